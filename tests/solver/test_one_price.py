"""`auto` solves an item with one price directly, and must give the frontier's plan, ties included."""

import numpy as np
import pytest

from lotwise.solver import Item
from tests.support.probe import count_shortcuts, probe
from tests.support.tied_items import Draw


def one_price_item(seed: int) -> Item:
    """Some items have a rule that the direct method must hand on."""
    draw = Draw(seed)
    idle, costs = draw.choice([0, draw.periods // 2]), (1 / draw.unit, 2 / draw.unit, 0.5 / draw.unit)
    demand = draw.series(*draw.quantities(0, 0, 1, 1, 2, 3, 4, -1 if draw.random() < 0.2 else 6))
    return Item(
        demand=[0] * idle + demand[idle:],
        setup_cost=draw.either(0, 1, 2, 4, 6, 12, 40),
        unit_cost=draw.choice([0, 0.1, 7]),
        holding_cost=draw.either(*costs),
        backlog_cost=draw.either(*costs, None),
        **draw.some_rules(),
    )


@pytest.mark.parametrize("block", range(3))
def test_the_plan_is_the_frontiers(block: int) -> None:
    assert count_shortcuts(map(one_price_item, range(200 * block, 200 * (block + 1)))) > 100


def test_work_grows_in_proportion_to_the_horizon() -> None:
    demand = np.random.default_rng(0).integers(0, 200, 10_000)
    short, long = (
        probe(Item(demand=demand[:periods], setup_cost=900, holding_cost=1, backlog_cost=3), "auto").work
        for periods in (1000, 10_000)
    )
    assert long < 11 * short


def test_a_cycle_of_years_goes_to_the_pieces() -> None:
    item = Item(demand=np.ones(1500), setup_cost=1e7, holding_cost=1)
    found = probe(item, "auto")
    assert found.orders == [1500] + [0] * 1499
    assert found.work == probe(item, "frontier").work
