"""What a group's statuses, reasons and tables say, on cases that can be worked out by hand."""

import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

from benchmarks.groups.cases import batch_of, machine
from lotwise.solver import Item, Tier
from lotwise.solver.groups import refusals, search
from lotwise.solver.groups.audit import Breach, charge
from lotwise.solver.groups.blocks import Block, plan_in_blocks
from lotwise.solver.groups.model import Group, Search, resource_terms, supplier_terms, usage_rows
from lotwise.solver.groups.planning import plan_groups
from lotwise.solver.model import faults
from lotwise.solver.model.batch import blank_outcomes

BOLT = Item(demand=[10, 10, 10], setup_cost=30, unit_cost=2, holding_cost=1)


def plan(group, **settings):
    outcomes = blank_outcomes(len(group))
    return plan_groups(group, outcomes, Search(**settings)), outcomes


def on_a_press(items, usage=None, **terms):
    return Group.of(
        batch_of(items),
        resources=resource_terms(1, 3, **terms),
        usage=usage_rows(np.arange(len(items)), 0, **(usage or {"per_unit": 1})),
        resource_names=["press"],
        period_names=["Jan", "Feb", "Mar"],
    )


def from_acme(items, order_periods=True, **terms):
    suppliers = supplier_terms(1, **terms)
    return Group.of(
        batch_of(items), supplier=0, suppliers=suppliers, order_periods=order_periods, supplier_names=["Acme"]
    )


def test_plans_that_fit_apart_are_optimal():
    (verdict,) = plan(on_a_press([BOLT, BOLT], capacity=60))[0].verdicts
    assert (verdict.status, verdict.total_cost, verdict.gap, verdict.cost_apart) == ("optimal", 240, 0, 240)


def test_stock_that_is_left_for_later_does_not_count_against_planning_together():
    item = Item(demand=[10, 10, 10], unit_cost=2, holding_cost=0.1, ending="open")
    group = from_acme([item], min_order_value=80)
    plans, outcomes = plan(group)
    (verdict,) = plans.verdicts
    assert (plans.rows.order_qty.tolist(), outcomes["ending_value"][0]) == ([40, 0, 0], 20)
    assert verdict.total_cost - verdict.cost_apart == pytest.approx(3 + 2 + 1)  # Only the holding.
    press = on_a_press([item], capacity=99)
    both = replace(group, resources=press.resources, usage=press.usage, resource_names=["press"])
    (block,) = plan_in_blocks([Block(both, blank_outcomes(1), Search())], both, Search())
    assert block[0].verdicts[0].cost_apart == pytest.approx(verdict.cost_apart)


def test_stock_bought_ahead_of_a_suppliers_charge_counts_whole():
    item = Item(demand=[10] * 5, setup_cost=3, unit_cost=1000, holding_cost=1, ending="open")
    (verdict,) = plan(from_acme([item], order_cost=1000))[0].verdicts
    assert 0 < verdict.cost_apart - verdict.total_cost < 5 * 1000  # Apart, every period pays the charge.


@pytest.mark.parametrize(("free_from", "order"), [(100, 10), (1000, 10), (3000, 30), (1e6, 100)])
def test_an_open_ending_does_not_buy_ahead_of_a_charge_that_will_be_waived(free_from, order):
    item = Item(demand=[10], unit_cost=100, holding_cost=1, ending="open")
    plans, _ = plan(from_acme([item], order_cost=500, free_from=free_from))
    assert plans.rows.order_qty.tolist() == [order]


def test_the_same_plan_saves_nothing_though_its_group_values_its_stock_higher():
    item = Item(demand=[10, 10, 10], unit_cost=2, holding_cost=0.1, ending="open", min_order=50, capacity=50)
    plans, outcomes = plan(from_acme([item], order_cost=30))
    assert outcomes["ending_value"][0] > 20 * 2
    assert plans.verdicts[0].cost_apart == pytest.approx(plans.verdicts[0].total_cost)


def test_overtime_is_shared_by_use_and_sets_the_shadow_price():
    plans, outcomes = plan(on_a_press([BOLT, BOLT], capacity=50, overtime_cost=0.25))
    assert plans.loads[["used", "overtime"]].tolist() == [(60, 10), (0, 0), (0, 0)]
    assert plans.loads["price"] == pytest.approx([0.25, 0, 0], abs=1e-4)
    assert plans.shared_cost.tolist() == [1.25, 1.25]
    assert outcomes["total_cost"].tolist() == [121.25, 121.25]


def test_an_order_fills_the_room_to_the_last_decimal():
    late = Item(demand=[0, 10, 0], holding_cost=1)
    plans, _ = plan(on_a_press([late], {"per_unit": 3}, capacity=20))
    assert plans.rows.order_qty.tolist() == [3.333334, 6.666666, 0]


def test_a_capacity_that_cannot_be_met_is_named_and_its_hints_work():
    plans, _ = plan(on_a_press([BOLT, BOLT], capacity=[15, 40, 40]))
    assert (plans.verdicts[0].status, plans.verdicts[0].reason) == (
        "overloaded",
        "Resource press is 5 above its capacity of 15 in period Jan. It is proven that no plan fits. "
        "Raise capacity, or set overtime_cost.",
    )
    assert np.isnan(plans.verdicts[0].gap)
    limited = plan(on_a_press([BOLT, BOLT], capacity=[15, 40, 40], overtime_cost=9, max_overtime=2))[0]
    assert "is 3 above its limit of 17, with overtime, in period Jan." in limited.verdicts[0].reason
    for terms in (
        {"capacity": [20, 40, 40]},
        {"capacity": [15, 40, 40], "overtime_cost": 9, "max_overtime": 5},
    ):
        assert plan(on_a_press([BOLT, BOLT], **terms))[0].rows.order_qty.tolist() == [10, 20, 0] * 2


def test_a_minimum_can_need_more_than_the_horizon_uses():
    """The item's own capacity forces an order in every period, and each must be topped up."""
    item = Item(demand=[10, 10, 10], unit_cost=2, holding_cost=1)
    forced = Item(demand=[1, 1, 1], unit_cost=0, holding_cost=1, capacity=1)
    plans, _ = plan(from_acme([item, forced], min_order_value=200))
    assert plans.rows.order_qty.tolist() == [100, 100, 100, 1, 1, 1]
    assert plans.verdicts[0].lower_bound <= plans.verdicts[0].total_cost == 600 + 90 + 180 + 270


def test_a_minimum_that_no_order_reaches_is_named_and_its_hints_work():
    def verdict(capacity, minimum):
        item = Item(demand=[10], unit_cost=2, holding_cost=1, capacity=capacity)
        return plan(from_acme([item], min_order_value=minimum))[0].verdicts[0]

    assert verdict(40, 100).status == "overloaded"
    assert "to supplier Acme in period 1 is 20 below its min_order_value of 100." in verdict(40, 100).reason
    assert (verdict(40, 80).total_cost, verdict(50, 100).total_cost) == (110, 140)


def test_change_cost_allows_the_backorders_that_the_capacity_needs_and_no_more():
    item = Item(
        demand=[10, 10, 10], holding_cost=1, backlog_cost=5, change_cost=1000, previous_plan=[10, 0, 20]
    )
    assert plan(on_a_press([item], capacity=[6, 30, 30]))[0].rows.order_qty.tolist() == [6, 14, 10]


def test_an_item_that_order_days_leave_short_stays_short():
    plans, outcomes = plan(from_acme([BOLT], [False, True, False], order_cost=5))
    assert (plans.rows.order_qty.tolist(), outcomes["fault"][0]) == ([0, 30, 0], faults.SHORT)


@pytest.mark.parametrize(
    ("refused", "words", "mended"),
    [
        (
            {"tiers": [Tier(min_qty=0, unit_cost=2, exponent=0.9)]},
            "exponent 0.9, which cannot be planned with a supplier or a resource",
            {"tiers": [Tier(min_qty=0, unit_cost=2), Tier(min_qty=20, unit_cost=1.5)]},
        ),
        ({"holding_exponent": 0.5}, "holding_exponent 0.5, which cannot be planned with per_stock", {}),
    ],
)
def test_a_refused_item_is_named_and_left_out(refused, words, mended):
    def planned(**rules):
        return plan(
            on_a_press([BOLT, Item(demand=[5, 5, 5], holding_cost=1, **rules)], {"per_stock": 1}, capacity=10)
        )

    plans, outcomes = planned(**refused)
    assert words in faults.reason(outcomes[1])
    assert (plans.verdicts[0].items, plans.verdicts[0].total_cost) == (1, 130)
    assert plans.verdicts[0].reason.startswith("1 item has no plan and is left out")
    assert planned(**mended)[0].verdicts[0].items == 2


@pytest.mark.parametrize("limit", ["MAX_ROWS", "MAX_LIMITS"])
def test_a_group_past_a_limit_is_refused(limit, monkeypatch):
    monkeypatch.setattr(refusals, limit, 2)
    plans, outcomes = plan(on_a_press([BOLT, BOLT], capacity=50))
    assert (plans.verdicts[0].status, "past the limit of 2 " in plans.verdicts[0].reason) == (
        "too_large",
        True,
    )
    assert [faults.FAULTS[fault].status for fault in outcomes["fault"]] == ["too_large"] * 2
    resources, usage = resource_terms(1, 1, capacity=50), usage_rows([0, 1], 0, per_unit=1)
    shorter = Group.of(batch_of([BOLT, BOLT]).window(0, 1), resources=resources, usage=usage)
    assert plan(shorter)[0].verdicts[0].status == "optimal"


def test_more_effort_finds_a_plan_that_a_short_search_missed():
    group = machine(10, 1, periods=12).group
    assert "A higher effort may find a plan that fits." in plan(group, effort=1e-9)[0].verdicts[0].reason
    assert plan(group, effort=0.2)[0].verdicts[0].status == "feasible"


def test_more_effort_never_gives_a_dearer_plan_or_a_weaker_bound(monkeypatch):
    monkeypatch.setattr(search, "_SOLVES_PER_ROW", 5)  # Short searches end at many different plans.
    for seed in range(4):
        group = machine(8, seed, periods=12, has_breaks=True).group
        verdicts = [plan(group, effort=effort)[0].verdicts[0] for effort in (1, 1.5, 2, 3, 4)]
        costs, bounds = np.array([(each.total_cost, each.lower_bound) for each in verdicts]).T
        assert (np.diff(costs) <= 1e-6).all()
        assert (np.diff(bounds) >= -1e-6).all()


@pytest.mark.parametrize(("demand", "setup_cost"), [([0, 0, 20], 0), ([0, 20, 0], 0), ([0, 0, 15], 5)])
def test_a_shadow_price_is_what_more_capacity_saves_even_where_less_would_cost_more(demand, setup_cost):
    def planned(capacity):
        item = Item(demand=demand, holding_cost=1, setup_cost=setup_cost)
        return plan(on_a_press([item], capacity=capacity))[0]

    plans = planned(10)
    saved = [plans.verdicts[0].total_cost - planned(10 + more).verdicts[0].total_cost for more in np.eye(3)]
    assert plans.loads["price"] == pytest.approx(saved, abs=1e-6)


def test_a_plan_does_not_depend_on_the_other_groups_of_its_batch():
    items, alone = machine(5, 0, periods=8)
    usage = alone.usage.copy()
    usage["item"], usage["resource"] = usage["item"] + 2, 1
    whole = Group.of(
        batch_of([BOLT, BOLT, *items]),
        resources=np.vstack([resource_terms(1, 8, capacity=1), alone.resources]),
        usage=np.concatenate([usage_rows([1], 0, per_unit=1), usage]),
    )
    plans, own = plan(whole, effort=0.1)[0], plan(alone, effort=0.1)[0]
    assert plans.group.tolist() == [-1, 0, 1, 1, 1, 1, 1]
    assert (plans.verdicts[0].status, plans.verdicts[1]) == ("overloaded", own.verdicts[0])
    assert plans.rows.order_qty.tolist() == [30, 0, 0, 10, 10, 10, *own.rows.order_qty.tolist()]


def test_suppliers_and_resources_chain_items_into_one_group():
    group = Group.of(
        batch_of([BOLT] * 6),
        supplier=[0, 1, -1, 1, 0, 2],
        suppliers=supplier_terms(3),
        resources=resource_terms(1, 3, capacity=9),
        usage=usage_rows([4, 3], 0, per_unit=1),
    )
    assert group.labels().tolist() == [0, 0, -1, 0, 0, 1]


def test_a_huge_cost_that_every_plan_pays_changes_neither_the_plan_nor_the_proof():
    items, group = machine(6, 0, periods=8)

    def planned(backlog_cost):
        owed = Item(demand=[1], holding_cost=1, capacity=0, backlog_cost=backlog_cost)
        usage = np.concatenate([group.usage, usage_rows([6], 0, per_unit=1)])
        return plan(Group.of(batch_of([*items, owed]), resources=group.resources, usage=usage), effort=0.3)[0]

    (usual,), (huge,) = planned(0).verdicts, planned(1e12).verdicts
    assert (usual.status, huge.status) == ("feasible", "feasible")
    assert huge.total_cost - 1e12 == pytest.approx(usual.total_cost, rel=0.005)
    assert huge.lower_bound - 1e12 == pytest.approx(usual.lower_bound, rel=0.001)


def test_the_search_stops_at_the_wanted_gap():
    group = machine(10, 0, periods=12).group
    (quick, quick_items), (_, full_items) = plan(group, gap=0.1), plan(group, effort=0.2)
    assert quick.verdicts[0].gap <= 0.1
    assert 2 * quick_items["work"].sum() < full_items["work"].sum()


def test_any_orders_can_be_charged():
    terms = {"order_cost": 12, "min_order_value": 30, "free_from": 100, "truck_size": 25, "truck_cost": 8}
    group = from_acme([BOLT, BOLT], [True, True, False], **terms)
    orders = np.array([10.0, 50, 0, 30, 0, 5])
    shared = charge(group, orders, 2 * orders, np.zeros(6))
    assert shared.purchase_orders[["lines", "trucks", "shared_cost"]].tolist() == [
        (2, 2, 28),
        (1, 2, 16),
        (1, 1, 20),
    ]
    assert shared.row_cost.tolist() == [7, 16, 0, 21, 0, 20]
    assert shared.breaches == [Breach("order_days", 0, 2, 10, 0), Breach("min_order_value", 0, 2, 20, 30)]


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (
            lambda: on_a_press([BOLT], capacity=-1),
            "resources: resource press has capacity -1. Give a quantity",
        ),
        (lambda: on_a_press([BOLT]), "resource press has no capacity"),
        (lambda: on_a_press([BOLT], capacity=1, max_overtime=2), "max_overtime 2 but no overtime_cost"),
        (lambda: on_a_press([BOLT], {"per_unit": -2}, capacity=1), "usage: resource press has per_unit -2"),
        (lambda: from_acme([BOLT], truck_cost=3), "supplier Acme has truck_cost 3 but no truck_size"),
        (lambda: Group.of(batch_of([BOLT]), supplier=0), "do not match"),
    ],
)
def test_bad_terms_are_named(build, message):
    with pytest.raises(ValueError, match=message):
        build()


@pytest.mark.slow
def test_highs_and_the_groups_load_only_when_they_are_needed():
    plan(on_a_press([BOLT], capacity=60))
    script = """if True:
        import sys
        from lotwise.solver import Item, solve
        item = Item(demand=[10, 10], holding_cost=1)
        solve(item)
        assert "lotwise.solver.groups" not in sys.modules
        from lotwise.solver.groups import model, planning
        from lotwise.solver.model.batch import blank_outcomes
        usage, resources = model.usage_rows([0], 0, per_unit=1), model.resource_terms(1, 2, capacity=10)
        group = model.Group.of(item._batch, usage=usage, resources=resources)
        planning.plan_groups(group, blank_outcomes(1), model.Search())
        assert not {"highspy", "numba"} & set(sys.modules)
    """
    subprocess.run([sys.executable, "-c", script], check=True)
