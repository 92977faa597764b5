"""Says which open orders to expedite, defer or cancel, given that the plan's new orders are placed.

An item's lines are taken in order of due date. A line is needed in the first period in which the stock would
fall below the safety stock, or below zero, with only the lines before it. So the advice holds if all of it is
followed: no period gets a shortage that the plan does not have.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from ....solver.model.batch import Floats, Ints
from ...common.calendar import Calendar
from ...common.cells import stamps
from ...results.details import OPEN_ORDER_LINES, batch_of
from ...results.orders_only import has_only_orders
from ...results.read import Path, RunRecord, scan_results
from ...results.record import calendar_of
from ..exceptions import TopRows
from ..item_plans import ItemPlans, joined, matching_rows, scan_items
from ..periods import period_positions

ADVICE = {
    "missed": ("expedite", "Past due and left out of the plan, and stock runs out without it."),
    "stockout": ("expedite", "Stock runs out before it arrives."),
    "dip": ("expedite", "Stock falls below the safety stock before it arrives."),
    "late": ("expedite", "Past due, and the plan counts on it in its first period."),
    "left_out": ("confirm", "Past due, and left out of the plan. If it is still coming, give it a new date."),
    "early": ("defer", "Stock lasts without it beyond its due date."),
    "unneeded": ("cancel", "Not needed before the plan ends. Check the demand after that."),
}
"""Each case's action and reason, the most urgent first."""
ACTIONS = tuple(dict.fromkeys(action for action, _ in ADVICE.values()))
_URGENT_FIRST = [
    (name, "descending" if name == "value" else "ascending")
    for name in ("rank", "first", "value", "order_id")
]
_LEAST_DAYS_TO_DEFER = 7
"""A smaller change of date is not worth a call to the supplier."""
_HALF_A_TICK = 5e-7


@dataclass(frozen=True)
class Advice:
    counts: dict[str, int]
    """How many lines need each of the ACTIONS."""
    lines: TopRows


def read_advice(out: Path, record: RunRecord, scenario: str, limit: int) -> Advice | None:
    """Return the `limit` most urgent lines, or None if the run has no open orders or stored no stock."""
    if not has_open_orders(record) or has_only_orders(record):
        return None
    advice = Advice(dict.fromkeys(ACTIONS, 0), TopRows(limit, *_URGENT_FIRST))
    for lines in _scan_advice(out, record, scenario):
        advice.lines.add(lines)
        for each in lines["action"].value_counts().to_pylist():
            advice.counts[each["values"]] += each["counts"]
    return advice


def has_open_orders(record: RunRecord) -> bool:
    return any(name.startswith(f"{OPEN_ORDER_LINES}/") for name in record["files"])


def _scan_advice(out: Path, record: RunRecord, scenario: str) -> Iterator[pa.Table]:
    """Yield the lines to act on, with their `action`, `reason`, `needed` period, `value` and details."""
    calendar, batches = calendar_of(record), defaultdict(list)
    for name in record["files"]:
        batches[batch_of(name)].append(name)
    for files in batches.values():
        if has_open_orders(batch := record | {"files": files}):
            lines = pa.concat_tables(scan_results(out, batch, OPEN_ORDER_LINES, scenario=None))
            for plans in scan_items(out, batch, ["stock", "safety_stock", "lost_qty"], scenario):
                item = matching_rows(lines, plans.items)
                if own := lines.filter(item.is_valid()):
                    yield _advice(calendar, plans, own, item.drop_null().to_numpy())


def _advice(calendar: Calendar, plans: ItemPlans, lines: pa.Table, item: Ints) -> pa.Table:
    """`lines` come item by item, in order of due date."""
    stock, safety_stock = plans.numbers("stock") - plans.numbers("lost_qty"), plans.numbers("safety_stock")
    quantity, is_past_due = lines["quantity"].to_numpy(), lines["is_past_due"].to_numpy()
    is_counted, length = lines["period"].is_valid().to_numpy(), np.diff(plans.start)[item]
    due = np.where(is_counted, period_positions(calendar, lines["period"]), length)
    needed, runs_out = np.empty_like(due), np.empty_like(due)
    for first, stop in pairwise([*np.flatnonzero(np.diff(item, prepend=-1)), len(item)]):
        own, rows = slice(first, stop), slice(*plans.start[item[first] : item[first] + 2])
        without = stock[rows] - np.bincount(due[own], quantity[own], length[first] + 1)[:-1].cumsum()
        # A line that the plan left out as past due may never come, so no other line relies on it.
        relied_on = quantity[own] * (is_counted[own] | ~is_past_due[own])
        earlier = relied_on.cumsum() - relied_on
        needed[own] = _first_lacking(safety_stock[rows] - without, earlier)
        runs_out[own] = _first_lacking(-without, earlier)
    cases = {
        "missed": is_past_due & ~is_counted & (runs_out < length),
        "left_out": is_past_due & ~is_counted,
        "stockout": runs_out < due,
        "dip": needed < due,
        "late": is_past_due & (needed == 0),
        "unneeded": is_counted & (needed == length),
        "early": (needed > due) & _is_worth_deferring(calendar, lines, needed),
    }
    rank = np.select(list(cases.values()), [list(ADVICE).index(case) for case in cases], -1)
    actions, reasons = map(pa.array, zip(*ADVICE.values(), strict=True))
    lines = joined(lines, plans.items)
    columns = {
        "rank": rank,
        "action": actions.take(rank.clip(0)),
        "reason": reasons.take(rank.clip(0)),
        "needed": plans.rows["period"].take(pa.array(plans.start[item] + needed, mask=needed == length)),
        "first": np.where(needed < due, needed, 0),  # What is not urgent is ranked by value alone.
        "value": pc.multiply(lines["quantity"], lines["unit_value"]),
    }
    for name, column in columns.items():
        lines = lines.append_column(name, [column] if isinstance(column, np.ndarray) else column)
    return lines.filter(rank >= 0)


def _is_worth_deferring(calendar: Calendar, lines: pa.Table, needed: Ints) -> NDArray[np.bool_]:
    """Return which lines are due well before the period `needed`. One that is past due may come today."""
    if not calendar.is_date:
        return np.ones(len(lines), np.bool_)
    due = np.maximum(stamps(lines["due"])[0], calendar.history_before)
    return np.asarray(calendar.stamps().take(needed, mode="clip") - due >= _LEAST_DAYS_TO_DEFER)


def _first_lacking(lack: Floats, covered: Floats) -> Ints:
    """Return for each `covered` the first period that lacks more than that, or else the number of periods."""
    return np.searchsorted(np.maximum.accumulate(lack), covered + _HALF_A_TICK)
