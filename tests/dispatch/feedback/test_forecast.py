import numpy as np
import pytest

from tests.scenarios import ride
from voltpool.dispatch.feedback.learning import Consumption
from voltpool.model.units import Units


def margin(street):
    street.wait_until(street.now + 30)
    return street.fleet.network.margin[0]["factor"]


def test_margins_follow_the_legs_that_were_driven(street):
    margins = []
    for seconds in (30, 400):
        town = street([ride("C0C1", "A2A1")])
        town.wait_until(0)
        town.drive(0, seconds)
        town.drive(0, seconds)
        margins.append(margin(town))
    assert margins[0] <= 1.4 < 2 < margins[1]


def test_margins_grow_with_punctuality(street):
    assert margin(street([], dispatch={"punctuality": 0.1})) < 1 < margin(street([]))


def test_margins_grow_by_half_while_most_taxis_are_spare(street):
    assert margin(street([], ["A0B0"] * 4)) == pytest.approx(1.5 * margin(street([])))


def test_a_jam_is_learned_avoided_and_forgotten(street):
    town = street([])
    space, jammed = town.fleet.space, town.roads.index["B0C0"]
    way = town.fleet.homes[0], complex(town.roads.index["C0C1"], 0.5)
    town.jams = ["B0C0"]
    town.wait_until(60)
    assert jammed not in space.path(*way)
    town.jams = []
    town.wait_until(2900)
    assert jammed in space.path(*way)


def learner(speed=10.0):
    return Consumption(np.array([0.15e-3]), np.array([2.0]), np.full(5, speed), Units.of_roads())


def test_the_reserve_gets_a_car_up_to_the_speed_of_fast_streets():
    assert learner(28).reserves[0] > 1830 * 28**2 / 2 / 3.6e6 > 2 * learner().reserves[0]


def test_a_descent_does_not_teach_that_driving_is_free():
    flat = learner().rates(np.array([5000.0]), np.array([0.75]), np.zeros(1))
    downhill = learner().rates(np.array([5000.0]), np.array([0.25]), np.array([-100.0]))
    assert downhill == pytest.approx(flat, rel=0.02)
