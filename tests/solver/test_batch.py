"""Taking items from a batch, cutting a window of periods and replacing values."""

import itertools
from dataclasses import replace

import numpy as np
import pytest

from lotwise.solver import Item, Tier, solve
from lotwise.solver.item import item_from_batch
from lotwise.solver.model.batch import DEFAULTS, EVERY_PERIOD, TIER, Batch

NAN = np.nan


def ints(*values):
    return np.array(values, np.int64)


@pytest.fixture
def batch():
    """Items of 4, 2 and 3 periods. The first and the last share a price list, and the second has none."""
    tiers = np.array(
        [(0, price, NAN, 0, 1, period, -1) for price, period in [(9, EVERY_PERIOD), (8, 0), (2, 1), (6, 3)]],
        TIER,
    )
    columns = {
        "demand": np.array([10.0, 11, 12, 13, 20, 21, 30, 31, 32]),
        "capacity": np.array([NAN, 40, NAN, 50, NAN, NAN, 60, NAN, 70]),
    }
    spans = np.array([[0, 4], [0, 0], [0, 4]])
    made = Batch.from_columns(ints(0, 4, 6, 9), columns, np.tile(DEFAULTS, (3, 1)), tiers, spans)
    made = made.with_parameter("holding_cost", 1).with_parameter("capacity", np.array([100.0, 200, 300]))
    for array in made:
        array.flags.writeable = False
    return made


def items_of(batch):
    return [item_from_batch(batch, k, []) for k in range(len(batch.parameters))]


def prices(batch, item):
    tiers, _ = batch.tiers_of(ints(item))
    return tiers[["period", "unit_cost"]].tolist()


def test_taken_items_may_repeat_and_change_order(batch):
    first, second, third = items_of(batch)
    assert items_of(batch.take(ints(2, 0, 2, 1))) == [third, first, third, second]
    assert batch.take(ints(2, 0), lengths=ints(1, 2)).demand.tolist() == [30, 10, 11]
    assert items_of(batch.take(ints())) == []


def test_a_part_has_the_items_of_its_range(batch):
    for first, stop in itertools.combinations(range(4), 2):
        assert items_of(batch.part(first, stop)) == items_of(batch)[first:stop]
    assert len(batch.part(1, 2).tiers) == 0


def test_a_window_moves_dated_tiers_with_their_periods(batch):
    window = batch.window(1, 3)
    assert (window.start.tolist(), window.demand.tolist()) == ([0, 2, 3, 5], [11, 12, 21, 31, 32])
    np.testing.assert_array_equal(window.column("capacity"), [40, NAN, NAN, NAN, 70])
    assert [prices(window, k) for k in range(3)] == [[(-1, 9), (0, 2)], [], [(-1, 9), (0, 2)]]


def test_items_that_share_tiers_may_have_different_windows(batch):
    window = batch.window(ints(2, 0, 0), ints(9, 1, 1))
    assert window.demand.tolist() == [12, 13, 20, 30]
    assert (prices(window, 0), prices(window, 2)) == ([(-1, 9), (1, 6)], [(-1, 9), (0, 8)])


def test_a_window_is_planned_like_the_same_item_stated_directly(batch):
    tiers = [Tier(min_qty=0, unit_cost=9), Tier(min_qty=0, unit_cost=2, period=1)]
    direct = solve(Item(demand=[11, 12], capacity=[40, 100], holding_cost=1, tiers=tiers))
    cut = solve(items_of(batch.window(1, 3))[0])
    assert (cut.order_qty.tolist(), cut.total_cost) == ([23, 0], 58)
    assert (direct.order_qty.tolist(), direct.total_cost) == ([23, 0], 58)


def test_final_stock_and_periods_follow_the_window(batch):
    window = batch.with_parameter("final_stock", 5).with_parameter("periods", 4, ints(0)).window(1, 3)
    np.testing.assert_array_equal(window.parameter("final_stock"), [NAN, 5, 5])
    np.testing.assert_array_equal(window.parameter("periods"), [2, NAN, NAN])


@pytest.mark.parametrize(("first", "stop", "item"), [(2, 4, 1), (-1, 2, 0), (1, 1, 0)])
def test_a_window_must_hold_a_period_of_each_item(batch, first, stop, item):
    with pytest.raises(ValueError, match=f"Item {item} has"):
        batch.window(first, stop)


def test_values_are_replaced_by_item_or_by_row(batch):
    first, second, third = items_of(batch)
    changed = batch.with_parameter("on_hand", 7, ints(1)).with_column("demand", 0, ints(8))
    assert items_of(changed) == [first, replace(second, on_hand=7), replace(third, demand=[30, 31, 0])]
    firm = batch.with_column("firm_order", 3, ints(5)).with_column("capacity", 1, ints(0))
    np.testing.assert_array_equal(firm.value_in("firm_order", ints(1, 1), ints(0, 1)), [NAN, 3])
    assert firm.value_in("capacity", ints(0, 0, 0, 2), ints(0, 1, 2, 1)).tolist() == [1, 40, 100, 300]
    with pytest.raises(ValueError, match="lead_time cannot vary by period"):
        batch.with_column("lead_time", 1)
