"""Plans a batch whose items may share suppliers and resources."""

import time
from collections.abc import Iterator, Sequence

import numpy as np
import pyarrow as pa

from ...solver.groups.audit import LOAD, PURCHASE_ORDER
from ...solver.groups.blocks import Block, block_count, plan_in_blocks
from ...solver.groups.model import NO_GROUP
from ...solver.groups.planning import GroupPlans, plan_apart
from ...solver.model.batch import Ints, PlanRows, Records
from ..batching.planning import BatchResults, KeyedBatch
from ..batching.rules import PlanningRules
from ..results.output_tables import costs_table
from .containment import GroupError, as_group_error, failed_plans, plan_groups_or_fail
from .results import group_results, name_order_days
from .sharing import Sharing, search_of, sharing_of

Piece = tuple[Ints, GroupPlans, Records]
"""Some items of a batch, with their plans and outcomes."""


def plan_together(rules: PlanningRules, items: KeyedBatch) -> BatchResults:
    """Do as `plan_batch` does, for a batch that holds each of its groups whole."""
    sharing, started = sharing_of(rules, items), time.perf_counter()
    plans = solve_groups(rules, sharing, items.outcomes)
    return group_results(rules, items, sharing, plans, time.perf_counter() - started)


def check_together(rules: PlanningRules, items: KeyedBatch) -> pa.Table:
    """Do as `check_batch` does, and also find the faults in what the items share."""
    group = sharing_of(rules, items).group
    plan_apart(group, items.outcomes, None)
    name_order_days(group, items.outcomes)
    return costs_table(
        items.keys(), items.outcomes, np.zeros(len(items)), rules.calendar, items.catalogue.quotes
    )


def blocks_for(items: int, has_resources: bool, periods: int) -> int:
    """Return in how many blocks a group is planned. One process gives the same plan as a cluster."""
    return block_count(items, periods) if has_resources else 1


def solve_groups(
    rules: PlanningRules, sharing: Sharing, outcomes: Records, planned: Sequence[Piece] = ()
) -> GroupPlans:
    """Do as `plan_groups` does, but plan a very large group in blocks. `planned` items are kept."""
    pieces = list(planned or _in_blocks(rules, sharing, outcomes))
    if not pieces:
        return plan_groups_or_fail(sharing.group, outcomes, search_of(rules), rules.method)
    rest = np.setdiff1d(np.arange(len(outcomes)), np.concatenate([items for items, _, _ in pieces]))
    if len(rest):
        own = outcomes[rest]
        plans = plan_groups_or_fail(sharing.group.take(rest), own, search_of(rules), rules.method)
        pieces.append((rest, plans, own))
    return _joined(sharing, pieces, outcomes)


def _in_blocks(rules: PlanningRules, sharing: Sharing, outcomes: Records) -> Iterator[Piece]:
    links, search = sharing.links, search_of(rules)
    for label, (shared, size) in enumerate(zip(links.groups, links.sizes().tolist(), strict=True)):
        if (count := blocks_for(size, bool(shared.resources), rules.calendar.length)) == 1:
            continue
        members = np.flatnonzero(links.labels == label)
        group, suppliers, resources = sharing.group.take(members).trimmed()
        block_of = links.blocks(count)[members]
        parts = [np.flatnonzero(block_of == k) for k in np.unique(block_of)]
        own = outcomes[members]
        try:
            with as_group_error():
                blocks = [Block(group.take(part), own[part], search, rules.method) for part in parts]
                finished = plan_in_blocks(blocks, group, search)
        except GroupError as error:
            yield members, failed_plans(group, own, str(error)), own
            continue
        loads = finished[0][0].loads  # Every block has this same array.
        loads["resource"] = resources[loads["resource"]]
        for part, (plans, own) in zip(parts, finished, strict=True):
            plans.purchase_orders["supplier"] = suppliers[plans.purchase_orders["supplier"]]
            yield members[part], plans, own


def _joined(sharing: Sharing, pieces: list[Piece], outcomes: Records) -> GroupPlans:
    batch, labels = sharing.group.batch, sharing.links.labels
    rows = PlanRows._make(np.zeros(len(batch.demand), column.dtype) for column in pieces[0][1].rows)
    apart_qty, shared_cost, verdicts = np.zeros(len(batch.demand)), np.zeros(len(labels)), {}
    orders, loads = [np.zeros(0, PURCHASE_ORDER)], [np.zeros(0, LOAD)]
    for items, plans, own in pieces:
        own_rows = batch.rows_of(items)
        outcomes[items], shared_cost[items], apart_qty[own_rows] = own, plans.shared_cost, plans.apart_qty
        for name in rows._fields:
            getattr(rows, name)[own_rows] = getattr(plans.rows, name)
        for group, first in zip(*np.unique(plans.group, return_index=True), strict=True):
            if group != NO_GROUP:
                verdicts[labels[items[first]]] = plans.verdicts[group]
        orders.append(plans.purchase_orders)
        loads.append(plans.loads)
    every_load = np.concatenate(loads)
    cells = every_load["resource"] * sharing.group.periods + every_load["period"]
    return GroupPlans(
        rows,
        apart_qty,
        labels,
        shared_cost,
        [verdicts[label] for label in sorted(verdicts)],
        np.sort(np.concatenate(orders), order=["supplier", "period"]),
        every_load[np.unique(cells, return_index=True)[1]],
    )
