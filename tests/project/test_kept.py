"""Farm tables and series from the cache."""

import os

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import fjordlice
from fjordlice.base.notes import Notes
from fjordlice.inputs.parsing.source import Source
from fjordlice.project.kept import kept
from fjordlice.storage.as_arrays import packed, unpacked
from tests.run import fjord


@pytest.fixture(autouse=True)
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("FJORDLICE_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache"


def test_a_table_comes_back_with_its_types_rows_and_missing_values():
    table = pd.DataFrame(
        {
            "name": ["Øya", None, ""],
            "mixed": np.array([None, pd.NA, np.float32(0.1)], object),
            "count": pd.array([2**60 + 1, None, 0], "Int64"),
            "day": pd.to_datetime(["2021-01-04", None, "2021-01-11"]),
            "lice": [1 / 3, np.nan, np.inf],
        },
        index=[7, 2, 9],
    )
    table.attrs["headers"] = {"lice": "Lus"}
    for given in (table, table[:0].reset_index(drop=True)):
        back = unpacked(packed(given))
        pd.testing.assert_frame_equal(back, given, check_exact=True)
        assert back.attrs == table.attrs
        assert [*map(type, back["mixed"])] == [*map(type, given["mixed"])]


def test_inputs_follow_files_and_settings_and_keep_their_notes(tmp_path, cache, caplog):
    project = fjord.write_project(tmp_path / "project")
    reports = pd.read_csv(lice := project.parent / "lice.csv")
    reports.loc[reports["week"].between(10, 24) & (reports["farm_id"] == 1), "adult_females"] = None
    reports.to_csv(lice, index=False)

    def load(**options):
        inputs = fjordlice.load_inputs(fjordlice.load_project(project), notes := Notes(), **options)
        return inputs.farms.assign(unreported=inputs._unreported), notes

    def written():
        return {file: file.stat().st_ino for file in cache.glob("inputs/*")}

    (first, notes), entries = load(), written()
    again, same_notes = load()
    xr.testing.assert_identical(again, first)
    assert same_notes == notes
    assert any("long missing" in text for text in notes.warnings)
    assert written() == entries
    assert len(entries) == 3

    for file in entries:
        file.write_bytes(file.read_bytes()[:-9])
    xr.testing.assert_identical(load()[0], first)
    assert caplog.text.count("was damaged") == 3

    assert load(as_of="2021-W30")[0].attrs["last_day"] == "2021-08-01"
    fjord.edit(project, "[pressure]", "[farms]\nmax_gap_weeks = 20\n[pressure]")
    assert not any("long missing" in text for text in load()[1].warnings)
    status = (fish := project.parent / "fish.csv").stat()
    fjord.edit(fish, "1000000", "2000000")
    os.utime(fish, ns=(status.st_atime_ns, status.st_mtime_ns))
    assert load()[0]["fish"].max() == 2e6


def test_a_file_that_is_saved_while_it_is_read_is_not_kept(tmp_path):
    (file := tmp_path / "table.csv").write_text("old", encoding="utf-8")
    saves = ["new"]

    def read(source, notes):
        if saves:
            file.write_text(saves.pop(), encoding="utf-8")
        return file.read_text(encoding="utf-8")

    assert kept(read, Source(path=file), notes=Notes()) == "new"
    file.write_text("old", encoding="utf-8")
    assert kept(read, Source(path=file), notes=Notes()) == "old"
