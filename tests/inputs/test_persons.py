import pytest

from tests.inputs.networks import simulate
from tests.inputs.town import degrees
from voltpool.errors import InputError
from voltpool.model.scenario import WINDOWS

RIDE = '<ride from="south" to="east" lines="taxi"/>'


@pytest.fixture
def trips(on_roads):
    return lambda persons, **overrides: (
        on_roads({"begin": 0, **overrides}, trips=f"<routes>{persons}</routes>").trips
    )


def test_a_ride_has_its_edges_positions_and_stops(trips):
    found = trips("""
        <person id="a" depart="0:01:00" departPos="20">
            <ride from="south" to="east" arrivalPos="-100" lines="taxi:fleet"/></person>
        <person id="b" depart="5"><personTrip from="west" busStop="market" modes="public taxi"/></person>
        <person id="c" depart="5"><stop busStop="market" until="90"/>
            <ride to="west" lines="taxi"/></person>""")
    assert found.select("id", "release", "from_edge", "from_pos", "to_edge", "to_pos").rows() == [
        ("a", 60, "south", 20, "east", 900),
        ("b", 5, "west", 500, "east", 120),
        ("c", 90, "east", 120, "west", 500),
    ]


def test_a_booking_is_released_early_and_its_rider_may_be_late(trips):
    booked = """<person id="{}" depart="10"><stop lane="south_0" until="{}"/><ride to="east" lines="taxi">
        <param key="earliestPickupTime" value="0:10:00"/>{}</ride></person>"""
    found = trips(
        booked.format("a", 600, "") + booked.format("b", 700, '<param key="reservationTime" value="30"/>')
    )
    assert found.select("release", "earliest_pickup", "shows_up").rows() == [(10, 600, None), (30, 600, 700)]


def test_a_group_is_one_trip(trips):
    ride = RIDE.replace("/>", ' group="family"/>')
    found = trips(
        "".join(f'<person id="{n}" depart="{n}">{ride if n < 3 else RIDE}</person>' for n in range(5))
    )
    assert found.select("id", "release", "passengers").rows() == [("0", 2, 3), ("3", 3, 1), ("4", 4, 1)]


@pytest.mark.parametrize(
    "flow",
    [
        'end="90" number="3"',
        'end="90" period="30"',
        'number="3" period="30"',
        'end="61" personsPerHour="120"',
    ],
)
def test_a_flow_gives_a_trip_per_person(trips, flow):
    found = trips(f'<personFlow id="f" begin="0" {flow}>{RIDE}</personFlow>')
    assert found.select("id", "release").rows() == [("f.0", 0), ("f.1", 30), ("f.2", 60)]


def test_a_random_flow_follows_the_seed(trips):
    flow = f'<personFlow id="f" begin="0" end="2000" period="exp(0.1)">{RIDE}</personFlow>'
    first, again, other = (trips(flow, seed=seed)["release"].to_list() for seed in (1, 1, 2))
    assert first == again != other
    assert len(first) == pytest.approx(200, abs=45)


def test_what_is_left_out_is_counted(trips, caplog):
    found = trips(f"""<vehicle id="car" depart="0"/>
        <personFlow id="walkers" end="9" number="3"><walk edges="south east"/></personFlow>
        <person id="a" depart="0">{RIDE}<ride to="west" lines="taxi"/>
            <stop duration="5" until="900"/><ride busStop="gone" lines="taxi"/></person>""")
    assert found.select("id", "earliest_pickup", "from_edge", "to_edge").rows() == [
        ("a", 0, "south", "east"),
        ("a#2", 15 + 100 + 600, "east", "west"),
        ("a#3", 715 + 15 + 200 + 5, "west", None),
    ]
    # The second is asked for when the first could end at the soonest, and the third when the stay ends.
    assert found["release"].to_list() == [0, 15 + 100, 715 + 15 + 200 + 5]
    for remark in "without a taxi ride, left out: 3", "file defines: 'gone'":
        assert remark in caplog.text


def person(plan, name="a", attributes='depart="0"'):
    return f'<person id="{name}" {attributes}>{plan}</person>'


def extend(path, content):
    """Add to the end of a file's root."""
    start, end = path.read_text().rsplit("</", 1)
    path.write_text(f"{start}{content}</{end}")


def test_flows_depart_as_in_sumo(trips, town_net):
    stated = [
        'end="90" vehsPerHour="120"',
        'end="3600" perHour="13"',
        'end="100" period="0:00:30"',
        'end="10" number="3"',
        'end="10" number="0"',
        'number="3" period="0"',
        'begin="2" end="6" probability="1"',
        'begin="5" end="5" number="2"',
        'begin="5" end="5" period="2"',
    ]
    flows = [f'<personFlow id="f{n}" {flow}>PLAN</personFlow>' for n, flow in enumerate(stated)]
    for n, flow in enumerate(['period="20"', 'period="20" number="5"', 'number="2"']):
        flows.append(
            f'<interval begin="10" end="60"><personFlow id="i{n}" {flow}>PLAN</personFlow></interval>'
        )
    sumos = simulate(town_net, "".join(flows).replace("PLAN", '<stop edge="B0C0" duration="1"/>'))
    found = dict(trips("".join(flows).replace("PLAN", RIDE)).select("id", "release").rows())
    assert found == pytest.approx({each.get("id"): float(each.get("depart")) for each in sumos}, abs=0.01)


def test_a_flow_without_an_end_has_the_configurations(trips):
    found = trips(f'<personFlow id="f" begin="61000" number="2">{RIDE}</personFlow>')
    assert found["release"].to_list() == [61_000, 61_100]


def test_a_probability_is_a_chance_in_each_second(trips):
    releases = trips(f'<personFlow id="f" end="1000" probability="0.5">{RIDE}</personFlow>')["release"]
    assert releases.is_unique().all()
    assert (releases % 1 == 0).all()
    assert len(releases) == pytest.approx(500, abs=50)


def test_a_group_parts_over_time_and_by_place(trips):
    ride = '<ride fromXY="{},0" to="east" lines="taxi" group="g"/>'
    found = trips(
        f'<personFlow id="f" end="150" period="40">{ride.format(100)}</personFlow>' + person(ride.format(700))
    )
    assert found.select("id", "release", "passengers").rows() == [
        ("f.0", 40, 2),
        ("f.2", 120, 2),
        ("a", 0, 1),
    ]


def test_the_configuration_may_give_rides_a_group(trips, tmp_path):
    extend(tmp_path / "town.sumocfg", '<persontrip.default.group value="all"/>')
    trip = '<personTrip from="south" to="east" modes="taxi"/>'
    assert trips(person(trip) + person(trip, "b") + person(RIDE, "c"))["passengers"].to_list() == [3]


def test_included_persons_and_stops_count(trips, tmp_path):
    (tmp_path / "more.xml").write_text(person('<ride from="south" busStop="far" lines="taxi"/>'))
    (tmp_path / "far.xml").write_text('<additional><trainStop id="far" lane="west_0"/></additional>')
    extend(tmp_path / "stops.add.xml", '<include href="far.xml"/>')
    found = trips('<include href="more.xml"/>' + person(RIDE, "b"))
    assert found.select("id", "to_edge").rows() == [("a", "west"), ("b", "east")]


def test_who_starts_in_a_car_needs_a_stated_time(trips, caplog):
    drive, triggered = '<ride from="west" to="south" lines="car"/>', 'depart="triggered"'
    found = trips(
        person(drive, "a", triggered)
        + person(drive + RIDE, "b", triggered)
        + person(f'{drive}<stop until="300"/>{RIDE}', "c", triggered)
        + f'<personFlow id="f" begin="triggered" number="2">{drive}</personFlow>'
    )
    assert found.select("id", "release").rows() == [("c", 300)]
    assert ": persons who start in a vehicle, left out: 3" in caplog.text
    assert "taxi rides of persons who start in a vehicle, left out: 1" in caplog.text


PLACES = """
    <parkingArea id="market" lane="west_0" startPos="-100"/>
    <chargingStation id="plug" lane="west_0" endPos="60"/>
    <containerStop id="yard" lane="east_0" startPos="10" endPos="-10"/>
    <trainStop id="station" lane="footpath_0">
        <access lane="footpath_0"/><access lane="east_0" pos="70"/></trainStop>
    <taz id="zone"><tazSource id="south" weight="1"/>
        <tazSink id="east" weight="0"/><tazSink id="west" weight="2"/></taz>
    <taz id="square" shape="990,290 1010,290 1010,310 990,310 990,290"/>"""


@pytest.mark.parametrize(
    ("stated", "edge", "pos"),
    [
        ('busStop="market"', "east", 120),
        ('trainStop="market"', "east", 120),
        ('parkingArea="market"', "west", 950),
        ('chargingStation="plug"', "west", 30),
        ('containerStop="yard"', "east", 500),
        ('trainStop="station"', "east", 70),
        ('toTaz="zone"', "west", 500),
        ('toTaz="square"', "east", 300),
        ('toTaz="inner"', "east", 500),
        ('toJunction="J"', "east", 200),
        ('toTaz="J"', "east", 200),
        ('toXY="1005,400,12"', "east", 400),
        ('toLonLat="{},{}"'.format(*degrees(1000, 600)), "east", 600),
        ('to="east" arrivalPos="max"', "east", 992),
    ],
)
def test_every_kind_of_place(trips, tmp_path, stated, edge, pos):
    extend(tmp_path / "stops.add.xml", PLACES)
    extend(tmp_path / "town.net.xml", '<junction id="J" x="1000" y="200"/><taz id="inner" edges="east"/>')
    found = trips(person(f'<personTrip fromTaz="zone" {stated}/>', "a", 'depart="0" modes="taxi"'))
    assert found.select("from_edge", "to_edge", "to_pos").row(0) == ("south", edge, pytest.approx(pos, abs=1))


@pytest.mark.parametrize(
    ("before", "origin"),
    [
        ('<stop edge="west" endPos="900" duration="20"/>', (20, "west", 30)),
        (
            '<walk route="path" duration="300" arrivalPos="40"/><stop lane="west_0" endPos="900"/>',
            (300, "west", 40),
        ),
        ('<stop edge="east" duration="5" jump="50"/><stop x="0" y="800"/>', (55, "west", 200)),
    ],
)
def test_a_ride_starts_when_and_where_the_stage_before_ends(trips, caplog, before, origin):
    plan = person(before + '<ride to="east" lines="taxi"/>', "a", 'depart="0" departPos="30"')
    found = trips('<route id="path" edges="-north#1 west"/>' + plan)
    assert found.select("release", "from_edge", "from_pos").rows() == [origin]
    assert not caplog.text


def test_districts_and_random_positions_follow_the_seed(trips):
    flow = """<taz id="z"><tazSource id="south" weight="3"/><tazSource id="west" weight="1"/></taz>
        <personFlow id="f" end="100" number="200" departPos="random">
        <personTrip fromTaz="z" to="east" modes="taxi"/></personFlow>"""
    first, again, other = (trips(flow, seed=seed) for seed in (1, 1, 2))
    assert first.equals(again)
    assert not first.equals(other)
    assert (first["from_edge"] == "south").mean() == pytest.approx(0.75, abs=0.1)
    assert first["from_pos"].std() == pytest.approx(289, abs=40)


@pytest.mark.parametrize(
    ("stated", "remark"),
    [
        (
            person('<personTrip from="west" toJunction="B" modes="taxi"/>'),
            "districts that no file defines: 'B'",
        ),
        (person('<walk route="gone"/>' + RIDE), "routes that no file defines: 'gone'"),
        (person(RIDE.replace("taxi", "taxi bus")), "taxi among other lines"),
        (person('<personTrip from="west" to="east" modes="public taxi"/>'), "all the way by taxi: 1"),
        (person('<personTrip from="west" to="east" modes="taxi" viaJunctions="J"/>'), "viaJunctions"),
        (person("<transport/>" + RIDE), "stages <transport>"),
        (
            '<container id="c" depart="0"><transport lines="taxi"/></container>',
            "containers and flows of them",
        ),
    ],
)
def test_what_is_not_supported_is_named(trips, caplog, stated, remark):
    trips(stated)
    assert remark in caplog.text


@pytest.mark.parametrize(
    ("flow", "message"),
    [
        ('end="9" period="0"', "period is '0', which puts no time between its persons"),
        ('end="9" period="-1"', "period is '-1'"),
        ('end="9" period="exp(0)"', "the rate must be more than 0"),
        ('end="9" perHour="many"', "perHour is 'many'"),
        ('end="9" probability="2"', "at most 1"),
        ('end="9" number="1.5"', "number is '1.5'"),
        ('end="9" period="1" perHour="5"', "both period and perHour"),
        ('end="9" period="1" number="5"', "an end or a number, but not both"),
        ('begin="10" end="9" number="5"', "before its begin"),
        ('end="1:30" number="5"', "end is '1:30'"),
        ('end="9"', "needs number, period"),
    ],
)
def test_a_bad_flow_is_named(trips, flow, message):
    with pytest.raises(InputError, match=f"personFlow 'f': .*{message}"):
        trips(f'<personFlow id="f" {flow}>{RIDE}</personFlow>')


@pytest.mark.parametrize(
    ("stated", "message"),
    [
        (f'<person id="a">{RIDE}</person>', "person 'a': it has no depart"),
        (f'<person id="a" depart="noon">{RIDE}</person>', "person 'a': depart is 'noon'"),
        (person('<ride fromXY="5" to="east" lines="taxi"/>'), "person 'a': fromXY is '5'"),
        (f'<personFlow id="f" end="9" number="99999999999">{RIDE}</personFlow>', "beyond the limit"),
        (f'<person id="a" depart="0">{RIDE}</person>' * 2, "person 2: id is 'a', which is repeated"),
    ],
)
def test_a_bad_person_is_named(trips, stated, message):
    with pytest.raises(InputError, match=message):
        trips(stated)


@pytest.mark.parametrize("scale", [0, 0.3, 1.3, 2, 2.75])
def test_a_types_scale_gives_the_persons_that_sumo_inserts(trips, town_net, scale):
    stated = f'<vType id="p" vClass="pedestrian" scale="{scale}"/><vTypeDistribution id="mix" vTypes="p"/>'
    stated += person("PLAN", "plain") + person("PLAN", "one", 'depart="0" type="mix"')
    stated += '<personFlow id="f" type="p" end="200" period="10">PLAN</personFlow>'
    sumos = simulate(town_net, stated.replace("PLAN", '<stop edge="B0C0" duration="1"/>'))
    assert set(trips(stated.replace("PLAN", RIDE))["id"]) == {each.get("id") for each in sumos}


def params(**values):
    return "".join(f'<param key="{key}" value="{value}"/>' for key, value in values.items())


def booked(tag, **values):
    how = 'lines="taxi"' if tag == "ride" else 'modes="taxi"'
    return f'<{tag} from="south" to="east" {how}>{params(**values)}</{tag}>'


@pytest.mark.parametrize(
    ("plan", "unused"),
    [
        (params(earliestPickupTime=150, reservationTime=50) + "WAIT" + RIDE, "earliestPickupTime"),
        ("WAIT" + booked("ride", reservationTime=50), "reservationTime"),
        ("WAIT" + booked("personTrip", earliestPickupTime=150), "earliestPickupTime"),
        ("WAIT" + booked("ride", luggage=2), "luggage"),
    ],
)
def test_parameters_that_book_nothing_in_sumo_are_named(trips, caplog, plan, unused):
    found = trips(person(plan.replace("WAIT", '<stop edge="south" until="200"/>')))
    assert found.select("release", "earliest_pickup").row(0) == (200, 200)
    assert f"parameter '{unused}' has no effect" in caplog.text


def test_the_windows_of_sumos_tools_are_read(trips, caplog):
    found = trips(
        person(params(pickup_earliest=600, pickup_latest=650, dropoff_latest="0:20:00") + RIDE)
        + person(booked("ride", max_waiting=90, dropoff_earliest=400, latestDropoffTime=500), "b")
    )
    assert found.select("release", *WINDOWS).rows() == [(0, 600, 650, 600, 1200), (0, 0, 90, 400, 500)]
    assert not caplog.text


@pytest.mark.parametrize(
    ("stage", "stated", "pos"),
    [
        ("ride lines", 105, 105),
        ("ride lines", -300, 700),
        ("personTrip modes", 105, 105),
        ("personTrip modes", 20, 120),
    ],
)
def test_a_position_beside_a_stop(trips, caplog, stage, stated, pos):
    found = trips(person(f'<{stage}="taxi" from="south" busStop="market" arrivalPos="{stated}"/>'))
    assert found.select("to_edge", "to_pos").row(0) == ("east", pos)
    assert ("arrivalPos has no effect" in caplog.text) == (pos == 120)
