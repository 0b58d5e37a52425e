"""The files that a command is given, which no result may replace."""

import os
import re
from contextlib import suppress
from pathlib import Path

from voltpool.errors import InputError
from voltpool.inputs.scenario.draft import Draft, named_paths
from voltpool.inputs.sumo.config import SumoConfig, read_config
from voltpool.model.settings import NetworkSettings

SUMO_INPUT = re.compile(r".*-files?|load-state")


def given_files(draft: Draft) -> set[Path]:
    """The scenario's own file, and all that it names."""
    files = {draft.file} if draft.file else set()
    for section, key in named_paths(draft.located()):
        if section[key] not in draft.tables:
            files.add(Path(section[key]))
            if key == "sumocfg":
                with suppress(InputError):  # It is reported where the scenario is read.
                    files |= sumo_inputs(read_config(NetworkSettings(sumocfg=section[key])))
    return files


def sumo_inputs(config: SumoConfig) -> set[Path]:
    named = (path for option in filter(SUMO_INPUT.fullmatch, config.options) for path in config.files(option))
    return set(filter(os.path.isfile, [config.file, config.net, *named]))
