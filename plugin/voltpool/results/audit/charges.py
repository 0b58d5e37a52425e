"""The rules of charging: where, how many at once and how fast, and that every book tells the same."""

from collections.abc import Iterator
from pathlib import Path

import polars as pl

from voltpool.errors import InputError
from voltpool.inputs.sumo.xml import elements
from voltpool.model.battery import LAST_POWER
from voltpool.model.settings import Settings
from voltpool.results.audit.evidence import Evidence, Violation, differs, exceeds, findings, numbered
from voltpool.results.audit.promises import may_charge

col = pl.col
STATIONS = pl.Schema(
    {"station": pl.String, "owner": pl.String}
    | dict.fromkeys(["chargers", "power", "efficiency", "discharge_power"], pl.Float64)
)


def check_charges(evidence: Evidence) -> Iterator[Violation]:
    settings, result = evidence.settings, evidence.result
    charges = (
        numbered(result.charges)
        .join(stations_of(settings), "station", "left", maintain_order="left")
        .join(evidence.vehicles.rename({"id": "vehicle"}), "vehicle", "left", maintain_order="left")
        .with_columns(duration=col("end") - col("start"), parts=col("own") + col("bought") + col("grid"))
    )
    is_public, rate = col("owner").is_null(), col("power") * col("efficiency") * settings.units.power
    is_guest, loss = col("owner").ne(col("community")).fill_null(False), settings.energy.loss
    charges = charges.with_columns(
        given=col("discharged") * col("efficiency"),
        on_the_way=col("own") / col("efficiency") * is_guest * loss / (1 - loss),
    )
    lost = col("charged") * (1 / col("efficiency") - 1) + col("on_the_way") + col("discharged") - col("given")
    rounding = (0.005 * col("discharged") + 1 / settings.units.watt_hours) * result.summary["simulated"]
    rules = [
        ("charging", col("efficiency").is_null(), "{station} is not a station"),
        (
            "charging",
            pl.lit(not settings.energy.recharge),
            "{vehicle} charges although energy.recharge is off",
        ),
        (
            "charging",
            ~may_charge(settings),
            "{vehicle} charges at {station}, which is not open to {community}",
        ),
        (
            "charging",
            exceeds(col("charged"), col("duration") * rate),
            "{vehicle} charges faster than a charger of {power} can",
        ),
        (
            "ledger",
            differs(col("charged"), col("parts")),
            "{vehicle} charges {charged}, but its origins add up to {parts}",
        ),
        (
            "ledger",
            differs(col("lost"), lost),
            "{vehicle} loses {lost} of {charged} at an efficiency of {efficiency}",
        ),
        (
            "ledger",
            exceeds(col("grid"), 0) & ~is_public & (not settings.energy.public_grid),
            "{station} draws on the grid although energy.public_grid is off",
        ),
        (
            "ledger",
            exceeds(col("own") + col("bought"), 0) & is_public,
            "{station} gives {vehicle} energy of an origin that does not feed it",
        ),
        (
            "discharging",
            exceeds(col("discharged"), 0) & (is_guest | is_public),
            "{vehicle} discharges at {station}, which is not its community's",
        ),
        (
            "discharging",
            exceeds(col("given"), col("duration") * col("discharge_power") * settings.units.power),
            "{vehicle} discharges faster than a charger of {discharge_power} can",
        ),
        (
            "discharging",
            exceeds(col("discharged"), 0)
            & exceeds(col("discharged"), col("energy_start") - col("energy_end") + rounding),
            "{vehicle} discharges {discharged}, but its battery goes from {energy_start} to {energy_end}",
        ),
        (
            "discharging",
            exceeds(col("to_load"), col("given")),
            "{vehicle} gives the buildings {to_load}, more than the {given} that it discharges",
        ),
    ]
    if (knee := settings.energy.taper_from) is not None and knee < 1:
        least = _full_power_energy(col("energy_end"), knee) - _full_power_energy(col("energy_start"), knee)
        # In SUMO, a reading is rounded and the last step of an interval may overhang it.
        slack = (
            0.02 * col("duration") * rate + 1 / settings.units.watt_hours
            if result.summary["simulated"]
            else 0
        )
        rules.append(
            (
                "charging",
                exceeds(least, col("duration") * rate + slack) & (col("auxiliary_power") == 0),
                "{vehicle} charges from {energy_start} to {energy_end} without slowing down",
            )
        )
    yield from findings(charges, "charges.csv", rules)
    yield from _check_chargers(charges.filter(col("duration") > 0))
    yield from _check_places(evidence, charges)
    if evidence.traces_energy:
        yield from _check_totals(evidence, charges)
    if (
        result.summary["simulated"]
        and result.summary["complete"]
        and settings.energy.recharge
        and evidence.sumo
    ):
        yield from _check_against_sumo(evidence, evidence.sumo / "charging.xml")


def stations_of(settings: Settings) -> pl.DataFrame:
    backs = {each.id: each.discharge_power for each in settings.community}
    sites = [
        *((each, each.id) for each in settings.community),
        *((each, each.community) for each in settings.station),
    ]
    rows = [
        (
            each.id,
            owner,
            each.chargers,
            each.charger_power,
            each.charging_efficiency or 1,
            backs.get(owner or "", 0),
        )
        for each, owner in sites
    ]
    return pl.DataFrame(rows, STATIONS, orient="row")


def _full_power_energy(level: pl.Expr, taper_from: float) -> pl.Expr:
    """What a charger could give at full power in the time that it takes to fill a battery to `level`."""
    knee, reach = taper_from * col("battery"), (1 - taper_from) * col("battery") / (1 - LAST_POWER)
    return pl.min_horizontal(level, knee) - reach * (1 - (level - knee).clip(0) / reach).log()


def _check_chargers(charges: pl.DataFrame) -> Iterator[Violation]:
    events = pl.concat(
        [charges.with_columns(time="start", change=1), charges.with_columns(time="end", change=-1)]
    )
    events = events.sort("time", "change").with_columns(plugged=col("change").cum_sum().over("station"))
    rule = (
        "charging",
        col("plugged") > col("chargers"),
        "{station} charges {plugged:taxi} on {chargers:charger} at {time}",
    )
    yield from findings(events, "charges.csv", [rule])


def _check_places(evidence: Evidence, charges: pl.DataFrame) -> Iterator[Violation]:
    """Each charge lies within one of the schedule's, at its station."""
    stays = evidence.result.schedule.filter(action="charge").select(
        "vehicle", *(f"to_{part}" for part in evidence.parts), since="start", until="end"
    )
    charges = charges.join(evidence.result.stations.select("station", *evidence.parts), "station", "left")
    charges = (
        charges.with_columns(middle=col("start") + col("duration") / 2)
        .sort("middle")
        .join_asof(
            stays.sort("since"), left_on="middle", right_on="since", by="vehicle", check_sortedness=False
        )
    )
    is_elsewhere = evidence.apart("to_", "")
    is_unplanned = (
        exceeds(col("end"), col("until")) | exceeds(col("since"), col("start")) | is_elsewhere
    ).fill_null(True)
    rule = (
        "charging",
        is_unplanned,
        "{vehicle} charges at {station} from {start} to {end}, but its schedule does not",
    )
    yield from findings(charges, "charges.csv", [rule])


def _check_totals(evidence: Evidence, charges: pl.DataFrame) -> Iterator[Violation]:
    drawn = charges.with_columns(
        imported=col("grid") / col("efficiency"), bought=col("bought") / col("efficiency")
    )
    ledger = evidence.result.energy.with_columns(
        # The buildings pay the same price in an interval, so they bear their share.
        col("grid_cost", "grid_co2_kg") * (1 - col("load_imported") / col("imported")).fill_nan(1),
        charged=col("charged") + col("lost") - col("first_charge"),
        bought=col("bought") - col("load_bought"),
        imported=col("imported") - col("load_imported"),
        to_load="load_from_taxis",
        through_its_connection=col("connection") - col("load_imported"),
    )
    hosted = drawn.select(community="owner", through_its_connection="imported")
    for name, table, key, rows, flows in (
        (
            "energy.csv",
            ledger,
            "community",
            drawn.with_columns(col("charged") + col("lost")),
            ["charged", "bought", "imported", "grid_cost", "grid_co2_kg", "discharged", "to_load"],
        ),
        ("energy.csv", ledger, "community", hosted, ["through_its_connection"] * evidence.knows_buildings),
        (
            "stations.csv",
            evidence.result.stations,
            "station",
            charges,
            ["charged", "own", "bought", "grid", "lost", "grid_cost", "discharged"],
        ),
    ):
        stated, summed = (
            each.group_by(key, maintain_order=True).agg(col(flows).sum()) for each in (table, rows)
        )
        rules = [
            (
                "ledger",
                differs(col(flow), col(f"{flow}_right")),
                f"{{{key}}} books {{{flow}}} as {flow}, but its charges {{{flow}_right}}",
            )
            for flow in flows
        ]
        yield from findings(stated.join(summed, key, "left").fill_null(0), name, rules)


def _check_against_sumo(evidence: Evidence, path: Path) -> Iterator[Violation]:
    try:
        events = [
            (each.get("vehicle"), float(each.get("totalEnergyChargedIntoVehicle", 0)))
            for each in elements(path)
        ]
    except InputError as error:
        yield Violation("records", "sumo/charging.xml", None, str(error))
        return
    watt_hours, result = evidence.settings.units.watt_hours, evidence.result
    recorded = pl.DataFrame(events, {"sumo_id": pl.String, "recorded": pl.Float64}, orient="row")
    vehicles = (
        numbered(result.vehicles)
        .join(recorded.group_by("sumo_id").agg(col("recorded").sum() / watt_hours), "sumo_id", "left")
        .join(result.charges.group_by(id="vehicle").agg(booked=col("charged").sum()), "id", "left")
        .with_columns(col("recorded", "booked").fill_null(0))
    )
    is_apart = (col("booked") - col("recorded")).abs() > 0.005 * col("recorded") + 1 / watt_hours
    rules = [
        (
            "records",
            differs(col("energy_charged"), col("recorded")),
            "{id} charges {energy_charged}, but SUMO's record says {recorded}",
        ),
        (
            "ledger",
            is_apart & evidence.traces_energy,
            "{id} is booked {booked} as charged, but SUMO's record says {recorded}",
        ),
    ]
    yield from findings(vehicles, "vehicles.csv", rules)
