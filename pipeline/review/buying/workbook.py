"""Lays out the sheets of the buyer's workbook. Only the first keeps columns that are empty."""

from collections.abc import Iterator, Mapping

import pyarrow as pa
import pyarrow.compute as pc

from ...common.calendar import Calendar
from ...results.order_lines import order_lines
from ..exceptions import STOCKOUT, Exceptions
from ..groups.purchase_orders import PurchaseOrders
from ..item_plans import KEY, joined
from ..order_xlsx import MAX_ROWS, MONEY, Sheet
from .kept_columns import KeptColumns, kept_headings
from .open_orders import Advice

NO_SUPPLIER = "(no supplier)"
_OPTIONAL = (
    "location",
    "source",
    "pack_size",
    "packs",
    "first_stockout",
    "order_id",
    "supplier",
    "purchase_order",
    "quantity_alone",
    "overloaded",
)
_FORMATS = dict.fromkeys(("value", "later_value", "unit_price", "charges", "total"), MONEY)


def sheets(
    calendar: Calendar,
    orders: pa.Table,
    totals: pa.Table,
    exceptions: Exceptions,
    advice: Advice | None,
    kept: KeptColumns,
    purchases: PurchaseOrders,
) -> Iterator[Sheet]:
    """Yield the sheets. `orders` comes from `with_figures`, sorted by date and key."""
    yield Sheet("orders", order_lines(orders, calendar.is_date), _FORMATS)
    if (troubled := exceptions.table()) is not None:
        yield _exceptions(kept.add_to(troubled.slice(0, MAX_ROWS - 1)))
    numbers = pa.nulls(len(orders), pa.int64())
    if (whole := purchases.listed.table()) is not None:
        yield _purchase_orders(calendar, whole)
        numbers = purchases.number_of(orders)
    orders = orders.append_column("purchase_order", numbers)
    yield _lines(calendar, kept.add_to(orders), exceptions.table([STOCKOUT]))
    named = totals.set_column(0, "supplier", _suppliers(totals))
    yield Sheet("totals by supplier", named, _FORMATS, totals=totals.column_names[1:])
    if advice and (listed := advice.lines.table()):
        yield _open_orders(calendar, kept.add_to(listed))


def _exceptions(rows: pa.Table) -> Sheet:
    figures = {
        "first_stockout": rows["first_stockout"],
        "worst_shortage": rows["quantity"],
        "supplier": rows["supplier"],
    }
    table = _table({"problem": rows["problem"]}, rows, figures | {"reason": rows["reason"]})
    return Sheet("exceptions", table, key_columns=2, grouped_by=["problem"])


def _purchase_orders(calendar: Calendar, rows: pa.Table) -> Sheet:
    columns = {
        "supplier": rows["supplier"],
        "purchase_order": pa.array(range(1, len(rows) + 1), pa.int64()),
        "location": rows["location"],
        f"order_{'date' if calendar.is_date else 'period'}": rows["period"],
        **{name: rows[name] for name in ("lines", "value")},
        "charges": rows["shared_cost"],
        "total": rows["total"],
        "load": pc.round(rows["load"], 6),
        "trucks": rows["trucks"],
        "overloaded": rows["overload"],
    }
    totals = ("lines", "value", "charges", "total", "trucks")
    return Sheet("purchase orders", _without_empty(columns), _FORMATS, 2, ["supplier"], totals)


def _lines(calendar: Calendar, orders: pa.Table, stockouts: pa.Table | None) -> Sheet:
    """Within each supplier's order date, the items that run out come first."""
    if stockouts is None:
        orders = orders.append_column("first_stockout", pa.nulls(len(orders), pa.int64()))
    else:
        orders = joined(orders, stockouts.select([*KEY, "first_stockout"]))
    order = ("supplier", "period", "purchase_order", "first_stockout", *KEY)
    orders = orders.sort_by([(name, "ascending") for name in order])
    listed, unit = (
        order_lines(orders, calendar.is_date),
        f"{calendar.unit if calendar.is_date else 'period'}s",
    )
    headings = {"cover": f"cover_{unit}", "cover_on_arrival": f"cover_{unit}_on_arrival"}
    covers = {heading: orders[name] for name, heading in headings.items() if name in orders.column_names}
    is_changed = pc.not_equal(orders["apart_qty"], orders["order_qty"])
    columns = {
        **{name: listed[name] for name in listed.column_names[2:5]},
        "quantity_alone": pc.if_else(is_changed, orders["apart_qty"], None),
        "pack_size": orders["order_multiple"],
        "packs": orders["packs"],
        "unit_price": orders["unit_price"],
        "value": listed["value"],
        "stock": orders["opening_stock"],
        **covers,
        "first_stockout": orders["first_stockout"],
        "source": pc.if_else(pc.equal(orders["source"], orders["supplier"]), None, orders["source"]),
        "reason": listed["reason"],
    }
    formats = (
        _FORMATS | dict.fromkeys(covers, "#,##0.0") | {"unit_price": _price_format(orders["unit_price"])}
    )
    before = {"supplier": _suppliers(orders), "purchase_order": orders["purchase_order"]}
    table = _table(before, orders, columns)
    return Sheet("lines by supplier", table, formats, table.column_names.index("sku") + 1, list(before))


def _price_format(prices: pa.ChunkedArray) -> str:
    """Show two places, or four if two would misstate a price by more than 1%, as for a screw at 0.004."""
    error = pc.abs(pc.subtract(pc.round(prices, 2), prices))
    return MONEY + "00" if pc.any(pc.greater(error, pc.multiply(prices, 0.01))).as_py() else MONEY


def _open_orders(calendar: Calendar, rows: pa.Table) -> Sheet:
    when = "date" if calendar.is_date else "period"
    columns = {
        "supplier": rows["supplier"],
        "quantity": rows["quantity"],
        "value": rows["value"],
        f"due_{when}": rows["due"],
        f"needed_{when}": rows["needed"],
        "reason": rows["reason"],
    }
    table = _table({"action": rows["action"], "order_id": rows["order_id"]}, rows, columns)
    return Sheet("open orders", table, _FORMATS, 2, ["action"])


def _suppliers(rows: pa.Table) -> pa.ChunkedArray:
    return rows["supplier"].cast(pa.string()).fill_null(NO_SUPPLIER)


def _table(
    before: Mapping[str, pa.ChunkedArray], items: pa.Table, after: Mapping[str, pa.ChunkedArray]
) -> pa.Table:
    """Return the columns `before`, the key and kept columns of `items`, and the columns `after`."""
    own = {**before, **{name: items[name] for name in KEY}}
    headings = kept_headings(items.column_names, [*own, *after])
    return _without_empty({**own, **{heading: items[name] for heading, name in headings.items()}, **after})


def _without_empty(columns: Mapping[str, pa.ChunkedArray]) -> pa.Table:
    """Leave out the optional columns that are empty, unless one comes first."""
    return pa.table(
        {
            name: cells
            for name, cells in columns.items()
            if name not in _OPTIONAL or name == next(iter(columns)) or cells.null_count < len(cells)
        }
    )
