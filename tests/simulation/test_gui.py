"""What sumo-gui is told to show, read back from a real one under Xvfb."""

import os
import shutil
import subprocess
from xml.etree import ElementTree

import polars as pl
import pytest

import voltpool
from tests.scenarios import in_town, outcomes, ride
from voltpool.simulation.gui import colours
from voltpool.simulation.gui.painter import Painter
from voltpool.simulation.gui.settings import write_view

CARS = (
    '<trip id="plain" depart="0" from="A2B2" to="C1C0"/>'
    '<trip id="green" depart="0" from="A1B1" to="C1C0" color="0,200,0"/>'
)
ROADWORKS = '<variableSpeedSign id="works" lanes="A0B0_0"><step time="0" speed="2"/></variableSpeedSign>'
TRIPS = [
    ride("B0C0", "C0C1", latest_pickup=45, latest_dropoff=300),
    ride("A2A1", "A1A0", release=5, latest_pickup=6),
]


@pytest.fixture(scope="module")
def display():
    if not shutil.which("Xvfb"):
        pytest.skip("needs Xvfb")
    with subprocess.Popen(["Xvfb", "-displayfd", "1"], stdout=subprocess.PIPE, text=True) as server:
        yield f":{server.stdout.readline().strip()}"
        server.terminate()


@pytest.fixture
def town(tmp_path, town_net):
    """The only taxi crawls out of its depot, which the plan does not know."""

    def build(view=""):
        options = '<gui-settings-file value="view.xml"/><window-size value="500,400"/>'
        parts = {"horizon": 260, "dispatch": {"policy": "cheapest", "feedback": False}}
        scenario = in_town(tmp_path / "town", town_net, TRIPS, CARS, ROADWORKS, options, **parts)
        (scenario / "town/view.xml").write_text(f'<viewsettings><delay value="0"/>{view}</viewsettings>')
        return scenario

    return build


@pytest.fixture
def seen(display, monkeypatch):
    """By second, what is on screen."""
    frames, paint = {}, Painter.paint

    def watching(painter, present, second):
        paint(painter, present, second)
        sumo = painter._sumo
        if second in (20, 60, 200):
            frames[second] = {
                "texts": {sumo.poi.getParameter(name, "community").strip() for name in sumo.poi.getIDList()},
                "colours": {name: sumo.vehicle.getColor(name) for name in sumo.vehicle.getIDList()},
                "large": [name for name in sumo.vehicle.getIDList() if sumo.gui.isSelected(name)],
                "taxi": {key: sumo.vehicle.getParameter("EV1", key) for key in ("plan", "label")},
                "scheme": sumo.gui.getSchema(),
            }

    monkeypatch.setenv("DISPLAY", display)
    monkeypatch.setattr(Painter, "paint", watching)
    return frames


def test_the_picture_tells_the_story_and_changes_nothing(town, seen):
    scenario = town()
    watched = voltpool.run(scenario, gui=True)
    early, overdue, last = seen.values()
    assert early["colours"] == {"EV1": colours.FETCHING, "plain": colours.MUTED, "green": colours.MUTED}
    assert early["large"] == ["EV1"]
    assert [stop.split("  ")[1] for stop in early["taxi"]["plan"].splitlines()] == [
        "pick up T1",
        "drop off T1",
    ]
    assert {"home", "Trips: 1 waiting, 0 aboard", "0 served, 0 late", *colours.TAXIS} <= early["texts"]
    assert {"15 s late", "0 served, 1 late"} <= overdue["texts"]
    assert {"1 served, 1 late", "1 refused, 0 given up", "home: 0.0 kWh, 0 charging"} <= last["texts"]
    assert not [text for text in last["texts"] if text.endswith("s late")]
    assert outcomes(watched) == ["late", "no_time"]
    unwatched = voltpool.run(scenario)
    assert watched.trips.equals(unwatched.trips) and watched.energy.equals(unwatched.energy)


def test_a_validation_shows_each_taxis_delay_under_the_users_own_scheme(town, seen):
    stops = pl.DataFrame({"vehicle": "EV1", "trip": "T1", "action": ["pickup", "dropoff"]})
    voltpool.validate(town('<scheme name="real world"/>'), stops, seeds=1, gui=True)
    early, overdue, _ = seen.values()
    assert early["scheme"] == "real world"
    assert (early["colours"]["plain"], early["colours"]["green"]) == (colours.MUTED, (0, 200, 0, 255))
    first, later = (int(frame["taxi"]["label"].removesuffix(" s behind")) for frame in (early, overdue))
    assert 10 < first < 20 and 40 < later < 60
    assert f"Worst taxi: {later} s behind" in overdue["texts"]


def test_what_the_users_scheme_states_is_kept(tmp_path):
    stated = {
        "vehicleMode": "9",
        "vehicle_exaggeration": "3",
        "vehicleText_show": "1",
        "vehicleTextParam": "x",
    }
    vehicles = ElementTree.tostring(ElementTree.Element("vehicles", stated), "unicode")
    (theirs := tmp_path / "theirs.xml").write_text(
        f'<viewsettings><scheme name="speeds">{vehicles}</scheme><viewport zoom="400"/>'
        '<decal file="map.png"/></viewsettings>'
    )
    (tmp_path / "out").mkdir()
    view = write_view(tmp_path / "out/view.xml", [theirs], 1, is_ideal=False, is_live=True)
    written = ElementTree.parse(view.files[0])
    assert written.find("scheme/vehicles").attrib == stated
    assert written.find("scheme/pois").get("poiText_show") == "1"
    assert written.find("decal").get("file") == os.fspath(tmp_path / "map.png")
    assert (view.taxi_label, view.shows_colours, view.has_own_viewport) == (None, False, True)
