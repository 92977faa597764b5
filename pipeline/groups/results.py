"""Builds a batch's result tables from the plans of its groups."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa

from ...solver.groups.model import NO_GROUP, NO_SUPPLIER, Group
from ...solver.groups.planning import GroupPlans
from ...solver.groups.verdict import Verdict
from ...solver.model.batch import Floats, Ints, Records
from ...solver.model.faults import PLANNED, Fault, flag
from ...solver.model.shortages import CAPACITY
from ..batching.planning import BatchResults, KeyedBatch, batch_results
from ..batching.rules import PlanningRules
from ..results.group_tables import GROUPS, LOADS, PURCHASE_ORDERS, group_schemas
from ..results.output_tables import BASE, statuses
from ..results.reasons import ORDER_DAYS, Quotes
from .cautions import note_cautions
from .links import Shared
from .sharing import Sharing

_WORKER_DIED = "A worker process died each time it planned this group. Check the workers' memory limit."


def group_results(
    rules: PlanningRules,
    items: KeyedBatch,
    sharing: Sharing,
    plans: GroupPlans,
    seconds: float,
    whole: Shared | None = None,
    lists_groups: bool = True,
) -> BatchResults:
    """Return a batch's results. A block names the `whole` group, and only one block `lists_groups`."""
    outcomes, labels = items.outcomes, plans.group
    groups = [whole] if whole else sharing.links.groups
    died = set(labels[outcomes["fault"] == Fault.WORKER_DIED].tolist())
    verdicts = [
        replace(each, status="failed", reason=_WORKER_DIED) if k in died and not each.items else each
        for k, each in enumerate(plans.verdicts)
    ]
    name_order_days(sharing.group, outcomes)
    take_group_status(outcomes, labels, verdicts, items.catalogue.quotes)
    results = batch_results(
        rules, items, plans.rows, seconds * outcomes["work"] / max(outcomes["work"].sum(), 1)
    )
    note_cautions(sharing, plans, results.costs, results.tally.notes)
    has_plan = statuses(outcomes) < len(PLANNED)
    names = pa.array([each.name for each in groups], pa.string())
    costs = results.costs.append_column("group", names.take(pa.array(labels, mask=labels == NO_GROUP)))
    costs = costs.append_column("shared_cost", pa.array(plans.shared_cost, mask=~has_plan))
    apart_qty = plans.apart_qty[np.repeat(has_plan, items.batch.lengths())]
    tables = group_tables(rules, sharing.shared, groups, verdicts, plans)
    if not lists_groups:
        tables |= {name: tables[name].slice(0, 0) for name in (GROUPS, LOADS)}
    results.tally.groups.count(tables[GROUPS], float(plans.shared_cost[has_plan].sum()))
    return BatchResults(costs, results.plans.append_column("apart_qty", [apart_qty]), results.tally, tables)


def take_group_status(outcomes: Records, labels: Ints, verdicts: Sequence[Verdict], quotes: Quotes) -> None:
    """Give each item that has no fault of its own the status of its group."""
    status = np.array([*(each.status for each in verdicts), ""])[labels]
    flag(outcomes, np.flatnonzero(status == "feasible"), Fault.FEASIBLE)
    if len(overloaded := np.flatnonzero(status == "overloaded")):
        quoted = quotes.add(pa.chunked_array([[each.reason for each in verdicts]], pa.string()))
        flag(outcomes, overloaded, Fault.OVERLOADED, quote=quoted[labels[overloaded]])


def name_order_days(group: Group, outcomes: Records) -> None:
    """Name `order_days` as the cause of a shortage where the solver saw them as a capacity of 0."""
    is_limited = (outcomes["fault"] == Fault.SHORT) & (outcomes["rules"] & CAPACITY > 0)
    items = np.flatnonzero(is_limited & (group.supplier != NO_SUPPLIER))
    items = items[~group.order_periods[group.supplier[items], outcomes["other_period"][items]]]
    has_own_zero = group.batch.value_in("capacity", items, outcomes["other_period"][items]) == 0
    outcomes["rules"][items] |= ORDER_DAYS
    outcomes["rules"][items[~has_own_zero]] &= ~CAPACITY


def group_tables(
    rules: PlanningRules,
    shared: Shared,
    groups: Sequence[Shared],
    verdicts: Sequence[Verdict],
    plans: GroupPlans,
    scenario: str = BASE,
) -> dict[str, pa.Table]:
    """Return the rows of `groups`, `purchase_orders` and `loads`. The plans number `shared` in its order."""
    columns = {
        GROUPS: {
            "group": [each.name for each in groups],
            **{name: [getattr(each, name) for each in verdicts] for name in ("status", "reason", "items")},
            **{
                name: _finite(np.array([getattr(each, name) for each in verdicts], np.float64))
                for name in ("total_cost", "lower_bound", "gap", "cost_apart")
            },
            "breaches_apart": [each.breaches_apart for each in verdicts],
        },
    }
    return _tables(rules, columns, scenario) | order_and_load_tables(
        rules, shared, groups, plans.purchase_orders, plans.loads, scenario
    )


def order_and_load_tables(
    rules: PlanningRules,
    shared: Shared,
    groups: Sequence[Shared],
    orders: Records,
    loads: Records,
    scenario: str,
) -> dict[str, pa.Table]:
    """Return the rows of `purchase_orders` and `loads`, from records that number `shared` in its order."""
    periods = rules.calendar.labels()
    of_supplier = {key: each.name for each in groups for key in each.suppliers}
    of_resource = {name: each.name for each in groups for name in each.resources}

    def picked(values: Sequence[str | None], positions: Ints) -> pa.Array:
        return pa.array(values, pa.string()).take(np.ascontiguousarray(positions))

    columns = {
        PURCHASE_ORDERS: {
            "group": picked([of_supplier.get(key) for key in shared.suppliers], orders["supplier"]),
            "supplier": picked([name for name, _ in shared.suppliers], orders["supplier"]),
            "location": picked([location or None for _, location in shared.suppliers], orders["supplier"]),
            "period": periods.take(orders["period"].copy()),
            **{name: orders[name].copy() for name in ("lines", "value", "load", "trucks", "shared_cost")},
        },
        LOADS: {
            "group": picked([of_resource.get(name) for name in shared.resources], loads["resource"]),
            "resource": picked(shared.resources, loads["resource"]),
            "period": periods.take(loads["period"].copy()),
            **{
                name: _finite(loads[name])
                for name in ("used", "capacity", "overtime", "shared_cost", "price")
            },
        },
    }
    return _tables(rules, columns, scenario)


def _tables(
    rules: PlanningRules, columns: Mapping[str, Mapping[str, Any]], scenario: str
) -> dict[str, pa.Table]:
    return {
        name: pa.table(
            {"scenario": pa.repeat(scenario, len(columns[name]["group"])), **columns[name]}, schema
        )
        for name, schema in group_schemas(rules.calendar.is_date).items()
        if name in columns
    }


def _finite(values: Floats) -> pa.Array:
    return pa.array(np.ascontiguousarray(values), mask=~np.isfinite(values))
