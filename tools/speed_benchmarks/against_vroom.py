"""`offline` against VROOM, on cuts of the paper's best instance with half their taxis."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
import vroom

from tests.reference import Instance, Place
from tools.speed_benchmarks.instances import plain
from tools.speed_benchmarks.measuring import Finding, plan, timed
from voltpool.generators.hashcode import hashcode

# The share of the trips that is kept, and the energy factor. The lower one makes the batteries bind.
CUTS = [(0.02, 2.0), (0.035, 1.0), (0.05, 2.0)]
MOST_THOROUGH = 5


def offline(file: Path) -> Iterator[Finding]:
    for fraction, energy_factor in CUTS:
        draft = hashcode(file, secs=4, fraction=fraction, energy_factor=energy_factor)
        fleet = draft.tables["vehicles.csv"]
        draft = replace(draft, tables=draft.tables | {"vehicles.csv": fleet.head(len(fleet) // 2)})
        theirs, seconds = _vroom(plain(draft))
        summary = plan(draft, "offline", settings={"dispatch.time_limit": seconds})[0].summary
        percent = 100 * summary["accepted"] / theirs
        yield Finding(
            f"{summary['trips']} trips, {summary['vehicles']} taxis: {percent:.1f}% "
            f"({summary['accepted']} served in {summary['dispatch_cpu_s']:.1f} CPU s "
            f"against {theirs} in {seconds:.1f})",
            percent,
            least=99,
        )


def _vroom(instance: Instance) -> tuple[int, float]:
    places: dict[Place, int] = {}

    def index(place: Place) -> int:
        return places.setdefault(place, len(places))

    def step(number: int, place: Place, earliest: int, latest: int) -> vroom.ShipmentStep:
        return vroom.ShipmentStep(number, index(place), time_windows=[vroom.TimeWindow(earliest, latest)])

    vehicles = [
        vroom.Vehicle(
            number,
            start=index(vehicle.home),
            end=index(vehicle.home),
            capacity=[vehicle.seats],
            time_window=vroom.TimeWindow(vehicle.release, instance.horizon),
            max_distance=vehicle.battery,
        )
        for number, vehicle in enumerate(instance.vehicles)
    ]
    shipments = [
        vroom.Shipment(
            step(number, trip.origin, trip.earliest_pickup, trip.latest_pickup),
            step(number, trip.destination, trip.earliest_dropoff, trip.latest_dropoff),
            amount=vroom.Amount([trip.passengers]),
        )
        for number, trip in enumerate(instance.trips)
    ]
    points = np.array(list(places))
    blocks = np.abs(points[:, None] - points).sum(axis=2).astype(np.uint32)
    problem = vroom.Input()
    problem.set_durations_matrix("car", blocks)
    problem.set_distances_matrix("car", blocks)
    problem.add_vehicle(vehicles)
    problem.add_job(shipments)
    solution, seconds = timed(problem.solve, exploration_level=MOST_THOROUGH, nb_threads=1)
    return len(shipments) - solution.summary.unassigned // 2, seconds
