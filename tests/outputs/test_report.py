import json

import pytest
from selenium.webdriver import ActionChains, Keys

from tests.outputs import fjord
from tests.outputs.programs import chromium, drawn


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    with chromium(tmp_path_factory.mktemp("chromium")) as browser:
        yield browser


@pytest.fixture
def visit(browser):
    """Opens a run's report. Afterwards the console must be silent, and nothing else fetched."""
    pages = set()

    def open_report(run):
        browser.get("about:blank")
        browser.get_log("performance")
        pages.add(page := (run / "report.html").as_uri())
        browser.get(page)
        drawn(browser)
        return lambda selector: browser.find_element("css selector", selector)

    yield open_report
    events = [json.loads(entry["message"])["message"] for entry in browser.get_log("performance")]
    sent = [e["params"] for e in events if e["method"] == "Network.requestWillBeSent"]
    urls = {params["request"]["url"] for params in sent}
    assert {url for url in urls if not url.startswith("data:")} == pages
    assert browser.get_log("browser") == []


def click_river(browser, index):
    canvas = browser.find_element("id", "map")
    where = "const river = data.rivers[arguments[0]]; return map.toScreen(river.x, river.y)"
    x, y = browser.execute_script(where, index)
    offset = x - canvas.size["width"] / 2, y - canvas.size["height"] / 2
    ActionChains(browser, 0).move_to_element_with_offset(canvas, *offset).click().perform()


def test_awkward_names_show_as_text(browser, visit, fjord_run):
    find = visit(fjord_run)
    assert find("h1").text == fjord.TITLE
    for index, (name, result) in enumerate(zip(fjord.NAMES, ("45.0", "12.5", "<0.1"), strict=True)):
        assert find(f"#table-rivers tbody tr:nth-child({index + 1}) td").text == name
        click_river(browser, index)
        assert find("#panel h2").text == find("#tip").text == name
        assert find("#panel .figure").text == f"{result} %"
    text = find("body").text
    for words in ("Fish are <i>estimated</i>.", "Week 19 is missing.", "Karmøy <br>"):
        assert words in text
    for words in ("Synthetic", "calibrated", "approximated", "OpenStreetMap"):
        assert words in text


def test_the_map_tells_the_class_of_the_cell_under_the_pointer(browser, visit, fjord_run):
    visit(fjord_run)
    # Week 21, 12 km from the source: 1e6 * exp(-2) = 135,000.
    under = "return chosenMap().labels[map.classAt(...map.toScreen(...arguments))] ?? 'land'"
    assert browser.execute_script(under, *fjord.at(23, 20)) == "100k – 300k"
    assert browser.execute_script(under, *fjord.at(40, 30)) == "land"


def test_tables_sort_and_lead_to_the_map(browser, visit, fjord_run):
    find = visit(fjord_run)
    whole = drawn(browser)
    find("#table-trout_rivers th:nth-child(4)").click()
    find("#table-trout_rivers tbody tr").click()
    assert find("#panel h2").text == fjord.NAMES[2]
    assert drawn(browser) != whole


def test_a_run_with_farms_alone_has_a_map_and_no_slider(visit, bare_run):
    find = visit(bare_run)
    assert not find("#week").is_displayed()
    assert find("#curves path").get_attribute("d").count("L") == 2


def test_the_demo_has_a_slider_zoom_and_clickable_rivers(browser, visit, demo_run):
    find = visit(demo_run.folder)
    first, week = drawn(browser), find("#week-label").text
    find("#week").send_keys(Keys.ARROW_RIGHT)
    second = drawn(browser)
    assert second != first
    assert find("#week-label").text != week
    click_river(browser, 0)
    assert find("#panel h2").text == find("#table-rivers tbody td").text
    selected = drawn(browser)
    find("#zoom-in").click()
    assert drawn(browser) != selected
