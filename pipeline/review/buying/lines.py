"""Gives each order the figures by which a buyer checks it: supplier, unit price, packs, stock and cover."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ....solver.model.batch import Floats, Ints
from ..item_plans import KEY, ItemPlans

STOCK_COLUMNS = ("demand", "receipts", "arrival_qty", "stock")
"""The further columns of `plans` that `with_figures` reads."""


def order_rows(plans: ItemPlans) -> Ints:
    """Return the rows that have an order."""
    return np.flatnonzero(plans.numbers("order_qty") > 0)


def with_details(plans: ItemPlans, rows: Ints) -> pa.Table:
    """Return these rows with their items' details. Without a supplier, the tier's source serves as one."""
    orders, items = plans.rows.take(rows), plans.items.drop_columns(list(KEY)).take(plans.item_of_row[rows])
    columns = dict(zip(orders.column_names + items.column_names, orders.columns + items.columns, strict=True))
    supplier = pc.coalesce(items["supplier"], orders["source"])
    return pa.table(columns | {"supplier": supplier, "own_supplier": items["supplier"]})


def with_figures(plans: ItemPlans, rows: Ints) -> pa.Table:
    """Return the orders in these rows, with their details and figures. The cover needs whole plans."""
    orders, (demand, receipts, arrivals, stock) = with_details(plans, rows), map(plans.numbers, STOCK_COLUMNS)
    quantity, opening = plans.numbers("order_qty")[rows], (stock + demand - receipts - arrivals).round(6)
    packs = quantity / orders["order_multiple"].to_numpy()
    figures = {
        "unit_price": (plans.numbers("order_value")[rows] / quantity).round(10),
        "packs": packs.round(6),
        "opening_stock": opening[rows],
    }
    if plans.is_whole:
        # Orders arrive in the sequence in which they were placed, and all within the plan.
        arrives = np.flatnonzero(arrivals > 0)[np.searchsorted(order_rows(plans), rows)]
        figures["cover"] = _cover(plans, rows, opening[rows])
        figures["cover_on_arrival"] = _cover(plans, arrives, (stock + demand)[arrives])
    for name, values in figures.items():
        orders = orders.append_column(name, pa.array(values, mask=~np.isfinite(values)))
    return orders


def _cover(plans: ItemPlans, rows: Ints, stock: Floats) -> Floats:
    """Return for how many periods `stock` meets the demand from each row on.

    Past the end of its plan, an item has its mean demand. If that is 0, the cover is not a number.
    """
    demand = np.append(np.maximum(plans.numbers("demand"), 0), 0)
    before, item = np.append(0, demand.cumsum()), plans.item_of_row[rows]
    first, stop = plans.start[item], plans.start[item + 1]
    reach = before[rows] + np.maximum(stock, 0)
    last = np.minimum(np.searchsorted(before, reach + 1e-7, "right") - 1, stop)
    rate = np.where(last < stop, demand[last], (before[stop] - before[first]) / (stop - first))
    with np.errstate(all="ignore"):
        return np.where(stock > 0, last - rows + (reach - before[last]) / rate, 0).round(2)
