"""The rules of a service's stops and area, and of the walks to and from the stops."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import polars as pl

from voltpool.errors import InputError
from voltpool.inputs.sumo.xml import elements
from voltpool.results.audit.evidence import Evidence, Violation, differs, exceeds, findings, numbered

col = pl.col
Rules = list[tuple[str, pl.Expr, str]]
ENDS = {"from": "pickup", "to": "dropoff"}
ACCEPTED = col("vehicle").is_not_null()
# Walks are written to the centimetre, and SUMO's records to the hundredth of a second.
ROUNDING = 0.011
WALKS = pl.Schema(
    {"sumo_id": pl.String, **dict.fromkeys(["alighted", "walked_there", "walked_on"], pl.Float64)}
)


def check_service(evidence: Evidence) -> Iterator[Violation]:
    result, settings = evidence.result, evidence.settings
    if "door_to_door_mean" not in result.summary:  # Earlier formats knew no service.
        return
    prefix = "" if result.summary["simulated"] else "planned_"
    stated = ["id", "vehicle", "reason", "answered", "sumo_id", "at_stop", "door_to_door", "promised_pickup"]
    trips = numbered(result.trips.select(*stated, picked=f"{prefix}pickup", dropped=f"{prefix}dropoff"))
    trips = trips.join(evidence.promised, "id", maintain_order="left")
    trips = _with_area(_with_records(trips, evidence), evidence)
    rules = [*_area(), *(_stops(evidence) if settings.service.stops else _doors()), *_times(evidence)]
    yield from findings(trips, "trips.csv", rules)

    delivered = result.trips.filter(col(f"{prefix}dropoff").is_not_null())
    means = delivered.select(
        walk_mean=(col("from_walk") + col("to_walk")).mean(), door_to_door_mean=col("door_to_door").mean()
    )
    for key, mean in means.row(0, named=True).items():
        said = result.summary.get(key)
        if said != mean and not (
            isinstance(said, int | float) and mean is not None and np.isclose(said, mean)
        ):
            yield Violation("summary", "summary.json", None, f"{key} is {said}, but the tables give {mean}")


def _with_area(trips: pl.DataFrame, evidence: Evidence) -> pl.DataFrame:
    if not (file := evidence.settings.service.area):
        return trips.with_columns(is_inside=True)
    import shapely

    area = shapely.multipolygons(
        [
            shapely.Polygon(rings[0], rings[1:])
            for polygon in evidence.inputs[file].partition_by("polygon")
            for rings in [[ring.select("x", "y").to_numpy() for ring in polygon.partition_by("ring")]]
        ]
    )
    inside = (shapely.intersects_xy(area, trips.select(f"^{end}_door_[xy]$").to_numpy()) for end in ENDS)
    return trips.with_columns(is_inside=np.logical_and(*inside))


def _area() -> Rules:
    return [
        ("area", ACCEPTED & ~col("is_inside"), "{id} is accepted, but has an end outside the service area"),
        (
            "area",
            (col("reason") == "outside_area") & col("is_inside"),
            "{id} is refused as outside the service area, but has both ends inside",
        ),
    ]


def _doors() -> Rules:
    names_one = pl.any_horizontal(col("from_stop", "to_stop").is_not_null()) | (col("reason") == "no_stop")
    return [("stops", names_one, "{id} speaks of a stop, but the service has none")]


def _stops(evidence: Evidence) -> Rules:
    settings, rules = evidence.settings, Rules()
    for end, action in ENDS.items():
        x, y = ((col(f"{end}_door_{axis}") - col(f"{action}_{axis}")).abs() for axis in "xy")
        least = (x + y) * settings.units.metres if settings.grid else (x**2 + y**2).sqrt()
        walk, has_stop = col(f"{end}_walk"), col(f"{action}_x").is_not_null()
        rules += [
            ("stops", ACCEPTED & ~has_stop, f"{{id}} has the {end}_stop {{{end}_stop}}, which is no stop"),
            (
                "walk",
                ACCEPTED & (walk > settings.demand.max_walk).fill_null(True),
                f"{{id}} has a {end}_walk of {{{end}_walk}}, beyond demand.max_walk",
            ),
            (
                "walk",
                ACCEPTED & (walk < least - ROUNDING),
                f"{{id}} has a {end}_walk of {{{end}_walk}}, less than the shortest way to {{{end}_stop}}",
            ),
        ]
    told = col("answered") + col("from_time")
    return [
        *rules,
        ("stops", col("from_stop") == col("to_stop"), "{id} rides from {from_stop} to the same stop"),
        (
            "walk",
            exceeds(told, col("promised_pickup")),
            "{id} is answered at {answered}, and cannot reach its stop by the pickup at {promised_pickup}",
        ),
    ]


def _times(evidence: Evidence) -> Rules:
    wanted = col("earliest_pickup")
    wanted = wanted if evidence.policy.has_foresight else pl.max_horizontal(wanted, "release")
    arrives = col("door_to_door") + wanted - col("from_time")
    is_mistimed = differs(arrives, col("dropped") + col("to_time"))
    wrong = "{id} takes {door_to_door} from door to door, which its times and walks contradict"
    if not evidence.result.summary.get("walks_simulated"):
        is_early = exceeds(col("at_stop"), col("picked")) & (not evidence.result.summary["simulated"])
        is_early |= exceeds(col("earliest_pickup"), col("at_stop"))
        return [
            ("walk", is_mistimed, wrong),
            ("walk", is_early, "{id} cannot have reached its stop at {at_stop}"),
        ]
    # SUMO's footways end short of a door that lies beside them, and that rest is a part of the walk.
    rest, delivered = arrives - col("walked_on"), col("dropped").is_not_null()
    is_recorded = (rest > -ROUNDING) & (rest < col("to_time") + ROUNDING)
    is_unfinished = (col("walked_on") < 0) & col("door_to_door").is_null()
    return [
        ("walk", (col("to_walk") == 0) & is_mistimed, wrong),
        (
            "records",
            delivered & (col("to_walk") > 0) & ~(is_recorded | is_unfinished).fill_null(False),
            "{id} takes {door_to_door} from door to door, but SUMO's record of its walk ends at {walked_on}",
        ),
        (
            "records",
            delivered
            & (col("from_walk") > 0)
            & ((col("at_stop") - col("walked_there")).abs() > ROUNDING).fill_null(True),
            "{id} reaches its stop at {at_stop}, but SUMO's record of its walk ends at {walked_there}",
        ),
    ]


def _with_records(trips: pl.DataFrame, evidence: Evidence) -> pl.DataFrame:
    """A person may ride several times, so the ride is the one that ends at the drop-off."""
    if not evidence.result.summary.get("walks_simulated"):
        return trips
    walks = pl.DataFrame(
        _walks_by_rides(evidence.sumo / "tripinfo.xml") if evidence.sumo else [], WALKS, orient="row"
    )
    keyed = trips.with_columns(alighted=col("dropped").round(2))
    return keyed.join(
        walks.unique(["sumo_id", "alighted"]), ["sumo_id", "alighted"], "left", maintain_order="left"
    )


def _walks_by_rides(path: Path) -> Iterator[tuple[str, float, float | None, float | None]]:
    try:
        for person in elements(path):
            stages = [(each.tag, float(each.get("arrival", -1))) for each in person if each.tag != "stop"]
            for number in (number for number, (tag, _) in enumerate(stages) if tag == "ride"):
                before = [time for tag, time in stages[:number][-1:] if tag in ("walk", "access")]
                after = [stage for stage in stages[number + 1 :] if stage[0] != "access"][:1]
                onward = [time for tag, time in after if tag == "walk"]
                yield (
                    person.attrib["id"],
                    round(stages[number][1], 2),
                    next(iter(before), None),
                    next(iter(onward), None),
                )
    except InputError:  # The rules on records say so.
        return
