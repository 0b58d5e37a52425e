"""The pages in headless Chromium. A console error or a request for anything but the page fails any test.

Loading plotly takes seconds, so each kind of page is opened once.
"""

import shutil
from dataclasses import replace

import polars as pl
import pytest
from playwright.sync_api import expect, sync_playwright

import voltpool
from tests.inputs.town import write_town
from tests.results.report_pages import energy_town, write_sweep
from voltpool.experiments.comparison import Comparison
from voltpool.generators.random import random
from voltpool.inputs.scenario.loading import open_draft

PATIENCE_MS = 120_000
MAP = "document.querySelector('canvas').toDataURL()"


@pytest.fixture(scope="module")
def browser():
    program = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None)
    if program is None:
        pytest.skip("needs Chromium")
    with sync_playwright() as playwright:
        chromium = playwright.chromium.launch(executable_path=program)
        yield chromium
        chromium.close()


@pytest.fixture
def visit(browser):
    page, faults = browser.new_page(offline=True), []
    page.set_default_timeout(PATIENCE_MS)
    page.on("console", lambda message: message.type == "error" and faults.append(message.text))
    page.on("pageerror", faults.append)
    page.on("request", lambda request: request.is_navigation_request() or faults.append(request.url))

    def visit(folder):
        page.goto((folder / "report.html").as_uri())
        page.wait_for_selector("body.drawn")
        assert page.locator(".plot").count() == page.locator(".plot:has(.main-svg)").count()
        return page

    yield visit
    page.close()
    assert not faults


def tip_at(page, x, y):
    """What pointing at a junction of the paper's grid of 3 by 4 shows."""
    size = page.locator("canvas").bounding_box()
    block = (size["height"] - 72) / 3
    position = {"x": size["width"] / 2 + (x - 1) * block, "y": size["height"] / 2 - (y - 1.5) * block}
    page.locator("canvas").hover(position=position)
    return page.locator(".tip").text_content()


def example_with_ids_like(name):
    draft = open_draft("paper-example")
    trips = pl.read_csv(draft.folder / "trips.csv").with_columns(id="=" + pl.col("id") + name)
    fleet = pl.DataFrame({"id": [f"={name}"], "community": name, "release": 0, "battery": 10, "seats": 5})
    settings = draft.settings | {"community": [{"id": name, "x": 1, "y": 2}], "fleet": {"file": "fleet.csv"}}
    return replace(draft, name=name, settings=settings, tables={"trips.csv": trips, "fleet.csv": fleet})


def test_the_example_is_replayed_and_its_ids_stay_text(visit, tmp_path):
    name = "</script><i id=x>é\"'&lt;%{y}"
    page = visit(voltpool.run(example_with_ids_like(name), tmp_path).folder)
    assert page.locator("#x").count() == 0
    assert page.locator("h1").text_content() == name
    assert page.locator("#communities td").first.text_content() == name
    assert page.locator("#taxis .ytick").last.text_content() == f"={name}"

    page.locator("[name=time]").fill("4.1")
    assert tip_at(page, 1.9, 1) == f"Taxi ={name}: 2 aboard"
    page.locator("[name=time]").fill("9.5")
    assert tip_at(page, 1.9, 1) == ""
    assert tip_at(page, 2, 3) == f"Trip =TP3{name} at 6: no taxi in time"
    page.locator("[type=checkbox]").last.uncheck()
    assert tip_at(page, 2, 3) == ""
    page.locator("[name=play]").click()
    expect(page.locator("output")).to_have_text("10 time units", timeout=PATIENCE_MS)


def test_ten_thousand_trips_stay_small_and_responsive(visit, tmp_path):
    voltpool.plan(random(width=50, height=50, trips=10_000, vehicles=400, secs=16, horizon=700), tmp_path)
    assert (tmp_path / "report.html").stat().st_size < 15e6
    page = visit(tmp_path)
    frames = """slider => Array.from({ length: 10 }, (_, step) => {
        const start = performance.now();
        slider.value = 100 + 30 * step;
        slider.oninput();
        return performance.now() - start;
    })"""
    assert min(page.locator("[name=time]").evaluate(frames)) < 50
    page.locator("#taxis select").select_option(index=1)
    expect(page.locator("#taxis .ytick").filter(has_text="EV26")).to_have_count(1, timeout=PATIENCE_MS)


def test_a_road_map_zooms_and_fits_a_phone(visit, tmp_path):
    draft = random(net=write_town(tmp_path), trips=20, vehicles=2, secs=1)
    energy = {"community.generation": 5, "community.storage": 3}
    page = visit(voltpool.plan(draft, tmp_path / "out", settings=energy).folder)
    fitted = page.evaluate(MAP)
    page.locator("[name=in]").click()
    assert page.evaluate(MAP) != fitted
    page.locator("[name=fit]").click()
    assert page.evaluate(MAP) == fitted
    page.set_viewport_size({"width": 400, "height": 800})
    expect(page.locator("html")).to_have_js_property("scrollWidth", 400, timeout=PATIENCE_MS)


def test_a_comparison_has_a_bar_for_each_row(visit, tmp_path):
    Comparison(energy_town(), tmp_path).of_communities()
    accepted = visit(tmp_path).locator(".plot").first
    assert sorted(accepted.locator(".ytick").all_text_contents()) == ["central", "isolated", "market"]
    assert accepted.locator(".bars .point").count() == 3


def test_a_sweeps_menu_redraws_its_charts(visit, tmp_path):
    page, drawn = visit(write_sweep(tmp_path)), "plot => plot.data[0].y"
    assert page.locator(".plot").first.evaluate(drawn) == [10, 20, 30]
    page.locator("select").select_option("seats = 4")
    assert page.locator(".plot").first.evaluate(drawn) == [40]
