"""Formats the numbers and phrases that the terminal, the report and the Prefect artifact share."""

import unicodedata

from ...pipeline.common.plurals import counted as counted
from ...pipeline.storage.credentials import redact
from ...pipeline.summary import Reason, Summary
from ...solver.model.statuses import PLANNED

COST_KINDS = ("purchase", "setup", "holding", "shortage")
_UNPRINTABLE = frozenset(["Cc", "Cf", "Cs", "Zl", "Zp"])


def printable(text: str) -> str:
    """Return `text` on one line, without credentials, and with its control characters escaped."""
    return "".join(
        character.encode("unicode_escape").decode()
        if unicodedata.category(character) in _UNPRINTABLE
        else character
        for character in redact(text)
    )


def money(amount: float) -> str:
    return f"{amount:,.2f}"


def size(count: int) -> str:
    for unit, factor in (("TB", 1e12), ("GB", 1e9), ("MB", 1e6), ("kB", 1e3)):
        if count >= factor:
            return f"{count / factor:,.1f} {unit}"
    return counted(count, "byte")


def duration(seconds: float) -> str:
    if seconds < 59.95:
        return f"{seconds:.1f} s"
    minutes, rest = divmod(round(seconds), 60)
    return f"{minutes} min {rest} s" if minutes < 60 else f"{minutes // 60} h {minutes % 60} min"


def headline(summary: Summary) -> str:
    planned = sum(summary.counts.get(status, 0) for status in PLANNED)
    total = sum(summary.counts.values())
    items = counted(total, "item") if planned == total else f"{planned:,} of {counted(total, 'item')}"
    if summary.policies:
        count = len({row["policy"] for row in summary.policies})
        points = len(summary.policies) // count
        grid = f", each at {points:,} points of a grid" if points > 1 else ""
        policies = "1 policy" if count == 1 else f"{count} policies"
        return f"Replayed {items} over {summary.calendar} under {policies}{grid}."
    others = (
        f", as base and in {counted(summary.comparison.scenarios - 1, 'scenario')}"
        if summary.comparison
        else ""
    )
    return f"Planned {items} over {summary.calendar}{others}."


def stage_times(summary: Summary) -> str:
    return ", ".join(f"{stage} {duration(seconds)}" for stage, seconds in summary.seconds.items())


def example_item(reason: Reason) -> str:
    """Return the SKU and location of the item that a reason quotes."""
    key = "an item with no SKU" if reason.sku is None else reason.sku
    return key if reason.location is None else f"{key} at {reason.location}"
