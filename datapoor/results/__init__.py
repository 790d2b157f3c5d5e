"""What a fit found, as records and as text."""
