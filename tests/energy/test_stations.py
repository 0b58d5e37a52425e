"""Stations of every kind, their sockets, and the two ways of choosing when to charge."""

import random

import polars as pl
import pytest

import voltpool
from tests.scenarios import in_town, on_grid, outcomes, recorded_kwh, ride

col = pl.col
TRIPS = [ride("C1C2", "B2A2", release=at) for at in range(0, 5000, 300)]
THEIRS = '<chargingStation id="wall" lane="{lane}" startPos="{start}" endPos="{end}" power="2300"/>'


def town(folder, net, additional="", station=(), energy=(), **home):
    fleet = [
        {"id": "home", "edge": "A0B0", "pos": 100, "vehicles": 2, "battery": 1.5} | home,
        {"id": "partner", "edge": "B1C1", "generation": 60},
    ]
    keys = {"community": fleet, "station": list(station), "energy": {"recharge": True, **dict(energy)}}
    return in_town(folder, net, TRIPS, additional=additional, horizon=6000, **keys)


@pytest.mark.parametrize(
    ("station", "origin"),
    [
        ({"edge": "C0C1", "community": "home"}, "own"),
        ({"edge": "C0C1", "community": "partner"}, "bought"),
        ({"edge": "C0C1", "charging_efficiency": 0.8}, "grid"),
        ({"sumo": "wall"}, "grid"),
    ],
    ids=["own", "partner's", "public", "user's"],
)
def test_sumo_charges_what_the_ledger_books_at_every_kind_of_station(tmp_path, town_net, station, origin):
    wall = THEIRS.format(lane="C2B2_0", start=50, end=80)
    home = {"battery": 2.5, "chargers": 0, "generation": 60 * (origin == "own")}
    scenario = town(tmp_path, town_net, wall, [{"id": "S"} | station], {"trading": True}, **home)
    result = voltpool.run(scenario, tmp_path / "out")
    assert result.summary["rules_broken"] == result.summary["empty_batteries"] == 0
    assert set(result.charges["station"]) == {"S"}
    assert recorded_kwh(result) > 0.4
    assert result.charges[origin].sum() == pytest.approx(recorded_kwh(result), rel=0.005)


@pytest.mark.parametrize("start", [90, 103])
def test_a_users_station_at_the_depot_changes_no_result(tmp_path, town_net, caplog, start):
    wall = THEIRS.format(lane="A0B0_0", start=start, end=start + 15)
    alone, beside = (
        voltpool.run(town(tmp_path / name, town_net, additional, generation=20)).summary
        for name, additional in (("alone", ""), ("beside", wall))
    )
    assert beside["rules_broken"] == 0
    assert beside["on_time"] == alone["on_time"]
    assert beside["energy_charged"] == pytest.approx(alone["energy_charged"], rel=0.01)
    assert ("lies where" in caplog.text) == (start < 100)


def far_depot(folder, **keys):
    dice = random.Random(0)
    trips = [(4 * n, *((dice.randrange(5), dice.randrange(5)) for _ in "ab")) for n in range(150)]
    home = {"id": "home", "x": 29, "y": 2, "vehicles": 4, "battery": 100, "charger_power": 5}
    usual = {
        "horizon": 700,
        "grid": {"width": 30, "height": 5},
        "community": [home],
        "demand": {"max_wait": 35},
        "dispatch": {"policy": "cheapest"},
        "energy": {"recharge": True, "public_grid": True},
    }
    return on_grid(folder, trips, **usual | keys)


def test_a_station_among_the_riders_saves_the_way_to_a_far_depot(tmp_path):
    among = [{"id": "centre", "x": 2, "y": 2, "chargers": 2, "charger_power": 5}]
    far, near = (voltpool.plan(far_depot(tmp_path, station=each)).summary for each in ([], among))
    assert near["accepted"] >= far["accepted"]
    assert near["distance"] / near["accepted"] < 0.85 * far["distance"] / far["accepted"]


def test_taxis_queue_for_a_single_socket(tmp_path):
    home = {"id": "home", "x": 0, "y": 0, "vehicles": 3, "battery": 20, "start_charge": 0}
    home |= {"chargers": 1, "charger_power": 4, "generation": 100}
    result = voltpool.plan(on_grid(tmp_path, [], community=[home], energy={"recharge": True}))
    charges = result.charges.sort("start")
    assert (charges["start"][1:] >= charges["end"][:-1]).all()
    assert (charges["charged"].sum(), charges["end"].max()) == (60, 15)
    assert result.stations["queue_time"][0] > 0


def test_charging_slows_as_the_battery_fills(tmp_path):
    home = {"id": "home", "x": 0, "y": 0, "vehicles": 1, "battery": 40, "start_charge": 0}
    scenario = on_grid(tmp_path, [], community=[home | {"charger_power": 4, "generation": 100}])
    steady, slowing = (
        voltpool.run(scenario, settings={"energy": {"recharge": True, "taper_from": knee}})
        for knee in (1, 0.5)
    )
    assert steady.summary["rules_broken"] == slowing.summary["rules_broken"] == 0
    assert steady.charges["end"].max() == pytest.approx(10, abs=1)
    # Five time units to the knee, then ln(5) / 0.16 more, and whole intervals.
    assert 15 <= slowing.charges["end"].max() <= 17


def test_smart_charging_waits_for_the_sun(tmp_path):
    hour, dice = 180, random.Random(1)
    peaks = [(24 * day + peak) * hour for day in range(3) for peak in (7, 17)]
    trips = [
        (peak + 12 * n, *((dice.randrange(8), dice.randrange(8)) for _ in "ab"))
        for peak in peaks
        for n in range(30)
    ]
    home = {"id": "home", "x": 4, "y": 4, "vehicles": 4, "battery": 200, "charger_power": 1}
    keys = {"horizon": 72 * hour, "grid": {"width": 8, "height": 8}, "dispatch": {"policy": "cheapest"}}
    scenario = on_grid(tmp_path, trips, community=[home | {"generation": {"file": "sun.csv"}}], **keys)
    days = "".join(f"{(24 * day + 10) * hour},0.7\n{(24 * day + 16) * hour},0\n" for day in range(3))
    (scenario / "sun.csv").write_text(f"time,power\n0,0\n{days}")
    energy = {"recharge": True, "public_grid": True, "interval": 3}
    eager, smart = (
        voltpool.plan(scenario, settings={"energy": energy | {"charging": each}})
        for each in ("threshold", "smart")
    )
    assert outcomes(smart).count(None) >= 0.98 * outcomes(eager).count(None)
    assert smart.summary["energy_imported"] < eager.summary["energy_imported"] / 2

    # Another last day changes nothing before it, so the forecast has not looked ahead.
    (scenario / "sun.csv").write_text(f"time,power\n0,0\n{days[: days.index(f'{58 * hour},')]}")
    dark = voltpool.plan(scenario, settings={"energy": energy | {"charging": "smart"}})
    before = col("end") <= 58 * hour
    assert dark.energy.filter(before).equals(smart.energy.filter(before))
    assert dark.summary["energy_generated"] < smart.summary["energy_generated"]


def at_their_station(folder, net, attributes, before="", **station):
    """Two taxis that are nearly empty, and nothing to do but charge."""
    theirs = f'{before}<chargingStation id="cs" lane="A0B0_0" power="36000" efficiency="1" {attributes}/>'
    home = {"id": "home", "edge": "A0B0", "pos": 20, "vehicles": 2, "start_charge": 0.1, "chargers": 0}
    keys = {"community": [home | {"battery": 40}], "station": [{"id": "S", "sumo": "cs"} | station]}
    return in_town(folder, net, [], additional=theirs, horizon=900, energy={"recharge": True}, **keys)


@pytest.mark.parametrize(("spaces", "chargers"), [(1, 2), (2, 2), (6, 6)])
def test_a_station_on_a_parking_area_lies_there(tmp_path, town_net, caplog, spaces, chargers):
    area = f'<parkingArea id="lot" lane="A0B0_0" startPos="60" endPos="80" roadsideCapacity="{spaces}"/>'
    result = voltpool.run(at_their_station(tmp_path, town_net, 'parkingArea="lot"', area), tmp_path / "out")
    assert result.stations["chargers"][1] == chargers
    assert ("keeps to the spaces" in caplog.text) == (spaces < chargers)
    assert result.summary["energy_charged"] == pytest.approx(recorded_kwh(result), rel=0.005)
    plain = voltpool.run(at_their_station(tmp_path / "plain", town_net, 'startPos="60" endPos="80"'))
    assert result.summary["energy_charged"] == plain.summary["energy_charged"] > 5
    assert "got nothing" not in caplog.text


@pytest.mark.parametrize("job", [voltpool.plan, voltpool.run])
def test_a_stations_delay_costs_each_taxi_that_time(tmp_path, town_net, caplog, job):
    prompt, slow = (
        job(at_their_station(tmp_path / str(delay), town_net, f'chargeDelay="{delay}"')).summary
        for delay in (0, 250)
    )
    assert slow["rules_broken"] == 0
    assert prompt["energy_charged"] - slow["energy_charged"] == pytest.approx(2 * 2.5, abs=0.05)
    assert "got nothing" not in caplog.text


@pytest.mark.parametrize("kind", ["fuel", "battery-exchange"])
def test_a_station_that_charges_no_battery_is_refused(tmp_path, town_net, kind):
    with pytest.raises(voltpool.InputError, match=f"chargeType is {kind}"):
        voltpool.plan(at_their_station(tmp_path / "named", town_net, f'chargeType="{kind}"'))
    beside = f'<chargingStation id="cs" lane="A0B0_0" chargeType="{kind}"/>'
    with pytest.raises(voltpool.InputError, match=f"chargeType is {kind}"):
        voltpool.run(town(tmp_path / "beside", town_net, beside))


def test_a_taxi_that_gets_nothing_at_a_charger_is_reported(tmp_path, town_net, caplog):
    dead = '<chargingStation id="dead" lane="A0B0_0" chargeDelay="9999"/>'
    home = {"id": "home", "edge": "A0B0", "vehicles": 2, "battery": 40, "start_charge": 0.1}
    keys = {"community": [home], "energy": {"recharge": True, "public_grid": True}, "horizon": 300}
    assert (
        voltpool.run(in_town(tmp_path, town_net, [], additional=dead, **keys)).summary["energy_charged"] == 0
    )
    assert caplog.text.count("stood at the station 'home'") == 1
