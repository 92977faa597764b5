"""A plan rolled from night to night with --previous and --freeze."""

import pytest

from tests.support.planner import every, series

ITEM = [{"sku": "A", "setup_cost": 25, "lead_time": 2, "on_hand": 20}]


def night(planner, first, demand, on_hand, receipts=None, **flags):
    rows = series("A", demand, range(first, first + len(demand)))
    rows = [row | {"receipts": (receipts or {}).get(row["period"])} for row in rows]
    result = planner.plan(rows, [ITEM[0] | {"on_hand": on_hand}], **flags)
    return result, dict(zip(result.column("period"), result.column("order_qty"), strict=True))


def test_three_nights(planner):
    rolling = {"previous": "latest", "freeze": 2}
    result, first = night(planner, 1, [10] * 10, 20, **rolling)
    assert "there is no earlier run" in result.warnings
    assert [(t, q) for t, q in first.items() if q] == [(1, 20), (3, 20), (5, 20), (7, 20)]

    # Monday's order is on its way and Wednesday's was placed early. Demand has risen.
    result, second = night(
        planner, 2, [10, 10, 10, 10, 10, 30, 30, 10, 10, 10], 10, {3: 20, 5: 20}, **rolling
    )
    assert (second[2], second[3]) == (0, 0)
    assert "1 frozen order is now an open order in receipts" in result.warnings
    assert sum(second.values()) == 140 - 10 - 40

    # Demand falls, but what the second night promised for the next two periods stands.
    result, third = night(planner, 4, [5] * 10, 10, {5: 20}, **rolling)
    _, free = night(planner, 4, [5] * 10, 10, {5: 20})
    assert (third[4], third[5]) == (second[4], second[5]) != (free[4], free[5])
    assert result.column("order_reason")[1] == "firm_order"


@pytest.mark.parametrize(
    ("receipts", "left"),
    [({}, 20), ({3: 20}, 0), ({3: 25}, 0), ({3: 8}, 12), ({4: 20}, 0), ({7: 3}, 20)],
    ids=["not placed", "placed", "placed for more", "placed in part", "date moved", "another order"],
)
def test_a_placed_order_is_not_ordered_again(planner, receipts, left):
    first, _ = night(planner, 1, [10] * 10, 20)
    _, orders = night(planner, 1, [10] * 10, 20, receipts, previous=first.summary.run_id, freeze=1)
    assert orders[1] == left


@pytest.mark.parametrize("receipts", [{3: 20}, {6: 20}], ids=["as before", "moved"])
def test_a_receipt_that_was_known_is_no_new_order(planner, receipts):
    _, first = night(planner, 1, [10, 10, 40, *[10] * 7], 20, {3: 20})
    _, orders = night(
        planner,
        1,
        [10, 10, 40, *[10] * 7],
        20,
        {3: 20} | receipts if 3 in receipts else receipts,
        previous="latest",
        freeze=1,
    )
    assert orders[1] == first[1] > 0


def test_a_moved_order_is_found_though_another_receipt_has_shrunk(planner):
    _, first = night(planner, 1, [10] * 10, 20, {8: 15})
    _, orders = night(planner, 1, [10] * 10, 20, {4: first[1], 8: 12}, previous="latest", freeze=1)
    assert first[1] > 0 == orders[1]


@pytest.mark.parametrize(
    ("receipts", "left"),
    [
        ({3: 20}, [30, 40]),
        ({2: 12, 3: 8}, [30, 40]),
        ({3: 50}, [0, 40]),
        ({3: 20, 6: 30}, [0, 40]),
        ({2: 20, 4: 30, 5: 40}, [0, 0]),
        ({2: 20, 3: 15, 4: 15}, [0, 40]),
        ({2: 20, 5: 18, 6: 12}, [0, 40]),
        ({2: 20, 3: 18, 5: 12, 7: 3}, [0, 40]),
        ({2: 20, 6: 70}, [0, 0]),
        ({2: 20, 3: 40}, [0, 40]),
        ({2: 20, 4: 40}, [30, 0]),
    ],
    ids=[
        "a known receipt slips to the order's date",
        "part of it slips",
        "it slips, and the order is placed",
        "it slips, and so does the order",
        "both orders come a period late",
        "split, with the rest on the next order's date",
        "split over other dates",
        "split, beside another order",
        "merged",
        "placed for as much as the next order",
        "only the second is placed",
    ],
)
def test_deliveries_that_slip_split_or_merge(planner, receipts, left):
    demand = [20, 20, 30, 40, 25, 35, 15, 20]
    _, first = night(planner, 1, demand, 20, {2: 20})
    assert [first[1], first[2]] == [30, 40]
    _, orders = night(planner, 1, demand, 20, receipts, previous="latest", freeze=2)
    assert [orders[1], orders[2]] == left


def test_an_overdue_receipt_is_no_new_order(planner):
    _, first = night(planner, 1, [10] * 11, 10, {1: 20})
    assert (first[1], first[2]) == (0, 20)
    flags = {"start": 2, "past_due": "first", "previous": "latest", "freeze": 1}
    _, orders = night(planner, 1, [10] * 11, 0, {1: 20}, **flags)
    assert orders[2] == 20


@pytest.mark.parametrize(
    ("rules", "tiers", "placed", "left"),
    [
        ({"min_order": 50}, [], 98, 0),
        ({"min_order": 50}, [], 50, 50),
        ({"order_multiple": 20}, [], 55, 40),
        ({}, [{"min_qty": 50}], 98, 0),
        ({"unit_cost": 1}, [{"min_qty": 50}], 98, 2),
        ({}, [{"min_qty": 50}, {"min_qty": 1, "period": 1}], 98, 2),
        ({}, [{"min_qty": 50}, {"min_qty": 1, "period": 2}], 98, 0),
    ],
)
def test_the_rest_of_a_partly_placed_order_can_be_ordered(planner, rules, tiers, placed, left):
    items = [{"sku": "A", "setup_cost": 1000, **rules}]
    tiers = [{"sku": "A", "unit_cost": 1, **tier} for tier in tiers] or None
    assert planner.plan(series("A", [25] * 4), items, tiers).column("order_qty")[0] == 100
    result = planner.plan(series("A", [25] * 4, receipts=[placed, 0, 0, 0]), previous="latest", freeze=1)
    assert result.column("order_qty")[0] == left


def test_locations_new_items_and_own_firm_orders(planner):
    weeks = every(7, "2027-01-04", 3)
    old = [
        row
        for at in ("x", "y")
        for row in series("A", [5, 6, 7] if at == "x" else [1, 2, 3], weeks, location=at)
    ]
    planner.plan(old, run_id="old")
    new = series("A", [1, 1, 9], weeks, location="x") + series("B", [4, 4, 4], weeks, location="x")
    new += series("A", [1, 1, 1], weeks, location="y", firm_order=[None, 8, None])
    result = planner.plan(new, previous=str(planner.out / "runs/old.parquet"), freeze=2, shard_size=1)
    orders = [result.column("order_qty", *key) for key in (("A", "x"), ("A", "y"), ("B", "x"))]
    assert orders == [[5, 6, 0], [1, 8, 0], [4, 4, 4]]
    assert "1 item has no earlier plan" in result.warnings


def test_refusals(planner):
    planner.plan(series("A", [1, 2]), run_id="old")
    assert "go together" in planner.refusal(freeze=1)
    assert "no committed run nope" in planner.refusal(previous="nope", freeze=1)
    weekly = series("A", [1, 2], every(7, "2027-01-04", 2))
    assert "periods of one length" in planner.refusal(weekly, previous="old", freeze=1)
