"""Moving bookings between taxis, and idle taxis towards missed requests."""

import numpy as np

from voltpool.compiling.kernels import compiled, inlined, int64
from voltpool.dispatch import tuning
from voltpool.dispatch.policies.ruin import Workshop, below
from voltpool.fleet.editing import note_remoteness, send
from voltpool.fleet.plans import Plans
from voltpool.fleet.search import cheapest_fit, cheapest_with, is_candidate
from voltpool.fleet.timing import advance, is_idle, is_sent
from voltpool.fleet.trials import added_cost, added_work, is_movable, keep, take_out, try_fit, undo
from voltpool.model.terms import NOBODY
from voltpool.travel.legs import cell_of, leg
from voltpool.travel.network import Network


@compiled
def is_worth_it(plans: Plans, terms: np.void) -> bool:
    """Of the trial under way."""
    time, distance, remoteness = added_work(plans)
    return bool(
        time + remoteness / terms["speed"] <= terms["most_work"] and distance <= terms["most_distance"]
    )


@inlined
def make_room(
    plans: Plans, network: Network, terms: np.void, nearby: np.ndarray, index: int, now: float
) -> None:
    """Serve a trip in the place of a booking for which there is another place."""
    trials = _trials(terms, nearby)
    for slot in range(len(nearby)):
        vehicle = nearby[slot]
        if not is_candidate(plans, network, vehicle, plans.trips[index], now):
            continue
        for position in range(1, plans.taxis[vehicle]["stop_count"] - 1):
            if not is_movable(plans, vehicle, position):
                continue
            other = take_out(plans, network, vehicle, position)
            if try_fit(plans, network, index, cheapest_with(plans, network, vehicle, index, now)):
                trials -= 1
                if _refit(plans, network, other, now) < np.inf and is_worth_it(plans, terms):
                    keep(plans)
                    return
            undo(plans)
            if trials == 0:
                return


@inlined
def improve(
    plans: Plans, network: Network, shop: Workshop, terms: np.void, nearby: np.ndarray, now: float
) -> None:
    """Offer some of these taxis' bookings to the fleet again."""
    trials, first = _trials(terms, nearby), below(shop, len(nearby))
    for slot in range(len(nearby)):
        vehicle = nearby[(first + slot) % len(nearby)]
        advance(plans, network, vehicle, now)
        for position in range(plans.taxis[vehicle]["stop_count"] - 2, 0, -1):
            if position >= plans.taxis[vehicle]["stop_count"] or not is_movable(plans, vehicle, position):
                continue
            if (
                _refit(plans, network, take_out(plans, network, vehicle, position), now)
                < -terms["least_saving"]
            ):
                keep(plans)
            else:
                undo(plans)
            trials -= 1
            if trials == 0:
                return


@inlined
def _trials(terms: np.void, nearby: np.ndarray) -> int:
    """Where many taxis are near, each trial costs more, and the first choice was already a good one."""
    return int64(min(max(terms["trials"] // max(len(nearby), 1), 1), tuning.MOST_TRIALS))


@compiled
def _refit(plans: Plans, network: Network, index: int, now: float) -> float:
    """Return the cost of the whole trial."""
    fits = try_fit(plans, network, index, cheapest_fit(plans, network, index, now))
    return added_cost(plans) if fits else np.inf


@inlined
def send_toward(
    plans: Plans, network: Network, terms: np.void, remoteness: np.ndarray, trip: np.void, now: float
) -> None:
    """The nearest idle taxi that would find work so much sooner at a pick-up that the drive pays."""
    there, nearest, least = remoteness[cell_of(network, trip["origin"])], int64(NOBODY), np.inf
    for vehicle in range(len(plans.taxis)):
        anchor, taxi = plans.stops[vehicle, 0], plans.taxis[vehicle]
        if not is_idle(plans, vehicle) or is_sent(plans, vehicle) or anchor["time"] > now:
            continue
        way = leg(network, anchor["place"], trip["origin"])
        saved = (remoteness[cell_of(network, anchor["place"])] - there) / (
            tuning.WAIT_WEIGHT * terms["speed"]
        )
        has_energy = way.effort * taxi["consumption"] <= tuning.ENERGY_FOR_A_MOVE * taxi["spare"]
        if way.time < least and saved > tuning.GAIN_PER_MOVE * way.time and has_energy:
            nearest, least = vehicle, way.time
    if nearest != NOBODY:
        advance(plans, network, nearest, now)
        if send(plans, network, nearest, trip["origin"]):
            note_remoteness(plans.stops[nearest, 1], there)
