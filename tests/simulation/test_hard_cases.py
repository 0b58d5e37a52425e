"""Cases that break taxis in SUMO, each with its right outcome."""

import pytest

import voltpool
from tests.scenarios import in_town, outcomes, recorded_rides, ride
from voltpool.simulation.process.programs import run_tool


@pytest.fixture(params=[True, False], ids=["feedback", "open-loop"])
def drive(request, tmp_path, town_net):
    def drive(trips, **town):
        scenario = in_town(tmp_path, town_net, trips, **town)
        result = voltpool.run(scenario, tmp_path / "out", settings={"dispatch.feedback": request.param})
        assert voltpool.check(result.folder) == []
        records = (result.folder / "sumo/tripinfo.xml").read_text()
        assert records.count('arrival="-1.00" arrivalLane=""') >= len(result.vehicles), "a taxi has vanished"
        return result

    drive.has_feedback = request.param
    return drive


def closure(edge, begin, end=10_000):
    return (
        f'<rerouter id="works" edges="island"><interval begin="{begin}" end="{end}">'
        f'<closingReroute id="{edge}" disallow="all"/></interval></rerouter>'
    )


def test_a_destination_behind_the_origin_is_reached_by_going_round(drive):
    result = drive([ride(("B1C1", 200), ("B1C1", 50))])
    assert outcomes(result) == ["on_time"]
    assert result.trips["ride_distance"][0] > 400


def test_a_trip_to_its_own_start_is_refused_and_one_of_four_metres_delivered(drive):
    result = drive([ride(("B1C1", 100), ("B1C1", 100)), ride(("B1C1", 100), ("B1C1", 104))])
    assert outcomes(result) == ["same_place", "on_time"]
    assert result.trips["ride_distance"].max() < 10


def test_pooled_dropoffs_on_one_edge_are_made_in_the_order_of_the_street(drive):
    result = drive([ride("B0C0", ("C1C2", 250)), ride("B0C0", ("C1C2", 50))])
    assert outcomes(result) == ["on_time", "on_time"]
    assert result.trips["dropoff"][1] < result.trips["dropoff"][0]


@pytest.mark.parametrize("tolerance", [1, 500])
def test_riders_get_off_at_their_own_place_whatever_the_towns_tolerance(tmp_path, town_net, tolerance):
    trips = [ride("B0C0", ("C1C2", 250)), ride("B0C0", ("C1C2", 50)), ride(("B1C1", 200), ("B1C1", 50))]
    trips += [ride("B0C0", ("A2A1", 100), earliest_dropoff=900, latest_dropoff=1200, max_ride=2000)]
    option = f'<ride.stop-tolerance value="{tolerance}"/>'
    result = voltpool.run(in_town(tmp_path, town_net, trips, options=option), tmp_path / "out")
    assert outcomes(result) == ["on_time"] * 4
    rides = recorded_rides(result.folder / "sumo/tripinfo.xml")
    assert [float(rides[trip]["arrivalPos"]) for trip in result.trips["id"]] == pytest.approx(
        [250, 50, 50, 100], abs=1
    )


def test_a_wide_tolerance_lets_nobody_off_early_at_a_halt_before_their_own(tmp_path, town_net):
    held = ride("B0C0", ("C1C2", 250), earliest_dropoff=400, latest_dropoff=900, max_ride=2000)
    trips, option = [held, ride("B0C0", ("C1C2", 50))], '<ride.stop-tolerance value="500"/>'
    result = voltpool.run(in_town(tmp_path, town_net, trips, options=option))
    assert outcomes(result) == ["on_time"] * 2
    assert result.trips["pickup"][0] < result.trips["dropoff"][1] < 400 <= result.trips["dropoff"][0]


def test_a_window_can_force_the_reverse_order_of_dropoffs(drive):
    further = ride("B0C0", ("C1C2", 250), latest_dropoff=400)
    result = drive([further, ride("B0C0", ("C1C2", 50), earliest_dropoff=500)])
    assert outcomes(result) == ["on_time", "on_time"]
    assert result.trips["dropoff"][0] < 500 <= result.trips["dropoff"][1]


@pytest.mark.parametrize("destination", [("C1C2", 8), ("C1C2", 150), "short", ("B0C0", 104)], ids=str)
def test_a_rider_is_not_set_down_before_their_window(drive, destination):
    result = drive([ride(("B0C0", 100), destination, earliest_dropoff=500)])
    assert outcomes(result) == ["on_time"]


@pytest.mark.parametrize("metres", [20, 60, 75, 90, 120, 200])
def test_a_pickup_just_behind_or_ahead_of_a_moving_taxi_is_served(drive, metres):
    # At 25 s the taxi is about 75 m into B0C0.
    result = drive([ride("C0C1", "C1C2"), ride(("B0C0", metres), "C1C2", release=25)])
    assert outcomes(result) == ["on_time", "on_time"]


def test_a_footpath_and_a_dead_end_snap_to_a_street_and_an_island_is_refused(drive):
    result = drive([ride("B1C1", "footpath"), ride("B1C1", "dead_end"), ride("B1C1", "island")])
    assert outcomes(result) == ["on_time", "on_time", "unreachable"]
    assert 0 < result.trips["to_walk"][0] < 300


def test_an_edge_shorter_than_a_taxi_takes_a_pickup_and_a_dropoff(drive):
    result = drive([ride("short", "C1C0"), ride("B0B1", "short", release=300)])
    assert outcomes(result) == ["on_time", "on_time"]


def test_a_taxi_that_is_teleported_past_its_stop_comes_back(drive):
    wall = '<trip id="wall" depart="0" departPos="20" from="C1C2" to="C1C2"><stop lane="C1C2_0" endPos="40" '
    result = drive(
        [ride("B0C0", ("C1C2", 150))],
        routes=wall + 'until="500"/></trip>',
        options='<time-to-teleport value="60"/>',
    )
    assert result.summary["teleports"] >= 1
    assert "teleport" in result.incidents["kind"]
    assert result.summary["delivered"] == 1


def test_a_road_closed_on_the_way_is_driven_round(drive):
    result = drive([ride("B0C0", "C2B2")], additional=closure("C1C2", 40))
    assert outcomes(result) == ["on_time"]


def test_a_road_closed_behind_a_taxi_does_not_hold_it_up(drive):
    result = drive([ride("B0C0", "C1C2"), ride("B2B1", "A1A2", release=300)], additional=closure("B0C0", 200))
    assert outcomes(result) == ["on_time", "on_time"]


@pytest.mark.parametrize("policy", ["cheapest", "sumo:greedy"])
def test_the_first_rider_may_appear_while_a_road_with_pavements_is_closed(tmp_path, town_net, policy):
    pavements = ["-s", str(town_net), "--sidewalks.guess", "--crossings.guess", "-o", "paved.net.xml"]
    run_tool("netconvert", pavements, tmp_path)
    trips = [ride("B0C0", "C0C1", release=100), ride("A1A2", "C1C2", release=600)]
    scenario = in_town(tmp_path, tmp_path / "paved.net.xml", trips, additional=closure("A1A2", 40, 300))
    assert outcomes(voltpool.run(scenario, policy=policy)) == ["on_time", "on_time"]


def test_a_destination_closed_for_good_is_named_as_the_cause(drive):
    trips = [ride("B0C0", "C1C2"), ride("A1A2", "A2B2", release=1000)]
    result = drive(trips, additional=closure("C1C2", 40), horizon=2000)
    assert outcomes(result) == ["road_closed", "on_time"]


def test_a_destination_that_opens_again_is_reached(drive):
    result = drive([ride("B0C0", "C1C2")], additional=closure("C1C2", 40, 300))
    assert outcomes(result) == ["on_time"]
    assert result.trips["dropoff"][0] > 300


@pytest.mark.parametrize("release", [0, 100])
def test_a_taxi_released_onto_a_closed_road_enters_when_it_opens(drive, tmp_path, release):
    (tmp_path / "taxis.csv").write_text(f"id,community,release\nEV1,home,{release}\n")
    result = drive(
        [ride("B0C0", "C1C2", release=150, latest_pickup=280), ride("B0C0", "C1C2", release=500)],
        additional=closure("A0B0", release / 2, 300),
        community=[{"id": "home", "edge": "A0B0", "battery": 40}],
        fleet={"file": "taxis.csv"},
    )
    enters_at_once = result.summary["versions"]["eclipse-sumo"].startswith("1.27")
    assert outcomes(result) == ["road_closed" if enters_at_once else "no_time", "on_time"]


def test_a_late_rider_is_waited_for(drive):
    result = drive([ride("B0C0", "C1C2", earliest_pickup=200, shows_up=400)])
    assert outcomes(result) == ["on_time"]
    assert result.trips["pickup"][0] == pytest.approx(400, abs=3)


def test_a_rider_who_never_comes_frees_the_taxi_when_the_window_closes(drive):
    booked = ride("B0C0", "C1C2", earliest_pickup=200, latest_pickup=300, shows_up="never")
    result = drive([booked, ride("C1C2", "B2B1", release=400)])
    assert outcomes(result) == ["no_show", "on_time"]


def test_a_group_takes_its_seats_and_one_larger_than_any_taxi_is_refused(drive):
    result = drive([ride("B0C0", "C1C2", passengers=5), ride("B0C0", "C1C2", passengers=3)])
    assert outcomes(result) == ["group_too_large", "on_time"]
    assert set(recorded_rides(result.folder / "sumo/tripinfo.xml")) == {"T2", "T2#2", "T2#3"}


def test_ids_of_the_users_own_traffic_are_left_to_it(drive):
    theirs = '<person id="T1" depart="0"><walk edges="B1C1 C1C2"/></person>'
    theirs += '<trip id="EV1" depart="5" from="A1B1" to="B1C1"/>'
    result = drive([ride("B0C0", "C1C2")], routes=theirs)
    assert outcomes(result) == ["on_time"]
    rides = recorded_rides(result.folder / "sumo/tripinfo.xml")
    assert rides["voltpool:T1"]["vehicle"] == "voltpool:EV1"


@pytest.mark.parametrize(("pos", "outcome"), [(150, "on_time"), (12, "early")])
def test_a_rider_stays_aboard_at_somebody_elses_halt_unless_the_street_has_just_begun(drive, pos, outcome):
    patient = ride("B0C0", ("C1C2", pos), latest_pickup=200, earliest_dropoff=700, latest_dropoff=1000)
    result = drive([patient, ride("B0C0", ("C1C2", pos), latest_dropoff=400)])
    assert outcomes(result) == [outcome, "on_time"]
