"""Runs a simulation in a process of its own, because a crash of libsumo takes its process with it."""

import _thread
import multiprocessing
import signal
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from multiprocessing import resource_tracker
from multiprocessing.connection import Connection, wait
from pathlib import Path

from voltpool.cli.startup import set_up_process
from voltpool.errors import InputError, SimulationError
from voltpool.interruptions import STOPS, listen

# Forking spares importing everything again, but only Linux does it safely.
START_METHOD = "fork" if sys.platform == "linux" else "spawn"
# What Python ends with after it has printed a traceback.
UNCAUGHT = 1


def guarded(work: Callable[[], str], out: Path) -> str:
    """Return or raise what `work` does. If its process dies, keep what it has written into `out`."""
    context = multiprocessing.get_context(START_METHOD)
    ours, theirs = context.Pipe()
    worker = context.Process(target=_work, args=(work, theirs))  # type: ignore[attr-defined]
    if START_METHOD == "spawn" and sys.platform != "win32":
        resource_tracker.ensure_running()  # Starting it unblocks the signals.
    _block_stops(True)
    worker.start()
    theirs.close()
    # On Windows every signal kills, so the worker is asked through the pipe.
    ask_to_stop = partial(_ask_to_stop, ours)
    stops = iter([ask_to_stop])  # The first Ctrl-C lets it save the result, and the second does not.
    signal.signal(signal.SIGINT, lambda *_: next(stops, worker.kill)())
    signal.signal(signal.SIGTERM, lambda *_: ask_to_stop())
    _block_stops(False)
    outcome = _outcome(ours)
    worker.join()
    if isinstance(outcome, str):
        return outcome
    if outcome is None and worker.exitcode == UNCAUGHT:
        sys.exit(UNCAUGHT)
    raise outcome or _salvage(out, worker.pid, worker.exitcode)


def _ask_to_stop(pipe: Connection) -> None:
    with suppress(OSError):  # It has just ended.
        pipe.send("stop")


def _outcome(pipe: Connection) -> str | BaseException | None:
    while True:
        try:
            return pipe.recv()
        except InterruptedError:  # Ctrl-C on Windows
            continue
        except (EOFError, ConnectionError):
            return None


def _work(work: Callable[[], str], pipe: Connection) -> None:
    set_up_process()  # A spawned process inherits nothing.
    listen()
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, _interrupt_once)
    threading.Thread(target=_stop_when_asked_or_orphaned, args=(pipe,), daemon=True).start()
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
        pipe.send(outcome)


def _block_stops(blocked: bool) -> None:
    """Until both processes have their handlers, a signal waits."""
    if sys.platform != "win32":
        signal.pthread_sigmask(signal.SIG_BLOCK if blocked else signal.SIG_UNBLOCK, STOPS)


def _interrupt_once(*_: object) -> None:
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    raise KeyboardInterrupt


def _stop_when_asked_or_orphaned(pipe: Connection) -> None:
    if parent := multiprocessing.parent_process():
        wait([pipe, parent.sentinel])
        if hasattr(signal, "pthread_kill"):  # This also ends a wait for a paused sumo-gui.
            signal.pthread_kill(threading.main_thread().ident or 0, signal.SIGTERM)
        else:
            _thread.interrupt_main(signal.SIGTERM)


def _salvage(out: Path, process: int, status: int) -> Exception:
    from voltpool.results.folder.disk import full_disk
    from voltpool.results.folder.workspace import Workspace
    from voltpool.simulation.process.programs import LOG, last_words

    cause = (
        f"SUMO crashed or was killed ({signal.strsignal(-status) if status < 0 else f'status {status:#x}'})."
    )
    if (workspace := Workspace.left_by(process, out)) is None:
        return SimulationError(cause)
    log = workspace.folder / "sumo" / LOG
    failure = full_disk(workspace.folder) or SimulationError(f"{cause}{last_words(log)}")
    workspace.salvage(failure)
    return failure
