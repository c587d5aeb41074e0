import json

import pandas as pd
import pytest
from click.testing import CliRunner

from fjordlice import Notes
from fjordlice.cli import main
from fjordlice.cli.biomass import fit
from fjordlice.inputs.stock import read_stock
from fjordlice.models.biomass.settings import DEFAULTS
from tests.models.biomass.synthetic import saved, statistics_table


def run(*arguments):
    return CliRunner().invoke(main, ["biomass", *map(str, arguments)])


@pytest.fixture(scope="module")
def by_area(tmp_path_factory):
    folder = tmp_path_factory.mktemp("biomass")
    areas = {"3": (0, 99, 5), "(null)": (0, 99, 1), "13": (20, 99, 1)}
    table = saved(statistics_table(areas, "PO_KODE", months=25), folder / "areas.csv")
    result = run("fit", table, "--area", "all", "-o", folder / "model.json")
    assert result.exit_code == 0, result.output
    assert "Left out. Area 13, salmon: the series is too short" in result.stderr
    return folder / "model.json"


def test_a_forecast_by_area_is_read_as_a_runs_stock(by_area, tmp_path):
    arguments = ("--simulations", 20, "--no-charts", "--decimal-comma")
    assert run("forecast", by_area, "-o", tmp_path, *arguments).exit_code == 0
    notes = Notes()
    stock = read_stock(tmp_path / "forecast.csv", notes).fillna("").set_index(["area", "month"])
    assert len(stock) == 2 * (25 + 24)
    # The synthetic years are all alike, so the reported May of 2021 should come again.
    assert stock.loc[("3", "2021-05-31"), "fish"] == 93_000
    assert stock.loc[("3", "2022-05-31"), "fish"] == pytest.approx(93_000, rel=0.1)
    assert stock.loc[("", "2022-05-31"), "fish"] == pytest.approx(18_600, rel=0.1)
    assert "from 2022-02 on are a forecast" in notes.warnings[0]
    assert "only salmon" in notes.warnings[1]
    record = json.loads((tmp_path / "forecast.json").read_text(encoding="utf-8"))
    assert any("gamma distribution" in text for text in record["assumptions"])


def test_a_plan_reaches_only_its_own_area(by_area, tmp_path):
    plan = saved(
        pd.DataFrame({"year": [2022], "month": 2, "area": 3, "stocked": 777}), tmp_path / "p.csv"
    )
    arguments = ("--plan", plan, "--months", 1, "--simulations", 20, "--no-charts")
    assert run("forecast", by_area, "-o", tmp_path / "out", *arguments).exit_code == 0
    table = pd.read_csv(tmp_path / "out" / "forecast.csv").query("kind == 'forecast'")
    assert table[["area", "stocked"]].to_numpy().tolist() == [["3", 777], ["none", 0]]


def test_a_temperature_scenario_needs_temperatures(by_area, tmp_path):
    result = run("forecast", by_area, "--warming", 1, "-o", tmp_path / "out")
    assert result.exit_code == 2 and "--temperatures" in result.stderr
    assert not (tmp_path / "out").exists()


def test_forecast_writes_tables_and_charts_once(model_file, tmp_path):
    result = run("forecast", model_file, "--simulations", 20, "-o", tmp_path)
    assert len(result.stdout.splitlines()) == 25
    names = {"forecast.csv", "classes.csv", "forecast.json", "forecast.png", "classes.png"}
    assert {path.name for path in tmp_path.iterdir()} == names
    again = run("forecast", model_file, "-o", tmp_path)
    assert again.exit_code == 2 and "--overwrite" in again.stderr


def test_backtest_writes_scores_and_a_chart(table, tmp_path):
    arguments = ("--from", "2018-12", "--years", 2, "--simulations", 20, "-o", tmp_path / "out")
    result = run("backtest", saved(table, tmp_path / "t.csv"), *arguments)
    assert "baseline_error_pct" in result.stdout
    scores = pd.read_csv(tmp_path / "out" / "scores.csv")
    assert scores["origins"].tolist() == [2] * 24
    assert (tmp_path / "out" / "backtest.png").stat().st_size > 10_000


def test_the_flags_default_to_the_models_settings():
    defaults = {option.name: option.default for option in fit.params}
    assert (defaults["years"], defaults["spread_kg"]) == (DEFAULTS.years, DEFAULTS.spread_kg)
