"""From nothing to a result, as a user types it."""

import hashlib
import json

import pytest
from click.testing import CliRunner

import fjordlice
from fjordlice.cli import main
from fjordlice.download.datasets import ADDRESSES
from fjordlice.run.record import project_credits
from tests.download.projects import contents
from tests.download.stand_in import Answer


def typed(*words):
    return CliRunner().invoke(main, list(map(str, words)), catch_exceptions=False)


def test_both_services_give_the_same_result_and_a_second_fetch_is_small(services, tmp_path):
    mortality_pct = {}
    for source in ("mattilsynet", "barentswatch"):
        project, services.requests[:] = tmp_path / source / "project.toml", []
        done = typed("init", project.parent, "--area", 3, "--res", 800, "--lice-from", source)
        assert done.exit_code == 0, done.output
        first, before = len(services.requests), contents(project)
        assert "Nothing is new" in typed("fetch", project).output
        assert contents(project) == before
        sizes = [r.sent_bytes * (r.service != "register") for r in services.requests]
        assert sum(sizes[first:]) < sum(sizes[:first]) / 10

        project.write_text(project.read_text().replace("[trout]", "sensitivity = false"))
        run = fjordlice.run_project(project, project.parent / "out", maps=False)
        assert len(services.requests) == len(sizes)
        assert run.farms.sizes["farm"] == 6
        mortality_pct[source] = run.table("areas")["mortality_pct"].item()
    assert mortality_pct["mattilsynet"] == pytest.approx(mortality_pct["barentswatch"], rel=0.02)
    assert mortality_pct["mattilsynet"] > 0
    assert "Data levert av BarentsWatch" in done.output


def test_one_service_down_leaves_the_others_and_their_credits(services, tmp_path):
    services.faults["rivers"].extend([Answer(status=503)] * 5)
    done = typed("init", tmp_path, "--year", 2022)
    assert done.exit_code == 2
    assert ADDRESSES["rivers"] in done.stderr and "rivers.geojson" in done.stderr
    assert len(list((tmp_path / "inputs").iterdir())) == 8
    assert typed("init", tmp_path, "--year", 2022).exit_code == 0

    lice, *_ = credits = project_credits(fjordlice.load_project(tmp_path / "project.toml"))
    assert len(credits) == 8
    assert lice == {
        "name": "lice_barentswatch.csv",
        "publisher": "BarentsWatch (through the mirror 127.0.0.1)",
        "url": ADDRESSES["barentswatch"],
        "fetched": "2026-12-23T12:00:00Z",
        "sha256": hashlib.sha256((tmp_path / "inputs" / lice["name"]).read_bytes()).hexdigest(),
        "licence": "NLOD",
        "credit": "Data levert av BarentsWatch. The lice data are Mattilsynet's",
    }
    record = tmp_path / "inputs/sources.json"
    assert tmp_path.name not in record.read_text("utf-8")
    record.write_text(json.dumps({"format": 2}))
    assert "Upgrade fjordlice" in typed("fetch", tmp_path / "project.toml").stderr


@pytest.mark.parametrize(
    ("flags", "year", "files", "areas"),
    [
        ("", 2026, {"lice_mattilsynet.json", "stock_by_area.csv"}, ()),
        ("--year 2023 --area 10 --area PO03", 2023, {"lice_barentswatch.csv"}, ("3", "10")),
        ("--year 2017 --area 4a", 2017, {"stock_by_county.csv", "proposed_areas.geojson"}, ("4A",)),
    ],
)
def test_the_choices_of_init(services, tmp_path, flags, year, files, areas):
    assert typed("init", tmp_path, "--no-fetch", *flags.split()).exit_code == 0
    project = fjordlice.load_project(tmp_path / "project.toml")
    assert (project.year, project.grid.areas) == (year, areas)
    assert files <= {path.name for path in project.inputs.paths()}
    assert project.salmon.preset.name == "vi2022" and project.trout
    assert not services.requests


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--year 2027", "from 2012 to 2026"),
        ("--year 2011", "from 2012 to 2026"),
        ("--year 2023 --lice-from mattilsynet", "week 40 of 2023"),
        ("--area 14", "no area '14'"),
    ],
)
def test_what_init_refuses_leaves_nothing(services, tmp_path, flags, words):
    done = typed("init", tmp_path / "new", *flags.split())
    assert (done.exit_code, words in done.stderr) == (2, True)
    assert not list(tmp_path.iterdir())


def test_init_keeps_a_project_and_warns_of_a_year_that_has_barely_begun(services, tmp_path, today):
    today(2026, 1, 20)
    assert "choose the year 2025" in typed("init", tmp_path, "--no-fetch").stderr
    assert "--overwrite" in typed("init", tmp_path, "--year", 2025).stderr
