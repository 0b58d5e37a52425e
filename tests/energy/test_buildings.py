"""A community's buildings, store and connection, and that the audit sees a changed book."""

import json
import shutil

import polars as pl
import pytest

import voltpool
from tests.energy.test_communities import community, steady_demand
from tests.results.test_audit import broken, change
from tests.scenarios import on_grid, outcomes

# A grid's unit of energy, in kWh.
KWH = 0.030


def houses(folder, energy=None, **keys):
    """Ten units of sun with a power of 5, then ten of night. The load is 2 throughout."""
    stated = {"id": "a", "x": 0, "y": 0, "generation": {"file": "sun.csv"}, "load": 2} | keys
    scenario = on_grid(folder, [], horizon=20, community=[stated], energy=energy or {})
    (scenario / "sun.csv").write_text("time,power\n0,5\n10,0\n")
    return scenario


@pytest.mark.parametrize(
    ("keys", "energy", "imported", "exported", "curtailed", "lost"),
    [
        ({}, {}, 20, 0, 30, 0),
        ({}, {"export_price": 0.1}, 20, 30, 0, 0),
        ({}, {"export_price": -0.1}, 20, 0, 30, 0),
        ({"export_limit": 1}, {}, 20, 10, 20, 0),
        ({"storage": 15}, {}, 5, 0, 15, 0),
        ({"storage": 15, "storage_efficiency": 0.8}, {}, 8, 0, 15, 3),
        ({"storage": 99, "storage_power": 1.5, "export_limit": 1}, {}, 5, 10, 5, 0),
        ({"storage": 99, "storage_power": 1.5, "export_limit": 1, "load": 0}, {}, 0, 10, 25, 0),
    ],
    ids=str,
)
def test_the_sun_goes_to_the_buildings_the_store_and_the_grid(
    tmp_path, keys, energy, imported, exported, curtailed, lost
):
    summary = voltpool.plan(houses(tmp_path, energy, **keys)).summary
    flows = [summary[f"energy_{name}"] for name in ("imported", "exported", "curtailed", "lost")]
    assert flows == pytest.approx([imported, exported, curtailed, lost]) and summary["rules_broken"] == 0
    assert summary["energy_cost"] == pytest.approx(
        KWH * (0.3 * imported - energy.get("export_price", 0) * exported)
    )
    assert summary["self_consumption"] == pytest.approx(1 - (exported + curtailed) / 50)
    assert (summary["taxi_energy_cost"], summary["renewable_share"]) == (pytest.approx(0), None)
    if summary["energy_load"]:
        shares = summary["self_sufficiency"], summary["community_renewable_share"]
        assert shares == pytest.approx([1 - imported / 40] * 2)
        assert summary["community_co2_kg"] == pytest.approx(imported * KWH * 0.3)


def test_a_load_beyond_the_connection_is_served_and_reported(tmp_path, caplog):
    summary = voltpool.plan(houses(tmp_path, import_limit=1.5)).summary
    assert [summary[key] for key in ("energy_load", "energy_overload", "peak_import")] == [40, 5, 2]
    assert "first at time 10: its buildings import with a power of up to 2." in caplog.text


def test_the_buildings_come_before_a_first_charge(tmp_path):
    result = voltpool.plan(houses(tmp_path, vehicles=1, ready=0, battery=15))
    assert result.vehicles["release"].to_list() == [5]
    assert (result.summary["energy_imported"], result.summary["rules_broken"]) == (20, 0)


def test_the_taxis_pay_for_the_exports_and_the_store_that_they_take_from_the_buildings(tmp_path):
    taxi = {"vehicles": 1, "ready": 0, "battery": 25, "storage": 10}
    summary = voltpool.plan(houses(tmp_path, {"export_price": 0.1}, **taxi)).summary
    assert summary["taxi_energy_cost"] == pytest.approx(KWH * (20 * 0.1 + 5 * 0.3))


def test_series_of_load_and_export_price_are_kept_with_the_result(tmp_path):
    scenario = houses(tmp_path, {"export_price": {"file": "price.csv"}}, load={"file": "load.csv"})
    (scenario / "load.csv").write_text("time,power\n0,1\n10,4\n")
    (scenario / "price.csv").write_text("time,price\n0,0\n5,1\n")
    folder = voltpool.plan(scenario, tmp_path / "out", settings={"community.load.scale": 2}).folder
    for name in "load.csv", "price.csv":
        (scenario / name).unlink()
    summary = voltpool.plan(folder).summary
    assert (summary["energy_load"], summary["export_revenue"]) == pytest.approx((100, 15 * KWH))
    assert broken(folder) == set()


@pytest.mark.parametrize(("trading", "sharing"), [(True, False), (False, True), (True, None), (False, None)])
def test_trading_energy_and_sharing_trips_are_apart(tmp_path, trading, sharing):
    fleet = [community("a", 0, 0, generation=3), community("b", 3, 3, vehicles=0, load=1)]
    scenario = on_grid(tmp_path, [(0, (3, 2), (2, 2))], community=fleet, demand={"owner": "nearest"})
    result = voltpool.plan(scenario, settings={"energy.trading": trading, "energy.share_trips": sharing})
    assert outcomes(result) and result.summary["accepted"] == (trading if sharing is None else sharing)
    assert result.summary["energy_load_bought"] == 30 * trading


@pytest.fixture(scope="module")
def booked(tmp_path_factory):
    """The sun shines in the first 100 rows of its ledger, and the store is empty in the last."""
    folder = tmp_path_factory.mktemp("booked")
    keys = {"generation": {"file": "sun.csv"}, "load": 1, "import_limit": 10, "export_limit": 0.5}
    keys |= {"storage": 20, "storage_power": 2, "storage_efficiency": 0.9}
    energy = {"recharge": True, "public_grid": True, "export_price": 0.1}
    on_grid(folder, steady_demand(), horizon=200, community=[community("a", 1, 1, **keys)], energy=energy)
    (folder / "sun.csv").write_text("time,power\n0,5\n100,0\n")
    return voltpool.plan(folder, folder / "out").folder


@pytest.mark.parametrize(
    ("row", "shifts", "rule"),
    [
        (199, {"load": -1, "imported": -1, "load_imported": -1, "connection": -1}, "load"),
        (199, {"load_imported": -1}, "load"),
        (199, {"stored": 1, "imported": 1, "connection": 1}, "load"),
        (199, {"connection": 11}, "connection"),
        (199, {"overload": 1}, "connection"),
        (199, {"storage_lost": 1}, "storage"),
        (199, {"discharged": 1, "lost": 1}, "ledger"),
        (0, {"exported": 1, "curtailed": -1}, "connection"),
        (0, {"stored": 1, "curtailed": -1}, "storage"),
        (0, {"export_revenue": 1}, "payments"),
    ],
    ids=str,
)
def test_a_changed_ledger_breaks_its_rule(booked, tmp_path, row, shifts, rule):
    folder = shutil.copytree(booked, tmp_path / "copy")
    cells = pl.read_csv(folder / "energy.csv", infer_schema_length=None).row(row, named=True)
    change(folder / "energy.csv", row, {name: cells[name] + shift for name, shift in shifts.items()})
    assert rule in broken(folder)


def test_a_flattering_summary_is_noticed(booked, tmp_path):
    assert broken(booked) == set()
    keys = ["self_sufficiency", "self_consumption", "community_renewable_share", "peak_import", "energy_load"]
    path = shutil.copytree(booked, tmp_path / "copy") / "summary.json"
    path.write_text(json.dumps(json.loads(path.read_text()) | dict.fromkeys(keys, 1)))
    assert {each.message.split()[0] for each in voltpool.check(path.parent)} == set(keys)
