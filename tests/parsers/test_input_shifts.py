"""A missing or extra value is placed where it starts, and what ADMB ignored harmlessly still reads."""

import re
import struct

import pytest

from datapoor_parsers import limits
from datapoor_parsers.dat import read_dat
from datapoor_parsers.pin import read_binary_pin, read_pin
from datapoor_parsers.prm import read_prm
from datapoor_parsers.problems import InputError
from tests.archive import RUNS, archived

DAT = (RUNS / "sedar47-base" / "datapoor.dat").read_text()
PRM = (RUNS / "sedar47-base" / "datapoor_S_47.prm").read_text()
UNPROJECTED = (RUNS / "no-change-no-projection" / "datapoor.dat").read_text()
SPARE_ROWS = "-999 -0.1 2035\n-999 -0.1 2036\n"
PIN = "# a:\n1\n# b:\n 2 3 4\n# c:\n 5 6\n"
SIZES = {"a": 1, "b": 3, "empty": 0, "c": 2}


@pytest.fixture
def read(tmp_path):
    def read(reader, text, *arguments):
        (tmp_path / "input").write_bytes(text if isinstance(text, bytes) else text.encode())
        return reader(tmp_path / "input", *arguments)

    return read


@pytest.fixture
def fault(read):
    def fault(*arguments):
        with pytest.raises(InputError) as caught:
            read(*arguments)
        (problem,) = caught.value.problems
        return problem

    return fault


def line_of(text, part):
    return text[: text.index(part)].count("\n") + 1


def refilled(text, width):
    values = re.sub("#.*", "", text).split()
    return "\n".join(" ".join(values[at : at + width]) for at in range(0, len(values), width))


@pytest.mark.parametrize(
    ("reader", "text"),
    [
        (read_dat, DAT),
        (read_dat, DAT + SPARE_ROWS),
        (read_dat, UNPROJECTED),
        (read_prm, PRM),
        (read_prm, PRM + "999\n"),
    ],
    ids=["dat", "dat with spare rows", "dat without projections", "prm", "prm with an end marker"],
)
def test_every_short_or_long_line_is_found(fault, reader, text):
    lines = text.splitlines()
    for number, line in enumerate(lines, 1):
        values = line.split()
        is_spare = line in (SPARE_ROWS + "999").splitlines()
        inside_table = re.search(r" (19[6-9][1-9]|200\d|202\d)$", line)
        if line[0] == "#" or len(values) == 1 or is_spare or inside_table:
            continue
        for changed in (values[1:], values[:1] + values):
            problem = fault(reader, "\n".join([*lines[: number - 1], " ".join(changed), *lines[number:]]))
            assert problem.line == number, problem


@pytest.mark.parametrize(
    ("reader", "text", "old", "new", "message"),
    [
        (
            read_dat,
            DAT,
            "-1 -1 0.751 -1 -1 1973",
            "-1 0.751 -1 -1 1973",
            "6 values for the observations of 1973, found 5",
        ),
        (read_dat, DAT, "-1 -1 0.751 -1 -1 1973\n", "", "the year 1973 to end the observations of 1973, found 1974"),
        (
            read_dat,
            DAT,
            "0.231 1951\n",
            "0.207 1950\n0.231 1951\n",
            "the year 1951 to end the effort of 1951, found 1950",
        ),
        (read_dat, DAT, "-999 -0.1 2020\n", "", "the year 2020 to end the projection of 2020, found 2021"),
        (read_dat, DAT, "-999 -0.1 2020\n", "0.5 -0.1 2019\n-999 -0.1 2020\n", "the year 2020"),
        (read_dat, DAT, "0 0 0 0 0 1 1 ", "0 0 0 0 0 1 ", "35 values for maturity, found 34"),
        (read_dat, DAT, "0.207 1950", "#N/A 1950", ""),
        (read_prm, PRM, "0.16464 0.01 0.9 3 5", "0.16464 0.01 0.9 5", "7 values for parameter row 4, found 6"),
        (
            read_prm,
            PRM,
            "0 -5 5 -1 1 0.1",
            "0 -5 5 -1 1 1 0.1",
            "6 values for the catchability deviations row, found 7",
        ),
        (read_prm, PRM, "34\n", "33\n", "expected 33 parameter rows of 7 values, as line 2 says, found 34"),
        (read_prm, PRM, "34\n", "35\n", "expected 35 parameter rows"),
    ],
    ids=lambda value: value[:25] if isinstance(value, str) else "",
)
def test_the_message_names_the_field_and_both_counts(fault, reader, text, old, new, message):
    problem = fault(reader, text.replace(old, new, 1))
    assert message in problem.message
    assert 0 <= problem.line - line_of(text, old) <= new.startswith("#")


@pytest.mark.parametrize("heading", ["# variance scale", "# maturity", "# index units", "# reference biomass"])
def test_a_missing_or_doubled_line_is_placed_by_its_comment(fault, heading):
    lines, at = DAT.splitlines(), line_of(DAT, heading)
    assert fault(read_dat, "\n".join(lines[:at] + lines[at + 1 :])).line == at
    assert fault(read_dat, "\n".join(lines[: at + 1] + lines[at:])).line == at + 2


def test_a_year_added_at_the_top_but_not_to_the_tables(fault):
    problem = fault(read_dat, DAT.replace("2014 2034", "2015 2034"))
    assert "the year 2015 to end the observations of 2015, found 1950" in problem.message


def test_year_columns_place_a_shift_when_lines_do_not(fault):
    text = refilled(DAT.replace("-1 -1 0.751 -1 -1 1973", "-1 0.751 -1 -1 1973"), 10)
    problem = fault(read_dat, text)
    assert "observations of 1973" in problem.message
    assert abs(problem.line - line_of(text, "0.751")) <= 1


def test_codes_place_a_shift_when_lines_do_not(fault):
    text = refilled(PRM.replace("0.16464 0.01", "0.16464 0.16464 0.01"), 1)
    assert 0 <= line_of(text, "0.16464") - fault(read_prm, text).line <= 1


@pytest.mark.parametrize(
    ("reader", "text", "short", "long"),
    [(read_dat, DAT, "-1 -1 0.751", "-1 -1 1.33"), (read_prm, PRM, "-1 0.16464 0.01", "8 2221 150")],
    ids=["dat", "prm"],
)
def test_an_extra_value_does_not_hide_a_missing_one(fault, reader, text, short, long):
    changed = text.replace(short, short.partition(" ")[2]).replace(long, "1 " + long)
    assert fault(reader, changed).line == line_of(text, short)


def test_a_value_that_has_moved_to_the_next_row_gets_a_warning(read):
    data = read(read_dat, DAT.replace("0 0 0 0 0 1 1 ", "0 0 0 0 0 1 ").replace("\n-1 -1 -1", "\n1 -1 -1 -1", 1))
    (warning,) = data.source.warnings
    assert warning.line == line_of(DAT, "0 0 0 0 0 1 1 ")


def test_notes_do_not_complete_a_short_row(fault):
    assert fault(read_prm, PRM.rstrip().removesuffix("0.1") + "\n2016 run\n").line == PRM.count("\n")


def test_an_end_marker_does_not_replace_a_missing_value(fault):
    text = UNPROJECTED.replace("\n-999\n", "\n") + "999\n"
    assert fault(read_dat, text).line == line_of(text, "# reference biomass")
    assert "parameter row 4" in fault(read_prm, refilled(PRM.replace("-1 0.16464", "0.16464") + "999", 10)).message
    assert "parameter row 23" in fault(read_prm, refilled(PRM.replace("6 9.5644", "9.5644", 1) + "999", 10)).message


def test_rows_of_a_curve_or_a_process(fault):
    growth, variance = line_of(PRM, "8 2221"), "0.15 0 100 -1 0 0.1\n"
    assert fault(read_prm, re.sub(r"8 0.0937.*\n", "", PRM)).line == growth
    assert fault(read_prm, PRM.replace(variance, "")).line == line_of(PRM, variance) - 1
    assert fault(read_prm, PRM.replace(variance, 2 * variance)).line == line_of(PRM, variance) + 1
    assert "extra row" in fault(read_prm, PRM.replace(variance, variance + "0.2 0 100 -1 0 0.1\n")).message


def test_an_extra_value_where_no_year_column_follows(fault):
    assert "3 values after the effort" in fault(read_dat, re.sub("#.*\n", "", UNPROJECTED) + "1\n").message
    assert fault(read_dat, UNPROJECTED.replace("\n-999\n", "\n1\n-999\n")).line == line_of(UNPROJECTED, "\n-999\n") + 2


@pytest.mark.parametrize(
    ("reader", "text", "rest"),
    [
        (read_dat, DAT, SPARE_ROWS),
        (read_dat, DAT, "7\n"),
        (read_dat, UNPROJECTED, SPARE_ROWS),
        (read_dat, refilled(UNPROJECTED, 8), " " + SPARE_ROWS),
        (read_dat, UNPROJECTED, "# end\n42\n"),
        (read_prm, PRM, "0 -4 4 2 1 0.1\n"),
        (read_prm, PRM, "42\n"),
    ],
    ids=range(7),
)
def test_harmless_left_overs_get_a_warning(read, reader, text, rest):
    record = read(reader, text + rest)
    assert record == read(reader, text)
    (warning,) = record.source.warnings
    assert "left unread" in warning.message


def test_an_end_marker_needs_no_warning(read):
    assert read(read_dat, UNPROJECTED + "-999\n").source.warnings == ()
    assert read(read_prm, refilled(PRM, 1) + "\n12345\n").source.warnings == ()


@pytest.mark.parametrize(
    ("label", "count"),
    [(lambda year: 1937 if year == 1973 else year, 3), (lambda year: year + 1, 4), (lambda year: 0, 4)],
)
def test_wrong_year_labels_are_a_warning_for_each_table(read, label, count):
    head, tables = DAT.split("# observations")
    text = head + "#" + re.sub(r" (\d{4})\n", lambda match: f" {label(int(match[1]))}\n", tables)
    for form in (text, refilled(text, 10)):
        data = read(read_dat, form)
        assert data == read(read_dat, DAT)
        assert sum("Year labels are ignored" in warning.message for warning in data.source.warnings) == count


def test_with_no_indices_the_tables_of_bare_years_are_optional(read):
    head, tail = "2001 2001 2002 2002\n-1\n1 2\n1\n0\n6\n0 1\n-1 -1\n0\n", "1\n0.5 2001\n1 2002\n1\n-30\n0\n"
    data = read(read_dat, head + 2 * "2001\n2002\n" + tail)
    assert (data.indices, data.effort) == ((), (0.5, 1))
    assert read(read_dat, head + tail) == data


@pytest.mark.parametrize(
    ("reader", "text", "message"),
    [
        (read_dat, DAT.replace("2014 2034", "2014 20340"), "2,000 years"),
        (read_dat, DAT.replace("1950 1979", "1950 -2000000000"), "1949 to 2014"),
        (read_dat, DAT.replace("1979 2014", "1979 1914"), "1950 or later"),
        (read_dat, DAT.replace("\n1 35\n", "\n1 3500000\n"), "500 ages"),
        (read_dat, DAT.replace("\n1 35\n", "\n35 1\n"), "more than 35"),
        (read_dat, DAT.replace("\n5\n", "\n201\n"), "limit of 200"),
        (read_dat, DAT.replace("\n5\n", "\n-1\n"), "limit of 200"),
        (read_dat, "1 2 3 2000\n-1\n1 500\n1\n1\n6\n" + 2 * ("1 " * 500 + "\n") + "1\n", "limit is 5,000,000"),
        (read_prm, PRM.replace("\n34\n", "\n5001\n"), "limit of 5,000"),
        (read_prm, PRM.replace("\n5 7 1\n", "\n5 700 1\n"), "limit of 200"),
    ],
    ids=range(10),
)
def test_limits(fault, reader, text, message):
    assert message in fault(reader, text).message


def test_file_size_limit(fault):
    assert "limit is 20,000,000" in fault(read_dat, b"#" * (limits.FILE_BYTES + 1)).message


@pytest.mark.parametrize(
    ("text", "line", "message"),
    [
        (PIN.replace("2 3", "2"), 3, "expected 3 values for b, found 2"),
        (PIN.replace("2 3", "2 3 3"), 3, "expected 3 values for b, found 4"),
        (PIN.replace("2 3", "2").replace("6", "6 7"), 3, "expected 3 values for b, found 2"),
        (PIN.replace("5 6", "5"), 5, "expected 2 values for c, found 1"),
        (PIN.replace("# a:\n1\n", ""), 1, "expected 1 value before b, found 0"),
        (PIN.replace("3", "x"), 4, "expected a number for b, value 2, found 'x'"),
        (PIN.replace("\n1\n", "\nnan\n"), 2, "expected a number for a, found 'nan'"),
        (PIN.replace("\n1\n", "\nnan\n").replace("6", "6 7"), 2, "expected a number for a, found 'nan'"),
        (PIN.replace("3", "1e999"), 4, "finite"),
        ("1 2 3\n4 5\n", 2, "expected 6 values, one for each parameter, found 5"),
    ],
)
def test_pin_faults(fault, text, line, message):
    problem = fault(read_pin, text, 6, SIZES)
    assert problem.line == line
    assert message in problem.message


@pytest.mark.parametrize("text", [PIN.replace("6", "6 7"), "1 2 3 4 5 6 7", PIN + "# d:\n7\n"])
def test_a_long_pin_that_is_in_step_gets_a_warning(read, text):
    initial = read(read_pin, text, 6, SIZES)
    assert initial.values == (1, 2, 3, 4, 5, 6)
    assert "expected 6 values, found 7" in str(*initial.source.warnings)


def test_a_par_from_windows_is_a_pin(read):
    text = archived("sedar47-base", "datapoor.par").decode()
    windows = re.sub(r"e([-+])(\d\d)\b", r"e\g<1>0\2", text).replace("\n", "\r\n")
    binary = read(read_binary_pin, archived("sedar47-base", "datapoor.bar"), 285)
    assert windows != text.replace("\n", "\r\n")
    assert read(read_pin, windows, 285).values == pytest.approx(binary.values, rel=1e-10)


def test_binary_pin_faults(read, fault):
    content = struct.pack("<3d", 1, 2, float("nan"))
    assert "found 24 bytes" in fault(read_binary_pin, content, 4).message
    assert "value 3, found nan" in fault(read_binary_pin, content, 3).message
    assert "found text" in fault(read_binary_pin, PIN, 2).message
    assert "found 3" in str(*read(read_binary_pin, content, 2).source.warnings)
