"""The daily farm series, against numbers worked out by hand."""

import numpy as np
import pandas as pd
import pytest

from fjordlice.base.findings import Findings
from fjordlice.base.weeks import iso_mondays
from fjordlice.series.daily import farm_series
from fjordlice.series.settings import FarmSettings
from spatial.errors import InputError

FALLOW, UNCOUNTED, NO_ROW = "fallow", np.nan, "no row"


def reports(start=(2021, 1), temperatures=None, **farms):
    """Consecutive weeks for farms that lie 0.1 degrees of latitude apart."""
    rows = []
    for index, (farm, counts) in enumerate(farms.items()):
        for week, count in enumerate(counts):
            given = (temperatures or {}).get(farm)
            rows += [
                {
                    "farm_id": farm,
                    "monday": iso_mondays([start[0]], [start[1]])[0]
                    + np.timedelta64(7 * week, "D"),
                    "adult_females": np.nan if isinstance(count, str) else count,
                    "fallow": count == FALLOW,
                    "temperature_c": given[week] if given else 8 + week % 2,
                    "lon": 5.0,
                    "lat": 60 + index / 10,
                    "name": None,
                    "production_area": None,
                }
            ] * (count != NO_ROW)
    table = pd.DataFrame(rows).astype({"fallow": "boolean"})
    return table.join(table["monday"].dt.isocalendar()[["year", "week"]])


def register(areas=None, **tonnes):
    sites = pd.DataFrame({"farm_id": list(tonnes), "capacity_t": list(tonnes.values())})
    return sites.assign(
        on_land=False, name=None, production_area=areas, lon=5.0, lat=60 + sites.index / 10
    )


def table(columns, *rows):
    frame = pd.DataFrame(rows, columns=columns)
    dates = {"date", "month"}.intersection(columns).pop()
    return frame.astype({dates: "datetime64[ns]"})


def stock(*rows):
    return table(["month", "area", "fish"], *rows)


def own(*rows):
    return table(["farm_id", "date", "fish"], *rows)


def series_of(lice, **options):
    if "fish" not in options:
        options.setdefault("register", register(**dict.fromkeys(lice["farm_id"], 1000)))
    return farm_series(lice, **{"year": 2021, **options})


def thursdays(series, variable, farm="a"):
    return series[variable].sel(farm=farm).to_numpy()[3::7].tolist()


def on(series, day):
    return series["fish"].sel(day=day).to_numpy().tolist()


def test_weeks_are_interpolated_between_thursdays():
    series = series_of(reports(a=[0.0, 0.7]))
    expected = np.array([0, 0, 0, 0, 1, 2, 3, 4, 5, 6, 7, 7, 7, 7]) / 10
    np.testing.assert_allclose(series["lice_per_fish"][0], expected, atol=1e-12)
    np.testing.assert_allclose(series["females"][0], expected * 200_000, atol=1e-6)
    np.testing.assert_allclose(series["temperature_c"][0], 8 + expected / 0.7)
    assert (series.first_day, series.last_day) == ("2021-01-04", "2021-01-17")


def test_a_missing_count_takes_the_nearest_week_of_its_own_cycle():
    gap = UNCOUNTED
    series = series_of(reports(a=[1, gap, gap, gap, 3, gap, gap, gap, FALLOW, 0]))
    assert thursdays(series, "lice_per_fish") == [1, 1, 2, 3, 3, 3, 3, 3, 0, 0]
    assert thursdays(series, "fish") == [200_000] * 8 + [0, 200_000]


def test_short_silences_hold_fish_and_long_ones_do_not():
    counts = [1, *[NO_ROW] * 6, 1, *[NO_ROW] * 7, 1, NO_ROW, NO_ROW]
    held = thursdays(series_of(reports(a=counts, b=[0] * 18)), "fish")
    assert np.sign(held).tolist() == [1] * 8 + [0] * 7 + [1, 0, 0]


def test_a_cycle_without_counts_borrows_from_neighbours_and_says_so():
    notes = Findings()
    series = series_of(reports(a=[UNCOUNTED] * 2, b=[0.3] * 2, c=[0.9] * 2), notes=notes)
    assert thursdays(series, "lice_per_fish") == pytest.approx([0.5, 0.5])  # weights 2 : 1
    assert "without any count, at 1 farm (a)" in notes.warnings[0]


def test_missing_impossible_and_stuck_temperatures_come_from_neighbours():
    temperatures = {
        "a": [np.nan, 196, 0, *[7] * 6, *[9] * 5],
        "b": [4 + week for week in range(14)],
        "c": [7 + week for week in range(14)],
    }
    series = series_of(reports(temperatures=temperatures, **{farm: [1] * 14 for farm in "abc"}))
    assert thursdays(series, "temperature_c") == pytest.approx([*range(5, 14), *[9] * 5])


def test_no_temperature_at_all_must_be_stated():
    lice = reports(a=[1], temperatures={"a": [np.nan]})
    with pytest.raises(InputError, match="no sea temperature"):
        series_of(lice)
    assert thursdays(series_of(lice, settings=FarmSettings(temperature_c=9)), "temperature_c") == [
        9
    ]


def test_the_season_starts_in_the_autumn_before_and_runs_through_week_53():
    series = series_of(reports(start=(2020, 30), a=[*range(26)]))
    assert (series.first_day, series.last_day) == ("2020-10-05", "2021-01-17")
    assert thursdays(series, "lice_per_fish") == [*range(11, 26)]


def test_a_half_reported_last_week_is_left_out():
    notes = Findings()
    lice = reports(a=[1, 1, 1], b=[1, 1, UNCOUNTED], c=[1, 1, NO_ROW], d=[1, 1, FALLOW])
    assert series_of(lice, notes=notes).attrs["last_day"] == "2021-01-17"
    assert "only 2 of 4 farms" in notes.warnings[0]


def test_a_season_that_the_reports_do_not_cover():
    with pytest.raises(InputError, match="2021-W01 to 2021-W02 and hold no week of 2020"):
        series_of(reports(a=[1, 1]), year=2020)
    with pytest.raises(InputError, match="nothing between 2021-W01 and 2021-W09"):
        series_of(reports(a=[1, *[NO_ROW] * 7, 1]))


def test_a_series_past_the_limit_on_weeks():
    with pytest.raises(InputError, match="limit of 1,600 weeks"):
        series_of(reports(start=(1990, 1), a=[1] * 1601), year=None)


def test_a_farm_that_moves_keeps_its_usual_position():
    lice, notes = reports(a=[1, 1, 1]), Findings()
    lice.loc[2, "lat"] = 60.1
    assert series_of(lice, notes=notes)["lat"].item() == 60
    assert "a by 11.1 km" in notes.warnings[0]


def test_positions_come_from_the_register_or_their_lack_is_named():
    lice = reports(a=[1], b=[1]).assign(lon=np.nan, lat=np.nan)
    assert series_of(lice)["lat"].to_numpy().tolist() == [60, 60.1]
    with pytest.raises(InputError, match=r"no position for 1 farm with lice counts \(b\)"):
        series_of(lice, register=register(a=1000))


def test_own_numbers_run_to_zero_in_the_month_before_and_after_a_cycle():
    lice = reports(a=[FALLOW] * 6 + [0.5] * 8 + [FALLOW] * 8, b=[0] * 22)
    fish = own(
        ("a", "2021-02-28", 280_000),
        ("a", "2021-03-31", 90_000),
        ("b", "2021-01-31", 1000),
        ("b", "2021-05-31", 2200),
    )
    series = series_of(lice, fish=fish)
    assert on(series, "2021-01-10") == [0, 1000]  # the table starts, but b's cycle does not
    assert on(series, "2021-02-07") == [70_000, 1070]
    assert on(series, "2021-04-20") == pytest.approx([30_000, 1790])
    assert on(series, "2021-04-30")[0] == 0
    assert series["females"].sel(farm="a", day="2021-04-20") == pytest.approx(15_000)


def test_own_numbers_that_stop_short_are_held_while_the_reports_show_fish():
    lice = reports(a=[0.5] * 16, b=[0] * 16)
    fish = own(("a", "2021-01-31", 3000), ("a", "2021-03-31", 3000), ("b", "2021-02-28", 1000))
    series = series_of(lice, fish=fish, register=register(a=1, b=1))
    assert [on(series, day)[1] for day in ("2021-02-07", "2021-03-25")] == [1000, 1000]


def test_own_numbers_that_miss_a_farm_need_the_register():
    lice, fish = reports(a=[1, FALLOW], b=[1, 1]), own(("a", None, 5000))
    with pytest.raises(InputError, match=r"miss 14 days .* 1 farm \(b\)"):
        series_of(lice, fish=fish)
    series = series_of(lice, fish=fish, register=register(a=1, b=10))
    assert [on(series, "2021-01-10"), on(series, "2021-01-11")] == [[5000, 2000], [0, 2000]]


def test_national_stock_is_shared_among_the_farms_that_hold_fish():
    lice = reports(a=[1, 1], b=[1, FALLOW])
    official = stock(("2020-12-31", None, 700_000), ("2021-01-31", None, 1_010_000))
    by_capacity = FarmSettings(fish_share="capacity")
    series = series_of(
        lice, register=register(a=3000, b=1000), stock=official, settings=by_capacity
    )
    assert on(series, "2021-01-10") == pytest.approx([600_000, 200_000])
    assert on(series, "2021-01-11") == pytest.approx([810_000, 0])


def test_stock_per_area_with_the_rest_spread_pro_rata():
    # c has no production area of its own, and lies nearest b.
    sites = register(["3", "4", None], a=1000, b=1000, c=3000)
    official = stock(*(("2020-12-31", *row) for row in [("3", 2e5), ("4", 8e5), (None, 1e5)]))
    series = series_of(reports(a=[1], b=[1], c=[1]), register=sites, stock=official)
    assert on(series, "2021-01-05") == pytest.approx([220_000, 220_000, 660_000])


def test_an_area_without_official_stock_is_not_left_empty():
    notes, official = Findings(), stock(("2020-12-31", "3", 150_000))
    sites = register(["3", "4"], a=1000, b=1000)
    series = series_of(reports(a=[1], b=[1]), register=sites, stock=official, notes=notes)
    assert on(series, "2021-01-05") == [150_000, 200_000]
    assert "(b)" in notes.warnings[0]


def test_a_few_farms_do_not_get_the_stock_of_all():
    lice, official = reports(a=[1], b=[1]), stock(("2020-12-31", None, 4e6))
    everyone = register(**dict.fromkeys("abcdefghij", 1000))
    with pytest.raises(InputError, match="20% in the whole country"):
        series_of(lice, register=everyone, stock=official)
    with pytest.raises(InputError, match="2,000 fish per tonne"):
        series_of(lice, register=everyone[:2], stock=official)


def test_a_regional_download_is_recognised():
    sites = register(["3"] * 20 + ["4"] * 5, **{f"f{n}": 1000 for n in range(25)})
    lice, notes = reports(**{f"f{n}": [1] for n in range(15)}), Findings()
    series_of(lice, register=sites, stock=stock(("2020-12-31", "3", 4e6)), notes=notes)
    assert "75% in production area 3" in notes.warnings[0]
    with pytest.raises(InputError, match="lack whole production areas"):
        series_of(lice, register=sites, stock=stock(("2020-12-31", None, 5e6)))


def test_stock_of_other_months_is_refused():
    lice = reports(a=[1] * 9)
    with pytest.raises(InputError, match="for no week of the lice reports"):
        series_of(lice, stock=stock(("2019-12-31", None, 2e5)))
    with pytest.raises(InputError, match="lacks 2021-01"):
        series_of(lice, stock=stock(("2020-12-31", None, 2e5), ("2021-02-28", None, 2e5)))


def test_farms_that_the_register_lacks_or_places_on_land():
    notes, sites = Findings(), register(a=1000, b=3000, c=50)
    sites.loc[2, "on_land"] = True
    series = series_of(reports(a=[1], b=[1], c=[1], d=[1]), register=sites, notes=notes)
    assert series["farm"].to_numpy().tolist() == ["a", "b", "d"]
    assert on(series, "2021-01-05") == [200_000, 600_000, 400_000]
    assert ["(c)" in notes.warnings[0], "2,000 t is assumed" in notes.warnings[1]] == [True, True]
    with pytest.raises(InputError, match="same site numbers"):
        series_of(reports(x=[1], y=[1]), register=sites)


@pytest.mark.parametrize("seed", range(5))
def test_any_pattern_of_reports_gives_finite_values_and_conserves_the_stock(seed):
    draw = np.random.default_rng(seed)
    states = np.array([0, 0.4, 2.5, FALLOW, UNCOUNTED, NO_ROW], dtype=object)
    farms = {farm: [*draw.choice(states, 12), 1, 1, 1] for farm in "bcde"}
    official = stock(
        *((month, None, 6e5) for month in pd.date_range("2020-12", "2021-05", freq="ME"))
    )
    series = series_of(reports(a=[1] * 15, **farms), stock=official)
    assert all(np.isfinite(values).all() and (values >= 0).all() for values in series.values())
    np.testing.assert_allclose(series["fish"].sum("farm"), 6e5)
