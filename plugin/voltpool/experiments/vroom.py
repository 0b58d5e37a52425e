"""A scenario as a problem for VROOM.

VROOM counts in whole numbers. They are the scenario's own units, so a solution's times are scenario time,
and each is rounded to the safe side, so a solution keeps the scenario's rules.
"""

import hashlib
import json
import math
import os
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from voltpool.errors import InputError
from voltpool.inputs.messages import counted, listed, notice
from voltpool.model import limits
from voltpool.model.maps import space_of
from voltpool.model.scenario import Scenario
from voltpool.travel.space import RoadSpace, Space

col = pl.col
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
    space, waits = _space(scenario), _boarding_in_matrix(scenario)
    ends = [space.places(vehicles), space.places(trips, "from_"), space.places(trips, "to_")]
    # Nobody boards as a taxi leaves home, so where the matrix holds the boarding, homes are places apart.
    depots, homes = np.unique(ends[0], return_inverse=True) if waits else (ends[0][:0], np.zeros(0, int))
    kerbs, indices = np.unique(np.concatenate(ends[bool(waits) :]), return_inverse=True)
    places, indices = np.append(depots, kerbs), np.append(homes, len(depots) + indices)
    if len(places) > limits.VROOM_PLACES:
        raise InputError(
            f"{scenario.name}: its homes and trips have {len(places):,} different places, beyond the limit "
            f"of {limits.VROOM_PLACES:,} for a matrix of travel times; export fewer trips"
        )
    homes, origins, destinations = np.split(indices, [len(vehicles), len(vehicles) + len(trips)])
    matrices = np.zeros((2, len(places), len(places)), np.uint32)
    for row, place in enumerate(places):
        matrices[:, row] = np.ceil(space.legs(place, places)[:, :2].T - NOISE).clip(0, LARGEST_INTEGER)
    matrices[0, len(depots) :] += waits
    np.fill_diagonal(matrices[0], 0)
    entries = {
        "vehicles": _vehicle_entries(scenario, vehicles.with_columns(home=homes)),
        "shipments": _shipments(scenario, trips.with_columns(origin=origins, destination=destinations)),
    }
    _write(_text(entries, matrices), out)
    return len(vehicles), len(trips)


def _space(scenario: Scenario) -> Space:
    space = space_of(scenario)
    if (times := scenario.travel_times) and isinstance(space, RoadSpace):
        space.expect(times.mean(scenario.begin, scenario.horizon))
        if ((times.begins[1:] > scenario.begin) & (times.begins[1:] < scenario.horizon)).any():
            notice(f"{scenario.name}: VROOM's travel times never change, so it gets each street's mean")
    return space


def _boarding_in_matrix(scenario: Scenario) -> int:
    """Boarding once per halt is time that is spent on leaving a place."""
    return math.ceil(scenario.boarding) * (scenario.settings.demand.boarding_per == "halt")


def _up(value: pl.Expr) -> pl.Expr:
    return (value - NOISE).ceil()


def _down(value: pl.Expr) -> pl.Expr:
    return (value + NOISE).floor()


def _vehicles(scenario: Scenario) -> pl.DataFrame:
    homes = pl.DataFrame(
        [(each.id, each.x, each.y, each.edge, each.pos) for each in scenario.communities],
        {"community": pl.String, "x": pl.Float64, "y": pl.Float64, "edge": pl.String, "pos": pl.Float64},
        orient="row",
    )
    reach = col("battery") / (col("consumption") * scenario.units.consumption)
    vehicles = (
        scenario.vehicles.with_row_index("number", 1)
        .join(homes, "community", maintain_order="left")
        .with_columns(release=_up(col("release").clip(scenario.begin)), reach=_down(reach))
    )
    works = col("release") <= scenario.horizon
    vehicles = _kept(vehicles, "vehicle", {"not released by the horizon": ~works}, scenario)
    if scenario.settings.energy.recharge:
        notice(f"{scenario.name}: VROOM plans no charging, so each vehicle has the range of one battery")
    return vehicles


def _trips(scenario: Scenario, vehicles: pl.DataFrame) -> pl.DataFrame:
    trips = scenario.trips.with_row_index("number", 1).with_columns(
        _down(col("latest_pickup", "latest_dropoff").clip(upper_bound=scenario.horizon)),
        earliest_pickup=_up(pl.max_horizontal("earliest_pickup", "release").clip(scenario.begin)),
        earliest_dropoff=_up(col("earliest_dropoff").clip(scenario.begin)),
    )
    is_one_halt = (col("direct_distance") == 0) & bool(_boarding_in_matrix(scenario))
    boarding = pl.when(is_one_halt).then(0).otherwise(math.ceil(scenario.boarding))
    # With the user's travel times, the matrix may be faster than the empty network.
    ride = boarding + (0 if scenario.travel_times else _up(col("direct_time")))
    arrival = col("earliest_pickup") + ride
    causes = {
        "with an end that no taxi can reach": col("direct_time").is_null(),
        "that no taxi could serve within the windows and the horizon": (
            (col("earliest_pickup") > col("latest_pickup"))
            | (pl.max_horizontal(arrival, "earliest_dropoff") > col("latest_dropoff"))
        ),
        "with more passengers than any taxi has seats": col("passengers") > vehicles["seats"].max(),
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


def _skills(scenario: Scenario) -> dict[str, int]:
    """A skill is the right to serve one community's trips."""
    return {community.id: number for number, community in enumerate(scenario.communities, 1)}


def _vehicle_entries(scenario: Scenario, vehicles: pl.DataFrame) -> Iterator[dict[str, Any]]:
    skills, trading = _skills(scenario), scenario.settings.energy.trading
    served = {each.id: {each.id, *(each.partners if trading else ())} for each in scenario.communities}
    for vehicle in vehicles.iter_rows(named=True):
        yield {
            "id": vehicle["number"],
            "description": vehicle["id"],
            "start_index": vehicle["home"],
            "end_index": vehicle["home"],
            "capacity": [vehicle["seats"]],
            "skills": sorted(skills[owner] for owner in served[vehicle["community"]]),
            "time_window": [int(vehicle["release"]), math.floor(scenario.horizon)],
            "max_distance": int(min(vehicle["reach"], LARGEST_INTEGER)),
        }


def _shipments(scenario: Scenario, trips: pl.DataFrame) -> Iterator[dict[str, Any]]:
    skills = _skills(scenario)
    for trip in trips.iter_rows(named=True):
        pickup, delivery = (
            {
                "id": trip["number"],
                "description": trip["id"],
                "location_index": trip[place],
                "service": math.ceil(scenario.boarding) - _boarding_in_matrix(scenario),
                "time_windows": [[int(trip[f"earliest_{action}"]), int(trip[f"latest_{action}"])]],
            }
            for action, place in (("pickup", "origin"), ("dropoff", "destination"))
        )
        owner = [] if trip["community"] is None else [skills[trip["community"]]]
        limit = {} if trip["max_ride"] is None else {"max_ride": math.floor(trip["max_ride"] + NOISE)}
        yield {
            "amount": [trip["passengers"]],
            "skills": owner,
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
