from statistics import NormalDist

import numpy as np
import pytest

from tests.scenarios import ride
from voltpool.dispatch.feedback.learning import Consumption, TravelTimes
from voltpool.model.sensing import Probes
from voltpool.model.units import Units
from voltpool.travel.space import RoadSpace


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


def test_margins_do_not_depend_on_how_many_taxis_are_idle(street):
    assert margin(street([], ["A0B0"] * 4)) == margin(street([]))


@pytest.mark.parametrize("punctuality", [0.6, 0.9])
@pytest.mark.parametrize("wait", [900, 125], ids=["easy trips", "trips for spare taxis"])
def test_margins_settle_at_the_true_quantile_of_a_noisy_street(street, punctuality, wait):
    """Each leg takes its free time by a log-normal factor. Tight trips are promised at a smaller margin."""
    noise, ranks = NormalDist(0, 0.3), iter(np.random.default_rng(1).permutation(280) + 0.5)
    trips = [ride("C1C2", "A0B0", release=1000 * n, latest_pickup=1000 * n + wait) for n in range(140)]
    town = street(
        trips, ["A0B0"] * 3, horizon=150_000, demand={"boarding": 0}, dispatch={"punctuality": punctuality}
    )
    free, factors = RoadSpace(town.roads), []
    for number in range(len(trips)):
        town.now = 1000.0 * number
        town.wait_until(town.now)
        for _ in range(2 * isinstance(taxi := town.fate(number), np.integer)):
            leg = free.legs(*town.fleet.stops[taxi, :2]["place"])[0, 0]
            town.drive(taxi, leg * np.exp(noise.inv_cdf(next(ranks) / 280)))
        factors.append(town.fleet.network.margin[0]["factor"])
    assert (town.fleet.requests["vehicle"] >= 0).mean() > 0.9
    assert factors[-40:] == pytest.approx([np.exp(noise.inv_cdf(punctuality))] * 40, rel=0.07)


def test_samples_do_not_keep_step_with_the_lights(street):
    """Every 90 s a car waits 40 s at a light, and then crosses the edge in 3 s."""
    town = street([])
    edge, estimates = town.roads.index["short"], []
    for offset in range(0, 10, 3):
        times = TravelTimes(RoadSpace(town.roads), Units.of_roads())
        for now in range(5400):
            phase = (now + offset) % 90
            cars = Probes(np.full(int(phase < 43), edge), np.full(int(phase < 43), (phase >= 40) / 3), 1)
            times.watch(lambda cars=cars: cars, now)
        estimates.append(times.expected()[edge])
    assert max(estimates) < 2 * min(estimates)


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
