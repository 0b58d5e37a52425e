"""The rules of trips: each is answered once, and an accepted one is served where and when it was promised."""

from collections.abc import Iterator

import polars as pl

from voltpool.model.scenario import WINDOWS
from voltpool.model.settings import Settings
from voltpool.model.terms import Failure
from voltpool.results.audit.evidence import Evidence, Violation, differs, exceeds, findings, numbered
from voltpool.results.folder.migration import users_columns

col = pl.col
GIVEN_UP = [cause.value for cause in Failure]
ASKED = ["release", "from_x", "from_y", "to_x", "to_y", *WINDOWS, "max_ride", "passengers"]
ASKED += ["wheelchairs", "boarding", "alighting", "cancelled_at"]


def check_promises(evidence: Evidence) -> Iterator[Violation]:
    result = evidence.result
    names = ["needs", *(["from_place", "to_place"] if evidence.settings.matrix else [])]
    answers = numbered(
        result.trips.select(
            "id",
            *ASKED,
            *names,
            "vehicle",
            "reason",
            "planned_pickup",
            "planned_dropoff",
            "outcome",
            "promised_pickup",
            "promised_dropoff",
        )
    )
    places = [f"{action}_{part}" for action in ("pickup", "dropoff") for part in evidence.parts]
    trips = evidence.promised.select(
        "id", *ASKED, *names, *places, "shows_up", owner="community", asked=pl.lit(True)
    ).join(answers, "id", "full", coalesce=True, suffix="_stated")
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
                answered
                & col("asked")
                & (pl.Expr.ne_missing if name in names else differs)(col(name), col(f"{name}_stated")),
                f"{{id}} has {name} {{{name}_stated}}, but asked for {{{name}}}",
            )
            for name in (*ASKED, *names)
            if name not in users_columns(result.summary["format"])
        ),
        (
            "trips",
            pl.any_horizontal(col("outcome", "reason") == "cancelled") & col("cancelled_at").is_null(),
            "{id} counts as cancelled, but its rider never cancels",
        ),
        (
            "trips",
            (col("outcome") == "no_show") & col("shows_up").is_null() & (not result.summary["simulated"]),
            "{id} counts as a no-show, but its rider is in time",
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
    taxis = evidence.vehicles.select(
        "community", "seats", "wheelchair_places", "features", "shift_end", vehicle="id"
    )
    sign = pl.when(is_pickup).then(1).otherwise(-1)
    stops = stops.join(taxis, "vehicle", "left", maintain_order="left").with_columns(
        (col("passengers", "wheelchairs") * sign).cum_sum().over("vehicle").name.suffix("_aboard")
    )
    # Stops that share a halt must all be over when the taxi leaves it.
    goes_on = col("shares_halt").fill_null(False) & (settings.demand.boarding_per == "halt")
    stops = stops.with_columns(halt=(~goes_on).shift(fill_value=True).cum_sum()).with_columns(
        col("leaves").fill_null(col("shift_end")).last().over("halt")
    )

    # A rider whose trip is given up on the way gets off wherever the taxi is.
    stops = stops.filter(is_pickup | ~col("outcome").is_in(GIVEN_UP).fill_null(False))

    def either(pickup: str, dropoff: str) -> pl.Expr:
        return pl.when(is_pickup).then(pickup).otherwise(dropoff)

    stops = stops.with_columns(
        **{part: either(f"pickup_{part}", f"dropoff_{part}") for part in evidence.parts},
        dwell=either("boarding", "alighting"),
        persons=col("passengers") + col("wheelchairs"),
        lacking=lacking_features(),
        opens=either("earliest_pickup", "earliest_dropoff"),
        closes=either("latest_pickup", "latest_dropoff"),
        planned=either("planned_pickup", "planned_dropoff"),
        promised=either("promised_pickup", "promised_dropoff"),
        boarded=(col("passengers_end") - col("passengers_start")) * sign,
    )
    rules = [
        (
            "service",
            col("vehicle").ne_missing(col("vehicle_of_trip")),
            "{vehicle} serves {trip}, which is not allocated to it",
        ),
        (
            "service",
            evidence.apart("to_", ""),
            f"the {{action}} of {{trip}} is at {evidence.named('to_')}, not at {evidence.named('')}",
        ),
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
            col("boarded") != col("persons"),
            "{boarded} take part in the {action} of {trip}, which has {persons}",
        ),
        (
            "seats",
            is_pickup & (col("wheelchairs_aboard") > col("wheelchair_places")),
            "{vehicle} has {wheelchairs_aboard} in wheelchairs aboard, and places for {wheelchair_places}",
        ),
        (
            "seats",
            # Without such places, the schedule's own count of persons has shown it.
            is_pickup & (col("passengers_aboard") > col("seats")) & (col("wheelchair_places") > 0),
            "{vehicle} has {passengers_aboard:passenger} on {seats:seat}",
        ),
        ("features", is_pickup & (col("lacking") != ""), "{trip} needs {lacking}, which {vehicle} lacks"),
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
        is_kept = is_pickup & ~col("outcome").is_in(GIVEN_UP).fill_null(False)
        rules += [
            (
                "boarding",
                exceeds(col("end") + col("dwell"), col("leaves")),
                "{vehicle} leaves the {action} of {trip} at {leaves}, before boarding is over",
            ),
            (
                "service",
                is_kept & exceeds(col("end"), col("cancelled_at")),
                "{trip} is picked up at {end}, but was cancelled at {cancelled_at}",
            ),
            (
                "service",
                is_pickup & exceeds(col("shows_up"), col("end")) & (not evidence.result.summary["simulated"]),
                "{trip} is picked up at {end}, before its rider has come",
            ),
        ]
    yield from findings(stops, "schedule.csv", rules)


def may_serve(settings: Settings) -> pl.Expr:
    return _is_open(settings, settings.energy.shares_trips)


def may_charge(settings: Settings) -> pl.Expr:
    return _is_open(settings, settings.energy.trading)


def _is_open(settings: Settings, to_partners: bool) -> pl.Expr:
    """Whether what belongs to `owner` is open to `community`."""
    own = col("owner").is_null() | (col("owner") == col("community"))
    links = [
        f"{a}\n{b}"
        for each in settings.community
        for other in each.links
        for a, b in [(each.id, other), (other, each.id)]
    ]
    if not to_partners:
        return own
    return own | (col("owner") + "\n" + col("community")).is_in(links) if links else pl.lit(True)


def lacking_features() -> pl.Expr:
    """Those of a trip's `needs` that are not among its taxi's `features`, as text."""
    needs, features = (col(name).fill_null("").str.extract_all(r"\S+") for name in ("needs", "features"))
    return needs.list.set_difference(features).list.sort().list.join(" and ")
