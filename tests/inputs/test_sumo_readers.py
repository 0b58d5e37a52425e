"""Edge data, charging stations and vehicle types."""

import gzip

import numpy as np
import pytest
import traci

from tests.inputs.networks import PROGRAMS, build, configured, corners, simulate, streets
from voltpool.errors import InputError
from voltpool.inputs.sumo.edge_data import read_edge_times
from voltpool.inputs.sumo.net import read_roads
from voltpool.inputs.sumo.stations import read_stations
from voltpool.inputs.sumo.vehicle_types import read_vehicle_types


@pytest.fixture(scope="module")
def net(tmp_path_factory):
    nodes = corners() + '<node id="E" x="700" y="0"/>'
    return build(tmp_path_factory.mktemp("square"), nodes, streets("AB BC CD DA BE", AB=""))


@pytest.fixture
def edge_times(net, tmp_path):
    def read(content):
        (tmp_path / "times.xml.gz").write_bytes(gzip.compress(f"<meandata>{content}</meandata>".encode()))
        return read_edge_times(tmp_path / "times.xml.gz", read_roads(net))

    return read


def interval(begin, end, **times):
    edges = "".join(f'<edge id="{edge}" traveltime="{time}"/>' for edge, time in times.items())
    return f'<interval begin="{begin}" end="{end}">{edges}</interval>'


def test_edge_times_are_sorted_and_have_gaps(edge_times, caplog):
    begins, ends, seconds = edge_times(
        interval("1:00:00", 7200, BC=50, BE=9, gone=1) + interval(0, 3600, AB=40) + interval(0, 3600, DA=45)
    )
    assert (begins.tolist(), ends.tolist()) == ([0, 3600], [3600, 7200])
    np.testing.assert_array_equal(seconds, [[40, np.nan, np.nan, 45], [np.nan, 50, np.nan, np.nan]])
    assert "1 edge that built.net.xml does not have: 'gone'" in caplog.text


def test_sumos_lane_data_gives_the_times_of_its_edge_data(net):
    cars = "".join(
        f'<vType id="{lane}" maxSpeed="{speed}" lcKeepRight="0" lcSpeedGain="0"/>'
        f'<flow id="{lane}" type="{lane}" from="AB" to="CD" end="100" period="{speed}" departLane="{lane}"/>'
        for lane, speed in enumerate([5, 10])
    )
    simulate(net, cars, "--edgedata-output edges.out.xml --lanedata-output lanes.out.xml")
    by_edge, by_lane = (
        read_edge_times(net.with_name(f"{kind}.out.xml"), read_roads(net))[2] for kind in ("edges", "lanes")
    )
    assert by_edge[0, 0] > 45
    assert by_lane == pytest.approx(by_edge, rel=0.02, nan_ok=True)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "holds no <interval>"),
        (interval(0, 9, gone=3), "no traveltime for any street.*'gone'"),
        (interval(0, 9, AB="slow"), "from 0, edge 'AB': traveltime is 'slow'"),
        (interval(0, 9, AB=-1), "cannot be negative"),
        (interval(9, 9, AB=1), "not after its begin"),
        (interval(0, 9, AB=1) + interval(5, 20, AB=1), "from 0 to 9 and from 5 to 20 overlap"),
        (interval(0, 9, AB=20) + interval(0, 9, AB=90), "edge 'AB' takes 20 s and 90 s at the same time"),
        ('<interval id="peak"/>', "interval 'peak': it has no begin"),
    ],
)
def test_bad_edge_data_is_named(edge_times, content, message):
    with pytest.raises(InputError, match=f"times.xml.gz: .*{message}"):
        edge_times(content)


def test_stations_lie_where_sumo_puts_them(net):
    stated = [
        'lane="AB_1"',
        'lane="AB_0" startPos="-50" power="5e4" efficiency="0.9"',
        'lane="BE_0" endPos="-50"',
        'lane="BC_0" startPos="500" friendlyPos="true"',
        'lane="BC_0" startPos="-900" endPos="900" friendlyPos="1"',
        'lane="CD_0" startPos="50" endPos="20" friendlyPos="x" efficiency="2"',
        'lane="AB_0" parkingArea="lot" startPos="5" endPos="9"',
    ]
    stations = '<parkingArea id="lot" lane="BC_0" startPos="20" endPos="-40"/>'
    stations += "".join(f'<chargingStation id="{n}" {each}/>' for n, each in enumerate(stated))
    net.with_name("stations.xml").write_text(f"<additional>{stations}</additional>")
    config = configured(net, additional='<include href="stations.xml"/>')
    found = read_stations(config)
    assert found == read_stations(config, read_roads(net))
    assert [(each.edge, each.file.name) for each in found[1:3]] == [
        ("AB", "stations.xml"),
        ("BE", "stations.xml"),
    ]
    traci.start([str(PROGRAMS / "sumo"), "-c", str(config.file)], label="stations", doSwitch=False)
    sumo = traci.getConnection("stations")
    try:
        for each in found:
            getters = "getLaneID", "getStartPos", "getEndPos", "getChargingPower", "getEfficiency"
            sumos = [getattr(sumo.chargingstation, getter)(each.id) for getter in getters]
            assert [each.lane, each.start, each.end, each.power, each.efficiency] == pytest.approx(sumos)
    finally:
        sumo.close()
    assert len(found) == len(stated)


@pytest.mark.parametrize(
    ("stated", "message"),
    [
        ('lane="gone_0"', "lane is 'gone_0', which the network does not have"),
        ('lane="AB_0" endPos="900"', "it runs from 0 to 900 m, which does not fit"),
        ('lane="AB_0" power="50kW"', "power is '50kW'"),
        ("", "it has no lane"),
        ('lane="AB_0"/><chargingStation id="s" lane="BC_0"', ".*with this id already"),
    ],
)
def test_a_bad_station_is_named(net, stated, message):
    with pytest.raises(InputError, match=f"additional.xml: chargingStation 's': {message}"):
        read_stations(configured(net, additional=f'<chargingStation id="s" {stated}/>'))


def test_vehicle_types_come_from_everywhere(net):
    net.with_name("van.xml").write_text(
        '<vType id="van" mass="2500" length="6"><param key="a" value="1"/><param key="b" value="1"/></vType>'
    )
    routes = '<vTypeDistribution id="mix">'
    routes += '<vType id="long" refId="van" length="8"><param key="b" value="2"/></vType>'
    types = read_vehicle_types(
        configured(net, additional='<include href="van.xml"/>', routes=routes + "</vTypeDistribution>")
    )
    assert list(types) == ["van", "long"]
    assert types["long"].attrib == {"id": "long", "mass": "2500", "length": "8"}
    assert {param.get("key"): param.get("value") for param in types["long"]} == {"a": "1", "b": "2"}


@pytest.mark.parametrize(
    ("routes", "message"),
    [('<vType id="a"/>' * 2, "defined twice"), ('<vType id="a" refId="b"/>', "refId is 'b'")],
)
def test_a_bad_vehicle_type_is_named(net, routes, message):
    with pytest.raises(InputError, match=f"routes.xml: vType 'a': .*{message}"):
        read_vehicle_types(configured(net, routes=routes))
