"""The rules for a schedule as somebody states it. Each finding names the line of their own file."""

import polars as pl

from voltpool.model.scenario import Scenario
from voltpool.model.timetable import RIDES, SAME_PLACE
from voltpool.results.audit.batteries import with_batteries
from voltpool.results.audit.evidence import exceeds, findings
from voltpool.results.audit.promises import lacking_features, may_serve

col = pl.col
VIOLATIONS = pl.Schema(
    {"rule": pl.String, "vehicle": pl.String, "trip": pl.String, "line": pl.Int64, "message": pl.String}
)
IS_PICKUP, IS_DROPOFF, IS_RIDE = (
    col("action") == "pickup",
    col("action") == "dropoff",
    col("action").is_in(RIDES),
)
Rules = list[tuple[str, pl.Expr, str]]


def judged(stops: pl.DataFrame, scenario: Scenario) -> pl.DataFrame:
    """`stops` are timed. Adds each taxi's load and charge, and whether a stop's trip `can_be_driven`."""
    first_pickup = (col("order").filter(IS_PICKUP).min()).over("trip", "vehicle")
    last_dropoff = (col("order").filter(IS_DROPOFF).max()).over("trip", "vehicle")
    stops = stops.with_row_index("order").with_columns(
        is_collected=(first_pickup < col("order")).fill_null(False),
        is_set_down=(last_dropoff > col("order")).fill_null(False),
        is_repeated=IS_RIDE & ~pl.struct("trip", "action").is_first_distinct(),
        is_at_work=col("release") <= col("shift_end"),
        is_cancelled=IS_PICKUP & exceeds(col("time"), col("cancelled_at")).fill_null(False),
        ride=col("time") - col("time").filter(IS_PICKUP).min().over("trip", "vehicle"),
    )
    is_sound = pl.when(IS_PICKUP).then("is_set_down").otherwise("is_collected") & ~col("is_repeated")
    sign = pl.when(IS_PICKUP).then(1).when(IS_DROPOFF & col("is_collected")).then(-1) * ~col("is_repeated")
    is_sound &= col("is_at_work") & col("is_reachable") & ~col("is_cancelled")
    stops = stops.with_columns(
        can_be_driven=IS_RIDE & is_sound.all().over("trip"),
        load=(sign * col("passengers")).fill_null(0).cum_sum().over("vehicle"),
        wheelchair_load=(sign * col("wheelchairs")).fill_null(0).cum_sum().over("vehicle"),
        lacking=lacking_features(),
        may_serve=may_serve(scenario.settings),
    )
    return with_batteries(stops, scenario)


def violations(stops: pl.DataFrame, scenario: Scenario) -> pl.DataFrame:
    """`stops` are judged."""
    rules = [*_service(), *_stops(scenario), *_times(scenario), *_capacities(scenario)]
    stops = stops.with_columns(
        outside_by=pl.max_horizontal(col("time") - col("closes"), col("opens") - col("time")).round_sig_figs(
            4
        ),
        too_long_by=(col("ride") - col("max_ride")).round_sig_figs(4),
        overtime=(col("time") - col("shift_end")).round_sig_figs(4),
    )
    rows = []
    for rule in rules:
        broken = stops.filter(rule[1])
        said = findings(broken.with_columns(_line="line"), "", [(rule[0], pl.lit(True), rule[2])])
        rows += [
            (each.rule, vehicle, trip, each.line, each.message)
            for each, (vehicle, trip) in zip(said, broken.select("vehicle", "trip").rows(), strict=True)
        ]
    return pl.DataFrame(rows, VIOLATIONS, orient="row").sort("line", maintain_order=True)


def _service() -> Rules:
    apart = (col("stated_x") - col("x")).abs() + (col("stated_y") - col("y")).abs() > SAME_PLACE
    apart &= col("is_reachable")
    elsewhere = col("stated_place") != col("place")
    return [
        ("service", IS_PICKUP & ~col("is_set_down"), "{vehicle} picks {trip} up and never drops it off"),
        (
            "service",
            IS_DROPOFF & ~col("is_collected"),
            "{vehicle} drops {trip} off without having picked it up",
        ),
        ("service", col("is_repeated"), "{trip} has another {action} before this one"),
        (
            "service",
            IS_PICKUP & ~col("is_reachable") & col("refusal").is_null(),
            "{trip} has an end that no taxi can reach",
        ),
        ("service", IS_PICKUP & col("refusal").is_not_null(), "{trip} must be refused as {refusal}"),
        (
            "service",
            IS_RIDE & apart,
            "the {action} of {trip} is put at ({stated_x}, {stated_y}), but is at ({x}, {y})",
        ),
        (
            "service",
            IS_RIDE & elsewhere,
            "the {action} of {trip} is put at {stated_place}, but is at {place}",
        ),
        (
            "service",
            col("is_cancelled"),
            "{trip} is picked up at {time}, but was cancelled at {cancelled_at}",
        ),
        ("features", IS_PICKUP & (col("lacking") != ""), "{trip} needs {lacking}, which {vehicle} lacks"),
        (
            "return",
            col("goes_home") & elsewhere,
            "{vehicle} returns to {stated_place}, but its community is at {place}",
        ),
        (
            "return",
            col("goes_home") & apart,
            "{vehicle} returns to ({stated_x}, {stated_y}), but its community is at ({x}, {y})",
        ),
        (
            "ownership",
            IS_PICKUP & ~col("may_serve"),
            "{community} serves {trip}, which belongs to {owner}",
        ),
    ]


def _stops(scenario: Scenario) -> Rules:
    """Where a rider has a choice of places, an edge alone can name a wrong one."""
    if scenario.service.stops is None or not scenario.roads:
        return []
    elsewhere = (col("stated_edge") != col("edge")) | ((col("stated_pos") - col("pos")).abs() > SAME_PLACE)
    message = "the {action} of {trip} is put at no stop within its reach; one is on {edge} at {pos}"
    return [("service", IS_RIDE & col("is_reachable") & elsewhere & col("stated_x").is_null(), message)]


def _times(scenario: Scenario) -> Rules:
    time, departure, is_first = col("time"), col("departure"), col("vehicle").is_first_distinct()
    last_time = time.shift().over("vehicle")
    is_hurried = exceeds(pl.max_horizontal(departure, "ready") + col("least"), time)
    is_too_fast = exceeds(pl.max_horizontal("stated_departure", last_time) + col("least"), time)
    leaves_early = exceeds(col("ready"), departure) & col("stated_departure").is_not_null()
    is_backward = exceeds(last_time, pl.min_horizontal(departure, time)).fill_null(False)
    is_late = (col("action") == "return") & exceeds(time, col("shift_end"))
    has_shift = col("shift_end") < scenario.horizon
    return [
        ("release", is_first & ~col("is_at_work"), "{vehicle} works, but is not released by the horizon"),
        (
            "release",
            is_first
            & col("is_at_work")
            & (leaves_early | is_hurried & ~exceeds(col("least") + scenario.begin, time))
            & (col("release") > scenario.begin),
            "{vehicle} would have to set out before its release at {release}",
        ),
        (
            "release",
            IS_PICKUP & exceeds(col("asked"), time),
            "the pickup of {trip} at {time} is before its release at {asked}",
        ),
        (
            "window",
            IS_RIDE & (exceeds(time, col("closes")) | exceeds(col("opens"), time)),
            "the {action} of {trip} at {time} is outside {opens} to {closes}, by {outside_by}",
        ),
        (
            "ride",
            IS_DROPOFF & exceeds(col("ride"), col("max_ride")),
            "{trip} rides for {ride}, longer than its limit of {max_ride} by {too_long_by}",
        ),
        (
            "continuity",
            is_backward,
            "{vehicle} sets out for this {action} at {departure}, before its last stop",
        ),
        (
            "travel",
            pl.when(is_first).then(is_hurried).otherwise(is_too_fast),
            "{vehicle} drives to this {action} from {departure} to {time}, but needs at least {least}",
        ),
        (
            "boarding",
            ~is_first & ~is_backward & ~is_too_fast & (leaves_early | is_hurried),
            "{vehicle} cannot make this {action} at {time}, as boarding at its last stop lasts until {ready}",
        ),
        (
            "return",
            is_late & col("returns") & ~has_shift,
            "{vehicle} is home at {time}, which is {overtime} after the horizon of {shift_end}",
        ),
        (
            "return",
            is_late & col("returns") & has_shift,
            "{vehicle} is home at {time}, but its shift ends at {shift_end}",
        ),
        (
            "return",
            is_late & ~col("returns"),
            "{vehicle} works until {time}, but must have finished by {shift_end}",
        ),
    ]


def _capacities(scenario: Scenario) -> Rules:
    is_empty, is_charge = exceeds(-col("energy"), 0), col("action") == "charge"
    # A parked taxi may have no way to stay charged: it has never moved, or it waits for the sun.
    has_driven = col("distance").cum_sum().over("vehicle") > 0
    could_be_spared = has_driven & (not scenario.settings.energy.recharge)
    aboard = col("load") + col("wheelchair_load")
    room = col("seats") + col("wheelchair_places")
    claims_empty = exceeds(-col("stated_energy"), 0).fill_null(False)
    return [
        ("seats", IS_PICKUP & (col("load") > col("seats")), "{vehicle} has {load} aboard on {seats:seat}"),
        (
            "seats",
            IS_PICKUP & (col("wheelchairs") > 0) & (col("wheelchair_load") > col("wheelchair_places")),
            "{vehicle} has {wheelchair_load} in wheelchairs aboard, and places for {wheelchair_places}",
        ),
        (
            "seats",
            (col("stated_passengers") > room) & (aboard <= room),
            "{vehicle} is said to have {stated_passengers} aboard on {seats:seat}",
        ),
        (
            "energy",
            is_empty & ~is_empty.shift(fill_value=False).over("vehicle"),
            "{vehicle} runs empty on the way to this {action}, and would arrive with {energy}",
        ),
        (
            "energy",
            col("stands_flat") & ~is_empty & could_be_spared,
            "{vehicle} runs empty by its auxiliary power before this {action} is over",
        ),
        ("energy", claims_empty & ~is_empty, "{vehicle} is said to have {stated_energy} left"),
        (
            "charging",
            is_charge & (not scenario.settings.energy.recharge),
            "{vehicle} charges although energy.recharge is off",
        ),
        ("charging", is_charge & (aboard > 0), "{vehicle} charges with riders aboard"),
        ("charging", is_charge & col("site").is_null(), "{vehicle} charges where no station is open to it"),
        (
            "charging",
            col("plugged") > col("sockets"),
            "{vehicle} makes {plugged:taxi} on {sockets:charger} at {departure}",
        ),
    ]
