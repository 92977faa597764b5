"""The corridor: the levels near each period's need, where the frontier is kept exactly.

Outside it, each tail of the frontier is replaced by one line that lies below it. The result is a lower
bound whatever the corridor is, so the guesses here decide the speed and never the answer.
"""

import math

from ...kernels.jit import inline, kernel, record_at
from ...kernels.records import (
    LEVEL_LIMIT,
    UNBOUNDED,
    Piece,
    Pieces,
    Problem,
    Spans,
)
from ...kernels.segments import truck_count
from ...model.parameters import TICKS
from .pieces import value_at
from .trucks import truck_rate

_SPARE_PERIODS_OF_STOCK = 2.5
_SPARE_PERIODS_OF_BACKLOG = 1.5
_BACKLOG_MARGIN = 1.5
_MOST_MISSES = 5
"""After this many misses on one side, the corridor holds every level and the pass is exact."""


@kernel
def cheapest_rate(problem: Problem, t: int) -> float:
    """Return a lower bound on the cost per step of an order that arrives in period t."""
    scalars, period, rate = problem.scalars, problem.periods[t], math.inf
    for segment in problem.segments[period.first_segment : period.stop_segment]:
        best_size = max(segment.lo, 1) if segment.fixed < 0 else segment.hi
        rate = min(rate, segment.unit + segment.fixed / best_size)
    return rate + truck_rate(scalars)


@kernel
def _overhead(problem: Problem, t: int, demand: float, holding: float) -> float:
    """Estimate a period's cost above the cheapest rate, if every order were period t's EOQ."""
    scalars, period, best = problem.scalars, problem.periods[t], math.inf
    truck = scalars.truck_size / scalars.step
    for segment in problem.segments[period.first_segment : period.stop_segment]:
        economic = math.sqrt(2 * max(segment.fixed + scalars.truck_cost, 0) * demand / holding)
        wanted = min(max(economic, segment.lo, 1), 1e18)
        for size in (wanted, math.ceil(wanted / truck) * truck if truck else wanted):
            quantity = min(max(int(size), segment.lo, 1), segment.hi)
            charges = segment.fixed + scalars.truck_cost * truck_count(scalars, quantity * scalars.step)
            best = min(best, (segment.unit + charges / quantity) * demand + holding * quantity / 2)
    return best - cheapest_rate(problem, t) * demand


@kernel
def choose_corridor(problem: Problem, missed_below: int, missed_above: int, corridor: Spans) -> None:
    """Set each period's corridor, wider on a side where earlier passes left it.

    It ends where one period's stock cost exceeds the setups and prices that such stock could save.
    """
    periods, step = problem.periods, problem.scalars.step
    need, holding, sample, per_tick = 0, 0.0, -1, 1 / step
    for t in range(len(periods)):
        period = periods[t]
        need = max(need, period.min_level, int((period.safety - period.projected) * per_tick))
        corridor[t].stop = need
        holding += period.holding
        if period.largest and (sample < 0 or 2 * t <= len(periods)):
            sample = t
    demand, holding = max(need, 1) / len(periods), holding / len(periods) * step / TICKS
    if sample < 0 or holding <= 0 or max(missed_below, missed_above) >= _MOST_MISSES:
        for t in range(len(periods)):
            corridor[t].start, corridor[t].stop = periods[t].min_level, periods[t].max_level
        return

    # A longer horizon has more chances to fail, and pays more for a failure.
    caution = max(1.0, len(periods) / 52) ** 0.1
    overhead = max(_overhead(problem, sample, demand, holding), 0.0)
    above = _steps(2 * overhead / holding + _SPARE_PERIODS_OF_STOCK * demand + 1, caution, missed_above)
    offers = problem.segments[periods[sample].first_segment : periods[sample].stop_segment]
    if len(offers) == 1 and offers[0].hi == UNBOUNDED and not problem.scalars.truck_size:
        above = LEVEL_LIMIT  # With one price and no limit, the upper tail is a line or two anyway.
    if problem.scalars.ending_cap:  # The last order may last as long as a steady one.
        last = corridor[len(periods) - 1]
        last.stop = min(last.stop + problem.scalars.steady_size // step, periods[len(periods) - 1].max_level)
    ahead = int(min(above / demand, len(periods)))
    reach, below, penalty = 0, LEVEL_LIMIT, 0.0
    for t in range(len(periods)):
        period, need = periods[t], corridor[t].stop
        if period.backlog + period.shortfall != penalty:
            penalty = period.backlog + period.shortfall
            avoided = _BACKLOG_MARGIN * overhead / (penalty * step / TICKS)
            below = _steps(avoided + _SPARE_PERIODS_OF_BACKLOG * demand + 1, caution, missed_below)
        reach = min(reach + period.largest, period.max_level)
        corridor[t].start = max(period.min_level, min(int(-period.projected * per_tick), reach) - below)
        need_ahead = corridor[min(t + ahead, len(periods) - 1)].stop
        corridor[t].stop = min(period.max_level, max(need + above, need_ahead))


@inline
def exact_reach(corridor: Spans, t: int) -> int:
    """Return the largest order that leads from one period's corridor into the next."""
    return int(corridor[t].stop - (corridor[t - 1].start if t else 0))


@inline
def _steps(width: float, caution: float, misses: int) -> int:
    width *= caution * 2.0 ** (misses * (misses + 3) / 4)  # Twice as wide after one miss, then ever faster.
    return int(width) if width < LEVEL_LIMIT else LEVEL_LIMIT


@inline
def fold_tails(
    pieces: Pieces, min_level: int, low: int, high: int, max_level: int, below: Piece, above: Piece
) -> None:
    """Lower the lines `below` and `above` until they lie under the pieces outside `low` to `high`."""
    if min_level < low:
        for k in range(len(pieces)):
            piece = record_at(pieces, k)
            if piece.lo >= low:
                break
            _fold(piece, max(piece.lo, min_level), min(piece.hi, low - 1), below)
    if high < max_level:
        for k in range(len(pieces) - 1, -1, -1):
            piece = record_at(pieces, k)
            if piece.hi <= high:
                break
            _fold(piece, max(piece.lo, high + 1), min(piece.hi, max_level), above)


@inline
def _fold(piece: Piece, lo: int, hi: int, tail: Piece) -> None:
    if lo <= hi:
        nearest = hi if piece.slope < tail.slope else lo
        # Anchored where it touches, a steep tail keeps the digits of the cost there.
        if value_at(piece, nearest) < value_at(tail, nearest):
            tail.at, tail.value = nearest, value_at(piece, nearest)
        tail.lo, tail.hi = min(tail.lo, lo), max(tail.hi, hi)
