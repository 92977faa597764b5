"""Open orders add to the receipts of the period that holds their due date."""

import datetime

import pytest

from lotwise.pipeline import plan_tables
from lotwise.pipeline.batching.planning import read_batches
from lotwise.pipeline.batching.rules import PlanningRules
from lotwise.pipeline.execution.shards import whole_input
from lotwise.pipeline.inputs.inspection import inspect
from lotwise.pipeline.results.counted_warnings import CountedWarnings
from tests.support.planner import as_table, dates, every, series

WEEKS = every(7, "2027-01-04", 3)


def line(due, quantity, sku="A", **cells):
    return {"sku": sku, "period": due and dates(due)[0], "quantity": quantity} | cells


def test_lines_count_in_their_period_and_never_set_the_calendar(planner):
    lines = [line("2027-01-13", 4), line("2027-01-17", 3), line("2026-12-28", 5), line("2027-06-01", 9)]
    planner.write(open_orders=[*lines, line("2027-01-04", 1, "gone")])
    result = planner.plan(series("A", [10] * 3, WEEKS, receipts=[0, 1, 0]))
    assert (result.column("period"), result.column("order_qty")) == (WEEKS, [10, 2, 10])
    for words in ("1 line for 5 units was due before", "--past-due first", "after the last", "'gone'"):
        assert words in result.warnings
    assert planner.plan(past_due="first").column("order_qty") == [5, 2, 10]


def test_a_line_due_between_the_start_and_the_first_period_is_not_lost(planner):
    planner.write(open_orders=[line("2027-01-08", 4)])
    assert planner.plan(series("A", [10] * 3, WEEKS), start="2027-01-06").column("order_qty") == [6, 10]


def test_frames_may_be_several_and_have_times_of_day():
    due = [
        {"sku": ["A"], "period": [datetime.datetime(2027, 1, day, 14)], "quantity": [4]} for day in (5, 12)
    ]
    result = plan_tables(as_table(series("A", [10] * 3, WEEKS)), open_orders=due, set={"holding_cost": 1})
    assert result.plans["order_qty"].to_pylist() == [6, 6, 10]


@pytest.mark.parametrize(
    ("bad", "words"),
    [
        (line("2027-01-04", -4), "open_orders: SKU A has quantity -4."),
        (line("2027-01-04", None), "open_orders: SKU A has a line with no quantity."),
        (line(None, 4), "open_orders: SKU A has a row with an empty period."),
    ],
)
def test_a_bad_line_makes_only_its_item_invalid(planner, bad, words):
    planner.write(open_orders=[bad, line("2027-01-04", 4, "B")])
    result = planner.plan(series("A", [10] * 3, WEEKS) + series("B", [10] * 3, WEEKS))
    assert result.item()["reason"].startswith(words)
    assert result.column("order_qty", "B") == [6, 10, 10]


def test_a_line_without_a_location_is_never_counted_twice(planner):
    demand = [row for key in ("Ax", "Ay", "Bx") for row in series(key[0], [10] * 3, WEEKS, location=key[1])]
    planner.write(open_orders=[line("2027-01-04", 4), line("2027-01-04", 4, "B")])
    result = planner.plan(demand + series("C", [1] * 3, WEEKS, location="x"))
    assert "a line that has no location" in result.item("A", "y")["reason"]
    assert result.column("order_qty", "B", "x") == [6, 10, 10]
    assert planner.plan(where=["location=x"]).item("A", "x")["status"] == "invalid"
    planner.write(open_orders=[line("2027-01-04", 4, location="y")])
    result = planner.plan()
    assert [result.column("order_qty", "A", place)[0] for place in "xy"] == [10, 6]


def test_orders_that_are_also_receipts_get_a_warning(planner):
    planner.write(open_orders=[line("2027-01-04", 4)])
    assert "Both were counted" in planner.plan(series("A", [10] * 3, WEEKS, receipts=[4, 0, 0])).warnings
    result = planner.plan(series("A", [10] * 3, WEEKS))
    assert (result.column("order_qty"), result.warnings) == ([6, 10, 10], "")


def test_a_frozen_order_that_is_now_open_is_not_placed_again(planner):
    planner.plan(series("A", [0, 10, 10], WEEKS), [{"sku": "A", "lead_time": 1}])
    planner.write(open_orders=[line("2027-01-12", 10)])
    assert planner.plan(previous="latest", freeze=1).column("order_qty") == [0, 10, 0]


def test_numbered_lines_do_not_fit_a_calendar_of_dates(planner):
    planner.write(open_orders=[{"sku": "A", "period": 2, "quantity": 1}])
    assert "Use one kind throughout" in planner.refusal(series("A", [10] * 3, WEEKS))


def test_order_ids_and_suppliers_reach_the_catalogue_as_text(planner):
    items = [{"sku": "A", "supplier": 70.0}, {"sku": "B", "supplier": 1.0}, {"sku": "B", "supplier": 2.0}]
    lines = [line("2027-01-12", 1, order_id=8), line("2027-01-05", 1, order_id=9)]
    planner.write(demand=series("A", [1] * 3, WEEKS), items=items, open_orders=lines)
    inspection, notes = inspect(planner.settings()), CountedWarnings()
    rules = PlanningRules.of(planner.settings(), inspection)
    catalogue = next(read_batches(rules, whole_input(inspection).tables(), notes)).catalogue
    assert catalogue.supplier.to_pylist() == ["70", None]
    assert catalogue.open_orders.order_id.to_pylist() == ["9", "8"]
    assert "different suppliers, such as 'B'" in "".join(notes.messages())
