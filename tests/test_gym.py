import gymnasium
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env

import voltpool.gym
from tests.scenarios import on_grid

IDS = ["voltpool/Reposition-v0", "voltpool/Charge-v0"]


@pytest.fixture(scope="module")
def town(tmp_path_factory):
    """The one taxi is too far from the riders, and its battery too empty for them all."""
    home = {
        "id": "home",
        "x": 0,
        "y": 0,
        "vehicles": 1,
        "battery": 40,
        "start_charge": 0.4,
        "charger_power": 8,
    }
    return on_grid(
        tmp_path_factory.mktemp("gym"),
        [(time, (3, 3), (3, 2)) for time in range(10, 50, 4)],
        horizon=60,
        community=[home],
        demand={"max_wait": 2},
        dispatch={"policy": "cheapest", "manage_interval": 4},
        energy={"public_grid": True, "grid_price": 0.1},
    )


def play(environment, action, seed=0):
    seen, rewards, is_over = [environment.reset(seed=seed)[0]], [], False
    while not is_over:
        observation, reward, is_over, _, _ = environment.step(action)
        assert observation in environment.observation_space
        seen.append(observation)
        rewards.append(reward)
    return np.array(seen), sum(rewards)


def judged(environment, action):
    return *play(environment, action), environment.unwrapped.simulation.result().summary


@pytest.mark.parametrize("name", IDS)
def test_gymnasiums_own_checks_pass_and_seeds_repeat(town, name):
    environment = gymnasium.make(name, scenario=town, settings={"demand.redraw": True})
    check_env(environment.unwrapped)
    action = np.ones(environment.action_space.shape)
    first, other, again = (play(environment, action, seed)[0] for seed in (1, 2, 1))
    assert np.array_equal(first, again)
    assert name == IDS[1] or not np.array_equal(first, other)


@pytest.mark.parametrize("sumo", [False, True])
def test_a_taxi_goes_to_the_zone_that_asks_for_it(town, sumo):
    with gymnasium.make(IDS[0], scenario=town, zones=[(0, 0), (3, 3)], sumo=sumo) as environment:
        (_, nothing, idle), (seen, reward, sent) = (judged(environment, each) for each in ([0, 0], [0, 1]))
    assert nothing == idle["accepted"] == idle["distance"] == 0
    assert reward == sent["accepted"] == 3 and sent["simulated"] == sumo and sent["rules_broken"] == 0
    assert seen.shape == (16, 9) and (seen[:2, :2] > 0).tolist() == [[True, False], [False, True]]


def test_a_taxi_charges_only_as_it_is_told_and_the_reward_pays_for_it(town):
    environment = gymnasium.make(IDS[1], scenario=town, settings={"demand.max_wait": 8})
    (_, unpaid, never), (_, paid, always) = (judged(environment, [share]) for share in (0, 1))
    assert unpaid == never["accepted"] < always["accepted"] and never["energy_imported"] == 0
    assert always["energy_cost"] > 0 and paid == pytest.approx(always["accepted"] - always["energy_cost"])


def test_observation_and_reward_can_be_the_users_own(town):
    class Steps:
        count = 0

        def __call__(self, fleet):
            self.count += 1
            return self.count

    environment = gymnasium.make(IDS[0], scenario=town, observation=lambda fleet: [fleet.now], reward=Steps)
    for _ in range(2):
        seen, reward = play(environment, np.zeros(9))
        assert seen.ravel().tolist() == list(range(0, 61, 4)) and reward == sum(range(16))
    environment.reset()
    with pytest.raises(voltpool.InputError, match=r"shape \(9,\)"):
        environment.step([0])


def test_vector_environments_agree_even_where_they_fork(town):
    seen = []
    for mode in ("sync", "async"):
        arguments = {"scenario": town, "settings": {"demand.redraw": True}}
        vector = gymnasium.make_vec(IDS[0], 1, mode, **arguments)
        vector.reset(seed=5)
        seen.append([vector.step(np.eye(1, 9, 8))[0] for _ in range(22)])
        vector.close()
    assert np.array_equal(*seen) and np.ptp(seen[0], axis=0).any()


def test_a_mistake_is_named(town):
    with pytest.raises(voltpool.InputError, match="give its observation_space"):
        gymnasium.make(IDS[0], scenario=town, observation=lambda fleet: {"now": fleet.now})
    environment = gymnasium.make(IDS[0], scenario=town, render_mode=None)
    environment.reset()
    with pytest.raises(voltpool.InputError, match="An action is an array"):
        environment.step({"zone": 1})
