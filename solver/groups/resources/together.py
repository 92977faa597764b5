"""Plans a group with resources in one process: the bound, a start from its mix of plans, and the search."""

import numpy as np

from ...model.batch import Floats, Ints
from ..prepared import Prepared, Solution
from ..search import improve
from .responses import SupplierSearch, respond, units
from .rounds import Rounds

_MOST_BLOCKS = 64


def plan_resources(prepared: Prepared, plan_supplier: SupplierSearch) -> Solution:
    """Return the best plans found, with a bound and the shadow prices."""
    group = prepared.group
    block_of = units(group) % _MOST_BLOCKS
    first = respond(prepared, plan_supplier, np.zeros((1, *group.resources.shape)), 0, block_of, effort=1)
    rounds = Rounds(group, first, prepared.scale, prepared.most_cost, len(group), prepared.search)
    if rounds.fits_apart:
        return Solution(prepared.plans, rounds.bound, rounds.shadow)
    while rounds.request is not None:
        prices, effort = rounds.request
        rounds.add(respond(prepared, plan_supplier, prices[None], 0, block_of, effort))
    start_from_mix(prepared, plan_supplier, np.array(rounds.history), rounds.weights, block_of)
    plans = improve(prepared, rounds.bound, rounds.shadow)
    shadow = rounds.lowest_shadow(lambda prices: prepared.respond(prices[None], 0, block_of))
    return Solution(plans, rounds.bound, shadow)


def start_from_mix(
    prepared: Prepared, plan_supplier: SupplierSearch, history: Floats, weights: Floats, block_of: Ints
) -> None:
    """Give each item or supplier its plan of one round, drawn by its block's `weights[round, block]`."""
    drawn = prepared.random.random(len(block_of))[units(prepared.group)]
    round_of = (np.cumsum(weights, axis=0)[:-1, block_of] <= drawn).sum(axis=0)
    respond(prepared, plan_supplier, history, round_of, effort=0.3)
