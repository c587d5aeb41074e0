import geopandas as gpd
import numpy as np
import pytest
from scipy import sparse

from fjordlice.models.salmon.attribution import attribute
from fjordlice.project.salmon_settings import SalmonSettings
from tests.models.salmon.world import World, farm_series, random_world, river_list, straight_routes


def attribution(world):
    return attribute(world.assess(), world.samples, world.larvae(), world.weights)


@pytest.mark.parametrize(
    ("preset", "first"), [("vi2018", 1 / (1 + 3**0.843)), ("vi2022", 1 / (1 + 3))]
)
def test_two_farms_with_half_a_route_each(preset, first):
    samples = straight_routes([40, 10])
    route = samples.y == 0
    weights = sparse.csr_array(
        0.1 * np.array([route & (samples.x < 20e3), route & (samples.x > 20e3)])
    )
    series = farm_series([[0.1], [0.3]], areas=["3", "4"])
    found = attribution(
        World(series, river_list(["3", "5"]), samples, SalmonSettings(preset=preset), weights, 2021)
    )
    assert list(found.shares["farm_id"]) == list(found.farms["farm_id"]) == ["f1", "f0"]
    assert list(found.shares["share"]) == pytest.approx([1 - first, first], rel=1e-5)
    matrix = found.areas.set_index("area")[["from_3", "from_4"]]
    assert list(matrix.loc["3"]) == pytest.approx([first, 1 - first], rel=1e-5)
    assert matrix.loc["5"].isna().all()


@pytest.mark.parametrize("preset", ["vi2018", "vi2022"])
def test_shares_sum_to_one_and_avoided_mortality_equals_a_rerun(preset):
    world = random_world(preset)
    found, base = attribution(world), world.assess().rivers["mortality_pct"]
    np.testing.assert_allclose(found.shares.groupby("river_id")["share"].sum(), 1, rtol=1e-12)
    np.testing.assert_allclose(found.areas.filter(like="from_").sum(axis=1), 1, rtol=1e-12)
    for farm in found.farms.itertuples():
        without = world.series.assign(
            females=world.series["females"] * (world.series["farm"] != farm.farm_id)
        )
        saved = base - world.assess(without).rivers["mortality_pct"]
        assert farm.mortality_avoided_points == pytest.approx(saved.sum(), rel=2e-3)
        assert farm.top_river_id == world.rivers["river_id"][saved.idxmax()]


def test_the_layer_joins_farms_to_rivers():
    world = random_world("vi2018")
    mouths = gpd.points_from_xy([6, 7, 8, 9], [61] * 4, crs=4326).to_crs(25833)
    layer = attribution(world).layer(gpd.GeoDataFrame(world.rivers, geometry=mouths)).to_crs(4326)
    assert layer["share"].min() >= 0.01
    for link in layer.itertuples():
        ends = [(5 + int(link.farm_id[1]) / 10, 60), (6 + int(link.river_id[1]), 61)]
        np.testing.assert_allclose(link.geometry.coords, ends)
