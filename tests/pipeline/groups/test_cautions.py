"""Warnings about group plans, each followed to the plan that was meant."""

from lotwise.pipeline import plan_tables
from tests.support.planner import as_table, series


def planned(tables, **item):
    """Return the orders and warnings for one item that needs 20 in its second period."""
    items = [{"sku": "A", "supplier": "Acme", "holding_cost": 1, **item}]
    given = {name: as_table([row]) for name, row in tables.items()}
    result = plan_tables(as_table(series("A", [0, 20])), as_table(items), **given)
    return result.plans["order_qty"].to_pylist(), result.warnings


def limited(**use):
    return {"resources": {"resource": "R", "capacity": 30}, "usage": {"sku": "A", "resource": "R", **use}}


def test_a_fraction_that_reaches_a_minimum_gets_a_warning():
    tables = {"suppliers": {"supplier": "Acme", "min_order_value": 100}}
    orders, (warning,) = planned(tables, unit_cost=3)
    assert 33 < orders[1] < 34
    assert "order_multiple" in warning
    assert planned(tables, unit_cost=3, order_multiple=1) == ([0, 34], [])


def test_a_budget_warns_of_an_item_with_no_price():
    orders, (warning,) = planned(limited(per_value=1))
    assert orders == [0, 20]
    assert "Give its unit_cost" in warning
    assert planned(limited(per_value=1), unit_cost=2) == ([5, 15], [])


def test_usage_with_no_amount_gets_a_warning():
    orders, (warning,) = planned(limited(hours=2))
    assert orders == [0, 20]
    assert "per_unit" in warning
    assert planned(limited(per_unit=2)) == ([5, 15], [])
