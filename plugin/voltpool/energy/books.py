"""The arrays of the ledger."""

from dataclasses import dataclass

import numpy as np

from voltpool.compiling.bundles import Bundle

COLUMNS = [
    *("generated", "bought", "sold", "charged", "curtailed", "stored", "imported", "first_charge"),
    *("payments", "lost", "hosted", "grid_cost", "grid_co2_kg"),
    *("load", "exported", "discharged", "storage_lost", "export_revenue"),
    *("load_bought", "load_from_taxis", "load_imported", "connection", "overload"),
]
GENERATED, BOUGHT, SOLD, CHARGED, CURTAILED, STORED, IMPORTED, FIRST_CHARGE = range(8)
PAYMENTS, LOST, HOSTED, GRID_COST, GRID_CO2 = range(8, 13)
LOAD, EXPORTED, DISCHARGED, STORAGE_LOST, EXPORT_REVENUE = range(13, 18)
LOAD_BOUGHT, LOAD_FROM_TAXIS, LOAD_IMPORTED, CONNECTION, OVERLOAD = range(18, len(COLUMNS))
PRICE, CO2, EXPORT_PRICE = range(3)


def _record(counts: list[str], amounts: list[str]) -> np.dtype:
    return np.dtype([(name, np.int64) for name in counts] + [(name, float) for name in amounts])


PLANT = ["stored", "storage", "storage_power", "storage_efficiency", "import_limit", "export_limit"]
# A community's energy.
POOL = _record(
    [],
    [
        *PLANT,
        "held_back",  # A seller keeps this in store for its own taxis.
        # The rest is of the open interval:
        "fresh",  # generation beyond the first charges;
        *("available", "for_sale"),  # that and what the store can give, to its own and to others;
        *("used", "sent", "hosted"),  # what is taken of it, and the parts for partners and for guests;
        *("short", "load_bought"),  # what the buildings still lack, and what they have bought;
        *("from_taxis", "taxis_export"),  # what taxis give the buildings, and the grid;
        "taxis_import",  # and what taxis draw through its connection.
    ],
)
# Taxis that share a supply in an interval. `firm` is the part of `wanted` for which the grid may step in.
FEED = _record([], ["wanted", "firm", "own", "bought"])
# What a charge has put into the battery, the same by origin, and what it has lost, cost and emitted.
# Then what a discharge has taken out of it, and how much of that reached the buildings.
TOTALS = ["charged", "own", "bought", "grid", "lost", "grid_cost", "grid_co2_kg", "discharged", "to_load"]
PLUG = _record(
    # With n communities, `feed` is its community at one of its own stations, n + the host at a partner's,
    # and 2n at a public one.
    ["vehicle", "station", "community", "feed"],
    [
        *("level", "battery", "drain", "rate", "efficiency"),
        "ceiling",  # It takes energy up to this level,
        "firm_level",  # and from the public grid up to this one.
        "discharge_rate",  # While it takes none, it gives this much at the socket:
        "floor",  # to the buildings down to this level,
        "export_floor",  # and to the grid down to this one.
        # At the socket, in the open interval:
        *("wanted", "firm"),
        *("hosted", "asked"),  # what its host gives it, and what it asks of its own community
        *("offered", "giving"),  # what it could give, and what it gives the buildings
        "granted",  # Into the battery, or if negative out of it.
        *TOTALS,
    ],
)


@dataclass(frozen=True, eq=False)
class Books(Bundle):
    rows: np.ndarray
    """By column, community and interval."""
    times: np.ndarray
    tariffs: np.ndarray
    """The public grid's PRICE, kg of CO2 and EXPORT_PRICE for a unit of energy, by interval."""
    pools: np.ndarray
    feeds: np.ndarray
    """By community: its taxis at HOME, its GUESTS, and its taxis that are AWAY at partners' stations."""
    may_trade: np.ndarray
    price: float
    loss: float
    taper_from: float


HOME, GUESTS, AWAY = range(3)
