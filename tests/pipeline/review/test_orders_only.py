"""A run with --plans orders gives the same answers as one with every period, or says what it lacks."""

import json
import random
import re
from pathlib import Path

import openpyxl
import pyarrow.compute as pc
import pytest

from lotwise.pipeline import plan_tables, read_plans, read_runs, replay_tables
from lotwise.pipeline.replay.run import replay
from lotwise.pipeline.replay.settings import ReplaySettings
from tests.support.planner import as_table, dates, every, series
from tests.support.review_commands import CONTRADICTION, csv_rows

BOTH = ("all", "orders")
CALENDARS = {
    "numbers": (list(range(-1, 11)), {}),
    "weeks": (every(7, "2027-01-04", 12), {}),
    "months": (dates(" ".join(f"2027-{month:02}-01" for month in range(1, 13))), {}),
    "workdays": ([day for day in every(1, "2027-01-04", 16) if day.weekday() < 5], {"bucket": "workday"}),
}


def catalogue(seed, periods):
    """Items with receipts, lead times and short horizons. One never orders, and one has no plan."""
    rng, demand, items = random.Random(seed), [], []
    for number in range(30):
        key = {"sku": f"S{number // 2}", "location": "NS"[number % 2]}
        receipts = [rng.choice((0, 0, 0, 10, 30)) for _ in periods]
        quantities = [rng.choice((0, 10, 10, 20)) for _ in periods]
        demand += series(key["sku"], quantities, periods, location=key["location"], receipts=receipts)
        terms = {
            "setup_cost": 45,
            "unit_cost": 2,
            "lead_time": number % 3,
            "on_hand": rng.choice((0, 40, 900)),
        }
        terms |= {"periods": rng.choice((None, None, 1, 3, 5)), "supplier": f"V{number % 4}"}
        items.append(key | terms | (CONTRADICTION if rng.random() < 0.1 else {}))
    return demand, items


def only_orders(plans):
    return plans.filter(pc.greater(plans["order_qty"], 0))


def sheets(path):
    return {sheet.title: list(sheet.values) for sheet in openpyxl.load_workbook(path)}


@pytest.fixture
def twins(desk):
    for plans in BOTH:
        desk.night(plans, *catalogue(1, CALENDARS["weeks"][0]), plans=plans, shard_size=7)
    return desk


def test_the_tables_and_the_record(twins):
    whole, orders = (read_plans(twins.out, plans) for plans in BOTH)
    assert orders == only_orders(whole)
    assert 0 < len(orders) < len(whole) / 3
    runs = read_runs(twins.out).to_pylist()
    assert [(json.loads(run["settings"])["plans"], run["format_version"]) for run in runs] == [
        ("all", 1),
        ("orders", 2),
    ]


def test_a_run_cannot_be_repeated_with_other_rows(desk):
    desk.plan(series("A", [5, 0]), run_id="r", plans="orders")
    assert "exists already, with other settings" in desk.refusal(run_id="r")


@pytest.mark.parametrize("calendar", CALENDARS)
@pytest.mark.parametrize(
    "steady", [{"freeze": 4}, {"set": {"holding_cost": 1, "change_cost": 30}}], ids=["freeze", "change_cost"]
)
def test_the_next_night_and_the_diff_are_the_same(desk, calendar, steady):
    periods, flags = CALENDARS[calendar]
    for plans in BOTH:
        desk.night(plans, *catalogue(1, periods[1:9]), plans=plans, shard_size=7, **flags)
    for shift in (0, 1, 3):
        tables = catalogue(2, periods[shift : shift + 9])
        whole, lean = (desk.night(f"{p}{shift}", *tables, previous=p, **steady, **flags) for p in BOTH)
        assert lean.plans == whole.plans != desk.night(f"free{shift}", *tables, **flags).plans
        assert lean.warnings == whole.warnings
    for plans in BOTH:
        desk.night(f"next-{plans}", *catalogue(2, periods[2:]), plans=plans, **flags)
    said = [desk.says("diff", old, f"next-{new}").splitlines() for old in BOTH for new in BOTH]
    figures = [[line for line in lines if not re.match(r"Old|New|.*next-", line)] for lines in said]
    assert all(each == figures[0] for each in figures)
    assert len(figures[0]) > 10


def test_a_run_with_no_order_at_all(desk):
    stocked = [{"sku": "A", "on_hand": 50}]
    assert len(desk.night("none", series("A", [5, 5, 5]), stocked, plans="orders").plans) == 0
    assert "Nothing is ordered." in desk.says("show", "A")
    assert desk.says("orders", "--to", "o.csv").startswith("Wrote 0 orders")
    assert desk.says("orders", "--to", "o.xlsx").startswith("Wrote 0 orders")
    desk.says("report", "--to", "r.html")
    desk.says("diff", "none", "none")
    frozen = desk.night("next", series("A", [5, 5, 5]), previous="none", freeze=2)
    assert frozen.column("order_qty") == [0, 0, 15]


def test_the_order_list_is_the_same_and_the_workbook_lacks_only_the_cover(twins):
    said = {}
    for plans in BOTH:
        twins.says("orders", "--run", plans, "--periods", 3, "--to", f"{plans}.csv")
        said[plans] = twins.says("orders", "--run", plans, "--periods", 3, "--to", f"{plans}.xlsx")
    assert csv_rows("orders.csv") == csv_rows("all.csv") != []
    whole, lean = sheets("all.xlsx"), sheets("orders.xlsx")
    lines = zip(*whole["lines by supplier"], strict=True)
    whole["lines by supplier"] = list(zip(*(each for each in lines if "cover" not in each[0]), strict=True))
    assert lean == whole
    assert (
        "cannot give the periods that each order covers. For that, repeat the run with --plans all."
        in said["orders"]
    )
    assert said["orders"].splitlines()[0].replace("orders.x", "all.x") == said["all"].splitlines()[0]


def test_no_advice_on_open_orders(desk):
    desk.write(open_orders=[{"sku": "A", "period": 3, "quantity": 5}])
    desk.night("n", series("A", [5, 5, 5]), [{"sku": "A", "lead_time": 1}], plans="orders")
    said = desk.says("orders", "--to", "o.xlsx")
    assert "cannot give the periods that each order covers or advice on open orders" in said
    assert "open orders" not in sheets("o.xlsx")


def test_show_lists_the_orders(desk):
    item = [{"sku": "A", "lead_time": 1, "min_order": 12, "unit_cost": 2}]
    desk.night("n", series("A", [0, 0, 5, 5]), item, plans="orders")
    said = desk.says("show", "A")
    assert "Order 12 in period 2 for 24.00, to arrive in period 3. The minimum order quantity.\n\n" in said
    assert "stored only the periods with an order (--plans orders), so it cannot give each period's" in said


def test_show_in_a_group(desk):
    demand = series("A", [10, 0, 0]) + series("B", [0, 10, 0])
    desk.write(suppliers=[{"supplier": "V", "order_cost": 100}])
    desk.night("n", demand, [{"sku": sku, "supplier": "V"} for sku in "AB"], plans="orders")
    said = desk.says("show", "B")
    assert "Order 10 in period 1 for 0.00. Changed for its group: alone, it would order nothing then." in said
    assert "Its purchase order to V has 2 lines" in said


def test_the_report_has_the_same_figures_and_no_stock(twins):
    pages = {}
    for plans in BOTH:
        twins.says("report", "--run", plans, "--to", "r.html")
        pages[plans] = Path("r.html").read_text(encoding="utf-8")
    for part in (r"<dl>.*?</dl>", r'<section id="orders">.*?</section>', r'<figure id="spend">.*?</figure>'):
        assert re.findall(part, pages["orders"], re.S) == re.findall(part, pages["all"], re.S) != []
    for name in ('id="stock"', 'id="items"', "Units on hand"):
        assert (name in pages["all"], name in pages["orders"]) == (True, False)
    assert "cannot give the stock over time" in pages["orders"]
    assert "repeat the run with --plans all" in twins.refuses("report", "--to", "r.html", "--sku", "S1")


def test_a_sweep_keeps_the_orders_of_base_or_of_all(desk):
    for plans in ("base", "all", "orders", "all-orders"):
        desk.sweep(plans, series("A", [5, 0, 4], receipts=[0, 1, 0]), plans=plans)
    assert read_plans(desk.out, "orders") == only_orders(read_plans(desk.out, "base"))
    assert read_plans(desk.out, "all-orders") == only_orders(read_plans(desk.out, "all"))
    doubled = ("--scenario", "demand*2", "--run")
    assert "Order 10 in period 1" in desk.says("show", "A", *doubled, "all-orders")
    assert "stored only the base's plans" in desk.says("show", "A", *doubled, "orders")
    assert "stored only the costs" in desk.refuses("orders", "--to", "o.csv", *doubled, "orders")
    assert "repeat the run with --plans base" in desk.says("show", "A", "--run", "orders")
    frozen = desk.night("n", series("A", [1, 1, 1]), previous="all-orders", freeze=3)
    assert frozen.column("order_qty") == [5, 0, 3]


def test_a_replay(desk):
    demand = as_table(series("A", [5, 0, 4, 6]))
    terms = {"set": {"holding_cost": 1, "setup_cost": 9}, "forecast": "actual", "policy": ["lotwise,eoq"]}
    desk.write(demand=demand)
    replay(ReplaySettings(input=desk.input, out=desk.out, workers=0, plans="orders", **terms))
    expected = only_orders(replay_tables(demand, **terms).plans)
    assert replay_tables(demand, plans="orders", **terms).plans == expected
    assert read_plans(desk.out).to_pylist() == expected.to_pylist()
    assert "cannot give the other periods" in desk.says("show", "A", "--policy", "eoq")
    desk.says("report", "--to", "r.html")
    assert "cannot give charts of items" in Path("r.html").read_text(encoding="utf-8")


def test_in_memory():
    demand, costs = as_table(series("A", [5, 0, 4])), {"holding_cost": 1}
    whole, lean = (plan_tables(demand, set=costs, plans=plans) for plans in BOTH)
    assert (lean.plans, lean.orders) == (only_orders(whole.plans), whole.orders)


def test_stating_the_default_repeats_the_same_run(planner):
    first = planner.plan(series("A", [5, 5]), run_id="one")
    assert planner.plan(run_id="one", plans="all").plans == first.plans
