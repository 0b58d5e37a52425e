"""Runs a simulation in a process of its own, because a crash of libsumo takes its process with it."""

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from multiprocessing.connection import Connection
from pathlib import Path

from voltpool.errors import InputError, SimulationError
from voltpool.interruptions import STOPS


def guarded(work: Callable[[], str], out: Path) -> str:
    """Return or raise what `work` does. If its process dies, keep what it has written into `out`."""
    context = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")
    receiver, sender = context.Pipe(duplex=False)
    worker = context.Process(target=_work, args=(work, sender))  # type: ignore[attr-defined]
    _block_stops(True)
    worker.start()
    sender.close()
    stops = iter([worker.terminate])  # The first Ctrl-C lets it save the result, and the second does not.
    signal.signal(signal.SIGINT, lambda *_: next(stops, worker.kill)())
    signal.signal(signal.SIGTERM, lambda *_: worker.terminate())
    _block_stops(False)
    try:
        outcome = receiver.recv()
    except EOFError:
        outcome = None
    worker.join()
    if isinstance(outcome, str):
        return outcome
    if outcome is None and worker.exitcode > 0:
        sys.exit(worker.exitcode)  # It has printed its own traceback.
    raise outcome or _salvage(out, worker.pid, -worker.exitcode)


def _work(work: Callable[[], str], sender: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, _interrupt_once)
    threading.Thread(target=_stop_when_orphaned, daemon=True).start()
    outcome: str | BaseException
    try:
        _block_stops(False)
        outcome = work()
        signal.signal(signal.SIGTERM, signal.SIG_IGN)
    except (InputError, SimulationError, OSError, KeyboardInterrupt) as failure:
        outcome = failure
    except Exception:
        if signal.getsignal(signal.SIGTERM) != signal.SIG_IGN:
            raise
        outcome = KeyboardInterrupt()  # An import that is cut short may fail in any way.
    with suppress(BrokenPipeError):  # Nobody is left to tell.
        sender.send(outcome)


def _block_stops(blocked: bool) -> None:
    """Until both processes have their handlers, a signal waits."""
    if sys.platform != "win32":
        signal.pthread_sigmask(signal.SIG_BLOCK if blocked else signal.SIG_UNBLOCK, STOPS)


def _interrupt_once(*_: object) -> None:
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    raise KeyboardInterrupt


def _stop_when_orphaned() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os.kill(os.getpid(), signal.SIGTERM)


def _salvage(out: Path, process: int, number: int) -> SimulationError:
    from voltpool.results.workspace import Workspace
    from voltpool.simulation.process.programs import LOG, last_words

    cause = f"SUMO crashed or was killed ({signal.strsignal(number)})."
    if (workspace := Workspace.left_by(process, out)) is None:
        return SimulationError(cause)
    log = workspace.folder / "sumo" / LOG
    failure = SimulationError(f"{cause}{last_words(log)}")
    workspace.salvage(failure)
    return failure
