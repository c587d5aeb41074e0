"""Manners, patience, and answers that must not replace a good file."""

import gzip
import subprocess
import sys
import threading
import time
from dataclasses import replace

import pytest

from fjordlice.base.notes import Notes
from fjordlice.run.fetching import fetch_project
from spatial.errors import InputError
from tests.download.projects import contents, project_of, statuses
from tests.download.stand_in import ARCGIS_ERROR, Answer, StandIn, as_json

UNSTATED = {"Content-Length": None}
BAD_ANSWERS = {
    "down": Answer(b"", 503),
    "moved": Answer(b"<html>Not found</html>", 404),
    "page": Answer(b"<!DOCTYPE html><html><body>Maintenance</body></html>"),
    "words": Answer(b"Service unavailable"),
    "error with 200": as_json(ARCGIS_ERROR),
    "empty": Answer(b""),
    "cut": lambda answer: replace(answer, cut_at=len(answer.body) - 9),
    "cut unnoticed": lambda answer: Answer(answer.body[:-25], headers=answer.headers | UNSTATED),
}


@pytest.mark.parametrize(
    ("service", "name"),
    [
        ("mattilsynet", "lice_m"),
        ("barentswatch", "lice_b"),
        ("register", "register"),
        ("withdrawn", "withdrawn"),
        ("stock", "stock"),
        ("rivers", "rivers"),
    ],
)
def test_no_bad_answer_replaces_a_good_file(services, tmp_path, service, name):
    project = project_of(tmp_path, name, year=2024)
    assert statuses(project) == ["new"]
    before = contents(project)
    for kind, fault in BAD_ANSWERS.items():
        services.faults[service].clear()
        services.faults[service].extend([fault] * 20)
        (problem,) = fetch_project(project, overwrite=True).problems
        assert "by hand" in problem, kind
        assert contents(project) == before, kind


def test_a_table_cut_between_rows_is_refused_unless_one_insists(services, tmp_path):
    project = project_of(tmp_path, "register", "stock")
    fetch_project(project)
    world = services.world
    world.register, world.stock, world.stock_modified = world.register[:1], world.stock[:-1], "now"
    register, stock = fetch_project(project).problems
    assert "only 1 row where there were 5" in register
    assert "lacks 1 month" in stock
    assert statuses(project, overwrite=True) == ["updated", "updated"]


def test_errors_that_come_and_go_are_waited_out_ever_longer(services, tmp_path, pauses):
    busy = Answer(status=429, headers={"Retry-After": 30})
    services.faults["stock"].extend([Answer(status=500), Answer(status=502), busy])
    assert statuses(project_of(tmp_path, "stock")) == ["new"]
    assert pauses == [1, 2, 30]
    assert services.requests[0].headers["User-Agent"].startswith("fjordlice/")


@pytest.mark.parametrize(
    ("answer", "requests", "words"),
    [
        (Answer(status=500), 5, "answers 500"),
        (Answer(status=404), 1, "download.addresses.stock_by_area"),
        (Answer(status=503, headers={"Retry-After": 3600}), 1, "pause of 60 minutes"),
        (Answer(b"x" * 2000), 1, "larger than 0.001 MB"),
        (Answer(gzip.compress(b"x" * 9999), headers={"Content-Encoding": "gzip"}), 1, "larger"),
    ],
)
def test_patience_and_size_are_bounded(services, tmp_path, answer, requests, words):
    services.faults["stock"].extend([answer] * 9)
    (problem,) = fetch_project(project_of(tmp_path, "stock", download="max_mb = 0.001")).problems
    assert words in problem
    assert len(services.requests) == requests


def test_a_silent_service_times_out(services, tmp_path):
    stall = threading.Event()
    services.faults["stock"].extend([Answer(b"abc", cut_at=1, stall=stall)] * 2)
    (problem,) = fetch_project(project_of(tmp_path, "stock", download="timeout_s = 0.1")).problems
    stall.set()
    assert "within 0.1 s" in problem


def test_a_redirect_stays_on_the_mirror(services, tmp_path):
    services.paths["/new.invalid/stock.csv"] = "stock"
    moved = Answer(status=301, headers={"Location": "https://new.invalid/stock.csv"})
    services.faults["stock"].append(moved)
    assert statuses(project_of(tmp_path, "stock")) == ["new"]
    assert len(services.asked("stock")) == 2


def test_a_proxy_in_the_environment_is_used(services, tmp_path, monkeypatch):
    with StandIn(services.world) as proxy:
        monkeypatch.delenv("no_proxy")
        monkeypatch.setenv("http_proxy", proxy.url)
        assert statuses(project_of(tmp_path, "stock")) == ["new"]
    assert (len(proxy.requests), len(services.requests)) == (1, 0)


def test_a_mirror_that_is_no_address_is_not_passed_over(services, tmp_path, monkeypatch):
    monkeypatch.setenv("FJORDLICE_MIRROR", services.url.removeprefix("http://"))
    with pytest.raises(InputError, match="FJORDLICE_MIRROR is not an address"):
        fetch_project(project_of(tmp_path, "stock"))


def test_a_kill_in_mid_download_loses_nothing(services, tmp_path):
    project = project_of(tmp_path, "register")
    fetch_project(project)
    before, stall = contents(project), threading.Event()
    services.world.register = services.world.register.assign(LOK_KAP="1560.000")
    services.faults["register"].append(lambda answer: replace(answer, cut_at=600, stall=stall))
    with subprocess.Popen([sys.executable, "-m", "fjordlice", "fetch", project]) as child:
        while services.requests[-1].sent_bytes != 600 and child.poll() is None:
            time.sleep(0.02)
        with pytest.raises(InputError, match="Another fetch"):
            fetch_project(project)
        child.kill()
    stall.set()
    assert contents(project) == before
    assert statuses(project) == ["updated"]


def test_a_kill_between_the_record_and_its_file_is_made_good(services, tmp_path):
    project, file = project_of(tmp_path, "stock"), tmp_path / "inputs/stock_by_area.csv"
    fetch_project(project)
    old = file.read_bytes()
    services.world.stock = services.world.stock.assign(BEHFISK_STK=5)
    services.world.stock_modified = "later"
    fetch_project(project)
    new = file.read_bytes()
    file.write_bytes(old)
    (file.parent / ".fjordlice-0123abcd").mkdir()
    assert statuses(project) == ["updated"]
    assert contents(project).keys() == {file.name, "sources.json"}
    assert file.read_bytes() == new


def test_an_edited_file_is_kept(services, tmp_path):
    project, file = project_of(tmp_path, "rivers"), tmp_path / "inputs/rivers.geojson"
    fetch_project(project)
    file.write_bytes(edited := file.read_bytes().replace(b"Etneelva", b"Etne"))
    assert statuses(project, notes=(notes := Notes())) == ["kept"]
    assert file.read_bytes() == edited
    assert "--overwrite" in notes.warnings[0]
