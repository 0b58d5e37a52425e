"""Scenario folders for tests, and a small town that SUMO can drive."""

from itertools import product
from xml.etree import ElementTree

import polars as pl
import tomli_w

from voltpool.simulation.process.programs import run_tool

BLOCK = 300
# Three by three junctions, A0 to C2, joined both ways. An edge is named after its ends.
JUNCTIONS = {f"{'ABC'[x]}{y}": (BLOCK * x, BLOCK * y) for x, y in product(range(3), repeat=2)}
ODD_JUNCTIONS = {
    "park": (300, -60),
    "yard": (700, 0),
    "isle1": (5000, 0),
    "isle2": (5200, 0),
    "gate1": (280, 750),
    "gate2": (320, 750),
}
ODD_EDGES = {
    "footpath": 'from="B0" to="park" allow="pedestrian"',
    "dead_end": 'from="C0" to="yard"',
    "island": 'from="isle1" to="isle2"',
    "to_gate": 'from="A2" to="gate1"',
    "short": 'from="gate1" to="gate2" length="2"',
    "from_gate": 'from="gate2" to="C2"',
}


def build_town(folder):
    streets = {
        a + b: f'from="{a}" to="{b}"'
        for (a, here), (b, there) in product(JUNCTIONS.items(), repeat=2)
        if abs(here[0] - there[0]) + abs(here[1] - there[1]) == BLOCK
    }
    nodes = [f'<node id="{name}" x="{x}" y="{y}"/>' for name, (x, y) in (JUNCTIONS | ODD_JUNCTIONS).items()]
    edges = [f'<edge id="{name}" {ends} speed="10"/>' for name, ends in (streets | ODD_EDGES).items()]
    (folder / "town.nod.xml").write_text(f"<nodes>{''.join(nodes)}</nodes>")
    (folder / "town.edg.xml").write_text(f"<edges>{''.join(edges)}</edges>")
    run_tool("netconvert", ["-n", "town.nod.xml", "-e", "town.edg.xml", "-o", "town.net.xml"], folder)
    return folder / "town.net.xml"


def write_scenario(folder, trips, **settings):
    """`trips` are dicts, numbered T1, T2 and released at 0 unless they say otherwise."""
    folder.mkdir(parents=True, exist_ok=True)
    rows = [{"id": f"T{number}", "release": 0} | trip for number, trip in enumerate(trips, 1)]
    if rows:
        pl.DataFrame(rows, infer_schema_length=None).write_csv(folder / "trips.csv")
        settings["demand"] = {"file": "trips.csv"} | settings.get("demand", {})
    (folder / "scenario.toml").write_text(tomli_w.dumps(settings), "utf-8")
    return folder


def on_grid(folder, trips, traffic="ideal", **settings):
    """`trips` may be tuples of release, origin and destination."""
    keys = ("release", "from_x", "from_y", "to_x", "to_y")
    rows = [t if isinstance(t, dict) else dict(zip(keys, (t[0], *t[1], *t[2]), strict=True)) for t in trips]
    usual = {
        "horizon": 30,
        "grid": {"width": 4, "height": 4, "traffic": traffic},
        "community": [{"id": "home", "x": 0, "y": 0, "vehicles": 1, "battery": 100}],
    }
    return write_scenario(folder, rows, **usual | settings)


def in_town(folder, net, trips, routes="", additional="", options="", vehicles=1, **settings):
    """The town with the user's own traffic, as a configuration in `folder`/town."""
    town = folder / "town"
    town.mkdir(parents=True)
    (town / "town.net.xml").write_bytes(net.read_bytes())
    (town / "town.rou.xml").write_text(f"<routes>{routes}</routes>")
    (town / "town.add.xml").write_text(f"<additional>{additional}</additional>")
    (town / "town.sumocfg").write_text(
        '<configuration><net-file value="town.net.xml"/><route-files value="town.rou.xml"/>'
        f'<additional-files value="town.add.xml"/>{options}</configuration>'
    )
    usual = {
        "horizon": 1500,
        "network": {"sumocfg": "town/town.sumocfg"},
        "community": [{"id": "home", "edge": "A0B0", "vehicles": vehicles, "battery": 40}],
        "dispatch": {"policy": "cheapest"},
    }
    return write_scenario(folder, trips, **usual | settings)


def ride(origin, destination, **more):
    """A trip between edges, each given alone or with a position."""
    trip = {}
    for end, place in (("from", origin), ("to", destination)):
        trip[f"{end}_edge"], trip[f"{end}_pos"] = (place, None) if isinstance(place, str) else place
    return trip | more


def outcomes(result):
    """Each trip's outcome, or the reason for its refusal, once the audit has passed."""
    assert result.summary["rules_broken"] == 0
    return result.trips.select(pl.coalesce("outcome", "reason")).to_series().to_list()


def recorded_rides(tripinfo):
    """SUMO's own record of each finished ride, by person."""
    rides = {
        person.get("id"): person.find("ride") for person in ElementTree.parse(tripinfo).iter("personinfo")
    }
    return {
        person: ride.attrib
        for person, ride in rides.items()
        if ride is not None and ride.get("vehicle") != "NULL" and float(ride.get("arrival")) >= 0
    }


def recorded_kwh(result):
    """What SUMO's own records say was charged."""
    events = ElementTree.parse(result.folder / "sumo/charging.xml").getroot()
    return sum(float(event.attrib["totalEnergyChargedIntoVehicle"]) for event in events) / 1000
