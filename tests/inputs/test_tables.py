"""One table, saved in the ways that people save it, and spoiled in the ways that files spoil."""

import datetime as dt
import gzip
import json
import zipfile

import pandas as pd
import pytest

from fjordlice.base.findings import Findings
from fjordlice.inputs.parsing import delimited
from fjordlice.inputs.parsing.source import Source
from fjordlice.inputs.parsing.table_reader import Column, read_table
from spatial.errors import InputError
from tests.inputs.samples import save, workbook

COLUMNS = (
    Column("id", "id", ("Nr",), filled=True),
    Column("name", "text", ("Navn på elv",)),
    Column("length", "number", ("Lengde",), minimum=0),
    Column("open", "boolean", ("Åpen",), required=False),
)
CLEAN = "Nr,Navn på elv,Lengde,Åpen\n007,Måna,1234.5,Ja\n001.10,Sørelva,0.25,Nei\n"
NORWEGIAN = CLEAN.replace(",", ";").replace("1234.5", "1\xa0234,5").replace("0.25", "0,25")
EXPECTED = [["007", "Måna", 1234.5, True], ["001.10", "Sørelva", 0.25, False]]
CELLS = [["Nr", "Navn på elv", "Lengde", "Åpen"], *EXPECTED]


@pytest.fixture
def read(tmp_path):
    def reader(content, columns=COLUMNS, **options):
        return read_table(save(tmp_path / "table.csv", content), columns, **options)

    return reader


@pytest.fixture
def cells(read):
    """Read one column of a file with the given delimiter."""

    def reader(kind, *texts, delimiter="\t", **bounds):
        text = "".join(f"x{delimiter}{cell}\n" for cell in ("value", *texts))
        return read(text, [Column("value", kind, **bounds)])["value"].tolist()

    return reader


SAME = {
    "clean": CLEAN,
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "UTF-16 unmarked": CLEAN.encode("utf-16-le"),
    "Norwegian Excel": NORWEGIAN.replace("\n", "\r\n").encode("cp1252"),
    "old Mac": CLEAN.replace("\n", "\r"),
    "opened in the wrong encoding": CLEAN.encode().decode("cp1252"),
    "two encodings": CLEAN.encode().replace("Måna".encode(), "Måna".encode("cp1252")),
    "decomposed letters": CLEAN.replace("å", "a\u030a"),
    "sep line": "sep=;\n" + NORWEGIAN,
    "titles": 'Elver, "vår" 2021\n"Kilde" NVE\n\n' + NORWEGIAN,
    "empty rows": CLEAN.replace("Ja\n", "Ja\n\n,,,\n") + "\n\n",
    "header again": CLEAN.replace("Ja\n", "Ja\nNr,Navn på elv,Lengde,Åpen\n"),
    "sum and source": CLEAN + "Sum,,1234.75,\n\nHentet i mai\nKilde: NVE\n",
    "other case and spelling": CLEAN.replace("Navn på elv", " NAVN_PAA_ELV "),
    "padding": CLEAN.replace(",", " , "),
    "spare delimiter": CLEAN.replace("\n", ",\n"),
    "spare delimiter under the header": CLEAN.replace("a\n", "a,\n").replace("i\n", "i,\n"),
    "quoted": CLEAN.replace("1234.5", '"1,234.5"').replace("007", '"=""007"""'),
    "no last line break": CLEAN.rstrip(),
    "full-width digits": CLEAN.replace("007", "００７"),
    "gzip": gzip.compress(CLEAN.encode(), mtime=0),
    "JSON": json.dumps([dict(zip(CELLS[0], row, strict=True)) for row in EXPECTED]),
    "wrapped JSON": json.dumps({"data": [dict(zip(CELLS[0], r, strict=True)) for r in EXPECTED]}),
    "JSON lines": "\n".join(json.dumps(dict(zip(CELLS[0], r, strict=True))) for r in EXPECTED),
}


@pytest.mark.parametrize("way", SAME)
def test_every_way_of_saving_gives_the_same_table(read, way):
    assert read(SAME[way]).to_numpy().tolist() == EXPECTED


REFUSED = {
    "is empty": "",
    "holds no table": "\n\n",
    "no rows under the headers": CLEAN.splitlines()[0],
    "no column 'length' or 'Lengde'. Is it 'Lengd'": CLEAN.replace("Lengde", "Lengd"),
    "more than one column is headed": CLEAN.replace("Åpen", "lengde"),
    "row 2: there are more cells": CLEAN.replace("1234.5", "1234,5"),
    "row 3: there are more cells": CLEAN.replace("0.25,Nei", "0,25,"),
    "row 3: there are fewer cells": CLEAN[:-7],
    "row 4: there are fewer cells": CLEAN + "002.",
    "row 2: a quotation mark": CLEAN.replace("Måna", '"Måna'),
    "'#REF!' is a spreadsheet error": CLEAN.replace("007", "#REF!"),
    "has lost digits": CLEAN.replace("007", "1.2E+11"),
    "an empty cell gives no value": CLEAN.replace("007", ""),
    "'inf' is not a number": CLEAN.replace("0.25", "inf"),
    "'-1' is less than 0": CLEAN.replace("0.25", "-1"),
    "'Kanskje' is not yes or no": CLEAN.replace("Nei", "Kanskje"),
    "not a text file": b"%PDF-1.4\0\1\2\3\0\0",
    "web page": "<!DOCTYPE html><title>Log in</title>",
    "not valid JSON": SAME["JSON"][:-9],
    "one list of JSON objects": '{"error": "not found"}',
    "damaged or cut short": SAME["gzip"][:-12],
}


@pytest.mark.parametrize("message", REFUSED)
def test_a_spoiled_file_is_refused_with_its_cause(read, message):
    with pytest.raises(InputError, match=message) as raised:
        read(REFUSED[message])
    assert "table.csv" in str(raised.value)


def test_a_missing_file_and_a_folder_are_named(tmp_path):
    with pytest.raises(InputError, match="does not exist"):
        read_table(tmp_path / "gone.csv", COLUMNS)
    with pytest.raises(InputError, match="is a folder"):
        read_table(tmp_path, COLUMNS)


def test_all_problems_come_at_once_with_the_rows_that_the_user_sees(read):
    with pytest.raises(InputError) as raised:
        read("Title\n\n" + CLEAN.replace("1234.5", "lang").replace("Nei", "?") + "\n3,Å,lang,Ja\n")
    first, second = str(raised.value).splitlines()
    assert "rows 4, 7: in column 'Lengde', 'lang'" in first
    assert "row 5: in column 'Åpen', '?'" in second


def test_a_mapping_names_other_headers(read):
    table = read(CLEAN.replace("Lengde", "km"), mapping={"length": "KM"})
    assert table["length"].tolist() == [1234.5, 0.25]
    with pytest.raises(InputError, match="mapping names 'km'"):
        read(CLEAN, mapping={"km": "length"})
    with pytest.raises(InputError, match="no column 'Fri'"):
        read(CLEAN, mapping={"open": "Fri"})


def test_a_misspelled_optional_column_is_pointed_out(read):
    notes = Findings()
    assert "open" not in read(CLEAN.replace("Åpen", "Åpen (ja/nei)"), notes=notes)
    assert "'Åpen (ja/nei)' is not used" in notes.warnings[0]


def test_a_long_file_that_stops_inside_its_last_cell_gets_a_warning(read):
    notes = Findings()
    read("Nr,Navn på elv,Lengde\n" + "1,a,12.5\n" * 200 + "1,a,1", notes=notes)
    assert "cut short" in notes.warnings[0]


def test_regular_and_irregular_blocks_keep_the_row_numbers(read, monkeypatch):
    monkeypatch.setattr(delimited, "_BLOCK_CHARACTERS", 25)
    names = ["a", '"b\nc\nd"', "e", '"f,""g"""', "h", '5" rør', "i"] * 3
    rows = [f"{row},{name},1" if row != 9 else "" for row, name in enumerate(names, 2)]
    table = read("\n".join(["Nr,Navn på elv,Lengde", *rows]))
    assert table["id"].tolist() == [str(row) for row in table.index]
    assert len(table) == 20
    assert table["name"].tolist()[:7] == ["a", "b\nc\nd", "e", 'f,"g"', "h", '5" rør', "i"]


@pytest.mark.parametrize(
    ("kind", "texts", "delimiter", "expected"),
    [
        ("number", ["1.234"], ",", [1.234]),
        ("number", ["1,234"], ";", [1.234]),
        ("number", ["1,234", "0,5"], "\t", [1.234, 0.5]),
        ("number", ["1.234", "0.5"], ";", [1.234, 0.5]),
        ("number", ["1.234", "2.345,6"], ";", [1234, 2345.6]),
        ("number", ["−1,5e3", "2 340,00", "1'000"], ";", [-1500, 2340, 1000]),
        ("count", ["150.000", "1.250.000"], ";", [150_000, 1_250_000]),
        ("count", ['"150,000"'], ",", [150_000]),
        ("integer", ["2.021", "7.0"], ";", [2021, 7]),
        ("degrees", ["60,125", "5° 30' 36'' Ø", "N 60° 7,5'"], ";", [60.125, 5.51, 60.125]),
        ("id", ["3.0", "10 041", "10.041", "1.0041E+04"], ";", ["3", "10041", "10041", "10041"]),
        ("id", ["001.0", "138.123", "1E5"], ";", ["001.0", "138.123", "1E5"]),
    ],
)
def test_numbers_are_read_by_the_evidence(cells, kind, texts, delimiter, expected):
    found = cells(kind, *texts, delimiter=delimiter)
    assert found == (expected if kind == "id" else pytest.approx(expected))


@pytest.mark.parametrize(
    ("kind", "texts", "delimiter"),
    [
        ("number", ["1.234"], ";"),
        ("number", ["1,234"], "\t"),
        ("number", ["1,234", "0.5"], ";"),
        ("count", ["150.000"], ","),
        ("count", ["150,000"], ";"),
    ],
)
def test_a_number_that_could_be_a_thousand_times_larger_is_refused(cells, kind, texts, delimiter):
    with pytest.raises(InputError, match="decimals or thousands"):
        cells(kind, *texts, delimiter=delimiter)


def test_decimals_in_another_column_do_not_shrink_a_count(read):
    columns = [Column("fish", "count"), Column("kg", "number")]
    with pytest.raises(InputError, match="decimals or thousands"):
        read("fish,kg\n180.000,0.25\n150.000,1.5\n", columns)


def test_unknown_is_missing_and_not_zero(cells):
    assert pd.isna(cells("number", "Ukjent", "NA", "-", "0")).tolist() == [True] * 3 + [False]


def test_dates_as_people_write_them(cells):
    texts = ["2021-05-04", "4.5.2021", "04.05.21", "4. mai 2021", "May 4, 2021", "20210504"]
    texts += ["2021-05-04T23:30:00+02:00", "04.05.2021 kl. 08.15", "04-May-21", "44320"]
    assert set(cells("date", *texts)) == {pd.Timestamp("2021-05-04")}
    assert cells("date", "04/05/2021", "17/05/2021")[0] == pd.Timestamp("2021-05-04")
    assert cells("date", "04/05/2021", "05/17/2021")[0] == pd.Timestamp("2021-04-05")
    assert {(day.month, day.day) for day in cells("day", "124", "4.5.", "4 mai")} == {(5, 4)}
    with pytest.raises(InputError, match="day or the month first"):
        cells("date", "04/05/2021")
    with pytest.raises(InputError, match="not a date"):
        cells("date", "31.02.2021")


def test_a_workbook_with_the_data_on_a_later_sheet(tmp_path):
    shifted = [[], [], [None, "Elver"], *([None, *row] for row in CELLS)]
    path = workbook(tmp_path / "really.csv", Om=[["Nr"], ["Lengde"]], Tom=[], Data=shifted)
    table = read_table(path, COLUMNS)
    assert table.to_numpy().tolist() == EXPECTED
    assert table.index.tolist() == [5, 6]


def test_two_fitting_sheets_need_a_choice(tmp_path):
    path = workbook(tmp_path / "years.xlsx", a=CELLS, b=CELLS[:2])
    with pytest.raises(InputError, match="sheets 'a', 'b' all hold"):
        read_table(path, COLUMNS)
    assert len(read_table(Source(path=path, sheet="B"), COLUMNS)) == 1
    with pytest.raises(InputError, match="Choose from a, b"):
        read_table(Source(path=path, sheet="c"), COLUMNS)


def test_a_number_that_excel_took_for_a_date_is_refused(tmp_path):
    path = workbook(tmp_path / "a.xlsx", a=[*CELLS, ["3", "Å", dt.date(2021, 5, 1), True]])
    with pytest.raises(InputError, match=r"row 4.*is a date or time"):
        read_table(path, COLUMNS)


def test_error_cells_and_uncomputed_formulas_are_not_passed_over(tmp_path):
    rows = [*CELLS, ["3", "Å", "#DIV/0!", True], ["4", "Ø", "=1+1", True]]
    notes = Findings()
    read_table(workbook(tmp_path / "a.xlsx", a=rows), COLUMNS, notes=notes)
    assert "(C4, C5)" in notes.warnings[0]


def test_a_zip_of_one_table(tmp_path):
    with zipfile.ZipFile(path := tmp_path / "a.zip", "w") as archive:
        archive.writestr("data/elver.csv", NORWEGIAN)
        archive.writestr("__MACOSX/data/._elver.csv", "")
    assert read_table(path, COLUMNS).to_numpy().tolist() == EXPECTED
    with zipfile.ZipFile(path, "a") as archive:
        archive.writestr("more.csv", CLEAN)
    with pytest.raises(InputError, match="should hold one"):
        read_table(path, COLUMNS)
