"""A good result, corrupted in each way, fails the check."""

import json
import shutil

import polars as pl
import pytest

import voltpool
from tests.scenarios import on_grid

# Table, row, changed cells, and the rule that must break. In the paper's example EV1 has rows 0 to 4.
PAPER = [
    ("schedule", 1, {"start": 3}, "continuity"),
    ("schedule", 2, {"from_x": 0}, "continuity"),
    ("schedule", 2, {"passengers_start": 1}, "continuity"),
    ("schedule", 2, {"energy_start": 7}, "continuity"),
    ("schedule", 5, {"start": 4, "leeway": 6}, "release"),
    ("schedule", 0, {"from_x": 0}, "release"),
    ("schedule", 1, {"end": 5}, "window"),
    ("schedule", 1, {"passengers_end": 6}, "seats"),
    ("schedule", 4, {"energy_end": -1}, "energy"),
    ("schedule", 4, {"energy_end": 1}, "energy"),
    ("schedule", 4, {"end": 11}, "return"),
    ("schedule", 4, {"to_x": 2, "to_y": 1}, "return"),
    ("schedule", 0, {"distance": 1}, "travel"),
    ("schedule", 0, {"leeway": 9}, "leeway"),
    ("schedule", 0, {"action": "fly"}, "format"),
    ("schedule", 5, {"vehicle": "EV9"}, "fleet"),
    ("schedule", 2, {"trip": "TP1"}, "service"),
    ("trips", 0, {"vehicle": "EV2"}, "service"),
    ("trips", 2, {"vehicle": "EV2", "reason": None}, "service"),
    ("trips", 2, {"reason": None}, "trips"),
    ("trips", 0, {"latest_dropoff": 9}, "trips"),
    ("trips", 0, {"dropoff": 6.5}, "records"),
    ("trips", 0, {"pickup": 3}, "records"),
    ("trips", 0, {"outcome": "late"}, "records"),
    ("inputs/trips", 1, {"release": 3}, "release"),
    ("inputs/vehicles", 0, {"seats": 1}, "seats"),
    ("inputs/vehicles", 0, {"battery": 9}, "energy"),
    ("vehicles", 0, {"distance": 9}, "records"),
    ("vehicles", 0, {"energy_used": 5}, "battery"),
    ("energy", 0, {"generated": 3}, "ledger"),
    ("energy", 7, {"generated": 30, "curtailed": 30}, "ledger"),
    ("energy", 9, {"stored": 2, "curtailed": 0}, "storage"),
    ("energy", 9, {"sold": 2, "curtailed": 0}, "trading"),
    ("energy", 9, {"payments": 1}, "payments"),
    ("communities", 0, {"balance": 1}, "payments"),
]


@pytest.fixture(scope="module")
def good(tmp_path_factory):
    return voltpool.run("paper-example", tmp_path_factory.mktemp("good")).folder


@pytest.fixture
def folder(good, tmp_path):
    return shutil.copytree(good, tmp_path / "copy")


def change(path, row, cells):
    table = pl.read_csv(path, infer_schema=False)
    for column, value in cells.items():
        table[row, column] = None if value is None else str(value)
    table.write_csv(path)


def broken(folder):
    return {violation.rule for violation in voltpool.check(folder)}


def test_a_good_result_passes(folder):
    assert broken(folder) == set()


@pytest.mark.parametrize(("table", "row", "cells", "rule"), PAPER, ids=str)
def test_a_changed_cell_breaks_its_rule(folder, table, row, cells, rule):
    change(folder / f"{table}.csv", row, cells)
    assert rule in broken(folder)


@pytest.mark.parametrize(("table", "rows"), [("schedule", 6), ("trips", 3), ("energy", 10), ("vehicles", 2)])
def test_any_missing_row_is_noticed(folder, table, rows):
    lines = (folder / f"{table}.csv").read_text().splitlines(keepends=True)
    assert len(lines) == rows + 1
    for missing in range(1, len(lines)):
        (folder / f"{table}.csv").write_text("".join(lines[:missing] + lines[missing + 1 :]))
        assert broken(folder), f"line {missing + 1}"


@pytest.mark.parametrize("key", ["accepted", "delivered", "on_time", "vehicles_used", "distance"])
def test_the_summary_must_agree_with_the_tables(folder, key):
    summary = json.loads((folder / "summary.json").read_text())
    (folder / "summary.json").write_text(json.dumps(summary | {key: summary[key] + 1}))
    assert broken(folder) - {"intervals"} == {"summary"}


def test_sumos_record_must_be_there_and_name_the_planned_taxi(folder):
    record = folder / "sumo/tripinfo.xml"
    record.write_text(record.read_text().replace('vehicle="EV1"', 'vehicle="EV2"'))
    assert broken(folder) == {"records"}
    record.unlink()
    assert broken(folder) == {"records"}


def test_charging_is_checked_against_the_ledger_and_the_chargers(tmp_path):
    fleet = [{"id": "home", "x": 0, "y": 0, "vehicles": 1, "battery": 8, "generation": 1, "charger_power": 1}]
    scenario = on_grid(tmp_path, [(0, (0, 0), (3, 0))], community=fleet, energy={"recharge": True})
    result = voltpool.plan(scenario, tmp_path / "out")
    assert broken(result.folder) == set()
    row = result.schedule["action"].index_of("charge")
    change(result.folder / "schedule.csv", row, {"energy_start": 0})
    assert {"charging", "ledger"} <= broken(result.folder)


def test_an_unreadable_table_is_named(folder):
    change(folder / "schedule.csv", 1, {"end": "soon"})
    with pytest.raises(voltpool.InputError, match=r"schedule.csv, line 3: end is 'soon'"):
        voltpool.check(folder)
