"""Orders a batch's items so that those of one cost shape are solved in a row. It changes no result.

The processor then guesses the solver's branches better, which speeds up a mixed catalogue.
"""

import numpy as np

from ..model.batch import POSITION, Batch, Ints

_NAMES = ("order_multiple", "min_order", "capacity", "batch_cost", "pricing", "backlog_cost")
_RULES = [POSITION[name] for name in _NAMES]
_NEIGHBOURS = 2048
"""Items change places only within runs of this many, whose rows then stay in the processor's cache."""
_FEW = np.arange(64)


def solve_order(batch: Batch) -> Ints:
    """Return the positions of the items, in the order in which to solve them."""
    count = len(batch.parameters)
    if count <= len(_FEW):
        return _FEW[:count]
    rules = np.packbits(batch.parameters[:, _RULES] > 0, axis=1)[:, 0]
    tiers = np.minimum(batch.tier_span[:, 1] - batch.tier_span[:, 0], 255).astype(np.uint8)
    return np.lexsort([rules, tiers, np.arange(count) // _NEIGHBOURS])
