import pytest

from voltpool import InputError
from voltpool.experiments.sweep_file import read_sweep

EXAMPLE = 'scenario = "paper-example"\n'


def read(tmp_path, text, changes=None):
    (tmp_path / "sweep.toml").write_text(text)
    return read_sweep(tmp_path / "sweep.toml", changes)


def test_keys_go_to_the_generator_or_to_the_scenario_and_a_seed_to_both(tmp_path):
    text = """
        generator = "random"
        [set]
        net = "town.net.xml"
        dispatch.policy = "cheapest"
        [vary]
        max-wait = [60, 120]
        community.SEC1.generation.scale = [2]
        seed = [1, 2]
    """
    sweep = read(tmp_path, text)
    runs = list(sweep)
    assert [(run["max_wait"], run["seed"]) for run in runs] == [(60, 1), (60, 2), (120, 1), (120, 2)]
    assert sweep.options(runs[1]) == {"net": str(tmp_path / "town.net.xml"), "max_wait": 60, "seed": 2}
    assert sweep.settings(runs[1]) == {
        "dispatch.policy": "cheapest",
        "community.SEC1.generation.scale": 2,
        "seed": 2,
    }


def test_a_change_fixes_a_key_or_with_a_list_varies_it(tmp_path):
    sweep = read(tmp_path, f"{EXAMPLE}set.horizon = 9\nvary.seed = [1, 2]", {"seed": 3, "horizon": [10, 20]})
    assert (sweep.fixed, sweep.varied) == ({"seed": 3}, {"horizon": [10, 20]})


@pytest.mark.parametrize(("name", "runs"), [("paper-72", 72), ("paper-sizes", 4 * 72)])
def test_the_papers_sweeps_are_bundled_and_need_the_users_file(name, runs):
    assert len(read_sweep(name, {"file": "d_metropolis.in"})) == runs
    with pytest.raises(InputError, match="give it with --file"):
        read_sweep(name)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("scenario = demo", r"is not valid TOML.*line 1"),
        (f"{EXAMPLE}format = 2\nnew = 1", "reads up to format 1"),
        (f"{EXAMPLE}[very]", "unknown key very; did you mean vary"),
        (f"{EXAMPLE}sumo = 'perhaps'", "sumo is 'perhaps', but must be true or false"),
        ("vary.seed = [1]", "either a scenario or a generator"),
        (f"{EXAMPLE}generator = 'random'", "either a scenario or a generator"),
        ("generator = 'hashcod'", "did you mean hashcode"),
        (
            "generator = 'random'\nvary.vehicle = [1]",
            r"\[vary\] has the unknown key vehicle; did you mean vehicles",
        ),
        (
            f"{EXAMPLE}set.community.storge = 1",
            r"\[set\] has the unknown key .* did you mean community.storage",
        ),
        (f"{EXAMPLE}vary.seed = 1", "seed is 1, but must be a list"),
        (f"{EXAMPLE}vary.seed = []", "but must be a list of values"),
        (f"{EXAMPLE}vary.seed = [1, 1]", "seed repeats a value"),
        (f"{EXAMPLE}vary.seed = [1]\nset.seed = 2", "seed is in both"),
        (f"{EXAMPLE}set.policy = 'market'\nset.dispatch.policy = 'cheapest'", "has policy twice"),
        (f"{EXAMPLE}vary.policy = ['chepest']", "did you mean cheapest"),
        (f"{EXAMPLE}vary.policy = ['mine:Policy']", "may not name code"),
        (f"{EXAMPLE}set.dispatch = {{ policy = 'mine:Policy' }}", "may not name code"),
        (f"{EXAMPLE}vary.dispatch = [{{ policy = 'mine:Policy' }}]", "unknown key dispatch"),
        (f"{EXAMPLE}vary = {{ seed = {[*range(400)]}, horizon = {[*range(400)]} }}", "160,000 runs, beyond"),
    ],
    ids=lambda text: text[:60],
)
def test_a_bad_file_is_refused_by_name_and_cause(tmp_path, text, message):
    with pytest.raises(InputError, match=rf"sweep\.toml: .*{message}"):
        read(tmp_path, text)
