import json

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

from fjordlice.cli import main
from fjordlice.project.loading import load_inputs
from fjordlice.project.project_file import load_project
from tests.models.farm.world import reports, write, write_project

CAGES = "farm_id,cage,date,fish,weight_kg,temperature_c,lon,lat"
STOCKED = ("new,A,2021-01-20,200000,0.2,10,5.02,60.01", "new,B,2021-01-20,0,,,,")
END = "new,A,2021-04-14,50000,0.8,12,,"
MOVES = "farm_id,date,from_cage,to_cage,fish"


def farm(*arguments, code=0):
    result = CliRunner().invoke(main, ["farm", *map(str, arguments)], catch_exceptions=False)
    assert result.exit_code == code, result.output
    return result


def table(folder, name):
    return pd.read_csv(folder / f"{name}.csv", dtype={"farm_id": str})


def test_run_reads_the_simulated_lice_with_the_same_fish(farm_project, tmp_path):
    policy = ("--limit", "0,5", "--limit", "5-9:0.1", "--cleaner-fish", "wrasse=0.05")
    farm(
        "simulate",
        farm_project,
        *policy,
        "--farm",
        11,
        "--farm",
        14,
        "-o",
        tmp_path,
        "--members",
        5,
    )
    before, after = (
        load_inputs(load_project(p)).farms for p in (farm_project, tmp_path / "project.toml")
    )
    assert after["fish"].equals(before["fish"])
    assert after["temperature_c"].equals(before["temperature_c"])
    assert after["females"].sel(farm="12").equals(before["females"].sel(farm="12"))
    weekly = table(tmp_path, "weekly")
    for farm_id, first_week in (("11", 1), ("14", 7)):
        simulated = weekly[weekly["farm_id"] == farm_id]
        assert simulated["week"].tolist() == list(range(first_week, 17))
        thursdays = after["lice_per_fish"].sel(farm=farm_id)[7 * first_week - 4 :: 7]
        np.testing.assert_allclose(thursdays, simulated["adult_females"], atol=2e-5)
    total = table(tmp_path, "summary")["treatments"].item()
    assert total == pytest.approx(weekly["treatments"].sum(), abs=1e-3)
    assert total > 0
    record = json.loads((tmp_path / "farm.json").read_text(encoding="utf-8"))
    assert record["policy"]["weekly_limits"] == dict.fromkeys("56789", 0.1)
    assert any("equal cages" in text for text in record["assumptions"])
    assert (tmp_path / "simulation.png").stat().st_size > 10_000
    assert "already exists" in farm("simulate", farm_project, "-o", tmp_path, code=2).stderr


def test_the_projects_treatments_are_used_and_the_results_can_move(tmp_path):
    project = write_project(tmp_path / "here")
    rows = ("11,2021-02-01,thermal", "14,2021-01-05,thermal")  # 14 has no fish yet
    write(tmp_path / "here" / "given.csv", "farm_id,date,agent", *rows)
    write(project, project.read_text(encoding="utf-8"), 'treatments = "given.csv"')
    out, flags = tmp_path / "here" / "out", ("--members", 1, "--no-charts", "--overwrite")
    assert "row 3: left out" in farm("simulate", project, *flags, "-o", out).stderr
    assert table(out, "summary")["treatments"].item() == 1
    farm("simulate", project, *flags, "--no-project-treatments", "-o", out)
    assert table(out, "summary")["treatments"].item() == 0
    for name in ("project.toml", "farm.json"):
        assert tmp_path.name not in (out / name).read_text(encoding="utf-8")
    moved = (tmp_path / "here").rename(tmp_path / "there")
    assert load_project(moved / "out" / "project.toml").inputs.fish.path == moved / "fish.csv"


def test_a_new_site_with_its_own_cages_and_a_move(farm_project, tmp_path):
    cages = write(tmp_path / "cages.csv", CAGES, *STOCKED, END)
    moves = write(tmp_path / "moves.csv", MOVES, "new,2021-03-20,A,B,150000")
    out = tmp_path / "out"
    farm(
        "simulate", farm_project, "--cage-table", cages, "--moves", moves, "-o", out, "--no-charts"
    )
    days = table(out, "cages").set_index(["date", "cage"])
    assert days.loc["2021-03-20", "fish"].to_dict() == {"A": 200_000}
    assert days.loc["2021-03-21", "fish"].to_dict() == {"A": 50_000, "B": 150_000}
    left, moved = days.loc["2021-03-21", "adult_females"]
    assert left == moved > 0
    series = load_inputs(load_project(out / "project.toml")).farms.sel(day="2021-04-01")
    assert series["fish"].sel(farm=["new", "11"]).values.tolist() == [200_000, 900_000]
    assert series["females"].sel(farm="new") > 0


@pytest.mark.parametrize(
    ("flag", "rows", "message"),
    [
        (
            "--cage-table",
            (CAGES, STOCKED[0], "new,A,2021-02-01,-5,1,9,,"),
            "row 3: in column 'fish'",
        ),
        (
            "--cage-table",
            (CAGES, STOCKED[0], "new,A,2021-02-01,5,1,,,"),
            "row 3: there are fish but no temperature",
        ),
        (
            "--cage-table",
            (CAGES, STOCKED[0], "new,A,2021-02-01,5,,9,,"),
            "row 3: there are fish but no weight",
        ),
        (
            "--cage-table",
            (CAGES, STOCKED[0], "new,A,2021-09-01,5,1,9,,"),
            "row 3: the neighbours' lice",
        ),
        ("--cage-table", (CAGES, STOCKED[0], STOCKED[0]), "rows 2, 3: the same cage"),
        ("--cage-table", (CAGES, "new,A,2021-02-01,171.5,1,9,,"), "row 2: the number of fish"),
        ("--cage-table", (CAGES, END), "row 2: the lice reports do not place farm new"),
        ("--moves", (MOVES, "new,2021-02-01,A,B,300000"), "row 2: 300,000 fish cannot be moved"),
        ("--moves", (MOVES, "new,2021-02-01,A,C,1000"), "row 2: the cage table has no cage 'C'"),
        ("--moves", (MOVES, "new,2021-01-01,A,B,1000"), "row 2: the cage table has no fish"),
        (
            "--treatments",
            ("farm_id,date,agent", "new,2021-01-19,thermal"),
            "row 2: the date is before stocking",
        ),
        (
            "--treatments",
            ("farm_id,date,agent,cage", "new,2021-02-01,thermal,B"),
            "row 2: there are no fish",
        ),
    ],
)
def test_impossible_input_names_the_row(farm_project, tmp_path, flag, rows, message):
    tables = {"--cage-table": write(tmp_path / "cages.csv", CAGES, *STOCKED, END)}
    tables[flag] = write(tmp_path / "bad.csv", *rows)
    flags = [part for pair in tables.items() for part in pair]
    result = farm("simulate", farm_project, *flags, "-o", tmp_path / "out", code=2)
    assert f"bad.csv, {message}" in result.stderr
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (("--limit", "high"), "not a number"),
        (("--limit", "60:0.2"), "needs ISO weeks"),
        (("--limit", "0.5", "--method", "laser"), "no treatment 'laser'"),
        (("--method", "thermal"), "does nothing without --treat-at"),
        (("--cleaner-fish", "wrasse"), "lacks an '='"),
        (("--limit", "1-9:0.2", "--limit", "9-12:0.3"), "Week 9 is given two values"),
        (("--cleaner-fish", "wrasse=0.1", "--cleaner-fish", "wrasse=0.2"), "given two values"),
        (("--against", "nan"), "--against: 'nan' is not a number"),
        (("--preset", "norge"), "no farm preset 'norge'"),
        (("--cages", "0"), "from 1 to 50"),
        (("--farm", "99"), "no fish in farm 99"),
    ],
)
def test_bad_flags_are_refused(farm_project, tmp_path, flags, message):
    assert message in farm("simulate", farm_project, *flags, "-o", tmp_path, code=2).stderr


def test_forecast_follows_a_cage_table_to_slaughter(farm_project, tmp_path):
    rows = ("11,1,2021-01-04,400000,3,9,,", "11,2,2021-01-04,400000,3,9,,")
    slaughter = ("11,1,2021-03-22,0,,11,,", "11,2,2021-03-29,0,,11,,")
    cages, out = write(tmp_path / "cages.csv", CAGES, *rows, *slaughter), tmp_path / "out"
    flags = (
        "--week",
        "2021-W10",
        "--cage-table",
        cages,
        "--parameter-uncertainty",
        "--members",
        20,
    )
    farm("forecast", farm_project, *flags, "-o", out)
    assert table(out, "forecast")["week"].tolist() == [11, 12]
    assert len(table(out, "fitted")) == 10
    assert (out / "forecast.png").stat().st_size > 10_000


def test_a_level_far_from_the_reports_is_pointed_out(farm_project, tmp_path):
    policy = ("--limit", 0.001, "--method", "deltamethrin", "--rest-days", 0, "--members", 2)
    result = farm("simulate", farm_project, *policy, "-o", tmp_path, "--no-charts")
    assert "far from the reported in area all" in result.stderr
    reported = table(tmp_path, "summary")["reported_adult_females"].item()
    assert reported == pytest.approx(reports()["adult_females"].mean(), abs=1e-5)


def test_results_never_replace_the_inputs(tmp_path):
    project = write_project(tmp_path)
    before = (tmp_path / "lice.csv").read_bytes()
    result = farm("simulate", project, "--members", 1, "-o", tmp_path, "--overwrite", code=2)
    assert "holds the input" in result.stderr
    assert (tmp_path / "lice.csv").read_bytes() == before


def test_backtest_prints_and_writes_scores(farm_project, tmp_path):
    result = farm("backtest", farm_project, "--weeks", 2, "--members", 20, "-o", tmp_path)
    assert "mae_last_count" in result.stdout
    rows = table(tmp_path, "backtest").query("weeks_ahead == 2")
    error = (rows["count_median"] - rows["counted"]).abs().mean()
    assert table(tmp_path, "scores")["mae_model"].iloc[1] == pytest.approx(error, abs=1e-4)
