import numpy as np
import pandas as pd
import pytest

from fjordlice.base.notes import Notes
from fjordlice.inputs.treatments import read_treatments
from fjordlice.models.farm.presets import ROGALAND, farm_parameters
from fjordlice.models.farm.schedule import build_schedule, days_covered
from spatial.errors import InputError
from tests.models.farm.world import MONDAY, steady_sites, write

EXPORT = "Uke;År;Lokalitetsnummer;Tiltak;Type behandling;Virkestoff;Rensefisk;Antall;Omfang"
WHOLE, PART = "hele lokaliteten", "deler av lokaliteten"


def orders(path, sites=None, notes=None, treat_as=None, cages_from=None, preset=ROGALAND):
    schedule = build_schedule(
        read_treatments(path),
        sites or steady_sites(70, cages=4),
        preset,
        treat_as=treat_as or {},
        part_share=0.5,
        cages_from=cages_from,
        notes=notes or Notes(),
    )
    return [
        (day - MONDAY, order.agent, order.cages.tolist(), order.within_days)
        for day in sorted(schedule)
        for order in schedule[day]
    ]


def test_export_becomes_orders(tmp_path):
    path = write(
        tmp_path / "tiltak.csv",
        EXPORT,
        f"1;2021;11;medikamentell;badebehandling;Azamethiphos;;;{WHOLE}",
        f"1;2021;11;medikamentell;badebehandling;Deltamethrin;;;{WHOLE}",
        f"2;2021;11;medikamentell;fôrbehandling;Emamectin benzoat;;;{WHOLE}",
        f"3;2021;11;medikamentell;fôrbehandling;Emamectin benzoat;;;{WHOLE}",
        f"4;2021;11;rensefisk;;;Grøngylt;5000;{PART}",
        f"5;2021;11;mekanisk fjerning;;;;;{PART}",
        f"6;2021;11;ikke-medikamentell;termisk behandling;;;;{PART}",
        f"6;2021;11;ikke-medikamentell;termisk behandling;;;;{PART}",
        f"6;2021;99;mekanisk fjerning;;;;;{WHOLE}",
    )
    assert orders(path) == [
        (0, "deltamethrin", [0, 1, 2, 3], 7),
        (7, "emamectin", [0, 1, 2, 3], 7),
        (24, "wrasse", [0, 1, 2, 3], 1),
        (28, "mechanical", [0, 1], 7),
        (35, "thermal", [2, 3], 7),
    ]


def test_an_agent_that_the_model_lacks_is_reported_or_stood_in_for(tmp_path):
    path = write(tmp_path / "t.csv", "farm_id,date,agent,cage", "11,2021-01-06,Teflubenzuron,2")
    notes = Notes()
    assert orders(path, notes=notes) == []
    assert "row 2: the model has no 'teflubenzuron'" in notes.warnings[0]
    assert orders(path, treat_as={"Teflubenzuron": "diflubenzuron"}) == [
        (2, "diflubenzuron", [1], 1)
    ]
    with pytest.raises(InputError, match="no treatment 'garlic'"):
        orders(path, treat_as={"teflubenzuron": "garlic"})


def test_a_treatment_before_stocking_names_the_row(tmp_path):
    sites, notes = steady_sites(70), Notes()
    sites.fish[:14] = 0
    dated = write(
        tmp_path / "a.csv", "farm_id,date,agent", "11,2021-02-01,thermal", "11,2021-01-17,thermal"
    )
    with pytest.raises(InputError, match=r"a.csv, row 3: .*before stocking"):
        orders(dated, sites)
    weekly = write(tmp_path / "b.csv", EXPORT, f"2;2021;11;mekanisk fjerning;;;;;{WHOLE}")
    assert orders(weekly, sites, notes) == []
    assert "b.csv, row 2: left out" in notes.warnings[0]
    with pytest.raises(InputError, match=r"b.csv, row 2: .*before stocking"):
        orders(weekly, sites, cages_from=MONDAY)


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("11,,2021,53,thermal,,,", "no week 53"),
        ("11,,,3,thermal,,,", "no date"),
        ("11,2021-01-05,,,,,,", "no treatment is named"),
        ("11,2021-01-05,,,wrasse,,,", "number is missing"),
        ("11,2021-01-05,,,wrasse,-5,,", "'number'"),
        ("11,2021-01-05,,,thermal,,some,", "extent 'some'"),
        ("11,2021-01-05,,,thermal,,,9", "no cage '9'"),
    ],
)
def test_bad_rows_are_named(tmp_path, row, message):
    header = "farm_id,date,year,week,agent,number,extent,cage"
    with pytest.raises(InputError, match=f"row 3: .*{message}"):
        orders(write(tmp_path / "t.csv", header, "11,,2021,2,thermal,,,", row))


def test_treatments_of_a_long_cycle_before_the_simulated_days_are_no_error(tmp_path):
    path = write(tmp_path / "t.csv", "farm_id,date,agent", "11,2020-12-01,thermal")
    assert orders(path, cages_from=MONDAY - 100) == []


def test_real_export(real_data):
    table = read_treatments(real_data / "treatments.xlsx")
    agents = table["agent"].value_counts()
    assert len(table) == 34_142
    assert agents["wrasse"] + agents["lumpsucker"] == 17_248
    assert (agents["mechanical"], agents["hydrogen_peroxide"]) == (3858, 1686)
    lacking = set(agents.index) - {*ROGALAND.agents, "wrasse", "lumpsucker"}
    assert lacking == {"annet virkestoff", "teflubenzuron"}
    assert table.loc[2, "date"] == pd.Timestamp("2018-05-28")
    assert np.count_nonzero(table["whole_farm"]) == 15_035


def test_medicated_feed_on_consecutive_days_is_one_course(tmp_path):
    rows = [f"11,2021-01-{day:02},emamectin" for day in (4, 5, 6, 25)]
    path = write(tmp_path / "t.csv", "farm_id,date,agent", *rows)
    assert [order[0] for order in orders(path)] == [0, 21]


def test_a_fitted_preset_has_stand_ins_for_agents_without_a_published_effect(tmp_path):
    path = write(
        tmp_path / "tiltak.csv",
        EXPORT,
        f"1;2021;11;medikamentell;badebehandling;Annet virkestoff;;;{WHOLE}",
        f"3;2021;11;medikamentell;fôrbehandling;Annet virkestoff;;;{WHOLE}",
        f"7;2021;11;medikamentell;;Teflubenzuron;;;{WHOLE}",
        f"9;2021;11;medikamentell;;Hvitløk;;;{WHOLE}",
    )
    assert orders(path) == []
    notes = Notes()
    given = orders(path, notes=notes, preset=farm_parameters("norway"))
    assert [order[1] for order in given] == ["hydrogen_peroxide", "diflubenzuron", "diflubenzuron"]
    assert sum("is given the effect of" in text for text in notes.assumptions) == 3
    assert "no 'hvitløk'" in notes.warnings[0]


@pytest.mark.parametrize(("rows_a_week", "known_days"), [(20, 140), (1, 364)])
def test_only_a_busy_table_that_stops_leaves_treatments_unknown(rows_a_week, known_days):
    mondays = pd.date_range(end="2021-05-17", periods=100, freq="7D").repeat(rows_a_week)
    table = pd.DataFrame({"date": mondays, "dated": False})
    assert days_covered(table, range(MONDAY, MONDAY + 364)) == range(MONDAY, MONDAY + known_days)
