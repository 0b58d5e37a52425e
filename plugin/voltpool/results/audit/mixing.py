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


def lasting_share(evidence: Evidence) -> float:
    """Of what the communities give out: in a cycle, what their stores end up lacking is not renewable."""
    ledger, charges = evidence.result.energy, evidence.result.charges
    given = (ledger["load"] - ledger["load_from_taxis"] - ledger["load_imported"]).sum()
    given = float(given) + float((charges["own"] + charges["bought"]).sum())
    if not (evidence.settings.energy.cyclic and given > 0):
        return 1.0
    last = dict(ledger.select("community", "stored").rows())
    lacking = [
        (each.stored - last[each.id]) * each.storage_efficiency for each in evidence.settings.community
    ]
    return max(1 - sum(amount for amount in lacking if amount > 0) / given, 0.0)


def _followed(evidence: Evidence, vehicles: pl.DataFrame) -> Iterator[tuple[float, float, float]]:
    """By taxi, the renewable energy that it used, that it gave the buildings, and that it ends with."""
    renewable = (col("own") + col("bought")) * lasting_share(evidence)
    charges: dict[str, list[list[float]]] = {}
    for name, *charge in evidence.result.charges.select(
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
