"""Plans tables in memory. It reads and writes no file, so every kind of run and `plan_tables` share it."""

import time
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

import pyarrow as pa

from ...solver.model.batch import Batch, Floats, PlanRows, Records
from ...solver.model.ragged import stop_within
from ...solver.model.validation import validate
from ...solver.runtime import engine
from ..results.counted_warnings import CountedWarnings
from ..results.output_tables import BASE, costs_table, plans_table
from ..results.tally import Tally
from .catalogue import Catalogue, build_catalogue
from .ending import History, count_few_cycles
from .freezing import freeze, match_previous, with_previous_plan
from .item_defaults import count_defaults
from .item_parameters import count_idle_parameters
from .open_orders import with_open_orders
from .order_dates import note_order_dates
from .purchasing.price_validity import open_priced_periods
from .purchasing.whole_units import note_fractional_orders
from .redating import redate
from .rules import PlanningRules
from .series import batches


@dataclass(frozen=True)
class KeyedBatch:
    """A batch for the solver, which holds the items `span` of a catalogue."""

    catalogue: Catalogue
    span: slice
    batch: Batch
    deferred_history: History | None = field(default=None, kw_only=True)
    """The items' demand before the start, if `rules.defers_history` and an open ending needs it."""

    def __len__(self) -> int:
        return int(self.span.stop - self.span.start)

    @property
    def outcomes(self) -> Records:
        """The faults found so far. Solving writes each item's result here."""
        return self.catalogue.outcomes[self.span]

    def keys(self) -> pa.Table:
        """Return the key columns of the results, for the base scenario."""
        sku, location = self.catalogue.sku[self.span], self.catalogue.location[self.span]
        return pa.table({"scenario": pa.repeat(BASE, len(self)), "sku": sku, "location": location})

    def parts(self, rows: int) -> Iterator["KeyedBatch"]:
        """Yield the items in order, in batches of at most so many rows. An item is never split."""
        first = 0
        while first < len(self):
            stop = stop_within(self.batch.start, first, rows)
            span = slice(self.span.start + first, self.span.start + stop)
            yield KeyedBatch(self.catalogue, span, self.batch.part(first, stop))
            first = stop


@dataclass(frozen=True)
class BatchResults:
    costs: pa.Table
    plans: pa.Table
    tally: Tally
    further: dict[str, pa.Table] = field(default_factory=dict)
    """Other result tables, by name."""


def read_batches(
    rules: PlanningRules, tables: Mapping[str, pa.Table], notes: CountedWarnings, only: range | None = None
) -> Iterator[KeyedBatch]:
    """Yield the items of the tables in key order, as batches of bounded size.

    `tables` must hold every row of their SKUs. `notes` counts what deserves a warning. `only` picks items by
    their position.
    """
    tables = {**tables, "demand": redate(rules.calendar, tables["demand"], notes)}
    catalogue = build_catalogue(rules, tables, notes)
    previous = match_previous(rules, catalogue, tables["previous"])
    history = History.of(rules, catalogue, tables["demand"])
    for span, batch in batches(rules, catalogue, tables["demand"], notes, only):
        count_defaults(batch, catalogue.set_takers, span, notes)
        own_history = history.take(span) if history else None
        if own_history and not rules.defers_history:
            batch, own_history = own_history.applied_to(batch), None
        batch, unpriced = open_priced_periods(batch)
        if len(unpriced):
            first = span.start + unpriced[0]
            example = catalogue.sku[first].as_py() or "", catalogue.location[first].as_py() or ""
            notes.add("no_valid_price", len(unpriced), example)
        batch = with_open_orders(rules, batch, span, catalogue.open_orders, notes)
        if rules.previous_periods:
            batch = with_previous_plan(batch, span, previous, rules.previous_periods)
        count_idle_parameters(rules, batch, catalogue.sku[span], catalogue.location[span], notes)
        if rules.freeze:
            catalogue.outcomes["frozen"][span] = rules.freeze
            batch = freeze(rules, batch, span, previous, notes)
        yield KeyedBatch(catalogue, span, batch, deferred_history=own_history)


def plan_batch(rules: PlanningRules, items: KeyedBatch) -> BatchResults:
    """Solve a batch, and return its rows of the `costs` and `plans` tables."""
    return batch_results(rules, items, *solve_timed(items.batch, items.outcomes, rules.method))


def batch_results(rules: PlanningRules, items: KeyedBatch, rows: PlanRows, seconds: Floats) -> BatchResults:
    """Return the tables of a solved batch."""
    keys, outcomes = items.keys(), items.outcomes
    costs = costs_table(keys, outcomes, seconds, rules.calendar, items.catalogue.quotes)
    plans = plans_table(keys, items.batch, outcomes, rows, items.catalogue.sources, rules.calendar)
    tally = Tally.of(outcomes, costs)
    tally.few_cycles = count_few_cycles(rules, items.batch, outcomes)
    note_order_dates(rules, plans, tally.notes)
    note_fractional_orders(rules.calendar, items.batch, rows.order_qty, costs, tally.notes)
    return BatchResults(costs, plans, tally)


def check_batch(rules: PlanningRules, items: KeyedBatch) -> pa.Table:
    """Return a batch's rows of `costs` without solving it. An item with no visible problem is `optimal`."""
    _, seconds = solve_timed(items.batch, items.outcomes, None)
    return costs_table(items.keys(), items.outcomes, seconds, rules.calendar, items.catalogue.quotes)


def solve_timed(batch: Batch, outcomes: Records, method: str | None) -> tuple[PlanRows, Floats]:
    """Return the plans, and each item's share of the batch's time, in proportion to its counted work."""
    started = time.perf_counter()
    validate(batch, outcomes)
    rows = engine.solve_valid(batch, outcomes, method)
    return rows, (time.perf_counter() - started) * outcomes["work"] / max(outcomes["work"].sum(), 1)
