"""Solves one batch for the base and under each scenario, and builds its result tables."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from ...solver.model.batch import Batch, Floats, Ints, PlanRows, Records
from ...solver.model.faults import PLANNED
from ..batching.planning import KeyedBatch, solve_timed
from ..batching.rules import PlanningRules
from ..inputs.table.parts import BATCH_ROWS
from ..results.output_tables import costs_table, plans_table, statuses
from ..results.tally import Tally
from . import sampling
from .comparison import Figures, sums
from .matching import match
from .scenarios import Scenarios
from .variants import Edits, Variants, cut_to_horizons

_CHUNK_ROWS = BATCH_ROWS // 2


@dataclass(frozen=True)
class Solved:
    """Holds variants and their results. Variant k is the base's item `items[k]` under `scenarios[k]`."""

    scenarios: Ints
    items: Ints
    batch: Batch
    outcomes: Records
    rows: PlanRows
    seconds: Floats
    shared_cost: Floats
    apart_qty: Floats | None = None
    """[row], in a run with groups."""
    group_tables: dict[str, pa.Table] = field(default_factory=dict)

    def repeated(self, chosen: Ints, scenarios: Ints) -> "Solved":
        """Return the results of the `chosen` variants as those of other scenarios."""
        rows = self.batch.rows_of(chosen)
        return Solved(
            scenarios,
            self.items[chosen],
            self.batch.take(chosen),
            self.outcomes[chosen],
            self.rows.take(rows),
            self.seconds[chosen],
            self.shared_cost[chosen],
            None if self.apart_qty is None else self.apart_qty[rows],
        )

    def figures(self) -> Figures:
        """Return what is compared with the base."""
        last, has_plan = self.batch.start[1:] - 1, statuses(self.outcomes) < len(PLANNED)
        closing = (np.where(has_plan, each[last], 0) for each in (self.rows.stock, self.rows.safety_stock))
        return Figures(self.outcomes, self.shared_cost, *closing)


class Swept(NamedTuple):
    """Holds a batch's results under some scenarios."""

    tables: dict[str, pa.Table]
    sums: Floats
    """A row of `comparison.SUMS` for each scenario."""
    solves: int


class BatchSweep:
    """Solves one batch for the base and then for a few scenarios at a time, so that memory stays bounded."""

    def __init__(
        self, rules: PlanningRules, scenarios: Scenarios, items: KeyedBatch, all_plans: bool
    ) -> None:
        catalogue, span, batch = items.catalogue, items.span, cut_to_horizons(items.batch)
        self._rules, self._scenarios, self._all_plans = rules, scenarios, all_plans
        self._items, self._count = items, len(items)
        self._matches = match(rules, scenarios.filters, items)
        self._streams = sampling.item_streams(catalogue.sku[span], catalogue.location[span], scenarios.seed)
        history = items.deferred_history
        self.base = self._solve_base(history.applied_to(batch) if history else batch)

    def chunks(self) -> Iterator[range]:
        """Yield the scenario numbers in groups that are small enough to solve at once."""
        scenarios, batch = self._scenarios, self._items.batch
        rows = len(batch.demand)
        if scenarios.changes["is_ranged"].any():  # Tiers may then be copied for each period.
            rows += int(np.diff(batch.tier_span).ravel() @ batch.lengths())
        size = max(1, _CHUNK_ROWS // rows)
        return (scenarios.numbers[first : first + size] for first in range(0, len(scenarios), size))

    def results(self, numbers: range) -> Swept:
        """Solve the variants that differ from the base under these scenarios."""
        keys, edits = self._edits(self._scenarios.part(numbers))
        scenario, item = np.divmod(keys, self._count)
        variants = self._variants(scenario, item, edits)
        # A fault in an item's rows holds under every scenario. A bad value may be changed, and is rechecked.
        is_active, batch = variants.is_changed & (self._items.outcomes["fault"][item] == 0), variants.batch
        if not is_active.all():
            active = np.flatnonzero(is_active)
            scenario, item, batch = scenario[active], item[active], batch.take(active)
        return self._swept(numbers, self._solve(scenario, item, batch))

    def tally(self, costs: pa.Table) -> Tally:
        """Return the counts and totals of the base, whose rows `costs` starts with."""
        return Tally.of(self.base.outcomes, costs)

    def _swept(self, numbers: range, varied: Solved) -> Swept:
        cells, base = (varied.scenarios - numbers.start) * self._count + varied.items, self.base.figures()
        figures = Figures._make(np.tile(each, len(numbers)) for each in base)
        for every, own in zip(figures, varied.figures(), strict=True):
            every[cells] = own
        size = len(figures.outcomes)
        seconds, is_changed = np.zeros(size), np.zeros(size, np.bool_)
        seconds[cells], is_changed[cells] = varied.seconds, True
        if numbers.start == 0:
            seconds[: self._count] = self.base.seconds
        scenario, item = np.divmod(np.arange(size) + numbers.start * self._count, self._count)
        tables = {"costs": self._costs(scenario, item, figures, seconds)}
        if self._all_plans:
            same = np.flatnonzero(~is_changed)
            unchanged = self.base.repeated(item[same], scenario[same])
            tables["plans"] = pa.concat_tables([self._plans(unchanged), self._plans(varied)])
        elif numbers.start == 0:
            tables["plans"] = self._plans(self.base)
        by_scenario = Figures._make(np.reshape(each, (len(numbers), -1)) for each in figures)
        return Swept(tables, sums(by_scenario, base, is_changed.reshape(len(numbers), -1)), len(cells))

    def _edits(self, scenarios: Scenarios) -> tuple[Ints, Edits]:
        """Return the variants that may have changed, as sorted `scenario * count + item`, and edits."""
        change, item = self._matches.expand(scenarios.changes)
        changes, count = scenarios.changes.take(change), self._count
        edited, variant = np.unique(changes["scenario"] * count + item, return_inverse=True)
        first_sample = max(scenarios.first, scenarios.first_sample)
        sampled = np.arange(first_sample * count, scenarios.numbers.stop * count)
        return np.append(edited, sampled), Edits(variant, changes)

    def _variants(self, scenario: Ints, item: Ints, edits: Edits) -> Variants:
        scenarios = self._scenarios
        first = int(np.searchsorted(scenario, scenarios.first_sample))

        def draw(batch: Batch, is_changed: NDArray[np.bool_]) -> Batch:
            drawn = np.arange(batch.start[first], batch.start[-1])
            owner, forecast = batch.item_of_row()[drawn[0] :], batch.demand[drawn[0] :]
            stamps = self._rules.calendar.regular_stamps().take(drawn - batch.start.take(owner))
            samples = scenario - scenarios.first_sample + 1
            demand = sampling.draw(forecast, self._streams[item], samples, owner, stamps, scenarios.demand_cv)
            is_changed[owner[demand != forecast]] = True
            return batch.with_column("demand", demand, drawn)

        return Variants(self._rules, self._items, item, edits, draw if first < len(item) else None)

    def _solve_base(self, batch: Batch) -> Solved:
        return self._solve(np.zeros(self._count, np.int64), np.arange(self._count), batch)

    def _solve(self, scenarios: Ints, items: Ints, batch: Batch) -> Solved:
        outcomes = self._items.outcomes[items]
        rows, seconds = solve_timed(batch, outcomes, self._rules.method)
        return Solved(scenarios, items, batch, outcomes, rows, seconds, np.zeros(len(items)))

    def _keys(self, scenarios: Ints, items: Ints) -> pa.Table:
        names, catalogue = (
            self._scenarios.names.take(scenarios - self._scenarios.first),
            self._items.catalogue,
        )
        sku, location = (key[self._items.span].take(items) for key in (catalogue.sku, catalogue.location))
        return pa.table({"scenario": names, "sku": sku, "location": location})

    def _costs(self, scenarios: Ints, items: Ints, figures: Figures, seconds: Floats) -> pa.Table:
        keys, quotes = self._keys(scenarios, items), self._items.catalogue.quotes
        return costs_table(keys, figures.outcomes, seconds, self._rules.calendar, quotes)

    def _plans(self, solved: Solved) -> pa.Table:
        keys, sources = self._keys(solved.scenarios, solved.items), self._items.catalogue.sources
        plans = plans_table(keys, solved.batch, solved.outcomes, solved.rows, sources, self._rules.calendar)
        if solved.apart_qty is None:
            return plans
        has_plan = np.repeat(statuses(solved.outcomes) < len(PLANNED), solved.batch.lengths())
        return plans.append_column("apart_qty", [solved.apart_qty[has_plan]])
