"""The arrays of the ledger."""

from dataclasses import dataclass

import numpy as np

from voltpool.compiling.bundles import Bundle

COLUMNS = [
    *(
        "generated",
        "bought",
        "sold",
        "charged",
        "curtailed",
        "stored",
        "imported",
        "first_charge",
        "payments",
    ),
    *("lost", "hosted", "grid_cost", "grid_co2_kg"),
]
GENERATED, BOUGHT, SOLD, CHARGED, CURTAILED, STORED, IMPORTED, FIRST_CHARGE, PAYMENTS = range(9)
LOST, HOSTED, GRID_COST, GRID_CO2 = range(9, len(COLUMNS))


def _record(counts: list[str], amounts: list[str]) -> np.dtype:
    return np.dtype([(name, np.int64) for name in counts] + [(name, float) for name in amounts])


# A community's energy. A seller keeps `held_back` in store for its own taxis.
POOL = _record([], ["stored", "storage", "held_back", "available", "surplus", "sent"])
# What is drawn together in an interval: by each community's own taxis, then by each one's guests, and last at
# the public stations. `firm` is the part of `wanted` for which the public grid may step in.
FEED = _record([], ["wanted", "firm", "own", "bought"])
# What a charge has put into the battery, the same by origin, and what it has lost, cost and emitted.
TOTALS = ["charged", "own", "bought", "grid", "lost", "grid_cost", "grid_co2_kg"]
PLUG = _record(
    ["vehicle", "station", "community", "feed"],
    [
        *("level", "battery", "drain", "rate", "efficiency"),
        "ceiling",  # it takes energy up to this level,
        "firm_level",  # and from the public grid up to this one
        *("wanted", "firm"),  # at the socket, in the open interval
        "granted",  # into the battery, likewise
        *TOTALS,
    ],
)


@dataclass(frozen=True, eq=False)
class Books(Bundle):
    rows: np.ndarray
    """By column, community and interval."""
    times: np.ndarray
    tariffs: np.ndarray
    """The public grid's price and kg of CO2 for a unit of energy, by interval."""
    pools: np.ndarray
    feeds: np.ndarray
    may_trade: np.ndarray
    price: float
    loss: float
    taper_from: float
