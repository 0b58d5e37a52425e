"""The order in which the communities' own energy is shared out in an interval.

Each claim takes what the earlier ones have left, and partners are asked in a fixed order. So if some take
less than they were granted, all still get what they take.
"""

import numpy as np

from voltpool.compiling.kernels import compiled, inlined
from voltpool.energy import books as column
from voltpool.energy.books import AWAY, GUESTS, HOME, Books


@compiled
def serve_at_home(books: Books, plugs: np.ndarray, interval: int) -> None:
    """A community's buildings come first, then its taxis at home, then its partners' buildings."""
    rows, count = books.rows, len(books.pools)
    duration = books.times[interval + 1] - books.times[interval]
    for community in range(count):
        pool = books.pools[community]
        fresh = rows[column.GENERATED, community, interval] - rows[column.FIRST_CHARGE, community, interval]
        pool["fresh"] = max(fresh, 0.0)
        pool["available"] = pool["fresh"] + _store_gives(pool, 0.0, duration)
        pool["for_sale"] = pool["fresh"] + _store_gives(pool, max(pool["held_back"], 0.0), duration)
        pool["used"] = pool["sent"] = pool["hosted"] = 0.0
        pool["from_taxis"] = pool["taxis_export"] = pool["taxis_import"] = 0.0
        for feed in books.feeds[community]:
            feed["wanted"] = feed["firm"] = feed["own"] = feed["bought"] = 0.0
    for plug in plugs:
        books.pools[plug["community"]]["from_taxis"] += plug["giving"]
        if plug["feed"] < 2 * count:
            feed = books.feeds[plug["feed"] % count, HOME if plug["feed"] < count else GUESTS]
            feed["wanted"] += plug["wanted"]
            feed["firm"] += plug["firm"]
    for community in range(count):
        pool, feed = books.pools[community], books.feeds[community, HOME]
        load = rows[column.LOAD, community, interval]
        pool["short"] = max(load - _take(pool, load) - pool["from_taxis"], 0.0)
        feed["own"] = _take(pool, feed["wanted"])
    for community in range(count):
        pool = books.pools[community]
        pool["load_bought"] = _buy(books, community, pool["short"])
        pool["short"] = max(pool["short"] - pool["load_bought"], 0.0)


@compiled
def serve_the_rest(books: Books, plugs: np.ndarray) -> None:
    """Guests get what is `hosted`, and their own community sends what is `asked`. Last, partners sell."""
    count = len(books.pools)
    for plug in plugs:
        if is_guest(books, plug):
            host, feed = books.pools[plug["feed"] - count], books.feeds[plug["community"], AWAY]
            host["used"] += plug["hosted"]
            host["hosted"] += plug["hosted"]
            feed["wanted"] += plug["asked"]
            feed["firm"] += max(plug["firm"] - plug["hosted"], 0.0)
    for community in range(count):
        feed = books.feeds[community, AWAY]
        feed["own"] = _take(books.pools[community], feed["wanted"] / (1 - books.loss)) * (1 - books.loss)
    for community in range(count):
        for feed in books.feeds[community, HOME], books.feeds[community, AWAY]:
            feed["bought"] = _buy(books, community, feed["wanted"] - feed["own"])


@inlined
def is_guest(books: Books, plug: np.void) -> bool:
    return bool(len(books.pools) <= plug["feed"] < 2 * len(books.pools))


@inlined
def portion(supply: float, feed: np.void, wanted: float, firm: float) -> float:
    """A taxi's share of a feed's supply. It replaces the public grid first, and then meets further wants."""
    if supply < feed["firm"]:
        return supply * firm / feed["firm"]
    if supply < feed["wanted"]:
        return firm + (wanted - firm) * (supply - feed["firm"]) / (feed["wanted"] - feed["firm"])
    return wanted


@inlined
def store_takes(pool: np.void, duration: float) -> float:
    """Of the generation that nobody has used."""
    room = min(pool["storage"] - pool["stored"], pool["storage_power"] * duration)
    return max(min(pool["fresh"] - pool["used"], room), 0.0)


@inlined
def _store_gives(pool: np.void, kept: float, duration: float) -> float:
    """While it keeps so much. Negative: what it needs in order to get there."""
    spare, most = pool["stored"] - min(kept, pool["storage"]), pool["storage_power"] * duration
    return min(spare * pool["storage_efficiency"], most) if spare > 0 else max(spare, -most)


@inlined
def _take(pool: np.void, wanted: float) -> float:
    taken = max(min(wanted, pool["available"] - pool["used"]), 0.0)
    pool["used"] += taken
    return taken


@compiled
def _buy(books: Books, buyer: int, wanted: float) -> float:
    """Return what arrives."""
    bought = 0.0
    for seller in range(len(books.pools) if wanted > 0 else 0):
        pool = books.pools[seller]
        sent = min(pool["for_sale"] - pool["used"], (wanted - bought) / (1 - books.loss))
        if books.may_trade[buyer, seller] and sent > 0:
            pool["used"] += sent
            pool["sent"] += sent
            bought += sent * (1 - books.loss)
    return bought
