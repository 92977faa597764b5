"""Fills in the report of a plan or a sweep."""

from dataclasses import replace
from typing import Any, NamedTuple

import pyarrow as pa
import pyarrow.compute as pc

from ...pipeline.results.orders_only import has_only_orders, why_not_stored
from ...pipeline.review.buying.kept_columns import kept_headings
from ...pipeline.review.exceptions import BY_CHOICE, DIP, NO_PLAN, NOT_COVERED, STOCKOUT
from ...pipeline.review.overview import MAX_LISTED, ChartedItem, Overview
from ...pipeline.summary import gap_text
from ..text.comparison import HEADER, comparison_notes, comparison_rows
from ..text.groups import against_apart
from ..text.wording import COST_KINDS, headline
from .charts import gauges, item_chart, over_time, sample_chart
from .plot import Plot
from .resources import resource_charts
from .template import fill

MAX_WARNINGS = 100
_NEEDS_STOCK = "the stock over time, charts of items or advice on open orders"
_EXCEPTIONS = {
    "stockouts": [STOCKOUT],
    "unplanned": [*NO_PLAN, NOT_COVERED, "no_demand"],
    "dips": [DIP],
    "chosen": [BY_CHOICE],
}


class Listed(NamedTuple):
    """Holds the first rows of a list, and how many there are in all."""

    total: int
    rows: list[Any]


class Card(NamedTuple):
    costs: dict[str, Any]
    plot: Plot | None = None
    lead_time: int = 0


def render(overview: Overview) -> str:
    summary = overview.summary
    costs = {kind: summary.totals[f"{kind}_cost"] for kind in COST_KINDS}
    if summary.groups:
        costs["shared charges"] = summary.groups.shared_cost
    timeline, exceptions = overview.totals.timeline, overview.exceptions
    bucket, has_stock = overview.record["bucket"], not has_only_orders(overview.record)
    period = "period" if bucket == "number" else bucket
    overloaded = [row for row in overview.groups.groups.rows() if row["is_overloaded"]]
    return fill(
        "page.html",
        ["page.css"],
        _kept,
        gap_text,
        against_apart,
        overview=overview,
        summary=summary,
        record=overview.record,
        headline=headline(summary),
        period=period,
        overloaded=Listed(summary.groups.overloaded if summary.groups else 0, overloaded),
        resources=[resource_charts(loads, period) for loads in overview.groups.loads],
        **{
            name: Listed(exceptions.count(*problems), exceptions.rows(*problems, limit=MAX_LISTED))
            for name, problems in _EXCEPTIONS.items()
        },
        release=Listed(overview.totals.release.seen, overview.totals.release.rows()),
        release_value=timeline["spend"][0].as_py(),
        first_period=timeline["period"][0].as_py(),
        suppliers=_suppliers(overview.totals.suppliers.table()),
        warnings=summary.warnings[:MAX_WARNINGS],
        kinds=zip(costs, costs.values(), gauges(list(costs.values())), strict=True),
        spend=pc.sum(timeline["spend"]).as_py(),
        is_owed=has_stock and pc.max(timeline["owed"]).as_py() > 0,
        ending_early=has_stock and timeline["items"][0].as_py() - timeline["items"][-1].as_py(),
        left_out=None if has_stock else why_not_stored(overview.record, _NEEDS_STOCK),
        time=over_time(timeline),
        cards=[_card(item) for item in overview.items],
        sweep=_sweep(overview),
    )


def _kept(row: dict[str, Any]) -> str:
    """Return an item's kept columns, such as its description, as one text."""
    return " · ".join(row[name] for name in kept_headings(row).values() if row[name])


def _suppliers(totals: pa.Table) -> Listed:
    """Return each supplier's totals with a bar, the largest spend first, or nothing if none is named."""
    totals = totals.append_column("spend", pc.add(totals["value"], totals["later_value"]))
    if totals["supplier"].null_count == len(totals):
        return Listed(0, [])
    rows = totals.sort_by([("spend", "descending")]).slice(0, MAX_LISTED).to_pylist()
    return Listed(len(totals), list(zip(rows, gauges([row["spend"] for row in rows]), strict=True)))


def _card(item: ChartedItem) -> Card:
    if item.plan is None:
        return Card(item.costs)
    return Card(item.costs, item_chart(item.plan), _lead_time(item.plan))


def _lead_time(plan: pa.Table) -> int:
    """Return the periods from the first order to its arrival, or 0 if nothing is ordered."""
    placed = pc.index(pc.is_valid(plan["arrival_period"]), True).as_py()
    return 0 if placed < 0 else int(pc.index(plan["period"], plan["arrival_period"][placed]).as_py() - placed)


def _sweep(overview: Overview) -> dict[str, Any] | None:
    if (comparison := overview.summary.comparison) is None:
        return None
    changes = gauges([row["total_cost_change"] for row in comparison.rows])
    more_short = [row["more_short"] for row in comparison.rows]
    base, drawn = comparison.rows[0]["total_cost"], overview.sample_costs
    return {
        "header": HEADER,
        "rows": list(zip(comparison_rows(comparison), more_short, changes, strict=True)),
        "notes": comparison_notes(replace(comparison, samples=None)),
        "samples": comparison.samples,
        "base": base,
        "drawn": len(drawn),
        "spread": sample_chart(drawn, base) if len(drawn) else None,
    }
