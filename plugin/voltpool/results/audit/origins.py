"""The rules of origin: what was used adds up, was once received, and is what the summary claims."""

from collections.abc import Iterator

import polars as pl

from voltpool.results.audit.evidence import Evidence, Violation, differs, exceeds, findings, numbered
from voltpool.results.audit.mixing import LEEWAY, check_mixing, from_stores, out_of_store

col = pl.col
CHARGED = ["own", "bought", "grid"]
ORIGINS, FLOWS = [*CHARGED, "start"], [*CHARGED, "charged", "discharged", "to_load"]
PARTS = [f"energy_used_{origin}" for origin in ORIGINS]


def check_origins(evidence: Evidence) -> Iterator[Violation]:
    if not evidence.traces_energy:
        return
    settings, result, is_simulated = evidence.settings, evidence.result, evidence.result.summary["simulated"]
    starts = evidence.vehicles.select(
        "id",
        start=col("battery") * col("start_charge"),
        is_late=(col("release") > (settings.begin or 0)) & (not settings.energy.cyclic),
    )
    vehicles = (
        numbered(result.vehicles)
        .join(starts, "id", "left")
        .join(result.charges.group_by(id="vehicle").agg(col(*FLOWS).sum()), "id", "left")
        .join(from_stores(evidence), "community", "left", maintain_order="left")
        .with_columns(
            col(*FLOWS).fill_null(0),
            from_store=out_of_store(col("own"), col("bought")),
            gained=col("energy_charged" if is_simulated else "charged").fill_null(0),
            fed=pl.sum_horizontal(f"to_load_{origin}" for origin in ORIGINS),
            parts=pl.sum_horizontal(PARTS),
            used="energy_used" if is_simulated else "planned_energy_used",
        )
        .with_columns(
            own=col("own") + col("start") * col("is_late"), all_start=col("start") + col("from_store")
        )
    )
    rules = [
        (
            "origins",
            differs(col("used"), col("parts")),
            "{id} uses {used}, but its origins add up to {parts}",
        ),
        (
            "origins",
            differs(col("to_load"), col("fed")),
            "{id} gives the buildings {to_load}, but its origins add up to {fed}",
        ),
        (
            "ledger",
            differs(col("energy_discharged"), col("discharged")),
            "{id} discharges {energy_discharged}, but its charges say {discharged}",
        ),
    ]
    if result.summary["complete"] and evidence.knows_buildings:
        yield from check_mixing(evidence, vehicles)
    if result.summary["complete"] and not settings.energy.cyclic:
        had = {origin: origin for origin in CHARGED} | {"start": "all_start"}
        rules += [
            (
                "origins",
                exceeds(
                    col(f"energy_used_{origin}"),
                    LEEWAY * col(had[origin]) + is_simulated / settings.units.watt_hours,
                ),
                f"{{id}} uses {{energy_used_{origin}}} of {origin} energy, but had only {{{had[origin]}}}",
            )
            for origin in ORIGINS
        ]
    if is_simulated:
        rules.append(
            (
                "battery",
                differs(
                    col("used"), col("start") + col("energy_charged") - col("discharged") - col("energy_left")
                ),
                "{id} starts with {start}, charges {energy_charged} and uses {used}, "
                "but ends with {energy_left}",
            )
        )
    yield from findings(vehicles, "vehicles.csv", rules)
    yield from _check_summary(evidence, vehicles)


def _check_summary(evidence: Evidence, vehicles: pl.DataFrame) -> Iterator[Violation]:
    result, origin = evidence.result, evidence.settings.energy.start_origin
    totals = vehicles.select(col(PARTS).sum(), energy_used=col("used").sum()).row(0, named=True)
    totals["energy_cost"] = result.energy.select((col("grid_cost") - col("export_revenue")).sum()).item()
    lost = col("lost") + col("storage_lost") + col("sold") - col("bought")
    totals["energy_lost"] = result.energy.select(lost.sum()).item()
    own, bought, _, start = (totals[part] for part in PARTS)
    if result.summary.get("renewable_share") is not None:
        needed = totals["energy_used"] + vehicles["energy_lacking"].sum()
        totals["renewable_share"] = (own + bought + start * (origin == "renewable")) / needed if needed else 0
    if evidence.knows_buildings:
        totals |= _community_totals(evidence, vehicles)
    for key, total in totals.items():
        stated = result.summary.get(key)
        if not isinstance(stated, int | float) or abs(stated - total) > 1e-6 * (1 + abs(stated)):
            yield Violation(
                "summary", "summary.json", None, f"{key} is {stated}, but the tables give {total}"
            )


def _community_totals(evidence: Evidence, vehicles: pl.DataFrame) -> dict[str, float]:
    ledger, settings, summary = evidence.result.energy, evidence.settings, evidence.result.summary
    flow = ledger.drop("community").sum().row(0, named=True)
    taxis = vehicles.select(col("^(energy_used|to_load)_.*$", "used", "energy_lacking").sum()).row(
        0, named=True
    )
    totals = {
        f"energy_{name}": flow[name] for name in ("imported", "load", "exported", "discharged", "overload")
    }
    rates = ledger.group_by("start").agg(rate=col("imported").sum() / (col("end") - col("start")).first())
    totals["peak_import"] = max(rates["rate"], default=0) / settings.units.power
    totals["energy_load_grid"] = flow["load_imported"] + taxis["to_load_grid"]
    stores, bought = from_stores(evidence), col("load_bought")
    own = col("load") - col("load_imported") - col("load_from_taxis") - bought
    direct = ledger.join(stores, "community").select(out_of_store(own, bought).sum()).item()
    totals["energy_load_start"] = direct + taxis["to_load_start"]
    if summary.get("community_renewable_share") is not None:
        whole = flow["load"] + taxis["used"] + taxis["energy_lacking"]
        start = totals["energy_load_start"] + taxis["energy_used_start"]
        other = totals["energy_load_grid"] + taxis["energy_used_grid"] + taxis["energy_lacking"]
        other += start * (settings.energy.start_origin != "renewable")
        totals["community_renewable_share"] = 1 - other / whole if whole else 0
    if drawn := flow["load"] + max(flow["charged"] + flow["lost"] - flow["discharged"], 0):
        start = stores["lacking"].sum() + taxis["to_load_start"]
        totals["self_sufficiency"] = max(1 - (flow["imported"] + start) / drawn, 0)
    if flow["generated"]:
        totals["self_consumption"] = max(1 - (flow["exported"] + flow["curtailed"]) / flow["generated"], 0)
    return totals
