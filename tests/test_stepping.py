import math
import random
import shutil
from collections import Counter
from dataclasses import astuple, fields

import numpy as np
import pytest
from polars.testing import assert_frame_equal

import voltpool
from tests.dispatch import cities
from tests.scenarios import in_town, on_grid, outcomes, ride, write_scenario
from voltpool import InputError, Simulation

STREETS = ["B0C0", "C1C2", "B2A2", "A1B1", "B1B0"]
TWO_TAXIS = [{"id": "home", "x": 0, "y": 0, "vehicles": 2, "battery": 100}]


def assert_same(result, other, exactly=True):
    for table in ("trips", "schedule", "energy", "charges"):
        ours, theirs = getattr(result, table), getattr(other, table)
        assert_frame_equal(ours, theirs, check_exact=exactly, rel_tol=1e-9, abs_tol=1e-9)


def finish(simulation):
    simulation.step(math.inf)
    return simulation.result()


def look(fleet):
    """At everything. Nothing may be shown of a request to come."""
    known = {request.id for request in fleet.requests if request.release <= fleet.now}
    shown = {stop.trip for taxi in fleet.taxis for stop in taxi.stops} - {None}
    shown |= {request.id for request in (*fleet.requests, *fleet.pending)}
    assert shown | set(fleet.bookings) | set(fleet.quotes(fleet.bookings)["trip"]) <= known
    assert fleet.communities and fleet.stations and fleet.prices


def erratic(simulation, stride, seed=0):
    """Gives commands at random, and counts those that were carried out and those that were not."""
    dice, done = random.Random(seed), Counter()
    while not simulation.finished:
        fleet = simulation.fleet
        for request in fleet.pending:
            vehicles = fleet.quotes([request])["vehicle"].to_list()
            if (throw := dice.random()) < 0.7 and vehicles:
                assert fleet.assign(request, vehicles[0])
            elif throw > 0.9:
                assert fleet.refuse(request)
        for taxi in fleet.taxis:
            if dice.random() < 0.1:
                power = dice.choice([None, 1, -1])
                done["charge", fleet.charge(taxi, dice.choice(fleet.stations), power)] += 1
            elif dice.random() < 0.2:
                done["unplug", fleet.unplug(taxi)] += 1
        for taxi in fleet.taxis:
            if len(stops := list(taxi.stops)) > 2:
                at = dice.randrange(len(stops) - 1)
                stops[at : at + 2] = stops[at + 1], stops[at]
                is_done = fleet.reorder(taxi, stops)
                done["reorder", is_done] += 1
                [after] = (each.stops for each in fleet.taxis if each.id == taxi.id)
                assert [astuple(stop)[:2] for stop in after] == [
                    astuple(stop)[:2] for stop in (stops if is_done else taxi.stops)
                ]
        simulation.step(stride)
    return done


@pytest.fixture(scope="module")
def town(tmp_path_factory, town_net):
    trips = [ride(STREETS[n % 5], STREETS[(n + 2) % 5], release=25 * n) for n in range(14)]
    return in_town(tmp_path_factory.mktemp("stepped"), town_net, trips, vehicles=2, horizon=900)


@pytest.mark.parametrize(
    ("policy", "on_roads", "settings"),
    [
        ("cheapest", True, {"demand.redraw": True, "dispatch.batch": 45}),
        ("anticipate", True, {}),
        ("market", False, {"community.generation": 4, "community.storage": 300}),
        ("offline", False, {"dispatch.iterations": 20}),
        ("first-fit", False, cities.RECHARGING),
    ],
)
def test_neither_stride_nor_looks_nor_copies_change_a_plan(policy, on_roads, settings):
    city = cities.roads(trips=60) if on_roads else cities.grid(trips=100)
    planned = voltpool.plan(city, policy=policy, seed=3, settings=settings)
    simulation = Simulation(city, policy=policy, settings=settings)
    for steps in (2.3, 19.7):
        simulation.reset(seed=3)
        while not simulation.finished:
            simulation.step(city.settings["horizon"] / steps)
            look(simulation.fleet)
            if steps < 3:
                original, simulation = simulation, simulation.copy()
                original.finished or original.step(math.inf)
        # Charging adds up the intervals between two pauses at once, which rounds otherwise.
        assert_same(simulation.result(), planned, exactly="energy.recharge" not in settings)
        assert simulation.result().summary.keys() == planned.summary.keys()


def test_nor_do_they_change_a_run(town):
    driven = voltpool.run(town)
    first, second = Simulation(town, sumo=True), Simulation(town, sumo=True)
    while not first.finished:
        first.step(17)
        look(first.fleet)
    first.close()
    assert_same(first.result(), driven)
    look(first.fleet)
    assert set(outcomes(finish(second))) == set(outcomes(driven))  # It had a program of its own.


@pytest.mark.parametrize(
    ("on_roads", "limit"), [(False, {}), (True, {"demand.max_ride_factor": 2, "demand.boarding_per": "halt"})]
)
def test_random_answers_and_orders_break_no_rule(on_roads, limit):
    city = (
        cities.roads(trips=90, max_wait=600, vehicles=8)
        if on_roads
        else cities.grid(trips=200, max_wait=40, width=12)
    )
    charging = cities.RECHARGING | {"energy.charging": "manual", "community.discharge_power": 4}
    simulation = Simulation(city, policy="manual", settings=charging | {"community.load": 6} | limit)
    done = erratic(simulation, 40 if on_roads else 5)
    assert len(done) == 6
    assert simulation.result().summary["rules_broken"] == 0


@pytest.mark.parametrize("feedback", [True, False])
def test_nor_do_they_in_sumo(town, tmp_path, feedback):
    simulation = Simulation(
        town, tmp_path, policy="manual", settings={"dispatch.feedback": feedback}, sumo=True
    )
    assert erratic(simulation, 15)["reorder", True]
    counts = Counter(outcomes(result := simulation.result()))
    assert counts["on_time"] > 4 and set(counts) <= {
        "on_time",
        "declined",
        "no_time",
        "no_seat",
        "unanswered",
    }
    assert result.summary["steered"] and voltpool.check(tmp_path) == []


def test_a_request_waits_until_it_is_answered_cancelled_or_out_of_time(tmp_path):
    trip = {"from_x": 0, "from_y": 0, "to_x": 1, "to_y": 0, "latest_pickup": 6}
    trips = [trip, trip, trip | {"cancelled_at": 3}, trip, trip | {"release": 2, "from_x": 3, "from_y": 3}]
    simulation = Simulation(on_grid(tmp_path, trips), policy="manual")
    fleet, waiting = simulation.fleet, {}
    while not simulation.finished:
        waiting[fleet.now] = " ".join(request.id for request in fleet.pending)
        if fleet.now == 4:
            assert [fleet.refuse("T1"), fleet.assign("T1", "EV1"), fleet.assign("T3", "EV1")] == [1, 0, 0]
            assert [fleet.assign("T5", "EV1"), fleet.refuse("T5"), fleet.refuse("T5")] == [0, 1, 0]
        if fleet.now == 6:
            assert fleet.assign("T2", "EV1") and not fleet.refuse("T2")
        simulation.step(2)
    assert list(waiting.values())[:5] == ["T1 T2 T3 T4", "T1 T2 T3 T4 T5", "T1 T2 T4 T5", "T2 T4", ""]
    assert outcomes(simulation.result()) == ["declined", None, "cancelled", "unanswered", "no_time"]
    assert simulation.result().trips["answered"].drop_nulls().to_list() == [4, 6, 6, 4]


def test_quotes_are_the_options_of_choose():
    class Refusing:
        options = {}  # noqa: RUF012

        def choose(self, request, options):
            self.options[request.id] = [(request.id, *astuple(option)) for option in options]

    city, batch = cities.roads(trips=60), {"dispatch.batch": 120}
    voltpool.plan(city, policy=Refusing, settings=batch)
    simulation = Simulation(city, policy="manual", settings=batch)
    simulation.step(120)
    fleet, quotes = simulation.fleet, simulation.fleet.quotes()
    assert quotes.columns == ["trip", *(field.name for field in fields(voltpool.Option))]
    assert len(quotes) > 2
    assert quotes.rows() == [row for each in fleet.pending for row in Refusing.options.get(each.id, [])]
    trip, taxi = quotes.row(-1)[:2]
    assert fleet.quotes([trip, trip], [taxi] * 4).equals(quotes[-1:])
    assert fleet.quotes([]).schema == fleet.quotes(taxis=[]).schema == quotes.schema


def test_stops_are_reordered_only_if_every_promise_holds(tmp_path):
    far = {"from_x": 0, "from_y": 0, "to_x": 3, "to_y": 0, "earliest_pickup": 2, "latest_dropoff": 20}
    near = far | {"to_x": 1, "latest_dropoff": 7}
    tight = near | {"latest_dropoff": 6}
    answers = []
    for name, trips in {"loose": [far, near], "tight": [far, tight]}.items():
        simulation = Simulation(on_grid(tmp_path / name, trips), policy="cheapest")
        fleet, untouched = simulation.fleet, simulation.copy()
        one, two, first, last = fleet.taxis[0].stops
        assert not fleet.reorder("EV1", [first, one, two, last])
        answers.append(fleet.reorder("EV1", [one, two, last, first]))
        answers.append((result := finish(simulation)).trips["planned_dropoff"].to_list())
    assert answers == [True, [5, 7], False, [5, 3]]
    assert_same(result, finish(untouched))


def test_a_copy_goes_its_own_way(tmp_path):
    trips = [(0, (1, 0), (3, 0)), (3, (0, 1), (0, 3))]
    simulation = Simulation(on_grid(tmp_path, trips, community=TWO_TAXIS), policy="manual")
    twin = simulation.copy()
    assert twin.fleet.assign("T1", "EV2")
    twin.step(4)
    assert (len(twin.fleet.requests), len(simulation.fleet.requests), simulation.now) == (2, 1, 0)
    assert simulation.fleet.assign("T1", "EV1")
    assert [finish(each).trips["vehicle"][0] for each in (simulation, twin)] == ["EV1", "EV2"]


def test_a_reset_reads_no_file_and_makes_the_policy_anew(tmp_path):
    class FirstOnly:
        asked = 0

        def choose(self, request, options):
            self.asked += 1
            return options[0] if self.asked == 1 else None

    scenario = on_grid(tmp_path / "in", [(time, (1, 0), (3, 0)) for time in range(0, 20, 4)])
    arguments = {"policy": FirstOnly, "settings": {"demand.redraw": True}}
    planned = [voltpool.plan(scenario, seed=seed, **arguments) for seed in (1, 2)]
    assert not planned[0].trips.equals(planned[1].trips)
    simulation = Simulation(scenario, seed=1, **arguments)
    shutil.rmtree(scenario)
    for seed, expected in [(None, 0), (2, 1), (None, 1)]:
        simulation.reset(seed=seed)
        assert_same(finish(simulation), planned[expected])


def test_charging_is_the_scripts_alone_and_in_view(tmp_path, town_net):
    (tmp_path / "sun.csv").write_text("time,kw\n0,2\n600,30\n")
    home = {"id": "home", "edge": "A0B0", "vehicles": 2, "battery": 40, "start_charge": 0.1, "load": 2}
    home |= {"generation": {"file": "sun.csv"}, "chargers": 1, "charger_power": 20}
    energy = {"recharge": True, "charging": "manual", "public_grid": True, "grid_price": 0.5}
    simulation = Simulation(in_town(tmp_path, town_net, [], community=[home], energy=energy))
    fleet = simulation.fleet
    simulation.step(119)
    assert not fleet.unplug("EV1") and fleet.stations[0].plugged == ()
    assert fleet.charge("EV1", "home", power=6) and fleet.charge("EV2", "home", power=6)
    simulation.step(300)
    [station], [community] = fleet.stations, fleet.communities
    assert (station.power, station.plugged, station.queue) == (pytest.approx(20), ("EV1",), 1)
    assert astuple(community)[-4:] == pytest.approx((2, 2, 0.4, 0.2)) and fleet.prices.grid == 0.5
    assert fleet.unplug("EV1") and fleet.unplug("EV2")
    simulation.step(200)
    assert fleet.communities[0].generation == pytest.approx(30)
    charges = finish(simulation).charges["vehicle", "start", "end", "charged"]
    assert charges.rows() == [("EV1", 120, 420, pytest.approx(0.5))]


def test_travel_times_are_a_matrix(tmp_path):
    fleet = Simulation(on_grid(tmp_path, [])).fleet
    times = fleet.travel_times([(0, 0), (9, 9), (1, 2)], np.array([(3, 3), (0, 0.2)]))
    assert times.tolist() == [[6, 0], [math.inf, math.inf], [3, 3]]
    assert fleet.travel_times([], [(0, 0)]).shape == (0, 1)
    assert fleet.travel_times(zip([0, 1], [0, 2], strict=True), [(3, 3)]).tolist() == [[6], [3]]


def test_a_place_that_a_matrix_lacks_is_not_taken_for_another(tmp_path):
    (tmp_path / "times.csv").write_text("from,to,time\nhome,clinic,2\nclinic,home,3\n")
    home = {"id": "home", "place": "home", "vehicles": 1}
    scenario = write_scenario(tmp_path, [], horizon=30, matrix={"file": "times.csv"}, community=[home])
    fleet = Simulation(scenario).fleet
    assert fleet.travel_times([(0, 0)], [(1, 0), (2, 0), (-1, 0)]).tolist() == [[2, math.inf, math.inf]]
    assert not fleet.send("EV1", 2, 0) and fleet.send("EV1", 1, 0)


@pytest.mark.parametrize(
    ("mistake", "cause"),
    [
        (lambda it: it.fleet.assign("T2", "EV1"), "no request 'T2' so far"),
        (lambda it: it.fleet.quotes(["T9"]), "no request 'T9' so far"),
        (lambda it: it.fleet.assign("T1", ["EV1"]), "no taxi"),
        (lambda it: it.fleet.reorder("EV1", it.fleet.taxis[0].stops[:1]), "stops is 2, not 1"),
        (lambda it: it.fleet.reorder("EV1", it.fleet.taxis[0].stops[:1] * 2), "or is repeated"),
        (lambda it: it.fleet.travel_times((0, 0), (1, 1)), "no list of places"),
        (lambda it: it.fleet.charge("EV1", "home", "fast"), "must be a number"),
        (lambda it: it.step(0), "positive time"),
        (lambda it: it.step(math.nan), "positive time"),
        (lambda it: it.result(), "has not finished"),
        (lambda it: [it.step(30), it.step(1)], "has finished"),
        (lambda it: it.reset(seed=-1), "whole number"),
        (lambda it: [fleet := it.fleet, it.reset(), fleet.taxis], "closed or reset"),
        (lambda it: voltpool.plan("demo", policy="manual"), "voltpool.Simulation"),
    ],
)
def test_a_mistake_is_named(tmp_path, mistake, cause):
    simulation = Simulation(on_grid(tmp_path, [(0, (1, 0), (3, 0)), (5, (1, 0), (3, 0))]))
    with pytest.raises(InputError, match=cause):
        mistake(simulation)


def test_a_simulation_that_is_given_up_frees_sumo_and_leaves_nothing(town, tmp_path):
    import libsumo

    with Simulation(town, tmp_path / "out", sumo=True) as simulation:
        simulation.step(5)
        with pytest.raises(InputError, match="without SUMO"):
            simulation.copy()
    Simulation(town, tmp_path / "out", sumo=True).step(5)
    assert not libsumo.isLoaded() and not list(tmp_path.iterdir())
