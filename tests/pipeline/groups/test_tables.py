"""The tables of suppliers, resources and usage, from input to results."""

import numpy as np
import openpyxl
import pyarrow.csv
import pytest

from lotwise.pipeline import plan_tables, read_runs
from lotwise.pipeline.results.read import read_results, require_record
from tests.support.command import lotwise
from tests.support.planner import as_table, every, series

DEMAND = [*series("A", [10, 10]), *series("B", [10, 10])]
ITEMS = [{"sku": sku, "supplier": "Acme", "unit_cost": 2, "holding_cost": 1} for sku in "AB"]
ACME = {"supplier": "Acme", "order_cost": 30}
OVEN = {"resource": "oven", "capacity": 100}
USES = [{"sku": sku, "resource": "oven", "per_unit": 1} for sku in "AB"]


def planned(demand=DEMAND, items=ITEMS, **keywords):
    tables = {k: as_table(v) for k, v in keywords.items() if k in ("suppliers", "resources", "usage")}
    return plan_tables(as_table(demand), as_table(items), **keywords | tables)


def column(table, name):
    return table[name].to_pylist()


def stored(planner, table):
    return read_results(planner.out, require_record(planner.out, None), table).to_pylist()


def test_a_supplier_charges_once_for_each_purchase_order(planner):
    planner.write(suppliers=[ACME])
    result = planner.plan(DEMAND, ITEMS, set={})
    assert (result.column("order_qty"), result.column("apart_qty")) == ([20, 0], [10, 10])
    assert [result.item()[name] for name in ("group", "shared_cost", "total_cost")] == [
        "supplier Acme",
        15,
        65,
    ]
    (group,), (order,) = stored(planner, "groups"), stored(planner, "purchase_orders")
    assert [group[name] for name in ("items", "total_cost", "cost_apart")] == [2, 130, 140]
    assert [order[name] for name in ("supplier", "period", "lines", "value", "shared_cost")] == [
        "Acme",
        1,
        2,
        80,
        30,
    ]
    assert result.summary.groups.sentences()[1] == "Planned apart, their items would cost 10.00 more."
    assert result.summary.warnings == []


@pytest.mark.parametrize("kind", ["csv", "xlsx"])
def test_the_tables_are_read_from_text_and_workbooks(planner, tmp_path, kind):
    tables = {
        "demand": [*series("A", [0, 30]), *series("B", [0, 10])],
        "items": [row | {"unit_load": 0.5} for row in ITEMS],
        "suppliers": [{"supplier": "Acme", "truck_size": 10, "truck_cost": 3}],
        "resources": [OVEN, OVEN | {"period": 2, "capacity": 20}],
        "usage": [{"sku": None, "resource": "oven", "per_unit": 1}, USES[0]],
    }
    book = openpyxl.Workbook()
    for name, rows in tables.items():
        pyarrow.csv.write_csv(table := as_table(rows), tmp_path / f"{name}.csv")
        sheet = book.create_sheet(name.title())
        for row in (table.column_names, *(row.values() for row in table.to_pylist())):
            sheet.append(list(row))
    (tmp_path / "books").mkdir()
    book.save(tmp_path / "books/all.xlsx")
    result = planner.plan(input=tmp_path if kind == "csv" else tmp_path / "books/all.xlsx")
    assert [(row["used"], row["capacity"]) for row in stored(planner, "loads")] == [(20, 100), (20, 20)]
    assert [(row["load"], row["trucks"]) for row in stored(planner, "purchase_orders")] == [(10, 1), (10, 1)]
    assert result.summary.totals["total_cost"] == 80 + 20 + 6


def test_each_location_has_its_own_purchase_orders_and_may_have_its_own_terms():
    demand = [row | {"location": location} for location in "XY" for row in DEMAND]
    result = planned(demand, suppliers=[ACME, {"supplier": "Acme", "location": "Y", "order_cost": 1}])
    assert column(result.groups, "group") == ["supplier Acme at X", "supplier Acme at Y"]
    orders = result.purchase_orders
    assert (column(orders, "location"), column(orders, "shared_cost")) == (["X", "Y", "Y"], [30, 1, 1])


def test_the_nearest_row_of_usage_serves_an_item():
    demand = [row for sku in "AB" for at in "XYZ" for row in series(sku, [1], location=at)]
    keys = [(None, None), (None, "X"), ("A", None), ("A", "Y")]
    usage = [
        {"sku": s, "location": at, "resource": "oven", "per_unit": 10**k} for k, (s, at) in enumerate(keys)
    ]
    result = planned(demand, resources=[OVEN | {"capacity": 1e6}], usage=usage)
    assert column(result.loads, "used") == [1212]


def test_a_supplier_takes_orders_only_on_its_days():
    demand = series("A", [1] * 7, every(1, "2027-01-04", 7))
    result = planned(demand, ITEMS[:1], suppliers=[{"supplier": "Acme", "order_days": "Mon,Thu"}])
    assert column(result.plans, "order_qty") == [3, 0, 0, 4, 0, 0, 0]
    weekly = planned(demand, ITEMS[:1], suppliers=[{"supplier": "Acme", "order_days": "Thu"}], bucket="week")
    assert "To date the orders, plan in days." in weekly.warnings[-1]


@pytest.mark.parametrize("uses_oven", [False, True])
def test_a_shortage_names_order_days_only_where_they_cause_it(uses_oven):
    days = every(1, "2027-01-04", 4)
    demand = [*series("A", [0, 5, 0, 5], days), *series("B", [0, 0, 0, 5], days, capacity=2)]
    oven = {"resources": [OVEN], "usage": USES} if uses_oven else {}
    result = planned(demand, suppliers=[ACME | {"order_days": "Thu"}], **oven)
    closed, limited = column(result.costs, "reason")
    assert "is 5 short at worst. Its supplier's order_days allow no order in period 2027-01-05" in closed
    assert "capacity" not in closed
    assert limited.endswith("The order of period 2027-01-07 is limited by capacity 2. Raise it.")


@pytest.mark.parametrize("locations", ["X", "XY"])
def test_a_resource_with_a_location_is_refused(locations):
    demand = [row for sku in "AB" for at in "XY" for row in series(sku, [10, 10], location=at)]
    result = planned(demand, resources=[OVEN | {"location": at} for at in locations], usage=USES[:1])
    assert column(result.costs, "status") == ["invalid", "invalid", "optimal", "optimal"]
    assert "resource oven has location X, but one resource serves all" in column(result.costs, "reason")[0]


def test_a_resources_location_means_nothing_if_demand_has_none():
    result = planned(resources=[OVEN | {"location": "X"}], usage=USES)
    assert column(result.loads, "used") == [20, 20]


def test_an_overloaded_group_is_committed_and_stops_no_other(planner):
    usage = [{"sku": "C", "resource": "oven", "per_unit": 1}]
    planner.write(
        demand=[*DEMAND, *series("C", [150, 0], setup_cost=5)],
        items=ITEMS,
        suppliers=[ACME],
        resources=[OVEN],
        usage=usage,
    )
    outcome = lotwise(
        "plan", planner.input, "--out", planner.out, "--direct", "--workers", "0", "--set", "holding_cost=1"
    )
    assert outcome.status == 0, outcome.stderr
    for words in (
        "Planned 3 items",
        "1 overloaded: C: Resource oven is 50 above its capacity",
        "shared 30.00",
    ):
        assert words in outcome.stdout
    assert column(read_runs(planner.out), "overloaded") == [1]
    assert " 0 135.00 " in " ".join(lotwise("runs", planner.out).stdout.split())
    assert column(
        planned(resources=[OVEN | {"capacity": 5, "overtime_cost": 2}], usage=USES).loads, "overtime"
    ) == [15, 15]


@pytest.mark.parametrize(
    ("tables", "reason"),
    [
        ({"suppliers": [ACME | {"order_cost": -1}]}, "suppliers: supplier Acme has order_cost -1. Give"),
        ({"suppliers": [ACME, ACME]}, "supplier Acme has several rows"),
        ({"suppliers": [ACME | {"truck_cost": 5}]}, "truck_cost 5 but no truck_size"),
        ({"suppliers": [ACME | {"order_days": "Mon"}]}, "order_days 'Mon', but the periods are numbers"),
        ({"resources": [OVEN, OVEN], "usage": USES}, "resource oven has several rows"),
        (
            {"resources": [OVEN, {"resource": "oven", "period": 2}], "usage": USES},
            "oven in period 2 has no capacity",
        ),
        ({"resources": [OVEN | {"max_overtime": 3}], "usage": USES}, "max_overtime 3 but no overtime_cost"),
        ({"usage": USES}, "SKU A and resource oven names a resource that is not in resources"),
        ({"resources": [OVEN], "usage": USES * 2}, "SKU A and resource oven is repeated"),
        ({"resources": [OVEN], "usage": [USES[0] | {"per_unit": float("nan")}]}, "has per_unit nan"),
        (
            {"suppliers": [ACME | {"truck_size": 5}], "items": [row | {"unit_load": -2} for row in ITEMS]},
            "items: SKU A has unit_load -2",
        ),
    ],
)
def test_a_bad_row_makes_only_its_own_items_invalid(tables, reason):
    result = planned([*DEMAND, *series("C", [1])], set={"holding_cost": 1}, **tables)
    first, *_, last = result.costs.to_pylist()
    assert (first["status"], last["status"]) == ("invalid", "optimal")
    assert reason in first["reason"]


def test_check_names_a_cell_that_is_not_a_number(planner):
    planner.write(demand=DEMAND, items=ITEMS)
    (planner.input / "suppliers.csv").write_text("supplier,order_cost\nAcme,lots\nBolt,1\n")
    outcome = lotwise("check", planner.input)
    assert outcome.status == 1
    assert "A is invalid: suppliers: row 2 of" in outcome.stdout
    assert "1 row serves no item with demand, such as that of 'Bolt'" in outcome.stdout


@pytest.mark.parametrize(
    ("tables", "warning"),
    [
        (
            {"suppliers": [ACME | {"supplier": "ACME"}]},
            "2 items name a supplier that has no row in suppliers",
        ),
        ({"suppliers": [ACME, ACME | {"supplier": "Bolt"}]}, "no item with demand, such as that of 'Bolt'"),
        ({"suppliers": [ACME | {"supplier": "Acmee"}]}, "correct the name. Did you mean 'Acmee'?"),
        ({"resources": [OVEN, OVEN | {"resource": "Oven"}], "usage": USES}, "name. Did you mean 'oven'?"),
        ({"suppliers": [ACME, {"order_cost": 1}]}, "suppliers: 1 row has an empty supplier"),
        ({"suppliers": [{"supplier": "Acme", "town": "Bath"}]}, "suppliers is not read"),
        ({"resources": [OVEN], "usage": [USES[0] | {"sku": "Z"}]}, "not in the demand table, such as 'Z'"),
        ({"resources": [OVEN]}, "1 resource limits nothing, such as 'oven'"),
        ({"resources": [OVEN | {"period": 1}], "usage": USES}, "no row for some periods, such as 'oven'"),
    ],
)
def test_a_row_that_connects_nothing_is_named(tables, warning):
    assert warning in "\n".join(planned(**tables).warnings)


@pytest.mark.parametrize(
    ("table", "heading", "role"),
    [
        ("suppliers", "min_order", "min_order_value"),
        ("suppliers", "MOV", "min_order_value"),
        ("suppliers", "Free delivery above", "free_from"),
        ("suppliers", "Container capacity", "truck_size"),
        ("resources", "Overtime rate", "overtime_cost"),
        ("usage", "Setup time", "per_order"),
    ],
)
def test_a_shared_term_under_a_usual_name_gets_a_hint_that_works(table, heading, role):
    tables = {"suppliers": [ACME], "resources": [OVEN], "usage": USES}
    tables[table] = [row | {heading: 1} for row in tables[table]]
    (warning,) = planned(**tables).warnings
    assert warning.startswith(f"{table}: column {heading} is ignored. If it is {role}, add ")
    assert not [
        each for each in planned(**tables, column={f"{table}.{role}": heading}).warnings if heading in each
    ]


@pytest.mark.parametrize("heading", ["lead_time", "Lead time (days)", "min_order_qty", "MOQ"])
def test_an_item_parameter_among_the_suppliers_is_named_unless_the_items_have_it(heading):
    suppliers = [ACME | {heading: 1}]
    (warning,) = planned(suppliers=suppliers).warnings
    assert warning == f"suppliers: column {heading} is ignored here. It belongs in items."
    assert not planned(
        items=[row | {"lead_time": 0, "min_order": 1} for row in ITEMS], suppliers=suppliers
    ).warnings


def test_a_name_with_another_number_is_not_suggested():
    items = [row | {"supplier": f"SUP-00{k}"} for k, row in enumerate(ITEMS)]
    (warning,) = planned(items=items, suppliers=[ACME | {"supplier": "SUP-000"}]).warnings
    assert warning.endswith("correct the name.")


def test_an_item_on_trucks_without_a_load_is_named():
    trucks = [ACME | {"truck_size": 100, "truck_cost": 5}]
    (warning,) = planned(items=[ITEMS[0] | {"unit_load": 2}, ITEMS[1]], suppliers=trucks).warnings
    assert warning.startswith("1 item on trucks has no unit_load, such as 'B'")
    assert not planned(items=[row | {"unit_load": 1} for row in ITEMS], suppliers=trucks).warnings


def test_an_overload_gives_its_total_and_says_if_orders_are_firm():
    tables = {"resources": [OVEN | {"capacity": 15}], "usage": USES}
    reason = planned(**tables).costs["reason"][0].as_py()
    assert ", and 10 in all over 2 periods. It is proven" in reason
    assert "firm" not in reason
    firm = planned([row | {"firm_order": 10} for row in DEMAND], **tables)
    assert "That period has firm or frozen orders" in firm.costs["reason"][0].as_py()


def test_where_warns_only_if_it_cuts_a_group(planner):
    demand = [row | {"location": location} for location in "XY" for row in DEMAND]
    planner.write(demand=demand, items=ITEMS, suppliers=[ACME])
    assert planner.plan(where=["location=X"], set={}).warnings == ""
    assert "some items of 2 groups, such as 'supplier Acme at X'" in planner.plan(where=["sku=A"]).warnings
    planner.write(resources=[OVEN], usage=USES)
    assert "some items of 1 group, such as 'resource oven'" in planner.plan(where=["location=X"]).warnings
    assert "leaves out some items" in planned(suppliers=[ACME], where=["sku=A"]).warnings[0]


def test_an_invalid_item_is_left_out_and_one_without_demand_is_in_no_group():
    items = [ITEMS[0], ITEMS[1] | {"holding_cost": -1}, ITEMS[0] | {"sku": "C"}]
    result = planned(items=items, suppliers=[ACME])
    assert column(result.costs, "group") == ["supplier Acme", "supplier Acme", None]
    assert column(result.groups, "reason")[0].startswith("1 item has no plan and is left out")


def test_frozen_orders_stay_and_pay_the_suppliers_charge(planner):
    planner.plan(DEMAND, ITEMS)
    planner.write(suppliers=[ACME])
    result = planner.plan(previous="latest", freeze=1)
    assert (result.column("order_qty"), result.item()["shared_cost"]) == ([10, 10], 30)


def test_an_open_ending_orders_for_the_cycle_that_the_suppliers_charge_makes_cheapest():
    demand = [*series("A", [10] * 3), *series("B", [10] * 3)]
    terms = [ACME | {"order_cost": 360}]  # Holding costs 20 a period, so a cycle lasts 6 periods.
    result = planned(demand, suppliers=terms, set={"ending": "open"})
    first = column(result.plans, "order_qty")[::3]
    assert first == pytest.approx([60, 60], abs=10)


def test_input_without_the_tables_loads_no_code_for_groups_and_gets_no_new_column(planner):
    planner.write(demand=DEMAND, items=ITEMS)
    flags = ("--out", planner.out, "--direct", "--workers", "0")
    outcome = lotwise("plan", planner.input, *flags, program=("-X", "importtime", "-m", "lotwise.flows"))
    assert "lotwise.pipeline.execution.session" in outcome.stderr
    heavy = ("solver.groups", "pipeline.groups", "execution.groups", "highspy")
    assert [word for word in heavy if word in outcome.stderr] == []
    assert "group" not in stored(planner, "costs")[0]


def test_effort_and_gap_reach_the_search_and_cannot_change_in_a_rerun(planner):
    rng, skus = np.random.default_rng(3), [f"S{k}" for k in range(8)]
    planner.write(
        demand=[row for sku in skus for row in series(sku, [0, 0, *rng.integers(5, 40, 10).tolist()])],
        resources=[OVEN | {"capacity": 240, "overtime_cost": 9}],
        usage=[{"sku": "", "resource": "oven", "per_unit": 1, "per_order": 12}],
    )
    costs = {"holding_cost": 1, "setup_cost": 120}
    best = planner.plan(set=costs, effort=0.2, run_id="one").summary
    assert best.status_counts() == {"feasible": 8}
    assert (best.reasons, best.groups.largest_gap) == ([], stored(planner, "groups")[0]["gap"])
    for flags in ({"effort": 0}, {"effort": 0.2, "gap": 0.9}):
        assert planner.plan(set=costs, **flags).summary.groups.total_cost > best.groups.total_cost
        assert "with other settings" in planner.refusal(set=costs, run_id="one", **flags)


def test_lost_zeros_in_usage_do_not_free_an_item_from_its_resource():
    result = planned(
        [*series("007", [1]), *series("8", [1])],
        [{"sku": sku, "holding_cost": 1} for sku in ("007", "8")],
        resources=[OVEN],
        usage=[USES[0] | {"sku": sku} for sku in "78"],
    )
    assert column(result.costs, "status") == ["invalid", "optimal"]
    assert "only by leading zeros" in column(result.costs, "reason")[0]
