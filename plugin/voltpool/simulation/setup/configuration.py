"""SUMO's options as a command line or a configuration file."""

import os
import tempfile
from contextlib import suppress
from pathlib import Path
from urllib.parse import quote

from voltpool.errors import InputError
from voltpool.simulation.setup import xml
from voltpool.simulation.setup.needs import Options


def write_configuration(options: Options, path: Path) -> Path:
    """Files in the same folder are named relative to it, so that the folder can be moved."""

    def name(file: Path) -> str:
        return quote(
            str(file.relative_to(path.parent) if file.is_relative_to(path.parent) else file), safe="/\\:"
        )

    values = {
        option: value if isinstance(value, str) else ",".join(map(name, value))
        for option, value in options.items()
        if value
    }
    return xml.write(
        path, "configuration", (xml.node(option, value=value) for option, value in values.items())
    )


class CommandLine:
    """SUMO splits file names at commas, so it gets such files through links, or by a relative name."""

    def __init__(self) -> None:
        self._links: dict[Path, Path] = {}
        self._folder: tempfile.TemporaryDirectory[str] | None = None

    def arguments(self, options: Options) -> list[str]:
        return [f"--{option}={self._text(value)}" for option, value in options.items() if value != []]

    def _text(self, value: str | list[Path]) -> str:
        return value if isinstance(value, str) else ",".join(str(self._plain(file)) for file in value)

    def _plain(self, file: Path) -> Path:
        if "," not in str(file):
            return file
        with suppress(OSError):  # Windows lets few users make links.
            return self._linked(file)
        with suppress(ValueError):  # It is on another drive.
            if "," not in (relative := os.path.relpath(file)):
                return Path(relative)
        raise InputError(
            f"{file}: SUMO splits file names at commas; rename it, or work from inside its folder"
        )

    def _linked(self, file: Path) -> Path:
        target = file if "," in file.name else file.parent
        if target not in self._links:
            self._folder = self._folder or tempfile.TemporaryDirectory(prefix="voltpool-")
            link = Path(self._folder.name, f"{len(self._links)}-{target.name.replace(',', '_')}")
            link.symlink_to(target, target.is_dir())
            self._links[target] = link
        return self._links[target] / file.relative_to(target)
