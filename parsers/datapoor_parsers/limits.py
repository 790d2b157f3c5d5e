"""The largest inputs accepted. They lie far above real use, and stop a typing slip from exhausting memory."""

FILE_BYTES = 20_000_000
YEARS = 2_000
AGES = 500
INDICES = 200
SETS = 200
PARAMETER_ROWS = 5_000
ESTIMATED_PARAMETERS = 5_000
PHASES = 1_000
# years x ages x (indices + 5), which the model's memory follows
CELLS = 5_000_000
WHOLE_NUMBER = 2**31 - 1
