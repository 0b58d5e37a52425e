import json

import polars as pl
import pytest
from typer.testing import CliRunner

import voltpool
from tests.scenarios import on_grid
from voltpool.cli.main import app

# A block is 200 m and a time unit 20 s, so the 180 units below are an hour.
TRIPS = [(0, (0, 0), (3, 2)), (20, (3, 2), (3, 3)), (179, (0, 0), (3, 3))]
FARE = {"base": 1, "per_km": 2, "minimum": 2.5}
COSTS = {"vehicle_day": 48, "vehicle_hour": 3, "km": 0.5, "currency": "EUR"}
HOME = {"id": "home", "x": 0, "y": 0, "vehicles": 1, "battery": 100}
FIGURES = ["revenue", "cost_total", "cost_per_ride", "subsidy_per_ride"]


def money(folder, job=voltpool.plan, trips=TRIPS, **settings):
    result = job(on_grid(folder / "in", trips, **{"horizon": 180} | settings), out=folder / "out")
    assert voltpool.check(result.folder) == []
    return result


@pytest.mark.parametrize("job", [voltpool.plan, voltpool.run])
def test_two_rides_by_hand(tmp_path, job):
    result = money(tmp_path, job, fare=FARE, costs=COSTS)
    assert result.trips["fare"].to_list() == [3, 2.5, None]
    cost = 48 / 24 + 3 + 0.5 * 12 * 0.2
    expected = pytest.approx([5.5, cost, cost / 2, (cost - 5.5) / 2], rel=0.01)
    assert [result.summary[key] for key in FIGURES] == expected
    assert list(result.communities.select(FIGURES).row(0)) == expected
    assert result.summary["cost_refill"] == pytest.approx(result.summary["energy_used"] * 0.03 * 0.3)


@pytest.mark.parametrize(
    ("settings", "priced"),
    [
        ({}, []),
        ({"costs": {"currency": "EUR"}}, []),
        ({"fare": {"base": 0}}, ["revenue"]),
        ({"costs": {"km": 0}}, ["cost_total", "cost_per_ride"]),
        ({"fare": FARE, "costs": COSTS, "trips": TRIPS[2:]}, ["revenue", "cost_total"]),
    ],
)
def test_a_figure_without_a_price_or_a_ride_is_empty(tmp_path, settings, priced):
    result = voltpool.Result.open(money(tmp_path, **settings).folder)
    assert [key for key in FIGURES if result.summary[key] is not None] == priced
    assert [key for key in FIGURES if result.communities[key][0] is not None] == priced


def test_a_table_of_costs_says_what_it_leaves_out(tmp_path):
    scenario = on_grid(tmp_path, TRIPS, horizon=180, costs=COSTS, community=[HOME | {"load": 10}])
    said = (
        CliRunner()
        .invoke(app, ["size", str(scenario), "--serve", "0.5", "--out", str(tmp_path / "out")])
        .output
    )
    assert "would add up to 0.05 EUR a ride" in said and "leaves out the buildings" in said


def test_only_the_hours_of_a_shift_are_paid(tmp_path):
    community = [HOME | {"shift_end": 90}]
    assert money(tmp_path, community=community, costs={"vehicle_hour": 10}).summary["cost_total"] == 5


def test_the_plant_and_the_bill_count_and_a_repeat_costs_the_same(tmp_path):
    (tmp_path / "sun.csv").write_text("time,power\n0,0.001\n180,0.001\n")
    sun = {"file": "../sun.csv", "scale": 4}
    result = money(
        tmp_path,
        community=[HOME | {"generation": sun, "storage": 10, "chargers": 2, "start_charge": 0.2}],
        energy={"recharge": True, "public_grid": True},
        costs={"generation_day": 24, "storage_day": 240, "charger_day": 2400},
    )
    assert result.summary["energy_cost"] > 0
    assert result.summary["cost_total"] == pytest.approx(4 + 100 + 200 + result.summary["energy_cost"])
    assert voltpool.plan(result.folder).summary["cost_total"] == pytest.approx(result.summary["cost_total"])


def test_no_ride_pays_for_the_buildings_electricity(tmp_path):
    alone = money(tmp_path / "alone", costs=COSTS).summary
    result = money(tmp_path, community=[HOME | {"load": 10}], costs=COSTS).summary
    assert result["cost_buildings"] == pytest.approx(10 * 180 * 0.03 * 0.3)
    assert result["cost_total"] == pytest.approx(alone["cost_total"] + result["cost_buildings"])
    assert result["cost_per_ride"] == pytest.approx(alone["cost_per_ride"])


def test_what_communities_pay_each_other_cancels_out(tmp_path):
    trips = [{"from_x": 0, "from_y": 0, "to_x": 3, "to_y": 2, "community": "idle"}]
    community = [HOME, {"id": "idle", "x": 1, "y": 1}]
    result = money(
        tmp_path, trips=trips, community=community, energy={"trading": True}, fare=FARE, costs=COSTS
    )
    assert result.communities["revenue"].to_list() == [3, 0]
    assert result.communities["cost_total"].to_list() == pytest.approx([6 - 1, 1])
    assert result.summary["cost_total"] == pytest.approx(6)


def test_the_audit_finds_each_figure_that_is_wrong(tmp_path):
    result = money(tmp_path, fare=FARE, costs=COSTS)
    for key in FIGURES:
        (result.folder / "summary.json").write_text(json.dumps(result.summary | {key: None}))
        assert [(each.rule, each.message.split()[0]) for each in voltpool.check(result.folder)] == [
            ("money", key)
        ]
    (result.folder / "summary.json").write_text(json.dumps(result.summary))
    for name, key in [("trips", "fare"), ("communities", "cost_total")]:
        getattr(result, name).with_columns(pl.col(key) + 1).write_csv(result.folder / f"{name}.csv")
        assert f"{name}.csv" in [each.table for each in voltpool.check(result.folder) if each.rule == "money"]
