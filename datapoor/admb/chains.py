"""What `-mcmc`, `-rwm` and `-nuts` share: the start, the time limit and the files of draws."""

import math
import time
from collections.abc import Iterable, Iterator
from typing import TypeVar

import numpy as np

from datapoor.admb.job import Job
from datapoor.admb.stored import HESSIAN_FILE, read_matrix
from datapoor.inference.bounds import moved_inside
from datapoor.inference.metropolis import ADMB_SEED
from datapoor.inference.phases import require_finite
from datapoor.inference.problem import OBJECTIVE
from datapoor_parsers.pin import read_pin
from datapoor_parsers.problems import InputError
from datapoor_parsers.text import find_file

Step = TypeVar("Step")
DEFAULT_ITERATIONS = 100_000
UNBOUNDED_FILE = "unbounded.csv"


def chain_length(job: Job) -> int:
    return int(job.flags.get("-mcmc") or DEFAULT_ITERATIONS)


def chain_seed(job: Job) -> int:
    return int(job.flags.get("-mcseed") or ADMB_SEED)


def chain_start(job: Job, values: np.ndarray) -> np.ndarray:
    """The estimated parameters: from `-mcpin`, else an earlier fit's for `-nuts` and `-rwm`, else from `values`."""
    problem = job.problem
    estimated, layout = problem.estimated, problem.layout
    start = values[estimated]
    if name := job.flags.get("-mcpin"):
        path = find_file(job.folder.path / name)
        if path is None:
            raise InputError.at(name, None, "the file of -mcpin was not found")
        pinned = read_pin(path, len(start))
        job.warn(*pinned.source.warnings)
        start = np.array(pinned.values)
    elif job.flags.any("-nuts", "-rwm"):
        stored = read_matrix(job, HESSIAN_FILE, "a chain with no -mcpin").estimates
        if stored is None:
            raise InputError.at(HESSIAN_FILE, None, "it is from an older ADMB and holds no estimates: fit again")
        start = stored
    inside = moved_inside(start, layout.lower[estimated], layout.upper[estimated])
    job.warn(*(f"{layout.describe(n)} starts outside its bounds" for n in np.flatnonzero(estimated)[inside != start]))
    values = values.copy()
    values[estimated] = inside
    require_finite(
        problem, values, problem.last_phase, (problem.program([OBJECTIVE], values).value(inside), 0 * inside)
    )
    return inside


def within_duration(job: Job, steps: Iterable[Step]) -> Iterator[Step]:
    deadline = time.monotonic() + 60 * job.flags.get("-duration", math.inf)
    for step in steps:
        yield step
        if time.monotonic() > deadline:
            job.say("The chain stops here: its -duration is up.")
            return


def psv_header(width: int) -> bytes:
    return np.array(width, "<i4").tobytes()


def psv_draws(draws: np.ndarray) -> bytes:
    return draws.astype("<f8").tobytes()


def csv_rows(rows: np.ndarray, separator: str) -> str:
    return "".join(separator.join(f"{value:g}" for value in row) + "\n" for row in rows.tolist())
