"""Riders who cancel, come late or never come, in a plan."""

import json

import polars as pl
import pytest

import voltpool
from tests.fleet.worlds import LINE, drives, fates, planned, random_world, trip, world
from tests.scenarios import on_grid
from voltpool.cli.terminal import describe
from voltpool.experiments.sizing import served_share

ONE_SEAT = [{"seats": 1}]


def test_a_trip_that_is_cancelled_before_its_answer_gets_no_taxi():
    result = planned(world([trip(1, 2, release=1, cancelled_at=5)], dispatch__batch=10))
    assert result.trips.select("vehicle", "reason", "outcome", "answered").row(0) == (
        None,
        "cancelled",
        "cancelled",
        None,
    )
    assert [result.summary[key] for key in ("accepted", "cancelled", "withdrawn", "distance")] == [0, 1, 0, 0]


def test_a_booking_holds_its_seat_until_it_is_cancelled():
    window = {"earliest_pickup": 50, "latest_pickup": 50}
    trips = [trip(1, 2, cancelled_at=20, **window), *(trip(1, 3, release=at, **window) for at in (19, 21))]
    result = planned(world(trips, ONE_SEAT))
    assert fates(result) == ["cancelled", "no_seat", "EV1"]
    assert drives(result) == [("pickup", 1, 50), ("dropoff", 3, 70), ("return", 0, 300)]


def test_a_taxi_under_way_to_a_rider_who_cancels_has_driven_empty():
    result = planned(world([trip(3, 5, cancelled_at=20)]))
    assert drives(result) == [("reposition", 3, 30), ("return", 0, 300)]
    assert (result.summary["empty_distance"], result.schedule["passengers_end"].max()) == (60, 0)


def test_a_full_taxi_drives_no_further_for_a_rider_who_has_cancelled():
    trips = [trip(2, 5, cancelled_at=10), trip(1, 0, earliest_pickup=100)]
    assert [place for _, place, _ in drives(planned(world(trips, ONE_SEAT)))] == [2, 1, 0]


@pytest.mark.parametrize(("more", "fate"), [({}, "EV1"), ({"latest_pickup": 5}, "no_time")])
def test_a_rider_who_is_aboard_or_was_refused_has_nothing_to_cancel(more, fate):
    result = planned(world([trip(1, 5, cancelled_at=20, **more)]))
    assert (fates(result), result.summary["cancelled"]) == ([fate], 0)


def test_a_taxi_still_passes_a_cancelled_stop_where_that_is_the_quicker_way():
    times = LINE.copy()
    times[0, 3] = 54  # Directly, the second rider could be reached only by setting out at once.
    trips = [trip(1, 2, earliest_pickup=30, cancelled_at=5), trip(3, 4, release=1, latest_pickup=55)]
    result = planned(world(trips, times=times))
    assert fates(result) == ["cancelled", "EV1"]
    assert drives(result)[:2] == [("reposition", 1, 15), ("pickup", 3, 35)]


def test_a_taxi_waits_for_a_late_rider():
    result = planned(world([trip(1, 2, shows_up=25)]))
    assert drives(result)[:3] == [("reposition", 1, 10), ("pickup", 1, 25), ("dropoff", 2, 35)]


def test_a_taxi_waits_out_the_window_of_a_rider_who_never_comes():
    result = planned(world([trip(1, 2, shows_up="never"), trip(1, 3, release=30)], ONE_SEAT))
    assert fates(result) == ["no_show", "EV1"]
    assert drives(result)[0] == ("reposition", 1, 10)


def test_a_taxi_waits_no_longer_than_its_other_promises_allow():
    result = planned(world([trip(1, 2, shows_up=35, latest_dropoff=45), trip(3, 4, latest_pickup=50)]))
    assert fates(result) == ["no_show", "EV1"]
    assert ("pickup", 3, 50) in drives(result)


@pytest.mark.parametrize("policy", ["first-fit", "cheapest", "market", "anticipate", "offline"])
@pytest.mark.parametrize("seed", range(4))
def test_every_policy_keeps_the_rules_whoever_fails_to_come(policy, seed):
    def more(rng, release):
        return {
            "cancelled_at": rng.choice([None, None, release + rng.randrange(20)]),
            "shows_up": rng.choice([None, None, "never", str(release + rng.randrange(30))]),
        }

    budget = {"dispatch__iterations": 200, "dispatch__batch": seed // 2 * 3}
    assert planned(random_world(seed, 30, seed % 2, more, **budget), policy).summary["withdrawn"]


def test_no_figure_counts_a_rider_who_was_not_carried(tmp_path):
    ride = {"from_x": 0, "from_y": 0, "to_x": 2, "to_y": 0, "community": "owner", "earliest_pickup": 5}
    trips = [ride, ride | {"cancelled_at": 2}, ride | {"shows_up": "never"}, ride | {"cancelled_at": 3}]
    communities = [
        {"id": "owner", "x": 3, "y": 3},
        {"id": "server", "x": 0, "y": 0, "vehicles": 1, "battery": 99},
    ]
    folder = on_grid(tmp_path, trips, community=communities, energy={"trading": True}, horizon=60)
    result = voltpool.plan(folder, tmp_path / "out", policy="cheapest")
    summary = result.summary
    assert [summary[key] for key in ("accepted", "cancelled", "no_shows", "withdrawn")] == [4, 2, 1, 3]
    assert summary["served_distance_share"] == served_share(summary, False) == 0.25
    assert summary["shared_ride_share"] == summary["rules_broken"] == 0
    assert result.trips["payment"].is_not_null().to_list() == [True, False, False, False]
    assert result.vehicles["trips"].to_list() == [1]
    assert result.communities.filter(pl.col("community") == "server")["served_for_others"].item() == 1
    assert "Withdrawn  3 of the accepted: 2 cancelled, 1 did not show up" in describe(summary)
    (result.folder / "summary.json").write_text(json.dumps(summary | {"no_shows": 0}))
    assert any("no_shows is 0" in str(violation) for violation in voltpool.check(result.folder))
