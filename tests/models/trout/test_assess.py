import pickle

import dask
import numpy as np
import pandas as pd
import pytest
from pydantic import ValidationError

from fjordlice.base.notes import Notes
from fjordlice.models.trout import tiles, whereabouts
from fjordlice.models.trout.assess import TroutSeason, assess_trout
from fjordlice.models.trout.exposure import TroutWaters
from fjordlice.models.trout.kernels import SIZES
from fjordlice.models.trout.river_traits import egg_capacity
from fjordlice.project.trout_settings import TroutSettings
from fjordlice.seaway.coastline import Coast
from spatial.errors import InputError
from tests.models.trout import world
from tests.models.trout.world import CELL_M, at

CLASSES = ["first", "second", "combined"]


def assess(farms=None, rivers=None, notes=None, **settings):
    settings = TroutSettings(**{"resolution": CELL_M, "draws": 10} | settings)
    farms = world.farms() if farms is None else farms
    rivers = world.rivers().assign(river_area_m2=[1e5, 3e5, 1e5]) if rivers is None else rivers
    return assess_trout(
        farms, rivers, year=2021, settings=settings, coast=world.coast(), notes=notes
    )


@pytest.fixture(scope="module")
def result():
    return assess()


def test_lice_reach_trout_only_by_sea(result):
    first = result.rivers.set_index("river_id")["first_pct"]
    assert first["inner"] > 3
    assert first["behind"] < 0.01


def test_tables(result):
    rivers, areas = result.rivers, result.areas
    assert list(rivers.columns[:4]) == ["river_id", *(f"{name}_pct" for name in CLASSES)]
    assert list(areas.columns[:4]) == ["area", *(f"{name}_pct" for name in CLASSES)]
    kept = (1 - rivers["first_pct"] / 100) * (1 - rivers["second_pct"] / 100)
    np.testing.assert_allclose(rivers["combined_pct"], 100 * (1 - kept), atol=1e-9)
    assert (areas["area"].tolist(), areas["rivers"].tolist()) == (["2", "10"], [2, 1])
    for name in CLASSES:
        inner, behind, _ = rivers[f"{name}_pct"]
        assert areas[f"{name}_pct"][0] == pytest.approx((inner + behind) / 2)
        assert areas[f"{name}_weighted_pct"][0] == pytest.approx((inner + 3 * behind) / 4)
        for table in (rivers, areas):
            assert (
                table[f"{name}_low_pct"][0] < table[f"{name}_pct"][0] < table[f"{name}_high_pct"][0]
            )
    sensitivity = result.sensitivity.set_index("area").filter(like="_pp")
    assert sensitivity.shape == (3, 11)
    assert sensitivity.columns[sensitivity.isna().any()].tolist() == ["curves_pp"]
    np.testing.assert_allclose(sensitivity.loc["mean"], sensitivity[:2].mean())


def test_the_approximation_is_marked_everywhere(result):
    marks = [
        table["concentration_source"][0]
        for table in (result.rivers, result.areas, result.sensitivity)
    ]
    marks += [raster.attrs["concentration_source"] for raster in result.maps.values()]
    assert all("approximation" in mark and "calibrated" in mark for mark in marks)


def test_maps_add_up_to_the_fish_and_their_lice(result):
    for age in ("first", "second"):
        assert float(result.maps[f"occupancy_{age}"].sum()) == pytest.approx(3, rel=1e-4)
        lice = pickle.loads(pickle.dumps(result.maps[f"trout_lice_{age}"]))
        assert float(lice.sum()) == pytest.approx(result.rivers[f"{age}_lice"].sum(), rel=1e-4)


def test_the_number_of_copepodids_is_conserved():
    farms = world.farms([(-20, -100), (-3, -110)])
    mean = assess(farms, world.rivers(outer=(-0.1, -100))).maps["concentration_mean"]
    # At 10 degrees a female gives 34.67 larvae a day, which infect from day 4 to day 17.
    living = 2e5 * 34.67 * (np.exp(-0.17 * 4) - np.exp(-0.17 * 17)) / 0.17
    assert float((mean * mean.water_fraction).sum()) * CELL_M**2 * 2 == pytest.approx(
        TroutSettings().surface_share * living, rel=0.01
    )


def test_no_lice_gives_exactly_zero_and_says_why():
    notes = Notes()
    clean = assess(world.farms(females=0), notes=notes)
    columns = [f"{name}{end}_pct" for name in CLASSES for end in ("", "_low", "_high")]
    assert (clean.rivers[columns] == 0).all(axis=None)
    assert (clean.areas[columns] == 0).all(axis=None)
    assert any("no farm with lice" in text for text in notes.warnings)


def test_one_seed_gives_one_result_whatever_the_workers_batches_or_other_rivers(
    result, monkeypatch
):
    monkeypatch.setattr(tiles, "_TILES_AT_ONCE", 1)
    with dask.config.set(scheduler="synchronous"):
        again = assess()
    pd.testing.assert_frame_equal(again.rivers, result.rivers, check_exact=True)
    pd.testing.assert_frame_equal(again.areas, result.areas, check_exact=True)
    monkeypatch.setattr(whereabouts, "_CELLS_AT_ONCE", 500)
    alone = assess(rivers=world.rivers()[:1]).rivers
    pd.testing.assert_frame_equal(alone.iloc[:, :10], result.rivers.iloc[:1, :10])
    assert assess(seed=1).rivers["first_pct"][0] != result.rivers["first_pct"][0]


def test_an_even_cube_is_met_as_it_is_by_every_kernel(tmp_path):
    rows = [(km, size, d, w) for size in SIZES for km in (9, 90) for d, w in ((0, 1), (km, 0))]
    found = assess(
        concentration=world.cube(tmp_path / "a.nc", 0.01, units="m-2"),
        curves=world.curves(tmp_path / "c.csv", rows),
    )
    assert at(found.maps["concentration_mean"], 30, 3) == pytest.approx(0.005)
    assert found.rivers["first_pct"].between(10, 50).all()
    np.testing.assert_allclose(found.sensitivity[["curves_pp", "uniform_pp"]], 0, atol=0.01)
    assert found.concentration_source == "external cube a.nc"
    assert [path.name for path in found.files] == ["a.nc", "c.csv"]


def test_each_fish_follows_one_curve(tmp_path):
    lice_far_out = world.cube(tmp_path / "a.nc", lambda east: np.where(east < 30, 1.0, 1e-12))
    near, far = [(0, 1), (10, 1)], [(0, 0), (39, 0), (40, 1), (50, 1)]

    def indicator(*shapes):
        rows = [(i, size, *point) for size in SIZES for i, s in enumerate(shapes) for point in s]
        options = {"occupancy": "curves", "curves": world.curves(tmp_path / "c.csv", rows)}
        found = assess(concentration=lice_far_out, sensitivity=False, draws=40, **options)
        return found.rivers["first_pct"][0]

    # Mixing the curves, and not the fish, would give every fish enough lice.
    assert indicator(near) == 0
    assert indicator(near, far) == pytest.approx(indicator(far) / 2, rel=0.1)


def test_a_temperature_cube_replaces_the_farms(tmp_path):
    def first_pct(celsius):
        settings = TroutSettings(
            resolution=CELL_M,
            draws=10,
            concentration=world.cube(tmp_path / "a.nc", 0.005),
            temperature=world.cube(tmp_path / "t.nc", celsius, units="degC"),
        )
        found = assess_trout(
            None, world.rivers(), year=2021, settings=settings, coast=world.coast()
        )
        return found.rivers["first_pct"]

    from_farms = assess(concentration=world.cube(tmp_path / "b.nc", 0.005)).rivers["first_pct"]
    np.testing.assert_allclose(first_pct(10.0), from_farms)
    assert (first_pct(15.0) > from_farms).all()


def test_rivers_outside_the_cube_get_no_number(tmp_path):
    notes = Notes()
    found = assess(
        concentration=world.cube(tmp_path / "a.nc", 0.005, east_km=(20, 70)), notes=notes
    )
    assert found.rivers["first_pct"].isna().tolist() == [False, False, True]
    assert found.areas["rivers"].tolist() == [2, 0]
    assert np.isnan(found.areas["first_pct"][1])
    assert any("No sea-trout result for 1 of 3" in text for text in notes.warnings)
    assert float(found.maps["occupancy_first"].sum()) == pytest.approx(2, rel=1e-4)
    with pytest.raises(InputError, match="covers these rivers' coast"):
        assess(concentration=world.cube(tmp_path / "b.nc", 0.005, east_km=(-160, -120)))


def test_the_season_must_be_covered(tmp_path):
    spring = world.cube(tmp_path / "a.nc", 0.005, weeks=13)
    with pytest.raises(InputError, match=r"trout\.concentration, 2021-03-29 to 2021-06-27, do not"):
        assess(concentration=spring)
    with pytest.raises(InputError, match=r"the farm reports, .* do not cover"):
        assess(world.farms(last="2021-07-01"))
    notes = Notes()
    assess(concentration=spring, weeks=(14, 25), notes=notes)
    assess(world.farms(last="2021-09-15"), notes=notes)
    assert any("would have stayed at sea after 2021-06-27" in text for text in notes.warnings)
    assert any("2021-09-15, cut the sea trout's season short" in text for text in notes.warnings)


def test_rivers_without_areas():
    found = assess(rivers=world.rivers().drop(columns="area"))
    assert found.areas.empty
    assert found.sensitivity["first_pct"].tolist() == [
        pytest.approx(found.rivers["first_pct"].mean())
    ]


def test_egg_capacity():
    rivers = pd.DataFrame(
        {
            "river_area_m2": [100, 100, 100, None, None, None],
            "lake_area_m2": [0, None, 100, 0, 0, 0],
            "salmon_present": pd.array([False, None, True, True, True, True], "boolean"),
            "spawning_target": [9, 9, 9, 2, None, None],
            "egg_capacity": [None, None, None, None, 50, None],
        }
    )
    assert egg_capacity(rivers, TroutSettings(), Notes()).tolist() == [200, 100, 400, 1450, 50, 200]


@pytest.mark.parametrize(
    "keys", [{"occupancy": "curves"}, {"concentration_units": "per m2"}, {"weeks": (30, 20)}]
)
def test_settings_that_disagree(keys):
    with pytest.raises(ValidationError, match=next(iter(keys))):
        TroutSettings(**keys)


def test_a_farms_share_is_the_lice_that_it_gives_alone():
    farms = world.farms(((40, 3), (-5, 0)))
    both, alone = (assess(some, sensitivity=False) for some in (farms, farms.isel(farm=[1])))
    links = both.attribution.set_index(["river_id", "farm_id"])
    assert links.loc[("inner", "1"), "lice"] == pytest.approx(alone.rivers["first_lice"][0], 1e-4)
    assert links.loc["inner", "lice"].sum() == pytest.approx(both.rivers["first_lice"][0], 1e-4)
    ranked = both.farm_ranking["attributed_points"]
    assert ranked.sum() == pytest.approx(both.rivers["first_pct"].sum())
    assert both.farm_ranking["farm_id"].tolist() == ["0", "1"]


def test_the_coming_days_can_be_scaled(result):
    waters = TroutWaters(world.CRS, Coast.of(world.coast()), 2000, 6000)
    given = world.farms(), world.rivers(), 2021, TroutSettings(resolution=CELL_M, draws=10), waters
    ahead = TroutSeason(*given, Notes(), pd.Timestamp("2021-04-01")).ahead().sel(river="inner")
    assert ahead["first_pct"].sel(factor=1) == pytest.approx(result.rivers["first_pct"][0])
    assert (np.diff(ahead["first_pct"][1:]) > 0).all() and ahead["left_pct"] == 0
    assert ahead["lice"].sum() == pytest.approx(result.rivers["first_lice"][0])
