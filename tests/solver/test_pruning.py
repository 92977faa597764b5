"""The rules that spare the frontier work must keep the lattice's plan, and must spare it."""

import random

import pytest

from lotwise.solver import Item, Tier
from tests.support.probe import assert_is_the_lattices_plan, probe


def backlog_item(seed: int) -> Item:
    """Small whole costs make many ties, and cheap backlog makes the rules for it matter."""
    rng, periods = random.Random(seed), 16

    def either(*values):
        return [rng.choice(values) for _ in range(periods)] if rng.random() < 0.25 else rng.choice(values)

    low, high = rng.randint(2, 8), rng.randint(9, 20)
    overtime = [
        Tier(min_qty=0, unit_cost=2),
        Tier(min_qty=low, unit_cost=rng.choice([1, 3]), fixed_cost=rng.choice([0, 2]), max_qty=high),
    ]
    shapes = [
        {"capacity": either(high, high + 3, low), "unit_cost": either(2, 3)},
        {"capacity": high, "min_order": low, "unit_cost": 2},
        {"tiers": [Tier(min_qty=low, unit_cost=3), Tier(min_qty=high, unit_cost=2.5)]},
        {"tiers": overtime, "pricing": "incremental"},
    ]
    optional = {
        "receipts": [rng.choice([0, 0, 0, 14]) for _ in range(periods)],
        "order_multiple": 2,
        "max_backlog": rng.randint(2, 12),
        "max_stock": rng.randint(8, 25),
        "backlog_fixed": 2,
        "holding_fixed": 2,
        "lead_time": 1,
        "ending": "open",
    }
    return Item(
        demand=[rng.randint(-1, 9) for _ in range(periods)],
        setup_cost=either(0, 4, 12, 30),
        holding_cost=either(0.5, 1, 2),
        backlog_cost=either(0.25, 1, 2, 5),
        **rng.choice(shapes),
        **{name: value for name, value in optional.items() if rng.random() < 0.12},
    )


@pytest.mark.parametrize("block", range(2))
def test_backlog_rules_keep_the_lattices_plan(block: int) -> None:
    for item in map(backlog_item, range(250 * block, 250 * (block + 1))):
        assert_is_the_lattices_plan(probe(item, "frontier"), item)
