"""The readers of text outputs. Expected figures are those printed in ADMB's archived files."""

import dataclasses
import math
import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal, assert_equal

from datapoor_parsers.outputs._text import Line
from datapoor_parsers.outputs.cor import read_cor
from datapoor_parsers.outputs.eva import read_eva
from datapoor_parsers.outputs.mcmc_out import mcmc_columns, read_mcmc_out
from datapoor_parsers.outputs.par import read_par
from datapoor_parsers.outputs.plt import read_plt
from datapoor_parsers.outputs.rep import read_rep
from datapoor_parsers.outputs.rep_records import Benchmark, Condition
from datapoor_parsers.outputs.std import read_std
from datapoor_parsers.problems import InputError
from tests.archive import RUNS, archived

BASE, SEDAR6 = "sedar47-base", "sedar6-moratorium-90"
SAMPLES = {
    "rep": (read_rep, BASE, "datapoor.rep"),
    "rep 2006": (read_rep, SEDAR6, "datapoor.rep"),
    "par": (read_par, BASE, "datapoor.par"),
    "std": (read_std, BASE, "datapoor.std"),
    "cor": (read_cor, BASE, "datapoor.cor"),
    "plt": (read_plt, "sedar6-profiles", "alpha.plt"),
    "eva": (read_eva, BASE, "datapoor.eva"),
    "out": (read_mcmc_out, "sedar47-chain", "MCMC.out"),
}


@pytest.fixture
def read(tmp_path):
    def read_edited(reader, run, name, edit=str):
        (tmp_path / name).write_bytes(edit(archived(run, name).decode()).encode())
        return reader(tmp_path / name)

    return read_edited


def plain(record):
    return dataclasses.asdict(record) if dataclasses.is_dataclass(record) else record


def test_report_of_sedar47(read):
    report = read(*SAMPLES["rep"])
    assert (report.edition, report.corrected) == ("sedar47", False)
    assert (report.aic, report.aicc, report.objective) == (35.4579, 4406.46, -87.0644)
    assert (report.overall_cv_percent, report.overall_variance, report.alpha) == (20, None, 42.5525)
    assert (report.recovery_year, report.cumulative_m, report.mean_m) == (2014, 5.551725, 0.158621)
    assert report.natural_mortality.sum() == pytest.approx(5.551725, rel=1e-5)
    assert (report.components.r_process, report.components.recruitment_prior) == (-19.4078, 3.02722)
    assert (report.components.q_process[1], report.components.q_priors[1]) == (0, 1.5637)
    assert report.benchmarks["MSY fleet"] == Benchmark(0.14605, 4.5261, 0.21499, 0.23344, 0.92097)
    assert (report.current, report.status["F0.1"]) == (
        Condition(0.085342, 0.66042),
        Condition(0.85856, 2.0611),
    )
    assert (report.years, report.ages) == (tuple(range(1950, 2035)), tuple(range(1, 36)))
    assert [table[1, 2] for table in (report.abundance, report.fishing_mortality, report.weight)] == [
        *(0.43201, 0.012244, 7.3897)
    ]
    assert (report.ssb[0], report.ssb_over_reference[0], report.reference) == (
        0.94197,
        1.9304,
        "B at 50% spr",
    )
    assert (report.phase_evaluations, report.total_evaluations) == (140, 567)
    index = report.indices[2]
    columns = np.array([index.observed, index.predicted, index.variance, index.catchability])
    assert_array_equal(columns[:, index.years.index(1973)], [0.751, 0.84523, 0.151, 0.76704])
    assert_array_equal(columns[:, index.years.index(1974)], [np.nan, 0.83281, np.nan, 0.76704])


def test_report_of_the_2006_edition(read):
    report = read(*SAMPLES["rep 2006"])
    assert (report.edition, report.aicc, report.cumulative_m, report.started) == ("2006", None, None, None)
    assert (list(report.natural_mortality), report.recovery_year) == ([0.119388], 2009)


def test_report_of_an_early_phase(read):
    report = read(read_rep, BASE, "datapoor.r01")
    assert (report.objective, report.recovery_year, report.reference) == (43.5581, None, "current level")
    assert report.ssb_over_reference[0] == 4.6896e-310


def test_unused_index(read):
    unused, used, *_ = read(read_rep, "normal-errors-weight-units", "datapoor.rep").indices
    assert (unused.series, unused.years, unused.observed.size) == (1, (), 0)
    assert (used.series, used.years[0]) == (2, 1950)


@pytest.mark.parametrize("run", sorted(path.parts[-3] for path in RUNS.glob("*/expected/datapoor.std.xz")))
def test_the_files_of_each_archived_run_agree(read, run):
    estimates, errors = read(read_par, run, "datapoor.par"), read(read_std, run, "datapoor.std")
    names = np.array(errors.names)
    assert errors.names.index("alpha") == estimates.active_count
    for name in set(errors.names[: estimates.active_count]):
        assert_allclose(errors.values[names == name], estimates.values[name].ravel(), rtol=1e-4, atol=1e-9)
    if (RUNS / run / "expected/datapoor.rep.xz").exists():
        report = read(read_rep, run, "datapoor.rep")
        assert report.objective == pytest.approx(estimates.objective, rel=1e-5)
        assert_allclose(errors.values[names == "BoverBref"], report.ssb_over_reference, rtol=2e-4)


def test_estimates(read):
    estimates = read(*SAMPLES["par"])
    assert (estimates.active_count, estimates.objective, estimates.max_gradient) == (
        93,
        -87.0644,
        4.54579e-07,
    )
    assert estimates.values["par_est[2]"] == 0.499998758932
    assert [estimates.values[name].shape for name in ("f_rho", "f_devs", "q_devs")] == [(), (10,), (5, 35)]
    assert sum(values.size for values in estimates.values.values()) == 285


def test_correlations(read):
    found, errors = read(*SAMPLES["cor"]), read(*SAMPLES["std"])
    assert (found.log_determinant, found.matrix[0, 1], found.matrix[1, 0]) == (241.744, -0.002, -0.002)
    assert found.names == errors.names
    assert_array_equal(found.standard_errors, errors.standard_errors)
    assert_array_equal(found.matrix.diagonal(), errors.standard_errors > 0)


def test_profile(read):
    found = read(*SAMPLES["plt"])
    assert (found.name, found.profile.levels) == ("alpha", (0.9, 0.95, 0.975))
    assert (found.normal.values[0], found.normal.density[0]) == (-8.73253, 0.00176901)
    curve = found.profile
    assert (curve.lower[1], curve.upper[1]) == (3.6306, 45.7119)
    assert (curve.greater_than[0], curve.less_than[2]) == (8.90147, 50.1289)


def test_chain_columns(read):
    first = dict(zip(mcmc_columns("sedar47", 7), read(*SAMPLES["out"])[0], strict=True))
    assert (len(first), first["obj_func"], first["Bpro_6"]) == (99, -86.0171, 0.675991)
    assert (first["sel_parms[1]"], first["sel_parms[14]"]) == (4.64744, 0.4229)
    assert first["Bpro0"] == first["BoverBspr50"]
    first = dict(zip(mcmc_columns("2006", 4), read(read_mcmc_out, "sedar6-chain", "MCMC.out")[0], strict=True))
    assert (first["nat_mort"], first["Bpro15"]) == (0.119388, 1.27514)
    with pytest.raises(ValueError, match="edition"):
        mcmc_columns("2016", 1)


def test_admb13_headings(read):
    assert read(read_par, BASE, "admb13.par").objective == -87.0643637271673
    assert read(read_std, BASE, "admb13.std").standard_errors[1] == 0.61408
    assert read(*SAMPLES["cor"], lambda text: text.replace("std dev", "std.dev")).matrix.shape == (451, 451)
    labelled = read(*SAMPLES["eva"], lambda _: "    unsorted:\t 3.000 -1.000\n      sorted:\t -1.000 3.000\n")
    assert list(labelled) == [-1, 3]
    assert read(*SAMPLES["eva"])[[0, 1]].tolist() == [0.04785998493, 1.988138501]


@pytest.mark.parametrize("touching", [False, True])
@pytest.mark.parametrize("sample", SAMPLES)
def test_windows_output(read, sample, touching):
    def as_windows(text):
        text = re.sub(r"(\de[-+])(\d\d)\b", r"\g<1>0\2", text)
        if touching:
            text = re.sub(r"(e[-+]\d{3}) +(?=-?\d\.\d+e)", r"\1", text)
        return text.replace("\n", "\r\n")

    assert_equal(plain(read(*SAMPLES[sample], as_windows)), plain(read(*SAMPLES[sample])))


@given(st.lists(st.floats(-1e300, 1e300), min_size=1, max_size=6), st.sampled_from([2, 3]))
def test_columns_with_no_blank_between(values, exponent_digits):
    printed = [f"{value:.4e}" for value in values]
    text = "".join(word[: word.index("e") + 2] + word[word.index("e") + 2 :].zfill(exponent_digits) for word in printed)
    assert Line("f", 1, text).numbers() == [float(word) for word in printed]


@pytest.mark.parametrize(
    ("word", "value"),
    [(word, math.nan) for word in ("1.#QNAN", "-1.#IND", "1.#QNBe+000", "-1.#IND0000000", "-nan", "-nan(ind)")]
    + [("1.#INF", math.inf), ("-1.#INFe+000", -math.inf), ("inf", math.inf)],
)
def test_words_for_what_is_not_a_number(read, word, value):
    assert_equal(Line("f", 1, f"1.0e+000 {word}-2.0e+000").numbers(), [1, value, -2])
    assert_equal(read(*SAMPLES["par"], lambda text: text.replace("-87.0644", word)).objective, value)


@pytest.mark.parametrize(("sample", "line"), [("rep", None), ("rep 2006", None), ("par", 0), ("std", 0), ("cor", 1)])
def test_corrected_model(read, sample, line):
    def marked(text):
        if line is None:
            return f"CORRECTED MODEL: not the original\n{text}"
        lines = text.split("\n")
        lines[line] += "  (corrected model)"
        return "\n".join(lines)

    original = plain(read(*SAMPLES[sample]))
    assert not original["corrected"]
    assert_equal(plain(read(*SAMPLES[sample], marked)), original | {"corrected": True})


@pytest.mark.parametrize("sample", [name for name in SAMPLES if name not in ("eva", "out")])
@pytest.mark.parametrize("whole_lines", [False, True])
def test_a_file_cut_short_is_refused_with_its_line(read, sample, whole_lines):
    text = archived(*SAMPLES[sample][1:]).decode()
    for size in np.linspace(100, 0.9 * len(text), 12, dtype=int):
        kept = text[: text.index("\n", size) + 1 if whole_lines else size]
        with pytest.raises(InputError) as caught:
            read(*SAMPLES[sample], lambda _, kept=kept: kept)
        assert caught.value.problems[0].line in range(kept.count("\n") - 4, kept.count("\n") + 2)


@pytest.mark.parametrize("sample", ["rep 2006", "par", "std", "cor", "eva"])
def test_half_a_last_line_is_refused(read, sample):
    with pytest.raises(InputError, match="cut short"):
        read(*SAMPLES[sample], lambda text: text.rstrip()[:-1])
    with pytest.raises(InputError, match="cut short"):
        read(*SAMPLES[sample], lambda text: text[: text.rstrip().rindex(" ") + 1])


@pytest.mark.parametrize("sample", SAMPLES)
def test_foreign_and_empty_files_are_refused(read, sample):
    others = [archived(*other[1:]).decode() for other in (SAMPLES["par"], SAMPLES["plt"])]
    for text in ("", "year,count\n2001,3\n2002,4\n", others[sample == "par"]):
        with pytest.raises(InputError, match=SAMPLES[sample][2]):
            read(*SAMPLES[sample], lambda _, text=text: text)


@pytest.mark.parametrize(
    ("sample", "old", "new", "message"),
    [
        ("rep", "6.1868e-01", "6,1868e-01", "line 83: expected a number, but found '6,1868e-01'"),
        ("rep", "6.1868e-01", "", "line 83: expected 36 numbers here, but found 35"),
        ("rep", "1951    9.9855e-01", "1952    9.9855e-01", "line 83: expected the row for 1951"),
        ("rep", "k growth", "k size", "line 23: expected 'k growth'"),
        ("rep", "MSY fleet   1.4", "MSY other   1.4", "line 52: expected the row for MSY fleet"),
        ("rep", "3.2600e-01  2.2684e+00", "2.2684e+00", "line 465: expected this series' row for 1994"),
        ("par", "# par_est[2]:", "# par_est[1]:", r"line 4: par_est\[1\] is given a second time"),
        ("par", "# par_est[2]:\n", "", "line 4: expected the name of the parameter"),
        ("std", "     2   par_est", "     3   par_est", "line 3: expected row 2"),
        ("cor", "-0.0020  1.0000", "1.0000", "line 4: expected 4 numbers"),
        ("out", "42.55 0.479258 ", "42.55 ", "line 2: expected 98 numbers here, but found 99"),
    ],
)
def test_damage_is_located(read, sample, old, new, message):
    with pytest.raises(InputError, match=message):
        read(*SAMPLES[sample], lambda text: text.replace(old, new, 1))
