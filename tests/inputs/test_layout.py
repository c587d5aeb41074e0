"""What spreadsheets and their users do to the structure of a table."""

import datetime as dt

import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings, strategies as st

from fjordlice.base.notes import Notes
from fjordlice.inputs.fish_numbers import read_fish
from fjordlice.inputs.lice import read_lice
from fjordlice.inputs.parsing.columns import WEEK, YEAR
from fjordlice.inputs.parsing.source import Source
from fjordlice.inputs.parsing.table_reader import Column, read_table
from fjordlice.inputs.places import read_points
from fjordlice.inputs.rivers import read_rivers
from fjordlice.inputs.stock import read_stock
from fjordlice.inputs.treatments import read_treatments
from spatial.errors import InputError
from tests.inputs import samples
from tests.inputs.samples import save, workbook

CAGES = "Lokalitetsnummer;Merd;Antall fisk\n12067;1;200000\n12067;2;150000\n"
HEADER = ["Lokalitetsnummer", "År", "Uke", "Voksne hunnlus"]
LICE = "Lokalitetsnummer,År,Uke,Voksne hunnlus\n12067,2021,5,0.2\n12067,2021,6,0.05\n"
LICE_ROWS = [["12067", 2021, 5, 0.2], ["12067", 2021, 6, 0.05]]


@pytest.fixture
def csv(tmp_path):
    return lambda content: save(tmp_path / "a.csv", content)


def counts(source, notes=None):
    table = read_lice(source, notes=notes)
    return table[["farm_id", "year", "week", "adult_females"]].to_numpy().tolist()


SUBTOTALS = [
    *("{farm};{label};{n}".replace("{label}", label) for label in ("Sum", "I alt", "Alle merder")),
    *("Sum {farm};;{n}", "{farm} Totalt;;{n}", "Delsum;;{n}", "{farm};;{n}", ";TOTAL:;{n}"),
]


@settings(max_examples=25)
@given(
    farms=st.lists(st.lists(st.integers(20, 200), min_size=1, max_size=4), min_size=1, max_size=3),
    form=st.sampled_from(SUBTOTALS),
    above=st.booleans(),
)
def test_a_subtotal_row_never_changes_a_sum(tmp_path_factory, farms, form, above):
    lines = ["Lokalitetsnummer;Merd;Antall fisk"]
    for farm, cages in enumerate(farms, 10001):
        rows = [f"{farm};{cage};{fish}000" for cage, fish in enumerate(cages, 1)]
        rows.insert(0 if above else len(rows), form.format(farm=farm, n=1000 * sum(cages)))
        lines += rows
    lines.append(f"Totalsum;;{1000 * sum(map(sum, farms))}")
    path = save(tmp_path_factory.mktemp("sums") / "a.csv", "\n".join(lines))
    for source in (path, pd.read_csv(path, sep=";")):
        assert read_fish(source)["fish"].tolist() == [1000 * sum(cages) for cages in farms]


@pytest.mark.parametrize(
    ("rows", "fish"),
    [
        ("13035;Totalt;90000\n", [350_000, 90_000]),  # all that there is of that farm
        ("12067;Anlegget;350000\n", [350_000]),
        ("12067;1+2;350000\n", [350_000]),
        ("12067;Nord;200000\n", [550_000]),
        ("12067;Snitt;175000\n", [350_000]),
    ],
)
def test_what_is_a_total_and_what_is_a_cage(csv, rows, fish):
    assert read_fish(csv(CAGES + rows))["fish"].tolist() == fish


@pytest.mark.parametrize(("row", "fish"), [("3;350000", 700_000), (";360000", 710_000)])
def test_a_cage_that_may_be_a_sum_is_counted_and_named(csv, row, fish):
    notes = Notes()
    assert read_fish(csv(f"{CAGES}12067;{row}\n"), notes=notes)["fish"].tolist() == [fish]
    assert "row 4: added to the rows beside it" in notes.warnings[0]


def test_totals_in_other_tables_and_words_that_only_look_like_them(csv):
    stock = "År;Måned;PO_kode;Art;Antall\n2021;4;3;Laks;700\n2021;4;3;Ørret;50\n"
    stock += "2021;4;3;Alle;750\n2021;4;Totalt;;750\n2021;5;3;Laks;600\n"
    assert read_stock(csv(stock))["fish"].tolist() == [750, 600]
    assert counts(csv(LICE + "12067,2021,Snitt,0.125\n")) == LICE_ROWS
    margin = "Kommune," + LICE.replace("\n1", "\nBømlo,1") + "Sum Bømlo,,,,0.25\n"
    assert counts(csv(margin)) == LICE_ROWS
    assert len(read_points(csv("id;name;lon;lat\nSnitt 1;Total;5;60\nB;Sumstad;5;61\n"))) == 2
    for name, total in (("rivers", "Total,,14213,180.4,18.3,"), ("points", "Sum,,16.7,180.1")):
        assert len(samples.READERS[f"{name}.csv"](csv(samples.FILES[f"{name}.csv"] + total))) == 3
    both = samples.TREATMENTS + "22,2021,10001,mekanisk fjerning,,,,,hele lokaliteten\n"
    assert len(read_treatments(csv(both))) == 4


TOP = '\ufeff"' + '","'.join(HEADER) + '"\r\n'
SAME = {
    "joined": TOP + '"12067","2021","5","0.2"\r\n' + TOP + '"12067","2021","6","0.05"\r\n\x1a',
    "joined in mid-line": LICE[:-19] + TOP + "12067,2021,6,0.05\n",
    "joined with titles": "Lus 2021\n" + LICE[:-18] + "Lus 2021\n" + TOP + LICE[-18:],
    "units": LICE.replace("hunnlus\n", "hunnlus\nnr,,ISO,(per fisk)\n"),
    "English under Norwegian": LICE.replace("lus\n", "lus\nSite no,Year,Week,Adult female lice\n"),
    "semicolons behind": LICE.replace("\n", ";;\n"),
    "semicolons behind some": LICE.replace(",", ";").replace("0.2\n", "0.2;;\n"),
    "one line in quotes": LICE.replace("12067,2021,5,0.2", '"12067,2021,5,""0.2"""'),
    "all lines in quotes": "".join(f'"{line}"\n' for line in LICE.splitlines()),
    "year in the week": "farm_id;Uke;adult_females\n12067;2021-05;0,2\n12067;2021W6;0,05\n",
    "week first": "farm_id;Uke;adult_females\n12067;Uke 5 2021;0,2\n12067;202106;0,05\n",
    "year twice": LICE.replace(",5,", ",2021-W05,").replace(",6,", ",U6,"),
}


@pytest.mark.parametrize("way", SAME)
def test_every_layout_gives_the_same_reports(csv, way):
    assert counts(csv(SAME[way])) == LICE_ROWS


REFUSED = {
    "row 4: the headers come again": LICE + "Lokalitetsnummer,Uke,År,Voksne hunnlus\n",
    "Excel does this": LICE.replace("0.2", "01.mar"),
    "is a date or time": LICE.replace("0.2", "01.03.2021"),
    "row 2: the week names another year": LICE.replace(",5,", ",2020-05,"),
    "row 3: the week lacks its year": "farm_id;week;adult_females\n1;2021-05;0\n1;6;0\n",
    "no column 'year' or 'År'": "farm_id;week;adult_females\n1;5;0\n",
    "'>1' is not a number": LICE.replace("0.2", ">1"),
}


@pytest.mark.parametrize("message", REFUSED)
def test_a_layout_without_one_reading_is_refused(csv, message):
    with pytest.raises(InputError, match=message):
        read_lice(csv(REFUSED[message]))


@pytest.mark.parametrize("unit", ["1000 stk", "(tusen)", "tonn"])
def test_a_unit_that_changes_the_numbers_is_not_passed_over(csv, unit):
    with pytest.raises(InputError, match="row 2: the column 'Antall fisk' is given in"):
        read_fish(csv(CAGES.replace("fisk\n", f"fisk\n;;{unit}\n")))


def test_months_by_name_and_with_their_year(csv):
    named = read_stock(csv("År;Måned;Antall\n2021;April;7\n2021;mai;6\n"))
    dated = read_stock(csv("Måned;Antall\n2021-04;7\nmai 2021;6\n"))
    for stock in (named, dated):
        assert stock["month"].astype(str).tolist() == ["2021-04-30", "2021-05-31"]


def test_a_count_below_a_limit_is_half_of_it_and_a_dash_is_no_fish(csv):
    notes = Notes()
    assert counts(csv(LICE.replace("0.05", "<0.1")), notes) == LICE_ROWS
    assert read_fish(csv(CAGES + "12067;3;-\n"), notes=notes)["fish"].tolist() == [350_000]
    assert "half that limit" in notes.warnings[0] and "'-' is read as 0" in notes.warnings[1]
    # Beside a written zero, the dash must mean something else.
    assert read_fish(csv(CAGES + "13035;1;-\n13035;2;0\n"))["farm_id"].tolist() == ["12067"]


def test_a_point_in_an_id_marks_thousands_only_in_site_numbers(csv):
    assert read_rivers(csv("VdrNr;lon;lat\n62.123;5;60\n"))["river_id"][0] == "62.123"
    assert read_points(csv("id;lon;lat\n62.123;5;60\n"))["id"][0] == "62.123"
    assert read_fish(csv(CAGES.replace("12067", "12.067")))["farm_id"][0] == "12067"


@pytest.mark.parametrize("encoding", ["cp865", "mac_roman"])
def test_excels_other_encodings(csv, encoding):
    names = read_points(csv(samples.POINTS.encode(encoding)))["name"]
    assert names.tolist() == ["Bøya", "Skjæret", "Nesodden"]


def test_merged_cells_hold_for_each_row_but_are_not_summed(tmp_path):
    rows = [[], [None, *HEADER], *([None, *row] for row in LICE_ROWS)]
    assert counts(workbook(tmp_path / "a.xlsx", ["B3:B4", "C3:C4"], a=rows)) == LICE_ROWS
    cages = [["farm_id", "cage", "fish"], [12067, 1, 350_000], [12067, 2, None]]
    with pytest.raises(InputError, match="rows 2, 3: the merged cells under 'fish'"):
        read_fish(workbook(tmp_path / "b.xlsx", ["C2:C3"], a=cages))


def test_a_hidden_sheet_never_stands_in_for_a_visible_one(tmp_path):
    def book(visible):
        path = workbook(tmp_path / "a.xlsx", old=[HEADER, [1, 2020, 1, 9]], new=visible)
        opened = openpyxl.load_workbook(path)
        opened["old"].sheet_state, opened.active = "hidden", 1
        opened.save(path)
        return path

    assert counts(path := book([HEADER, *LICE_ROWS])) == LICE_ROWS
    assert counts(Source(path=path, sheet="old")) == [["1", 2020, 1, 9]]
    with pytest.raises(InputError, match="no column 'adult_females'"):
        counts(book([[*HEADER[:3], "Lus"], *LICE_ROWS]))
    assert len(counts(book([["Se neste ark"]]), notes := Notes())) == 1
    assert "hidden sheet 'old'" in notes.warnings[0]


def test_everything_in_column_a(tmp_path):
    assert counts(workbook(tmp_path / "a.xlsx", a=[[x] for x in LICE.splitlines()])) == LICE_ROWS
    # English Excel has split 0,05 into 0 and 5.
    split = [[";".join(HEADER)], ["12067;2021;6;0", 5]]
    with pytest.raises(InputError, match=r"row 2: .*a number has been split"):
        counts(workbook(tmp_path / "b.xlsx", a=split))


def test_columns_that_excel_has_half_converted(tmp_path):
    def fish(*cells):
        rows = [["farm_id", "date", "fish"], *([1, day, number] for day, number in cells)]
        return read_fish(workbook(tmp_path / "a.xlsx", a=rows))

    with pytest.raises(InputError, match=r"row 2: .*day and month swapped"):
        fish((dt.date(2021, 3, 4), 9e5), ("05/17/2021", 9e5))
    assert len(fish((dt.date(2021, 3, 14), 9e5), ("05/17/2021", 9e5))) == 2
    with pytest.raises(InputError, match=r"row 2: .*lost its thousands"):
        fish(("2021-03-04", 950.0), ("2021-04-04", "1.250.000"))


def test_a_few_junk_rows_can_be_left_out_and_a_table_can_be_empty(csv):
    columns, notes = [YEAR, WEEK, Column("n", "number")], Notes()
    path = csv("year,week,n\n" + "2021,5,1\n" * 9 + "2021,99,1\n")
    assert len(read_table(path, columns, junk_share=0.1, notes=notes)) == 9
    assert "row 11: left out, as in column 'week', '99' is more than 53" in notes.warnings[0]
    with pytest.raises(InputError, match="row 11"):
        read_table(path, columns, junk_share=0.05)
    assert read_table(csv("year,week,n\n"), columns, may_be_empty=True).shape == (0, 3)
