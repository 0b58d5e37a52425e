import random
from dataclasses import astuple

import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import voltpool
from tests.dispatch import cities
from tests.scenarios import in_town, on_grid, outcomes, ride

COMMANDS = ("send", "charge", "move")


class Erratic:
    def __init__(self, seed):
        self.dice, self.done = random.Random(seed), dict.fromkeys(COMMANDS, 0)

    def manage(self, fleet):
        pick, taxis, requests = self.dice.choice, fleet.taxis, fleet.requests
        assert all(request.release <= fleet.now for request in requests)
        for _ in range(4 if taxis and requests else 0):
            trip = pick([*fleet.bookings, pick(requests).id])
            self.done["move"] += fleet.move(trip, pick(taxis).id)
            self.done["send"] += self.dice.random() < 0.2 and fleet.send(
                pick(taxis).id, *pick(requests).origin
            )
            self.done["charge"] += self.dice.random() < 0.1 and fleet.charge(
                pick(taxis).id, pick(fleet.stations).id
            )


class Script:
    """Does each of `steps` at its time, and keeps what it returns."""

    def __init__(self, steps):
        self.steps, self.answers = steps, {}

    def manage(self, fleet):
        if step := self.steps.get(fleet.now):
            self.answers[fleet.now] = step(fleet)


def scripted(scenario, steps, **settings):
    script = Script(steps)
    result = voltpool.plan(scenario, policy=script, settings={"dispatch.manage_interval": 1} | settings)
    assert result.summary["rules_broken"] == 0
    return result, script.answers


@settings(max_examples=8)
@given(st.integers(0, 999), st.booleans(), st.sampled_from([{}, {"demand.max_ride_factor": 1.6}]))
def test_random_commands_break_no_rule(seed, on_roads, limit):
    town = (
        cities.roads(trips=60, vehicles=6, seed=seed)
        if on_roads
        else cities.grid(trips=150, vehicles=20, seed=seed)
    )
    policy = Erratic(seed)
    result = voltpool.plan(town, policy=policy, settings=cities.RECHARGING | limit)
    assert result.summary["rules_broken"] == 0
    assert min(policy.done.values()) > 0


@pytest.mark.parametrize("feedback", [True, False])
def test_nor_do_they_in_sumo(tmp_path, town_net, feedback):
    streets = ["B0C0", "C1C2", "B2A2", "A1B1", "B1B0"]
    trips = [ride(streets[n % 5], streets[(n + 2) % 5], release=50 * n) for n in range(12)]
    scenario, policy = in_town(tmp_path, town_net, trips, vehicles=4, energy={"recharge": True}), Erratic(1)
    result = voltpool.run(
        scenario, policy=policy, settings={"dispatch.feedback": feedback, "dispatch.manage_interval": 20}
    )
    assert set(outcomes(result)) <= {"on_time", "late_pickup", "late_dropoff"}
    assert min(policy.done.values()) > 0


@pytest.mark.parametrize("town", [cities.grid(), cities.roads()], ids=["grid", "roads"])
def test_a_controller_that_only_looks_is_cheapest(town):
    class Looking:
        def manage(self, fleet):
            assert all(0 <= taxi.charge <= 1 + 1e-9 for taxi in fleet.taxis) and fleet.communities
            for trip, taxi in fleet.bookings.items():
                fleet.saving(trip, taxi)

    ours, theirs = (voltpool.plan(town, policy=policy).trips["vehicle"] for policy in (Looking, "cheapest"))
    assert ours.equals(theirs)


def test_a_taxi_is_shown_where_it_is_with_what_is_left_to_do(tmp_path):
    scenario = on_grid(tmp_path, [(0, (0, 0), (2, 3)), (20, (1, 1), (1, 2))])
    _, seen = scripted(scenario, dict.fromkeys([1, 3, 5], lambda fleet: (*fleet.taxis, fleet.requests)))
    assert [(taxi.x, taxi.y, taxi.energy, taxi.idle) for taxi, _ in seen.values()] == [
        (1, 0, 99, False),
        (2, 1, 97, False),
        (2, 3, 95, True),
    ]
    assert [astuple(stop) for stop in seen[3][0].stops] == [("dropoff", "T1", 2, 3, 5)]
    assert [request.id for request in seen[5][1]] == ["T1"]


def test_commands_are_carried_out_or_refused(tmp_path):
    later = {"release": 0, "earliest_pickup": 12, "from_x": 1, "from_y": 0, "to_x": 2, "to_y": 0}
    fleet = [{"id": "home", "x": 0, "y": 0, "vehicles": 2, "battery": 100}]
    scenario = on_grid(tmp_path, [later, (25, (1, 1), (1, 2))], community=fleet)

    def command(fleet):
        return [
            fleet.send("EV1", 3, 3),
            fleet.send("EV2", 4, 0),
            fleet.charge("EV2", "home"),
            fleet.move("T2", "EV2"),
            fleet.move("T1", "EV2"),
            fleet.send("EV1", 3, 3),
        ]

    result, answers = scripted(scenario, {1: command, 29: lambda fleet: fleet.send("EV1", 3, 0)})
    assert answers == {1: [False, False, False, False, True, True], 29: False}
    assert result.trips["vehicle"][0] == "EV2"
    assert result.schedule.filter(pl.col("action") == "reposition")["vehicle", "to_x", "to_y"].rows() == [
        ("EV1", 3, 3)
    ]


@pytest.mark.parametrize(
    ("step", "cause"),
    [
        (lambda fleet: fleet.send("EV9", 1, 1), "no taxi 'EV9'"),
        (lambda fleet: fleet.send("EV1", float("nan"), 1), "is no place"),
        (lambda fleet: fleet.charge("EV1", "mall"), "no station 'mall'"),
    ],
)
def test_a_mistake_is_named(tmp_path, step, cause):
    with pytest.raises(voltpool.InputError, match=cause):
        scripted(on_grid(tmp_path, []), {1: step})


def test_the_fleet_cannot_be_kept_for_later(tmp_path):
    _, kept = scripted(on_grid(tmp_path, []), {1: lambda fleet: fleet})
    with pytest.raises(voltpool.InputError, match="only during that call"):
        kept[1].send("EV1", 1, 1)
