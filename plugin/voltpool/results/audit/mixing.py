"""Follows the renewable energy through each battery, so that none is made of the grid's."""

from collections.abc import Iterator

import polars as pl

from voltpool.results.audit.evidence import Evidence, Violation, exceeds, findings

col = pl.col
# SUMO's records may differ from the ledger by this share.
LEEWAY = 1.005
FOLLOWED = pl.Schema(dict.fromkeys(["could_use", "could_give", "keeps"], pl.Float64))


def check_mixing(evidence: Evidence, vehicles: pl.DataFrame) -> Iterator[Violation]:
    """`vehicles` have their `start` and `used`, and `is_late` where a first charge filled them."""
    result, settings = evidence.result, evidence.settings
    rounding = result.summary["simulated"] / settings.units.watt_hours
    vehicles = vehicles.hstack(pl.DataFrame(list(_followed(evidence, vehicles)), FOLLOWED, orient="row"))
    vehicles = vehicles.with_columns(
        uses=col("energy_used_own") + col("energy_used_bought"),
        gives=col("to_load_own") + col("to_load_bought"),
        slack=rounding + (LEEWAY - 1) * col("charged") * result.summary["simulated"],
    )
    rules = [
        (
            "origins",
            exceeds(col("uses"), col("could_use") + col("slack")),
            "{id} uses {uses} of renewable energy, but its battery gave only {could_use}",
        ),
        (
            "origins",
            exceeds(col("gives"), col("could_give") + col("slack")),
            "{id} gives the buildings {gives} of renewable energy, but its battery gave only {could_give}",
        ),
        (
            "origins",
            exceeds(col("energy_start_renewable"), col("start") * (col("is_late") | settings.energy.cyclic)),
            "{id} starts with {energy_start_renewable} of renewable energy that nobody gave it",
        ),
    ]
    yield from findings(vehicles, "vehicles.csv", rules)
    if settings.energy.cyclic:
        fleets = vehicles.group_by("community", maintain_order=True).agg(
            col("energy_start_renewable", "keeps", "slack").sum()
        )
        rule = (
            "origins",
            exceeds(col("energy_start_renewable"), col("keeps") + col("slack")),
            "the taxis of {community} start with {energy_start_renewable} of renewable energy, "
            "but the cycle leaves them {keeps}",
        )
        yield from findings(fleets, "vehicles.csv", [rule])


def from_stores(evidence: Evidence) -> pl.DataFrame:
    """By community, what its store ends up `lacking`, and that as a share of own and of bought energy."""
    ledger, charges, communities = evidence.result.energy, _charges(evidence), evidence.settings.community
    stores = pl.DataFrame(
        [(each.id, each.stored * evidence.knows_buildings, each.storage_efficiency) for each in communities],
        pl.Schema({"community": pl.String, "first": pl.Float64, "efficiency": pl.Float64}),
        orient="row",
    )
    given = col("sold") + col("load") - col("load_from_taxis") - col("load_imported") - col("load_bought")
    books = ledger.group_by("community").agg(col("stored").last(), col("sold").sum(), given=given.sum())
    sockets = (col("own") * (col("charged") + col("lost")) / col("charged")).filter(col("own") > 0).sum()
    given = col("given") + col("sockets").fill_null(0)
    return (
        stores.join(books, "community", "left")
        .join(charges.group_by("community").agg(sockets=sockets), "community", "left")
        .with_columns(lacking=((col("first") - col("stored")) * col("efficiency")).clip(0, given.clip(0)))
        .with_columns(of_own=(col("lacking") / given).fill_nan(0).fill_null(0))
        .with_columns(of_bought=(col("of_own").dot("sold") / col("sold").sum()).fill_nan(0))
        .select("community", "lacking", "of_own", "of_bought")
    )


def out_of_store(own: pl.Expr, bought: pl.Expr) -> pl.Expr:
    """The part of these that is starting charge, in a table joined to `from_stores`."""
    return (own * col("of_own") + bought * col("of_bought")).fill_null(0)


def _charges(evidence: Evidence) -> pl.DataFrame:
    homes = evidence.vehicles.select("community", vehicle="id")
    return evidence.result.charges.join(homes, "vehicle", "left", maintain_order="left")


def _followed(evidence: Evidence, vehicles: pl.DataFrame) -> Iterator[tuple[float, float, float]]:
    """By taxi, the renewable energy that it used, that it gave the buildings, and that it ends with."""
    renewable = col("own") + col("bought") - out_of_store(col("own"), col("bought"))
    table = _charges(evidence).join(from_stores(evidence), "community", "left", maintain_order="left")
    charges: dict[str, list[list[float]]] = {}
    for name, *charge in table.select(
        "vehicle", "energy_start", "charged", renewable, "discharged", "to_load"
    ).rows():
        charges.setdefault(name, []).append(charge)
    left = col("start") + col("gained") - col("energy_discharged") - col("used")
    for name, start, balance, end in vehicles.select(
        "id", "start", "energy_start_renewable", left=left
    ).rows():
        share, given = balance / start if start else 0.0, 0.0
        for level, charged, gain, discharged, to_load in charges.get(name, []):
            balance, given = balance + gain - share * discharged, given + share * to_load
            share = (share * level + gain) / (level + charged) if level + charged > 0 else 0.0
        yield balance - share * end, given, share * end
