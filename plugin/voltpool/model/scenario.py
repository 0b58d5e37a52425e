"""A scenario with every file read and every default filled in."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import polars as pl

from voltpool.model.generation import Generation
from voltpool.model.journeys import JOURNEY_SCHEMA
from voltpool.model.policy import PolicySpec
from voltpool.model.service import NO_SERVICE, Service
from voltpool.model.settings import Settings
from voltpool.model.units import Units
from voltpool.travel.given import Matrix, TravelTimes

if TYPE_CHECKING:  # Roads would load numba, which grids and `check` do without.
    from voltpool.travel.roads import Roads

WINDOWS = ["earliest_pickup", "latest_pickup", "earliest_dropoff", "latest_dropoff"]

# A grid has x and y, roads have an edge and pos besides, and a matrix has only the name of a place.
PLACE_SCHEMA = pl.Schema(
    {"x": pl.Float64, "y": pl.Float64, "edge": pl.String, "pos": pl.Float64, "place": pl.String}
)

VEHICLE_SCHEMA = pl.Schema(
    {
        "id": pl.String,
        "community": pl.String,
        "release": pl.Float64,  # infinity: never
        "battery": pl.Float64,
        "seats": pl.Int64,
        "consumption": pl.Float64,  # as stated: see Units.consumption
        "auxiliary_power": pl.Float64,  # as stated: see Units.power
        "start_charge": pl.Float64,  # the share of its battery at its release
        "vehicle_type": pl.String,  # null: our own car
        "wheelchairs": pl.Int64,
        "features": pl.String,  # separated by spaces; null: none
        "shift_end": pl.Float64,  # at most the horizon
        "returns": pl.Boolean,
        # Where it starts, in as many of these as its map has. All null: at its community.
        **dict.fromkeys(["start_x", "start_y"], pl.Float64),
        "start_edge": pl.String,
        "start_pos": pl.Float64,
        "start_place": pl.String,
    }
)

TRIP_SCHEMA = pl.Schema(
    {
        "id": pl.String,
        "release": pl.Float64,
        **dict.fromkeys(["from_x", "from_y", "to_x", "to_y"], pl.Float64),
        **dict.fromkeys(WINDOWS, pl.Float64),
        "max_ride": pl.Float64,  # null: no limit
        "passengers": pl.Int64,
        "community": pl.String,  # the owner; null: nobody's
        "shows_up": pl.Float64,  # when the rider reaches the kerb; null: in time; infinity: never
        "boarding": pl.Float64,
        "alighting": pl.Float64,
        "wheelchairs": pl.Int64,  # places, besides the seats of its passengers
        "needs": pl.String,  # features, separated by spaces; null: none
        "cancelled_at": pl.Float64,  # null: never
        "direct_time": pl.Float64,
        "direct_distance": pl.Float64,
    }
)

# On roads, after snapping. An end that could not be placed is null, and so are the direct figures.
_ON_ROADS = pl.Schema({"edge": pl.String, **dict.fromkeys(["pos", "walk", "door_x", "door_y"], pl.Float64)})
ROAD_TRIP_SCHEMA = pl.Schema(
    TRIP_SCHEMA
    | {f"{end}_{part}": kind for end in ("from", "to") for part, kind in _ON_ROADS.items()}
    | {"replaces": pl.String}  # the id of a car in the town's traffic; null: none
)
MATRIX_TRIP_SCHEMA = pl.Schema(TRIP_SCHEMA | {"from_place": pl.String, "to_place": pl.String})

# In m/s. As a time weight, it makes a rider's second count as much as a taxi's.
TOWN_SPEED = 6.0


@dataclass(frozen=True)
class Community:
    id: str
    x: float
    y: float
    edge: str | None
    pos: float | None
    generation: Generation
    storage: float
    stored: float
    partners: frozenset[str]
    """The communities it may trade with: its links both ways, or all others if nobody states any."""
    load: Generation
    storage_power: float
    """Energy per time unit, like the next two. Infinite: no limit."""
    import_limit: float
    export_limit: float
    storage_efficiency: float
    """The share of what leaves the store that arrives."""
    generation_forecast: Generation | None = None
    use_forecast: Generation | None = None
    place: str | None = None
    """On a matrix, where x and y are NaN."""


@dataclass(frozen=True)
class Station:
    id: str
    x: float
    y: float
    edge: str | None
    pos: float | None
    community: str | None
    """None: the public grid feeds it, and it is open to all."""
    chargers: int
    rate: float
    """Energy per time unit that one charger draws."""
    efficiency: float
    sumo: str | None = None
    place: str | None = None
    delay: float = 0.0
    """How long a taxi stands there before it gets anything."""
    discharge_rate: float = 0.0
    """Energy per time unit that one charger takes back from a taxi of its own community."""


class Tariff(NamedTuple):
    """For a kWh of the public grid: its price, its grams of CO2, and what an exported one earns."""

    price: Generation
    co2: Generation
    export_price: Generation


@dataclass(frozen=True)
class Scenario:
    name: str
    settings: Settings
    """With absolute paths, and a value for begin, max_wait, boarding, interval, taper_from and overtime."""
    communities: list[Community]
    stations: list[Station]
    """First each community's own, in their order and under their ids."""
    tariff: Tariff
    vehicles: pl.DataFrame
    """VEHICLE_SCHEMA, in fleet order."""
    trips: pl.DataFrame
    """TRIP_SCHEMA, ROAD_TRIP_SCHEMA or MATRIX_TRIP_SCHEMA, in the input's order."""
    given: pl.DataFrame
    """The demand table's own columns, row for row, for the result to repeat."""
    roads: "Roads | None"
    travel_times: TravelTimes | None = None
    matrix: Matrix | None = None
    service: Service = NO_SERVICE
    journeys: pl.DataFrame = field(default_factory=JOURNEY_SCHEMA.to_frame)
    """JOURNEY_SCHEMA."""

    @property
    def units(self) -> Units:
        return self.settings.units

    @property
    def time_weight(self) -> float:
        """Under a ride limit, a delay uses up the slack in which a later rider could have joined."""
        if (stated := self.settings.dispatch.time_weight) is not None:
            return stated
        demand = self.settings.demand
        has_limit = demand.max_ride_factor or demand.max_ride_extra or self.trips["max_ride"].count()
        return TOWN_SPEED if self.roads and has_limit else 0.0

    @property
    def policy(self) -> PolicySpec:
        return PolicySpec(self.settings.dispatch.policy)

    @property
    def begin(self) -> float:
        return self.settings.begin or 0.0

    @property
    def horizon(self) -> float:
        return self.settings.horizon

    @property
    def boarding(self) -> float:
        return self.settings.demand.boarding or 0.0

    @property
    def station_places(self) -> pl.DataFrame:
        """PLACE_SCHEMA. The communities' own come first."""
        rows = [[getattr(station, part) for part in PLACE_SCHEMA] for station in self.stations]
        return pl.DataFrame(rows, PLACE_SCHEMA, orient="row").fill_nan(None)

    @property
    def home_places(self) -> pl.DataFrame:
        """PLACE_SCHEMA, by vehicle."""
        numbers = {community.id: number for number, community in enumerate(self.communities)}
        rows = self.vehicles["community"].replace_strict(numbers, return_dtype=pl.UInt32).cast(pl.UInt32)
        return self.station_places.select(pl.all().gather(rows))

    @property
    def start_places(self) -> pl.DataFrame:
        """PLACE_SCHEMA, by vehicle."""
        own = self.vehicles.select(pl.col(f"start_{part}").alias(part) for part in PLACE_SCHEMA)
        has_own = own.select(pl.any_horizontal(pl.all().is_not_null())).to_series()
        return pl.DataFrame([own[home.name].zip_with(has_own, home) for home in self.home_places])

    @property
    def start_energies(self) -> np.ndarray:
        """What each taxi has at its release."""
        return (self.vehicles["battery"] * self.vehicles["start_charge"]).to_numpy()

    @property
    def has_first_charge(self) -> pl.Expr:
        """Of a vehicle: its community fills it before its release. In a cycle, none does."""
        is_late = pl.col("release").is_between(self.begin, self.horizon, closed="right")
        return is_late & (not self.settings.energy.cyclic)

    @property
    def drains(self) -> np.ndarray:
        """Each taxi's auxiliary power, as energy per time unit."""
        return self.vehicles["auxiliary_power"].to_numpy() * self.units.power

    @property
    def open_stations(self) -> np.ndarray:
        """By community and station: whether the one's taxis may charge at the other."""
        numbers = {community.id: number for number, community in enumerate(self.communities)}
        is_welcome = np.eye(len(numbers), len(numbers) + 1, dtype=bool)
        is_welcome[:, -1] = True
        for number, community in enumerate(self.communities if self.settings.energy.trading else []):
            is_welcome[number, [numbers[partner] for partner in community.partners]] = True
        owners = [numbers.get(station.community or "", -1) for station in self.stations]
        return is_welcome[:, owners] & np.array([station.chargers > 0 for station in self.stations], bool)

    @property
    def top_speed(self) -> float:
        """The highest speed limit."""
        if self.roads:
            least = self.roads.least_times
            if self.travel_times:
                least = np.minimum(least, self.travel_times.seconds.min(axis=0))
            return float((self.roads.lengths / np.maximum(least, 1e-9)).max())
        if self.matrix:
            return float((self.matrix.distances / np.maximum(self.matrix.times, 1e-9)).max())
        grid, units = self.settings.grid, self.units
        return grid.speed_limit_m_s * units.seconds / units.metres if grid and grid.traffic == "city" else 1.0
