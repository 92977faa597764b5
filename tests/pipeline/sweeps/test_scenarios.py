"""Each way of stating a scenario gives the costs of a plan on input edited the same way."""

import random

import numpy as np
import pyarrow.parquet as pq
import pytest

from lotwise.pipeline import read_plans
from lotwise.pipeline.errors import InputError
from tests.support.analyst import PERIODS, edited
from tests.support.planner import as_table, dates, every, series

CHANGES = [
    ("demand", "scale", 1.25), ("demand", "add", 3), ("demand", "set", 7), ("receipts", "add", 4),
    ("capacity", "set", 0), ("capacity", "scale", 0.5), ("min_order", "set", 20), ("max_stock", "set", 5),
    ("unit_cost", "scale", 1.5), ("unit_cost", "set", 6), ("setup_cost", "add", 25), ("setup_cost", "set", 5),
    ("holding_cost", "scale", 4), ("safety_stock", "add", 6), ("tiers.min_qty", "scale", 2),
    ("tiers.unit_cost", "add", 1), ("tiers.max_qty", "set", 70), ("tiers.fixed_cost", "set", 9),
]  # fmt: skip
WHOLE_ITEM = [
    ("lead_time", "add", 2),
    ("order_multiple", "set", 6),
    ("periods", "set", 7),
    ("final_stock", "set", 0),
]
NARROWINGS = [
    {},
    {},
    {"sku": "S04"},
    {"location": "south"},
    {"supplier": "acme"},
    {"sku": "S01", "location": "north"},
]


def change(parameter, op, value, **rest):
    return {"parameter": parameter, "op": op, "value": float(value), **rest}


def random_scenarios(count):
    rng, rows = random.Random(1), []
    for number in range(count):
        for _ in range(rng.randint(1, 4)):
            stated = rng.choice(CHANGES + WHOLE_ITEM)
            row = change(*stated, scenario=f"what if {number}", **rng.choice(NARROWINGS))
            if stated in CHANGES:
                row |= {
                    "from_period": rng.choice([None, None, 2, 4]),
                    "to_period": rng.choice([None, None, 4, 7]),
                }
            rows.append(row)
    rng.shuffle(rows)
    return rows


def test_a_grid_gives_every_combination(analyst):
    summary = analyst.sweep(scale={"demand": "0.8,1.2", "unit_cost": [1.1]}, vary={"tiers.min_qty": 12})
    assert summary.comparison.scenarios == 3
    analyst.assert_equals_plan(summary, "base", analyst.tables)
    for factor in (0.8, 1.2):
        changes = [
            change("tiers.min_qty", "set", 12),
            change("demand", "scale", factor),
            change("unit_cost", "scale", 1.1),
        ]
        name = f"tiers.min_qty=12,demand*{factor},unit_cost*1.1"
        analyst.assert_equals_plan(summary, name, edited(analyst.tables, changes))
    assert set(read_plans(analyst.planner.out)["scenario"].to_pylist()) == {"base"}


def test_a_table_narrows_by_item_period_and_supplier(analyst):
    rows = random_scenarios(60)
    summary = analyst.sweep(rows, plans="all")
    costs, plans = analyst.answers(summary)
    assert {"optimal", "short", "infeasible"} <= {row["status"] for row in costs}
    for name in {row["scenario"] for row in rows}:
        plan = analyst.assert_equals_plan(
            summary, name, edited(analyst.tables, [r for r in rows if r["scenario"] == name])
        )
        assert [row["order_qty"] for row in plans if row["scenario"] == name] == plan.plans[
            "order_qty"
        ].to_pylist()
    assert len(analyst.result(summary, "scenarios")) == 1 + len(rows)


def test_a_table_with_dates_covers_the_weeks_that_hold_them(analyst):
    weeks = every(7, "2027-01-04", PERIODS)

    def dated(rows):
        return [row | {"period": weeks[row["period"] - 1]} if "period" in row else row for row in rows]

    analyst.planner.write(**{name: dated(rows) for name, rows in analyst.tables.items()})
    first, last, late = dates("2027-01-13 2027-01-25 2027-06-01")
    changes = [change("demand", "scale", 2, scenario="x"), change("unit_cost", "scale", 3, scenario="x")]
    summary = analyst.sweep([row | {"from_period": first, "to_period": last} for row in changes])
    expected = edited(analyst.tables, [row | {"from_period": 2, "to_period": 4} for row in changes])
    analyst.assert_equals_plan(summary, "x", {name: dated(rows) for name, rows in expected.items()})
    with pytest.raises(InputError, match="covers none of the 8 weeks"):
        analyst.sweep([changes[0] | {"from_period": late}])


@pytest.mark.parametrize("neighbour", [{}, {"min_order": 5}])
def test_a_minimum_above_capacity_is_invalid_whatever_other_items_state(analyst, neighbour):
    analyst.planner.write(
        demand=series("S01", [9, 9], location="north") + series("S02", [9, 9], location="north", **neighbour)
    )
    summary = analyst.sweep(vary={"min_order": 50})
    (row,) = [
        row for row in analyst.costs(summary) if row["scenario"] != "base" and row["status"] == "invalid"
    ]
    assert row["reason"].startswith("items: SKU S01 at north has min_order 50 above capacity 45")


def test_a_price_that_is_not_stated_is_zero_unless_there_are_tiers(analyst):
    tiers = [{"sku": "B", "min_qty": 1, "unit_cost": 5}]
    analyst.planner.write(
        demand=series("A", [10]) + series("B", [0.5]), items={"sku": ["A", "B"]}, tiers=tiers
    )
    summary = analyst.sweep([change("unit_cost", "add", 2, scenario="x")], set={"holding_cost": 1})
    paid = {(row["scenario"], row["sku"]): row["purchase_cost"] for row in analyst.costs(summary)}
    assert (paid["base", "A"], paid["x", "A"]) == (0, 20)
    assert paid["x", "B"] == paid["base", "B"] == 5


def test_a_change_to_the_holding_cost_reaches_an_item_with_a_rate(analyst):
    rated = {"sku": "A", "holding_rate": 0.5, "unit_value": 8, "periods_per_year": 4, "on_hand": 10}
    tiers = [{"sku": "A", "min_qty": 1, "unit_cost": 5}]
    analyst.planner.write(demand=series("A", [0, 0]), items=[rated], tiers=tiers)
    changes = [
        change("holding_cost", "scale", 3, scenario="tripled"),
        change("holding_cost", "add", 2, scenario="later", from_period=2),
        change("holding_cost", "scale", 3, scenario="both"),
        change("unit_value", "scale", 2, scenario="both"),
    ]
    held = {row["scenario"]: row["holding_cost"] for row in analyst.costs(analyst.sweep(changes))}
    assert held == {"base": 20, "tripled": 60, "later": 40, "both": 120}


def test_a_lifted_limit_stays_lifted_when_scaled(analyst):
    analyst.planner.write(demand=series("S01", [100], location="north", capacity=np.inf))
    assert analyst.result(analyst.sweep(scale={"capacity": 0}), "summary")[1]["optimal"] == 1


def test_a_sample_costs_what_its_demand_does(analyst):
    summary = analyst.sweep(samples=3, demand_cv=0.4, seed=9, plans="all")
    plans = [row for row in analyst.answers(summary)[1] if row["scenario"] == "sample-000002"]
    drawn = {(row["sku"], row["location"], row["period"]): row["demand"] for row in plans}
    demand = [
        row | {"demand": drawn.get((row["sku"], row["location"], row["period"]))}
        for row in analyst.tables["demand"]
    ]
    assert demand != analyst.tables["demand"]
    analyst.assert_equals_plan(summary, "sample-000002", analyst.tables | {"demand": demand})


def test_a_draw_depends_only_on_seed_item_and_number(analyst):
    def drawn(**flags):
        plans = analyst.answers(analyst.sweep(demand_cv=0.3, plans="all", **flags))[1]
        return [row["demand"] for row in plans if (row["scenario"], row["sku"]) == ("sample-000002", "S03")]

    assert len(drawn(samples=2)) == 2 * PERIODS
    assert drawn(samples=2) == drawn(samples=5, where=["sku=S03"], scale={"demand": 2})
    assert drawn(samples=2) != drawn(samples=2, seed=1)


def test_draws_have_the_stated_mean_and_spread(analyst):
    analyst.planner.write(demand=series("S01", [100] * 50, location="north", capacity=1000, unit_cost=2))
    summary = analyst.sweep(samples=400, demand_cv=0.3, plans="all", where=["location=north"])
    demand = np.array([row["demand"] for row in analyst.answers(summary)[1] if row["scenario"] != "base"])
    assert (demand.mean(), demand.std()) == pytest.approx((100, 30), abs=0.7)
    assert abs(np.corrcoef(demand[1:], demand[:-1])[0, 1]) < 0.03
    rows = analyst.result(summary, "summary")[1:]
    assert rows[0]["cost_p50"] == pytest.approx(np.median([row["total_cost"] for row in rows]))
    assert rows[0]["cost_p05"] < rows[0]["cost_p50"] < rows[0]["cost_p95"]


def test_layout_shards_and_workers_change_nothing(analyst):
    flags = {"table": random_scenarios(20), "samples": 700, "demand_cv": 0.2, "scale": {"demand": 2}}
    first = analyst.sweep(**flags)
    pq.write_to_dataset(as_table(analyst.tables["demand"][::-1]), analyst.folder / "by-period", ["period"])
    for other in ({"demand": analyst.folder / "by-period", "shard_size": 3}, {"workers": 2}):
        second = analyst.sweep(**flags, **other)
        assert analyst.answers(second) == analyst.answers(first)
        for ours, theirs in zip(*(analyst.result(run, "summary") for run in (first, second)), strict=True):
            assert ours == pytest.approx(theirs, abs=1e-7)


def test_many_rows_of_one_scenario_apply_in_order(analyst):
    rng, rows = random.Random(2), []
    for _ in range(80):
        name, first = rng.choice(["demand", "tiers.unit_cost", "setup_cost"]), rng.randint(1, 8)
        periods = rng.choice([{}, {"from_period": first}, {"from_period": first, "to_period": first}])
        op, value = rng.choice([("add", 1), ("scale", 0.5), ("set", 8)])
        rows.append(change(name, op, value, scenario="many", **periods, **rng.choice(NARROWINGS)))
    analyst.assert_equals_plan(analyst.sweep(rows), "many", edited(analyst.tables, rows))
