"""When taxis charge and give: turns at the sockets, the user's commands, and the plan of `smart`."""

import copy
import random

import numpy as np
import polars as pl
import pytest

import voltpool
from tests.scenarios import in_town, on_grid, ride
from voltpool.dispatch.charging.sockets import PlannedChargers
from voltpool.dispatch.dispatcher import Dispatcher
from voltpool.dispatch.policies.greedy import Cheapest
from voltpool.energy.ledger import Ledger
from voltpool.fleet.fleet import Fleet
from voltpool.inputs.scenario.loading import open_draft, resolve
from voltpool.model.maps import space_of

col = pl.col
HOUR = 180  # time units of a grid
HOME = {"id": "home", "x": 2, "y": 2, "vehicles": 4, "battery": 400, "charger_power": 2}
ON_GRID = {"recharge": True, "public_grid": True, "interval": 9}


def daily(folder, name, column, *steps):
    """A series that takes these values from these hours on, each day."""
    rows = [((24 * day + hour) * HOUR, value) for day in range(4) for hour, value in steps]
    folder.mkdir(exist_ok=True)
    pl.DataFrame(rows, ["time", column], orient="row").write_csv(folder / f"{name}.csv")
    return {"file": f"{name}.csv"}


def commute(folder, days=2, energy=(), **home):
    dice = random.Random(1)
    trips = [
        ((24 * day + peak) * HOUR + 12 * n, *((dice.randrange(6), dice.randrange(6)) for _ in "ab"))
        for day in range(days)
        for peak in (7, 17)
        for n in range(25)
    ]
    keys = {
        "horizon": 24 * days * HOUR,
        "grid": {"width": 6, "height": 6},
        "dispatch": {"policy": "cheapest"},
    }
    energy = ON_GRID | {"charging": "smart"} | dict(energy)
    return on_grid(folder, trips, community=[HOME | home], energy=energy, **keys)


def planned(scenario, **settings):
    result = voltpool.plan(
        scenario, settings={key.replace("__", "."): each for key, each in settings.items()}
    )
    assert result.summary["rules_broken"] == 0
    return result


def during(result, column, first, last):
    return result.energy.filter((col("start") / HOUR % 24).is_between(first, last, closed="left"))[
        column
    ].sum()


@pytest.mark.parametrize("charging", ["threshold", "smart"])
def test_taxis_take_turns_at_a_socket_instead_of_swapping_each_interval(tmp_path, charging):
    home = HOME | {"vehicles": 3, "chargers": 1, "start_charge": 0.1, "generation": 10}
    energy = {"recharge": True, "interval": 3, "charging": charging}
    charges = planned(on_grid(tmp_path, [], community=[home], horizon=4 * HOUR, energy=energy)).charges
    assert charges["charged"].sum() == pytest.approx(3 * 360)
    assert (charges["end"] - charges["start"]).median() >= HOUR / 6
    assert charges.sort("start")["vehicle"][:3].n_unique() == 3


@pytest.mark.parametrize("charging", ["threshold", "smart"])
def test_a_fleet_that_starts_low_is_not_held_at_its_sockets(tmp_path, charging):
    home = HOME | {"start_charge": 0.2, "generation": 1}
    energy = {"recharge": True, "interval": 3, "charging": charging}
    scenario = on_grid(tmp_path, [(4, (1, 2), (3, 3))], community=[home], horizon=HOUR, energy=energy)
    assert planned(scenario).summary["accepted"] == 1


@pytest.mark.parametrize("charging", ["threshold", "smart"])
@pytest.mark.parametrize("job", [voltpool.plan, voltpool.run])
def test_rides_booked_at_the_begin_count_on_the_first_charge(tmp_path, town_net, charging, job):
    ends = [("B2A2", "B0C0"), ("B0C0", "B2A2")]
    trips = [ride(*ends[n % 2], earliest_pickup=900 + 300 * n) for n in range(4)]
    home = {"id": "home", "edge": "A0B0", "vehicles": 1, "start_charge": 0.005, "charger_power": 22}
    keys = {"community": [home], "horizon": 2500, "dispatch": {"policy": "cheapest"}}
    energy = {"recharge": True, "public_grid": True, "charging": charging}
    summary = job(in_town(tmp_path, town_net, trips, energy=energy, **keys)).summary
    assert (summary["accepted"], summary["rules_broken"]) == (4, 0)
    assert not summary.get("empty_batteries")


def test_smart_buys_in_the_cheap_hours_and_among_equal_ones_in_the_clean(tmp_path):
    dear = daily(tmp_path, "price", "price", (0, 0.4), (2, 0.1), (5, 0.4))
    dirty = daily(tmp_path, "co2", "co2", (0, 500), (12, 50), (15, 500))
    scenario = commute(tmp_path, 2, {"grid_known_ahead": 24 * HOUR}, start_charge=0.5)
    cheap, clean = (
        planned(scenario, energy__grid_price=dear),
        planned(scenario, energy__grid_co2_g_per_kwh=dirty),
    )
    eager = planned(scenario, energy__charging="threshold")
    assert cheap.summary["accepted"] == clean.summary["accepted"] == eager.summary["accepted"]
    assert during(cheap, "imported", 2, 5) > 0.6 * cheap.summary["energy_imported"] > 0
    plain = planned(scenario)
    shares = [during(each, "imported", 12, 15) / each.summary["energy_imported"] for each in (plain, clean)]
    assert shares[1] > shares[0] + 0.25


def test_smart_sells_the_sun_that_is_worth_more_than_the_nights_energy(tmp_path):
    sun = daily(tmp_path, "sun", "power", (0, 0), (10, 0.5), (15, 0))
    price = daily(tmp_path, "price", "price", (0, 0.1), (5, 0.4))
    scenario = commute(tmp_path, 2, {"grid_price": price, "grid_known_ahead": 24 * HOUR}, generation=sun)
    poor, rich = (planned(scenario, energy__export_price=each).summary for each in (0.02, 0.3))
    assert rich["energy_exported"] > 0.9 * rich["energy_generated"] > 2 * poor["energy_exported"]


def test_smart_begins_early_where_the_connection_is_narrow(tmp_path):
    price = daily(tmp_path, "price", "price", (0, 0.2), (4, 0.1), (5, 0.4))
    scenario = commute(tmp_path, 2, {"grid_price": price, "grid_known_ahead": 24 * HOUR}, start_charge=0.5)
    wide, narrow = planned(scenario), planned(scenario, community__import_limit=0.5)
    assert narrow.summary["accepted"] == wide.summary["accepted"]
    assert during(narrow, "imported", 0, 4) > during(wide, "imported", 0, 4) + 100
    assert during(narrow, "imported", 0, 5) > 0.6 * narrow.summary["energy_imported"]


def sunny(folder, **home):
    sun = daily(folder, "sun", "power", (0, 0), (9, 1.5), (16, 0))
    load = daily(folder, "load", "power", (0, 0), (18, 0.6), (23, 0))
    return commute(folder, generation=sun, load=load, charging_efficiency=0.9, **home)


def test_taxis_carry_the_days_sun_into_the_evening(tmp_path):
    scenario = sunny(tmp_path)
    without, feeding = planned(scenario), planned(scenario, community__discharge_power=1)
    assert without.summary["energy_discharged"] == 0
    assert feeding.summary["energy_imported"] < without.summary["energy_imported"] / 2
    assert feeding.summary["accepted"] >= 0.98 * without.summary["accepted"]
    eager = planned(scenario, community__discharge_power=1, energy__charging="threshold")
    assert eager.summary["energy_discharged"] == 0


def test_taxis_give_nothing_that_they_would_buy_back_at_the_same_price(tmp_path):
    scenario = commute(tmp_path, load=0.3, discharge_power=1, charging_efficiency=0.9)
    assert planned(scenario).summary["energy_discharged"] == 0


def test_no_price_makes_a_taxi_give_what_its_bookings_need(tmp_path):
    trips = [{"release": 0, "earliest_pickup": 300 + 30 * n} for n in range(10)]
    trips = [trip | {"from_x": 0, "from_y": 0, "to_x": 5, "to_y": 5} for trip in trips]
    home = HOME | {"vehicles": 1, "discharge_power": 5}
    price = daily(tmp_path, "price", "price", (0, 9), (1, 0))
    energy = {"recharge": True, "charging": "smart", "export_price": price, "grid_price": price}
    keys = {"horizon": 4 * HOUR, "grid": {"width": 6, "height": 6}, "dispatch": {"policy": "cheapest"}}
    energy |= {"public_grid": True, "grid_known_ahead": 4 * HOUR}
    result = planned(on_grid(tmp_path, trips, community=[home], energy=energy, **keys))
    given = result.charges.filter(col("discharged") > 0)
    assert result.summary["accepted"] == 10
    assert given["discharged"].sum() > 50
    assert given["energy_end"].min() >= result.summary["distance"]


def test_in_sumo_a_battery_that_gives_really_falls_and_the_audit_sees_it(tmp_path, town_net, monkeypatch):
    (tmp_path / "price.csv").write_text("time,price\n0,0.9\n900,0.1\n")
    home = {"id": "home", "edge": "A0B0", "vehicles": 2, "battery": 20, "load": 8, "discharge_power": 11}
    energy = {"recharge": True, "public_grid": True, "charging": "smart", "grid_known_ahead": 1500}
    energy["grid_price"] = {"file": "price.csv"}
    trips = [ride("C1C2", "B2A2", release=at) for at in (200, 1000)]
    keys = {"community": [home | {"charging_efficiency": 0.8}], "energy": energy, "horizon": 1500}
    scenario = in_town(tmp_path, town_net, trips, **keys)
    result = voltpool.run(scenario, tmp_path / "out")
    assert (result.summary["rules_broken"], result.summary["on_time"]) == (0, 2)
    assert result.energy.filter(col("end") <= 900)["imported"].sum() < 0.3
    fallen = (result.vehicles["energy_start"] - result.vehicles["energy_left"]).sum()
    assert fallen - result.vehicles["energy_metered"].sum() == pytest.approx(2 / 0.8, abs=0.4)

    monkeypatch.setattr("voltpool.simulation.sensing.chargers.SumoChargers._take", lambda _, __, wh: wh)
    assert voltpool.run(scenario, tmp_path / "faulty").summary["rules_broken"] > 0


def dispatcher_of(scenario):
    scenario = resolve(open_draft(scenario))
    fleet = Fleet(scenario, space_of(scenario))
    return Dispatcher(fleet, Cheapest(fleet), Ledger(scenario), PlannedChargers())


def levels_at(dispatcher, now):
    dispatcher.decide(now)
    return dispatcher.fleet.levels(now).tolist()


def test_under_manual_only_commands_start_and_end_a_charge(tmp_path):
    home = HOME | {"vehicles": 2, "chargers": 1, "start_charge": 0.1, "discharge_power": 1, "load": 5}
    energy = ON_GRID | {"charging": "manual", "interval": 1}
    dispatcher = dispatcher_of(on_grid(tmp_path, [], community=[home], energy=energy, horizon=500))
    charging = dispatcher.charging
    assert levels_at(dispatcher, 9.5) == [40, 40]
    assert not charging.stop(0)
    assert charging.start(0, 0, 0.5) and charging.start(1, 0)
    assert levels_at(dispatcher, 20.5) == [45, 40]
    assert (charging.plugged, charging.queues.tolist()) == ({0: 0}, [1])
    assert charging.stop(0)
    assert levels_at(dispatcher, 31.5) == [45.5, 60]
    assert charging.stop(1) and charging.start(0, 0, -np.inf)
    assert levels_at(dispatcher, 42.5) == [35.5, 62]
    assert 0 <= levels_at(dispatcher, 400)[0] < 5


def test_no_decision_depends_on_the_stride(tmp_path):
    scenario = sunny(tmp_path, discharge_power=1, days=1, chargers=2, auxiliary_power=0.01)
    whole, stepped = dispatcher_of(scenario), dispatcher_of(scenario)
    for now in range(0, 24 * HOUR, 7):
        stepped.decide(now)
    assert levels_at(stepped, 24 * HOUR) == pytest.approx(levels_at(whole, 24 * HOUR))
    assert whole.ledger.charges()["discharged"].sum() > 0


def test_a_copy_of_smart_charging_goes_on_alone_and_alike(tmp_path):
    first = dispatcher_of(sunny(tmp_path, discharge_power=1, days=1))
    first.decide(12 * HOUR)
    second, before = copy.deepcopy(first), first.fleet.levels(12 * HOUR).tolist()
    ahead = levels_at(second, 22 * HOUR)
    assert first.fleet.levels(12 * HOUR).tolist() == before != ahead
    assert levels_at(first, 22 * HOUR) == ahead
