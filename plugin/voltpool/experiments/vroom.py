"""A scenario as a problem for VROOM.

VROOM counts in whole numbers. They are the scenario's own units, so a solution's times are scenario time,
and each is rounded to the safe side, so a solution keeps the scenario's rules.
"""

import hashlib
import json
import math
import os
import tempfile
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from voltpool.errors import InputError
from voltpool.inputs.messages import counted, listed, notice
from voltpool.model import limits
from voltpool.model.maps import space_of
from voltpool.model.scenario import Scenario
from voltpool.model.service import refusal
from voltpool.model.walks import at_stops
from voltpool.travel.space import RoadSpace, Space

col = pl.col
Skills = dict[tuple[str, str], int]
LARGEST_INTEGER = 2**32 - 1
# Less than this is an error of arithmetic, and no reason to round to the next whole number.
NOISE = 1e-9
# The file opens with a checksum of the rest, which tells an untouched export from the user's own work.
OPENING = '{{"voltpool_export": "{:64}",\n'


def export_problem(scenario: Scenario, out: Path) -> tuple[int, int]:
    """Write the file, and return how many vehicles and trips it holds."""
    if os.path.lexists(out) and not _is_export(out):
        raise InputError(
            f"{out}: exists, and is not as voltpool export wrote it; move it away or choose another --out"
        )
    vehicles = _vehicles(scenario)
    trips = _trips(scenario, vehicles)
    space = _space(scenario)
    at_work = vehicles["number"] - 1
    depots = np.append(
        space.places(scenario.start_places[at_work]), space.places(scenario.home_places[at_work])
    )
    kerbs = np.append(space.places(trips, "from_"), space.places(trips, "to_"))
    services = np.ceil(np.append(trips["boarding"], trips["alighting"]) - NOISE).astype(int)
    is_per_halt = scenario.settings.demand.boarding_per == "halt" and services.any()
    # Nobody boards as a taxi leaves its depot, so where the matrix holds the boarding, depots are apart.
    apart, numbers = np.unique(depots if is_per_halt else depots[:0], return_inverse=True)
    others, indices = np.unique(kerbs if is_per_halt else np.append(depots, kerbs), return_inverse=True)
    places, indices = np.append(apart, others), np.append(numbers, len(apart) + indices)
    if len(places) > limits.VROOM_PLACES:
        raise InputError(
            f"{scenario.name}: its homes and trips have {len(places):,} different places, beyond the limit "
            f"of {limits.VROOM_PLACES:,} for a matrix of travel times; export fewer trips"
        )
    (starts, homes), halts = np.split(indices[: len(depots)], 2), indices[len(depots) :]
    # What the riders at one place can share of their boarding is spent on leaving that place.
    shared = np.zeros(len(places), int)
    if is_per_halt:
        shared[halts] = services.max()
        np.minimum.at(shared, halts, services)
    (origins, destinations), (boarding, alighting) = np.split(halts, 2), np.split(services - shared[halts], 2)
    # An open route has no leg that leaves its last place.
    ends = _down(col("shift_end")) - pl.when("returns").then(0).otherwise(int(shared.max()))
    vehicles = vehicles.with_columns(start=starts, home=homes, end=pl.max_horizontal(ends, "release"))
    trips = trips.with_columns(
        origin=origins, destination=destinations, boarding=boarding, alighting=alighting
    )
    skills, loads = (
        _skills(scenario, trips),
        ["passengers", *["wheelchairs"] * bool(trips["wheelchairs"].sum())],
    )
    entries = {
        "vehicles": _vehicle_entries(scenario, vehicles, skills, loads),
        "shipments": _shipments(trips, skills, loads),
    }
    matrices = _matrices(space, places, shared)
    _write(_text(entries, matrices), out)
    return len(vehicles), len(trips)


def _space(scenario: Scenario) -> Space:
    space = space_of(scenario)
    if (times := scenario.travel_times) and isinstance(space, RoadSpace):
        space.expect(times.mean(scenario.begin, scenario.horizon))
        if ((times.begins[1:] > scenario.begin) & (times.begins[1:] < scenario.horizon)).any():
            notice(f"{scenario.name}: VROOM's travel times never change, so it gets each street's mean")
    return space


def _matrices(space: Space, places: np.ndarray, waits: np.ndarray) -> np.ndarray:
    """Durations and distances. A leg uphill counts as the flat distance that takes as much energy."""
    matrices = np.zeros((2, len(places), len(places)), np.uint32)
    for row, place in enumerate(places):
        time, distance, effort = space.legs(place, places).T
        measures = np.array([time + waits[row], np.maximum(distance, effort)])
        matrices[:, row] = np.ceil(measures - NOISE).clip(0, LARGEST_INTEGER)
    np.fill_diagonal(matrices[0], 0)
    return matrices


def _up(value: pl.Expr) -> pl.Expr:
    return (value - NOISE).ceil()


def _down(value: pl.Expr) -> pl.Expr:
    return (value + NOISE).floor()


def _vehicles(scenario: Scenario) -> pl.DataFrame:
    units = scenario.units
    drained = col("auxiliary_power") * units.power * (col("shift_end") - col("release").clip(scenario.begin))
    energy = col("battery") * col("start_charge") - drained
    vehicles = scenario.vehicles.with_row_index("number", 1).with_columns(
        release=_up(col("release").clip(scenario.begin)),
        reach=_down(energy / (col("consumption") * units.consumption)),
    )
    causes = {
        "not released by the horizon": col("release") > col("shift_end"),
        "whose auxiliary power takes all of the charge": col("reach") < 0,
    }
    vehicles = _kept(vehicles, "vehicle", causes, scenario)
    if scenario.settings.energy.recharge:
        notice(f"{scenario.name}: VROOM plans no charging, so each vehicle has the range of its first charge")
    return vehicles


def _trips(scenario: Scenario, vehicles: pl.DataFrame) -> pl.DataFrame:
    if scenario.service.stops is not None:
        notice(f"{scenario.name}: VROOM chooses no stops, so each trip has those of its quickest journey")
    trips = (
        at_stops(scenario, scenario.trips)
        .with_row_index("number", 1)
        .with_columns(
            _down(col("latest_pickup", "latest_dropoff").clip(upper_bound=scenario.horizon)),
            earliest_pickup=_up(pl.max_horizontal("earliest_pickup", "release").clip(scenario.begin)),
            earliest_dropoff=_up(col("earliest_dropoff").clip(scenario.begin)),
        )
    )
    is_one_halt = (col("direct_distance") == 0) & (scenario.settings.demand.boarding_per == "halt")
    boarding = pl.when(is_one_halt).then(0).otherwise(_up(col("boarding")))
    # With the user's times, a way may be faster than the direct one on the empty network.
    ride = boarding + (0 if scenario.travel_times or scenario.matrix else _up(col("direct_time")))
    arrival = col("earliest_pickup") + ride
    causes = {
        "that the service does not cover": refusal().is_not_null(),
        "with an end that no taxi can reach": col("direct_time").is_null(),
        "cancelled before the pick-up is due": (col("cancelled_at") < col("latest_pickup")).fill_null(False),
        "that no taxi could serve within the windows and the horizon": (
            (col("earliest_pickup") > col("latest_pickup"))
            | (pl.max_horizontal(arrival, "earliest_dropoff") > col("latest_dropoff"))
        ),
        "with more passengers than any taxi has seats": col("passengers") > vehicles["seats"].max(),
        "with more wheelchairs than any taxi takes": col("wheelchairs") > vehicles["wheelchairs"].max(),
    }
    trips = _kept(trips, "trip", causes, scenario)
    if count := int((trips["max_ride"] < trips["latest_dropoff"] - trips["earliest_pickup"]).sum()):
        notice(
            f"{scenario.name}: VROOM ignores the ride limits of {counted(count, 'trip')}, "
            "so validate may find its rides too long"
        )
    return trips


def _kept(rows: pl.DataFrame, noun: str, causes: dict[str, pl.Expr], scenario: Scenario) -> pl.DataFrame:
    for cause, applies in causes.items():
        if len(ids := rows.filter(applies)["id"]):
            notice(f"{scenario.name}: leaves out {counted(len(ids), noun)} {cause}: {listed(ids, 5)}")
            rows = rows.filter(~applies)
    if rows.is_empty():
        raise InputError(f"{scenario.name}: has no {noun} to export, and VROOM needs one")
    return rows


def _skills(scenario: Scenario, trips: pl.DataFrame) -> Skills:
    """A skill is the right to serve one community's trips, or a feature that some trip needs."""
    needs = sorted({need for text in trips["needs"].drop_nulls() for need in text.split()})
    skills = [*(("owner", each.id) for each in scenario.communities), *(("feature", need) for need in needs)]
    return {skill: number for number, skill in enumerate(skills, 1)}


def _numbers(skills: Skills, owners: Iterable[str | None], features: str | None) -> list[int]:
    held = {
        *(("owner", owner) for owner in owners),
        *(("feature", each) for each in (features or "").split()),
    }
    return [number for skill, number in skills.items() if skill in held]


def _vehicle_entries(
    scenario: Scenario, vehicles: pl.DataFrame, skills: Skills, loads: list[str]
) -> Iterator[dict[str, Any]]:
    is_shared = scenario.settings.energy.shares_trips
    served = {each.id: {each.id, *(each.partners if is_shared else ())} for each in scenario.communities}
    for vehicle in vehicles.rename({"seats": "passengers"}).iter_rows(named=True):
        yield {
            "id": vehicle["number"],
            "description": vehicle["id"],
            "start_index": vehicle["start"],
            **({"end_index": vehicle["home"]} if vehicle["returns"] else {}),
            "capacity": [vehicle[kind] for kind in loads],
            "skills": _numbers(skills, served[vehicle["community"]], vehicle["features"]),
            "time_window": [int(vehicle["release"]), int(vehicle["end"])],
            "max_distance": int(min(vehicle["reach"], LARGEST_INTEGER)),
        }


def _shipments(trips: pl.DataFrame, skills: Skills, loads: list[str]) -> Iterator[dict[str, Any]]:
    for trip in trips.iter_rows(named=True):
        pickup, delivery = (
            {
                "id": trip["number"],
                "description": trip["id"],
                "location_index": trip[place],
                "service": trip[service],
                "time_windows": [[int(trip[f"earliest_{action}"]), int(trip[f"latest_{action}"])]],
            }
            for action, place, service in (
                ("pickup", "origin", "boarding"),
                ("dropoff", "destination", "alighting"),
            )
        )
        limit = {} if trip["max_ride"] is None else {"max_ride": math.floor(trip["max_ride"] + NOISE)}
        yield {
            "amount": [trip[kind] for kind in loads],
            "skills": _numbers(skills, [trip["community"]], trip["needs"]),
            "pickup": pickup,
            "delivery": delivery,
        } | limit


def _text(entries: dict[str, Iterator[dict[str, Any]]], matrices: np.ndarray) -> Iterator[str]:
    """All after the opening, a row at a time, since the matrices would be large as Python's lists."""

    def array(key: str, items: Iterator[object]) -> Iterator[str]:
        yield f'"{key}": ['
        for index, item in enumerate(items):
            yield ",\n"[not index :] + json.dumps(item, separators=(",", ":"))
        yield "\n]"

    for key, items in entries.items():
        yield from array(key, items)
        yield ",\n"
    yield '"matrices": {"car": {\n'
    yield from array("durations", (row.tolist() for row in matrices[0]))
    yield ",\n"
    yield from array("distances", (row.tolist() for row in matrices[1]))
    yield "}}}\n"


def _write(text: Iterator[str], out: Path) -> None:
    try:
        out.parent.mkdir(parents=True, exist_ok=True)
        # An earlier export stays whole until the new one is.
        with tempfile.TemporaryDirectory(dir=out.parent, prefix=".writing-") as staging:
            draft, checksum = Path(staging, out.name), hashlib.sha256()
            with draft.open("wb") as file:
                file.write(OPENING.format("").encode())
                for part in map(str.encode, text):
                    file.write(part)
                    checksum.update(part)
                file.seek(0)
                file.write(OPENING.format(checksum.hexdigest()).encode())
            draft.replace(out)
    except OSError as error:
        raise InputError(f"{out}: cannot write there: {error.strerror or error}") from None


def _is_export(path: Path) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        opening = file.read(len(OPENING.format("")))
        return opening == OPENING.format(hashlib.file_digest(file, "sha256").hexdigest()).encode()
