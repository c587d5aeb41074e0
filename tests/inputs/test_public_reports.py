"""The flaws of Mattilsynet's and BarentsWatch's real tables, in made-up rows."""

import json

import numpy as np
import pytest

from fjordlice import InputError, Notes, read_lice, read_treatments
from tests.download.worlds import LICE_HEADER, TREATMENT_HEADER, report
from tests.inputs.samples import save

OTHER = "998877665"


def filed(folder, *reports):
    return save(folder / "reports.json", json.dumps(reports))


def test_misdated_and_stray_reports_are_left_out_with_a_warning(tmp_path):
    good = [report(farm, 2025, week, 0.1) for farm in (1, 2, 3) for week in (51, 52)]
    junk = [
        report(1, 2025, 50, 9, år=1),
        report(1, 2025, 52, 9, days_late=6, år=2026),
        report(1, 2021, 30, 9, days_late=900),
    ]
    notes = Notes()
    lice = read_lice(filed(tmp_path, *junk, *good), notes=notes)
    assert lice["adult_females"].tolist() == [0.1] * 6
    assert [f"row {row}:" in text for row, text in enumerate(notes.warnings, 1)] == [True] * 3


def test_a_file_with_wrong_years_throughout_is_refused(tmp_path):
    with pytest.raises(InputError, match="the year 25 cannot be right"):
        read_lice(filed(tmp_path, report(1, 2025, 50, 0.1, år=25)))


def test_a_rare_unreadable_row_is_left_out(tmp_path):
    good = [report(farm, 2025, 20, 0.1) for farm in range(1, 300)]
    junk = report(1, 2025, 21, -1), report(1, 2025, 22, 0.1, lokalitetsnummer=None)
    notes = Notes()
    assert len(read_lice(filed(tmp_path, *good, *junk), notes=notes)) == len(good)
    assert notes.warnings


@pytest.mark.parametrize(
    ("later", "females"),
    [
        ([report(1, 2025, 20, 0.12, days_late=3)], 0.12),
        ([report(1, 2025, 20, 0.12, days_late=3, company=None)], 0.12),
        ([report(1, 2025, 20, None, days_late=3, lusetelling=None, sjøtemperatur=None)], 12),
        ([report(1, 2025, 20, 2, days_late=3, company=OTHER)], 7),
        ([report(1, 2025, 20, 0.1, days_late=3), report(1, 2025, 20, 0.3, company=OTHER)], 0.2),
    ],
)
def test_a_company_corrects_itself_and_not_its_neighbour(tmp_path, later, females):
    lice = read_lice(filed(tmp_path, *later, report(1, 2025, 20, 12.0)))
    assert lice["adult_females"].tolist() == pytest.approx([females])
    assert lice["temperature_c"].tolist() == [9.5]


def test_a_report_without_a_count_is_neither_zero_nor_fallow(tmp_path):
    reports = report(1, 2025, 20, 0), report(1, 2025, 21, None, lusetelling=None)
    lice = read_lice(filed(tmp_path, *reports))
    np.testing.assert_equal(lice["adult_females"].to_numpy(), [0, np.nan])
    assert lice["fallow"].isna().tolist() == [False, True]


def test_barentswatchs_odd_rows(tmp_path):
    rows = [
        "20,2025,1,A,,,,Nei,Nei,4600,K,46,F,60.1,5.1,0.5,,8.6,3,P",
        "20,2025,2,B,0,0,0,Ja,Ja,4600,K,46,F,60.2,5.2,0.5,Nei,0,3,P",
        "20,2025,3,,0.3,1,0,Nei,Ja,,,,,60.3,5.3,0.5,Nei,88,3,P",
    ]
    lice = read_lice(save(tmp_path / "a.csv", "\n".join([LICE_HEADER, *rows, ""])))
    np.testing.assert_equal(lice["adult_females"].to_numpy(), [np.nan, np.nan, 0.3])
    assert lice["fallow"].tolist() == [False, True, False]
    assert lice["temperature_c"].tolist() == [8.6, 0, 88]


def test_old_and_new_wording_give_the_same_agents(tmp_path):
    agents = {
        "mekanisk fjerning,,": "mechanical",
        "ikke-medikamentell,,": "mechanical",
        "ikke-medikamentell,annen behandling,": "mechanical",
        "ikke-medikamentell,termisk behandling,": "thermal",
        "ikke-medikamentell,ferskvannsbehandling,": "freshwater",
        "medikamentell,fôrbehandling,Emamectin benzoat": "emamectin",
        "medikamentell,annen behandling,": "annen behandling",
    }
    rows = [f"20,2025,1,A,{words},,,,hele lokaliteten{',' * 9}" for words in agents]
    rows.append(rows[0].replace("2025", "1"))
    notes = Notes()
    table = read_treatments(
        save(tmp_path / "a.csv", "\n".join([TREATMENT_HEADER, *rows, ""])), notes=notes
    )
    assert table["agent"].tolist() == list(agents.values())
    assert table["given_as"].dropna().tolist() == ["feed"]
    assert "2 non-medicinal treatments" in notes.assumptions[0]


def test_the_treatments_in_mattilsynets_reports(tmp_path):
    def plain(kind, **more):
        return {"ikkeMedikamentelleBehandlinger": [{"type": kind, **more}]}

    def medicine(kind, agent):
        return {"medikamentelleBehandlinger": [{"type": kind, "virkestoff": {"type": agent}}]}

    both = plain("FERSKVANNSBEHANDLING") | medicine("BADEBEHANDLING", "AZAMETHIPHOS")
    part = plain("TERMISK_BEHANDLING", heleLokaliteten=False, gjennomførtFørTelling=True)
    table = read_treatments(
        filed(
            tmp_path,
            report(1, 2025, 20, 1, **plain("MEKANISK_BEHANDLING")),
            report(1, 2025, 20, 1, days_late=2, **part),
            report(1, 2025, 20, 1, company=OTHER, **plain("ANNEN_BEHANDLING")),
            report(2, 2025, 21, 1, kombinasjonsbehandlinger=[both]),
            report(3, 2025, 21, 1, **medicine("FORBEHANDLING", "EMAMECTIN_BENZOAT")),
            report(4, 2025, 21, 1),
        )
    )
    assert table[["farm_id", "agent", "whole_farm"]].to_numpy().tolist() == [
        ["1", "thermal", False],
        ["1", "mechanical", True],
        ["2", "freshwater", True],
        ["2", "azamethiphos", True],
        ["3", "emamectin", True],
    ]
    assert table.index.tolist() == [2, 3, 4, 4, 5]
    assert table["before_count"].dropna().tolist() == [True]
    assert f"{table['date'].iloc[0]:%F}" == "2025-05-12"
    assert read_treatments(filed(tmp_path, report(4, 2025, 21, 1))).empty


def test_treatments_pass_the_reader_again_unchanged(tmp_path):
    text = "farm_id;year;week;agent;extent;kind\n1;2025;20;emamectin;part;feed\n"
    once = read_treatments(save(tmp_path / "a.csv", text))
    assert (
        read_treatments(once).astype(str).to_numpy().tolist()
        == once.astype(str).to_numpy().tolist()
    )
