"""The manual's round trip through the real LADiM, on the small fjord and a made-up current."""

import os
import re
import shlex
import subprocess
import sys
from contextlib import chdir
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from click.testing import CliRunner

import fjordlice
from fjordlice.analyses.larval_release import write_release
from fjordlice.base.notes import Notes
from fjordlice.cli import main
from tests.coasts import CORNER
from tests.outputs.programs import missing
from tests.run import fjord

COLUMNS = ["mult", "release_time", "lon", "lat", "Z", "farmid", "super", "release_interval"]
#: Of one farm in a day: half a female on each of a million fish, at 10 °C.
LARVAE = 0.5e6 * 0.17 * 14.28**2


def blocks(language):
    """Those of the manual, for three weeks on the fjord's 40 by 40 cells."""
    page = (Path(__file__).parents[2] / "docs/currents.md").read_text("utf-8")
    for old, new in {
        "2024-03-25": "2021-05-17",
        "2024-04-15": "2021-05-03",
        "2024-06-24": "2021-06-07",
        "2024-": "2021-",
        r"\[16, 25\]": "[18, 22]",
        r"max: \d+\.5": "max: 39.5",
    }.items():
        page = re.sub(old, new, page)
    return re.findall(rf"```{language}\n(.*?)```", page, re.S)


def typed(command):
    return CliRunner().invoke(main, shlex.split(command), catch_exceptions=False)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    project = fjord.write_project(tmp_path_factory.mktemp("ladim"))
    rivers = pd.read_csv(project.with_name("rivers.csv")).drop(columns="migration_25")
    days = {"migration_start": "2021-05-23", "migration_peak": "2021-05-25"}
    rivers = rivers.assign(**days, migration_end="2021-05-28")
    rivers.to_csv(project.with_name("rivers.csv"), index=False)
    fjordlice.run_project(project, project.parent / "results")
    return project.parent


@pytest.mark.slow
def test_the_round_trip_keeps_dates_units_and_total(folder, monkeypatch):
    if not find_spec("ladim_plugins"):
        missing("ladim_plugins")
    monkeypatch.chdir(folder)
    assert typed(re.search("fjordlice (export .*)", blocks("sh")[0])[1]).exit_code == 0
    (current, placing), (drift, counting) = blocks("python"), blocks("yaml")
    exec(current, {})
    Path("ladim.yaml").write_text(drift, "utf-8")
    Path("aggregate.yaml").write_text(counting, "utf-8")
    for command in blocks("sh")[1].splitlines():
        program, settings = command.split()
        words = [Path(sys.executable).with_name(program), settings]
        subprocess.run(words, check=True, env=os.environ | {"NUMBA_NUM_THREADS": "1"})
    exec(placing, {})

    with xr.open_dataset("particles.nc") as file:
        particles = pd.DataFrame({name: file[name] for name in ("X", "Y", "Z", "super", "age")})
        particles["time"] = np.repeat(file["time"].values, file["particle_count"].values)
    # Copepodids are from 4 to 17 days old at 10 °C, and die at a rate of 0.17 a day.
    days, edges = pd.date_range("2021-05-03", "2021-06-06"), np.arange(41) - 0.5
    living = particles[particles["age"] >= 40].groupby("time")["super"].sum()[days[21:]]
    oldest = np.minimum(np.arange(7, 21), 17)
    by_hand = 3 * LARVAE * (np.exp(-0.17 * 4) - np.exp(-0.17 * oldest)) / 0.17
    np.testing.assert_allclose(living, by_hand, rtol=0.02)

    # The same cube without ladim_aggregate, in copepodids per m³ and dated by each day's start.
    top = particles[(particles["age"] >= 40) & (particles["Z"] < 2)]
    places = (top["time"] - days[0]).dt.days + 0.5, top["Y"], top["X"]
    counts = np.histogramdd(places, (np.arange(len(days) + 1), edges, edges), weights=top["super"])
    counts = counts[0] / 4
    per_m3 = ("time", "Y", "X"), counts / 1600**2 / 2, {"units": "m-3"}
    grid = xr.load_dataset("current.nc")[["lon_rho", "lat_rho", "mask_rho"]]
    grid.assign(lice=per_m3, time=days).to_netcdf("plain.nc")
    cube = fjordlice.open_concentration("copepodids.nc", units="per cell", summed=4)
    daily = cube.regrid(fjordlice.open_cube("results"))
    assert daily.indexes["time"].equals(days)
    in_cells = (daily * daily["water_fraction"]).sortby("y").coarsen(x=2, y=2).sum() * 800**2 * 2
    np.testing.assert_allclose(in_cells, counts, atol=0.01 * counts.max())
    assert float(in_cells.sum()) == pytest.approx(counts.sum(), rel=0.01)

    base, (models,) = fjord.PROJECT.partition("[salmon]")[0], blocks("toml")
    models += "resolution = 3200\ndraws = 4\nsensitivity = false\n"
    plain = re.sub("concentration_.*\n", "", models).replace("copepodids.nc", "plain.nc")
    runs = []
    for name, sections in {"drifted": models, "plain": plain}.items():
        Path(f"{name}.toml").write_text(base + sections, "utf-8")
        runs.append(fjordlice.run_project(f"{name}.toml", name, maps=False))
    for table, column in (
        ("rivers", "lice_start"),
        ("rivers", "lice_peak"),
        ("trout_rivers", "first_lice"),
        ("trout_concentration", "first_concentration_per_m3"),
    ):
        drifted, expected = (run.table(table)[column].dropna() for run in runs)
        assert expected.max() > 0
        np.testing.assert_allclose(drifted, expected, rtol=0.01)


def test_a_release_holds_the_chosen_days_and_farms_and_then_stops(folder):
    box = " ".join(map(str, [*CORNER, *(CORNER + np.array([64_000, 12_000]))]))
    with chdir(folder):
        done = typed(f"export results --weeks 10 11 --bounds {box} -o part.rls")
    rows = pd.read_csv(folder / "part.rls", sep="\t", names=COLUMNS)
    assert rows["release_time"].iloc[[0, -1]].tolist() == [
        f"2021-03-{d}T00:00:00" for d in ("08", 22)
    ]
    assert rows["mult"].tolist() == [5] * 14 + [0] and set(rows["farmid"]) == {1}
    assert 24 * rows["mult"] @ rows["super"] == pytest.approx(14 * LARVAE, rel=1e-5)
    assert "2021-03-08 to 2021-03-21" in done.stdout and "synthetic" in done.stdout


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--weeks 10 50 -o a.rls", "has no week 50"),
        ("--weeks 11 10 -o a.rls", "Swap them"),
        ("--bounds 5 59 6 60 -o a.rls", "metres of the run's grid"),
        ("--quantity pressure -o a.rls", "Leave out --quantity"),
        ("--particles 2 -o a.nc", "End the output in .rls"),
    ],
)
def test_what_cannot_be_released_is_refused(folder, flags, words):
    with chdir(folder):
        done = typed(f"export results {flags}")
    assert done.exit_code == 2 and words in done.stderr
    assert not list(folder.glob("a.*"))


def test_a_day_without_lice_stops_the_release_and_named_farms_are_numbered(folder, tmp_path):
    run, notes = fjordlice.open_run(folder / "results"), Notes()
    farms = run.farms.assign_coords(farm=["Vik", "Nes", "Øy"])
    run.farms = farms.assign(females=farms["females"].where(farms["day"].dt.day != 10, 0))
    write_release(run, tmp_path / "a.rls", weeks=("10", "10"), notes=notes)
    rows = pd.read_csv(tmp_path / "a.rls", sep="\t", names=COLUMNS)
    assert rows.groupby("release_time")["mult"].sum().tolist() == [15, 15, 0, 15, 15, 15, 15, 0]
    assert set(rows["farmid"]) == {1, 2, 3} and "counts the farms from 1" in str(notes.warnings)
