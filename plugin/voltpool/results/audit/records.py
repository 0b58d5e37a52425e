"""The summary against the tables, and the tables against SUMO's own records."""

from collections.abc import Iterator
from pathlib import Path

import polars as pl

from voltpool.errors import InputError
from voltpool.inputs.sumo.xml import elements
from voltpool.results.audit.evidence import TOLERANCE, Evidence, Violation, findings, numbered

col = pl.col


def check_records(evidence: Evidence) -> Iterator[Violation]:
    result, simulated = evidence.result, evidence.result.summary["simulated"]
    trips = result.trips
    totals = {
        "trips": len(trips),
        "vehicles": len(result.vehicles),
        "accepted": trips["vehicle"].count(),
        "vehicles_used": trips["vehicle"].drop_nulls().n_unique(),
        "distance": (result.vehicles if simulated else result.schedule)["distance"].sum(),
    }
    if simulated:
        totals |= {
            "delivered": trips["dropoff"].count(),
            "on_time": trips.select(_is_on_time(evidence).sum()).item(),
        }
    absences = {"cancelled": col("outcome") == "cancelled", "no_shows": col("outcome") == "no_show"}
    is_absent = pl.any_horizontal(absences.values()).fill_null(False)
    if "withdrawn" in result.summary:  # Earlier formats lack these counts.
        absences["withdrawn"] = is_absent & col("vehicle").is_not_null()
        totals |= trips.select(**absences).sum().row(0, named=True)
    direct = trips.filter(col("direct_distance").is_finite()).select(
        pl.when(~is_absent).then("vehicle"), "direct_distance"
    )
    if requested := float(direct["direct_distance"].sum()):
        totals["served_distance_share"] = float(direct.drop_nulls()["direct_distance"].sum()) / requested
    if simulated and len(trips):
        totals["on_time_of_requested"] = totals["on_time"] / len(trips)
    for key, total in totals.items():
        if not isinstance(stated := result.summary.get(key), int | float) or abs(
            stated - float(total)
        ) > 1e-6 * (1 + abs(stated)):
            yield Violation(
                "summary", "summary.json", None, f"{key} is {stated}, but the tables give {total}"
            )
    if simulated and result.summary["complete"] and evidence.sumo:
        try:
            yield from _check_against_sumo(evidence, *_tripinfo(evidence.sumo / "tripinfo.xml"))
        except InputError as error:
            yield Violation("records", "sumo/tripinfo.xml", None, str(error))


def _is_on_time(evidence: Evidence) -> pl.Expr:
    def time(stop: str) -> pl.Expr:
        return (col(stop) + 0.5).floor() if evidence.settings.grid else col(stop)

    inside = (time(stop).is_between(f"earliest_{stop}", f"latest_{stop}") for stop in ("pickup", "dropoff"))
    is_too_long = (time("dropoff") - time("pickup") > col("max_ride") + TOLERANCE).fill_null(False)
    return (pl.all_horizontal(inside) & ~is_too_long).fill_null(False)


def _tripinfo(path: Path) -> tuple[pl.DataFrame, pl.DataFrame]:
    rides, taxis = [], []
    for record in elements(path):
        rides += [
            (
                record.get("id"),
                ride.get("vehicle"),
                float(record.get("depart", 0)),
                float(ride.get("depart", -1)),
                float(ride.get("arrival", -1)),
            )
            for ride in record.findall("ride")
        ]
        if (battery := record.find("battery")) is not None and float(record.get("depart", 0)) >= 0:
            taxis.append(
                (
                    record.get("id"),
                    float(record.get("routeLength", 0)),
                    float(battery.get("actualBatteryCapacity", 0)),
                    float(battery.get("totalEnergyRegenerated", 0)),
                )
            )
    return (
        pl.DataFrame(
            rides,
            pl.Schema({"sumo_id": str, "carrier": str, "appeared": float, "left": float, "arrived": float}),
            orient="row",
        ),
        pl.DataFrame(
            taxis,
            pl.Schema({"sumo_id": str, "metres": float, "watt_hours": float, "braked": float}),
            orient="row",
        ),
    )


def _check_against_sumo(evidence: Evidence, rides: pl.DataFrame, taxis: pl.DataFrame) -> Iterator[Violation]:
    result, units = evidence.result, evidence.settings.units
    trips = result.trips.select(
        "id", "sumo_id", "vehicle", "pickup", "dropoff", "outcome", timely=_is_on_time(evidence)
    )
    # A person may take buses, and several taxis, which are matched in order.
    rides = rides.filter(col("carrier").is_in(result.vehicles["sumo_id"].implode()))
    trips = (
        numbered(trips)
        .with_columns(nth=col("pickup").rank("ordinal").over("sumo_id"))
        .join(rides.with_columns(nth=col("carrier").cum_count().over("sumo_id")), ["sumo_id", "nth"], "left")
        .join(result.vehicles.select(vehicle="id", taxi="sumo_id"), "vehicle", "left")
    )
    delivered, boarded = col("dropoff").is_not_null(), col("pickup") * units.seconds
    unrecorded = ((col("dropoff") * units.seconds - col("arrived")).abs() > 0.011).fill_null(True)
    rules = [
        (
            "records",
            delivered & unrecorded,
            "{id} is dropped off at {dropoff}, but SUMO's record says second {arrived}",
        ),
        (
            "records",
            delivered & col("carrier").ne_missing(col("taxi")),
            "{id} rides {vehicle}, but SUMO's record says {carrier}",
        ),
        (
            "records",
            delivered
            & (
                (boarded < col("appeared") - 0.011)
                | (boarded > pl.when(col("left") >= 0).then("left").otherwise("arrived") + 0.011)
            ),
            "{id} boards at {pickup}, outside SUMO's record of the ride",
        ),
        (
            "records",
            col("vehicle").is_not_null() & col("outcome").is_null(),
            "{id} is accepted, but has no outcome",
        ),
        (
            "records",
            (col("outcome") == "on_time") != col("timely"),
            "the outcome of {id} is {outcome}, which its times contradict",
        ),
    ]
    yield from findings(trips, "trips.csv", rules)

    vehicles = numbered(result.vehicles).join(taxis, "sumo_id", "left")
    # A full battery cannot take what braking gives back, so it may lose that much more than was metered.
    used = col("energy_metered" if evidence.traces_energy else "energy_used")
    gap = col("energy_start") + col("energy_charged") - col("energy_discharged") - used - col("energy_left")
    gap = pl.max_horizontal(-gap, gap - col("braked") / units.watt_hours * evidence.traces_energy)
    slack = 0.005 * (used.abs() + col("energy_charged")) + 50 / units.watt_hours
    rules = [
        (
            "records",
            (col("distance") * units.metres - col("metres").fill_null(0)).abs() > 0.011,
            "{id} drives {distance}, but SUMO's record says {metres} m",
        ),
        (
            "records",
            (col("energy_left") * units.watt_hours - col("watt_hours")).abs() > 0.011,
            "{id} ends with {energy_left}, but SUMO's record says {watt_hours} Wh",
        ),
        (
            "battery",
            ~col("ran_empty") & (gap > slack),
            "{id} starts with {energy_start}, charges {energy_charged} and uses {energy_used}, "
            "but ends with {energy_left}",
        ),
    ]
    yield from findings(vehicles, "vehicles.csv", rules)
