import numpy as np
import pandas as pd
import pytest
from scipy.stats import beta

from fjordlice.base.notes import Notes
from fjordlice.models.salmon.assess import assess_salmon, needed_mondays
from fjordlice.models.salmon.mortality import smolt_mortality
from fjordlice.project.salmon_settings import SalmonSettings
from spatial.errors import InputError
from tests.models.salmon.world import river_list, straight_routes

MONDAYS = pd.date_range("2021-01-04", "2021-12-20", freq="7D")


def assess(rivers, lengths_km, pressure=1e6, mondays=MONDAYS, notes=None, **settings):
    samples = straight_routes(lengths_km)
    pressure = np.ones((len(mondays), len(samples.x))) * pressure
    settings = SalmonSettings(**{"preset": "vi2018", **settings})
    return assess_salmon(
        rivers, samples, pressure, mondays, year=2021, settings=settings, notes=notes
    )


def walk(pressure, samples, leave, preset, speed_km_per_day):
    """One smolt, sample by sample, from noon of the date ``leave``."""
    speed = speed_km_per_day * 1000
    dates = leave + pd.to_timedelta(0.5 + samples.along_m / speed, unit="D")
    met = pressure[(dates - MONDAYS[0]).days // 7, np.arange(len(dates))]
    scale = preset.level * np.exp(preset.intercept)
    if preset.along_route == "sum":
        return (scale * met**preset.slope * samples.step_m / speed).sum()
    return scale * met.mean() ** preset.slope * samples.step_m.sum() / speed


def test_steady_pressure_by_hand():
    result = assess(river_list(["3"], snap_m=[40]), [70.848])
    river = result.rivers.iloc[0]
    lice = 10 * np.exp(-14.603 + 0.843 * np.log(1e6))  # ten days at 8.2 cm/s
    assert list(river[["lice_start", "lice_peak", "lice_end"]]) == pytest.approx([lice] * 3)
    cases = 100 * smolt_mortality(
        lice * np.exp(np.array([0, -1, 1]) * 1.645 * 1.116**0.5), result.preset
    )
    assert list(
        river[["mortality_pct", "mortality_best_pct", "mortality_worst_pct"]]
    ) == pytest.approx(cases)
    assert ",".join(result.rivers.columns).startswith(
        "river_id,name,area,route_km,snap_m,lice_start,lice_peak,lice_end,mortality_pct,"
        "mortality_best_pct,mortality_worst_pct"
    )
    assert ",".join(result.areas.columns).startswith(
        "area,rivers,lice_peak,mortality_pct,mortality_weighted_pct,category"
    )


@pytest.mark.parametrize(
    ("name", "start", "peak"),
    [("vi2018", "2021-04-30", 20), ("vi2022", "2021-04-27", 10.836 + 0.967 * 127 - 117)],
)
def test_equals_a_plain_walk_for_each_departure(name, start, peak):
    samples = straight_routes([83])
    pressure = np.random.default_rng(1).lognormal(13, 1, (len(MONDAYS), len(samples.x)))
    pressure *= np.arange(len(MONDAYS))[:, None] ** 3 / 4000
    result = assess(river_list(["3"]), [83], pressure, preset=name)
    preset, days = result.preset, np.arange(41)
    shares = beta.pdf(days / 40, 1 + 4 * peak / 40, 1 + 4 * (1 - peak / 40))

    def mortality(shift=0, speed=preset.speed_km_per_day, tolerance="normal"):
        leaves = pd.Timestamp(start) + pd.to_timedelta(days + shift, unit="D")
        lice = [walk(pressure, samples, leave, preset, speed) for leave in leaves]
        return 100 * smolt_mortality(lice, preset, tolerance=tolerance)

    cases = {
        "mortality_pct": mortality(),
        "earlier_28_days_pct": mortality(shift=-28),
        "later_10_days_pct": mortality(shift=10),
        "speed_4_25_cm_s_pct": mortality(speed=3.672),
        "speed_12_75_cm_s_pct": mortality(speed=11.016),
        "low_tolerance_pct": mortality(tolerance="low"),
        "high_tolerance_pct": mortality(tolerance="high"),
    }
    for column, daily in cases.items():
        expected = np.average(daily, weights=shares)
        assert result.sensitivity_rivers[column].item() == pytest.approx(expected, rel=1e-3)

    knots = [0, round(peak), 40]
    expected = np.average(np.interp(days, knots, cases["mortality_pct"][knots]), weights=shares)
    three = assess(river_list(["3"]), [83], pressure, preset=name, departures="three_dates")
    assert three.rivers["mortality_pct"].item() == pytest.approx(expected, rel=1e-3)


def test_area_means():
    rivers = river_list(["10", "10", "10", "9"], spawning_target=[100, 300, np.nan, np.nan])
    result = assess(rivers, [50, 100, 150, 20], 3e6)
    a, b, c, _ = result.rivers["mortality_pct"]
    assert list(result.areas["area"]) == ["9", "10"]
    area = result.areas.iloc[1]
    assert (area["rivers"], area["category"]) == (3, "moderate")
    assert area["mortality_pct"] == pytest.approx((a + b + c) / 3)
    assert area["mortality_weighted_pct"] == pytest.approx((a + 3 * b) / 4)
    assert np.isnan(result.areas["mortality_weighted_pct"][0])


def test_no_lice_is_exactly_zero_and_said():
    notes = Notes()
    assert assess(river_list(["3"]), [50], 0, notes=notes).rivers["mortality_worst_pct"].item() == 0
    assert any("no larvae reach the routes of R0" in text for text in notes.warnings)


def test_the_needed_weeks_are_enough_and_none_is_spare():
    rivers, lengths = river_list(["2", "13"]), [30, 200]
    mondays = needed_mondays(
        rivers, straight_routes(lengths), year=2021, settings=SalmonSettings(preset="vi2018")
    )
    for weeks, complete in [(mondays, True), (mondays[1:], False), (mondays[:-1], False)]:
        assert (
            assess(rivers, lengths, mondays=weeks).sensitivity_rivers.notna().all(axis=None)
            == complete
        )


def test_dates_without_reports_are_never_zero():
    notes, rivers = Notes(), river_list(["2", "2", "13"])
    result = assess(rivers, [20, 200, 20], mondays=MONDAYS[:24], notes=notes)
    assert result.rivers["mortality_pct"].notna().tolist() == [True, False, False]
    assert result.areas["mortality_pct"].isna().all()
    assert "R1 (r1), R2 (r2)" in notes.warnings[0]
    with pytest.raises(InputError, match="days without data"):
        assess(rivers, [20, 200, 20], mondays=MONDAYS.delete([20, 26]))


def dates(result):
    columns = ["migration_start", "migration_peak", "migration_end"]
    return [" ".join(date[5:] for date in row) for row in result.rivers[columns].to_numpy()]


def test_a_rivers_own_dates_win():
    rivers = river_list(
        ["3"] * 4,
        migration_start=["2016-05-10", None, None, None],
        migration_end=["2016-05-30", None, None, None],
        migration_25=[None, "2021-06-01", None, None],
        migration_peak=[None, None, "2021-06-01", None],
    )
    assert dates(assess(rivers, [9] * 4, start_dates={"3": "04-01"})) == [
        "05-10 05-20 05-30",
        "05-22 06-11 07-01",
        "05-12 06-01 06-21",
        "04-01 04-21 05-11",
    ]
    with pytest.raises(InputError, match=r"R0 \(r0\) would start on 10 May, peak on 01 June"):
        assess(rivers.assign(migration_peak="2021-06-01"), [9] * 4)


def test_dates_of_other_areas():
    notes = Notes()
    rivers = river_list(
        ["PO4B", "Altafjorden", "1", None], lon=[7.1, 23.3, 23.3, 11.4], lat=[61, 70, 70, 64.5]
    )
    starts = [text[:5] for text in dates(assess(rivers, [9] * 4, preset="vi2022", notes=notes))]
    assert starts == ["04-29", "06-10", "06-10", "05-14"]
    assert any("nearest production area (7, 12)" in text for text in notes.assumptions)
    with pytest.raises(InputError, match="no migration date for R0"):
        assess(river_list(["Loch Linnhe"], lon=[-5.2], lat=[56.7]), [9])


def test_rivers_without_any_areas_make_one_whole():
    rivers = river_list([None, None], lon=[6.0, 6.1], lat=[60.0, 60.1]).drop(columns="area")
    assert assess(rivers, [9, 20]).areas[["area", "rivers"]].values.tolist() == [["all", 2]]


def test_the_worst_case_and_the_mean_pressure_by_hand():
    result = assess(river_list(["3"]), [70.848])
    factor = np.exp(1.645 * 1.116**0.5)
    for row in (result.rivers.iloc[0], result.areas.iloc[0]):
        assert row["mean_pressure"] == pytest.approx(1e6)
        assert row["lice_peak_worst"] == pytest.approx(row["lice_peak"] * factor)
        assert row["lice_end_best"] == pytest.approx(row["lice_end"] / factor)
        assert row["mortality_pct"] < 10 < row["mortality_worst_pct"] < 30
        assert row["uncertainty"] == "moderate"
    lice = result.rivers["lice_peak_worst"][0] * 8.2 / 4.25
    slow = result.sensitivity_rivers["worst_speed_4_25_cm_s_pct"][0]
    assert slow == pytest.approx(100 * smolt_mortality(lice, result.preset))
