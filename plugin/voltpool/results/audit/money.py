"""The rules of money: fares follow the tariff, costs follow the prices, and the summary adds them up."""

from collections.abc import Iterator
from typing import Any

import polars as pl

from voltpool.model.schema import SeriesSettings
from voltpool.results.audit.evidence import NO_NUMBER, Evidence, Violation, differs, findings, numbered

col = pl.col


def check_money(evidence: Evidence) -> Iterator[Violation]:
    result = evidence.result
    if "cost_total" not in result.summary:  # Earlier formats knew no money.
        return
    trips = numbered(result.trips).with_columns(due=_fare(evidence))
    rule = ("money", differs(col("fare"), col("due")), "{id} pays the fare {fare} instead of {due}")
    yield from findings(trips, "trips.csv", [rule])
    books = [_books(evidence, trips, name) for name in result.communities["community"]]
    for line, (stated, due) in enumerate(zip(result.communities.to_dicts(), books, strict=True), 2):
        yield from _compared(evidence, stated, due, "communities.csv", line)
    whole = {key: sum(each[key] for each in books) for key in books[0]} if books else {}
    yield from _compared(evidence, result.summary, whole, "summary.json", None) if books else ()


def _fare(evidence: Evidence) -> pl.Expr:
    fare, simulated = evidence.settings.fare, evidence.result.summary["simulated"]
    if fare.base is None and fare.per_km is None and fare.minimum is None:
        return NO_NUMBER
    metered = (fare.base or 0) + (fare.per_km or 0) * col(
        "direct_distance"
    ) * evidence.settings.units.metres / 1e3
    arrived = col("dropoff" if simulated else "planned_dropoff").is_not_null()
    return pl.when(arrived).then(pl.max_horizontal(metered, fare.minimum or 0.0))


def _books(evidence: Evidence, trips: pl.DataFrame, name: str) -> dict[str, float]:
    """One community's money, from the rows of the other tables."""
    result, settings = evidence.result, evidence.settings
    units, begin = settings.units, settings.begin or 0
    prices = {key: value or 0 for key, value in settings.costs.model_dump().items()}
    planned = "" if result.summary["simulated"] else "planned_"
    (stated,) = (each for each in settings.community if each.id == name)
    taxis, ledger = result.vehicles.filter(community=name), result.energy.filter(community=name)
    is_ours = col("vehicle").is_in(taxis["id"].implode())
    served = trips.filter(is_ours)

    def total(table: pl.DataFrame, column: str) -> float:
        return float(table[column].sum())

    end = max([begin, *ledger["end"]])
    days = (end - begin) * units.seconds / 86_400
    last = dict(result.stops.filter(is_ours).group_by("vehicle").agg(col(f"{planned}time").max()).rows())
    on_duty = sum(
        max(max(min(shift_end, end), last.get(taxi) or 0) - max(release, begin), 0)
        for taxi, release, shift_end in taxis.drop_nulls("release")
        .select("id", "release", "shift_end")
        .rows()
    )
    scale = stated.generation.scale if isinstance(stated.generation, SeriesSettings) else stated.generation
    supply = days * (prices["generation_day"] * scale + prices["storage_day"] * stated.storage)
    bill = total(ledger, "grid_cost") - total(ledger, "export_revenue") - total(ledger, "payments")
    own_row, buildings = result.communities.filter(community=name), 0.0
    if total(ledger, "load") > 0:
        theirs = total(ledger, "load") + total(ledger, "exported")
        buildings = supply * theirs / (theirs + total(ledger, "charged") + total(ledger, "lost"))
        buildings += bill - total(own_row, "taxi_energy_cost")
    parts = {
        "cost_vehicles": days * prices["vehicle_day"] * len(taxis)
        + prices["vehicle_hour"] * on_duty * units.seconds / 3600
        + prices["km"] * total(taxis, f"{planned}distance") * units.metres / 1e3
        - total(own_row, "trip_payments"),
        "cost_plant": supply
        + days * prices["charger_day"] * total(result.stations.filter(community=name), "chargers"),
        "energy_bill": bill,
    }
    return parts | {
        "cost_total": sum(parts.values()),
        "cost_buildings": buildings,
        "rides": served[f"{planned}dropoff"].count(),
        "revenue": total(served, "due"),
    }


def _compared(
    evidence: Evidence, stated: dict[str, Any], books: dict[str, float], table: str, line: int | None
) -> Iterator[Violation]:
    has_fare = any(value is not None for value in evidence.settings.fare.model_dump().values())
    has_costs = any(isinstance(value, float) for value in evidence.settings.costs.model_dump().values())
    rides, borne = books["rides"], books["cost_total"] - books["cost_buildings"]
    due = {key: value if has_costs else None for key, value in books.items()} | {
        "rides": rides,
        "revenue": books["revenue"] if has_fare else None,
        "cost_per_ride": borne / rides if rides and has_costs else None,
        "subsidy_per_ride": (borne - books["revenue"]) / rides if rides and has_costs and has_fare else None,
    }
    for key, value in due.items():
        found = stated.get(key)
        if value is None or not isinstance(found, int | float):
            is_right = found is value
        else:
            is_right = abs(found - value) <= 1e-6 * (1 + abs(value))
        if not is_right:
            yield Violation("money", table, line, f"{key} is {found}, but the prices give {value}")
