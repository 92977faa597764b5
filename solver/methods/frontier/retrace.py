"""Finds the plan behind a frontier's cheapest level, and what it truly costs."""

import math

from ...kernels.jit import inline, kernel, record_at, records_in
from ...kernels.records import (
    TIE,
    UNBOUNDED,
    Piece,
    Problem,
    Scalars,
    Segment,
    Workspace,
)
from ...kernels.segments import order_cost, truck_count
from ...kernels.states import is_preferred, tie_margin
from ...kernels.stock_cost import stock_cost
from .corridor import exact_reach
from .ending import best_open_ending
from .pieces import value_at


@kernel
def trace_back(problem: Problem, space: Workspace) -> tuple[float, float, bool, bool]:
    """Return the lower bound, its plan's true cost, and whether the plan left the corridor on each side.

    The cost is infinite where the bound leads to no plan.
    """
    scalars, last = problem.scalars, len(problem.periods) - 1
    span, bound, level = space.frontiers[last + 1], math.inf, 0
    if scalars.ending_cap:
        bound, level = best_open_ending(problem, space.pieces[span.start : span.stop])
    else:
        for piece in space.pieces[span.start : span.stop]:
            bound, level = _prefer(piece, piece.lo, piece.hi, UNBOUNDED, 0.0, 0.0, bound, level)
    total, went_below, went_above = 0.0, False, False
    for t in range(last, -1, -1):
        period, corridor = record_at(problem.periods, t), record_at(space.corridor, t)
        went_below |= level < corridor.start
        went_above |= level > corridor.stop
        cost, source = _best_source(problem, space, t, level)
        if cost == math.inf:
            return bound, math.inf, went_below, went_above
        total += order_cost(problem, t, level - source) + stock_cost(
            period, period.projected + level * scalars.step
        )
        space.levels[t], level = level, source
    return bound, total, went_below, went_above


@inline
def _best_source(problem: Problem, space: Workspace, t: int, level: int) -> tuple[float, int]:
    """Return the least cost of reaching a level in period t, and the level before it."""
    scalars, period, span = problem.scalars, record_at(problem.periods, t), record_at(space.frontiers, t)
    before, limits = records_in(space.pieces, span.start, span.stop), space.source_limits[t]
    cost, source, first, shared = math.inf, 0, 0, len(limits) - 1
    # Offers mostly come in order of size, so from the last one back, `first` moves only a little.
    for s in range(period.stop_segment - period.first_segment - 1, -1, -1):
        offer = record_at(problem.segments, period.first_segment + s)
        lowest = level - (min(offer.hi, exact_reach(space.corridor, t)) if scalars.truck_size else offer.hi)
        highest = min(level - offer.lo, limits[shared if scalars.truck_size else min(s, shared)] - 1)
        if highest < record_at(before, 0).lo:
            continue
        while first and record_at(before, first - 1).hi >= lowest:
            first -= 1
        for k in range(first, len(before)):
            piece = record_at(before, k)
            if piece.lo > highest:
                break
            lo, hi = max(piece.lo, lowest), min(piece.hi, level - offer.lo)
            if lo > hi:
                first += piece.hi < min(lowest, level)
            elif scalars.truck_size:
                cost, source = _prefer_with_trucks(scalars, piece, lo, hi, level, offer, cost, source)
            else:
                cost, source = _prefer(piece, lo, hi, level, offer.fixed, offer.unit, cost, source)
    while first < len(before) - 1 and record_at(before, first).hi < level:
        first += 1
    piece = record_at(before, min(first, len(before) - 1))
    if piece.lo <= level <= piece.hi and is_preferred(value_at(piece, level), level, cost, source):
        return value_at(piece, level), level
    return cost, source


@kernel
def _prefer_with_trucks(
    scalars: Scalars, piece: Piece, lo: int, hi: int, level: int, offer: Segment, cost: float, source: int
) -> tuple[float, int]:
    while lo <= hi:
        trucks = truck_count(scalars, (level - hi) * scalars.step)
        first = max(lo, level - trucks * scalars.truck_size // scalars.step)
        fixed = offer.fixed + trucks * scalars.truck_cost
        cost, source = _prefer(piece, first, hi, level, fixed, offer.unit, cost, source)
        hi = first - 1
    return cost, source


@inline
def _prefer(
    piece: Piece, lo: int, hi: int, level: int, fixed: float, unit: float, cost: float, source: int
) -> tuple[float, int]:
    """Improve on `(cost, source)` with an order up to `level` from levels `lo` to `hi` of a piece."""
    from_lo = value_at(piece, lo) + (fixed + unit * (level - lo))
    from_hi = value_at(piece, hi) + (fixed + unit * (level - hi))
    if min(from_lo, from_hi) > cost + 2 * tie_margin(cost):
        return cost, source
    if is_preferred(from_lo, lo, cost, source):
        cost, source = from_lo, lo
    # On a very fine grid the level just before a corner ties with it. The corner is the one that is meant.
    if piece.is_cut and hi == piece.hi and 0 < unit - piece.slope < 4 * TIE * abs(from_hi):
        from_hi += 3 * TIE * abs(from_hi)
    return (from_hi, hi) if is_preferred(from_hi, hi, cost, source) else (cost, source)
