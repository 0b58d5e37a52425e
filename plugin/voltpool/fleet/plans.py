"""The arrays that hold every taxi's plan.

A plan is a row of stops. Stop 0 is the anchor: the first place and time from which the taxi can still be
sent anywhere. The last stop is home at the horizon. Stops that can no longer change move to the log, so
that no kernel ever scans the past.
"""

from dataclasses import dataclass

import numpy as np

from voltpool.compiling.bundles import Bundle

TOLERANCE = 1e-9
# Taxis are marked by the bits of whole numbers, so many in each.
WORD = 62


def record(**fields: type) -> np.dtype:
    return np.dtype([(name, np.int32 if kind is int else kind) for name, kind in fields.items()], align=True)


STOP = record(
    place=complex,
    time=float,
    dwell=float,
    deadline=float,  # the latest time that keeps this and all later windows
    leg_time=float,  # from the stop before
    distance=float,  # likewise
    effort=float,  # the flat distance that takes as much energy
    earliest=float,
    latest=float,
    max_ride=float,  # of a drop-off whose rider is not yet aboard
    ride_ends=float,  # and the time that this comes to once they are
    remoteness=float,  # how far the place is from the demand
    # The figures when the plan last changed. With feedback, `time` and `distance` drift from them.
    planned_time=float,
    planned_distance=float,
    planned_energy=float,
    planned_use=float,
    action=int,
    trip=int,
    load_change=int,
    load=int,  # on leaving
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
    weight=float,  # for open-ended plans, what its distance counts
    usable=float,  # and how far it can still drive for riders
    stop_count=int,
    seats=int,
    community=int,
    station=int,  # where it has been told to fill up
    heading=int,  # the stop that it set out for
    revision=int,  # counts the changes to its plan
    on_trial=int,
)
TRIP = record(
    origin=complex,
    destination=complex,
    release=float,
    earliest_pickup=float,
    latest_pickup=float,
    earliest_dropoff=float,
    latest_dropoff=float,
    max_ride=float,
    distance=float,
    direct_time=float,
    timed_pickup=float,  # scratch, for a pass over a plan
    remoteness=float,  # of its destination
    promised_pickup=float,  # in the first answer
    promised_dropoff=float,
    passengers=int,
    owner=int,
    vehicle=int,
    reason=int,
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
    load=int,
)
STATE = record(
    boarding_time=float,
    shared_boarding=float,  # what a stop saves by sharing a halt with the one before
    time_weight=float,
    times_riders=int,  # some ride has a limit, or riders' time has a weight
    sorted_for=int,  # the network's revision when the taxis were sorted into cells
    asked=int,  # the requests since then
    logged=int,
    unplanned_logged=int,  # movements that serve no trip, for which the log has `log_room`
    log_room=int,
    crowded=int,  # a kernel asks for larger arrays before the next request
    on_trial=int,  # how many taxis
    diverts=int,  # moving taxis can be turned
    follows_street=int,  # plans advance by what is sensed, not by the clock
    open_ended=int,  # a plan's cost counts the way back to the demand, not the way home
    moves_are_sunk=int,  # and an idle taxi's move as driven already
)
# Of a cell and of each taxi in it: the time at the cell's centre that is as good as being where the taxi is.
LINK = record(at_centre=float, next_taxi=int)


@dataclass(frozen=True, eq=False)
class Plans(Bundle):
    taxis: np.ndarray
    stops: np.ndarray
    trips: np.ndarray
    log: np.ndarray
    may_serve: np.ndarray
    """By a trip's owner and a taxi's community."""
    state: np.ndarray
    """One STATE."""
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
