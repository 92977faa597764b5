"""Replays tables in memory, in the caller's process. It writes no file, and needs no Dask or Prefect."""

from dataclasses import dataclass, field
from typing import Any

import pyarrow as pa

from ...solver.runtime.cache import explain_first_wait
from ..batching.rules import PlanningRules
from ..common.plurals import counted
from ..execution.commit import require_enough_plans
from ..execution.shards import whole_input
from ..keywords import as_plain_text, split_keywords
from ..results.group_tables import BREACHES, LOADS, PURCHASE_ORDERS
from ..results.orders_only import order_rows
from ..results.tally import Tally
from .comparison import Totals
from .items import replay_items
from .past import read_with_past
from .settings import ReplayTableSettings
from .setup import inspect_replay

_SHOWN_SCENARIOS = 30


def replay_tables(demand: Any, items: Any = None, tiers: Any = None, **settings: Any) -> "ReplayedTables":
    """Replay past demand under lotwise and other ordering policies, as `lotwise replay` does for files.

    Args:
        demand: What really happened. Rows before `start` are history.
        items: A row of costs and rules for each item, with its stock at `start`.
        tiers: Price breaks. Each table may be anything that `plan_tables` takes.
        settings: Keywords of `ReplaySettings`, such as `start=13`, `window=9` or `policy=["lotwise", "eoq"]`.
            Those for a cluster do not apply. Any further table, such as `forecasts`, is a keyword too.

    Returns:
        The summary, the costs and what happened in each period as Arrow tables, with the warnings.

    Raises:
        InputError: A setting or a whole table is unusable.
        RunError: No item could be replayed, or more than `max_failed` of them could not.

    >>> demand = {"sku": ["A"] * 5, "period": [1, 2, 3, 4, 5], "demand": [18, 30, 42, 5, 20]}
    >>> costs = {"setup_cost": 80, "holding_cost": 2}
    >>> result = replay_tables(demand, set=costs, forecast="actual", policy=["lot-for-lot", "silver-meal"])
    >>> result.summary.select(["scenario", "total_cost"]).to_pydict()
    {'scenario': ['lot-for-lot', 'silver-meal'], 'total_cost': [400.0, 310.0]}
    """
    chosen, given = split_keywords("replay", ReplayTableSettings, demand, items, tiers, settings)
    (inspection, setup), tally = inspect_replay(chosen, given), Tally()
    tables = whole_input(inspection).tables()
    if setup.rules.has_groups:
        from ..groups.census import Census, count_shard

        rules = PlanningRules.for_tables(inspection)
        inspection.warnings.extend(Census.of([count_shard(rules, tables)]).warnings(rules, inspection))
    explain_first_wait()
    batches = read_with_past(setup, tables, tally.notes)
    results = [each for batch in batches for _, each in replay_items(setup, batch, tally)]
    require_enough_plans(tally, chosen.max_failed, None)
    totals = Totals(setup)
    for each in results:
        for name, rows in {"costs": each.costs, **each.further}.items():
            if name in totals.columns:
                totals.add(name, rows)
    plans = as_plain_text(pa.concat_tables(table for each in results for table in each.plans))
    by_key = [(name, "ascending") for name in ("scenario", "sku", "location")]
    return ReplayedTables(
        summary=totals.summary(),
        costs=pa.concat_tables(each.costs for each in results).sort_by(by_key),
        plans=(order_rows(plans) if chosen.keeps_only_orders() else plans).sort_by("scenario"),
        warnings=inspection.warnings + tally.notes.messages(),
        **{name: results[0].further.get(name) for name in (PURCHASE_ORDERS, LOADS, BREACHES)},  # One batch.
    )


@dataclass(frozen=True, eq=False, repr=False)
class ReplayedTables:
    """Holds the result of `replay_tables`. Costs and plans are in order of scenario, SKU and location."""

    summary: pa.Table
    """A row for each policy and point of the grid, with lotwise's saving against it."""
    costs: pa.Table
    """A row for each scenario and item, with the reason if the item is left out."""
    plans: pa.Table
    """What happened in each scenario, to each item that is compared, in each period."""
    warnings: list[str]
    purchase_orders: pa.Table | None = field(default=None, kw_only=True)
    """Each policy's orders to suppliers. This and the next two are None unless items share terms."""
    loads: pa.Table | None = field(default=None, kw_only=True)
    """Each policy's use of each resource in each period."""
    breaches: pa.Table | None = field(default=None, kw_only=True)
    """A row for each time that a policy broke a minimum, a capacity or a supplier's order days."""

    def __repr__(self) -> str:
        first = self.summary.slice(0, _SHOWN_SCENARIOS).to_pylist()
        compared, items, forecast = (first[0][name] for name in ("compared", "items", "forecast"))
        lines = [f"Replayed {compared:,} of {counted(items, 'item')}, forecast={forecast!r}."]
        for row in first:
            fill_rate = "" if row["fill_rate"] is None else f", fill rate {row['fill_rate']:.1%}"
            broken = f", shared rules broken: {row[BREACHES]:,}" if row.get(BREACHES) else ""
            lines.append(f"{row['scenario']}: avoidable cost {row['avoidable_cost']:,.2f}{fill_rate}{broken}")
        if len(self.summary) > len(first):
            lines.append(f"See .summary for {counted(len(self.summary) - len(first), 'more scenario')}.")
        return "\n".join([*lines, *(f"Warning: {warning}" for warning in self.warnings)])
