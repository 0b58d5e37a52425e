"""The TraCI controller: follows the simulation step by step and tells the service what has happened."""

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
from voltpool.simulation.fleet_file import FleetFile
from voltpool.simulation.folder import SumoFolder
from voltpool.simulation.preconditions import require_fit_for_fleet
from voltpool.simulation.programs import Connection, refusal
from voltpool.simulation.riders import Riders
from voltpool.simulation.service import Service
from voltpool.simulation.stage import set_stage
from voltpool.simulation.view import Painter


class Controller:
    def __init__(self, scenario: Scenario, own: Policy | None, folder: Path) -> None:
        settings = scenario.settings
        self.scenario, self._own = scenario, own
        self._sumo_dispatches = own is None and settings.dispatch.policy.startswith("sumo:")
        if self._sumo_dispatches and settings.energy.recharge:
            raise InputError(f"{settings.dispatch.policy} cannot recharge taxis: set energy.recharge = false")
        folder.mkdir(exist_ok=True)
        self.stage = set_stage(scenario, folder)
        if self._sumo_dispatches and self.stage.traffic.taxis_in:
            raise InputError(
                f"{self.stage.traffic.taxis_in}: has taxis or taxi riders of its own, which "
                f"{settings.dispatch.policy} would mix with the fleet's. Take them out of the configuration; "
                "the riders can be the scenario's demand.file."
            )
        self.fleet = Fleet(scenario, self.stage.space)
        self.riders = Riders(self.fleet, self.stage)
        self.file = FleetFile(self.fleet, self.stage, self._sumo_dispatches)
        self.folder = SumoFolder(folder, self.file, self.riders)
        self.service: Service | baseline.Baseline | None = None
        self._seconds = scenario.units.seconds
        self.now = scenario.begin * self._seconds
        self.steps = 0
        self._numbers = {name: vehicle for vehicle, name in enumerate(self.file.ids)}
        self._cabs: list[Cab] = []
        self._present: set[int] = set()
        self._teleporting: set[int] = set()
        self._teleports = Counter[int]()

    @property
    def is_finished(self) -> bool:
        """Past the horizon with every job done, or past the overtime."""
        overtime = self.now / self._seconds - self.scenario.horizon
        if overtime < 0 or self.service is None:
            return False
        limit = self.scenario.settings.simulation.overtime or 0
        return overtime >= limit or (overtime > 0 and self.service.is_finished)

    @property
    def progress(self) -> float:
        begin = self.scenario.begin
        return min(max(self.now / self._seconds - begin, 0) / (self.scenario.horizon - begin), 1)

    def attach(self, sumo: Connection) -> None:
        require_fit_for_fleet(sumo, self.file)
        self._sumo, self._step = sumo, sumo.simulation.getDeltaT()
        closures = Closures(sumo, self.stage.streets)
        self._cabs = [
            Cab(sumo, name, home, self.stage, closures)
            for name, home in zip(self.file.ids, self.file.homes, strict=True)
        ]
        for vehicle in self._ours(sumo.vehicle.getLoadedIDList()):
            self._cabs[vehicle].sit_out_closures(True)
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
            departed = self._ours(simulation.getDepartedIDList())
            halted = self._ours(simulation.getStopStartingVehiclesIDList())
        for vehicle in departed:
            self._present.add(vehicle)
            self._cabs[vehicle].sit_out_closures(False)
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
        if self.now >= self.scenario.begin * self._seconds:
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
        time = max(self.now / self._seconds, self.scenario.begin)
        if isinstance(self.service, Service):
            self.service.dispatcher.finish(time)
            ledger, cpu_seconds = self.service.dispatcher.ledger, self.service.dispatcher.stopwatch.seconds
        else:
            ledger, cpu_seconds = Ledger(self.scenario), None
            ledger.settle_idle_until(time)
        self.folder.keep_users_outputs()
        self.folder.write_replay(self._cabs, self.now)
        drive = records.read_drive(
            self.folder.path, self.file, self._cabs, self.riders, self._teleports, time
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
