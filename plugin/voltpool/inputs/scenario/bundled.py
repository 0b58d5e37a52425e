"""The scenarios and networks that ship with the package."""

from pathlib import Path
from typing import Literal

PACKAGE = Path(__file__).parents[2]


def bundled(kind: Literal["scenarios", "networks"]) -> Path:
    """The folder inside the package when installed from a wheel, else the checkout's."""
    in_wheel = PACKAGE / "bundled" / kind
    return in_wheel if in_wheel.is_dir() else PACKAGE.parents[1] / kind


def bundled_scenarios() -> list[str]:
    return sorted(file.parent.name for file in bundled("scenarios").glob("*/scenario.toml"))
