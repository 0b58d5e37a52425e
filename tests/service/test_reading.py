import json
from xml.etree import ElementTree

import numpy as np
import polars as pl
import pytest

import voltpool
from tests.inputs.networks import build, corners, simulate, streets
from tests.scenarios import in_town, on_grid, outcomes, ride
from voltpool.api import load
from voltpool.errors import InputError
from voltpool.inputs.scenario.bundled import bundled
from voltpool.inputs.scenario.service_area import area_of, polygons_of_geojson
from voltpool.inputs.scenario.service_stops import KIND, stops_of_table
from voltpool.inputs.sumo.footways import read_footways
from voltpool.inputs.tables.table_files import read_table
from voltpool.travel.footways import SPOT

TRIP = ride(("WM", 60), ("footway", 900))
BUS_STOPS = (
    '<busStop id="a" lane="WM_0" startPos="90" endPos="110" name="Alpha"/>'
    '<busStop id="b" lane="ME_0" startPos="790" endPos="810"/>'
)


def square(left, bottom, right, top):
    return [[left, bottom], [right, bottom], [right, top], [left, top], [left, bottom]]


@pytest.fixture(scope="module")
def adlershof():
    return load("adlershof", None, None, None)


@pytest.mark.parametrize("source", ["sumo", "town/town.add.xml"])
def test_sumos_bus_stops_are_served_at_their_middle(road, source):
    stops = load(
        road([TRIP], service={"stops": source}, additional=BUS_STOPS), None, None, None
    ).service.stops
    assert stops.select("id", "name", "edge", "pos").rows() == [
        ("a", "Alpha", "WM", 100),
        ("b", None, "ME", 800),
    ]


def test_a_feed_keeps_its_platforms_on_the_network_and_names_the_rest(adlershof, tmp_path, caplog):
    (tmp_path / "stops.txt").write_text(
        "\ufeffstop_id,stop_name,stop_lat,stop_lon,location_type\n"
        '007,"Adlershof, Mitte",52.432823,13.531523,\n8,Station,52.4328,13.5315,1\n9,Potsdam,52.39,13.06,0\n',
        "utf-8",
    )
    stops = stops_of_table(read_table(tmp_path / "stops.txt", KIND), adlershof.settings, adlershof.roads)
    assert stops.select("id", "name", "edge").rows() == [("007", "Adlershof, Mitte", "142575710#0")]
    assert "1 row is left out" in caplog.text
    assert "1 stop is left out, as not within 100 m of a street on which taxis can halt: 9" in caplog.text


@pytest.mark.parametrize(
    ("key", "content", "words"),
    [
        ("stops", "id,edge\na,WM\nb,nowhere\n", "line 3 .id 'b'.: the network has no edge 'nowhere'"),
        (
            "stops",
            "id,x,y\na,100,0\nb,100,900\n",
            "line 3 .id 'b'.: the stop is 8.. m from the nearest street",
        ),
        ("stops", "id,x,y\na,100,\n", "has no place"),
        ("stops", "id,edge\na,WM\na,MW\n", "repeated"),
        ("stops", "id,edge\n", "holds no stop"),
        ("stops", "id,name\na,b\n", "needs the column edge"),
        ("stops", '<additional><busStop id="a" lane="X_0"/></additional>', "busStop 'a': .* no lane 'X_0'"),
        ("stops", "<additional/>", "has no busStop"),
        ("area", '<additional><poly id="p" shape="0,500 90,500 90,600"/></additional>', "holds no street"),
        ("area", '<additional><poly id="p" shape="0,5 9"/></additional>', "poly 'p': its shape needs three"),
        ("area", '{"type": "Point", "coordinates": [1, 2]}', "holds no polygon"),
        ("area", '{"type": "Polygon"}', "not readable as GeoJSON"),
        (
            "area",
            '{"type": "Polygon", "coordinates": [[[0, 0], [NaN, 1], [1, 1], [0, 0]]]}',
            "must be a number",
        ),
        ("area", "[1, 2", "not readable as GeoJSON"),
    ],
)
def test_bad_files_are_named_with_the_cause(road, key, content, words):
    folder = road([TRIP], service={key: "given"})
    (folder / "given").write_text(content)
    with pytest.raises(InputError, match=f"given.*{words}"):
        load(folder, None, None, None)


def test_a_grid_has_no_bus_stops(tmp_path):
    with pytest.raises(InputError, match=r"need a \[network\]"):
        load(on_grid(tmp_path, [], service={"stops": "sumo"}), None, None, None)


def test_an_area_is_in_degrees_or_in_its_own_system(adlershof, tmp_path):
    roads, corners = adlershof.roads, np.array(square(1000, 500, 1500, 900), float)

    def area(points, **more):
        polygon = {"type": "Polygon", "coordinates": [points.tolist()]}
        (tmp_path / "area").write_text(json.dumps({"type": "Feature", "geometry": polygon} | more))
        return area_of(polygons_of_geojson(tmp_path / "area", roads), "area", roads, None).bounds

    utm = {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::32633"}}
    assert area(roads.unproject(corners)) == pytest.approx((1000, 500, 1500, 900))
    assert area(corners - roads.offset, crs=utm) == pytest.approx((1000, 500, 1500, 900))
    with pytest.raises(InputError, match="is longitude given first"):
        area(roads.unproject(corners)[:, ::-1])


def test_both_doors_must_lie_in_the_area_wherever_their_kerbs_are(road):
    def between(start, end):
        return dict(zip(("from_x", "from_y", "to_x", "to_y"), (*start, *end), strict=True))

    inside = (100, 10)
    ends = [(550, 10), (1200, 10), (550, 30), (300, 10)]  # inside; beyond; only its kerb inside; in the hole
    folder = road(
        [between(inside, end) for end in ends] + [between(ends[1], inside)], service={"area": "a.json"}
    )
    rings = [square(0, -20, 600, 20), square(250, 5, 350, 15)]
    (folder / "a.json").write_text(json.dumps({"type": "Polygon", "coordinates": rings}))
    result = voltpool.plan(folder, folder / "out", settings={"service.stops": None})
    assert outcomes(result) == [None, *["outside_area"] * 4]
    assert result.summary["walk_mean"] == pytest.approx(20, abs=4)  # to the kerb and from it
    (folder / "a.json").unlink()
    again = voltpool.plan(folder / "out")
    assert (outcomes(again), again.summary["walk_mean"]) == (outcomes(result), result.summary["walk_mean"])


def test_a_walk_goes_round_by_the_footways(road):
    """The stop `near` is 42 m away as the crow flies."""
    trip = {"from_x": 450, "from_y": 50, "to_edge": "footway", "to_pos": 900}
    result = voltpool.plan(road([trip]))
    assert result.trips["from_stop"].to_list() == ["corner"]
    assert result.trips["from_walk"][0] == pytest.approx(10 + 150 + 40 + 40, abs=8)
    assert outcomes(voltpool.plan(road([trip], demand={"max_walk": 200}))) == ["no_stop"]


def test_walks_are_as_long_as_sumo_makes_them(tmp_path):
    (net := tmp_path / "town.net.xml.gz").write_bytes(
        (bundled("networks") / "adlershof.net.xml.gz").read_bytes()
    )
    footways, random = read_footways(net), np.random.default_rng(1)
    starts, ends = spots = np.zeros((2, 600), SPOT)
    spots["way"] = random.integers(len(footways.ids), size=spots.shape)
    spots["pos"] = footways.lengths[spots["way"]] * random.random(spots.shape)
    metres = footways.metres(starts, ends, 400)
    persons = "".join(
        f'<person id="{number}" depart="0" departPos="{starts[number]["pos"]}">'
        f'<walk from="{footways.ids[starts[number]["way"]]}" to="{footways.ids[ends[number]["way"]]}" '
        f'arrivalPos="{ends[number]["pos"]}"/></person>'
        for number in np.flatnonzero(metres < 400)
    )
    records: ElementTree.Element = simulate(net, persons, output="tripinfo-output")
    gaps = pl.Series(abs(float(each[0].get("routeLength")) - metres[int(each.get("id"))]) for each in records)
    assert len(gaps) > 30
    assert gaps.median() < 5
    assert gaps.quantile(0.9) < 25


def test_streets_stand_in_where_a_network_has_only_scraps_for_pedestrians(tmp_path, caplog):
    barred = streets("BC CD DA").replace("speed", 'disallow="pedestrian" speed')
    net, home = (
        build(tmp_path, corners(), streets("AB") + barred),
        {"id": "home", "edge": "AB", "vehicles": 1},
    )
    trips, more = [ride(("BC", 100), ("DA", 100))], {"community": [home], "service": {"stops": "stops.csv"}}
    folder = in_town(tmp_path / "town", net, trips, horizon=500, **more)
    (folder / "stops.csv").write_text("edge,pos\nBC,50\nDA,200\n")
    result = voltpool.run(folder)
    assert (outcomes(result), result.summary["walk_mean"]) == (["on_time"], 150)
    assert not result.summary["walks_simulated"]
    assert "SUMO shows none" in caplog.text
