"""What the sections of a scenario file are made of."""

from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field

from voltpool.model import limits

Amount = Annotated[float, Field(ge=0, le=1e15)]
Positive = Annotated[float, Field(gt=0, le=1e15)]
Time = Annotated[float, Field(ge=0, le=limits.HORIZON)]
Count = Annotated[int, Field(ge=0, le=limits.VEHICLES)]
TimeFormat = Literal["number", "hh.mm", "hhmm", "days", "unix"]


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, coerce_numbers_to_str=True)


class SeriesSettings(Section):
    file: str
    start: str | None = None
    scale: Amount = 1
    column: str | None = None
    rows: dict[str, str] = Field(default={}, exclude=True)
    unit: Literal["W", "kW", "MW", "per kWh", "per MWh"] | None = None
    day_first: bool | None = None
    time_column: str | None = None
    time_format: TimeFormat | None = None
    time_zone: str | None = None
    local_zone: str | None = None
    stamp: Literal["start", "end", "within"] | None = None
