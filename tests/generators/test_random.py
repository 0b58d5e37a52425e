import pytest

from tests.inputs.town import RING, write_town
from voltpool.errors import InputError
from voltpool.generators.random import random
from voltpool.inputs.scenario.loading import resolve


def test_the_seed_decides_the_demand():
    first, again, other = (random(seed=seed).tables["trips.csv"] for seed in (1, 1, 2))
    assert first.equals(again)
    assert not first.equals(other)


def test_a_grid_has_the_sizes_asked_for():
    scenario = resolve(random(width=10, height=10, trips=50, vehicles=6, horizon=100))
    assert [(each.x, each.y, each.chargers) for each in scenario.stations] == [
        (2, 2, 2),
        (2, 7, 2),
        (7, 2, 1),
        (7, 7, 1),
    ]
    assert scenario.trips.height == 50
    assert scenario.trips["release"].max() < 60
    assert scenario.trips["direct_distance"].min() > 0


def test_the_smallest_grid_and_no_demand_are_valid():
    assert resolve(random(width=1, height=1, trips=2, secs=3)).trips["direct_time"].to_list() == [0, 0]
    assert resolve(random(trips=0, vehicles=0)).trips.is_empty()


@pytest.mark.parametrize(
    ("horizon", "expected", "last"),
    [(None, 63_000, 61_200), (62_000, 62_000, 60_200), (70_000, 70_000, 61_200)],
)
def test_demand_lies_in_the_configurations_time_with_room_to_finish(tmp_path, horizon, expected, last):
    scenario = resolve(random(net=write_town(tmp_path), horizon=horizon))
    assert scenario.horizon == expected
    assert scenario.trips["release"].min() >= 57_600
    assert last - 200 < scenario.trips["release"].max() < last
    assert scenario.trips["direct_distance"].min() == 1000
    assert {community.edge for community in scenario.communities} == set(RING)


def test_a_bare_network_gets_an_hour_of_demand(tmp_path):
    write_town(tmp_path)
    scenario = resolve(random(net=tmp_path / "town.net.xml"))
    assert (scenario.begin, scenario.horizon) == (0, 5400)


def test_a_horizon_before_the_begin_is_refused(tmp_path):
    with pytest.raises(InputError, match="begins at 57600"):
        random(net=write_town(tmp_path), horizon=3600)


@pytest.mark.parametrize(("horizon", "notices"), [(60_000, 0), (90_000, 1)])
def test_demand_that_the_configuration_cuts_short_is_noticed(tmp_path, caplog, horizon, notices):
    random(net=write_town(tmp_path), horizon=horizon)
    assert caplog.text.count("requests stop at") == notices
