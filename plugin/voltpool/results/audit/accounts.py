"""The rules of the ledger: every row balances, and what is sold, paid and charged has its counterpart."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from voltpool.model.energy_settings import CommunitySettings
from voltpool.model.schema import SeriesSettings
from voltpool.results.audit.evidence import Evidence, Violation, differs, exceeds, findings, numbered
from voltpool.results.audit.series import means

col = pl.col
CAME = ["generated", "bought", "imported", "discharged"]
WENT = ["sold", "charged", "lost", "storage_lost", "load", "exported", "curtailed", "stored"]
PARTS = ["first_charge", "hosted", "load_bought", "load_from_taxis", "load_imported"]


def check_accounts(evidence: Evidence) -> Iterator[Violation]:
    settings, result = evidence.settings, evidence.result
    schema = pl.Schema({"community": pl.String, "storage": pl.Float64, "initial": pl.Float64})
    communities = pl.DataFrame(
        [(c.id, c.storage, c.stored) for c in settings.community], schema, orient="row"
    )
    rows = numbered(result.energy).join(communities, "community", "left", maintain_order="left")
    rows = rows.with_columns(
        last_end=col("end").shift().over("community").fill_null(settings.begin or 0),
        came=col("stored").shift().over("community").fill_null(col("initial")) + pl.sum_horizontal(CAME),
        went=pl.sum_horizontal(WENT),
    )
    rules = [
        (
            "ledger",
            differs(col("came"), col("went")),
            "{community} has {came} to account for, but accounts for {went}",
        ),
        (
            "ledger",
            differs(col("start"), col("last_end")),
            "{community} starts an interval at {start}, but the last ended at {last_end}",
        ),
        ("ledger", pl.any_horizontal(col(*CAME, *WENT, *PARTS) < -1e-6), "{community} has a negative amount"),
        (
            "storage",
            exceeds(col("stored"), col("storage")),
            "{community} stores {stored}, more than its {storage}",
        ),
        (
            "ledger",
            exceeds(col("imported"), col("load_imported"))
            & (not settings.energy.public_grid and all(each.community for each in settings.station)),
            "{community} imports for taxis although energy.public_grid is off",
        ),
        (
            "trading",
            exceeds(col("sold"), 0) & (not settings.energy.trading),
            "{community} sells although energy.trading is off",
        ),
    ]
    if evidence.traces_energy:
        kwh, energy = settings.units.watt_hours / 1000, settings.energy
        rows = rows.with_columns(
            due=col("imported") * kwh * means(evidence, energy.grid_price, rows),
            emitted=col("imported") * kwh * means(evidence, energy.grid_co2_g_per_kwh, rows) / 1000,
        )
        rules += [
            (
                "payments",
                differs(col("grid_cost"), col("due")),
                "{community} pays the grid {grid_cost} instead of {due}",
            ),
            (
                "ledger",
                differs(col("grid_co2_kg"), col("emitted")),
                "{community} books {grid_co2_kg} kg of CO2 instead of {emitted}",
            ),
        ]
    yield from findings(rows, "energy.csv", rules)

    intervals = rows.group_by("start", maintain_order=True).agg(
        col("sold", "bought", "hosted", "payments").sum()
    )
    rules = [
        (
            "trading",
            differs(col("sold") - settings.energy.loss * (col("sold") - col("hosted")), col("bought")),
            "from {start}, {sold} is sold but {bought} bought",
        ),
        ("payments", differs(col("payments"), 0), "from {start}, payments sum to {payments}"),
    ]
    yield from findings(intervals, "energy.csv", rules)
    balance = result.communities.select(col("balance").sum())
    yield from findings(
        balance, "communities.csv", [("payments", differs(col("balance"), 0), "balances sum to {balance}")]
    )
    if result.summary["complete"]:
        yield from _check_totals(evidence, communities)


def _check_totals(evidence: Evidence, communities: pl.DataFrame) -> Iterator[Violation]:
    settings, result = evidence.settings, evidence.result
    late = (col("release") > (settings.begin or 0)) & (col("release") <= settings.horizon)
    late &= not settings.energy.cyclic
    spells = (
        result.schedule.filter(action="charge")
        .group_by(id="vehicle")
        .agg(rise=(col("energy_end") - col("energy_start")).sum(), time=(col("end") - col("start")).sum())
    )
    vehicles = evidence.vehicles.join(spells, "id", "left").with_columns(
        planned=col("rise") + col("time") * col("auxiliary_power") * settings.units.power
    )
    vehicles = vehicles.join(result.vehicles.select("id", measured="energy_charged"), "id", "left")
    totals = communities.with_columns(
        stated=pl.Series([_generation(evidence, each) for each in settings.community], dtype=pl.Float64),
        efficiency=pl.Series(
            [each.charging_efficiency or 1 for each in settings.community], dtype=pl.Float64
        ),
    )
    for part in (
        result.energy.group_by("community").agg(
            col("generated", "first_charge", "charged", "discharged").sum(),
            until=col("end").last(),
        ),
        vehicles.group_by("community").agg(
            col("planned", "measured").sum(), filled=(col("battery") * col("start_charge")).filter(late).sum()
        ),
    ):
        totals = totals.join(part, "community", "left")
    totals = totals.with_columns(
        recharged=col("charged") - col("first_charge") * col("efficiency"),
        filled=col("filled") / col("efficiency"),
    )
    # Releases that a fleet file states may imply generation, but only as much as those first charges.
    invented = exceeds(col("generated"), col("stated") + col("filled")) | exceeds(
        col("stated"), col("generated")
    )
    rules = [
        (
            "ledger",
            differs(col("until"), settings.horizon),
            "the ledger of {community} ends at {until}, not at the horizon",
        ),
        ("ledger", invented, "{community} books {generated} as generated, but generates {stated}"),
        (
            "ledger",
            differs(col("first_charge"), col("filled")),
            "{community} books {first_charge} for vehicles that took {filled}",
        ),
    ]
    if evidence.is_exact and not evidence.policy.is_written:  # That gets what there is, whatever it claims.
        rules.append(
            (
                "ledger",
                differs(col("recharged"), col("planned") + col("discharged")),
                "{community} books {recharged} as charged and {discharged} as discharged, "
                "the schedule {planned} in all",
            )
        )
    if result.summary["simulated"]:
        apart = (col("recharged") - col("measured")).abs() > 0.005 * col(
            "recharged"
        ) + 1 / settings.units.watt_hours
        rules.append(
            ("ledger", apart, "{community} books {recharged} as charged, SUMO's stations {measured}")
        )
    yield from findings(totals.fill_null(0), "energy.csv", rules)


def _generation(evidence: Evidence, community: CommunitySettings) -> float:
    settings = evidence.settings
    times, powers = np.array([settings.begin or 0]), np.array([community.generation])
    if isinstance(community.generation, SeriesSettings):
        times, powers = evidence.inputs[community.generation.file].select("time", "power").to_numpy().T
        powers = powers * community.generation.scale
    return (
        float(np.diff(np.clip([*times, np.inf], settings.begin or 0, settings.horizon)) @ powers)
        * settings.units.power
    )
