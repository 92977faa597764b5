"""Counts the rows of each period of a table. Statistics would show neither the step nor a mistyped period."""

import collections
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from ...solver.model.batch import Ints
from ..common.calendar import spell
from ..common.cells import numbers, stamps
from ..common.plurals import counted
from ..errors import InputError
from ..options import thread_pool
from .discovery import InputTables
from .table import columns
from .table.input_table import InputTable
from .table.parts import Part

_MAX_DISTINCT_PERIODS = 200_000


@dataclass(frozen=True)
class Periods:
    """The distinct periods of a table in order, each with its number of rows and a file that has it."""

    is_date: bool
    stamps: Ints
    rows: Ints
    files: list[str]

    def __len__(self) -> int:
        return len(self.stamps)

    def __getitem__(self, which: slice | NDArray[np.bool_]) -> "Periods":
        files = [self.files[k] for k in np.arange(len(self))[which]]
        return Periods(self.is_date, self.stamps[which], self.rows[which], files)

    def cite(self, position: int) -> str:
        rows = counted(self.rows[position], "row")
        return f"{self.files[position]}: period {spell(self.stamps[position], self.is_date)} ({rows})"


def scan_periods(table: InputTable, opened: InputTables) -> Periods | None:
    """Return the periods of the rows that `where` keeps, or None if there are none."""
    rows: dict[int, int] = {}
    files: dict[int, str] = {}
    first: tuple[str, bool] | None = None

    def count(part: Part) -> list[pa.StructArray]:
        return [pc.value_counts(each["period"].drop_null()) for each in _read(part, opened)]

    with thread_pool(min(8, pa.cpu_count())) as pool:
        counted = pool.map(count, (part for _, part in table.parts))
        for (file, _), batches in zip(table.parts, counted, strict=True):
            for counts in filter(len, batches):
                values = counts.field("values")
                is_date = pa.types.is_date(values.type)
                first = first or (file, is_date)
                require_one_kind(*first, file, is_date)
                if max(len(values), len(rows)) > _MAX_DISTINCT_PERIODS:
                    raise InputError(
                        f"{file}: column period has more than {_MAX_DISTINCT_PERIODS:,} different values. "
                        "Check that it is the right column."
                    )
                found = (values.view(pa.int32()) if is_date else values).to_pylist()
                for stamp, times in zip(found, counts.field("counts").to_pylist(), strict=True):
                    rows[stamp] = rows.get(stamp, 0) + times
                    files.setdefault(stamp, file)
    if first is None:
        return None
    order = sorted(rows)
    return Periods(first[1], np.array(order), np.array([rows[s] for s in order]), [files[s] for s in order])


def require_one_kind(
    file: str, is_date: bool, other_file: str, other_is_date: bool, role: str = "period"
) -> None:
    if is_date != other_is_date:
        with_dates, with_numbers = (file, other_file) if is_date else (other_file, file)
        raise InputError(
            f"{other_file}: column {role} holds dates in {with_dates} but whole numbers in {with_numbers}. "
            "Use one kind throughout."
        )


@dataclass(frozen=True)
class ReceiptScan:
    """Finds the periods of the demand table that hold nothing but receipts."""

    table: InputTable
    opened: InputTables

    def only_receipts(self, periods: Periods) -> dict[int, int]:
        """Return those among `periods`, each with how many of its rows state a demand of 0.

        Reading stops once each has shown another row, which usually takes one batch.
        """
        if "receipts" not in self.table.roles:
            return {}
        left, zeros = periods.stamps, collections.Counter[int]()
        parts = sorted(self.table.parts, key=lambda named: named[0] not in periods.files[:1])
        for rows in (rows for _, part in parts for rows in _read(part, self.opened, "demand", "receipts")):
            stamp, is_dated = stamps(rows["period"])
            is_asked = is_dated & np.isin(stamp, left)
            rows, stamp = rows.filter(is_asked), stamp[is_asked]
            demand, receipts = (
                numbers(rows[name]) if name in rows.column_names else np.full(len(rows), np.nan)
                for name in ("demand", "receipts")
            )
            is_receipt = (np.abs(receipts) > 0) & ~(np.abs(demand) > 0)
            if not len(left := left[~np.isin(left, stamp[~is_receipt])]):
                break
            zeros.update(stamp[np.isin(stamp, left) & (demand == 0)].tolist())
        return {stamp: zeros[stamp] for stamp in left.tolist()}


def _read(part: Part, opened: InputTables, *further: str) -> Iterator[pa.Table]:
    items = opened.where_items
    for rows in part.read(("period", *further, *(() if items is None else columns.KEY))):
        if "period" in rows.column_names:
            if items is not None:
                near = items.filter(pc.is_in(items["sku"], rows["sku"].unique().cast(pa.string())))
                rows = rows.filter(opened.selection.picks(rows, near))
            yield rows
