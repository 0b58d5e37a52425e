"""A scenario as it is stated, before any file is read or any default filled in."""

import copy
import hashlib
import json
import os
import re
import tempfile
import tomllib
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Self

import polars as pl
import tomli_w

from voltpool.errors import InputError
from voltpool.inputs.messages import notice, shown, suggestion
from voltpool.model.energy_settings import VEHICLE_KEYS, CommunitySettings
from voltpool.model.schema import SeriesSettings
from voltpool.model.settings import FORMAT, SUMO_STOPS
from voltpool.spreadsheet import write_csv

SCENARIO_FILE = "scenario.toml"
CHECKSUMS_FILE = ".generated.json"
FLEET_KEYS = ("vehicles", "ready", "shift_start", "shift_end", *VEHICLE_KEYS)
POWER_SERIES = ("generation", "generation_forecast", "use_forecast", "load")
GRID_SERIES = ("grid_price", "grid_co2_g_per_kwh", "export_price")
# The sections that a file repeats, each with an id.
LISTS = {"community": "communities", "station": "stations"}
PATH_KEYS = {
    "network": ("sumocfg", "net", "travel_times"),
    "matrix": ("file",),
    "fleet": ("file",),
    "demand": ("file", "journeys"),
    "service": ("stops", "area"),
    "energy": ("stations",),
    **dict.fromkeys(["stations", *POWER_SERIES, *GRID_SERIES], ("file",)),
}


@dataclass(frozen=True)
class Draft:
    name: str
    settings: dict[str, Any]
    """As in a scenario file."""
    tables: dict[str, pl.DataFrame] = field(default_factory=dict)
    """Tables held in memory, by the file name that the settings give."""
    folder: Path = field(default_factory=Path.cwd)
    """Where relative paths start."""
    file: Path | None = None
    """What it was read from, for messages."""

    def __str__(self) -> str:
        return str(self.file or self.name)

    def changed(self, overrides: Mapping[str, object]) -> Self:
        """A copy with values set by dotted keys. None restores a key's default.

        `community.battery` sets every community's, and `community.north.battery` that one's.
        """
        settings = copy.deepcopy(self.settings)
        for key, value in overrides.items():
            section, _, rest = key.partition(".")
            if section in LISTS and rest:
                _set_in_list(settings, section, rest, value)
            else:
                _set(settings, key, value, key)
            last = key.rpartition(".")[2]
            if _is_path(last, value) and any(last in keys for keys in PATH_KEYS.values()):
                self._mention_namesake(key, str(value))
        return replace(self, settings=settings)

    def _mention_namesake(self, key: str, name: str) -> None:
        """Whoever types a path expects it to start where they are, and would get another file unawares."""
        meant = self.folder / name
        if os.path.isfile(name) and os.path.realpath(name) != os.path.realpath(meant):  # noqa: PTH113 (long names)
            notice(
                f"{key} counts from the scenario's folder, so it names {meant}; "
                f"for the file here, give {Path(name).absolute()}"
            )

    def located(self) -> dict[str, Any]:
        """The settings with absolute paths. Tables held in memory keep their names."""
        return _with_paths(self.settings, lambda name: name if name in self.tables else self._locate(name))

    def write(self, out: Path, given: Collection[Path] = ()) -> Path:
        """Write scenario.toml and the tables into a folder, and return the scenario file.

        Only files that an earlier call wrote, and that nobody has changed since, are replaced, and none of
        those that the draft was made from, which are `given`.
        """
        out = Path(out)
        try:
            out.mkdir(parents=True, exist_ok=True)
            ours = _unchanged_files(out)
            for path in given:
                if path.resolve() in [(out / name).resolve() for name in ours]:
                    raise InputError(f"{path}: is an input of this command; choose another --out")
            for name in (SCENARIO_FILE, *self.tables):
                if os.path.lexists(out / name) and name not in ours:
                    raise InputError(
                        f"{out / name}: exists, and is not as voltpool generate wrote it; "
                        "move it away or choose another --out"
                    )
            # Nothing is replaced until all is written, so a full disk leaves an earlier scenario whole.
            with tempfile.TemporaryDirectory(dir=out, prefix=".writing-") as staging:
                written = self._write_files(Path(staging), out.resolve())
                for name in written:
                    Path(staging, name).replace(out / name)
            for name in ours.difference(written):
                (out / name).unlink()
        except OSError as error:
            raise InputError(f"{out}: cannot write the scenario: {error.strerror or error}") from None
        return out / SCENARIO_FILE

    def _write_files(self, folder: Path, home: Path) -> list[str]:
        for name, table in self.tables.items():
            write_csv(table, folder / name)
        settings = _with_paths(
            self.located(), lambda name: name if name in self.tables else _from(home, name)
        )
        (folder / SCENARIO_FILE).write_bytes(_toml({"format": FORMAT, **settings}).encode())
        checksums = {name: _checksum(folder / name) for name in (*self.tables, SCENARIO_FILE)}
        (folder / CHECKSUMS_FILE).write_text(json.dumps(checksums, indent=2))
        return [*checksums, CHECKSUMS_FILE]

    def _locate(self, name: str) -> str:
        if "\0" in name:
            raise InputError(f"{self}: {shown(name)} is not a file name")
        path = self.folder / os.path.expanduser(name)  # noqa: PTH111 (Path's raises on an unknown user)
        if re.search(r"[\b\t\n\f\r]", name) and not os.path.exists(path):  # noqa: PTH110
            raise InputError(
                f"{self}: {shown(name)} is no file, as a backslash in double quotes makes a control "
                "character of the next letter; write paths with / or in single quotes"
            )
        if "\\" in name and not os.path.exists(path):  # noqa: PTH110 (Path's raises on a long name)
            path = self.folder / name.replace("\\", "/")
        return os.path.realpath(path.parent) + os.sep + path.name


def parse_override(text: str) -> tuple[str, object]:
    """The key and value of `section.key=value`. What is not a TOML value is text."""
    key, equals, value = (part.strip() for part in text.partition("="))
    if not key or not equals:
        raise InputError(f"--set {shown(text)}: write it as section.key=value")
    try:
        return key, tomllib.loads(f"value = {value}")["value"]
    except (ValueError, RecursionError):
        return key, value


def _set(section: dict[str, Any], path: str, value: object, key: str) -> None:
    *parents, last = path.split(".")
    for parent in parents:
        if parent in GRID_SERIES and last == "file" and isinstance(section.get(parent), int | float):
            del section[parent]
        section = section.setdefault(parent, {})
        if not isinstance(section, dict):
            raise InputError(f"cannot set {key}: {parent} is {shown(section)}, which has no keys")
    if value is None:
        section.pop(last, None)
    else:
        section[last] = copy.deepcopy(value)


def _set_in_list(settings: dict[str, Any], kind: str, path: str, value: object) -> None:
    key, entries = f"{kind}.{path}", _entries(settings, kind)
    # Ids may hold dots, so the key is taken from the end and the id is what remains.
    parts = path.split(".")
    in_series = (
        len(parts) > 1 and parts[-2] in POWER_SERIES and parts[-1] not in CommunitySettings.model_fields
    )
    name, path = ".".join(parts[: -1 - in_series]), ".".join(parts[-1 - in_series :])
    chosen = [entry for entry in entries if name in ("", str(entry.get("id")))]
    if (
        kind == "station"
        and not chosen
        and isinstance(energy := settings.get("energy"), dict)
        and "stations" in energy
    ):
        raise InputError(
            f"cannot set {key}: only a [[station]] can be set, so edit the table of energy.stations"
        )
    if name and not chosen:
        ids = [str(entry.get("id")) for entry in entries]
        raise InputError(f"cannot set {key}: there is no {kind} {shown(name)}; {suggestion(name, ids)}")
    if not chosen:
        raise InputError(f"cannot set {key}: the scenario has no {LISTS[kind]}")
    if path in FLEET_KEYS and isinstance(fleet := settings.get("fleet"), dict) and "file" in fleet:
        notice(f"{key} only fills cells that the fleet file leaves empty")
    for community in chosen:
        series = path.partition(".")[0]
        power = community.get(series, 0)
        if path.startswith(("generation.", "load.")) and isinstance(power, int | float):
            if parts[-1] == "scale" and isinstance(value, int | float):
                community[series] = power * value
                continue
            if parts[-1] == "file" or parts[-1] not in SeriesSettings.model_fields:
                community[series] = {}
            elif not name and any(isinstance(other.get(series), dict) for other in chosen):
                continue
        _set(community, path, value, key)


def _entries(settings: dict[str, Any], kind: str) -> list[dict[str, Any]]:
    stated = settings.get(kind)
    return [each for each in stated if isinstance(each, dict)] if isinstance(stated, list) else []


def named_paths(settings: dict[str, Any]) -> Iterator[tuple[dict[str, Any], str]]:
    """Each key that names a file, with its section."""
    energy = [settings["energy"]] if isinstance(settings.get("energy"), dict) else []
    for owner in (settings, *energy, *_entries(settings, "community")):
        for name, keys in PATH_KEYS.items():
            if isinstance(section := owner.get(name), dict):
                yield from ((section, key) for key in keys if _is_path(key, section.get(key)))


def _with_paths(settings: dict[str, Any], change: Callable[[str], str]) -> dict[str, Any]:
    settings = copy.deepcopy(settings)
    for section, key in named_paths(settings):
        section[key] = change(str(section[key]))
    return settings


def _from(folder: Path, path: str) -> str:
    """A relative path still holds after the project has moved."""
    try:
        return Path(os.path.relpath(path, folder)).as_posix()
    except ValueError:  # on another of Windows' drives
        return path


def _is_path(key: str, value: object) -> bool:
    return isinstance(value, str | Path) and (key, value) != ("stops", SUMO_STOPS)


def _toml(settings: dict[str, Any]) -> str:
    """Each community gets a heading of its own, as people write them, where tomli-w would use one line."""
    sections = [{key: value for key, value in settings.items() if key != "community"}]
    sections += [{"community": community} for community in _entries(settings, "community")]
    return "\n".join(map(tomli_w.dumps, sections)).replace("\n[community]\n", "\n[[community]]\n")


def _unchanged_files(folder: Path) -> set[str]:
    try:
        checksums = dict(json.loads((folder / CHECKSUMS_FILE).read_bytes()))
    except (FileNotFoundError, ValueError, TypeError):
        return set()
    files = (file for file in folder.iterdir() if file.name in checksums and file.is_file())
    return {file.name for file in files if _checksum(file) == checksums[file.name]}


def _checksum(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
