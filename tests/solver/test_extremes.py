"""Long horizons, costs of 0 and huge costs, in every method, against a judge that rounds nothing."""

import re
import warnings
from dataclasses import replace

import numpy as np
import pytest

from lotwise.pipeline import plan_tables
from lotwise.solver import Item, Tier, solve
from lotwise.solver.model.parameters import METHODS
from tests.support.dense import draw

HUGE_FIRST_PRICE = Item(demand=[1000, 10, 10, 10], holding_cost=1, setup_cost=500, unit_cost=[1e12, 0, 0, 0])
CLOSE_HUGE_PRICES = Item(demand=[1000, 1000], holding_cost=0.5, unit_cost=[1e15, 1e15 + 1])

pytestmark = pytest.mark.filterwarnings("error")


def excess_and_allowance(case, optimum, method, unit):
    """How much dearer than the optimum the method's plan is, and the amount that its warning names."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        plan = solve(case.item(unit), method)
    assert plan.status == "optimal", (plan.reason, case)
    cost = case.cost_of(np.rint(plan.order_qty / unit).astype(int))
    assert plan.total_cost == pytest.approx(cost, rel=1e-12, abs=1e-9), case
    amounts = [re.search(r"up to ([\d,.]+) cheaper", str(warning.message))[1] for warning in caught]
    return cost - optimum, sum(float(amount.replace(",", "")) for amount in amounts)


@pytest.mark.parametrize(("periods", "count"), [(15, 60), (60, 30), (200, 6)])
def test_long_horizons_with_costs_of_zero(periods, count):
    for seed in range(count):
        case = draw(seed, periods)
        optimum = case.optimum()
        for method in METHODS:
            assert excess_and_allowance(case, optimum, method, (1, 0.1, 24)[seed % 3]) == (0, 0), (
                method,
                case,
            )


@pytest.mark.parametrize("huge", [10**9, 10**12, 7 * 10**13])
@pytest.mark.parametrize(("periods", "count"), [(8, 30), (40, 12)])
def test_huge_costs_hide_no_cheaper_plan_without_a_warning(huge, periods, count):
    warned = 0
    for seed in range(count):
        case = draw(seed, periods, huge)
        optimum = case.optimum()
        for method in METHODS:
            excess, allowance = excess_and_allowance(case, optimum, method, 1)
            assert 0 <= excess <= allowance, (method, case)
            warned += allowance > 0
    assert warned <= 0.1 * count * len(METHODS)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("price", [1e9, 1e12, 1e18])
@pytest.mark.parametrize("ending", ["closed", "open"])
def test_a_huge_price_that_every_plan_pays(method, price, ending):
    plan = solve(
        replace(HUGE_FIRST_PRICE, unit_cost=[price, 0, 0, 0], ending=ending, steady_demand=10), method
    )
    assert plan.order_qty.tolist() == [1000, 30 if ending == "closed" else 100, 0, 0]
    assert (plan.status, plan.setup_cost, plan.purchase_cost) == ("optimal", 1000, 1000 * price)
    assert plan.order_reason[0] == "demand"


@pytest.mark.parametrize("method", METHODS)
def test_a_huge_setup_cost_gives_the_fewest_orders_with_the_least_stock(method):
    item = Item(demand=[10, 40, 30, 20, 50, 10], capacity=100, holding_cost=0.01, setup_cost=1e15)
    assert solve(item, method).order_qty.tolist() == [100, 0, 0, 0, 60, 0]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("firm", [False, True])
def test_an_order_just_inside_a_prohibitive_tier(method, firm):
    tiers = [Tier(min_qty=0, unit_cost=4.37001), Tier(min_qty=1000, unit_cost=1e8)]
    item = Item(demand=[1000.000001], holding_cost=1, pricing="incremental", tiers=tiers)
    plan = solve(replace(item, firm_order=1000.000001 if firm else None), method)
    assert (plan.status, plan.total_cost) == ("optimal", pytest.approx(4470.01, abs=1e-8))


def test_huge_costs_that_nearly_tie_get_a_warning_and_its_remedy_works():
    with pytest.warns(RuntimeWarning, match=r"rounding could hide a plan up to [\d,.]+ cheaper"):
        assert solve(CLOSE_HUGE_PRICES).status == "optimal"
    assert solve(replace(CLOSE_HUGE_PRICES, unit_cost=[0, 1])).order_qty.tolist() == [2000, 0]


def test_a_huge_price_beside_a_stock_cost_function_gets_a_warning():
    with pytest.warns(RuntimeWarning, match="rounding could hide"):
        solve(HUGE_FIRST_PRICE, stock_cost=lambda t, stock: np.where(stock < 0, np.inf, stock))


def test_a_steep_line_that_is_merged_from_two_keeps_the_digits_of_its_cheap_end():
    demand, receipts = [5, 4, 5, 5, 4, 4, 1, 6, 4], [0, 0, 0, 10, 0, 0, 0, 0, 18]
    costs = {"holding_cost": 0.0849, "backlog_cost": 1e-5, "shortfall_cost": 7.3e8}
    plan = solve(Item(demand=demand, receipts=receipts, min_order=2, **costs))
    assert (plan.status, plan.total_cost) == ("optimal", pytest.approx(21 * 0.0849))


@pytest.mark.parametrize("min_order", [None, 60])
def test_waiting_out_a_prohibitive_price_keeps_the_digits_of_the_backlog(min_order):
    prices, holding = [1e11] * 3 + [4.6271] * 9, [0.01, 0.01, 9.1241, *[0.01] * 5, 6.3887, *[0.01] * 3]
    costs = {"unit_cost": prices, "holding_cost": holding, "backlog_cost": 72.8198}
    plan = solve(Item(demand=[0, 74, *[0] * 10], min_order=min_order, **costs))
    assert plan.status == "optimal"
    assert plan.total_cost == pytest.approx(74 * (2 * 72.8198 + 4.6271), rel=1e-12)


def test_a_large_but_ordinary_item_gets_no_warning():
    demand = np.random.default_rng(0).integers(50_000, 150_000, 52)
    tiers = [Tier(min_qty=0, unit_cost=160_000), Tier(min_qty=250_000, unit_cost=155_000)]
    assert solve(Item(demand=demand, tiers=tiers, setup_cost=2e6, holding_cost=750)).status == "optimal"


def test_a_run_refines_each_item_and_counts_those_left_in_doubt():
    prices = {
        "A": [5, 5, 5, 5],
        "B": [1e12, 0, 0, 0],
        "C": [1e15, 1e15 + 1, 1e15, 1e15],
        "D": [1e13, 0, 0, 0],
    }
    demand = {
        "sku": [sku for sku in prices for _ in range(4)],
        "period": [1, 2, 3, 4] * 4,
        "demand": [1000, 10, 10, 10] * 4,
        "unit_cost": [float(price) for own in prices.values() for price in own],
    }
    result = plan_tables(demand, set={"holding_cost": 1, "setup_cost": 500})
    orders = result.plans["order_qty"].to_numpy().reshape(4, 4)
    assert orders[[0, 1, 3]].tolist() == [[1030, 0, 0, 0], [1000, 30, 0, 0], [1000, 30, 0, 0]]
    (warning,) = (text for text in result.warnings if "rounding" in text)
    assert "1 item" in warning
    assert "'C'" in warning
