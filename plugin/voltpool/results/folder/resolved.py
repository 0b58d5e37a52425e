"""A scenario with every setting spelt out and its tables copied, to repeat and check a run with."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from voltpool.inputs.scenario.draft import GRID_SERIES, POWER_SERIES, Draft
from voltpool.model.scenario import PLACE_SCHEMA, Scenario, Station
from voltpool.model.service import AREA_SCHEMA
from voltpool.results.tables.walks import own_columns
from voltpool.travel.given import Matrix

TRIPS, VEHICLES, MATRIX = "inputs/trips.csv", "inputs/vehicles.csv", "inputs/matrix.csv"
STOPS, AREA, JOURNEYS = "inputs/stops.csv", "inputs/area.csv", "inputs/journeys.csv"
# The section and key of each file that is copied unread, and its name. The next run may replace the original.
COPIED = [("network", "travel_times", "travel-times.xml")]


def resolved(scenario: Scenario) -> Draft:
    settings = scenario.settings.model_dump(exclude_none=True)
    trips = scenario.trips.select(own_columns(scenario)).drop(
        "direct_time", "direct_distance", "from_walk", "to_walk", strict=False
    )
    tables = {TRIPS: _without_usual(trips, _usual_of_trips(scenario)), VEHICLES: _vehicles(scenario)}
    if matrix := scenario.matrix:
        settings["matrix"]["file"], tables[MATRIX] = MATRIX, _pairs(matrix)
    settings["demand"].pop("journeys", None)
    if not scenario.journeys.is_empty():
        settings["demand"]["journeys"], tables[JOURNEYS] = JOURNEYS, scenario.journeys
    if (stops := scenario.service.stops) is not None:
        settings["service"]["stops"] = STOPS
        tables[STOPS] = stops if scenario.roads else stops.drop("edge", "pos")
    if (area := scenario.service.area) is not None:
        settings["service"]["area"], tables[AREA] = AREA, _corners(area)
    settings["fleet"], settings["demand"]["file"] = {"file": VEHICLES}, TRIPS
    for number, community in enumerate(scenario.communities):
        stated = settings["community"][number]
        if "vehicles" in stated:  # fleet.size may have changed it.
            stated["vehicles"] = int((scenario.vehicles["community"] == community.id).sum())
            stated |= {"ready": min(stated["ready"], stated["vehicles"])} if "ready" in stated else {}
        if scenario.settings.energy.cyclic:  # It was only a guess, and each taxi's row has what was found.
            stated.pop("start_charge", None)
        stated |= _chargers(scenario.stations[number], scenario)
        for key in (key for key in POWER_SERIES if isinstance(stated.get(key), dict)):
            # The scale stays a setting, as it has a price.
            scale, series = stated[key]["scale"], getattr(community, key)
            stated[key] = {"file": f"inputs/{key}-{number + 1}.csv", "scale": scale}
            # Rounding drops the noise of scaling there and back, so that a repeat writes the same file.
            power = pl.Series(series.rates / scenario.units.power / (scale or 1)).round_sig_figs(14)
            tables[stated[key]["file"]] = pl.DataFrame({"time": series.times, "power": power})
    settings["station"] = [
        _station(each, scenario) for each in scenario.stations[len(scenario.communities) :]
    ]
    settings["energy"].pop("stations", None)
    for key, series in zip(GRID_SERIES, scenario.tariff, strict=True):
        if isinstance(settings["energy"].get(key), dict):
            settings["energy"][key] = {"file": (name := f"inputs/{key}.csv")}
            tables[name] = pl.DataFrame({"time": series.times, "value": series.rates})
    for section, key, name in _copies(settings):
        section[key] = name
    if scenario.policy.is_code or scenario.policy.is_written:
        del settings["dispatch"]["policy"]  # A scenario file may not name code; the summary does.
    return Draft(
        scenario.name, {key: value for key, value in settings.items() if value not in ([], {})}, tables
    )


def copied_files(scenario: Scenario) -> dict[str, Path]:
    """The inputs that are kept as they were given, by their names in the result's folder."""
    return {name: Path(section[key]) for section, key, name in _copies(scenario.settings.model_dump())}


def _copies(settings: dict[str, Any]) -> Iterator[tuple[dict[str, Any], str, str]]:
    for owner, key, stem in COPIED:
        if (section := settings.get(owner)) and section.get(key):
            yield section, key, f"inputs/{stem}{'.gz' * section[key].endswith('.gz')}"


def _usual_of_trips(scenario: Scenario) -> dict[str, Any]:
    boardings = {"boarding": scenario.boarding, "alighting": pl.col("boarding")}
    return (
        boardings
        | {"wheelchairs": 0, "needs": None, "cancelled_at": None}
        | ({"replaces": None} if scenario.roads else {})
    )


def _vehicles(scenario: Scenario) -> pl.DataFrame:
    """An empty cell takes its community's value, so it is left empty only where that says the same."""

    def community_states(key: str) -> pl.Expr:
        return pl.col("community").is_in(
            [each.id for each in scenario.settings.community if getattr(each, key) is not None]
        )

    vehicles = scenario.vehicles.with_columns(
        pl.col("features").fill_null(pl.when(community_states("features")).then(pl.lit("none")))
    )
    usual = {"shift_end": pl.when(~community_states("shift_end")).then(scenario.horizon)}
    vehicles = _without_usual(vehicles, usual | dict.fromkeys(f"start_{part}" for part in PLACE_SCHEMA))
    return vehicles.drop("start_x", "start_y", strict=False) if scenario.roads else vehicles


def _without_usual(table: pl.DataFrame, usual: dict[str, Any]) -> pl.DataFrame:
    """Cells that say what the settings do are left empty, so that changing a setting still changes them."""
    table = table.with_columns(
        pl.when(pl.col(name).ne_missing(value)).then(name).alias(name) for name, value in usual.items()
    )
    return table.drop(name for name in usual if not table[name].count())


def _corners(area: Any) -> pl.DataFrame:
    rows = [
        (polygon, ring, x, y)
        for polygon, part in enumerate(getattr(area, "geoms", [area]))
        for ring, line in enumerate([part.exterior, *part.interiors])
        for x, y in line.coords
    ]
    return pl.DataFrame(rows, AREA_SCHEMA, orient="row")


def _pairs(matrix: Matrix) -> pl.DataFrame:
    names = pl.Series(matrix.places)
    starts, stops = np.indices(matrix.times.shape).reshape(2, -1)
    pairs = pl.DataFrame(
        {"from": names.gather(starts), "to": names.gather(stops), "time": matrix.times.ravel()}
    )
    if np.array_equal(matrix.times, matrix.distances):
        return pairs
    return pairs.with_columns(distance=matrix.distances.ravel())


def _chargers(station: Station, scenario: Scenario) -> dict[str, Any]:
    return {
        "chargers": station.chargers,
        "charger_power": station.rate / scenario.units.power,
        "charging_efficiency": station.efficiency,
    }


def _station(station: Station, scenario: Scenario) -> dict[str, Any]:
    place = (
        ["sumo"]
        if station.sumo
        else ["edge", "pos"]
        if scenario.roads
        else ["place"]
        if scenario.matrix
        else ["x", "y"]
    )
    stated = {key: getattr(station, key) for key in ("id", *place, "community")}
    return {key: value for key, value in stated.items() if value is not None} | _chargers(station, scenario)
