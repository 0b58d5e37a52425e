"""A long high street with a bus, and a faster railway beside it."""

from xml.etree import ElementTree

from tests.scenarios import in_town
from voltpool.simulation.process.programs import run_tool

BLOCKS = 8
# e0 to e7 lead east and w0 to w7 back, 500 m each. The bus leaves `mill` at 300, 900, 1500 and so on.
STOPS = """
    <vType id="bus" vClass="bus" sigma="0"/><vType id="train" vClass="rail" accel="2" decel="2" length="30"/>
    <busStop id="mill" lane="e2_1" startPos="200" endPos="240"/>
    <busStop id="market" lane="e4_1" startPos="200" endPos="240"/>
    <trainStop id="west" lane="rail_0" startPos="700" endPos="760"><access lane="e1_0" pos="230"/></trainStop>
    <trainStop id="east" lane="rail_0" startPos="3200" endPos="3260">
        <access lane="e6_0" pos="230"/></trainStop>"""
BUS = """<flow id="bus" type="bus" line="7" begin="200" end="2700" period="600" from="e1" to="e5">
    <stop busStop="mill" until="300" duration="10"/>{}<stop busStop="market" until="440" duration="10"/>
    </flow>"""
TRAIN = """<route id="rails" edges="rail"><stop trainStop="west" until="100"/>
    <stop trainStop="east" until="200"/></route>
    <flow id="train" type="train" line="S" route="rails" begin="200" end="2700" period="300"/>"""


def build_high_street(folder):
    nodes = [f'<node id="n{n}" x="{500 * n}" y="0"/>' for n in range(BLOCKS + 1)]
    nodes += ['<node id="r0" x="0" y="-40"/><node id="r1" x="4000" y="-40"/>']
    edges = [
        f'<edge id="{name}{n}" from="n{n + back}" to="n{n + 1 - back}" speed="10" sidewalkWidth="2"/>'
        for n in range(BLOCKS)
        for back, name in enumerate("ew")
    ]
    edges += ['<edge id="rail" from="r0" to="r1" speed="50" allow="rail"/>']
    (folder / "street.nod.xml").write_text(f"<nodes>{''.join(nodes)}</nodes>")
    (folder / "street.edg.xml").write_text(f"<edges>{''.join(edges)}</edges>")
    run_tool(
        "netconvert",
        [
            "-n",
            "street.nod.xml",
            "-e",
            "street.edg.xml",
            "-o",
            "street.net.xml",
            "--no-turnarounds.geometry=false",
        ],
        folder,
    )
    return folder / "street.net.xml"


def with_persons(folder, net, persons, routes=None, taxis=1, depot="e0", **settings):
    """`persons` are plans by id, each with its departure."""
    usual = {
        "horizon": 2400,
        "community": [{"id": "home", "edge": depot, "vehicles": taxis}],
        "demand": {"file": "persons.xml"} | settings.pop("demand", {}),
    }
    routes = BUS.format("") + TRAIN if routes is None else routes
    in_town(folder, net, [], routes, STOPS, **usual | settings)
    plans = (f'<person id="{name}" depart="{time}">{plan}</person>' for name, (time, plan) in persons.items())
    (folder / "persons.xml").write_text(f"<routes>{''.join(plans)}</routes>")
    return folder


def taxi(origin=None, **goal):
    ends = ({"from": origin} if origin else {}) | goal
    return f"<ride {' '.join(f'{key}={value!r}' for key, value in ends.items())} lines='taxi'/>"


def recorded(tripinfo):
    """By person, the walks, rides and named stays that SUMO recorded."""
    return {
        person.get("id"): [
            stage.attrib | {"what": what}
            for stage in person
            if (what := stage.get("vehicle") or stage.get("actType") or stage.tag)
            not in ("access", "changing", "waiting", "waiting for a taxi")
        ]
        for person in ElementTree.parse(tripinfo).iter("personinfo")
    }
