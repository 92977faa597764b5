"""Sweeps a batch whose items share suppliers or resources. A changed group is planned again."""

import time
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ....solver.groups.model import NO_GROUP, Group
from ....solver.model.batch import Batch, Floats, Ints, Records
from ....solver.model.faults import PLANNED
from ...batching.planning import KeyedBatch
from ...batching.rules import PlanningRules
from ...groups.links import Links
from ...groups.planning import solve_groups
from ...groups.results import group_tables, name_order_days, take_group_status
from ...groups.sharing import Sharing, sharing_of
from ...results.group_tables import GROUPS
from ...results.output_tables import BASE, statuses
from ...results.tally import Tally
from ..batch_sweep import BatchSweep, Solved, Swept
from ..comparison import GROUP_COUNTS, SUMS, Figures
from ..scenarios import Scenarios
from ..variants import Edits
from .terms import SharedVariant


class GroupSweep(BatchSweep):
    """Solves one scenario at a time, since a group takes far longer than that costs."""

    def __init__(
        self, rules: PlanningRules, scenarios: Scenarios, items: KeyedBatch, all_plans: bool
    ) -> None:
        self._sharing = sharing_of(rules, items)
        super().__init__(rules, scenarios, items, all_plans)

    def results(self, numbers: range) -> Swept:
        pieces = [self._scenario(number) for number in numbers]
        tables = {
            name: pa.concat_tables(each.tables[name] for each in pieces if name in each.tables)
            for name in pieces[0].tables
        }
        return Swept(tables, np.vstack([each.sums for each in pieces]), sum(each.solves for each in pieces))

    def tally(self, costs: pa.Table) -> Tally:
        tally = super().tally(costs)
        tally.groups.count(self.base.group_tables[GROUPS], float(self.base.shared_cost.sum()))
        return tally

    def _scenario(self, number: int) -> Swept:
        scenario = self._scenarios.part(range(number, number + 1))
        changes = ((each, self._matches.of(each["filter"])) for each in scenario.changes)
        shared = SharedVariant(self._sharing.group, changes, scenario.filters)
        keys, edits = self._edits(scenario)
        edited = keys % self._count
        items = self._with_their_groups(edited)
        edits = Edits(np.searchsorted(items, edited[edits.variant]), edits.changes)
        variants = self._variants(np.full(len(items), number), items, edits)
        # A fault in an item's rows holds under every scenario.
        is_changed = variants.is_changed & (self._items.outcomes["fault"][items] == 0)
        active = self._with_their_groups(items[is_changed | shared.is_changed[items]])

        outcomes = self._items.outcomes.copy()
        shared.flag_bad_terms(outcomes, self._items.catalogue.quotes)
        group = replace(shared.group.take(active), batch=variants.batch.take(np.searchsorted(items, active)))
        name = scenario.names[0].as_py()
        varied = self._plan(number, name, active, group, outcomes[active])

        swept, replanned = (
            self._swept(range(number, number + 1), varied),
            varied.group_tables[GROUPS]["group"],
        )
        for table, rows in self.base.group_tables.items():
            kept = rows.filter(pc.invert(pc.is_in(rows["group"], replanned.combine_chunks())))
            kept = kept.set_column(0, "scenario", pa.repeat(name, len(kept)))
            swept.tables[table] = pa.concat_tables([kept, varied.group_tables[table]]).sort_by("group")
        found = swept.tables[GROUPS]["status"].to_pylist()
        for column in GROUP_COUNTS:
            swept.sums[0, SUMS.index(column)] = found.count(column.removesuffix("_groups"))
        return swept

    def _with_their_groups(self, items: Ints) -> Ints:
        labels = self._sharing.links.labels
        return np.union1d(items, np.flatnonzero(np.isin(labels, labels[items]) & (labels != NO_GROUP)))

    def _solve_base(self, batch: Batch) -> Solved:
        group = replace(self._sharing.group, batch=batch)
        return self._plan(0, BASE, np.arange(self._count), group, self._items.outcomes.copy())

    def _plan(self, number: int, name: str, items: Ints, group: Group, outcomes: Records) -> Solved:
        """Plan some items, which hold their groups whole, as a plan of the same input would."""
        rules, catalogue, links = self._rules, self._items.catalogue, self._sharing.links
        own = Links.of(links.items.take(items), links.terms, catalogue.tables["usage"], rules.has_location)
        sharing = Sharing(group, own.only(links.labels[items] != NO_GROUP), self._sharing.shared)
        started = time.perf_counter()
        plans = solve_groups(rules, sharing, outcomes)
        seconds = (time.perf_counter() - started) * outcomes["work"] / max(outcomes["work"].sum(), 1)
        name_order_days(sharing.group, outcomes)
        take_group_status(outcomes, plans.group, plans.verdicts, catalogue.quotes)
        tables = group_tables(rules, sharing.shared, sharing.links.groups, plans.verdicts, plans, name)
        scenarios = np.full(len(items), number)
        return Solved(
            scenarios,
            items,
            group.batch,
            outcomes,
            plans.rows,
            seconds,
            plans.shared_cost,
            plans.apart_qty,
            tables,
        )

    def _costs(self, scenarios: Ints, items: Ints, figures: Figures, seconds: Floats) -> pa.Table:
        costs = super()._costs(scenarios, items, figures, seconds)
        costs = costs.append_column("group", self._sharing.links.group_names().take(items))
        has_no_plan = statuses(figures.outcomes) >= len(PLANNED)
        return costs.append_column("shared_cost", pa.array(figures.shared_cost, mask=has_no_plan))
