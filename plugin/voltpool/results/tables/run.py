"""The tables that set what was planned beside what SUMO drove."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import polars as pl

from voltpool.model.drive import Drive
from voltpool.model.scenario import WINDOWS, Scenario
from voltpool.results.figures.coverage import IS_WITHDRAWN
from voltpool.results.tables import connections, walks

col = pl.col
NO_NUMBER = pl.lit(None, pl.Float64)
DELIVERED = ["on_time", "late", "long_ride", "early"]
PERSONS = pl.col("passengers") + pl.col("wheelchairs")
SERVES = col("action").is_in(["pickup", "dropoff"])


@dataclass(frozen=True)
class Run:
    """All that a result is made from."""

    scenario: Scenario
    answers: pl.DataFrame
    """By trip: vehicle, reason, given_up, answered, the promised stops and times, booked_until, payment."""
    movements: pl.DataFrame
    """The schedule, and beside each movement its planned_time, _distance, _energy and _use."""
    ledger: pl.DataFrame
    charges: pl.DataFrame
    queue_times: np.ndarray
    """By station."""
    drive: Drive | None

    @property
    def schedule(self) -> pl.DataFrame:
        return self.movements.drop(pl.selectors.starts_with("planned_"))

    @cached_property
    def promised(self) -> pl.DataFrame:
        """The trips as their taxis serve them."""
        return connections.as_booked(
            walks.as_promised(self.scenario, self.answers), self.scenario, self.answers
        )

    def compared(self, time: pl.Expr) -> pl.Expr:
        """A simulated time as it is compared with a window: on a grid, the nearest whole unit."""
        return (time + 0.5).floor() if self.scenario.settings.grid else time


def trips_table(run: Run) -> pl.DataFrame:
    trips = run.scenario.trips.hstack(run.answers)
    for action in ("pickup", "dropoff"):
        planned = run.movements.filter(col("action") == action).select(
            id="trip", **{f"planned_{action}": "planned_time"}
        )
        trips = trips.join(planned, "id", "left", maintain_order="left")
    passed = _passed_stops(run)
    for action in ("pickup", "dropoff"):
        met = passed.filter(col("action") == action).select(
            id="trip", **{action: "time", f"{action}_odometer": "odometer"}
        )
        trips = trips.join(met, "id", "left", maintain_order="left")
    trips = trips.with_columns(ride_distance=col("dropoff_odometer") - col("pickup_odometer"))
    trips = walks.with_stops(trips, run.promised, run.scenario).with_columns(fare=_fare(run.scenario))
    trips = connections.with_deadlines(trips, run.promised)
    if run.drive:
        riders = run.drive.riders.with_columns(id=pl.lit(trips["id"]).gather("trip")).drop("trip")
        trips = trips.join(riders, "id", "left", maintain_order="left").with_columns(outcome=_outcome(run))
    else:
        trips = trips.with_columns(
            pickup=NO_NUMBER,
            dropoff=NO_NUMBER,
            outcome=_outcome_of_plan(),
            sumo_id=pl.lit(None, pl.String),
        )
    trips = walks.with_door_to_door(trips, run.scenario, run.drive is not None)
    trips = connections.with_connections(trips, run.scenario, run.drive)
    answered = ["vehicle", "reason", "planned_pickup", "planned_dropoff", "pickup", "dropoff", "outcome"]
    added = [
        *answered,
        "direct_time",
        "direct_distance",
        "ride_distance",
        "payment",
        "sumo_id",
        "promised_pickup",
        "promised_dropoff",
        "answered",
        "fare",
        *walks.WALK_COLUMNS,
        *connections.CONNECTION_COLUMNS,
    ]
    return _with_given_columns(run.scenario, trips, added)


def _fare(scenario: Scenario) -> pl.Expr:
    """Only a rider who arrives pays, and for no detour."""
    fare, km = scenario.settings.fare, col("direct_distance") * scenario.units.metres / 1000
    due = (fare.price("base") + fare.price("per_km") * km).clip(fare.price("minimum"))
    return pl.when(col("ride_distance").is_not_null()).then(due) if fare.is_priced else NO_NUMBER


def _with_given_columns(scenario: Scenario, trips: pl.DataFrame, added: list[str]) -> pl.DataFrame:
    resolved = [name for name in walks.own_columns(scenario) if name not in added]
    given = scenario.given.rename(lambda name: f"input_{name}" if name in added else name)
    # Trips requested while the simulation ran have no row in the input.
    own = [
        column.extend_constant(None, len(trips) - len(given))
        for column in given.clone()
        if column.name not in resolved
    ]
    order = dict.fromkeys([*given.columns, *WINDOWS, *added[:6], *resolved, *added[6:]])
    return trips.select(*resolved, *added).hstack(own).select(pl.selectors.by_name(*order))


def _outcome_of_plan() -> pl.Expr:
    """A plan drives nobody, but it knows who cancels or never comes."""
    return pl.when(col("reason") == "cancelled").then("reason").otherwise("given_up")


def _outcome(run: Run) -> pl.Expr:
    pickup, dropoff = run.compared(col("pickup")), run.compared(col("dropoff"))
    return (
        pl.when(col("reason") == "cancelled").then("reason")
        .when(col("vehicle").is_null()).then(None)
        .when(col("failure").is_not_null()).then(col("failure"))
        .when(pickup.is_null()).then(pl.lit("not_collected"))
        .when(dropoff.is_null()).then(pl.lit("still_aboard"))
        .when((pickup > col("latest_pickup")) | (dropoff > col("latest_dropoff"))).then(pl.lit("late"))
        .when(dropoff - pickup > col("max_ride") + 1e-6).then(pl.lit("long_ride"))
        .when((pickup < col("earliest_pickup")) | (dropoff < col("earliest_dropoff"))).then(pl.lit("early"))
        .otherwise(pl.lit("on_time"))
    )  # fmt: skip


def _passed_stops(run: Run) -> pl.DataFrame:
    """The stops as SUMO drove them or, without SUMO, as they were planned."""
    return (
        readings(run, run.drive)
        if run.drive
        else planned_stops(run).rename({"planned_time": "time", "planned_distance": "odometer"})
    )


def with_places(table: pl.DataFrame, places: pl.DataFrame, scenario: Scenario) -> pl.DataFrame:
    """On a matrix, x and y are empty, and the name of each row's place follows them."""
    if not scenario.matrix:
        return table
    table = table.with_columns(x=NO_NUMBER, y=NO_NUMBER)
    return table.insert_column(table.get_column_index("y") + 1, places["place"].head(len(table)))


def readings(run: Run, drive: Drive) -> pl.DataFrame:
    return drive.readings.with_columns(
        vehicle=pl.lit(run.scenario.vehicles["id"]).gather("vehicle"),
        trip=pl.lit(run.scenario.trips["id"]).gather(pl.when(col("trip") >= 0).then("trip")),
    )


def planned_stops(run: Run) -> pl.DataFrame:
    driving = (col("end") - col("start")) * (col("distance") > 0)
    return (
        run.movements.with_columns(
            col("planned_distance").cum_sum().over("vehicle"),
            planned_driving=driving.cum_sum().over("vehicle"),
        )
        .filter(SERVES | (col("action") == "return"))
        .select("vehicle", "action", "trip", "^planned_.*$", x="to_x", y="to_y", planned_departure="start")
    )


def vehicles_table(run: Run, trips: pl.DataFrame) -> pl.DataFrame:
    planned = run.movements.group_by(id="vehicle").agg(
        planned_distance=col("planned_distance").sum(),
        planned_energy_used=col("planned_use").sum(),
        planned_energy_left=col("planned_energy").last(),
    )
    served = trips.group_by(id="vehicle").agg(
        trips=(~IS_WITHDRAWN).sum(), passenger_distance=(col("ride_distance") * PERSONS).sum()
    )
    vehicles = run.scenario.vehicles
    for table in (served, planned, _work(run)):
        vehicles = vehicles.join(table, "id", "left", maintain_order="left")
    vehicles = vehicles.with_columns(
        col(
            "trips",
            "passenger_distance",
            "planned_distance",
            "planned_energy_used",
            "occupied_distance",
            "busy_time",
        ).fill_null(0),
        col("release").replace(float("inf"), None),
    )
    measured = ["distance", "energy_charged", "energy_left"]
    vehicles = vehicles.with_columns(energy_used=NO_NUMBER)
    if run.drive:
        return vehicles.hstack(run.drive.vehicles.select(*measured, "ran_empty", "teleports", "sumo_id"))
    absent = {
        "ran_empty": pl.lit(None, pl.Boolean),
        "teleports": NO_NUMBER,
        "sumo_id": pl.lit(None, pl.String),
    }
    return vehicles.with_columns(**dict.fromkeys(measured, NO_NUMBER), **absent)


def loads(run: Run) -> pl.DataFrame:
    """Each vehicle's pick-ups and drop-offs in order, with the trips aboard after each."""
    change = pl.when(col("action") == "pickup").then(1).otherwise(-1)
    return _passed_stops(run).filter(SERVES).with_columns(aboard=change.cum_sum().over("vehicle"))


def _work(run: Run) -> pl.DataFrame:
    if run.drive:
        busy = run.drive.legs.select(
            id=pl.lit(run.scenario.vehicles["id"]).gather("vehicle"), time=col("end") - col("start")
        )
    else:
        busy = run.schedule.filter(col("distance") > 0).select(id="vehicle", time=col("end") - col("start"))
    onward = col("odometer").shift(-1) - col("odometer")
    occupied = loads(run).group_by(id="vehicle").agg(occupied_distance=onward.filter(col("aboard") > 0).sum())
    return busy.group_by("id").agg(busy_time=col("time").sum()).join(occupied, "id", "full", coalesce=True)


def incidents_table(trips: pl.DataFrame, stops: pl.DataFrame, vehicles: pl.DataFrame) -> pl.DataFrame:
    """Everything that went otherwise than promised, by name."""
    no_trip, failed = (
        pl.lit(None, pl.String),
        col("vehicle").is_not_null() & ~col("outcome").is_in(["on_time", "late"]),
    )
    early = pl.max_horizontal(col(f"earliest_{end}") - col(end) for end in ("pickup", "dropoff"))
    too_long = col("dropoff") - col("pickup") - col("max_ride")
    excess = pl.when(col("outcome") == "long_ride").then(too_long).when(col("outcome") == "early").then(early)
    return pl.concat(
        [
            stops.filter(col("late_by") > 0).select(
                kind="late_" + col("action"), vehicle="vehicle", trip="trip", amount="late_by"
            ),
            trips.filter(failed).select(kind="outcome", vehicle="vehicle", trip="id", amount=excess),
            trips.filter(col("connection") == "missed").select(
                kind=pl.lit("missed_connection"), vehicle="vehicle", trip="id", amount=NO_NUMBER
            ),
            vehicles.filter("ran_empty").select(
                kind=pl.lit("empty_battery"),
                vehicle="id",
                trip=no_trip,
                amount="energy_lacking",
            ),
            vehicles.filter(col("teleports") > 0).select(
                kind=pl.lit("teleport"), vehicle="id", trip=no_trip, amount=col("teleports").cast(pl.Float64)
            ),
        ]
    )
