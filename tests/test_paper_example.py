"""Section 3.1 of the paper, with its errata."""

import voltpool
from tests.scenarios import outcomes, recorded_rides

SCHEDULE = [
    ("EV1", 0, 2, 1, 2, 2, 3, 0, 1, 10, 8, "pickup", "TP1", 2, 2),
    ("EV1", 2, 4, 2, 3, 2, 1, 1, 2, 8, 6, "pickup", "TP2", 0, 2),
    ("EV1", 4, 5, 2, 1, 1, 1, 2, 1, 6, 5, "dropoff", "TP2", 1, 1),
    ("EV1", 5, 7, 1, 1, 0, 0, 1, 0, 5, 3, "dropoff", "TP1", 0, 2),
    ("EV1", 7, 10, 0, 0, 1, 2, 0, 0, 3, 0, "return", None, 0, 3),
    ("EV2", 5, 10, 1, 2, 1, 2, 0, 0, 10, 10, "idle", None, 5, 0),
]


def test_the_plan_is_the_papers_field_for_field():
    result = voltpool.plan("paper-example")
    assert result.trips["vehicle"].to_list() == ["EV1", "EV1", None]
    assert result.schedule.rows() == SCHEDULE


def test_a_plan_has_no_simulated_values():
    result = voltpool.plan("paper-example")
    assert (result.summary["delivered"], result.summary["on_time"]) == (None, None)
    assert result.trips["pickup"].count() == result.stops["time"].count() == 0
    assert result.vehicles["energy_used"].count() == 0


def test_sumo_delivers_both_trips_on_time(tmp_path):
    result = voltpool.run("paper-example", tmp_path)
    assert result.schedule.rows() == SCHEDULE
    assert outcomes(result)[:2] == ["on_time", "on_time"]
    rides = recorded_rides(tmp_path / "sumo/tripinfo.xml")
    arrivals = {trip: (ride["vehicle"], round(float(ride["arrival"]) / 20)) for trip, ride in rides.items()}
    assert arrivals == {"TP1": ("EV1", 7), "TP2": ("EV1", 5)}
