"""Where taxis may turn and halt."""

import numpy as np
import polars as pl
import pytest

from tests.inputs.networks import build, corners, simulate, streets
from voltpool.errors import InputError
from voltpool.inputs.scenario.places import STATED, place
from voltpool.inputs.sumo.net import read_roads

RING = "AB BC CD DA BA CB DC AD"
SOLID = '<lane index="0" changeLeft="bus"/><lane index="1" changeRight="bus"/>'


def turns(roads):
    return {
        (roads.ids[a], roads.ids[b]) for a, b in zip(roads.turn_sources, roads.turns["edge"], strict=True)
    }


def placed(roads, max_walk=300, **stated):
    return place(pl.DataFrame([stated], STATED), roads, max_walk).row(0, named=True)


def striped_grid(folder, rng, share, block, options):
    """Four by four junctions, with lines that may not be crossed one way or both."""
    cells = [(x, y) for x in range(4) for y in range(4)]
    nodes = "".join(f'<node id="{x}{y}" x="{block * x}" y="{block * y}"/>' for x, y in cells)
    edges = ""
    for (x, y), (to_x, to_y) in ((a, b) for a in cells for b in cells):
        if abs(x - to_x) + abs(y - to_y) == 1:
            lanes = [
                " ".join(f'{side}="bus"' for side in ("changeLeft", "changeRight") if rng.random() < share)
                for _ in range(rng.integers(2, 4))
            ]
            edges += (
                f'<edge id="{x}{y}-{to_x}{to_y}" from="{x}{y}" to="{to_x}{to_y}" numLanes="{len(lanes)}">'
            )
            edges += "".join(f'<lane index="{n}" {lane}/>' for n, lane in enumerate(lanes)) + "</edge>"
    return build(folder, nodes, edges, options=options)


@pytest.mark.parametrize(
    ("share", "block", "options"),
    [(1, 200, ""), (0.5, 200, ""), (0.5, 200, "--lefthand"), (0.15, 90, "--no-turnarounds"), (0.3, 200, "")],
)
def test_sumo_can_drive_any_chain_of_turns_and_halts(tmp_path, share, block, options):
    rng = np.random.default_rng(1)
    net = striped_grid(tmp_path, rng, share, block, options)
    roads, routes = read_roads(net), '<vType id="taxi" vClass="taxi"/>'
    for number in range(20):
        route = [rng.choice(np.flatnonzero(roads.can_halt))]
        while len(route) < 12 or not roads.can_halt[route[-1]]:
            route.append(rng.choice(roads.turns["edge"][roads.turn_sources == route[-1]]))
        halts = [edge for edge in dict.fromkeys(route) if roads.can_halt[edge]][::3]
        routes += (
            f'<vehicle id="{number}" type="taxi" depart="{400 * number}" '
            f'departLane="{roads.lanes[route[0]]}">'
            f'<route edges="{" ".join(roads.ids[edge] for edge in route)}"/>'
            + "".join(
                f'<stop lane="{roads.ids[edge]}_{roads.lanes[edge]}" endPos="-20" duration="1"/>'
                for edge in halts
            )
            + "</vehicle>"
        )
    statistics = simulate(net, routes, "--time-to-teleport 60", "statistic-output")
    assert statistics.find("teleports").get("total") == "0"
    assert statistics.find("vehicles").get("inserted") == "20"
    assert roads.can_halt.sum() >= 40


@pytest.mark.parametrize(("start", "is_driven_through"), [(340, True), (100, False)])
def test_lanes_sorted_for_a_junction_keep_their_turns_if_short(tmp_path, start, is_driven_through):
    nodes = corners() + f'<node id="M" x="{start}" y="0"/><node id="E" x="400" y="-300"/>'
    ways = ["AM MB 0 0", "AM MB 1 1", "MB BE 0 0", "MB BC 1 0"]
    connections = "".join(
        '<connection from="{}" to="{}" fromLane="{}" toLane="{}"/>'.format(*way.split()) for way in ways
    )
    edges = streets("AM MB BC CD DA BE EA AD DC CB", AM="", MB=SOLID)
    roads = read_roads(build(tmp_path, nodes, edges, connections))
    assert ({("MB", "BE"), ("MB", "BC")} <= turns(roads)) == is_driven_through
    assert roads.can_halt[roads.index["MB"]] != is_driven_through


def test_a_line_that_taxis_may_cross_splits_nothing(tmp_path):
    free = turns(read_roads(build(tmp_path, corners(), streets(RING + " BD DB", AB=""))))
    lines = SOLID.replace("bus", "bus taxi")
    assert turns(read_roads(build(tmp_path, corners(), streets(RING + " BD DB", AB=lines)))) == free


@pytest.mark.parametrize(
    ("road", "is_allowed"),
    [
        ('type="highway.motorway"', False),
        ('type="highway.trunk_link"', False),
        ('type="highway.trunk|railway.tram" speed="25"', False),
        ('type="highway.trunk" speed="13"', True),
        ('type="highway.primary" speed="30" numLanes="2"', True),
        ('speed="33" numLanes="2"', False),
        ('speed="33"', True),
    ],
)
def test_nobody_gets_in_on_a_motorway(tmp_path, road, is_allowed):
    edges = streets(RING) + f'<edge id="fast" from="A" to="B" {road} shape="0,0 50,-60 350,-60 400,0"/>'
    roads = read_roads(build(tmp_path, corners(), edges, options="--ignore-errors.edge-type"))
    assert "fast" in roads.index
    for stated in {"edge": "fast"}, {"x": 200.0, "y": -60.0}:
        found = placed(roads, **stated)
        assert found["edge"] == ("fast" if is_allowed else "AB")
        assert found["walk"] == pytest.approx(0 if is_allowed else 60, abs=6)
    assert (placed(roads, 30, edge="fast")["edge"] is None) != is_allowed


def test_nobody_gets_in_on_a_roundabout(tmp_path):
    nodes = corners() + '<node id="E" x="450" y="-50"/>'
    circle = '<roundabout nodes="A B C D" edges="AB BC CD DA"/>'
    roads = read_roads(build(tmp_path, nodes, streets("AB BC CD DA BE EB") + circle))
    assert placed(roads, edge="AB")["edge"] in ("BE", "EB")
    with pytest.raises(InputError, match="taxis can halt nowhere"):
        read_roads(build(tmp_path, corners(), streets("AB BC CD DA") + circle))


def test_a_speed_limit_for_taxis_counts(tmp_path):
    (tmp_path / "types.xml").write_text(
        '<types><type id="slow"><restriction vClass="taxi" speed="4"/></type></types>'
    )
    edges = streets(RING).replace('id="AB"', 'id="AB" type="slow"')
    roads = read_roads(build(tmp_path, corners(), edges, options="-t types.xml"))
    assert (roads.lengths / roads.times)[[roads.index["AB"], roads.index["BC"]]] == pytest.approx([4, 10])


@pytest.mark.parametrize(
    ("net", "edges"),
    [
        ("sumo/manhattan_midtown/midtown.net.xml", 1720),
        ("sumo/bologna_acosta/acosta_buslanes.net.xml", 115),
        ("sumo/wildau/Netzmodell2.net.xml", 616),
    ],
)
def test_real_towns_keep_their_streets(shared, net, edges):
    roads = read_roads(shared / "data" / net)
    assert len(roads.ids) >= edges
    assert roads.can_halt.mean() > 0.9
