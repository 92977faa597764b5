"""Fills in the report of a replay."""

from collections.abc import Sequence
from typing import NamedTuple

import pyarrow as pa

from ...pipeline.replay.run import summarise_replay
from ...pipeline.results.orders_only import has_only_orders, require_every_period, why_not_stored
from ...pipeline.results.read import Path, RunRecord
from ...pipeline.review.explain_item import read_plan
from ...pipeline.review.replays import MAX_ASKED, ItemSavings, item_costs, item_savings
from ..text.replay import MAX_VERDICTS, Row, percent, policy_table, replay_notes, shown_rows, verdicts
from ..text.wording import headline
from .charts import gauges, item_chart
from .curves import cost_curves
from .plot import Plot
from .template import fill

_COMPARED_BY_ITEM = 3
_CHARTED_AT_EACH_END = 2


class Card(NamedTuple):
    costs: Row
    plot: Plot | None


def render_replay(out: Path, record: RunRecord, skus: Sequence[str]) -> str:
    """Return the page. It charts `skus`, or else the items that gain and lose most."""
    if skus:
        require_every_period(record, "charts of items")
    summary = summarise_replay(record, str(out))
    rows = summary.policies or []
    found, shown = verdicts(rows), shown_rows(rows)
    compared = [verdict for verdict in found if verdict.ours is found[0].ours][:_COMPARED_BY_ITEM]
    savings = [item_savings(out, record, each.ours["scenario"], each.theirs["scenario"]) for each in compared]
    charted = [compared[0].ours, compared[0].theirs] if compared else rows[:1]
    scenarios = [row["scenario"] for row in charted]
    left_out = why_not_stored(record, "charts of items") if has_only_orders(record) else None
    header, *cells = policy_table(shown)
    return fill(
        "replay.html",
        ("page.css", "replay.css"),
        summary=summary,
        record=record,
        headline=headline(summary),
        first=charted[0],
        verdicts=found[:MAX_VERDICTS],
        compared=list(zip(compared, savings, strict=True)),
        header=header,
        policies=list(zip(shown, cells, gauges([row["avoidable_cost"] for row in shown]), strict=True)),
        notes=replay_notes(rows),
        curves=cost_curves(rows),
        is_asked=bool(skus),
        most_charted=MAX_ASKED,
        left_out=left_out,
        cards=[] if left_out else _cards(out, record, scenarios, skus, savings[0] if savings else None),
        percent=percent,
    )


def _cards(
    out: Path, record: RunRecord, scenarios: list[str], skus: Sequence[str], savings: ItemSavings | None
) -> list[Card]:
    """Return a card for each item under each scenario, item after item."""
    extremes = (
        [*savings.gains[:_CHARTED_AT_EACH_END], *savings.losses[:_CHARTED_AT_EACH_END]] if savings else []
    )
    keys = [(row["sku"], row["location"]) for row in extremes]
    if not (wanted := list(dict.fromkeys(skus or [sku for sku, _ in keys]))):
        return []
    sides = [item_costs(out, record, scenario, wanted) for scenario in scenarios]
    pairs = [
        pair for pair in zip(*sides, strict=True) if skus or (pair[0]["sku"], pair[0]["location"]) in keys
    ]
    cards = []
    for costs in (costs for pair in pairs[:MAX_ASKED] for costs in pair):
        plan = read_plan(out, record, costs)
        cards.append(Card(costs, item_chart(pa.Table.from_pylist(plan)) if plan else None))
    return cards
