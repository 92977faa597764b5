"""Formats what `lotwise orders` prints."""

from ...pipeline.results.output_tables import BASE
from ...pipeline.results.read import RunRecord
from ...pipeline.results.record import has_scenarios
from ...pipeline.review.exceptions import (
    BY_CHOICE,
    DIP,
    NO_PLAN,
    NOT_COVERED,
    OVERLOADED,
    STOCKOUT,
    Exceptions,
)
from ...pipeline.review.orders import SHOWN_PURCHASE_ORDERS, OrderFile
from ..text.wording import counted, money
from .columns import aligned
from .lines import item_name, labelled, run_name

_WARNINGS = 5


def order_file_lines(record: RunRecord, written: OrderFile, to: str) -> list[str]:
    lines = [
        f"Wrote {counted(written.orders, 'order')} worth {money(written.value)} to {to}.",
        "",
        labelled("Run", run_name(record)),
    ]
    if has_scenarios(record):
        whose = BASE if written.scenario == BASE else f"scenario {written.scenario}"
        lines.append(
            labelled("", f"These are the orders of the sweep's {whose}, and not of a `lotwise plan`.")
        )
    lines.append(labelled("Periods", str(written.calendar)))
    if written.later_orders:
        later = counted(written.later_orders, "more order")
        lines.append(labelled("Later", f"{later}. Include them with --periods N or --periods all."))
    lines += _exception_lines(written.exceptions)
    if actions := [f"{count:,} to {action}" for action, count in (written.actions or {}).items() if count]:
        listed = "" if to.lower().endswith(".xlsx") else " An .xlsx file lists them."
        lines.append(labelled("Open orders", f"{', '.join(actions)}.{listed}"))
    if warnings := record["warnings"]:
        lines += [labelled("" if k else "Warnings", text) for k, text in enumerate(warnings[:_WARNINGS])]
        if len(warnings) > _WARNINGS:
            lines.append(labelled("", f"and {len(warnings) - _WARNINGS:,} more. `lotwise report` has them."))
    return lines + [labelled("Note", note) for note in written.notes] + _purchase_order_lines(written)


def _purchase_order_lines(written: OrderFile) -> list[str]:
    purchases = written.purchase_orders
    if (listed := purchases.listed.table()) is None:
        return []
    rows = [
        (
            *(item_name(row["supplier"], row["location"]), str(row["period"]), f"{row['lines']:,}"),
            *(money(row[name]) for name in ("value", "shared_cost", "total")),
            f"{row['trucks']:,}" if row["trucks"] else "",
        )
        for row in listed.slice(0, SHOWN_PURCHASE_ORDERS).to_pylist()
    ]
    trucks = "TRUCKS" if any(row[-1] for row in rows) else ""
    lines = [
        "",
        f"{counted(purchases.listed.seen, 'purchase order')}: {money(purchases.value)} for goods and "
        f"{money(purchases.charges)} in charges.",
        *aligned([("SUPPLIER", "ORDERED", "LINES", "VALUE", "CHARGES", "TOTAL", trucks), *rows], (0, 1)),
    ]
    if more := purchases.listed.seen - len(rows):
        lines.append(f"and {more:,} more. An .xlsx file lists them all.")
    if others := written.orders - purchases.lines:
        lines.append(f"This leaves out {counted(others, 'order')} that no row of suppliers covers.")
    return lines


def _exception_lines(exceptions: Exceptions) -> list[str]:
    """Return a count of each kind of exception, and the reason of its worst item."""
    kinds = ", ".join(
        f"{exceptions.counts[status]:,} {status}" for status in NO_PLAN if exceptions.counts[status]
    )
    lines = []
    for label, problems, what in (
        ("Stockouts", [STOCKOUT], "which the plan cannot keep in stock"),
        ("Overloaded", [OVERLOADED], "in a plan that breaks a shared limit"),
        ("No plan", NO_PLAN, f"whose orders are missing from the file: {kinds}"),
        ("Not covered", [NOT_COVERED], "owed or below the safety stock, with no rows in the demand table"),
        ("Dips", [DIP], "below the safety stock but not out of stock"),
        ("Backorders", [BY_CHOICE], "planned to run out, at a cost that you set"),
        ("No demand", ["no_demand"], "with no rows in the demand table"),
    ):
        for worst in exceptions.rows(*problems, limit=1):
            lines.append(labelled(label, f"{counted(exceptions.count(*problems), 'item')}, {what}."))
            if worst["sku"]:
                lines.append(labelled("", f"{item_name(worst['sku'], worst['location'])}: {worst['reason']}"))
    return lines
