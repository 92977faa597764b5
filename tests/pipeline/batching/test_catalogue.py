"""Which rows serve an item, and which value wins."""

from typing import Any

import pytest

from lotwise.pipeline.run import plan
from tests.support.planner import Planner, every, series, write


def tier(unit_cost: float, **cells: object) -> dict[str, object]:
    return {"sku": "A", "min_qty": 0, "unit_cost": unit_cost, **cells}


def test_a_value_comes_from_demand_then_items_then_set_then_the_default(planner: Planner) -> None:
    demand = (
        series("A", [1, 1], unit_cost=[2, None]) + series("B", [1, 1], unit_cost=[0, None]) + series("C", [1])
    )
    items = [{"sku": "A", "unit_cost": 3}, {"sku": "B"}]
    result = planner.plan(demand, items, set={"holding_cost": 99, "unit_cost": "5"})
    assert [result.column("cost", sku) for sku in "ABC"] == [[2, 3], [0, 5], [5, 0]]
    assert planner.plan(set={"holding_cost": 99}).item("C")["total_cost"] == 0


def test_a_row_without_a_location_serves_those_without_their_own(planner: Planner) -> None:
    demand = [row for place in ("east", "north", "south", None) for row in series("A", [10], location=place)]
    items = [{"sku": "A", "on_hand": 4, "setup_cost": 100}, {"sku": "A", "location": "north", "on_hand": 1}]
    tiers = [tier(2), tier(3, location="south")]
    result = planner.plan(demand, items, tiers)
    costs = {row["location"]: row["total_cost"] for row in result.costs.to_pylist()}
    assert (costs, result.warnings) == ({"east": 112, "north": 18, "south": 118, None: 112}, "")


def test_items_without_demand_are_listed(planner: Planner) -> None:
    items = [{"sku": "A"}, {"sku": "A", "location": "west"}, {"sku": "B"}]
    result = planner.plan(series("A", [1], location="east") + series("Z", [0], location="east"), items)
    assert [
        (row["sku"], row["location"], row["status"], row["total_cost"]) for row in result.costs.to_pylist()
    ] == [
        ("A", "east", "optimal", 0),
        ("A", "west", "no_demand", None),
        ("B", None, "no_demand", None),
        ("Z", "east", "optimal", 0),
    ]
    assert result.plans["sku"].to_pylist() == ["A", "Z"]


def test_dated_tiers_replace_the_others_from_the_calendars_start(planner: Planner) -> None:
    weeks = every(7, "2027-01-04", 4)
    tiers = [tier(2, source="sea"), tier(1, period=weeks[0]), tier(3, period=weeks[2], source="air")]
    result = planner.plan(series("A", [1] * 4, weeks), None, tiers, start=weeks[1], set={"holding_cost": 9})
    assert (result.column("cost"), result.column("source")) == ([2, 3, 2], ["sea", "air", "sea"])


@pytest.mark.parametrize(("pricing", "cost"), [(None, 15), ("all_units", 15), ("Incremental ", 25)])
def test_pricing_is_a_word(planner: Planner, pricing: str | None, cost: int) -> None:
    result = planner.plan(
        series("A", [15]), [{"sku": "A", "pricing": pricing}], [tier(2), tier(1, min_qty=10)]
    )
    assert result.item()["total_cost"] == cost


def test_repeated_rows_add_up(planner: Planner) -> None:
    demand = series(
        "A", [0.1, 0.2, 5, -1], [1, 1, 2, 2], receipts=[None, None, 1, 2], unit_cost=[10, None, 1, 1]
    )
    result = planner.plan(demand)
    assert [result.column(name) for name in ("demand", "receipts", "cost")] == [[0.3, 4], [0, 3], [3, 1]]
    assert "2 rows repeat" in result.warnings


def test_tables_may_live_elsewhere(planner: Planner) -> None:
    demand = write(planner.input.parent / "forecast.parquet", series("A", [5]))
    items = write(planner.input.parent / "master/0.parquet", [{"sku": "A", "on_hand": 2}]).parent
    summary = plan(planner.settings(input=None, demand=demand, items=items))
    assert planner.read(summary).column("order_qty") == [3]


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        ({"demand": series("A", [None, 1, None])}, "demand: 2 empty cells"),
        ({"demand": series("A", [1], lead_time=2)}, "lead_time is ignored here. It belongs in items"),
        ({"items": [{"sku": "A", "setup_cots": 1}]}, "--column items.setup_cost=setup_cots"),
        ({"items": [{"sku": "A", "Lead time weeks": 1}]}, "--column 'items.lead_time=Lead time weeks'"),
        ({"items": [{"sku": "a"}]}, "items: 1 item of the demand table has no row here, such as 'A'"),
        ({"items": [{"sku": "A", "on_hand": 1}] * 2}, "items: 1 row repeats an item"),
        (
            {"demand": series("A", [1, 1], receipts=[0, 4]), "items": [{"sku": "A", "periods": 1}]},
            "1 receipt",
        ),
        ({"tiers": [tier(1, sku="B")]}, "tiers: 1 row is for an item that is not"),
        ({"tiers": [tier(1, sku="B"), tier(1, sku="A\u200b1")]}, r"such as 'A\u200b1'"),
        ({"tiers": [tier(1), tier(2, period=2207)]}, "tiers: 1 row is dated outside the calendar"),
        ({"tiers": [tier(1, period=2)]}, "goods are free"),
        ({"tiers": [tier(1, period=9)]}, "goods are free"),
        ({"tier": [tier(1)]}, "tier.parquet is not read"),
    ],
)
def test_a_doubtful_input_gets_a_warning(planner: Planner, tables: dict[str, Any], words: str) -> None:
    planner.write(**{"demand": series("A", [1, 1])} | tables)
    assert words in planner.plan().warnings


def test_a_sound_input_gets_no_warning(planner: Planner) -> None:
    demand = series("A", [1, 1], unit_cost=[4, None], note="x") + series("B", [1, 1])
    items = {"sku": ["A", "B"], "description": ["x", "y"], "supplier": ["x", "y"]}
    tiers = [tier(1, period=2), tier(1, sku="B", period=1), tier(1, sku="B", period=2)]
    assert planner.plan(demand, items, tiers).warnings == ""
