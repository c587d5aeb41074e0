"""Two made-up years that differ in known ways."""

import numpy as np
import pandas as pd
import pytest
import rasterio

import fjordlice
from fjordlice.analyses.compare.from_runs import compare_runs
from fjordlice.analyses.compare.tables import PARTS
from fjordlice.analyses.plan.from_runs import find_plan
from tests.run import fjord


@pytest.fixture(scope="module")
def years(tmp_path_factory):
    """In 2027, whose calendar is that of 2021, lice are doubled and farm 2 is gone."""
    runs = []
    for year, lice, farms in ((2021, 0.5, "123"), (2027, 1.0, "13")):
        project = fjord.write_project(tmp_path_factory.mktemp("year") / "inputs")
        fjord.write_reports(project.parent, {i: fjord.FARMS[i] for i in farms}, lambda _, n=lice: n)
        for name in ("project.toml", "lice.csv", "fish.csv", "rivers.csv"):
            fjord.edit(project.with_name(name), "2021-", f"{year}-")
        fjord.edit(project.with_name("fish.csv"), "2020-", f"{year - 1}-")
        fjord.edit(project.with_name("lice.csv"), ",2021,", f",{year},")
        fjord.edit(project, "year = 2021", f"year = {year}")
        runs.append(fjordlice.run_project(project, project.parents[1] / "out"))
    return runs


def test_the_parts_are_the_mean_of_both_orders(years):
    def mortality(*changes):
        return fjordlice.run_scenario(years[0], changes).rivers["mortality_pct"].to_numpy()

    doubled, closed = {"action": "scale", "factor": 2}, {"action": "close", "farms": "2"}
    base = years[0].table("rivers")["mortality_pct"].to_numpy()
    from_lice = (mortality(doubled) - base + mortality(doubled, closed) - mortality(closed)) / 2
    rivers = compare_runs(years).rivers.query("year == 2027")
    np.testing.assert_allclose(rivers["from_lice_points"], from_lice, rtol=1e-4)
    np.testing.assert_allclose(rivers[PARTS[2:]], 0, atol=1e-4)
    change = years[1].table("rivers")["mortality_pct"] - base
    np.testing.assert_allclose(rivers[PARTS].sum(axis=1), change, atol=1e-8)
    backwards = compare_runs(years[::-1]).rivers.query("year == 2021")
    np.testing.assert_allclose(backwards[PARTS], -rivers[PARTS], atol=1e-8)


def test_the_folder_has_trends_and_a_map_of_the_difference(years, tmp_path):
    compare_runs(years).write(tmp_path)
    first, second = (run.table("rivers")["mortality_pct"] for run in years)
    trends = pd.read_csv(tmp_path / "trends.csv")
    np.testing.assert_allclose(trends["trend_points_per_year"], (second - first) / 6, rtol=1e-5)
    assert list(pd.read_csv(tmp_path / "areas_by_year.csv")) == ["area", "2021", "2027"]
    old, new = (run.preset.attachment(run.cube.to_numpy()).mean(axis=0) for run in years)
    with rasterio.open(tmp_path / "maps/attachment_change_2021_to_2027.tif") as raster:
        assert "2027 minus 2021" in raster.descriptions[0]
        values = raster.read(1, masked=True).filled(np.nan)
    np.testing.assert_allclose(values, new - old, rtol=0.01, atol=1e-5)


def test_runs_that_cannot_be_compared_get_a_reason(years, demo_run):
    with pytest.raises(fjordlice.InputError, match="no river id in common"):
        compare_runs([years[0], demo_run])
    with pytest.raises(fjordlice.InputError, match="given twice"):
        compare_runs([years[0], years[0].folder])


def test_a_plan_holds_in_both_years_though_their_farms_differ(years):
    plan = find_plan(years, areas="all", limit_pct=0.3, floor=0)
    assert "2" in set(plan.farms["farm_id"])
    results = [
        fjordlice.run_scenario(run, plan.changes, proportional=True).areas["mortality_pct"].item()
        for run in years
    ]
    assert max(results) == pytest.approx(0.3, abs=1e-3)
