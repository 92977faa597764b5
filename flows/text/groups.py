"""Words a purchase order and the comparison with separate plans, for the terminal and the report."""

from typing import Any

from .wording import counted, money


def against_apart(together: float, apart: float, breaches: int, is_overloaded: bool) -> str:
    """Return what planning together saves or costs. Separate plans pay the shared charges too."""
    saving = round(apart - together, 2)
    change = f"{'saves' if saving > 0 else 'costs'} {money(abs(saving))}" if saving else "saves nothing"
    broken = f", which would break {counted(breaches, 'shared limit')}" if breaches else ""
    if breaches and is_overloaded:
        broken += ". An overloaded plan breaks limits too, but by as little as the search could find"
    return f"Planning together {change}{' more than' if saving < 0 else ' against'} planning apart{broken}."


def purchase_order(order: dict[str, Any]) -> str:
    """Describe a row of `purchase_orders`."""
    trucks = f" on {counted(order['trucks'], 'truck')}" if order["trucks"] else ""
    charges = f"charges of {money(order['shared_cost'])}" if order["shared_cost"] else "no charges"
    return f"{counted(order['lines'], 'line')} worth {money(order['value'])}{trucks}, with {charges}"
