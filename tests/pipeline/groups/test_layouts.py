"""Row order, layout, shard size, workers, a resume and dying workers change no other group's plan."""

import pickle
import signal
from functools import partial

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pytest

from lotwise.pipeline import plan_tables
from lotwise.pipeline.errors import RunError
from lotwise.pipeline.execution.cluster import KILLED, ThisProcess
from lotwise.pipeline.execution.groups.stored import load
from lotwise.pipeline.results.read import read_results, require_record
from lotwise.pipeline.run import plan
from lotwise.pipeline.storage.checksums import with_checksum
from lotwise.pipeline.storage.location import Location
from lotwise.pipeline.watcher import Watcher
from lotwise.solver.groups import blocks, verdict
from lotwise.solver.runtime import engine
from tests.support.command import Command, commits
from tests.support.held_run import Gate
from tests.support.planner import Planner, as_table, series, write

PERIODS, EFFORT, POISON = 6, 0.02, 666
ORDER = {
    "plans": ("sku", "location", "period"),
    "costs": ("sku", "location"),
    "groups": ("group",),
    "purchase_orders": ("supplier", "location", "period"),
    "loads": ("resource", "period"),
}


def catalogue():
    """Suppliers at two locations, an oven that some of their items share, and items that share nothing."""
    rng, skus = np.random.default_rng(1), [f"S{k:02}" for k in range(30)]
    demand = [
        row
        for sku in skus
        for at in "XY"
        for row in series(sku, rng.integers(0, 20, PERIODS).tolist(), location=at)
    ]
    items = [
        {"sku": sku, "supplier": f"V{k % 4}" if k < 16 else None, "setup_cost": 25, "holding_cost": 1}
        for k, sku in enumerate([*skus, "unsold"])
    ]
    return {
        name: as_table(rows)
        for name, rows in {
            "demand": demand,
            "items": items,
            "tiers": [
                {"sku": sku, "source": f"list {sku}", "min_qty": least, "unit_cost": price}
                for sku in skus
                for least, price in ((0, 3), (30, 2.8))
            ],
            "open_orders": [
                {"sku": "S01", "location": "X", "period": 2, "quantity": 5},
                {"sku": "S02", "period": 2, "quantity": 5},
            ],
            "suppliers": [
                {"supplier": f"V{k}", "order_cost": 40, "min_order_value": 90 * k} for k in range(4)
            ],
            "resources": [{"resource": "oven", "capacity": 230, "overtime_cost": 4}],
            "usage": [{"sku": sku, "resource": "oven", "per_unit": 1} for sku in ("S00", *skus[16:26])],
        }.items()
    }


def tidy(tables):
    ordered = {
        name: tables(name).sort_by([(key, "ascending") for key in keys]) for name, keys in ORDER.items()
    }
    return {name: rows.to_pydict() | {"solve_seconds": None} for name, rows in ordered.items()}


def results(planner):
    record = require_record(planner.out, None)
    return tidy(lambda name: read_results(planner.out, record, name)), record["warnings"]


@pytest.fixture(params=["whole", "in blocks"])
def expected(request, monkeypatch):
    if request.param == "in blocks":
        monkeypatch.setattr(blocks, "_SPLIT_ROWS", 20 * PERIODS)
        monkeypatch.setattr(blocks, "_BLOCK_ROWS", 10 * PERIODS)
    result = plan_tables(**catalogue(), effort=EFFORT)
    assert len(result.groups) == 7
    assert max(result.loads["price"].to_pylist()) > 0
    assert result.costs.filter(pc.field("sku") == "S02")["status"].to_pylist() == ["invalid"] * 2
    return tidy(lambda name: getattr(result, name)), result.warnings


@pytest.mark.parametrize(("layout", "shard_size"), [("shuffled", None), ("by period", 4), ("by item", 9)])
def test_the_layout_changes_no_result(planner, expected, layout, shard_size):
    rng = np.random.default_rng(2)
    tables = {name: rows.take(rng.permutation(len(rows))) for name, rows in catalogue().items()}
    demand = tables.pop("demand")
    planner.write(**tables)
    if layout != "shuffled":
        demand = demand.sort_by("period" if layout == "by period" else "sku")
    write(planner.input / "demand.parquet", demand, row_group_size=60)
    planner.plan(set={}, effort=EFFORT, shard_size=shard_size)
    assert results(planner) == expected


@pytest.mark.parametrize("expected", ["in blocks"], indirect=True)
def test_two_workers_give_the_plans_of_one_process(planner, expected):
    planner.write(**catalogue())
    planner.plan(set={}, effort=EFFORT, shard_size=10, workers=2)
    assert results(planner) == expected


@pytest.mark.parametrize("expected", ["in blocks"], indirect=True)
def test_a_run_that_is_stopped_again_and_again_repeats_no_task(planner, expected, monkeypatch):
    planner.write(**catalogue())
    done, run = [], ThisProcess.run

    def stopping(self, tasks):
        for task, result in run(self, tasks):
            done.append(task.name)
            if len(done) % 7 == 0:
                raise KeyboardInterrupt
            yield task, result

    monkeypatch.setattr(ThisProcess, "run", stopping)
    for _ in range(100):
        watcher, notices = Watcher(), []
        watcher.notice = notices.append
        try:
            plan(planner.settings(set={}, effort=EFFORT, shard_size=10, run_id="one"), watcher)
            break
        except KeyboardInterrupt:
            continue
    assert sum("-price-" in name for name in done) > 7
    assert len(set(done)) == len(done)
    assert 0 < sum(notice.startswith("Keeping") and "solve" in notice for notice in notices) <= 3
    assert results(planner) == expected
    assert not list((planner.out / "_work").rglob("*.block"))


@pytest.mark.slow
@pytest.mark.parametrize("expected", ["in blocks"], indirect=True)
def test_a_run_that_is_killed_between_prices_goes_on_from_its_rounds(planner, expected, tmp_path):
    planner.write(**catalogue())
    (gate := Gate(tmp_path / "gate")).folder.mkdir()
    in_blocks = f"""
from lotwise.flows.cli import lotwise
from lotwise.solver.groups import blocks
blocks._SPLIT_ROWS, blocks._BLOCK_ROWS = {blocks._SPLIT_ROWS}, {blocks._BLOCK_ROWS}
lotwise()
"""
    flags = ("--out", planner.out, "--run-id", "one", "--effort", EFFORT, "--direct", "--workers", 0)
    command = partial(Command, "plan", planner.input, *flags, program=("-c", in_blocks))
    with command(**gate.after(5, "price")) as driver:
        driver.wait_until(gate.held)
        driver.send(signal.SIGKILL, to_group=False)
        assert driver.finish().status == -signal.SIGKILL
    assert not commits(planner.out)

    def rounds():
        return {file: file.stat().st_mtime_ns for file in planner.out.rglob("done/*-price-*")}

    assert len(finished := rounds()) == 5
    with command(**gate.after(1, "price")) as driver:
        driver.wait_until(lambda: len(gate.held()) == 2)
        assert len(rounds()) == 6
        assert finished.items() < rounds().items()
        gate.open()
        assert driver.finish().status == 0, driver.output()
    assert results(planner)[0] == expected[0]


@pytest.mark.parametrize("expected", ["in blocks"], indirect=True)
@pytest.mark.parametrize(
    ("owner", "step"),
    [
        *((blocks.Block, step) for step in ("__init__", "respond", "search")),
        *((blocks.Coordinator, step) for step in ("__init__", "add_responses", "add_reports")),
        (verdict, "judge"),
    ],
)
def test_an_error_in_a_group_in_blocks_fails_no_other(planner, expected, monkeypatch, owner, step):
    original = getattr(owner, step)

    def broken(*arguments):
        if owner is verdict and not len(arguments[0].resources):
            return original(*arguments)
        raise RuntimeError("no bound")

    monkeypatch.setattr(owner, step, broken)
    planner.write(**catalogue())
    planner.plan(set={}, effort=EFFORT, shard_size=10)
    in_memory = plan_tables(**catalogue(), effort=EFFORT)
    assert not len(in_memory.loads)
    monkeypatch.delitem(ORDER, "loads")
    found = results(planner)[0]
    assert found == tidy(lambda name: getattr(in_memory, name))
    groups, before = found["groups"], expected[0]["groups"]
    assert (groups["status"][0], groups["items"]) == ("failed", before["items"])
    assert groups["reason"][0].endswith("RuntimeError: no bound")
    assert groups["total_cost"] == [None, *before["total_cost"][1:]]
    assert found["costs"]["status"].count("failed") == before["items"][0]


def poisoned(folder, sku, monkeypatch):
    """Plan with an item that kills each task that solves it, and return the results."""
    solve, tables, planner = engine.solve_valid, catalogue(), Planner(folder)

    def solve_or_die(batch, outcomes, *arguments, **keywords):
        if not outcomes["fault"][batch.item_of_row()[batch.demand == POISON]].all():
            raise SystemExit
        return solve(batch, outcomes, *arguments, **keywords)

    def run(_, tasks):
        for task in tasks:
            try:
                yield task, task()
            except SystemExit:
                yield task, KILLED

    monkeypatch.setattr(engine, "solve_valid", solve_or_die)
    monkeypatch.setattr(ThisProcess, "run", run)
    demand = tables["demand"].to_pydict()
    demand["demand"][demand["sku"].index(sku)] = POISON
    planner.write(**tables | {"demand": pa.table(demand)})
    planner.plan(set={}, effort=EFFORT)
    return results(planner)[0]


def test_only_the_group_that_kills_its_worker_fails(tmp_path, expected, monkeypatch):
    found = poisoned(tmp_path, "S03", monkeypatch)
    for name, columns in found.items():
        if name != "plans":
            ours, theirs = (pa.table({k: v for k, v in c.items() if v}) for c in (columns, expected[0][name]))
            is_other = pc.field("group").is_null() | (pc.field("group") != "supplier V3 at X")
            assert ours.filter(is_other) == theirs.filter(is_other)
    assert found["costs"]["status"].count("failed") == 4
    assert found["groups"]["status"].count("failed") == 1


@pytest.mark.parametrize("expected", ["in blocks"], indirect=True)
def test_a_block_that_kills_its_worker_is_left_out_of_its_group(tmp_path, expected, monkeypatch):
    found = poisoned(tmp_path, "S20", monkeypatch)
    failed = found["costs"]["status"].count("failed")
    assert 0 < failed == expected[0]["groups"]["items"][0] - found["groups"]["items"][0] < 20
    assert "left out of the group" in found["groups"]["reason"][0]


def test_a_work_file_can_hold_nothing_but_the_solvers_records(tmp_path):
    (tmp_path / "other.block").write_bytes(with_checksum(pickle.dumps(tmp_path)))
    with pytest.raises(RunError, match="which lotwise never stores"):
        load(Location.parse(tmp_path / "other.block"))
