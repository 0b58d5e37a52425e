"""SUMO's programs, from the eclipse-sumo package."""

import os
import re
import shutil
import subprocess
from pathlib import Path
from typing import Any

import sumo

from voltpool.errors import SimulationError

Connection = Any
"""The module `traci` or `libsumo`, or a TraCI connection."""

TRIPINFO, CHARGING, LOG = "tripinfo.xml", "charging.xml", "sumo.log"
RECORDS = {"tripinfo-output": TRIPINFO, "chargingstations-output": CHARGING, "error-log": LOG}
"""The files that a result is read from, by their options."""
PLAIN_RECORDS = {
    "output-prefix": "",
    "output-suffix": "",
    "output.format": "xml",
    "human-readable-time": "false",
    "personinfo-output": "",
}
"""Any other value would move or change them."""
OVERRULED = {**PLAIN_RECORDS, "random": "false"}
"""What holds whatever the user's configuration says. With `random`, SUMO would ignore the seed."""


def refusal(sumo: Connection) -> type[Exception]:
    """What this connection raises for a command that SUMO does not carry out."""
    # Importing libsumo puts its own class in the place of the one in traci.exceptions.
    from traci.connection import TraCIException

    return getattr(sumo, "TraCIException", TraCIException)


def version_of(sumo: Connection) -> str:
    """Such as 1.28.0. A nightly build calls itself v1_28_0+0123-abc."""
    return re.sub(r"^\D*", "", sumo.getVersion()[1]).replace("_", ".")


def program(name: str) -> str:
    folder = Path(sumo.SUMO_HOME) / "bin"
    return shutil.which(name, path=folder) or str(folder / name)


def run_tool(name: str, arguments: list[str], folder: Path) -> None:
    done = subprocess.run(
        [program(name), *arguments],
        cwd=folder,
        capture_output=True,
        text=True,
        errors="replace",
        env={**os.environ, "SUMO_HOME": sumo.SUMO_HOME},
        check=False,
    )
    if done.returncode:
        raise SimulationError(f"{name} failed.{_last_words(done.stderr)}")


def last_words(log: Path) -> str:
    """What to add to the message about a program's failure."""
    return _last_words(log.read_text("utf-8", "replace")) if log.exists() else ""


def _last_words(said: str) -> str:
    lines = said.strip().splitlines()
    first_error = next((number for number, line in enumerate(lines) if line.startswith("Error")), None)
    words = lines[-5:] if first_error is None else lines[first_error : first_error + 5]
    return "\n".join(["", "Its last words:", *words]) if words else ""
