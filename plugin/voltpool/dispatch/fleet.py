"""The owner of the plans' arrays: builds them from a scenario and grows them."""

from dataclasses import replace

import numpy as np
import polars as pl

from voltpool.dispatch.plans import MOVEMENT, NOBODY, STATE, STOP, TAXI, TRIP, Action, Journal, Plans, Reason
from voltpool.dispatch.timing import advance_all, confirm, retime
from voltpool.model.scenario import WINDOWS, Scenario
from voltpool.travel.space import Space

FIRST_STOP_ROOM = 32


class Fleet:
    def __init__(self, scenario: Scenario, space: Space) -> None:
        self.scenario, self.space, self.network = scenario, space, space.network
        self._community_index = {community.id: index for index, community in enumerate(scenario.communities)}
        taxis = self._taxis()
        places = [(c.x, c.y, c.edge, c.pos) for c in scenario.communities]
        schema = {"x": pl.Float64, "y": pl.Float64, "edge": pl.String, "pos": pl.Float64}
        self.depots = space.places(pl.DataFrame(places, pl.Schema(schema), orient="row"))
        self.homes = self.depots[taxis["community"]]
        self.releases = scenario.vehicles["release"].clip(scenario.begin).to_numpy().copy()
        self.releases[self.releases > scenario.horizon] = np.inf
        state = np.zeros(1, STATE)
        state["boarding"] = scenario.boarding
        stops = np.zeros((len(taxis), FIRST_STOP_ROOM), STOP)
        self.plans = Plans(taxis, stops, np.zeros(0, TRIP), np.zeros(0, MOVEMENT), self._may_serve(), state)
        self.journal = Journal(np.zeros(len(taxis), np.int64), taxis.copy(), np.zeros_like(stops))
        self.trips = scenario.trips.clear()
        self.fares: dict[str, float] = {}
        """What a policy has agreed that a trip's owner pays another community for serving it."""
        self.add_trips(scenario.trips)
        self._park_at_home()

    @property
    def log(self) -> np.ndarray:
        return self.plans.log[: self.plans.state[0]["logged"]]

    def add_trips(self, table: pl.DataFrame) -> None:
        """Make room for trips. A policy learns of each only when it is offered."""
        trips = np.zeros(len(table), TRIP)
        trips["a"], trips["b"] = self.space.places(table, "from_").T
        trips["to_a"], trips["to_b"] = self.space.places(table, "to_").T
        for column in ["release", *WINDOWS, "passengers"]:
            trips[column] = table[column].to_numpy()
        trips["distance"] = table["direct_distance"].to_numpy()
        trips["owner"] = self._communities(table["community"])
        trips["vehicle"] = NOBODY
        trips["reason"] = self._evident_reasons(trips)
        self.plans = replace(self.plans, trips=np.concatenate([self.plans.trips, trips], dtype=TRIP))
        self.trips = pl.concat([self.trips, table])
        self._grow_log()

    def advance(self, now: float) -> None:
        advance_all(self.plans, now)
        self.make_room()

    def make_room(self, stops_per_plan: int = 0) -> None:
        """Enlarge the arrays if a kernel or the caller asks for it."""
        if not (self.plans.state[0]["crowded"] or stops_per_plan):
            return
        self.plans.state["crowded"] = False
        self._grow_log()
        used = int(self.plans.taxis["count"].max(initial=0))
        if (needed := 2 * max(used, stops_per_plan)) > self.plans.stops.shape[1]:
            stops = np.zeros((len(self.plans.taxis), 2 * needed), STOP)
            stops[:, :used] = self.plans.stops[:, :used]
            self.plans = replace(self.plans, stops=stops)
            self.journal = replace(self.journal, stops=np.zeros(stops.shape, STOP))

    def _grow_log(self) -> None:
        state, vehicles = self.plans.state[0], len(self.plans.taxis)
        if state["unplanned_logged"] >= state["log_room"]:
            state["log_room"] = 2 * state["unplanned_logged"] + 1024
        # Each trip has two stops. Between two calls, each taxi logs only a few other movements.
        needed = 2 * len(self.plans.trips) + state["log_room"] + 8 * vehicles
        if needed > len(self.plans.log):
            log = np.zeros(needed + needed // 4, MOVEMENT)
            log[: len(self.log)] = self.log
            self.plans = replace(self.plans, log=log)

    def _taxis(self) -> np.ndarray:
        vehicles = self.scenario.vehicles
        taxis = np.zeros(len(vehicles), TAXI)
        taxis["battery"] = taxis["energy"] = taxis["logged_energy"] = vehicles["battery"].to_numpy()
        taxis["consumption"] = vehicles["consumption"].to_numpy() * self.scenario.units.consumption
        taxis["seats"] = vehicles["seats"].to_numpy()
        taxis["community"] = self._communities(vehicles["community"])
        taxis["count"] = 2
        return taxis

    def _park_at_home(self) -> None:
        anchors, homes = self.plans.stops[:, 0], self.plans.stops[:, 1]
        for stops in (anchors, homes):
            stops["a"], stops["b"] = self.homes.T
            stops["action"], stops["trip"] = Action.RETURN, NOBODY
        anchors["time"] = self.releases
        homes["earliest"] = homes["latest"] = self.scenario.horizon
        for vehicle in range(len(self.homes)):
            retime(self.plans, vehicle)
            confirm(self.plans, vehicle)

    def _communities(self, ids: pl.Series) -> np.ndarray:
        return ids.replace_strict(self._community_index, default=NOBODY, return_dtype=pl.Int32).to_numpy()

    def _may_serve(self) -> np.ndarray:
        may_serve = np.eye(len(self.scenario.communities), dtype=bool)
        if self.scenario.settings.energy.trading:
            for index, community in enumerate(self.scenario.communities):
                may_serve[index, [self._community_index[partner] for partner in community.partners]] = True
        return may_serve

    def _evident_reasons(self, trips: np.ndarray) -> np.ndarray:
        """Why a trip must be refused whatever the taxis are doing."""
        ride = trips["distance"] if self.network.is_grid else 0
        pickup = np.maximum(trips["earliest_pickup"], self.scenario.begin)
        dropoff = np.maximum(pickup + self.scenario.boarding + ride, trips["earliest_dropoff"])
        seats = self.plans.taxis["seats"]
        rules = {
            Reason.UNREACHABLE: np.isnan(trips["a"] + trips["to_a"]),
            Reason.IMPOSSIBLE_WINDOW: (pickup > trips["latest_pickup"]) | (dropoff > trips["latest_dropoff"]),
            Reason.PAST_HORIZON: dropoff > self.scenario.horizon,
            Reason.NO_VEHICLE: trips["latest_pickup"] < self.releases.min(initial=np.inf),
            Reason.GROUP_TOO_LARGE: trips["passengers"] > seats.max(initial=0),
        }
        return np.select(list(rules.values()), list(rules), Reason.NONE)
