"""A result's folder is enough to get the same result again."""

import shutil

import pytest

import voltpool
from voltpool.inputs.scenario.bundled import bundled

SHORT = {"horizon": 900, "simulation.overtime": 0}


@pytest.fixture
def net(tmp_path):
    return shutil.copy(bundled("networks") / "adlershof.net.xml.gz", tmp_path)


def on(net):
    return SHORT | {"network.sumocfg": None, "network.net": net}


@pytest.mark.parametrize(
    ("scenario", "settings"),
    [
        ("demo", {"demand.redraw": True, "fleet.size": 5, "seed": 3}),
        ("energy-day", {"horizon": 30_000}),
        ("adlershof", SHORT),
    ],
)
def test_a_plan_is_repeated_in_its_own_folder(tmp_path, scenario, settings):
    first = voltpool.plan(scenario, tmp_path, policy="cheapest", settings=settings)
    again = voltpool.plan(tmp_path, tmp_path)
    assert again.folder == tmp_path and first.summary["accepted"]
    for table in ("trips", "schedule", "energy"):
        assert getattr(again, table).to_dicts() == getattr(first, table).to_dicts()


def test_measured_times_outlive_the_run_that_measured_them(tmp_path, net):
    out = voltpool.run("adlershof", tmp_path / "out", settings=on(net)).folder
    measured = (times := out / "sumo/travel-times.xml").read_bytes()
    settings = on(net) | {"network.travel_times": str(times)}
    with pytest.raises(voltpool.InputError, match=r"travel-times\.xml: is an input"):
        voltpool.run("adlershof", out, settings=settings)
    first = voltpool.plan("adlershof", out, settings=settings)
    voltpool.plan(out, out)
    assert times.read_bytes() == measured
    times.unlink()
    assert voltpool.plan(out.rename(tmp_path / "moved")).schedule.equals(first.schedule)


def test_a_network_that_has_changed_is_pointed_out(tmp_path, net, caplog):
    out = voltpool.plan("adlershof", tmp_path / "out", settings=on(net)).folder
    voltpool.plan(out)
    assert "has changed" not in caplog.text
    with (tmp_path / "adlershof.net.xml.gz").open("ab") as file:
        file.write(bytes(4))  # gzip allows for padding.
    voltpool.plan(out)
    assert f"{net}: has changed since {out} was written" in caplog.text


class Refusing(voltpool.Policy):
    def choose(self, request, options):
        return None


def test_a_policy_that_the_folder_cannot_hold_is_pointed_out(tmp_path, caplog):
    voltpool.plan(voltpool.plan("paper-example", tmp_path, policy=Refusing()).folder)
    assert "Refusing, and this run takes first-fit" in caplog.text


@pytest.mark.parametrize("is_frame", [False, True])
def test_a_validation_is_repeated_without_the_files_that_it_was_given(tmp_path, is_frame):
    plan = voltpool.plan("paper-example", tmp_path / "plan")
    schedule, slower = plan.schedule if is_frame else plan.folder, {"demand.boarding": 1}
    first = voltpool.validate(plan.folder, schedule, tmp_path / "out", sumo=False, settings=slower)
    shutil.rmtree(plan.folder)
    again = voltpool.validate(first.folder / "given", first.folder / "given/schedule.csv", sumo=False)
    assert len(first.violations) and again.violations.drop("line").equals(first.violations.drop("line"))
    assert again.stops.drop("line").equals(first.stops.drop("line"))
