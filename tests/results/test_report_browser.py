"""The pages in headless Chromium. A console error or a request for anything but the page fails any test."""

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
from voltpool.inputs.loading import open_draft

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


def test_the_slider_moves_the_taxi_along_its_route(visit, tmp_path):
    page = visit(voltpool.run("paper-example", tmp_path).folder)
    page.get_by_label("Time", exact=True).fill("4.1")
    assert tip_at(page, 1.9, 1) == "Taxi EV1: 2 aboard"
    page.get_by_label("Time", exact=True).fill("7.01")
    assert tip_at(page, 0, 0).startswith("Taxi EV1")
    assert tip_at(page, 2, 3) == "Trip TP3 at 6: no taxi in time"
    page.get_by_label("Refused").uncheck()
    assert tip_at(page, 2, 3) == ""

    page.get_by_label("Speed").select_option("Fast")
    page.get_by_role("button", name="Play").click()
    expect(page.locator("output")).to_have_text("10 time units", timeout=PATIENCE_MS)


def test_ids_stay_text(visit, tmp_path):
    name = "</script><i id=x>é\"'&lt;%{y}"
    draft = open_draft("paper-example")
    trips = pl.read_csv(draft.folder / "trips.csv").with_columns(id="=" + pl.col("id") + name)
    fleet = pl.DataFrame({"id": [f"={name}"], "community": name, "release": 0, "battery": 10, "seats": 5})
    settings = draft.settings | {
        "community": [{"id": name, "x": 1, "y": 2}],
        "fleet": {"file": "fleet.csv"},
    }
    draft = replace(draft, name=name, settings=settings, tables={"trips.csv": trips, "fleet.csv": fleet})
    page = visit(voltpool.run(draft, tmp_path).folder)
    assert page.locator("#x").count() == 0
    assert page.locator("h1").text_content() == name
    assert page.locator("#communities td").first.text_content() == name
    assert page.locator("#taxis .ytick").last.text_content() == f"={name}"
    assert f"Trip =TP3{name} at 6" in tip_at(page, 2, 3)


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
    assert min(page.get_by_label("Time", exact=True).evaluate(frames)) < 50
    page.locator("#taxis select").select_option(index=1)
    expect(page.locator("#taxis .ytick").filter(has_text="EV26")).to_have_count(1, timeout=PATIENCE_MS)


def test_a_road_map_zooms_and_fits_a_phone(visit, tmp_path):
    draft = random(net=write_town(tmp_path), trips=20, vehicles=2, secs=1)
    page = visit(voltpool.plan(draft, tmp_path / "out").folder)
    fitted = page.evaluate(MAP)
    page.get_by_label("Zoom in").click()
    assert page.evaluate(MAP) != fitted
    page.get_by_role("button", name="Fit").click()
    assert page.evaluate(MAP) == fitted
    page.set_viewport_size({"width": 400, "height": 800})
    expect(page.locator("html")).to_have_js_property("scrollWidth", 400, timeout=PATIENCE_MS)


def test_a_result_without_taxis_or_trips_is_drawn(visit, tmp_path):
    page = visit(voltpool.plan(random(width=1, height=1, trips=0, vehicles=0, secs=1), tmp_path).folder)
    assert "No trips were requested." in page.locator("#verdict").text_content()


def test_a_comparison_leads_to_each_rows_own_page(visit, tmp_path):
    Comparison(energy_town(), tmp_path).of_communities()
    page = visit(tmp_path)
    page.get_by_role("link", name="market").click()
    page.wait_for_selector("body.drawn #communities")
    assert "Policy market" in page.locator("header").text_content()


def test_a_sweeps_menu_redraws_its_charts(visit, tmp_path):
    page, drawn = visit(write_sweep(tmp_path)), "plot => plot.data[0].y"
    assert page.locator(".plot").first.evaluate(drawn) == [10, 20, 30]
    page.locator("select").select_option("seats = 4")
    assert page.locator(".plot").first.evaluate(drawn) == [40]
