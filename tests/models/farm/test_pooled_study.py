"""The pooled forecast of a project, and the choice between the two models."""

import json

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

from fjordlice import FarmAssumptions, FitSettings, Notes, Project, TreatmentPolicy
from fjordlice.cli import main
from fjordlice.models.farm.backtest import backtest_farms
from fjordlice.models.farm.forecast import forecast_farms
from spatial.errors import InputError
from tests.models.farm.world import reports, write_project

COUNTS = ["count", "count_median", "count_low", "count_high"]


def test_the_command_writes_tables_and_a_map_layer(farm_project, tmp_path):
    flags = ["--weeks-ahead", "8", "--no-charts", "-o", str(tmp_path)]
    result = CliRunner().invoke(main, ["farm", "forecast", str(farm_project), *flags])
    assert "pooled" in result.stdout
    assert json.loads((tmp_path / "farm.json").read_bytes())["model"] == "pooled"
    table = pd.read_csv(tmp_path / "forecast.csv", dtype={"farm_id": str})
    assert table["week"].tolist() == list(range(17, 25)) * 4
    assert table["count_median"].between(0.1, 0.5).all()
    points = gpd.read_file(tmp_path / "forecast.gpkg", layer="forecast").to_crs(4326)
    points = points.sort_values(["farm_id", "week"])
    assert points[COUNTS].to_numpy() == pytest.approx(table[COUNTS].to_numpy(), abs=1e-6)
    assert points.geometry.x.iloc[::8].tolist() == pytest.approx([5, 5.036, 5.072, 5.108])
    assert points["monday"].iloc[0] == "2021-04-26"


def test_both_models_give_the_same_columns_and_say_which_was_used(farm_project):
    notes = Notes()
    pooled = forecast_farms(farm_project, farms=[12], weeks=1)
    population = forecast_farms(farm_project, farms=[12], weeks=1, members=20, notes=notes)
    assert "only it takes a number of members" in notes.warnings[0]
    assert [r.forecast["model"].item() for r in (pooled, population)] == ["pooled", "population"]
    for name in ("forecast", "fitted", "effects"):
        assert set(getattr(population, name)) <= set(getattr(pooled, name))
    assert pooled.fitted["counted"].equals(population.fitted["counted"])


@pytest.mark.parametrize(
    "given",
    [
        {"treatments": "planned.csv"},
        {"treat_as": {"a": "thermal"}},
        {"policy": TreatmentPolicy(limit=0.5)},
        {"cage_table": "cages.csv"},
        {"moves": "moves.csv"},
        {"preset": "rogaland"},
        {"members": 100},
        {"parameter_uncertainty": True},
        {"assumptions": FarmAssumptions(weight_kg=3)},
        {"settings": FitSettings()},
    ],
)
def test_the_pooled_model_refuses_what_it_cannot_heed(farm_project, given):
    for function in (forecast_farms, backtest_farms):
        for named in ({"model": "pooled"}, {"coefficients": "ours.json"}):
            with pytest.raises(InputError, match="pooled model cannot use"):
                function(farm_project, **named, **given)


def test_arguments_without_effect_are_pointed_out(farm_project):
    result = forecast_farms(farm_project, seed=3, resolution_m=400)
    assert [text[:8] for text in result.record["warnings"]] == ["The seed", "The cell"]


def test_nothing_after_its_week_reaches_a_forecast_or_a_backtest(farm_project, tmp_path):
    table = reports()
    later = table["week"] > 8
    table.loc[later, ["adult_females", "mobile_lice", "lat"]] *= [3, 2, 1.0001]
    gone = later & (table["farm_id"] == "13")
    table.loc[gone, ["adult_females", "mobile_lice"]] = np.nan
    table["fallow"] |= gone
    newcomer = table[later & (table["farm_id"] == "11")].assign(farm_id="15")
    other = write_project(tmp_path, pd.concat([table, newcomer]))
    first, second = (forecast_farms(p, week="2021-W08").forecast for p in (farm_project, other))
    pd.testing.assert_frame_equal(first, second)
    scored = backtest_farms(other).forecasts.query("week == 8")
    both = scored.merge(first, on=["farm_id", "weeks_ahead"], suffixes=("_backtest", ""))
    assert len(both) == 12
    assert both[[f"{name}_backtest" for name in COUNTS]].to_numpy() == pytest.approx(
        both[COUNTS].to_numpy()
    )


def test_fallow_marks_and_temperatures_do_not_move_the_numbers(farm_project, tmp_path):
    bare = reports().query("not fallow").drop(columns=["fallow", "temperature_c"])
    first, second = (forecast_farms(p) for p in (farm_project, write_project(tmp_path, bare)))
    pd.testing.assert_frame_equal(first.forecast, second.forecast)


def test_late_silent_and_emptied_farms_without_mobile_lice(tmp_path):
    table = reports().drop(columns="mobile_lice").query("not fallow")
    last = table["farm_id"].map({"11": 16, "12": 14, "13": 13, "14": 16})
    table = table[table["week"] <= last].copy()
    table.loc[table.index[-1], ["adult_females", "fallow"]] = np.nan, True
    result = forecast_farms(write_project(tmp_path, table), weeks=1)
    rows = result.forecast[["farm_id", "week", "weeks_since_count"]]
    assert rows.to_numpy().tolist() == [["11", 17, 0], ["12", 17, 2]]
    assert result.forecast["mobile_count_median"].isna().all()
    assert any("No forecast for 1 farm (13)" in text for text in result.record["warnings"])


def test_real_forecasts_beat_the_last_count(real_data):
    """The shipped coefficients have seen this year. The benchmark leaves it out."""
    inputs = {"lice": real_data / "lice_2021.csv", "register": real_data / "register_2022.csv"}
    result = backtest_farms(Project(year=2021, inputs=inputs))
    scores = result.scores.set_index("weeks_ahead").loc[[1, 2, 4]]
    assert (scores["mae_model"] / scores["mae_last_count"] < [0.9, 0.85, 0.85]).all()
    assert (scores["log_mae_model"] / scores["log_mae_last_count"] < [0.93, 0.9, 0.9]).all()
    assert scores["coverage_pct"].between(87, 94).all()
    assert any("were fitted to 2017-W01" in text for text in result.record["warnings"])
