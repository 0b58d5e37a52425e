"""What a stated schedule does to the batteries."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import polars as pl

from voltpool.model.battery import LAST_POWER
from voltpool.model.scenario import Scenario
from voltpool.model.timetable import SAME_PLACE
from voltpool.results.audit.evidence import TOLERANCE
from voltpool.results.audit.supply import supplied

col = pl.col
PLACE = ["x", "y", "place"]
SITES = pl.Schema(
    {"x": pl.Float64, "y": pl.Float64, "place": pl.String, "community": pl.String}
    | dict.fromkeys(["site", "sockets", "station"], pl.Int64)
    | {"power": pl.Float64, "efficiency": pl.Float64, "is_firm": pl.Boolean, "takes_back": pl.Float64}
)
LEVELS = pl.Schema({"energy": pl.Float64, "gain": pl.Float64, "stands_flat": pl.Boolean})


def with_sites(stops: pl.DataFrame, scenario: Scenario) -> pl.DataFrame:
    """Adds the rest of SITES to each charge that is at a station open to its taxi."""
    is_charge = col("action") == "charge"
    stops = stops if scenario.matrix else stops.with_columns(place=pl.lit(None, pl.String))
    sites = _sites(stops.filter(is_charge), scenario)
    stops = stops.join(sites, [*PLACE, "community"], "left", nulls_equal=True, maintain_order="left")
    return stops.with_columns(pl.when(is_charge).then(col("site", "power")))


def with_batteries(stops: pl.DataFrame, scenario: Scenario) -> pl.DataFrame:
    """Adds each leg's `use` and the `energy` after each stop. A charge gives what can be had."""
    stops = stops.with_columns(
        use=col("effort") * col("consumption") * scenario.units.consumption, most=np.inf
    )
    levels = pl.DataFrame(_levels(stops, scenario), LEVELS, orient="row")
    if len(wanted := stops.hstack(levels).filter(col("gain") > 0)):
        most = stops["most"].clone().scatter(wanted["order"], supplied(wanted, scenario))
        levels = pl.DataFrame(_levels(stops.with_columns(most), scenario), LEVELS, orient="row")
    return stops.hstack(levels).join(_crowds(stops), "order", "left", maintain_order="left")


def _sites(charges: pl.DataFrame, scenario: Scenario) -> pl.DataFrame:
    """A schedule names no station, so those at one place count together, and the best of them holds."""
    stations, is_open, rows = scenario.stations, scenario.open_stations, []
    numbers = {community.id: number for number, community in enumerate(scenario.communities)}
    places, has_grid = scenario.station_places, scenario.settings.energy.public_grid
    unlimited = {each.id for each in scenario.communities if has_grid and each.import_limit == math.inf}
    for x, y, place, community in charges.select(*PLACE, "community").unique(maintain_order=True).rows():
        is_here = (
            places["place"] == place if place else abs(places["x"] - x) + abs(places["y"] - y) <= SAME_PLACE
        )
        here = is_here.arg_true().to_list()
        if usable := [stations[each] for each in here if is_open[numbers[community], each]]:
            sockets = sum(stations[each].chargers for each in here)
            power = max(each.rate * each.efficiency for each in usable) * scenario.settings.energy.recharge
            is_firm = any(not each.community or each.community in unlimited for each in usable)
            best = stations.index(max(usable, key=lambda each: each.rate * each.efficiency))
            efficiency = max(each.efficiency for each in usable)
            back = max(
                each.discharge_rate / each.efficiency * (each.community == community) for each in usable
            )
            rows.append((x, y, place, community, here[0], sockets, best, power, efficiency, is_firm, back))
    return pl.DataFrame(rows, SITES, orient="row")


def _crowds(stops: pl.DataFrame) -> pl.DataFrame:
    """How many are plugged in as each charge begins. Those without a stated start take turns."""
    charges = stops.filter(col("site").is_not_null() & (col("time") > col("stated_departure") + TOLERANCE))
    begins = charges.select("order", "site", "departure", change=1)
    ends = charges.select("order", "site", departure=col("time") - TOLERANCE, change=-1)
    events = pl.concat([begins, ends]).sort("departure", "change", "order")
    events = events.with_columns(plugged=col("change").cum_sum().over("site"))
    return events.filter(col("change") > 0).select("order", "plugged")


def _levels(stops: pl.DataFrame, scenario: Scenario) -> Iterator[tuple[float, float, bool]]:
    level, since, vehicle = 0.0, 0.0, None
    columns = col("vehicle", "release", "battery", "start_charge", "auxiliary_power", "use", "power", "most")
    # A charge that is said to end lower than it began is a discharge.
    falls = (col("stated_energy") < col("stated_energy").shift().over("vehicle")).fill_null(True)
    times = col("shift_end", "usual", "departure", "time")
    for stop in stops.select(columns, times, "stated_energy", col("takes_back") * falls).iter_rows(
        named=True
    ):
        if stop["vehicle"] != vehicle:
            vehicle, level, since = stop["vehicle"], stop["battery"] * stop["start_charge"], stop["release"]
        drain, gain = stop["auxiliary_power"] * scenario.units.power, 0.0
        start = min(max(stop["departure"], since), stop["shift_end"])
        end = min(max(stop["time"], start), stop["shift_end"])
        # What is left of a leg's time once it is driven, the taxi stands.
        driving = end - start if stop["power"] else min(end - start, stop["usual"])
        level, was_flat = _parked(level, drain * max(start - since, 0))
        level -= stop["use"]
        if stop["power"]:
            aim = _aim(stop, level, driving, scenario.settings.energy.taper_from or 0)
            gain = min(max(aim - level + drain * driving, 0), stop["power"] * driving, stop["most"])
            level -= min(max(level - drain * driving - aim, 0), stop["takes_back"] * driving)
        level, is_flat = _parked(level + gain - drain * driving, drain * (end - start - driving))
        since = end
        yield level, gain, was_flat or is_flat


def _parked(level: float, drained: float) -> tuple[float, bool]:
    """A flat battery gives no more, but a drive on it shows as a debt."""
    return level - min(drained, max(level, 0)), drained > max(level, 0) + TOLERANCE


def _aim(stop: dict[str, Any], level: float, duration: float, taper_from: float) -> float:
    """The level that is claimed, or the highest that the charger reaches as it slows down."""
    knee, reached = taper_from * stop["battery"], level + stop["power"] * duration
    if reached > (steady := max(knee, level)) and taper_from < 1 and stop["battery"] > 0:
        reach = (stop["battery"] - knee) / (1 - LAST_POWER)
        reached = knee + reach - (knee + reach - steady) * math.exp((steady - reached) / reach)
    return min(reached, stop["battery"], math.inf if stop["stated_energy"] is None else stop["stated_energy"])
