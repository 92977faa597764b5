"""A group that is planned in blocks obeys the same rules, and has a true bound."""

import pickle
from dataclasses import replace

import numpy as np
import pytest

from benchmarks.groups.cases import batch_of, machine, supplier
from lotwise.solver.groups.audit import charge
from lotwise.solver.groups.blocks import Block, plan_in_blocks
from lotwise.solver.groups.model import Group, Search, resource_terms, supplier_terms, usage_rows
from lotwise.solver.groups.planning import plan_groups
from lotwise.solver.model.batch import blank_outcomes
from lotwise.solver.model.faults import FAULTS

SEARCH = Search(effort=0.05)
PARTS = np.split(np.arange(120), 3)


def blocks_of(group, parts=PARTS):
    return [Block(group.take(items), blank_outcomes(len(items)), SEARCH) for items in parts]


def joined(results, name):
    return np.concatenate([getattr(plans.rows, name) for plans, _ in results])


@pytest.mark.parametrize("has_overtime", [False, True])
def test_blocks_agree_with_the_whole_group(has_overtime):
    group = machine(120, 1, periods=10, has_breaks=has_overtime).group
    (whole,) = plan_groups(group, blank_outcomes(120), SEARCH).verdicts
    results = plan_in_blocks(blocks_of(group), group, SEARCH)
    (verdict,) = results[0][0].verdicts
    shared = charge(group, *(joined(results, name) for name in ("order_qty", "order_value", "stock")))
    assert (verdict.status, verdict.items, shared.breaches) == ("feasible", 120, [])
    assert max(verdict.lower_bound, whole.lower_bound) <= min(verdict.total_cost, whole.total_cost)
    assert verdict.gap < 0.02
    assert (verdict.cost_apart, verdict.breaches_apart) == (
        pytest.approx(whole.cost_apart),
        whole.breaches_apart,
    )
    assert sum(outcomes["total_cost"].sum() for _, outcomes in results) == pytest.approx(verdict.total_cost)
    assert joined(results, "cost").sum() == pytest.approx(verdict.total_cost)
    assert np.concatenate([plans.shared_cost for plans, _ in results]) == pytest.approx(shared.item_cost)
    assert (shared.item_cost.sum() > 0) == has_overtime
    assert results[0][0].loads["used"] == pytest.approx(shared.loads["used"])


def test_blocks_that_travel_give_the_same_plans():
    group = machine(120, 2, periods=10).group
    blocks = blocks_of(group)
    first, second = (
        plan_in_blocks(each, group, SEARCH) for each in (blocks, pickle.loads(pickle.dumps(blocks)))
    )
    assert joined(first, "order_qty").tolist() == joined(second, "order_qty").tolist()


def test_blocks_prove_an_overload():
    group = machine(120, 3, periods=10).group
    group.resources["capacity"] *= 0.6
    (verdict,) = plan_in_blocks(blocks_of(group), group, SEARCH)[0][0].verdicts
    assert verdict.status == "overloaded"
    assert "It is proven that no plan fits." in verdict.reason


def test_a_block_without_a_valid_item_stops_no_other():
    group = machine(120, 4, periods=10).group
    group = replace(group, batch=group.batch.with_parameter("holding_cost", -1.0, np.arange(41)))
    results = plan_in_blocks(blocks_of(group, [*PARTS, np.arange(0)]), group, SEARCH)
    statuses = [FAULTS[fault].status for _, outcomes in results for fault in outcomes["fault"]]
    assert statuses == ["invalid"] * 41 + ["optimal"] * 79
    (verdict,) = results[0][0].verdicts
    assert verdict.items == 79
    assert verdict.reason.startswith("41 items have no plan and are left out")


@pytest.mark.parametrize("budget", [1000, 1.5])
def test_suppliers_in_blocks_share_a_budget(budget):
    items = [item for seed in range(6) for item in supplier(4, seed, periods=8).items]
    spend = sum(item.unit_cost * np.mean(item.demand) for item in items)
    group = Group.of(
        batch_of(items),
        supplier=np.arange(24) // 4,
        suppliers=supplier_terms(6, order_cost=25),
        resources=resource_terms(1, 8, capacity=np.array([2, *[1] * 7]) * budget * spend),
        usage=usage_rows(np.arange(24), 0, per_value=1),
    )
    (whole,) = plan_groups(group, blank_outcomes(24), SEARCH).verdicts
    results = plan_in_blocks(blocks_of(group, np.split(np.arange(24), 2)), group, SEARCH)
    (verdict,) = results[0][0].verdicts
    shared = charge(group, *(joined(results, name) for name in ("order_qty", "order_value", "stock")))
    assert (verdict.items, shared.breaches) == (24, [])
    assert joined(results, "cost").sum() == pytest.approx(verdict.total_cost)
    assert max(verdict.lower_bound, whole.lower_bound) <= min(verdict.total_cost, whole.total_cost) + 1e-6
    if budget == 1000:
        assert verdict.total_cost == pytest.approx(whole.total_cost)
