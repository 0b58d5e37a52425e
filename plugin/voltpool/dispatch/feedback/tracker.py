"""Brings the plans to where the moving taxis really are, and to what they really have left."""

import numpy as np

from voltpool.compiling.kernels import kernel
from voltpool.dispatch import tuning
from voltpool.dispatch.feedback.forecast import Forecast
from voltpool.fleet.plans import Plans
from voltpool.model.sensing import NOTHING_SEEN
from voltpool.travel.legs import along, pad
from voltpool.travel.network import Network
from voltpool.travel.places import edge_at, share_at


class Tracker:
    def __init__(self, forecast: Forecast) -> None:
        self._fleet, self._sensors, self._metres = (
            forecast.fleet,
            forecast.sensors,
            forecast.space.roads.lengths,
        )
        self._usual_hold_up = tuning.USUAL_HOLD_UP_S / self._fleet.scenario.units.seconds
        self._located_at = -np.inf
        self._seen = NOTHING_SEEN

    def locate(self, now: float) -> None:
        if now != self._located_at:
            self._located_at, self._seen = now, self._sensors.sightings(now)
            hold_ups = np.maximum(self._seen.taxis["standing_for"] - self._usual_hold_up, 0)
            self._fleet.locate(self._seen, self._metres, hold_ups, now)

    def read_batteries(self) -> None:
        """Between these calls, a moving taxi's charge follows from its odometer."""
        for vehicle in self._sensors.moving:
            self._fleet.read_battery(
                vehicle, self._sensors.odometer(vehicle), self._sensors.charge(vehicle), self._located_at
            )

    def on_course(self) -> set[int]:
        """The taxis last located whose route is still the fastest, once the plans have been measured anew."""
        is_fastest = np.zeros(len(self._seen.taxis), bool)
        self._fleet.run(judge_routes, *self._seen, is_fastest)
        return set(self._seen.taxis["vehicle"][is_fastest].tolist())


@kernel
def judge_routes(
    plans: Plans, network: Network, sightings: np.ndarray, routes: np.ndarray, is_fastest: np.ndarray
) -> None:
    for number in range(len(sightings)):
        seen = sightings[number]
        route, index, last = routes[seen["vehicle"]], seen["index"], seen["halt_index"]
        start, stop = plans.stops[seen["vehicle"], 0]["place"], plans.stops[seen["vehicle"], 1]
        while index < last and route[index] != edge_at(start):
            index += 1
        time = pad(network, along(network, route, index, share_at(start), last, share_at(stop["place"])).time)
        is_fastest[number] = route[last] == edge_at(stop["place"]) and abs(time - stop["leg_time"]) < 1e-6
