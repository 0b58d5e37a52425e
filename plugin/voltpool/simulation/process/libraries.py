"""What SUMO needs of the system. Run as a module, it installs the libraries that are missing."""

import ctypes
import os
import shlex
import shutil
import subprocess
import sys
from importlib.util import find_spec

from voltpool.errors import InputError, SimulationError

LIBRARIES = ["libGL.so.1", "libXrender.so.1", "libXext.so.6", "libatomic.so.1", "libexpat.so.1"]
# By package manager: its commands, and the package of each library above.
MANAGERS = {
    "apt-get": (["update", "install -y"], "libgl1 libxrender1 libxext6 libatomic1 libexpat1"),
    "dnf": (["install -y"], "mesa-libGL libXrender libXext libatomic expat"),
    "zypper": (["install -y"], "Mesa-libGL1 libXrender1 libXext6 libatomic1 libexpat1"),
    "pacman": (["-S --needed --noconfirm"], "libglvnd libxrender libxext gcc-libs expat"),
}


def require_sumo() -> None:
    if not all(map(find_spec, ["sumo", "libsumo", "traci"])):
        raise SimulationError("SUMO is not installed; install with: pip install eclipse-sumo libsumo traci")
    require_libraries()


def require_libraries() -> None:
    if missing := missing_libraries():
        command = " && ".join(map(shlex.join, install_commands(missing)))
        remedy = f"install with: {command}" if command else "install the packages that hold them"
        raise SimulationError(f"SUMO needs the system's {', '.join(missing)}; {remedy}")


def require_display() -> None:
    if sys.platform == "linux" and not os.environ.get("DISPLAY"):
        raise InputError(
            "--gui needs a display, and DISPLAY is not set. Run without --gui, and watch the result's "
            "sumo/replay.sumocfg in sumo-gui later."
        )


def missing_libraries() -> list[str]:
    return [name for name in LIBRARIES if not _loads(name)] if sys.platform == "linux" else []


def install_commands(missing: list[str]) -> list[list[str]]:
    for manager, (verbs, packages) in MANAGERS.items():
        if shutil.which(manager):
            commands = [[*["sudo"] * (os.geteuid() != 0), manager, *verb.split()] for verb in verbs]
            commands[-1] += [packages.split()[LIBRARIES.index(name)] for name in missing]
            return commands
    return []


def install() -> None:
    """Where that needs no password."""
    if missing := missing_libraries():
        for command in install_commands(missing):
            unasked = ["sudo", "-n", *command[1:]] if command[0] == "sudo" else command
            if not shutil.which(unasked[0]) or subprocess.run(unasked, check=False).returncode:
                break
    require_libraries()


def _loads(name: str) -> bool:
    try:
        ctypes.CDLL(name)
    except OSError:
        return False
    return True


if __name__ == "__main__":
    try:
        install()
    except SimulationError as error:
        sys.exit(f"Error: {error}")
