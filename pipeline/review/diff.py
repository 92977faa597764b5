"""Compares the orders of two runs, one group of items at a time so that memory stays bounded."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...solver.model.batch import Floats, Ints
from ...solver.model.faults import PLANNED
from ..batching.receipts import NONE
from ..common import keys
from ..common.calendar import Calendar, spell
from ..errors import InputError
from ..results.orders_only import WITHOUT_ORDERS
from ..results.output_tables import BASE
from ..results.read import Path, RunRecord, no_rows, scan_results
from ..results.record import calendar_of
from . import disk_groups
from .pairing import Lines, Mask, Pairs, pair_orders
from .periods import period_positions
from .scenarios import has_scenario, require_plans

CHANGES = ("new", "cancelled", "moved", "resized", "switched")
KINDS = (*CHANGES, "placed", "tolerated", "unchanged")
_KEY = ("sku", "location")
_LINE = (*_KEY, "period", "arrival_period", "order_qty", "order_value", "source", "receipts")
_RANKING = [
    *((name, "descending") for name in ("impact", "units")),
    *((name, "ascending") for name in (*_KEY, "old_period", "new_period")),
]
_ABSENT, _UNPLANNED, _PLANNED = range(3)


@dataclass(frozen=True)
class Tolerance:
    """Says how far an order may change and still be left off the list."""

    share: float = 0
    """Of its old quantity."""
    periods: int = 0


EXACT = Tolerance()


@dataclass
class ChangeTotal:
    """Counts the orders with one kind of change, and adds up their value in each run."""

    orders: int = 0
    old_value: float = 0
    new_value: float = 0


@dataclass
class UnmatchedItems:
    """Counts the items that only one of the runs planned, and their orders in the common periods."""

    count: int = 0
    orders: int = 0
    example: tuple[str, str] | None = None


@dataclass
class Difference:
    """Holds the result of `compare`: totals for each kind of change, and the largest changes."""

    window: Calendar
    """The periods that both runs cover."""
    scenarios: tuple[str, str] = (BASE, BASE)
    """The scenario of the old run, and that of the new one."""
    tolerance: Tolerance = EXACT
    totals: dict[str, ChangeTotal] = field(default_factory=lambda: {kind: ChangeTotal() for kind in KINDS})
    largest: list[dict[str, Any]] = field(default_factory=list)
    unplanned: UnmatchedItems = field(default_factory=UnmatchedItems)
    """Planned in the old run, but without a plan in the new one."""
    absent: UnmatchedItems = field(default_factory=UnmatchedItems)
    """Planned in the old run, but not in the new one at all."""
    gained: UnmatchedItems = field(default_factory=UnmatchedItems)
    """Planned only in the new run."""
    outside: int = 0
    """How many orders of either run were not compared, being placed or due outside the window."""

    @property
    def changes(self) -> int:
        return sum(self.totals[kind].orders for kind in CHANGES)


def compare(
    out: Path,
    old: RunRecord,
    new: RunRecord,
    limit: int,
    scenarios: Sequence[str] = (),
    tolerance: Tolerance = EXACT,
) -> Difference:
    """Compare two runs over the periods that both cover, and keep the `limit` largest changes.

    Two `scenarios` are the old run's and the new run's. A single one is the new run's, and also the old run's
    if that is another sweep that has it.
    """
    result = Difference(_common_periods(old, new), _both_scenarios(out, old, new, scenarios), tolerance)
    # Most periods have no order, so the lines of two runs are seldom more than the rows of one.
    rows = max(record["items"] * calendar_of(record).length for record in (old, new))
    groups = math.ceil(rows / disk_groups.GROUP_ROWS)
    largest: list[pa.Table] = []
    with disk_groups.DiskGroups() as items, disk_groups.DiskGroups() as lines:
        for is_new, record, scenario in zip((False, True), (old, new), result.scenarios, strict=True):
            for costs in scan_results(out, record, "costs", [*_KEY, "status"], scenario):
                _store(items, costs, is_new, groups)
            for rows in _scan_lines(out, record, scenario):
                _store(lines, rows, is_new, groups)
        no_lines = no_rows(out, new, "plans", _LINE).append_column("is_new", pa.array([], pa.bool_()))
        for group in items.groups():
            stored = lines.read(group) if group in lines.groups() else no_lines
            changes = pa.concat_tables([*largest, _compare_group(items.read(group), stored, result, limit)])
            largest = [changes.sort_by(_RANKING).slice(0, limit)]
    result.largest = largest[0].to_pylist()
    return result


def _scan_lines(out: Path, record: RunRecord, scenario: str) -> Iterator[pa.Table]:
    """Yield the periods that have an order or a receipt."""
    for plans in scan_results(out, record, "plans", _LINE, scenario):
        yield plans.filter(pc.or_(pc.greater(plans["order_qty"], 0), pc.not_equal(plans["receipts"], 0)))
    for outline in scan_results(out, record, WITHOUT_ORDERS, (*_KEY, "period", "receipts"), scenario):
        rows = outline.filter(pc.not_equal(outline["receipts"], 0))
        no_order = {
            "arrival_period": pa.nulls(len(rows), rows["period"].type),
            "source": pa.nulls(len(rows), pa.string()),
            **dict.fromkeys(("order_qty", "order_value"), np.zeros(len(rows))),
        }
        yield pa.table({name: no_order[name] if name in no_order else rows[name] for name in _LINE})


def _both_scenarios(out: Path, old: RunRecord, new: RunRecord, asked: Sequence[str]) -> tuple[str, str]:
    before, after = (asked[0], asked[-1]) if asked else (BASE, BASE)
    if len(asked) == 1 and (old["run_id"] == new["run_id"] or not has_scenario(out, old, before)):
        before = BASE
    require_plans(out, new, after)
    require_plans(out, old, before)
    return before, after


def _common_periods(old: RunRecord, new: RunRecord) -> Calendar:
    early, late = sorted(map(calendar_of, (old, new)), key=lambda calendar: calendar.first)
    both = f"Run {old['run_id']} planned {old['calendar']}, and run {new['run_id']} {new['calendar']}."
    if early.unit != late.unit or (early.unit == "week" and (late.first - early.first) % 7):
        raise InputError(f"{both} Their periods do not line up. Name two runs with the same kind of period.")
    if (day := early.first_day_off_in_one(late)) is not None:
        raise InputError(
            f"{both} {spell(day, True)} is a working day in only one of them. Name two runs with the same "
            "days off."
        )
    if (left := early.length - int(early.index(np.array([late.first]))[0])) < 1:
        raise InputError(f"{both} They have no period in common. Name two runs that overlap.")
    return replace(late, length=min(left, late.length))


def _store(stored: disk_groups.DiskGroups, rows: pa.Table, is_new: bool, groups: int) -> None:
    if len(rows):
        group = (keys.item_hashes(rows) % np.uint64(groups)).astype(np.int64)
        stored.add(rows.append_column("is_new", pa.repeat(is_new, len(rows))), group)


def _compare_group(items: pa.Table, rows: pa.Table, result: Difference, limit: int) -> pa.Table:
    """Add one group of items to the result's totals, and return its largest changes."""
    _, (item_codes, row_codes) = keys.ItemKeys.of([items, rows])
    codes, first_row, item = np.unique(item_codes, return_index=True, return_inverse=True)
    state = np.full((2, len(codes)), _ABSENT)
    is_planned = pc.is_in(items["status"], pa.array(PLANNED)).to_numpy()
    state[items["is_new"].to_numpy().astype(np.int64), item] = np.where(is_planned, _PLANNED, _UNPLANNED)

    lines = Lines(
        rows["is_new"].to_numpy(),
        np.searchsorted(codes, row_codes),
        period_positions(result.window, rows["period"]),
        period_positions(result.window, rows["arrival_period"]),
        rows["order_qty"].to_numpy(),
        rows["receipts"].to_numpy(),
    )
    is_inside = (lines.quantity > 0) & (lines.period >= 0) & (lines.period < result.window.length)
    for tally, is_counted in (
        (result.unplanned, (state[0] == _PLANNED) & (state[1] == _UNPLANNED)),
        (result.absent, (state[0] == _PLANNED) & (state[1] == _ABSENT)),
        (result.gained, (state[0] != _PLANNED) & (state[1] == _PLANNED)),
    ):
        if is_counted.any():
            tally.count += int(is_counted.sum())
            tally.orders += int((is_inside & is_counted[lines.item]).sum())
            sku, location = (items[name][first_row[is_counted.argmax()]].as_py() or "" for name in _KEY)
            tally.example = min(tally.example or (sku, location), (sku, location))

    is_compared = is_inside & (state[1] == _PLANNED)[lines.item]
    pairs = pair_orders(lines, is_compared, result.window.length)
    unmatched = is_compared.sum() - (pairs.old != NONE).sum() - (pairs.new != NONE).sum()
    result.outside += int(((lines.quantity > 0) & ~is_inside).sum() + unmatched)

    kind = _kinds(lines, keys.encode([rows], "source")[1][0], pairs, result.tolerance)
    old_value, new_value = _old_and_new(rows["order_value"].to_numpy(), pairs)
    for position, total in enumerate(result.totals.values()):
        total.orders += int((kind == position).sum())
        total.old_value += float(old_value[kind == position].sum())
        total.new_value += float(new_value[kind == position].sum())
    return _largest(rows, pairs, kind, limit)


def _old_and_new(column: Floats | Ints, pairs: Pairs) -> tuple[Floats, Floats]:
    """Return each pair's old and new value. A side without an order (NONE) picks the appended 0."""
    padded = np.append(column, 0).astype(np.float64)
    return padded[pairs.old], padded[pairs.new]


def _kinds(lines: Lines, source: Ints, pairs: Pairs, tolerance: Tolerance) -> Ints:
    """Return each pair's kind of change, as a position in KINDS."""
    old_quantity, new_quantity = _old_and_new(lines.quantity, pairs)
    moved_by, resized_by = (
        abs(np.subtract(*_old_and_new(lines.period, pairs))),
        abs(new_quantity - old_quantity),
    )
    tests: dict[str, Mask] = {
        "placed": pairs.is_placed,
        "new": pairs.old == NONE,
        "cancelled": pairs.new == NONE,
        "moved": moved_by > tolerance.periods,
        "resized": resized_by.round(6) > (tolerance.share * old_quantity).round(6),
        "switched": np.not_equal(*_old_and_new(source, pairs)),
        "tolerated": (moved_by > 0) | (resized_by > 0),
    }
    return np.select(list(tests.values()), [KINDS.index(kind) for kind in tests], KINDS.index("unchanged"))


def _largest(rows: pa.Table, pairs: Pairs, kind: Ints, limit: int) -> pa.Table:
    """Return the largest changes. A resized order counts by its difference, any other by its whole value."""
    sizes = {}
    for name, column in (("impact", "order_value"), ("units", "order_qty")):
        old, new = _old_and_new(rows[column].to_numpy(), pairs)
        sizes[name] = np.where(kind == KINDS.index("resized"), abs(new - old), np.maximum(old, new)).round(6)
    chosen = np.flatnonzero(kind < len(CHANGES))
    if len(chosen) > limit > 0:
        impacts = sizes["impact"][chosen]
        chosen = chosen[impacts >= np.partition(impacts, -limit)[-limit]]
    old_rows, new_rows = pairs.old[chosen], pairs.new[chosen]
    return pa.table(
        {
            "kind": pa.array(KINDS).take(kind[chosen]),
            **{name: rows[name].take(np.maximum(old_rows, new_rows)) for name in _KEY},
            **{name: size[chosen] for name, size in sizes.items()},
            **{
                f"{side}_{name}": rows[name].take(pa.array(positions, mask=positions == NONE))
                for side, positions in (("old", old_rows), ("new", new_rows))
                for name in ("period", "order_qty", "order_value", "source")
            },
        }
    )
