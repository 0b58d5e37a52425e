"""Every place to charge: the communities' own, those stated, and those taken from the user's SUMO files."""

from typing import TYPE_CHECKING

import polars as pl

from voltpool.errors import InputError
from voltpool.inputs.messages import counted, notice, shown, suggestion
from voltpool.inputs.scenario import sites
from voltpool.inputs.sumo.config import SumoConfig
from voltpool.inputs.sumo.stations import SumoStation, read_stations
from voltpool.model.energy_settings import StationSettings
from voltpool.model.scenario import Community, Station
from voltpool.model.settings import Settings

if TYPE_CHECKING:
    from voltpool.travel.roads import Roads

ROAD_CHARGER_KW = 50
GRID_CHARGING_TIME = 50
# SUMO's stations have no sockets, so each car that fits gets one.
PARKING_SPACE_M = 7.5

Stated = dict[str, StationSettings]
"""By what messages call each."""


def depot_stations(settings: Settings, communities: list[Community], vehicles: pl.DataFrame) -> list[Station]:
    sizes = dict(vehicles.group_by("community").len().iter_rows())
    batteries = dict(vehicles.group_by("community").agg(pl.max("battery")).iter_rows())
    return [
        Station(
            *(home.id, home.x, home.y, home.edge, home.pos),
            place=home.place,
            community=home.id,
            chargers=sizes.get(home.id, 0) if stated.chargers is None else stated.chargers,
            rate=_rate(stated.charger_power, batteries.get(home.id, 0), settings),
            efficiency=stated.charging_efficiency or 1.0,
            discharge_rate=stated.discharge_power * settings.units.power,
        )
        for stated, home in zip(settings.community, communities, strict=True)
    ]


def further_stations(
    stated: Stated,
    settings: Settings,
    vehicles: pl.DataFrame,
    config: SumoConfig | None,
    roads: "Roads | None",
) -> list[Station]:
    if stated and not settings.energy.recharge:
        notice("The stations have no effect, as energy.recharge is off.")
    theirs: dict[str, SumoStation] = {}
    if config and roads and any(each.sumo for each in stated.values()):
        theirs = {each.id: each for each in read_stations(config, roads)}
        stated = {key: _completed(each, theirs, roads, key) for key, each in stated.items()}
    _check(stated, settings)
    efficiencies = {community.id: community.charging_efficiency for community in settings.community}
    discharges = {community.id: community.discharge_power for community in settings.community}
    battery = vehicles["battery"].to_numpy().max(initial=0)
    found = sites.located(list(stated.values()), list(stated), settings, roads)
    return [
        Station(
            each.id,
            *site,
            place=each.place,
            community=each.community,
            chargers=1 if each.chargers is None else each.chargers,
            rate=_rate(each.charger_power, battery, settings),
            efficiency=each.charging_efficiency or efficiencies.get(each.community or "") or 1.0,
            sumo=each.sumo,
            delay=theirs[each.sumo].delay if each.sumo in theirs else 0.0,
            discharge_rate=discharges.get(each.community or "", 0.0) * settings.units.power,
        )
        for each, site in zip(stated.values(), found, strict=True)
    ]


def _rate(power: float | None, battery: float, settings: Settings) -> float:
    usual = ROAD_CHARGER_KW if settings.network else max(1, battery / GRID_CHARGING_TIME)
    return (power or usual) * settings.units.power


def _check(stated: Stated, settings: Settings) -> None:
    communities = dict.fromkeys(community.id for community in settings.community)
    ids, taken = set(communities), set()
    for key, each in stated.items():
        if each.id in ids:
            owner = "a community, whose own station has it" if each.id in communities else "another station"
            raise InputError(f"{key}.id is {shown(each.id)}, which is also the id of {owner}")
        if each.sumo and each.sumo in taken:
            raise InputError(f"{key}.sumo is {shown(each.sumo)}, which another station names already")
        if each.community is not None and each.community not in communities:
            raise InputError(
                f"{key}.community is {shown(each.community)}, which is no community; "
                f"{suggestion(each.community, communities)}"
            )
        ids.add(each.id)
        taken.add(each.sumo)
        sites.check_place(each, settings, key)


def _completed(
    stated: StationSettings, theirs: dict[str, SumoStation], roads: "Roads", key: str
) -> StationSettings:
    """With the place of the user's chargingStation, and its figures where none are stated."""
    if stated.sumo is None:
        return stated
    named = f"{key}.sumo is {shown(stated.sumo)}"
    if any(
        part is not None for part in (stated.edge, stated.pos, stated.x, stated.y, stated.lon, stated.lat)
    ):
        raise InputError(f"{named}, which gives its place, so it may state no other")
    if (found := theirs.get(stated.sumo)) is None:
        advice = suggestion(stated.sumo, theirs) if theirs else "they have none at all"
        raise InputError(f"{named}, but the additional files have no such chargingStation; {advice}")
    if not found.charges_batteries:
        raise InputError(f"{named}, whose chargeType is {found.charge_type}: SUMO charges no battery there")
    if found.edge not in roads.index or not roads.can_halt[roads.index[found.edge]]:
        raise InputError(
            f"{named}, on the edge {shown(found.edge)}, which no taxi can reach, halt on and leave"
        )
    chargers = _sockets(found, named) if stated.chargers is None else stated.chargers
    power = stated.charger_power or found.power / 1000
    if found.total_power:
        power = min(power, found.total_power / 1000 / max(chargers, 1))
    if not power or not found.efficiency:
        raise InputError(f"{named}, whose power or efficiency is 0 in {found.file}")
    return stated.model_copy(
        update={
            "edge": found.edge,
            "pos": (found.start + found.end) / 2,
            "chargers": chargers,
            "charger_power": power,
            "charging_efficiency": stated.charging_efficiency or found.efficiency,
        }
    )


def _sockets(station: SumoStation, named: str) -> int:
    """SUMO charges every car that is parked along a station, whether or not in one of its spaces."""
    fitting = max(int((station.end - station.start) / PARKING_SPACE_M), 1)
    if station.spaces and station.spaces < fitting:
        notice(
            f"{named}, whose parkingArea has {counted(station.spaces, 'space')}, but it gets a charger for "
            f"each car that fits along it, {fitting} in all; "
            f"chargers = {station.spaces} keeps to the spaces"
        )
    return max(fitting, station.spaces or 0)
