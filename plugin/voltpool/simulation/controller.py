"""The TraCI controller: prepares SUMO's input, follows the simulation step by step, reads its records."""

import shutil
from collections import Counter
from pathlib import Path
from typing import Any

from voltpool.dispatch.choices import Policy
from voltpool.dispatch.fleet import Fleet
from voltpool.energy.ledger import Ledger
from voltpool.errors import InputError
from voltpool.model.drive import Drive
from voltpool.model.scenario import Scenario
from voltpool.simulation import baseline, records
from voltpool.simulation.cab import Cab
from voltpool.simulation.closures import Closures
from voltpool.simulation.configuration import CommandLine, write_configuration
from voltpool.simulation.fleet_file import RIDER_TYPE, FleetFile
from voltpool.simulation.programs import LOG, Connection, refusal
from voltpool.simulation.replay import write_replay
from voltpool.simulation.riders import Riders
from voltpool.simulation.service import Service
from voltpool.simulation.stage import Options, set_stage
from voltpool.simulation.view import Painter, write_view


class Controller:
    def __init__(self, scenario: Scenario, own: Policy | None, folder: Path) -> None:
        settings = scenario.settings
        self.scenario, self.folder, self._own = scenario, folder, own
        self._sumo_dispatches = own is None and settings.dispatch.policy.startswith("sumo:")
        if self._sumo_dispatches and settings.energy.recharge:
            raise InputError(f"{settings.dispatch.policy} cannot recharge taxis: set energy.recharge = false")
        folder.mkdir(exist_ok=True)
        self.stage = set_stage(scenario, folder)
        self.fleet = Fleet(scenario, self.stage.space)
        self.riders = Riders(self.fleet, self.stage)
        self.file = FleetFile(self.fleet, self.stage, self._sumo_dispatches)
        self._command_line = CommandLine()
        self.options = self._write_input()
        self.service: Service | baseline.Baseline | None = None
        self.now = scenario.begin * scenario.units.seconds
        self.steps = 0
        self._numbers = {name: vehicle for vehicle, name in enumerate(self.file.ids)}
        self._cabs: list[Cab] = []
        self._present: set[int] = set()
        self._teleporting: set[int] = set()
        self._teleports = Counter[int]()

    @property
    def is_finished(self) -> bool:
        """Past the horizon with every job done, or past the overtime."""
        time, overtime = (
            self.now / self.scenario.units.seconds,
            self.scenario.settings.simulation.overtime or 0,
        )
        if time < self.scenario.horizon or self.service is None:
            return False
        return time >= self.scenario.horizon + overtime or (
            time > self.scenario.horizon and self.service.is_finished
        )

    @property
    def progress(self) -> float:
        scenario = self.scenario
        return min(
            max(self.now / scenario.units.seconds - scenario.begin, 0) / (scenario.horizon - scenario.begin),
            1,
        )

    @property
    def has_closed(self) -> bool:
        """Whether SUMO has finished writing its records."""
        path = self.folder / records.TRIPINFO
        return (
            self.service is not None
            and path.exists()
            and path.read_bytes()[-100:].rstrip().endswith(b"</tripinfos>")
        )

    def arguments(self, beside_configuration: bool) -> list[str]:
        """SUMO's command line. Beside the user's own, it leaves them the options that need no change."""
        theirs = {
            key
            for key, value in self.stage.options.items()
            if isinstance(value, str) and self.options[key] == value
        }
        left_out = theirs if beside_configuration and self.scenario.roads else set()
        return self._command_line.arguments(
            {key: value for key, value in self.options.items() if key not in left_out}
        )

    def attach(self, sumo: Connection) -> None:
        if RIDER_TYPE not in sumo.vehicletype.getIDList():
            raise InputError("SUMO was started without the fleet: add *fleet.sumo_args() to its command line")
        self._sumo, self._step = sumo, sumo.simulation.getDeltaT()
        closures = Closures(sumo, self.stage.streets)
        self._cabs = [
            Cab(sumo, name, home, self.stage, closures)
            for name, home in zip(self.file.ids, self.file.homes, strict=True)
        ]
        self._painter = Painter(sumo, self.fleet, self._cabs, self.riders) if sumo.hasGUI() else None
        if self._sumo_dispatches:
            self.service = baseline.Baseline(sumo, self.fleet, self._cabs, self.riders)
        else:
            self.service = Service(
                sumo, self.file, self._cabs, closures, self.riders, self._own, self._painter
            )
        self.now = -float("inf")
        self.step()

    def step(self) -> None:
        assert self.service
        simulation, service = self._sumo.simulation, self.service
        self.steps += 1
        before, self.now = self.now, simulation.getTime()
        if self.now - before > 1.5 * self._step:
            # SUMO lists the events of its last step only, and the caller has taken several at once.
            departed, halted = self._ours(self._sumo.vehicle.getIDList()), list(self._present)
        else:
            departed, halted = (
                self._ours(simulation.getDepartedIDList()),
                self._ours(simulation.getStopStartingVehiclesIDList()),
            )
        for vehicle in departed:
            self._present.add(vehicle)
            service.report_for_duty(vehicle)
        for vehicle in halted:
            service.wake(vehicle)
        self._lose(service, self._ours(simulation.getArrivedIDList()))
        try:
            self._serve(service)
        except refusal(self._sumo):
            # SUMO does not report a taxi that the user's script has removed.
            removed = self._present.difference(self._ours(self._sumo.vehicle.getLoadedIDList()))
            if not removed:
                raise
            self._lose(service, sorted(removed))

    def _serve(self, service: Service | baseline.Baseline) -> None:
        self._follow_teleports(service)
        if self.now >= self.scenario.begin * self.scenario.units.seconds:
            service.step(self.now)
        if self._painter:
            self._painter.show_charges(self._present, self.now)

    def _lose(self, service: Service | baseline.Baseline, vehicles: list[int]) -> None:
        for vehicle in vehicles:
            self._present.discard(vehicle)
            self._teleporting.discard(vehicle)
            service.lose(vehicle)

    def finish(self, failure: str | None) -> tuple[Ledger, Drive, dict[str, Any]]:
        """Close the books, after SUMO. Also returns the summary's entries about the run itself."""
        time = max(self.now / self.scenario.units.seconds, self.scenario.begin)
        if isinstance(self.service, Service):
            self.service.dispatcher.finish(time)
            ledger, cpu_seconds = self.service.dispatcher.ledger, self.service.dispatcher.stopwatch.seconds
        else:
            ledger, cpu_seconds = Ledger(self.scenario), None
            ledger.settle_idle_until(time)
        self._keep_users_outputs()
        if self._cabs:
            self._write_replay()
        drive = records.read_drive(
            self.folder,
            self.file,
            self._cabs,
            self.riders,
            self._teleports,
            time * self.scenario.units.seconds,
        )
        if failure is None and time < self.scenario.horizon:
            failure = "SUMO was closed before the horizon"
        facts = {
            "dispatch_cpu_s": cpu_seconds,
            "feedback": self.stage.has_feedback,
            "complete": failure is None,
        }
        return ledger, drive, facts | ({"incomplete_because": failure} if failure else {})

    def _ours(self, names: tuple[str, ...]) -> list[int]:
        return [self._numbers[name] for name in names if name in self._numbers]

    def _follow_teleports(self, service: Service | baseline.Baseline) -> None:
        started = self._ours(self._sumo.simulation.getStartingTeleportIDList())
        self._teleports.update(started)
        self._teleporting.update(self._present.intersection(started))
        for vehicle in sorted(self._teleporting):
            if self._sumo.vehicle.getRoadID(self._cabs[vehicle].id):
                self._teleporting.remove(vehicle)
                service.teleported(vehicle)
            elif not self._sumo_dispatches:
                self._cabs[vehicle].lengthen_route()

    def _write_input(self) -> Options:
        folder, given = self.folder, self.stage.options
        self._equipment = [
            *given.get("additional-files", []),
            self.file.write_equipment(folder / "equipment.add.xml"),
        ]
        fleet = [self.file.write_taxis(folder / "taxis.add.xml")]
        options = given | {
            "seed": str(self.scenario.settings.seed),
            "no-step-log": "true",
            "tripinfo-output": [folder / records.TRIPINFO],
            "tripinfo-output.write-unfinished": "true",
            "error-log": [folder / LOG],
            "gui-settings-file": [self._view("view.xml", "charge")],
        }
        if self.scenario.settings.energy.recharge:
            options["chargingstations-output"] = [folder / records.CHARGING]
            options |= dict.fromkeys(
                ["chargingstations-output.aggregated", "chargingstations-output.aggregated.write-unfinished"],
                "true",
            )
        if self._sumo_dispatches:
            options |= baseline.baseline_options(self.scenario.settings.dispatch.policy)
            fleet.append(baseline.write_persons(self.fleet, self.riders, folder / "riders.add.xml"))
        options["additional-files"] = [*map(Path, self._equipment), *fleet]
        write_configuration(options, folder / "run.sumocfg")
        return options

    def _view(self, name: str, label: str) -> Path:
        return write_view(
            self.folder / name,
            float(str(self.stage.options.get("step-length", 1))),
            self.stage.is_ideal,
            label,
        )

    def _keep_users_outputs(self) -> None:
        """SUMO writes each kind of output once, so those that we also need are copied to the user's names."""
        for option in ("tripinfo-output", "chargingstations-output", "error-log"):
            theirs, ours = self.stage.options.get(option), self.options.get(option)
            if isinstance(theirs, list) and ours and theirs != ours and Path(ours[0]).exists():
                shutil.copyfile(ours[0], theirs[0])

    def _write_replay(self) -> None:
        def is_output(value: object) -> bool:
            return isinstance(value, list) and any(path.parent == self.folder for path in value)

        inputs = ("net-file", "route-files")
        options = {
            key: value for key, value in self.stage.options.items() if key in inputs or not is_output(value)
        }
        drive = write_replay(self.file, self._cabs, self.riders, self.folder / "replay.add.xml")
        options |= {
            "seed": str(self.scenario.settings.seed),
            "end": f"{self.now}",
            "additional-files": [*map(Path, self._equipment), drive],
            "gui-settings-file": [self._view("replay-view.xml", "device.battery.chargeLevel")],
        }
        write_configuration(options, self.folder / "replay.sumocfg")
