import json
import shutil
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pyogrio
import pytest
import rasterio
from click.testing import CliRunner

import fjordlice
from fjordlice.cli import main
from tests.coasts import CORNER
from tests.run import fjord


def kernel(km):
    return np.exp(-0.351 * km**0.57 / 0.57)


def test_the_whole_chain_agrees_with_a_calculation_by_hand(fjord_run):
    weekly_larvae = 7 * 0.5e6 * 34.27 * 0.83**12.6
    to_second = np.hypot(10, 1) + np.hypot(5, 3)
    to_third = np.hypot(10, 1) + 48 + np.hypot(5, 1)
    at_farm = fjord_run.table("farm_pressure").query("farm_id == '1'")["pressure"]
    expected = weekly_larvae * (1 + kernel(to_second) + kernel(to_third))
    np.testing.assert_allclose(at_farm, [expected] * 3, rtol=0.01)

    # River 1 runs 50 km due west: past farm 1, 4 km south of farm 2, and far from farm 3.
    x = np.arange(0.005, 50, 0.01)
    second = np.where(x > 21.7, np.hypot(x - 20, 1) + np.hypot(5, 3), np.hypot(x - 15, 4))
    third = np.hypot(5, 1) + np.where(x > 20, 48 + np.hypot(x - 20, 1), np.hypot(x - 20, 49))
    pressure = weekly_larvae * (kernel(abs(x - 30)) + kernel(second) + kernel(third))
    lice = (np.exp(-14.603) * pressure**0.843 * 10 / 0.082 / 86_400).sum()
    river = fjord_run.table("rivers").set_index("river_id").loc["001.Z"]
    assert (river["route_km"], river["snap_m"]) == pytest.approx((50, 100), abs=0.1)
    assert river["lice_peak"] == pytest.approx(lice, rel=0.02)


def test_the_folder_holds_what_scripts_rely_on(fjord_run):
    out = fjord_run.folder
    headers = {
        "rivers": "river_id,name,area,route_km,snap_m,lice_start,lice_peak,lice_end,"
        "mortality_pct,mortality_best_pct,mortality_worst_pct",
        "areas": "area,rivers,lice_peak,mortality_pct,mortality_weighted_pct,category",
        "farm_pressure": "farm_id,year,week,pressure",
    }
    for name, header in headers.items():
        assert (out / f"{name}.csv").read_text(encoding="utf-8-sig").startswith(header)
    assert {"routes", "rivers", "farms"} <= set(pyogrio.list_layers(out / "results.gpkg")[:, 0])
    record = json.loads((out / "run.json").read_text(encoding="utf-8"))
    assert record["skipped_rivers"][0]["river_id"] == "003.Z"
    assert len(record["inputs"]["lice"][0]["sha256"]) == 64
    assert any("synthetic" in text for text in record["assumptions"])
    assert not list(out.glob(".*"))


def test_maps_cube_and_the_lazy_cube_differ_by_rounding_alone(fjord_run):
    larvae = fjordlice.weekly_larvae(fjord_run.farms, fjord_run.preset, fjord_run.cube.time.values)
    coast = fjord_run.project.inputs.coast
    lazy = fjordlice.pressure_cube(
        larvae, "vi2018", resolution_m=800, bounds=fjord.BOUNDS, coast=coast
    )
    np.testing.assert_allclose(fjordlice.open_cube(fjord_run.folder), lazy, rtol=5.1e-4)
    np.testing.assert_array_equal(fjord_run.cube.water_fraction, lazy.water_fraction)
    for name, cube in {
        "pressure": lazy,
        "attachment": fjordlice.attachment_cube(lazy, "vi2018"),
    }.items():
        with rasterio.open(fjord_run.folder / "maps" / f"{name}_2021-W21.tif") as raster:
            np.testing.assert_allclose(
                raster.read(1, masked=True).filled(np.nan), cube[1], rtol=1e-3
            )


def test_smolts_through_a_cube_meet_the_same_lice_as_in_a_run(fjord_run):
    larvae = fjordlice.weekly_larvae(fjord_run.farms, fjord_run.preset)
    coast, bounds = fjord_run.project.inputs.coast, fjord.BOUNDS
    cube = fjordlice.pressure_cube(larvae, "vi2018", resolution_m=200, bounds=bounds, coast=coast)
    rivers, routes = fjord_run.rivers, fjord_run.routes
    found = fjordlice.assess_smolts(rivers, routes, cube, "vi2018", year=2021).rivers
    np.testing.assert_allclose(
        found["lice_peak"], fjord_run.table("rivers")["lice_peak"], rtol=0.02
    )
    with pytest.raises(fjordlice.InputError, match="leaves the cube's sea"):
        fjordlice.assess_smolts(rivers, routes, cube[:, :, 9:], "vi2018", year=2021)


def test_larvae_of_one_preset_are_not_spread_under_another(fjord_run):
    with pytest.raises(fjordlice.InputError, match="another scale"):
        fjordlice.pressure_cube(fjordlice.weekly_larvae(fjord_run.farms, "vi2022"), "vi2018")


def test_a_limited_run_counts_farms_outside_and_follows_routes_to_their_end(project, fjord_run):
    head = [40_000.0, CORNER[1] + 8000, 52_000.0, CORNER[1] + 12_000]
    fjord.edit(project, str(fjord.BOUNDS), str([float(edge) for edge in head]))
    limited = fjordlice.run_project(project, project.parent / "out")
    pd.testing.assert_frame_equal(limited.table("rivers"), fjord_run.table("rivers")[:1])
    assert any("leaves out some rivers" in text for text in limited.record["warnings"])
    whole = fjord_run.cube.sel(x=limited.cube.x, y=limited.cube.y)
    np.testing.assert_array_equal(limited.cube, whole)


def test_no_maps_gives_the_same_tables_and_removes_the_old_maps(project, fjord_run):
    out = shutil.copytree(fjord_run.folder, project.parent / "out")
    (out / "maps" / "mine.txt").write_text("mine", encoding="utf-8")
    run = fjordlice.run_project(project, out, maps=False, overwrite=True)
    assert (out / "rivers.csv").read_bytes() == (fjord_run.folder / "rivers.csv").read_bytes()
    assert [file.name for file in (out / "maps").iterdir()] == ["mine.txt"]
    with pytest.raises(fjordlice.InputError, match="without --no-maps"):
        _ = run.cube


def refusal(project, *flags, command="run"):
    out = project.parent / "out"
    where = ["-o", str(out)] if command == "run" else []
    result = CliRunner().invoke(main, [command, str(project), *where, *flags])
    assert result.exit_code == 2, result.output
    assert not out.exists()
    return result.stderr


@pytest.mark.parametrize("command", ["run", "check"])
def test_a_farm_far_inland_is_named(project, command):
    fjord.write_reports(project.parent, fjord.FARMS | {"77": (40_000, 30_000)})
    assert "of farm 77" in refusal(project, command=command)


def test_a_river_with_no_way_to_the_sea_is_named(project):
    fjord.write_rivers(project.parent, fjord.RIVERS | {"009.Z": (40_000, 30_000)})
    assert "river 009.Z (Elv 009.Z)" in refusal(project)


def test_a_run_that_cannot_fit_is_refused_before_any_work(project, own_cache, monkeypatch):
    assert "--memory allows 0.2 GB" in refusal(project, "--memory", "200MB")
    assert "not an amount of memory" in refusal(project, "--memory", "plenty")
    assert "the limit is" in refusal(project, "--res", "1")
    monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=1000))
    assert "Free some space" in refusal(project)
    assert [kind.name for kind in own_cache.iterdir()] == ["inputs"]


def test_results_and_inputs_are_not_overwritten(project, fjord_run):
    with pytest.raises(fjordlice.InputError, match="--overwrite"):
        fjordlice.run_project(project, fjord_run.folder)
    with pytest.raises(fjordlice.InputError, match="holds the input"):
        fjordlice.run_project(project, project.parent, overwrite=True)


def test_a_run_of_a_later_format_is_refused(fjord_run, tmp_path):
    (tmp_path / "run.json").write_text(
        json.dumps(fjord_run.record | {"format": 2}), encoding="utf-8"
    )
    with pytest.raises(fjordlice.InputError, match="Upgrade"):
        fjordlice.open_run(tmp_path)


def test_the_demo_is_labelled_and_its_lice_are_where_its_farms_are(demo_run):
    assert "Synthetic" in demo_run.summary()
    assert demo_run.table("rivers")["snap_m"].max() < 500
    assert (demo_run.table("rivers")["mortality_pct"] > 0).all()
    week = demo_run.cube[3].compute()
    assert float(week.max()) > 100 * float(week[:, 0].max())
