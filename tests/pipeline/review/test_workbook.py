"""The sheets that a buyer reads beside the order list."""

import datetime
import random
import shutil

import openpyxl
import pytest

from lotwise.pipeline.results import encoding
from lotwise.pipeline.run import plan
from tests.support import CHECKOUT
from tests.support.planner import every, series, write
from tests.support.review_commands import CONTRADICTION, csv_rows

WEEKS = every(7, "2027-01-04", 6)


def book(desk, *flags):
    """Return each sheet's rows, with dates as dates."""
    desk.says("orders", "--to", "o.xlsx", *flags)
    sheets = {}
    for sheet in openpyxl.load_workbook("o.xlsx"):
        header, *rows = (
            [c.date() if isinstance(c, datetime.datetime) else c for c in r] for r in sheet.values
        )
        sheets[sheet.title] = [dict(zip(header, row, strict=True)) for row in rows]
    return sheets


def columns(rows, *names):
    return [tuple(row[name] for name in names) for row in rows]


@pytest.fixture
def shop(desk):
    items = [
        {"sku": "A", "Description": "=Apples", "supplier": "Zeta", "unit_cost": 2, "order_multiple": 25},
        {
            "sku": "B",
            "Description": "Beans",
            "supplier": "Acme",
            "unit_cost": 3,
            "on_hand": 15,
            "lead_time": 1,
        },
        {
            "sku": "C",
            "Description": "Corn",
            "supplier": "Acme",
            "unit_cost": 5,
            "on_hand": 14,
            "lead_time": 2,
        },
        {"sku": "D", "Description": "Dates"},
        {"sku": "E", "Description": "Eggs", "unit_cost": 1},
    ]
    tiers = [{"sku": "D", "min_qty": 0, "unit_cost": 4, "source": "Bazaar"}]
    desk.write(
        demand=[row for sku in "ABCDE" for row in series(sku, [10] * 6, WEEKS)], items=items, tiers=tiers
    )
    return desk


@pytest.mark.parametrize("row_group", [4, 1000])
def test_lines_and_totals_come_by_supplier(shop, monkeypatch, row_group):
    monkeypatch.setattr(encoding, "ROW_GROUP", row_group)
    shop.night("n", keep_column=["description"], shard_size=2)
    sheets = book(shop)
    assert list(sheets) == ["orders", "exceptions", "lines by supplier", "totals by supplier"]
    assert (
        " ".join(sheets["orders"][0]) == "sku location order_date arrival_date quantity source value reason"
    )
    lines = sheets["lines by supplier"]
    assert columns(lines, "supplier", "description", "quantity", "packs", "unit_price", "first_stockout") == [
        ("Acme", "Corn", 16, None, 5, WEEKS[1]),
        ("Acme", "Beans", 5, None, 3, None),
        ("Bazaar", "Dates", 10, None, 4, None),
        ("Zeta", "=Apples", 25, 1, 2, None),
        ("(no supplier)", "Eggs", 10, None, 1, None),
    ]
    assert columns(lines[:4], "stock", "cover_weeks", "cover_weeks_on_arrival") == [
        (14, 1.4, 1),
        (15, 1.5, 1),
        (0, 0, 1),
        (0, 0, 2.5),
    ]
    assert [tuple(row.values()) for row in sheets["totals by supplier"] if row["supplier"]] == [
        ("Acme", 2, 95, 7, 270),
        ("Zeta", 1, 50, 2, 100),
        ("Bazaar", 1, 40, 5, 200),
        ("(no supplier)", 1, 10, 5, 50),
        ("Total", 5, 195, 19, 620),
    ]
    for sheet in openpyxl.load_workbook("o.xlsx"):
        assert all(cell.data_type != "f" for row in sheet for cell in row)
        money = [cells[1] for cells in sheet.columns if cells[0].value in ("value", "unit_price")]
        assert all(cell.number_format == "#,##0.00" for cell in money)


def test_cover_goes_on_at_the_mean_demand_after_the_plan(desk):
    desk.night("n", series("A", [0, 30, 10, 0]), [{"sku": "A", "min_order": 65}])
    (line,) = book(desk, "--periods", "all")["lines by supplier"]
    assert (line["order_period"], line["cover_periods"], line["cover_periods_on_arrival"]) == (2, 0, 5.5)


def test_a_run_with_no_order_now_still_has_its_sheets(desk):
    desk.night("n", series("A", [0, 0]))
    assert book(desk)["lines by supplier"] == []
    assert [path.name for path in sorted(desk.out.iterdir()) if path.name != "_work"] == [
        "costs",
        "plans",
        "runs",
    ]


def test_a_column_can_be_asked_for_after_the_run(shop):
    shop.plan()
    assert book(shop, "--keep-column", "Description")["lines by supplier"][0]["Description"] == "Corn"
    assert "has changed" not in shop.says("orders", "--to", "o.csv", "--keep-column", "description")
    assert csv_rows("o.csv")[0][7:] == ["pack", "'=Apples"]
    assert "Did you mean Description?" in shop.refuses(
        "orders", "--to", "o.csv", "--keep-column", "descripton"
    )
    assert "Did you mean Description?" in shop.refusal(keep_column=["descripton"])

    items = shop.input / "items.parquet"
    before = items.read_bytes()
    write(items, [{"sku": "A", "description": "Pears"}])
    assert "items has changed" in shop.says("orders", "--to", "o.csv", "--keep-column", "description")
    assert [row[8] for row in csv_rows("o.csv")] == ["Pears", "", "", "", ""]
    items.unlink()
    refusal = shop.refuses("orders", "--to", "o.csv", "--keep-column", "description")
    assert "Give --keep-column description to `lotwise plan`" in refusal
    items.write_bytes(before)
    shop.night("kept", keep_column=["description"])
    shop.says("orders", "--to", "o.csv", "--keep-column", "Description")
    assert csv_rows("o.csv")[1][8:] == ["Beans"]
    shop.says("orders", "--to", "o.csv")
    assert len(csv_rows("o.csv")[1]) == 8


def test_a_kept_column_serves_each_location_and_hides_no_column_of_ours(desk):
    demand = series("A", [1], location="x") + series("A", [1], location="y")
    items = [{"sku": "A", "value": "low"}, {"sku": "A", "location": "y", "value": "high"}]
    for flags in ({}, {"keep_column": ["value"]}):
        desk.plan(demand, items, **flags)
        lines = book(desk, "--keep-column", "value")["lines by supplier"]
        assert columns(lines, "location", "items.value", "value") == [("x", "low", 0), ("y", "high", 0)]


def test_stockouts_come_first_and_are_counted_apart(desk):
    items = [
        {"sku": "DIP", "lead_time": 2, "on_hand": 600, "safety_stock": 1000},
        {"sku": "LATE", "lead_time": 3, "on_hand": 20},
        {"sku": "SOON", "lead_time": 1, "on_hand": 9},
        {"sku": "WAITS", "backlog_cost": 0.1, "setup_cost": 100},
        {"sku": "BAD", **CONTRADICTION},
    ]
    desk.night("n", [row for item in items for row in series(item["sku"], [10] * 6, WEEKS)], items)
    assert columns(book(desk)["exceptions"], "problem", "sku", "first_stockout", "worst_shortage") == [
        ("stockout", "SOON", WEEKS[0], 1),
        ("stockout", "LATE", WEEKS[2], 10),
        ("invalid", "BAD", None, None),
        ("below_safety_stock", "DIP", None, 420),
        ("planned_backorder", "WAITS", WEEKS[0], 50),
    ]
    said = desk.says("orders", "--to", "o.csv")
    counts = [
        "Stockouts   2 items",
        "SOON: ",
        "No plan     1 item",
        "Dips        1 item",
        "Backorders  1 item",
    ]
    assert sorted(counts, key=said.index) == counts
    assert "Stockout    From 2027-01-18, 10 short at worst" in desk.says("show", "LATE")
    assert "Stockout" not in desk.says("show", "DIP")


def test_the_stockouts_of_a_released_run_come_from_its_plans(desk):
    shutil.copytree(CHECKOUT / "tests/release/stored/out", desk.out)
    old = book(desk)["exceptions"]
    shutil.copytree(CHECKOUT / "tests/release/stored/in", desk.input)
    desk.plan(max_failed=1)
    figures = ("problem", "sku", "location", "first_stockout", "worst_shortage")
    assert columns(old, *figures) == columns(book(desk)["exceptions"], *figures)
    assert old[0]["problem"] == "stockout"


def open_order(order_id, sku, week, quantity):
    due = WEEKS[0] + datetime.timedelta(weeks=week, days=2)
    return {"order_id": order_id, "sku": sku, "period": due, "quantity": quantity}


def test_open_orders_are_expedited_deferred_or_cancelled(desk):
    lines = [
        open_order("late", "A", 3, 30),
        open_order("early", "B", 0, 10),
        open_order("on time", "B", 5, 10),
        open_order("spare", "B", 5, 50),
        open_order("after the plan", "B", 9, 10),
        open_order("for the buffer", "C", 2, 60),
        open_order("past due", "D", -2, 10),
    ]
    stocks = {"A": 10, "B": 40, "C": 25, "D": 0}
    items = [{"sku": sku, "on_hand": stock, "lead_time": 4, "unit_cost": 2} for sku, stock in stocks.items()]
    items[2]["safety_stock"], items[3]["lead_time"] = 10, 0
    desk.write(demand=[row for sku in stocks for row in series(sku, [10] * 6, WEEKS)], open_orders=lines)
    desk.plan(items=items, start="2027-01-04")
    assert columns(book(desk)["open orders"], "action", "order_id", "needed_date", "value") == [
        ("expedite", "late", WEEKS[1], 60),
        ("expedite", "for the buffer", WEEKS[1], 120),
        ("confirm", "past due", None, 20),
        ("defer", "early", WEEKS[4], 20),
        ("cancel", "spare", None, 100),
    ]
    said = desk.says("orders", "--to", "o.csv")
    assert "2 to expedite, 1 to confirm, 1 to defer, 1 to cancel. An .xlsx file lists them." in said
    counted = desk.plan(start="2027-01-04", past_due="first")
    assert ("expedite", "past due") in columns(book(desk)["open orders"], "action", "order_id")
    lines[-1]["period"] = WEEKS[0]
    desk.write(open_orders=lines)
    assert desk.plan(start="2027-01-04").column("order_qty", "D") == counted.column("order_qty", "D")
    assert "past due" not in [row["order_id"] for row in book(desk)["open orders"]]
    desk.write(open_orders=[open_order("missed", "A", -1, 30)])
    desk.plan(start="2027-01-04")
    assert columns(book(desk)["open orders"], "action", "needed_date") == [("expedite", WEEKS[1])]


def test_following_all_the_advice_worsens_no_shortage(desk):
    draw, skus = random.Random(10), [f"S{k}" for k in range(60)]
    demand = [row for sku in skus for row in series(sku, [draw.choice([0, 5, 20]) for _ in range(10)])]
    items = [
        {"sku": sku, "on_hand": draw.randint(0, 60), "lead_time": draw.randint(0, 4), "setup_cost": 40}
        | {"safety_stock": draw.choice([0, 10])}
        for sku in skus
    ]
    lines = {
        f"P{k}": {"sku": draw.choice(skus), "period": draw.randint(1, 12), "quantity": draw.randint(1, 60)}
        for k in range(150)
    }
    desk.write(open_orders=[{"order_id": name, **line} for name, line in lines.items()])
    before = desk.plan(demand, items, shard_size=25).plans.to_pylist()
    advice = book(desk)["open orders"]
    assert {row["action"] for row in advice} == {"expedite", "defer", "cancel"}
    for row in advice:
        lines[row["order_id"]]["period"] = row["needed_period"]
    kept = [{"order_id": name, **line} for name, line in lines.items() if line["period"]]
    receipts = {(row["sku"], row["period"]): 0 for row in before}
    for line in (line for line in kept if line["period"] <= 10):
        receipts[line["sku"], line["period"]] += line["quantity"]
    change, lacked, lacks = dict.fromkeys(skus, 0), 0, 0
    for row in before:
        change[row["sku"]] += receipts[row["sku"], row["period"]] - row["receipts"]
        old, new = (max(0, row["safety_stock"] - row["stock"] - more) for more in (0, change[row["sku"]]))
        assert new <= old
        lacked, lacks = lacked + old, lacks + new
    assert lacks < lacked / 2


def test_a_scenario_has_its_own_orders_and_exceptions(desk):
    desk.write(items=[{"sku": "A", "supplier": "Acme", "on_hand": 5, "lead_time": 1, "unit_cost": 2}])
    desk.sweep("all", series("A", [5, 5]), plans="all")
    assert "exceptions" not in book(desk)
    sheets = book(desk, "--scenario", "demand*2")
    assert columns(sheets["lines by supplier"], "supplier", "quantity") == [("Acme", 15)]
    assert columns(sheets["exceptions"], "problem", "worst_shortage") == [("stockout", 5)]
    assert "Give --scenario base or 'demand*2'" in desk.refuses("orders", "--to", "o.csv", "--scenario", "x")
    desk.sweep("costs", series("A", [5, 5]))
    assert "again with --plans all" in desk.refuses("orders", "--to", "o.csv", "--scenario", "demand*2")
    assert "scenario demand*2" in desk.says(
        "orders", "--to", "o.csv", "--scenario", "demand*2", "--run", "all"
    )


def test_a_column_is_read_later_from_a_partitioned_table_and_another_folder(desk, monkeypatch):
    for place in "xy":
        write(desk.input / f"master/location={place}/0.parquet", [{"sku": "A", "bin": f"{place}1"}])
    desk.write(demand=series("A", [1], location="x") + series("A", [1], location="y"))
    plan(desk.settings(items="in/master"))
    monkeypatch.chdir(desk.out)
    assert "has changed" not in desk.says("orders", "--to", "o.csv", "--keep-column", "bin")
    assert [(row[1], row[8]) for row in csv_rows("o.csv")] == [("x", "x1"), ("y", "y1")]


def test_an_item_that_is_short_without_demand_rows_is_not_lost_among_idle_ones(desk):
    items = [{"sku": "A"}, {"sku": "IDLE"}, {"sku": "LOW", "safety_stock": 5}, {"sku": "OWED", "on_hand": -3}]
    desk.plan(series("A", [1]), items)
    listed = [("short_without_demand", "LOW"), ("short_without_demand", "OWED"), ("no_demand", "IDLE")]
    assert columns(book(desk)["exceptions"], "problem", "sku") == listed
    assert "Not covered 2 items" in desk.says("orders", "--to", "o.csv")
    desk.plan(series("A", [1]) + series("LOW", [0]) + series("OWED", [0]))
    assert columns(book(desk)["orders"], "sku", "quantity") == [("A", 1), ("LOW", 5), ("OWED", 3)]


def test_a_kept_column_of_a_workbook_may_hold_numbers_and_errors(desk):
    master = openpyxl.Workbook()
    for row in (["sku", "Bin"], ["A", 12], ["B", "#N/A"]):
        master.active.append(row)
    master.save("master.xlsx")
    desk.write(demand=series("A", [1]) + series("B", [1]))
    plan(desk.settings(items="master.xlsx", keep_column=["Bin"]))
    assert [row["Bin"] for row in book(desk)["lines by supplier"]] == ["12", "#N/A"]


def test_a_line_is_deferred_only_by_a_week_or_more(desk):
    days = every(1, "2027-01-04", 10)
    desk.write(
        demand=series("A", [0] * 6 + [5] * 4, days) + series("B", [0] * 7 + [5] * 3, days),
        open_orders=[{"order_id": sku, "sku": sku, "period": days[0], "quantity": 5} for sku in "AB"],
    )
    desk.plan()
    assert columns(book(desk)["open orders"], "action", "order_id", "needed_date") == [
        ("defer", "B", days[7])
    ]
