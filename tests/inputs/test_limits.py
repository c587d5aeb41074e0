import gzip
import zipfile

import openpyxl
import pytest

from fjordlice.inputs.parsing import containers, sheets
from fjordlice.inputs.parsing.limits import LIMITS, Limits
from fjordlice.inputs.parsing.table_reader import Column, read_table
from spatial.errors import InputError
from tests.inputs.samples import save

COLUMNS = [Column("a", "number")]


@pytest.fixture
def small_limits(monkeypatch):
    for module in (containers, sheets):
        monkeypatch.setattr(module, "LIMITS", Limits(rows=10, unpacked_bytes=500, json_bytes=200))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("a\n" + "1\n" * 11, "limit of 10 rows"),
        ("[" + "{}," * 11 + "{}]", "limit of 10 rows"),
        ("a\n" + "1" * 500, "MB, unpacked"),
        (gzip.compress(b"a\n" + b"1" * 500, mtime=0), "MB, unpacked"),
        ('[{"a": "' + "1" * 200 + '"}]', "MB, unpacked"),
    ],
    ids=["rows", "records", "bytes", "gzip", "JSON"],
)
def test_text_past_a_limit(tmp_path, small_limits, content, message):
    with pytest.raises(InputError, match=message):
        read_table(save(tmp_path / "a.csv", content), COLUMNS)


def test_a_table_at_the_limit_is_read(tmp_path, small_limits):
    assert len(read_table(save(tmp_path / "a.csv", "a\n" + "1\n" * 10), COLUMNS)) == 10


def test_a_zip_is_judged_by_its_unpacked_size(tmp_path, small_limits):
    with zipfile.ZipFile(tmp_path / "a.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("a.csv", "1" * 501)
    with pytest.raises(InputError, match="MB, unpacked"):
        read_table(tmp_path / "a.zip", COLUMNS)


def test_too_many_columns(tmp_path):
    with pytest.raises(InputError, match="columns"):
        read_table(save(tmp_path / "a.csv", "x," * LIMITS.columns + "a\n"), COLUMNS)


def test_a_stray_value_in_the_far_corner_is_refused_but_formatting_is_not(tmp_path):
    book = openpyxl.Workbook()
    book.active["A1"], book.active["A2"] = "a", 1
    book.active["XFD1048576"].number_format = "0.0"
    book.save(tmp_path / "a.xlsx")
    assert read_table(tmp_path / "a.xlsx", COLUMNS)["a"].tolist() == [1]
    book.active["XFD1048576"] = 1
    book.save(tmp_path / "a.xlsx")
    with pytest.raises(InputError, match="1,048,576 rows by 16,384 columns"):
        read_table(tmp_path / "a.xlsx", COLUMNS)
