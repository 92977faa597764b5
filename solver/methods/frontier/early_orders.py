"""Rules out orders that come too early or too late, which spares the frontier most of its work.

Call an order *early* if its period would reach its minimum level and every kink without it. Where
the next period has the same prices, some cheapest plan follows each early order with one at least as large:
otherwise swapping the two would hold less stock at the same price. In the last period an early order can
simply go. So a run of early orders never shrinks, and must end in an order that is needed. From a level so
high that such a run outpaces the demand for good, no order is worth placing.

The plan that orders later and less among the cheapest has this form, so ties are not affected. Where
stock earns money none of this holds, and nothing is ruled out.
"""

from ...kernels.jit import inline, kernel, record_at
from ...kernels.negative_costs import exclude_empty_orders, pays_to_hold, pays_to_order
from ...kernels.records import (
    LEVEL_LIMIT,
    UNBOUNDED,
    Period,
    Problem,
    Scalars,
    Segment,
    Segments,
)
from ...model.batch import Ints


@kernel
def limit_sources(problem: Problem, limits: Ints) -> None:
    """Period t's segment k needs only the levels below `limits[t, k]`. The last column serves any segment."""
    periods, step, shared = problem.periods, problem.scalars.step, limits.shape[1] - 1
    stop, may_swap = len(periods), not pays_to_hold(problem)
    while stop:
        last, first = periods[stop - 1], stop - 1
        while may_swap and first and _has_same_prices(periods[first - 1], last):
            first -= 1
        for t in range(first, stop):
            limits[t, shared] = needed_level(periods[t], step)
        # Before prices change, any order may be justified. So may a last one with a value or a gain.
        if stop < len(periods) or problem.scalars.ending_cap or not may_swap or pays_to_order(problem, last):
            limits[stop - 1, shared] = last.max_level

        segments = problem.segments[last.first_segment : last.stop_segment]
        exclude_empty_orders(segments)
        always_merge = first + 1 == stop or never_dearer_merged(segments)
        for t in range(first, stop):
            periods[t].may_advance = always_merge and t > first
        for k in range(min(len(segments), shared)):
            least = UNBOUNDED if always_merge else segments[k].lo
            pace = UNBOUNDED if always_merge else _least_follower(problem.scalars, segments, k)
            run_ends_below = 0
            for t in range(stop - 1, first - 1, -1):
                needed = limits[t, shared]
                if t + 1 < stop and needed > periods[t].min_level:
                    needed = _worth_owing(record_at(periods, t), step, segments[k].lo, needed)
                limits[t, k] = max(needed, run_ends_below - least)
                run_ends_below = max(needed, run_ends_below - pace)
        if not always_merge:
            for t in range(first, stop):
                limits[t, shared] = UNBOUNDED
        stop = first


@inline
def _worth_owing(period: Period, step: int, least: int, needed: int) -> int:
    """Return the level from which owing the rest costs no more than the stock from an order of `least`."""
    if period.shortfall or period.backlog_fixed or period.backlog <= 0:
        return needed
    owed = least * period.holding / (period.holding + period.backlog)
    return max(period.min_level, needed - int(owed * (1 - 1e-9)))


@kernel
def limit_idling(problem: Problem) -> None:
    """Set each period's `idle_from`, below which going without an order leaves the next one too late.

    If that order has the same prices, it could come now. From a deep enough backlog, even the largest order
    saves more than it adds in holding, in every period until then.
    """
    periods = problem.periods
    last = record_at(periods, len(periods) - 1)
    level = last.min_level if last.max_from < 0 and last.largest < UNBOUNDED else 0
    last.idle_from = 0
    for t in range(len(periods) - 2, -1, -1):
        period = record_at(periods, t)
        if level > 0:
            is_same = _has_same_prices(period, last) and period.holding >= 0
            level = min(level, _too_late_below(period, problem.scalars.step, last.largest)) if is_same else 0
        period.idle_from = level


@inline
def needed_level(period: Period, step: int) -> int:
    """Return the level that reaches a period's minimum and every kink below which stock is short."""
    if period.projected + period.min_level * step >= period.safety:  # This spares a division.
        return int(period.min_level)
    return max(period.min_level, -((period.projected - period.safety) // step))


@inline
def lowest_levels(problem: Problem, t: int, offer: Segment) -> tuple[int, int]:
    """Return the lowest level from which an order of this offer is worth placing, and the lowest it reaches.

    Where orders can always merge, one could be placed a period sooner at no higher price. From a deep enough
    backlog that saves more than it adds in holding, so the order comes too late in period t.
    """
    period, step = record_at(problem.periods, t), problem.scalars.step
    if not period.may_advance or record_at(problem.periods, t - 1).backlog <= 0:
        return 0, period.min_level
    before = record_at(problem.periods, t - 1)
    lowest = _too_late_below(before, step, offer.hi) if offer.hi < UNBOUNDED else 0
    return lowest, max(period.min_level, _too_late_below(before, step, offer.lo) + offer.lo)


@inline
def lowest_source(problem: Problem, t: int, most: int) -> int:
    """Return the level below which `lowest_levels` rules out every order of up to `most` steps."""
    if not record_at(problem.periods, t).may_advance:
        return 0
    return _too_late_below(record_at(problem.periods, t - 1), problem.scalars.step, most)


@inline
def _too_late_below(before: Period, step: int, most: int) -> int:
    """Return the level below which any order of up to `most` steps would lower a period's stock cost."""
    if before.backlog <= 0 or before.holding_fixed or before.max_from >= 0 or before.overstock:
        return 0
    deepest = most * before.holding / (before.holding + before.backlog)
    return int(min(-before.projected / step - deepest, LEVEL_LIMIT) * (1 - 1e-9)) - 2


@inline
def _has_same_prices(a: Period, b: Period) -> bool:
    return bool(a.first_segment == b.first_segment and a.stop_segment == b.stop_segment)


@kernel
def never_dearer_merged(segments: Segments) -> bool:
    """Return whether the average price never rises with size, so an early order can join the next."""
    for k in range(len(segments)):
        segment = record_at(segments, k)
        goes_on = segment.hi == UNBOUNDED
        # In a price list, the next tier is mostly the one that goes on.
        for ahead in range(1, len(segments)):
            if goes_on:
                break
            other = record_at(segments, k + ahead - (len(segments) if k + ahead >= len(segments) else 0))
            if other.lo <= segment.hi + 1 <= other.hi:
                average = segment.unit + segment.fixed / segment.hi
                goes_on = other.unit + other.fixed / (segment.hi + 1) <= average
        if segment.fixed < 0 or not goes_on:
            return False
    return True


@kernel
def _least_follower(scalars: Scalars, segments: Segments, k: int) -> int:
    """Return the least order that follows an early one of segment k.

    If both lay inside the segment, a step could move to the later one. So the later is at the segment's end,
    unless the early one is at its start and cannot shrink, or another segment undercuts this one.
    """
    segment = segments[k]
    starts_cheapest = segment.lo > 0
    for j in range(len(segments)):
        other = segments[j]
        if j != k and other.lo < segment.hi and other.hi > segment.lo:
            return int(segment.lo)
        if (
            other.lo < other.hi == segment.lo
            and other.fixed - segment.fixed <= (segment.unit - other.unit) * segment.lo
        ):
            starts_cheapest = False
    if starts_cheapest:
        return int(segment.lo)
    return int(
        max(segment.lo, min(segment.hi, scalars.truck_size // scalars.step))
        if scalars.truck_size
        else segment.hi
    )
