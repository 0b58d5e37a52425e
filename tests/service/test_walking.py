"""Against real SUMO."""

import shutil
from xml.etree import ElementTree

import libsumo
import polars as pl
import pytest

import voltpool
from tests.inputs.networks import run_program
from tests.scenarios import on_grid, outcomes, ride
from voltpool.simulation.process.programs import program

# The eastern stop has no pavement.
OUT = ride(("WM", 40), ("footway", 900), passengers=2)
BACK = ride(("footway", 700), ("MW", 560), release=200)


def stages(result, file="tripinfo.xml"):
    persons = ElementTree.parse(result.folder / "sumo" / file).iter("personinfo")
    return {person.get("id"): [stage for stage in person if stage.tag != "stop"] for person in persons}


def kinds(result, file="tripinfo.xml"):
    return {
        person: " ".join(stage.tag for stage in own if float(stage.get("arrival")) >= 0)
        for person, own in stages(result, file).items()
    }


JOURNEYS = dict.fromkeys(["T1", "T1#2"], "walk ride access walk") | {"T2": "walk access ride walk"}


@pytest.mark.parametrize(
    ("policy", "options"),
    [
        ("cheapest", ""),
        ("cheapest", '<ride.stop-tolerance value="900"/>'),
        ("sumo:greedy", ""),
    ],
)
def test_riders_walk_all_the_way_at_their_pace(road, policy, options):
    folder = road([OUT, BACK], options=options, service={"walk_speed": 1.0}, horizon=800)
    result = voltpool.run(folder, folder / "out", policy=policy)
    assert (outcomes(result), kinds(result)) == (["on_time"] * 2, JOURNEYS)
    for trip in result.trips.rows(named=True):
        own = stages(result)[trip["id"]]
        assert trip["at_stop"] == pytest.approx(trip["release"] + trip["from_walk"], abs=12)
        assert trip["release"] + trip["door_to_door"] == float(own[-1].get("arrival"))
        assert float(own[-1].get("arrival")) == pytest.approx(trip["dropoff"] + trip["to_walk"], abs=12)
    run_program(
        "sumo", "-c", "replay.sumocfg", "--tripinfo-output", "again.xml", folder=result.folder / "sumo"
    )
    assert kinds(result, "again.xml") == JOURNEYS


def test_riders_who_wait_long_are_not_teleported_or_else_the_option_is_refused(road):
    trip, options = ride(("WM", 440), ("MW", 550)), '<time-to-teleport.ride value="5"/>'
    paved = road([trip], "id,edge,pos\nnear,WM,450\nback,MW,500\n", options=options, horizon=400)
    result = voltpool.run(paved)
    assert outcomes(result) == ["on_time"]
    assert result.summary["wait_mean"] > 20
    with pytest.raises(voltpool.InputError, match="stops without a footway: east"):
        voltpool.run(road([trip], options=options))


def test_sumos_dispatcher_collects_a_rider_who_has_booked_ahead_where_they_are(road):
    trip = ride(("WM", 100), ("ME", 800), earliest_pickup=60, passengers=2)
    result = voltpool.run(road([trip], horizon=400), policy="sumo:greedy")
    assert outcomes(result) == ["on_time"]
    assert result.trips["pickup"][0] < 70


def test_a_door_may_lie_beyond_the_end_of_its_footway(road):
    trip = {"from_x": 420, "from_y": 45, "to_edge": "footway", "to_pos": 900}
    result = voltpool.run(road([trip], horizon=700))
    assert outcomes(result) == ["on_time"]
    assert result.trips["at_stop"][0] == pytest.approx(result.trips["from_walk"][0] / 1.2, abs=10)


def test_walks_keep_off_a_footway_that_will_be_closed(road):
    """The door is then taken to the road itself."""
    closure = '<interval begin="30" end="900"><closingReroute id="path" disallow="all"/></interval>'
    trip = {"from_x": 500, "from_y": 45, "to_edge": "footway", "to_pos": 900}
    folder = road([trip], additional=f'<rerouter id="works" edges="lane">{closure}</rerouter>', horizon=700)
    result = voltpool.run(folder)
    assert outcomes(result) == ["on_time"]
    assert result.trips["from_walk"][0] < 200


def test_the_audit_holds_the_walks_against_sumos_records(road, tmp_path):
    folder = road([OUT], horizon=400)
    voltpool.run(folder, folder / "out")
    for number, words in (0, "reaches its stop"), (-1, "from door to door"):
        changed = shutil.copytree(folder / "out", tmp_path / str(number))
        records = ElementTree.parse(changed / "sumo/tripinfo.xml")
        person = records.find("personinfo[@id='T1']")
        person[number].set("arrival", str(float(person[number].get("arrival")) + 30))
        records.write(changed / "sumo/tripinfo.xml")
        assert [words in each.message for each in voltpool.check(changed)] == [True]


def test_a_taxi_waits_for_a_slow_walker_and_the_run_for_the_last_one_home(road):
    folder = road([], horizon=450, demand={"max_wait": 20}, dispatch={"feedback": False})
    fleet = voltpool.Plugin(folder, folder / "out")
    libsumo.start([program("sumo"), "-c", str(folder / "town/town.sumocfg"), *fleet.sumo_args()])
    try:
        fleet.attach(libsumo)
        answer = fleet.request("slow", **ride(("WM", 40), ("footway", 990), latest_dropoff=600))
        assert answer.accepted, answer
        while not fleet.finished:
            libsumo.simulationStep()
            if libsumo.simulation.getTime() == 5:
                libsumo.person.setSpeed("slow", 0.4)
    finally:
        libsumo.close()
    result = fleet.result()
    trip = result.trips.row(0, named=True)
    assert (answer.from_stop, answer.to_stop) == (trip["from_stop"], trip["to_stop"]) == ("west", "east")
    assert outcomes(result) == ["late"]
    assert trip["pickup"] >= trip["at_stop"] > answer.latest_pickup + 30
    assert result.summary["end"] >= trip["door_to_door"] > 450


def test_a_schedule_is_driven_at_the_stops_that_it_names(road):
    folder = road([ride(("WM", 470), ("footway", 900))], horizon=800)
    rows = [("EV1", "T1", "pickup", "WM", 560), ("EV1", "T1", "dropoff", "ME", 800)]
    schedule = pl.DataFrame(rows, ["vehicle", "trip", "action", "edge", "pos"], orient="row")
    verdict = voltpool.validate(folder, schedule, folder / "out", seeds=1)
    driven = voltpool.Result.open(folder / "out/seed-0")
    assert (verdict.summary["rules_broken"], outcomes(driven)) == (0, ["on_time"])
    assert driven.trips.select("from_stop", "from_walk").row(0) == ("corner", 90)
    assert float(stages(driven)["T1"][0].get("arrivalPos")) == 560
    wrong = voltpool.validate(folder, schedule.with_columns(pl.col("pos").replace(560, 500)), sumo=False)
    assert ["no stop within its reach" in message for message in wrong.violations["message"]] == [True]


def test_on_a_grid_riders_appear_at_their_stops(tmp_path):
    service = {"stops": "stops.csv", "walk_speed": 5}
    folder = on_grid(tmp_path, [(0, (0, 1), (3, 3))], service=service)
    (folder / "stops.csv").write_text("x,y\n1,1\n3,2\n")
    result = voltpool.run(folder)
    assert outcomes(result) == ["on_time"]
    assert result.summary["door_to_door_mean"] == pytest.approx(2 + 3 + 2, abs=0.1)


def test_a_crowd_can_wait_at_a_stop_without_a_footway(road):
    folder = road([BACK | {"passengers": 4, "release": 0}] * 3, vehicles=3, horizon=700)
    assert outcomes(voltpool.run(folder)) == ["on_time"] * 3
