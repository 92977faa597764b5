"""Lays a shard's demand rows out on the calendar, as batches of bounded size for the solver."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from ...solver.model.batch import EVERY_PERIOD, POSITION, Batch, Floats, Ints, Records
from ...solver.model.faults import Fault, flag
from ...solver.model.parameters import BY_NAME, DEMAND, RECEIPTS, Parameter
from ...solver.model.ragged import starts, stop_within
from ...solver.model.validation import outside
from ..common.cells import disagreeing, numbers, stamps
from ..inputs.table.parts import BATCH_ROWS
from ..results.counted_warnings import CountedWarnings
from .catalogue import Catalogue
from .rules import PlanningRules

_LONGEST_PERIOD = 31


@dataclass(frozen=True)
class DemandRows:
    """Holds the rows within their item's horizon. `values` has demand, and any receipts and parameters."""

    item: Ints
    period: Ints
    values: dict[str, Floats]

    def __getitem__(self, rows: NDArray[np.bool_]) -> "DemandRows":
        return DemandRows(self.item[rows], self.period[rows], {k: v[rows] for k, v in self.values.items()})


def batches(
    rules: PlanningRules,
    catalogue: Catalogue,
    demand: pa.Table,
    notes: CountedWarnings,
    only: range | None = None,
) -> Iterator[tuple[slice, Batch]]:
    """Yield each batch with the items that it holds. Faults are written to the catalogue's outcomes."""
    stated = catalogue.parameters[:, POSITION["periods"]]
    horizon = np.where(
        (stated >= 1) & rules.cuts_horizons, np.fmin(stated, rules.calendar.length), rules.calendar.length
    ).astype(np.int64)
    rows = _on_calendar(rules, catalogue, demand, horizon, notes)
    start = starts(horizon)
    first, end = (0, len(catalogue)) if only is None else (only.start, only.stop)
    while first < end:
        stop = min(end, stop_within(start, first, 5 * BATCH_ROWS // 4))
        stop = end if rules.has_groups else stop  # A group must be in one batch.
        items = slice(first, stop)
        own = rows if stop - first == len(catalogue) else rows[(rows.item >= first) & (rows.item < stop)]
        cell = (start - start[first]).take(own.item) + own.period
        size = int(start[stop] - start[first])
        columns = _densify(rules, own, cell, size, catalogue.outcomes, notes)
        batch = Batch.from_columns(
            start[first : stop + 1] - start[first],
            columns,
            catalogue.parameters[items],
            catalogue.tiers,
            catalogue.tier_span[items],
        )
        notes.add("unpriced_items", count_unpriced(batch, catalogue.has_tiers[items]))
        yield items, batch
        first = stop


def count_unpriced(batch: Batch, has_tiers: NDArray[np.bool_]) -> int:
    """Count the items whose tiers are all dated, and leave a period with no price at all."""
    first, stop = batch.tier_span.T
    period = np.append(batch.tiers["period"], 0)
    is_dated = has_tiers & ((first == stop) | (period[first] != EVERY_PERIOD))
    items = np.flatnonzero(is_dated & np.isnan(batch.parameter("unit_cost")))
    if not len(items):
        return 0
    tiers, position = batch.tiers_of(items)
    owner = items[position]
    cell = batch.start[owner] + tiers["period"]
    is_free = np.isnan(batch.column("unit_cost"))
    is_free[cell[cell < batch.start[owner + 1]]] = False
    return int(np.logical_or.reduceat(is_free, batch.start[:-1])[items].sum())


def _on_calendar(
    rules: PlanningRules, catalogue: Catalogue, demand: pa.Table, horizon: Ints, notes: CountedWarnings
) -> DemandRows:
    item = catalogue.item_of_row
    if not len(demand):
        return DemandRows(item, item, {"demand": np.zeros(0)})
    stamp, is_dated = stamps(demand["period"])
    flag(catalogue.outcomes, item[~is_dated], Fault.EMPTY_PERIOD)
    names = [name for name in ("receipts", *POSITION) if name in demand.column_names]
    names = ["demand", *(name for name in names if demand[name].null_count < len(demand))]
    rows = DemandRows(item, rules.calendar.index(stamp), {name: numbers(demand[name]) for name in names})

    is_history = is_dated & (stamp < rules.calendar.history_before)
    is_late = is_dated & (
        rows.period >= (horizon[0] if horizon.min() == horizon.max() else horizon.take(item))
    )
    kept = is_dated & ~is_history & ~is_late
    if demand["demand"].null_count:
        notes.add("empty_demand", (kept & np.isnan(rows.values["demand"])).sum())
    if rules.calendar.sums_finer_dates and {"firm_order", "capacity"} & rows.values.keys():
        _flag_daily_rules(rows[kept], stamp[kept], rules.calendar.length, catalogue.outcomes)
    if "receipts" in rows.values:
        has_receipt = np.abs(rows.values["receipts"]) > 0
        past_due = has_receipt & is_history
        notes.add("late_receipts", (has_receipt & is_late).sum())
        notes.add("past_due_counted" if rules.count_past_due else "past_due", past_due.sum())
        if rules.count_past_due and past_due.any():
            values = {
                k: v if k == "receipts" else np.where(past_due, np.nan, v) for k, v in rows.values.items()
            }
            rows, kept = DemandRows(item, np.where(past_due, 0, rows.period), values), kept | past_due
    return rows if kept.all() else rows[kept]


def _flag_daily_rules(rows: DemandRows, stamp: Ints, length: int, outcomes: Records) -> None:
    """Flag a firm order or a capacity of 0 on one date that would be misread as its whole period's."""
    cell = rows.item * length + rows.period
    if "firm_order" in rows.values:
        clash, _ = disagreeing(cell, np.where(rows.values["firm_order"] > 0, stamp, np.nan))
        flag(outcomes, rows.item[clash], Fault.FIRM_ON_SEVERAL_DATES, period=rows.period[clash])
    if "capacity" in rows.values:
        is_closed = rows.values["capacity"] == 0
        is_open = np.isnan(rows.values["capacity"]) & ~np.isnan(rows.values["demand"])
        clash = np.flatnonzero(is_open & np.isin(cell, cell[is_closed]))
        dated = cell * _LONGEST_PERIOD + stamp % _LONGEST_PERIOD
        clash = clash[~np.isin(dated[clash], dated[is_closed])]
        clash = clash[np.argsort(cell[clash])]
        flag(outcomes, rows.item[clash], Fault.CLOSED_ON_SOME_DATES, period=rows.period[clash])


def _densify(
    rules: PlanningRules, rows: DemandRows, cell: Ints, size: int, outcomes: Records, notes: CountedWarnings
) -> dict[str, Floats]:
    """Return each column with one value for each item and period."""
    in_order = bool((cell[1:] > cell[:-1]).all())
    repeats = np.zeros(0, np.int64) if in_order else np.flatnonzero(np.bincount(cell).take(cell) > 1)
    if len(repeats) and not rules.calendar.sums_finer_dates:
        with_demand = cell[repeats][~np.isnan(rows.values["demand"][repeats])]
        notes.add("repeated_rows", len(with_demand) - len(np.unique(with_demand)))
    dense = {}
    for name, values in rows.values.items():
        flow = {"demand": DEMAND, "receipts": RECEIPTS}.get(name)
        if in_order and len(cell) == size:
            column = values.copy()
        else:
            column = np.full(size, np.nan)
            column[cell] = values
        if len(repeats):
            stated = repeats[~np.isnan(values[repeats])]
            if flow or name == "demand_sd":
                _add_up(flow or BY_NAME[name], rows, stated, cell, column, outcomes)
            else:
                _merge_equal(name, rows, stated, cell, column, outcomes)
        if flow:
            column[np.isnan(column)] = 0
        dense[name] = column
    return dense


def _add_up(
    flow: Parameter, rows: DemandRows, repeats: Ints, cell: Ints, column: Floats, outcomes: Records
) -> None:
    """Add up repeated rows in order of size, so that rounding does not depend on the order of the rows.

    Forecast errors are independent, so they add up in squares.
    """
    values = rows.values[flow.name]
    repeats = repeats[np.lexsort((values[repeats], cell[repeats]))]
    bad = repeats[outside(values[repeats], flow.domain)]
    flag(
        outcomes,
        rows.item[bad],
        Fault.BAD_PERIOD_VALUE,
        column=flow,
        period=rows.period[bad],
        value=values[bad],
    )
    column[cell[repeats]] = 0
    with np.errstate(all="ignore"):
        (np.hypot if flow.name == "demand_sd" else np.add).at(column, cell[repeats], values[repeats])


def _merge_equal(
    name: str, rows: DemandRows, repeats: Ints, cell: Ints, column: Floats, outcomes: Records
) -> None:
    """Give repeated rows their one value of a parameter, and flag the items whose rows disagree."""
    values = rows.values[name]
    column[cell[repeats]] = values[repeats]
    low, high = (repeats[side] for side in disagreeing(cell[repeats], values[repeats]))
    flag(
        outcomes,
        rows.item[low],
        Fault.PERIOD_ROWS_DISAGREE,
        column=BY_NAME[name],
        period=rows.period[low],
        value=values[low],
        other=values[high],
    )
