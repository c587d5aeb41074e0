"""Each service's own ways and flaws."""

import json

import pandas as pd
import pytest

from fjordlice import read_areas, read_lice, read_register, read_rivers, read_stock
from fjordlice.base.notes import Notes
from fjordlice.run.fetching import fetch_project
from spatial.errors import InputError
from tests.download import worlds
from tests.download.projects import contents, project_of, statuses
from tests.download.stand_in import SECRET, as_json


def counts(lice, year):
    lice = lice[lice["year"] == year].dropna(subset="adult_females")
    return lice.set_index(["farm_id", "week"])["adult_females"].to_dict()


def true_counts(world, year):
    rows = world.lice[world.lice["År"] == year].dropna(subset="Voksne hunnlus")
    rows = rows.astype({"Lokalitetsnummer": str}).set_index(["Lokalitetsnummer", "Uke"])
    return rows["Voksne hunnlus"].to_dict()


@pytest.mark.parametrize("year_means_filing", [False, True])
def test_mattilsynet_is_paged_to_the_end_whatever_aar_means(services, tmp_path, year_means_filing):
    services.largest_page, services.year_means_filing = 150, year_means_filing
    fetch_project(project_of(tmp_path, "lice_m", year=2025))
    lice = read_lice(tmp_path / "inputs/lice_mattilsynet.json")
    assert counts(lice, 2025) == pytest.approx(true_counts(services.world, 2025))
    assert (lice["year"].min(), lice["week"][lice["year"] == 2023].min()) == (2023, 40)


def test_a_report_filed_between_two_pages_hides_no_other(services, tmp_path):
    services.largest_page, world = 50, services.world

    def file_one(answer):
        world.reports = [worlds.report(90009, 2023, 45, 0.1), *world.reports]
        return answer

    services.faults["mattilsynet"].append(file_one)
    fetch_project(project_of(tmp_path, "lice_m", year=2024))
    stored = json.loads((tmp_path / "inputs/lice_mattilsynet.json").read_bytes())
    wanted = [report["id"] for report in world.reports if 2023 <= report["år"] <= 2025]
    assert {report["id"] for report in stored} == set(wanted)


def test_pages_that_end_before_the_total_are_refused(services, tmp_path):
    services.largest_page = 50
    services.faults["mattilsynet"].extend([lambda whole: whole, as_json([], **{"x-count": 80})] * 2)
    (problem,) = fetch_project(project_of(tmp_path, "lice_m", year=2024)).problems
    assert "only 50 of 80 reports" in problem


def test_a_late_correction_is_fetched_and_told(services, tmp_path):
    project = project_of(tmp_path, "lice_m")
    fetch_project(project)
    late = worlds.report(90002, 2026, 20, 0.77, days_late=219)
    services.world.reports = [*services.world.reports, late]
    assert "1 new report" in str(fetch_project(project))
    assert counts(read_lice(tmp_path / "inputs/lice_mattilsynet.json"), 2026)["90002", 20] == 0.77


def test_what_is_published_late_is_not_passed_over(services, tmp_path):
    project, world = project_of(tmp_path, "lice_m", "lice_b", year=2025), services.world
    reports, lice = world.reports, world.lice
    world.reports = [report for report in reports if report["uke"] != 30]
    world.lice = lice[100 * lice["År"] + lice["Uke"] < 202530]
    fetch_project(project)
    world.reports, world.lice = reports, lice
    fetch_project(project)
    for name in ("lice_mattilsynet.json", "lice_barentswatch.csv"):
        found = counts(read_lice(tmp_path / "inputs" / name), 2025)
        assert found == pytest.approx(true_counts(world, 2025))


def test_another_year_in_the_project_fetches_its_reports(services, tmp_path):
    fetch_project(project_of(tmp_path, "lice_m", "lice_b", year=2024))
    fetch_project(project_of(tmp_path, "lice_m", "lice_b", year=2026))
    for name in ("lice_mattilsynet.json", "lice_barentswatch.csv"):
        lice = read_lice(tmp_path / "inputs" / name)
        assert counts(lice, 2026) == pytest.approx(true_counts(services.world, 2026))


def test_barentswatch_is_asked_again_for_the_unsettled_weeks_only(services, tmp_path, today):
    project, whole = project_of(tmp_path, "lice_b"), services.world.lice
    late = (whole["År"] == 2026) & (whole["Uke"] >= 16 + whole["Lokalitetsnummer"] % 5)
    services.world.lice = whole.assign(**{"Voksne hunnlus": whole["Voksne hunnlus"].mask(late)})
    today(2026, 5, 11)  # the Monday of week 20
    fetch_project(project)
    services.world.lice, services.requests[:] = whole, []
    today(2027, 1, 2)  # in week 53
    assert statuses(project) == ["updated"]
    (asked,) = services.asked("barentswatch")
    assert (asked.query["fromweek"], asked.query["toweek"]) == ("16", "53")
    notes = Notes()
    lice = read_lice(tmp_path / "inputs/lice_barentswatch.csv", notes=notes)
    assert counts(lice, 2026) == true_counts(services.world, 2026)
    assert not notes.assumptions


def test_an_expired_token_is_renewed(services, tmp_path):
    services.requests_per_token = 1
    assert statuses(project_of(tmp_path, "lice_b")) == ["new"]
    assert len(services.tokens) == 3


def test_years_without_rows_are_not_taken_for_data(services, tmp_path):
    (problem,) = fetch_project(project_of(tmp_path, "lice_b", year=2012)).problems
    assert "no reports" in problem
    assert {request.query["fromyear"] for request in services.asked("barentswatch")} == {
        "2012",
        "2013",
    }
    (problem,) = fetch_project(project_of(tmp_path, "lice_b", year=2021)).problems
    assert "no reports for 2021" in problem
    assert statuses(project_of(tmp_path, "lice_b", year=2022), notes=(notes := Notes())) == ["new"]
    assert "2020, 2021" in notes.warnings[0]


def test_a_year_without_treatments_is_no_failure(services, tmp_path):
    assert statuses(project_of(tmp_path, "treatments", year=2015)) == ["new"]


def test_a_missing_or_wrong_account_is_explained(services, tmp_path, monkeypatch):
    project = project_of(tmp_path, "lice_b", "stock")
    monkeypatch.setenv("BARENTSWATCH_CLIENT_SECRET", "mistyped")
    (problem,) = fetch_project(project).problems
    assert "does not accept" in problem and "mistyped" not in problem
    assert len(services.asked("token")) == 1
    monkeypatch.delenv("BARENTSWATCH_CLIENT_SECRET")
    report = fetch_project(project)
    assert "barentswatch.no/minside" in report.problems[0]
    assert report.outcomes[1].status == "unchanged"


def test_a_project_file_cannot_send_the_account_elsewhere(services, tmp_path, monkeypatch):
    moved = {key: f"{services.url}/{key}" for key in ("barentswatch", "barentswatch_token")}
    lines = "\n".join(f"addresses.{key} = {address!r}" for key, address in moved.items())
    monkeypatch.delenv("FJORDLICE_MIRROR")
    (problem,) = fetch_project(project_of(tmp_path, "lice_b", download=lines)).problems
    assert "only to https addresses of barentswatch.no" in problem
    assert not services.requests


def test_no_secret_and_no_holder_is_written_or_logged(services, tmp_path, caplog):
    register = services.world.register
    services.faults["register"].append(
        lambda answer: type(answer)(answer.body.replace(b"OPPDIKTET INNE", b"OPPDIKTET; INNE", 1))
    )
    project = project_of(tmp_path, "lice_m", "lice_b", "register")
    with caplog.at_level("DEBUG"):
        told = str(fetch_project(project))
    everything = b"".join(contents(project).values()).decode() + told + caplog.text
    for private in (SECRET, "made-up", *services.tokens, "INNEHAVER", "912345678", "INGENSTED"):
        assert private not in everything
    sites = read_register(tmp_path / "inputs/register.csv")
    assert sites["capacity_t"].tolist() == [780] * len(register)


def test_withdrawn_sites_follow_the_register_and_give_positions(services, tmp_path):
    project, world = project_of(tmp_path, "register", "withdrawn"), services.world
    fetch_project(project)
    assert statuses(project) == ["unchanged", "unchanged"]
    assert len(services.asked("withdrawn")) == 1
    world.register = world.register[1:].assign(ART=["Torsk", "Laks", "Laks", "Laks"])
    gone = [(90001, "A & B", 5.62, 59.72), (90010, "NOWHERE", 0, 0)]
    world.withdrawn = pd.concat([world.withdrawn, pd.DataFrame(gone, columns=[*world.withdrawn])])
    assert statuses(project) == ["updated", "updated"]
    files = [tmp_path / "inputs" / name for name in ("withdrawn_sites.xml", "register.csv")]
    sites = read_register(files).set_index("farm_id").sort_index()
    assert sites["capacity_t"].isna().tolist() == [True, True, False, False, False, True]
    assert sites.loc["90001", ["name", "lon", "lat"]].tolist() == ["A & B", 5.62, 59.72]


def test_revised_months_of_stock_replace_the_old(services, tmp_path):
    project, world = project_of(tmp_path, "stock"), services.world
    fetch_project(project)
    fetch_project(project)
    assert services.requests[-1].sent_bytes == 0
    world.stock, world.stock_modified = world.stock.assign(BEHFISK_STK=7), "the 20th"
    fetch_project(project)
    stock = read_stock(tmp_path / "inputs/stock_by_area.csv")
    assert (set(stock["fish"]), set(stock["area"])) == ({7}, {"3"})


@pytest.mark.parametrize("limit_in_properties", [False, True])
def test_a_layer_is_paged_to_the_end(services, tmp_path, limit_in_properties):
    services.largest_layer_page, services.limit_in_properties = 2, limit_in_properties
    fetch_project(project_of(tmp_path, "rivers"))
    rivers = read_rivers(tmp_path / "inputs/rivers.geojson")
    assert rivers["name"].tolist() == ["Etneelva", "Rosendalselva", "Steinsdalselva"]
    assert rivers["spawning_target"].isna().all()


def test_a_layer_that_has_moved_is_found_by_the_project_file(services, tmp_path):
    services.paths = {"/new.invalid/rest/MapServer/9/query": "rivers"}
    assert statuses(project_of(tmp_path, "rivers")) == ["failed"]
    line = "addresses.rivers = 'https://new.invalid/rest/MapServer/9'"
    assert statuses(project_of(tmp_path, "rivers", download=line)) == ["new"]
    with pytest.raises(InputError, match="`river` is no service"):
        fetch_project(project_of(tmp_path, "rivers", download=line.replace("rivers", "river")))


def test_the_proposed_areas_keep_their_letters(services, tmp_path):
    fetch_project(project_of(tmp_path, "proposed"))
    assert read_areas(tmp_path / "inputs/proposed_areas.geojson")["area"].tolist() == ["3A", "3B"]
