import pytest

import voltpool
from tests.inputs.conftest import loader
from tests.inputs.test_rides import repeated
from voltpool.errors import InputError
from voltpool.results.folder.resolved import resolved
from voltpool.results.report.folders import report

TIMES = """from,to,time,distance
depot,007,2.5,30
007,depot,3,31
depot,Süd,4,40
Süd,depot,4.25,41
007,Süd,1.5,10
Süd,007,9,11
"""
TRIPS = "id,release,from_place,to_place\na,0,007,Süd\nb,20.5,Süd,depot\n"


@pytest.fixture
def on_matrix(tmp_path):
    settings = {
        "horizon": 100,
        "matrix": {"file": "times.csv"},
        "community": [{"id": "A", "place": "depot", "vehicles": 1}, {"id": "B", "place": "007"}],
    }

    def load(overrides=(), times=TIMES, **files):
        (tmp_path / "times.csv").write_text(times, "utf-8")
        return loader(settings, tmp_path)(overrides, **{"trips": TRIPS, **files})

    return load


def test_trips_take_their_direct_way_from_the_table(on_matrix, caplog):
    trips = on_matrix({"demand.owner": "nearest"}).trips
    assert trips.select("direct_time", "direct_distance", "latest_dropoff", "community").rows() == [
        (1.5, 10, 12.25, "B"),
        (4.25, 41, 36.875, "B"),
    ]
    assert not caplog.text


def test_without_distances_they_are_the_times(on_matrix):
    matrix = on_matrix(times="\n".join(line.rpartition(",")[0] for line in TIMES.splitlines())).matrix
    assert matrix.distances.tolist() == matrix.times.tolist() == [[0, 2.5, 4], [3, 0, 1.5], [4.25, 9, 0]]


def test_the_headers_units_become_the_scenarios(on_matrix, tmp_path):
    times, trips = TIMES.replace("time,distance", "Time (min),Distance (km)"), TRIPS.replace("20.5", "0:20")
    scenario = on_matrix(times=times, trips=trips)
    assert (scenario.units.seconds, scenario.units.metres) == (60, 1000)
    assert scenario.trips.select("release", "direct_time").row(1) == (20, 4.25)
    assert repeated(scenario, tmp_path).units == scenario.units
    assert on_matrix({"matrix.time_unit_s": 1}, times).trips["direct_time"][1] == 255


def test_a_results_copy_repeats_the_table_and_every_place(on_matrix, tmp_path):
    (tmp_path / "stations.csv").write_text("id,place\nS,Süd", "utf-8")
    scenario = on_matrix({"energy.stations": "stations.csv"}, vehicles="community,start_place\nA,007")
    (tmp_path / "times.csv").unlink()
    again = repeated(scenario, tmp_path)
    assert again.matrix.distances.tolist() == scenario.matrix.distances.tolist()
    assert again.trips.equals(scenario.trips)
    assert again.station_places["place"].to_list() == ["depot", "007", "Süd"]
    assert again.start_places["place"].to_list() == ["007"]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"times": TIMES.replace("Süd,007,9,11\n", "")}, "times.csv: has no time from 'Süd' to '007';"),
        ({"times": TIMES + "007,Süd,2,10"}, "line 8: the way from '007' to 'Süd' is repeated from line 6"),
        ({"times": TIMES.replace(",9,", ",-9,")}, "line 7: time is '-9', but must be at least 0"),
        ({"times": TIMES.replace(",11", ",-1")}, "line 7: distance is '-1', but must be at least 0"),
        ({"times": TIMES.replace(",9,", ",,")}, "line 7: time is empty"),
        ({"times": TIMES.replace(",9,", ",inf,")}, "line 7: time is 'inf', beyond the limit"),
        ({"times": "from,to,time"}, "has 0 places"),
        (
            {"trips": TRIPS.replace("007", "008")},
            "line 2.*from_place is '008', which the matrix does not have",
        ),
        ({"vehicles": "community,start_place\nA,Depot"}, "start_place is 'Depot'.*is 'depot' meant"),
        ({"overrides": {"community.A.place": "yard"}}, r"community\.A\.place is 'yard', which the matrix"),
        ({"overrides": {"community.A.x": 1}}, r"community\.A\.x has no meaning on a \[matrix\]"),
        ({"overrides": {"energy.recharge": True}}, "battery is empty"),
    ],
)
def test_a_bad_entry_or_place_is_named(on_matrix, change, message):
    with pytest.raises(InputError, match=message):
        on_matrix(**change)


def test_a_plan_names_its_places_and_has_a_report_without_a_map(on_matrix, tmp_path):
    folder = voltpool.plan(resolved(on_matrix()), tmp_path / "out").folder
    result = voltpool.Result.open(folder)
    assert result.stops["place"].to_list() == ["007", "Süd", "Süd", "depot"]
    assert result.stops["planned_time"].to_list() == [2.5, 4, 20.5, 24.75]
    assert result.communities.select("x", "place").rows() == [(None, "depot"), (None, "007")]
    assert result.summary["distance"] == 30 + 10 + 41
    page = report(folder).read_text("utf-8")
    assert "on a table of times" in page
    assert 'href="#map"' not in page
    assert 'id="map"' not in page
    assert voltpool.plan(folder).schedule.equals(result.schedule)


def test_what_needs_sumo_refuses_a_matrix(on_matrix, tmp_path):
    draft = resolved(on_matrix())
    for start in voltpool.run, voltpool.Plugin, lambda *given: voltpool.validate(given[0], "unread.csv"):
        with pytest.raises(InputError, match=r"a \[matrix\] has no streets"):
            start(draft, tmp_path / "out")
    assert not (tmp_path / "out").exists()
