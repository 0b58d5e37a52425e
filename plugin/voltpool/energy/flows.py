"""The kernels that share an interval's energy out among the taxis that are plugged in, and book it."""

import numpy as np

from voltpool.compiling.kernels import compiled, inlined, kernel
from voltpool.energy import books as column
from voltpool.energy.books import Books
from voltpool.model.battery import LAST_POWER

NOTHING = 1e-9
# A battery that lacks less than this share is full, unless something drains it.
FULL = 1e-3


@kernel
def grant(books: Books, plugs: np.ndarray, interval: int) -> None:
    """Say what each taxi may take. Those on one feed share what it has, in proportion to their wants."""
    duration = books.times[interval + 1] - books.times[interval]
    for plug in plugs:
        intake = min(_intake(plug, duration, books.taper_from), max(plug["ceiling"] - plug["level"], 0.0))
        if plug["battery"] - plug["level"] <= FULL * plug["battery"] and plug["drain"] == 0:
            intake = 0.0
        plug["wanted"] = intake / plug["efficiency"]
        plug["firm"] = min(intake, max(plug["firm_level"] - plug["level"], 0.0)) / plug["efficiency"]
    _draw(books, plugs, interval)
    for plug in plugs:
        feed = books.feeds[plug["feed"]]
        further = max(feed["own"] + feed["bought"] - feed["firm"], 0.0)
        share = further / (feed["wanted"] - feed["firm"]) if feed["wanted"] > feed["firm"] else 0.0
        granted = (plug["firm"] + min(share, 1.0) * (plug["wanted"] - plug["firm"])) * plug["efficiency"]
        # A trickle that cannot keep a flat battery's consumers running is no charge.
        is_enough = granted > NOTHING and plug["level"] + granted >= plug["drain"] * duration
        plug["granted"] = granted if is_enough else 0.0


@kernel
def settle(books: Books, plugs: np.ndarray, interval: int) -> None:
    """Close an interval in which each taxi took `granted`, which may since have been lowered."""
    for plug in plugs:
        plug["wanted"] = plug["granted"] / plug["efficiency"]
    _draw(books, plugs, interval)
    count, rows = len(books.pools), books.rows
    for community in range(count):
        pool, feed = books.pools[community], books.feeds[community]
        hosted = books.feeds[count + community]["bought"]
        left = max(pool["available"] - feed["own"] - hosted - pool["sent"], 0.0)
        pool["stored"] = min(left, pool["storage"])
        rows[column.STORED, community, interval] = pool["stored"]
        rows[column.CURTAILED, community, interval] = left - pool["stored"]
        rows[column.HOSTED, community, interval] = hosted
        rows[column.SOLD, community, interval] = hosted + pool["sent"]
        rows[column.PAYMENTS, community, interval] = books.price * (hosted + pool["sent"])
    for plug in plugs:
        if plug["granted"] > 0:
            _book(books, plug, interval)
        drained = plug["drain"] * (books.times[interval + 1] - books.times[interval])
        plug["level"] = max(plug["level"] + plug["granted"] - drained, 0.0)
        books.pools[plug["community"]]["held_back"] += drained - plug["granted"]


@kernel
def coast(books: Books, plugs: np.ndarray, first: int, last: int) -> int:
    """Grant and settle intervals while the same taxis charge. Return the first that is still open."""
    for interval in range(first, last):
        grant(books, plugs, interval)
        for plug in plugs:
            if interval > first and (plug["granted"] > 0) != (plug["charged"] > 0):
                return interval
        settle(books, plugs, interval)
    return last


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


@compiled
def _draw(books: Books, plugs: np.ndarray, interval: int) -> None:
    """Meet the feeds' wants: a community's own taxis first, then its guests, then its partners' stations.

    Buyers take turns in a fixed order and ask their partners in a fixed order. So if everyone takes less
    than was granted, everyone still gets what they take.
    """
    count, pools, feeds = len(books.pools), books.pools, books.feeds
    for feed in feeds:
        feed["wanted"] = feed["firm"] = feed["own"] = feed["bought"] = 0.0
    for plug in plugs:
        feeds[plug["feed"]]["wanted"] += plug["wanted"]
        feeds[plug["feed"]]["firm"] += plug["firm"]
    for community in range(count):
        pool, feed, guests = pools[community], feeds[community], feeds[count + community]
        fresh = (
            books.rows[column.GENERATED, community, interval]
            - books.rows[column.FIRST_CHARGE, community, interval]
        )
        pool["available"] = max(pool["stored"] + fresh, 0.0)
        feed["own"] = min(pool["available"], feed["wanted"])
        surplus = max(
            pool["available"] - feed["own"] - min(max(pool["held_back"], 0.0), pool["storage"]), 0.0
        )
        guests["bought"] = min(surplus, guests["wanted"])
        pool["surplus"], pool["sent"] = surplus - guests["bought"], 0.0
    for buyer in range(count):
        feed = feeds[buyer]
        for seller in range(count if feed["wanted"] > feed["own"] else 0):
            pool, short = pools[seller], feed["wanted"] - feed["own"] - feed["bought"]
            sent = min(pool["surplus"] - pool["sent"], short / (1 - books.loss))
            if books.may_trade[buyer, seller] and sent > 0:
                pool["sent"] += sent
                feed["bought"] += sent * (1 - books.loss)


@inlined
def _book(books: Books, plug: np.void, interval: int) -> None:
    feed, rows, community, drawn = books.feeds[plug["feed"]], books.rows, plug["community"], plug["wanted"]
    own, bought = feed["own"] * drawn / feed["wanted"], feed["bought"] * drawn / feed["wanted"]
    imported = (
        drawn - own - bought if drawn - own - bought > NOTHING * drawn + 1e-14 * feed["wanted"] else 0.0
    )
    sent = bought / (1 - books.loss) if plug["feed"] == community else bought
    cost, co2 = imported * books.tariffs[0, interval], imported * books.tariffs[1, interval]
    rows[column.BOUGHT, community, interval] += bought
    rows[column.IMPORTED, community, interval] += imported
    rows[column.CHARGED, community, interval] += plug["granted"]
    rows[column.LOST, community, interval] += drawn - plug["granted"]
    rows[column.PAYMENTS, community, interval] -= books.price * sent
    rows[column.GRID_COST, community, interval] += cost
    rows[column.GRID_CO2, community, interval] += co2
    plug["charged"] += plug["granted"]
    plug["own"] += own * plug["efficiency"]
    plug["bought"] += bought * plug["efficiency"]
    plug["grid"] += imported * plug["efficiency"]
    plug["lost"] += drawn - plug["granted"]
    plug["grid_cost"] += cost
    plug["grid_co2_kg"] += co2
