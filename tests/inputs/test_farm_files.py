"""The lice reports, the register and the user's fish numbers."""

import json

import numpy as np
import pandas as pd
import pytest

from fjordlice.base.findings import Findings
from fjordlice.base.weeks import iso_mondays
from fjordlice.inputs.fish_numbers import read_fish
from fjordlice.inputs.lice import read_lice
from fjordlice.inputs.register import read_register
from spatial.errors import InputError
from tests.inputs import samples
from tests.inputs.samples import save

HEADER = "Lokalitetsnummer;År;Uke;Voksne hunnlus;Brakklagt;Har telt lakselus\n"


def test_iso_mondays_agree_with_the_calendar():
    mondays = pd.date_range("1999-12-27", "2033-01-03", freq="7D")
    calendar = mondays.isocalendar()
    assert (iso_mondays(calendar["year"], calendar["week"]) == mondays).all()


def test_fallow_unreported_and_zero_stay_apart(tmp_path):
    rows = "1;2021;1;0;Nei;Ja\n1;2021;2;Ukjent;Nei;Nei\n1;2021;3;0;Nei;Nei\n1;2021;4;0;Ja;Nei\n"
    path = save(tmp_path / "a.csv", HEADER + rows + "1;2021;5;0,3;Ja;Ja\n", "latin-1")
    lice = read_lice(path)
    np.testing.assert_equal(lice["adult_females"].to_numpy(), [0, np.nan, np.nan, np.nan, 0.3])
    assert lice["fallow"].tolist() == [False, False, False, True, False]


def test_overlapping_files_count_each_report_once(tmp_path):
    first = save(tmp_path / "a.csv", HEADER + "2;2020;53;0,2;Nei;Ja\n1;2021;1;;Ja;Nei\n")
    rows = "2;2020;53;0,2;Nei;Ja\n2;2020;53;0,6;Nei;Ja\n1;2021;1;0,1;Nei;Ja\n1;2020;52;1;Nei;Ja\n"
    notes = Findings()
    lice = read_lice([first, save(tmp_path / "b.csv", HEADER + rows)], notes=notes)
    assert lice["adult_females"].tolist() == pytest.approx([1, 0.1, 0.4])
    assert not lice["fallow"].any()
    assert "farm 2 in 2020-W53" in notes.warnings[0]


def test_an_unreal_week_and_an_absurd_count_are_left_out_with_their_rows(tmp_path):
    rows = "1;2021;52;0,1;Nei;Ja\n1;2021;53;0,2;Nei;Ja\n1;2021;51;450;Nei;Ja\n"
    notes = Findings()
    lice = read_lice(save(tmp_path / "a.csv", HEADER + rows), notes=notes)
    np.testing.assert_equal(lice["adult_females"].to_numpy(), [np.nan, 0.1])
    assert ["row 3" in notes.warnings[0], "row 4" in notes.warnings[1]] == [True, True]


def test_mattilsynets_json_joins_a_barentswatch_file(tmp_path):
    report = {"lokalitetsnummer": 10001, "år": 2021, "sjøtemperatur": 11.5, "behandlinger": [{}]}
    reports = [
        {**report, "uke": 23, "lusetelling": {"voksneHunnlus": 0.25, "bevegeligeLus": 1}},
        {**report, "uke": 24, "lusetelling": None},
    ]
    paths = save(tmp_path / "a.json", json.dumps(reports)), save(tmp_path / "b.csv", samples.LICE)
    lice = read_lice(paths).query("farm_id == '10001'")
    np.testing.assert_equal(lice["adult_females"].to_numpy(), [0.2, 0.45, 0.25, np.nan])
    assert lice["temperature_c"].tolist() == [9.8, 10.5, 11.5, 11.5]


def test_the_register_never_sums_licences_and_minds_its_units(tmp_path):
    cod = "T 01,Torsk,10005,TORSKEN,SJØ,780,TN,60.1,5.1,\nA 09,Laks,,,,,,,,\n"
    sites = read_register(save(tmp_path / "a.csv", samples.REGISTER + cod))
    np.testing.assert_equal(sites["capacity_t"].to_numpy(), [2340, 780.5, 1560, np.nan])
    assert sites["on_land"].tolist() == [False, False, False, True]


@pytest.mark.parametrize(
    ("header", "when", "expected"),
    [
        ("dato", "17.02.2020", "2020-02-17"),
        ("År;Måned", "2020;2", "2020-02-29"),
        ("År;Måned", "2020;FEBRUAR", "2020-02-29"),
        ("month", "2020-02", "2020-02-29"),
        ("month", "feb.20", "2020-02-29"),
        ("month", "01.02.2020", "2020-02-29"),
        ("year;week", "2020;53", "2020-12-31"),
    ],
)
def test_fish_by_day_month_or_week_are_summed_over_cages(tmp_path, header, when, expected):
    text = f"farm_id;{header};Merd;Antall\n1;{when};1;100 000\n1;{when};2;50 000\n"
    fish = read_fish(save(tmp_path / "a.csv", text))
    assert fish.to_numpy().tolist() == [["1", pd.Timestamp(expected), 150_000]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("farm_id,fish\n1,50000\n1,60000\n", "rows 2, 3: the farm has several numbers"),
        ("farm_id,month,fish\n1,5,50000\n", "row 2: the month is not understood"),
        ("farm_id,week,fish\n1,5,50000\n", "the time is incomplete"),
    ],
)
def test_unclear_fish_numbers(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read_fish(save(tmp_path / "a.csv", text))


def test_fish_in_thousands_are_questioned(tmp_path):
    notes = Findings()
    read_fish(save(tmp_path / "a.csv", "farm_id,fish\n1,650\n"), notes=notes)
    assert "not thousands" in notes.warnings[0]


def test_the_real_barentswatch_header(real_data):
    notes = Findings()
    lice = read_lice(real_data / "barentswatch_excerpt.csv", notes=notes)
    assert len(lice) == 4
    assert lice.notna().all(axis=None)
    assert not notes.warnings
