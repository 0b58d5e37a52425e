"""Brings the plans to where the moving taxis really are, and to what they really have left."""

import numpy as np

from voltpool.dispatch import tuning
from voltpool.dispatch.feedback.forecast import Forecast
from voltpool.model.sensing import NOTHING_SEEN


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
            self._fleet.street.locate(self._seen, self._metres, hold_ups, now)

    def read_batteries(self) -> None:
        """Between these calls, a moving taxi's charge follows from its odometer."""
        for vehicle in self._sensors.moving:
            self._fleet.street.read_battery(
                vehicle, self._sensors.odometer(vehicle), self._sensors.charge(vehicle), self._located_at
            )

    def on_course(self) -> set[int]:
        """The taxis last located whose route is still the fastest, once the plans have been measured anew."""
        return set(self._seen.taxis["vehicle"][self._fleet.street.on_course(self._seen)].tolist())
