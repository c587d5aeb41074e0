"""Files that a run takes over from the previous results, and work beside the maps."""

import os
import threading

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
import pytest
import shapely
import xarray as xr

import fjordlice
from fjordlice.base.execution import compute, meanwhile, on_threads
from fjordlice.storage.cache import Entry
from fjordlice.storage.reuse import file_key
from spatial.tasks import task
from tests.run import fjord


def held(run):
    """What the files hold that a run may take over."""
    folder = run.folder
    found = fjord.contents(folder) | {
        file.name: file.read_bytes()
        for file in folder.glob("state/*.json")
        if file.name != "pieces.json"
    }
    sheets = pd.read_excel(folder / "results.xlsx", sheet_name=None, engine="calamine")
    found |= {name: sheet.to_csv() for name, sheet in sheets.items()}
    for file in ("basemap.gpkg", "state/routes.gpkg"):
        for layer, _ in pyogrio.list_layers(folder / file):
            found[file, layer] = pyogrio.read_dataframe(folder / file, layer=layer).to_csv()
            found[file] = pyogrio.read_info(folder / file, layer=layer)["dataset_metadata"]
    state = run.farms.to_dict(), run.exposure.to_dict(), run.route_distances.toarray().tobytes()
    notes = run.record["warnings"], run.record["assumptions"]
    return found | {"state": repr(state), "notes": notes}


def test_unchanged_files_are_taken_over_and_changed_ones_never(project):
    out = project.parent / "out"

    def times():
        files = [*out.glob("*.*"), *out.glob("state/*")]
        return {file.name: file.stat().st_mtime_ns for file in files}

    def rerun_and_compare(**how):
        run = fjordlice.run_project(project, out, overwrite=True, **how)
        fresh = project.parent / f"fresh{len(list(project.parent.glob('fresh*')))}"
        assert held(run) == held(fjordlice.run_project(project, fresh, **how))

    fjordlice.run_project(project, out)
    before = times()
    with (out / "areas.csv").open("a", encoding="utf-8") as file:
        file.write("edited\n")
    (out / "state" / "attribution.json").unlink()
    fjord.edit(project, "[20, 22]", "[20, 36]")
    rerun_and_compare()
    kept = {name for name, time in times().items() if time == before.get(name)}
    assert {"rivers.csv", "results.xlsx", "basemap.gpkg", "samples.npz", "smolts.npz"} <= kept
    assert not {"areas.csv", "farm_pressure.csv"} & kept

    fjord.write_reports(project.parent, lice=lambda week: 0.9)
    rerun_and_compare(language="nb", decimal_comma=True)
    first, (x, y) = next(iter(fjord.FARMS.items()))
    fjord.write_reports(project.parent, fjord.FARMS | {first: (x + 700, y)})
    rerun_and_compare()


def test_the_smolts_follow_every_input_and_damage_is_not_taken_over(project, caplog):
    def tables(out):
        run = fjordlice.run_project(project, project.parent / out, maps=False, overwrite=True)
        return [(run.folder / f"{name}.csv").read_bytes() for name in ("rivers", "attribution")]

    def replace_in(name, old, new):
        return lambda: fjord.edit(project.parent / name, old, new)

    fjord.write_reports(project.parent, lice=lambda week: week % 3 / 4)
    seen = [tables("out")]
    for change in (
        replace_in("rivers.csv", "Elv 001", "Elva 001"),
        replace_in("rivers.csv", "05-10", "05-12"),
        replace_in("fish.csv", "1000000", "2000000"),
        replace_in(
            project.name, 'preset = "vi2018"', 'preset = "vi2018"\ndepartures = "three_dates"'
        ),
        replace_in(project.name, "vi2018", "vi2017"),
    ):
        change()
        seen.append(tables("out"))
        assert seen[-1] not in seen[:-1]
    for name in ("smolts.npz", "samples.npz"):
        file = project.parent / "out" / "state" / name
        content, status = bytearray(file.read_bytes()), file.stat()
        content[content.rindex(b"\x93NUMPY") + 130] ^= 1  # among the last array's values
        file.write_bytes(content)
        os.utime(file, ns=(status.st_atime_ns, status.st_mtime_ns))
    assert tables("out") == seen[-1] == tables("fresh")
    assert caplog.text.count("was damaged, and is made again") == 2


def test_the_previous_sea_grid_is_read_ahead_and_serves_only_the_same_extent(project, monkeypatch):
    out, reads, read = project.parent / "out", [], Entry._read

    def noted(entry, names):
        if entry.path.parent.name == "sea" and "segments" in names:
            reads.append(threading.current_thread() is threading.main_thread())
        return read(entry, names)

    def sea_bounds():
        run = fjordlice.run_project(project, out, maps=False, overwrite=True)
        return run.record["grid"]["sea_bounds"]

    before = sea_bounds()
    monkeypatch.setattr(Entry, "_read", noted)
    assert (sea_bounds(), reads) == (before, [False])
    fjord.write_reports(project.parent, fjord.FARMS | {"4": (-70_000, 20_000)})
    assert sea_bounds()[0] < before[0]
    assert reads[1:3] == [False, True]


def test_repeated_chunks_stay_files_of_their_own(project):
    fjord.write_reports(project.parent, lice=lambda week: 0)
    for _ in range(2):
        run = fjordlice.run_project(project, project.parent / "out", overwrite=True)
        chunks = [file.stat() for file in run.folder.glob("cube.zarr/pressure/*/*/*")]
        assert len({chunk.st_ino for chunk in chunks}) == len(chunks) >= 3


def test_a_files_key_tells_apart_all_that_a_file_would():
    table, place = pd.DataFrame({"a": [1, 2]}), [shapely.Point(0, 0)]
    data = xr.Dataset({"a": ("farm", [1.0])}, {"farm": np.array(["1"], object)})
    makers = [
        lambda: table,
        lambda: table[::-1],
        lambda: table.astype(float),
        lambda: table.astype(str),
        lambda: table.astype(object),
        lambda: table.astype(str).astype(object),
        lambda: table.add_prefix("b"),
        lambda: pd.DataFrame({"a": [*range(2000)]}, dtype=object),
        lambda: pd.DataFrame({"a": [*range(1000), -1, *range(1001, 2000)]}, dtype=object),
        lambda: gpd.GeoDataFrame(geometry=place, crs=25833),
        lambda: gpd.GeoDataFrame(geometry=place, crs=25832),
        lambda: gpd.GeoDataFrame(geometry=[shapely.Point(0, 1e-9)], crs=25833),
        lambda: data,
        lambda: data + 1e-12,
        lambda: data.assign_attrs(note="x"),
        lambda: data.assign_coords(farm=np.array(["2"], object)),
    ]
    keys = [file_key(make()) for make in makers]
    assert len(set(keys)) == len(keys)
    assert keys == [file_key(make().copy(deep=True)) for make in makers]


def test_ctrl_c_ends_the_work_beside_it_and_that_works_failure_comes_out():
    begun, interrupted, done = threading.Event(), threading.Event(), []

    def step(number):
        begun.set()
        interrupted.wait()
        done.append(number)
        threading.Event().wait(0.01)

    def interrupt():
        begun.wait()
        interrupted.set()
        raise KeyboardInterrupt

    tasks = [task(step, number) for number in range(1000)]
    with (
        pytest.raises(KeyboardInterrupt),
        on_threads(2),
        meanwhile(lambda: compute(tasks, "Steps"), overlap=True),
    ):
        interrupt()
    assert 0 < len(done) < 1000

    with pytest.raises(ZeroDivisionError), meanwhile(lambda: 1 / 0, overlap=True) as result:
        result()


def test_a_text_has_one_key_whichever_library_made_it():
    ours, numpys = (pd.DataFrame({"area": [text]}, dtype=object) for text in ("3", np.str_("3")))
    assert file_key(ours) == file_key(numpys) != file_key(pd.DataFrame({"area": [3]}, dtype=object))
