"""The proposed areas with their own dates, from `init` to quota. The outlines are made up."""

import pandas as pd
import pytest

import fjordlice
from tests.download.test_commands import typed

#: Veterinærinstituttet's report 30/2026, Table 1: each area's first and last day.
TABLE_1 = """1A 27.4 6.6, 1B 20.4 30.5, 2A 23.4 2.6, 3A 27.4 6.6, 3B 24.4 3.6, 4A 26.4 5.6,
    4B 29.4 8.6, 4C 28.4 7.6, 4D 29.4 8.6, 5A 30.4 9.6, 5B 1.5 10.6, 6A 3.5 12.6, 6B 5.5 14.6,
    7A 12.5 21.6, 7B 15.5 24.6, 8A 18.5 27.6, 8B 21.5 30.6, 9A 20.5 29.6, 10A 23.5 2.7,
    10B 27.5 6.7, 11A 30.5 9.7, 11B 1.6 11.7, 12A 6.6 16.7, 12B 9.6 19.7, 12C 10.6 20.7,
    12D 10.6 20.7, 13A 9.6 19.7, 13B 7.6 17.7"""
DATES = {
    area: [pd.to_datetime(f"{day}.2025", dayfirst=True) for day in days]
    for area, *days in map(str.split, TABLE_1.split(","))
}


def test_each_area_gets_its_own_dates_and_quota(services, tmp_path):
    words = "--year", 2025, "--proposed-areas", "--res", 800
    assert typed("init", tmp_path, *words).exit_code == 0
    project = tmp_path / "project.toml"
    project.write_text(project.read_text("utf-8").replace("[trout]", ""), "utf-8")
    for command in (
        ("run", project, "--no-maps", "-o", tmp_path / "run"),
        ("quota", tmp_path / "run", "--limit", 5, "-o", tmp_path / "quota"),
    ):
        assert (done := typed(*command)).exit_code == 0, done.output
    years = pd.read_csv(tmp_path / "quota/quota_years.csv", index_col="area")
    farms = fjordlice.open_run(tmp_path / "run").farms
    assert list(years.index) == ["3A", "3B"]
    for area, row in years.iterrows():
        assert [*map(pd.Timestamp, row[["period_start", "period_end"]])] == DATES[area]
        own = farms["females"].sel(day=slice(*DATES[area]))[(farms["lat"] > 60) == (area == "3B")]
        assert row["females_observed"] == pytest.approx(float(own.sum("farm").mean()), rel=1e-4)
        assert (row["females_at_limit"] > row["females_observed"]) == (row["mortality_pct"] < 5)


def test_all_28_have_the_dates_of_the_report():
    starts = fjordlice.load_preset("vi2022").start_dates
    assert len(DATES) == 28
    assert {area: starts[area] for area in DATES} == {a: f"{d[0]:%m-%d}" for a, d in DATES.items()}
