"""Requests made of a share of a town's own car trips."""

import math
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element

import numpy as np
import polars as pl

from voltpool.errors import InputError
from voltpool.generators import layout
from voltpool.generators.options import Communities, Seats, Seed, Share, checked
from voltpool.inputs.messages import notice
from voltpool.inputs.scenario.draft import Draft
from voltpool.inputs.scenario.places import STATED, place
from voltpool.inputs.scenario.vehicles import ROAD_BATTERY_KWH
from voltpool.inputs.sumo.atlas import Atlas, Place, point
from voltpool.inputs.sumo.config import SumoConfig
from voltpool.inputs.sumo.vehicles import TownVehicles, Vehicle, refuse_thinning
from voltpool.inputs.sumo.xml import blaming, number
from voltpool.model.schema import Count, Positive, Time
from voltpool.model.settings import DemandSettings
from voltpool.plurals import counted

SCHEMA = pl.Schema(
    [
        ("release", pl.Float64),
        *((f"{end}_{part}", kind) for end in ("from", "to") for part, kind in STATED.items()),
        ("passengers", pl.Int64),
        ("replaces", pl.String),
    ]
)
# Where SUMO starts and ends a car that states no position. A negative one counts from the edge's end.
POSITIONS = {"from": ("departPos", 0.0), "to": ("arrivalPos", -0.01)}


@checked
def convert(
    file: Path,
    *,
    share: Share = 0.05,
    vehicles: Count = 20,
    secs: Communities = 4,
    seed: Seed = 0,
    battery: Positive = ROAD_BATTERY_KWH,
    seats: Seats = 4,
    max_wait: Time | None = None,
) -> Draft:
    """Each is asked for when its car would have left. Under one seed, a larger share holds the smaller."""
    if not file.name.lower().endswith(layout.CONFIGURATIONS):
        raise InputError(f"{file}: is no .sumocfg, and only a configuration names a town's traffic")
    town = layout.Town.open(file)
    refuse_thinning(town.config, scale := town.config.factor("scale"))
    traffic, atlas = TownVehicles(town.config), Atlas(town.config.net)
    cars = list(_cars(town.config, traffic, atlas))
    if not cars:
        raise InputError(f"{file}: has no car trip to convert; `generate random --net` makes up requests")
    # SUMO's copies of a car have ids of its choosing, so the originals stand in for them.
    if not 1 <= (count := round(share * scale * len(cars))) <= len(cars):
        raise InputError(
            f"{file}: --share {share:g} makes {counted(count, 'request')} "
            f"of its {counted(len(cars), 'car trip')}"
            + f", which scale multiplies by {scale:g}"
            * (scale != 1)
        )
    rng, rows = np.random.default_rng(seed), []
    for path, car in (cars[index] for index in rng.permutation(len(cars))):
        with blaming(path, car.definition):
            rows.append(_request(car, traffic.route(car), atlas, rng))
    trips = _reachable_first(pl.DataFrame(rows, SCHEMA), town).head(count).sort("release", "replaces")
    trips = trips.select(
        pl.format("TP{}", pl.int_range(pl.len()) + 1).alias("id"),
        *(column for column in trips if column.count()),
    )
    settings = {
        "seed": seed,
        "horizon": math.ceil(max(car.depart for _, car in cars)) + layout.WIND_DOWN_S,
        "network": town.section,
        "community": layout.communities(town.homes(secs), vehicles, battery, seats),
        "demand": {"file": "trips.csv", **layout.RIDE_LIMIT}
        | ({} if max_wait is None else {"max_wait": max_wait}),
        "dispatch": {"policy": "cheapest"},
    }
    return Draft("convert", settings, {"trips.csv": trips})


def _cars(config: SumoConfig, traffic: TownVehicles, atlas: Atlas) -> Iterator[tuple[Path, Vehicle]]:
    """Those that leave before the configuration's end, on a trip that one ride can replace."""
    end, left_out = config.time("end", -1), Counter[str]()
    options = ("additional-files", "route-files")
    files = [(file, option) for option in options for file in config.files(option)]
    for entry in (entry for file in files for entry in traffic.entries(*file)):
        with blaming(entry.path, entry.element):
            if entry.element.tag == "taz":
                atlas.add(entry.path, entry.element)
            left_out["SUMO ignores, as the file is not sorted by departure"] += entry.is_ignored
            for car in filter(traffic.is_car, traffic.vehicles(entry)):
                route = traffic.route(car)
                if 0 <= end <= car.depart:
                    continue
                if any(
                    each is not None and each.find("stop") is not None for each in (car.definition, route)
                ):
                    left_out["cannot be one ride, for a <stop> on the way"] += 1
                elif traffic.is_resumed(entry):
                    left_out["a flow makes, which load-state may resume"] += 1
                else:
                    yield entry.path, car
    for cause, count in (+left_out).items():
        notice(f"{config.file}: left out {counted(count, 'trip')} that {cause}")


def _reachable_first(trips: pl.DataFrame, town: layout.Town) -> pl.DataFrame:
    """Through traffic often enters a network where no taxi can turn back."""
    ends = (trips.select(pl.col(f"{end}_{part}").alias(part) for part in STATED) for end in POSITIONS)
    origins, goals = (place(end, town.roads, DemandSettings().max_walk)["edge"].is_null() for end in ends)
    if (is_beyond := origins | goals).any():
        notice(
            f"{town.config.file}: {is_beyond.sum():,} of {counted(len(trips), 'car trip')} start or end "
            "where no taxi can go, so the share is drawn from the others first"
        )
    return pl.concat([trips.filter(~is_beyond), trips.filter(is_beyond)])


def _request(car: Vehicle, route: Element | None, atlas: Atlas, rng: np.random.Generator) -> dict[str, Any]:
    persons = int(number(car.definition.get("personNumber", "1"), "personNumber"))
    row = {"release": car.depart, "passengers": max(persons, 1), "replaces": car.id}
    for end in POSITIONS:
        row |= atlas.drawn(_place(car.definition, route, end), end, rng).cells(f"{end}_")
    return row


def _place(car: Element, route: Element | None, end: str) -> Place:
    edges = (car.get(end, "") if route is None else route.attrib["edges"]).split()
    if not edges:
        xy, lon_lat = (
            point(car.attrib[name], name) if name in car.attrib else None
            for name in (f"{end}XY", f"{end}LonLat")
        )
        if not (area := car.get(f"{end}Taz", car.get(f"{end}Junction"))) and not xy and not lon_lat:
            raise ValueError(f"it has neither a route nor a place to drive {end}")
        return Place(xy=xy, lon_lat=lon_lat, area=area)
    attribute, usual = POSITIONS[end]
    index = car.get(attribute.replace("Pos", "Edge"), "")
    edge = edges[min(int(index), len(edges) - 1) if index.isdecimal() else -(end == "to")]
    if (text := car.get(attribute, "")).startswith("random"):
        return Place(edge, is_pos_random=True)
    if text == "center":
        return Place(edge)
    return Place(edge, usual if not text or text.isalpha() else number(text, attribute))
