"""Instances in the text format of the paper's authors."""

from pathlib import Path

import polars as pl

from voltpool.errors import InputError
from voltpool.inputs.messages import counted, notice
from voltpool.inputs.scenario.draft import Draft
from voltpool.inputs.tables.integer_lines import IntegerLines, integer_lines
from voltpool.model import limits
from voltpool.model.scenario import WINDOWS

HEADER = {"width": (1, limits.GRID_SIDE), "height": (1, limits.GRID_SIDE), "horizon": (1, limits.HORIZON)}
PLACES = ["from_x", "from_y", "to_x", "to_y"]
SEC = ("id", "x", "y", "[energy]")
LINK = ("community", "partner")
STATION = ("id", "community", "x", "y", "queue", "rate")
EV = ("id", "community", "release", "battery", "seats")
TRIP = ("id", "community", "vehicle")
REQUEST = ("release", *PLACES, *WINDOWS, "[weight]")
HASH_CODE_HEADER_FIELDS = 6


def read_instance(file: Path) -> Draft:
    with integer_lines(file) as lines:
        if [len(fields) for fields in lines.peek(1)] == [HASH_CODE_HEADER_FIELDS]:
            raise InputError(
                f"{file}: is a Hash Code input; voltpool generate hashcode makes a scenario of it"
            )
        header = lines.one("the grid", HEADER)
        width, height = header["width"], header["height"]
        [secs] = lines.take(lines.count("SECs", limits.COMMUNITIES), "SECs", SEC)
        _check_ids(lines, secs)
        lines.check_places(secs, ["x", "y"], width, height)
        links, stations = _optional_blocks(lines, secs)
        vehicles = _vehicles(lines, secs)
        trips = _trips(lines, secs, width, height)

    unused = {
        "the SECs' energy": secs["energy"].count(),
        counted(stations, "charging station"): stations,
        "the trips' weights": trips["weight"].count(),
        "the trips' preset vehicles": (trips["vehicle"] != -1).any(),
    }
    if any(unused.values()):
        notice(f"{file}: these have no effect: {', '.join(name for name, found in unused.items() if found)}")
    settings = {
        "horizon": header["horizon"],
        "grid": {"width": width, "height": height},
        "community": [
            {"id": str(sec), "x": x, "y": y} | ({"links": links[sec]} if sec in links else {})
            for sec, x, y in secs.select("id", "x", "y").rows()
        ],
        "fleet": {"file": "vehicles.csv"},
        "demand": {"file": "trips.csv", "owner": "none"},
        "energy": {"start_origin": "renewable"},  # as the paper supposes
    }
    weights = ["weight"] if trips["weight"].count() else []
    tables = {
        "vehicles.csv": vehicles.select(EV),
        "trips.csv": trips.select("id", "release", *PLACES, *WINDOWS, "community", *weights),
    }
    return Draft(file.stem, settings, tables, file.parent.resolve(), file)


def _optional_blocks(lines: IntegerLines, secs: pl.DataFrame) -> tuple[dict[int, list[str]], int]:
    """The links and the number of stations. Nothing but the length of its lines says what a block is."""
    links: dict[int, list[str]] = {}
    stations = 0
    while True:
        ahead = lines.peek(3)
        widths = [len(fields) for fields in ahead[1:]]
        if widths[:1] == [len(LINK)]:
            [pairs] = lines.take(lines.count("links", limits.TRIPS), "links", LINK)
            for name in LINK:
                _check_secs(lines, pairs, name, secs)
            for sec, partner in pairs.select(LINK).rows():
                links.setdefault(sec, []).append(str(partner))
        elif widths[:1] == [len(STATION)]:
            count = lines.count("charging stations", limits.TRIPS)
            stations += lines.take(count, "charging stations", STATION)[0].height
        # A zero is an empty block, unless the trips follow it: then it is the number of EVs.
        elif ahead[:1] == [["0"]] and len(widths) == 2 and widths[0] == 1 and widths[1] != len(TRIP):
            lines.count("links", 0)
        else:
            return links, stations


def _vehicles(lines: IntegerLines, secs: pl.DataFrame) -> pl.DataFrame:
    vehicles, plans = lines.take(lines.count("EVs", limits.VEHICLES), "EVs", EV, ("movements",))
    lines.refuse(plans, pl.col("movements") != 0, "movements", "but an EV must start without planned ones")
    _check_ids(lines, vehicles)
    _check_secs(lines, vehicles, "community", secs)
    lines.check_range(vehicles, "release", -1, limits.HORIZON)
    lines.refuse(vehicles, pl.col("battery") < 0, "battery", "but must be at least 0")
    lines.check_range(vehicles, "seats", 1, limits.SEATS)
    return vehicles


def _trips(lines: IntegerLines, secs: pl.DataFrame, width: int, height: int) -> pl.DataFrame:
    trips, requests = lines.take(lines.count("trips", limits.TRIPS), "trips", TRIP, REQUEST)
    lines.finish("trips")
    _check_ids(lines, trips)
    _check_secs(lines, trips, "community", secs)
    lines.check_places(requests, PLACES, width, height)
    lines.check_window(requests, *WINDOWS[:2])
    lines.check_window(requests, *WINDOWS[2:])
    return trips.hstack(requests.drop("line"))


def _check_ids(lines: IntegerLines, rows: pl.DataFrame) -> None:
    lines.refuse(rows, ~pl.col("id").is_first_distinct(), "id", "which is repeated")


def _check_secs(lines: IntegerLines, rows: pl.DataFrame, name: str, secs: pl.DataFrame) -> None:
    lines.refuse(rows, ~pl.col(name).is_in(secs["id"].to_list()), name, "but there is no such SEC")
