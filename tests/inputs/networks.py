"""Small networks built by netconvert, and plain SUMO to hold the readers against."""

import subprocess
from pathlib import Path
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import sumo

from voltpool.inputs.sumo.config import SumoConfig, read_config
from voltpool.model.settings import NetworkSettings

PROGRAMS = Path(sumo.SUMO_HOME) / "bin"


def run_program(name: str, *arguments: object, folder: Path) -> None:
    done = subprocess.run([PROGRAMS / name, *map(str, arguments)], cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


def build(folder: Path, nodes: str, edges: str, connections: str = "", options: str = "") -> Path:
    for kind, content in ("node", nodes), ("edge", edges), ("connection", connections):
        (folder / f"{kind}s.xml").write_text(f"<{kind}s>{content}</{kind}s>")
    files = "-n nodes.xml -e edges.xml -x connections.xml -o built.net.xml --offset.disable-normalization"
    run_program("netconvert", *files.split(), *options.split(), folder=folder)
    return folder / "built.net.xml"


def corners(**more: str) -> str:
    """The nodes A to D of a square with sides of 400 m, with more attributes by node."""
    places = {"A": (0, 0), "B": (400, 0), "C": (400, 400), "D": (0, 400)}
    return "".join(f'<node id="{n}" x="{x}" y="{y}" {more.get(n, "")}/>' for n, (x, y) in places.items())


def streets(names: str, **inner: str) -> str:
    """Edges such as AB at 10 m/s. One that is named in `inner` has two lanes and that content."""
    return "".join(
        f'<edge id="{name}" from="{name[0]}" to="{name[1]}" speed="10" numLanes="{1 + (name in inner)}">'
        f"{inner.get(name, '')}</edge>"
        for name in names.split()
    )


def simulate(net: Path, routes: str, options: str = "", output: str = "vehroute-output") -> Element:
    """Run plain SUMO on a route file's content, and return one of its outputs."""
    (net.parent / "plain.rou.xml").write_text(f"<routes>{routes}</routes>")
    arguments = f"-n {net.name} -r plain.rou.xml --{output} plain.out.xml {options}"
    run_program("sumo", *arguments.split(), folder=net.parent)
    return ElementTree.parse(net.parent / "plain.out.xml").getroot()


def configured(net: Path, **files: str) -> SumoConfig:
    """A configuration of the network with the content of `routes` and `additional`."""
    for kind, content in files.items():
        (net.parent / f"{kind}.xml").write_text(f"<{kind}>{content}</{kind}>")
    options = "".join(f'<{kind} value="{kind}.xml"/>' for kind in files)
    path = net.with_name("built.sumocfg")
    path.write_text(f'<configuration><net-file value="{net.name}"/>{options}</configuration>')
    return read_config(NetworkSettings(sumocfg=str(path)))
