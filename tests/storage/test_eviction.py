import os
import time

import geopandas as gpd
import numpy as np
import pytest
import shapely

import fjordlice
from fjordlice.seaway.coastline import Coast
from fjordlice.storage.cache import Entry


def test_what_was_used_longest_ago_goes_and_what_is_in_use_stays(tmp_path, monkeypatch):
    monkeypatch.setenv("FJORDLICE_CACHE", str(tmp_path))
    entries = [Entry.named("distances", str(number)) for number in range(6)]
    megabyte = {"a": np.zeros(10**6, np.uint8)}
    for days, entry in zip((9, 8, 7, 6), entries, strict=False):
        entry.write(megabyte, compress=False)
        os.utime(entry.path, (time.time() - days * 86400,) * 2)
    (mine := tmp_path / "distances" / "mine.txt").write_text("mine", encoding="utf-8")
    os.utime(mine, (0, 0))
    entries[0].read()

    def kept(limit_gb, new):
        monkeypatch.setenv("FJORDLICE_CACHE_GB", limit_gb)
        monkeypatch.setattr("fjordlice.storage.eviction._until_next_look", {})
        entries[new].write(megabyte, compress=False)
        return [number for number, entry in enumerate(entries) if entry.path.exists()]

    assert kept("0,0035", 4) == [0, 3, 4]
    assert kept("0.001", 5) == [0, 4, 5]
    assert mine.exists()
    with pytest.raises(fjordlice.InputError, match="FJORDLICE_CACHE_GB"):
        kept("lots", 5)


def test_the_users_own_coast_is_spared_and_pictures_are_not(tmp_path, monkeypatch):
    monkeypatch.setenv("FJORDLICE_CACHE", str(tmp_path))
    coast = Coast.of(gpd.GeoDataFrame(geometry=[shapely.box(0, 7e6, 1e4, 7.01e6)], crs=25833))
    coast.remember()
    others = [Entry.named(kind, "old") for kind in ("coast", "pictures")]
    for entry in others:
        entry.write({"wkb": np.zeros(9)})
    assert fjordlice.cache_info().set_index("kind")["entries"]["pictures"] == 1
    for file in tmp_path.glob("*/*.bundle"):
        os.utime(file, (0, 0))
    monkeypatch.setenv("FJORDLICE_CACHE_GB", "1e-9")
    monkeypatch.setattr("fjordlice.storage.eviction._until_next_look", {})
    Entry.named("routes", "new").write({"a": np.zeros(9)})
    assert not any(entry.path.exists() for entry in others)
    assert Coast.recalled(coast.digest).polygons.area.tolist() == [1e8]
