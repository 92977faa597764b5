"""Reading an item's own numbers: its terms in each period, its tiers, and quantities as exact ticks."""

import math
from typing import NamedTuple

import numpy as np

from .batch import EVERY_PERIOD, Batch, Floats, Records
from .jit import inline, kernel
from .layout import UNBOUNDED, Workspace
from .parameters import TICKS


class Stated(NamedTuple):
    """One item as the user stated it, with a record of `terms` for each period."""

    demand: Floats
    receipts: Floats
    terms: Records
    tiers: Records


@kernel
def read_item(batch: Batch, item: int, space: Workspace) -> Stated:
    start, stop = batch.start[item], batch.start[item + 1]
    for position in range(batch.parameters.shape[1]):
        space.term_values[0, position] = batch.parameters[item, position]
    for t in range(1, stop - start):
        space.terms[t] = space.terms[0]
    for k in range(len(batch.series_position)):
        for row in range(start, stop):
            if is_stated(batch.series[k, row]):
                space.term_values[row - start, batch.series_position[k]] = batch.series[k, row]
    tiers = batch.tiers[batch.tier_span[item, 0] : batch.tier_span[item, 1]]
    return Stated(batch.demand[start:stop], batch.receipts[start:stop], space.terms[: stop - start], tiers)


@inline
def is_stated(value: float) -> bool:
    return not math.isnan(value)


@inline
def or_zero(value: float) -> float:
    return value if is_stated(value) else 0.0


@inline
def ticks(quantity: float) -> int:
    if abs(quantity) < 1e9:
        return np.int64(np.rint(quantity * TICKS))  # type: ignore[return-value]
    whole = np.floor(quantity)
    return np.int64(whole) * TICKS + np.int64(np.rint((quantity - whole) * TICKS))  # type: ignore[return-value]


@inline
def limit_ticks(limit: float) -> int:
    """An upper limit, which may be absent or infinite."""
    return ticks(limit) if limit < math.inf else UNBOUNDED


@inline
def units(count: int) -> float:
    if abs(count) < 1 << 53:
        return count / TICKS
    return count // TICKS + count % TICKS / TICKS


@inline
def round_running(quantity: float, carried: float) -> tuple[int, float]:
    """A quantity in ticks, and the part of a tick to carry on so that the running total is rounded once."""
    count = ticks(quantity)
    if units(count) == quantity:
        return count, carried
    carried += (quantity - units(count)) * TICKS
    extra = math.floor(carried + 0.5)
    return count + extra, carried - extra


@inline
def tiers_in(tiers: Records, period: int) -> tuple[int, int]:
    """Where a period's tiers start and stop: its own if it has any, else those for every period."""
    if len(tiers) == 0 or tiers[len(tiers) - 1].period == EVERY_PERIOD:
        return 0, len(tiers)
    start, stop = _first_from(tiers, period), _first_from(tiers, period + 1)
    return (start, stop) if start < stop else (0, _first_from(tiers, 0))


@kernel
def _first_from(tiers: Records, period: int) -> int:
    low, high = 0, len(tiers)
    while low < high:
        middle = (low + high) // 2
        if tiers[middle].period < period:
            low = middle + 1
        else:
            high = middle
    return low
