"""`evaluate` prices a user's own orders, and names the rule that they break."""

import math
import random
from collections import Counter

import numpy as np
import pytest

from lotwise.solver import Item, Tier, evaluate, solve
from lotwise.solver.model import faults
from lotwise.solver.model.batch import blank_outcomes
from lotwise.solver.runtime import engine
from tests.support.agreement import close_to
from tests.support.exhaustive import FORBIDDEN, Judge, order_charges
from tests.support.random_items import random_case


def item_with(**rules):
    return Item(**{"demand": [10, 20], "holding_cost": 1, "setup_cost": 50} | rules)


def in_units(case, quantity):
    return round(quantity * case.unit, 6)


def assert_is_priced_like_the_judge(plan, judge):
    case = judge.case
    orders = case.whole_units(plan.order_qty)
    bill = judge.bill(orders)
    assert plan.status == ("short" if judge.is_short else "feasible"), case
    assert [plan.total_cost, *plan.cost] == close_to([bill.total, *bill.by_period]), case
    costs = [plan.setup_cost, plan.purchase_cost, plan.holding_cost, plan.shortage_cost]
    assert costs == close_to([bill.setup + bill.batches, bill.purchase, bill.holding, bill.shortage]), case
    assert case.whole_units(plan.stock) == judge.closing_stock(orders), case


def test_the_solvers_orders_get_the_solvers_costs_but_are_not_called_optimal():
    statuses = Counter()
    for seed in range(400):
        item = random_case(seed).item()
        if (solved := solve(item)).total_cost is not None:
            plan = evaluate(item, solved.order_qty)
            statuses[solved.status, plan.status] += 1
            assert plan.total_cost == solved.total_cost, seed
            assert plan.to_dict() | {"order_reason": 0} == solved.to_dict() | {"order_reason": 0}, seed
    assert set(statuses) == {("optimal", "feasible"), ("short", "short")}


def test_changed_orders_agree_with_the_judge():
    statuses = Counter()
    for seed in range(200):
        case, rng = random_case(seed), random.Random(seed)
        judge, item = Judge(case), case.item()
        best = judge.verdict().order_qty or [0] * case.horizon
        for _ in range(6):
            orders = list(best)
            for t in rng.choices(judge.periods, k=rng.choice([1, 1, 2])):
                orders[t] = max(0, orders[t] + rng.randint(-4, 8))
            plan = evaluate(item, [in_units(case, quantity) for quantity in orders])
            statuses[plan.status] += 1
            too_late = any(orders[max(case.horizon - judge.lead_time, 0) :])
            if too_late or judge.bill(orders).total == FORBIDDEN:
                assert (plan.status, plan.total_cost) == ("infeasible", None), (orders, case)
            else:
                assert case.whole_units(plan.order_qty) == orders
                assert_is_priced_like_the_judge(plan, judge)
    assert min(statuses[status] for status in ("feasible", "short", "infeasible")) > 20


def test_the_other_periods_are_planned_at_the_least_cost():
    statuses = Counter()
    for seed in range(300):
        case, rng = random_case(seed), random.Random(seed)
        judge = Judge(case)
        t = rng.choice(judge.periods)
        quantity = max(0, (judge.verdict().order_qty or [0] * case.horizon)[t] + rng.randint(-3, 4))
        plan = evaluate(case.item(), {t + 1: in_units(case, quantity)})
        statuses[plan.status] += 1

        # The judge keeps the item's own rules, and may place no other order in period t.
        judge.quantities = range(len(judge.quantities) + quantity)
        judge.order_costs = [
            [sum(order_charges(case, p, x)) for x in judge.quantities] for p in judge.periods
        ]
        judge.order_costs[t] = [c if x == quantity else FORBIDDEN for x, c in enumerate(judge.order_costs[t])]
        verdict = judge.verdict()
        if verdict.status == "infeasible":
            assert plan.status == "infeasible", (t, quantity, case)
        else:
            assert plan.total_cost == close_to(verdict.total_cost), (t, quantity, plan.reason, case)
            assert case.whole_units(plan.order_qty)[t] == quantity
            assert_is_priced_like_the_judge(plan, judge)
    assert min(statuses[status] for status in ("feasible", "short", "infeasible")) > 5


@pytest.mark.parametrize(
    ("orders", "rules", "words"),
    [
        ([25, 5], {"min_order": 6}, "order of 5 in period 2 is below min_order 6."),
        ([30, 0], {"capacity": 29}, "order of 30 in period 1 is above capacity 29."),
        ([30, 0], {"order_multiple": 4}, "order of 30 in period 1 is not a multiple of order_multiple 4."),
        ([30, 0], {"firm_order": [None, 3]}, "order of 0 in period 2 differs from firm_order 3."),
        (
            [20, 5],
            {"lead_time": 1, "on_hand": 10},
            "period 2 arrives after the last period, with lead_time 1",
        ),
        ([30, 0], {"tiers": [Tier(min_qty=40, unit_cost=1)]}, "30 in period 1 has no price: no tier covers"),
        ([9, 21], {}, "runs out in period 1 and is 1 short."),
        ([10, 18], {"backlog_cost": 1}, "2 is still on backorder after period 2"),
        (
            [0, 30],
            {"backlog_cost": 1, "max_backlog": 9},
            "1 closes with 10 on backorder, above max_backlog 9",
        ),
        ([12, 21], {"safety_stock": 3}, "Period 1 closes with stock 2, below safety_stock 3."),
        ([30, 0], {"max_stock": 19}, "Period 1 closes with stock 20, above max_stock 19."),
        ([31, 0], {"max_cover": 1}, "Period 1 closes with stock 21, more periods of demand than max_cover 1"),
        ([31, 0], {"final_stock": 0}, "Period 2 closes with stock 1, but final_stock is 0."),
        ([11, 12], {"capacity": 12}, "runs out in period 2 and is 7 short."),
        ({1: 15}, {"min_order": 16}, "below min_order 16."),
        ({1: 30}, {"capacity": 29}, "above capacity 29."),
        ([30, None], {"order_multiple": 4}, "order_multiple 4."),
        ({1: 30}, {"max_stock": 19}, "above max_stock 19."),
        ({1: 0}, {}, "runs out in period 1 and is 10 short."),
        ({1: 40}, {"final_stock": 0}, "leave 10 in stock at the end of period 2"),
    ],
)
def test_a_broken_rule_is_named(orders, rules, words):
    plan = evaluate(item_with(**rules), orders)
    assert (plan.status, plan.total_cost, len(plan.order_qty)) == ("infeasible", None, 0)
    assert words in plan.reason


def test_a_shortage_that_no_orders_avoid_is_short():
    plan = evaluate(item_with(capacity=12), [12, 12])
    assert (plan.status, plan.total_cost) == ("short", 102)
    assert plan.reason == "Stock runs out in period 2 and is 6 short. No orders could avoid this shortage."


def test_the_other_periods_are_kept_or_planned_again():
    item = item_with(demand=[10, 20, 90, 5], periods=3)
    replanned, kept = evaluate(item, {1: 35}), evaluate(item, {1: 35}, keep=solve(item))
    assert (list(replanned.order_qty), replanned.order_reason) == ([35, 0, 85], ("given", None, "demand"))
    assert (list(kept.order_qty), kept.order_reason) == ([35, 0, 90], ("given", None, "given"))
    assert (replanned.method, kept.method) == ("frontier", "given")


def test_a_stock_cost_replaces_the_holding_cost():
    def stock_cost(t, stock):
        return np.where(stock < 0, math.inf, 3 * np.sqrt(stock))

    item = item_with(holding_cost=None)
    assert evaluate(item, [26, 4], stock_cost=stock_cost).total_cost == 112
    assert evaluate(item, {1: 26}, stock_cost=stock_cost).total_cost == 112
    assert "runs out in period 1" in evaluate(item, [9, 21], stock_cost=stock_cost).reason
    with pytest.raises(ValueError, match="holding_cost is missing"):
        evaluate(item, [30, 0])


@pytest.mark.parametrize(
    ("orders", "words"),
    [
        ([30], "orders has 1 values"),
        (30, "orders is 30"),
        ({0: 30}, "period 0"),
        ({3: 30}, "period 3"),
        ({"1": 30}, "period '1'"),
        *(([30, bad], f"period 2 is {bad!r}") for bad in (-1, math.nan, math.inf, "many", True)),
    ],
)
def test_bad_orders_are_named(orders, words):
    with pytest.raises(ValueError, match=words):
        evaluate(item_with(), orders)


def test_a_kept_plan_must_fit_the_item():
    with pytest.raises(ValueError, match="keep has orders for 1 periods"):
        evaluate(item_with(), {1: 30}, keep=solve(item_with(demand=[1])))


def test_orders_too_large_to_add_up_are_refused():
    assert evaluate(item_with(demand=[1] * 20), [1e12] * 20).status == "too_large"


def test_the_engine_evaluates_each_item_of_a_batch():
    batch = item_with(demand=[10, 20, 10, 20, 5])._batch
    batch = batch._replace(
        start=np.array([0, 2, 4, 5]),
        parameters=batch.parameters.repeat(3, axis=0),
        tier_span=batch.tier_span.repeat(3, axis=0),
    )
    outcomes = blank_outcomes(3)
    rows = engine.evaluate(batch, outcomes, np.array([30.0, 0, 10, 19, 7]))
    assert list(outcomes["fault"]) == [faults.NONE, faults.BROKEN_STOCK, faults.NONE]
    assert (list(outcomes["total_cost"][[0, 2]]), list(rows.stock[[0, 1, 4]])) == ([70, 52], [20, 0, 2])


def test_a_series_whose_index_is_out_of_order_is_refused():
    import pandas

    with pytest.raises(ValueError, match="index is out of order"):
        evaluate(Item(demand=[4, 3], holding_cost=1), pandas.Series({2: 3, 1: 4}))


def test_single_orders_are_priced_whatever_the_rules_on_quantities():
    tiers = [Tier(min_qty=5, unit_cost=3), Tier(min_qty=10, max_qty=30, unit_cost=2)]
    batch = item_with(tiers=tiers, batch_size=8, batch_cost=7, min_order=20, capacity=25)._batch
    quantities = np.array([0, 6, 10, 30, 4, 31, -1, 1e300, math.nan])
    rows = engine.price_orders(batch, np.zeros(len(quantities), np.int64), quantities)
    assert rows.order_value.tolist() == [0, 18, 20, 60, *[math.inf] * 5]
    assert rows.cost[:4].tolist() == [0, 57, 64, 78]
    with pytest.raises(IndexError):
        engine.price_orders(batch, np.array([1]), quantities[:1])
