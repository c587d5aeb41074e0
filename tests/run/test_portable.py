"""Result folders that are passed on, moved or damaged."""

import os
import shutil
import zipfile
from pathlib import Path

import pytest

import fjordlice
from fjordlice.storage.damage import damage
from fjordlice.storage.portable import folder_remover

HALVED = [{"action": "scale", "factor": 0.5}]


def naming(folder, word):
    """The files that hold ``word``, also within archives."""
    found = []
    for file in filter(Path.is_file, folder.rglob("*")):
        parts = [file.read_bytes()]
        if zipfile.is_zipfile(file):
            with zipfile.ZipFile(file) as archive:
                parts += map(archive.read, archive.namelist())
        found += [file.name] * any(word.encode() in part for part in parts)
    return found


@pytest.fixture
def copied(fjord_run, tmp_path):
    return shutil.copytree(fjord_run.folder, tmp_path / "Bjørn! Sæther" / "run")


def test_results_name_no_folder_and_the_author_still_finds_the_inputs(fjord_run, tmp_path):
    assert any("rivers.csv" in text for text in fjord_run.record["warnings"])
    scenario = fjordlice.run_scenario(fjord_run, HALVED)
    fjordlice.write_scenario(scenario, tmp_path / "what if", maps=False)
    for folder in (fjord_run.folder, tmp_path / "what if"):
        assert naming(folder, fjord_run.folder.parent.name) == []
        assert naming(folder, f"inputs{os.sep}") == []
    assert fjord_run.project == fjordlice.load_project(
        fjord_run.folder.parent / "inputs/project.toml"
    )


def test_a_renamed_project_finds_its_inputs_and_keeps_them(project):
    fjordlice.run_project(project, project.parent / "out", maps=False)
    home = project.parent.rename(project.parent.with_name("Sjøørret!"))
    run = fjordlice.open_run(home / "out")
    assert run.project.inputs.rivers.path == home.resolve() / "rivers.csv"
    before, scenario = (home / "rivers.csv").read_bytes(), fjordlice.run_scenario(run, HALVED)
    # The run does not know of this copy.
    twin = shutil.copytree(home, home.with_name("twin"), ignore=shutil.ignore_patterns("out"))
    for folder in (home, twin):
        with pytest.raises(fjordlice.InputError, match="folder of their own"):
            fjordlice.write_scenario(scenario, folder, maps=False, overwrite=True)
        assert (folder / "rivers.csv").read_bytes() == before


@pytest.mark.parametrize("name", ["farms.nc", "exposure.nc", "routes.gpkg", "samples.npz"])
@pytest.mark.parametrize("fault", ["missing", "cut short"])
def test_damaged_state_is_named(copied, name, fault):
    path = copied / "state" / name
    path.unlink() if fault == "missing" else os.truncate(path, path.stat().st_size - 1)
    with pytest.raises(fjordlice.InputError, match=f"state/{name} is {fault}"):
        fjordlice.run_scenario(copied, HALVED)


def test_a_lost_map_is_named_and_an_edited_table_is_not(copied, caplog):
    (copied / "rivers.csv").write_text("saved again", encoding="utf-8")
    fjordlice.open_run(copied)
    assert "damaged" not in caplog.text
    os.truncate(copied / "maps/pressure_2021-W21.tif", 100)
    shutil.rmtree(copied / "cube.zarr")
    assert len(fjordlice.open_run(copied).table("rivers")) == 2
    assert "cube.zarr is missing, maps/pressure_2021-W21.tif is cut short" in caplog.text


def test_only_whole_folders_leave_a_text(tmp_path):
    remove = folder_remover([tmp_path / "my data" / "a.csv"])
    assert remove(f"In {tmp_path / 'my data' / 'b.csv'}, row 2") == "In b.csv, row 2"
    address = f"https://example.org{tmp_path.as_posix()}/a"
    assert remove(address) == address


def test_a_released_run_keeps_its_rules_and_finds_its_moved_inputs(tmp_path):
    with zipfile.ZipFile(Path(__file__).parents[1] / "release" / "ff48bfe.zip") as archive:
        archive.extractall(tmp_path)
    run = fjordlice.open_run(tmp_path / "run")
    assert run.project.farms.fish_share == "capacity"
    assert run.coast.digest == run.record["coast"]
    os.truncate(tmp_path / "run/maps/attachment_2021-W20.tif", 100)
    assert damage(run.folder) == ["maps/attachment_2021-W20.tif is cut short"]
