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

    def open_report(run, link=""):
        browser.get("about:blank")
        browser.get_log("performance")
        pages.add(page := (run / "report.html").as_uri())
        browser.get(page + link)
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
    browser.execute_script("arguments[0].scrollIntoView()", canvas)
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
        assert browser.current_url.endswith(f"#river=00{index + 1}.Z")
        assert find("#panel .figure").text == f"{result} %"
    text = find("body").text
    for words in ("Fish are <i>estimated</i>.", "Week 19 is missing.", "Karmøy <br>"):
        assert words in text
    for words in ("Synthetic", "calibrated", "approximated", "OpenStreetMap", "Not the official"):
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
    find("#table-trout_rivers th:nth-child(2)").click()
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


def test_a_season_in_progress_opens_on_this_week_and_hides_no_gap(browser, visit, running_season):
    find = visit(running_season)
    assert find("#week-label b").text == find("#this-week h2").text[:17] == "Uke 22 (prognose)"
    assert find("#table-coming_rivers tbody").text == "=1+1 2,5 40 2"
    # The two farms are 14 km apart, so only the higher is a spot.
    assert find("#table-hot_spots tbody").text.startswith("Nes 7,0")
    assert "Fish may be off." in find("#this-week").text
    assert fjord.REASON in find("#incomplete").get_attribute("textContent")
    rows = [row.text for row in browser.find_elements("css selector", "#table-rivers tbody tr")]
    assert "ufullstendig" in rows[0] and fjord.REASON in rows[0]
    assert "12,5" in rows[1] and "8,2–19,0 80 35" in rows[1]
    worst = find("#spread .worst title").get_attribute("textContent")
    assert worst == "20,0 % · 30,0 % · 40,0 % · 50,0 % · 60,0 %"
    assert len(browser.find_elements("css selector", "#spread-area option")) == 1
    click_river(browser, 0)
    assert find("#panel .figure").text == "ufullstendig" and fjord.REASON in find("#panel").text
    assert fjord.CREDIT in find("main > .credit").text and "ab" * 32 in find("#downloads").text


def test_a_river_is_reached_by_link_or_search_and_its_farms_are_named(
    browser, visit, running_season
):
    find = visit(running_season, "#river=002.Z")
    assert find("#panel h2").text == "=1+1"
    spy = """const written = [], plain = CanvasRenderingContext2D.prototype.fillText;
        CanvasRenderingContext2D.prototype.fillText = (text) => written.push(text);
        map.draw(); CanvasRenderingContext2D.prototype.fillText = plain; return written"""
    assert {"<b>Vik</b>: 75 %", "Nes: 25 %"} <= set(browser.execute_script(spy))
    find("#search").send_keys('"ø', Keys.ENTER)
    assert find("#panel h2").text == fjord.NAMES[2]


def test_a_phone_shows_mortality_without_scrolling(browser, visit, running_season):
    find = visit(running_season)
    phone = {"width": 360, "height": 700, "deviceScaleFactor": 1, "mobile": False}
    browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", phone)
    try:
        cell = find("#table-rivers tbody tr:nth-child(2) td:nth-child(2)")
        assert cell.text.startswith("12,5") and cell.rect["x"] + cell.rect["width"] <= 360
        assert browser.execute_script("return document.documentElement.scrollWidth") <= 360
    finally:
        browser.execute_cdp_cmd("Emulation.clearDeviceMetricsOverride", {})


@pytest.mark.parametrize(("run", "words"), [("fjord_run", "Trust"), ("running_season", "Stol")])
def test_the_first_screen_says_how_far_to_trust_it(visit, request, run, words):
    find = visit(request.getfixturevalue(run))
    lines = find("#trust").text.splitlines()
    assert len(lines) == 3 and lines[0].startswith(words)
    assert find("#trust").rect["y"] < find("#atlas").rect["y"]


def test_the_trouts_charts_show_the_tables(browser, visit, demo_run):
    find = visit(demo_run.folder)
    rivers, area = demo_run.table("trout_rivers"), demo_run.table("trout_areas").iloc[0]
    charts = browser.execute_script("return data.troutCharts")
    first, _, _, sizes, weights, weeks = (chart["panels"][0]["marks"] for chart in charts)
    *bars, mean = first
    assert sum(bar["y"][1] for bar in bars) == len(rivers) == len(sizes) - 1 == len(weeks) - 1
    assert mean["x"][0] == pytest.approx(area["first_pct"], abs=0.01)
    # The bars' area is the weighted mean.
    covered = sum((bar["x"][1] - bar["x"][0]) * bar["y"][1] / 100 for bar in weights[:-1])
    assert covered == pytest.approx(area["first_weighted_pct"], abs=0.05)
    for chart in charts:
        assert find("#trout-text").text == chart["text"]
        assert "NaN" not in find("#trout-panels").get_attribute("innerHTML")
        find("#trout-chart").send_keys(Keys.ARROW_DOWN)
    assert len(browser.find_elements("css selector", "#trout-panels .thin")) == len(rivers)
