"""Reading the published statistics, and turning them into histories."""

import numpy as np
import pandas as pd
import pytest

from fjordlice import InputError, Notes
from fjordlice.inputs.stock import read_biomass, read_stock
from fjordlice.models.biomass.region_tables import load_series
from fjordlice.models.biomass.settings import DEFAULTS
from tests.models.biomass.synthetic import saved, statistics_table

SPLIT = {
    "Nordland": (0, 99, 4),
    "Troms og Finnmark": (0, 19, 3),
    "Troms": (20, 99, 2),
    "Finnmark": (20, 99, 1),
}


@pytest.fixture(scope="module")
def counties(tmp_path_factory):
    return saved(statistics_table(SPLIT), tmp_path_factory.mktemp("biomass") / "counties.csv")


def load(path, county=None, notes=None, temperatures=None):
    return load_series(path, None, county, "salmon", temperatures, DEFAULTS, notes or Notes())


def test_year_classes_keep_every_total_and_balance(counties):
    history = load(counties)[0].history
    published = statistics_table(SPLIT).groupby(["ÅR", " MÅNED_KODE"]).sum(numeric_only=True)
    for ours, theirs in (
        (history.fish, " BEHFISK_STK"),
        (history.biomass_kg, " BIOMASSE_KG"),
        (history.slaughtered, " UTTAK_STK"),
        (history.slaughtered_kg, " UTTAK_KG"),
        (history.lost, " DØDFISK_STK"),
    ):
        assert ours.sum(axis=1) == pytest.approx(published[theirs].to_numpy())
    smolts = np.where(history.calendar == 3, 70_000, 0)
    assert history.stocked[1:] == pytest.approx(smolts[1:], abs=1e-6)


def test_a_split_county_is_joined_again(counties):
    nordland, north = load(counties, "all")
    assert (nordland.name, north.name, north.latitude) == ("Nordland", "Troms og Finnmark", 70)
    assert north.history.fish == pytest.approx(0.75 * nordland.history.fish, rel=1e-3)


def test_merged_counties_are_found_under_the_new_name(tmp_path):
    names = {"Hordaland": (0, 11, 2), "Sogn og Fjordane": (0, 11, 1), "Vestland": (12, 99, 3)}
    notes = Notes()
    (series,) = load(saved(statistics_table(names), tmp_path / "t.csv"), "vestland", notes)
    assert series.history.reported.all() and len(series.history) == 30
    assert any("sum of the rows named Hordaland, Sogn" in text for text in notes.assumptions)


def test_a_part_of_a_county_is_short_and_says_so(counties):
    notes = Notes()
    assert len(load(counties, "Troms", notes)[0].history) == 10
    assert "only from 2021-09 to 2022-06. Ask for 'Troms og Finnmark'" in notes.warnings[0]


def test_an_old_or_unknown_county_is_named(tmp_path):
    path = saved(statistics_table({"Vestland": (0, 99, 1)}), tmp_path / "t.csv")
    with pytest.raises(InputError, match="'Hordaland': it is counted in Vestland"):
        load(path, "Hordaland")
    with pytest.raises(InputError, match=r"no county 'Oslo'\. Choose from 'Vestland'"):
        load(path, "Oslo")


def test_a_county_that_is_missing_for_a_month_does_not_lower_the_total(tmp_path):
    table = statistics_table(SPLIT)
    gap = (table[" FYLKE"] == "Nordland") & (table["ÅR"] == 2020) & (table[" MÅNED_KODE"] == 6)
    path, notes = saved(table[~gap], tmp_path / "t.csv"), Notes()
    history = load(path)[0].history
    assert history.months[~history.reported].astype(str).tolist() == ["2020-06"]
    assert np.isnan(history.stocked[5:7]).all()
    assert len(read_stock(path, notes)) == 29
    assert "left out 2020-06" in notes.warnings[0]


def test_temperatures_follow_the_county(counties, tmp_path):
    rows = [(2020, 2, "Nordland", 5.0), (2020, 2, "Troms", 4.0), (2020, 2, "Finnmark", 3.0)]
    table = pd.DataFrame(rows, columns=["year", "month", "county", "temperature_c"])
    both = load(counties, "all", temperatures=saved(table, tmp_path / "sea.csv"))
    assert [series.history.temperature_c[1] for series in both] == [5.0, 3.5]


def test_a_part_of_a_county_takes_its_own_temperatures(counties, tmp_path):
    rows = [(9, "Troms", 9.0), (9, "Finnmark", 7.0), (9, "Troms og Finnmark", 8.5)]
    rows += [(10, "Troms", 8.0), (10, "Troms og Finnmark", 6.0)]
    table = pd.DataFrame(rows, columns=["month", "county", "temperature_c"]).assign(year=2021)
    (finnmark,) = load(counties, "Finnmark", temperatures=saved(table, tmp_path / "sea.csv"))
    assert finnmark.history.temperature_c[:2].tolist() == [7, 6]


def test_stock_adds_species_and_keeps_fish_without_an_area(tmp_path):
    text = (
        "ÅR; MÅNED_KODE; PO_KODE; ARTSID; UTSETTSÅR; BEHFISK_STK\n"
        "2024;2;3;LAKS;2023;100\n2024;2;3;LAKS;2024;20\n2024;2;03;REGNBUEØRRET;2023;3\n"
        "2024;2;(null);LAKS;2023;7\n"
    )
    (tmp_path / "t.csv").write_text(text, encoding="cp1252")
    stock = read_stock(tmp_path / "t.csv").fillna("")
    leap_day = pd.Timestamp("2024-02-29")
    assert stock.to_numpy().tolist() == [[leap_day, "3", 123], [leap_day, "", 7]]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda t: pd.concat([t, t.head(1)]), "an earlier row has the same month"),
        (lambda t: t.assign(**{" ARTSID": "TORSK"}), "'TORSK' is not salmon"),
        (lambda t: t.assign(**{" BIOMASSE_KG": t[" BIOMASSE_KG"] // 1000}), "in kilograms"),
        (lambda t: t.drop(columns=" DØDFISK_STK"), "no column 'lost'"),
        (lambda t: t.drop(columns=" UTSETTSÅR"), "no column 'weight_class'"),
    ],
)
def test_a_bad_table_is_named(tmp_path, change, message):
    with pytest.raises(InputError, match=message):
        read_biomass(saved(change(statistics_table(SPLIT)), tmp_path / "t.csv"))


def test_classes_counted_from_one_are_caught(table, tmp_path):
    shifted = table.query("weight_class < 10").eval("weight_class = weight_class + 1")
    with pytest.raises(InputError, match="outside the weight class"):
        read_biomass(saved(shifted, tmp_path / "t.csv"))


def test_the_two_published_workbooks_agree(real_data):
    by_area, by_county = (
        read_stock(real_data / f"biomass_by_{name}.xlsx") for name in ("area", "county")
    )
    assert set(by_area["area"].dropna()) == {str(number) for number in range(1, 14)}
    assert by_county["area"].isna().all() and len(by_county) == 253
    national = by_area.groupby("month")["fish"].sum()
    other = by_county.set_index("month")["fish"][national.index]
    assert national.to_numpy() == pytest.approx(other.to_numpy(), rel=0.02)
