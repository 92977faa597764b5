"""Warns of group plans that obey the tables, but probably not what their author meant."""

import numpy as np
import pyarrow as pa

from ...solver.groups.model import NO_GROUP, USAGE_COLUMNS
from ...solver.groups.planning import GroupPlans
from ...solver.model.batch import Ints
from ..options import option
from ..results.counted_warnings import CountedWarnings
from .sharing import Sharing


def note_cautions(sharing: Sharing, plans: GroupPlans, costs: pa.Table, notes: CountedWarnings) -> None:
    """Count the planned items that use nothing, lack a price or a load, or order fractions."""
    group = sharing.group
    batch, usage, orders = group.batch, group.usage, plans.rows.order_qty
    is_planned = costs["total_cost"].is_valid().to_numpy() & (plans.group != NO_GROUP)

    def has_any(in_row: np.ndarray) -> np.ndarray:
        return np.bincount(batch.item_of_row()[in_row], minlength=len(group)) > 0

    def note(kind: str, items: Ints, *details: str) -> None:
        if len(items := np.unique(items[is_planned[items]])):
            (first,) = costs.select(["sku", "location"]).slice(items[0], 1).to_pylist()
            notes.add(kind, len(items), (first["sku"], first["location"] or ""), details=details)

    # A row of zeros may exempt one item from a row for every item, so only a wholly idle resource counts.
    is_used = np.any([usage[each.name] > 0 for each in USAGE_COLUMNS], axis=0)
    note("idle_usage", usage["item"][~np.isin(usage["resource"], usage["resource"][is_used])])

    terms = group.suppliers
    counts_value = np.append((terms["min_order_value"] > 0) | (terms["free_from"] > 0), False)[group.supplier]
    counts_value[usage["item"][usage["per_value"] > 0]] = True
    is_free = has_any(orders > 0) & ~has_any(plans.rows.order_value > 0)
    note("unpriced_in_group", np.flatnonzero(counts_value & is_free))
    note("without_load", np.array(sharing.without_load, np.int64))

    with np.errstate(invalid="ignore"):  # The rows of an item without a plan are undefined.
        is_split = has_any(orders % 1 != 0) & ~has_any((plans.apart_qty % 1 != 0) | (batch.demand % 1 != 0))
    is_split &= ~batch.states("order_multiple")
    note("fractional_in_group", np.flatnonzero(is_split), option("set", {"order_multiple": 1}))
