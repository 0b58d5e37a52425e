"""The plans' arrays as a scenario starts them."""

import numpy as np
import polars as pl

from voltpool.fleet.plans import LINK, MOVEMENT, STATE, STOP, TAXI, TRIP, WORD, Plans
from voltpool.model.scenario import WINDOWS, Scenario
from voltpool.model.terms import NOBODY, Action, Reason
from voltpool.travel.space import Space

FIRST_STOP_ROOM = 32


def stations(scenario: Scenario, space: Space) -> np.ndarray:
    """The places. The communities' own come first."""
    return space.places(scenario.station_places)


def releases(scenario: Scenario) -> np.ndarray:
    times = scenario.vehicles["release"].clip(scenario.begin).to_numpy()
    return np.where(times > scenario.horizon, np.inf, times)


def parked_at_home(scenario: Scenario, space: Space, depots: np.ndarray, releases: np.ndarray) -> Plans:
    taxis, state = _taxis(scenario), np.zeros(1, STATE)
    settings = scenario.settings
    state["boarding_time"], state["time_weight"] = scenario.boarding, scenario.time_weight
    state["shared_boarding"] = scenario.boarding * (settings.demand.boarding_per == "halt")
    stops = np.zeros((len(taxis), FIRST_STOP_ROOM), STOP)
    anchors, homes = stops[:, 0], stops[:, 1]
    for ends in (anchors, homes):
        ends["place"], ends["action"], ends["trip"] = depots[taxis["community"]], Action.RETURN, NOBODY
    anchors["time"] = taxis["seen_at"] = releases
    taxis["seen_place"] = anchors["place"]
    homes["ride_ends"] = homes["max_ride"] = np.inf
    homes["earliest"] = homes["latest"] = scenario.horizon
    trial = np.zeros(len(taxis), np.int64), taxis.copy(), np.zeros(stops.shape, STOP)
    marks, links = np.zeros(len(taxis) // WORD + 1, np.int64), np.zeros(len(taxis), LINK)
    nearby = (
        np.arange(len(taxis)),
        np.arange(len(taxis)),
        marks,
        np.zeros(len(space.network.centres), LINK),
        links,
    )
    return Plans(
        taxis, stops, np.zeros(0, TRIP), np.zeros(0, MOVEMENT), _may_serve(scenario), state, *trial, *nearby
    )


def trips(scenario: Scenario, space: Space, table: pl.DataFrame, releases: np.ndarray) -> np.ndarray:
    records = np.zeros(len(table), TRIP)
    records["origin"], records["destination"] = space.places(table, "from_"), space.places(table, "to_")
    for column in ["release", *WINDOWS, "passengers", "direct_time"]:
        records[column] = table[column].to_numpy()
    records["promised_pickup"] = records["promised_dropoff"] = np.nan
    records["max_ride"] = table["max_ride"].fill_null(np.inf).to_numpy()
    records["distance"] = table["direct_distance"].to_numpy()
    records["owner"], records["vehicle"] = _community_numbers(scenario, table["community"]), NOBODY
    records["reason"] = _evident_reasons(scenario, records, releases, space.network.is_grid)
    return records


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
    taxis["drain"], taxis["released"] = scenario.drains, np.minimum(releases(scenario), scenario.horizon)
    taxis["switched_off"], taxis["standby"], taxis["station"] = scenario.horizon, np.inf, NOBODY
    taxis["consumption"] = vehicles["consumption"].to_numpy() * scenario.units.consumption
    taxis["seats"] = vehicles["seats"].to_numpy()
    taxis["community"] = _community_numbers(scenario, vehicles["community"])
    taxis["stop_count"], taxis["set_out_at"] = 2, np.inf
    return taxis


def _community_numbers(scenario: Scenario, ids: pl.Series) -> np.ndarray:
    numbers = {community.id: number for number, community in enumerate(scenario.communities)}
    return ids.replace_strict(numbers, default=NOBODY, return_dtype=pl.Int32).to_numpy()


def _may_serve(scenario: Scenario) -> np.ndarray:
    may_serve = np.eye(len(scenario.communities), dtype=bool)
    if scenario.settings.energy.trading:
        numbers = {community.id: number for number, community in enumerate(scenario.communities)}
        for number, community in enumerate(scenario.communities):
            may_serve[number, [numbers[partner] for partner in community.partners]] = True
    return may_serve


def _evident_reasons(
    scenario: Scenario, trips: np.ndarray, releases: np.ndarray, is_grid: bool
) -> np.ndarray:
    """Why a trip must be refused whatever the taxis are doing."""
    ride = trips["distance"] if is_grid else 0
    is_one_halt = (trips["origin"] == trips["destination"]) & (
        scenario.settings.demand.boarding_per == "halt"
    )
    boarding = scenario.boarding * ~is_one_halt
    pickup = np.maximum(trips["earliest_pickup"], scenario.begin)
    dropoff = np.maximum(pickup + boarding + ride, trips["earliest_dropoff"])
    rules = {
        Reason.UNREACHABLE: np.isnan(trips["origin"] + trips["destination"]),
        Reason.IMPOSSIBLE_WINDOW: (pickup > trips["latest_pickup"])
        | (dropoff > trips["latest_dropoff"])
        | (boarding + ride > trips["max_ride"]),
        Reason.PAST_HORIZON: dropoff > scenario.horizon,
        Reason.NO_VEHICLE: trips["latest_pickup"] < releases.min(initial=np.inf),
        Reason.GROUP_TOO_LARGE: trips["passengers"] > scenario.vehicles["seats"].to_numpy().max(initial=0),
    }
    return np.select(list(rules.values()), list(rules), Reason.NONE)
