"""Plans that follow the street instead of the clock."""

import numpy as np

from voltpool.compiling.kernels import inlined, int64, kernel
from voltpool.fleet import building
from voltpool.fleet.batteries import drained
from voltpool.fleet.editing import measure_leg
from voltpool.fleet.logbook import complete, sight
from voltpool.fleet.plans import Plans
from voltpool.fleet.store import PlanStore
from voltpool.fleet.timing import retime
from voltpool.model.sensing import NOTHING_SEEN, Sightings
from voltpool.travel.legs import along, pad
from voltpool.travel.network import Network
from voltpool.travel.places import SAME_PLACE, Place, edge_at, on_edge, share_at


class StreetCommands:
    def __init__(self, store: PlanStore) -> None:
        self._store = store

    @property
    def is_followed(self) -> bool:
        return bool(self._store.plans.state[0]["follows_street"])

    def begin(self, reserves: np.ndarray) -> None:
        """From now on, plans advance by what is sensed."""
        self._store.plans.state["follows_street"], self._store.plans.taxis["reserve"] = True, reserves

    def load(self) -> None:
        """Have these commands compiled, so that none stalls a simulation."""
        self._store.load(follow, *NOTHING_SEEN, np.zeros(0), np.zeros(0), 0.0)
        self._store.load(judge_routes, *NOTHING_SEEN, np.zeros(0, bool))
        self._store.load(park, 0, 0j, 0.0, 0.0, 0.0)
        self._store.load(serve, 0, 0.0)
        self._store.load(remeasure)
        self._store.load(retire, 0)

    def on_course(self, sightings: Sightings) -> np.ndarray:
        """For each of these taxis, whether its route is as fast as its plan's next leg."""
        self._store.run(judge_routes, *sightings, is_fastest := np.zeros(len(sightings.taxis), bool))
        return is_fastest

    def locate(self, sightings: Sightings, metres: np.ndarray, hold_ups: np.ndarray, now: float) -> None:
        """`metres` are the edges' lengths, and `hold_ups` how much longer each taxi is expected to stand."""
        self._store.run(follow, *sightings, metres, hold_ups, now)

    def read_battery(self, vehicle: int, odometer: float, charge: float, now: float) -> None:
        """Of a moving taxi, which still has to drive to its anchor."""
        taxi = self._store.plans.taxis[vehicle]
        taxi["energy"] = charge - max(taxi["odometer"] - odometer, 0) * taxi["consumption"]
        taxi["energy"] += building.drained(taxi, now)

    def set_out(self, vehicle: int, now: float) -> None:
        taxi = self._store.plans.taxis[vehicle]
        taxi["set_out_at"] = min(taxi["set_out_at"], now)

    def park(self, vehicle: int, place: Place, odometer: float, charge: float, now: float) -> None:
        self._store.run(park, vehicle, place, odometer, charge, now)

    def complete(self, vehicle: int, now: float) -> None:
        """The taxi has served its next stop."""
        self._store.run(serve, vehicle, now)

    def remeasure(self, consumptions: np.ndarray) -> None:
        """Plan with these, and with the network's present times."""
        self._store.plans.taxis["consumption"] = consumptions
        self._store.run(remeasure)


@kernel
def follow(
    plans: Plans,
    network: Network,
    sightings: np.ndarray,
    routes: np.ndarray,
    metres: np.ndarray,
    hold_ups: np.ndarray,
    now: float,
) -> None:
    """Move the anchors of moving taxis to where they can next turn, and every other anchor to `now`."""
    for number in range(len(sightings)):
        seen = sightings[number]
        vehicle, route, last = seen["vehicle"], routes[seen["vehicle"]], seen["halt_index"]
        taxi, anchor, stop = plans.taxis[vehicle], plans.stops[vehicle, 0], plans.stops[vehicle, 1]
        here = min(seen["pos"] / metres[route[seen["index"]]], 1.0)
        halt = min(seen["halt_pos"] / metres[route[last]], 1.0)
        index, share = _committed(seen, here, halt, route, metres)
        time, distance, _ = along(network, route, seen["index"], here, index, share)
        taxi["set_out_at"] = min(taxi["set_out_at"], now)
        sight(taxi, on_edge(route[seen["index"]], here), now, distance)
        anchor["place"], anchor["time"] = on_edge(route[index], share), now + hold_ups[number] + time
        progress = seen["odometer"] + distance - taxi["odometer"]
        taxi["odometer"] += progress
        taxi["driven"] = max(taxi["driven"] + progress, 0.0)
        taxi["used"] += progress * taxi["consumption"]
        taxi["energy"] -= progress * taxi["consumption"]
        if route[last] == edge_at(stop["place"]) and abs(halt - share_at(stop["place"])) < SAME_PLACE:
            time, stop["distance"], stop["effort"] = along(
                network, route, index, share, last, share_at(stop["place"])
            )
            stop["leg_time"] = pad(network, time) if time > 0 else 0
        else:
            measure_leg(plans, network, vehicle, int64(1))
    for vehicle in range(len(plans.taxis)):
        plans.stops[vehicle, 0]["time"] = max(plans.stops[vehicle, 0]["time"], now)
        retime(plans, vehicle)


@inlined
def _committed(
    seen: np.void, here: float, halt: float, route: np.ndarray, metres: np.ndarray
) -> tuple[int, float]:
    index, pos = seen["index"], here * metres[route[seen["index"]]] + seen["committed"]
    while index < seen["halt_index"] and pos > metres[route[index]]:
        index, pos = index + 1, pos - metres[route[index]]
    return index, min(pos / metres[route[index]], halt if index == seen["halt_index"] else 1.0)


@kernel
def park(
    plans: Plans, network: Network, vehicle: int, place: Place, odometer: float, charge: float, now: float
) -> None:
    taxi, anchor = plans.taxis[vehicle], plans.stops[vehicle, 0]
    if taxi["set_out_at"] == np.inf:
        taxi["set_out_at"] = taxi["seen_at"]
    sight(taxi, place, now, 0.0)
    taxi["used"] += (odometer - taxi["odometer"]) * taxi["consumption"]
    taxi["driven"] = max(taxi["driven"] + odometer - taxi["odometer"], 1e-9)
    taxi["odometer"], taxi["energy"] = odometer, charge + drained(taxi, now)
    anchor["place"], anchor["time"] = place, now
    measure_leg(plans, network, vehicle, int64(1))
    retime(plans, vehicle)


@kernel
def serve(plans: Plans, network: Network, vehicle: int, now: float) -> None:
    stop = plans.stops[vehicle, 1]
    stop["time"], stop["leg_time"], stop["distance"], stop["effort"] = now, 0, 0, 0
    complete(plans, vehicle)
    retime(plans, vehicle)


@kernel
def retire(plans: Plans, network: Network, vehicle: int) -> None:
    while plans.stops[vehicle, 0]["time"] < np.inf:
        complete(plans, vehicle)


@kernel
def remeasure(plans: Plans, network: Network) -> None:
    """Measure the legs again after travel times have changed."""
    for vehicle in range(len(plans.taxis)):
        count = plans.taxis[vehicle]["stop_count"]
        last, home = plans.stops[vehicle, count - 2], plans.stops[vehicle, count - 1]
        # The way home is the longest search, and its time matters only as the horizon comes near.
        is_far_off = home["latest"] - last["time"] > 3 * home["leg_time"]
        for position in range(1, count - is_far_off):
            measure_leg(plans, network, vehicle, position)
        retime(plans, vehicle)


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
