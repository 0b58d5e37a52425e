"""A user's SUMO configuration."""

import math
import os
import re
from contextlib import suppress
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path
from urllib.parse import unquote

from voltpool.errors import InputError
from voltpool.inputs.messages import listed, shown
from voltpool.inputs.sumo.options import SYNONYMS
from voltpool.inputs.sumo.xml import elements, root, seconds
from voltpool.model.settings import NetworkSettings

VARIABLE = re.compile(r"\$\{(.+?)\}")
HOME = re.compile(r"(?:^|(?<=,))~")
# These differ from run to run, and are SUMO's to fill in.
SUMOS_VARIABLES = ("LOCALTIME", "UTC", "PID", "SUMO_LOGO")


@dataclass(frozen=True)
class SumoConfig:
    file: Path
    """The configuration, or the network where there is none."""
    options: dict[str, str]
    net: Path

    def files(self, option: str) -> list[Path]:
        return _files(self.file, self.options.get(option, ""))

    def time(self, option: str, default: float) -> float:
        try:
            return seconds(self.options.get(option, str(default)))
        except ValueError:
            raise InputError(
                f"{self.file}: {option} is {self.options[option]!r}, which is not a time"
            ) from None

    def factor(self, option: str) -> float:
        with suppress(ValueError):
            if 0 < (value := float(self.options.get(option, 1))) < math.inf:
                return value
        raise InputError(f"{self.file}: {option} is {self.options[option]!r}, but must be a number above 0")


def read_config(network: NetworkSettings) -> SumoConfig:
    """Read what a `[network]` section with absolute paths names."""
    if network.sumocfg is None:
        return SumoConfig(Path(network.net or ""), {}, Path(network.net or ""))
    file = Path(network.sumocfg)
    stated = _stated_options(file)
    options = {option: value for option, text in stated.items() if (value := expanded(text))}
    nets = _files(file, options.get("net-file", ""))
    if len(nets) != 1:
        raise InputError(
            f"{file}: a SUMO configuration must name one net-file, and this names {len(nets)}"
            + _unset(stated.get("net-file", ""))
        )
    config = SumoConfig(file, options, nets[0])
    for option in ("net-file", "route-files", "additional-files"):
        for path in config.files(option):
            if not path.is_file():
                raise InputError(
                    f"{file}: {option} names {path}, which does not exist{_unset(stated[option])}"
                )
    return config


def _stated_options(file: Path) -> dict[str, str]:
    """By their main names. Sections mean nothing to SUMO, and neither does an empty value."""
    if (kind := root(file).tag) in ("net", "routes", "additional"):
        raise InputError(
            f"{file}: is no SUMO configuration, as it begins with <{kind}>; a network is network.net"
        )
    options: dict[str, str] = {}
    for node in (node for section in elements(file) for node in section.iter()):
        if node.tag == "include":
            raise InputError(f"{file}: holds an include, which SUMO does not read in a configuration")
        option = SYNONYMS.get(node.tag, node.tag)
        text = "" if len(node) else (node.text or "").strip()
        for value in filter(None, (node.get("value"), node.get("v"), text)):
            if options.setdefault(option, value) != value:
                raise InputError(
                    f"{file}: {option} is given twice, as {shown(options[option])} and as {shown(value)}"
                )
    return options


def expanded(value: str) -> str:
    value = HOME.sub(lambda _: str(Path.home()), value)
    return VARIABLE.sub(lambda match: _variable(match[1]), value)


def _variable(name: str) -> str:
    if name in SUMOS_VARIABLES:
        return f"${{{name}}}"
    if name == "SUMO_HOME" and name not in os.environ and (package := find_spec("sumo")) and package.origin:
        return str(Path(package.origin).parent)
    return os.environ.get(name, "")


def _unset(value: str) -> str:
    """What to add to a message about a value, as SUMO reads an unset variable as nothing."""
    names = [name for name in VARIABLE.findall(value) if not _variable(name)]
    return f"; the environment does not set {listed(names)}" if names else ""


def _files(config: Path, value: str) -> list[Path]:
    return [config.parent / unquote(name.strip()) for name in value.split(",") if name.strip()]
