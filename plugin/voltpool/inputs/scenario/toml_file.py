"""A scenario file in TOML."""

import re
import tomllib
from pathlib import Path
from typing import Any

from voltpool.errors import InputError
from voltpool.inputs.files import open_text
from voltpool.inputs.messages import shown
from voltpool.inputs.scenario.draft import SCENARIO_FILE, Draft
from voltpool.model import limits
from voltpool.model.policy import PolicySpec

# Communities are counted before parsing, which is slow: by their headings, or by their ids if inline.
COMMUNITY_SIGNS = [r"(?m)^[ \t]*\[\[[ \t]*community", r"[{,][ \t]*id[ \t]*="]
# What people type that TOML refuses, by the look of the line.
ADVICE = {
    r"[\u2018-\u201f]": "use straight quotes",
    r'"[^"]*\\': "write paths with / or in single quotes",
    r"=\s*-?\d+,\d+\s*$": "write numbers with a decimal point and no commas",
    r"=\s*(True|False|TRUE|FALSE)\b": "write true and false in lower case",
    r"=\s*([^\W\d]|\d+:\d)": "put text in quotes",
    r"^\s*\[community\]": "each community needs the heading [[community]]",
    r"^[^=\[]*[,;\t][^=]*$": "a table is named in a scenario file, as [demand] file",
}


def read_scenario_file(file: Path) -> Draft:
    settings = read_toml(file)
    dispatch = settings.get("dispatch")
    policy = str(dispatch.get("policy", "")).strip() if isinstance(dispatch, dict) else ""
    if PolicySpec(policy).is_code:
        raise InputError(
            f"{file}: dispatch.policy is {shown(policy)}, but a scenario file may not name code to import; "
            "give it with --policy or from Python"
        )
    folder = file.parent.resolve()
    return Draft(folder.name if file.name == SCENARIO_FILE else file.stem, settings, {}, folder, file)


def read_toml(file: Path) -> dict[str, Any]:
    with open_text(file, limits.SCENARIO_FILE_BYTES, limits.SCENARIO_FILE_BYTES) as stream:
        text = stream.read().lstrip("\ufeff").rstrip("\x1a")
    if (count := max(len(re.findall(sign, text)) for sign in COMMUNITY_SIGNS)) > limits.COMMUNITIES:
        raise InputError(f"{file}: has {count:,} communities, beyond the limit of {limits.COMMUNITIES:,}")
    try:
        # Text pasted from a web page is often spaced with no-break spaces.
        return tomllib.loads(re.sub(r"(?m)^[^\"'\n]+", lambda start: start[0].replace("\xa0", " "), text))
    except (ValueError, RecursionError) as error:
        raise InputError(f"{file}: is not valid TOML: {error}{_advice(text, error)}") from None


def _advice(text: str, error: Exception) -> str:
    number = re.search(r"at line (\d+)", str(error))
    line = text.split("\n")[int(number[1]) - 1 if number else -1].strip()
    is_repeated = "overwrite" in str(error)
    advice = [f"; {hint}" for look, hint in ADVICE.items() if re.search(look, line) and not is_repeated]
    return f": {shown(line)}{''.join(advice[:1])}" if line else ""
