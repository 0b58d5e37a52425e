"""SUMO's whole list of options: each is harmless to the fleet, or is refused with its name."""

import re
import subprocess
from fnmatch import fnmatchcase
from xml.etree import ElementTree

import pytest

import voltpool
from tests.scenarios import in_town, outcomes, ride
from voltpool.simulation.process.programs import OVERRULED, program
from voltpool.simulation.setup import refusals
from voltpool.simulation.setup.exemptions import STEERING_DEVICES, STEERING_PERSON_DEVICES
from voltpool.simulation.setup.users_command import WITHOUT_SIMULATING

# These write, show or report, and move nobody.
OBSERVING = """
    *-output *-output.* netstate-dump* save-* write-license write-metadata precision.geo output.compression
    output.column-* verbose print-options xml-validation* no-warnings aggregate-warnings log log.* *-log
    language duration-log.* step-log.period emissions.volumetric-fuel phemlight-* keep-after-arrival
    device.emissions.* device.bt* person-device.bt* device.example.* device.ssm.* device.fcd.*
    person-device.fcd.* device.tripinfo.* device.vehroute.* device.battery.* emergencydecel.warning-threshold
    gui-* quit-on-end game game.mode start delay breakpoints edgedata-files alternative-net-file demo
    selection-file disable-textures registry-viewport window-* tracker-interval tls.actuated.show-detectors
    ignore.routeelements ignore.additionalelements
"""
# These are for SUMO's router, for walkers, for trains, or for mesosim. We route our taxis, and nobody walks.
FOR_OTHERS = """
    routing-algorithm weight-* weights.* astar.* mapmatch.* persontrip.* pedestrian.* rail* meso-*
    overhead-wire.* junction-taz route-steps time-to-teleport.railsignal-deadlock
    time-to-teleport.remove-constraint
"""
READ_OR_SET = """
    configuration-file net-file route-files additional-files load-state* begin seed remote-port num-clients
"""
EXEMPT = {
    **{f"device.{device}.probability": 1 for device in STEERING_DEVICES},
    **{f"person-device.{device}.probability": 1 for device in STEERING_PERSON_DEVICES},
    "device.rerouting.period": 1,
    "device.rerouting.mode": 8,
    "person-device.rerouting.period": 1,
    "default.carfollowmodel": "IDM",
    "default.action-step-length": 3,
    "default.speeddev": 0.4,
    "default.departspeed": "max",
    "default.departlane": "random",
    "insertion-checks": "none",
    "time-to-teleport.ride": 5,
    "time-to-teleport.remove": "true",
    "use-stop-ended": "true",
    "use-stop-started": "true",
    "replay-rerouting": "true",
    "parking.maneuver": "true",
    "scale": 2,
    "scale-suffix": "_",
    "end": 50,
}
# The laws of the street hold for everybody. What they do to a taxi is measured and reported.
OF_THE_STREET = [
    {
        "step-length": 0.5,
        "step-method.ballistic": "true",
        "extrapolate-departpos": "true",
        "lateral-resolution": 0.8,
        "lanechange.overtake-right": "true",
        "collision.action": "remove",
        "collision.stoptime": 10,
        "collision.check-junctions": "true",
        "collision.check-junctions.mingap": 0.5,
        "collision.mingap-factor": 0.5,
        "intermodal-collision.action": "teleport",
        "intermodal-collision.stoptime": 10,
        "default.emergencydecel": "decel",
        "eager-insert": "true",
        "slope-centered": "true",
        "startup-wait-threshold": 0,
        "time-to-impatience": 5,
        "waiting-time-memory": 10,
        "max-depart-delay": 0,
    },
    {
        "threads": 1,
        "thread-rngs": 8,
        "no-internal-links": "true",
        "lanechange.duration": 2,
        "ignore-junction-blocker": 5,
        "ignore-route-errors": "true",
        "ignore-accidents": "true",
        "sloppy-insert": "true",
        "emergency-insert": "true",
        "max-num-teleports": 0,
        "time-to-teleport": 2,
        "time-to-teleport.highways": 1,
        "time-to-teleport.highways.min-speed": 1,
        "time-to-teleport.disconnected": 1,
        "time-to-teleport.bidi": 1,
        "tls.all-off": "true",
        "tls.actuated.jam-threshold": 5,
        "tls.actuated.detector-length": 5,
        "tls.delay_based.detector-range": 5,
        "tls.yellow.min-decel": 1,
    },
]
HARMFUL = {
    "mesosim": "true",
    "max-num-vehicles": 1,
    "max-num-persons": 0,
    "random-depart-offset": "0:01:00",
    "ride.stop-tolerance": 0,
    "precision": 0,
    **dict.fromkeys(refusals.TAXIS_BY_NAME, "car,EV2"),
    **dict.fromkeys(refusals.RIDERS_BY_NAME, "T1"),
}
TRIPS = [ride("B0C0", "C1C2", release=10), ride("B1B2", "A2A1", release=20, passengers=2)]
CARS = '<flow id="cars" begin="0" end="200" period="9" from="A0B0" to="C1C2"/>'


@pytest.fixture(scope="module")
def sumos_options():
    template = subprocess.run([program("sumo"), "--save-template", "stdout"], check=True, capture_output=True)
    return {option.tag for section in ElementTree.fromstring(template.stdout) for option in section}


@pytest.fixture
def run(tmp_path_factory, town_net, sumos_options):
    def with_options(options, routes="", **choices):
        stated = "".join(f'<{name} value="{options[name]}"/>' for name in options if name in sumos_options)
        folder = tmp_path_factory.mktemp("options")
        return voltpool.run(in_town(folder, town_net, TRIPS, routes, "", stated, 3, horizon=700), **choices)

    return with_options


def unclassed(options):
    patterns = (OBSERVING + FOR_OTHERS + READ_OR_SET).split()
    patterns += [f"device.{device}.*" for device in STEERING_DEVICES]
    patterns += [f"person-device.{device}.*" for device in STEERING_PERSON_DEVICES]
    named = {*EXEMPT, *HARMFUL, *OVERRULED, *WITHOUT_SIMULATING}.union(*OF_THE_STREET)
    return {option for option in options - named if not any(fnmatchcase(option, each) for each in patterns)}


def test_every_option_of_this_sumo_is_classed(sumos_options):
    assert len(sumos_options) > 400
    novelties = {"device.autopilot.probability", "time-to-teleport.parked", "max-num-stops"}
    assert unclassed(sumos_options | novelties) == novelties
    assert refusals.REFUSED.keys() <= HARMFUL.keys()


def test_options_for_the_users_traffic_change_nothing_for_the_fleet(run):
    # default.action-step-length switches this on for everybody.
    plain, among_options = run({"step-method.ballistic": "true"}), run(EXEMPT)
    assert outcomes(among_options) == ["on_time", "on_time"]
    assert among_options.trips.equals(plain.trips)
    assert among_options.vehicles.equals(plain.vehicles)


@pytest.mark.parametrize("options", OF_THE_STREET)
def test_the_fleet_works_under_any_laws_of_the_street(run, options):
    result = run(options, CARS)
    assert outcomes(result) == ["on_time", "on_time"]
    assert result.summary["complete"]


@pytest.mark.parametrize("option", HARMFUL)
def test_an_option_that_would_harm_the_fleet_is_refused_with_its_name(run, option):
    with pytest.raises(voltpool.InputError, match=rf"town\.sumocfg: {re.escape(option)} "):
        run({option: HARMFUL[option]})


@pytest.mark.parametrize("option", refusals.REFUSED_FOR_SUMOS_DISPATCHERS)
def test_sumos_dispatchers_are_not_handicapped_by_what_our_drivers_get_round(run, option):
    with pytest.raises(voltpool.InputError, match=option):
        run({option: 60}, policy="sumo:greedy")


def test_the_users_own_vehicle_may_have_a_taxis_name_and_a_device(run):
    own = '<trip id="EV1" depart="0" from="A1B1" to="B1C1"/>'
    assert outcomes(run({"device.rerouting.explicit": "EV1"}, own)) == ["on_time", "on_time"]
