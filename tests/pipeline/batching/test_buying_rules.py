"""Stockouts, safety stocks, lost sales and change_cost, from tables to the summary."""

import datetime

import click
import pytest

from lotwise.flows.terminal.summary import summary_text
from lotwise.pipeline import plan_tables, read_costs
from lotwise.pipeline.results.read import require_record, scan_results
from lotwise.pipeline.summary import Shortages
from lotwise.pipeline.sweeps.run import sweep
from lotwise.pipeline.sweeps.settings import SweepSettings
from lotwise.solver import solve
from tests.support import CHECKOUT
from tests.support.planner import as_table, every, series

WEEKS = every(7, "2027-01-04", 4)


def test_stockouts_are_counted_apart_from_dips_and_come_first(planner):
    items = [{"sku": sku, "lead_time": 2, "on_hand": 25, "safety_stock": 20} for sku in ("DIP1", "DIP2")]
    items += [{"sku": "OUT", "lead_time": 3, "on_hand": 12, "safety_stock": 5}, {"sku": "OK"}]
    items += [{"sku": "WAITS", "backlog_cost": 0.1, "setup_cost": 99}]
    demand = [row for item in items for row in series(item["sku"], [10] * 4, WEEKS)]
    result = planner.plan(demand, items, shard_size=2)
    found = {row["sku"]: (row["stockout_qty"], row["first_stockout"]) for row in result.costs.to_pylist()}
    none = dict.fromkeys(("DIP1", "DIP2", "OK"), (0, None))
    assert found == none | {"OUT": (18, WEEKS[1]), "WAITS": (30, WEEKS[0])}
    assert result.column("safety_stock", "OUT") == [5] * 4
    assert result.summary.shortages == Shortages(stockouts=2, by_choice=1, dips=2)
    text = click.unstyle(summary_text(result.summary, 1))
    assert "2 items run out (1 by choice, at a backlog_cost), 2 only dip into safety stock" in text
    assert text.index("OUT: Runs out in period 2027-01-11 and is 18 short") < text.index("DIP1: Dips into")


def test_a_released_run_has_nulls_in_the_new_columns():
    out = CHECKOUT / "tests/release/stored/out"
    (costs,) = scan_results(out, require_record(out, "plan"), "costs", ["first_stockout", "sku"])
    assert (costs.column_names, costs["first_stockout"].null_count) == (["first_stockout", "sku"], 6)
    assert str(costs["first_stockout"].type) == "date32[day]"


def test_a_freeze_that_causes_a_stockout_is_named_and_its_remedies_work(planner):
    items = [{"sku": "A", "lead_time": 1, "on_hand": 10}]
    planner.plan(series("A", [10, 0, 0, 10]), items, run_id="old")
    frozen = planner.plan(series("A", [10, 0, 7, 10]), previous="old", freeze=2).item()["reason"]
    assert frozen.startswith("Runs out in period 3 and is 7 short at worst. --freeze 2 keeps the previous")
    assert "lead_time" not in frozen
    assert planner.plan(previous="old", freeze=1).column("order_qty") == [0, 7, 10, 0]
    steered = planner.plan(previous="old", set={"holding_cost": 1, "change_cost": 1e6})
    assert (steered.item()["status"], steered.column("order_qty")) == ("optimal", [0, 7, 10, 0])

    own = planner.plan(series("A", [10, 0, 7, 10], firm_order=[3, 2, None, None]), previous="old", freeze=2)
    assert "fixed by firm_order 2" in own.item()["reason"]
    assert "--freeze" not in own.item()["reason"]


def test_a_period_with_no_valid_price_is_named_and_its_remedies_work(planner):
    tiers = [{"sku": "A", "min_qty": 0, "unit_cost": 2, "valid_from": WEEKS[1]}]
    reason = planner.plan(series("A", [5, 5], WEEKS[:2]), tiers=tiers).item()["reason"]
    assert "5 short at worst. No price is valid in period 2027-01-04" in reason
    assert planner.plan(tiers=[tiers[0] | {"valid_from": WEEKS[0]}]).item()["total_cost"] == 20
    assert planner.plan(items=[{"sku": "A", "unit_cost": 3}], tiers=tiers).item()["total_cost"] == 25


def test_a_change_cost_keeps_the_order_periods_of_the_previous_run(planner):
    costs = {"holding_cost": 1, "setup_cost": 15}
    old = planner.plan(series("A", [10] * 4) + series("B", [10] * 4), set=costs, run_id="old")
    assert old.column("order_qty") == [20, 0, 20, 0]
    demand = [row for sku in ("A", "B", "NEW") for row in series(sku, [10, 10, 30, 30], range(2, 6))]
    items = [{"sku": "A", "change_cost": 99}, {"sku": "B"}, {"sku": "NEW", "change_cost": 99}]
    result = planner.plan(demand, items, set=costs, previous="old", shard_size=1)
    # Period 2 needs an order, period 4 had none, and the previous run did not plan period 5.
    assert (result.column("order_qty"), result.item()["total_cost"]) == ([10, 40, 0, 30], 75)
    assert result.column("order_qty", "B") == result.column("order_qty", "NEW") == [20, 0, 30, 30]
    assert "change_cost" not in result.warnings

    tables = plan_tables(as_table(demand), as_table(items), set=costs, previous="old", out=planner.out)
    assert solve(tables.item("A")).order_qty.tolist() == [10, 40, 0, 30]

    idle = planner.plan(set=costs, run_id="idle")
    assert "2 items have a change_cost but no earlier plan, such as 'A'" in idle.warnings
    assert "Add --previous latest." in idle.warnings


def test_a_previous_run_alone_is_refused(planner):
    planner.plan(series("A", [10, 0]))
    refusal = planner.refusal(series("A", [10, 5]), previous="latest")
    assert "Add --freeze 2" in refusal
    assert "--set change_cost=50" in refusal
    steered = planner.plan(previous="latest", set={"holding_cost": 1, "change_cost": 50})
    assert steered.column("order_qty") == [15, 0]


@pytest.mark.parametrize("level", [0.95, 95, "A", "95 %", True])
def test_a_service_level_without_demand_sd_changes_nothing(planner, level):
    result = planner.plan(series("A", [10]), [{"sku": "A", "service_level": level}])
    assert result.column("order_qty") == [10]
    assert "1 item has a service_level but no demand_sd, such as 'A'" in result.warnings


def test_a_service_level_with_demand_sd_sets_the_safety_stock(planner):
    levels = {"A": "0.95", "B": "95%", "C": "0,95", "D": "high", "E": "95"}
    items = [{"sku": sku, "service_level": level, "demand_sd": 10} for sku, level in levels.items()]
    result = planner.plan([row for sku in levels for row in series(sku, [10])], items)
    assert [result.column("order_qty", sku) for sku in "ABC"] == [[26.448536]] * 3
    assert "service_level 'high'. Give a share" in result.item("D")["reason"]
    assert "service_level 95. Give a share" in result.item("E")["reason"]
    assert ["not whole" in each for each in result.summary.warnings] == [True]


def test_daily_forecast_errors_add_up_in_squares(planner):
    days = [WEEKS[0], WEEKS[0] + datetime.timedelta(1)]
    demand, items = series("A", [1, 1], days, demand_sd=[6, 8]), [{"sku": "A", "service_level": 0.95}]
    assert planner.plan(demand, items, bucket="week").column("safety_stock") == [16.448536]


def test_lost_sales_replace_backorders(planner):
    item = {"sku": "A", "lead_time": 1, "backlog_cost": 1}
    result = planner.plan(series("A", [4, 5]), [item | {"lost_sale_cost": 3}])
    assert (result.column("lost_qty"), result.column("order_qty")) == ([4, 0], [5, 0])
    assert [result.item()[name] for name in ("lost_qty", "stockout_qty", "shortage_cost")] == [4, 4, 12]
    assert "To backorder it, remove lost_sale_cost." in result.warnings
    assert planner.plan(items=[item]).column("order_qty") == [9, 0]


def test_a_holding_rate_takes_the_items_own_price_into_python():
    demand = as_table(series("A", [10, 10], unit_cost=[2, None]))
    rules = {"unit_cost": 8, "holding_rate": 0.5, "periods_per_year": 1}
    result = plan_tables(demand, set=rules)
    assert result.costs["holding_cost"].to_pylist() == [solve(result.item("A")).holding_cost] == [40]


@pytest.mark.parametrize(
    ("axis", "name", "value"),
    [
        *(("vary", name, 3) for name in ("overstock_cost", "lost_sale_cost", "safety_cover", "demand_sd")),
        ("vary", "change_cost", 500),
        ("vary", "service_level", 0.99),
        ("scale", "demand", 2),
    ],
)
def test_a_scenario_gets_the_plan_of_its_own_run(planner, axis, name, value):
    rules = {"holding_rate": 0.5, "periods_per_year": 4, "lead_time": 1, "setup_cost": 2, "max_cover": 1}
    rules |= {"overstock_cost": 0.1, "safety_cover": 0.5, "service_level": 0.9, "demand_sd": 9}
    rules |= {"change_cost": 0}
    demand, tiers = [10, 30, 10, 40], [{"sku": "A", "min_qty": 50, "unit_cost": 4}]
    planner.plan(series("A", [0, 999, 0, 0]), tiers=tiers, set=rules, run_id="old")
    planner.write(demand=series("A", demand))
    flags = vars(planner.settings(set=rules, previous="old"))
    summary = sweep(SweepSettings(**flags, **{axis: {name: [value]}}))
    base, changed = sorted(
        read_costs(planner.out, summary.run_id).to_pylist(), key=lambda row: row["scenario"] != "base"
    )
    if axis == "scale":
        planner.write(demand=series("A", [value * quantity for quantity in demand]))
    alone = planner.plan(set=rules | ({name: value} if axis == "vary" else {}), previous="old").item()
    assert changed["total_cost"] == alone["total_cost"] != base["total_cost"]


def test_scaling_prices_and_holding_together_starts_from_the_new_value(planner):
    planner.write(demand=series("A", [0]), tiers=[{"sku": "A", "min_qty": 0, "unit_cost": 4}])
    flags = vars(planner.settings(set={"holding_rate": 0.5, "periods_per_year": 1, "on_hand": 1}))
    sweep(SweepSettings(**flags, scale={"unit_cost": [2], "holding_cost": [3]}))
    assert sorted(read_costs(planner.out)["total_cost"].to_pylist()) == [2, 12]


def test_an_item_master_in_csv_may_hold_any_service_level(planner):
    planner.write(demand=series("A", [10], service_level=0.9) + series("B", [10]))
    (planner.input / "items.csv").write_text("sku,Service Level\nA,95%\nB,#N/A\nC,gold\n")
    result = planner.plan()
    assert result.column("order_qty") == result.column("order_qty", "B") == [10]
    assert "service_level is ignored here. It belongs in items" in result.warnings
    assert planner.plan(set={"holding_cost": 1, "demand_sd": 10}).column("order_qty") == [26.448536]


def test_a_sweep_may_vary_a_change_cost_that_no_item_states(planner):
    planner.plan(series("A", [10, 0]), run_id="old")
    planner.write(demand=series("A", [10, 5]))
    sweep(SweepSettings(**vars(planner.settings(previous="old")), vary={"change_cost": [50]}))
    assert read_costs(planner.out)["orders"].to_pylist() == [2, 1]


def test_tables_in_memory_count_their_stockouts():
    result = plan_tables(as_table(series("A", [4, 5])), set={"holding_cost": 1, "lead_time": 1})
    assert "Shortages: 1 item runs out\n" in repr(result)
