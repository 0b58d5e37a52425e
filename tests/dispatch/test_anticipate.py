from dataclasses import replace
from functools import partial

import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from polars import col

from tests.dispatch.cities import RECHARGING, grid, plan, roads, served, with_trips
from tests.dispatch.instances import as_draft, instances
from tests.reference import Instance, Trip, Vehicle
from voltpool.generators.hashcode import hashcode

SWITCHES = ["divert", "reposition", "reassign", "refuse_costly"]
CITIES = {
    "busy": grid,
    "one taxi": lambda: grid(vehicles=1, secs=1),
    "small batteries": lambda: grid(battery=150),
    "demand that ends early": lambda: with_trips(grid(battery=250), release=col("release") // 5),
    "bursts": lambda: with_trips(grid(), release=col("release") // 150 * 150),
    "owned trips": lambda: grid().changed({"demand.owner": "nearest"}),
    "recharging": lambda: grid(battery=150).changed(RECHARGING),
    "roads": roads,
}


def far_corner():
    """All riders stay in one corner, which no taxi can reach from home within their wait."""
    places = {name: col(name) // 5 for name in ("from_x", "from_y", "to_x", "to_y")}
    return with_trips(grid(secs=1), **places)


def history(result, until):
    """The answers given by then, the movements that have ended, and how those under way began."""
    answers = result.trips.filter(col("release") <= until).select("id", "reason")
    moves = result.schedule.filter(col("action") != "idle")
    begun = moves.filter(col("start") <= until, col("distance") > 0)
    return (
        answers.rows(),
        moves.filter(col("end") <= until).rows(),
        begun.select("vehicle", "start", "from_x", "from_y", "energy_start").rows(),
    )


def assert_blind_to_later_requests(draft, rank):
    trips = draft.tables["trips.csv"]
    until = trips["release"].sort()[int(rank * (len(trips) - 1))]
    cut = replace(draft, tables=draft.tables | {"trips.csv": trips.filter(col("release") <= until)})
    assert history(plan(cut, "anticipate"), until) == history(plan(draft, "anticipate"), until)


@settings(max_examples=20)
@given(instances(), st.floats(0.2, 0.9))
def test_removing_later_requests_changes_no_earlier_answer_or_movement(instance, rank):
    assert_blind_to_later_requests(as_draft(instance), rank)


@pytest.mark.parametrize("city", [far_corner, CITIES["small batteries"], CITIES["recharging"], roads])
def test_nor_does_it_in_a_city(city):
    assert_blind_to_later_requests(city(), 0.6)


@settings(max_examples=30)
@given(instances(), st.sets(st.sampled_from(SWITCHES)))
def test_every_accepted_trip_is_driven_within_the_rules_whatever_is_switched_off(instance, off):
    result = plan(as_draft(instance), "anticipate", **dict.fromkeys(off, False))
    driven = result.schedule.filter(col("action") == "dropoff").select("trip", "vehicle")
    assert sorted(driven.rows()) == sorted(result.trips.select("id", "vehicle").drop_nulls().rows())


@pytest.mark.parametrize("city", CITIES)
def test_serves_at_least_99_percent_of_what_cheapest_does_and_97_of_first_fit(city):
    draft = CITIES[city]()
    ours = served(draft, "anticipate")
    assert ours >= 0.99 * served(draft, "cheapest") > 0
    assert ours >= 0.97 * served(draft, "first-fit") > 0


@pytest.mark.parametrize("city", [grid, partial(roads, vehicles=8)], ids=["grid", "roads"])
def test_looking_ahead_beats_cheapest_where_taxis_are_short(city):
    drafts = [city(trips=800, seed=seed) for seed in range(3)]
    ours, theirs = (sum(served(draft, policy) for draft in drafts) for policy in ("anticipate", "cheapest"))
    assert ours > 1.02 * theirs


def test_a_batch_that_nothing_follows_for_long_is_not_thinned_out():
    bursts = CITIES["bursts"]().changed({"community.battery": 1e5})
    assert "too_costly" not in plan(bursts, "anticipate").trips["reason"]


def test_repositioning_serves_riders_whom_no_taxi_reaches_from_home():
    assert served(far_corner(), "anticipate", reposition=False) == 0
    assert served(far_corner(), "anticipate") > 300


def test_refusing_costly_trips_serves_more_and_the_long_ones_pay():
    is_long = pl.int_range(pl.len()) % 3 == 0
    nearby = {
        f"to_{axis}": pl.when(is_long).then(f"to_{axis}").otherwise(col(f"from_{axis}") // 4 * 4)
        for axis in "xy"
    }
    draft = with_trips(grid(trips=1000, seats=1, battery=400), **nearby)
    choosy, willing = plan(draft, "anticipate"), plan(draft, "anticipate", refuse_costly=False)
    assert "too_costly" in choosy.trips["reason"]
    assert "too_costly" not in willing.trips["reason"]
    assert choosy.summary["accepted"] > 1.1 * willing.summary["accepted"]
    shares = choosy.equity.filter(kind="length")["share"]
    assert shares[0] > 2 * shares[-1]


def test_a_moving_taxi_is_diverted_for_a_rider_on_its_way():
    trips = [Trip("long", 0, (0, 0), (8, 0), 0, 0, 0, 8), Trip("on the way", 2, (4, 0), (6, 0), 2, 4, 0, 6)]
    draft = as_draft(Instance(40, [Vehicle("EV", (0, 0), 0, 100, 4)], trips))
    assert served(draft, "anticipate") == 2
    assert served(draft, "anticipate", divert=False) == 1


def test_a_booking_changes_taxis_to_make_room():
    vehicles = [Vehicle("near", (0, 0), 0, 100, 1), Vehicle("far", (8, 8), 0, 100, 1)]
    trips = [
        Trip("booked", 0, (1, 0), (8, 0), 20, 20, 0, 27),
        Trip("urgent", 5, (0, 1), (0, 2), 6, 6, 22, 22),
    ]
    draft = as_draft(Instance(60, vehicles, trips)).changed({"dispatch.refuse_costly": False})
    assert plan(draft, "anticipate").trips["vehicle"].to_list() == ["far", "near"]
    assert plan(draft, "anticipate", reassign=False).trips["vehicle"].to_list() == ["near", None]


def test_the_same_seed_gives_the_same_schedule():
    assert plan(grid(), "anticipate").schedule.equals(plan(grid(), "anticipate").schedule)


def test_taxis_recharge_and_so_serve_more():
    result = plan(CITIES["recharging"](), "anticipate")
    assert result.energy.select(pl.sum("charged")).item() > 0
    assert result.summary["accepted"] > 1.3 * served(CITIES["small batteries"](), "anticipate")


def test_serves_most_of_an_instance_of_the_paper_where_first_fit_serves_next_to_none(shared):
    draft = hashcode(shared / "data/hashcode/d_metropolis.in", flexibility=10, secs=1)
    assert served(draft, "first-fit") < 100
    assert served(draft, "anticipate") > 7000
