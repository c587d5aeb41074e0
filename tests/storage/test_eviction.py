import os
import time

import numpy as np
import pytest

import fjordlice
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
