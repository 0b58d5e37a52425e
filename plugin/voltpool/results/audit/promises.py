"""The rules of trips: each is answered once, and an accepted one is served where and when it was promised."""

from collections.abc import Iterator

import polars as pl

from voltpool.model.scenario import WINDOWS
from voltpool.model.settings import Settings
from voltpool.model.terms import Failure
from voltpool.results.audit.evidence import Evidence, Violation, differs, exceeds, findings, numbered

col = pl.col
GIVEN_UP = [cause.value for cause in Failure]
ASKED = ["release", "from_x", "from_y", "to_x", "to_y", *WINDOWS, "max_ride", "passengers"]


def check_promises(evidence: Evidence) -> Iterator[Violation]:
    result = evidence.result
    answers = numbered(
        result.trips.select(
            "id",
            *ASKED,
            "vehicle",
            "reason",
            "planned_pickup",
            "planned_dropoff",
            "outcome",
            "promised_pickup",
            "promised_dropoff",
        )
    )
    trips = evidence.trips.select("id", *ASKED, owner="community", asked=pl.lit(True)).join(
        answers, "id", "full", coalesce=True, suffix="_stated"
    )
    answered, accepted = col("_line").is_not_null(), col("vehicle").is_not_null()
    rules = [
        ("trips", ~answered, "{id} has no row"),
        ("trips", col("asked").is_null(), "{id} is not in the demand"),
        ("trips", ~col("id").is_first_distinct(), "{id} has more than one row"),
        (
            "trips",
            answered & (accepted == col("reason").is_not_null()),
            "{id} must have either a vehicle or a reason",
        ),
        *(
            (
                "trips",
                answered & col("asked") & differs(col(name), col(f"{name}_stated")),
                f"{{id}} has {name} {{{name}_stated}}, but asked for {{{name}}}",
            )
            for name in ASKED
        ),
    ]
    if evidence.has_plan:
        for action in ("pickup", "dropoff"):
            stops = (
                result.schedule.with_row_index("order").filter(col("action") == action).group_by(id="trip")
            )
            trips = trips.join(
                stops.agg(pl.len().alias(f"{action}s"), col("order").first().alias(f"{action}_order")),
                "id",
                "left",
            )
            missing = col(f"{action}s").is_null() & ~col("outcome").is_in(GIVEN_UP).fill_null(False)
            rules.append(
                (
                    "service",
                    accepted & (missing | (col(f"{action}s") > 1)),
                    f"{{id}} is accepted, but has not exactly one {action}",
                )
            )
        rules.append(
            (
                "service",
                col("pickup_order") > col("dropoff_order"),
                "{id} is dropped off before it is picked up",
            )
        )
        # With feedback, the two planned times may come from different plans.
        for kind in ["promised", *["planned"] * evidence.is_exact]:
            is_too_long = exceeds(col(f"{kind}_dropoff") - col(f"{kind}_pickup"), col("max_ride"))
            ride = f"{{id}} is {kind} a ride from {{{kind}_pickup}} to {{{kind}_dropoff}}"
            rules.append(("ride", is_too_long, f"{ride}, longer than its {{max_ride}}"))
        yield from _check_stops(evidence, trips)
    yield from findings(trips, "trips.csv", rules)


def _check_stops(evidence: Evidence, trips: pl.DataFrame) -> Iterator[Violation]:
    settings, is_pickup = evidence.settings, col("action") == "pickup"
    moves = col("action") != "idle"
    stops = numbered(evidence.result.schedule).with_columns(
        leaves=pl.when(moves).then("start").shift(-1).backward_fill().over("vehicle"),
        shares_halt=pl.when(moves)
        .then(col("trip").is_not_null() & (col("distance") == 0))
        .shift(-1)
        .backward_fill()
        .over("vehicle"),
    )
    stops = stops.filter(col("action").is_in(["pickup", "dropoff"]))
    stops = stops.join(
        trips.rename({"id": "trip"}).drop("_line"), "trip", "left", suffix="_of_trip", maintain_order="left"
    )
    stops = stops.join(
        evidence.vehicles.select("community", vehicle="id"), "vehicle", "left", maintain_order="left"
    )

    # A rider whose trip is given up on the way gets off wherever the taxi is.
    stops = stops.filter(is_pickup | ~col("outcome").is_in(GIVEN_UP).fill_null(False))

    def either(pickup: str, dropoff: str) -> pl.Expr:
        return pl.when(is_pickup).then(pickup).otherwise(dropoff)

    stops = stops.with_columns(
        x=either("from_x_of_trip", "to_x_of_trip"),
        y=either("from_y_of_trip", "to_y_of_trip"),
        opens=either("earliest_pickup", "earliest_dropoff"),
        closes=either("latest_pickup", "latest_dropoff"),
        planned=either("planned_pickup", "planned_dropoff"),
        promised=either("promised_pickup", "promised_dropoff"),
        boarded=(col("passengers_end") - col("passengers_start")) * pl.when(is_pickup).then(1).otherwise(-1),
    )
    elsewhere = (col("to_x") - col("x")).abs() + (col("to_y") - col("y")).abs() > 0.05
    rules = [
        (
            "service",
            col("vehicle").ne_missing(col("vehicle_of_trip")),
            "{vehicle} serves {trip}, which is not allocated to it",
        ),
        ("service", elsewhere, "the {action} of {trip} is at ({to_x}, {to_y}), not at ({x}, {y})"),
        (
            "service",
            differs(col("end"), col("planned")) & evidence.is_exact,
            "the {action} of {trip} is at {end}, but trips.csv says {planned}",
        ),
        *(
            (
                "window",
                exceeds(col(time), col("closes")) | exceeds(col("opens"), col(time)),
                f"the {{action}} of {{trip}} is {word} for {{{time}}}, outside {{opens}} to {{closes}}",
            )
            # With feedback, the schedule shows what came of the plans, and may be late.
            for time, word in {
                "end" if evidence.is_exact else "planned": "planned",
                "promised": "promised",
            }.items()
            if not (time == "promised" and evidence.policy.is_written)
        ),
        (
            "leeway",
            differs(col("leeway"), col("closes") - col("end")),
            "the {action} of {trip} states a leeway of {leeway}",
        ),
        (
            "seats",
            col("boarded") != col("passengers"),
            "{boarded} take part in the {action} of {trip}, which has {passengers}",
        ),
        ("ownership", ~may_serve(settings), "{community} serves {trip}, which belongs to {owner}"),
    ]
    if not evidence.policy.has_foresight:
        rules.append(
            (
                "release",
                is_pickup & exceeds(col("release"), col("start")),
                "{vehicle} sets out for {trip} at {start}, before its release at {release}",
            )
        )
    if evidence.is_exact:
        hurried = exceeds(col("end") + (settings.demand.boarding or 0), col("leaves"))
        if settings.demand.boarding_per == "halt":
            hurried &= ~col("shares_halt")
        rules.append(
            (
                "boarding",
                hurried,
                "{vehicle} leaves the {action} of {trip} at {leaves}, before boarding is over",
            )
        )
    yield from findings(stops, "schedule.csv", rules)


def may_serve(settings: Settings) -> pl.Expr:
    own = col("owner").is_null() | (col("owner") == col("community"))
    links = [
        f"{a}\n{b}"
        for each in settings.community
        for other in each.links
        for a, b in [(each.id, other), (other, each.id)]
    ]
    if not settings.energy.trading:
        return own
    return own | (col("owner") + "\n" + col("community")).is_in(links) if links else pl.lit(True)
