"""Starts, replaces and stops the worker processes of a local cluster. They run `worker_main.py`.

Dask's own launcher imports the user's `__main__` again in each worker, starts loading only once the
scheduler is up, and leaves workers running for a while after their driver is killed. These are plain
subprocesses that end the moment their standard input closes. Where it is safe to fork, there is one such
process, which loads the libraries once and forks the workers.
"""

import collections
import contextlib
import os
import subprocess
import tempfile
import uuid
from collections.abc import Iterator
from typing import BinaryIO

from ..errors import RunError
from ..operating_system import CAN_FORK, has_glibc, kill_with_helpers, start_child
from ..options import option
from ..without_pandas import is_pandas_hidden

_MAX_FAILED_STARTS = 3
_STOP_SECONDS = 5
NO_MONITORING = {
    "distributed.admin.system-monitor.interval": "10s",
    "distributed.admin.tick.interval": "1s",
    "distributed.scheduler.active-memory-manager.start": False,
    "distributed.scheduler.http.routes": [],
    "distributed.worker.http.routes": [],
    "distributed.worker.profile.enabled": False,
}
"""A local cluster has no dashboard, so its pages and measurements would only take time from the workers."""
_ONE_THREAD = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
_KEEP_MEMORY = {
    # glibc would give a batch's arrays back to the system, and the next batch would fault them in again.
    "MALLOC_MMAP_THRESHOLD_": str(32 << 20),
    "MALLOC_TRIM_THRESHOLD_": str(512 << 20),
    "MALLOC_TOP_PAD_": str(64 << 20),
    # With one heap, what Arrow frees serves NumPy. A heap for the task's thread could not grow past 64 MB.
    "MALLOC_ARENA_MAX": "1",
    "ARROW_DEFAULT_MEMORY_POOL": "system",
    # In pages of 2 MB, the heap takes far fewer faults to fill. Before 2.35, glibc ignores this.
    "GLIBC_TUNABLES": "glibc.malloc.hugetlb=1",
}
_early: list["WorkerProcesses"] = []


class WorkerProcesses:
    """Worker processes, at first one. They load their libraries and `module` while awaiting an address."""

    def __init__(self, module: str = f"{__package__}.solve_shard") -> None:
        self._folder = tempfile.TemporaryDirectory(prefix="lotwise-workers-", ignore_cleanup_errors=True)
        self.folder = self._folder.name
        self._module, self._address, self._workers_in_each = module, "", 1
        self._failed_starts: collections.Counter[int] = collections.Counter()
        self._marks: dict[int, str] = {}
        self._processes = [self._start(0)]

    def grow_to(self, count: int) -> None:
        """Set the number of workers, before `connect`."""
        if CAN_FORK:
            self._workers_in_each = count
        else:
            self._processes.extend(map(self._start, range(len(self._processes), count)))

    def _start(self, position: int) -> "subprocess.Popen[bytes]":
        """Start a process, which creates the file of its mark once a worker has joined the cluster."""
        self._marks[position] = os.path.join(self.folder, uuid.uuid4().hex)
        with open_log(self._marks[position]) as log:
            return start_child(
                f"{__package__}.worker_main",
                self._marks[position],
                self._module,
                *(["--without-pandas"] if is_pandas_hidden() else []),
                stdin=subprocess.PIPE,
                stdout=log,
                stderr=log,
                bufsize=0,
                env=_ONE_THREAD | (_KEEP_MEMORY if has_glibc() else {}) | os.environ,
            )

    def connect(self, address: str) -> None:
        """Send the scheduler's address to every worker."""
        self._address = address
        for process in self._processes:
            self._send_address(process)

    def _send_address(self, process: "subprocess.Popen[bytes]") -> None:
        _send(process, f"{self._address} {self._workers_in_each}")

    def replace_dead(self) -> None:
        """Restart the workers that have exited. Raise RunError if one repeatedly fails to start."""
        for position, process in enumerate(self._processes):
            if process.poll() is None:
                continue
            had_started = os.path.exists(self._marks[position])
            self._failed_starts[position] = 0 if had_started else self._failed_starts[position] + 1
            if self._failed_starts[position] == _MAX_FAILED_STARTS:
                cause = cause_of_exit(self._marks[position], process.returncode)
                raise RunError(
                    f"A local worker could not start: {cause}. Use {option('workers', 0)} to plan in this "
                    "process."
                )
            process.communicate()
            self._processes[position] = self._start(position)
            self._send_address(self._processes[position])

    def stop(self) -> None:
        for process in self._processes:
            if process.poll() is not None:
                continue
            if self._workers_in_each > 1:  # It must first stop its workers, and wait for them.
                _send(process, "")
                with contextlib.suppress(subprocess.TimeoutExpired):
                    process.wait(_STOP_SECONDS)
            kill_with_helpers(process)
        while self._processes:
            with self._processes.pop():  # This closes its pipe and waits.
                pass

    def close(self) -> None:
        self.stop()
        self._folder.cleanup()


def open_log(mark: str) -> BinaryIO:
    """Open a worker's own log. In a shared one, another worker's line could follow its error."""
    return open(f"{mark}.log", "ab")


def cause_of_exit(mark: str, status: int) -> str:
    """Return the signal that ended a worker, or else the last line of its log."""
    if status < 0:
        return f"signal {-status} ended it"
    with contextlib.suppress(OSError, IndexError), open(f"{mark}.log", errors="replace") as log:
        return log.read().strip().splitlines()[-1]
    return "no message"


def _send(process: "subprocess.Popen[bytes]", line: str) -> None:
    assert process.stdin is not None
    with contextlib.suppress(OSError, ValueError):  # The worker has exited, which `replace_dead` will see.
        process.stdin.write(f"{line}\n".encode())


@contextlib.contextmanager
def loading_early(module: str) -> Iterator[None]:
    """Start loading the workers now, with `module`, for a local cluster that the block may open later."""
    with contextlib.ExitStack() as resources:
        with contextlib.suppress(OSError):  # The cluster will try again, and report the fault.
            _early.append(resources.enter_context(contextlib.closing(WorkerProcesses(module))))
            resources.callback(_early.clear)
        yield


def start_workers(count: int) -> WorkerProcesses:
    """Return `count` workers, beginning with any that are loading already."""
    workers = _early.pop() if _early else WorkerProcesses()
    workers.grow_to(count)
    return workers
