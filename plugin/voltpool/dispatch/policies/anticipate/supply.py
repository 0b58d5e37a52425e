"""What each taxi can still do for riders once its plan ends: as far as its energy lasts, and its shift."""

import numpy as np

from voltpool.dispatch import tuning
from voltpool.dispatch.policies.anticipate.demand import TINY, Demand
from voltpool.fleet.fleet import Fleet


class Supply:
    """Arrays are by taxi, and amounts are distances."""

    def __init__(self, fleet: Fleet, demand: Demand, remoteness: np.ndarray, now: float) -> None:
        taxis, scenario, speed = fleet.taxis, fleet.scenario, demand.speed
        everyone, stops = np.arange(len(taxis)), fleet.stops[["place", "time", "distance"]]
        last, home = stops[everyone, taxis["stop_count"] - 2], stops[everyone, taxis["stop_count"] - 1]
        self.places, self.cells = last["place"], fleet.space.cells(last["place"])
        """Where its plan ends."""
        self.is_working = ~fleet.is_retired & (fleet.releases <= now)
        self.unbooked = taxis["spare"] / taxis["consumption"] + home["distance"]
        """How far its energy reaches from there."""

        # The way to the demand, and the way home from there, serve nobody.
        usual = remoteness[demand.spots[demand.spot_of]].mean()
        out = speed * np.maximum(remoteness[self.cells] - usual, 0)
        back = np.maximum(out, home["distance"]) * scenario.vehicles["returns"].to_numpy()
        energy = np.inf if scenario.settings.energy.recharge else np.maximum(self.unbooked - out - back, 0)
        self.range = np.where(fleet.is_retired, 0, energy)
        self.until = fleet.shift_ends - back / speed
        start = np.maximum(np.where(fleet.is_idle, last["time"] + out / speed, now), demand.front)
        shift = speed * np.maximum(self.until - start, TINY)
        self.worth = np.maximum(
            np.minimum(self.range, np.minimum(shift, speed * (self.until - last["time"]))),
            tuning.LEAST_WORTH * demand.length,
        )

        self.lasting = tuning.PERSISTENCE * max(demand.front - scenario.begin, demand.ride)
        """For how long the demand is assumed to go on."""
        pressure = np.minimum(shift, speed * self.lasting) / (self.range + TINY)
        self.time_shares = 1 / (1 + pressure**2)
        """Near 1 where its time will run out first, and near 0 where its energy will."""
        if scenario.settings.energy.recharge:  # Then an empty battery is the sign that energy is short.
            self.time_shares = (taxis["spare"] / (taxis["battery"] + TINY)).clip(0, 1) ** 2
        self.time_share = float(self.time_shares[self.is_working].mean()) if self.is_working.any() else 1.0
        """Of the fleet."""
