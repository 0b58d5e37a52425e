"""What the fleet does to the other vehicles: the same ones, in runs with and without it."""

from collections.abc import Mapping

import polars as pl

from voltpool.errors import InputError
from voltpool.experiments.figures import Row
from voltpool.inputs.messages import counted, notice
from voltpool.inputs.sumo.xml import elements
from voltpool.results.result import Result

NO_FLEET = "no-fleet"
# A figure, and SUMO's attribute for it with the milligrams in its unit.
EMISSIONS = {
    "other_co2_kg": ("CO2_abs", 1e6),
    "other_nox_g": ("NOx_abs", 1e3),
    "other_pmx_g": ("PMx_abs", 1e3),
}
TIMES = {"other_travel_time_s": "duration", "other_time_lost_s": "timeLoss"}
EFFECTS = [*TIMES, *EMISSIONS]
NO_TRAFFIC = "has no other vehicle that arrives, so --traffic has nothing to measure"

col = pl.col


def journeys(result: Result) -> pl.DataFrame:
    """Every vehicle but the fleet's that reached its destination, by SUMO's records."""
    assert result.folder
    fleet, rows = set(result.vehicles["sumo_id"]), []
    for record in elements(result.folder / "sumo" / "tripinfo.xml"):
        if record.tag != "tripinfo" or record.get("id") in fleet:
            continue
        if (arrival := float(record.get("arrival", -1))) < 0 or record.get("vaporized"):
            continue
        # A car that cannot enter a full street loses that time too.
        held_back, gases = float(record.get("departDelay", 0)), record.find("emissions")
        times = [float(record.attrib[name]) + held_back for name in TIMES.values()]
        emitted = [
            None if gases is None else float(gases.attrib[name]) / mg for name, mg in EMISSIONS.values()
        ]
        rows.append((record.get("id"), arrival, *times, *emitted))
    schema = pl.Schema({"id": pl.String, **dict.fromkeys(["arrival", *EFFECTS], pl.Float64)})
    return pl.DataFrame(rows, schema, orient="row")


def effects(runs: Mapping[str, pl.DataFrame], source: object) -> dict[str, Row]:
    """Each run's figures, over the vehicles that arrived in all of them."""
    common = set.intersection(*(set(run["id"]) for run in runs.values()))
    if not common:
        raise InputError(f"{source}: {NO_TRAFFIC}")
    usual, rows = set(runs[NO_FLEET]["id"]), {}
    for name, run in runs.items():
        paired = run.filter(col("id").is_in(sorted(common)))
        rows[name] = {
            "other_vehicles": len(paired),
            "other_not_arrived": len(usual - set(run["id"])),
            **paired.select(col(*TIMES).mean(), col(*EMISSIONS).sum()).row(0, named=True),
        }
        if missing := rows[name]["other_not_arrived"]:
            notice(
                f"{name}: {counted(missing, 'other vehicle')} arrived without the fleet but not with it "
                "before the run ended; the figures leave those out"
            )
    return {
        name: row | {f"{key}_difference": row[key] - rows[NO_FLEET][key] for key in EFFECTS}
        for name, row in rows.items()
    }
