"""The wording that errors and notices share."""

import difflib
import logging
from collections.abc import Iterable

from voltpool.plurals import counted as counted

notice = logging.getLogger("voltpool").warning

MOST_LISTED = 12
LONGEST_SHOWN = 60


def shown(value: object) -> str:
    """A user's value as a message quotes it."""
    if value is None:
        return "empty"
    if isinstance(value, bool):
        return str(value).lower()
    text = f"{value:.15g}" if isinstance(value, float) else str(value)
    text = text if len(text) <= LONGEST_SHOWN else f"{text[:LONGEST_SHOWN]}..."
    return repr(text) if isinstance(value, str) else text


def listed(names: Iterable[str], most: int = MOST_LISTED) -> str:
    names = [name[:LONGEST_SHOWN] for name in names]
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more or "none"


def nearest(word: str, choices: Iterable[str], cutoff: float = 0.6) -> str | None:
    folded = {choice.casefold(): choice for choice in choices}
    matches = difflib.get_close_matches(word.casefold()[:LONGEST_SHOWN], folded, 1, cutoff)
    return folded[matches[0]] if matches else None


def suggestion(word: str, choices: Iterable[str]) -> str:
    """What to add to a message about an unknown name."""
    choices = list(choices)
    match = nearest(word, choices)
    return f"did you mean {match}?" if match else f"the choices are: {listed(choices, 20)}"
