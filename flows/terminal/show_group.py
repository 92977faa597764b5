"""Formats what `lotwise show` says of an item's group."""

import math

from ...pipeline.review.explain_item import Row
from ...pipeline.review.groups.membership import Membership
from ...pipeline.summary import gap_text
from ..text.groups import against_apart, purchase_order
from ..text.wording import counted, money
from .lines import labelled, quantity


def group_lines(item: Row, group: Row, condition: str) -> list[str]:
    """Return the group's status and what is proven. `condition` ends a claim about cost."""
    if item["total_cost"] is None and group["total_cost"] is not None:
        return [labelled("Group", f"{group['group']}, which is planned without this item")]
    texts = [f"{group['group']}: {counted(group['items'], 'item')}, {group['status']}"]
    if group["reason"] not in (None, item["reason"]):
        texts.append(group["reason"])
    if group["status"] == "feasible":
        distance = math.ceil(round(100 * (group["total_cost"] - group["lower_bound"]), 6)) / 100
        texts.append(
            f"Its plan costs {money(group['total_cost'])}. The proven gap is {gap_text(group['gap'])}: "
            f"no plan saves more than {money(distance)}{condition}."
        )
    elif group["total_cost"] is not None:
        texts.append(f"Its plan costs {money(group['total_cost'])}.")
    if group["cost_apart"] is not None:
        is_overloaded = group["status"] == "overloaded"
        texts.append(
            against_apart(group["total_cost"], group["cost_apart"], group["breaches_apart"], is_overloaded)
        )
    return [labelled("" if k else "Group", text) for k, text in enumerate(texts)]


def change(order: Row, member: Membership, when: str) -> str | None:
    """Say how an order differs from the one that the item would place alone, if it does."""
    if (alone := member.alone.get(order["period"])) is None:
        return "Added for its group: alone, the item would not order then."
    instead = f"for its group: alone, it would be {quantity(alone['apart_qty'])}"
    if alone["period"] != order["period"]:
        direction = "earlier" if order["period"] < alone["period"] else "later"
        return f"Moved {direction} {instead} {when}{alone['period']}."
    if more := round(order["order_qty"] - alone["apart_qty"], 6):
        return f"{'Topped up' if more > 0 else 'Cut'} by {quantity(abs(more))} {instead}."
    return None


def purchase_order_lines(order: Row, member: Membership) -> list[str]:
    if (whole := member.purchase_orders.get(order["period"])) is None:
        return []
    return [f"  Its purchase order to {whole['supplier']} has {purchase_order(whole)}."]


def dropped_lines(member: Membership, when: str) -> list[str]:
    return [
        f"Dropped for its group: alone, it would also order {quantity(row['apart_qty'])} "
        f"{when}{row['period']}."
        for row in member.dropped
    ]
