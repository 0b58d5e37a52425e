"""What comparisons and sweeps share: whether a run needs SUMO, and saying each notice once."""

import logging
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager

from voltpool.errors import InputError
from voltpool.model.policy import PolicySpec
from voltpool.model.settings import Settings


def uses_sumo(wanted: bool | None, settings: Settings, policies: Iterable[str]) -> bool:
    """Unless told, SUMO is left out on a matrix, and on an ideal grid, where it drives just as planned."""
    sumos_own = [policy for policy in policies if PolicySpec(policy).is_sumos]
    if wanted is None:
        return bool(sumos_own or settings.network or (settings.grid and settings.grid.traffic != "ideal"))
    if sumos_own and not wanted:
        raise InputError(f"{sumos_own[0]} is one of SUMO's own dispatchers, so it cannot run without SUMO")
    return wanted


def each_notice_once() -> AbstractContextManager[None]:
    """Every run reads the same inputs again."""
    said: set[str] = set()

    def is_new(record: logging.LogRecord) -> bool:
        count = len(said)
        said.add(record.getMessage())
        return len(said) > count

    return only_notices(is_new)


@contextmanager
def only_notices(is_wanted: Callable[[logging.LogRecord], bool]) -> Iterator[None]:
    logger = logging.getLogger("voltpool")
    logger.addFilter(is_wanted)
    try:
        yield
    finally:
        logger.removeFilter(is_wanted)
