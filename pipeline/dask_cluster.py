"""Running tasks on Dask."""

import contextlib
import logging
import queue
import re
import uuid
from collections.abc import Iterator, Sequence
from typing import Any

from .cluster import Task
from .errors import InputError, RunError
from .worker_processes import WorkerProcesses

_CONNECT_SECONDS = 10
_POLL_SECONDS = 0.2


def _call(task: Task) -> Any:
    return task()


def _import_distributed() -> Any:
    """Its log is for operators of a cluster. What matters here arrives as an exception."""
    import distributed

    logging.getLogger("distributed").setLevel(logging.CRITICAL + 1)
    return distributed


class _Dask:
    def __init__(self) -> None:
        self._resources = contextlib.ExitStack()
        self._client: Any = None

    def _watch(self) -> None:
        """Called often while tasks run."""

    def run(self, tasks: Sequence[Task]) -> Iterator[tuple[Task, Any]]:
        finished: queue.SimpleQueue[Any] = queue.SimpleQueue()
        attempt = uuid.uuid4().hex[:8]
        pending = {}
        try:
            for order, task in enumerate(tasks):
                future = self._client.submit(_call, task, key=f"{task.name}-{attempt}", priority=-order)
                pending[future] = task
                future.add_done_callback(finished.put)
            while pending:
                self._watch()
                with contextlib.suppress(queue.Empty):
                    future = finished.get(timeout=_POLL_SECONDS)
                    yield pending.pop(future), future.result()
                    future.release()
        finally:
            for future in pending:
                future.release()

    def close(self) -> None:
        self._resources.close()


class LocalDask(_Dask):
    """A scheduler in this process and a process for each worker, all on loopback."""

    def __init__(self, workers: int) -> None:
        super().__init__()
        self._count = workers
        with contextlib.ExitStack() as resources:
            # The workers load their libraries while this process loads Dask.
            self._workers = resources.enter_context(contextlib.closing(WorkerProcesses(workers)))
            distributed = _import_distributed()
            cluster = distributed.LocalCluster(
                n_workers=0,
                host="127.0.0.1",
                protocol="tcp",
                scheduler_port=0,
                dashboard_address=None,
                silence_logs=False,
                scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
            )
            resources.enter_context(cluster)
            self._workers.connect(cluster.scheduler_address)
            self._client = resources.enter_context(distributed.Client(cluster, set_as_default=False))
            resources.callback(self._workers.close)
            self._resources = resources.pop_all()

    def _watch(self) -> None:
        self._workers.replace_dead()

    def size(self) -> int:
        return self._count

    def describe(self) -> str:
        return f"{self._count} local Dask worker" + ("" if self._count == 1 else "s")


class RemoteDask(_Dask):
    def __init__(self, address: str) -> None:
        super().__init__()
        self._address = address
        if not re.fullmatch(r"((tcp|tls)://)?(\[[\da-fA-F:]+\]|[\w.-]+):\d{1,5}/?", address):
            raise InputError("--scheduler is not an address. Give one such as tcp://HOST:8786.")
        try:
            client = _import_distributed().Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise RunError(f"No Dask scheduler answers at {address}: {error}. Check --scheduler.") from None
        self._client = self._resources.enter_context(client)
        self._threads = sum(client.nthreads().values())

    def size(self) -> int:
        return max(1, self._threads)

    def describe(self) -> str:
        return f"{self._threads} Dask worker threads at {self._address}"
