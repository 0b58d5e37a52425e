import pytest
from hypothesis import given, settings

from tests.dispatch.cities import RECHARGING, grid, plan, roads, served
from tests.dispatch.instances import as_draft, instances
from tests.reference import Instance, Trip, Vehicle

ONE_TAXI = [Vehicle("EV", (0, 0), 0, 16, 1)]


@settings(max_examples=20)
@given(instances())
def test_keeps_the_rules_and_never_serves_fewer_than_anticipate(instance):
    draft = as_draft(instance)
    assert served(draft, "offline", iterations=300) >= served(draft, "anticipate")


@pytest.mark.parametrize(
    "city",
    [grid, lambda: grid(battery=150), lambda: grid().changed({"demand.owner": "nearest"}), roads],
    ids=["busy", "small batteries", "owned trips", "roads"],
)
def test_foresight_serves_more(city):
    assert served(city(), "offline", iterations=1500) > 1.05 * served(city(), "anticipate")


@pytest.mark.parametrize("battery", [100, 700])
def test_never_serves_fewer_than_anticipate_where_taxis_recharge(battery):
    draft = grid(battery=battery).changed(RECHARGING)
    assert served(draft, "offline", iterations=1500) >= served(draft, "anticipate")


def test_without_a_budget_it_serves_the_trips_that_anticipate_does():
    online = plan(grid(), "anticipate").trips["vehicle"]
    assert plan(grid(), "offline", iterations=0).trips["vehicle"].equals(online)
    assert plan(grid(), "offline", time_limit=0).trips["vehicle"].equals(online)


def test_a_number_of_iterations_and_a_seed_make_it_repeatable():
    first, again = (plan(grid(), "offline", iterations=500).schedule for _ in range(2))
    assert first.equals(again)
    assert not first.equals(plan(grid().changed({"seed": 1}), "offline", iterations=500).schedule)


def test_a_time_limit_ends_the_search():
    assert served(grid(), "offline", iterations=10**15, time_limit=0.2) >= served(grid(), "anticipate")


def test_a_taxi_sets_out_before_the_release():
    draft = as_draft(Instance(40, ONE_TAXI, [Trip("far", 10, (4, 3), (4, 4), 10, 10, 0, 11)]))
    assert served(draft, "anticipate") == 0
    assert served(draft, "offline") == 1


def test_gives_up_one_long_trip_for_two_short_ones():
    trips = [
        Trip("long", 0, (0, 0), (8, 0), 0, 0, 0, 8),
        Trip("short", 1, (0, 0), (0, 2), 1, 1, 0, 3),
        Trip("back", 4, (0, 2), (0, 0), 4, 4, 0, 6),
    ]
    result = plan(as_draft(Instance(40, ONE_TAXI, trips)), "offline")
    assert result.trips.select("vehicle", "reason").rows() == [(None, "no_room"), ("EV", None), ("EV", None)]
