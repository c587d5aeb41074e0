"""Which silent farms still hold fish."""

import numpy as np
import pytest

from fjordlice.base.notes import Notes
from tests.series.test_series import (
    FALLOW,
    NO_ROW,
    on,
    register,
    reports,
    series_of,
    stock,
    thursdays,
)

STOPS, GOES_ON = [1.0] * 4 + [NO_ROW] * 8, [1.0] * 12


def test_among_fallow_marks_a_silent_farm_keeps_its_fish_and_is_named():
    notes = Notes()
    series = series_of(reports(a=STOPS, b=GOES_ON, c=[1.0] * 11 + [FALLOW]), notes=notes)
    assert min(thursdays(series, "females")) > 100_000
    assert any("a after 2021-W04" in text for text in notes.warnings)


@pytest.mark.parametrize(("stopping", "kept"), [(1, False), (3, False), (10, True)])
def test_without_marks_only_many_falling_silent_together_keep_their_fish(stopping, kept):
    farms = {f"f{i}": STOPS if i < stopping else GOES_ON for i in range(30)}
    assert (thursdays(series_of(reports(**farms)), "fish", "f0")[-1] > 0) == kept


def test_many_farms_that_first_report_together_had_fish_before():
    farms = {f"f{i}": STOPS[::-1] if i < 14 else GOES_ON for i in range(30)}
    assert thursdays(series_of(reports(**farms)), "fish", "f0")[0] > 100_000


def test_official_stock_stays_when_its_area_has_no_farm_with_fish():
    months = ["2020-12-31", "2021-01-31", "2021-02-28", "2021-03-31"]
    official = stock(*((month, area, 3e5) for month in months for area in "34"))
    sites = register(["3", "4"], a=1000, b=1000)
    series = series_of(reports(a=STOPS, b=GOES_ON), register=sites, stock=official)
    np.testing.assert_allclose(on(series, "2021-03-15"), [3e5, 3e5])


def test_rows_for_weeks_to_come_do_not_lengthen_the_season():
    series = series_of(reports(a=[1.0] * 4 + [np.nan] * 8, b=[FALLOW] * 12))
    assert series.attrs["last_day"] == "2021-01-31"
