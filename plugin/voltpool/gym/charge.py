"""`voltpool/Charge-v0`: when each taxi charges, and how fast. The scenario's policy answers the requests."""

import numpy as np
from gymnasium import spaces

from voltpool.dispatch.control.managed_fleet import ManagedFleet
from voltpool.errors import InputError
from voltpool.gym.environment import Environment, Measure, NewlyAccepted, squashed
from voltpool.jobs.starting import Overrides, Source

MANUAL_CHARGING = {"energy.recharge": True, "energy.charging": "manual"}
# A smaller share of a charger's power stands for none, so that a policy need not hit zero exactly.
LEAST_SHARE = 0.1


class Charge(Environment):
    """An action is each taxi's share of a charger's power, at the nearest station that will take it."""

    def __init__(
        self,
        scenario: Source = "energy-day",
        settings: Overrides = None,
        sumo: bool = False,
        observation: Measure | None = None,
        observation_space: spaces.Space | None = None,
        reward: Measure | None = None,
    ) -> None:
        for key, value in MANUAL_CHARGING.items():
            if (settings or {}).get(key, value) != value:
                raise InputError(f"voltpool/Charge-v0 does all the charging itself, so leave out {key}")
        super().__init__(scenario, {**(settings or {}), **MANUAL_CHARGING}, sumo)
        self._numbers = {name: number for number, name in enumerate(self._scenario.vehicles["id"])}
        stations = self._planned.fleet.stations
        self._usual_power = max((station.power for station in stations if station.chargers), default=0) or 1
        self.action_space = spaces.Box(0, 1, (len(self._numbers),), np.float32)
        self._measure(observation, observation_space, reward)

    def _observe(self, fleet: ManagedFleet) -> np.ndarray:
        """A row for each taxi, community and station; then the prices and the time."""
        taxis = np.zeros((len(self._numbers), 4))
        for taxi in fleet.taxis:
            taxis[self._numbers[taxi.id]] = 1, min(taxi.charge, 1), taxi.idle, taxi.station is not None
        power, battery = self._usual_power, self._scenario.vehicles["battery"].max() or 1
        communities = [(each.generation, each.load, each.stored) for each in fleet.communities]
        stations = [
            np.array([len(each.plugged), each.queue]) / (each.chargers or 1) for each in fleet.stations
        ]
        prices = [fleet.prices.grid, fleet.prices.export]
        others = np.concatenate(
            [(np.array(communities) / [power, power, battery]).ravel(), *stations, prices]
        )
        return np.concatenate([taxis.ravel(), squashed(others), [self._share_done(fleet.now)]])

    def _act(self, fleet: ManagedFleet, shares: np.ndarray) -> None:
        stations, seeking = {each.id: each for each in fleet.stations}, []
        for taxi in fleet.taxis:
            if (share := shares[self._numbers[taxi.id]]) < LEAST_SHARE:
                if taxi.station is not None:
                    fleet.unplug(taxi)
            elif taxi.station is not None:
                fleet.charge(taxi, taxi.station, share * stations[taxi.station].power)
            elif taxi.idle:
                seeking.append((taxi, share))
        if not seeking:
            return
        usable = [each for each in stations.values() if each.chargers and each.power]
        times = fleet.travel_times([(t.x, t.y) for t, _ in seeking], [(each.x, each.y) for each in usable])
        for (taxi, share), nearest in zip(seeking, times.argsort(axis=1, kind="stable"), strict=True):
            any(fleet.charge(taxi, usable[each], share * usable[each].power) for each in nearest)

    def _usual_reward(self) -> Measure:
        return Earnings


class Earnings:
    """A unit of money for each request that is accepted, less what the communities pay the public grid."""

    def __init__(self) -> None:
        self._accepted, self._bill = NewlyAccepted(), 0.0

    def __call__(self, fleet: ManagedFleet) -> float:
        before, self._bill = self._bill, sum(each.bill for each in fleet.communities)
        return self._accepted(fleet) - (self._bill - before)
