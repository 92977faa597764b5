"""The program of a local worker. Asked for several workers, it forks them and replaces those that die.

The first line of its standard input gives the scheduler's address and the number of workers. An empty line,
or the end of the input, stops it.
"""

import contextlib
import gc
import importlib
import os
import queue
import shutil
import signal
import sys
import threading
import traceback
from typing import NoReturn

from ..operating_system import take_standard_input
from ..without_pandas import without_pandas
from .worker_processes import NO_MONITORING, cause_of_exit, open_log


def main(mark: str, module: str) -> None:
    forks = _Forks()
    requests: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    driver = os.fdopen(take_standard_input(), "rb", buffering=0)

    def follow_driver() -> None:
        while (line := driver.readline()).strip():
            requests.put(line)
        forks.stop()
        if not line:  # The driver has died and cannot clean up.
            shutil.rmtree(os.path.dirname(mark), ignore_errors=True)
        os._exit(0)

    threading.Thread(target=follow_driver, daemon=True).start()
    _load(module)
    address, count = requests.get().decode().split()
    if int(count) == 1:
        _work(address, [mark])
    else:
        forks.keep_running(int(count), address, mark)


def _load(module: str) -> None:
    """Load what every worker needs. A fork may follow, so start no thread that takes locks."""
    gc.disable()  # Loading libraries makes little garbage, and looking for it slows the start by a quarter.
    import dask.config
    import distributed.versions

    from ...solver.runtime import engine
    from .worker_version import product_version

    importlib.import_module(module)
    dask.config.set(NO_MONITORING)
    distributed.versions.get_versions()
    product_version()
    engine.load()
    gc.freeze()
    gc.enable()


def _work(address: str, marks: list[str]) -> None:
    """Be a Dask worker, and create the files `marks` on joining the cluster."""
    import asyncio

    from distributed import Worker

    async def work() -> None:
        folder = os.path.dirname(marks[0])
        options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "local_directory": folder}
        async with Worker(address, nthreads=1, memory_limit=0, **options) as worker:  # type: ignore[arg-type]
            for mark in marks:
                open(mark, "w").close()
            await worker.finished()

    try:
        asyncio.run(work())
    except RuntimeError as error:  # The driver quotes the last line, and Dask's own gives no cause.
        raise error.__cause__ or error from None


class _Forks:
    """Workers that are copies of this process, and exit when it does."""

    def __init__(self) -> None:
        self._running: set[int] = set()
        self._changing = threading.RLock()
        self._parent_ended, self._parent_lives = os.pipe()

    def keep_running(self, count: int, address: str, mark: str) -> NoReturn:
        """Replace each worker that dies. If one dies before it has joined, exit as a start that failed."""
        signal.signal(signal.SIGCHLD, signal.SIG_DFL)  # If the caller ignores it, no death is reported.
        while True:
            with self._changing:
                while len(self._running) < count:
                    self._running.add(os.fork() or self._be_a_worker(address, mark))
            try:
                ended, status = os.wait()
            except ChildProcessError:  # `stop` has waited for them all.
                continue
            with self._changing:
                self._running.discard(ended)
            if not os.path.exists(f"{mark}-{ended}"):
                self.stop()
                with contextlib.suppress(FileNotFoundError):
                    os.remove(mark)
                sys.exit(cause_of_exit(f"{mark}-{ended}", os.waitstatus_to_exitcode(status)))

    def _be_a_worker(self, address: str, mark: str) -> NoReturn:
        def exit_with_parent() -> None:
            os.read(self._parent_ended, 1)
            os._exit(0)

        try:
            os.close(self._parent_lives)
            os.setsid()  # A busy Linux shares its processors among sessions, not processes.
            threading.Thread(target=exit_with_parent, daemon=True).start()
            own_mark = f"{mark}-{os.getpid()}"
            with open_log(own_mark) as log:
                os.dup2(log.fileno(), sys.stderr.fileno())
            _work(address, [own_mark, mark])
        except BaseException:
            traceback.print_exc()
        finally:
            os._exit(1)

    def stop(self) -> None:
        """Kill the workers and wait for them. The lock is kept, so that none is replaced."""
        self._changing.acquire()
        for worker in self._running:
            with contextlib.suppress(ProcessLookupError):
                os.kill(worker, signal.SIGKILL)
        for worker in self._running:
            with contextlib.suppress(ChildProcessError):
                os.waitpid(worker, 0)


if __name__ == "__main__":
    with without_pandas() if "--without-pandas" in sys.argv else contextlib.nullcontext():
        main(*sys.argv[1:3])
