"""The summary's figures on the whole community: its buildings and its taxis together."""

from voltpool.inputs.messages import notice
from voltpool.results.figures.sums import Figures, share, total
from voltpool.results.result import Result
from voltpool.results.tables.batteries import NOISE_WH
from voltpool.results.tables.origins import ORIGINS
from voltpool.results.tables.run import Run, col
from voltpool.results.tables.stores import Overdrawn, overdrawn

FLOWS = ["generated", "charged", "stored", "curtailed", "bought", "imported", "lost"]
FLOWS += ["load", "exported", "discharged", "overload"]


def community_figures(run: Run, result: Result, taxis: Figures) -> Figures:
    scenario, communities = run.scenario, result.communities
    flows = {name: total(communities, name) for name in FLOWS}
    owed = overdrawn(scenario, run.ledger, run.charges)
    load, start = _load_by_origin(run, result, owed), owed.amount + total(result.vehicles, "to_load_start")
    drawn = flows["load"] + max(flows["charged"] + flows["lost"] - flows["discharged"], 0)
    lost_in_trade = max(total(communities, "sold") - flows["bought"], 0) * (scenario.settings.energy.loss > 0)
    flows["lost"] += lost_in_trade + total(communities, "storage_lost")
    powers = run.ledger.group_by("start").agg(power=(col("imported") / (col("end") - col("start"))).sum())
    _mention_overloads(run)
    return {
        **{f"energy_{name}": amount for name, amount in flows.items()},
        **{f"energy_load_{origin}": amount for origin, amount in load.items()},
        "energy_cost": total(communities, "grid_cost") - total(communities, "export_revenue"),
        "export_revenue": total(communities, "export_revenue"),
        "peak_import": powers["power"].to_numpy().max(initial=0) / scenario.units.power,
        "self_sufficiency": share(max(drawn - flows["imported"] - start, 0), drawn),
        "self_consumption": share(
            max(flows["generated"] - flows["exported"] - flows["curtailed"], 0), flows["generated"]
        ),
        **_footprint(run, result, taxis, load),
    }


def _load_by_origin(run: Run, result: Result, owed: Overdrawn) -> dict[str, float]:
    """What taxis give the buildings has the origin that it had in their batteries."""
    ledger, bought = run.ledger, total(run.ledger, "load_bought")
    supplied = (col("load") - col("load_from_taxis") - col("load_bought") - col("load_imported")).clip(0)
    own, start = ledger.select(own=supplied * (1 - owed.own), start=supplied * owed.own).sum().row(0)
    direct = own, bought * (1 - owed.bought), total(ledger, "load_imported"), start + bought * owed.bought
    return {
        origin: amount + total(result.vehicles, f"to_load_{origin}")
        for origin, amount in zip(ORIGINS, direct, strict=True)
    }


def _footprint(run: Run, result: Result, taxis: Figures, load: dict[str, float]) -> Figures:
    """As for the taxis alone. An export earns no credit."""
    scenario = run.scenario
    origin, units = scenario.settings.energy.start_origin, scenario.units
    used = {name: taxis[f"energy_used_{name}"] + load[name] for name in ORIGINS}
    lacking = total(result.vehicles, "energy_lacking")
    whole, renewable = sum(used.values()) + lacking, used["own"] + used["bought"]
    known = renewable + used["grid"] + used["start"] * (origin != "unknown")
    if min(whole, known) * units.watt_hours <= NOISE_WH:
        return dict.fromkeys(["community_renewable_share", "community_co2_kg"])
    imports = run.ledger.filter(col("load_imported") > 0)
    emitted = imports.select((col("grid_co2_kg") * col("load_imported") / col("imported")).sum()).item()
    emitted += total(result.vehicles, "grid_co2_kg") + total(result.vehicles, "discharged_co2_kg")
    unclean = lacking + used["start"] * (origin != "renewable")
    return {
        "community_renewable_share": round((renewable + used["start"] * (origin == "renewable")) / whole, 12),
        "community_co2_kg": emitted + unclean * float(scenario.tariff.co2.rates[0]) * units.watt_hours / 1e6,
    }


def _mention_overloads(run: Run) -> None:
    units = run.scenario.units
    overloads = (
        run.ledger.filter(col("overload") > 0)
        .group_by("community", maintain_order=True)
        .agg(
            col("overload").sum(),
            col("start").first(),
            peak=(col("load_imported") / (col("end") - col("start"))).max() / units.power,
        )
    )
    for name, energy, start, peak in overloads.rows():
        notice(
            f"The connection of {name} cannot meet its load, first at time {start:,.15g}: its buildings "
            f"import with a power of up to {peak:,.4g}. The {energy:,.4g} {units.energy} beyond the limit "
            "are booked as imported, and as overload."
        )
