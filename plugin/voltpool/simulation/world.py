"""SUMO as the world of a run: it hears what has happened in each step, and has the steering act on it."""

from collections import Counter
from collections.abc import Collection, Iterable

from voltpool.errors import SimulationError
from voltpool.fleet.orders import Orders
from voltpool.inputs.messages import notice
from voltpool.inputs.sumo.xml import seconds
from voltpool.model.drive import TRAVEL_TIMES, Drive
from voltpool.model.sensing import Stores
from voltpool.simulation.driving.auxiliaries import Auxiliaries
from voltpool.simulation.driving.cars import Cars
from voltpool.simulation.driving.riders import Riders
from voltpool.simulation.driving.taxi import SumoTaxi
from voltpool.simulation.gui.painter import Painter
from voltpool.simulation.output import records
from voltpool.simulation.output.travel_times import note_legs
from voltpool.simulation.process.programs import Connection, version_of
from voltpool.simulation.sensing.chargers import SumoChargers
from voltpool.simulation.sensing.closures import Closures
from voltpool.simulation.sensing.presence import Presence
from voltpool.simulation.sensing.sensors import SumoSensors
from voltpool.simulation.setup.folder import SumoFolder
from voltpool.simulation.setup.preconditions import require_fit_for_fleet
from voltpool.simulation.steering import steering_for
from voltpool.stopwatch import Stopwatch


class SumoWorld:
    def __init__(self, sumo: Connection, folder: SumoFolder) -> None:
        self._sumo, self._folder, file = sumo, folder, folder.file
        self._fleet, self._setup, self._units = file.fleet, file.setup, file.fleet.scenario.units
        require_fit_for_fleet(sumo, file)
        self.versions = {"eclipse-sumo": version_of(sumo)}
        # SUMO lays out its footways when first asked about persons, and fails if a road is closed by then.
        sumo.person.getIDList()
        self._closures = Closures(sumo, self._setup.streets)
        self._taxis = [
            SumoTaxi(sumo, *taxi, self._setup, self._closures)
            for taxi in zip(file.ids, file.starts, strict=True)
        ]
        self._riders = Riders(
            sumo, folder.persons, max(map(sumo.vehicletype.getLength, file.types.values()), default=0)
        )
        self._cars = Cars(sumo, self._fleet, self._setup.cars)
        self._painter: Painter | None = None
        self._auxiliaries = Auxiliaries(sumo, self._taxis, self._fleet)
        self.chargers = SumoChargers(sumo, self._taxis, self._auxiliaries, file, self._units)
        roads, travellers = self._setup.sensed_roads, self._riders.travellers
        self.sensors = SumoSensors(sumo, self._taxis, roads, self._units, travellers) if roads else None
        self.now, self.stopwatch = self._fleet.scenario.begin, Stopwatch()
        self._second, self._step = -float("inf"), sumo.simulation.getDeltaT()
        self._numbers = {name: vehicle for vehicle, name in enumerate(file.ids)}
        self._presence = Presence(sumo, file)
        self._present = self._presence.present
        self._discards = seconds(sumo.simulation.getOption("max-depart-delay")) >= 0
        self._teleporting: set[int] = set()
        self._teleports: list[tuple[str, float]] = []
        """Of all vehicles, each with its second."""
        for vehicle in self._ours(sumo.vehicle.getLoadedIDList()):
            self._taxis[vehicle].sit_out_closures(True)

    def follow(self, orders: Orders, stores: Stores) -> None:
        sumo, taxis, riders = self._sumo, self._taxis, self._riders
        start = steering_for(self._fleet.scenario.policy).start
        self._steering = start(sumo, taxis, riders, orders, self._closures)
        if sumo.hasGUI():
            self._painter = Painter(sumo, self._folder, taxis, riders, orders, stores, self._steering)

    @property
    def is_at_rest(self) -> bool:
        return self._steering.are_done and not self._riders.are_under_way

    def advance(self) -> None:
        with self.stopwatch:
            self._sumo.simulationStep()

    def look_for_removals(self) -> None:
        """Between two steps, in which the user's script may have taken taxis away."""
        self._lose(self._presence.removed(0))

    def withdraw(self) -> None:
        """Take the fleet and its riders out of SUMO, which would otherwise expect them for ever."""
        self._steering.withdraw()
        for vehicle in self._ours(self._sumo.vehicle.getLoadedIDList()):
            self._taxis[vehicle].remove()
            self._presence.leave(vehicle)
            if self.sensors:
                self.sensors.unwatch(vehicle)

    def sense(self) -> None:
        self._follow_teleports()
        self._undo_measures()
        self._auxiliaries.draw(self._present, self._second)
        self._steering.sense(self._second)

    def reroute(self, on_course: Collection[int]) -> None:
        self._steering.reroute(on_course, self._second)

    def drive(self, accepted: list[int]) -> None:
        self._steering.drive(accepted, self._second)
        self._cars.follow_answers(self._second)
        if self._painter:
            self._painter.paint(self._present, self._second)

    def finish(self) -> Drive:
        """After SUMO has closed."""
        self._folder.keep_users_outputs()
        self._folder.write_replay(self._taxis, self._riders, self._second, self._cars.departures)
        self._folder.write_teleports(self._teleports)
        teleports = Counter(self._ours(name for name, _ in self._teleports))
        end = max(self.now, self._fleet.scenario.begin)
        drive = records.read_drive(self._folder, self._taxis, self._riders, self._auxiliaries, teleports, end)
        if roads := self._fleet.scenario.roads:
            note_legs(self._folder.path / TRAVEL_TIMES, roads, drive.legs)
        return drive

    def listen(self) -> None:
        simulation = self._sumo.simulation
        before, self._second = self._second, simulation.getTime()
        if self._second < before:
            raise SimulationError(
                f"SUMO went back from {before:.15g} to {self._second:.15g} s, as by loadState, and the "
                "fleet's promises cannot; make a new Plugin for each simulation"
            )
        self.now = self._units.time_at(self._second)
        if self.now < self._fleet.scenario.begin:  # The town is warming up, and nobody is answered yet.
            self._cars.follow_answers(self._second)
        entered, arrived = simulation.getDepartedIDList(), simulation.getArrivedIDList()
        if self._second - before > 1.5 * self._step:
            # SUMO lists the events of its last step only, and the caller has taken several at once.
            departed, halted = self._ours(self._sumo.vehicle.getIDList()), list(self._present)
        else:
            departed = self._ours(entered)
            halted = self._ours(simulation.getStopStartingVehiclesIDList())
        for vehicle in departed:
            self._presence.enter(vehicle, self._second)
            self._taxis[vehicle].sit_out_closures(False)
            self._steering.enter(vehicle, self._second)
        self._lose(self._ours(arrived))
        self._look_for_the_missing(len(entered) - len(arrived))
        for vehicle in self._ours(simulation.getParkingEndingVehiclesIDList()):
            if vehicle in self._present and self._sumo.vehicle.getRoadID(self._taxis[vehicle].id):
                self._taxis[vehicle].note_pulling_out(self._second - self._step)
            if self._taxis[vehicle].is_parked:  # It was not we who sent it off.
                self._steering.wake(vehicle)
        for vehicle in halted:
            self._steering.wake(vehicle)

    def _look_for_the_missing(self, reported_change: int) -> None:
        self._lose(self._presence.removed(reported_change))
        for vehicle in self._presence.discarded(self._second):
            if self._discards:
                file = self._folder.file
                self._taxis[vehicle].queue_again(file.type_of(vehicle), file.start_charges[vehicle])
            else:
                self._lose([vehicle])
        for vehicle in self._presence.newly_overdue(self._second):
            self._steering.cannot_enter(vehicle)
        for trip in self._riders.removed(self._taxis):
            self._steering.lose_rider(trip)

    def _undo_measures(self) -> None:
        """Rerouters and calibrators are for the user's traffic, but SUMO applies them to taxis too."""
        traffic = self._setup.traffic
        for vehicle in sorted(self._present) if traffic.replaces_types else ():
            self._taxis[vehicle].keep_type(self._folder.file.type_of(vehicle))
        for vehicle in sorted(self._present - self._teleporting) if traffic.replaces_routes else ():
            if self._taxis[vehicle].has_lost_stop():
                self._steering.diverted(vehicle)

    def _follow_teleports(self) -> None:
        started = self._sumo.simulation.getStartingTeleportIDList()
        self._teleports += [(name, self._second - self._step) for name in started]
        self._teleporting.update(self._present.intersection(self._ours(started)))
        for vehicle in sorted(self._teleporting):
            if self._sumo.vehicle.getRoadID(self._taxis[vehicle].id):
                self._teleporting.remove(vehicle)
                self._steering.diverted(vehicle)
            else:
                self._steering.teleporting(vehicle)

    def _lose(self, vehicles: list[int]) -> None:
        for vehicle in vehicles:
            notice(
                f"Taxi {self._taxis[vehicle].id} was removed from SUMO at {self._second:.15g} s, "
                "by your script "
                "or by a setting such as collision.action or a calibrator."
            )
            self._presence.leave(vehicle)
            self._taxis[vehicle].is_parked = False
            self._teleporting.discard(vehicle)
            self._steering.lose(vehicle, self._second)

    def _ours(self, names: Iterable[str]) -> list[int]:
        return [self._numbers[name] for name in names if name in self._numbers]
