"""Every option that a user's configuration may hold, under every name that SUMO knows it by."""

import subprocess
from pathlib import Path
from xml.etree import ElementTree

import libsumo
import pytest

import voltpool
from tests.scenarios import in_town, outcomes, ride
from voltpool.inputs.sumo.config import read_config
from voltpool.inputs.sumo.options import SYNONYMS
from voltpool.model.settings import NetworkSettings
from voltpool.simulation.process import versions
from voltpool.simulation.process.programs import program, version_of
from voltpool.simulation.setup.users_files import DROPPED_OPTIONS, redirected_options

FILES_TYPED_AS_TEXT = {"device.ssm.file", "device.toc.file"}
READ_OR_SET = {"begin", "end", "seed", "scale", "no-warnings", "no-step-log", "device.taxi.explicit"}


@pytest.fixture(scope="module")
def sumos_options():
    template = subprocess.run([program("sumo"), "--save-template", "stdout"], check=True, capture_output=True)
    sections = ElementTree.fromstring(template.stdout)
    return [option for section in sections if section.tag != "configuration" for option in section]


def test_files_are_redirected_and_other_values_left_alone(sumos_options, tmp_path):
    (tmp_path / "x").write_text("<additional/>")
    config, wrong = tmp_path / "town.sumocfg", []
    for option in sumos_options:
        is_file = option.get("type") == "FILE" or option.tag in FILES_TYPED_AS_TEXT
        for name in [option.tag, *option.get("synonymes", "").replace("?", "").split()]:
            config.write_text(f'<configuration><net-file value="x"/><{name} value="x"/></configuration>')
            given = redirected_options(read_config(NetworkSettings(sumocfg=str(config))), tmp_path / "out")
            if option.tag in DROPPED_OPTIONS:
                is_right = not given.keys() & {name, option.tag}
            elif is_file:
                is_right = given.get(SYNONYMS.get(name, name)) in ([tmp_path / "x"], [tmp_path / "out/x"])
            elif option.tag in READ_OR_SET:
                is_right = given.get(option.tag) == "x"
            else:
                is_right = given.get(name, given.get(option.tag)) == "x"
            if not is_right:
                wrong.append(name)
    assert len(sumos_options) > 300
    assert wrong == []


def test_a_configuration_with_sumos_older_names_runs(tmp_path, town_net, monkeypatch):
    monkeypatch.chdir(tmp_path)
    stated = {
        "srand": 7,
        "abs-rand": "true",
        "H": "true",
        "no-duration-log": "true",
        "suppress-warnings": "true",
        "personroutes": "walks.xml",
        "netstate": "dump.xml",
        "netstate-dump.precision": 1,
    }
    options = "".join(f'<{name} value="{value}"/>' for name, value in stated.items())
    scenario = in_town(tmp_path / "scenario", town_net, [ride("B0C0", "C1C2")], options=options, horizon=900)
    before = set(scenario.rglob("*"))
    result = voltpool.run(scenario, tmp_path / "out")
    assert outcomes(result) == ["on_time"]
    assert {"walks.xml", "dump.xml"} <= {file.name for file in (result.folder / "sumo").iterdir()}
    assert set(scenario.rglob("*")) == before


@pytest.mark.parametrize("is_newer", [True, False])
def test_an_option_that_libsumo_lacks_is_named_with_both_versions(tmp_path, town_net, monkeypatch, is_newer):
    def template(_, arguments, __):
        Path(arguments[1]).write_text("<configuration><of-tomorrow/></configuration>")

    library = version_of(libsumo)
    monkeypatch.setattr(versions, "version", lambda _: "9.1.0" if is_newer else library)
    monkeypatch.setattr(versions, "run_tool", template)
    scenario = in_town(tmp_path, town_net, [ride("B0C0", "C1C2")], options='<of-tomorrow value="1"/>')
    with pytest.raises(voltpool.SimulationError) as failure:
        voltpool.run(scenario)
    hint = f"libsumo {library}, which is older than the program sumo 9.1.0 and does not know of-tomorrow"
    assert (hint in str(failure.value)) == ("older" in str(failure.value)) == is_newer
