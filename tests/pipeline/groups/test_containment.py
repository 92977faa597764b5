"""An error in one group's search fails that group alone."""

import pytest

from lotwise.pipeline import plan_tables
from lotwise.solver.groups import planning
from tests.support.planner import as_table, series

SUPPLIERS = {"A": "Acme", "B": "Bolt", "C": "Bolt", "D": "Cork", "E": None}


def planned():
    demand = [row for sku in SUPPLIERS for row in series(sku, [10, 10])]
    items = [
        {"sku": sku, "supplier": name, "unit_cost": 2, "holding_cost": -1 if sku == "C" else 1}
        for sku, name in SUPPLIERS.items()
    ]
    suppliers = [{"supplier": name, "order_cost": 30} for name in ("Acme", "Bolt", "Cork")]
    return plan_tables(as_table(demand), as_table(items), suppliers=as_table(suppliers))


def break_bolt(monkeypatch, error):
    search = planning.plan_supplier

    def search_or_raise(prepared):
        if "Bolt" in prepared.group.supplier_names:
            raise error
        return search(prepared)

    monkeypatch.setattr(planning, "plan_supplier", search_or_raise)


def test_only_the_group_whose_search_raises_fails(monkeypatch):
    break_bolt(monkeypatch, RuntimeError("no bound"))
    result = planned()
    costs, groups = result.costs.to_pydict(), result.groups.to_pydict()
    assert costs["status"] == ["optimal", "failed", "invalid", "optimal", "optimal"]
    assert costs["total_cost"] == [80, None, None, 80, 40]
    assert "a bug in lotwise stopped the planning of its whole group" in costs["reason"][1]
    assert groups["status"] == ["optimal", "failed", "optimal"]
    assert groups["reason"][1].endswith("RuntimeError: no bound")
    assert result.purchase_orders["supplier"].to_pylist() == ["Acme", "Cork"]


def test_a_lack_of_memory_is_not_blamed_on_a_group(monkeypatch):
    break_bolt(monkeypatch, MemoryError())
    with pytest.raises(MemoryError):
        planned()
