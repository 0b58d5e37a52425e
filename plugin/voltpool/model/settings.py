"""The schema of a scenario file. docs/reference/scenarios.md explains each key."""

from typing import Literal, Self

from pydantic import Field, model_validator

from voltpool.model import limits
from voltpool.model.energy_settings import CommunitySettings, EnergySettings, StationSettings
from voltpool.model.schema import Amount, Count, Positive, Section, Time, TimeFormat
from voltpool.model.units import Units

FORMAT = 1
# As service.stops: the bus stops of the SUMO configuration.
SUMO_STOPS = "sumo"


class GridSettings(Section):
    width: int = Field(ge=1, le=limits.GRID_SIDE)
    height: int = Field(ge=1, le=limits.GRID_SIDE)
    block_m: float = Field(default=200, ge=0.001, le=100_000)
    time_unit_s: float = Field(default=20, ge=0.0001, le=86_400)
    energy_unit_wh: Positive = 30
    traffic: Literal["ideal", "city"] = "ideal"
    street_spacing: int = Field(default=1, ge=1, le=limits.GRID_SIDE)
    speed_limit_m_s: float = Field(default=10, ge=1, le=50)
    background_per_hour: float = Field(default=0, ge=0, le=limits.BACKGROUND_PER_HOUR)


class NetworkSettings(Section):
    sumocfg: str | None = None
    net: str | None = None
    travel_times: str | None = None
    light_delay: Time = 12
    give_way_delay: Time = 3
    turn_delay: Time = 3
    u_turn_delay: Time = 10

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        if (self.sumocfg is None) == (self.net is None):
            raise ValueError("give either sumocfg or net")
        return self


class MatrixSettings(Section):
    file: str
    time_unit_s: float = Field(default=1, ge=0.0001, le=86_400)
    distance_unit_m: float = Field(default=1, ge=0.001, le=100_000)
    energy_unit_wh: Positive = 1

    @property
    def units(self) -> Units:
        return Units.of_matrix(self.time_unit_s, self.distance_unit_m, self.energy_unit_wh)


class FleetSettings(Section):
    file: str | None = None
    columns: dict[str, str] = Field(default={}, exclude=True)
    size: Count | None = None

    @model_validator(mode="after")
    def _says_something(self) -> Self:
        if self.file is None and self.size is None:
            raise ValueError("give a file or a size")
        return self


class DemandSettings(Section):
    file: str | None = None
    journeys: str | None = None
    max_wait: Time | None = None
    max_detour: float = Field(default=1.5, ge=1, le=1000)
    max_ride_factor: float | None = Field(default=None, ge=1, le=1000)
    max_ride_extra: Time | None = None
    boarding: Time | None = None
    boarding_per: Literal["trip", "halt"] = "trip"
    max_walk: Amount = 300
    owner: Literal["column", "nearest", "none"] = "column"
    start: str | None = None
    day_first: bool | None = None
    # These describe the user's file. They are not dumped, since a result's copy is in our own form.
    columns: dict[str, str] = Field(default={}, exclude=True)
    time_format: TimeFormat | None = Field(default=None, exclude=True)
    # Nor are these: a result's copy holds the trips that were drawn.
    redraw: bool = Field(default=False, exclude=True)
    redraw_period: Positive | None = Field(default=None, exclude=True)


class ServiceSettings(Section):
    stops: str | None = None
    area: str | None = None
    walk_speed: float = Field(default=1.2, ge=0.1, le=10)  # in m/s, on every map
    transfer: Time = 120


class DispatchSettings(Section):
    policy: str = "first-fit"
    feedback: bool = True
    punctuality: float = Field(default=0.9, gt=0, lt=1)
    time_weight: Amount | None = None
    batch: Time = 0
    manage_interval: Positive | None = None
    divert: bool = True
    reposition: bool = True
    reassign: bool = True
    refuse_costly: bool = True
    iterations: int | None = Field(default=None, ge=0)
    time_limit: Amount | None = None


class Prices(Section):
    """None is no price, which is not a price of 0."""

    @property
    def is_priced(self) -> bool:
        return any(isinstance(value, int | float) for _, value in self)

    def price(self, key: str) -> float:
        return getattr(self, key) or 0.0


class FareSettings(Prices):
    base: Amount | None = None
    per_km: Amount | None = None
    minimum: Amount | None = None


class CostSettings(Prices):
    vehicle_day: Amount | None = None
    vehicle_hour: Amount | None = None
    km: Amount | None = None
    generation_day: Amount | None = None
    storage_day: Amount | None = None
    charger_day: Amount | None = None
    currency: str | None = Field(default=None, pattern=r"^[^\x00-\x1f\x7f]{1,20}$")


class SimulationSettings(Section):
    overtime: Time | None = None


class ResultsSettings(Section):
    interval: Positive | None = None
    warm_up: Time = 0
    emissions: bool = False


class Settings(Section):
    format: int = Field(default=FORMAT, ge=1)
    seed: int = Field(default=0, ge=0, lt=2**31)
    begin: Time | None = None
    horizon: Time
    grid: GridSettings | None = None
    network: NetworkSettings | None = None
    matrix: MatrixSettings | None = None
    community: list[CommunitySettings] = Field(default=[], max_length=limits.COMMUNITIES)
    station: list[StationSettings] = Field(default=[], max_length=limits.STATIONS)
    fleet: FleetSettings | None = None
    demand: DemandSettings = DemandSettings()
    service: ServiceSettings = ServiceSettings()
    dispatch: DispatchSettings = DispatchSettings()
    energy: EnergySettings = EnergySettings()
    fare: FareSettings = FareSettings()
    costs: CostSettings = CostSettings()
    simulation: SimulationSettings = SimulationSettings()
    results: ResultsSettings = ResultsSettings()

    @model_validator(mode="after")
    def _has_one_map(self) -> Self:
        if [self.grid, self.network, self.matrix].count(None) != 2:
            raise ValueError("give either a [grid] or a [network] section, or a [matrix]")
        return self

    @property
    def units(self) -> Units:
        if self.matrix:
            return self.matrix.units
        if self.grid is None:
            return Units.of_roads()
        return Units.of_grid(self.grid.time_unit_s, self.grid.block_m, self.grid.energy_unit_wh)
