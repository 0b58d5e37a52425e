"""The rules of origin: what was used adds up, was once received, and is what the summary claims."""

from collections.abc import Iterator

import polars as pl

from voltpool.results.audit.evidence import Evidence, Violation, differs, exceeds, findings, numbered

col = pl.col
CHARGED = ["own", "bought", "grid"]
PARTS = [f"energy_used_{origin}" for origin in (*CHARGED, "start")]
# SUMO's records may differ from the ledger by this share.
LEEWAY = 1.005


def check_origins(evidence: Evidence) -> Iterator[Violation]:
    if not evidence.traces_energy:
        return
    settings, result, is_simulated = evidence.settings, evidence.result, evidence.result.summary["simulated"]
    starts = evidence.vehicles.select(
        "id", start=col("battery") * col("start_charge"), is_late=col("release") > (settings.begin or 0)
    )
    vehicles = (
        numbered(result.vehicles)
        .join(starts, "id", "left")
        .join(result.charges.group_by(id="vehicle").agg(col(CHARGED).sum()), "id", "left")
        .with_columns(
            col(CHARGED).fill_null(0),
            parts=pl.sum_horizontal(PARTS),
            used="energy_used" if is_simulated else "planned_energy_used",
        )
        .with_columns(own=col("own") + col("start") * col("is_late"))
    )
    rules = [
        ("origins", differs(col("used"), col("parts")), "{id} uses {used}, but its origins add up to {parts}")
    ]
    if result.summary["complete"]:
        rules += [
            (
                "origins",
                exceeds(
                    col(f"energy_used_{origin}"),
                    LEEWAY * col(origin) + is_simulated / settings.units.watt_hours,
                ),
                f"{{id}} uses {{energy_used_{origin}}} of {origin} energy, but had only {{{origin}}}",
            )
            for origin in (*CHARGED, "start")
        ]
    if is_simulated:
        rules.append(
            (
                "battery",
                differs(col("used"), col("start") + col("energy_charged") - col("energy_left")),
                "{id} starts with {start}, charges {energy_charged} and uses {used}, "
                "but ends with {energy_left}",
            )
        )
    yield from findings(vehicles, "vehicles.csv", rules)
    yield from _check_summary(evidence, vehicles)


def _check_summary(evidence: Evidence, vehicles: pl.DataFrame) -> Iterator[Violation]:
    result, origin = evidence.result, evidence.settings.energy.start_origin
    totals = vehicles.select(col(PARTS).sum(), energy_used=col("used").sum()).row(0, named=True)
    totals["energy_cost"] = result.energy["grid_cost"].sum()
    totals["energy_lost"] = result.energy.select((col("lost") + col("sold") - col("bought")).sum()).item()
    own, bought, _, start = (totals[part] for part in PARTS)
    if result.summary.get("renewable_share") is not None:
        needed = totals["energy_used"] + vehicles["energy_lacking"].sum()
        totals["renewable_share"] = (own + bought + start * (origin == "renewable")) / needed if needed else 0
    for key, total in totals.items():
        stated = result.summary.get(key)
        if not isinstance(stated, int | float) or abs(stated - total) > 1e-6 * (1 + abs(stated)):
            yield Violation(
                "summary", "summary.json", None, f"{key} is {stated}, but the tables give {total}"
            )
