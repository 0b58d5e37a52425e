"""Taxis follow a plan of the day ahead, which says how much each community's fleet takes or gives.

The plan sees a fleet as one battery. Here its flows are shared out among the taxis, and enough of them are
sent to stations. A low taxi that is needed charges whatever the plan says, and any other waits for it.
"""

import numpy as np

from voltpool.dispatch.charging import tuning
from voltpool.dispatch.charging.planner import Course, Planner
from voltpool.dispatch.charging.situation import Situation
from voltpool.dispatch.charging.stations import Stations
from voltpool.dispatch.charging.strategy import Strategy
from voltpool.energy.ledger import Ledger
from voltpool.fleet.fleet import Fleet
from voltpool.model.battery import LAST_POWER
from voltpool.model.terms import NOBODY


class Smart(Strategy):
    """A charge is a share of a taxi's capacity, as in `Situation`."""

    def __init__(self, fleet: Fleet, ledger: Ledger, stations: Stations) -> None:
        super().__init__(fleet, ledger, stations)
        self._planner = Planner(fleet, ledger, stations)
        self._needs = self._planner.needs
        self._refills = np.zeros(len(fleet.taxis), bool)
        self._excess = np.zeros(len(fleet.taxis))
        """By taxi, the energy above its floor and a margin, which it may give away."""
        self._next_invitation = -np.inf

    def watch(self, situation: Situation) -> None:
        planner = self._planner
        planner.watch(situation)
        self._excess = (situation.charge - self._needs.floors - tuning.WORTH_A_VISIT) * situation.capacity
        self._choose_refills(situation)
        if (gives := np.array([course.gives > 0 for course in planner.courses])).any():
            communities, has_some = situation.communities, self._excess > tuning.NEARLY * situation.capacity
            can_give = self.stations.take_back[communities, situation.station] & (situation.station != NOBODY)
            situation.gives = gives[communities] & can_give & has_some

    def ranks(self, situation: Situation) -> np.ndarray:
        """Refills, then the fullest of those that give, and then the emptiest."""
        charge = situation.charge
        ranks = np.where(situation.has_room, charge, np.nan)
        return np.where(self._refills, charge - 4, np.where(situation.gives, -1 - charge, ranks))

    def regulate(self, situation: Situation, plugs: np.ndarray, is_free: np.ndarray) -> None:
        """The plan's power goes to the plugs in their order, so that few taxis are kept from their riders."""
        courses, stations = self._planner.courses, self.stations
        takes, gives = [each.takes for each in courses], [each.gives for each in courses]
        for plug, free in zip(plugs, is_free.tolist(), strict=True):
            vehicle, community, station = plug["vehicle"], plug["community"], plug["station"]
            course = courses[community]
            if not free or self._refills[vehicle]:
                if free and not course.buys:
                    plug["firm_level"] = plug["level"] - self._excess[vehicle]
                takes[community] -= plug["rate"]
                continue
            if course.buys or stations.owners[station] != NOBODY:
                share = self._taper(plug)
                if takes[community] < plug["rate"] * share:
                    plug["ceiling"] = np.inf if takes[community] > 1e-6 * plug["rate"] else 0
                    plug["rate"] = takes[community] / share if plug["ceiling"] else plug["rate"]
                takes[community] -= plug["rate"] * share
            plug["firm_level"] = np.inf if course.buys else 0
            if situation.gives[vehicle] and stations.take_back[community, station] and gives[community] > 0:
                plug["discharge_rate"] = min(stations.discharge_rates[station], gives[community])
                plug["floor"] = plug["level"] - self._excess[vehicle]
                plug["export_floor"] = plug["floor"] if course.exports else np.inf
                gives[community] -= plug["discharge_rate"]

    def aims(self, situation: Situation) -> np.ndarray:
        return self._needs.floors

    def call(self, situation: Situation) -> float:
        planner, now = self._planner, situation.now
        is_low = situation.charge < self._needs.floors
        situation.rescue(is_low, situation.crowds(situation.is_working & is_low))
        if now >= self._next_invitation:
            self._next_invitation = min(
                now + tuning.SLOT_S / 3 / self.fleet.scenario.units.seconds, planner.due
            )
            if not (situation.is_idle & (situation.station == NOBODY)).any():
                self._next_invitation = planner.due
            for community, course in enumerate(planner.courses):
                self._invite(situation, community, course)
        is_rationed = any(0 < each.takes < np.inf or each.gives > 0 for each in planner.courses)
        if is_rationed or self._refills.any():
            return now
        return min(self._next_invitation, situation.next_crossing(self._needs.floors, 0.0))

    def _choose_refills(self, situation: Situation) -> None:
        """Low taxis that are needed, the fullest first, and any that is eating into its way home."""
        charge = situation.charge
        self._refills &= situation.is_working & (self._excess < -tuning.NEARLY * situation.capacity)
        self._refills |= situation.is_working & (charge < 0)
        is_low = situation.is_working & (charge < self._needs.floors) & ~self._refills
        if is_low.any():
            ready = np.bincount(situation.communities, situation.is_working & ~is_low, len(self._needs.ready))
            for vehicle in reversed(situation.emptiest_first(is_low)):
                if ready[community := situation.communities[vehicle]] < self._needs.ready[community]:
                    self._refills[vehicle] = True
                    ready[community] += 1

    def _taper(self, plug: np.void) -> float:
        """The share of a charger's power that the battery takes."""
        knee = self.ledger.settings.taper_from or 0
        beyond = plug["level"] / plug["battery"] - knee if plug["battery"] > 0 else 0
        return 1 - (1 - LAST_POWER) * min(beyond / (1 - knee), 1) if beyond > 0 and knee < 1 else 1.0

    def _invite(self, situation: Situation, community: int, course: Course) -> None:
        stations, is_open = self.stations, self.stations.is_open[community]
        if course.to_take[0] > 0:
            among = is_open & (stations.is_on_grid if course.will_buy else stations.owners != NOBODY)
            if not course.will_buy and (green := among & situation.are_green[community]).any():
                among = green
            rooms = situation.rooms
            if course.will_buy:  # What is bought should go to those that will run low first.
                is_own = situation.is_working & (situation.communities == community)
                mean = situation.charge[is_own].sum() / max(is_own.sum(), 1)
                rooms = rooms * (situation.charge <= mean + tuning.NEARLY)
            self._gather(situation, community, among, stations.rates, rooms, *course.to_take)
        if course.to_give[0] > 0:
            among = stations.take_back[community]
            self._gather(situation, community, among, stations.discharge_rates, self._excess, *course.to_give)

    def _gather(
        self,
        situation: Situation,
        community: int,
        among: np.ndarray,
        rates: np.ndarray,
        amounts: np.ndarray,
        power: float,
        energy: float,
    ) -> None:
        """Send idle taxis to these stations until those there can keep this power up when one is called away.

        `amounts` is what each taxi can move, and `energy` what the plan moves in the next hours. As many
        taxis stay among the riders as are at work.
        """
        stations, is_own = self.stations, situation.is_working & (situation.communities == community)
        lasts = 2 * tuning.SLOT_S / self.fleet.scenario.units.seconds
        is_there = is_own & np.append(among, False)[situation.station] & (amounts > 0)
        powers = np.minimum(amounts[is_there] / lasts, rates[situation.station[is_there]]).tolist()
        is_free = is_own & situation.is_idle & ~situation.is_called & (situation.charge >= self._needs.floors)
        is_worthy = amounts > tuning.WORTH_A_VISIT * situation.capacity
        guests = np.flatnonzero(is_free & is_worthy & (situation.station == NOBODY))
        spare = is_free.sum() - (is_own & ~situation.is_idle).sum()
        crowds = situation.crowds(situation.is_working & is_worthy)
        for vehicle in guests[np.argsort(-amounts[guests], kind="stable")].tolist():
            if (
                sum(powers) - max(powers, default=0) >= power
                or spare <= 0
                or not (among & (crowds < stations.sockets)).any()
            ):
                return
            efforts = stations.ways(self.fleet.anchors["place"][vehicle])[:, 2]
            drives = tuning.GAIN_PER_DRIVE * efforts * self.fleet.taxis["consumption"][vehicle]
            if situation.invite(vehicle, among & (drives < min(amounts[vehicle], energy)), crowds):
                powers.append(min(amounts[vehicle] / lasts, rates[among].max()))
                spare -= 1
