"""Trips and vehicles with wishes and limits of their own, by SUMO's records."""

import random
from xml.etree import ElementTree

import libsumo
import polars as pl
import pytest

import voltpool
from tests.scenarios import in_town, on_grid, outcomes, recorded_rides, ride

STREETS = ["A0B0", "B0C0", "C0C1", "C1B1", "B1A1", "A1A2", "A2B2", "B2B1", "C2C1", "B1B0"]


@pytest.fixture(params=[True, False], ids=["feedback", "as planned"])
def run(request, tmp_path, town_net):
    def run(trips, vehicles=None, **settings):
        keys = {"dispatch": {"policy": "cheapest", "feedback": request.param}, "horizon": 3000} | settings
        if vehicles:
            keys["fleet"] = {"file": "fleet.csv"}
        scenario = in_town(tmp_path, town_net, trips, vehicles=0 if vehicles else 1, **keys)
        if vehicles:
            rows = [{"id": f"V{number}", "community": "home"} | each for number, each in enumerate(vehicles)]
            pl.DataFrame(rows).write_csv(scenario / "fleet.csv")
        result = voltpool.run(scenario, tmp_path / "out")
        assert voltpool.check(result.folder) == []
        return result

    return run


def halts(result, taxi=0):
    """The lane and the end of each, from the replay."""
    vehicle = ElementTree.parse(result.folder / "sumo/replay.add.xml").findall("vehicle")[taxi]
    return [(stop.get("lane")[:-2], float(stop.get("until"))) for stop in vehicle.iter("stop")]


def test_each_stop_lasts_its_own_time(run):
    trips = [
        ride("B0C0", "C0C1", boarding=200, alighting=100),
        ride("C1C2", "B2A2", boarding=5, max_wait=900),
    ]
    result = run(trips)
    first, second = result.trips.rows(named=True)
    left = dict(halts(result))
    assert outcomes(result) == ["on_time", "on_time"]
    assert left["B0C0"] - first["pickup"] == pytest.approx(200, abs=2)
    assert left["C0C1"] - first["dropoff"] == pytest.approx(100, abs=2)
    assert left["C1C2"] - second["pickup"] == pytest.approx(5, abs=2)


@pytest.mark.parametrize(("per", "seconds"), [("trip", 160), ("halt", 120)])
def test_stops_at_one_halt_overlap_by_the_shorter(run, per, seconds):
    trips = [ride("B0C0", "C0C1", boarding=time) for time in (120, 40)]
    result = run(trips, demand={"boarding_per": per})
    assert dict(halts(result))["B0C0"] - result.trips["pickup"].min() == pytest.approx(seconds, abs=3)


def test_wheelchair_riders_ride_beside_full_seats(run):
    trips = [ride("B0C0", "C1C2", passengers=0, wheelchairs=2), ride("B0C0", "C1C2", passengers=2)]
    result = run(trips, [{"seats": 2, "wheelchairs": 2}])
    assert outcomes(result) == ["on_time", "on_time"]
    assert len(recorded_rides(result.folder / "sumo/tripinfo.xml")) == 4
    assert result.trips["pickup"].max() < result.trips["dropoff"].min()


@pytest.mark.parametrize("returns", [True, False])
def test_a_taxi_starts_at_its_own_place_and_keeps_its_shift(run, returns):
    trips = [ride("C0C1", "B2A2", release=release) for release in (0, 1000, 2000)]
    shift = {"start_edge": "B0C0", "shift_start": 900, "shift_end": 1800, "returns": returns}
    result = run(trips, [shift | {"auxiliary_power": 3.6}])
    assert [each == "on_time" for each in outcomes(result)] == [False, True, False]
    assert [edge for edge, _ in halts(result)] == ["B0C0", "C0C1", "B2A2", "A0B0"][: 3 + returns]
    assert result.vehicles["energy_auxiliary"][0] == pytest.approx(0.9, abs=0.03)
    assert result.schedule["end"].max() <= 1800


def test_a_rider_who_cancels_leaves_unless_aboard(run):
    trips = [ride("C1C2", "B2A2", cancelled_at=40), ride("A2A1", "C0C1", release=600, cancelled_at=900)]
    trips[1] |= {"boarding": 400}
    result = run(trips)
    assert outcomes(result) == ["cancelled", "on_time"]
    assert list(recorded_rides(result.folder / "sumo/tripinfo.xml")) == ["T2"]


def test_a_pickup_that_is_put_off_is_not_made_early(run):
    windows = {"latest_pickup": 2400, "earliest_dropoff": 2100, "latest_dropoff": 2400}
    result = run([ride("B0C0", "B2A2", max_ride=600, **windows)])
    assert outcomes(result) == ["on_time"]
    assert 1500 <= result.trips["pickup"][0] < 1550


def test_riders_with_different_appointments_at_one_place_each_get_off_in_their_window(run):
    times = [1000 + 70 * step for step in (0, 7, 3, 1, 6, 2, 5, 4)]
    trips = [ride("B0C0", "B2A2", arrive_by=time, max_wait=60, max_ride=2000) for time in times]
    result = run(trips, [{"seats": 8}], demand={"boarding": 5})
    assert outcomes(result) == ["on_time"] * 8
    assert result.trips["ride_distance"].max() < result.trips["direct_distance"][0] + 1
    assert result.trips["pickup"].max() < result.trips["dropoff"].min()


def test_a_live_request_can_be_cancelled(tmp_path, town_net):
    fleet = voltpool.Plugin(in_town(tmp_path, town_net, [], horizon=900))
    libsumo.start(fleet.command(["sumo"]))
    fleet.attach(libsumo)
    assert fleet.request("ann", from_edge="C1C2", to_edge="B2A2", cancelled_at=30).accepted
    waiting = []
    while not fleet.finished:
        libsumo.simulationStep()
        waiting += libsumo.person.getIDList()
    libsumo.close()
    assert 25 < len(waiting) <= 30
    assert outcomes(fleet.result()) == ["cancelled"]


def wishes(dice, unit):
    release = dice.randrange(60) * unit
    return {
        "release": release,
        "boarding": dice.choice([0, 1, 3]) * unit,
        "alighting": dice.choice([0, 2]) * unit,
        "passengers": (passengers := dice.randrange(3)),
        "wheelchairs": int(not passengers),
        "needs": dice.choice([None, None, "ramp"]),
        "cancelled_at": dice.choice([None, None, None, release + dice.randrange(10) * unit]),
        "arrive_by": dice.choice([None, None, release + 60 * unit]),
        "max_wait": 20 * unit,
        "max_ride": 25 * unit,
    }


def mixed_fleet(unit, *starts):
    own = [
        {"wheelchairs": 1, "features": "ramp", "returns": False},
        {"shift_end": 70 * unit, "shift_start": 10 * unit},
        {"wheelchairs": 2, "returns": False, "shift_end": 100 * unit},
    ]
    return [start | each for start, each in zip(starts, own, strict=True)]


@pytest.mark.parametrize("seed", range(2))
def test_all_of_it_together_on_roads(run, seed):
    dice = random.Random(seed)
    trips = [ride(*dice.sample(STREETS, 2), **wishes(dice, 20)) for _ in range(40)]
    result = run(trips, mixed_fleet(20, *({"start_edge": edge} for edge in dice.sample(STREETS, 3))))
    assert result.summary["delivered"] > 12
    assert set(result.summary["outcomes"]) <= {"on_time", "cancelled", "late", "long_ride"}
    assert result.summary["on_time"] >= 0.9 * result.summary["delivered"]


@pytest.mark.parametrize("policy", ["first-fit", "cheapest", "offline"])
def test_an_ideal_grid_drives_all_of_it_as_planned(tmp_path, policy):
    dice = random.Random(policy)
    ends = ("from_x", "from_y", "to_x", "to_y")
    trips = [{end: dice.randrange(4) for end in ends} | wishes(dice, 1) for _ in range(30)]
    home = {"id": "home", "x": 0, "y": 0, "battery": 500}
    scenario = on_grid(tmp_path, trips, horizon=130, community=[home], fleet={"file": "fleet.csv"})
    vehicles = mixed_fleet(1, *({"start_x": x, "start_y": 2} for x in range(3)))
    pl.DataFrame([{"community": "home"} | each for each in vehicles]).write_csv(scenario / "fleet.csv")
    planned, driven = (job(scenario, policy=policy) for job in (voltpool.plan, voltpool.run))
    assert set(driven.summary["outcomes"]) == {"on_time", "cancelled"}
    assert driven.trips["vehicle"].equals(planned.trips["vehicle"])
    assert driven.summary["rules_broken"] == 0


def named_fleets(folder, net, **keys):
    fleets = [
        {"id": "near", "edge": "A0B0", "vehicles": 1},
        {"id": "far", "edge": "C2B2", "vehicles": 1},
        {"id": "vans", "edge": "A2A1", "vehicles": 1, "features": "ramp"},
    ]
    scenario = in_town(folder, net, [], community=fleets, demand={"file": "p.rou.xml"}, **keys)
    persons = (
        f'<person id="{n}" depart="{n}"><ride from="B0C0" to="B2A2" lines="taxi:{name}"/></person>'
        for n, name in enumerate(["far", "ramp", "near", "boat"])
    )
    (scenario / "p.rou.xml").write_text(f"<routes>{''.join(persons)}</routes>")
    return scenario


@pytest.mark.parametrize("policy", ["cheapest", "sumo:greedy", "sumo:routeExtension"])
def test_a_named_taxi_line_calls_that_community_or_needs_that_feature(tmp_path, town_net, policy):
    result = voltpool.run(named_fleets(tmp_path, town_net), policy=policy)
    assert outcomes(result) == ["on_time", "on_time", "on_time", "no_feature"]
    assert result.trips["vehicle"].to_list() == ["EV2", "EV3", "EV1", None]


@pytest.mark.parametrize(
    ("trip", "community", "named"),
    [
        ({"wheelchairs": 1}, {"wheelchairs": 1}, "wheelchairs"),
        ({"cancelled_at": 9}, {}, "cancelled_at"),
        ({"arrive_by": 900}, {}, "arrive_by"),
        ({"boarding": 99}, {}, "boarding"),
        ({"alighting": 99}, {}, "alighting"),
        ({}, {"shift_end": 900}, "shift_end"),
    ],
)
def test_sumos_dispatchers_refuse_by_name_what_they_cannot_honour(tmp_path, town_net, trip, community, named):
    home = {"id": "home", "edge": "A0B0", "vehicles": 1} | community
    scenario = in_town(
        tmp_path, town_net, [ride("B0C0", "C1C2", **trip), ride("B0C0", "C0C1")], community=[home]
    )
    with pytest.raises(voltpool.InputError, match=f"sumo:greedy cannot honour .*{named}"):
        voltpool.run(scenario, policy="sumo:greedy")


def test_sumos_dispatchers_refuse_needs_that_overlap(tmp_path, town_net):
    fleets = [{"id": each, "edge": "A0B0", "vehicles": 1, "features": each} for each in ("a", "a b", "b")]
    trips = [ride("B0C0", "C1C2", needs=needs) for needs in "ab"]
    with pytest.raises(voltpool.InputError, match="cannot honour the trips' needs"):
        voltpool.run(in_town(tmp_path, town_net, trips, community=fleets), policy="sumo:greedy")


@pytest.mark.parametrize("vehicles", [0, 1])
def test_sumos_dispatchers_keep_a_boarding_that_all_trips_share(tmp_path, town_net, vehicles):
    trips = [ride("B0C0", "C0C1", boarding=200)]
    result = voltpool.run(in_town(tmp_path, town_net, trips, vehicles=vehicles), policy="sumo:greedy")
    assert result.summary["delivered"] == vehicles
    assert ((result.trips["dropoff"] - result.trips["pickup"]) > 200).sum() == vehicles
