"""Solves an item with a minimum or falling prices, no capacity and no backlog, in one sweep over the levels.

Each offer is taken to have no largest order. Two orders can then always be joined, so one is placed only when
stock runs short, and the frontier is the least of *rays*: lines that start at a level and have no end. An
order from one ray gives another, which is not looked at until the demand reaches its start. The few rays
worth ordering from are stored as *sources*, in order of level. Each offer goes through them at its own pace.

A period's *need* is its minimum level. Costs leave out the holding of that level, which every plan pays.
"""

import math

from ...kernels.jit import inline, kernel, record_at, records_in
from ...kernels.normal_form import same_segments
from ...kernels.records import UNBOUNDED, Problem, Ray, Rays, Segments, Workspace
from ...kernels.segments import order_cost
from ...kernels.states import tie_margin
from ...kernels.stock_cost import stock_cost
from ...model.batch import Ints
from ...model.parameters import TICKS
from .early_orders import never_dearer_merged

_UNSURE = UNBOUNDED
"""The rank of a ray that grows by an order before its last. It wins ties, and the pieces then decide them."""

_MOST_WORK_AN_OFFER = 200
"""With more work than this in an average period, the pieces are the quicker."""

_WORK_PER_PERIOD, _WORK_PER_RAY = 20, 4


@kernel
def solve_price_breaks(problem: Problem, space: Workspace) -> float:
    """Write the frontier's plan to `space.levels` and return its cost, or NaN if the pieces must find it."""
    scalars, periods = problem.scalars, problem.periods
    first, stop = _only_price_list(problem)
    offers, dearest = records_in(problem.segments, first, stop), 0.0
    if not 0 < len(offers) <= len(space.next_source):
        return math.nan
    for k in range(len(offers)):
        space.next_source[k], dearest = 0, max(dearest, record_at(offers, k).unit)
    count, best = _put_ray(space.rays, 0, 0, 0.0, math.inf, -1, 0), record_at(space.rays, 0)
    sources = level = work = allowance = 0
    settled, spent, last_need = 0.0, 0.0, record_at(periods, len(periods) - 1).min_level
    for t in range(len(periods)):
        period = record_at(periods, t)
        need, holding = period.min_level, period.holding * scalars.step / TICKS
        if need > level:
            count = _add_orders(offers, sources, level, need, space, count)
            if count < 0 or sources + count > len(space.sources) or work > allowance:
                return math.nan
            rays, margin = records_in(space.rays, 0, count), tie_margin(settled + spent)
            sources = _add_sources(rays, best, t, need, dearest, margin, space, sources)
            spent, work = record_at(space.sources, sources - 1).cost, work + _WORK_PER_RAY * count
            count, cheapest = _carry_on(rays, need, last_need, margin) if level else (0, 0)
            best = record_at(rays, cheapest)
        for k in range(count):
            record_at(space.rays, k).slope += holding
        work += _WORK_PER_PERIOD + _hold_orders(len(offers), sources, t, need - level, holding, space)
        allowance += _MOST_WORK_AN_OFFER * (len(offers) + 1)
        level, settled = need, settled + stock_cost(period, period.projected + need * scalars.step)
    count = _add_orders(offers, sources, level, UNBOUNDED, space, count)
    if count < 0:
        return math.nan
    best = _best_ending(records_in(space.rays, 0, count), tie_margin(settled + spent))
    if not _write_levels(problem, offers, space.sources, best, space.levels):
        return math.nan
    scalars.work += work
    return settled + best.cost


@inline
def _only_price_list(problem: Problem) -> tuple[int, int]:
    """Return where the segments of every open period start and stop, or none for another kind of item."""
    scalars, segments, first, stop = problem.scalars, problem.segments, 0, 0
    if scalars.truck_size or scalars.ending_cap:
        return 0, 0
    for t in range(len(problem.periods)):
        period = record_at(problem.periods, t)
        if period.first_segment < period.stop_segment and period.stop_segment != stop:
            offers = records_in(segments, period.first_segment, period.stop_segment)
            if not (
                same_segments(offers, records_in(segments, first, stop))
                if stop
                else never_dearer_merged(offers)
            ):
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
def _put_ray(rays: Rays, n: int, level: int, cost: float, slope: float, source: int, rank: int) -> int:
    ray = record_at(rays, n)
    ray.level, ray.cost, ray.slope, ray.source, ray.rank = level, cost, slope, source, rank
    return n + 1


@inline
def _add_orders(offers: Segments, sources: int, level: int, need: int, space: Workspace, n: int) -> int:
    """Add the rays that start below `need`, from `level` up. Return the number of rays, or -1 if too many.

    The latest order has the highest rank, and within a period the order from the lowest level.
    """
    for k in range(len(offers)):
        offer, i = record_at(offers, k), space.next_source[k]
        if n + sources - i > len(space.rays):
            return -1
        least, unit, price = offer.lo, offer.unit, offer.fixed + offer.unit * offer.lo
        while i < sources and record_at(space.sources, i).level + least < need:
            source = record_at(space.sources, i)
            held, slope = record_at(space.held, source.period), min(source.slope, unit)
            start = max(source.level + least, level)
            cost = source.cost + price + slope * (start - source.level - least)
            cost += held.cost + held.rate * (start - level)
            rank = _UNSURE if source.slope < unit else (source.period << 32) - i
            n, i = _put_ray(space.rays, n, start, cost, slope + held.rate, i, rank), i + 1
        space.next_source[k] = i
    return n


@inline
def _add_sources(
    rays: Rays, likely: Ray, t: int, need: int, dearest: float, margin: float, space: Workspace, n: int
) -> int:
    """Add the rays from which period t may order, and return the number of sources.

    Any ray will do as `likely`, but the cheapest at the lowest level rules out most of the others at once.
    """
    left, count = space.undecided, 0
    for k in range(len(rays)):
        left[count] = k
        count += _may_beat(record_at(rays, k), likely, need, dearest, -margin)
    while count:
        best = record_at(rays, left[0])
        for k in range(1, count):
            ray = record_at(rays, left[k])
            is_better = ray.cost - (margin if ray.rank > best.rank else -margin) < best.cost
            best = ray if (ray.level < best.level) | ((ray.level == best.level) & is_better) else best
        record_at(space.sources, n).period = t
        n, kept = _put_ray(space.sources, n, best.level, best.cost, best.slope, best.source, best.rank), 0
        for k in range(count):
            left[kept] = left[k]
            kept += _may_beat(record_at(rays, left[k]), best, need, dearest, margin)
        count = kept
    return n


@inline
def _may_beat(ray: Ray, other: Ray, need: int, dearest: float, margin: float) -> bool:
    """Return whether an order from `ray` may cost `margin` less than reaching its level from `other`."""
    slope = min(other.slope, dearest)
    saving = other.cost + slope * (ray.level - other.level) - ray.cost
    return (ray.level < other.level) | (saving + max(slope - ray.slope, 0.0) * (need - ray.level) > margin)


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
        is_kept = ray.cost <= least + margin + max(slope - ray.slope, 0.0) * (last_need - need)
        cheapest = n if ray.cost == least else cheapest
        _put_ray(rays, n, need, ray.cost, ray.slope, ray.source, ray.rank)
        n += is_kept
    return n, cheapest


@inline
def _hold_orders(offers: int, sources: int, t: int, rise: int, holding: float, space: Workspace) -> int:
    """Hold through period t the orders whose rays are still to come. Return the number of their periods."""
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
def _best_ending(rays: Rays, margin: float) -> Ray:
    """Return the ray with the cheapest start. Of equal costs the lowest level wins, and then the rank."""
    best = record_at(rays, 0)
    for k in range(1, len(rays)):
        ray = record_at(rays, k)
        wins_tie = ray.level < best.level or (ray.level == best.level and ray.rank > best.rank)
        best = ray if ray.cost - (margin if wins_tie else -margin) < best.cost else best
    return best


@inline
def _write_levels(problem: Problem, offers: Segments, sources: Rays, ray: Ray, levels: Ints) -> bool:
    """Trace the plan back. Return whether it keeps the maximum levels and the offers' largest orders."""
    is_allowed = True
    for t in range(len(problem.periods) - 1, -1, -1):
        levels[t] = ray.level
        is_allowed &= ray.level <= record_at(problem.periods, t).max_level and ray.rank != _UNSURE
        if ray.source >= 0 and record_at(sources, ray.source).period == t:
            ray = record_at(sources, ray.source)
            quantity, cost = levels[t] - ray.level, order_cost(problem, t, levels[t] - ray.level)
            for k in range(len(offers)):
                offer = record_at(offers, k)
                is_allowed &= quantity < offer.lo or cost <= offer.fixed + offer.unit * quantity
    return is_allowed
