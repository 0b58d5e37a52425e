"""An environment that runs in a new Python of its own."""

import os
import subprocess
import sys
from contextlib import suppress
from multiprocessing.connection import Connection, Pipe
from typing import Any

import cloudpickle
import gymnasium

from voltpool.errors import SimulationError


class Remote(gymnasium.Env):
    def __init__(self, kind: type[gymnasium.Env], arguments: dict[str, Any]) -> None:
        self._pipe, theirs = Pipe()
        with theirs:
            self._process = subprocess.Popen(
                [sys.executable, "-c", f"import {__name__} as remote; remote.serve({theirs.fileno()})"],
                pass_fds=[theirs.fileno()],
                env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)},
            )
        self.observation_space, self.action_space = self._ask(kind, arguments)

    def reset(self, *, seed: int | None = None, options: dict[str, Any] | None = None) -> Any:
        super().reset(seed=seed)
        return self._ask("reset", {"seed": seed, "options": options})

    def step(self, action: Any) -> Any:
        return self._ask("step", {"action": action})

    def close(self) -> None:
        self._pipe.close()
        self._process.wait()

    def _ask(self, *question: object) -> Any:
        try:
            self._pipe.send_bytes(cloudpickle.dumps(question))
            answer = self._pipe.recv()
        except (EOFError, OSError):
            raise SimulationError("The environment's process has ended.") from None
        if isinstance(answer, Exception):
            raise answer
        return answer


def serve(handle: int) -> None:
    """Until the other end is closed. The first question makes the environment."""
    pipe, environment = Connection(handle), None
    with suppress(EOFError, OSError, KeyboardInterrupt):
        while True:
            what, arguments = pipe.recv()
            try:
                if environment is None:
                    environment = what(**arguments)
                    answer = environment.observation_space, environment.action_space
                else:
                    answer = getattr(environment, what)(**arguments)
            except Exception as error:
                pipe.send_bytes(cloudpickle.dumps(error))
            else:
                pipe.send(answer)
    if environment is not None:
        environment.close()
