"""Where a schedule's stops are, each with its taxi and its trip."""

import polars as pl

from voltpool.errors import InputError
from voltpool.inputs.scenario import places
from voltpool.model.scenario import PLACE_SCHEMA, Scenario
from voltpool.model.service import CHOICES, refusal
from voltpool.model.timetable import RIDES, SAME_PLACE, Timetable
from voltpool.model.walks import at_stops

col = pl.col
NOISE = 1e-6
# A position on a street is written to the centimetre.
ROUNDING_M = 0.011


def placed(scenario: Scenario, timetable: Timetable) -> pl.DataFrame:
    """The stops by vehicle, each ending with a return. What the file says of them is kept as `stated_...`.

    The place before each is `last_...`, and `stays` says whether that is the same.
    """
    stated = (*PLACE_SCHEMA, "time", "departure", "passengers", "energy")
    stops = _with_returns(timetable.stops.rename({name: f"stated_{name}" for name in stated}), scenario)
    stops = _with_last_places(_with_places(stops, scenario, timetable), scenario)
    return _with_last_places(_with_ways_to_charges(stops), scenario)


def _parts(scenario: Scenario) -> list[str]:
    return (
        ["x", "y", "edge", "pos"]
        if scenario.roads
        else ["x", "y", "place"]
        if scenario.matrix
        else ["x", "y"]
    )


def _with_returns(stops: pl.DataFrame, scenario: Scenario) -> pl.DataFrame:
    """Every plan ends with its shift. A taxi that is home sooner has repositioned.

    For a taxi that need not return, that last stop is wherever it stands.
    """
    fleet = (
        scenario.vehicles.with_row_index("taxi")
        .rename({"id": "vehicle", "wheelchairs": "wheelchair_places"})
        .with_columns(
            *scenario.home_places.select(pl.all().name.prefix("home_")),
            *scenario.start_places.select(pl.all().name.prefix("start_")),
            col("release").clip(scenario.begin),
        )
    )
    is_last, is_return = col("vehicle").is_last_distinct(), col("action") == "return"
    is_final = is_last & col("returns") & (col("stated_time") >= col("shift_end") - NOISE).fill_null(True)
    is_placed = pl.any_horizontal(col(f"stated_{part}").is_not_null() for part in PLACE_SCHEMA)
    stops = stops.join(fleet, "vehicle", maintain_order="left").with_columns(
        goes_home=is_return & (col("returns") | ~is_placed),
        action=pl.when(is_return & ~is_final).then(pl.lit("reposition")).otherwise("action"),
    )
    returns = (
        fleet.join(stops.filter(is_last).select("vehicle", "line", "action"), "vehicle", "left")
        .filter(
            col("action").ne_missing("return")
            & ((col("release") <= col("shift_end")) | col("line").is_not_null())
        )
        .with_columns(action=pl.lit("return"), goes_home="returns")
    )
    return pl.concat([stops, returns], how="diagonal").sort("taxi", maintain_order=True)


def _with_places(stops: pl.DataFrame, scenario: Scenario, timetable: Timetable) -> pl.DataFrame:
    """A ride's stops are at its trip's places, whatever the file says. Null where no taxi can get."""
    trips = (
        at_stops(scenario, scenario.trips)
        .drop(CHOICES, strict=False)
        .with_row_index("request")
        .rename({"id": "trip", "release": "asked", "community": "owner"})
    )
    stops = stops.join(trips, "trip", "left", maintain_order="left")
    own, is_ride = _own_places(stops, scenario, timetable), col("action").is_in(RIDES)

    def either(pickup: str, dropoff: str) -> pl.Expr:
        return pl.when(col("action") == "pickup").then(pickup).otherwise(dropoff)

    return stops.with_columns(
        *(
            pl.when(is_ride).then(either(f"from_{part}", f"to_{part}"))
            .when("goes_home").then(f"home_{part}")
            .otherwise(own[part])
            .alias(part)
            for part in _parts(scenario)
        ),
        opens=either("earliest_pickup", "earliest_dropoff"),
        closes=either("latest_pickup", "latest_dropoff"),
        dwell=either("boarding", "alighting").fill_null(0),
        refusal=refusal(),
        is_reachable=~is_ride | (col("direct_time").is_not_null() & refusal().is_null()),
    )  # fmt: skip


def _own_places(stops: pl.DataFrame, scenario: Scenario, timetable: Timetable) -> pl.DataFrame:
    is_own = col("action").is_in(["reposition", "charge"]) & ~col("goes_home")
    found = stops.select(pl.when(is_own).then(f"stated_{part}").alias(part) for part in PLACE_SCHEMA)
    if grid := scenario.settings.grid:
        where = "off the grid"
        is_known = col("x").is_between(0, grid.width - 1) & col("y").is_between(0, grid.height - 1)
    elif scenario.matrix:
        where, is_known = "not in the table of times", col("place").is_in(scenario.matrix.places)
        found = found.with_columns(**dict.fromkeys("xy", pl.lit(None, pl.Float64)))
    else:
        where, is_known = "on no street that taxis can use", col("edge").is_not_null()
        found = _on_streets(found, stops["action"] == "charge", scenario)
    if len(lost := stops.filter(is_own & ~found.select(is_known.fill_null(False)).to_series())):
        raise InputError(
            f"{timetable.name}, {timetable.line_word} {lost['line'][0]}: "
            f"the place of this {lost['action'][0]} is {where}"
        )
    return found


def _on_streets(stated: pl.DataFrame, is_charge: pl.Series, scenario: Scenario) -> pl.DataFrame:
    """A place that only its rounding sets apart from one of the scenario's is that one.

    A hair beyond it, the way there would lead round the block.
    """
    assert scenario.roads
    parts, walk = _parts(scenario), scenario.settings.demand.max_walk
    asked = stated.with_columns(lon=None, lat=None).select(list(places.STATED)).cast(places.STATED)
    passed, halts = (put(asked, scenario.roads, walk) for put in (places.on_the_way, places.place))
    found = _either(stated["pos"].is_not_null() & ~is_charge, passed.select(parts), halts)
    stations = scenario.station_places.select(parts)
    ends = (
        scenario.trips.select(col(f"{end}_{part}").alias(part) for part in parts) for end in ("from", "to")
    )
    stops = [] if scenario.service.stops is None else [scenario.service.stops.select(parts)]
    known = pl.concat([stations, scenario.start_places.select(parts), *ends, *stops]).drop_nulls()
    # A charge that names only an edge is at the station on it.
    for applies, among, reach in (
        (~is_charge, known, ROUNDING_M),
        (is_charge, stations, SAME_PLACE),
        (is_charge & stated["edge"].is_not_null() & stated["pos"].is_null(), stations, None),
    ):
        nearest = (
            found.select("edge", along="pos")
            .with_row_index()
            .sort("along")
            .join_asof(
                among.sort("pos"),
                left_on="along",
                right_on="pos",
                by="edge",
                strategy="nearest",
                tolerance=reach,
                check_sortedness=False,
            )
            .sort("index")
        )
        found = _either(applies & nearest["pos"].is_not_null(), nearest.select(parts), found)
    return found


def _either(mask: pl.Series, chosen: pl.DataFrame, other: pl.DataFrame) -> pl.DataFrame:
    return pl.DataFrame([column.zip_with(mask, other[column.name]) for column in chosen])


def _with_last_places(stops: pl.DataFrame, scenario: Scenario) -> pl.DataFrame:
    """A stop without a place, or that no taxi can reach, is made where the taxi is."""
    parts = _parts(scenario)
    stops = stops.with_columns(
        pl.when("is_reachable").then(part).forward_fill().over("vehicle").fill_null(col(f"start_{part}"))
        for part in parts
    ).with_columns(
        col(part).shift().over("vehicle").fill_null(col(f"start_{part}")).alias(f"last_{part}")
        for part in parts
    )
    return stops.with_columns(
        stays=pl.all_horizontal(col(part).eq_missing(col(f"last_{part}")) for part in parts[-2:])
    )


def _with_ways_to_charges(stops: pl.DataFrame) -> pl.DataFrame:
    """A charge is made standing, so the drive to it becomes a stop of its own, which is `due` by its time."""
    stops = stops.with_row_index("row")
    ways = stops.filter((col("action") == "charge") & ~col("stays")).with_columns(
        *(pl.lit(None, pl.Float64).alias(f"stated_{name}") for name in ("time", "departure", "energy")),
        due=pl.coalesce("stated_departure", "stated_time"),
        action=pl.lit("reposition"),
    )
    return pl.concat([ways, stops], how="diagonal").sort("row", maintain_order=True).drop("row")
