"""Reads a run's plans a few whole items at a time, each with what the run kept of its input."""

import functools
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from ...solver.model.batch import Floats, Ints
from ...solver.model.ragged import owners
from ..common.keys import ItemKeys
from ..results.details import ITEM_DETAILS, batch_of
from ..results.orders_only import has_only_orders, require_every_period
from ..results.output_tables import BASE
from ..results.read import Path, RunRecord, no_rows, scan_results
from ..results.record import calendar_of
from .periods import period_positions

KEY = ("sku", "location")
_DETAILS = pa.schema(
    {
        **dict.fromkeys((*KEY, "supplier"), pa.string()),
        "order_multiple": pa.float64(),
        "unit_value": pa.float64(),
    }
)


@dataclass(frozen=True)
class ItemPlans:
    """Holds the plans of some items. Item i owns `rows` from `start[i]` to `start[i + 1]`."""

    rows: pa.Table
    start: Ints
    items: pa.Table
    """For each item: its key, and the columns of `item_details`, which are null if the run kept none."""
    position: Ints
    """Each row's position in the calendar, from 0."""
    is_whole: bool = True
    """If false, the rows are only those with an order, and each counts as an item of its own."""

    @functools.cached_property
    def item_of_row(self) -> Ints:
        return owners(np.diff(self.start))

    def numbers(self, name: str) -> Floats:
        values: Floats = self.rows[name].fill_null(0).to_numpy()
        return values


def matching_rows(rows: pa.Table, others: pa.Table) -> pa.Array:
    """Return for each row the position of its item in `others`, or null. No item may be there twice."""
    if not len(rows) or not len(others):
        return pa.nulls(len(rows), pa.int64())
    _, (wanted, listed) = ItemKeys.of([rows, others])
    order = np.argsort(listed)
    found = order[np.searchsorted(listed, wanted, sorter=order).clip(max=len(order) - 1)]
    return pa.array(found, mask=listed[found] != wanted)


def joined(rows: pa.Table, others: pa.Table) -> pa.Table:
    """Return `rows` with the further columns of their items' rows in `others`."""
    further = others.select([name for name in others.column_names if name not in rows.column_names])
    for name, column in zip(
        further.column_names, further.take(matching_rows(rows, others)).columns, strict=True
    ):
        rows = rows.append_column(name, column)
    return rows


def scan_with_details(
    out: Path,
    record: RunRecord,
    table: str,
    columns: Sequence[str] | None,
    scenario: str | None,
    skus: Sequence[str] | None = None,
) -> Iterator[tuple[Iterator[pa.Table], Callable[[], pa.Table]]]:
    """Yield for each file of a table its rows, and a function that reads the details of its items."""
    details = defaultdict(list)
    for name in record["files"]:
        if name.startswith(f"{ITEM_DETAILS}/"):
            details[batch_of(name)].append(name)

    def reader(files: list[str]) -> Callable[[], pa.Table]:
        rows = scan_results(out, record | {"files": files}, ITEM_DETAILS, scenario=None)
        return functools.cache(lambda: pa.concat_tables([*rows] or [_DETAILS.empty_table()]))

    for name in record["files"]:
        if name.startswith(f"{table}/"):
            rows = scan_results(out, record | {"files": [name]}, table, columns, scenario, skus)
            yield rows, reader(details[batch_of(name)])


def scan_items(
    out: Path, record: RunRecord, columns: Sequence[str], scenario: str = BASE
) -> Iterator[ItemPlans]:
    """Yield whole plans, with the key, `period` and `columns`, in pieces of about one row group."""
    require_every_period(record, "each period's stock")
    names = list(dict.fromkeys([*KEY, "period", *columns]))
    for pieces, details in scan_with_details(out, record, "plans", names, scenario):
        for rows in _whole_items(pieces):
            start = _starts(rows)
            position = np.arange(len(rows)) - start[:-1].repeat(np.diff(start))
            yield ItemPlans(rows, start, joined(rows.select(KEY).take(start[:-1]), details()), position)


def scan_orders(
    out: Path, record: RunRecord, columns: Sequence[str], scenario: str = BASE
) -> Iterator[ItemPlans]:
    """Yield what `scan_items` does, or else only the orders, if the run stored no other rows."""
    if not has_only_orders(record):
        yield from scan_items(out, record, columns, scenario)
        return
    names, calendar = list(dict.fromkeys([*KEY, "period", *columns])), calendar_of(record)

    def orders(rows: pa.Table, details: pa.Table) -> ItemPlans:
        items, position = joined(rows.select(KEY), details), period_positions(calendar, rows["period"])
        return ItemPlans(rows, np.arange(len(rows) + 1), items, position, is_whole=False)

    yield orders(no_rows(out, record, "plans", names), _DETAILS.empty_table())  # There may be no order.
    for pieces, details in scan_with_details(out, record, "plans", names, scenario):
        yield from (orders(rows, details()) for rows in pieces)


def _starts(rows: pa.Table) -> Ints:
    """Return each item's first row, and then the number of rows. Every plan starts in the same period."""
    periods = rows["period"].to_numpy()
    return np.append(np.flatnonzero(periods == periods[0]), len(rows))


def _whole_items(pieces: Iterator[pa.Table]) -> Iterator[pa.Table]:
    """Move the rows of an item that continues in the next piece into that piece."""
    held = None
    for rows in pieces:
        if held is not None:
            last = _starts(held)[-2]
            if last:
                yield held.slice(0, last)
            rows = pa.concat_tables([held.slice(last), rows])
        held = rows
    if held is not None:
        yield held
