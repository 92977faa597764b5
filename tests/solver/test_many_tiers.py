"""Long price lists, which the frontier takes in runs. Set LOTWISE_TIER_SEEDS to try more items."""

import os
import random
from dataclasses import replace

import numpy as np
import pytest

from lotwise.solver import Item, Tier
from tests.support.probe import assert_is_the_lattices_plan, probe
from tests.support.random_items import random_case

SEEDS = int(os.environ.get("LOTWISE_TIER_SEEDS", 150))


def price_list(rng: random.Random, is_incremental: bool, **labels) -> list[Tier]:
    """Prices that fall, rise or wander. They are multiples of 1/64, so that ties are exact."""
    quantity, price, tiers = rng.choice([0, 0, 1, 12]), 12.0, []
    changes = rng.choice([[-1], [-1, -2, 0], [-4], [1, 2], [-3, 2], [0]])
    widths, is_ragged = rng.choice([[1], [1, 2], [1, 1, 1, 9]]), rng.random() < 0.25
    for _ in range(rng.randint(17, 120)):
        width, more = rng.choice(widths), {}
        if is_ragged and rng.random() < 0.05:
            more["fixed_cost"] = rng.randint(0, 8)
        if is_ragged and not is_incremental and rng.random() < 0.05:
            more["max_qty"] = max(quantity + rng.choice([0, width + 5]), 1)
        tiers.append(Tier(min_qty=quantity, unit_cost=price, **more, **labels))
        quantity, price = quantity + width, price + rng.choice(changes) / 64
    return tiers


def plain_item(rng: random.Random) -> Item:
    peak, pricing = rng.choice([8, 30, 70]), rng.choice(["all_units", "all_units", "incremental"])
    return Item(
        demand=[rng.randint(0, peak) for _ in range(rng.randint(3, 14))],
        setup_cost=rng.choice([0, 4, 30, 150]),
        holding_cost=rng.choice([0.0625, 0.25, 1, 3]),
        backlog_cost=rng.choice([None, None, 0.25, 1, 4]),
        pricing=pricing,
        tiers=price_list(rng, pricing == "incremental"),
        ending=rng.choice(["closed", "closed", "open"]),
        **rng.choice([{}, {}, {"capacity": 2 * peak}, {"safety_stock": 5, "shortfall_cost": 1}]),
    )


def test_a_long_price_list_gets_the_lattices_plan():
    for seed in range(SEEDS):
        item = plain_item(random.Random(seed))
        assert_is_the_lattices_plan(probe(item, "frontier"), item)


def test_long_price_lists_beside_every_other_rule():
    for seed in range(SEEDS):
        rng, item = random.Random(seed), replace(random_case(seed, linear=True, horizon=12), unit=1).item()
        sources = rng.choice([[None], [None], ["near", "far"]])
        tiers = [
            tier for each in sources for tier in price_list(rng, item.pricing == "incremental", source=each)
        ]
        item = replace(item, tiers=tiers, unit_cost=None)
        assert_is_the_lattices_plan(probe(item, "frontier"), item)


@pytest.mark.parametrize("pricing", ["all_units", "incremental"])
def test_ten_times_the_tiers_in_one_range_take_under_twenty_times_the_work(pricing):
    demand = np.random.default_rng(1).integers(50, 150, 52)

    def work(count):
        tiers = [Tier(min_qty=2000 * k // count, unit_cost=50 - 5 * k / count) for k in range(count)]
        item = Item(demand=demand, setup_cost=400, holding_cost=0.5, tiers=tiers, pricing=pricing)
        found = probe(item, "auto")
        assert (found.status, found.method) == ("optimal", "frontier")
        return found.work

    assert work(2000) < 20 * work(200)
