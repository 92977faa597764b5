"""What `show`, `orders`, `diff`, `runs`, `report` and `prune` make of groups."""

import re
from pathlib import Path

import openpyxl
import pytest

from tests.support.planner import series
from tests.support.review_commands import Desk, csv_rows, words


def sheet(file: str, name: str) -> list[dict]:
    header, *rows = openpyxl.load_workbook(file)[name].values
    return [dict(zip(header, row, strict=True)) for row in rows if any(row)]


def plan_oven(desk: Desk, run_id: str, demand: list, capacity: float, items=None, **flags):
    """Each unit takes one unit of the oven."""
    desk.write(
        resources=[{"resource": "<oven>", "capacity": float(capacity)}],
        usage=[{"sku": "", "resource": "<oven>", "per_unit": 1}],
    )
    return desk.night(run_id, demand, items, **flags)


def report(desk: Desk) -> str:
    desk.says("report", "--to", "page.html")
    return Path("page.html").read_text(encoding="utf-8")


def text_of(page: str, name: str) -> str:
    """The words of the element with this id."""
    inner = re.search(rf'(?s)<(\w+)[^>]* id="{name}"[^>]*>(.*?)</\1>', page)[2]
    return " ".join(re.sub("<[^>]*>", " ", inner).split())


@pytest.fixture
def bought(desk: Desk) -> Desk:
    """Acme's trucks take 25 units. C has a tier from Acme, but Acme is not its supplier."""
    desk.write(suppliers=[{"supplier": "Acme", "order_cost": 100, "truck_size": 25, "truck_cost": 7}])
    demand = [
        *series("A", [10, 10], location="north"),
        *series("B", [0, 10], location="north"),
        *series("A", [4, 0], location="south"),
        *series("C", [5, 5], location="north"),
    ]
    items = [{"sku": sku, "supplier": "Acme", "unit_cost": 2} for sku in "AB"]
    desk.night("one", demand, items, [{"sku": "C", "min_qty": 1, "unit_cost": 3, "source": "Acme"}])
    return desk


def test_each_supplier_and_location_gets_a_purchase_order_that_its_lines_add_up_to(bought: Desk):
    said = words(bought.says("orders", "--to", "now.xlsx"))
    assert said[-5:] == [
        "2 purchase orders: 68.00 for goods and 221.00 in charges.",
        "SUPPLIER ORDERED LINES VALUE CHARGES TOTAL TRUCKS",
        "Acme at north 1 2 60.00 114.00 174.00 2",
        "Acme at south 1 1 8.00 107.00 115.00 1",
        "This leaves out 1 order that no row of suppliers covers.",
    ]
    assert [tuple(row.values()) for row in sheet("now.xlsx", "purchase orders")] == [
        ("Acme", 1, "north", 1, 2, 60, 114, 174, 30, 2),
        ("Acme", 2, "south", 1, 1, 8, 107, 115, 4, 1),
        ("Total", None, None, None, 3, 68, 221, 289, None, 3),
    ]
    lines = sheet("now.xlsx", "lines by supplier")
    assert [(row["purchase_order"], row["sku"], row["value"], row["quantity_alone"]) for row in lines] == [
        (1, "A", 40, 10),
        (1, "B", 20, 0),
        (2, "A", 8, None),
        (None, "C", 15, None),
    ]
    assert words(bought.says("orders", "--to", "now.csv"))[-5:] == said[-5:]
    first = openpyxl.load_workbook("now.xlsx").active
    assert (first.title, first.max_column) == ("orders", 8)
    assert [len(row) for row in csv_rows("now.csv")] == [8] * 4


def test_a_workbook_lists_the_purchase_orders_that_the_terminal_leaves_out(desk: Desk):
    desk.write(suppliers=[{"supplier": "=Acme", "order_cost": 1}])
    desk.night("one", series("A", [5] * 12), [{"sku": "A", "supplier": "=Acme"}])
    assert "1 purchase order: " in desk.says("orders", "--to", "all.csv")
    assert "and 2 more. An .xlsx file lists" in desk.says("orders", "--to", "all.csv", "--periods", "all")
    desk.says("orders", "--to", "all.xlsx", "--periods", "all")
    assert [row["order_period"] for row in sheet("all.xlsx", "purchase orders")] == [*range(1, 13), None]
    assert openpyxl.load_workbook("all.xlsx")["purchase orders"]["A2"].data_type == "s"


def test_show_says_what_the_group_did_to_each_order(bought: Desk):
    lines = words(bought.says("show", "A", "--location", "north"))
    assert "Order 20 in period 1 for 40.00. Topped up by 10 for its group: alone, it would be 10." in lines
    assert "Its purchase order to Acme has 2 lines worth 60.00 on 2 trucks, with charges of 114.00." in lines
    assert "Dropped for its group: alone, it would also order 10 in period 2." in lines
    assert "Planning together saves 80.00 against planning apart." in lines
    assert "purchase 40.00, setup 0.00, holding 10.00, shortage 0.00, shared 76.00" in lines
    assert "Moved earlier for its group: alone, it would be 10 in period 2." in bought.says("show", "B")
    unchanged = bought.says("show", "A", "--location", "south")
    assert "Sized to demand." in unchanged
    assert "ALONE" not in unchanged
    assert "1 line worth 8.00" in unchanged
    assert "roup" not in bought.says("show", "C")


def test_a_feasible_plan_is_never_called_the_cheapest(desk: Desk):
    result = plan_oven(desk, "one", series("A", [0, 15]), 10, set={"holding_cost": 1, "setup_cost": 100})
    assert result.item()["status"] == "feasible"
    said = desk.says("show", "A")
    assert "no cheaper plan" not in said
    assert re.search(r"Its plan costs 205.00. The proven gap is \d+\.\d\d%: no plan saves more than", said)
    assert "costs 105.00 more than planning apart, which would break 1 shared limit." in said
    assert "Added for its group" in said
    assert "Cut by 5 for its group: alone, it would be 15." in said
    assert "No plan" not in desk.says("orders", "--to", "now.csv")
    assert "Every item has a plan" in text_of(report(desk), "exceptions")


def test_the_claim_names_what_steered_the_plan(desk: Desk):
    demand = [*series("A", [5, 5], previous_plan=[10, 0]), *series("B", [5, 5], previous_plan=[5, 5])]
    steady = {"holding_cost": 1, "change_cost": 50}
    assert desk.night("alone", demand, set=steady).column("order_qty") == [10, 0]  # 5 and 5 cost less.
    claim = "Status optimal: no cheaper plan exists"
    assert f"{claim}, counting the change_cost of new orders" in words(desk.says("show", "A"))
    assert claim in words(desk.says("show", "B"))
    plan_oven(desk, "together", demand, 100, set=steady)
    assert f"{claim} for its group, counting the change_cost of new orders" in words(desk.says("show", "B"))
    desk.sweep("sweep", demand, scale={}, vary={"change_cost": [50]})
    assert "counting the change_cost" in desk.says("show", "A", "--scenario", "change_cost=50")


def test_show_and_the_report_give_the_ending_value(desk: Desk):
    terms = {"holding_cost": 1, "setup_cost": 80, "unit_cost": 5, "ending": "open"}
    desk.night("one", series("A", [10] * 5), set=terms)
    lines = words(desk.says("show", "A"))
    assert "Status optimal: no cheaper plan exists, counting the value of closing stock" in lines
    assert "Ending The closing stock is worth 225.00. Less that, the cost is 425.00." in lines
    assert text_of(report(desk), "ending-value").endswith("worth 225.00. Less that, the cost is 425.00.")


def test_an_overload_is_listed_beside_the_items_other_problems(desk: Desk):
    demand = [*series("SHORT", [5, 5]), *series("DIP", [20, 20]), *series("BAD", [1, 1])]
    items = [
        {"sku": "SHORT", "lead_time": 1},
        {"sku": "DIP", "safety_stock": 3, "shortfall_cost": 0.1},
        {"sku": "BAD", "setup_cost": -1},
    ]
    plan_oven(desk, "fits", demand, 100, items)
    result = plan_oven(desk, "tight", demand, 10, items)
    assert result.costs["status"].to_pylist() == ["invalid", "overloaded", "short"]
    said = words(desk.says("orders", "--to", "now.xlsx"))
    assert "Overloaded 2 items, in a plan that breaks a shared limit." in said
    assert "No plan 1 item, whose orders are missing from the file: 1 invalid." in said
    rows = sheet("now.xlsx", "exceptions")
    assert [(row["problem"], row["sku"], row["reason"][:15]) for row in rows] == [
        ("stockout", "SHORT", "Runs out in per"),
        ("overloaded", "DIP", "Resource <oven>"),
        ("overloaded", "SHORT", "Resource <oven>"),
        ("invalid", "BAD", result.item("BAD")["reason"][:15]),
        ("below_safety_stock", "DIP", "The best plan f"),
    ]
    assert "above its capacity of 10" in desk.says("show", "SHORT")
    assert "Status overloaded: its group's plan breaks a shared limit" in words(desk.says("show", "DIP"))
    assert "which is planned without this item" in desk.says("show", "BAD")
    compared = desk.says("diff")
    assert "1 group in the new run: resource <oven>." in compared
    assert "No plan" not in compared
    header, fits, tight = words(desk.says("runs"))
    assert header.endswith("GROUPS OVERLOADED LARGEST GAP")
    assert fits.endswith(" 1 0 0.00%")
    assert tight.endswith(" 1 1 -")
    page = report(desk)
    assert [text_of(page, f"{name}-count") for name in ("overloaded", "unplanned", "dip")] == ["1", "1", "1"]
    assert "Resource &lt;oven&gt; is" in text_of(page, "overloaded")
    assert "<oven>" not in page
    assert "There is none, because the group is overloaded." in page


def test_the_report_draws_load_overtime_and_price(desk: Desk):
    terms = [{"capacity": 10, "overtime_cost": 3, "period": period} for period in (1, 2)]
    desk.write(
        resources=[{"resource": "oven"} | row for row in terms],
        usage=[{"sku": "A", "resource": "oven", "per_unit": 1}],
    )
    desk.night("one", series("A", [6, 16, 30]))
    page = report(desk)
    assert text_of(page, "together").startswith("Planning together saves 8.00 against planning apart.")
    assert "Shared charges 6.00 60.0%" in text_of(page, "kinds")
    groups = text_of(page, "groups")
    assert "above capacity in 1 period, with overtime costing 6.00" in groups
    assert groups.endswith("1 10 10 0 2 2 12 10 2 3 3 30 0 0")
    (line,) = re.findall(r'<path class="capacity" d="M\S+ ([\d.]+)H[^"]*?([\d.]+)"', page)
    bars = re.findall(r'<rect class="(\w+)" x="([\d.]+)" y="([\d.]+)"[^>]*><title>(\d): load', page)
    tops = {(style, period): float(y) for style, _, y, period in bars}
    assert tops["owed", "2"] < tops["orders", "2"] == tops["orders", "1"] == float(line[0])
    assert float(line[1]) < float(bars[-1][1])  # The last period has no limit.


def test_diff_compares_the_charges_and_prune_removes_the_tables(bought: Desk):
    assert "Acme at north 2 2 60.00 114.00 174.00" in text_of(report(bought), "purchase-orders")
    plan_oven(bought, "two", series("A", [10, 10], location="north"), 100)
    assert "Shared 221.00 -> 0.00 for purchase orders, trucks and overtime." in words(bought.says("diff"))
    tables = {file.parent.parent.name for file in bought.out.glob("*/*/*.parquet")}
    assert {"groups", "purchase_orders", "loads"} <= tables
    bought.says("prune", "--keep", 0)
    assert list(bought.out.rglob("*.parquet")) == []


def test_a_sweeps_scenario_has_its_own_group_and_purchase_orders(desk: Desk):
    desk.write(suppliers=[{"supplier": "Acme", "order_cost": 100}], items=[{"sku": "A", "supplier": "Acme"}])
    desk.sweep("sweep", series("A", [10, 10]), plans="all")
    scenario = ("--scenario", "demand*2")
    lines = words(desk.says("show", "A", *scenario))
    assert "Order 40 in period 1 for 0.00. Topped up by 20 for its group: alone, it would be 20." in lines
    assert "Planning together saves 80.00 against planning apart." in lines
    assert "Acme 1 1 0.00 100.00 100.00" in words(desk.says("orders", "--to", "now.csv", *scenario))
    assert text_of(report(desk), "together").startswith("Planning together saves 90.00")
