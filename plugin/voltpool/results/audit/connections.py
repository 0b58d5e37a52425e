"""The rules of riders' own plans: rides in the plan's order, in time for their bus, and truly counted."""

from collections.abc import Iterator
from contextlib import suppress

import polars as pl

from voltpool.errors import InputError
from voltpool.inputs.sumo.xml import elements
from voltpool.results.audit.evidence import Evidence, Violation, exceeds, findings, numbered

col = pl.col
Rules = list[tuple[str, pl.Expr, str]]
ACCEPTED = col("vehicle").is_not_null()
# SUMO's records are written to the hundredth of a second.
ROUNDING = 0.011
RIDES = pl.Schema(
    {
        "sumo_id": pl.String,
        "taxi": pl.String,
        "nth": pl.UInt32,
        "bus_arrived": pl.Float64,
        "next_vehicle": pl.String,
        "next_left": pl.Float64,
    }
)


def check_connections(evidence: Evidence) -> Iterator[Violation]:
    summary, trips = evidence.result.summary, evidence.result.trips
    if "connections" not in summary:  # Earlier formats knew none.
        return
    names = ["id", "vehicle", "reason", "sumo_id", "passengers", "pickup", "dropoff", "promised_dropoff"]
    trips = numbered(trips.select(*names, "planned_dropoff", "^connection(_departure|_vehicle)?$"))
    trips = trips.join(evidence.connections, "id", "left", maintain_order="left")
    walks = evidence.promised.select("id", "to_time")
    trips = trips.join(walks, "id", "left", maintain_order="left")
    rules = _bookings(evidence)
    if summary["simulated"] and summary["complete"] and evidence.sumo and evidence.settings.demand.journeys:
        trips, rules = _with_records(trips, evidence), rules + _verdicts(evidence)
    yield from findings(trips, "trips.csv", rules)

    has_one = ACCEPTED & pl.coalesce("arrival", "connection_departure").is_not_null()
    counts = trips.select(
        connections=col("connection").count() if summary["simulated"] else has_one.sum(),
        connections_missed=(col("connection") == "missed").sum() if summary["simulated"] else None,
    )
    for key, count in counts.row(0, named=True).items():
        if (said := summary.get(key)) != count:
            yield Violation("summary", "summary.json", None, f"{key} is {said}, but the tables give {count}")


def _bookings(evidence: Evidence) -> Rules:
    walk = col("to_time") if evidence.settings.service.stops else 0
    promised = col("planned_dropoff" if evidence.policy.is_written else "promised_dropoff")
    has_one = pl.coalesce("arrival", "first_departure").is_not_null()
    return [
        (
            "connection",
            col("is_stranded") & ACCEPTED & (not evidence.policy.is_written),
            "{id} is accepted, but the timetable has no bus or train for it",
        ),
        (
            "connection",
            (col("reason") == "no_connection") & ~(col("is_stranded") | col("is_cut_off")).fill_null(False),
            "{id} is refused for want of a bus or an earlier ride, but lacks neither",
        ),
        (
            "connection",
            col("deadline").is_null()
            & (col("connection_departure").is_not_null() | (ACCEPTED & col("first_departure").is_not_null())),
            "{id} is booked for {connection_vehicle} at {connection_departure}, none of its departures",
        ),
        (
            "connection",
            exceeds(promised + walk, col("deadline")) & (not evidence.policy.is_written),
            "{id} is promised for {promised_dropoff}, too late to change to {connection_vehicle} at "
            "{connection_departure}",
        ),
        (
            "connection",
            col("connection").is_not_null() & ~(ACCEPTED & has_one & evidence.result.summary["simulated"]),
            "{id} has a connection that is {connection}, but none was driven",
        ),
    ]


def _verdicts(evidence: Evidence) -> Rules:
    end, departure = evidence.result.summary["end"], col("connection_departure")
    is_in_time = col("next_left") < col("next_departure").fill_null(float("inf"))
    has_caught = (is_in_time | (col("next_vehicle") == col("connection_vehicle"))).fill_null(False)
    is_unmet = col("arrival").is_not_null() & col("bus_arrived").is_null()
    is_left = departure.is_not_null() & ~(has_caught & col("dropoff").is_not_null())
    has_failed = ((is_unmet & (col("arrival") <= end)) | (is_left & (departure <= end))).fill_null(False)
    has_held = pl.coalesce("arrival", departure).is_not_null() & ~is_unmet & ~is_left
    # The record is that of a group's first rider, and another may have found the bus full.
    is_true = (
        pl.when(has_failed).then(col("connection") == "missed")
        .when(has_held & (col("passengers") > 1)).then(col("connection").is_not_null())
        .when(has_held).then(col("connection") == "made")
        .otherwise(col("connection").is_null())
    )  # fmt: skip
    return [
        (
            "connection",
            ACCEPTED & ~is_true.fill_null(False),
            "the connection of {id} is {connection}, which SUMO's record of its rider contradicts",
        ),
        (
            "connection",
            col("pickup") < col("bus_arrived") - ROUNDING,
            "{id} is picked up at {pickup}, before its bus arrives at {bus_arrived}",
        ),
    ]


def _with_records(trips: pl.DataFrame, evidence: Evidence) -> pl.DataFrame:
    """A person may take several taxis, so their rides are matched in order."""
    taxis, rows = set(evidence.result.vehicles["sumo_id"]), []
    with suppress(InputError):  # The rules on records say so.
        for person in elements(evidence.sumo / "tripinfo.xml") if evidence.sumo else ():
            rides = [{}, *(ride.attrib for ride in person.findall("ride")), {}]
            by_taxi = [number for number, ride in enumerate(rides) if ride.get("vehicle") in taxis]
            for nth, number in enumerate(by_taxi, 1):
                before, after = (
                    ride if ride.get("vehicle") not in {*taxis, "NULL"} else {}
                    for ride in (rides[number - 1], rides[number + 1])
                )
                arrived, left = float(before.get("arrival", -1)), float(after.get("depart", -1))
                onward = after.get("vehicle"), left if left >= 0 else None
                ride = person.get("id"), rides[number]["vehicle"], nth
                rows.append((*ride, arrived if arrived >= 0 else None, *onward))
    trips = trips.with_columns(nth=col("pickup").rank("ordinal").over("sumo_id"))
    return trips.join(
        pl.DataFrame(rows, RIDES, orient="row"), ["sumo_id", "nth"], "left", maintain_order="left"
    )
