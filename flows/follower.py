"""How a command follows the run that it started, with or without Prefect in between."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from ..pipeline.summary import Summary
from ..pipeline.watcher import Watcher


class Follower(Watcher):
    """A watcher that is also told about the stages and the commit."""

    def begin(self, stage: str) -> None:
        """A stage is about to run, or to run again."""

    def committed(self, summary: Summary) -> None:
        """The run exists from now on, whatever happens to the flow around it."""


# A flow's parameters are stored on the Prefect server, so the follower cannot be one of them.
_current: ContextVar[Follower] = ContextVar("follower")


def current_follower() -> Follower:
    return _current.get(Follower())


@contextmanager
def followed_by(follower: Follower) -> Iterator[None]:
    token = _current.set(follower)
    try:
        yield
    finally:
        _current.reset(token)
