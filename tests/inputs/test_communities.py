import pytest

from tests.inputs.town import degrees
from voltpool.errors import InputError


def test_chargers_follow_the_fleet(on_grid, on_roads):
    a, b = on_grid({"community.A.vehicles": 3, "community.A.battery": 500}).stations
    assert [(a.chargers, a.rate), (b.chargers, b.rate)] == [(3, 10), (0, 1)]
    assert on_roads().stations[0].rate == pytest.approx(50 / 3600)


def test_links_go_both_ways_and_without_any_all_are_partners(on_grid):
    three = {"community": [{"id": name, "x": 0, "y": 0} for name in "ABC"]}
    assert [each.partners for each in on_grid(three).communities] == [{"B", "C"}, {"A", "C"}, {"A", "B"}]
    linked = on_grid(three | {"community.A.links": ["B"]})
    assert [each.partners for each in linked.communities] == [{"B"}, {"A"}, set()]


def test_a_place_on_roads_is_an_edge_or_coordinates(on_roads):
    lon, lat = degrees(500, 20)
    places = [{"edge": "south"}, {"edge": "footpath"}, {"x": 500, "y": 30}, {"lon": lon, "lat": lat}]
    scenario = on_roads({"community": [{"id": str(number), **place} for number, place in enumerate(places)]})
    for community in scenario.communities:
        assert community.edge == "south"
        assert (community.pos, community.x, community.y) == pytest.approx((500, 500, 0), abs=1)


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"community.B.x": 10}, "B.x is 10, off the grid"),
        ({"community.B.y": 0.5}, "B.y is 0.5, off the grid"),
        ({"community.B.id": "A"}, "'A' is repeated"),
        ({"community.B.links": ["C"]}, "unknown community 'C'"),
        ({"community.B.edge": "e"}, r"needs a \[network\]"),
    ],
)
def test_a_bad_community_on_a_grid_is_named(on_grid, overrides, message):
    with pytest.raises(InputError, match=message):
        on_grid(overrides)


@pytest.mark.parametrize(
    ("edge", "message"),
    [("gone", "town.net.xml does not have"), ("island", "4,508 m from"), (None, "needs a place")],
)
def test_a_community_that_taxis_cannot_reach_is_refused(on_roads, edge, message):
    with pytest.raises(InputError, match=message):
        on_roads({"community.edge": edge})
