"""Keeps the time nearly linear in the tiers of a long price list, by taking them in runs.

Tier by tier, each would meet every piece of the frontier, and every piece that the earlier tiers left.
"""

import math

from ...kernels.jit import inline, kernel, record_at, records_in
from ...kernels.records import UNBOUNDED, Piece, Pieces, Problem, Segment, Segments, Workspace
from ...model.batch import Ints
from .early_orders import lowest_source
from .pieces import copy_piece, lower_envelope, value_at

RUN = 16
"""The tiers in a run. A list of no more is taken tier by tier."""
_MARGIN = 1e-9


@kernel
def join_runs(
    space: Workspace, start: int, count: int, earlier: int, is_last: bool, low: int, high: int
) -> int:
    """Merge a run's envelope, `count` pieces from `start`, with those of the `earlier` runs before it.

    As in a merge sort, it joins only an envelope of as many runs as itself. The last run joins them all.
    Return where the envelopes now end, or -1 if there is no room.
    """
    envelopes, spare, stop, rank = space.piece_scratch[1], space.piece_scratch[2], start + count, 0
    while earlier & 1 or (earlier and is_last):
        if earlier & 1:
            newer, start = records_in(envelopes, start, stop), space.run_starts[rank]
            if 4 * stop > len(spare):
                return -1
            space.scalars[0].work += stop - start
            older = records_in(envelopes, start, stop - len(newer))
            count, stop = lower_envelope(newer, older, low, high, spare, 0), start
            for k in range(count):
                stop = copy_piece(record_at(spare, k), envelopes, stop)
        earlier, rank = earlier >> 1, rank + 1
    space.run_starts[rank] = start
    return stop


@kernel
def useful_sources(
    problem: Problem, t: int, before: Pieces, offers: Segments, first: int, limits: Ints
) -> tuple[int, int]:
    """Return the span of `before` that the run of offers from `first` needs. `limits` are the period's.

    The run's prices lie above a line, and those of nearby sizes below a parallel one. Less the lines' slope,
    one level is the cheapest. If another costs more by over the lines' distance, then all that the run
    reaches from it is reached more cheaply from the cheapest.
    """
    run, start, stop = records_in(offers, first, min(first + RUN, len(offers))), 0, 0
    slope, floor = _line_below(run)
    if floor == -math.inf:
        return 0, len(before)
    least, most, limit = record_at(run, 0).lo, record_at(run, len(run) - 1).hi, 0
    for k in range(first, first + len(run)):
        limit = max(limit, limits[min(k, len(limits) - 1)])
    lowest = lowest_source(problem, t, most)
    while stop < len(before) and record_at(before, stop).lo < limit:
        start, stop = start + (record_at(before, stop).hi < lowest), stop + 1
    if stop - start <= 2:
        return start, stop
    problem.scalars.work += stop - start

    low, high = max(record_at(before, start).lo, lowest), min(record_at(before, stop - 1).hi, limit - 1)
    # The pass must really order from the cheapest level, so the rules on late orders must allow that.
    allowed = max(low, lowest_source(problem, t, max(least - (high - low), 0)))
    best, level, middle = math.inf, 0, start
    for k in range(start, stop):
        cost, at = _least_within(record_at(before, k), allowed, high, slope)
        if cost < best:
            best, level, middle = cost, at, k
    if best == math.inf:
        return start, stop
    best += _MARGIN * (abs(best) + abs(floor) + abs(slope) * (high + most)) - floor
    inner, _ = _ceiling(offers, first, least, most, slope, level, limits)

    # The further a piece lies from the cheapest level, the more sizes the upper line must cover.
    ceiling, near, covered, last = inner, first, most, middle
    for k in range(middle + 1, stop):
        piece = record_at(before, k)
        size = min(piece.hi, high) + most - level
        further, near = _ceiling(offers, near, covered, size, slope, level, limits)
        ceiling, covered = max(ceiling, further), size
        last = last if _least_within(piece, low, high, slope)[0] > best + ceiling else k
    ceiling, near, covered, lead = inner, first, least, middle
    for k in range(middle - 1, start - 1, -1):
        piece = record_at(before, k)
        size = min(max(max(piece.lo, low) + least, record_at(problem.periods, t).min_level) - level, covered)
        further, near = _ceiling(offers, near, size, covered, slope, level, limits)
        ceiling, covered = max(ceiling, further), size
        lead = lead if _least_within(piece, low, high, slope)[0] > best + ceiling else k
    return lead, last + 1


@inline
def _line_below(run: Segments) -> tuple[float, float]:
    """Return the slope and intercept of a line below a run's prices.

    The intercept is minus infinity if the run has no largest size, or its offers are not in order.
    """
    smallest, largest = record_at(run, 0), record_at(run, len(run) - 1)
    least, most = smallest.lo, largest.hi
    if not least < most < UNBOUNDED:
        return 0.0, -math.inf
    slope, floor = (_price(largest, most) - _price(smallest, least)) / (most - least), math.inf
    for k in range(len(run)):
        offer = record_at(run, k)
        lo, hi = offer.lo, offer.hi
        if lo < least or hi > most:
            return 0.0, -math.inf
        floor = min(floor, _price(offer, lo) - slope * lo, _price(offer, hi) - slope * hi)
    return slope, floor


@inline
def _price(offer: Segment, quantity: int) -> float:
    return float(offer.fixed + offer.unit * quantity)


@inline
def _least_within(piece: Piece, low: int, high: int, slope: float) -> tuple[float, int]:
    """Return a piece's least cost less `slope` times the level, from `low` to `high`, and that level."""
    lo, hi = max(piece.lo, low), min(piece.hi, high)
    level = hi if piece.slope < slope else lo
    return value_at(piece, level) - slope * level if lo <= hi else math.inf, level


@kernel
def _ceiling(
    offers: Segments, k: int, least: int, most: int, slope: float, level: int, limits: Ints
) -> tuple[float, int]:
    """Return the most that an order of `least` to `most` costs above `slope` times its size.

    It is infinite unless the offers around offer k sell all those sizes from `level`. Also return the last
    offer that was read.
    """
    while k and record_at(offers, k).lo > least:
        k -= 1
    ceiling = -math.inf
    while record_at(offers, k).lo <= least and level < limits[min(k, len(limits) - 1)]:
        offer = record_at(offers, k)
        if offer.hi >= least:
            end = min(offer.hi, most)
            ceiling = max(ceiling, _price(offer, least) - slope * least, _price(offer, end) - slope * end)
            if end == most:
                return ceiling, k
            least = end + 1
        if k + 1 == len(offers):
            break
        k += 1
    return math.inf, k
