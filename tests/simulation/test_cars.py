"""The cars that requests replace: `generate convert`, a run, its audit, and `compare --traffic`."""

import subprocess
from xml.etree import ElementTree

import polars as pl
import pytest
from typer.testing import CliRunner

import voltpool
from tests.scenarios import in_town, outcomes, ride
from voltpool.cli.main import app
from voltpool.experiments.comparison import Comparison
from voltpool.experiments.traffic import NO_FLEET, Town, effects
from voltpool.generators import generator
from voltpool.inputs.scenario.loading import open_draft
from voltpool.simulation.process.programs import program

TYPES = """
    <vType id="lorry" vClass="truck"/><vType id="artic" refId="lorry"/>
    <vTypeDistribution id="mixed"><vType id="small"/><vType id="big" vClass="truck"/></vTypeDistribution>
    <route id="east" edges="A0B0 B0C0 C0C1"/>
    <routeDistribution id="either"><route refId="east"/><route edges="A0A1 A1A2"/></routeDistribution>
    <taz id="west" edges="A1B1"/><taz id="far" edges="C1C2"/>
    <trip id="extra" depart="40" from="B0B1" to="B1B2" personNumber="2"/>
"""
CARS = """
    <flow id="early" begin="0" end="40" period="15" route="east"/>
    <vehicle id="named" depart="10" route="east" departPos="120" arrivalPos="80"/>
    <vehicle id="own" depart="12.5"><route edges="C2B2 B2A2"/></vehicle>
    <trip id="zones" depart="14" fromTaz="west" toTaz="far"/>
    <trip id="unsorted" depart="11" from="A0B0" to="C1C2"/>
    <trip id="goods" type="artic" depart="15" from="A0B0" to="C1C2"/>
    <trip id="line" line="7" depart="16" from="A0B0" to="C1C2"/>
    <trip id="errand" depart="17" from="A0B0" to="C1C2"><stop edge="B0C0" duration="5"/></trip>
    <interval begin="20" end="80"><flow id="via" number="3" from="A0B0" to="C1C2" via="B1A1"/></interval>
    <flow id="drawn" type="mixed" route="either" begin="20" end="100" number="8"/>
"""
SETTINGS = '<begin value="10"/>'
ONE = '<trip id="car" depart="20" from="B0C0" to="C1C2"/>'


def records(file):
    return {each.get("id"): each.attrib for each in ElementTree.parse(file).iter("tripinfo")}


def plain_sumo(config, output):
    subprocess.run(
        [program("sumo"), "-c", config, "--tripinfo-output", output], check=True, capture_output=True
    )
    return records(output)


@pytest.fixture
def convert(tmp_path, town_net):
    def convert(routes=CARS, additional=TYPES, options=SETTINGS, **flags):
        if not (tmp_path / "town").exists():
            in_town(tmp_path, town_net, [], routes, additional, options)
        return generator("convert")(tmp_path / "town/town.sumocfg", **{"share": 1, "secs": 1} | flags)

    return convert


def test_every_kind_of_car_is_converted_as_sumo_reads_it_and_drives_if_refused(convert, tmp_path):
    draft = convert(vehicles=0)
    trips = {row["replaces"]: row for row in draft.tables["trips.csv"].to_dicts()}
    drawn = {name for name in trips if name.startswith("drawn.")}
    assert trips.keys() - drawn == {
        "extra",
        "early.0",
        "early.1",
        "named",
        "own",
        "zones",
        "via.0",
        "via.1",
        "via.2",
    }
    assert 0 < len(drawn) < 8 and trips["extra"]["passengers"] == 2
    assert (trips["named"]["from_pos"], trips["named"]["to_pos"]) == (120, 80)
    theirs = plain_sumo(tmp_path / "town/town.sumocfg", tmp_path / "plain.xml")
    result = voltpool.run(draft, tmp_path / "out", settings={"horizon": 500})
    ours = records(result.folder / "sumo/tripinfo.xml")
    assert ours.keys() == theirs.keys() and voltpool.check(result.folder) == []
    for name, trip in trips.items():
        for record in (ours[name], theirs[name]):
            assert (
                0 <= float(record["depart"]) - float(record["departDelay"]) == pytest.approx(trip["release"])
            )
        assert (ours[name]["departLane"][:-2], ours[name]["arrivalLane"][:-2]) == (
            trip["from_edge"],
            trip["to_edge"],
        )
        assert (
            ours[name]["vType"] == "small"
            if name in drawn
            else ours[name]["routeLength"] == theirs[name]["routeLength"]
        )


def test_a_share_is_exact_seeded_and_part_of_a_larger_one(convert):
    def cars(**flags):
        flow = '<flow id="f" begin="0" end="400" period="2" from="A0B0" to="C1C2"/>'
        flow += '<flow id="abroad" begin="0" end="200" period="2" from="island" to="island"/>'
        return set(convert(flow, "", '<end value="200"/>', **flags).tables["trips.csv"]["replaces"])

    assert len(cars(share=0.1)) == 20 and not any("abroad" in name for name in cars(share=0.5))
    assert cars(share=0.1, seed=1) != cars(share=0.1) == cars(share=0.1) < cars(share=0.3)


@pytest.mark.parametrize(
    ("town", "message"),
    [
        ({"routes": "", "additional": ""}, "no car trip"),
        (
            {
                "routes": '<flow id="f" number="3" from="A0B0" to="B0C0"/>',
                "additional": "",
                "options": '<load-state value="s"/>',
            },
            "no car trip",
        ),
        ({"share": 0.001}, "makes 0 requests"),
        ({"options": '<scale value="0.5"/>'}, "duarouter --scale"),
        ({"routes": '<vehicle id="v" depart="20" route="gone"/>'}, r"town\.rou\.xml: vehicle .v.: no route"),
        ({"routes": '<flow id="f" from="A0B0" to="B0C0"/>'}, "vehsPerHour"),
        ({"routes": '<trip id="t" depart="20" from="A0B0"/>'}, "place to drive to"),
    ],
)
def test_a_town_that_cannot_be_converted_says_why(convert, town, message):
    with pytest.raises(voltpool.InputError, match=message):
        convert(**town)


@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"dispatch.batch": 60},
        {"dispatch.policy": "sumo:greedy"},
        {"begin": 45},
    ],
    ids=str,
)
def test_each_traveller_goes_by_taxi_or_by_car_however_late_the_answer(convert, tmp_path, settings):
    chance = '<flow id="chance" begin="20" end="100" probability="0.1" from="C2B2" to="A1A0"/>'
    draft = convert(CARS + chance, vehicles=1, max_wait=150)
    result = voltpool.run(draft, tmp_path / "out", seed=5, settings=settings | {"horizon": 900})
    assert voltpool.check(result.folder) == []
    refused = set(result.trips.filter(pl.col("vehicle").is_null())["replaces"])
    cars = set(result.trips["replaces"])
    assert 0 < len(cars - refused) == result.summary["cars_replaced"] < len(cars)
    driven = records(result.folder / "sumo/tripinfo.xml")
    assert {name for name in cars & driven.keys() if float(driven[name]["arrival"]) > 0} == refused
    assert all(float(driven[name]["routeLength"]) > 1400 for name in refused if name.startswith("via"))
    if not settings:
        assert (
            plain_sumo(result.folder / "sumo/replay.sumocfg", tmp_path / "replay.xml").keys() & cars
            == refused
        )
        assert voltpool.plan(result.folder).trips["replaces"].equals(result.trips["replaces"])


def test_a_script_that_takes_long_steps_keeps_the_car_at_home_too(tmp_path, town_net):
    import libsumo

    scenario = in_town(
        tmp_path, town_net, [ride("B0C0", "C1C2", release=20, replaces="car")], ONE, horizon=500
    )
    fleet = voltpool.Plugin(scenario, tmp_path / "out")
    libsumo.start(["sumo", "-c", str(tmp_path / "town/town.sumocfg"), *fleet.sumo_args()])
    try:
        fleet.attach(libsumo)
        while not fleet.finished:
            libsumo.simulationStep(libsumo.simulation.getTime() + 7)
    finally:
        libsumo.close()
    assert outcomes(fleet.result()) == ["on_time"]
    assert "car" not in records(tmp_path / "out/sumo/tripinfo.xml")


@pytest.mark.parametrize(
    ("cars", "settings", "message"),
    [
        (["car", "car"], {}, "line 3"),
        (["cab"], {}, "lacks 1 car .* 'cab'"),
        (["car"], {"demand.redraw": True}, "redraw"),
    ],
)
def test_a_car_that_cannot_be_replaced_is_named(tmp_path, town_net, cars, settings, message):
    scenario = in_town(tmp_path, town_net, [ride("B0C0", "C1C2", replaces=name) for name in cars], ONE)
    with pytest.raises(voltpool.InputError, match=message):
        voltpool.run(scenario, tmp_path / "out", settings=settings)
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(("vehicles", "message"), [(1, "drives too"), (0, "no record of its car")])
def test_the_audit_finds_a_car_that_does_the_opposite(tmp_path, town_net, monkeypatch, vehicles, message):
    def opposite(cars, now):
        if now == 0 and not vehicles:
            cars._sumo.vehicle.remove("car")

    monkeypatch.setattr("voltpool.simulation.driving.cars.Cars.follow_answers", opposite)
    trips = [ride("B0C0", "C1C2", release=20, replaces="car")]
    result = voltpool.run(
        in_town(tmp_path, town_net, trips, ONE, vehicles=vehicles, horizon=500), tmp_path / "out"
    )
    assert [each.rule for each in voltpool.check(result.folder) if message in each.message] == ["cars"]


def test_a_driver_who_cancels_is_not_among_those_who_changed_over(tmp_path, town_net):
    cars = "".join(f'<trip id="{name}" depart="20" from="B0C0" to="C1C2"/>' for name in ("a", "b", "c"))
    trips = [ride("B0C0", "C1C2", release=20, replaces=name) for name in "ab"]
    trips[0]["cancelled_at"] = 22
    scenario, out = in_town(tmp_path, town_net, trips, cars, horizon=600), tmp_path / "out"
    said = CliRunner().invoke(app, ["compare", str(scenario), "--traffic", "--seeds", "1", "--out", str(out)])
    assert "It replaces 1 car " in said.output and "1 driver withdrew" in said.output
    row, rides = pl.read_csv(out / "compare.csv").row(0, named=True), next(out.glob("[!n]*/**/trips.csv"))
    assert row["riders_time_s"] == pl.read_csv(rides)["door_to_door"][1]


def test_the_whole_town_is_what_sumo_recorded(convert, tmp_path):
    ferry = '<vType id="boat" vClass="ship"/><trip id="ferry" type="boat" depart="30" from="A2A1" to="A1A0"/>'
    scenario = (
        convert(CARS + ferry, share=0.5, vehicles=2).changed({"horizon": 900}).write(tmp_path / "converted")
    )
    said = CliRunner().invoke(
        app, ["compare", str(scenario), "--traffic", "--seeds", "2", "--out", str(tmp_path / "out")]
    )
    assert "The whole town" in said.output and "It replaces" in said.output
    runs = pl.read_csv(tmp_path / "out/compare_runs.csv")
    for row in runs.to_dicts():
        folder = tmp_path / "out" / row["name"] / f"seed-{row['seed']}"
        result, driven = voltpool.Result.open(folder), records(folder / "sumo/tripinfo.xml")
        assert driven.pop("ferry")
        times = [
            float(each["duration"]) + float(each["departDelay"])
            for name, each in driven.items()
            if "EV" not in name
        ]
        times += result.trips.select(pl.col("dropoff") - pl.col("release")).to_series().drop_nulls().to_list()
        grams = sum(
            float(each.find("emissions").get("CO2_abs"))
            for each in ElementTree.parse(folder / "sumo/tripinfo.xml").iter("tripinfo")
            if each.get("id") in driven
        )
        assert row["town_km"] == pytest.approx(
            sum(float(each["routeLength"]) for each in driven.values()) / 1000
        )
        assert row["other_co2_kg"] < row["town_co2_kg"] and row["other_vehicles"] <= len(driven)
        assert row["town_time_s"] == pytest.approx(sum(times) / len(times))
        assert row["town_co2_kg"] == pytest.approx(grams / 1e6 + 0.3 * result.summary["energy_used"])
    assert runs["town_journeys"].n_unique() == 1
    assert pl.read_csv(tmp_path / "out/compare.csv")["town_time_s_difference_low"][0] > 0


def test_cars_that_sumo_teleports_or_keeps_waiting_are_counted(tmp_path, town_net):
    jam = """<trip id="wreck" depart="0" from="A0A1" to="A1A2">
            <stop edge="A0A1" endPos="200" duration="9999"/></trip>
        <trip id="jumps" depart="5" from="A0A1" to="A1A2"/>
        <trip id="parked" depart="5" from="C2B2" to="B2A2">
            <stop edge="C2B2" endPos="8" duration="9999"/></trip>
        <trip id="waits" depart="10" from="C2B2" to="B2A2"/>"""
    options = '<time-to-teleport value="30"/><no-warnings value="true"/>'
    scenario = in_town(tmp_path, town_net, [ride("B0C0", "C1C2")], jam, options=options, horizon=400)
    for row in Comparison(open_draft(scenario), tmp_path / "out").of_traffic().to_dicts():
        assert (row["town_journeys"], row["town_unfinished"], row["town_teleported"]) == (4, 3, 1)
        assert row["town_time_s"] > 300


def town(*journeys, riders=()):
    """Of (id, until, km, is_finished, is_teleported), all wanted at 0."""
    schema = {"id": str, "until": float, "km": float, "is_finished": bool, "is_teleported": bool}
    others = dict.fromkeys(
        ["other_travel_time_s", "other_time_lost_s", "other_co2_kg", "other_nox_g", "other_pmx_g"], 0.0
    )
    cars, riders = (
        pl.DataFrame(list(rows), schema, orient="row").with_columns(
            wanted=0.0, co2_kg="km", direct_km=1.0, **others
        )
        for rows in ([("plain", 100, 1, True, False), *journeys], riders)
    )
    return Town(cars, riders, 0, 0, 500)


@pytest.mark.parametrize(
    ("broken", "seconds"),
    [
        (town(("car", 1000, 1, False, False)), 700),
        (town(("car", 50, 1, True, True)), 0),
        (town(), 0),
        (town(riders=[("car", 1000, 0, False, False)]), 700),
    ],
    ids=["stuck", "teleported", "discarded", "not collected"],
)
def test_a_journey_that_is_cut_short_saves_nothing_on_either_side(broken, seconds):
    whole = town(("car", 300, 5, True, False))
    for sides in ([NO_FLEET, "fleet"], ["fleet", NO_FLEET]):
        sound, short = map(effects(dict(zip(sides, [whole, broken], strict=True)), "town").get, sides)
        assert (short["town_km"], short["town_co2_kg"]) == (sound["town_km"], sound["town_co2_kg"]) == (6, 6)
        assert 2 * (short["town_time_s"] - sound["town_time_s"]) == seconds
        assert short["town_unfinished"] + short["town_teleported"] == 1
