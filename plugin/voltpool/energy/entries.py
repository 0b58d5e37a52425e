"""How an interval is written into the ledger, once its energy has been shared out."""

import numpy as np

from voltpool.compiling.kernels import inlined
from voltpool.energy import books as column
from voltpool.energy.books import AWAY, HOME, Books
from voltpool.energy.sharing import is_guest, store_takes

# Less than this share of an amount is the rounding of its arithmetic.
ROUNDING = 1e-12


@inlined
def book_charge(books: Books, plug: np.void, interval: int) -> None:
    """Taxis on one feed get the same mix of its energy."""
    rows, community, drawn = books.rows, plug["community"], plug["wanted"]
    feed = books.feeds[community, AWAY if is_guest(books, plug) else HOME]
    share = plug["asked"] / feed["wanted"] if plug["asked"] > 0 else 0.0
    own, sent = feed["own"] * share, feed["bought"] * share
    bought = sent + plug["hosted"]
    imported = drawn - own - bought
    imported = imported if imported > ROUNDING * (1000 * drawn + feed["wanted"]) else 0.0
    lost = drawn - plug["granted"]
    if is_guest(books, plug):
        lost += own * books.loss / (1 - books.loss)
    if plug["feed"] < 2 * len(books.pools):
        books.pools[plug["feed"] % len(books.pools)]["taxis_import"] += imported
    rows[column.BOUGHT, community, interval] += bought
    rows[column.IMPORTED, community, interval] += imported
    rows[column.CHARGED, community, interval] += plug["granted"]
    rows[column.LOST, community, interval] += lost
    rows[column.PAYMENTS, community, interval] -= books.price * (sent / (1 - books.loss) + plug["hosted"])
    plug["charged"] += plug["granted"]
    plug["own"] += own * plug["efficiency"]
    plug["bought"] += bought * plug["efficiency"]
    plug["grid"] += imported * plug["efficiency"]
    plug["lost"] += lost
    plug["grid_cost"] += imported * books.tariffs[column.PRICE, interval]
    plug["grid_co2_kg"] += imported * books.tariffs[column.CO2, interval]


@inlined
def book_discharge(books: Books, plug: np.void, interval: int) -> None:
    community, discharged = plug["community"], -plug["granted"]
    given = discharged * plug["efficiency"]
    books.pools[community]["taxis_export"] += given - plug["giving"]
    books.rows[column.DISCHARGED, community, interval] += discharged
    books.rows[column.LOST, community, interval] += discharged - given
    plug["discharged"] += discharged
    plug["to_load"] += plug["giving"]
    plug["lost"] += discharged - given


@inlined
def book_community(books: Books, community: int, interval: int) -> None:
    """What is left goes to the store, then to the grid. The grid gives the buildings what they lack."""
    pool, row = books.pools[community], books.rows[:, community, interval]
    duration = books.times[interval + 1] - books.times[interval]
    spilt, exported = spill(pool, duration), export_room(books, pool, interval) - pool["taxis_export"]
    exported = max(min(spilt, exported), 0.0)
    taken_out = min(max(pool["used"] - pool["fresh"], 0.0) / pool["storage_efficiency"], pool["stored"])
    stored = min(pool["stored"] + store_takes(pool, duration) - taken_out, pool["storage"])
    pool["stored"] = row[column.STORED] = stored if stored > ROUNDING * pool["used"] else 0.0
    row[column.STORAGE_LOST] = taken_out * (1 - pool["storage_efficiency"])
    row[column.CURTAILED], row[column.EXPORTED] = spilt - exported, exported + pool["taxis_export"]

    row[column.HOSTED], row[column.SOLD] = pool["hosted"], pool["hosted"] + pool["sent"]
    row[column.BOUGHT] += pool["load_bought"]
    row[column.PAYMENTS] += books.price * (row[column.SOLD] - pool["load_bought"] / (1 - books.loss))

    short = pool["short"] if pool["short"] > ROUNDING * row[column.LOAD] else 0.0
    row[column.LOAD_BOUGHT], row[column.LOAD_FROM_TAXIS] = pool["load_bought"], pool["from_taxis"]
    row[column.LOAD_IMPORTED], row[column.CONNECTION] = short, short + pool["taxis_import"]
    overload = short - pool["import_limit"] * duration
    row[column.OVERLOAD] = overload if overload > 1000 * ROUNDING * short else 0.0
    row[column.IMPORTED] += short
    row[column.GRID_COST] = row[column.IMPORTED] * books.tariffs[column.PRICE, interval]
    row[column.GRID_CO2] = row[column.IMPORTED] * books.tariffs[column.CO2, interval]
    row[column.EXPORT_REVENUE] = row[column.EXPORTED] * books.tariffs[column.EXPORT_PRICE, interval]


@inlined
def spill(pool: np.void, duration: float) -> float:
    """The generation that nobody uses and the store cannot take."""
    spilt = pool["fresh"] - pool["used"] - store_takes(pool, duration)
    return spilt if spilt > ROUNDING * pool["fresh"] else 0.0


@inlined
def export_room(books: Books, pool: np.void, interval: int) -> float:
    """Nobody pays to export."""
    duration = books.times[interval + 1] - books.times[interval]
    return pool["export_limit"] * duration if books.tariffs[column.EXPORT_PRICE, interval] >= 0 else 0.0
