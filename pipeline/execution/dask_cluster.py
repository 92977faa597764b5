"""Runs tasks on Dask, on a local cluster or on one that is already running."""

import contextlib
import contextvars
import logging
import os
import pickle
import platform
import queue
import ssl
import threading
import time
import uuid
from collections.abc import Generator, Iterator, Sequence
from concurrent.futures import CancelledError
from typing import Any

from ..errors import FinalRunError, InputError, RunError
from ..options import option
from ..settings import Settings
from ..watcher import Watcher
from .cluster import KILLED, Task
from .isolation import MAX_KILLING_TASKS, workers_keep_dying
from .worker_processes import NO_MONITORING, start_workers
from .worker_version import product_version, version_checked_call

CONNECT_SECONDS = 10
ANSWER_SECONDS = 60
WAIT_FOR_WORKERS_SECONDS = 120
_POLL_SECONDS = 0.2


def _import_distributed() -> Any:
    """Import `distributed` with its log turned off. Failures reach us as exceptions."""
    import distributed

    for name in ("distributed", "distributed.client", "distributed.gc"):  # Each has a level of its own.
        logging.getLogger(name).setLevel(logging.CRITICAL + 1)
    return distributed


class _Dask:
    """Submits tasks and collects their results. A subclass provides the client."""

    def __init__(self) -> None:
        self._resources = contextlib.ExitStack()
        self._client: Any = None

    def _check_cluster(self) -> None:
        """Check the health of the cluster. This is called several times a second while tasks run."""

    def size(self) -> int:
        raise NotImplementedError

    def run(self, tasks: Sequence[Task]) -> Iterator[tuple[Task, Any]]:
        """Yield each task with its result, or with KILLED if the task kills its worker.

        When a worker dies, Dask fails every task that it was sent. Each of those runs again alone, to find
        the one that caused the death.
        """
        suspects, in_a_row, killers = [], 0, 0
        with contextlib.closing(self._run_together(tasks)) as results:
            for task, result in results:
                if result == KILLED:
                    suspects.append(task)
                    in_a_row += 1
                    if in_a_row > MAX_KILLING_TASKS + 2 * self.size():
                        raise workers_keep_dying()
                else:
                    in_a_row = 0
                    yield task, result
        for task in suspects:
            ((_, result),) = self._run_together([task])
            killers += result == KILLED
            if killers > MAX_KILLING_TASKS:
                raise workers_keep_dying()
            yield task, result

    def _run_together(self, tasks: Sequence[Task]) -> Generator[tuple[Task, Any], None, None]:
        finished: queue.SimpleQueue[Any] = queue.SimpleQueue()
        fetched: queue.SimpleQueue[tuple[Any, Any]] = queue.SimpleQueue()
        attempt, call, pending = uuid.uuid4().hex[:8], version_checked_call(), {}
        context = contextvars.copy_context()  # Errors made in the thread name options as the caller does.
        threading.Thread(target=context.run, args=(_fetch, finished, fetched), daemon=True).start()
        try:
            for order, task in enumerate(tasks):
                key, data = f"{task.name}-{attempt}", pickle.dumps(task)
                try:
                    future = self._client.submit(call, data, key=key, priority=-order)
                except Exception as error:
                    raise _scheduler_lost() from error
                pending[future] = task
                future.add_done_callback(finished.put)
            while pending:
                self._check_cluster()
                try:
                    future, result = fetched.get(timeout=_POLL_SECONDS)
                except queue.Empty:
                    continue
                if isinstance(result, BaseException):
                    raise result
                future.release()
                yield pending.pop(future), result
        finally:
            finished.put(None)
            for future in pending:
                future.release()

    def close(self) -> None:
        with contextlib.suppress(Exception):  # A failure to close must not change the run's outcome.
            self._resources.close()


def _fetch(finished: queue.SimpleQueue[Any], fetched: queue.SimpleQueue[tuple[Any, Any]]) -> None:
    """Fetch the results of finished futures.

    This needs its own thread. A result that was lost with its worker blocks until the main thread has
    replaced that worker.
    """
    while (future := finished.get()) is not None:
        try:
            fetched.put((future, _result(future)))
        except BaseException as error:
            fetched.put((future, error))
            return


def _result(future: Any) -> Any:
    try:
        is_done, result = future.result()
    except _import_distributed().KilledWorker:
        return KILLED
    except (CancelledError, _import_distributed().comm.CommClosedError):
        raise _scheduler_lost() from None
    if not is_done:
        raise _other_version("A worker", result)
    return result


def _scheduler_lost() -> RunError:
    return RunError(
        "The Dask scheduler was lost, or cancelled the run's tasks. Nothing was committed. "
        f"Check that it is running, then repeat the run with the same {option('run_id')}."
    )


def _other_version(who: str, theirs: str) -> FinalRunError:
    return FinalRunError(
        f"{who} has {theirs}, but this driver has {product_version()}. Install the same lotwise on both."
    )


class LocalDask(_Dask):
    """A scheduler in this process and a process for each worker, all on loopback."""

    def __init__(self, workers: int) -> None:
        super().__init__()
        self._count = workers
        with contextlib.ExitStack() as resources:
            # The workers load their libraries while this process loads Dask.
            self._workers = resources.enter_context(contextlib.closing(start_workers(workers)))
            import dask.config

            distributed = _import_distributed()
            # One task a worker at a time, so that none waits behind another while a worker idles.
            own = {
                "distributed.scheduler.worker-saturation": 1.0,
                "temporary-directory": self._workers.folder,
            }
            with dask.config.set(NO_MONITORING | own):
                cluster = distributed.LocalCluster(
                    n_workers=0,
                    host="127.0.0.1",
                    protocol="tcp",
                    scheduler_port=0,
                    dashboard_address=None,
                    silence_logs=False,
                    scheduler_kwargs={"dashboard_address": "127.0.0.1:0", "allowed_failures": 0},
                )
            resources.enter_context(cluster)
            self._workers.connect(cluster.scheduler_address)
            self._client = resources.enter_context(distributed.Client(cluster, set_as_default=False))
            resources.callback(self._workers.stop)
            self._resources = resources.pop_all()

    def _check_cluster(self) -> None:
        self._workers.replace_dead()

    def size(self) -> int:
        return self._count

    def describe(self) -> str:
        return f"{self._count} local Dask worker" + ("" if self._count == 1 else "s")


class RemoteDask(_Dask):
    """A cluster that is already running, at the address in the settings."""

    def __init__(self, settings: Settings, watcher: Watcher) -> None:
        super().__init__()
        self._address, self._watcher = str(settings.scheduler), watcher
        self._checked_at = self._workers_seen_at = time.monotonic()
        self._threads, self._has_warned = 0, False
        with contextlib.ExitStack() as resources:
            self._client = resources.enter_context(self._connect(settings))
            if not self._count_workers():
                # A cluster that scales from zero starts a worker only for a task.
                resources.callback(self._client.submit(platform.python_version, pure=False).release)
                while not self._count_workers():
                    time.sleep(_POLL_SECONDS)
            self._check_workers()
            self._resources = resources.pop_all()

    def _check_workers(self) -> None:
        """Refuse workers with another version of Python or lotwise.

        A worker that does not answer is skipped, because each task checks the version of lotwise again.
        """
        options = {"on_error": "ignore", "callback_timeout": CONNECT_SECONDS}
        ours = platform.python_version()
        with contextlib.suppress(OSError):
            # Tasks travel with some bytecode, which could crash another Python.
            for worker, theirs in self._client.run(platform.python_version, **options).items():
                if theirs.split(".")[:2] != ours.split(".")[:2]:
                    raise FinalRunError(
                        f"Worker {worker} has Python {theirs}, but this driver has {ours}. "
                        "Use the same version on both."
                    )
            for worker, (is_same, theirs) in self._client.run(
                version_checked_call(), None, **options
            ).items():
                if not is_same:
                    raise _other_version(f"Worker {worker}", theirs)

    def _connect(self, settings: Settings) -> Any:
        distributed, options = _import_distributed(), {}
        files = {"ca_file": settings.tls_ca, "client_cert": settings.tls_cert, "client_key": settings.tls_key}
        if any(files.values()):
            paths = {f"tls_{name}": os.path.expanduser(path) for name, path in files.items() if path}
            options["security"] = distributed.Security(require_encryption=True, **paths)
            try:
                options["security"].get_connection_args("client")
            except OSError as error:
                names = f"{option('tls_ca')}, {option('tls_cert')} or {option('tls_key')}"
                raise InputError(f"{names} cannot be used: {error}.") from None
            self._address = self._address if "://" in self._address else f"tls://{self._address}"
        # A client that failed to connect blocks in its finaliser, and has no public way to prevent that.
        # Creating it in two steps gives us the object, to mark it as closed.
        client = distributed.Client.__new__(distributed.Client)
        try:
            client.__init__(self._address, timeout=CONNECT_SECONDS, set_as_default=False, **options)
        except (OSError, TypeError, ValueError, RuntimeError) as error:
            client.status = "closed"
            cause = error.__cause__ if isinstance(error.__cause__, ssl.SSLError) else error
            raise FinalRunError(
                f"No Dask scheduler could be reached at {self._address}: {str(cause).rstrip('.')}. "
                "Check that it is running at that address. For tls://, also check the files of "
                f"{option('tls_ca')} and {option('tls_cert')}."
            ) from None
        return client

    def _count_workers(self) -> int:
        self._checked_at = time.monotonic()
        try:
            threads: int = sum(self._client.nthreads(callback_timeout=ANSWER_SECONDS).values())
        except Exception as error:
            raise _scheduler_lost() from error
        idle = self._checked_at - self._workers_seen_at
        if threads:
            self._threads, self._workers_seen_at = max(self._threads, threads), self._checked_at
        elif idle > WAIT_FOR_WORKERS_SECONDS:
            raise FinalRunError(
                f"The scheduler at {self._address} has had no worker for {idle:.0f} s. Start a worker."
            )
        elif idle > 2 and not self._has_warned:
            self._has_warned = True
            self._watcher.notice(
                f"The scheduler has no worker. Waiting up to {WAIT_FOR_WORKERS_SECONDS} s for one."
            )
        return threads

    def _check_cluster(self) -> None:
        if time.monotonic() - self._checked_at > 2:
            self._count_workers()

    def size(self) -> int:
        return self._threads

    def describe(self) -> str:
        return f"{self._threads} Dask worker thread{'' if self._threads == 1 else 's'} at {self._address}"
