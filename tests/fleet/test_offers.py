import copy

import numpy as np
import pytest

from tests.fleet.worlds import fleet_of, random_world, trip, world
from voltpool.api import load
from voltpool.dispatch.assembly import make_dispatcher
from voltpool.dispatch.charging.sockets import PlannedChargers
from voltpool.fleet import schedule
from voltpool.fleet.fleet import Fleet
from voltpool.model.maps import space_of
from voltpool.model.terms import NOBODY

TWO_TAXIS = [{}, {"start_place": 5}]


def state(fleet):
    plans = [fleet.stops[vehicle, :count].tolist() for vehicle, count in enumerate(fleet.taxis["stop_count"])]
    return repr(
        (plans, fleet.taxis.tolist(), fleet.requests.tolist(), fleet.log.tolist(), dict(fleet.failures))
    )


@pytest.mark.parametrize("seed", range(4))
def test_a_quote_changes_nothing_whether_the_trip_is_open_or_booked(seed):
    fleet, moves = fleet_of(random_world(seed)), 0
    for latest, now in enumerate(fleet.requests["release"].tolist()):
        fleet.advance(now)
        before = state(fleet)
        moves += sum(len(fleet.quote(earlier, now)[0]) for earlier in range(latest))
        fleet.quote(latest, now)
        assert state(fleet) == before
        fleet.book(latest, now)
    assert moves


def test_an_offer_states_what_committing_it_does():
    fleet = fleet_of(world([trip(1, 3, boarding=2)], TWO_TAXIS))
    offers, _ = fleet.quote(0, 0)
    assert offers[["vehicle", "pickup", "dropoff", "distance"]].tolist() == [(0, 10, 32, 60), (1, 40, 62, 40)]
    assert fleet.commit(offers[1], 0)
    assert fleet.stops_ahead(1)["time"].tolist() == [40, 62]
    assert fleet.requests[["vehicle", "answered", "promised_pickup"]].tolist() == [(1, 0, 40)]


def test_a_booked_trip_is_offered_as_a_move():
    fleet = fleet_of(world([trip(1, 3)], TWO_TAXIS))
    fleet.commit(fleet.quote(0, 0)[0][0], 0)
    [offer], _ = fleet.quote(0, 0, np.array([1]))
    assert (offer["saving"], offer["cost"]) == (60, 40)
    assert fleet.commit(offer, 0)
    assert fleet.taxis["booked"].tolist() == [0, 2]
    assert fleet.requests[0]["promised_pickup"] == 10


@pytest.mark.parametrize(
    ("meanwhile", "now"),
    [
        (lambda fleet: fleet.commit(fleet.quote(1, 0)[0][0], 0), 0),
        (lambda fleet: fleet.commit(fleet.quote(0, 0)[0][1], 0), 0),
        (lambda fleet: fleet.advance(1), 1),
    ],
    ids=["its taxi took another trip", "another taxi took it", "its time is gone"],
)
def test_a_stale_offer_is_refused(meanwhile, now):
    fleet = fleet_of(world([trip(1, 3), trip(2, 0)], TWO_TAXIS))
    offer = fleet.quote(0, 0)[0][0]
    meanwhile(fleet)
    before = state(fleet)
    assert not fleet.commit(offer, now)
    assert state(fleet) == before


def test_an_offer_holds_while_its_taxi_can_still_make_it():
    fleet = fleet_of(world([trip(1, 3, earliest_pickup=30)]))
    assert fleet.commit(fleet.quote(0, 0)[0][0], 15)


@pytest.mark.parametrize("since", [lambda fleet: fleet.cancel(0), lambda fleet: fleet.advance(35)])
def test_a_trip_that_was_cancelled_or_served_gets_no_offer(since):
    fleet = fleet_of(world([trip(1, 3, latest_pickup=200)], TWO_TAXIS))
    fleet.commit(fleet.quote(0, 0)[0][0], 0)
    since(fleet)
    assert len(fleet.quote(0, 35)[0]) == 0


def test_a_copy_of_the_fleet_is_whole_and_independent():
    def book(fleet, trips):
        for number in trips:
            fleet.book(number, fleet.requests[number]["release"])

    fleet = fleet_of(random_world(1))
    book(fleet, range(7))
    twin, before = fleet.copy(), state(fleet)
    assert state(twin) == before
    book(twin, range(7, 14))
    assert state(fleet) == before != state(twin)
    book(fleet, range(7, 14))
    assert state(fleet) == state(twin)


@pytest.mark.parametrize("policy", ["cheapest", "market", "anticipate"])
def test_a_copy_of_a_dispatcher_in_mid_run_ends_as_the_original_does(policy):
    def more(rng, release):
        return {"cancelled_at": rng.choice([None, None, release + 12])}

    charging = {"energy__recharge": True, "community__battery": 60, "community__generation": 2}
    scenario = load(random_world(3, 30, more=more, dispatch__batch=4, **charging), policy, None, None)

    def started():
        dispatcher = make_dispatcher(
            scenario.policy, Fleet(scenario, space_of(scenario)), None, PlannedChargers()
        )
        dispatcher.decide(25)
        return dispatcher

    def ending(dispatcher):
        dispatcher.decide(np.inf)
        dispatcher.finish(scenario.horizon)
        fleet = dispatcher.fleet
        return (
            schedule.schedule(fleet).rows(),
            schedule.answers(fleet).rows(),
            dispatcher.ledger.table().rows(),
        )

    dispatcher = started()
    twin, before = copy.deepcopy(dispatcher), state(dispatcher.fleet)
    served = (twin.fleet.requests["vehicle"] != NOBODY).sum()
    end = ending(twin)
    assert (twin.fleet.requests["vehicle"] != NOBODY).sum() > served > 0
    assert state(dispatcher.fleet) == before
    assert end == ending(dispatcher) == ending(started())
