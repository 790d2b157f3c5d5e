"""Files as people save and type them read the same as the clean file."""

import hashlib
import re

import pytest

from datapoor_parsers.dat import read_dat
from datapoor_parsers.pin import read_pin
from datapoor_parsers.prm import read_prm
from datapoor_parsers.problems import InputError
from datapoor_parsers.text import find_file, read_text
from tests.archive import RUNS

BASE = RUNS / "sedar47-base"
DAT, PRM, PIN = BASE / "datapoor.dat", BASE / "datapoor_S_47.prm", RUNS / "sedar47-chain" / "datapoor.pin"
READERS = {DAT: read_dat, PRM: read_prm, PIN: lambda path: read_pin(path, 285)}
MISREAD = "ADMB would have misread"


def on_data(change):
    return lambda text: "".join(f"{line if line[0] == '#' else change(line)}\n" for line in text.splitlines())


def on_comments(change):
    return lambda text: "".join(f"{change(line) if line[0] == '#' else line}\n" for line in text.splitlines())


def wrapped(width):
    def wrap(text):
        values = re.sub("#.*", "", text).split()
        return "\n".join(" ".join(values[at : at + width]) for at in range(0, len(values), width))

    return wrap


def with_exponents(letter):
    def spell(match):
        return f"{match[1]}{match[2]}{letter}-{len(match[2]):03d}"

    return on_data(lambda line: re.sub(r"(\d+)\.(\d+)(?![\de])", spell, line))


decimal_commas = on_data(lambda line: line.replace(".", ","))

READ_BY_ADMB = {
    "CR LF": lambda text: text.replace("\n", "\r\n"),
    "CR CR LF": lambda text: text.replace("\n", "\r\r\n"),
    "Windows-1252 comments": lambda text: on_comments(lambda line: line + " Bahía… 5°")(text).encode("cp1252"),
    "Shift-JIS comments": lambda text: on_comments(lambda line: line + " 資源表")(text).encode("shift_jis"),
    "line separators in comments": on_comments(lambda line: line + " мерлуза\u2028 1 \x85 2 \x0c 3"),
    "NUL in comments": on_comments(lambda line: line + "\0"),
    "tabs": on_data(lambda line: line.replace(" ", "\t") + "\t\t"),
    "blank lines": lambda text: text.replace("\n", "\n\n  \n"),
    "indented comments": on_comments(lambda line: "   " + line),
    "end-of-line comments": on_data(lambda line: line + " # 2 notes"),
    "glued one-word comments": on_data(lambda line: line if line.endswith(" 0") else line + "#note"),
    "no final newline": str.rstrip,
    "Ctrl-Z": lambda text: text + "\x1a",
    "Ctrl-Z on the last number": lambda text: text.rstrip() + "\x1a",
    "one value a line": wrapped(1),
    "wrapped at 4": wrapped(4),
    "wrapped at 7": wrapped(7),
    "wrapped at 10": wrapped(10),
    "one line": wrapped(10**6),
    "three-digit exponents": with_exponents("E"),
    "plus signs": on_data(lambda line: re.sub(r"(?<!\S)(?=[1-9])", "+", line)),
    "whole numbers as 1.0": on_data(lambda line: re.sub(r"(?<!\S)(-?[1-9]\d*)(?!\S)", r"\1.0", line)),
    "notes at the end": lambda text: text + "Run 3 of 2016, by the panel\n1 2 3\n",
    "notes that open with a number": lambda text: text + "2016 run\n",
    "a note on the last line": lambda text: text.rstrip() + " the end\n",
}
MISREAD_BY_ADMB = {
    "CR": lambda text: text.replace("\n", "\r"),
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "UTF-16 without a mark": lambda text: text.encode("utf-16-le"),
    "UTF-16 big-endian": lambda text: text.encode("utf-16-be"),
    "UTF-32": lambda text: text.encode("utf-32"),
    "non-breaking spaces": on_data(lambda line: "\xa0" + line.replace(" ", "\xa0")),
    "non-breaking spaces in Windows-1252": lambda text: on_data(lambda line: "\xa0" + line)(text).encode("cp1252"),
    "zero-width spaces": on_data(lambda line: "\u200b" + line),
    "Unicode minus": on_data(lambda line: line.replace("-", "\u2212")),
    "en dash": on_data(lambda line: line.replace("-", "\u2013")),
    "D exponents": with_exponents("D"),
    "commas": on_data(lambda line: ",".join(line.split()) + ",,"),
    "semicolons": on_data(lambda line: ";".join(line.split())),
    "quoted comments": on_comments(lambda line: f'"{line}, ""so"""\t\t'),
    "quoted numbers": on_data(lambda line: " ".join(f'"{value}"' for value in line.split())),
    "glued comments": on_data(lambda line: line + "#note 2"),
    "tab before a second comment": lambda text: "# first\n\t" + text,
    "title": lambda text: "Goliath grouper, SEDAR 47\n2016 base run\n" + text,
    "decimal commas": decimal_commas,
    "decimal commas and semicolons": on_data(lambda line: ";".join(line.replace(".", ",").split())),
    "quoted decimal commas": on_data(lambda line: ",".join(f'"{n}"' for n in line.replace(".", ",").split())),
}


def save(tmp_path, content):
    path = tmp_path / "input.txt"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def edited(tmp_path, sample, old, new):
    assert old in sample.read_text()
    return READERS[sample](save(tmp_path, sample.read_text().replace(old, new, 1)))


def test_values_land_in_their_fields():
    data, parameters = read_dat(DAT), read_prm(PRM)
    assert (data.years, data.modern_years, data.change_year) == (range(1950, 2035), range(1980, 2015), 1990)
    assert (data.spawning_month, data.maturity[4:6], data.effort[0]) == (7, (0, 1), 0.207)
    assert (data.indices[2].observations[23], data.indices[2].variance_terms[23]) == (0.751, 0.151)
    assert (data.indices[4].catchability_set, data.indices[4].selectivity_set) == (5, 7)
    assert (data.reference_biomass, data.projection_variance, data.projected_f[19]) == (-50, -0.6, -999)
    row = parameters.rows[3]
    assert vars(row) == {
        "nature": -1,
        "guess": 0.16464,
        "lower": 0.01,
        "upper": 0.9,
        "phase": 3,
        "prior": 5,
        "spread": -0.4,
    }
    assert (parameters.f_process.deviations.phase, parameters.recruitment_process.variance.upper) == (5, 100)


def test_source_keeps_lines_and_hash():
    source, lines = read_dat(DAT).source, DAT.read_text().splitlines()
    assert lines[source.line("indices", 2, "observations", 23) - 1] == "-1 -1 0.751 -1 -1 1973"
    assert source.sha256 == hashlib.sha256(DAT.read_bytes()).hexdigest()
    assert "0.16464" in PRM.read_text().splitlines()[read_prm(PRM).source.line("rows", 3, "guess") - 1]


@pytest.mark.parametrize("sample", READERS, ids=lambda path: path.suffix)
@pytest.mark.parametrize("form", READ_BY_ADMB)
def test_what_admb_read_needs_no_warning(tmp_path, sample, form):
    record = READERS[sample](save(tmp_path, READ_BY_ADMB[form](sample.read_text())))
    assert record == READERS[sample](sample)
    assert record.source.warnings == ()


@pytest.mark.parametrize("sample", READERS, ids=lambda path: path.suffix)
@pytest.mark.parametrize("form", MISREAD_BY_ADMB)
def test_what_admb_misread_gets_a_warning(tmp_path, sample, form):
    record = READERS[sample](save(tmp_path, MISREAD_BY_ADMB[form](sample.read_text())))
    assert record == READERS[sample](sample)
    assert 1 <= len(record.source.warnings) <= 3
    assert all(MISREAD in warning.message for warning in record.source.warnings)


@pytest.mark.parametrize("form", ["CR LF", "CR CR LF", "CR", "UTF-16", "line separators in comments"])
def test_line_numbers_survive(tmp_path, form):
    content = (READ_BY_ADMB | MISREAD_BY_ADMB)[form](DAT.read_text())
    assert read_dat(save(tmp_path, content)).source.lines == read_dat(DAT).source.lines


@pytest.mark.parametrize(
    ("text", "value", "warning"),
    [
        ("1990.0", 1990, None),
        ("01990", 1990, None),
        ("1990,", 1990, None),
        ("1990.9", 1990, "as ADMB did"),
        ("-3.9", -3, "as ADMB did"),
        ("1.99e3", 1990, MISREAD),
        ("0.0", 0, MISREAD),
        ("0,", 0, MISREAD),
    ],
)
def test_integer_fields(tmp_path, text, value, warning):
    data = edited(tmp_path, DAT, "\n1990\n", f"\n{text}\n")
    assert data.change_year == value
    assert [warning in found.message for found in data.source.warnings] == ([True] if warning else [])


@pytest.mark.parametrize("text", ["0.5", ".5", "1.9905e3", "1e30"])
def test_integers_with_no_plain_meaning_are_refused(tmp_path, text):
    with pytest.raises(InputError, match=rf"line 4: expected a whole number.* change.*found {text}"):
        edited(tmp_path, DAT, "\n1990\n", f"\n{text}\n")


def test_codes_of_a_parameter_row_are_reals_cut_short(tmp_path):
    parameters = edited(tmp_path, PRM, "-1 0.16464 0.01 0.9 3 5", "-0.1e1 0.16464 0.01 0.9 3.9 0.5e1")
    assert parameters == read_prm(PRM)
    (warning,) = parameters.source.warnings
    assert "(phase), found 3.9" in warning.message


@pytest.mark.parametrize(
    "word", ["0.2O7", "4abc", "1.2.3", "NA", "nan", "-inf", "1e999", "4e", "-", "5%", "//", "\u0663"]
)
def test_a_word_is_refused_at_its_line(tmp_path, word):
    with pytest.raises(InputError) as caught:
        edited(tmp_path, DAT, "0.207 1950", f"{word} 1950")
    (problem,) = caught.value.problems
    assert problem.line == read_dat(DAT).source.line("effort", 0)
    assert re.search(rf"expected a .*number for the effort of 1950.*found '?{re.escape(word)}", problem.message)


@pytest.mark.parametrize(("sample", "old", "new"), [(DAT, "1950 1979", "195O 1979"), (PRM, "\n34\n", "\n3x4\n")])
def test_a_garbled_first_line_is_no_title(tmp_path, sample, old, new):
    with pytest.raises(InputError, match=f"line 2: expected a number.*{new.split()[0]}"):
        edited(tmp_path, sample, old, new)


def test_a_title_is_not_blamed_for_a_later_fault(tmp_path):
    with pytest.raises(InputError, match="expected 2 values for the effort of 1950"):
        read_dat(save(tmp_path, "SEDAR 47 2016\n" + DAT.read_text().replace("0.207 1950", "1950")))


def test_a_lone_comma_is_a_separator_if_that_fits(tmp_path):
    assert edited(tmp_path, DAT, "\n1 35\n", "\n1,35\n") == read_dat(DAT)


def test_a_pasted_block_of_decimal_commas(tmp_path):
    assert edited(tmp_path, DAT, "0.207 1950", "0,207 1950") == read_dat(DAT)


def test_a_possible_thousands_separator_is_refused(tmp_path):
    with pytest.raises(InputError, match="'2,221' could have a decimal comma or a thousands separator"):
        edited(tmp_path, PRM, " 2221 ", " 2,221 ")


def test_commas_that_fit_neither_way_are_named(tmp_path):
    with pytest.raises(InputError, match=r"effort of 1950.*decimal comma"):
        read_dat(save(tmp_path, decimal_commas(DAT.read_text()).replace("0,207 1950", "1950")))


def test_decimal_commas_do_not_fill_a_short_pin(tmp_path):
    with pytest.raises(InputError, match="could have a decimal comma or be two numbers"):
        read_pin(save(tmp_path, "0,5 0,25\n"), 3)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "found the end of the file"),
        (b"# only a comment", "found the end of the file"),
        (b"PK\x03\x04\x14\0\0\0\x08\0workbook", "spreadsheet"),
        (bytes(range(256)), "binary"),
    ],
)
def test_files_of_another_kind(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        read_dat(save(tmp_path, content))


def test_missing_file_and_folder(tmp_path):
    with pytest.raises(InputError, match="no such file"):
        read_text(tmp_path / "absent" / "a.dat")
    with pytest.raises(InputError, match="found a folder"):
        read_text(tmp_path)


def test_names_in_another_letter_case(tmp_path):
    (tmp_path / "DataPoor.DAT").write_bytes(DAT.read_bytes())
    assert read_dat(tmp_path / "datapoor.dat") == read_dat(DAT)
    assert find_file(tmp_path / "other.dat") is None
    if (tmp_path / "DATAPOOR.dat").exists():
        pytest.skip("this file system ignores letter case")
    (tmp_path / "DATAPOOR.dat").touch()
    assert find_file(tmp_path / "DATAPOOR.dat").name == "DATAPOOR.dat"
    with pytest.raises(InputError, match="letter case"):
        find_file(tmp_path / "datapoor.dat")
