"""Starting and ending SUMO: libsumo when headless, TraCI for sumo-gui."""

import ctypes
import platform
import subprocess
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, redirect_stdout, suppress
from pathlib import Path

from voltpool.errors import SimulationError
from voltpool.simulation.process.programs import Connection, last_words, program
from voltpool.simulation.process.versions import behind_the_program

GUI_START_S = 60
# SUMO refuses an option that is given twice, so these yield to the user's.
GUI_OPTIONS = ("--start", "--quit-on-end", "--window-size=1280,900")


@contextmanager
def sumo_session(
    arguments: list[str], log: Path, gui: bool, source: Path | None, beside_others: bool = False
) -> Iterator[Connection]:
    """A running SUMO that is closed whatever happens. Its failures become SimulationErrors.

    `source` is the user's file that the arguments come from. libsumo holds one simulation in a process, so
    where it is taken and `beside_others` is set, SUMO runs as a program.
    """
    try:
        with ExitStack() as cleanup:
            # Warnings still reach the log; this keeps them off the terminal.
            arguments = [word for word in arguments if not word.startswith("--no-warnings")] + [
                "--no-warnings"
            ]
            if gui:
                yield _start_gui(arguments, log, cleanup)
            elif beside_others and _is_libsumo_taken():
                yield _start_program([program("sumo"), *arguments], log, cleanup, wait=True)
            else:
                yield _start_headless(arguments, cleanup)
    except Exception as error:
        if "TraCI" not in type(error).__name__:
            raise
        place = f" on {source}" if source else ""
        said, notes = f"{str(error).strip()}{last_words(log)}", "".join(getattr(error, "__notes__", ()))
        raise SimulationError(f"SUMO stopped{place}: {said}{notes}") from None


def _is_libsumo_taken() -> bool:
    import libsumo

    return bool(libsumo.isLoaded())


def _start_headless(arguments: list[str], cleanup: ExitStack) -> Connection:
    import libsumo

    if libsumo.isLoaded():
        raise SimulationError(
            "libsumo already runs a simulation in this process; close it, or use voltpool.Plugin"
        )
    cleanup.callback(_return_memory)
    cleanup.callback(_close, libsumo)
    try:
        libsumo.start(["sumo", *arguments])
    except Exception as error:
        error.add_note(behind_the_program(libsumo, arguments))
        raise
    return libsumo


def _start_gui(arguments: list[str], log: Path, cleanup: ExitStack) -> Connection:
    stated = {word.partition("=")[0] for word in arguments}
    options = [word for word in GUI_OPTIONS if word.partition("=")[0] not in stated]
    return _start_program([program("sumo-gui"), *arguments, *options], log, cleanup, wait=False)


def _start_program(command: list[str], log: Path, cleanup: ExitStack, wait: bool) -> Connection:
    """`wait`: closing lasts until the program has ended."""
    import traci
    from sumolib.miscutils import getFreeSocketPort

    port = getFreeSocketPort()
    output = cleanup.enter_context(log.open("ab"))
    # In a session of its own, Ctrl-C reaches us first, and SUMO gets to finish its records.
    process = subprocess.Popen(
        [*command, "--remote-port", str(port)],
        stdout=subprocess.DEVNULL,
        stderr=output,
        start_new_session=True,
        creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
    )
    cleanup.callback(_end, process)
    with redirect_stdout(None):
        connection = traci.connect(port, 10 * GUI_START_S, "127.0.0.1", process, 0.1)
    cleanup.callback(_close, connection, wait)
    return connection


def _close(sumo: Connection, *arguments: object) -> None:
    with suppress(Exception):  # It may be what has just failed.
        sumo.close(*arguments)


def _return_memory() -> None:
    """glibc keeps what SUMO has freed, and the result's tables would come on top of it."""
    if platform.libc_ver()[0] == "glibc":
        ctypes.CDLL(None).malloc_trim(0)


def _end(process: subprocess.Popen[bytes]) -> None:
    try:
        process.wait(5)
    except subprocess.TimeoutExpired:
        process.kill()
        process.wait()
