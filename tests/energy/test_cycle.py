"""A period that starts as it ends."""

import shutil

import pytest

import voltpool
from tests.energy.test_communities import community, steady_demand
from tests.results.test_audit import broken, change
from tests.scenarios import on_grid
from voltpool.errors import InputError

CYCLIC = {"recharge": True, "public_grid": True, "cyclic": True}


def town(folder, energy=CYCLIC, **keys):
    fleet = [community("a", 1, 1, **{"generation": 0.6, "storage": 10, "battery": 40} | keys)]
    return on_grid(folder, steady_demand(), horizon=200, community=fleet, energy=energy)


def test_the_share_hangs_neither_on_the_starting_charge_nor_on_its_label(tmp_path):
    def share(cyclic, **changes):
        return voltpool.plan(town(tmp_path, CYCLIC | {"cyclic": cyclic} | changes)).summary["renewable_share"]

    assert share(False, start_origin="renewable") > share(False) + 0.1
    assert share(True, start_origin="renewable") == share(True)
    low = voltpool.plan(town(tmp_path, start_charge=0.1, stored=10)).summary
    assert low["renewable_share"] == pytest.approx(share(True), abs=0.03)


def test_a_closed_cycle_uses_what_it_charges_and_its_folder_repeats_it_in_one_plan(tmp_path):
    result = voltpool.plan(town(tmp_path, start_charge=0.1), tmp_path / "out")
    summary = result.summary
    assert summary["cyclic_closed"] and summary["cyclic_plans"] > 1 and summary["rules_broken"] == 0
    near = {"abs": 0.01 * summary["energy_used"]}
    assert summary["energy_start"] == pytest.approx(summary["energy_left"], **near)
    assert summary["energy_used_grid"] == pytest.approx(summary["energy_imported"], **near)
    again = voltpool.plan(result.folder)
    assert again.summary["cyclic_plans"] == 1 and again.schedule.equals(result.schedule)

    folder = shutil.copytree(result.folder, tmp_path / "copy")
    change(folder / "vehicles.csv", 0, {"energy_start_renewable": result.vehicles["energy_start"][0]})
    assert "origins" in broken(folder)


def test_what_an_open_cycle_takes_from_batteries_and_stores_is_not_renewable(tmp_path, caplog):
    once = CYCLIC | {"cyclic_plans": 1, "start_origin": "renewable"}
    summary = voltpool.plan(town(tmp_path, once, generation=0.1, storage=999, stored=999, load=1)).summary
    assert (summary["cyclic_closed"], summary["energy_imported"], summary["rules_broken"]) == (False, 0, 0)
    needed = summary["energy_used"] + summary["energy_load"]
    assert summary["community_renewable_share"] <= summary["energy_generated"] / needed + 1e-9
    assert "not closed" in caplog.text


def test_a_search_that_gives_up_leaves_a_folder_that_repeats_it(tmp_path):
    result = voltpool.plan(town(tmp_path, CYCLIC | {"cyclic_plans": 2}, battery=9999), tmp_path / "out")
    assert not result.summary["cyclic_closed"]
    assert voltpool.plan(result.folder).schedule.equals(result.schedule)


@pytest.mark.parametrize(("generation", "stored", "end"), [(1.1, 0, 5000), (0.9, 5000, 0)])
def test_a_large_store_is_not_followed_lap_by_lap(tmp_path, generation, stored, end):
    keys = {"vehicles": 0, "generation": generation, "load": 1, "storage": 5000, "stored": stored}
    summary = voltpool.plan(town(tmp_path, {"cyclic": True}, **keys)).summary
    assert (summary["energy_stored"], summary["cyclic_plans"], summary["cyclic_gap"]) == (end, 3, 0)


def test_taxis_that_run_down_slowly_keep_enough_to_reach_a_station(tmp_path):
    station = [{"id": "public", "x": 3, "y": 3, "charger_power": 50}]
    scenario = town(tmp_path, generation=0, chargers=0, battery=9999)
    summary = voltpool.plan(scenario, settings={"station": station, "energy.cyclic_plans": 4}).summary
    assert summary["accepted"] > 50


def test_sumo_and_a_simulation_start_where_the_plan_does(tmp_path):
    scenario = town(tmp_path, shift_start=10)
    planned, driven = voltpool.plan(scenario), voltpool.run(scenario)
    stepped = voltpool.Simulation(scenario)
    stepped.step(float("inf"))
    assert planned.energy["first_charge"].sum() == 0
    for result in driven, stepped.result():
        assert result.summary["rules_broken"] == 0
        assert result.vehicles["energy_start"].equals(planned.vehicles["energy_start"])
        assert result.summary["renewable_share"] == pytest.approx(
            planned.summary["renewable_share"], abs=0.03
        )


def test_a_policy_of_ones_own_sees_each_request_once(tmp_path):
    class Counting:
        def __init__(self):
            self.seen = []

        def choose(self, request, options):
            self.seen.append(request.id)
            return options[0]

    policy = Counting()
    assert voltpool.plan(town(tmp_path, start_charge=0.1), policy=policy).summary["cyclic_plans"] > 1
    assert len(policy.seen) == len(set(policy.seen)) > 0


def test_taxis_that_never_recharge_have_no_cycle(tmp_path):
    with pytest.raises(InputError, match=r"energy\.cyclic needs energy\.recharge"):
        voltpool.plan(town(tmp_path, {"cyclic": True}))


@pytest.mark.parametrize(("generation", "label", "share"), [(0, "unknown", 0), (0.25, "grid", 0.25)])
def test_a_stores_first_content_is_starting_charge(tmp_path, generation, label, share):
    keys = {"generation": generation, "storage": 999, "stored": 999, "load": 1, "vehicles": 0}
    result = voltpool.plan(town(tmp_path, {"start_origin": label}, **keys))
    assert result.summary["energy_load_start"] == pytest.approx(200 * (1 - share))
    assert result.summary["self_sufficiency"] == pytest.approx(share)
    assert (result.summary["community_renewable_share"] or 0) == pytest.approx(share)
    assert result.summary["rules_broken"] == 0


def test_a_stores_first_content_keeps_its_origin_in_its_own_taxis_alone(tmp_path):
    stored = community("a", 1, 1, generation=0, storage=999, stored=999, battery=40, charging_efficiency=0.8)
    fleet = [stored, community("b", 2, 2, generation=5, battery=40)]
    scenario = on_grid(tmp_path, steady_demand(), horizon=200, community=fleet, energy={"recharge": True})
    result = voltpool.plan(scenario)
    own = dict(result.vehicles.select("community", "energy_used_own").group_by("community").sum().rows())
    assert result.communities["charged"].min() > 0
    assert own["a"] == 0 < own["b"]
    assert result.summary["rules_broken"] == 0
