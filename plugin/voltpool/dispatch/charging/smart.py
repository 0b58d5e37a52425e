"""Taxis soak up what the communities generate, and buy only what the next day's trips would lack.

What to buy now follows from a pass backwards over the day ahead: the least that the batteries must hold if
they are later filled by the sun, and by the grid whenever it is no worse than now.
"""

import numpy as np

from voltpool.dispatch import tuning
from voltpool.dispatch.charging.forecast import DAY_S, Forecast
from voltpool.dispatch.charging.situation import Situation
from voltpool.dispatch.charging.stations import Stations
from voltpool.energy.ledger import Ledger
from voltpool.fleet.fleet import Fleet
from voltpool.model.terms import NOBODY


class Smart:
    """A charge is a share of a taxi's capacity, as in `Situation`."""

    def __init__(self, fleet: Fleet, ledger: Ledger, stations: Stations) -> None:
        self._fleet, self._ledger, self._stations = fleet, ledger, stations
        self.usable, self._forecast = stations.is_open, Forecast(fleet.scenario)
        self._second, self._due = 1 / fleet.scenario.units.seconds, -np.inf
        self._floors = self._targets = np.zeros(len(fleet.taxis))
        self._refills = np.zeros(len(fleet.taxis), bool)

    def firm_levels(self, situation: Situation) -> np.ndarray:
        if situation.now >= self._due:
            self._due = situation.now + self._forecast.slot
            self._revise(situation)
        # A taxi that has fallen below the floor takes enough to make its visit worth while.
        refilled = self._floors + tuning.REFILL
        self._refills = (situation.charge < self._floors) | (
            self._refills & (situation.charge < refilled - tuning.NEARLY)
        )
        targets = np.maximum(self._targets, refilled * self._refills)
        return situation.levels + (targets - situation.charge) * situation.capacity

    def call(self, situation: Situation) -> float:
        fleet, charge, is_away = self._fleet, situation.charge, situation.station == NOBODY
        is_low, is_short = charge < self._floors, charge < self._targets - tuning.WORTH_A_VISIT
        crowds = situation.crowds(situation.is_working & (is_low | is_short))
        situation.rescue(is_low, crowds)
        departures = fleet.next_stops["time"] - fleet.next_stops["leg_time"]
        has_time = (departures > situation.now + tuning.WORTH_A_DETOUR_S * self._second) & (
            fleet.anchors["load"] == 0
        )
        for vehicle in situation.emptiest_first(
            situation.is_working & ~situation.is_idle & has_time & is_low & is_away
        ):
            situation.call(vehicle, situation.have_energy[situation.communities[vehicle]], crowds)

        spare = (
            situation.is_idle & ~situation.is_called & ~is_low
        ).sum() - tuning.SPARE_IDLE_SHARE * situation.is_working.sum()
        has_room, unclaimed = charge < 1 - tuning.WORTH_A_VISIT, self._unclaimed(situation)
        takers = situation.crowds(
            situation.is_working & has_room & (situation.levels < tuning.TOP_UP * fleet.taxis["battery"])
        )
        for vehicle in situation.emptiest_first(situation.is_idle & is_away & has_room & ~is_low):
            community = situation.communities[vehicle]
            if spare <= 0:
                break
            if is_short[vehicle]:
                spare -= situation.invite(vehicle, situation.have_energy[community], crowds)
            elif (
                (room := self._room(situation, vehicle))
                and (green := self._worth_the_way(situation, vehicle, room, unclaimed)).any()
                and situation.invite(vehicle, green, takers)
            ):
                [station, *_] = self._stations.at[fleet.next_stops["place"][vehicle]]
                unclaimed[self._stations.owners[station]] -= room
                spare -= 1
        if (situation.is_idle & is_away & has_room).any():
            return situation.now
        marks = self._floors, self._targets - tuning.WORTH_A_VISIT, 1 - tuning.WORTH_A_VISIT
        return min(self._due, situation.next_crossing(*marks))

    def _room(self, situation: Situation, vehicle: int) -> float:
        return float(self._fleet.taxis["battery"][vehicle] - situation.levels[vehicle])

    def _unclaimed(self, situation: Situation) -> np.ndarray:
        """By community, and last for the grid: what it will soon have that no taxi there takes."""
        ledger, soon = self._ledger, tuning.SOON_S * self._second
        [duration] = np.diff(ledger.times[ledger.settled :][:2])
        energy = ledger.stored + ledger.fresh / duration * soon
        there = np.flatnonzero(situation.station != NOBODY)
        stations = situation.station[there]
        rooms = np.minimum(
            self._fleet.taxis["battery"][there] - situation.levels[there],
            self._stations.powers[stations] * soon,
        )
        claims = np.bincount(self._stations.owners[stations] % (len(energy) + 1), rooms, len(energy) + 1)
        return np.append(energy - claims[:-1], 0)

    def _worth_the_way(
        self, situation: Situation, vehicle: int, room: float, unclaimed: np.ndarray
    ) -> np.ndarray:
        """The stations with energy to spare, where the taxi would gain several times what the drive takes."""
        stations, community = self._stations, situation.communities[vehicle]
        by_wire = np.maximum(unclaimed[:-1], 0) @ self._ledger.may_trade[community]
        offers = unclaimed[stations.owners] + by_wire * stations.is_own[community]
        if not (green := situation.are_green[community] & (offers > 0)).any():
            return green
        drives = (
            stations.ways(self._fleet.anchors["place"][vehicle])[:, 2]
            * self._fleet.taxis["consumption"][vehicle]
        )
        return green & (np.minimum(room, tuning.SUN_LASTS * offers) > tuning.GAIN_PER_DRIVE * drives)

    def _revise(self, situation: Situation) -> None:
        fleet, count = self._fleet, len(self._ledger.ids)
        used = fleet.scenario.start_energies + fleet.taxis["charged"] - situation.levels
        self._forecast.record(situation.now, np.bincount(situation.communities, used, count))
        self._floors = self._lowest_charges(situation)
        rooms = np.bincount(
            situation.communities, (1 - self._floors) * situation.capacity * situation.is_working, count
        )
        burden = self._forecast.grid_burden()
        shares = np.array(
            [self._needed(each, room, burden) / room if room else 0 for each, room in enumerate(rooms)]
        )
        self._targets = self._floors + shares[situation.communities] * (1 - self._floors)

    def _lowest_charges(self, situation: Situation) -> np.ndarray:
        """Enough for some of the longer trips that have been asked for."""
        requests = self._fleet.requests
        distances = requests["distance"][requests["release"] <= situation.now][-tuning.REMEMBERED :]
        if not len(distances := distances[np.isfinite(distances)]):
            return np.full(len(situation.capacity), tuning.LOW)
        energy = tuning.TRIPS_IN_HAND * np.quantile(distances, 0.9) * self._fleet.taxis["consumption"]
        return np.clip(energy / situation.capacity, tuning.LOWEST_FLOOR, tuning.LOW)

    def _needed(self, community: int, room: float, burden: np.ndarray) -> float:
        """What a community's taxis should hold above their floors by the end of this slot."""
        forecast, stations = self._forecast, self._stations
        (sun, use), durations = forecast.outlook(community), np.diff(forecast.slots())
        is_open, taxis = stations.is_open[community], int((self._fleet.taxis["community"] == community).sum())
        powers = np.sort(np.repeat(stations.powers[is_open], np.minimum(stations.sockets[is_open], taxis)))[
            ::-1
        ]
        is_unknown = np.isnan(use)
        use, sun = tuning.USE_SAFETY * np.nan_to_num(use), np.nan_to_num(sun)
        for partner in np.flatnonzero(self._ledger.may_trade[community]).tolist():
            theirs = forecast.outlook(partner)
            sun += np.nan_to_num(theirs.sun - theirs.use).clip(0) / self._ledger.may_trade[partner].sum()
        # In a rush, taxis cannot be spared for charging.
        is_rush = np.convolve(use, np.ones(3) / 3)[1:-1] > tuning.RUSH * use.sum() * forecast.slot / (
            DAY_S * self._second
        )
        intake = tuning.PLUGGED_SHARE * powers[:taxis].sum() * durations * ~is_rush
        supply = np.where(burden <= burden[0] + tuning.SAME_BURDEN, intake, np.minimum(sun, intake))
        needed = 0.0
        for lack in (use - supply)[:0:-1].tolist():
            needed = min(max(needed + lack, 0.0), room)
        if is_unknown[: int(tuning.FIRST_DAY_SPELL_S / tuning.SLOT_S)].any():
            needed = max(needed, self._needed_on_the_first_day(community, durations.sum()))
        return min(max(needed - self._ledger.stored[community], 0.0), room)

    def _needed_on_the_first_day(self, community: int, time_left: float) -> float:
        """The busiest spell so far may come again, and until then the sun shines as it does now."""
        spell = min(tuning.FIRST_DAY_SPELL_S * self._second, time_left)
        return self._forecast.busiest(community, spell) - self._forecast.present_sun(community) * spell
