"""Runs a batch through the compiled solver."""

import functools
import threading
from typing import Any

import numpy as np

from ..kernels.records import CLAIMED_ORDERS, GIVEN_ORDERS, PRICE_ORDERS, Limits, Workspace, workspace
from ..model.batch import (
    DEFAULTS,
    NO_METHOD,
    NO_REASON,
    TIER,
    Batch,
    Floats,
    Ints,
    PlanRows,
    Records,
    blank_outcomes,
    largest,
)
from ..model.derived import with_derived
from ..model.parameters import METHODS
from . import cache
from .huge_costs import Engine, refine
from .load import Linked, address_of, packed, words_of
from .solve_order import solve_order
from .steering import with_backlog_limits

_LIMITS = Limits()
_LARGE_WORK = 2_000_000
_NUMBER_COLUMNS = len(PlanRows._fields) - 2  # `source` and `order_reason` come last.
_local = threading.local()


def _blank_rows(count: int) -> PlanRows:
    """Allocate the columns together, so that a large batch gets huge pages and few page faults.

    The audit writes no zeros to the columns that most items lack, so their pages may never be touched.
    """
    numbers, codes = np.zeros((_NUMBER_COLUMNS, count)), np.empty((2, count), np.int32)
    return PlanRows._make([*map(numbers.__getitem__, range(_NUMBER_COLUMNS)), codes[0], codes[1]])


def _row_words(rows: PlanRows) -> list[int]:
    """Return `words_of` the result of `_blank_rows`, whose layout needs no check."""
    count, first = len(rows.demand), address_of(rows.demand)
    words = [count] * (2 * len(rows))
    words[: 2 * _NUMBER_COLUMNS : 2] = [first + 8 * count * k for k in range(_NUMBER_COLUMNS)]
    words[-4], words[-2] = address_of(rows.source), address_of(rows.order_reason)
    return words


@functools.cache
def _examples() -> tuple[Batch, Records, PlanRows]:
    ints, floats, matrix = np.zeros(1, np.int64), np.zeros(1), DEFAULTS.reshape(1, -1)
    batch = Batch(ints, floats, floats, matrix, matrix, ints, np.zeros(1, TIER), np.zeros((1, 2), np.int64))
    return batch, blank_outcomes(1), _blank_rows(1)


def _compile() -> bytes:
    from .second_core import compiling_methods

    with compiling_methods() as code_of_methods:
        from ..methods.dispatch import solve_items
        from .compile import object_code

        arguments = (*_examples(), np.zeros(1, np.int64), _workspace(_LIMITS), 0, 0, 0, 0)
        return object_code(solve_items, arguments) + code_of_methods()


@functools.cache
def load() -> Linked:
    """Load the solver, compiling it if need be."""
    return Linked(cache.fetch(_compile))


def solve_valid(
    batch: Batch, outcomes: Records, method: str | None, *, stock_function: int = 0, limits: Limits = _LIMITS
) -> PlanRows:
    """Solve and audit every item of a validated batch that has no fault in `outcomes` yet.

    With no `method`, only find the faults that show before solving.
    """
    code = NO_METHOD if method is None else METHODS.index(method)

    def solve(batch: Batch, outcomes: Records) -> PlanRows:
        rows = _blank_rows(len(batch.demand))
        _run(batch, outcomes, rows, code, stock_function, limits)
        return rows

    def solve_and_refine(batch: Batch, outcomes: Records) -> PlanRows:
        rows = solve(batch, outcomes)
        # A function's costs cannot be split into huge and small.
        refine(batch, outcomes, rows, None if stock_function else Engine(solve, evaluate))
        return rows

    if method is None:
        return solve(batch, outcomes)
    return solve_and_refine(with_backlog_limits(batch, outcomes, solve_and_refine), outcomes)


def evaluate(batch: Batch, outcomes: Records, orders: Floats, *, stock_function: int = 0) -> PlanRows:
    """Check and price given orders, for every item of a validated batch that has no fault yet.

    `orders` has a quantity for each row. An item whose orders break a rule gets the fault BROKEN_ORDER or
    BROKEN_STOCK, and one with an unavoidable shortage gets SHORT. `broken_rules.describe` gives the reason
    for all three. If some of an item's orders are NaN, the others are checked but nothing is priced.
    """
    if orders.shape != batch.demand.shape:
        raise ValueError(f"orders has shape {orders.shape}, but the batch has {len(batch.demand)} rows.")
    rows = _blank_rows(len(batch.demand))
    rows.order_qty[:], rows.order_reason[:] = orders, NO_REASON
    _run(batch, outcomes, rows, GIVEN_ORDERS, stock_function, _LIMITS)
    return rows


def price_orders(batch: Batch, items: Ints, quantities: Floats) -> PlanRows:
    """Price an order in the first period for each of `items`, which may repeat. The batch must be valid.

    Return a row for each order. Its `cost` is the setup and the trucks. Its `order_value` is infinite if no
    tier covers the quantity.
    """
    rows, items = _blank_rows(len(items)), np.arange(len(batch.parameters)).take(items)  # Checks the range.
    rows.order_qty[:] = quantities
    _call(batch, blank_outcomes(0), rows, items, PRICE_ORDERS, 0, _LIMITS)
    return rows


def confirm(batch: Batch, outcomes: Records, orders: Floats) -> PlanRows:
    """Audit the orders that a group's search chose, and the cost that each outcome claims for them."""
    rows = _blank_rows(len(batch.demand))
    rows.order_qty[:] = orders
    _run(batch, outcomes, rows, CLAIMED_ORDERS, 0, _LIMITS)
    return rows


def call_for_kernels(
    batch: Batch, outcomes: Records, space: Workspace
) -> tuple[int, list[int], tuple[Any, ...]]:
    """Return the solver's address, its arguments and the arrays that they name, for compiled code to call.

    The caller fills in the last four words: the method, a stock function, the work limit and the first item.
    """
    batch, rows = with_derived(batch), _blank_rows(0)
    scratch: tuple[Any, ...] = space
    words = [*_words(batch, outcomes, rows), 0, 0, *words_of(scratch, scratch)]  # `items` is empty.
    return load().address, [*words, 0, 0, 0, 0], (*batch, outcomes, *rows, *space)


def _words(batch: Batch, outcomes: Records, rows: PlanRows) -> list[int]:
    like_batch, like_outcomes, _ = _examples()
    return words_of((*batch, outcomes), (*like_batch, like_outcomes)) + _row_words(rows)


def _run(
    batch: Batch, outcomes: Records, rows: PlanRows, method: int, stock_function: int, limits: Limits
) -> None:
    _call(with_derived(batch), outcomes, rows, solve_order(batch), method, stock_function, limits)


def _call(
    batch: Batch,
    outcomes: Records,
    rows: PlanRows,
    items: Ints,
    method: int,
    stock_function: int,
    limits: Limits,
) -> None:
    solve_items = load()
    space: tuple[Any, ...] = _workspace(limits)
    space_words = _local.words
    words = packed(*_words(batch, outcomes, rows), address_of(items), len(items)) + space_words
    solved = 0
    _local.limits = _local.workspace = None  # A stock cost that calls `solve` must get memory of its own.
    while solved < len(items):
        solved = solve_items(words + packed(method, stock_function, limits.work, solved))
    # After large work the workspace is dropped, which gives back the pages that were touched.
    if not largest(outcomes["work"]) > _LARGE_WORK:
        _local.limits, _local.workspace, _local.words = limits, space, space_words


def _workspace(limits: Limits) -> Workspace:
    if getattr(_local, "limits", None) != limits:
        _local.workspace, _local.limits = workspace(limits), limits
        _local.words = packed(*words_of(_local.workspace, _local.workspace))
    space: Workspace = _local.workspace
    return space
