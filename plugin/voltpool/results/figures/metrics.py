"""The summary's figures. docs/reference/metrics.md defines each."""

import polars as pl

from voltpool.results.figures import waiting
from voltpool.results.figures.coverage import IS_WITHDRAWN, coverage_of
from voltpool.results.figures.energy import energy_figures
from voltpool.results.figures.money import money_figures
from voltpool.results.figures.sums import Figures, share, total
from voltpool.results.result import Result
from voltpool.results.tables.connections import connection_figures
from voltpool.results.tables.run import DELIVERED, Run, col, loads


def metrics(run: Run, result: Result) -> Figures:
    """From SUMO's records after a run, and from the plan otherwise."""
    fleet = _fleet(run, result)
    figures = _service(run, result) | fleet | energy_figures(run, result, fleet)
    return figures | money_figures(result.communities, run.scenario.settings) | _deviations(run, result)


def _counts(column: pl.Series) -> dict[str, int]:
    return dict(sorted(column.drop_nulls().alias("value").value_counts().rows()))


def _service(run: Run, result: Result) -> Figures:
    trips, prefix = result.trips, "" if run.drive else "planned_"
    pickup, dropoff = col(f"{prefix}pickup"), col(f"{prefix}dropoff")
    rides, accepted = trips.filter(dropoff.is_not_null()), trips["vehicle"].count()
    on_time = total(trips, col("outcome") == "on_time") if run.drive else None
    met = loads(run).with_columns(
        meetings=((col("action") == "pickup") & (col("aboard") > 1)).cum_sum().over("vehicle")
    )
    shared = met.group_by("trip").agg(shared=(col("aboard").first() > 1) | (col("meetings").n_unique() > 1))
    return {
        "trips": len(trips),
        "accepted": accepted,
        "cancelled": total(trips, col("outcome") == "cancelled"),
        "no_shows": total(trips, col("outcome") == "no_show"),
        "withdrawn": total(trips, IS_WITHDRAWN),
        "delivered": total(trips, col("outcome").is_in(DELIVERED)) if run.drive else None,
        "on_time": on_time,
        "accepted_share": share(accepted, len(trips)),
        "on_time_share": None if on_time is None else share(on_time, accepted),
        **coverage_of(trips, run.drive is not None),
        "cars_replaced": _cars_replaced(run, trips),
        **connection_figures(trips, run.scenario, run.drive is not None),
        "refusals": _counts(trips["reason"]),
        **rides.select(**waiting.ride_figures(run.scenario.policy, pickup, dropoff)).row(0, named=True),
        "detour": share(total(rides, "ride_distance"), total(rides, waiting.STRAIGHT)),
        **rides.select(
            walk_mean=(col("from_walk") + col("to_walk")).mean(), door_to_door_mean=col("door_to_door").mean()
        ).row(0, named=True),
        "walks_simulated": run.drive is not None and "reached_door" in run.drive.riders.columns,
        "shared_ride_share": share(total(shared, "shared"), len(shared)),
    }


def _cars_replaced(run: Run, trips: pl.DataFrame) -> int | None:
    offered = trips.drop_nulls("replaces") if run.scenario.roads else trips.clear()
    return offered["vehicle"].count() if len(offered) else None


def _fleet(run: Run, result: Result) -> Figures:
    vehicles, scenario = result.vehicles, run.scenario
    distance = total(vehicles, "distance" if run.drive else "planned_distance")
    empty, carried = (
        max(distance - total(vehicles, "occupied_distance"), 0),
        total(vehicles, "passenger_distance"),
    )
    in_service = total(
        vehicles,
        ((run.drive.end if run.drive else scenario.horizon) - col("release").clip(scenario.begin)).clip(0),
    )
    direct = total(result.trips.filter(col("ride_distance").is_not_null()), "direct_distance")
    repositioning = result.schedule.filter(col("action") == "reposition", col("passengers_start") == 0)
    return {
        "vehicles": len(vehicles),
        "vehicles_used": result.trips["vehicle"].drop_nulls().n_unique(),
        "distance": distance,
        "planned_distance": total(vehicles, "planned_distance"),
        "empty_distance": empty,
        "empty_share": share(empty, distance),
        "passenger_distance": carried,
        "occupancy": share(carried, distance),
        "service_time": in_service,
        "utilisation": share(total(vehicles, "busy_time"), in_service),
        "repositioning_share": share(total(repositioning, "distance"), total(result.schedule, "distance")),
        "saved_distance_share": share(direct - distance, direct),
    }


def _deviations(run: Run, result: Result) -> Figures:
    if not run.drive:
        return {}
    stops = result.stops.filter(col("action") != "return")
    overdue = col("time") - col("promised_time")
    last = (
        stops.drop_nulls(["driving_time", "free_flow_time"]).group_by("vehicle", maintain_order=True).last()
    )
    figures = {
        "outcomes": _counts(result.trips["outcome"]),
        "undelivered": total(result.trips.drop_nulls("vehicle"), ~col("outcome").is_in(DELIVERED)),
        "late_returns": total(result.incidents, col("kind") == "late_return"),
        "empty_batteries": total(result.vehicles, "ran_empty"),
        "teleports": total(result.vehicles, "teleports"),
        **stops.select(
            late_stops=(col("late_by") > 0).sum(),
            late_by_mean=col("late_by").filter(col("late_by") > 0).mean(),
            late_by_max=col("late_by").max(),
            delay_mean=col("delay").mean(),
            delay_p95=col("delay").quantile(0.95, "linear"),
            delay_max=col("delay").max(),
            promise_delay_mean=overdue.mean(),
            promise_delay_p95=overdue.quantile(0.95, "linear"),
            promise_delay_max=overdue.max(),
        ).row(0, named=True),
        "free_flow_ratio": share(total(last, "driving_time"), total(last, "free_flow_time")),
        "plan_kind": None
        if run.scenario.policy.is_sumos
        else "revised"
        if run.drive.had_feedback
        else "fixed",
        "end": run.drive.end,
    }
    came = figures["outcomes"].keys() - {"no_show", "cancelled"}
    figures["plan_held"] = came == {"on_time"} and not figures["empty_batteries"] if came else None
    if run.scenario.settings.grid and run.drive.end >= run.scenario.horizon:
        per_unit = (
            result.vehicles.filter(col("planned_energy_used") > 0)
            .select((col("energy_used") + col("energy_lacking")) / col("planned_energy_used"))
            .max()
            .item()
        )
        figures["time_unit_s_to_hold"] = _time_unit_to_hold(run, stops, result.trips)
        figures["energy_unit_wh_to_hold"] = per_unit and per_unit * run.scenario.units.watt_hours
    return figures


def _time_unit_to_hold(run: Run, stops: pl.DataFrame, trips: pl.DataFrame) -> float | None:
    """The shortest time unit with which the schedule, at the driving times measured, misses no window."""
    stops = stops.drop_nulls(["planned_time", "time"])
    if not total(stops, "driving_time"):
        return None
    departure = col("planned_departure")
    if run.drive and run.drive.had_feedback:
        # These departures have followed the street's delays, so only the riders' own times bind.
        stops = stops.join(trips.select("release", trip="id"), "trip", maintain_order="left")
        departure = pl.max_horizontal("release", col("earliest").shift())
    # What was driven before the departure, as toward a stop that was overtaken, is no part of the leg.
    leg = col("driving_time").cum_max().pipe(lambda total: total - total.shift(fill_value=0))
    leg = pl.min_horizontal(leg, col("time") - departure).clip(0)
    stops = stops.with_columns(
        departure=departure.over("vehicle"),
        driven=leg.cum_sum().over("vehicle"),
        boarding=run.scenario.boarding * pl.int_range(pl.len()).over("vehicle"),
    ).with_columns(before=col("driven").shift(fill_value=0).over("vehicle"))
    held_up = (col("departure") - col("before") / col("stretch") - col("boarding")).cum_max()
    arrival = held_up.over("vehicle") + col("driven") / col("stretch") + col("boarding")
    too_short, enough = 0.0, 1000.0
    for _ in range(24):
        stretch = (too_short + enough) / 2
        is_late = total(stops.with_columns(stretch=stretch), arrival >= col("latest") + 0.5)
        too_short, enough = (stretch, enough) if is_late else (too_short, stretch)
    return enough * run.scenario.units.seconds
