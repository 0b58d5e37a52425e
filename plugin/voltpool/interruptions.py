"""Ctrl-C, `kill` and a closed terminal: each ends a command in order, and none cuts a result in half."""

import os
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager

STOPS = (signal.SIGINT, signal.SIGTERM)
INTERRUPTED = 130


@contextmanager
def ending_plainly() -> Iterator[None]:
    """Around a whole command: an interruption ends it with one line, and no traceback."""
    raised: list[KeyboardInterrupt] = []
    try:
        raised = listen()
        yield
    except BaseException as ending:
        # An import that is cut short may fail in any way, and typer would end in silence.
        if not raised and not isinstance(ending, KeyboardInterrupt):
            raise
        notes = [note for each in {*raised, ending} for note in getattr(each, "__notes__", ())]
        print("Interrupted.", *notes, file=sys.stderr)
        sys.exit(INTERRUPTED)


def listen() -> list[KeyboardInterrupt]:
    """Make all three raise KeyboardInterrupt. The list gets each one, since libraries may disguise it."""
    raised: list[KeyboardInterrupt] = []
    terminals = [stream for stream in (1, 2) if os.isatty(stream)]

    def interrupt(*_: object) -> None:
        signal.signal(
            signal.SIGTERM, signal.SIG_IGN
        )  # A hang-up may come twice, and must not stop the tidying.
        raised.append(KeyboardInterrupt())
        raise raised[-1]

    def hang_up(*_: object) -> None:
        for stream in terminals:  # Writing to them would fail from now on.
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream)
        signal.raise_signal(signal.SIGTERM)

    signal.signal(signal.SIGTERM, interrupt)
    for name, handler in (("SIGINT", interrupt), ("SIGHUP", hang_up)):
        # What nohup or a background job ignores stays ignored. Windows has no SIGHUP.
        if (number := getattr(signal, name, None)) and signal.getsignal(number) != signal.SIG_IGN:
            signal.signal(number, handler)
    return raised


@contextmanager
def uninterrupted(insistence: bool = True) -> Iterator[list[str]]:
    """Put an interruption off until the block ends; with `insistence`, a second Ctrl-C gets through.

    What the block adds to the list is noted on the interruption.
    """
    notes: list[str] = []
    held: list[int] = []

    def hold(number: int, _: object) -> None:
        if insistence and held and number == signal.SIGINT:
            raise KeyboardInterrupt
        held.append(number)

    is_main = threading.current_thread() is threading.main_thread()
    handlers = {number: signal.getsignal(number) for number in STOPS if is_main}
    handlers = {number: each for number, each in handlers.items() if each not in (None, signal.SIG_DFL)}
    for number, handler in handlers.items():
        # Setting even an ignored signal again removes the hook with which Polars would abort its query.
        signal.signal(number, hold if callable(handler) else handler)
    try:
        yield notes
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
    try:
        if held:
            signal.raise_signal(held[0])
    except KeyboardInterrupt as interruption:
        for note in notes:
            interruption.add_note(note)
        raise
