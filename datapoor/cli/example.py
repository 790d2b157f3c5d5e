"""Write a bundled goliath grouper assessment to a folder, fit it, and make its report.

sedar47 is the base model of SEDAR 47 (2016). sedar6 is SEDAR 6 (2004), with a moratorium that is 90% effective.

  datapoor example goliath
  datapoor example sedar6 goliath-2004
"""

import argparse
from pathlib import Path

from datapoor.admb.flags import parse_flags
from datapoor.admb.run import run_executable
from datapoor.cli import status
from datapoor.examples import write_example
from datapoor.folders import RunFolder
from datapoor.inputs import RELEASE_2006, SEDAR47

EDITIONS = {"sedar47": SEDAR47, "sedar6": RELEASE_2006}


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("name", nargs="?", choices=EDITIONS, metavar="NAME", help="sedar47 (the default) or sedar6")
    parser.add_argument("folder", type=Path, metavar="FOLDER", help="made if it does not exist")
    parser.add_argument("--corrected", action="store_true", help="use the model with its known faults mended")
    parser.add_argument("--force", action="store_true", help="replace input files that differ from the example's")


def run(arguments: argparse.Namespace) -> int:
    name = arguments.name or (arguments.folder.name if arguments.folder.name in EDITIONS else "sedar47")
    files = write_example(name, arguments.folder, force=arguments.force)
    print(f"Wrote the {name} example: {', '.join(map(str, files))}")
    folder = RunFolder(arguments.folder, edition=EDITIONS[name])
    run_executable(folder, parse_flags(["-nox", *["--corrected"] * arguments.corrected], lambda _: False))
    from datapoor.api.archive import load_result
    from datapoor.report.subjects import REPORT_SUFFIX, write_report

    (page,) = write_report(load_result(folder), folder.file(REPORT_SUFFIX))
    print(f"Wrote the report: open {page} in a browser.")
    return status.OK
