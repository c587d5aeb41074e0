"""Missing reports never pass for a sea without lice."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings, strategies as st

import fjordlice
from tests.run import fjord


def run(project, change=lambda lice: lice):
    """The fjords with a register in place of own fish numbers. Farm 3 is alone in its fjord."""
    folder = project.parent
    fjord.write_reports(folder)
    sites = fjord.positions(fjord.FARMS).assign(capacity_t=5000, production_area=["3", "3", "4"])
    sites.to_csv(folder / "register.csv", index=False)
    fjord.edit(project, 'fish = "fish.csv"', 'register = "register.csv"')
    lice = pd.read_csv(folder / "lice.csv")
    empty = lice[lice["farm_id"] == 2].assign(farm_id=4, adult_females=np.nan, fallow=True)
    lice = pd.concat([lice.assign(fallow=False), empty], ignore_index=True)
    change(lice).to_csv(folder / "lice.csv", index=False)
    return fjordlice.run_project(project, folder.parent / "out", maps=False, overwrite=True)


def stopped(lice):
    return lice[(lice["farm_id"] != 3) | (lice["week"] <= 12)]


def blank(lice):
    return lice.assign(adult_females=stopped(lice)["adult_females"])


def absent(lice):
    return lice[lice["farm_id"] != 3]


@pytest.mark.parametrize("change", [stopped, blank, absent])
def test_a_river_whose_farm_is_not_reported_gets_no_figure(project, change):
    result = run(project, change)
    rivers, areas = result.table("rivers"), result.table("areas")
    assert rivers["status"].tolist() == ["final", "incomplete"]
    assert rivers["counted_pct"][0] > 95 and rivers["counted_pct"][1] < 10
    assert rivers["mortality_pct"].notna().tolist() == [True, False]
    assert "counts cover only" in rivers["status_reason"][1]
    assert areas["status"].tolist() == ["incomplete"]
    assert areas[["mortality_pct", "category"]].isna().all(axis=None)
    assert result.table("salmon_sensitivity_rivers").loc[1].filter(like="_pct").isna().all()
    with pytest.raises(fjordlice.InputError, match="incomplete"):
        fjordlice.lice_quotas(result)
    said = [text for text in result.record["warnings"] if "incomplete, with no figure" in text]
    assert said and said[0] in fjordlice.check_project(project).warnings


def test_sea_trout_are_marked_too(project):
    fjord.edit(project, "[salmon]", "[trout]\ndraws = 2\nfish = 2\nweeks = [18, 36]\n[salmon]")
    result = run(project, stopped)
    rivers, areas = result.table("trout_rivers"), result.table("trout_areas")
    assert rivers["status"].tolist() == ["final", "incomplete"]
    assert rivers["first_pct"].notna().tolist() == [True, False]
    assert areas[["first_pct", "combined_pct", "category"]].isna().all(axis=None)
    assert result.table("trout_sensitivity")["first_pct"].isna().all()


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    project = fjord.write_project(tmp_path_factory.mktemp("whole") / "inputs")
    return project, run(project).table("rivers")


def test_whole_reports_are_final(whole):
    assert whole[1][["status", "counted_pct"]].to_numpy().tolist() == [["final", 100]] * 2


@settings(max_examples=6)
@given(
    farms=st.sets(st.integers(1, 3), min_size=1, max_size=2),
    first=st.integers(1, 25),
    weeks=st.integers(1, 40),
)
def test_removing_reports_never_lowers_a_final_figure_in_silence(whole, farms, first, weeks):
    def without(lice):
        return lice[~(lice["farm_id"].isin(farms) & lice["week"].between(first, first + weeks))]

    result = run(whole[0], without)
    rivers = result.table("rivers")
    lower = (rivers["status"] == "final") & (
        rivers["mortality_pct"] < 0.99 * whole[1]["mortality_pct"]
    )
    assert not lower.any() or any(
        "missing" in text or "lack" in text for text in result.record["warnings"]
    )


def test_the_real_coast_is_final_until_an_area_falls_silent(real_data, tmp_path):
    files = {"lice": "lice_2021.csv", "register": "register_2022.csv", "rivers": "rivers.csv"}
    files |= {"biomass": "biomass_by_area.xlsx", "areas": "production_areas.geojson"}
    files = {key: real_data / name for key, name in files.items()}
    files["border"] = real_data / "territorial_border.geojson"

    def marked():
        grid, salmon = (
            {"resolution": 800, "areas": ["3", "8"]},
            {"preset": "vi2022", "sensitivity": False},
        )
        project = fjordlice.Project(year=2021, grid=grid, inputs=files, salmon=salmon)
        return [text for text in fjordlice.check_project(project).warnings if "incomplete" in text]

    assert marked() == []
    lice = pd.read_csv(files["lice"])
    files["lice"] = tmp_path / "lice.csv"
    lice[~lice["Lat"].between(59.4, 60.3) | (lice["Uke"] <= 17)].to_csv(files["lice"], index=False)
    assert "of area 3." in marked()[0]
