"""The bound and the search for one supplier, on groups of a realistic size and on hand-made cases."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks.groups.cases import batch_of, supplier
from lotwise.solver import Item
from lotwise.solver.groups.model import Group, Search, supplier_terms
from lotwise.solver.groups.planning import plan_apart, plan_groups
from lotwise.solver.groups.prepared import Prepared
from lotwise.solver.groups.suppliers.items import Layout
from lotwise.solver.model.batch import blank_outcomes


def plan(group, **search):
    return plan_groups(group, blank_outcomes(len(group)), Search(**search))


def supplied(items, **terms):
    return Group.of(batch_of(items), supplier=0, suppliers=supplier_terms(1, **terms))


def with_parameter(group, name, value):
    return replace(group, batch=group.batch.with_parameter(name, value, np.arange(len(group))))


def is_plain(group):
    outcomes = blank_outcomes(len(group))
    prepared = Prepared(plan_apart(group, outcomes, "auto")[0], outcomes, Search())
    return ~np.isnan(Layout(prepared).items().plain_cost)


@pytest.mark.parametrize(("rule", "most_gap"), [("charge", 0.002), ("minimum", 0.04), ("trucks", 0.025)])
@pytest.mark.parametrize("backlog_cost", [np.nan, 0.3])
def test_the_proven_gap_is_small(rule, most_gap, backlog_cost):
    group = with_parameter(supplier(20, 1, rule=rule).group, "backlog_cost", backlog_cost)
    (verdict,) = plan(group).verdicts
    assert verdict.status in ("optimal", "feasible")
    assert verdict.gap <= most_gap


@pytest.mark.parametrize("rule", ["charge", "minimum", "trucks"])
def test_plain_items_get_the_bound_and_the_cost_of_the_general_solver(rule):
    plain = supplier(6, 2, periods=10, rule=rule).group
    general = with_parameter(plain, "max_stock", 1e6)
    general = with_parameter(general, "overstock_cost", 1)
    assert is_plain(plain).all()
    assert not is_plain(general).any()
    (fast,), (slow,) = plan(plain).verdicts, plan(general).verdicts
    assert max(fast.lower_bound, slow.lower_bound) <= min(fast.total_cost, slow.total_cost) + 1e-6
    assert fast.gap == pytest.approx(slow.gap, abs=0.01)


def test_a_wanted_gap_saves_work_and_the_seed_fixes_the_plan():
    group, work = supplier(20, 0, rule="trucks").group, {}
    for gap in (0, 0.1):
        outcomes = blank_outcomes(len(group))
        plans = plan_groups(group, outcomes, Search(gap=gap))
        work[gap] = outcomes["work"].sum()
    assert plans.verdicts[0].gap <= 0.1
    assert work[0.1] < work[0] / 2
    assert plans.rows.order_qty.tolist() == plan(group, gap=0.1).rows.order_qty.tolist()


@pytest.mark.parametrize("rule", ["charge", "minimum", "trucks"])
def test_the_least_effort_still_gives_a_plan_that_fits(rule):
    assert plan(supplier(8, 0, rule=rule).group, effort=1e-6).verdicts[0].status == "feasible"


def test_lines_with_different_lead_times_share_one_purchase_order():
    near = Item(demand=[0, 0, 10], unit_cost=1, holding_cost=1)
    far = Item(demand=[0, 0, 10], unit_cost=1, holding_cost=1, lead_time=1)
    plans = plan(supplied([near, far], order_cost=50))
    assert plans.rows.order_qty.tolist() == [0, 10, 0, 0, 10, 0]
    assert (plans.verdicts[0].status, plans.verdicts[0].total_cost) == ("optimal", 80)


def test_a_firm_order_is_topped_up_to_the_minimum_and_its_truck_is_shared():
    firm = Item(demand=[4, 0], unit_cost=1, holding_cost=1, firm_order=[4, 0])
    other = Item(demand=[0, 10], unit_cost=1, holding_cost=0.5)
    plans = plan(supplied([firm, other], min_order_value=10, truck_size=14, truck_cost=7))
    assert plans.rows.order_qty.tolist() == [4, 0, 10, 0]
    assert plans.verdicts[0].total_cost == 26
    assert plans.verdicts[0].gap < 0.01


def test_a_minimum_above_all_the_demand_is_met_by_the_item_that_is_cheapest_to_hold():
    items = [Item(demand=[5, 5], unit_cost=2, holding_cost=cost, order_multiple=1) for cost in (1, 0.1)]
    plans = plan(supplied(items, min_order_value=100))
    assert plans.rows.order_qty.tolist() == [10, 0, 40, 0]
    assert plans.verdicts[0].gap < 0.05


@pytest.mark.parametrize("limit", [{"capacity": 8}, {"max_stock": 3}])
def test_a_minimum_that_no_order_can_reach_is_proven(limit):
    item = Item(demand=[5, 5, 5], unit_cost=2, holding_cost=1, **limit)
    plans = plan(supplied([item, item], min_order_value=100))
    assert plans.verdicts[0].status == "overloaded"
    assert "It is proven that no plan fits." in plans.verdicts[0].reason
    assert (plans.rows.stock >= 0).all()
