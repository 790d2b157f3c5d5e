"""Time `datapoor index` on simulated records: python tools/benchmark_index.py [COUNT [JOB ...]]"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

LEVELS = {"year": 30, "site": 100, "season": 4, "habitat": 4, "skill": 2, "visibility": 3}
SPECIES = 10
_SELECT = [
    *("index", "records.csv", "--quiet", "--response", "count", "--select", "sedar47", "--interactions"),
    *("--factors", *list(LEVELS)[1:]),
]
COMMANDS: dict[str, list[str]] = {
    "index log-linear": [*_SELECT, "--model", "log-linear"],
    "index poisson": [*_SELECT, "--model", "poisson", "--effort", "hours"],
    "index censored-poisson": [*_SELECT, "--model", "censored-poisson", "--censor-at", "2", "--effort", "hours"],
    "index delta-lognormal": [*_SELECT, "--effort", "hours", "--trips", "co-occurrence", "--species", "sp_*"],
    "index delta-gamma": [*_SELECT, "--model", "delta-gamma", "--effort", "hours"],
}
# Run in the child, so that the peak is that job's alone.
_MEASURED = """
import sys
from datapoor.cli.main import main
status = main(sys.argv[1:])
try:
    import resource
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
except ImportError:
    import psutil
    peak = psutil.Process().memory_info().peak_wset
print(peak)
sys.exit(status)
"""


def write_records(path: Path, count: int) -> None:
    """Counts with effects of year, site, season and habitat, and of year with site and with season."""
    random = np.random.default_rng(1)
    codes = {name: random.integers(size, size=count) for name, size in LEVELS.items()}
    predictor = np.full(count, -1.5)
    spreads = {"year": 0.5, "site": 0.6, "season": 0.4, "habitat": 0.4, "year site": 0.3, "year season": 0.3}
    for term, spread in spreads.items():
        effects = random.normal(0, spread, [LEVELS[name] for name in term.split()])
        predictor += effects[tuple(codes[name] for name in term.split())]
    hours = random.integers(5, 60, count) / 10
    labels = {name: [f"{name[0]}{level}" for level in range(size)] for name, size in LEVELS.items()}
    table = pd.DataFrame({name: pd.Categorical.from_codes(codes[name], labels[name]) for name in LEVELS})
    table = table.assign(year=1990 + codes["year"], hours=hours, count=random.poisson(hours * np.exp(predictor)))
    for number in range(SPECIES):
        table[f"sp_{number}"] = random.poisson(0.3, count).astype(np.int8)
    table.to_csv(path, index=False)


def main(count: int, jobs: list[str]) -> None:
    with tempfile.TemporaryDirectory() as folder:
        write_records(Path(folder, "records.csv"), count)
        for job in jobs or COMMANDS:
            start = time.perf_counter()
            command = [sys.executable, "-c", _MEASURED, *COMMANDS[job]]
            peak = int(subprocess.run(command, cwd=folder, check=True, stdout=subprocess.PIPE).stdout)
            print(f"{job:24}{time.perf_counter() - start:7.1f} s{peak / 1e6:7.0f} MB", flush=True)


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 1_000_000, sys.argv[2:])
