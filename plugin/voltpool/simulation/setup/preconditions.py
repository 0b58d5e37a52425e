"""What the fleet needs of a SUMO that the user has configured, and perhaps started."""

import re

from voltpool.errors import InputError
from voltpool.inputs.messages import listed, notice
from voltpool.inputs.sumo.xml import seconds
from voltpool.simulation.process.programs import PLAIN_RECORDS, Connection, program, version_of
from voltpool.simulation.setup.fleet_file import RIDER_TYPE, FleetFile
from voltpool.simulation.setup.refusals import refuse_devices, refuse_harmful
from voltpool.simulation.setup.sumo_setup import SumoSetup
from voltpool.simulation.setup.users_command import COMMAND_LINE

OLDEST = (1, 27)


def require_fit_for_fleet(sumo: Connection, file: FleetFile) -> None:
    version = version_of(sumo)
    if tuple(map(int, re.findall(r"\d+", version)[:2])) < OLDEST:
        raise InputError(
            f"this is SUMO {version}, but voltpool needs {OLDEST[0]}.{OLDEST[1]} or newer; "
            f"the one that came with it is {program('sumo')}"
        )
    if RIDER_TYPE not in sumo.vehicletype.getIDList():
        raise InputError(
            "SUMO was started without the fleet: use fleet.command([...]), or add *fleet.sumo_args()"
        )
    option = sumo.simulation.getOption
    refuse_harmful(option, COMMAND_LINE, file.setup.needs.refused_options)
    refuse_devices(option, COMMAND_LINE, file.ids, file.fleet.trips["id"])
    for name, plain in PLAIN_RECORDS.items():
        if option(name) != plain:
            raise InputError(
                f"SUMO's command line: {name} would change the records that a result is read from"
            )
    _require_each_taxi_once(sumo, file)
    if seconds(option("time-to-teleport.ride")) >= 0 and (
        stops := file.fleet.scenario.service.lacking_footways()
    ):
        raise InputError(
            f"{COMMAND_LINE}: time-to-teleport.ride would take away the riders who wait at stops without a "
            f"footway: {listed(stops, 5)}; leave out the option or those stops"
        )


def mention_unread_options(sumo: Connection, setup: SumoSetup) -> None:
    """For a SUMO that the user has started with sumo_args()."""
    unread = sorted(setup.left_to_configuration)
    if setup.config and unread and not sumo.simulation.getOption("configuration-file"):
        notice(f"SUMO was started without -c {setup.config.file}, so these are not set: {listed(unread)}")


def mention_randomness(sumo: Connection) -> None:
    if sumo.simulation.getOption("random") == "true":
        notice("SUMO was started with --random, so it ignores the seed and this run will not repeat")


def _require_each_taxi_once(sumo: Connection, file: FleetFile) -> None:
    types = set(file.types.values())
    loaded = {name for name in sumo.vehicle.getLoadedIDList() if sumo.vehicle.getTypeID(name) in types}
    if loaded == {file.ids[vehicle] for vehicle in file.released()}:
        return
    if (scale := sumo.simulation.getScale()) != file.setup.scale:
        raise InputError(
            f"SUMO's scale of {scale:g} applies to the taxis too; set it in the scenario's .sumocfg, "
            "where it applies to the traffic alone"
        )
    now = sumo.simulation.getTime()
    raise InputError(
        f"SUMO is at {now:.15g} s and lacks taxis. It drops those that are released before its begin or its "
        f"loaded state: give the scenario begin = {now:.15g}"
    )
