from pathlib import Path
from xml.etree import ElementTree

import pytest

from tests.inputs.networks import PROGRAMS, run_program
from voltpool.errors import InputError
from voltpool.inputs.sumo.config import read_config
from voltpool.inputs.sumo.options import SYNONYMS
from voltpool.inputs.sumo.xml import definitions
from voltpool.model.settings import NetworkSettings


@pytest.fixture
def config(tmp_path):
    def read(options, attributes=""):
        (tmp_path / "x.xml").write_text("<net/>")
        path = tmp_path / "a.sumocfg"
        path.write_text(f'<configuration {attributes}><net-file value="x.xml"/>{options}</configuration>')
        return read_config(NetworkSettings(sumocfg=str(path)))

    return read


def test_every_name_of_every_option_is_known(tmp_path):
    run_program("sumo", "--save-template", "all.xml", folder=tmp_path)
    options = [option for section in ElementTree.parse(tmp_path / "all.xml").getroot() for option in section]
    sumos = {name: option.tag for option in options for name in option.get("synonymes", "").split()}
    assert len(sumos) > 90
    ours = {name: SYNONYMS.get(name, name) for name in (*sumos, *(option.tag for option in options))}
    assert [name for name, option in sumos.items() if ours[name] != ours[option]] == []
    assert len(set(ours.values())) == len({option.tag for option in options})


@pytest.mark.parametrize(
    "stated",
    [
        '<end value="70"/>',
        '<e v="70"/>',
        "<end>70</end>",
        "<time>\n<any><end>70</end></any>\n</time>",
        '<end value=""/><e value="70"/>',
    ],
)
def test_a_value_is_read_as_sumo_reads_it(config, tmp_path, stated):
    assert config(stated).options == {"net-file": "x.xml", "end": "70"}
    run_program("sumo", "-c", "a.sumocfg", "--save-configuration", "saved.xml", folder=tmp_path)
    assert ElementTree.parse(tmp_path / "saved.xml").find(".//end").get("value") == "70"


def test_variables_are_filled_in_as_sumo_does(config, town_net, tmp_path, monkeypatch):
    monkeypatch.setenv("RUN_NAME", "seven")
    monkeypatch.setenv("HOME", str(tmp_path))
    read = config('<summary value="~/${RUN_NAME}${NOT_SET}-$RUN_NAME.xml"/><end value="1"/>')
    run_program("sumo", "-c", "a.sumocfg", "-n", town_net, folder=tmp_path)
    assert read.files("summary-output") == [tmp_path / "seven-$RUN_NAME.xml"]
    assert read.files("summary-output")[0].exists()


def test_sumos_own_variables_need_no_environment(config, monkeypatch):
    monkeypatch.delenv("SUMO_HOME", raising=False)
    read = config('<log value="${LOCALTIME}.log"/><phemlight-path value="${SUMO_HOME}/data"/>')
    assert read.options["log"] == "${LOCALTIME}.log"
    assert Path(read.options["phemlight-path"]) == PROGRAMS.parent / "data"


def test_a_namespace_changes_nothing(config):
    assert config("<b>5</b>", 'xmlns="urn:example"').time("begin", 0) == 5


@pytest.mark.parametrize(
    ("stated", "message"),
    [
        ('<end value="5"/><e value="6"/>', "end is given twice, as '5' and as '6'"),
        ('<include href="x.xml"/>', "holds an include"),
        ('<routes value="${NOT_SET}/r.xml"/>', "does not exist; the environment does not set NOT_SET"),
    ],
)
def test_a_bad_configuration_is_named(config, stated, message):
    with pytest.raises(InputError, match=f"a.sumocfg: .*{message}"):
        config(stated)


def test_includes_are_resolved_at_any_depth_and_beside_their_file(tmp_path):
    (tmp_path / "sub").mkdir()
    (tmp_path / "top.xml").write_text('<routes><include href="sub/a.xml"/><vType id="last"/></routes>')
    (tmp_path / "sub/a.xml").write_text('<routes><include href="b.xml"/><include href="b.xml"/></routes>')
    (tmp_path / "sub/b.xml").write_text('<person id="p"><walk/><include href="c.xml"/><ride/></person>')
    (tmp_path / "sub/c.xml").write_text("<stop/>")
    found = [
        (path.name, [node.tag for node in each.iter()]) for path, each in definitions([tmp_path / "top.xml"])
    ]
    assert found == [("b.xml", ["person", "walk", "stop", "ride"])] * 2 + [("top.xml", ["vType"])]


@pytest.mark.parametrize(
    ("include", "message"),
    [
        ('href="./a.xml"', "b.xml: the includes go round in a circle: a.xml > b.xml > a.xml"),
        ('href="gone.xml"', "b.xml: includes .*gone.xml, which does not exist"),
        ('file="a.xml"', "b.xml: include: it has no href"),
    ],
)
def test_a_bad_include_is_named(tmp_path, include, message):
    (tmp_path / "a.xml").write_text('<routes><include href="b.xml"/></routes>')
    (tmp_path / "b.xml").write_text(f"<routes><interval><include {include}/></interval></routes>")
    with pytest.raises(InputError, match=message):
        list(definitions([tmp_path / "a.xml"]))
