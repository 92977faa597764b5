"""Small exports that mix open orders, dated prices and calendars. Each plan is worked out by hand."""

import pytest

from lotwise.pipeline import plan_tables
from lotwise.pipeline.errors import RejectedError
from tests.support.planner import as_table, dates, every, series

WEEKS, MONTHS = every(7, "2027-01-04", 3), dates("2027-01-01 2027-02-01 2027-03-01")
HOLD = {"holding_cost": 1}


def planned(demand=None, **given):
    given = {"demand": demand or series("A", [10] * 3, WEEKS), "set": HOLD} | given
    return plan_tables(**{name: as_table(v) if isinstance(v, list) else v for name, v in given.items()})


def orders(result):
    return result.plans["order_qty"].to_pylist()


def line(due, quantity, **cells):
    return {"sku": "A", "period": dates(due)[0], "quantity": quantity} | cells


@pytest.mark.parametrize("in_a_file", [False, True])
@pytest.mark.parametrize(
    ("first", "end"),
    [
        ("2027-01-29", "2027-01"),
        ("2027-01-29", "Jan 2027"),
        ("2027-01-08", "2027-W01"),
        ("2027-01-08", "10 Jan 2027"),
    ],
)
def test_a_price_that_ends_with_a_month_or_week_holds_to_its_last_day(tmp_path, in_a_file, first, end):
    tiers = [{"sku": "A", "min_qty": 0, "unit_cost": 1, "valid_to": end}]
    if in_a_file:
        (tiers := tmp_path / "tiers.csv").write_text(f"sku,min_qty,unit_cost,valid_to\nA,0,1,{end}\n")
    demand = series("A", [10] * 4, every(1, first, 4))
    result = planned(demand, tiers=tiers, set={"holding_cost": 5, "unit_cost": 2})
    assert result.plans["order_value"].to_pylist() == [10, 10, 10, 20]


PRICE = {"sku": "A", "min_qty": 0, "unit_cost": 2}
# The table, a row with a skipped column, the warning, the corrected row, and the orders and their value.
SKIPPED = [
    ("open_orders", line("2027-01-04", 9, received_qty=5), "only the open part", line("2027-01-04", 4), 26),
    ("open_orders", line("2027-01-04", 9, OpenQty=4), "only the open part", line("2027-01-04", 4), 26),
    ("open_orders", line("2027-01-04", 9, status="closed"), "Remove those that", line("2027-01-04", 0), 30),
    ("open_orders", line("2027-01-04", 9, confirmed_date="2027-01-18"), "you now expect it",
        line("2027-01-18", 9), 21),
    ("items", {"sku": "A", "on_hand": 9, "Blocked stock": 5}, "not free", {"sku": "A", "on_hand": 4}, 26),
    ("items", {"sku": "A", "unit_cost": 200, "price_unit": 100}, "divide", {"sku": "A", "unit_cost": 2}, 60),
    ("items", {"sku": "A", "unit_cost": 200, "Per": 100}, "divide it", {"sku": "A", "unit_cost": 2}, 60),
    ("tiers", PRICE | {"unit_cost": 200, "cost_per": 100}, "is price_unit",
        PRICE | {"unit_cost": 200, "price_unit": 100}, 60),
    ("tiers", PRICE | {"contract_end": "2027-12-31"}, "as valid_to", PRICE | {"valid_to": "2027-12-31"}, 60),
    ("tiers", PRICE | {"unit_cost": 4, "Discount %": 50}, "net price", PRICE, 60),
]  # fmt: skip


@pytest.mark.parametrize(("table", "row", "words", "corrected", "cost"), SKIPPED)
def test_a_skipped_column_that_changes_a_quantity_or_price_gets_a_warning(table, row, words, corrected, cost):
    settings = {"set": HOLD | ({} if "unit_cost" in row else {"unit_cost": 1})}
    (warning,) = planned(**{table: [row]}, **settings).warnings
    assert words in warning
    result = planned(**{table: [corrected]}, **settings)
    assert (result.costs["total_cost"].to_pylist(), result.warnings) == ([cost], [])


@pytest.mark.parametrize(
    ("role", "heading", "value", "words", "corrected", "expected"),
    [
        ("lead_time_days", "LT (weeks)", 2, "counts weeks, convert it", {"lead_time_days": 14}, [10, 0, 0]),
        ("lead_time", "WBZ Arbeitstage", 5, "counts days, convert it", {"lead_time": 1}, [0, 10, 0]),
        ("safety_cover", "Cover days", 7, "counts days, convert it", {"safety_cover": 1}, [0, 10, 10]),
        ("safety_stock", "Safety days", 7, "name it safety_cover", {"safety_cover": 1}, [0, 10, 10]),
        (None, "Safety days", 7, "another unit than safety_cover", {"safety_cover": 1}, [0, 10, 10]),
    ],
)
def test_a_length_of_time_in_another_unit_gets_a_warning(role, heading, value, words, corrected, expected):
    item = {"sku": "A", "on_hand": 20}
    assert (
        words in planned(items=[item | {heading: value}], column={role: heading} if role else {}).warnings[0]
    )
    result = planned(items=[item | corrected])
    assert (orders(result), result.warnings) == (expected, [])


def test_other_columns_of_an_order_line_get_no_warning():
    cells = {"Line": 10, "Buyer": "x", "Supplier name": "y", "Opened by": "z"}
    assert planned(open_orders=[line("2027-01-04", 4, **cells)]).warnings == []


@pytest.mark.parametrize("first_night", ["first", "drop"])
def test_a_frozen_order_that_is_due_early_beside_an_overdue_line_is_not_placed_twice(planner, first_night):
    """Its 20 days are rounded up to a month, so it was planned for February but is due in January."""
    items, lines = [{"sku": "A", "on_hand": 300, "lead_time_days": 20}], [line("2026-12-20", 10)]
    planner.write(demand=series("A", [300, 280, 310], MONTHS), items=items, open_orders=lines)
    flags = {"current_period": "whole", "past_due": "first"}
    earlier = flags if first_night == "first" else {"current_period": "whole"}
    placed = planner.plan(start="2027-01-04", **earlier).column("order_qty")[0]
    assert placed == (270 if first_night == "first" else 280)
    planner.write(open_orders=[*lines, line("2027-01-24", placed)])
    result = planner.plan(start="2027-01-05", previous="latest", freeze=1, **flags)
    assert result.column("order_qty") == [0, 580 - placed, 0]


def test_an_item_is_found_by_any_spelling_of_its_key():
    result = planned(series("Cafe\u0301", [10], location="Hall\xa01"))
    assert result.item("Cafe\u0301", "Hall\xa01").demand == (10,)


def test_a_refused_run_names_its_example_once():
    with pytest.raises(RejectedError, match="such as A at north: items: the item has on_hand"):
        planned(
            series("A", [10], location="north"), items=[{"sku": "A", "location": "north", "on_hand": 1e15}]
        )


def test_a_line_counts_in_a_first_month_that_is_dated_at_its_end():
    demand = series("A", [10] * 3, dates("2027-01-31 2027-02-28 2027-03-31"))
    lines = [line("2027-01-10", 7), line("2026-12-31", 1)]
    assert orders(planned(demand, open_orders=lines)) == [3, 10, 10]
    assert orders(planned(demand, open_orders=lines, start="2027-01-11", current_period="whole")) == [10] * 3


def test_a_line_that_is_exported_twice_gets_a_warning():
    lines = [line("2027-01-04", 2, order_id=name) for name in ("P1", "P2", None, None)]
    (warning,) = planned(open_orders=[*lines, lines[0]]).warnings
    assert "1 line for 2 units repeats" in warning
    result = planned(open_orders=lines)
    assert (orders(result), result.warnings) == ([2, 10, 10], [])


@pytest.mark.parametrize(
    ("stated", "flags", "whole"),
    [
        ({"safety_cover": 0.25}, {}, [13, 10, 10]),
        ({"service_level": 0.95, "demand_sd": 3}, {}, [15, 10, 10]),
        ({}, {"start": "2027-01-06", "current_period": "prorate"}, [8, 10, 10]),
    ],
)
def test_a_computed_fraction_of_whole_goods_gets_a_warning(stated, flags, whole):
    demand = series("A", [10] * 3, WEEKS) + series("BY WEIGHT", [0.5] * 3, WEEKS)
    (warning,) = planned(demand, set=HOLD | stated, **flags).warnings
    assert warning.startswith("1 item with demand in whole units")
    assert warning.endswith("add set={'order_multiple': 1}.")
    result = planned(set=HOLD | stated | {"order_multiple": 1}, **flags)
    assert (orders(result), result.warnings) == (whole, [])
