"""Fish numbers that follow the production cycle."""

import numpy as np
import pandas as pd
import pytest

from fjordlice.base.notes import Notes
from fjordlice.series.cycle_stages import CycleStages, cycle_stages
from fjordlice.series.cycles import FITTED, CycleCurve, cycle_ahead, cycle_weights
from fjordlice.series.fish_counts import fish_attrs
from fjordlice.series.settings import FarmSettings
from tests.series.test_series import FALLOW, NO_ROW, UNCOUNTED, register, reports, series_of, stock

BY_CAPACITY = FarmSettings(fish_share="capacity")
MONTHS = pd.date_range("2018-12-31", "2023-12-31", freq="ME")


def stage(counts, week, others=None):
    """Age, weeks left, and whether start and end were seen, from a season of that one week."""
    lice = reports(a=counts, b=others or [1] * len(counts))
    monday = pd.DatetimeIndex([lice["monday"].min() + pd.Timedelta(weeks=week)])
    stages = cycle_stages(lice, pd.Index(["a", "b"]), monday, np.ones((2, 1), bool), 6)
    return tuple(array[0, 0].item() for array in stages)


@pytest.mark.parametrize(
    "ending",
    [
        [FALLOW] * 20,
        [UNCOUNTED] * 4 + [0] * 3 + [FALLOW] * 20,
        [NO_ROW] * 20,
        [UNCOUNTED] * 5 + [0] * 6 + [1] * 20,
    ],
    ids=["marked", "blanks and zeros", "silent", "restocked without a mark"],
)
def test_a_cycle_ends_with_its_last_lice(ending):
    assert stage([FALLOW] * 5 + [1] * 60 + ending, 50) == (45, 14, True, True)


def test_a_cycle_that_reaches_the_ends_of_the_reports_is_open():
    assert stage([1] * 30, 10) == (10, 19, False, False)
    assert stage([NO_ROW] * 2 + [1] * 26 + [NO_ROW] * 2, 10) == (8, 17, False, False)
    assert stage([NO_ROW] * 8 + [1] * 22, 10) == (2, 19, True, False)


def test_a_missing_year_is_no_fallow():
    counts = [1] * 10 + [NO_ROW] * 52 + [1] * 30
    assert stage(counts, 70, others=counts) == (8, 21, False, False)


def test_missing_counts_and_fish_without_lice_are_no_slaughter():
    assert stage([FALLOW, *[1] * 50, *[UNCOUNTED] * 12, *[1] * 10], 50) == (49, 22, True, False)
    assert stage([FALLOW, *[1] * 10, *[0] * 50, FALLOW], 10) == (9, 41, True, True)
    assert stage([FALLOW] * 5 + [0] * 10 + [FALLOW] * 3 + [1] * 30, 20) == (15, 27, True, False)


def test_the_curve_by_hand():
    curve = CycleCurve(loss_per_week=0.01, slaughter_share=0.25, last_share=0.2)
    ages = np.array([0, 60, 70, 80, 85])
    expected = np.exp(-0.01 * ages) * [1, 1, 0.6, 0.2, 0.2]
    np.testing.assert_allclose(curve.fish(ages, 80 - ages), expected)
    lasts = 1 - np.cumsum(FITTED.chance_of_length(np.arange(113)))
    np.testing.assert_allclose(lasts[7::8], FITTED.lasting[1:])


@pytest.fixture(scope="module")
def simulated():
    """The age and the weeks left in every week of many made-up cycles."""
    chances = FITTED.chance_of_length(np.arange(300))
    lengths = np.random.default_rng(0).choice(300, 10_000, p=chances / chances.sum())
    ages = np.concatenate([np.arange(length + 1) for length in lengths])
    return ages, np.repeat(lengths, lengths + 1) - ages


@pytest.mark.parametrize("start_seen", [True, False])
@pytest.mark.parametrize("end_seen", [True, False])
def test_what_was_not_seen_is_the_mean_of_simulated_cycles(simulated, start_seen, end_seen):
    ages, left = simulated
    fits = (ages == 55 if start_seen else ages >= 55) & (left == 6 if end_seen else left >= 6)
    stages = CycleStages(*(np.array([[value]]) for value in (55, 6, start_seen, end_seen)))
    mean = FITTED.fish(ages[fits], left[fits]).mean()
    assert cycle_weights(stages).item() == pytest.approx(mean, rel=0.02)


@pytest.mark.parametrize("start_seen", [True, False])
def test_the_weeks_ahead_match_simulated_cycles(simulated, start_seen):
    ages, left = simulated
    now = ages == 60 if start_seen else ages >= 60
    stays = now & (left >= 10)
    fish, chance = cycle_ahead([60, 500], 10, start_seen)
    later = FITTED.fish(ages[stays] + 10, left[stays] - 10).mean()
    assert fish[0, -1] == pytest.approx(later / FITTED.fish(ages[now], left[now]).mean(), rel=0.02)
    assert chance[0, -1] == pytest.approx(stays.sum() / now.sum(), rel=0.03)
    assert np.isfinite(fish).all()
    assert (np.diff(chance) < 0).all()


def test_a_farm_at_slaughter_gets_fewer_fish_than_a_young_one():
    lice = reports(
        start=(2020, 1),
        old=[FALLOW] * 4 + [1] * 71 + [FALLOW] * 70,
        young=[FALLOW] * 64 + [1] * 71 + [FALLOW] * 10,
    )
    official = stock(*((month, None, 4e5) for month in MONTHS))
    day = lice["monday"].min() + pd.Timedelta(weeks=74, days=3)
    old, young = series_of(lice, stock=official)["fish"].sel(day=day).to_numpy()
    assert old / young == pytest.approx(FITTED.last_share * np.exp(-60 * FITTED.loss_per_week))
    assert old + young == pytest.approx(4e5)
    assert (series_of(lice, stock=official, settings=BY_CAPACITY)["fish"].sel(day=day) == 2e5).all()


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("official", [True, False])
def test_any_reports_keep_their_totals_and_their_days_with_fish(seed, official):
    random, kinds = np.random.default_rng(seed), [0.5, 0.5, 0, UNCOUNTED, FALLOW, NO_ROW]
    farms = {
        name: [kinds[k] for k in np.repeat(random.integers(6, size=60), random.integers(1, 9, 60))]
        for name in "abcd"
    }
    lice = reports(start=(2020, 1), **farms, e=[1] * 200, f=[1] * 200)
    options = {"register": register(list("121212"), a=900, b=500, c=2000, d=800, e=700, f=600)}
    if official:
        options["stock"] = stock(*((month, area, 5e5) for month in MONTHS for area in "12"))
    notes = Notes()
    new = series_of(lice, notes=notes, **options)["fish"]
    old = series_of(lice, settings=BY_CAPACITY, **options)["fish"]
    assert ((new > 0) == (old > 0)).all()
    assert not np.allclose(new, old)
    for pool in ("ace", "bdf") if official else ("abcdef",):
        members = new["farm"].isin(list(pool))
        np.testing.assert_allclose(new[members].sum("farm"), old[members].sum("farm"))
    assert "stage in the production cycle" in " ".join(notes.assumptions)


def test_only_estimated_numbers_carry_an_error():
    assert fish_attrs("own.csv", None, None, FarmSettings()) == {
        "fish_source": "own numbers",
        "fish_error": "",
    }
    attrs = fish_attrs(None, "register.csv", "stock.xlsx", BY_CAPACITY)
    assert attrs["fish_source"] == "official stock shared by capacity"
    assert "capacity alone" in attrs["fish_error"]
