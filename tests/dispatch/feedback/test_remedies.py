import pytest

from tests.scenarios import ride
from voltpool import stopwatch
from voltpool.dispatch.feedback.remedies import Remedies
from voltpool.model.terms import Action


class Soonest:
    def choose(self, request, options):
        return min(options, key=lambda option: option.pickup)


@pytest.mark.parametrize(("stuck_since", "taxi"), [({}, 0), ({0: -600}, 1)])
def test_a_rider_moves_to_another_taxi_only_if_the_first_is_held_up(street, stuck_since, taxi):
    street = street([ride("C0C1", "C1C2")], ["B0C0", "A2A1"])
    street.wait_until(0)
    assert street.fate() == 0
    street.set_out(0)
    street.stuck_since = stuck_since
    street.wait_until(30)
    assert street.fate() == taxi
    assert street.fleet.is_idle.tolist() == [taxi != 0, taxi != 1]


def test_a_threatened_rider_stays_where_nobody_else_can_come(street):
    street = street([ride("C0C1", "C1C2")], ["B0C0"])
    street.wait_until(0)
    street.set_out(0)
    street.stuck_since = {0: -600}
    street.wait_until(60)
    assert street.fate() == 0
    assert street.fleet.stops_ahead(0)["action"].tolist() == [Action.PICKUP, Action.DROPOFF]


@pytest.mark.parametrize(
    ("policy", "latest", "fate"),
    [("cheapest", 100, 0), ("cheapest", 40, "no_time"), (Soonest, 100, "no_time")],
)
def test_an_idle_taxi_takes_a_trip_that_only_the_margins_rule_out(street, policy, latest, fate):
    street = street([ride("C0C1", "C1C2", latest_pickup=latest)], policy=policy)  # The drive takes 65 s.
    street.wait_until(0)
    assert street.fate() == fate


def test_no_chance_is_taken_while_the_fleet_is_busy(street):
    street = street([ride("B0C0", "C1C2"), ride("C0C1", "C1C2", latest_pickup=100)])
    street.wait_until(0)
    assert [street.fate(0), street.fate(1)] == [0, "no_time"]


def test_a_closed_road_is_waited_out_until_the_window_closes(street):
    street = street([ride("C0C1", "C1C2", latest_pickup=300)])
    street.wait_until(0)
    street.fleet.space.close(["C0C1"])
    street.wait_until(290)
    assert street.fate() == 0
    assert street.orders.next(0, street.now).leave_at == float("inf")
    street.wait_until(340)
    assert street.fate() == "road_closed"
    assert street.fleet.is_idle[0]


def test_a_rider_behind_a_closed_road_holds_up_nobody_else(street):
    street = street([ride("B0C0", "C0C1"), ride("C1C2", "C2B2")])
    street.wait_until(0)
    street.fleet.space.close(["B0C0"])
    street.wait_until(30)
    assert [street.fate(0), street.fate(1)] == ["road_closed", 0]


@pytest.mark.parametrize(("depots", "fate"), [(["B0C0"], "low_battery"), (["B0C0", "A2A1"], 1)])
def test_a_taxi_that_would_run_empty_loses_its_booking(street, depots, fate):
    street = street([ride("C0C1", "C1C2")], depots)
    street.wait_until(0)
    street.set_out(0)
    street.charges[0] = 0.1
    street.wait_until(30)
    assert street.fate() == fate


def test_a_rider_who_does_not_come_is_waited_for_until_the_window_closes(street):
    street = street([ride("B0C0", "C1C2", latest_pickup=300)])
    street.wait_until(0)
    order = street.set_out(0)
    assert (street.orders.rider_absent(order, 299), street.fate()) == (300, 0)
    assert (street.orders.rider_absent(order, 300), street.fate()) == (300, "no_show")


@pytest.mark.parametrize(("jams", "is_fetched"), [([], False), (["A0B0"], True)])
def test_an_idle_taxi_behind_a_jam_is_sent_to_the_best_placed_depot(street, jams, is_fetched):
    street = street([], ["A0B0", "C2C1"])
    street.jams = jams
    street.wait_until(130)
    assert street.fleet.is_sent.tolist() == [is_fetched, False]
    assert (street.fleet.next_stops["place"][0] == street.fleet.depots[1]) == is_fetched


@pytest.mark.parametrize("remedy", ["rescue", "give_second_chance"])
def test_remedies_count_as_dispatch_time(street, monkeypatch, remedy):
    street, clock = street([ride("C0C1", "C1C2")]), [0]
    monkeypatch.setattr(stopwatch.time, "thread_time", lambda: sum(clock))
    monkeypatch.setattr(Remedies, remedy, lambda *_: clock.append(1000))
    street.wait_until(30)
    assert street.dispatcher.cpu_seconds == pytest.approx(1000, abs=1)


def test_a_rescued_rider_keeps_the_stop_that_was_promised(street, tmp_path):
    """The second taxi stands at another stop within reach, and would choose that for a new rider."""
    (tmp_path / "stops.csv").write_text("id,edge,pos\nnear,B1C1,100\nfar,C1B1,60\nend,A2A1,100\n")
    service, trip = {"stops": str(tmp_path / "stops.csv")}, ride(("B1C1", 100), ("A2A1", 100))
    street = street([trip], ["A1B1", "A2B2"], service=service)
    street.wait_until(0)
    assert street.fate() == 0
    promised = street.fleet.stops_ahead(0)["place"].tolist()
    street.set_out(0)
    street.stuck_since = {0: -900}
    street.wait_until(30)
    assert street.fate() == 1
    assert street.fleet.stops_ahead(1)["place"].tolist() == promised
