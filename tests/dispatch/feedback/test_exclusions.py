"""A rescue or a second chance gives a rider no taxi that a first answer could not."""

import pytest

from tests.dispatch.feedback.conftest import Street
from tests.scenarios import in_town, ride
from voltpool.api import load


class NeverTheSecond:
    def choose(self, request, options):
        return next((option for option in options if option.vehicle != "EV2"), None)


@pytest.fixture
def three_taxis(tmp_path, town_net):
    """The second is nearer than the third, but has no equipment."""

    def three_taxis(trip, policy="cheapest", edges=("B0C0", "A0B0", "A2A1")):
        equipment = {"features": "ramp", "wheelchairs": 1}
        fleet = [
            {"id": f"C{number}", "edge": edge, "vehicles": 1} | (equipment if number != 1 else {})
            for number, edge in enumerate(edges)
        ]
        folder = in_town(tmp_path, town_net, [trip], community=fleet, horizon=3000)
        return Street(load(folder, policy, None, None), policy)

    return three_taxis


@pytest.mark.parametrize(
    ("more", "policy", "taxi"),
    [
        ({}, "cheapest", 1),
        ({"needs": "ramp"}, "cheapest", 2),
        ({"wheelchairs": 1}, "cheapest", 2),
        ({}, NeverTheSecond, 2),
    ],
)
@pytest.mark.parametrize("mishap", ["held up", "removed"])
def test_a_rider_moves_only_to_a_taxi_that_suits(three_taxis, more, policy, taxi, mishap):
    street = three_taxis(ride("C0C1", "C1C2", **more), policy)
    street.wait_until(0)
    assert street.fate() == 0
    if mishap == "removed":
        street.orders.lost(0, [], street.now)
    else:
        street.set_out(0)
        street.stuck_since = {0: -600}
    street.wait_until(30)
    assert street.fate() == taxi


@pytest.mark.parametrize(
    ("more", "fate"), [({}, 1), ({"needs": "ramp"}, "no_time"), ({"wheelchairs": 1}, "no_time")]
)
def test_a_second_chance_is_only_with_a_taxi_that_suits(three_taxis, more, fate):
    street = three_taxis(ride("C0C1", "C1C2", latest_pickup=80, **more), edges=("A2A1", "A0B0", "A2A1"))
    street.wait_until(0)
    assert street.fate() == fate
