"""Tasks on Dask: a cluster of our own on loopback, or the user's."""

import logging
import os
import signal
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cache
from typing import TYPE_CHECKING

from voltpool.errors import InputError, SimulationError
from voltpool.experiments.task import Outcome, Task, carry_out
from voltpool.inputs.messages import notice
from voltpool.model.policy import PolicySpec
from voltpool.model.settings import DispatchSettings

if TYPE_CHECKING:
    from distributed import Client, Future

LOOPBACK = "127.0.0.1"
CONNECT_TIMEOUT_S = 10
LOST = "Lost the scheduler. The finished runs are kept, and the same command resumes."
# Tasks carry their tables, so only this many wait on the scheduler beyond one for each thread.
BACKLOG = 32
# A compiled kernel can keep a worker from answering for minutes, and a run may need most of the memory.
LOCAL_CONFIGURATION = {"distributed.scheduler.worker-ttl": None, "distributed.admin.tick.limit": "1 day"}


class Cluster(ExitStack):
    """Connects when the first task is submitted, so that a finished sweep needs no cluster."""

    def __init__(self, jobs: int, scheduler: str | None) -> None:
        super().__init__()
        try:
            import distributed
        except ImportError:
            raise InputError('sweep needs Dask; install it with: pip install ".[all]"') from None
        self._distributed, self._jobs, self._scheduler = distributed, jobs, scheduler
        self._client: Client | None = None
        self._files: dict[str, Future] = {}
        self._numbers: dict[Future, int] = {}

    def submit(self, number: int, task: Task) -> None:
        if self._scheduler is None:
            _compile_kernels(task.draft.settings.get("dispatch", {}).get("policy"))
        if self._client is None:
            self._client = self._connect()
            self._finishing = self._distributed.as_completed(loop=self._client.loop)
        with self._talking():
            for file in task.files.values():
                if file.digest not in self._files:
                    # As a task, not scattered: the scheduler can then send it again if a worker is lost.
                    self._files[file.digest] = self._client.submit(
                        bytes, file.content, key=f"input-{file.digest}"
                    )
            files = {name: self._files[file.digest] for name, file in task.files.items()}
            future = self._client.submit(carry_out, task.draft, files, task.sumo, task.drive, pure=False)
        self._numbers[future] = number
        self._finishing.add(future)

    def finished(self, wait_for_all: bool = False) -> Iterator[tuple[int, Outcome]]:
        """The tasks that have ended. Waits for more while the cluster has enough to do."""
        while self._numbers and (wait_for_all or self._finishing.has_ready() or self._is_busy()):
            future = next(self._finishing)
            yield self._numbers.pop(future), self._outcome(future)

    def _is_busy(self) -> bool:
        waiting = len(self._numbers) - BACKLOG
        with self._talking():
            return (
                self._client is not None and waiting > 0 and waiting > sum(self._client.nthreads().values())
            )

    @contextmanager
    def _talking(self) -> Iterator[None]:
        """Dask has several ways to fail when its scheduler is gone."""
        try:
            yield
        except Exception as error:
            if isinstance(error, OSError) or (self._client and self._client.status != "running"):
                raise SimulationError(LOST) from None
            raise

    def _outcome(self, future: "Future") -> Outcome:
        if future.cancelled():
            raise SimulationError(LOST)
        try:
            return future.result()
        except Exception as error:  # Its workers died of it, or cannot import voltpool.
            return Outcome.of_failure(error)

    def _connect(self) -> "Client":
        import dask

        # They tell of every connection, of calls cut short by Ctrl-C, and of failures that the table has.
        for logger in map(logging.getLogger, ["distributed", "tornado", "asyncio"]):
            self.callback(logger.setLevel, logger.level)
            logger.setLevel(logging.CRITICAL)
        self.enter_context(dask.config.set({"distributed.admin.large-graph-warning-threshold": "1 TB"}))
        if self._scheduler is None:
            self.enter_context(dask.config.set(LOCAL_CONFIGURATION))
        try:
            address = self._scheduler or self._start_workers()
            client = self._distributed.Client(address, timeout=CONNECT_TIMEOUT_S, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(f"--scheduler {self._scheduler}: cannot connect: {error}") from None
        self.enter_context(client)
        if not client.nthreads():
            notice(f"{self._scheduler} has no workers yet; waiting for them")
        return client

    def _start_workers(self) -> str:
        threads = str(max(1, (os.cpu_count() or 1) // self._jobs))
        folder = self.enter_context(tempfile.TemporaryDirectory(prefix="voltpool-"))
        cluster = self._distributed.LocalCluster(
            n_workers=self._jobs,
            threads_per_worker=1,
            host=LOOPBACK,
            dashboard_address=None,
            # Without a dashboard the scheduler still serves HTTP, by default on every interface.
            scheduler_kwargs={"dashboard": False, "dashboard_address": f"{LOOPBACK}:0"},
            memory_limit=0,
            silence_logs=logging.CRITICAL,
            local_directory=folder,
            # A run that is stopped midway cannot remove its own files.
            env={"POLARS_MAX_THREADS": threads, "TMPDIR": folder},
            preload=[__name__],
        )
        return self.enter_context(cluster).scheduler_address


def dask_setup(worker: object) -> None:
    """Dask calls this in our own workers. Ctrl-C reaches them too, but it is for the client to end them."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)


@cache
def _compile_kernels(policy: str | None) -> None:
    """Fill the disk cache here, or every worker would compile the same kernels at the same time."""
    from voltpool.jobs.compiling import compile_policies

    spec = PolicySpec(policy or DispatchSettings().policy)
    compile_policies([] if spec.is_sumos else ["market", "cheapest"] if spec.is_code else [spec.name])
