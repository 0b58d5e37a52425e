"""A user's SUMO configuration."""

import math
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import unquote

from voltpool.errors import InputError
from voltpool.inputs.sumo_xml import elements, seconds
from voltpool.model.settings import NetworkSettings

SYNONYMS = {
    "n": "net-file",
    "net": "net-file",
    "r": "route-files",
    "routes": "route-files",
    "a": "additional-files",
    "additional": "additional-files",
    "b": "begin",
    "e": "end",
    "g": "gui-settings-file",
    "l": "log",
    "log-file": "log",
    "tripinfo": "tripinfo-output",
    "vehroutes": "vehroute-output",
}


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
    options = {
        SYNONYMS.get(option.tag, option.tag): value
        for section in elements(file)
        for option in section.iter()
        if (value := option.get("value", option.get("v"))) is not None
    }
    nets = _files(file, options.get("net-file", ""))
    if len(nets) != 1:
        raise InputError(f"{file}: a SUMO configuration must name one net-file, and this names {len(nets)}")
    config = SumoConfig(file, options, nets[0])
    for option in ("net-file", "route-files", "additional-files"):
        for path in config.files(option):
            if not path.is_file():
                raise InputError(f"{file}: {option} names {path}, which does not exist")
    return config


def _files(config: Path, value: str) -> list[Path]:
    return [config.parent / unquote(name.strip()) for name in value.split(",") if name.strip()]
