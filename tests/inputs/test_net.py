import numpy as np
import pytest

from tests.inputs.networks import build, corners, streets
from tests.inputs.town import write_town
from voltpool.inputs.sumo.net import JunctionDelays, read_roads
from voltpool.travel.space import RoadSpace

BOTH_WAYS = "AB BC CD DA BA CB DC AD AC CA"


@pytest.fixture(scope="module")
def hill(tmp_path_factory):
    nodes = corners(B='z="20" type="traffic_light"', C='z="30"')
    edges = streets(BOTH_WAYS, AB='<lane index="1" speed="20"/>')
    return build(tmp_path_factory.mktemp("hill"), nodes, edges)


def test_unhindered_times_are_those_of_the_fastest_lane(hill):
    roads = read_roads(hill)
    usual, bare = RoadSpace(roads, 2.0).network, RoadSpace(roads, 2.0, unhindered=True).network
    speeds = [20 if edge == "AB" else 10 for edge in roads.ids]
    assert bare.edges["time"][:-1] == pytest.approx(roads.lengths / speeds / 2, abs=0.01)
    assert (bare.turns["time"] <= usual.turns["time"]).all()
    assert (roads.least_turn_times <= roads.turns["time"] - roads.turn_delays + 1e-9).all()


def test_the_delays_are_settings(hill):
    roads = read_roads(hill, JunctionDelays(light=50, give_way=1, turn=10, u_turn=100))
    none = read_roads(hill, JunctionDelays(0, 0, 0, 0))
    assert {edge for edge in roads.ids if roads.delays[roads.index[edge]] == 50} == {"AB", "CB"}
    assert {10, 11, 101} <= set(roads.turn_delays) <= {0, 1, 10, 11, 100, 101}
    assert roads.times - roads.delays == pytest.approx(none.times)
    assert roads.turns["time"] - roads.turn_delays == pytest.approx(none.turns["time"])


def test_climbs_add_up_from_junction_to_junction(hill):
    roads = read_roads(hill)
    loop = np.array([roads.index[edge] for edge in ("AB", "BC", "CD", "DA")])
    assert roads.has_heights
    assert roads.climbs[loop] == pytest.approx([20, 10, 0, 0], abs=0.01)
    assert roads.descents[loop] == pytest.approx([0, 0, 30, 0], abs=0.01)
    assert roads.heights(loop, roads.lengths[loop] / 2) == pytest.approx([10, 25, 15, 0], abs=0.5)


def test_a_flat_network_has_no_heights(tmp_path):
    roads = read_roads(write_town(tmp_path).with_name("town.net.xml"))
    assert not roads.has_heights
    assert roads.heights(np.array([1]), np.array([5.0])).tolist() == [0]
    assert not roads.climbs.any()
    assert not roads.descents.any()
