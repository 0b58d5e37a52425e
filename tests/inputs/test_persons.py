import pytest

from voltpool.errors import InputError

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
    person = """<person id="{}" depart="10"><stop lane="south_0" until="{}"/><ride to="east" lines="taxi">
        <param key="earliestPickupTime" value="0:10:00"/>{}</ride></person>"""
    found = trips(
        person.format("a", 600, "") + person.format("b", 700, '<param key="reservationTime" value="30"/>')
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
    assert found.select("id", "release", "from_edge", "to_edge").rows() == [
        ("a", 0, "south", "east"),
        ("a#2", 900, "west", None),
    ]
    for remark in "without a taxi ride, left out: 3", "no stated time, left out: 1", "file defines: 'gone'":
        assert remark in caplog.text


def test_rides_between_junctions_are_pointed_out(trips, caplog):
    found = trips('<person id="a" depart="0"><ride fromJunction="A" toJunction="B" lines="taxi"/></person>')
    assert found["from_edge"].to_list() == [None]
    assert "junctions or districts, which are not read as places: 1" in caplog.text


@pytest.mark.parametrize(
    ("person", "message"),
    [
        (f'<person id="a">{RIDE}</person>', "person 'a': it has no depart"),
        (f'<person id="a" depart="noon">{RIDE}</person>', "person 'a'.*noon"),
        (f'<personFlow id="f" end="9" number="99999999999">{RIDE}</personFlow>', "beyond the limit"),
        (f'<person id="a" depart="0">{RIDE}</person>' * 2, "person 2: id is 'a', which is repeated"),
    ],
)
def test_a_bad_person_is_named(trips, person, message):
    with pytest.raises(InputError, match=message):
        trips(person)
