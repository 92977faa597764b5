"""Sets the schedule of the search that improves any group's plans, and runs it."""

from typing import Any

import numpy as np

from ..model.batch import Floats
from .kernels.records import SEARCH, Plans
from .model import NO_SUPPLIER
from .prepared import Prepared

_SOLVES_PER_ROW = 300
_MOST_SOLVES = 28_000
_SMALL_GROUP = 40
"""Past this many items, the start from the mix is ever closer to the bound, and the search is shorter."""
_SOLVES_PER_ITEM, _SOLVES_PER_SUPPLIED_ITEM = 8, 100
_WORK_PER_SOLVE = 30
"""A solve may on average take this many times the work of an item's own."""
_RETRIES = (2, 4, 8)
"""While no plan fits, the search runs again with this many times the work."""
_WIDE_GAP = 0.03
"""Capacity that leaves a gap this wide is tight, and a longer search gains most there. It gets one retry."""
_RATE_CHANGES = 1400
"""Penalties adapt after every `solves / _RATE_CHANGES` moves, but at least 10 and at most 40."""


def improve(prepared: Prepared, bound: float, prices: Floats, share: float = 1.0) -> Plans:
    """Search from `prepared.plans`, with a `share` of the usual work, and return the best plans.

    The search stops within the wanted gap of `bound`. `prices` are the resources' shadow prices.
    """
    size, rows, gap = len(prepared.group), len(prepared.group.batch.demand), prepared.search.gap
    usual = min(_SOLVES_PER_ROW * rows, _MOST_SOLVES * min(_SMALL_GROUP / size, 1)) + _SOLVES_PER_ITEM * size
    usual += _SOLVES_PER_SUPPLIED_ITEM * int((prepared.group.supplier != NO_SUPPLIER).sum())
    solves = usual * share * prepared.search.effort
    trail, pricing = prepared.new_trail(prepared.plans, size), prepared.new_pricing(prices[None])
    annealing: Any = trail.annealing
    loads: Any = prepared.ledger.loads
    loads["rate"] = loads["base_rate"] + prices
    annealing["temperature"] = prepared.scale / rows * np.clip(solves / rows / 500, 0.01, 0.35)
    allowed = gap / (1 - gap) * (bound - prepared.goods_cost) if 0 < gap < 1 else np.inf if gap else 0
    annealing["target"] = bound + max(allowed, 1e-10 * prepared.scale)
    for factor in (1, *_RETRIES):
        annealing["first_solve"], annealing["first_work"] = (
            prepared.counters["solves"],
            prepared.counters["work"],
        )
        annealing["solves"] = min(max(factor * solves, 1), 1e18)
        annealing["work"] = min(max(factor * solves * _WORK_PER_SOLVE * prepared.work_apart / size, 1), 1e18)
        annealing["moves_per_rate"] = np.clip(factor * solves / _RATE_CHANGES, 10, 40)
        while not prepared.run(SEARCH, pricing, trail):
            pass
        cost = annealing["best_cost"][0]
        is_tight = factor == 1 and loads.size and cost - bound > _WIDE_GAP * (cost - prepared.goods_cost)
        if not (annealing["best_breach"][0] or is_tight) or bound == np.inf:
            break
    return trail.best
