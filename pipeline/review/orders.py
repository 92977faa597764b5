"""Writes the purchase orders of a run's first periods to a CSV or Excel file, sorted by date and key."""

import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

import pyarrow as pa

from ..common.calendar import Calendar
from ..errors import InputError
from ..results.order_lines import PLAN_COLUMNS, order_header, order_lines
from ..results.orders_only import has_only_orders, why_not_stored
from ..results.output_tables import BASE
from ..results.read import Path, RunRecord
from ..results.record import calendar_of
from ..storage.location import Location
from . import disk_groups, order_csv, order_xlsx
from .buying import lines, workbook
from .buying.kept_columns import KeptColumns, kept_headings
from .buying.open_orders import has_open_orders, read_advice
from .buying.totals import SupplierTotals
from .exceptions import Exceptions, TopRows, read_exceptions
from .groups.purchase_orders import BY_SUPPLIER, PurchaseOrders, read_purchase_orders
from .item_plans import scan_orders
from .periods import period_positions
from .scenarios import require_plans

SHOWN_PURCHASE_ORDERS = 10
_BY_DATE = [(name, "ascending") for name in ("period", "sku", "location")]


@dataclass
class OrderFile:
    """Describes the file that `write_orders` wrote."""

    calendar: Calendar
    """The periods whose orders are in the file."""
    scenario: str
    exceptions: Exceptions
    purchase_orders: PurchaseOrders
    actions: dict[str, int] | None = None
    """How many open orders need each action, if the run has open orders."""
    suppliers: SupplierTotals = field(default_factory=SupplierTotals)
    """Filled in only for a workbook."""
    orders: int = 0
    value: float = 0
    later_orders: int = 0
    """How many orders are not in the file because they are placed after those periods."""
    notes: list[str] = field(default_factory=list)


def write_orders(
    out: Path,
    record: RunRecord,
    to: Path,
    periods: int | None = 1,
    decimal_comma: bool = False,
    scenario: str = BASE,
    keep_columns: Sequence[str] = (),
) -> OrderFile:
    """Write the orders placed in the first `periods` periods to the file `to`. None means every period.

    `keep_columns` names columns of `items` to show, beside those that the run itself was asked to keep.
    """
    target, calendar = Location.parse(to), calendar_of(record)
    _check_target(target, to)
    require_plans(out, record, scenario)
    is_workbook, kept = target.name.lower().endswith(".xlsx"), KeptColumns(record, keep_columns)
    exceptions = read_exceptions(out, record, scenario, order_xlsx.MAX_ROWS - 1 if is_workbook else 1)
    due = replace(calendar, length=min(periods or calendar.length, calendar.length))
    listed = TopRows(order_xlsx.MAX_ROWS - 1 if is_workbook else SHOWN_PURCHASE_ORDERS, *BY_SUPPLIER)
    purchases = read_purchase_orders(out, record, scenario, due, listed)
    written = OrderFile(due, scenario, exceptions, purchases, notes=kept.notes)
    advice = read_advice(out, record, scenario, order_xlsx.MAX_ROWS - 1 if is_workbook else 1)
    written.actions = advice.counts if advice else None
    missing = ["the periods that each order covers"] * is_workbook
    missing += ["advice on open orders"] * has_open_orders(record)
    if missing and has_only_orders(record):
        written.notes.append(why_not_stored(record, " or ".join(missing)))
    with target.atomic_writer() as file:
        if is_workbook:
            orders = pa.concat_tables(_due_orders(out, record, written, True), promote_options="default")
            totals = written.suppliers.table()
            sheets = workbook.sheets(
                calendar, orders.sort_by(_BY_DATE), totals, exceptions, advice, kept, purchases
            )
            order_xlsx.write(file, sheets)
        else:
            with disk_groups.DiskGroups() as by_period:
                periods_per_group = max(1, disk_groups.GROUP_ROWS // record["items"])
                for orders in _due_orders(out, record, written, False):
                    stored = [name for name in kept.names if name in orders.column_names]
                    groups = period_positions(calendar, orders["period"]) // periods_per_group
                    by_period.add(orders.select([*PLAN_COLUMNS, *stored]), groups)
                header = order_header(calendar.is_date)
                header += kept_headings(kept.names, header)
                written.notes += order_csv.write(
                    file, header, _csv_lines(by_period, calendar, kept), decimal_comma
                )
    return written


def _due_orders(out: Path, record: RunRecord, written: OrderFile, is_workbook: bool) -> Iterator[pa.Table]:
    """Yield the orders that belong in the file, and count them and the later ones."""
    columns = (*PLAN_COLUMNS, *lines.STOCK_COLUMNS, "apart_qty") if is_workbook else PLAN_COLUMNS
    for plans in scan_orders(out, record, columns, written.scenario):
        rows = lines.order_rows(plans)
        is_due = plans.position[rows] < written.calendar.length
        written.orders += int(is_due.sum())
        written.later_orders += int((~is_due).sum())
        written.value += float(plans.numbers("order_value")[rows[is_due]].sum())
        if is_workbook:
            order_xlsx.require_room(written.orders)
            written.suppliers.add(lines.with_details(plans, rows), is_due)
        yield (lines.with_figures if is_workbook else lines.with_details)(plans, rows[is_due])


def _check_target(target: Location, to: Path) -> None:
    if not target.name.lower().endswith((".csv", ".xlsx")):
        raise InputError(f"--to {to} is not a CSV or Excel file. End it with .csv or .xlsx.")
    if target.is_local and not os.path.isdir(parent := os.path.dirname(target.path)):
        raise InputError(f"There is no folder {parent}. Create it, or change --to.")
    if target.is_local and os.path.isdir(target.path):
        raise InputError(f"{target} is a folder. Give --to the name of a file.")


def _csv_lines(
    by_period: disk_groups.DiskGroups, calendar: Calendar, kept: KeptColumns
) -> Iterator[pa.RecordBatch]:
    for group in by_period.groups():
        rows = kept.add_to(by_period.read(group).sort_by(_BY_DATE))
        listed = order_lines(rows, calendar.is_date)
        for name in kept.names:
            listed = listed.append_column(name, rows[name])
        yield from listed.to_batches(1 << 16)
