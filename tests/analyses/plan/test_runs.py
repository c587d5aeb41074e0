"""Plans on the demo, checked by scenarios."""

import geopandas as gpd
import pandas as pd
import pytest
from click.testing import CliRunner

from fjordlice import InputError, run_scenario
from fjordlice.analyses.plan.from_runs import find_plan
from fjordlice.cli import main


@pytest.fixture(scope="module")
def half_pct(demo_run):
    return round(demo_run.table("areas")["mortality_pct"].item() / 2, 1)


def mortality_pct(run, changes):
    return run_scenario(run, changes, proportional=True).areas["mortality_pct"].item()


def test_the_command_writes_a_cut_that_a_scenario_confirms(demo_run, half_pct, tmp_path):
    worst = demo_run.table("farm_ranking")["farm_id"][0]
    flags = f"--area 3 --limit {half_pct} --floor 0,05 --exempt {worst} -o".split()
    done = CliRunner().invoke(main, ["plan", str(demo_run.folder), *flags, str(tmp_path)])
    assert done.exit_code == 0, done.output
    assert mortality_pct(demo_run, tmp_path / "changes.toml") == pytest.approx(half_pct, abs=0.01)
    farms = pd.read_csv(tmp_path / "plan.csv", dtype={"farm_id": str})
    assert worst not in set(farms["farm_id"]) and farms["lice_per_fish"].min() > 0.0499
    curve = pd.read_csv(tmp_path / "curve.csv").query("measure == 'equal'")
    enough = curve[curve["mortality_pct"] <= half_pct]
    assert farms["females_cut"].sum() < 0.9 * enough["females_cut"].min()
    assert len(gpd.read_file(tmp_path / "results.gpkg", layer="altered_farms")) == len(farms)
    assert "Synthetic" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_a_cap_is_the_highest_that_is_enough(demo_run, half_pct):
    plan = find_plan(demo_run, areas=3, limit_pct=half_pct, by="cap")
    row = plan.targets.iloc[0]
    assert row["mortality_proportional_pct"] == pytest.approx(half_pct, abs=0.01)
    assert row["mortality_by_slope_pct"] > half_pct
    all_year = {"action": "cap", "lice_per_fish": plan.record["cap_lice_per_fish"] * 1.02}
    assert mortality_pct(demo_run, [all_year]) > half_pct


def test_each_named_river_comes_under_the_limit(demo_run, half_pct):
    rivers = demo_run.table("rivers").nlargest(2, "mortality_pct")
    plan = find_plan(demo_run, rivers=list(rivers["name"]), limit_pct=half_pct, by="close")
    assert set(plan.targets["id"]) == set(rivers["river_id"])
    assert (plan.targets["mortality_proportional_pct"] <= half_pct).all()
    assert (plan.farms["cut_pct"] == 100).all()


def test_a_limit_out_of_reach_and_one_that_is_met_say_so(demo_run):
    late = find_plan(demo_run, areas="3", limit_pct=1, weeks=(22, 23), by="close")
    assert not late.is_reached and "cannot be reached" in late.summary()
    met = find_plan(demo_run, areas="3", limit_pct=90)
    assert met.is_reached and met.farms.empty and "already within" in met.summary()


@pytest.mark.parametrize(
    ("choices", "message"),
    [
        ({}, "needs an area or a river"),
        ({"areas": "4"}, "no rivers in area 4. Choose among 3"),
        ({"areas": "3", "limit_pct": 0}, "above 0"),
        ({"areas": "3", "exempt": "x"}, "exempt farm x"),
        ({"areas": "3", "by": "cap", "floor": 0.1}, "no floor"),
    ],
)
def test_bad_choices_are_explained(demo_run, choices, message):
    with pytest.raises(InputError, match=message):
        find_plan(demo_run, **choices)
