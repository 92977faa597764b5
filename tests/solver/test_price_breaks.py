"""The shortcut for minimums and price breaks must give the frontier's plan, ties included.

Set LOTWISE_PRICE_BREAK_SEEDS to try more items.
"""

import os

import numpy as np
import pytest

from benchmarks.groups.cases import batch_of
from lotwise.solver import Item, Tier
from lotwise.solver.groups.model import NO_SUPPLIER, Group, supplier_terms
from lotwise.solver.groups.planning import plan_apart
from lotwise.solver.model.batch import blank_outcomes
from tests.support.probe import count_shortcuts, probe
from tests.support.tied_items import Draw

SEEDS = int(os.environ.get("LOTWISE_PRICE_BREAK_SEEDS", "900"))
TIERS = [Tier(min_qty=4, unit_cost=10), Tier(min_qty=10, unit_cost=9), Tier(min_qty=25, unit_cost=8)]


def price_list(draw):
    """Prices mostly fall by about a period's holding cost, so that orders trade units with each other."""
    tiers, low, price = [], draw.choice([0, 0, 1, 3]), draw.choice([4, 8, 20])
    for _ in range(draw.randint(1, 5)):
        fixed = draw.choice([0, 0, 0, 0, 2])
        tiers.append(Tier(min_qty=low * draw.unit, unit_cost=price / draw.unit, fixed_cost=fixed))
        low, price = low + draw.randint(1, 6), max(price - draw.choice([0, 0.5, 1, 1, 2, 3, -0.5]), 0)
    return {"tiers": tiers, "pricing": draw.choice(["all_units", "all_units", "incremental"])}


def price_break_item(seed):
    """Some items have a rule that the shortcut must hand on."""
    draw = Draw(seed)
    only_a_minimum = {"unit_cost": draw.choice([0, 0.1, 7]), "min_order": draw.randint(2, 12) * draw.unit}
    sizes = draw.choice([[2], [0, 0, 0, 0, 1, 9], [0, 0, 1, 1, 2, 3, 4, 6], [0, 1, 2, 3, 4, -1], range(12)])
    return Item(
        demand=draw.series(*draw.quantities(*sizes)),
        setup_cost=draw.choice([0, 1, 2, 4, 6, 12, 40]),
        holding_cost=draw.either(*(cost / draw.unit for cost in (1, 2, 0.5, 0.1))),
        **draw.some_rules(min_order=draw.randint(1, 9) * draw.unit, backlog_cost=3)
        | (only_a_minimum if draw.random() < 0.2 else price_list(draw)),
    )


@pytest.mark.parametrize("first", range(0, SEEDS, 300))
def test_the_plan_is_the_frontiers(first):
    assert count_shortcuts(map(price_break_item, range(first, first + 300))) > 120


def test_a_tie_is_seen_after_a_jump_in_demand():
    minimum = Item(demand=[3, 1_000_000], setup_cost=2000, holding_cost=0.002, unit_cost=19.99, min_order=2)
    tiers = [Tier(min_qty=0, unit_cost=7.3), Tier(min_qty=6, unit_cost=6.3)]
    discount = Item(demand=[1, 100_000], holding_cost=1e-5, pricing="incremental", tiers=tiers)
    assert probe(minimum, "auto").orders == [3, 1_000_000]
    assert probe(discount, "auto").orders == [1, 100_000]


def test_a_group_counts_the_work_of_the_pieces_for_its_budget():
    items = [Item(demand=[3, 9, 4, 7] * 6, setup_cost=30, holding_cost=1, tiers=TIERS)] * 2
    group = Group.of(batch_of(items), supplier=[0, NO_SUPPLIER], suppliers=supplier_terms(1, order_cost=9))
    outcomes = blank_outcomes(2)
    plan_apart(group, outcomes, "auto")
    supplied, alone = outcomes["work"]
    assert supplied == probe(items[0], "frontier").work > alone


def test_work_grows_in_proportion_to_the_horizon():
    demand = np.random.default_rng(0).integers(0, 200, 10_000)
    tiers = [Tier(min_qty=low, unit_cost=price) for low, price in ((150, 50), (420, 48), (900, 47))]
    short, long = (
        probe(Item(demand=demand[:periods], setup_cost=900, holding_cost=0.5, tiers=tiers), "auto")
        for periods in (1000, 10_000)
    )
    assert long.work < 11 * short.work


@pytest.mark.parametrize(
    "rules",
    [
        {"demand": np.ones(5000), "setup_cost": 1e6, "min_order": 7},
        {"demand": [30] * 12, "tiers": [Tier(min_qty=3 * k, unit_cost=99 - k) for k in range(33)]},
        {"demand": [5] + [0] * 19_999, "tiers": TIERS},
    ],
    ids=["a cycle of years", "a long price list", "years with no demand"],
)
def test_what_the_shortcut_is_slow_at_goes_to_the_pieces(rules):
    item = Item(holding_cost=1, **rules)
    assert probe(item, "auto") == probe(item, "frontier")
