"""Prints the lowest version that pyproject.toml allows of each package that users install."""

import re
import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text("utf-8"))["project"]
extras = [each for name, extra in project["optional-dependencies"].items() if name != "dev" for each in extra]
for requirement in project["dependencies"] + extras:
    if not requirement.startswith("voltpool"):
        name, version = re.split(">=|,", requirement)[:2]
        print(f"{name}=={version}")
