"""Scenarios on the demo, against new runs of the changed inputs."""

import json
import shutil

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import rasterio
from click.testing import CliRunner

from fjordlice.analyses.quota.from_runs import lice_quotas
from fjordlice.analyses.scenarios.from_runs import run_scenario, write_scenario
from fjordlice.cli import main
from fjordlice.project.project_file import load_project
from fjordlice.run.pipeline import run_project
from spatial.errors import InputError

COLUMNS = ["lice_peak", "mortality_pct", "mortality_worst_pct"]


@pytest.fixture(scope="module")
def worst(demo_run):
    return demo_run.table("farm_ranking").iloc[0]


def rerun(demo_run, folder, edit, trout=False):
    """The whole chain again, on input tables that ``edit`` has changed."""
    shutil.copytree(demo_run.folder.parent / "inputs", folder / "inputs")
    shutil.copy(demo_run.folder.parent / "project.toml", folder)
    for path in (folder / "inputs").glob("synthetic_*.csv"):
        table = pd.read_csv(path, encoding="utf-8-sig")
        table = table.rename(columns={"Lokalitetsnummer": "farm_id", "Lon": "lon", "Lat": "lat"})
        table["farm_id"] = table["farm_id"].astype(str)
        edit(table).to_csv(path, index=False)
    project = load_project(folder / "project.toml")
    project = project if trout else project.model_copy(update={"trout": None})
    return run_project(project, folder / "out", maps=False)


def test_closing_a_farm_equals_a_full_rerun_without_it(demo_run, worst, tmp_path):
    scenario = run_scenario(demo_run, [{"action": "close", "farms": [worst["farm_id"]]}])
    again = rerun(demo_run, tmp_path, lambda table: table[table["farm_id"] != worst["farm_id"]])
    assert again.farms.sizes["farm"] == demo_run.farms.sizes["farm"] - 1
    np.testing.assert_allclose(scenario.rivers[COLUMNS], again.table("rivers")[COLUMNS], rtol=1e-5)
    for column in ("mortality_pct", "mortality_weighted_pct"):
        np.testing.assert_allclose(scenario.areas[column], again.table("areas")[column], rtol=1e-5)
        np.testing.assert_allclose(
            scenario.areas[f"base_{column}"], demo_run.table("areas")[column]
        )
    saved = -scenario.rivers["mortality_change_points"].sum()
    assert saved == pytest.approx(worst["mortality_avoided_points"], rel=0.01)
    saved = -scenario.rivers["change_proportional_points"].sum()
    assert saved == pytest.approx(worst["mortality_avoided_proportional_points"], rel=0.01)
    assert list(scenario.farms["farm_id"]) == [worst["farm_id"]]


def test_moving_a_farm_equals_a_full_rerun_with_it_there(demo_run, worst, tmp_path):
    place = {"lon": 5.1, "lat": 59.5}

    def moved(table):
        if "lon" in table:
            table.loc[table["farm_id"] == worst["farm_id"], ["lon", "lat"]] = list(place.values())
        return table

    scenario = run_scenario(demo_run, [{"action": "move", "farm": worst["farm_id"], **place}])
    again = rerun(demo_run, tmp_path, moved, trout=True)
    np.testing.assert_allclose(scenario.rivers[COLUMNS], again.table("rivers")[COLUMNS], rtol=1e-5)
    trout = ["first_pct", "second_pct", "combined_pct"]
    for name in ("trout_rivers", "trout_areas"):
        np.testing.assert_allclose(getattr(scenario, name)[trout], again.table(name)[trout])
    assert scenario.trout_areas["first_change_points"].item() < -0.1


def test_scaling_follows_the_slope_and_closing_all_leaves_nothing(demo_run):
    half = run_scenario(demo_run, [{"action": "scale", "factor": 0.5}]).rivers
    np.testing.assert_allclose(half["lice_peak"] / half["base_lice_peak"], 0.5**0.843, rtol=1e-5)
    none = run_scenario(demo_run, [{"action": "close", "areas": ["3"]}]).rivers
    assert (none[COLUMNS] == 0).all(axis=None)


def test_scaling_all_lice_to_the_quota_gives_the_limit(demo_run):
    quota = lice_quotas(demo_run, limit_pct=5).pooled.iloc[0]
    change = {"action": "scale", "factor": quota["females_at_limit"] / quota["females_observed"]}
    areas = run_scenario(demo_run, [change], proportional=True).areas
    assert areas["mortality_pct"].item() == pytest.approx(5, rel=1e-5)
    plain = run_scenario(demo_run, [change], trout=False)
    both = ["mortality_by_slope_pct", "mortality_proportional_pct"]
    assert plain.areas[both].equals(areas[both])
    assert plain.areas["mortality_pct"].item() == plain.areas[both[0]].item() > 5.5
    assert " 5.0" in plain.summary() and "proportional" in plain.summary()


def test_the_command_maps_the_difference_and_leaves_no_old_map(demo_run, tmp_path):
    def scenario(*flags):
        return CliRunner().invoke(
            main, ["scenario", str(demo_run.folder), "-o", str(tmp_path), "--no-trout", *flags]
        )

    done = scenario("--scale", "0.5", "--map-weeks", "21", "21")
    assert done.exit_code == 0, done.output
    pressure = demo_run.cube.sel(time="2024-05-20").to_numpy()
    expected = {
        "pressure": -pressure / 2,
        "attachment": demo_run.preset.attachment(pressure) * (0.5**0.843 - 1),
    }
    for name, values in expected.items():
        with rasterio.open(tmp_path / "maps" / f"{name}_change_2024-W21.tif") as raster:
            assert raster.transform == demo_run.geobox.transform
            np.testing.assert_allclose(
                raster.read(1, masked=True).filled(np.nan), values, rtol=0.01
            )

    layer = gpd.read_file(tmp_path / "results.gpkg", layer="rivers_change")
    assert (layer["change_points"] < 0).all()
    assert "multiplied by 0.5" in (tmp_path / "report.html").read_text(encoding="utf-8")

    assert scenario("--cap", "0.1").exit_code == 2
    assert (
        scenario("--add", "new", "5.1", "59.5", "1e6", "0.5", "--no-maps", "--overwrite").exit_code
        == 0
    )
    assert not list(tmp_path.rglob("*.tif"))
    assert (pd.read_csv(tmp_path / "rivers.csv")["mortality_change_points"] > 0).all()
    assert json.loads((tmp_path / "scenario.json").read_text(encoding="utf-8"))["synthetic"]


def test_a_farm_on_land_or_an_output_in_the_run_is_refused(demo_run, worst):
    with pytest.raises(InputError, match=worst["farm_id"]):
        run_scenario(
            demo_run, [{"action": "move", "farm": worst["farm_id"], "lon": 7.3, "lat": 60.1}]
        )
    folder = str(demo_run.folder)
    done = CliRunner().invoke(
        main, ["scenario", folder, "--cap", "0.2", "-o", folder, "--overwrite"]
    )
    assert done.exit_code == 2 and "is also an input" in done.stderr
    scenario = run_scenario(demo_run, [{"action": "close", "farms": [worst["farm_id"]]}])
    with pytest.raises(InputError, match="holds a run"):
        write_scenario(scenario, folder, overwrite=True)
