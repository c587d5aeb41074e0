import numpy as np
import pandas as pd
from python_calamine import CalamineWorkbook

from fjordlice.storage.xlsx_files import write_xlsx
from tests.outputs import fjord


def rows(path, sheet):
    return CalamineWorkbook.from_path(path).get_sheet_by_name(sheet).to_python()


def test_awkward_names_show_exactly_and_the_caveats_come_first(fjord_run):
    path = fjord_run / "results.xlsx"
    assert [row[1] for row in rows(path, "rivers")] == ["name", *fjord.NAMES]
    assert CalamineWorkbook.from_path(path).sheet_names[0] == "about"
    about = rows(path, "about")
    assert ["Note", "Synthetic farms: not a real assessment"] in about
    assert ["Warning", "Week 19 is missing."] in about


def test_ids_stay_text_numbers_stay_numbers_and_no_result_is_empty(tmp_path):
    table = pd.DataFrame({"=id": ["007", "#N/A", "a\x07b"], "pct": [1.5, np.nan, 0]})
    write_xlsx({"a": table}, tmp_path / "a.xlsx")
    expected = [["=id", "pct"], ["007", 1.5], ["#N/A", ""], ["a\ufffdb", 0]]
    assert rows(tmp_path / "a.xlsx", "a") == expected


def test_the_demo_workbook_agrees_with_its_csv_files(demo_run):
    sheets = pd.read_excel(demo_run.folder / "results.xlsx", sheet_name=None, engine="calamine")
    assert {"rivers", "areas", "trout_rivers", "farm_ranking"} < set(sheets)
    for name in set(sheets) - {"about"}:
        written = pd.read_csv(demo_run.folder / f"{name}.csv")
        pd.testing.assert_frame_equal(sheets[name], written, check_dtype=False, rtol=1e-12)


def test_gaps_and_sources_come_first(running_season):
    about = [text for _, text in rows(running_season / "results.xlsx", "about")]
    assert {"Pressure is too low where reports are missing", "Fish may be off."} < set(about)
    assert fjord.CREDIT in about[-1]
    assert fjord.REASON in rows(running_season / "results.xlsx", "rivers")[1]
