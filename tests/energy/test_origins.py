"""Where the energy came from, what may be called renewable, and that the audit sees a changed book."""

import json
import shutil

import polars as pl
import pytest

import voltpool
from tests.energy.test_communities import community, steady_demand
from tests.energy.towns import random_buildings, random_town
from tests.results.test_audit import broken, change
from tests.scenarios import on_grid

col = pl.col
ORIGINS = [f"energy_used_{origin}" for origin in ("own", "bought", "grid", "start")]
FROM_THE_GRID = {"recharge": True, "public_grid": True}


@pytest.mark.parametrize(
    ("job", "seed"), [*(("plan", seed) for seed in range(30)), *(("run", seed) for seed in range(6))]
)
def test_origins_add_up_to_the_use_and_every_ledger_row_balances(tmp_path, job, seed):
    result = getattr(voltpool, job)(
        random_town(tmp_path, seed), settings=random_buildings(seed) if seed % 2 else {}
    )
    summary = result.summary
    assert summary["rules_broken"] == 0
    assert sum(summary[origin] for origin in ORIGINS) == pytest.approx(summary["energy_used"])
    assert min(summary[origin] for origin in ORIGINS) >= -1e-6
    held = summary["energy_start"] + summary["energy_charged"] - summary["energy_discharged"]
    held -= summary["energy_left"]
    assert summary["energy_used"] == pytest.approx(held, rel=0.005 if job == "run" else 1e-6)
    later = result.energy.with_columns(before=col("stored").shift().over("community")).drop_nulls("before")
    came = later.select(pl.sum_horizontal("before", "generated", "bought", "imported", "discharged"))
    went = later.select(
        pl.sum_horizontal(
            "sold", "charged", "lost", "storage_lost", "load", "exported", "curtailed", "stored"
        )
    )
    assert came.to_numpy() == pytest.approx(went.to_numpy(), abs=1e-9)


def one_community(folder, energy, **keys):
    fleet = [community("a", 1, 1, **keys)]
    return on_grid(folder, steady_demand(), horizon=200, community=fleet, energy=energy)


def test_nothing_is_renewable_without_generation(tmp_path):
    summary = voltpool.plan(one_community(tmp_path, FROM_THE_GRID)).summary
    assert summary["energy_used_grid"] > 0
    assert summary["renewable_share"] == 0


@pytest.mark.parametrize(("origin", "share"), [("unknown", None), ("renewable", 1), ("grid", 0)])
def test_a_starting_charge_is_renewable_only_where_it_is_said_to_be(tmp_path, origin, share):
    summary = voltpool.plan(one_community(tmp_path, {"start_origin": origin})).summary
    assert summary["energy_used"] == summary["energy_used_start"] > 0
    assert summary["renewable_share"] == share
    assert summary["co2_emitted_kg"] == (
        None if share is None else pytest.approx((1 - share) * summary["energy_used"] * 0.030 * 0.3)
    )


def test_energy_that_is_left_in_the_batteries_earns_no_credit(tmp_path):
    scenario = one_community(tmp_path, {"recharge": True}, battery=1000, start_charge=0.5)
    (scenario / "sun.csv").write_text("time,power\n0,0\n195,1000\n")
    settings = {"community.generation": {"file": "sun.csv"}, "community.charger_power": 100}
    summary = voltpool.plan(scenario, settings=settings).summary
    assert summary["energy_charged"] > summary["energy_used"]
    assert not summary["renewable_share"]


def test_losses_are_bought_and_paid_for_at_the_price_of_their_time(tmp_path):
    energy = FROM_THE_GRID | {"grid_price": {"file": "price.csv"}}
    scenario = one_community(tmp_path, energy, charging_efficiency=0.8)
    (scenario / "price.csv").write_text("time,price\n0,0\n100,2\n")
    result = voltpool.plan(scenario)
    assert result.summary["energy_imported"] == pytest.approx(result.summary["energy_charged"] / 0.8)
    assert result.summary["energy_lost"] == pytest.approx(0.2 * result.summary["energy_imported"])
    late = result.energy.filter(col("start") >= 100)["imported"].sum()
    assert 0 < late < result.summary["energy_imported"]
    assert result.summary["energy_cost"] == pytest.approx(late * 0.030 * 2)


@pytest.fixture(scope="module")
def charged(tmp_path_factory):
    folder = tmp_path_factory.mktemp("charged")
    scenario = one_community(folder, FROM_THE_GRID, generation=0.3, charging_efficiency=0.9, chargers=1)
    return voltpool.run(scenario, folder / "out").folder


@pytest.mark.parametrize(
    ("table", "cells", "rule"),
    [
        ("vehicles", {"energy_used_own": 0}, "origins"),
        ("vehicles", {"energy_charged": 1}, "records"),
        ("vehicles", {"energy_left": 99}, "battery"),
        ("charges", {"station": "nowhere"}, "charging"),
        ("charges", {"charged": 500}, "charging"),
        ("charges", {"start": 0}, "charging"),
        ("charges", {"own": 9}, "ledger"),
        ("charges", {"lost": 0}, "ledger"),
        ("stations", {"grid": 0}, "ledger"),
    ],
    ids=str,
)
def test_a_changed_book_breaks_its_rule(charged, tmp_path, table, cells, rule):
    folder = shutil.copytree(charged, tmp_path / "copy")
    assert broken(folder) == set()
    change(folder / f"{table}.csv", 0, cells)
    assert rule in broken(folder)


def test_grid_energy_cannot_be_passed_off_as_a_communitys_own(charged, tmp_path):
    folder = shutil.copytree(charged, tmp_path / "copy")
    taxi = pl.read_csv(folder / "vehicles.csv").row(0, named=True)
    both = taxi["energy_used_own"] + taxi["energy_used_grid"]
    change(folder / "vehicles.csv", 0, {"energy_used_own": both, "energy_used_grid": 0})
    assert "origins" in broken(folder)


@pytest.mark.parametrize("key", ["renewable_share", "energy_used_grid", "energy_cost", "energy_lost"])
def test_a_flattering_summary_is_noticed(charged, tmp_path, key):
    path = shutil.copytree(charged, tmp_path / "copy") / "summary.json"
    path.write_text(json.dumps(json.loads(path.read_text()) | {key: 1}))
    assert "summary" in broken(path.parent)
