"""The fleet's state: every taxi's plan, and all else that changes, so that a copy of it is whole.

A plan is a row of stops. Stop 0 is the anchor: the first place and time from which the taxi can still be
sent anywhere. The last stop is home at the end of its shift. Stops that can no longer change move to the
log, so that no kernel ever scans the past.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from voltpool.compiling.bundles import Bundle, opener
from voltpool.fleet.loads import Load
from voltpool.fleet.records import record
from voltpool.fleet.requests import REQUEST
from voltpool.fleet.rides import RIDE, VISIT

# Taxis are marked by the bits of whole numbers, so many in each.
WORD = 62

STOP = record(
    # What the search reads lies together, which saves it a cache miss at each stop.
    place=complex,
    time=float,
    dwell=float,
    deadline=float,  # the latest time that keeps this and all later windows
    leg_time=float,  # from the stop before
    action=int,
    is_anywhere=int,  # the last stop of a taxi that does not return: it lies where the one before does
    distance=float,  # from the stop before
    effort=float,  # the flat distance that takes as much energy
    load=Load,  # on leaving
    earliest=float,  # later than `opens` where a pick-up is put off to keep a ride limit
    opens=float,  # its window
    latest=float,
    waited=float,  # since the anchor, for stops that are not yet open
    max_ride=float,  # of a drop-off whose rider is not yet aboard
    ride_ends=float,  # and the time that this comes to once they are
    load_change=Load,
    trip=int,
    visit=int,
    # The figures when the plan last changed. With feedback, `time` and `distance` drift from them.
    planned_time=float,
    planned_distance=float,
    planned_energy=float,
    planned_use=float,
)
TAXI = record(
    energy=float,  # at the anchor, as if it had no auxiliary power: see `batteries`
    spare=float,  # on reaching home and standing by, less the reserve
    reserve=float,
    consumption=float,
    battery=float,
    drain=float,  # its auxiliary power,
    released=float,  # which runs from this time
    switched_off=float,  # to this
    standby=float,  # for how long after `home_at` its plan keeps the energy for that
    home_at=float,  # if it drove home after its last stop
    supply=float,  # the power that it is sure to charge with where it stands,
    supply_from=float,  # from this time on
    supply_most=float,  # and up to this amount
    assured=float,  # the part of `spare` that is still to come from there
    charged=float,  # so far
    driven=float,  # since its last logged stop
    used=float,  # the energy that it is planned to have taken
    set_out_at=float,  # from there; infinity while it has not
    seen_place=complex,  # the last place that it is known to have reached
    seen_at=float,
    to_anchor=float,  # the part of `driven` that lies beyond that
    odometer=float,  # at the anchor; known only with feedback
    capacity=Load,
    stop_count=int,
    booked=int,  # how many of its stops are for riders
    seats=int,
    community=int,
    station=int,  # where it has been told to fill up
    heading=int,  # the stop that it set out for
    revision=int,  # counts the changes to its plan
    on_trial=int,
)
MOVEMENT = record(
    place=complex,  # where it ends
    start=float,
    end=float,
    distance=float,
    energy=float,
    latest=float,
    planned_time=float,  # without feedback, these four follow from the others
    planned_distance=float,
    planned_energy=float,
    planned_use=float,
    vehicle=int,
    action=int,
    trip=int,
    load=int,  # in persons
)
STATE = record(
    shares_halts=int,  # stops in a row at one place overlap
    limits_rides=int,
    sorted_for=int,  # the network's revision when the taxis were sorted into cells
    asked=int,  # the requests since then
    failed=int,  # how many trips
    logged=int,
    unplanned_logged=int,  # movements that serve no trip, for which the log has `log_room`
    log_room=int,
    crowded=int,  # a kernel asks for larger arrays before the next request
    on_trial=int,  # how many taxis
    diverts=int,  # moving taxis can be turned
    follows_street=int,  # plans advance by what is sensed, not by the clock
)
# Of a cell and of each taxi in it: the time at the cell's centre that is as good as being where the taxi is.
LINK = record(at_centre=float, next_taxi=int)
# The policy's part in the objective, which `cost` explains.
PRICES = record(time=float, delay=float, way_home=int, has_places=int)
TAXI_PRICES = record(distance=float, most=float)


@dataclass(frozen=True, eq=False)
class Plans(Bundle):
    taxis: np.ndarray
    stops: np.ndarray
    requests: np.ndarray
    rides: np.ndarray
    """One for each request."""
    visits: np.ndarray
    may_serve: np.ndarray
    """By a ride's clientele and taxi."""
    failed: np.ndarray
    """The trips that were given up, in that order."""
    log: np.ndarray
    state: np.ndarray
    """One STATE."""
    prices: np.ndarray
    """One PRICES."""
    taxi_prices: np.ndarray
    place_prices: np.ndarray
    """By the map's cell."""
    draft: np.ndarray
    """Scratch: a part of a plan with a new ride in it."""
    tried: np.ndarray
    """The taxis on trial, whose plans are kept in the next two so that the trial can be undone."""
    saved_taxis: np.ndarray
    saved_stops: np.ndarray
    everyone: np.ndarray
    """Each taxi's number. The rest is for `nearby`."""
    near: np.ndarray
    marks: np.ndarray
    cells: np.ndarray
    links: np.ndarray

    @classmethod
    def blank(cls, taxis: int, stops: int, cells: int) -> Self:
        """With room for so many taxis, stops in each plan, and cells of the map."""
        return cls(
            taxis=np.zeros(taxis, TAXI),
            stops=np.zeros((taxis, stops), STOP),
            requests=np.zeros(0, REQUEST),
            rides=np.zeros(0, RIDE),
            visits=np.zeros(0, VISIT),
            may_serve=np.zeros((0, taxis), bool),
            failed=np.zeros(0, np.int64),
            log=np.zeros(0, MOVEMENT),
            state=np.zeros(1, STATE),
            prices=np.zeros(1, PRICES),
            taxi_prices=np.zeros(taxis, TAXI_PRICES),
            place_prices=np.zeros(cells),
            draft=np.zeros(stops + 2, STOP),
            tried=np.zeros(taxis, np.int64),
            saved_taxis=np.zeros(taxis, TAXI),
            saved_stops=np.zeros((taxis, stops), STOP),
            everyone=np.arange(taxis),
            near=np.arange(taxis),
            marks=np.zeros(taxis // WORD + 1, np.int64),
            cells=np.zeros(cells, LINK),
            links=np.zeros(taxis, LINK),
        )


# Kernels outside this package get the plans sealed, and can only hand them to its commands.
unseal = opener(Plans.blank(0, 0, 0))
