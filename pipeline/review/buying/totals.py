"""Adds up a run's plans by period and by supplier."""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from ....solver.model.batch import Floats
from ...results.order_lines import PLAN_COLUMNS
from ...results.orders_only import has_only_orders
from ...results.read import Path, RunRecord
from ...results.record import calendar_of
from ..exceptions import TopRows
from ..item_plans import ItemPlans, scan_orders
from ..pairing import Mask
from .lines import order_rows, with_details


class SupplierTotals:
    """Counts each supplier's lines and their value: those to place now, and the later ones."""

    def __init__(self) -> None:
        self._totals: list[pa.Table] = []

    def add(self, orders: pa.Table, is_due: Mask) -> None:
        """Add orders that have a `supplier` and an `order_value`."""
        value = orders["order_value"].to_numpy()
        rows = {
            "supplier": orders["supplier"],
            "lines": is_due.astype(np.int64),
            "value": value * is_due,
            "later_lines": (~is_due).astype(np.int64),
            "later_value": value * ~is_due,
        }
        self._totals = [_summed([*self._totals, pa.table(rows)])]

    def table(self) -> pa.Table:
        """Return a row for each supplier, the largest value to place now first."""
        order = [("value", "descending"), ("later_value", "descending"), ("supplier", "ascending")]
        return self._totals[0].sort_by(order)


@dataclass(frozen=True)
class PlanTotals:
    timeline: pa.Table
    """For each `period`: `spend`, `stock` on hand, `owed` (backorders), their values, and `items` planned.

    It has only `spend` if the run stored only its orders.
    """
    unvalued: int
    """How many items hold stock that has no value."""
    suppliers: SupplierTotals
    release: TopRows
    """The largest orders of the first period."""


def read_totals(out: Path, record: RunRecord, limit: int) -> PlanTotals:
    """Add up the base's plans, and keep the `limit` largest orders to release."""
    suppliers, release = SupplierTotals(), TopRows(limit, ("order_value", "descending"))
    labels = calendar_of(record).labels()
    no_spend = pa.table({"period": labels, "spend": np.zeros(len(labels))})
    timeline = [no_spend] if has_only_orders(record) else []
    unvalued = 0
    for plans in scan_orders(out, record, (*PLAN_COLUMNS, "stock", "apart_qty")):
        rows = order_rows(plans)
        orders, is_first = with_details(plans, rows), plans.position[rows] == 0
        suppliers.add(orders, is_first)
        release.add(orders.filter(is_first))
        figures = {"period": plans.rows["period"], "spend": plans.numbers("order_value")}
        if plans.is_whole:
            stock, unit_values = plans.numbers("stock"), _unit_values(plans)
            unvalued += int(((unit_values == 0) & (np.maximum.reduceat(stock, plans.start[:-1]) > 0)).sum())
            held, owed, value = np.maximum(stock, 0), np.maximum(-stock, 0), unit_values[plans.item_of_row]
            figures |= {"stock": held, "owed": owed, "stock_value": held * value, "owed_value": owed * value}
            figures["items"] = np.ones(len(stock), np.int64)
        timeline = [_summed([*timeline, pa.table(figures)])]
    return PlanTotals(timeline[0].sort_by("period"), unvalued, suppliers, release)


def _unit_values(plans: ItemPlans) -> Floats:
    """Return each item's stored value, or else the mean price of its orders, or else 0."""
    spent, bought = (
        np.add.reduceat(plans.numbers(n), plans.start[:-1]) for n in ("order_value", "order_qty")
    )
    stored = plans.items["unit_value"].fill_null(0).to_numpy()
    return np.where(stored > 0, stored, spent / np.where(bought > 0, bought, np.inf))


def _summed(tables: list[pa.Table]) -> pa.Table:
    """Add up the other columns for each value of the first."""
    key, *names = tables[0].column_names
    sums = pa.concat_tables(tables).group_by(key, use_threads=False).aggregate([(n, "sum") for n in names])
    return pa.table({key: sums[key], **{name: sums[f"{name}_sum"] for name in names}})
