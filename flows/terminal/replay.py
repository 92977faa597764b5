"""Formats a replay's comparison, and what `lotwise show` prints of a replay."""

import textwrap
from collections.abc import Sequence
from typing import Any

from ..text.replay import Row, findings, percent, policy_table, replay_notes, shown_rows
from ..text.wording import COST_KINDS, counted, money
from .columns import aligned
from .lines import item_name, labelled, quantity, run_name

_ALWAYS = {"forecast": "FORECAST", "demand": "DEMAND", "order_qty": "ORDER", "arrival_qty": "ARRIVES"}
_FIGURES = _ALWAYS | {"receipts": "RECEIPTS", "lost_qty": "LOST", "stock": "STOCK", "safety_stock": "SAFETY"}
_SHOWN_AS_ZERO = ("forecast", "demand", "stock")


def policy_lines(rows: Sequence[Row], width: int | None) -> list[str]:
    """Return the table, the notes and lastly the savings. Without a `width`, each sentence is on one line."""

    def wrapped(sentences: list[str]) -> list[str]:
        if width is None:
            return sentences
        wrapper = textwrap.TextWrapper(width, subsequent_indent="  ", break_on_hyphens=False)
        return [line for sentence in sentences for line in wrapper.wrap(sentence)]

    savings = wrapped(findings(rows))
    table = aligned(policy_table(shown_rows(rows)))
    return ["", *table, "", *wrapped(replay_notes(rows)), *([""] if savings else []), *savings]


def replayed_item_lines(record: dict[str, Any], item: Row, happened: Sequence[Row]) -> list[str]:
    """Return what happened to one item under one policy."""
    from ...pipeline.results.orders_only import has_only_orders, why_not_stored  # It loads pyarrow.

    lines = [
        item_name(item["sku"], item["location"]),
        "",
        labelled("Run", run_name(record)),
        labelled("Policy", item["scenario"]),
    ]
    if item["total_cost"] is None:
        return [
            *lines,
            labelled("Status", f"{item['status']}: it is left out"),
            labelled("Reason", item["reason"]),
        ]
    kinds = (*COST_KINDS, *(["shared"] if item.get("shared_cost") else []))
    unmet = f"{quantity(item['unmet_qty'])} of {quantity(item['demand'])} not served from stock"
    names = [n for n in _FIGURES if n in (*_ALWAYS, "stock") or any(row[n] for row in happened)]
    rows = [
        (
            str(row["period"]),
            *(_figure(name, row[name]) if row[name] or name in _SHOWN_AS_ZERO else "" for name in names),
            money(row["cost"]),
        )
        for row in happened
    ]
    return [
        *lines,
        labelled("Total cost", f"{money(item['total_cost'])} for {counted(item['orders'], 'order')}"),
        labelled("", ", ".join(f"{kind} {money(item[f'{kind}_cost'])}" for kind in kinds)),
        labelled("Avoidable", money(item["avoidable_cost"])),
        labelled("Fill rate", percent(item["fill_rate"]) + (f": {unmet}" if item["unmet_qty"] else "")),
        "",
        *aligned([("PERIOD", *(_FIGURES[name] for name in names), "COST"), *rows]),
        *(["", why_not_stored(record, "the other periods")] if has_only_orders(record) else []),
    ]


def _figure(name: str, amount: float) -> str:
    return f"{amount:,.1f}" if name in ("forecast", "safety_stock") else quantity(amount)
