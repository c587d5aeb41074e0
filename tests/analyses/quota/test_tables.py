import numpy as np
import pandas as pd
import pytest
from hypothesis import given, strategies as st
from scipy.stats import norm

from fjordlice.analyses.quota.area_years import AreaYear
from fjordlice.analyses.quota.experts import with_experts
from fjordlice.analyses.quota.response import chance_over, pooled_quota
from fjordlice.analyses.quota.tables import BEYOND, quota_tables
from fjordlice.base.notes import Notes
from fjordlice.models.salmon.exposure import river_mortality_pct
from fjordlice.models.salmon.mortality import smolt_mortality
from fjordlice.pressure.presets import PRESETS
from spatial.errors import InputError
from tests.models.salmon.world import farm_series, random_world

PRESET = PRESETS["vi2022"]


def season_of(world):
    return AreaYear(world.series, world.assess().exposure)


@pytest.fixture(scope="module")
def seasons():
    return [season_of(random_world("vi2022", year, year, lice=8)) for year in (2019, 2020, 2021)]


@pytest.fixture(scope="module")
def quotas(seasons):
    return quota_tables(seasons, PRESET)


def area_mortality(season, area, **changed):
    return river_mortality_pct(season.exposure, PRESET, **changed)[season.rivers_in(area)].mean()


def test_observed_females_are_the_mean_over_the_migration_period(seasons, quotas):
    females = seasons[2].farms["females"].sel(day=slice("2021-04-27", "2021-06-06"))[:3]
    years = quotas.years[quotas.years["area"] == "3"].set_index("year")["females_observed"]
    assert years[2021] == pytest.approx(females.sum("farm").mean().item())
    row = quotas.pooled.iloc[0]
    assert list(row.index[:4]) == ["area", "females_observed", "females_at_limit", "change_pct"]
    assert row["females_observed"] == pytest.approx(years[[2020, 2021]].mean())
    assert row["change_pct"] == pytest.approx(
        100 * row["females_at_limit"] / row["females_observed"] - 100
    )
    assert quotas.curves.query("area == '3'")["females"].tolist() == pytest.approx(
        np.linspace(0, 1.5 * years.max(), 20)
    )


@pytest.mark.parametrize("limit_pct", [10, 3])
def test_scaling_all_lice_to_the_quota_gives_the_limit(seasons, limit_pct):
    for row in quota_tables(seasons[:1], PRESET, limit_pct=limit_pct).pooled.itertuples():
        factor = row.females_at_limit / row.females_observed
        assert area_mortality(seasons[0], row.area, factor=factor) == pytest.approx(limit_pct)


def test_with_a_slope_of_one_a_rerun_at_the_quota_gives_the_limit():
    world = random_world({"base": "vi2022", "slope": 1.0, "intercept": -12.0})
    row = quota_tables([season_of(world)], world.settings.preset).pooled.iloc[0]
    scaled = world.series.assign(females=world.series["females"] * (1 + row["change_pct"] / 100))
    assert world.assess(scaled).areas["mortality_pct"][0] == pytest.approx(10)


def test_sensitivities_reach_the_limit_under_their_own_assumptions(seasons):
    table = quota_tables(seasons[:1], PRESET).sensitivity.query("area == '3'")
    changes = [{"shift_days": -10}, {"shift_days": 10}, {"tolerance": "high"}, {"tolerance": "low"}]
    for row, changed in zip(table.itertuples(), changes, strict=True):
        factor = row.females_at_limit / row.females_observed
        assert area_mortality(seasons[0], "3", factor=factor, **changed) == pytest.approx(10)


def test_curves_start_at_zero_and_never_fall(quotas):
    for table, keys in [(quotas.curves, ["area"]), (quotas.year_curves, ["area", "year"])]:
        for _, curve in table.groupby(keys):
            values = curve.filter(like="_pct").to_numpy()
            assert (values[0] == 0).all()
            assert (np.diff(values, axis=0) > 0).all()
    bands = quotas.curves[["p05_pct", "p25_pct", "median_pct", "p75_pct", "p95_pct"]]
    assert (np.diff(bands) >= 0).all()


def test_pooled_bands_equal_those_of_drawn_effects(seasons, quotas):
    row = quotas.curves.query("area == '4'").iloc[7]
    effects = norm.ppf((np.arange(300) + 0.5) / 300, scale=0.98)
    drawn = []
    for season in seasons:
        exposure = season.exposure.sel(river=["r2", "r3"])
        lice = exposure["lice"].values * row["females"] / season.mean_females("4")
        dead = smolt_mortality(lice * np.exp(effects)[:, None, None], PRESET)
        drawn.append(100 * (dead * exposure["share"].values).sum(axis=2).mean(axis=1))
    drawn = np.concatenate(drawn)
    bands = list(row[["p05_pct", "p25_pct", "median_pct", "p75_pct", "p95_pct"]])
    assert bands == pytest.approx(
        np.quantile(drawn, [0.05, 0.25, 0.5, 0.75, 0.95], method="hazen"), rel=0.01
    )
    assert row["chance_over_limit_pct"] == pytest.approx(100 * (drawn > 10).mean(), abs=0.3)


@given(st.lists(st.floats(1e4, 1e8), min_size=1, max_size=6), st.floats(0.01, 3))
def test_the_pooled_quota_has_even_odds_and_lies_among_the_years(years, sd):
    quota = pooled_quota(np.array(years), sd)
    assert min(years) * 0.999 <= quota <= max(years) * 1.001
    assert chance_over(quota, np.array(years), sd) == pytest.approx(0.5, abs=1e-6)


def test_no_figure_past_the_top_level_or_without_lice():
    season, notes = season_of(random_world("vi2022", lice=0.001)), Notes()
    farms = season.farms.assign_coords(area=("farm", ["3"] * 3 + ["9"] * 3))
    pooled = quota_tables([AreaYear(farms, season.exposure)], PRESET, notes=notes).pooled
    assert pooled[["females_at_limit", "change_pct"]].isna().all(axis=None)
    assert list(pooled["note"]) == [BEYOND, "no lice in the area's farms", "no rivers"]
    assert "area 4 in 2021" in notes.warnings[0]


def test_a_nearly_fallow_year_is_warned_of(seasons):
    farms, notes = seasons[0].farms, Notes()
    fallow = farms.assign(
        females=farms["females"] * np.where(farms["area"] == "4", 0.01, 1)[:, None]
    )
    quota_tables([AreaYear(fallow, seasons[0].exposure), seasons[1]], PRESET, notes=notes)
    assert "The quota of area 4 differs" in notes.warnings[0]


def test_weekly_totals_by_hand(seasons):
    farms = farm_series(
        [[0.1], [0.2], [0.0]], areas=["3", "3", "4"], first="2020-12-01", last="2021-01-20"
    )
    table = AreaYear(farms, seasons[2].exposure).weekly_totals()
    assert table[["area", "week"]].values.tolist() == [["3", 1], ["3", 2], ["4", 1], ["4", 2]]
    assert list(table.iloc[0, 3:]) == pytest.approx(
        [3e5, 3e5 * 34.67, 34.67, 3e5 * 59.2, 59.2], rel=2e-4
    )


def test_expert_regression_by_hand(quotas, tmp_path):
    path = tmp_path / "experts.csv"
    path.write_text(
        "area;year;mortality_pct;females\nPO3;2024;20;2000000\nPO3;2025;35;4000000\n4;2021;25,5;\n13;2025;0;900\n",
        encoding="utf-8",
    )
    experts = with_experts(quotas, path, Notes()).experts
    observed = quotas.years["females_observed"].iloc[-1]
    # k = (2 * 20 + 4 * 35) / (4 + 16) = 9 % per million.
    assert list(experts["females_at_limit"][:2]) == pytest.approx([10e6 / 9, observed * 10 / 25.5])
    assert experts["change_pct"][0] == pytest.approx(100 * (10 / 9 / 3 - 1))
    assert pd.isna(experts["females_at_limit"][2]) and experts["note"][2] == BEYOND

    path.write_text("area,year,mortality_pct\n3,2024,20\n", encoding="utf-8")
    with pytest.raises(InputError, match="row 2: no run has this area and year"):
        with_experts(quotas, path, Notes())
