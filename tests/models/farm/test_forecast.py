from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from fjordlice.base.notes import Notes
from fjordlice.inputs.lice import read_lice
from fjordlice.models.farm import reports as weekly
from fjordlice.models.farm.assimilation import FitSettings
from fjordlice.models.farm.backtest import backtest_farms, score
from fjordlice.models.farm.conditions import FarmAssumptions, carried_forward
from fjordlice.models.farm.counting import FEMALES
from fjordlice.models.farm.ensemble import run_days
from fjordlice.models.farm.fitting import EFFECTS, Outlook, fit_and_forecast
from fjordlice.models.farm.forecast import forecast_farms
from fjordlice.models.farm.management import Management
from fjordlice.models.farm.policy import TreatmentPolicy
from fjordlice.models.farm.presets import ROGALAND
from fjordlice.project.project_file import Project
from spatial.errors import InputError
from tests.models.farm.world import MONDAY, populate, reports, steady_sites, write, write_project


def test_fit_recovers_farms_simulated_by_the_model_itself():
    sites = steady_sites(7 * 22, farms=40, cages=2, outside_females=2e4)
    truth = populate(ROGALAND, sites, seed=5)
    record = run_days(truth, sites, Management(truth.shape, {}, None), len(sites.days), 40)
    counts, lice = record.counted[..., 0], record.lice[FEMALES, :, :, 0]
    # As near to the published model as the filter goes.
    settings = FitSettings(
        outside_spread=0, adult_mortality_spread=0.1, mobile_detection_spread=0.1
    )
    settings = replace(settings, shared_error=0.05, stage_error=0.05, persistence=1)
    outlook = Outlook(17, sites.from_day(MONDAY + 7 * 18), {}, None)
    fitted, (ahead,) = fit_and_forecast(
        ROGALAND, sites, counts, {}, [outlook], settings=settings, members=40, seed=0
    )
    attachment = ahead.effects[EFFECTS.index("attachment")].mean(axis=-1)
    assert np.corrcoef(attachment, truth.effects.attachment.ravel())[0, 1] > 0.6
    error = np.abs(np.median(fitted[10:], axis=-1) - lice[10:18]).mean()
    assert error < np.abs(counts[FEMALES, 10:18] - lice[10:18]).mean()
    low, high = np.quantile(ahead.counted[FEMALES], [0.05, 0.95], axis=-1, method="weibull")
    assert 0.8 < ((low <= counts[FEMALES, 18:]) & (counts[FEMALES, 18:] <= high)).mean() < 0.97


def changed_after(week):
    """Other counts, temperatures and fallow weeks at every farm."""
    table = reports()
    later = table["week"] > week
    table.loc[later, ["adult_females", "mobile_lice", "temperature_c"]] *= [3, 2, 1.3]
    gone = later & (table["farm_id"] == "13")
    table.loc[gone, ["adult_females", "mobile_lice", "temperature_c"]] = np.nan
    return table.assign(fallow=table["fallow"] | gone)


def test_forecast_uses_no_later_report(farm_project, tmp_path):
    other = write_project(tmp_path, changed_after(10))
    first, second = (forecast_farms(p, week="2021-W10", members=20) for p in (farm_project, other))
    pd.testing.assert_frame_equal(first.forecast, second.forecast)
    assert first.forecast["week"].tolist() == [11, 12, 13, 14] * 4


def test_backtest_uses_no_later_report_or_treatment(farm_project, tmp_path):
    other = write_project(tmp_path, changed_after(8))
    rows = ["farm_id,year,week,agent", "11,2021,5,thermal"]
    tables = write(tmp_path / "a.csv", *rows), write(tmp_path / "b.csv", *rows, "11,2021,9,thermal")
    first, second = (
        backtest_farms(project, treatments=table, policy=TreatmentPolicy(limit=0.5), members=20)
        .forecasts.query("week == 8 and farm_id != '13'")
        .set_index(["later_treatments", "farm_id", "weeks_ahead"])
        .filter(regex="^count(_|$)")
        for project, table in zip((farm_project, other), tables, strict=True)
    )
    assert len(first) == 24
    pd.testing.assert_frame_equal(first.loc["unknown"], second.loc["unknown"])
    assert second.at[("known", "11", 2), "count"] < 0.8 * first.at[("known", "11", 2), "count"]


def test_forecast_without_treatment_says_so(farm_project):
    notes = Notes()
    result = forecast_farms(farm_project, farms=[12], weeks=8, members=20, notes=notes)
    table = result.forecast
    assert table["weeks_ahead"].tolist() == list(range(1, 9))
    assert (table["count_low"] < table["count_median"]).all()
    assert (table["count_median"] < table["count_high"]).all()
    assert result.fitted["adult_females"].mean() == pytest.approx(0.3, abs=0.08)
    assert any("without treatment" in text for text in notes.warnings)


@pytest.mark.parametrize(
    ("choice", "message"),
    [
        ({"weeks": 9}, "1 to 8"),
        ({"members": 5}, "too few"),
        ({"week": "spring"}, "not an ISO week"),
        ({"week": "2021-W40"}, "from 2021-W01 to 2021-W16"),
        ({"week": "2021-W03", "farms": ["14"]}, "no fish in farm 14"),
    ],
)
def test_impossible_forecasts_are_refused(farm_project, choice, message):
    with pytest.raises(InputError, match=message):
        forecast_farms(farm_project, **choice)


def test_filled_in_weeks_and_zeros_beside_fallow_are_found():
    females = [0.1, 0.2, 0.133, 0.067, 0, 0, np.nan, 0, 0.3, 0, 0.1, 0.2]
    mobile = [1.0, 3.9, 2.6, 1.3, 0, 0, np.nan, 0, 1, 0, 0.5, 2.0]
    counts = np.array([[np.nan] * 12, mobile, females])[..., None]
    assert np.flatnonzero(weekly.interpolated(counts)).tolist() == [2, 3]
    doubtful = weekly.zeros_beside_fallow(counts, np.isnan(counts[FEMALES]))
    assert np.flatnonzero(doubtful).tolist() == [4, 5, 7]


def test_forecast_temperature_follows_the_season():
    sites = carried_forward(steady_sites(365), MONDAY + 135, 56, FarmAssumptions())
    # From 19 May, a quarter of a year before the peak, for 56 of its 365 days.
    assert sites.temperature_c[-1, 0] == pytest.approx(
        10 + 4 * np.sin(2 * np.pi * 56 / 365), abs=0.05
    )


def test_scores_by_hand():
    table = pd.DataFrame(
        {
            "counted": [0.2, 1.0],
            "count_median": [0.3, 0.3],
            "last_count": [0.2, 0.0],
            "farm_id": "1",
        }
    ).assign(
        later_treatments="known", weeks_ahead=2, four_week_mean=0, count_low=0.2, count_high=0.9
    )
    row = score(table).iloc[0]
    assert row[["mae_model", "mae_last_count", "rmse_model", "bias", "coverage_pct"]].tolist() == (
        pytest.approx([0.4, 0.5, 0.5, -0.3, 50])
    )


@pytest.mark.slow
def test_real_forecasts_keep_up_with_the_last_count(real_data):
    inputs = {"lice": real_data / "lice_2017.csv", "register": real_data / "register_2022.csv"}
    ids = read_lice(real_data / "lice_2017.csv").query("adult_females > 0")["farm_id"].unique()
    farms = [farm for farm in ids if int(farm) % 8 == 1]
    result = backtest_farms(
        Project(year=2017, inputs=inputs),
        policy=TreatmentPolicy(limit=0.5, method="mechanical"),
        treatments=real_data / "treatments.xlsx",
        farms=farms,
        members=20,
        every=8,
    )
    row = result.scores.query("later_treatments == 'known' and weeks_ahead == 4").iloc[0]
    # A sample this small cannot show the gain that the benchmark measures, only a clear loss.
    assert row["mae_model"] < 1.08 * row["mae_last_count"]
    assert 76 < row["coverage_pct"] < 97


def test_a_stated_temperature_replaces_the_reported_in_a_backtest(tmp_path, monkeypatch):
    project = write_project(tmp_path)
    project.write_text(project.read_text("utf-8") + "[farms]\ntemperature_c = 6\n", "utf-8")

    def stop(counts, temperature_c, *_, **__):
        raise StopIteration(np.unique(temperature_c).tolist())

    monkeypatch.setattr(weekly, "series_as_known", stop)
    with pytest.raises(StopIteration) as stopped:
        backtest_farms(project, model="population")
    assert stopped.value.value == [6]
