"""Where a scenario's taxis serve: at which stops, and within which area."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import polars as pl

from voltpool.model.settings import Settings

if TYPE_CHECKING:
    import shapely

    from voltpool.travel.footways import Footways

ENDS = ("from", "to")
# Its place is where taxis halt. A grid has no edge or pos.
SERVICE_STOP_SCHEMA = pl.Schema(
    {
        "id": pl.String,
        "name": pl.String,
        "x": pl.Float64,
        "y": pl.Float64,
        "edge": pl.String,
        "pos": pl.Float64,
    }
)
# The outline of a polygon is its ring 0, and the others are holes.
AREA_SCHEMA = pl.Schema({"polygon": pl.Int64, "ring": pl.Int64, "x": pl.Float64, "y": pl.Float64})
# With stops, a trip has at each end the numbers of those that it may use, and the metres to each.
CHOICES = [f"{end}_{part}" for end in ENDS for part in ("stops", "walks")]
# On roads, the ends as they were stated. Null for one that is at the kerb.
DOORS = [f"{end}_door_{axis}" for end in ENDS for axis in "xy"]
REFUSAL = "refusal"
"""A column that trips may have: the reason for which one is refused, whatever the taxis are doing."""


@dataclass(frozen=True, eq=False)
class Service:
    stops: pl.DataFrame | None = None
    """SERVICE_STOP_SCHEMA. None: from door to door."""
    area: "shapely.Geometry | None" = None
    footways: "Footways | None" = None
    """With stops on roads."""

    @property
    def is_walked(self) -> bool:
        """Whether riders walk in SUMO."""
        return bool(self.footways and self.footways.admit_pedestrians)

    @cached_property
    def stop_spots(self) -> np.ndarray:
        assert self.footways and self.stops is not None
        return self.footways.spots(self.stops)

    def lacking_footways(self) -> list[str]:
        """The stops on streets that SUMO's walkers may not use."""
        if not (self.is_walked and self.footways and self.stops is not None):
            return []
        return self.stops.filter(~pl.col("edge").is_in(self.footways.ids))["id"].to_list()

    def door_spots(self, trips: pl.DataFrame, end: str) -> np.ndarray:
        """A door beside a footway that leads to no stop, as in a yard, takes the nearest that does."""
        assert self.footways
        doors = trips.select(*door(end), edge=pl.when(is_at_kerb(end)).then(f"{end}_edge"), pos=f"{end}_pos")
        return self.footways.spots(doors, self._footways_to_stops)

    @cached_property
    def _footways_to_stops(self) -> np.ndarray:
        assert self.footways
        return self.footways.leading_to(self.stop_spots)


NO_SERVICE = Service()


def door(end: str) -> list[pl.Expr]:
    """The x and y of a trip's end as it was stated, before it was put on a street."""
    return [
        pl.coalesce(pl.selectors.by_name(f"{end}_door_{axis}", require_all=False), f"{end}_{axis}").alias(
            axis
        )
        for axis in "xy"
    ]


def refusal() -> pl.Expr:
    return pl.coalesce(pl.selectors.by_name(REFUSAL, require_all=False), pl.lit(None, pl.String))


def is_at_kerb(end: str) -> pl.Expr:
    return pl.col(f"{end}_door_x").is_null()


def walking_time(metres: pl.Expr, settings: Settings) -> pl.Expr:
    """On a grid, in whole units."""
    time = metres / settings.service.walk_speed / settings.units.seconds
    return time.round(6).ceil() if settings.grid else time
