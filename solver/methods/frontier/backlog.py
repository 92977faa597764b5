"""Drops the backlogs that a higher level beats, whatever follows.

Let every later order be one that can shrink, saving at least some rate for each step. A plan from a low level
can then be followed from a higher one by ordering less. That holds no more stock, as long as the higher level
leaves none in any later period. So a level is beaten if it saves less than that rate for each step it lacks.
"""

import math

from ...kernels.jit import inline, kernel, record_at
from ...kernels.records import Period, Pieces, Problem
from .pieces import NOISE, copy_piece, value_at

_CLEAR_LOSS = 1e-9
"""Far above any tie, so the rule for ties is not affected."""


@kernel
def set_catching_up(problem: Problem) -> None:
    """Set each period's `catch_up`, the highest level that can beat lower ones, and its `catch_up_rate`."""
    periods, step = problem.periods, problem.scalars.step
    last, rate, rated = record_at(periods, len(periods) - 1), math.inf, (-1, -1)
    level, last.catch_up = 0 if problem.scalars.truck_size else last.min_level, 0
    for t in range(len(periods) - 2, -1, -1):
        period, after = record_at(periods, t), record_at(periods, t + 1)
        if level <= 0 or period.backlog <= 0 or after.backlog < 0 or after.overstock:
            level = period.catch_up = 0
            continue
        if rated != (after.first_segment, after.stop_segment):
            rate, rated = min(rate, _least_saving(problem, after)), (after.first_segment, after.stop_segment)
        level = min(level, -after.projected // step) if rate >= 0 else 0
        # `lowest_levels` counts on the plan that leads to a level, so the two rules must not meet.
        period.catch_up = 0 if after.may_advance or rate == math.inf else level
        period.catch_up_rate = rate


@inline
def _least_saving(problem: Problem, period: Period) -> float:
    """Return what any order saves by each step less, or -1 if it may not shrink or would then cost more."""
    rate = math.inf
    for k in range(period.first_segment, period.stop_segment):
        rate = min(rate, record_at(problem.segments, k).unit)
    for k in range(period.first_segment, period.stop_segment):
        offer, before = (
            record_at(problem.segments, k),
            record_at(problem.segments, max(k - 1, period.first_segment)),
        )
        smaller = 0.0
        if offer.lo > 1:
            if not before.lo < offer.lo <= before.hi + 1:
                return -1.0
            smaller = before.fixed + before.unit * (offer.lo - 1)
        if offer.fixed + offer.unit * max(offer.lo, 1) < (smaller + rate) * (1 - NOISE):
            return -1.0
    return rate


@inline
def drop_beaten(pieces: Pieces, period: Period) -> int:
    """Move the pieces that are not beaten to the end of `pieces`, and return where they start."""
    level, rate, best, stop = period.catch_up, period.catch_up_rate, math.inf, 0
    while stop < len(pieces) and record_at(pieces, stop).lo <= level:
        stop += 1
    start = stop
    for k in range(stop - 1, -1, -1):
        piece = record_at(pieces, k)
        at = min(piece.hi, level) if piece.slope < rate else piece.lo
        cost = value_at(piece, at) + rate * (level - at)
        copy_piece(piece, pieces, start - 1)
        start -= cost <= best + _CLEAR_LOSS * (abs(best) + 1)
        best = min(best, cost)
    return start
