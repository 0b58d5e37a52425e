"""Time zones, and the clock changes of a series that names none."""

import re

import numpy as np
import polars as pl

from voltpool.errors import InputError
from voltpool.inputs.messages import notice, shown
from voltpool.inputs.tables.moments import DAY_S, day_number, spelt

HOUR_S = 3600
CLOCK_CHANGE_MONTHS = (3, 4, 9, 10, 11)
EUROPEAN = {
    "WET/WEST": "Europe/Lisbon",
    "GMT/BST": "Europe/London",
    "CET/CEST": "Europe/Brussels",
    "EET/EEST": "Europe/Athens",
}
FIXED = re.compile(r"(?i)(?:utc|gmt|z)|(?:utc|gmt)?\s*([+-]?)([01]?\d)(?::?([0-5]\d))?")


def zone_label(header: str) -> str | None:
    """The zone in a header such as `Time (UTC+1)` or `MTU (CET/CEST)`."""
    words = re.findall("[A-Z]+", header.upper())
    for label in EUROPEAN:
        if set(label.split("/")) & set(words) - {"GMT", "WEST"}:
            return label
    found = re.search(r"(?<![A-Z])(?:UTC|GMT)(?![A-Z])(_?[+-]\d\d?(:?\d\d)?)?", header.upper())
    return found[0].replace("_", "") if found else None


def offsets_at(instants: np.ndarray, zone: str, setting: str) -> np.ndarray:
    """How far a zone's clock is ahead of UTC at these seconds since 1970."""
    if (fixed := _fixed(zone)) is not None:
        return np.full(len(instants), fixed, float)
    stamps = pl.Series((instants * 1000).astype(np.int64)).cast(pl.Datetime("ms", "UTC"))
    try:
        local = stamps.dt.convert_time_zone(EUROPEAN.get(zone.upper(), zone)).dt.replace_time_zone(None)
    except pl.exceptions.PolarsError:
        raise InputError(
            f"{setting} is {shown(zone)}, which is no time zone such as Europe/Berlin, UTC or +01:00"
        ) from None
    return (local.dt.epoch("ms") - stamps.dt.epoch("ms")).to_numpy() / 1000


def offsets_of(walls: np.ndarray, zone: str, setting: str) -> np.ndarray:
    """The same for times on that clock. Not a number for one that the clock skips."""
    before, after = (offsets_at(walls + shift, zone, setting) for shift in (-DAY_S, DAY_S))
    fits_before, fits_after = (offsets_at(walls - each, zone, setting) == each for each in (before, after))
    is_later = fits_after & (~fits_before | _is_second(walls))
    return np.where(is_later, after, np.where(fits_before, before, np.nan))


def standard_time(zone: str, year: int, setting: str) -> str:
    """A zone's clock without its summer time, as an offset."""
    seasons = np.array([(day_number(f"{year}-{month}-1", None) or 0) * DAY_S for month in (1, 7)])
    minutes = int(offsets_at(seasons, zone, setting).min()) // 60
    return f"UTC{'-' if minutes < 0 else '+'}{abs(minutes) // 60:02}:{abs(minutes) % 60:02}"


def clock_changes(walls: np.ndarray, step: float | None, source: str) -> np.ndarray:
    """How far each row's clock is ahead of the first's, in a series that states no time zone.

    In the small hours of a Sunday in spring or autumn, an hour that comes twice or not at all is a change.
    """
    offsets = np.zeros(len(walls), int)
    if step is None or step > HOUR_S:
        return offsets
    distinct, counts = np.unique(walls, return_counts=True)
    stamps = pl.from_epoch(pl.Series(distinct.astype(np.int64)))
    possible = (
        (stamps.dt.weekday() == 7) & (stamps.dt.hour() <= 4) & stamps.dt.month().is_in(CLOCK_CHANGE_MONTHS)
    ).to_numpy()
    for after in distinct[possible & (np.diff(distinct, prepend=distinct[0]) == step + HOUR_S)]:
        offsets[walls >= after] += HOUR_S
        notice(f"{source}: the clocks go forward to {spelt(after)}, so that day has 23 hours")
    twice, is_second = distinct[possible & (counts == 2)], _is_second(walls)
    for day in np.unique(twice // DAY_S):
        hour = twice[twice // DAY_S == day]
        if len(hour) * step == HOUR_S and np.ptp(hour) < HOUR_S:
            offsets[(walls > hour[-1]) | (is_second & np.isin(walls, hour))] -= HOUR_S
            notice(f"{source}: the clocks go back to {spelt(hour[0])}, so that day has 25 hours")
    return offsets


def _fixed(zone: str) -> int | None:
    if not (found := FIXED.fullmatch(zone)):
        return None
    sign, hours, minutes = found.groups()
    return (-1 if sign == "-" else 1) * (int(hours or 0) * HOUR_S + int(minutes or 0) * 60)


def _is_second(walls: np.ndarray) -> np.ndarray:
    """Some files list the latest row first."""
    rows = pl.Series(walls)
    return ~(rows.is_first_distinct() if walls[0] <= walls[-1] else rows.is_last_distinct()).to_numpy()
