"""A small made-up stock whose true history is worked out here, apart from the model."""

import numpy as np

import datapoor

FIRST, LAST, AGES = 1981, 2010, 8
YEARS = np.arange(FIRST, LAST + 1)
M, ALPHA, F_SLOPE, Q, VARIANCE = 0.3, 6.0, 0.4, 2.0, 0.01
EFFORT = np.linspace(0.2, 1, len(YEARS))
MATURITY = np.array([0, 0, 1, 1, 1, 1, 1, 1])
SELECTIVITY = 1 / (1 + np.exp((2.5 - np.arange(1, AGES + 1)) / 0.5))


def history(f):
    """SSB and vulnerable numbers at the start of each year. Every fish weighs 1."""
    numbers = np.exp(-M * np.arange(AGES))
    numbers[-1] /= 1 - np.exp(-M)
    unfished, ssb, vulnerable = numbers @ MATURITY, [], []
    for rate in f:
        ssb.append(numbers @ MATURITY / unfished)
        vulnerable.append(numbers @ SELECTIVITY)
        aged = numbers * np.exp(-M - rate * SELECTIVITY)
        numbers = np.array([ALPHA * ssb[-1] / (1 + (ALPHA - 1) * ssb[-1]), *aged[:-2], aged[-2] + aged[-1]])
    return np.array(ssb), np.array(vulnerable)


SSB, VULNERABLE = history(F_SLOPE * EFFORT)


def observations(seed=1, sd=VARIANCE**0.5):
    return Q * VULNERABLE * np.exp(sd * np.random.default_rng(seed).standard_normal(len(YEARS)))


def write_stock(folder, observed, *, effort_option=-1, divide=0, change=-1, f_phase=2, deviations=-1):
    """The files end with the last observation. q is estimated, and so is F unless its phase is negative."""
    years = YEARS[: len(observed)]

    def column(values):
        return "\n".join(f"{value!r} {year}" for value, year in zip(np.array(values).tolist(), years, strict=False))

    projection = "\n".join(f"-999 0 {years[-1] + n}" for n in (1, 2, 3))
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "datapoor.dat").write_text(
        f"{FIRST} {FIRST - 1} {years[-1]} {years[-1] + 3}\n{change}\n1 {AGES}\n1\n0\n0\n"
        f"{' '.join(map(str, MATURITY))}\n{'1 ' * AGES}\n1\n1\n1\n0\n{divide}\n1\n1\n2\n"
        f"{column(observed)}\n{column(0 * EFFORT)}\n{effort_option}\n{column(EFFORT)}\n1\n-50\n0\n{projection}\n"
    )
    rows = [
        "1 0.1 0 1 -1 0 1",
        *("2 0 -1 1 -1 0 1", f"2 {F_SLOPE if f_phase < 0 else 0.3} 0.01 3 {f_phase} 0 1"),
        "1 0.3 0.01 2 2 2 -0.5" if change > 0 else "1 0.3 0.01 2 -1 0 1",
        f"1 {M} 0.01 1 -1 0 1",
        f"10 {ALPHA - 1} 0.1 50 -1 0 1",
        "1 1 0 2 -1 0 1",
        "1 1 0.01 10 1 0 1",
        *2 * ("6 2.5 1 8 -1 0 1", "6 0.5 0.1 3 -1 0 1"),
        "1 1 0 2 -1 0 1",
        f"1 {VARIANCE} 0 1 -1 0 1",
    ]
    processes = [f"0.5 0 1 -1 0 1\n0.04 0 1 -1 0 1\n0 -5 5 {phase} 1 1" for phase in (deviations, deviations, -1)]
    (folder / "datapoor_S_47.prm").write_text("\n".join([f"{len(rows)}\n1 2 1", *rows, *processes, ""]))
    return folder


def stock(folder, observed=None, **options):
    return datapoor.read(write_stock(folder, observations() if observed is None else observed, **options))
