"""What a run is repeated with but its folder does not hold: SUMO's own files, and a policy's code."""

import json
from contextlib import suppress
from pathlib import Path

from voltpool.inputs.messages import notice
from voltpool.inputs.scenario.given import sumo_inputs
from voltpool.inputs.sumo.config import read_config
from voltpool.model.scenario import Scenario
from voltpool.results.folder.edits import checksum

SOURCES = ".voltpool-sources.json"


def sources(scenario: Scenario) -> dict[str, str]:
    """The checksums of SUMO's files, by their paths."""
    network = scenario.settings.network
    return (
        {str(path): checksum(path) for path in sorted(sumo_inputs(read_config(network)))} if network else {}
    )


def write_sources(files: dict[str, str], scenario: Scenario, folder: Path) -> None:
    policy = scenario.policy.name if scenario.policy.is_code else None
    (folder / SOURCES).write_text(json.dumps({"files": files, "policy": policy}, indent=1))


def mention_differences(folder: Path, files: dict[str, str], scenario: Scenario) -> None:
    """Say where a run that starts from a result's folder does not repeat it."""
    with suppress(OSError, ValueError, TypeError, KeyError):  # It is no result, or one of an earlier release.
        then = json.loads((folder / SOURCES).read_bytes())
        for path in (path for path in then["files"] if path in files and files[path] != then["files"][path]):
            notice(f"{path}: has changed since {folder} was written, so this run may not repeat that one")
        if then["policy"] and not scenario.policy.is_code:
            notice(
                f"{folder}: was made with the policy {then['policy']}, and this run takes "
                f"{scenario.policy.name}; a scenario file may not name code, so give it with --policy"
            )
        if json.loads((folder / "summary.json").read_bytes())["steered"]:
            notice(f"{folder}: a script gave commands between its steps, which only that script repeats")
