"""Outputs appear whole or not at all."""

import errno
import os
import signal
import tempfile
from contextlib import contextmanager
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest

from fjordlice.storage import safe_files
from fjordlice.storage.csv_files import write_csv
from fjordlice.storage.safe_files import new_file, new_folder
from spatial.errors import InputError

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs POSIX limits and permissions")


def fill(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text, "utf-8")


def contents(folder):
    """Every file with its text, and every empty folder."""
    return {
        path.relative_to(folder).as_posix(): path.read_text("utf-8") if path.is_file() else None
        for path in folder.rglob("*")
        if path.is_file() or not any(path.iterdir())
    }


@contextmanager
def room_for(size_bytes):
    import resource

    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    handler = signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size_bytes, limits[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
        signal.signal(signal.SIGXFSZ, handler)


def test_csv_for_english_and_norwegian_excel(tmp_path):
    frame = pd.DataFrame(
        {
            "id": ["001.Z", "=1+1"],
            "elv": ["Måna; øvre", "@x"],
            "km": [-1.5, np.nan],
            "mix": [0.5, "a"],
        }
    )
    write_csv(frame, tmp_path / "a.csv")
    write_csv(frame, tmp_path / "b.csv", decimal_comma=True)
    assert (tmp_path / "a.csv").read_bytes().decode() == (
        "\ufeffid,elv,km,mix\r\n001.Z,Måna; øvre,-1.5,0.5\r\n'=1+1,'@x,,a\r\n"
    )
    assert (tmp_path / "b.csv").read_bytes().decode() == (
        "\ufeffid;elv;km;mix\r\n001.Z;\"Måna; øvre\";-1,5;0,5\r\n'=1+1;'@x;;a\r\n"
    )


@pytest.mark.parametrize(("new", "name"), [(new_file, "out/a.csv"), (new_folder, "out")])
def test_an_existing_output_is_refused_before_any_work(tmp_path, new, name):
    fill(tmp_path, {"out/a.csv": "old"})
    with pytest.raises(InputError, match="--overwrite"), new(tmp_path / name, False):
        pytest.fail("the work began")
    assert contents(tmp_path) == {"out/a.csv": "old"}


def test_a_file_is_not_taken_for_a_folder_or_the_reverse(tmp_path):
    fill(tmp_path, {"a": "old", "mine.zarr/thesis.txt": "mine"})
    for new, name, message in [
        (new_folder, "a", "is a file"),
        (new_file, "a/b.csv", "is a file"),
        (new_file, ".", "is a folder"),
        (new_file, "mine.zarr", "not a Zarr store"),
    ]:
        with pytest.raises(InputError, match=message), new(tmp_path / name, True):
            pytest.fail("the work began")


def test_overwriting_keeps_the_users_files_and_drops_stale_parts(tmp_path, caplog):
    mine = {"notes.txt": "mine", "mine.csv": "mine", "maps/mine.tif": "mine"}
    stale = {"maps/a.tif.aux.xml": "old", "cube.zarr/0": "old"}
    new = {"a.csv": "new", "maps/a.tif": "new", "cube.zarr/zarr.json": "new"}
    fill(tmp_path, mine | stale | dict.fromkeys(new, "old"))
    with new_folder(tmp_path, True) as folder:
        fill(folder, new)
    assert contents(tmp_path) == mine | new
    assert "not written now: mine.csv" in caplog.text


def test_a_file_brings_its_style_and_makes_its_folder(tmp_path):
    with new_file(tmp_path / "new" / "a.tif") as path:
        fill(path.parent, {path.name: "map", "a.qml": "style"})
    assert contents(tmp_path) == {"new/a.tif": "map", "new/a.qml": "style"}


def test_an_interrupted_write_leaves_nothing(tmp_path):
    with pytest.raises(KeyboardInterrupt), new_folder(tmp_path / "deep" / "out") as folder:
        fill(folder, {"a.csv": "half"})
        raise KeyboardInterrupt
    assert contents(tmp_path) == {}


def test_a_move_that_fails_halfway_is_undone(tmp_path, monkeypatch):
    old = {"a.csv": "old", "b.csv": "old"}
    fill(tmp_path, old)
    replace = Path.replace

    def failing(source, target):
        if source.name == "b.csv" and source.parent != tmp_path:
            raise PermissionError(errno.EACCES, "denied")
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", failing)
    with pytest.raises(InputError, match="cannot be written"), new_folder(tmp_path, True) as folder:
        fill(folder, dict.fromkeys(old, "new"))
    assert contents(tmp_path) == old


@posix_only
def test_running_out_of_room_keeps_the_old_file(tmp_path):
    fill(tmp_path, {"a.csv": "old"})
    with (
        pytest.raises(InputError) as raised,
        room_for(1000),
        new_file(tmp_path / "a.csv", True) as path,
    ):
        write_csv(pd.DataFrame({"a": range(1000)}), path)
    assert str(raised.value).startswith(f"{tmp_path / 'a.csv'} cannot be written: the disk is full")
    assert contents(tmp_path) == {"a.csv": "old"}


@posix_only
def test_running_out_of_room_in_a_geopackage(tmp_path):
    points = gpd.GeoSeries.from_xy(range(9000), range(9000), crs=25833)
    full = pytest.raises(InputError, match="the disk is full")
    with full, room_for(200_000), new_file(tmp_path / "a.gpkg") as path:
        points.to_file(path)
    assert contents(tmp_path) == {}


def test_a_full_disk_in_a_librarys_own_words(tmp_path):
    with pytest.raises(InputError, match="Free some space"), new_file(tmp_path / "a.gpkg"):
        raise RuntimeError("sqlite3_exec failed: database or disk is full")


@posix_only
def test_a_read_only_folder_is_refused_before_any_work():
    user = os.geteuid()
    with tempfile.TemporaryDirectory() as name:  # tmp_path is closed to other users
        Path(name).chmod(0o555)
        os.seteuid(user or 65534)  # root may write anywhere
        try:
            with pytest.raises(InputError, match="read-only"), new_folder(Path(name, "out")):
                pytest.fail("the work began")
        finally:
            os.seteuid(user)


def test_a_file_open_in_qgis_on_windows_is_found_before_any_work(tmp_path, monkeypatch):
    def sharing_violation(source, target):
        error = PermissionError(errno.EACCES, "in use")
        error.winerror = 32
        raise error

    fill(tmp_path, {"maps/a.tif": "old"})
    monkeypatch.setattr(safe_files, "_OPEN_FILES_ARE_LOCKED", True)
    monkeypatch.setattr(Path, "rename", sharing_violation)
    with pytest.raises(InputError, match=r"a\.tif is open in"), new_folder(tmp_path, True):
        pytest.fail("the work began")
