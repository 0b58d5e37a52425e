"""A straight road from W by M to E, with a footway beside its eastern half, which has no pavement.

house ───── far                  The house is 40 m from the road, but its lane leads round by `far`.
             │   ┌─── footway ───┐
W ══════════ M ══════════════════ E
"""

import pytest

from tests.inputs.networks import build
from tests.scenarios import in_town

NODES = {"W": (0, 0), "M": (600, 0), "E": (1600, 0), "far": (600, 40), "house": (450, 40)}
EDGES = """
    <edge id="WM" from="W" to="M" speed="10"/><edge id="MW" from="M" to="W" speed="10"/>
    <edge id="ME" from="M" to="E" speed="10" disallow="pedestrian"/>
    <edge id="EM" from="E" to="M" speed="10" disallow="pedestrian"/>
    <edge id="footway" from="M" to="E" allow="pedestrian" shape="600,0 620,20 1580,20 1600,0"/>
    <edge id="path" from="M" to="far" allow="pedestrian"/>
    <edge id="lane" from="far" to="house" allow="pedestrian"/>
"""
STOPS = "id,edge,pos\nwest,WM,100\nnear,WM,450\ncorner,WM,560\neast,ME,800\nback,MW,500\n"


@pytest.fixture(scope="session")
def road_net(tmp_path_factory):
    nodes = "".join(f'<node id="{name}" x="{x}" y="{y}"/>' for name, (x, y) in NODES.items())
    return build(tmp_path_factory.mktemp("road"), nodes, EDGES)


@pytest.fixture
def road(tmp_path_factory, road_net):
    def scenario(trips, stops=STOPS, service=(), **more):
        home = [{"id": "home", "edge": "WM", "pos": 20, "vehicles": more.pop("vehicles", 1), "battery": 40}]
        service = {"stops": "stops.csv"} | dict(service)
        folder = in_town(
            tmp_path_factory.mktemp("road"), road_net, trips, community=home, service=service, **more
        )
        (folder / "stops.csv").write_text(stops)
        return folder

    return scenario
