"""Solves an item with a minimum or falling prices, no capacity and no backlog, in one pass over the levels.

Each offer is taken to have no largest order. Two orders can then always be joined, so one is placed only when
stock runs short, and the frontier is the least of *rays*: lines that start at a level and have no end.

An order need only be placed from a ray's start. If its units cost less than the ray's, it should replace as
many of them as it can. Otherwise the ray's own last order should grow instead. Each order makes a new ray,
which is not looked at until the demand reaches it. The few starts worth ordering from are stored as
*sources*, in order of level, and each offer goes through them at its own pace.

A period's *need* is the least level on which it can close. Every plan pays the holding cost at that level, so
it is kept apart, as `settled`. Ties are judged on the whole cost: `margin` is the tolerance for `settled`.
"""

import math

from ...kernels.jit import inline, kernel, record_at, records_in
from ...kernels.normal_form import same_segments
from ...kernels.records import TIE, UNBOUNDED, Period, Periods, Problem, Ray, Rays, Segments, Workspace
from ...kernels.segments import order_cost
from ...kernels.states import tie_margin
from ...kernels.stock_cost import stock_cost
from ...model.parameters import TICKS
from .early_orders import never_dearer_merged

_WORK_PER_PERIOD, _WORK_PER_RAY = 20, 4
_MOST_WORK_AN_OFFER = 200
"""Past about this much work for each offer in an average period, the pieces are the quicker."""


@kernel
def solve_price_breaks(problem: Problem, space: Workspace) -> float:
    """Write the frontier's plan to `space.levels` and return its cost, or NaN if the pieces must find it."""
    scalars, periods = problem.scalars, problem.periods
    first, stop = _only_price_list(problem)
    offers, dearest, last_need = records_in(problem.segments, first, stop), 0.0, 0
    if not 0 < len(offers) <= len(space.next_source):
        return math.nan
    if len(offers) == 1 and record_at(offers, 0).lo <= 1:  # What stopped one_price.py would stop this too.
        return math.nan
    for k in range(len(offers)):
        space.next_source[k], dearest = 0, max(dearest, record_at(offers, k).unit)
    for t in range(len(periods)):
        last_need = max(last_need, record_at(periods, t).min_level)
    count = _put_ray(space.rays, 0, 0, 0.0, math.inf, -1)  # With no order yet, no higher level is reached.
    cheapest = sources = level = work = 0
    settled = 0.0
    for t in range(len(periods)):
        period = record_at(periods, t)
        need, holding = max(level, _need_until_next_order(periods, t)), period.holding * scalars.step / TICKS
        if need > level:
            count = _add_orders(offers, sources, level, need, space, count)
            if count < 0 or sources + count > len(space.sources):
                return math.nan
            rays, margin = records_in(space.rays, 0, count), tie_margin(settled)
            sources = _add_sources(rays, record_at(rays, cheapest), t, dearest, margin, space, sources)
            work += _WORK_PER_RAY * count
            count, cheapest = _carry_on(rays, need, last_need, margin) if level else (0, 0)
        for k in range(count):
            record_at(space.rays, k).slope += holding
        work += _WORK_PER_PERIOD + _hold_orders(len(offers), sources, t, need - level, holding, space)
        if work > _MOST_WORK_AN_OFFER * (len(offers) + 1) * (t + 1):
            return math.nan
        level, settled = need, settled + stock_cost(period, period.projected + need * scalars.step)
    count = _add_orders(offers, sources, level, UNBOUNDED, space, count)
    if count < 0:
        return math.nan
    best = _best_ending(records_in(space.rays, 0, count), tie_margin(settled), space)
    if not _write_levels(problem, offers, best, space):
        return math.nan
    scalars.work += work
    return settled + best.cost


@inline
def _only_price_list(problem: Problem) -> tuple[int, int]:
    """Return where the segments of every open period start and stop, or 0 and 0 for another kind of item."""
    scalars, segments, first, stop = problem.scalars, problem.segments, 0, 0
    if scalars.truck_size or scalars.ending_cap:
        return 0, 0
    for t in range(len(problem.periods)):
        period = record_at(problem.periods, t)
        if _is_open(period) and period.stop_segment != stop:
            offers = records_in(segments, period.first_segment, period.stop_segment)
            known = records_in(segments, first, stop)
            if not (same_segments(offers, known) if stop else never_dearer_merged(offers)):
                return 0, 0
            first, stop = period.first_segment, period.stop_segment
        is_linear = period.holding > 0 and not (period.holding_fixed or period.shortfall or period.overstock)
        if stop and not (is_linear and period.projected + period.min_level * scalars.step >= 0):
            return 0, 0
    for k in range(first, stop):
        if record_at(segments, k).unit < 0:
            return 0, 0
    return first, stop


@inline
def _need_until_next_order(periods: Periods, t: int) -> int:
    """Return the highest minimum level before the next open period. A group may have closed any period."""
    need = record_at(periods, t).min_level
    for later in range(t + 1, len(periods) if _is_open(record_at(periods, t)) else 0):
        if _is_open(record_at(periods, later)):
            break
        need = max(need, record_at(periods, later).min_level)
    return need


@inline
def _is_open(period: Period) -> bool:
    return period.first_segment < period.stop_segment


@inline
def _put_ray(rays: Rays, n: int, level: int, cost: float, slope: float, source: int) -> int:
    ray = record_at(rays, n)
    ray.level, ray.cost, ray.slope, ray.source = level, cost, slope, source
    return n + 1


@inline
def _add_orders(offers: Segments, sources: int, level: int, need: int, space: Workspace, n: int) -> int:
    """Add the rays that start below `need`, from `level` up. Return the number of rays, or -1 if too many."""
    for k in range(len(offers)):
        offer, i = record_at(offers, k), space.next_source[k]
        if n + sources - i > len(space.rays):
            return -1
        least, fixed, unit = offer.lo, offer.fixed, offer.unit
        while i < sources and record_at(space.sources, i).level + least < need:
            source = record_at(space.sources, i)
            start, held = max(source.level + least, level), record_at(space.held, source.period)
            cost = source.cost + (fixed + unit * (start - source.level))
            cost += held.cost + held.rate * (start - level)
            n, i = _put_ray(space.rays, n, start, cost, unit + held.rate, i), i + 1
        space.next_source[k] = i
    return n


@inline
def _add_sources(
    rays: Rays, likely: Ray, t: int, dearest: float, margin: float, space: Workspace, n: int
) -> int:
    """Store the starts from which period t may order, and return the number of sources.

    Any ray will do as `likely`, but the cheapest at the lowest level rules out most of the others at once.
    """
    left, count = space.undecided, 0
    for k in range(len(rays)):
        left[count] = k
        count += _may_beat(record_at(rays, k), likely, dearest, margin, True)
    while count:
        best = record_at(rays, left[0])
        for k in range(1, count):
            ray = record_at(rays, left[k])
            if ray.level < best.level or (
                ray.level == best.level and _is_preferred(ray, best, margin, space)
            ):
                best = ray
        source, kept = record_at(space.sources, n), 0
        source.level, source.cost, source.period, source.before = best.level, best.cost, t, best.source
        for k in range(count):
            left[kept] = left[k]
            kept += _may_beat(record_at(rays, left[k]), best, dearest, margin, False)
        n, count = n + 1, kept
    return n


@inline
def _may_beat(ray: Ray, other: Ray, dearest: float, margin: float, or_tie: bool) -> bool:
    """Return whether `ray` starts below `other`, or costs less than buying up to its start from there."""
    from_other = other.cost + min(other.slope, dearest) * (ray.level - other.level)
    tie = margin + TIE * ray.cost
    return (ray.level < other.level) | (from_other - ray.cost > (-tie if or_tie else tie))


@inline
def _is_preferred(ray: Ray, other: Ray, margin: float, space: Workspace) -> bool:
    """Return whether a ray starts cheaper. Ties go to the lower level, the later order, then the larger."""
    if abs(ray.cost - other.cost) > margin + TIE * ray.cost:
        return ray.cost < other.cost
    if ray.level != other.level:
        return ray.level < other.level
    period, other_period = (
        record_at(space.sources, ray.source).period,
        record_at(space.sources, other.source).period,
    )
    return period > other_period or (period == other_period and ray.source < other.source)


@inline
def _carry_on(rays: Rays, need: int, last_need: int, margin: float) -> tuple[int, int]:
    """Keep the rays that may yet be the cheapest, from `need` up. Return their number and the cheapest."""
    least, slope, n, cheapest = math.inf, math.inf, 0, 0
    for k in range(len(rays)):
        ray = record_at(rays, k)
        cost = ray.cost = ray.cost + ray.slope * (need - ray.level)
        slope, least = ray.slope if cost < least else slope, cost if cost < least else least
    for k in range(len(rays)):
        ray = record_at(rays, k)
        is_kept = ray.cost <= least * (1 + TIE) + margin + max(slope - ray.slope, 0.0) * (last_need - need)
        cheapest = n if ray.cost == least else cheapest
        _put_ray(rays, n, need, ray.cost, ray.slope, ray.source)
        n += is_kept
    return n, cheapest


@inline
def _hold_orders(offers: int, sources: int, t: int, rise: int, holding: float, space: Workspace) -> int:
    """Add period t's holding to the orders whose rays are still to come. Return the oldest one's age."""
    oldest = sources
    for k in range(offers):
        oldest = min(oldest, space.next_source[k])
    first = record_at(space.sources, oldest).period if oldest < sources else t
    record_at(space.held, t).cost = record_at(space.held, t).rate = 0.0
    for k in range(first, t + 1):
        held = record_at(space.held, k)
        held.cost, held.rate = held.cost + held.rate * rise, held.rate + holding
    return t - first


@inline
def _best_ending(rays: Rays, margin: float, space: Workspace) -> Ray:
    best = record_at(rays, 0)
    for k in range(1, len(rays)):
        if _is_preferred(record_at(rays, k), best, margin, space):
            best = record_at(rays, k)
    return best


@inline
def _write_levels(problem: Problem, offers: Segments, last: Ray, space: Workspace) -> bool:
    """Trace the plan back. Return whether it keeps the maximum levels, and its orders' prices are real."""
    level, i, is_allowed = last.level, last.source, True
    for t in range(len(problem.periods) - 1, -1, -1):
        space.levels[t] = level
        is_allowed &= level <= record_at(problem.periods, t).max_level
        if i >= 0 and record_at(space.sources, i).period == t:
            source = record_at(space.sources, i)
            quantity, level, i = level - source.level, source.level, source.before
            cost = order_cost(problem, t, quantity)
            for k in range(len(offers)):
                offer = record_at(offers, k)
                is_allowed &= quantity < offer.lo or cost <= offer.fixed + offer.unit * quantity
    return is_allowed
