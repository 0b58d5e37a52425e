"""Travel times by time of day, from SUMO's edgeData or laneData."""

import math
import re
from pathlib import Path
from typing import TYPE_CHECKING
from xml.etree.ElementTree import Element

import numpy as np

from voltpool.errors import InputError
from voltpool.inputs.files import open_bytes
from voltpool.inputs.messages import counted, listed, notice, shown
from voltpool.inputs.sumo.xml import blaming, definitions, number, seconds
from voltpool.model.drive import LEGS_NOTE
from voltpool.travel.given import TravelTimes

if TYPE_CHECKING:
    from voltpool.travel.roads import Roads

MOST_VALUES, MOST_BYTES = 100_000_000, 1 << 40
LONGEST_NOTE, LEG = 1 << 16, re.compile(rb"(\d{1,9})/([1-9]\d{0,8})")


def read_edge_times(path: Path, roads: "Roads") -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The intervals' begins and ends in order of time, and seconds by interval and edge, or else NaN."""
    rows: dict[tuple[float, float], np.ndarray] = {}
    sets: dict[tuple[float, float], list[str]] = {}
    unknown: dict[str, None] = {}
    for file, element in definitions([path]):
        for interval in element.iter("interval"):
            with blaming(file, interval):
                span, row = _span(interval), np.full(len(roads.ids), np.nan)
                unknown |= dict.fromkeys(_fill(row, interval, roads))
                sets.setdefault(span, []).append(interval.get("id", ""))
                rows[span] = _merged(rows[span], row, sets[span], roads) if span in rows else row
            if len(rows) * len(roads.ids) > MOST_VALUES:
                raise InputError(
                    f"{path}: its intervals times the network's edges are beyond the limit of "
                    f"{MOST_VALUES:,}; write it with a longer period"
                )
    if not rows:
        raise InputError(f"{path}: holds no <interval>, so it is not the output of SUMO's edgeData")
    spans = sorted(rows)
    (begins, ends), times = np.array(spans).T.copy(), np.array([rows[span] for span in spans])
    for late in np.flatnonzero(begins[1:] < ends[:-1]):
        first, second = (f"from {begin:.15g} to {end:.15g}" for begin, end in spans[late : late + 2])
        raise InputError(f"{path}: the intervals {first} and {second} overlap")
    strangers = f"{counted(len(unknown), 'edge')} that {roads.file.name} does not have: "
    strangers += listed(map(shown, unknown), 3)
    if np.isnan(times).all():
        cause = f"; it names {strangers}" if unknown else ""
        raise InputError(f"{path}: gives no traveltime for any street that taxis use{cause}")
    if unknown:
        notice(f"{path}: left out are {strangers}")
    return begins, ends, times


def _merged(earlier: np.ndarray, row: np.ndarray, sets: list[str], roads: "Roads") -> np.ndarray:
    """Intervals of one span may complete each other, but not disagree."""
    for edge in np.flatnonzero(np.abs(earlier - row) > 0):
        raise ValueError(
            f"edge {shown(roads.ids[edge])} takes {earlier[edge]:g} s and {row[edge]:g} s at the same time, "
            f"in the intervals {listed(map(shown, sets))}; write each edgeData to a file of its own, and "
            "give the one for cars"
        )
    return np.fmax(earlier, row)


def _span(interval: Element) -> tuple[float, float]:
    begin, end = (seconds(interval.attrib[name], name) for name in ("begin", "end"))
    if end <= begin:
        raise ValueError(f"it ends at {shown(end)}, which is not after its begin at {shown(begin)}")
    return begin, end


def _fill(row: np.ndarray, interval: Element, roads: "Roads") -> list[str]:
    """Returns the edges that the network does not have."""
    unknown = []
    for edge in interval.iter("edge"):
        name = edge.get("id", "")
        if (index := roads.index.get(name)) is None:
            if name not in roads.others and not name.startswith(":"):
                unknown.append(name)
            continue
        try:
            time = _time(edge) if "traveltime" in edge.attrib else _over_lanes(edge)
        except ValueError as error:
            raise ValueError(f"from {interval.get('begin')}, edge {shown(name)}: {error}") from None
        if not math.isnan(time):
            row[index] = time
    return unknown


def _time(element: Element) -> float:
    if (time := number(element.attrib["traveltime"], "traveltime")) < 0:
        raise ValueError(f"traveltime is {shown(time)}, but cannot be negative")
    return time


def _over_lanes(edge: Element) -> float:
    """The time spent on all lanes by the number of passages, or the best lane's where nobody drove."""
    lanes = [
        (_time(lane), number(lane.get("sampledSeconds", "0"), "sampledSeconds"))
        for lane in edge.iterfind("lane[@traveltime]")
    ]
    passages = sum(spent / time for time, spent in lanes if time)
    if passages > 0:
        return sum(spent for _, spent in lanes) / passages
    return min((time for time, _ in lanes), default=math.nan)


def read_travel_times(path: Path, roads: "Roads") -> TravelTimes:
    """An edge without a time in an interval has its mean over the others or, without any, its usual time."""
    begins, _, seconds = read_edge_times(path, roads)
    is_known = np.isfinite(seconds)
    sums, counts = np.where(is_known, seconds, 0).sum(axis=0), is_known.sum(axis=0)
    means = np.where(counts > 0, sums / np.maximum(counts, 1), roads.times)
    return TravelTimes(begins, np.where(is_known, seconds, means), _legs(path))


def _legs(path: Path) -> tuple[tuple[float, float], ...]:
    tail = b""
    with open_bytes(path, MOST_BYTES) as stream:
        while chunk := stream.read(1 << 20):
            tail = tail[-LONGEST_NOTE:] + chunk
    note = tail.partition(LEGS_NOTE.encode())[2].partition(b"-->")[0]
    return tuple((float(expected), float(driven)) for expected, driven in LEG.findall(note))
