"""The cache, and taking over the work of earlier runs."""

import os
import shutil
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from click.testing import CliRunner

import fjordlice
from fjordlice.cli import main
from fjordlice.run import mapping
from fjordlice.run.run_folder import WORK, check_run_output, run_folder
from fjordlice.seaway import fields
from tests.run import fjord


def counted(monkeypatch, module, name):
    calls, function = [], getattr(module, name)

    def counting(*args, **options):
        calls.append(args)
        return function(*args, **options)

    monkeypatch.setattr(module, name, counting)
    return calls


def test_only_what_changed_is_computed_again(project, own_cache, monkeypatch):
    out = project.parent / "out"
    fjordlice.run_project(project, out)
    marched = counted(monkeypatch, fields, "distance_field")
    mapped = counted(monkeypatch, mapping, "_write_week")

    fjord.edit(project, "[20, 22]", "[19, 23]")
    fjord.write_reports(project.parent, lice=lambda week: 0.5 + (week > 30))
    fjordlice.run_project(project, out, overwrite=True)
    assert (len(marched), sorted(call[1].week for call in mapped)) == (0, [19, 23])

    # Far enough west to need a larger sea grid.
    fjord.write_reports(project.parent, fjord.FARMS | {"4": (-70_000, 20_000)})
    fjordlice.run_project(project, out, overwrite=True)
    assert (len(marched), len(mapped)) == (1, 2 + 5)

    fjordlice.clear_cache()
    fresh = fjordlice.run_project(project, project.parent / "fresh")
    assert fjord.contents(out) == fjord.contents(fresh.folder)


def test_damaged_entries_and_changed_maps_are_made_again(project, own_cache, fjord_run):
    out = project.parent / "out"
    fjordlice.run_project(project, out)
    for number, entry in enumerate(sorted(own_cache.rglob("*.bundle"))):
        content = bytearray(entry.read_bytes())
        content[-len(content) // 5] ^= 1
        entry.write_bytes(content if number % 2 else content[: len(content) // 2])
    (out / "maps" / "pressure_2021-W21.tif").write_bytes(b"edited")
    shutil.rmtree(out / "cube.zarr")
    fjordlice.run_project(project, out, overwrite=True)
    assert fjord.contents(out) == fjord.contents(fjord_run.folder)


def test_two_runs_share_a_cache_and_the_command_shows_and_clears_it(project, own_cache, fjord_run):
    outs = [project.parent / name for name in ("a", "b")]
    command = [sys.executable, "-m", "fjordlice", "run", str(project), "-q", "-o"]
    with ThreadPoolExecutor() as pool:
        list(pool.map(lambda out: subprocess.run([*command, out], check=True), outs))
    assert fjord.contents(outs[0]) == fjord.contents(outs[1]) == fjord.contents(fjord_run.folder)

    assert fjordlice.cache_info().set_index("kind")["entries"]["distances"] == 3
    assert str(own_cache) in CliRunner().invoke(main, ["cache", "info"]).stdout
    (own_cache / "mine.txt").write_text("mine", encoding="utf-8")
    assert CliRunner().invoke(main, ["cache", "clear"]).exit_code == 0
    assert fjordlice.cache_info()["entries"].sum() == 0
    assert (own_cache / "mine.txt").exists()


def test_a_killed_run_keeps_the_old_results_and_the_same_command_finishes(
    project, fjord_run, monkeypatch
):
    out = shutil.copytree(fjord_run.folder, project.parent / "out")
    fjord.edit(project, "[20, 22]", "[10, 36]")
    fjord.write_reports(project.parent, lice=lambda week: week / 50)
    arguments = ["run", str(project), "-q", "--overwrite", "--workers", "1", "-o", str(out)]
    with subprocess.Popen([sys.executable, "-m", "fjordlice", *arguments]) as process:
        while process.poll() is None and len(list((out / WORK).glob("pieces/*-style"))) < 6:
            time.sleep(0.01)
        process.kill()
    assert process.returncode != 0
    assert fjord.contents(out) == fjord.contents(fjord_run.folder)
    assert fjordlice.open_run(out).record == fjord_run.record

    mapped = counted(monkeypatch, mapping, "_write_week")
    assert CliRunner().invoke(main, arguments).exit_code == 0
    assert len(mapped) <= 27 - 2
    fresh = fjordlice.run_project(project, project.parent / "fresh")
    assert fjord.contents(out) == fjord.contents(fresh.folder)
    assert not (out / WORK).exists()


def publish(out, text, names):
    with run_folder(out) as folder:
        for name in names:
            (folder.ready / name).parent.mkdir(exist_ok=True)
            (folder.ready / name).write_text(text, encoding="utf-8")
        folder.publish({})


def visible(out):
    files = [*out.glob("*.csv"), *out.glob("maps/*"), *out.glob("cube.zarr/*")]
    return {file.relative_to(out).as_posix(): file.read_text(encoding="utf-8") for file in files}


def test_a_kill_at_any_step_of_the_swap_leaves_no_mixture_that_looks_whole(tmp_path, monkeypatch):
    out, moments, replace = tmp_path / "out", [], Path.replace
    old = dict.fromkeys(["rivers.csv", "maps/a.tif", "maps/b.tif", "cube.zarr/0"], "old")
    new = dict.fromkeys(["rivers.csv", "maps/b.tif", "maps/c.tif", "cube.zarr/1"], "new")
    publish(out, "old", old)

    def replace_and_remember(source, target):
        replace(source, target)
        moments.append(
            shutil.copytree(out, tmp_path / str(len(moments)), ignore=lambda *_: ["lock"])
        )

    with monkeypatch.context() as patch:
        patch.setattr(Path, "replace", replace_and_remember)
        publish(out, "new", new)
    assert len(moments) > 10
    for moment in moments:
        assert not (moment / "run.json").exists() or visible(moment) in (old, new)
        check_run_output(moment, overwrite=False)
        with run_folder(moment):
            pass
        assert visible(moment) == new
        assert sorted(os.listdir(moment)) == sorted(os.listdir(out))  # noqa: PTH208


def publish_weeks(out, keys):
    with run_folder(out) as folder:
        for week, key in enumerate(keys):
            if not folder.find(key):
                (folder.pieces / key).write_text(key, encoding="utf-8")
            name = f"pressure/{week}/0/0"
            assert folder.place_in_cube(f"pressure/{week}", {name: key}) == {name: len(key)}
        folder.publish({})


def weeks_in(out):
    files = sorted(out.glob("cube.zarr/pressure/*/*/*"))
    return [file.read_text(encoding="utf-8") for file in files]


def test_unchanged_weeks_move_into_the_new_cube_whenever_a_kill_comes(tmp_path, monkeypatch):
    out, moments, replace = tmp_path / "out", [], Path.replace
    publish_weeks(out, ["a", "b", "c", "d"])
    (out / "cube.zarr/pressure/3/0/1").write_text("stray", encoding="utf-8")
    old, new = weeks_in(out), ["a", "c", "new", "d", "a"]
    folders = [week.stat().st_ino for week in sorted(out.glob("cube.zarr/pressure/*"))]

    def replace_and_remember(source, target):
        replace(source, target)
        copy = tmp_path / str(len(moments))
        moments.append(shutil.copytree(out, copy, ignore=lambda *_: ["lock"]))

    with monkeypatch.context() as patch:
        patch.setattr(Path, "replace", replace_and_remember)
        publish_weeks(out, new)
    assert (out / "cube.zarr/pressure/0").stat().st_ino == folders[0]
    for moment in (*moments, out):
        assert weeks_in(moment) in (old, [], new)
        with run_folder(moment):
            pass
        assert weeks_in(moment) == new


def test_two_runs_cannot_write_to_one_folder(tmp_path):
    with run_folder(tmp_path), pytest.raises(fjordlice.InputError, match="Another run"):
        publish(tmp_path, "new", [])
