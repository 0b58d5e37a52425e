"""The pages in headless Chromium. A console error or a request for anything but the page fails any test.

Loading plotly takes seconds, so each kind of page is opened once.
"""

import re
import shutil
from dataclasses import replace
from xml.etree import ElementTree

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
RANGES = "plot => [plot.layout.xaxis.range, plot.layout.yaxis.range]"
HAS_HIGHLIGHT = """() => {
    const canvas = document.querySelector("canvas");
    const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
    return new Uint32Array(data.buffer).includes(0xff00d5ff);
}"""
expect.set_options(timeout=PATIENCE_MS)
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
    contexts, faults = [], []

    def visit(folder, **device):
        contexts.append(browser.new_context(offline=True, **device))
        page = contexts[-1].new_page()
        page.set_default_timeout(PATIENCE_MS)
        page.on("console", lambda message: message.type == "error" and faults.append(message.text))
        page.on("pageerror", faults.append)
        page.on(
            "request",
            lambda request: request.url.startswith(("file:", "blob:")) or faults.append(request.url),
        )
        page.goto((folder / "report.html").as_uri())
        page.wait_for_selector("body.drawn")
        assert page.locator(".plot").count() == page.locator(".plot:has(.main-svg)").count()
        return page

    yield visit
    for context in contexts:
        context.close()
    assert not faults


def swipe(page, *fingers):
    """Each finger goes from one point of the screen to another, through the browser's own touch input."""
    touch = page.context.new_cdp_session(page)
    for step in range(7):
        points = [
            {"id": finger, "x": x + (to_x - x) * step / 6, "y": y + (to_y - y) * step / 6}
            for finger, ((x, y), (to_x, to_y)) in enumerate(fingers)
        ]
        touch.send(
            "Input.dispatchTouchEvent", {"type": "touchMove" if step else "touchStart", "touchPoints": points}
        )
    touch.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})


def middle(locator):
    locator.evaluate("element => element.scrollIntoView({ block: 'center' })")
    box = locator.bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def tip_at(page, x, y):
    """What pointing at a junction of the paper's grid of 3 by 4 shows."""
    size = page.locator("canvas").bounding_box()
    block = (size["height"] - 60) / 3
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
    assert tip_at(page, 1.9, 1) == f"Taxi ={name}: 2 aboard (=TP1{name}, =TP2{name})"
    page.locator("[name=time]").evaluate("slider => { slider.value = 9.5; slider.oninput(); }")
    assert page.locator(".tip").is_hidden(), "the taxi has left, though the mouse has not"
    assert tip_at(page, 2, 3) == f"Trip =TP3{name}: refused as no taxi could make it in time"
    page.locator("[type=checkbox]").last.uncheck()
    assert tip_at(page, 2, 3) == ""
    page.locator("[name=play]").click()
    expect(page.locator("output")).to_have_text("10 time units")

    page.locator("#taxis td a").click()
    expect(page.locator(".followed")).to_contain_text(f"Taxi ={name}")
    page.locator("[name=search]").fill("tp2")
    page.keyboard.press("Enter")
    expect(page.locator(".followed")).to_contain_text(f"Trip =TP2{name} from (2, 1) to (1, 1)")
    assert page.locator("#x").count() == 0

    with page.expect_download() as saving:
        page.get_by_label("Save the chart Waiting").click()
    assert saving.value.suggested_filename.endswith("-first-fit-waiting.svg")
    chart = ElementTree.parse(saving.value.path()).getroot()
    assert chart.get("width") == "680"
    assert f"Waiting{name}, first-fit" in "".join(chart.itertext())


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


@pytest.fixture(scope="module")
def ring(tmp_path_factory):
    """One taxi on a ring of named streets. It serves A and B, and cannot reach C in time."""
    folder = tmp_path_factory.mktemp("ring")
    write_town(folder)
    net = folder / "town.net.xml"
    net.write_text(
        re.sub(r'<edge id="(south|east|west)"', r'\g<0> name="\1 Straße"', net.read_text()), "utf-8"
    )
    trips = ["A,0,south,east,", "B,600,east,west,", "C,601,south,east,602"]
    (folder / "trips.csv").write_text("\n".join(["id,release,from_edge,to_edge,latest_pickup", *trips]))
    (folder / "scenario.toml").write_text(
        'format = 1\nhorizon = 2000\nnetwork.net = "town.net.xml"\ndemand.file = "trips.csv"\n'
        '[[community]]\nid = "home"\nedge = "west"\nvehicles = 1\nbattery = 40\n'
    )
    return voltpool.plan(folder, folder / "out")


def test_the_keyboard_finds_follows_moves_and_names(visit, ring):
    page = visit(ring.folder)
    tip, card, press = page.locator(".tip"), page.locator(".followed"), page.keyboard.press
    page.locator("[name=search]").fill("trip b")
    press("Enter")
    expect(card).to_contain_text("Trip B from east Straße to west Straße, ready at 00:10:00")
    assert page.locator("output").text_content() == "00:10:00 (600 s)"

    page.locator("[name=search]").fill("EV1")
    press("Enter")
    for _ in range(3):
        press("+")
    # By then the taxi is on the other side of the ring, which only a map that follows it shows.
    page.locator("[name=time]").fill(f"{ring.trips['planned_dropoff'][1] - 20:.0f}")
    assert page.evaluate(HAS_HIGHLIGHT)
    page.locator("canvas").focus()
    press("Escape")
    assert card.is_hidden() and not page.evaluate(HAS_HIGHLIGHT)

    press("n")
    assert tip.text_content() == page.locator(".spoken").text_content() == "Taxi EV1: 1 aboard (B)"
    press("ArrowRight")
    assert tip.is_hidden()
    press("ArrowLeft")
    press("Enter")
    expect(card).to_contain_text("Taxi EV1")

    page.locator(".pair").get_by_role("link", name="south Straße").last.press("Enter")
    expect(page.locator("[value=refusals]")).to_be_checked()
    press("n")
    assert tip.text_content().startswith("Around south Straße: 2 requests; 1 refused")


def test_on_a_phone_the_map_is_dragged_pinched_and_tapped_and_charts_let_the_page_scroll(visit, ring):
    page = visit(ring.folder, viewport={"width": 400, "height": 800}, has_touch=True, is_mobile=True)
    assert page.evaluate("document.documentElement.scrollWidth") == 400
    page.locator("[name=search]").fill("C")
    page.get_by_role("option", name="Trip C").tap()
    page.locator("[name=fit]").tap()
    page.locator("[name=release]").tap()
    x, y = middle(page.locator("canvas"))
    fitted, scrolled = page.evaluate(MAP), page.evaluate("scrollY")
    half = (page.locator("canvas").bounding_box()["width"] - 60) / 2

    swipe(page, ((x, y), (x + 30, y - 90)))
    assert page.evaluate("scrollY") == scrolled
    page.touchscreen.tap(
        x + 30, y + half - 90
    )  # The middle of the southern street has moved with the finger.
    expect(page.locator(".tip")).to_contain_text("Trip C: refused")
    swipe(page, ((x - 40, y), (x - 80, y)), ((x + 40, y), (x + 80, y)))
    page.touchscreen.tap(x + 60, y + 2 * (half - 90))
    expect(page.locator(".tip")).to_contain_text("Trip C: refused")
    page.locator("[name=release]").tap()
    page.locator("[name=fit]").tap()
    assert page.evaluate(MAP) == fitted

    chart = page.locator("#taxis .plot").first
    x, y = middle(chart)
    scrolled, ranges = page.evaluate("scrollY"), chart.evaluate(RANGES)
    swipe(page, ((x, y + 60), (x + 20, y - 90)))
    assert page.evaluate("scrollY") > scrolled + 50
    assert chart.evaluate(RANGES) == ranges


def test_a_comparison_has_a_bar_for_each_row(visit, tmp_path):
    Comparison(energy_town(), tmp_path).of_communities()
    accepted = visit(tmp_path).locator(".plot").first
    rows = ["central", "energy-only", "isolated", "market", "trips-only"]
    assert sorted(accepted.locator(".ytick").all_text_contents()) == rows
    assert accepted.locator(".bars .point").count() == len(rows)


def test_a_sweeps_menu_redraws_its_charts(visit, tmp_path):
    page, drawn = visit(write_sweep(tmp_path)), "plot => plot.data[0].y"
    assert page.locator(".plot").first.evaluate(drawn) == [10, 20, 30]
    page.locator("select").select_option("seats = 4")
    assert page.locator(".plot").first.evaluate(drawn) == [40]
