"""Small networks built by netconvert, and plain SUMO to hold the readers against."""

import subprocess
from pathlib import Path

import sumo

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
