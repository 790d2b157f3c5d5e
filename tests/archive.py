"""Access to the runs archived from ADMB."""

import lzma
from pathlib import Path

ROOT = Path(__file__).parent.parent
FIXTURES = ROOT / "fixtures"
RUNS = FIXTURES / "runs"
RUN_NAMES = sorted(path.name for path in RUNS.iterdir())


def commands(run):
    """The flags of each command line that made the run."""
    return [line.split()[1:] for line in (RUNS / run / "commands").read_text().splitlines()]


def archived(run, name):
    """The bytes of one of ADMB's output files."""
    (path,) = (RUNS / run).glob(f"*/{name}.xz")
    return lzma.decompress(path.read_bytes())


def copy_inputs(run, folder):
    folder.mkdir(parents=True, exist_ok=True)
    for path in (RUNS / run).iterdir():
        if path.is_file() and path.name != "commands":
            (folder / path.name).write_bytes(path.read_bytes())
    return folder


def copy_archive(run, folder):
    """The run folder as ADMB left it: inputs and outputs."""
    copy_inputs(run, folder)
    for path in (RUNS / run / "expected").iterdir():
        (folder / path.stem).write_bytes(archived(run, path.stem))
    return folder
