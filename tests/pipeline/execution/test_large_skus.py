"""A SKU with too many locations for one shard is divided, and that changes no result and no warning."""

import random
from collections import defaultdict

import pyarrow.parquet as pq
import pytest

from lotwise.pipeline import read_costs
from lotwise.pipeline.execution import session, shards
from lotwise.pipeline.execution.regrouping import sku_sizes
from lotwise.pipeline.replay.run import replay
from lotwise.pipeline.replay.settings import ReplaySettings
from lotwise.pipeline.review import disk_groups
from lotwise.pipeline.run import plan
from lotwise.pipeline.sweeps.run import sweep
from lotwise.pipeline.sweeps.settings import SweepSettings
from lotwise.pipeline.watcher import Watcher
from tests.pipeline.execution.test_layouts import assert_same
from tests.support.planner import series
from tests.support.review_commands import Desk, csv_rows

LOCATIONS = [f"{k}" for k in range(1, 33)]
SKUS = ["7", "007", "ab", "AB"]
SET = {"holding_cost": 1, "setup_cost": 20}


@pytest.fixture
def divided(monkeypatch):
    """Return a function that calls another with SKUs of over 30 rows divided."""

    def call(function, *arguments, **flags):
        with monkeypatch.context() as patch:
            patch.setattr(sku_sizes, "_MOST_SKU_ROWS", 30)
            return function(*arguments, **flags)

    return call


def chain(sku="A", periods=3):
    return [
        row
        for k, location in enumerate(LOCATIONS)
        for row in series(sku, [5 + (k * t) % 7 for t in range(periods)], location=location)
    ]


def random_tables(seed):
    """Rows with and without a location in every table, for alike SKUs with many, few or no locations."""
    rng, tables = random.Random(seed), defaultdict(list, demand=chain("7"))
    tables["items"].append({"sku": "7", "location": "5", "class": "a"})
    for sku in SKUS:

        def keys(*counts, sku=sku):
            places = rng.sample([*LOCATIONS, "01", "x", "X"], rng.choice(counts))
            return [{"sku": sku, "location": each} for each in places + [None] * rng.choice([0, 1, 1, 2])]

        for key in keys(0, 1, 2, 20) if rng.random() < 0.6 else ():
            if key["location"] or rng.random() < 0.3:
                tables["demand"] += series(sku, [4, 9, 2], location=key["location"])
        for key in keys(0, 1, 20):
            rules = {"capacity": rng.choice([0, 50, 50]), "holding_cost": 2, "class": rng.choice("ab")}
            tables["items"].append(key | rules)
        for key in keys(0, 2):
            tables["tiers"].append(key | {"min_qty": 0, "unit_cost": 3, "period": rng.choice([None, 9])})
        for key in keys(0, 3):
            if key["location"] or rng.random() < 0.3:
                tables["open_orders"].append(key | {"period": rng.choice([0, 2, 9]), "quantity": 3})
    return tables


def files_with(planner, result, sku):
    files = planner.out.glob(f"costs/run_id={result.summary.run_id}/*.parquet")
    return sum(sku in pq.read_table(file)["sku"].to_pylist() for file in files)


@pytest.mark.parametrize("seed", range(4))
def test_results_and_warnings_are_those_of_the_whole_sku(planner, divided, seed):
    planner.write(**random_tables(seed))
    where = [[], ["class=a"], [], ["location!=3,4"]][seed % 4]
    flags = {"set": SET, "where": where, "max_failed": 1, "start": "1"}
    whole, result = planner.plan(**flags), divided(planner.plan, **flags)
    assert_same(result, whole)
    assert where or files_with(planner, result, "7") > 1 == files_with(planner, whole, "7")


def test_master_data_reaches_locations_in_every_shard(planner, divided):
    stock = [{"sku": "A", "location": location, "on_hand": 4} for location in LOCATIONS[::2]]
    planner.write(demand=chain(), master=[{"sku": "A", "order_multiple": 6}], stock=stock)
    items = [planner.input / f"{name}.parquet" for name in ("master", "stock")]
    settings = planner.settings(set=SET, items=items)
    whole, result = planner.read(plan(settings)), planner.read(divided(plan, settings))
    assert_same(result, whole)
    assert {quantity % 6 for quantity in result.plans["order_qty"].to_pylist()} == {0}


def test_groups_stay_whole(planner, divided):
    some = [{"sku": "A", "location": location, "supplier": "Acme"} for location in LOCATIONS[:3]]
    planner.write(
        demand=chain() + chain("B") + series("C", [1, 2, 3], location="1"),
        items=[
            *some,
            {"sku": "A", "capacity": 90},
            {"sku": "A", "capacity": 90},
            {"sku": "C", "supplier": "Acme"},
        ],
        tiers=[{"sku": sku, "min_qty": 0, "unit_cost": 2, "period": t} for sku in "AB" for t in (None, 9)],
        suppliers=[{"supplier": "Acme", "order_cost": 30}],
        resources=[{"resource": "dock", "capacity": 1000}],
        usage=[{"sku": sku, "resource": "dock", "per_unit": 1} for sku in ("B", "0B")],
    )
    whole, result = planner.plan(set=SET), divided(planner.plan, set=SET, shard_size=12)
    assert_same(result, whole)
    assert "usage: 1 row is for an item" in result.warnings
    assert result.summary.groups == whole.summary.groups


def test_rows_that_are_copied_to_several_groups_count_once(planner):
    suppliers = [{"sku": "A", "location": location, "supplier": f"V{location}"} for location in "12"]
    planner.write(
        demand=chain()[:9],
        items=[*suppliers, {"sku": "A", "capacity": 90}, {"sku": "A", "capacity": 90}],
        tiers=[{"sku": "A", "min_qty": 0, "unit_cost": 2, "period": t} for t in (None, 9)],
        suppliers=[{"supplier": name, "order_cost": 30} for name in ("V1", "V2")],
    )
    whole, result = planner.plan(set=SET), planner.plan(set=SET, shard_size=1)
    assert files_with(planner, result, "A") == 3
    assert "items: 1 row repeats an item" in result.warnings
    assert_same(result, whole)


def test_a_short_calendar_does_not_put_too_many_items_in_a_shard(planner, monkeypatch):
    whole = planner.plan([row for k in range(60) for row in series(f"S{k}", [k])], set=SET)
    monkeypatch.setattr(shards, "_MOST_ITEMS", 20)
    result = planner.plan(set=SET)
    assert len(list(planner.out.glob(f"costs/run_id={result.summary.run_id}/*"))) == 3
    assert_same(result, whole)


def test_earlier_orders_are_kept(planner, divided):
    first = divided(planner.plan, chain(), set=SET)
    flags = {"set": SET | {"setup_cost": 0}, "previous": first.summary.run_id, "freeze": 1}
    result = divided(planner.plan, **flags)
    assert_same(result, planner.plan(**flags))
    assert result.plans["order_qty"][::3] == first.plans["order_qty"][::3]


def test_a_resumed_run_keeps_every_task_that_divided_the_sku(planner, divided, monkeypatch):
    whole, notices = planner.plan(chain(), [{"sku": "A", "order_multiple": 2}], set=SET), []
    settings = planner.settings(set=SET, run_id="again")
    with monkeypatch.context() as patch:
        patch.setattr(session, "solve_all", lambda *_: 1 / 0)
        with pytest.raises(ZeroDivisionError):
            divided(plan, settings)
    watcher = Watcher()
    watcher.notice = notices.append
    assert_same(planner.read(divided(plan, settings, watcher)), whole)
    assert [notice.split(" partition")[0] for notice in notices] == [f"Keeping {n} of {n}" for n in (2, 2, 4)]


@pytest.mark.parametrize(
    ("run", "kind", "flags"),
    [
        (sweep, SweepSettings, {"scale": {"demand": [2]}, "samples": 2, "demand_cv": 0.3}),
        (replay, ReplaySettings, {"start": "2", "forecast": "actual", "policy": ["lotwise"]}),
    ],
)
def test_sweeps_and_replays(planner, divided, run, kind, flags):
    planner.write(demand=chain(), items=[{"sku": "A", "order_multiple": 2}])
    settings = kind(input=planner.input, out=planner.out, set=SET, workers=0, **flags)
    whole, result = run(settings), divided(run, settings)
    costs = [read_costs(planner.out, each.run_id).drop_columns("solve_seconds") for each in (whole, result)]
    assert costs[0].equals(costs[1])
    assert result.warnings == whole.warnings
    assert len(list(planner.out.glob(f"costs/run_id={result.run_id}/*"))) >= 3


def test_show_orders_and_diff_read_a_sku_from_several_files(tmp_path, divided, monkeypatch):
    monkeypatch.setattr(disk_groups, "GROUP_ROWS", 20)
    desk, said = Desk(tmp_path), {}
    desk.plan(chain(), set=SET | {"setup_cost": 0}, run_id="earlier")
    desk.plan(set=SET, run_id="whole")
    assert files_with(desk, divided(desk.plan, set=SET, run_id="split"), "A") == 4
    for run in ("whole", "split"):
        desk.says("orders", "--run", run, "--to", tmp_path / "orders.csv")
        shown = [desk.says("show", "A", "--run", run, *more) for more in ([], ["--location", "17"])]
        texts = [
            *shown,
            desk.says("diff", "earlier", run),
            desk.refuses("show", "A", "--run", run, "--location", "x"),
        ]
        said[run] = [text.replace(run, "") for text in texts], csv_rows(tmp_path / "orders.csv")
    assert said["split"] == said["whole"]
    assert len(said["split"][1]) == len(LOCATIONS)
