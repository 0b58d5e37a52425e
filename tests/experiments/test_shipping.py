import shutil
import subprocess

import voltpool
from voltpool.experiments.figures import figures
from voltpool.experiments.shipping import Packer
from voltpool.experiments.task import carry_out
from voltpool.generators.random import random
from voltpool.inputs.scenario.loading import open_draft
from voltpool.simulation.process.programs import program


def shipped_and_then_deleted(scenario, source):
    draft, files = Packer().pack(open_draft(scenario))
    shutil.rmtree(source)
    return draft, {name: file.content for name, file in files.items()}


def test_a_worker_needs_none_of_the_clients_files(tmp_path):
    """The configuration names files by relative and absolute paths, and those name others."""
    for folder in ("net", "run", "more"):
        (tmp_path / folder).mkdir()
    size = ["--grid.number", "3", "--grid.length", "150"]
    subprocess.run([program("netgenerate"), "--grid", *size, "-o", tmp_path / "net/town.net.xml"], check=True)
    texts = {
        "run/town.sumocfg": f"""<configuration><input>
            <net-file value="../net/town.net.xml"/>
            <route-files value="{tmp_path}/more/cars.rou.xml"/>
            <additional-files value="first.add.xml"/>
            </input><output><summary-output value="summary.xml"/></output></configuration>""",
        "run/first.add.xml": f'<additional><include href="{tmp_path}/more/types.add.xml"/></additional>',
        "more/types.add.xml": '<additional><vType id="slow" maxSpeed="3"/></additional>',
        "more/cars.rou.xml": """<routes>
            <flow id="f" type="slow" end="300" period="9" from="A0B0" to="B2C2"/></routes>""",
        "more/sun.csv": "time,power\n0,4\n5000,4\n",
        "run/summary.xml": "an earlier run's output",
    }
    for name, text in texts.items():
        (tmp_path / name).write_text(text)
    draft = random(net=tmp_path / "run/town.sumocfg", trips=5, vehicles=2, secs=1, horizon=600)
    sunny = draft.changed({"community.generation": {"file": str(tmp_path / "more/sun.csv")}})
    scenario = sunny.write(tmp_path / "scenario")
    at_home = figures(voltpool.run(scenario).summary)

    draft, files = shipped_and_then_deleted(scenario, tmp_path)
    outcome = carry_out(draft, files, sumo=True)
    assert outcome.error is None
    times = dict.fromkeys(name for name in at_home if name.endswith("_cpu_s"))
    assert outcome.figures | times == at_home | times
    assert min(at_home["delivered"], at_home["energy_generated"]) > 0
    assert not any(name.endswith("summary.xml") for name in files)


def test_a_workers_errors_and_notices_name_the_clients_file(town, tmp_path):
    scenario = town.write(tmp_path)
    draft, files = shipped_and_then_deleted(scenario, tmp_path)
    [notice] = carry_out(draft.changed({"horizon": 30}), files, sumo=False).notices
    assert notice.startswith(f"{tmp_path}/trips.csv: ")
    outcome = carry_out(draft.changed({"grid.width": 5}), files, sumo=False)
    assert outcome.is_bad_input
    assert outcome.error.startswith(f"{tmp_path}/trips.csv, line ")
