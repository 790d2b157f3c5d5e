import re

import pytest

from datapoor.cli.main import main
from tests.archive import copy_inputs

DAT, PRM = "datapoor.dat", "datapoor_S_47.prm"


@pytest.fixture
def check(tmp_path, capsys):
    def check(*edits, flags=()):
        copy_inputs("sedar47-base", tmp_path)
        for name, old, new in edits:
            text = (tmp_path / name).read_text()
            assert old in text
            (tmp_path / name).write_text(text.replace(old, new), encoding="utf-8")
        status = main(["check", str(tmp_path), *flags])
        assert sorted(path.name for path in tmp_path.iterdir()) == [DAT, PRM]
        return status, *capsys.readouterr()

    return check


def test_it_says_what_the_files_mean(check):
    status, out, err = check()
    assert (status, err) == (0, "")
    assert re.search(r"Modern years +1980 to 2014", out)
    assert re.search(r"3 +lognormal +numbers +6 +41 +1973 to 2014", out)
    assert re.search(r"par_est\[4\] +F after the change.* 3 +gamma at 0.16464, CV 0.4", out)
    # The count and the first objective that ADMB prints for this run.
    assert "93 of 285 values are estimated" in out
    assert "3311.03" in out
    assert "Note: " in out
    assert not re.search("^Error", out, re.MULTILINE)


def test_warnings_do_not_fail_it(check):
    status, out, err = check((DAT, "\n-50\n", "\n\u221250\n"), flags=["--quiet"])
    assert (status, out) == (0, "The files can be fitted (errors: 0, warnings: 1).\n")
    assert re.match(r"Warning: .*datapoor.dat, line 236: .*minus", err)


@pytest.mark.parametrize(
    ("edits", "lines"),
    [
        ([(DAT, "0.207 1950", "1950"), (PRM, "8 2221", "8 x")], [168, 19]),
        ([(DAT, "\n1990\n", "\n90\n"), (PRM, "10 2.648087", "1 2.648087")], [4, 17]),
    ],
    ids=["unreadable", "meaningless"],
)
def test_faults_of_both_files_come_at_once(check, edits, lines):
    status, out, err = check(*edits)
    assert (status, out) == (1, "The files cannot be fitted (errors: 2, warnings: 0).\n")
    assert [int(line) for line in re.findall(r"^Error: .*?, line (\d+):", err, re.MULTILINE)] == lines


@pytest.mark.parametrize(
    ("edit", "message"),
    [((PRM, "8 -0.6842", "8 5"), "not finite in phase 1"), ((PRM, "10 1 ", "10 2 "), "")],
    ids=["growth starts after the first age", "only historical F in phase 1"],
)
def test_the_model_is_tried_at_the_start(check, edit, message):
    status, _, err = check(edit)
    assert status == bool(message)
    assert message in err


def test_a_fit_needs_a_parameter_in_phase_1(check):
    status, _, err = check((PRM, " 10 1 ", " 10 2 "), (PRM, "0.5 1 2 -1", "0.5 2 2 -1"))
    assert status == 1
    assert "a fit starts in phase 1" in err
