"""`size --renewable`."""

from dataclasses import replace

import numpy as np
import polars as pl
import pytest
from typer.testing import CliRunner

import voltpool
from voltpool.cli.main import app
from voltpool.experiments.comparison import Comparison
from voltpool.experiments.designs import search
from voltpool.experiments.designs.design import Brief, Design
from voltpool.experiments.designs.needs import Needs, steps
from voltpool.experiments.designs.program import Program
from voltpool.experiments.designs.site import Site
from voltpool.generators.random import random

COSTS = {"vehicle_day": 10, "generation_day": 4, "storage_day": 0.5, "charger_day": 1}


@pytest.fixture
def village():
    """A day in quarters of an hour, and in kWh. A unit of generation gives 12 kWh, from 6 to 18 o'clock."""
    draft = random(width=3, height=3, trips=24, vehicles=2, secs=1, horizon=96, max_wait=8, battery=10)
    sun = pl.DataFrame({"time": [0, 24, 72], "power": [0.0, 0.25, 0.0]})
    home = {"consumption": 0.15, "generation": {"file": "sun.csv"}, "load": 0.25, "charger_power": 1}
    return replace(draft, tables=draft.tables | {"sun.csv": sun}).changed(
        {f"community.{key}": value for key, value in home.items()}
        | {"grid.time_unit_s": 900, "grid.energy_unit_wh": 1000, "costs": COSTS, "fare.base": 2}
        | {"energy": {"recharge": True, "public_grid": True, "grid_price": 0.1}}
    )


def size(draft, folder, flags):
    scenario = draft.write(folder / "village")
    return CliRunner().invoke(app, ["size", str(scenario), *flags.split(), "--out", str(folder / "out")])


def program(draft, foresight=False, **limits):
    """Its taxis use 6 kWh at midnight, and drew them just then."""
    site = Site(draft)
    use = 6 * np.eye(1, len(steps(site.scenario)) - 1)
    needs = Needs(np.array([[2]]), np.array([[20]]), use, 0 * use, use, 0 * use)
    return Program(site, Brief(1, 1, **limits), needs, Design(2, 2, site.plant) if foresight else None)


def test_the_program_sizes_a_plant_as_arithmetic_does(village):
    """The houses need 12 kWh by day and 12 by night."""
    assert program(village).cheapest(1)[:2] == (((2.5,), (18,)), pytest.approx(2.5 * 4 + 18 * 0.5))
    assert program(village, foresight=True).cheapest(1).plant == ((2.5,), (12,))
    assert program(village).cheapest(0.8)[:2] == (((2,), (12,)), pytest.approx(2 * 4 + 12 * 0.5 + 6 * 0.1))
    assert program(village.changed({"community.storage_efficiency": 0.5})).cheapest(1).plant == ((4,), (36,))
    feeding = village.changed({"community.discharge_power": 1})
    assert program(feeding, foresight=True).cheapest(1).plant == ((2.5,), (0,))
    assert program(village, most_storage=3).cheapest(1).renewable == pytest.approx(15 / 30, abs=1e-4)


def test_exports_that_pay_for_any_plant_need_a_limit(village):
    selling = village.changed({"energy.export_price": 1})
    with pytest.raises(voltpool.InputError, match="--most-generation"):
        program(selling).cheapest(0.5)
    assert program(selling, most_generation=7).cheapest(0.5).plant.generation == (7,)


def test_the_answer_reaches_both_shares_repeats_and_has_little_to_spare(village, tmp_path, caplog):
    said, out = size(village, tmp_path, "--renewable 0.8 --serve 0.9"), tmp_path / "out"
    assert said.exit_code == 0 and "not closed" not in caplog.text
    row = pl.read_csv(out / "compare.csv").filter("is_best").row(0, named=True)
    again = voltpool.plan(out / "best").summary
    assert again["cyclic_closed"] and again["accepted_share"] >= 0.9
    assert min(again["renewable_share"], again["community_renewable_share"]) >= 0.8
    parts = [row[key] for key in ("vehicles", "generation", "storage", "chargers")]
    bill = np.dot(parts, list(COSTS.values())) + 0.1 * again["energy_imported"]
    assert again["cost_total"] == pytest.approx(bill) == row["cost_total"]
    assert f"It costs {bill:.2f}" in said.stdout
    assert voltpool.check(out / "best") == []
    less = {"community.generation.scale": 0.9 * parts[1], "community.storage": 0.9 * parts[2]}
    smaller = voltpool.plan(out / "best", settings=less | {"community.stored": 0}).summary
    assert min(smaller["renewable_share"], smaller["community_renewable_share"]) < 0.8
    costs = pl.read_csv(out / "targets.csv")
    assert (costs["cost_total"].diff().drop_nulls() > 0).all()
    assert (costs["cost_bound"] <= costs["cost_total"]).all()


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--renewable 0.9 --serve 0.5 --most 1 --most-storage 0", "Even with perfect foresight"),
        ("--renewable 0.5 --serve 1 --most 1 --set demand.max_wait=0", "Even with ample energy"),
    ],
)
def test_a_target_out_of_reach_has_a_cause_and_no_answer(village, tmp_path, flags, cause):
    said = size(village, tmp_path, flags)
    assert said.exit_code == 1
    assert "Out of reach" in said.stdout and cause in said.stdout
    assert not (tmp_path / "out/best").exists()


def test_the_search_keeps_to_its_plans(village, tmp_path, monkeypatch):
    monkeypatch.setattr(search, "MOST_PLANS", 3)
    sized = Comparison(village, tmp_path).of_designs(Brief(0.9, 0.9))
    assert sized.designs["cyclic_plans"].sum() == 3 and sized.search.is_cut_short


@pytest.mark.parametrize(
    ("changes", "flags", "message"),
    [
        (
            {"costs": {"vehicle_hour": 1, "charger_day": 0}},
            "",
            "for costs.generation_day, costs.storage_day;",
        ),
        ({"community.generation": 0}, "", "no community has any generation"),
        ({}, "--renewable 90", "a share from 0 to 1"),
        ({}, "--seeds 3", "goes without"),
    ],
)
def test_what_cannot_be_sized_is_refused_before_any_plan(village, tmp_path, changes, flags, message):
    said = size(village.changed(changes), tmp_path, f"--renewable 0.9 {flags}")
    assert isinstance(said.exception, voltpool.InputError) and message in str(said.exception)
    assert not (tmp_path / "out").exists()
