import numpy as np
import pandas as pd
import pytest
import shapely
from scipy.stats import spearmanr

import fjordlice
from fjordlice.seaway.coastline import Coast
from spatial.far import far_field, two_grids
from spatial.grid import widened
from spatial.snapping import snap_to_sea

# Veterinærinstituttet's risk report of 2017, areas 1 to 13.
LICE_AT_PEAK = [0, 0.41, 1.48, 0.50, 0.23, 0.30, 0.09, 0.18, 0.10, 0.16, 0.05, 0.02, 0]
MORTALITY_PCT = [0, 2.38, 15.02, 3.45, 1.03, 1.34, 0.15, 0.57, 0.24, 0.45, 0.08, 0.02, 0]


@pytest.fixture(scope="module")
def run_2017(real_data, tmp_path_factory):
    project = real_data.parent / "projects" / "norway-2017.toml"
    return fjordlice.run_project(
        project, tmp_path_factory.mktemp("2017"), resolution_m=800, maps=False
    )


def test_distances_between_real_farms_match_the_20_m_reference(real_data):
    errors = []
    for _, pairs in pd.read_csv(real_data / "seaway_pairs.csv").groupby("region"):
        ends = [
            pairs.filter(like=prefix).drop_duplicates().rename(columns=lambda c: c.split("_")[1])
            for prefix in ("from_", "to_")
        ]
        found = fjordlice.seaway_distances(*ends, max_km=50).astype({"from_id": int, "to_id": int})
        both = pairs.merge(found, on=["from_id", "to_id"])
        errors += (both["distance_m_y"] / both["distance_m_x"] - 1).abs().to_list()
    assert len(errors) == 218
    assert np.median(errors) <= 0.01
    assert np.percentile(errors, 95) <= 0.03


def test_narrow_mouths_reach_the_sea(real_data, run_2017):
    mouths = pd.read_csv(real_data / "narrow_mouths.csv").merge(run_2017.routes, on="river_id")
    assert len(mouths) == 13
    assert (mouths["snap_m"] <= mouths["polygon_snap_m"] + 150).all()


def test_narrow_mouths_are_reached_from_afar(real_data, run_2017):
    """Past 30 km a farm's field has cells of 400 m, and the routes are exact."""
    narrow = pd.read_csv(real_data / "narrow_mouths.csv").merge(run_2017.routes, on="river_id")
    for line in narrow["geometry"]:
        sea = fjordlice.sea_grid(widened(line.bounds, 30_000), resolution_m=200)
        ends = snap_to_sea(sea, *shapely.get_coordinates(line)[[0, -1]].T)
        radius_m = line.length + 20_000
        field = far_field(two_grids(sea, radius_m), ends[1], radius_m)
        assert field.at(ends[0]) == pytest.approx(line.length, rel=0.012)


def test_every_route_stays_at_sea(run_2017):
    routes = run_2017.routes
    box = tuple(routes.total_bounds)
    land = Coast.of(None).land(box, routes.crs).polygons(box)
    assert len(routes) == 427
    assert shapely.STRtree(routes.geometry).query(land, "intersects").size == 0


def test_2017_agrees_with_the_published_table(run_2017):
    areas = run_2017.table("areas")
    assert areas["area"].to_list() == [str(area) for area in range(1, 14)]
    assert spearmanr(areas["mortality_pct"], MORTALITY_PCT).statistic >= 0.9
    assert (np.abs(np.log(areas["lice_peak"][1:11] / LICE_AT_PEAK[1:11])) <= np.log(2.5)).all()
