"""Runs a batch through the compiled solver. Numba is loaded on first use."""

import contextlib
import functools
import threading
from collections.abc import Callable

import numpy as np

from . import cache
from .batch import DEFAULTS, TIER, Batch, Records, Rows, blank_outcomes
from .layout import Limits, Workspace, workspace
from .parameters import METHODS

_LIMITS = Limits()
_LARGE_WORK = 2_000_000
_local = threading.local()


@functools.cache
def load() -> Callable[..., int]:
    """Load the solver, compiling it if need be. Of several processes, one compiles and the others wait."""
    from .kernel import solve_items

    ints, floats = np.zeros(1, np.int64), np.zeros(0)
    tiers, spans = np.zeros(0, TIER), np.zeros((0, 2), np.int64)
    empty = Batch(ints, floats, floats, DEFAULTS.reshape(1, -1), np.zeros((0, 0)), ints[:0], tiers, spans)
    with contextlib.ExitStack() as stack:
        if (folder := cache.folder()) and not cache.is_warm():
            from filelock import FileLock

            stack.enter_context(FileLock(folder / "lock"))
        solve_items(empty, blank_outcomes(0), _blank_rows(0), _workspace(_LIMITS), 0, 0, 0, 0)
        if folder and not cache.is_warm():
            (folder / "ready").touch()
    return solve_items


def solve_valid(
    batch: Batch, outcomes: Records, method: str, *, stock_function: int = 0, limits: Limits = _LIMITS
) -> Rows:
    """Solve and audit every item of a validated batch that has no fault in `outcomes` yet."""
    rows = _blank_rows(len(batch.demand))
    arguments = (
        batch,
        outcomes,
        rows,
        _workspace(limits),
        METHODS.index(method),
        stock_function,
        limits.work,
    )
    solved = 0
    while solved < len(outcomes):
        solved = load()(*arguments, solved)
    if outcomes["work"].max(initial=0) > _LARGE_WORK:
        _local.limits = _local.workspace = None  # Gives back the pages that a large item touched.
    return rows


def _workspace(limits: Limits) -> Workspace:
    if getattr(_local, "limits", None) != limits:
        _local.workspace, _local.limits = workspace(limits), limits
    space: Workspace = _local.workspace
    return space


def _blank_rows(count: int) -> Rows:
    demand, receipts, order_qty, arrival_qty, stock, cost = (np.empty(count) for _ in range(6))
    return Rows(demand, receipts, order_qty, arrival_qty, stock, cost, np.empty(count, np.int32))
