"""The plans' arrays as a scenario starts them."""

import numpy as np
import polars as pl

from voltpool.fleet.loads import loads_of
from voltpool.fleet.plans import MOVEMENT, TAXI, Plans
from voltpool.fleet.requests import community_numbers, releases
from voltpool.model.scenario import Scenario
from voltpool.model.terms import NOBODY, Action
from voltpool.travel.space import Space

# Odd, or the anchors of all taxis would compete for the same few lines of the processor's cache.
FIRST_STOP_ROOM = 33


def parked(scenario: Scenario, starts: np.ndarray, homes: np.ndarray, cells: int) -> Plans:
    """Each taxi stands at its start, and has only its way home ahead. That leg is still to be measured."""
    plans, vehicles = Plans.blank(len(starts), FIRST_STOP_ROOM, cells), scenario.vehicles
    plans.taxis[:] = _taxis(scenario)
    plans.state["shares_halts"] = scenario.settings.demand.boarding_per == "halt"
    anchors, ends = plans.stops[:, 0], plans.stops[:, 1]
    for stop, places in (anchors, starts), (ends, homes):
        stop["place"], stop["action"], stop["trip"] = places, Action.RETURN, NOBODY
    anchors["time"] = plans.taxis["seen_at"] = releases(scenario)
    plans.taxis["seen_place"] = starts
    ends["ride_ends"] = ends["max_ride"] = np.inf
    ends["opens"] = ends["latest"] = vehicles["shift_end"].to_numpy()
    ends["is_anywhere"] = ~vehicles["returns"].to_numpy()
    return plans


def movements(space: Space, table: pl.DataFrame) -> np.ndarray:
    """The log of a written schedule."""
    log = np.zeros(len(table), MOVEMENT)
    columns = {
        "vehicle": "taxi",
        "planned_time": "end",
        "planned_distance": "distance",
        "planned_energy": "energy",
        "planned_use": "use",
    }
    for field in ("start", "end", "distance", "energy", "latest", "load", *columns):
        log[field] = table[columns.get(field, field)].to_numpy()
    log["place"], log["trip"] = (
        space.places(table),
        table["request"].cast(pl.Int32).fill_null(NOBODY).to_numpy(),
    )
    log["action"] = [Action[name.upper()] for name in table["action"]]
    return log


def drained(taxis: np.ndarray, times: np.ndarray | float) -> np.ndarray:
    """What `batteries.drained` is to kernels."""
    return taxis["drain"] * (np.clip(times, taxis["released"], taxis["switched_off"]) - taxis["released"])


def _taxis(scenario: Scenario) -> np.ndarray:
    vehicles = scenario.vehicles
    taxis = np.zeros(len(vehicles), TAXI)
    taxis["battery"], taxis["energy"] = vehicles["battery"].to_numpy(), scenario.start_energies
    taxis["drain"], taxis["switched_off"] = scenario.drains, vehicles["shift_end"].to_numpy()
    taxis["released"] = np.minimum(releases(scenario), taxis["switched_off"])
    taxis["standby"], taxis["station"] = np.inf, NOBODY
    taxis["consumption"] = vehicles["consumption"].to_numpy() * scenario.units.consumption
    taxis["seats"] = vehicles["seats"].to_numpy()
    taxis["capacity"] = loads_of(taxis["seats"], vehicles["wheelchairs"].to_numpy())
    taxis["community"] = community_numbers(scenario, vehicles["community"])
    taxis["stop_count"], taxis["set_out_at"] = 2, np.inf
    return taxis
