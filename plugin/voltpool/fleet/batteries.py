"""What a plan may count on in a battery, besides what its legs take.

Auxiliary power runs by the clock, so it is kept out of a taxi's `energy` and taken off wherever a level is
needed. Nothing then has to visit a parked taxi just because time has passed.
"""

import numpy as np

from voltpool.compiling.kernels import inlined
from voltpool.fleet.records import TOLERANCE
from voltpool.model.terms import Action

# A taxi with feedback sets out early, so the charge that is counted on ends this many legs before a pick-up.
UNPLUGGED_BEFORE = 1.5


@inlined
def drained(taxi: np.void, time: float) -> float:
    """By auxiliary power, up to a time."""
    return taxi["drain"] * (min(time, taxi["switched_off"]) - taxi["released"])


@inlined
def assured(taxi: np.void, pickup: float, leg_time: float) -> float:
    """What a taxi is sure to charge before it leaves for a pick-up."""
    plugged = pickup - UNPLUGGED_BEFORE * leg_time - taxi["supply_from"]
    return min(taxi["supply"] * plugged, taxi["supply_most"]) if taxi["supply"] > 0 and plugged > 0 else 0.0


@inlined
def spare_for(taxi: np.void, gap: int, pickup: float, leg_time: float) -> float:
    """A pick-up before all other stops decides how long the taxi stays plugged in."""
    if gap > 0 or taxi["supply"] == 0:
        return taxi["spare"]
    return taxi["spare"] - taxi["assured"] + assured(taxi, pickup, leg_time)


@inlined
def affords(taxi: np.void, spare: float, effort: float, after: np.void, reached: float) -> bool:
    """Whether `spare` covers a detour that rejoins the plan at `after`, and the time that it adds."""
    if taxi["drain"] > 0:
        is_home = after["action"] == Action.RETURN
        home_at = reached if is_home else taxi["home_at"] + max(reached - after["time"], 0.0)
        spare -= drained(taxi, home_at + taxi["standby"]) - drained(taxi, taxi["home_at"] + taxi["standby"])
    return bool(effort <= spare / taxi["consumption"] + TOLERANCE)
