"""The trips that the map can find and follow, and the marks of those that were let down."""

from typing import Any

import polars as pl

from voltpool.results.figures.breaches import WITHDRAWN
from voltpool.results.report import charts, terms
from voltpool.results.report.amounts import Amounts
from voltpool.results.report.charts import numbers, spread

col = pl.col
MOST_TRIPS = 30_000
MOST_MARKS = 10_000


def findable(trips: pl.DataFrame, breaches: pl.DataFrame) -> pl.DataFrame:
    """As many as the page has room for: first those with a broken promise, then an even sample."""
    trips = trips.with_row_index("order")
    worst = breaches.sort("amount", descending=True, maintain_order=True)["trip"].drop_nulls()
    is_troubled = col("id").is_in(worst.unique(maintain_order=True).head(MOST_TRIPS // 2).implode())
    troubled, others = trips.filter(is_troubled), trips.filter(~is_troubled)
    return pl.concat([troubled, others[spread(len(others), MOST_TRIPS - len(troubled))]]).sort("order")


def trip_data(trips: pl.DataFrame, breaches: pl.DataFrame, amounts: Amounts) -> dict[str, Any]:
    """Column by column. Texts that repeat are numbers into `words`."""
    notes = _notes(trips, breaches, amounts)
    words: dict[str | None, int] = {None: 0}
    texts = {name: trips[name].to_list() for name in ("vehicle", "street", "to_street", "extras")}
    texts["note"] = [notes.get(trip) for trip in trips["id"]]
    return {
        "id": trips["id"].to_list(),
        **{name: _short(trips[name], 2) for name in ("ready", "boarded", "alighted")},
        **{name: _short(trips[name], 0) for name in trips.select("^(from|to|on|off)_[xy]$").columns},
        **{name: [words.setdefault(each, len(words)) for each in column] for name, column in texts.items()},
        "words": list(words),
    }


def _notes(trips: pl.DataFrame, breaches: pl.DataFrame, amounts: Amounts) -> dict[str, str]:
    """Why a trip was refused, or what went wrong with it. A plan has no breaches, but knows who cancels."""
    refused = trips.drop_nulls("reason").select("id", "reason")
    notes = {trip: [f"refused {terms.reason(code).clause}"] for trip, code in refused.rows()}
    own = breaches.filter(col("trip").is_in(trips["id"].implode()))
    for trip, kind, amount in own.select("trip", "kind", "amount").rows():
        notes.setdefault(trip, []).append(terms.broken(kind, amount, amounts))
    for trip, outcome in trips.filter(col("outcome").is_in(WITHDRAWN)).select("id", "outcome").rows():
        notes.setdefault(trip, [terms.broken(outcome, None, amounts)])
    return {trip: "; ".join(said) for trip, said in notes.items()}


def _short(values: pl.Series, digits: int) -> list[float | None]:
    return [int(each) if each is not None and each.is_integer() else each for each in numbers(values, digits)]


def layers(trips: pl.DataFrame, kept: pl.DataFrame, breaches: pl.DataFrame) -> list[dict[str, Any]]:
    """Refusals where they start, and a layer for each broken rule. `trips` point into `kept`."""
    refused = trips.drop_nulls("reason").select(trip="id", x="from_x", y="from_y", time="ready")
    kinds = [("Refused", "\N{MULTIPLICATION SIGN}", charts.VERMILION, refused)]
    kinds += [
        (terms.rule(kind).label, terms.mark(kind).sign, terms.mark(kind).colour, own)
        for (kind,), own in breaches.drop_nulls("trip").partition_by("kind", as_dict=True).items()
    ]
    numbered, found = kept.select(trip="id").with_row_index("number"), []
    for name, symbol, colour, marked in kinds:
        shown = marked.drop_nulls(["x", "y", "time"]).join(numbered, "trip", maintain_order="left")
        if len(shown := shown[spread(len(shown), MOST_MARKS)]):
            where = {"x": _short(shown["x"], 0), "y": _short(shown["y"], 0), "time": _short(shown["time"], 2)}
            layer = {"name": name, "symbol": symbol, "colour": colour, "count": len(marked)}
            found.append(layer | {"trips": shown["number"].to_list()} | where)
    return found
