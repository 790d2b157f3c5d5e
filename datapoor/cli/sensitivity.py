"""Refit under other assumptions, and give one table of outcomes.

Without --scenarios, each index is left out in turn. Writes STEM_sensitivity.csv and STEM_sensitivity_series.csv.
A file of scenarios looks like this:

  [[scenario]]
  name = "Ricker, from 1930"
  recruitment = "ricker"
  first_year = 1930

  [[scenario]]
  name = "Lower M, no index 3"
  parameters.natural_mortality.coefficient.guess = 0.4
  fix.growth.k = 0.09
  drop_index = 3

example:
  datapoor sensitivity goliath --scenarios scenarios.toml
"""

import argparse
from pathlib import Path

from datapoor.cli import batch, options
from datapoor.diagnostics.sensitivity import sensitivity


def configure(parser: argparse.ArgumentParser) -> None:
    options.add_run_folder(parser)
    parser.add_argument("--scenarios", type=Path, metavar="FILE", help="a TOML file of [[scenario]] tables")
    batch.add_batch_options(parser)


def run(arguments: argparse.Namespace) -> int:
    workers = options.workers(arguments)
    return batch.run_batch(arguments, lambda base: sensitivity(base, arguments.scenarios, workers=workers))
