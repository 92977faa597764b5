"""Applies scenarios to a batch. A *variant* is one item under one scenario."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from ...solver.model.batch import EVERY_PERIOD, POSITION, STATED_NAN, Batch, Floats, Ints, Records
from ...solver.model.derived import holding_costs
from ...solver.model.parameters import TIER_COLUMNS
from ...solver.model.ragged import ranks, spread
from ..batching.ending import History
from ..batching.planning import KeyedBatch
from ..batching.purchasing.lead_times import days_of_items, lead_times_in_days
from ..batching.purchasing.price_validity import is_closed, open_priced_periods
from ..batching.rules import PlanningRules, days_in_periods
from .scenarios import TARGET_NAMES
from .settings import OPS, TARGETS, TIERS

Draw = Callable[[Batch, NDArray[np.bool_]], Batch]
"""Returns a batch with some demand drawn, and marks the items that changed."""
_SET, _SCALE, _ADD = (OPS.index(op) for op in ("set", "scale", "add"))
_EDITED_LAST = ("holding_cost", "steady_demand", "steady_sd")
"""These may follow from the others."""


def edited(old: Floats, op: Ints, value: Floats) -> Floats:
    """Return values after a change. An unstated value can be set, but not scaled or added to."""
    with np.errstate(all="ignore"):
        new = np.where(op == _SET, value, np.where(op == _SCALE, old * value, old + value))
    return np.where(np.isnan(new), old, new)  # An infinite limit stays so, even when scaled by 0.


@dataclass(frozen=True)
class Edits:
    """Holds changes, each beside the variant that it applies to, in the order in which they were stated."""

    variant: Ints
    changes: Records

    def __getitem__(self, chosen: NDArray[np.bool_] | Ints) -> "Edits":
        # Indexing copies records field by field, which is several times as slow as `take`.
        rows = np.flatnonzero(chosen) if chosen.dtype == np.bool_ else chosen
        return Edits(self.variant.take(rows), self.changes.take(rows))

    def of(self, name: str) -> "Edits":
        """Return the edits that change this parameter or column."""
        chosen = self.changes["target"] == TARGET_NAMES.index(name)
        if name == TIERS + "unit_cost":  # Scaling the price scales the tiers' prices too.
            chosen |= (self.changes["target"] == TARGET_NAMES.index("unit_cost")) & (
                self.changes["op"] == _SCALE
            )
        return self[chosen]

    def rounds(self) -> Iterator["Edits"]:
        """Yield each variant's first edit, then each variant's second, and so on."""
        order = np.argsort(self.variant, kind="stable")
        turn = ranks(self.variant[order])
        order, ends = order[np.argsort(turn, kind="stable")], np.bincount(turn).cumsum().tolist()
        for first, stop in pairwise([0, *ends]):
            yield self[order[first:stop]]


class Variants:
    """Builds `batch`, whose item k is a copy of the base's item `items[k]` with the edits made.

    `is_changed` says which variants differ from their item in the base. `draw` gives a sample its demand.
    """

    def __init__(
        self, rules: PlanningRules, keyed: KeyedBatch, items: Ints, edits: Edits, draw: Draw | None = None
    ) -> None:
        base, self.is_changed = keyed.batch, np.zeros(len(items), np.bool_)
        self.batch = _with_zero_prices(base.take(items), edits.of("unit_cost"))
        targets = [TARGET_NAMES[target] for target in np.unique(edits.changes["target"])]
        columns = base.columns()
        by_period = [
            name
            for name in targets
            if name in columns or (name in POSITION and edits.of(name).changes["is_ranged"].any())
        ]
        for name in targets:
            if name in POSITION and name not in (*by_period, *_EDITED_LAST):
                self._edit_parameter(name, edits.of(name))
        if (name := "lead_time_days") in targets:
            stated_days = days_of_items(rules, keyed.catalogue.items)[keyed.span][items]
            self._edit_days(rules, stated_days, edits.of(name))
        self.batch = cut_to_horizons(self.batch)
        for name in by_period:
            if name != "holding_cost":
                self._edit_column(name, edits.of(name))
        self.batch, _ = open_priced_periods(self.batch)
        self._edit_tiers(edits)
        if draw:
            self.batch = draw(self.batch, self.is_changed)
        if keyed.deferred_history:
            history = _with_demand_edits(keyed.deferred_history.take(items), edits.of("demand"))
            self.batch = history.applied_to(self.batch)
        if (name := "holding_cost") in targets:
            self.batch = _with_holding_costs(self.batch, edits.of(name))
        for name in (name for name in _EDITED_LAST if name in targets):
            (self._edit_column if name in by_period else self._edit_parameter)(name, edits.of(name))

    def _edit(self, name: str, column: Floats, cells: Ints, turn: Edits, edit_of_cell: Ints) -> None:
        """Edit cells of `column` in place."""
        op, value = turn.changes["op"].take(edit_of_cell), turn.changes["value"].take(edit_of_cell)
        old = column[cells]
        new = edited(old, op, value)
        if TARGETS[name].domain.whole:
            with np.errstate(all="ignore"):
                new = np.round(new, 9)  # 10 * 1.1 is not quite 11.
        column[cells] = new
        differs = (new != old) & ~(np.isnan(new) & np.isnan(old))
        self.is_changed[turn.variant.take(edit_of_cell[differs])] = True

    def _edit_parameter(self, name: str, edits: Edits) -> None:
        by_item = self.batch.parameter(name).copy()
        for turn in edits.rounds():
            self._edit_items(name, by_item, turn)
        self.batch = self.batch.with_parameter(name, by_item)

    def _edit_days(self, rules: PlanningRules, stated_days: Floats, edits: Edits) -> None:
        """Edit lead times in days, and round them up to periods again."""
        old, per_year = (self.batch.parameter(name) for name in ("lead_time", "periods_per_year"))
        days = lead_times_in_days(rules.calendar, old, stated_days, per_year)
        for turn in edits.rounds():
            days[turn.variant] = edited(days[turn.variant], turn.changes["op"], turn.changes["value"])
        # Validation names a lead time that is negative, or whose periods have no known length.
        periods = days_in_periods(rules.calendar, days.round(9), per_year)
        periods = np.where(days < 0, np.minimum(periods, -1), np.nan_to_num(periods, nan=STATED_NAN))
        items = np.unique(edits.variant)
        is_usable = (old[items] >= 0) & (old[items] == np.floor(old[items]))
        items = items[is_usable | np.isin(items, edits.variant[edits.changes["op"] == _SET])]
        self.is_changed[items] |= periods[items] != old[items]
        self.batch = self.batch.with_parameter("lead_time", periods[items], items)

    def _edit_items(self, name: str, by_item: Floats, turn: Edits) -> None:
        self._edit(name, by_item, turn.variant, turn, np.arange(len(turn.variant)))

    def _edit_column(self, name: str, edits: Edits) -> None:
        """Edit values by period.

        A change for all periods edits each value where it is stated, for the item or for a period. The two
        are validated differently, and whether a batch has the column depends on its other items.
        """
        batch, column = self.batch, self.batch.column(name)
        by_item = batch.parameter(name).copy() if name in POSITION else None
        lengths = batch.lengths()
        for turn in edits.rounds():
            length = lengths[turn.variant]
            first = np.minimum(turn.changes["first"], length)
            stop = np.where(turn.changes["is_ranged"], np.minimum(turn.changes["stop"], length), length)
            cells, edit = spread(batch.start[turn.variant] + first, stop - first)
            if by_item is not None:
                is_ranged, is_empty = turn.changes["is_ranged"], np.isnan(column[cells])
                kept = is_ranged.take(edit) | ~is_empty
                filled = kept & is_empty
                column[cells[filled]] = by_item[turn.variant[edit[filled]]]
                cells, edit = cells[kept], edit[kept]
                self._edit_items(name, by_item, turn[~is_ranged])
            self._edit(name, column, cells, turn, edit)
        batch = batch.with_column(name, column)
        self.batch = batch if by_item is None else batch.with_parameter(name, by_item)

    def _edit_tiers(self, edits: Edits) -> None:
        by_column = {column.name: edits.of(TIERS + column.name) for column in TIER_COLUMNS}
        if not len(self.batch.tiers) or not any(len(each.variant) for each in by_column.values()):
            return
        count = len(self.is_changed)
        tiers, owner = self.batch.tiers_of(np.arange(count))
        ranged = [each[each.changes["is_ranged"]] for each in by_column.values()]
        tiers, owner = _with_dated_copies(tiers, owner, self.batch.lengths(), ranged)
        # Tiers are in order of variant and period, so those that an edit names lie together.
        end = tiers["period"].max(initial=0) + 1
        place = owner * (end - EVERY_PERIOD) + tiers["period"]
        for name, each in by_column.items():
            for turn in each.rounds():
                named = np.minimum([turn.changes["first"], turn.changes["stop"]], end)
                periods = np.where(turn.changes["is_ranged"], named, [[EVERY_PERIOD], [end]])
                first, stop = np.searchsorted(place, turn.variant * (end - EVERY_PERIOD) + periods)
                cells, edit = spread(first, stop - first)
                kept = ~is_closed(tiers.take(cells)) | (name == "unit_cost")
                self._edit(TIERS + name, tiers[name], cells[kept], turn, edit[kept])
        if len(by_column["min_qty"].variant):
            tiers = tiers[np.lexsort([tiers["min_qty"], tiers["source"], tiers["period"], owner])]
        self.batch = self.batch.with_tiers(tiers, owner)


def cut_to_horizons(batch: Batch) -> Batch:
    """Drop the rows past each item's `periods`, which a sweep keeps in case a scenario raises it."""
    stated, whole = batch.parameter("periods"), batch.lengths()
    lengths = np.where(stated >= 1, np.fmin(stated, whole), whole).astype(np.int64)
    return batch.take(np.arange(len(whole)), lengths) if (lengths < whole).any() else batch


def _with_demand_edits(history: History, edits: Edits) -> History:
    """A change to the demand of all periods is a change of its level, so it applies to the history too."""
    factor, added = np.ones(len(history.total)), np.zeros(len(history.total))
    for turn in edits[~edits.changes["is_ranged"]].rounds():
        items, op, value = turn.variant, turn.changes["op"], turn.changes["value"]
        factor[items] *= np.select([op == _SET, op == _SCALE], [0, value], 1)
        added[items] = edited(added[items], op, value)
    with np.errstate(all="ignore"):
        return history.changed(factor, added)


def _with_zero_prices(batch: Batch, edits: Edits) -> Batch:
    """State the price 0 for items with neither tiers nor a `unit_cost`, so that an edit can add to it."""
    raised = edits.variant[edits.changes["op"] == _ADD]
    first, stop = batch.tier_span[raised].T
    free = raised[np.isnan(batch.parameter("unit_cost")[raised]) & (first == stop)]
    return batch.with_parameter("unit_cost", 0, free) if len(free) else batch


def _with_holding_costs(batch: Batch, edits: Edits) -> Batch:
    """State the `holding_cost` that follows from an item's `holding_rate`, so that an edit can change it."""
    rated = edits.variant[np.isnan(batch.parameter("holding_cost")[edits.variant])]
    if not len(rated):
        return batch
    return batch.with_parameter("holding_cost", holding_costs(batch)[rated], rated)


def _with_dated_copies(
    tiers: Records, owner: Ints, lengths: Ints, ranged: list[Edits]
) -> tuple[Records, Ints]:
    """Copy the undated tiers into each period that an edit names, so that those periods can differ."""
    if not any(len(each.variant) for each in ranged):
        return tiers, owner
    first, stop = lengths.copy(), np.zeros_like(lengths)
    for each in ranged:
        np.minimum.at(first, each.variant, each.changes["first"])
        np.maximum.at(stop, each.variant, each.changes["stop"])
    general = np.flatnonzero(tiers["period"] == EVERY_PERIOD)
    period, row = spread(
        first[owner[general]], np.maximum(np.minimum(stop, lengths) - first, 0)[owner[general]]
    )
    row, width = general[row], max(lengths.max(), tiers["period"].max(initial=0)) + 2
    has_none = ~np.isin(owner[row] * width + period, owner * width + tiers["period"])
    copies = tiers[row[has_none]]
    copies["period"] = period[has_none]
    tiers, owner = np.concatenate([tiers, copies]), np.append(owner, owner[row[has_none]])
    order = np.lexsort([tiers["period"], owner])
    return tiers[order], owner[order]
