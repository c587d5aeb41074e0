"""A season in progress."""

import numpy as np
import pandas as pd
import pytest
import rasterio

import fjordlice
from fjordlice.project.loading import FarmTables
from fjordlice.run.outlook.fish_ahead import fish_ahead, stock_course
from fjordlice.run.outlook.sea_warmth import temperature_ahead_c, usual_temperature_c
from tests.run import fjord

TROUT = "[trout]\ndraws = 2\nfish = 2\nsensitivity = false\nresolution = 1600\nweeks = [18, 36]\n"


def write_project(folder):
    """Official stock, trout, and a first river whose smolts leave a month before the other's."""
    project = fjord.write_project(folder)
    sites = fjord.positions(fjord.FARMS).assign(capacity_t=5000, production_area="3")
    sites.to_csv(folder / "register.csv", index=False)
    months = pd.period_range("2019-01", "2021-12", freq="M")
    stock = {"year": months.year, "month": months.month, "fish": 3e6 + 1e4 * months.month}
    pd.DataFrame(stock).assign(biomass_t=6000).to_csv(folder / "stock.csv", index=False)
    rivers = pd.read_csv(folder / "rivers.csv").assign(
        migration_25=["2021-03-25", "2021-05-10", ""]
    )
    rivers.to_csv(folder / "rivers.csv", index=False)
    fjord.edit(project, 'fish = "fish.csv"', 'register = "register.csv"\nbiomass = "stock.csv"')
    fjord.edit(project, "weeks = [20, 22]", f"weeks = [17, 30]\n{TROUT}")
    return project


def change(path, function):
    function(pd.read_csv(path)).to_csv(path, index=False)


@pytest.fixture(scope="module")
def replay(tmp_path_factory):
    folder = tmp_path_factory.mktemp("replay")
    return fjordlice.run_project(write_project(folder / "in"), folder / "out", as_of="2021-W18")


def test_a_river_is_final_once_its_smolts_have_passed(replay):
    done, going = replay.table("rivers").to_dict("records")
    assert (done["status"], done["left_pct"], going["status"]) == ("final", 100, "provisional")
    assert done["outlook_low_pct"] == done["mortality_pct"] == done["outlook_high_pct"]
    assert going["outlook_low_pct"] < going["mortality_pct"] < going["outlook_high_pct"]
    # Ten of forty days have gone, up to 9 May: the integral of Beta(3, 3) to 9.5 / 40.
    x = 9.5 / 40
    assert going["left_pct"] == pytest.approx(100 * (10 * x**3 - 15 * x**4 + 6 * x**5))
    assert "2021-W18" in going["status_reason"]
    for name, figure in (("areas", "mortality_pct"), ("trout_areas", "first_pct")):
        area = replay.table(name).iloc[0]
        assert area["status"] == "provisional"
        assert area["outlook_low_pct"] <= area[figure] <= area["outlook_high_pct"]
        assert 0 <= area["chance_over_limit_pct"] <= 100
    assert replay.table("coming_rivers")["river_id"].tolist() == ["002.Z"]
    assert replay.table("coming_farms")["farm_id"][0] == "3"


def test_maps_reach_four_weeks_on_and_say_so(replay):
    assert replay.record["weeks"] == [f"2021-W{week}" for week in range(17, 23)]
    assert replay.cube["forecast"].to_numpy().tolist() == [False] * 2 + [True] * 4
    for week, forecast in ((18, False), (19, True)):
        with rasterio.open(replay.folder / f"maps/attachment_2021-W{week}.tif") as file:
            assert ("FORECAST" in file.tags()) == forecast


def test_a_quota_says_that_it_is_provisional(replay):
    quotas = fjordlice.lice_quotas(replay, limit_pct=2)
    assert quotas.pooled["status"].tolist() == ["provisional"]
    assert "provisional" in quotas.summary()


def test_nothing_after_the_week_of_a_replay_matters(replay, tmp_path):
    project = write_project(tmp_path / "in")

    def other_future(lice):
        later, random = lice["week"] > 18, np.random.default_rng(0)
        for column in ("adult_females", "temperature_c", "lon"):
            lice.loc[later, column] += random.uniform(0, 2, later.sum())
        lice["fallow"] = np.where(later & (lice["farm_id"] == 1), "ja", "")
        lice.loc[lice["fallow"] == "ja", "adult_females"] = np.nan
        return pd.concat([lice, lice[later].assign(farm_id=lice["farm_id"] + 10)])

    def other_stock(stock):  # April's is published on 20 May
        return stock.assign(
            fish=stock["fish"].mask((stock["year"] == 2021) & (stock["month"] > 3), 9e6)
        )

    change(project.parent / "lice.csv", other_future)
    change(project.parent / "stock.csv", other_stock)
    other = fjordlice.run_project(project, tmp_path / "out", as_of="2021-W18")
    assert fjord.contents(other.folder) == fjord.contents(replay.folder)


def test_reports_that_end_early_need_no_flag_and_late_ones_are_used(tmp_path):
    project = write_project(tmp_path / "in")
    fjord.edit(project, TROUT, "")

    def half_reported(lice):
        lice.loc[(lice["farm_id"] == 1) & (lice["week"] == 19), "adult_females"] = 2.0
        return lice[lice["week"] <= 18 + (lice["farm_id"] == 1)]

    change(project.parent / "lice.csv", half_reported)
    run = fjordlice.run_project(project, tmp_path / "out", maps=False)
    assert run.record["outlook"] == {"last_whole_week": "2021-W18", "last_report": "2021-W19"}
    assert run.record["forecast_weeks"] == [f"2021-W{week}" for week in range(19, 24)]
    thursday = run.farms["lice_per_fish"].sel(day="2021-05-13").to_numpy()
    assert thursday[0] == pytest.approx(2, rel=0.05)
    assert (thursday[1:] > 0.2).all() and (thursday[1:] < 0.8).all()
    assert any("provisional" in text for text in fjordlice.check_project(project).warnings)


def test_a_finished_season_has_no_forecast_in_it(fjord_run):
    assert fjord_run.record["outlook"] is None
    assert "forecast" not in fjord_run.cube.coords
    assert fjord_run.farms.identical(fjordlice.load_inputs(fjord_run.project).farms)
    areas = fjord_run.table("areas")
    assert areas["status"].tolist() == ["final"]
    assert areas["outlook_low_pct"].equals(areas["mortality_pct"])


def test_stock_follows_the_same_months_of_earlier_years():
    months = pd.date_range("2019-01-31", "2021-03-31", freq="ME")
    stock = pd.DataFrame(
        {"month": months, "area": "3", "fish": np.where(months.month == 4, 150, 100)}
    )
    days = pd.DatetimeIndex(["2021-03-01", "2021-04-15", "2021-04-30", "2021-05-31"])
    np.testing.assert_allclose(stock_course(stock, np.array(["3"]), days), [[1, 1.25, 1.5, 1]])


def test_slaughtered_fish_are_replaced_so_that_the_stock_is_kept(fjord_run):
    series, growth = fjord_run.farms, np.full((3, 20), 1.1)
    tables = FarmTables(fjordlice.read_lice(fjord_run.project.inputs.lice), None, None, None)
    old, new = fish_ahead(series, tables, np.array(["3"] * 3), growth, 6)
    np.testing.assert_allclose((old + new).sum(axis=0), 3.3e6)
    assert (np.diff(old) < 0).all()


def test_a_warm_spring_fades_to_half():
    days, lat = pd.date_range("2021-03-01", periods=400), np.array([60.0, 70.0])
    usual = usual_temperature_c(lat, days)
    warmer = temperature_ahead_c(usual[:, :30] + 2, lat, days) - usual[:, 30:]
    np.testing.assert_allclose(warmer[:, [0, -1]], [[2, 1]] * 2, atol=0.001)
    assert 14 < usual[0].max() < 17 and 2 < usual[1].min() < 5
