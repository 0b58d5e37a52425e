"""A sweep file: what stays fixed, what varies, and the runs that follow from it."""

import inspect
import json
import math
import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import Any, get_args

from pydantic import BaseModel, Field, ValidationError

from voltpool.errors import InputError
from voltpool.generators import generator
from voltpool.inputs.messages import listed, shown, suggestion
from voltpool.inputs.scenario.bundled import bundled, bundled_scenarios
from voltpool.inputs.scenario.toml_file import read_toml
from voltpool.inputs.scenario.validation import cause
from voltpool.model.energy_settings import CommunitySettings, StationSettings
from voltpool.model.policy import NAMES as POLICIES
from voltpool.model.policy import PolicySpec
from voltpool.model.schema import Section
from voltpool.model.settings import Settings

FORMAT = 1
MOST_RUNS = 100_000

Values = dict[str, Any]


class _Stated(Section):
    format: int = Field(FORMAT, ge=1)
    scenario: str | None = None
    generator: str | None = None
    sumo: bool | None = None
    set: Values = Field({})
    vary: Values = Field({})


@dataclass(frozen=True)
class Sweep:
    """A key is `policy`, `seed`, an option of the generator or a dotted setting of the scenario."""

    file: Path
    scenario: str | None
    generator: str | None
    sumo: bool | None
    fixed: Values
    varied: dict[str, list[Any]]

    def __len__(self) -> int:
        return math.prod(map(len, self.varied.values()))

    def __iter__(self) -> Iterator[Values]:
        """Each run's varied values. The last key changes fastest."""
        return (dict(zip(self.varied, values, strict=True)) for values in product(*self.varied.values()))

    def values(self, key: str) -> list[Any]:
        return self.varied.get(key, [self.fixed[key]] if key in self.fixed else [])

    def options(self, run: Values) -> Values:
        """What the generator is given."""
        names = _options(self.generator)
        return {key: value for key, value in (self.fixed | run).items() if key in names}

    def settings(self, run: Values) -> Values:
        """What is changed in the scenario. A seed goes to the generator too."""
        names = _options(self.generator).keys() - {"seed"}
        changes = {key: value for key, value in (self.fixed | run).items() if key not in names}
        return {"dispatch.policy" if key == "policy" else key: value for key, value in changes.items()}


def read_sweep(source: str | Path, changes: Values | None = None, sumo: bool | None = None) -> Sweep:
    """`changes` are as `--set` gives them: a list varies its key, and any other value fixes it."""
    file = _find(source)
    stated = _parse(file)
    try:
        options = _options(stated.generator)
    except InputError as error:
        raise InputError(f"{file}: {error}") from None
    fixed = _entries(stated.set, options, f"{file}: [set]", file.parent)
    varied = _entries(stated.vary, options, f"{file}: [vary]", file.parent)
    for key in fixed.keys() & varied.keys():
        raise InputError(f"{file}: {key} is in both [set] and [vary]")
    if changes and "file" in changes and "file" not in options:
        raise InputError(f"{file}: has no generator that reads a file, so it goes without --file")
    typed = _entries(changes or {}, options, "--set", Path.cwd())
    for key, value in typed.items():
        target, other = (varied, fixed) if isinstance(value, list) else (fixed, varied)
        target[key] = value
        other.pop(key, None)
    scenario = stated.scenario and _scenario_beside(file, stated.scenario)
    sweep = Sweep(file, scenario, stated.generator, stated.sumo if sumo is None else sumo, fixed, varied)
    _check(sweep, options, may_name_code="policy" in typed)
    return sweep


def _find(source: str | Path) -> Path:
    sweeps = {file.stem: file for file in sorted((bundled("scenarios") / "sweeps").glob("*.toml"))}
    if os.path.isfile(source):  # noqa: PTH113 (Path's raises on a long name)
        return Path(source)
    if str(source) not in sweeps:
        raise InputError(f"{source}: no such file or bundled sweep; bundled are: {listed(sweeps)}")
    return sweeps[str(source)]


def _parse(file: Path) -> _Stated:
    content = read_toml(file)
    if isinstance(version := content.get("format"), int) and version > FORMAT:
        raise InputError(
            f"{file}: format is {version}, but this voltpool reads up to format {FORMAT}; install a newer one"
        )
    for key in (key for key in content if key not in _Stated.model_fields):
        raise InputError(f"{file}: unknown key {key}; {suggestion(key, _Stated.model_fields)}")
    try:
        stated = _Stated.model_validate(content)
    except ValidationError as error:
        problem = error.errors()[0]
        raise InputError(f"{file}: {problem['loc'][0]} {cause(problem)}") from None
    if bool(stated.scenario) == bool(stated.generator):
        raise InputError(f"{file}: give either a scenario or a generator")
    return stated


def _scenario_beside(file: Path, name: str) -> str:
    path = file.parent.absolute() / name
    if name in bundled_scenarios() and not path.exists():
        path = bundled("scenarios") / name
    return str(path)


def _options(name: str | None) -> dict[str, inspect.Parameter]:
    parameters = inspect.signature(generator(name)).parameters if name else {}
    return {option.rstrip("_"): parameter for option, parameter in parameters.items()}


def _entries(
    section: Mapping[str, Any], options: Mapping[str, inspect.Parameter], place: str, folder: Path
) -> Values:
    """A section with one spelling for each key, and with the generator's files found from `folder`."""
    entries = {}
    for spelling, value in _flattened(section):
        key = "policy" if spelling == "dispatch.policy" else spelling
        if (option := options.get(key.replace("-", "_"))) is not None:
            key = key.replace("-", "_")
            if Path in (option.annotation, *get_args(option.annotation)):
                value = _located(value, folder)
        elif key != "policy" and not _is_setting(key):
            known = ["policy", *options, *_keys(Settings)]
            raise InputError(f"{place} has the unknown key {key}; {suggestion(key, dict.fromkeys(known))}")
        if key in entries:
            raise InputError(f"{place} has {key} twice")
        entries[key] = value
    return entries


def _flattened(section: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """TOML reads a dotted key without quotes as tables within tables."""
    for key, value in section.items():
        if isinstance(value, dict):
            yield from _flattened(value, f"{prefix}{key}.")
        else:
            yield prefix + key, value


def _located(value: Any, folder: Path) -> Any:
    if isinstance(value, list):
        return [_located(each, folder) for each in value]
    return os.path.abspath(folder / os.path.expanduser(str(value)))  # noqa: PTH100, PTH111 (Path's raise)


def _is_setting(key: str) -> bool:
    """`community.north.battery` is `community.battery` for one community."""
    if key.startswith("community."):
        return key.endswith(tuple(_keys(CommunitySettings, ".")))
    if key.startswith("station."):
        return key.endswith(tuple(_keys(StationSettings, ".")))
    return key in _keys(Settings)


def _keys(model: type[BaseModel], prefix: str = "") -> Iterator[str]:
    for name, field in model.model_fields.items():
        kinds = [field.annotation, *get_args(field.annotation)]
        sections = [kind for kind in kinds if isinstance(kind, type) and issubclass(kind, BaseModel)]
        if prefix or not sections:
            yield prefix + name
        for section in sections:
            yield from _keys(section, f"{prefix}{name}.")


def _check(sweep: Sweep, options: Mapping[str, inspect.Parameter], may_name_code: bool) -> None:
    """Only what would fail every run. A bad value among good ones fails its own runs."""
    for key, values in sweep.varied.items():
        if not isinstance(values, list) or not values:
            raise InputError(f"{sweep.file}: [vary] {key} is {shown(values)}, but must be a list of values")
        if len({json.dumps(value, default=str) for value in values}) < len(values):
            raise InputError(f"{sweep.file}: [vary] {key} repeats a value")
    for policy in sweep.values("policy"):
        if policy in POLICIES:
            continue
        is_code = PolicySpec(str(policy)).is_code
        if is_code and may_name_code:
            PolicySpec.load(str(policy))
            continue
        advice = (
            "a sweep file may not name code to import; give it with --policy"
            if is_code
            else suggestion(str(policy), POLICIES)
        )
        raise InputError(f"{sweep.file}: there is no policy {shown(policy)}; {advice}")
    if "file" in options and not sweep.values("file"):
        raise InputError(f"{sweep.file}: the generator {sweep.generator} needs a file; give it with --file")
    if (runs := math.prod(map(len, sweep.varied.values()))) > MOST_RUNS:  # It may be too large for len().
        raise InputError(f"{sweep.file}: asks for {runs:,} runs, beyond the limit of {MOST_RUNS:,}")
