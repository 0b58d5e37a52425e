"""The sections of a scenario file on communities, stations and energy: docs/reference/energy.md."""

from typing import Annotated, Literal, Self

from pydantic import AliasChoices, Field, field_validator, model_validator

from voltpool.model import limits
from voltpool.model.schema import Amount, Count, Positive, Section, SeriesSettings, Time
from voltpool.plurals import counted

Share = Annotated[float, Field(ge=0, le=1)]
Efficiency = Annotated[float, Field(gt=0, le=1)]
Price = Annotated[float, Field(ge=-1e15, le=1e15)]

# What a community states for its vehicles, and a fleet file may state for each.
VEHICLE_KEYS = (
    "battery",
    "seats",
    "consumption",
    "start_charge",
    "auxiliary_power",
    "vehicle_type",
    "wheelchairs",
    "features",
    "returns",
)


class SiteSettings(Section):
    """A place with chargers."""

    id: str = Field(min_length=1)
    x: float | None = None
    y: float | None = None
    edge: str | None = None
    pos: float | None = None
    lon: float | None = Field(default=None, ge=-180, le=180)
    lat: float | None = Field(default=None, ge=-90, le=90)
    place: str | None = None
    chargers: Count | None = None
    charger_power: Positive | None = None
    charging_efficiency: Efficiency | None = None


class CommunitySettings(SiteSettings):
    vehicles: Count = 0
    ready: Count | None = None
    battery: Amount | None = None
    start_charge: Share = 1
    seats: int = Field(default=4, ge=1, le=limits.SEATS)
    consumption: Positive | None = None
    auxiliary_power: Amount = 0
    vehicle_type: str | None = None
    wheelchairs: int = Field(default=0, ge=0, le=limits.SEATS)
    features: str | None = None
    shift_start: float | str | None = Field(
        default=None, validation_alias=AliasChoices("shift_start", "release")
    )
    shift_end: float | str | None = None
    returns: bool = True
    generation: Amount | SeriesSettings = 0
    generation_forecast: SeriesSettings | None = None
    use_forecast: SeriesSettings | None = None
    storage: Amount = 0
    stored: Amount = 0
    storage_power: Amount | None = None
    storage_efficiency: Efficiency = 1
    load: Amount | SeriesSettings = 0
    import_limit: Amount | None = None
    export_limit: Amount | None = None
    discharge_power: Amount = 0
    links: list[str] = Field(default=[])

    @field_validator("features", mode="before")
    @classmethod
    def _may_be_a_list(cls, stated: object) -> object:
        stated = " ".join(map(str, stated)) if isinstance(stated, list) else stated
        return " ".join(stated.replace(",", " ").split()) or None if isinstance(stated, str) else stated

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if self.ready is not None and self.ready > self.vehicles:
            raise ValueError(f"ready is {self.ready}, more than its {counted(self.vehicles, 'vehicle')}")
        if self.stored > self.storage:
            raise ValueError(f"stored is {self.stored:g}, more than its storage of {self.storage:g}")
        return self


class StationSettings(SiteSettings):
    sumo: str | None = None
    community: str | None = None


class StationTable(Section):
    file: str
    columns: dict[str, str] = Field(default={})


class EnergySettings(Section):
    recharge: bool = False
    charging: Literal["threshold", "smart", "manual"] = "threshold"
    stations: StationTable | None = None
    taper_from: Share | None = None
    trading: bool = False
    share_trips: bool | None = None
    public_grid: bool = False
    price: Amount = 0.2
    loss: float = Field(default=0, ge=0, lt=1)
    interval: Positive | None = None
    start_origin: Literal["unknown", "renewable", "grid"] = "unknown"
    cyclic: bool = False
    cyclic_plans: int = Field(default=6, ge=1, le=100)
    grid_price: Price | SeriesSettings = 0.3
    export_price: Price | SeriesSettings | None = None
    grid_co2_g_per_kwh: Amount | SeriesSettings = 300
    grid_known_ahead: Time = 0
    car_co2_g_per_km: Amount = 150

    @property
    def shares_trips(self) -> bool:
        return self.trading if self.share_trips is None else self.share_trips

    @field_validator("stations", mode="before")
    @classmethod
    def _may_be_a_name(cls, stated: object) -> object:
        return {"file": stated} if isinstance(stated, str) else stated
