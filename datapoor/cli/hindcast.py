"""Score forecasts of each index, one year ahead, and test its residuals for runs.

A MASE under 1 means that the model forecasts better than the last observation does. Writes STEM_hindcast.csv
(MASE), STEM_hindcast_runs.csv, STEM_hindcast_fits.csv and STEM_hindcast_predictions.csv.

example:
  datapoor hindcast goliath --peels 7
"""

import argparse

from datapoor.cli import batch, options
from datapoor.diagnostics.hindcast import hindcast
from datapoor.diagnostics.peels import DEFAULT_PEELS


def configure(parser: argparse.ArgumentParser) -> None:
    options.add_run_folder(parser)
    batch.add_count(parser, "--peels", DEFAULT_PEELS, "years to forecast")
    batch.add_batch_options(parser)


def run(arguments: argparse.Namespace) -> int:
    return batch.run_batch(arguments, lambda base: hindcast(base, arguments.peels, workers=options.workers(arguments)))
