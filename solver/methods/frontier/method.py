"""The frontier method: each level's least cost as a piecewise-linear function (Chen, Hearn and Lee, 1994).

A pass keeps the function exactly within a corridor and bounds it from below outside. If the plan that it
traces truly costs that bound, the plan is proven cheapest. Otherwise the corridor widens.

`space.frontiers[t]` spans the pieces in which period t starts.
"""

import math

from ...kernels.jit import inline, kernel, record_at, records_in
from ...kernels.records import (
    UNBOUNDED,
    Period,
    Piece,
    Pieces,
    Problem,
    Workspace,
)
from ...model import faults
from ...model.parameters import TICKS
from .backlog import drop_beaten, set_catching_up
from .corridor import cheapest_rate, choose_corridor, exact_reach, fold_tails
from .early_orders import limit_idling, limit_sources, lowest_levels
from .many_tiers import RUN, join_runs, useful_sources
from .pieces import after_order, copy_piece, lower_envelope, put_piece, value_at
from .retrace import trace_back
from .truck_bounds import narrow_levels
from .trucks import add_copies, list_repeating_offers

_PROOF = 1e-11
_WORK_PER_PIECE = 3


@kernel
def solve_frontier(problem: Problem, space: Workspace, budget: int) -> tuple[int, float]:
    """Write the cheapest plan to `space.levels`. Return a fault code and the cost."""
    if problem.scalars.truck_size:
        narrow_levels(problem, space.corridor)
    limit_sources(problem, space.source_limits)
    limit_idling(problem)
    set_catching_up(problem)
    problem.scalars.passes = missed_below = missed_above = 0
    while True:
        choose_corridor(problem, missed_below, missed_above, space.corridor)
        problem.scalars.passes += 1
        fault, is_exact = _forward(problem, space, budget)
        if fault:
            return fault, math.inf
        bound, cost, went_below, went_above = trace_back(problem, space)
        if is_exact or cost - bound <= _PROOF * abs(cost) < math.inf:
            return faults.NONE, bound
        missed_below += went_below or not went_above
        missed_above += went_above or not went_below


@kernel
def _forward(problem: Problem, space: Workspace, budget: int) -> tuple[int, bool]:
    """Compute every period's frontier. Return a fault code, and whether no tail had to be relaxed."""
    scalars, store = problem.scalars, space.pieces
    ordered, envelopes, spare = space.piece_scratch[0], space.piece_scratch[1], space.piece_scratch[2]
    below, above = space.tails[0], space.tails[1]
    shared, size = space.source_limits.shape[1] - 1, scalars.step / TICKS
    start, top = 0, put_piece(store, 0, 0, 0, 0, 0.0, 0.0, False)
    space.frontiers[0].start, space.frontiers[0].stop = start, top
    is_exact, tail_slope, rate, rated = True, math.inf, math.inf, (-1, -1)
    for t in range(len(problem.periods)):
        period, corridor = record_at(problem.periods, t), record_at(space.corridor, t)
        low, high, limits = corridor.start, corridor.stop, space.source_limits[t]
        offers = records_in(problem.segments, period.first_segment, period.stop_segment)
        if scalars.truck_size:
            count = list_repeating_offers(problem, t, exact_reach(space.corridor, t), space.offers)
            if count < 0:
                return faults.TOO_MANY_SEGMENTS, is_exact
            offers = records_in(space.offers, 0, count)
        if rated != (period.first_segment, period.stop_segment):
            rate, rated = cheapest_rate(problem, t), (period.first_segment, period.stop_segment)
        # The tails rise at the cheapest rate at which a step can be had by now.
        tail_slope = min(tail_slope, rate)
        slope = tail_slope if tail_slope < math.inf else 0.0
        put_piece(space.tails, 0, UNBOUNDED, -1, low - 1, math.inf, slope, True)
        put_piece(space.tails, 1, UNBOUNDED, -1, high + 1, math.inf, slope, True)
        tail_slope += period.holding * size

        before, merged, best, runs = records_in(store, start, top), envelopes, 0, 0
        sources = before
        for k in range(len(offers)):
            if k % RUN == 0 and k and not scalars.truck_size:
                used = join_runs(space, len(envelopes) - len(merged), best, runs, False, low, high)
                if used < 0:
                    return faults.TOO_MANY_STATES, is_exact
                first, stop = useful_sources(problem, t, before, offers, k, limits)
                sources, merged = records_in(before, first, stop), records_in(envelopes, used, len(envelopes))
                best, runs = 0, runs + 1
            if 4 * (2 * len(before) + best) > len(merged):
                return faults.TOO_MANY_STATES, is_exact
            offer, option = record_at(offers, k), ordered if best else merged
            limit = limits[shared if scalars.truck_size else min(k, shared)]
            lowest = min_level = 0
            if offer.copies == 1:
                lowest, min_level = lowest_levels(problem, t, offer)
            count = after_order(sources, offer, lowest, limit, min_level, period.max_level, option)
            if offer.copies > 1:
                count = add_copies(scalars, offer, period.max_level, option, count, space.piece_scratch[3:])
            if not 0 <= 4 * count <= len(merged) - 4 * best:
                return faults.TOO_MANY_STATES, is_exact
            option = records_in(option, 0, count)
            fold_tails(option, period.min_level, low, high, period.max_level, below, above)
            scalars.work += _WORK_PER_PIECE * (1 + 2 * count)
            if not best:
                best = count
            elif count and record_at(option, 0).lo <= high:
                # Offers mostly come in order of size, so each meets only the last pieces of those before.
                kept = best
                while kept and record_at(merged, kept - 1).hi >= record_at(option, 0).lo:
                    kept -= 1
                    copy_piece(record_at(merged, kept), spare, kept)
                scalars.work += _WORK_PER_PIECE * (best - kept)
                best = lower_envelope(option, records_in(spare, kept, best), low, high, merged, kept)
            if scalars.work > budget:
                return faults.TOO_MUCH_WORK, is_exact

        if runs:
            best, merged = (
                join_runs(space, len(envelopes) - len(merged), best, runs, True, low, high),
                envelopes,
            )

        # Ordering nothing comes last: the orders' own envelope is mostly much shorter.
        if best < 0 or 4 * (2 * len(before) + best) > len(merged):
            return faults.TOO_MANY_STATES, is_exact
        while start < top and record_at(store, start).hi < period.idle_from:
            start += 1
        before = records_in(store, start, top)
        fold_tails(before, period.min_level, low, high, period.max_level, below, above)
        scalars.work += _WORK_PER_PIECE * (1 + 2 * len(before) + best)
        if scalars.work > budget:
            return faults.TOO_MUCH_WORK, is_exact
        count = lower_envelope(before, records_in(merged, 0, best), low, high, spare, 0)

        if top + count + 6 > len(store):
            return faults.TOO_MANY_STATES, is_exact
        start = top
        if below.lo <= below.hi:
            top, is_exact = _add_stock_cost(below, period, scalars.step, size, store, top), False
        if above.lo <= above.hi:
            count, is_exact = copy_piece(above, spare, count), False
        top = _add_stock_costs(records_in(spare, 0, count), period, scalars.step, size, store, top)
        if period.catch_up > 0:
            start += drop_beaten(records_in(store, start, top), period)
        frontier = record_at(space.frontiers, t + 1)
        frontier.start, frontier.stop = start, top
        if start == top:
            scalars.failed_period = t
            return faults.CLASH, is_exact
    return faults.NONE, is_exact


@inline
def _add_stock_costs(pieces: Pieces, period: Period, step: int, size: float, out: Pieces, n: int) -> int:
    """Add the cost of closing stock to sorted pieces. Most lie above every kink, and only pay for holding."""
    projected, holding, fixed = period.projected, period.holding, period.holding_fixed
    last_kink = UNBOUNDED if period.overstock else max(period.safety, 1 if fixed else 0)
    for k in range(len(pieces)):
        piece = record_at(pieces, k)
        if projected + piece.lo * step < last_kink:
            n = _add_stock_cost(piece, period, step, size, out, n)
        else:
            slope = piece.slope + holding * size
            at = piece.hi if slope < 0 else piece.lo
            value = value_at(piece, at) + (fixed + holding * (projected + at * step) * (1 / TICKS))
            n = put_piece(out, n, piece.lo, piece.hi, at, value, slope, piece.is_cut)
    return n


@inline
def _add_stock_cost(piece: Piece, period: Period, step: int, size: float, out: Pieces, n: int) -> int:
    """Add the cost of closing stock to a piece, splitting it wherever that cost has a kink or a jump."""
    lo = piece.lo
    while lo <= piece.hi:
        stock, limit = period.projected + lo * step, UNBOUNDED
        if stock < 0 or (stock == 0 and period.holding_fixed):
            limit = -1 if stock < 0 and period.backlog_fixed else 0
            rate, fixed = -period.backlog, period.backlog_fixed if stock < 0 else 0.0
        else:
            rate, fixed = period.holding, period.holding_fixed
        shortfall = overstock = 0.0
        if period.overstock:
            if stock < period.ceiling:
                limit = min(limit, period.ceiling)
            else:
                overstock = period.overstock
        if stock < period.safety:
            limit, shortfall = min(limit, period.safety), period.shortfall
        hi = piece.hi if period.projected + piece.hi * step <= limit else (limit - period.projected) // step
        slope = piece.slope + (rate - shortfall + overstock) * size
        at = hi if slope < 0 else lo
        stock = period.projected + at * step
        cost = fixed + (rate * stock + shortfall * (period.safety - stock)) * (1 / TICKS)
        if overstock:
            cost += overstock * (stock - period.ceiling) * (1 / TICKS)
        n = put_piece(out, n, lo, hi, at, value_at(piece, at) + cost, slope, hi == piece.hi and piece.is_cut)
        lo = hi + 1
    return n
