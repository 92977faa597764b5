"""Formats what `lotwise show` prints."""

from collections.abc import Sequence

from ...pipeline.results.orders_only import has_only_orders, why_not_stored
from ...pipeline.results.read import RunRecord
from ...pipeline.results.record import has_scenarios
from ...pipeline.review.explain_item import OrderCoverage, Row, coverage, stockout
from ...pipeline.review.groups.membership import Membership
from ...pipeline.review.objective import Objective
from ...pipeline.review.scenarios import has_plans
from ..text.wording import COST_KINDS, counted, money
from .columns import aligned
from .lines import item_name, labelled, quantity, run_name
from .show_group import change, dropped_lines, group_lines, purchase_order_lines

WHY = {
    "firm_order": "A firm or frozen order.",
    "capacity": "As much as capacity allows.",
    "minimum": "The minimum order quantity.",
    "price_break": "Sized to a price break.",
    "full_batch": "Fills its trucks or batches.",
    "stock_limit": "As much as the stock limit allows.",
    "pack": "Rounded to whole case packs.",
    "demand": "Sized to demand.",
    "price_rise": "Buys ahead of a price rise.",
}
_INFERRED = ("demand", "price_break", "price_rise")
"""These reasons assume that the item chose the quantity by its own costs."""
_NEXT_ORDER_LIMITS = {
    "firm_order": "is fixed",
    "capacity": "is at capacity",
    "price_break": "stops at a price break",
    "full_batch": "stops at full trucks or batches",
}
_FIGURES = {
    "demand": "DEMAND",
    "receipts": "RECEIPTS",
    "order_qty": "ORDER",
    "apart_qty": "IF ALONE",
    "arrival_qty": "ARRIVES",
    "stock": "STOCK",
    "safety_stock": "SAFETY",
    "lost_qty": "LOST",
}
_IF_ANY = ("receipts", "safety_stock", "lost_qty")


def item_lines(
    record: RunRecord,
    item: Row,
    plan: Sequence[Row],
    objective: Objective,
    member: Membership | None,
) -> list[str]:
    lines = [item_name(item["sku"], item["location"]), "", *_run_lines(record, item)]
    condition = _condition(objective)
    meaning = {
        "optimal": f"no cheaper plan exists{' for its group' if item.get('group') else ''}{condition}",
        "short": "a shortage cannot be avoided",
        "feasible": "it obeys every rule, but its group's plan is not proven cheapest",
        "overloaded": "its group's plan breaks a shared limit",
    }
    lines.append(labelled("Status", f"{item['status']}: {meaning.get(item['status'], 'it has no plan')}"))
    if item["reason"]:
        lines.append(labelled("Reason", item["reason"]))
    if member:
        lines += group_lines(item, member.group, condition)
    if item["total_cost"] is None:
        return lines
    kinds = (*COST_KINDS, *(["shared"] if item.get("group") else []))
    lines += _shortage_lines(record, item, plan)
    lines += [
        labelled("Total cost", f"{money(item['total_cost'])} for {counted(item['orders'], 'order')}"),
        labelled("", ", ".join(f"{kind} {money(item[f'{kind}_cost'])}" for kind in kinds)),
    ]
    if value := item.get("ending_value"):
        net = money(item["total_cost"] - value)
        lines.append(
            labelled("Ending", f"The closing stock is worth {money(value)}. Less that, the cost is {net}.")
        )
    lines.append("")
    if not has_plans(record, item["scenario"]):
        return [*lines, "The sweep stored only the base's plans. Run it with --plans all to see this one."]
    unit = "period" if record["bucket"] == "number" else record["bucket"]
    when = "in period " if unit == "period" else "on "
    if has_only_orders(record):
        listed = [line for order in plan for line in _bare_order_lines(order, when, member)]
        note = why_not_stored(record, "each period's stock, or the demand that an order covers")
        return [*lines, *(listed or ["Nothing is ordered."]), "", note]
    orders = [line for cover in coverage(plan) for line in _order_lines(cover, unit, when, member)]
    dropped = dropped_lines(member, when) if member else []
    return [*lines, *_plan_lines(plan), "", *(orders or ["Nothing is ordered."]), *dropped]


def _condition(objective: Objective) -> str:
    """Return the words that make a claim about cost true of what was minimised."""
    terms = ["the change_cost of new orders"] * objective.has_change_cost
    terms += ["the value of closing stock"] * objective.has_ending_value
    return f", counting {' and '.join(terms)}" if terms else ""


def _shortage_lines(record: RunRecord, item: Row, plan: Sequence[Row]) -> list[str]:
    """Return the stockout, or else any dip into safety stock."""
    lines, (first, worst) = [], stockout(item, plan)
    if worst:
        when = f"period {first}" if record["bucket"] == "number" else first
        lines.append(labelled("Stockout", f"From {when}, {quantity(worst)} short at worst"))
    if item.get("lost_qty"):
        lines.append(labelled("Lost sales", f"{quantity(item['lost_qty'])} in all"))
    if item["shortage_qty"] and not worst:
        lines.append(labelled("Dip", f"{quantity(item['shortage_qty'])} below the safety stock at worst"))
    return lines


def location_lines(record: RunRecord, items: Sequence[Row]) -> list[str]:
    """Return a row for each location, with those that run out first."""
    stockouts = [item for item in items if item.get("stockout_qty")]
    stockouts.sort(key=lambda item: (item["first_stockout"], -item["stockout_qty"]))
    rows = [
        (item["location"] or "''", item["status"])
        + (("", "") if item["total_cost"] is None else (f"{item['orders']:,}", money(item["total_cost"])))
        + (
            (str(item["first_stockout"]), quantity(item["stockout_qty"]))
            if item.get("stockout_qty")
            else ("", "")
        )
        for item in [*stockouts, *(item for item in items if not item.get("stockout_qty"))]
    ]
    header = (
        "LOCATION",
        "STATUS",
        "ORDERS",
        "TOTAL COST",
        *(("RUNS OUT", "SHORT BY") if stockouts else ("", "")),
    )
    return [
        f"{items[0]['sku']} is at {len(items):,} locations. Add --location NAME to see a plan.",
        "",
        *_run_lines(record, items[0]),
        "",
        *aligned([header, *rows], (0, 1)),
    ]


def _run_lines(record: RunRecord, item: Row) -> list[str]:
    scenario = [labelled("Scenario", item["scenario"])] if has_scenarios(record) else []
    return [labelled("Run", run_name(record)), *scenario]


def _plan_lines(plan: Sequence[Row]) -> list[str]:
    names = [name for name in _FIGURES if name not in _IF_ANY or any(row.get(name) for row in plan)]
    if all(row.get("apart_qty") in (None, row["order_qty"]) for row in plan):
        names.remove("apart_qty")
    rows = [
        (
            str(row["period"]),
            *(quantity(row[name]) if row[name] or name in ("demand", "stock") else "" for name in names),
            money(row["cost"]),
        )
        for row in plan
    ]
    return aligned([("PERIOD", *(_FIGURES[name] for name in names), "COST"), *rows])


def _order_lines(cover: OrderCoverage, unit: str, when: str, member: Membership | None) -> list[str]:
    order, first, last = cover.order, cover.periods[0]["period"], cover.periods[-1]["period"]
    why = _why(cover)
    if member and (changed := change(order, member, when)):
        why = changed if order["order_reason"] in _INFERRED else f"{changed} {why}"
    span = f"{first}" if first == last else f"{first} to {last}"
    backordered = f" and {quantity(cover.backordered)} on backorder" if cover.backordered else ""
    rest = f", and leaves {quantity(abs(cover.left))} {'in stock' if cover.left > 0 else 'on backorder'}"
    return [
        f"{_order(order, when)} {why}",
        f"  It covers {counted(len(cover.periods), unit)} ({span}) with demand of {quantity(cover.demand)}"
        f"{backordered}{rest if cover.left else ''}.",
        *(purchase_order_lines(order, member) if member else []),
    ]


def _bare_order_lines(order: Row, when: str, member: Membership | None) -> list[str]:
    """Describe an order by its own row alone."""
    why = WHY[order["order_reason"]]
    if (alone := order.get("apart_qty")) is not None and round(alone - order["order_qty"], 6):
        changed = (
            f"Changed for its group: alone, it would order {quantity(alone) if alone else 'nothing'} then."
        )
        why = changed if order["order_reason"] in _INFERRED else f"{changed} {why}"
    elif order["order_reason"] == "demand":  # Or it builds ahead, which only the stock would show.
        why = ""
    return [f"{_order(order, when)} {why}".rstrip(), *(purchase_order_lines(order, member) if member else [])]


def _order(order: Row, when: str) -> str:
    source = f" from {order['source']}" if order["source"] else ""
    arrival = (
        "" if order["arrival_period"] == order["period"] else f", to arrive {when}{order['arrival_period']}"
    )
    return (
        f"Order {quantity(order['order_qty'])}{source} {when}{order['period']}"
        f" for {money(order['order_value'])}{arrival}."
    )


def _why(cover: OrderCoverage) -> str:
    reason = cover.order["order_reason"]
    if (
        reason == "demand"
        and cover.builds_ahead_of
        and (limit := _NEXT_ORDER_LIMITS.get(cover.builds_ahead_of["order_reason"]))
    ):
        return f"Builds ahead, since the next order {limit}."
    return WHY[reason]
