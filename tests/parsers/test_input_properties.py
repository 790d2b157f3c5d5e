"""Writing and reading back is the identity, and a damaged file is either placed or valid."""

import re
from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from datapoor_parsers.dat import format_dat, read_dat
from datapoor_parsers.pin import format_pin, read_pin
from datapoor_parsers.prm import format_prm, read_prm
from datapoor_parsers.problems import InputError
from datapoor_parsers.records import Data, Index, InitialValues, Parameters, Process, Row
from tests.archive import RUNS

reals = st.floats(allow_nan=False, allow_infinity=False)
codes = st.integers(-60, 60)


def series(length):
    return st.tuples(*[reals] * length)


@st.composite
def data_records(draw):
    first, past, projected = draw(st.integers(0, 2100)), draw(st.integers(1, 5)), draw(st.integers(0, 3))
    last_data, first_age, ages = first + past - 1, draw(st.integers(0, 3)), draw(st.integers(1, 4))
    index = st.builds(Index, codes, codes, reals, codes, codes, codes, codes, series(past), series(past))
    years = first, draw(st.integers(first - 1, last_data)), last_data, last_data + projected, draw(codes)
    biology = draw(st.tuples(codes, codes, reals, series(ages), series(ages)))
    rest = draw(st.tuples(codes, series(past), codes, reals, reals, series(projected), series(projected)))
    return Data(*years, first_age, first_age + ages - 1, *biology, tuple(draw(st.lists(index, max_size=3))), *rest)


rows = st.builds(Row, reals, reals, reals, codes, codes, reals, codes)
processes = st.builds(Process, *[rows.map(lambda row: replace(row, nature=0))] * 3)
parameter_records = st.builds(
    Parameters, *[st.integers(0, 2)] * 3, st.lists(rows, min_size=1, max_size=14).map(tuple), *[processes] * 3
)


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("properties") / "input"

    def read(reader, text, *arguments):
        path.write_bytes(text if isinstance(text, bytes) else text.encode())
        return reader(path, *arguments)

    return read


def assert_round_trip(read, reader, writer, record, *arguments):
    text = writer(record)
    again = read(reader, text.encode("ascii"), *arguments)
    assert (again, again.source.warnings) == (record, ())
    # ADMB 10.1 misreads an integer written as 0.0, and hangs on a comment with no line end.
    assert text.endswith("\n") and not re.search(r"\.0\s", re.sub("#.*", "", text))


@given(data_records())
def test_dat_round_trip(read, data):
    assert_round_trip(read, read_dat, format_dat, data)


@given(parameter_records)
def test_prm_round_trip(read, parameters):
    assert_round_trip(read, read_prm, format_prm, parameters)


@given(st.lists(reals, max_size=20))
def test_pin_round_trip(read, values):
    assert_round_trip(read, read_pin, format_pin, InitialValues(tuple(values)), len(values))


@pytest.mark.parametrize("run", sorted(RUNS.iterdir()), ids=lambda run: run.name)
def test_archived_files_are_written_back_number_for_number(run):
    def numbers(text):
        return [float(value) for value in re.sub("#.*", "", text).split()]

    for pattern, reader, writer in (("*.dat", read_dat, format_dat), ("*.prm", read_prm, format_prm)):
        (path,) = run.glob(pattern)
        record = reader(path)
        assert record.source.warnings == ()
        assert numbers(writer(record)) == numbers(path.read_text())


def test_a_value_that_is_not_finite_is_not_written():
    with pytest.raises(ValueError, match="nan"):
        format_pin(InitialValues((float("nan"),)))


@pytest.mark.parametrize(("name", "reader"), [("datapoor.dat", read_dat), ("datapoor_S_47.prm", read_prm)])
@pytest.mark.parametrize("damage", ["deleted", "doubled", "garbled"])
@given(place=st.integers(0, 10**6), junk=st.text('0123456789.,-+eDx#"; ', min_size=1, max_size=4))
def test_a_damaged_value_is_placed_or_harmless(read, name, reader, damage, place, junk):
    text = (RUNS / "sedar47-base" / name).read_text()
    values = [match for match in re.finditer(r"#.*|\S+", text) if match[0][0] != "#"]
    value = values[place % len(values)]
    new = {"deleted": "", "doubled": f"{value[0]} {value[0]}", "garbled": value[0][:1] + junk + value[0][1:]}[damage]
    try:
        record = read(reader, text[: value.start()] + new + text[value.end() :])
    except InputError as error:
        (problem,) = error.problems
        assert problem.line is not None
        assert damage == "garbled" or abs(problem.line - text.count("\n", 0, value.start()) - 1) <= 2
    else:
        assert damage == "garbled" or (record == read(reader, text) and record.source.warnings)
