import numpy as np
import pandas as pd
import pytest
from scipy.integrate import quad

from fjordlice.base.notes import Notes
from fjordlice.pressure.larvae import (
    arriving,
    egg_days,
    infectivity,
    release_per_female,
    weekly_larvae,
)
from fjordlice.pressure.presets import PRESETS
from spatial.errors import InputError
from tests.models.salmon.world import farm_series

JUNE = pd.DatetimeIndex(["2021-06-07"])


def test_published_values_at_ten_degrees():
    assert egg_days(10) == pytest.approx(8.75, abs=0.005)
    for formula, larvae in [
        ("kristoffersen2018", 34.27),
        ("white_paper", 34.67),
        ("stige2022", 59.2),
    ]:
        assert release_per_female(10, formula) == pytest.approx(larvae, abs=0.005)


def test_stige_exceeds_the_white_paper_only_at_middle_temperatures():
    # Report 30/2026, on Figure 2: lower under 5 and over 18 degrees.
    warmth = np.array([4, 9, 10, 19])
    more = release_per_female(warmth, "stige2022") > release_per_female(warmth, "white_paper")
    assert more.tolist() == [False, True, True, False]


def test_steady_arrivals_by_hand():
    larvae = weekly_larvae(farm_series([[0.2]]), PRESETS["vi2018"], JUNE)
    assert larvae.item() == pytest.approx(7 * 0.2e6 * 34.27 * 0.83**12.6, rel=2e-4)


def test_a_pulse_arrives_once_after_126_degree_days():
    released = np.zeros((1, 60))
    released[0, 5] = 1000
    temperature_c = np.where(np.arange(60) < 15, 6.0, 12.0)[None]
    arrivals = arriving(released, temperature_c, survival_per_day=0.83, degree_days=126)[0]
    # From noon of day 5: 9.5 days at 6 degrees, then 69 degree-days at 12.
    assert arrivals.sum() == pytest.approx(1000 * 0.83 ** (9.5 + 69 / 12))
    assert np.flatnonzero(arrivals).tolist() == [20]


@pytest.mark.parametrize("warmth", [4.0, 7.3, 10.0, 16.0])
@pytest.mark.parametrize("name", ["vi2022", "imr2021"])
def test_steady_living_larvae_equal_the_integral_over_ages(name, warmth):
    preset = PRESETS[name]

    def alive(days):
        weight = infectivity(days * warmth, warmth) if name == "vi2022" else 1
        return np.exp(-0.17 * days) * weight

    expected = (
        1e6 * release_per_female(warmth, preset.release) * quad(alive, 40 / warmth, 170 / warmth)[0]
    )
    larvae = weekly_larvae(farm_series([[1.0]], warmth), preset, JUNE)
    assert larvae.item() == pytest.approx(expected, rel=0.01)


def test_infectivity_by_hand():
    # At 100 degree-days and 10 degrees the terms are -4.73, 7.009 and -2.585.
    assert infectivity(100.0, 10.0) == pytest.approx(1 / (1 + np.exp(0.306)))
    assert infectivity(100.0, 19.0) == infectivity(100.0, 15.0)


@pytest.mark.parametrize("name", PRESETS)
def test_freezing_water_gives_finite_larvae(name):
    larvae = weekly_larvae(farm_series([[1.0]], -1.0), PRESETS[name], JUNE)
    assert 0 <= larvae.item() < 100


def test_weeks_without_reports_are_left_out_and_running_in_is_warned_of():
    series, notes = farm_series([[0.2]], first="2021-05-03", last="2021-06-16"), Notes()
    wanted = pd.date_range("2021-04-19", "2021-06-28", freq="7D")
    larvae = weekly_larvae(series, PRESETS["vi2018"], wanted, notes=notes)
    assert list(larvae["time"].to_index()) == list(wanted[2:8])
    assert "2021-05-03 to 2021-05-10" in notes.warnings[0]
    np.testing.assert_allclose(larvae, larvae[0, -1])
    with pytest.raises(InputError, match="cover 2021-05-03 to 2021-06-16"):
        weekly_larvae(series, PRESETS["vi2018"], ["2020-06-01"])


@pytest.mark.parametrize("name", ["vi2018", "vi2022"])
def test_a_weeks_larvae_are_the_same_whether_or_not_it_is_the_last_asked_for(name):
    series = farm_series([[0.2]])
    series["temperature_c"] = series["temperature_c"] + 3 * np.sin(np.arange(series.sizes["day"]))
    mondays = pd.date_range(JUNE[0], periods=6, freq="7D")
    whole = weekly_larvae(series, name, mondays).to_numpy()
    for count in range(1, 6):
        assert weekly_larvae(series, name, mondays[:count])[0, -1] == whole[0, count - 1]
