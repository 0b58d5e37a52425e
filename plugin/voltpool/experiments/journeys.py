"""What each journey of a run took, by car or by taxi, in seconds, kilometres and kilograms."""

import polars as pl

from voltpool.inputs.sumo.config import read_config
from voltpool.inputs.sumo.vehicle_types import read_vehicle_types
from voltpool.inputs.sumo.xml import elements
from voltpool.model.drive import TELEPORTS
from voltpool.model.scenario import Scenario
from voltpool.results.figures.coverage import IS_WITHDRAWN
from voltpool.results.result import Result

BURDENS = ["km", "time_s", "co2_kg"]
OFF_ROAD = ("rail", "subway", "cable_car", "ship", "aircraft", "drone")
TIMES = {"other_travel_time_s": "duration", "other_time_lost_s": "timeLoss"}
# A figure, and SUMO's attribute for it with the milligrams in its unit.
EMISSIONS = {
    "other_co2_kg": ("CO2_abs", 1e6),
    "other_nox_g": ("NOx_abs", 1e3),
    "other_pmx_g": ("PMx_abs", 1e3),
}
CARS = pl.Schema(
    {
        "id": pl.String,
        "type": pl.String,
        "is_finished": pl.Boolean,
        **dict.fromkeys(["wanted", "until", "km", *TIMES, *EMISSIONS], pl.Float64),
    }
)

col = pl.col


def off_road_types(scenario: Scenario) -> list[str]:
    """A train is no journey from door to door, and no fleet changes it."""
    network = scenario.settings.network
    types = read_vehicle_types(read_config(network)) if network else {}
    return [
        "DEFAULT_RAILTYPE",
        *(name for name, kind in types.items() if kind.get("vClass", "").startswith(OFF_ROAD)),
    ]


def driven(result: Result, end: float) -> pl.DataFrame:
    """Every vehicle but the fleet's. One that is still on its way, or waiting to enter, lasts until `end`."""
    assert result.folder
    fleet, rows = set(result.vehicles["sumo_id"]), []
    for record in elements(result.folder / "sumo" / "tripinfo.xml"):
        if record.tag != "tripinfo" or record.get("id") in fleet:
            continue
        # A car that cannot enter a full street loses that time too.
        held_back, gases = float(record.get("departDelay", 0)), record.find("emissions")
        depart, arrival = float(record.attrib["depart"]), float(record.attrib["arrival"])
        is_finished = arrival >= 0 and not record.get("vaporized")
        span = (depart if depart >= 0 else end) - held_back, arrival if arrival >= 0 else end
        times = [float(record.attrib[name]) + held_back for name in TIMES.values()]
        emitted = [
            None if gases is None else float(gases.attrib[name]) / mg for name, mg in EMISSIONS.values()
        ]
        km = float(record.attrib["routeLength"]) / 1000 * (depart >= 0)
        rows.append(
            (
                record.get("id"),
                record.get("vType", "").partition("@")[0],
                is_finished,
                *span,
                km,
                *times,
                *emitted,
            )
        )
    return pl.DataFrame(rows, CARS, orient="row").with_columns(
        co2_kg="other_co2_kg", is_teleported=col("id").is_in(_teleports(result)["sumo_id"].implode())
    )


def ridden(result: Result, end: float) -> pl.DataFrame:
    """The accepted trips that replace a car. They are on roads, and so in seconds and metres."""
    trips = result.trips
    if not result.summary["cars_replaced"]:
        trips = trips.clear().with_columns(replaces=pl.lit(None, pl.String))
    jumps = _teleports(result).join(result.vehicles.select("sumo_id", vehicle="id"), "sumo_id")
    jumped = trips.join(jumps, "vehicle").filter(col("time").is_between("release", "dropoff"))["id"]
    wanted = pl.max_horizontal("release", "earliest_pickup")
    return trips.drop_nulls(["vehicle", "replaces"]).select(
        id="replaces",
        wanted=wanted,
        until=(wanted + col("door_to_door")).fill_null(pl.when(~IS_WITHDRAWN).then(end)),
        km=0.0,
        co2_kg=0.0,
        is_finished=col("door_to_door").is_not_null(),
        is_teleported=col("id").is_in(jumped.implode()),
        direct_km=col("direct_distance") / 1000,
    )


def fleet_co2_kg(result: Result, scenario: Scenario) -> float:
    """Of its electricity. The summary has none where no origin is known, but the town must count it."""
    if (known := result.summary["co2_emitted_kg"]) is not None:
        return known
    used = result.summary["energy_used"] + result.vehicles["energy_lacking"].sum()
    return float(used * scenario.units.watt_hours * scenario.tariff.co2.rates[0] / 1e6)


def _teleports(result: Result) -> pl.DataFrame:
    assert result.folder
    rows = [
        (each.get("id"), float(each.attrib["time"])) for each in elements(result.folder / "sumo" / TELEPORTS)
    ]
    return pl.DataFrame(rows, pl.Schema({"sumo_id": pl.String, "time": pl.Float64}), orient="row")
