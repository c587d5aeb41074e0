"""Random tables through random dialects, and random damage to every kind of file."""

import csv
import datetime as dt
import io
import random
from contextlib import suppress

import pandas as pd
import pytest
from hypothesis import given, settings, strategies as st

from fjordlice.inputs.lice import read_lice
from fjordlice.inputs.parsing.delimited import is_regular
from fjordlice.inputs.parsing.table_reader import Column, read_table
from fjordlice.inputs.places import read_points
from fjordlice.storage.csv_files import write_csv
from spatial.errors import InputError
from tests.inputs import samples
from tests.inputs.samples import READERS, save

COLUMNS = [
    Column("id", "id", ["Nr"]),
    Column("name", "text", ["Navn"]),
    Column("value", "number", ["Målt verdi"]),
    Column("day", "date", ["Dato"]),
]
ROWS = st.lists(
    st.tuples(
        st.builds("0{}{}".format, st.integers(0, 99), st.sampled_from(["", ".0", ".10", ".4Z"])),
        st.text("abæøÅ ,;\t\"'\n=+-", max_size=8).map(lambda text: f"x{text}y"),
        st.integers(-(10**9), 10**9).map(lambda hundredths: hundredths / 100),
        st.dates(dt.date(1990, 1, 1), dt.date(2050, 1, 1)),
    ),
    min_size=1,
    max_size=6,
)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("random")


def as_rows(table):
    return [(*row[:3], row[3].date()) for row in table.itertuples(index=False)]


@settings(max_examples=80)
@given(rows=ROWS, dialect=st.randoms(use_true_random=False))
def test_tables_survive_any_dialect(folder, rows, dialect):
    pick = dialect.choice
    thousands, decimal = pick(
        [("", "."), ("", ","), (" ", ","), ("\xa0", ","), (",", "."), (".", ",")]
    )
    marks = str.maketrans({",": thousands, ".": decimal})
    date = pick(["%Y-%m-%d", "%d.%m.%Y", "%d.%m.%y", "%Y-%m-%d %H:%M:%S", "%Y%m%d"])
    order = dialect.sample(range(4), 4)
    header = [pick([str.upper, str.lower, str])(pick([c.name, *c.aliases])) for c in COLUMNS]
    text = io.StringIO()
    writer = csv.writer(
        text,
        delimiter=pick(",;\t"),
        lineterminator=pick(["\n", "\r\n"]),
        quoting=pick([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    )
    writer.writerows(pick([[], [["Målinger; vår, 2021"], []]]))
    writer.writerow([header[i] for i in order])
    for code, name, value, day in rows:
        cells = [code, name, f"{value:,.2f}".translate(marks), day.strftime(date)]
        writer.writerows([[cells[i] for i in order], *pick([[], [], [[]], [[""] * 4]])])
    path = save(folder / "a.csv", text.getvalue(), pick(["utf-8", "utf-8-sig", "utf-16", "cp1252"]))
    assert as_rows(read_table(path, COLUMNS)) == rows


@given(rows=ROWS, decimal_comma=st.booleans(), start=st.sampled_from(["", "=", "-", "@"]))
def test_our_own_files_read_back(folder, rows, decimal_comma, start):
    rows = [(code, start + name, value, day) for code, name, value, day in rows]
    frame = pd.DataFrame(rows, columns=[column.name for column in COLUMNS])
    write_csv(frame, folder / "b.csv", decimal_comma=decimal_comma)
    assert as_rows(read_table(folder / "b.csv", COLUMNS)) == rows


def test_text_that_passes_as_regular_splits_the_same_in_both_parsers():
    draw, regular = random.Random(0), 0
    for _ in range(4000):
        text = "".join(
            draw.choices(["a", ",", '"', '""', "\n", "\r\n", "\r"], [5, 4, 2, 1, 1, 1, 0.2], k=6)
        )
        if is_regular(text.encode(), ",", 2) and regular < 150:
            regular += 1
            fast = pd.read_csv(
                io.BytesIO(text.encode()), header=None, dtype=object, na_filter=False
            )
            assert fast.to_numpy().tolist() == list(csv.reader(io.StringIO(text), strict=True))
    assert regular == 150


def test_a_table_cut_anywhere_but_in_its_last_column_is_refused(folder):
    whole = samples.LICE.encode()
    body = whole.index(b"\n") + 1
    for end in range(body + 1, len(whole), 5):
        stump = whole[:end].rsplit(b"\n", 1)[1]
        cells = next(csv.reader([stump.decode(errors="ignore")]))
        if 0 < len(cells) < 9:
            with pytest.raises(InputError):
                read_lice(save(folder / "cut.csv", whole[:end]))


def garbled(content, draw):
    content = bytearray(content)
    for _ in range(draw.randint(1, 3)):
        at = draw.randrange(len(content))
        content[at : at + draw.choice([0, 1, 1, 9])] = draw.choice(
            [b"", b'"', b",", b"\n", b"-", b"9999999", draw.randbytes(1), draw.randbytes(4)]
        )
    return bytes(content[: draw.choice([None, None, draw.randrange(len(content))])])


@pytest.mark.parametrize("name", READERS)
def test_garbled_text_is_read_or_refused_but_never_crashes(folder, name):
    draw, refused = random.Random(name), 0
    for _ in range(20):
        try:
            READERS[name](save(folder / name, garbled(samples.FILES[name].encode(), draw)))
        except InputError as error:
            assert name in str(error)
            refused += 1
    assert refused >= 5


@pytest.mark.parametrize("suffix", [".xlsx", ".gpkg", ".shp.zip"])
def test_damaged_binary_files_are_refused_and_never_crash(folder, suffix):
    points, path = read_points(save(folder / "p.csv", samples.POINTS)), folder / f"points{suffix}"
    if suffix == ".xlsx":
        pd.read_csv(folder / "p.csv").to_excel(path, index=False)
    else:
        points.to_file(path)
    whole, draw = path.read_bytes(), random.Random(suffix)
    for share in (0.01, 0.5, 0.9):
        with pytest.raises(InputError, match="damaged"):
            read_points(save(folder / f"cut{suffix}", whole[: int(share * len(whole))]))
    for _ in range(15):
        with suppress(InputError):
            read_points(save(folder / f"bad{suffix}", garbled(whole, draw)))
