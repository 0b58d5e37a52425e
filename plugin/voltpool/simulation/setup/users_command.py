"""A user's command line for SUMO, read as SUMO reads it."""

import filecmp
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from urllib.parse import quote

from voltpool.errors import InputError
from voltpool.inputs.messages import listed, notice, shown
from voltpool.inputs.sumo.config import SumoConfig, expanded, read_config
from voltpool.inputs.sumo.options import SYNONYMS
from voltpool.inputs.sumo.xml import is_true, root
from voltpool.model.settings import NetworkSettings
from voltpool.simulation.process.programs import OVERRULED, PLAIN_RECORDS, RECORDS
from voltpool.simulation.setup.users_files import INPUT_OPTION, NOWHERE, OUTPUT_OPTION

# In messages it stands where a file's name would, and its folder is the working folder.
COMMAND_LINE = Path("SUMO's command line")
OPTION = re.compile(r"(--|-|\+)([A-Za-z?][^=]*)(?:=(.*))?", re.DOTALL)
WITHOUT_SIMULATING = ("help", "version", "save-configuration", "save-template", "save-schema")
MUST_EXIST = ("net-file", "route-files", "additional-files", "load-state")

Words = Sequence[str | PathLike[str]]


@dataclass(frozen=True)
class UsersCommand:
    stated: SumoConfig
    """With the options of its `-c`, and with absolute paths."""
    replaces_configuration: bool = False

    @property
    def options(self) -> dict[str, str | list[Path]]:
        """Outputs stay where plain SUMO would write them."""
        return {
            option: self.stated.files(option) if _names_files(option, value) else value
            for option, value in self.stated.options.items()
        }

    @property
    def seed(self) -> int | None:
        text = self.stated.options.get("seed")
        if text is not None and not (text.isdecimal() and int(text) < 2**31):
            raise InputError(f"{COMMAND_LINE}: seed is {shown(text)}, but must be from 0 to {2**31 - 1}")
        return None if text is None else int(text)

    def leaves_of(self, config: SumoConfig) -> SumoConfig:
        """What still holds of the scenario's configuration."""
        for net in self.stated.files("net-file"):
            if not filecmp.cmp(net, config.net, shallow=False):
                raise InputError(
                    f"{COMMAND_LINE}: net-file is {net}, but the scenario's places are on {config.net}"
                )
        kept = {} if self.replaces_configuration else config.options
        return replace(config, options={key: kept[key] for key in kept if key not in self.stated.options})


NO_COMMAND = UsersCommand(SumoConfig(COMMAND_LINE, {}, Path()))


def read_command(arguments: Words, scenarios: SumoConfig | None) -> UsersCommand:
    """`arguments` come without the program. `scenarios` is the configuration that holds without `-c`."""
    given: dict[str, str] = {}
    added = []
    for sign, option, value in _options([str(word) for word in arguments]):
        if option in given:
            raise InputError(f"{COMMAND_LINE}: {option} is given twice")
        given[option] = expanded(value)
        added += [option] * (sign == "+")
    _require_plain_simulation(given)
    named = given.pop("configuration-file", None)
    config = _configuration(Path(named).absolute()) if named else None
    options = _absolute(replace(NO_COMMAND.stated, options=_quoted(given)))
    if base := config or scenarios:
        inherited = _absolute(base)
        options |= {key: f"{inherited[key]},{options[key]}" for key in added if key in inherited}
    stated = replace(NO_COMMAND.stated, options=(_absolute(config) if config else {}) | options)
    _require_files(stated)
    return UsersCommand(stated, config is not None)


def _options(words: list[str]) -> Iterator[tuple[str, str, str]]:
    """Each with its sign, its main name and its value. A switch has no value, or a truth value."""
    if words and not OPTION.fullmatch(words[0]) and Path(words[0]).is_file():
        words.insert(0, "-n" if root(Path(words[0])).tag == "net" else "-c")
    while words:
        if not (match := OPTION.fullmatch(word := words.pop(0))):
            raise InputError(f"{COMMAND_LINE}: {shown(word)} is no option, and belongs to none")
        sign, name, value = match.groups()
        if sign == "-":  # Letters may be joined, as in -vWc.
            switches, name = name[:-1], name[-1]
            if unknown := [letter for letter in (*switches, name) if letter not in SYNONYMS]:
                raise InputError(f"{COMMAND_LINE}: SUMO has no option -{unknown[0]}, as in {shown(word)}")
            yield from ((sign, SYNONYMS[letter], "true") for letter in switches)
        option = SYNONYMS.get(name, name)
        if value is None and words and not OPTION.fullmatch(words[0]):
            value = words.pop(0)
        if value is None and (_names_files(option, "") or option == "seed"):
            raise InputError(f"{COMMAND_LINE}: {word} needs a value")
        yield sign, option, "true" if value is None else value


def _require_plain_simulation(given: dict[str, str]) -> None:
    for option, value in given.items():
        if option in WITHOUT_SIMULATING:
            raise InputError(f"{COMMAND_LINE}: with {option}, SUMO would end without simulating")
        plain = PLAIN_RECORDS.get(option, value)
        if is_true(value) if plain == "false" else value != plain:
            raise InputError(f"{COMMAND_LINE}: {option} would change the records that a result is read from")


def _require_files(stated: SumoConfig) -> None:
    """TraCI would try for a minute to reach a SUMO that has ended over these."""
    for option, value in stated.options.items():
        for file in stated.files(option) if _names_files(option, value) else ():
            if option in MUST_EXIST and not file.is_file():
                raise InputError(f"{COMMAND_LINE}: {option} names {file}, which does not exist")
            if OUTPUT_OPTION.fullmatch(option) and not file.parent.is_dir():
                raise InputError(f"{COMMAND_LINE}: {option} names {file}, whose folder does not exist")
            if option in RECORDS and file.name.removesuffix(".gz").endswith((".csv", ".parquet")):
                raise InputError(f"{COMMAND_LINE}: {option} must be XML, as a result is read from it")


def _configuration(file: Path) -> SumoConfig:
    config = read_config(NetworkSettings(sumocfg=str(file)))
    if changed := [key for key, plain in OVERRULED.items() if config.options.get(key, plain) != plain]:
        notice(f"{file}: these are left out, as a result must be readable and repeat: {listed(changed)}")
    left_out = {*OVERRULED, "seed", "remote-port", "num-clients"}
    return replace(config, options={key: text for key, text in config.options.items() if key not in left_out})


def _names_files(option: str, value: str) -> bool:
    is_stream = value in NOWHERE or bool(re.fullmatch(r"[\w.-]{2,}:\d+", value))
    return bool(INPUT_OPTION.fullmatch(option) or (OUTPUT_OPTION.fullmatch(option) and not is_stream))


def _quoted(given: dict[str, str]) -> dict[str, str]:
    """A configuration has its file names percent-encoded, and a command line has not."""
    return {key: quote(text, safe=",") if _names_files(key, text) else text for key, text in given.items()}


def _absolute(config: SumoConfig) -> dict[str, str]:
    return {
        option: ",".join(quote(str(file.absolute())) for file in config.files(option))
        if _names_files(option, value)
        else value
        for option, value in config.options.items()
    }
