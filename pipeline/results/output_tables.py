"""Builds the `plans` and `costs` tables."""

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from ...solver.model.batch import (
    COST_KINDS,
    NO_REASON,
    NO_SOURCE,
    ORDER_REASONS,
    Batch,
    Floats,
    Ints,
    PlanRows,
    Records,
)
from ...solver.model.faults import FAULTS, PLANNED, STATUSES
from ...solver.model.parameters import METHODS
from ...solver.model.ragged import starts
from ..common.calendar import Calendar
from .reasons import Quotes, reasons

BASE = "base"
_STATUS_OF_FAULT: Ints = np.array([STATUSES.index(fault.status) for fault in FAULTS])


def later_columns(is_dated: bool) -> dict[str, pa.DataType]:
    """Return the columns of `plans` and `costs` that the first release did not write, with their types."""
    numbers = dict.fromkeys(("stockout_qty", "lost_qty", "safety_stock", "ending_value"), pa.float64())
    numbers |= {"group": pa.string(), "shared_cost": pa.float64(), "apart_qty": pa.float64()}
    return numbers | {"first_stockout": pa.date32() if is_dated else pa.int64()}


def statuses(outcomes: Records) -> Ints:
    """Return each item's status, as a position in STATUSES."""
    return _STATUS_OF_FAULT.take(outcomes["fault"])


def _column(kind: pa.DataType, values: NDArray[np.integer], is_valid: NDArray[np.bool_] | None) -> pa.Array:
    """Wrap contiguous values without copying them. NumPy packs a mask many times as fast as Arrow."""
    validity = None if is_valid is None else pa.py_buffer(np.packbits(is_valid, bitorder="little"))
    return pa.Array.from_buffers(kind, len(values), [validity, pa.py_buffer(values)])


def _coded(positions: NDArray[np.int32 | np.int64], values: pa.Array) -> pa.Array:
    """Return a dictionary column. Parquet needs its nulls among the positions, not among the values."""
    is_valid = None
    for null in np.flatnonzero(values.is_null().to_numpy(zero_copy_only=False)).tolist():
        is_valid = positions != null if is_valid is None else is_valid & (positions != null)
    indices = _column(pa.int32(), np.ascontiguousarray(positions, np.int32), is_valid)
    return pa.DictionaryArray.from_arrays(indices, values.fill_null(""), safe=False)


def costs_table(
    keys: pa.Table, outcomes: Records, seconds: Floats, calendar: Calendar, quotes: Quotes
) -> pa.Table:
    """Return a row of `costs` for each item."""
    status = statuses(outcomes)
    unplanned = status >= len(PLANNED)

    def figures(*names: str) -> dict[str, pa.Array]:
        return {name: pa.array(np.ascontiguousarray(outcomes[name]), mask=unplanned) for name in names}

    first_stockout = pa.array(
        np.ascontiguousarray(outcomes["first_stockout"]), mask=unplanned | (outcomes["stockout_qty"] == 0)
    )
    unsolved = outcomes["method"] == METHODS.index("auto")
    unsolved |= np.isin(status, [STATUSES.index("invalid"), STATUSES.index("no_demand")])
    return pa.table(
        {
            **{name: keys[name] for name in keys.column_names},
            "status": pa.array(STATUSES).take(status),
            "reason": reasons(keys, outcomes, calendar, quotes),
            **figures(*COST_KINDS, "orders", "shortage_qty"),
            "method": pa.array(METHODS).take(
                pa.array(np.ascontiguousarray(outcomes["method"]), mask=unsolved)
            ),
            "solve_seconds": seconds,
            **figures("stockout_qty"),
            "first_stockout": calendar.labels().take(first_stockout),
            **figures("lost_qty", "ending_value"),
        }
    )


def plans_table(
    keys: pa.Table, batch: Batch, outcomes: Records, rows: PlanRows, sources: pa.Array, calendar: Calendar
) -> pa.Table:
    """Return a row of `plans` for each period of each item that has a plan."""
    lengths = batch.lengths()
    if not (planned := statuses(outcomes) < len(PLANNED)).all():
        rows, lengths = rows.take(np.flatnonzero(np.repeat(planned, lengths))), lengths * planned
    key_columns = {}
    for name in keys.column_names:
        encoded = keys[name].combine_chunks().dictionary_encode(null_encoding="encode")
        key_columns[name] = _coded(np.repeat(encoded.indices.to_numpy(), lengths), encoded.dictionary)
    period, arrival_period = _periods(calendar, lengths, batch.parameter("lead_time"), rows.order_qty != 0)
    no_source = pa.nulls(1, pa.string())
    return pa.table(
        {
            **key_columns,
            "period": period,
            **{
                name: getattr(rows, name)
                for name in ("demand", "receipts", "order_qty", "arrival_qty", "stock")
            },
            "source": _coded(rows.source - NO_SOURCE, pa.concat_arrays([no_source, sources])),
            "cost": rows.cost,
            "arrival_period": arrival_period,
            "order_value": rows.order_value,
            "order_reason": _coded(rows.order_reason - NO_REASON, pa.array([None, *ORDER_REASONS])),
            "safety_stock": rows.safety_stock,
            "lost_qty": rows.lost_qty,
        }
    )


def _periods(
    calendar: Calendar, lengths: Ints, lead_times: Floats, is_order: NDArray[np.bool_]
) -> tuple[pa.Array, pa.Array]:
    """Return each row's period, and the period in which its order arrives. Item i has `lengths[i]` rows."""
    kind = calendar.labels().type
    stamps = calendar.stamps().astype(f"i{kind.byte_width}")
    position = np.arange(len(is_order), dtype=np.int32)
    position -= np.repeat(starts(lengths)[:-1].astype(np.int32), lengths)
    lead_time = np.repeat(
        np.where(lengths > 0, lead_times, 0).clip(0, calendar.length).astype(np.int32), lengths
    )
    arrival = stamps.take(position + lead_time, mode="clip")
    return _column(kind, stamps.take(position), None), _column(kind, arrival, is_order)
