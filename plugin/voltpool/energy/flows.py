"""The kernels that say what each plugged taxi may take or give in an interval, and close it."""

import numpy as np

from voltpool.compiling.kernels import compiled, inlined, kernel
from voltpool.energy.books import AWAY, GUESTS, HOME, Books
from voltpool.energy.entries import book_charge, book_community, book_discharge, export_room, spill
from voltpool.energy.sharing import is_guest, portion, serve_at_home, serve_the_rest
from voltpool.model.battery import LAST_POWER

NOTHING = 1e-9
# A battery that lacks less than this share is full, unless something drains it.
FULL = 1e-3


@kernel
def grant(books: Books, plugs: np.ndarray, interval: int) -> None:
    """Those on one feed share what it has in proportion. Earlier plugs get a limited connection first."""
    duration, count = books.times[interval + 1] - books.times[interval], len(books.pools)
    for plug in plugs:
        intake = min(_intake(plug, duration, books.taper_from), max(plug["ceiling"] - plug["level"], 0.0))
        if plug["battery"] - plug["level"] <= FULL * plug["battery"] and plug["drain"] == 0:
            intake = 0.0
        plug["wanted"] = intake / plug["efficiency"]
        plug["firm"] = min(intake, max(plug["firm_level"] - plug["level"], 0.0)) / plug["efficiency"]
        plug["hosted"] = plug["giving"] = 0.0
    serve_at_home(books, plugs, interval)
    for plug in plugs:
        if is_guest(books, plug):
            host, guests = books.pools[plug["feed"] - count], books.feeds[plug["feed"] - count, GUESTS]
            spare = max(host["for_sale"] - host["used"], 0.0)
            plug["hosted"] = portion(spare, guests, plug["wanted"], plug["firm"])
        plug["asked"] = plug["wanted"] - plug["hosted"] if plug["feed"] < 2 * count else 0.0
    serve_the_rest(books, plugs)
    for plug in plugs:
        _grant_charge(books, plug, duration)
    _grant_discharges(books, plugs, interval)


@kernel
def settle(books: Books, plugs: np.ndarray, interval: int) -> None:
    """Close an interval in which each taxi moved `granted`, which may since have come nearer to 0."""
    for plug in plugs:
        plug["wanted"] = max(plug["granted"], 0.0) / plug["efficiency"]
        plug["hosted"] = min(plug["hosted"], plug["wanted"])
        plug["asked"] = min(plug["asked"], plug["wanted"] - plug["hosted"])
        plug["giving"] = min(plug["giving"], max(-plug["granted"], 0.0) * plug["efficiency"])
        if plug["feed"] == plug["community"]:
            plug["asked"] = plug["wanted"]
    serve_at_home(books, plugs, interval)
    serve_the_rest(books, plugs)
    for plug in plugs:
        if plug["granted"] > 0:
            book_charge(books, plug, interval)
        elif plug["granted"] < 0:
            book_discharge(books, plug, interval)
        drained = plug["drain"] * (books.times[interval + 1] - books.times[interval])
        plug["level"] = max(plug["level"] + plug["granted"] - drained, 0.0)
        books.pools[plug["community"]]["held_back"] += drained - plug["granted"]
    for community in range(len(books.pools)):
        book_community(books, community, interval)


@kernel
def coast(books: Books, plugs: np.ndarray, first: int, last: int) -> int:
    """Grant and settle intervals while the same taxis charge and discharge. Return the first still open."""
    for interval in range(first, last):
        grant(books, plugs, interval)
        for plug in plugs:
            if interval > first and np.sign(plug["granted"]) != np.sign(plug["charged"] - plug["discharged"]):
                return interval
        settle(books, plugs, interval)
    return last


@inlined
def _grant_charge(books: Books, plug: np.void, duration: float) -> None:
    count, drawn = len(books.pools), plug["firm"]
    if plug["feed"] < 2 * count:
        feed = books.feeds[plug["community"], AWAY if is_guest(books, plug) else HOME]
        firm, site = max(plug["firm"] - plug["hosted"], 0.0), books.pools[plug["feed"] % count]
        plug["asked"] = portion(feed["own"] + feed["bought"], feed, plug["asked"], firm)
        headroom = site["import_limit"] * duration - site["short"] - site["taxis_import"]
        imported = max(min(firm - plug["asked"], headroom), 0.0)
        site["taxis_import"] += imported
        drawn = plug["hosted"] + plug["asked"] + imported
    granted = drawn * plug["efficiency"]
    # A trickle that cannot keep a flat battery's consumers running is no charge.
    is_enough = granted > NOTHING and plug["level"] + granted >= plug["drain"] * duration
    plug["granted"] = granted if is_enough else 0.0


@compiled
def _grant_discharges(books: Books, plugs: np.ndarray, interval: int) -> None:
    """Taxis at home give what the buildings would import, and export only while nothing is imported."""
    duration = books.times[interval + 1] - books.times[interval]
    for plug in plugs:
        plug["offered"] = _offer(plug, min(plug["floor"], plug["export_floor"]), duration)
        books.pools[plug["community"]]["from_taxis"] += plug["offered"]
    for plug in plugs:
        if plug["offered"] > 0:
            pool = books.pools[plug["community"]]
            plug["giving"] = plug["offered"] * min(pool["short"] / pool["from_taxis"], 1.0)
            plug["offered"] = max(_offer(plug, plug["export_floor"], duration) - plug["giving"], 0.0)
            pool["taxis_export"] += plug["offered"]
    for plug in plugs:
        pool, given = books.pools[plug["community"]], plug["giving"]
        if plug["offered"] > 0 and pool["taxis_import"] <= NOTHING and pool["short"] <= pool["from_taxis"]:
            room = max(export_room(books, pool, interval) - spill(pool, duration), 0.0)
            given += plug["offered"] * min(room / pool["taxis_export"], 1.0)
        if given > NOTHING:
            plug["granted"] = -given / plug["efficiency"]


@inlined
def _offer(plug: np.void, floor: float, duration: float) -> float:
    """What a taxi could give at the socket."""
    if plug["granted"] > 0 or plug["feed"] != plug["community"]:
        return 0.0
    spare = plug["level"] - plug["drain"] * duration - max(floor, 0.0)
    return max(min(spare * plug["efficiency"], plug["discharge_rate"] * duration), 0.0)


@inlined
def _intake(plug: np.void, duration: float, taper_from: float) -> float:
    """The most that the battery can take."""
    power, level, knee = plug["rate"] * plug["efficiency"], plug["level"], taper_from * plug["battery"]
    steady = min(max(knee - level, 0.0), power * duration)
    if knee < plug["battery"] and steady < power * duration:
        # The level approaches the one at which the power would be nil, which lies beyond full.
        reach = (plug["battery"] - knee) / (1 - LAST_POWER)
        steady += (knee + reach - level - steady) * -np.expm1((steady - power * duration) / reach)
    return max(min(steady, plug["battery"] - level), 0.0)
