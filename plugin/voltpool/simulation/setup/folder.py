"""A result's `sumo` folder: what SUMO is given, and what is kept for the user once it has closed."""

import gzip
import shutil
from collections.abc import Iterable, Mapping
from pathlib import Path

from voltpool.fleet.fleet import Fleet
from voltpool.model.drive import TAXI_STREETS, TELEPORTS, TRAVEL_TIMES
from voltpool.simulation import tuning
from voltpool.simulation.driving.riders import Riders
from voltpool.simulation.driving.taxi import SumoTaxi
from voltpool.simulation.gui.settings import View, write_view
from voltpool.simulation.output.replay import write_replay
from voltpool.simulation.process.programs import LOG, OVERRULED, RECORDS
from voltpool.simulation.setup import users_files, xml
from voltpool.simulation.setup.configuration import CommandLine, write_configuration
from voltpool.simulation.setup.fleet_file import RIDER_TYPE, FleetFile
from voltpool.simulation.setup.needs import Options
from voltpool.simulation.setup.persons import Persons
from voltpool.simulation.setup.sumo_setup import SumoSetup


class SumoFolder:
    def __init__(self, path: Path, fleet: Fleet, setup: SumoSetup) -> None:
        self.path, self.log, self.source = path, path / LOG, setup.config.file if setup.config else None
        self.persons = Persons(fleet, setup.traffic, setup.streets, setup.is_ideal, setup.needs.journeys)
        self.file = file = FleetFile(fleet, setup)
        self._given, self._settings = file.setup.options, file.fleet.scenario.settings
        theirs = map(Path, self._given.get("additional-files", []))
        self._equipment = [*theirs, file.write_equipment(path / "equipment.add.xml")]
        self.view = self._view("view.xml", is_live=True)
        self._options = self._write_input()
        self._command_line = CommandLine()

    @property
    def is_written(self) -> bool:
        """Whether SUMO has finished its records."""
        try:
            return _content(self._record("tripinfo-output"))[-100:].rstrip().endswith(b"</tripinfos>")
        except (OSError, EOFError):
            return False

    def arguments(self, beside_configuration: bool) -> list[str]:
        """SUMO's command line. Beside the user's own, it leaves them the options that need no change."""
        options, setup = self._options, self.file.setup
        if beside_configuration and setup.config:
            left = setup.left_to_configuration
            options = {option: value for option, value in options.items() if value != left.get(option)}
            options |= {
                option: value for option, value in OVERRULED.items() if option in setup.config.options
            }
        return self._command_line.arguments(options)

    def keep_users_outputs(self) -> None:
        """SUMO writes each kind of output once, so of those that we also need, one side gets a copy."""
        for option, name in RECORDS.items():
            theirs, written, ours = self._given.get(option), self._record(option), self.path / name
            if option in self._options and written.exists():
                if written != ours:
                    ours.write_bytes(_content(written))
                elif isinstance(theirs, list) and theirs != [ours]:
                    shutil.copyfile(ours, theirs[0])
        users_files.make_movable(self.path)

    def write_replay(
        self, taxis: list[SumoTaxi], riders: Riders, end: float, cars: Mapping[int, float]
    ) -> None:
        """`cars` has the departures of those that trips would have replaced."""
        options: Options = {
            key: value
            for key, value in self._given.items()
            if key in ("net-file", "route-files")
            or isinstance(value, str)
            or not users_files.OUTPUT_OPTION.fullmatch(key)
        }
        drive = write_replay(self.file, taxis, riders, self.path / "replay.add.xml")
        options = {key: value for key, value in options.items() if key not in users_files.DROPPED_OPTIONS}
        options |= {"seed": str(self._settings.seed), "end": str(end)}
        options |= self.file.setup.cars.as_driven(cars, self.path)
        options["additional-files"] = [*self._equipment, drive]
        options["gui-settings-file"] = self._view("replay-view.xml", is_live=False).files
        write_configuration(options, self.path / "replay.sumocfg")

    def write_teleports(self, teleports: Iterable[tuple[str, float]]) -> None:
        nodes = (xml.node("teleport", id=name, time=time) for name, time in teleports)
        xml.write(self.path / TELEPORTS, "teleports", nodes)

    def _record(self, option: str) -> Path:
        """Where SUMO writes it. A script finds the file that it has named as soon as it closes SUMO."""
        theirs = self._given.get(option)
        is_named = isinstance(theirs, list) and theirs and theirs[0].parent != self.path
        return Path(theirs[0]) if is_named and theirs else self.path / RECORDS[option]

    def _write_input(self) -> Options:
        needs = self.file.setup.needs
        additional = [
            *self._equipment,
            self.file.write_taxis(self.path / "taxis.add.xml"),
            self._write_measures(),
            *self._write_journeys(),
            *needs.write_files(self.persons, self.file.lines, self.path),
        ]
        options: Options = {
            **self._given,
            **needs.options,
            "seed": str(self._settings.seed),
            "no-step-log": "true",
            "tripinfo-output": [self._record("tripinfo-output")],
            "tripinfo-output.write-unfinished": "true",
            "error-log": [self._record("error-log")],
            "gui-settings-file": self.view.files,
            "additional-files": additional,
        }
        if self._settings.energy.recharge:
            options["chargingstations-output"] = [self._record("chargingstations-output")]
            options["chargingstations-output.aggregated"] = "true"
            options["chargingstations-output.aggregated.write-unfinished"] = "true"
        if self._settings.results.emissions:
            options["device.emissions.probability"] = "1"
            options["tripinfo-output.write-undeparted"] = "true"  # The town's totals need every vehicle.
        write_configuration(options, self.path / "run.sumocfg")
        return options

    def _write_journeys(self) -> list[Path]:
        persons = list(self.persons.journeys.elements(RIDER_TYPE))
        return [xml.write(self.path / "journeys.add.xml", "additional", persons)] if persons else []

    def _write_measures(self) -> Path:
        scenario, common = self.file.fleet.scenario, {"excludeEmpty": "true"}
        measures = []
        if scenario.roads:
            # writeAttributes="traveltime" would keep the file small, but SUMO 1.28 and 1.29 then write none.
            period = tuning.TRAVEL_TIMES_PERIOD_S
            measures.append(
                xml.node("edgeData", (), id="voltpool.times", file=TRAVEL_TIMES, period=period, **common)
            )
        if scenario.policy.is_written:
            types = " ".join(self.file.types.values())
            measures.append(
                xml.node("edgeData", (), id="voltpool.taxis", file=TAXI_STREETS, vTypes=types, **common)
            )
        return xml.write(self.path / "measures.add.xml", "additional", measures)

    def _view(self, name: str, is_live: bool) -> View:
        setup, theirs = self.file.setup, list(map(Path, self._given.get("gui-settings-file", [])))
        return write_view(self.path / name, theirs, setup.step, setup.is_ideal, is_live)


def _content(file: Path) -> bytes:
    return gzip.decompress(file.read_bytes()) if file.suffix == ".gz" else file.read_bytes()
