"""The log of stops as the paper's schedule of movements."""

import numpy as np
import polars as pl

from voltpool.fleet.fleet import Fleet
from voltpool.fleet.plans import MOVEMENT
from voltpool.fleet.requests import FAILURES
from voltpool.model.choices import Answer
from voltpool.model.terms import NOBODY, Action, Reason

COLUMNS = [
    *("vehicle", "start", "end", "from_x", "from_y", "to_x", "to_y", "passengers_start", "passengers_end"),
    *("energy_start", "energy_end", "action", "trip", "leeway", "distance"),
]
PLANNED = ["planned_time", "planned_distance", "planned_energy", "planned_use"]
IDLE = -1
# Times that differ by less are the same, but for rounding.
NOISE = 1e-6
ACTION_NAMES = {IDLE: "idle", **{action.value: action.name.lower() for action in Action}}


def answers(fleet: Fleet) -> pl.DataFrame:
    """A row per trip: the vehicle that took it, and what was first promised, or the reason that none did."""
    trips = fleet.requests
    reasons = {reason.value: reason.name.lower() for reason in Reason} | {Reason.NONE.value: "run_ended"}
    return pl.DataFrame({"taxi": trips["vehicle"].copy(), "reason": trips["reason"].copy()}).select(
        *(
            pl.when(pl.col("taxi") != NOBODY)
            .then(pl.Series(fleet.promised_stops(action, np.arange(len(trips)))))
            .alias(name)
            for name, action in (("pickup_stop", Action.PICKUP), ("dropoff_stop", Action.DROPOFF))
        ),
        *(
            pl.Series(name, trips[name].copy(), nan_to_null=True)
            for name in ("answered", "promised_pickup", "promised_dropoff")
        ),
        given_up=pl.Series(FAILURES, dtype=pl.String).gather(trips["failure"].copy()),
        vehicle=_names(fleet.scenario.vehicles["id"], "taxi"),
        reason=pl.when(pl.col("taxi") == NOBODY).then(
            pl.col("reason").replace_strict(reasons, return_dtype=pl.String)
        ),
    )


def answer(fleet: Fleet, trip: int) -> Answer:
    """What a rider who has just asked is told."""
    record, (vehicle, reason) = fleet.requests[trip], answers(fleet).select("vehicle", "reason").row(trip)
    times = [None, None]
    if vehicle is not None:
        stops = fleet.stops_ahead(record["vehicle"])
        times = stops[stops["trip"] == trip]["time"].tolist()
    known, names = fleet.scenario.service.stops, []
    if vehicle is not None and known is not None:
        names = [
            known["id"][int(fleet.promised_stops(action, np.array([trip]))[0])]
            for action in (Action.PICKUP, Action.DROPOFF)
        ]
    return Answer(
        fleet.trips["id"][trip],
        vehicle,
        reason,
        times[0],
        times[1],
        float(record["latest_pickup"]),
        float(record["latest_dropoff"]),
        *names,
    )


def schedule(fleet: Fleet) -> pl.DataFrame:
    """Every released vehicle's movements, from its release to its shift's end without a gap, with PLANNED."""
    log = np.concatenate([_releases(fleet), fleet.log], dtype=MOVEMENT) if len(fleet.log) else fleet.log
    places = fleet.space.describe(log["place"])
    stops = pl.DataFrame({name: log[name].copy() for name in MOVEMENT.names or () if name != "place"}).hstack(
        places
    )
    stops = _charges_joined(stops.sort("vehicle", maintain_order=True))
    movements = _less_auxiliary_power(_with_idling(stops, places.columns), fleet.taxis).with_columns(
        vehicle=_names(fleet.scenario.vehicles["id"], "vehicle"),
        trip=_names(fleet.trips["id"], "trip"),
        action=pl.col("action").replace_strict(ACTION_NAMES, return_dtype=pl.String),
        distance=pl.col("distance").round(6),
    )
    return movements.select(
        *COLUMNS, *(f"{end}_{part}" for end in ("from", "to") for part in places.columns[2:]), *PLANNED
    )


def _names(ids: pl.Series, column: str) -> pl.Expr:
    return pl.lit(ids).gather(pl.when(pl.col(column) != NOBODY).then(pl.col(column)))


def _releases(fleet: Fleet) -> np.ndarray:
    vehicles = np.flatnonzero(fleet.releases < np.inf)
    rows = np.zeros(len(vehicles), MOVEMENT)
    rows["vehicle"], rows["action"], rows["energy"] = vehicles, IDLE, fleet.scenario.start_energies[vehicles]
    rows["place"] = fleet.starts[vehicles]
    rows["start"] = rows["end"] = fleet.releases[vehicles]
    return rows


def _charges_joined(stops: pl.DataFrame) -> pl.DataFrame:
    """Charging is logged interval by interval. Taking and giving stay apart."""
    is_charge, gives = pl.col("action") == Action.CHARGE, pl.col("energy").diff() < 0
    follows = (pl.col("start").shift(-1) == pl.col("end")) & (gives == gives.shift(-1))
    goes_on = stops.select((is_charge & is_charge.shift(-1) & follows).fill_null(False)).to_series()
    spell = pl.lit((~goes_on.shift(1, fill_value=False)).cum_sum())
    return stops.with_columns(start=pl.col("start").first().over(spell)).filter(~goes_on)


def _with_idling(stops: pl.DataFrame, place: list[str]) -> pl.DataFrame:
    col = pl.col
    moves = (
        stops.rename(
            {"load": "passengers_end", "energy": "energy_end", **{part: f"to_{part}" for part in place}}
        )
        .with_columns(
            *(col(f"to_{part}").shift().alias(f"from_{part}") for part in place),
            passengers_start=col("passengers_end").shift(),
            energy_start=col("energy_end").shift(),
            free=col("end").shift(),
            order=2 * pl.int_range(pl.len()),
        )
        .filter(col("action") != IDLE)
    )
    stays = pl.all_horizontal(col(f"from_{part}").eq_missing(col(f"to_{part}")) for part in place)
    is_void = col("action").is_in([Action.RETURN, Action.REPOSITION]) & stays & (col("distance") < 1e-6)
    moves = moves.with_columns(
        start=pl.when(is_void)
        .then(col("end"))
        .when((col("start") - col("free")).abs() < NOISE)
        .then(pl.min_horizontal("free", "end"))
        .otherwise("start"),
        leeway=pl.when(col("trip") != NOBODY).then(col("latest") - col("end")).otherwise(0.0),
    )
    never_moved = (col("action") == Action.RETURN) & is_void & col("vehicle").is_first_distinct()
    idling = moves.filter((col("start") > col("free")) | never_moved).with_columns(
        *(col(f"from_{part}").alias(f"to_{part}") for part in place),
        start=col("free"),
        end=col("start"),
        leeway=col("start") - col("free"),
        passengers_end=col("passengers_start"),
        energy_end=col("energy_start"),
        action=pl.lit(IDLE, pl.Int32),
        trip=pl.lit(NOBODY, pl.Int32),
        distance=0.0,
        planned_time=col("start"),
        planned_distance=0.0,
        planned_energy=col("energy_start"),
        planned_use=0.0,
        order=col("order") - 1,
    )
    return pl.concat(
        [moves.filter(~is_void | ((col("energy_start") - col("energy_end")).abs() > 0)), idling]
    ).sort("order")


def _less_auxiliary_power(moves: pl.DataFrame, taxis: np.ndarray) -> pl.DataFrame:
    """The log leaves it out. A parked taxi draws it only until its battery is flat."""
    if not taxis["drain"].any():
        return moves
    col = pl.col
    drain, since, until = (
        pl.lit(pl.Series(taxis[name].copy())).gather("vehicle")
        for name in ("drain", "released", "switched_off")
    )

    def drained(time: str) -> pl.Expr:
        return drain * (col(time).clip(since, until) - since)

    def level(energy: str, time: str) -> pl.Expr:
        return pl.max_horizontal(col(energy) - drained(time), pl.when(drain > 0).then(0.0))

    drawn = drained("end") - drained("start")
    left = pl.when(col("action") == IDLE).then(level("energy_start", "start"))
    return moves.with_columns(
        energy_start=level("energy_start", "start"),
        energy_end=level("energy_end", "end"),
        planned_energy=level("planned_energy", "planned_time"),
        planned_use=col("planned_use") + pl.min_horizontal(drawn, left),
    )
