"""Where tasks run: in this process, on local Dask workers, or on a running Dask cluster."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, Protocol

from ...solver.runtime import cache
from ..settings import Settings
from ..watcher import Watcher

KILLED = "killed"
"""In place of the result of a task whose workers died again and again."""


class Task(Protocol):
    """A picklable piece of work whose result can be written as JSON."""

    @property
    def name(self) -> str: ...

    def __call__(self) -> Any: ...


RunTasks = Callable[[Sequence[Task]], list[Any]]
"""Runs tasks, and returns each one's result or KILLED, in order."""


def run_here(tasks: Sequence[Task]) -> list[Any]:
    """Run tasks in this process, with no checkpoints."""
    return [task() for task in tasks]


class Cluster(Protocol):
    def size(self) -> int:
        """Return how many tasks can run at once."""

    def describe(self) -> str: ...

    def run(self, tasks: Sequence[Task]) -> Iterator[tuple[Task, Any]]:
        """Yield each task with its result or KILLED, as it finishes."""

    def close(self) -> None:
        """Stop every task and every process that was started."""


class ThisProcess:
    def size(self) -> int:
        return 1

    def describe(self) -> str:
        return "this process"

    def run(self, tasks: Sequence[Task]) -> Iterator[tuple[Task, Any]]:
        for task in tasks:
            yield task, task()

    def close(self) -> None:
        pass


def announce_compiling(watcher: Watcher) -> None:
    """Explain the wait, if the solver has yet to be compiled on this machine."""
    if not cache.is_warm():
        watcher.notice(cache.COMPILING)


def local_worker_count(settings: Settings) -> int:
    if settings.workers is not None:
        return settings.workers
    from dask.system import cpu_count  # Unlike Python's, it keeps to a container's CPU limit.

    return cpu_count()
