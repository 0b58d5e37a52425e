"""The ways in which communities can work together, which `compare --communities` sets side by side."""

from typing import NamedTuple


class Arrangement(NamedTuple):
    policy: str
    trades_energy: bool
    shares_trips: bool

    @property
    def settings(self) -> dict[str, object]:
        return {
            "demand.owner": "nearest",
            "energy.trading": self.trades_energy,
            "energy.share_trips": self.shares_trips,
        }


# All but the market have the same dispatcher, so that they differ only in what the communities share.
# It is the strongest: against a weaker one, the market would get credit that is not the market's.
DISPATCHER = "anticipate"
ARRANGEMENTS = {
    "central": Arrangement(DISPATCHER, True, True),
    "market": Arrangement("market", True, True),
    "energy-only": Arrangement(DISPATCHER, True, False),
    "trips-only": Arrangement(DISPATCHER, False, True),
    "isolated": Arrangement(DISPATCHER, False, False),
}
