"""A user's SUMO configuration."""

import math
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import unquote

from voltpool.errors import InputError
from voltpool.inputs.sumo.xml import elements, seconds
from voltpool.model.settings import NetworkSettings

OTHER_NAMES = {
    "net-file": "n net",
    "route-files": "r routes",
    "additional-files": "a additional",
    "weight-files": "w weights",
    "edgedata-files": "m data-files",
    "alternative-net-file": "N",
    "gui-settings-file": "g",
    "device.fcd-replay.files": "device.fcd-replay.file",
    "log": "l log-file",
    "netstate-dump": "ndump netstate netstate-output",
    "person-fcd-output": "person-fcd",
    "personinfo-output": "personinfo",
    "personroute-output": "personroutes",
    "statistic-output": "statistics-output",
    "summary-output": "summary",
    "tripinfo-output": "tripinfo",
    "vehroute-output": "vehroutes",
    "begin": "b",
    "end": "e",
    "seed": "srand",
    "random": "abs-rand",
    "human-readable-time": "H",
    "no-warnings": "W suppress-warnings",
    "device.taxi.explicit": "device.taxi.knownveh",
}
"""Of the options that name a file, or that a run reads or sets. SUMO refuses one that is given twice."""
SYNONYMS = {name: option for option, names in OTHER_NAMES.items() for name in names.split()}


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
