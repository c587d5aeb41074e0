"""Siting against the scenario that adds the farm; and the other rasters that a run gives."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pyproj
import pytest
import rasterio
from click.testing import CliRunner
from shapely import box

import fjordlice
from fjordlice.analyses.accumulation import attachment_map
from fjordlice.analyses.siting.from_runs import site_farm, write_siting
from fjordlice.cli import main
from tests.coasts import CORNER, CRS, layer
from tests.run import fjord

TROUT = "\n[trout]\ndraws = 10\nfish = 30\nsensitivity = false\n"


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("siting")
    project = fjord.write_project(folder / "inputs")
    fjord.write_reports(project.parent, lice=lambda week: week / 400)
    fjord.edit(project, 'preset = "vi2018"\n', f'preset = "vi2018"\n{TROUT}')
    fjord.edit(project, "[20, 22]", "[17, 24]")
    return fjordlice.run_project(project, folder / "out")


@pytest.fixture(scope="module")
def siting(run):
    return site_farm(run, 1e6, 0.2)


def invoke(*words):
    result = CliRunner().invoke(main, list(map(str, words)))
    assert result.exit_code == 0, result.output
    return result


@pytest.mark.parametrize("place", [(44_400, 10_000), (10_000, 34_000)], ids=["fjord", "offshore"])
def test_a_cell_holds_what_the_scenario_with_that_farm_gives(run, siting, place):
    x, y = CORNER + place
    lon, lat = pyproj.Transformer.from_crs(CRS, 4326, always_xy=True).transform(x, y)
    farm = {"farm": "new", "lon": lon, "lat": lat, "fish": 1e6, "lice_per_fish": 0.2}
    scenario = fjordlice.run_scenario(run, [{"action": "add", **farm}])
    for name, changes, tolerance in [
        ("siting", scenario.rivers["change_proportional_points"], 0.1),
        ("siting_by_slope", scenario.rivers["change_by_slope_points"], 0.1),
        ("siting_trout", scenario.trout_rivers["first_change_points"], 0.25),
    ]:
        assert changes.sum() > 0.1
        found = float(siting.maps[name].sel(x=x, y=y))
        assert found == pytest.approx(changes.sum(), rel=tolerance)


def test_the_folder_says_what_it_is_and_extract_reads_it(run, siting, tmp_path):
    write_siting(siting, tmp_path)
    assert all(f"Harm to {fish}" in siting.summary() for fish in ("wild salmon", "sea trout"))
    assert "wild fish alone" in (tmp_path / "report.html").read_text(encoding="utf-8")
    with rasterio.open(tmp_path / "siting.tif") as file:
        assert {"SYNTHETIC", "FISH", "PRESET"} <= file.tags().keys()
        assert np.isnan(next(file.sample([CORNER + np.array([40_000, 30_000])]))[0])
    fjord.positions(fjord.FARMS).to_csv(tmp_path / "farms.csv", index=False)
    out = tmp_path / "at.gpkg"
    invoke("extract", tmp_path / "siting.tif", "--points", tmp_path / "farms.csv", "-o", out)
    found, sites = gpd.read_file(out).set_index("id"), siting.sites.set_index("farm_id")
    assert found.crs == "EPSG:4326"
    np.testing.assert_allclose(found["siting"], sites["harm_points"][found.index], rtol=1e-6)
    with pytest.raises(fjordlice.InputError, match="does no harm"):
        site_farm(run, 0, 0.2)


def test_accumulate_adds_a_seventh_of_its_week_for_each_day(run, tmp_path):
    invoke(
        "accumulate",
        run.folder,
        "--from",
        "15.5.2021",
        "--to",
        "2021-W20",
        "-o",
        tmp_path / "a.tif",
    )
    weeks = []
    for week in (19, 20):
        with rasterio.open(run.folder / "maps" / f"attachment_2021-W{week}.tif") as file:
            weeks.append(file.read(1))
    with rasterio.open(tmp_path / "a.tif") as file:
        np.testing.assert_allclose(file.read(1), 2 / 7 * weeks[0] + weeks[1], rtol=2e-3)
        assert file.tags()["PERIOD"] == "2021-05-15 to 2021-05-23"


def test_accumulate_follows_a_rivers_own_migration(run):
    river = run.table("rivers").iloc[0]
    dated = attachment_map(run, river["migration_start"], river["migration_end"])
    np.testing.assert_array_equal(attachment_map(run, river="elv 001.z"), dated)
    for stay, cause in [
        ({"first_day": "2021-05-01"}, "both --from and --to"),
        ({"area": 9}, "no rivers in area 9"),
        ({"first_day": "05/06/2021", "last_day": "2021-06-07"}, "not a date"),
    ]:
        with pytest.raises(fjordlice.InputError, match=cause):
            attachment_map(run, **stay)


def test_each_rivers_trout_are_somewhere(run, tmp_path):
    layer(box(-2e5, -1.9e5, 2e5, 2.5e5), id=["all"]).to_file(tmp_path / "all.gpkg")
    flags = "--quantity", "occupancy_first", "--areas", tmp_path / "all.gpkg"
    invoke("extract", run.folder, *flags, "-o", tmp_path / "a.xlsx")
    assert pd.read_excel(tmp_path / "a.xlsx", engine="calamine")["sum"][0] == pytest.approx(
        2, rel=1e-3
    )
