"""`cheapest` against RidePy's C++ insertion dispatcher."""

from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from ridepy.data_structures_cython import TransportationRequest
from ridepy.fleet_state import SlowSimpleFleetState
from ridepy.util.dispatchers_cython import BruteForceTotalTravelTimeMinimizingDispatcher
from ridepy.util.spaces_cython import Manhattan2D
from ridepy.vehicle_state_cython import VehicleState

from tests.reference import Instance
from tools.speed_benchmarks.instances import plain
from tools.speed_benchmarks.measuring import CITY_SIDE, Finding, plan, rush_hour, timed


def cheapest(_: Path) -> Iterator[Finding]:
    draft = rush_hour()
    summary = plan(draft, "cheapest")[0].summary
    accepted, seconds = _ridepy(plain(draft))
    ours, theirs = summary["trips"] / summary["dispatch_cpu_s"], summary["trips"] / seconds
    yield Finding(
        f"{ours / theirs:,.0f} times as fast ({ours:,.0f} requests per CPU second against {theirs:,.0f}; "
        f"{summary['accepted']:,} accepted against {accepted:,})",
        ours / theirs,
        least=10,
    )


def _ridepy(instance: Instance) -> tuple[int, float]:
    space = Manhattan2D(coord_range=[(0, CITY_SIDE)] * 2, velocity=1)
    fleet = SlowSimpleFleetState(
        initial_locations={number: vehicle.home for number, vehicle in enumerate(instance.vehicles)},
        seat_capacities={number: vehicle.seats for number, vehicle in enumerate(instance.vehicles)},
        vehicle_state_class=VehicleState,
        space=space,
        dispatcher=BruteForceTotalTravelTimeMinimizingDispatcher(loc_type=space.loc_type),
    )
    requests = [
        TransportationRequest(
            request_id=number,
            creation_timestamp=trip.release,
            origin=trip.origin,
            destination=trip.destination,
            pickup_timewindow_min=trip.earliest_pickup,
            pickup_timewindow_max=trip.latest_pickup,
            delivery_timewindow_min=trip.earliest_dropoff,
            delivery_timewindow_max=trip.latest_dropoff,
        )
        for number, trip in enumerate(instance.trips)
    ]
    events, seconds = timed(lambda: Counter(event["event_type"] for event in fleet.simulate(requests)))
    return events["RequestAcceptanceEvent"], seconds
