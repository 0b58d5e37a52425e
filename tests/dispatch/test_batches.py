import pytest

from tests.fleet.worlds import fates, planned, trip, world


@pytest.mark.parametrize("policy", ["first-fit", "cheapest", "market", "anticipate"])
def test_requests_are_answered_at_the_end_of_their_batch(policy):
    trips = [trip(0, 1, release=release) for release in (0, 1, 20, 21)]
    result = planned(world(trips, [{}] * 4, dispatch__batch=20), policy)
    assert result.trips["answered"].to_list() == [0, 20, 20, 40]
    assert (result.trips["planned_pickup"] >= result.trips["answered"]).all()


def test_without_a_batch_each_is_answered_at_its_release():
    result = planned(world([trip(0, 1, release=3), trip(5, 1, release=7, max_wait=1)]))
    assert (result.trips["answered"].to_list(), fates(result)) == ([3, 7], ["EV1", "no_time"])


def test_a_request_whose_window_would_close_in_the_meantime_is_not_held():
    result = planned(world([trip(0, 1, release=1, max_wait=5)], dispatch__batch=20))
    assert result.trips.select("answered", "vehicle").row(0) == (1, "EV1")
