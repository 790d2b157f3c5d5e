import re
import struct

import pytest

from datapoor import compare
from datapoor.cli.main import main
from datapoor_parsers.problems import DatapoorError
from tests.archive import archived, copy_archive

BASE = "sedar47-base"


@pytest.fixture
def twins(tmp_path):
    return lambda run=BASE: (copy_archive(run, tmp_path / "a"), copy_archive(run, tmp_path / "b"))


def edit(path, old, new):
    text = path.read_text()
    assert old in text
    path.write_text(text.replace(old, new, 1))


def edited(twins, name, old, new, run=BASE):
    a, b = twins(run)
    edit(a / name, old, new)
    return a / name, b / name


@pytest.mark.parametrize("run", [BASE, "sedar47-chain", "sedar6-chain", "sedar6-profiles", "catchability-deviations"])
def test_a_copy_matches_under_another_stem(twins, run):
    a, b = twins(run)
    for path in list(a.glob("datapoor.*")):
        path.rename(path.with_stem("Goliath.v2"))
    result = compare(a, b, rtol=0, atol=0)
    assert result.matches, result
    assert not result.skipped


def test_two_versions_of_admb_match_but_not_exactly(tmp_path):
    for kind in ("par", "std"):
        paths = [tmp_path / f"{stem}.{kind}" for stem in ("admb13", "datapoor")]
        for path in paths:
            path.write_bytes(archived(BASE, path.name))
        assert compare(*paths).matches
        assert not compare(*paths, rtol=0, atol=0).matches


def test_times_counts_and_gradient_are_ignored(twins):
    a, b = twins()
    edit(a / "datapoor.par", "4.54579e-07", "0.5")
    edit(a / "datapoor.rep", "(THIS PHASE):          140", "(THIS PHASE):          9")
    edit(a / "datapoor.rep", "0 hours", "5 hours")
    assert compare(a, b, rtol=0, atol=0).matches


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("datapoor.rep", "6.1868e-01", "6.1968e-01", "abundance, 1951, age 2: 0.61968 in A, 0.61868 in B"),
        ("datapoor.rep", "9.1369e-04", "9.1469e-04", "fishing mortality, 1950, age 1"),
        (
            "datapoor.rep",
            "8.4523e-01  1.51",
            "1.#QNBe+000  1.51",
            "index 3 predicted, 1973: NaN in A, 0.84523",
        ),
        ("datapoor.rep", "-8.70644e+01", "inf", "objective function: inf in A"),
        ("datapoor.rep", "7.5100e-01  8.4523e-01  1.5100e-01", "-1 8.4523e-01", "observed: only B has 1973"),
        ("datapoor.rep", "4.40646e+03", "undefined (too few data)", "only B has AICc"),
        ("datapoor.rep", "RECOVERY:  2014", "RECOVERY:    -1", "year of recovery: none in A, 2014 in B"),
        ("datapoor.rep", "B at 50% spr", "B at 40% spr", "reference biomass"),
        ("datapoor.par", "0.315640755172", "0.32", "f_devs, 1981: 0.32 in A"),
        ("datapoor.par", "-0.182545210603", "0", "r_devs, 1980"),
        ("datapoor.par", "0.00000000000", "1e-9", "par_est[1]: 1e-09 in A"),
        ("datapoor.par", "= 93", "= 92", "number of estimated parameters: 92 in A, 93 in B"),
        ("datapoor.std", "6.1408e-01", "6.2408e-01", "standard error of par_est[3]"),
        ("datapoor.std", "B            9.4197e-01", "B            9.5197e-01", "B, 1950: 0.95197"),
        ("datapoor.std", "sOff_a", "sOff_c", "only B has sOff_a"),
        ("datapoor.cor", "-0.0020  1.0000", "-0.0120  1.0000", "correlation, par_est[3], with par_est[2]"),
        ("datapoor.std", "M_const", "", "line 452"),
    ],
)
def test_one_change_is_found_and_named(twins, name, old, new, message):
    paths = edited(twins, name, old, new)
    assert message in str(compare(*paths))
    assert not compare(*paths).matches
    assert not compare(*reversed(paths)).matches


@pytest.mark.parametrize("name", ["datapoor.rep", "datapoor.par", "alpha.plt"])
def test_no_printed_figure_escapes(twins, name):
    """Change the last figure of one line of each shape."""
    a, b = (folder / name for folder in twins("sedar6-profiles" if name == "alpha.plt" else "sedar6-moratorium-90"))
    lines = b.read_text().splitlines()
    shapes = {
        re.sub(r"[-+\d. ]", "", line)[:20]: at for at, line in enumerate(lines) if re.search(r"\d\.\d+\S*\s*$", line)
    }
    changed = [at for at in shapes.values() if "gradient" not in lines[at]]
    assert changed
    for at in changed:
        a.write_text("\n".join([*lines[:at], re.sub(r"\S+\s*$", "777", lines[at]), *lines[at + 1 :], ""]))
        assert compare(a, b).files[0].differences, lines[at]


def test_chains_and_profiles(twins):
    a, b = twins("sedar47-chain")
    edit(a / "MCMC.out", "-86.0171", "-86.02")
    chain = (a / "datapoor.psv").read_bytes()
    (a / "datapoor.psv").write_bytes(chain[:12] + struct.pack("<d", 9) + chain[20:-8])
    text = str(compare(a, b))
    assert "obj_func, draw 1: -86.02 in A" in text
    assert "parameter 2, draw 1: 9 in A" in text
    assert "number of draws: 79 in A, 80 in B" in text
    assert "only B has draw" not in text


def test_tolerances(twins):
    paths = edited(twins, "datapoor.par", "0.315640755172", "0.318797162724")  # 1% more
    assert [compare(*paths, rtol=rtol).matches for rtol in (0.009, 0.011)] == [False, True]
    assert [compare(*paths, rtol=0, atol=atol).matches for atol in (0.003, 0.0032)] == [False, True]
    for tolerance in (-1, float("nan"), float("inf")):
        with pytest.raises(DatapoorError, match="rtol"):
            compare(*paths, rtol=tolerance)


def test_other_dimensions_are_compared_where_they_overlap(tmp_path):
    result = compare(copy_archive("sedar6-moratorium-90", tmp_path / "a"), copy_archive(BASE, tmp_path / "b"))
    report = result.files[0]
    assert "abundance: only B has age 21; age 22; age 23; ...; age 35 (15 in all)" in report.faults
    sizes = [difference.excess for difference in report.differences]
    assert sizes == sorted(sizes, reverse=True) != []


def test_a_file_on_one_side_only(twins):
    a, b = twins("sedar47-low-m")
    (a / "datapoor.std").unlink()
    assert not compare(a, b).matches
    assert "MISSING from the other run, only in B: datapoor.std" in str(compare(a, b))
    for result in (compare(b, a), compare(a, b, common=True)):
        assert result.matches
        assert "datapoor.std" in str(result)
        assert "1 on one side only" in result.verdict
    (b / "datapoor.json").write_text("{}")
    assert compare(a, b).matches


def test_starting_values_are_not_taken_for_the_estimates(twins):
    a, b = twins("sedar47-restart")
    for kind in ("par", "std"):
        (a / f"datapoor.{kind}").rename(a / f"fish.{kind}")
    pairs = [(file.a.name, file.b.name) for file in compare(a, b).files]
    assert pairs == [("fish.par", "datapoor.par"), ("start.par", "start.par"), ("fish.std", "datapoor.std")]
    (a / "fish.par").unlink()
    assert compare(a, b).missing == (b / "datapoor.par",)


def test_several_runs_in_a_folder_are_not_guessed_at(twins):
    a, b = twins("at-start-beta-prior")
    for kind in ("par", "rep"):
        (a / f"one.{kind}").write_bytes((a / f"datapoor.{kind}").read_bytes())
        (a / f"datapoor.{kind}").rename(a / f"two.{kind}")
    assert compare(a, b).verdict.startswith("Nothing to compare")


def test_nothing_to_compare_is_no_match(tmp_path):
    assert not compare(tmp_path, tmp_path).matches
    (tmp_path / "empty.psv").write_bytes(struct.pack("<i", 3))
    assert not compare(tmp_path, tmp_path).matches
    assert "nothing was compared" in str(compare(tmp_path, tmp_path))


def test_what_matches_but_needs_saying(twins):
    a, b = edited(twins, "datapoor.par", "4.54579e-07", "4.54579e-07  (corrected model)")
    edit(a, "-87.0644", "nan")
    edit(b, "-87.0644", "-1.#IND")
    result = compare(a, b)
    assert result.matches
    assert "NaN on both sides" in str(result)
    assert "only A comes from the corrected model" in str(result)
    assert "same file" in str(compare(a, a))


def test_command(twins, capsys):
    a, b = edited(twins, "datapoor.par", "0.315640755172", "0.32")
    for words, code, message in [
        ([a, b], 1, "DO NOT MATCH"),
        ([a, b.parent, "--rtol", "0.1"], 0, "largest difference: f_devs, 1981"),
        ([a, b.with_suffix(".std")], 1, "different types"),
        ([a, b.with_suffix(".dat")], 1, "not a type of file"),
        ([a, b.with_stem("absent")], 1, "does not exist"),
    ]:
        assert main(["compare", *map(str, words)]) == code
        assert message in "".join(capsys.readouterr())
