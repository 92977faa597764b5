"""A damaged result gives the same output as before, or an error that names its file."""

import json
import os
import random
from pathlib import Path

import duckdb
import numpy as np
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from click.testing import CliRunner

from lotwise.flows.cli import lotwise
from lotwise.pipeline.errors import InputError, RunError
from lotwise.pipeline.execution import partition, session
from lotwise.pipeline.results import encoding
from lotwise.pipeline.storage.checked_parquet import open_checked
from lotwise.pipeline.storage.location import Location
from lotwise.pipeline.sweeps.run import SweepSteps
from tests.support.planner import series
from tests.support.review_commands import Desk

FLIPS = int(os.environ.get("LOTWISE_TEST_FLIPS", "40"))
COSTS = {"holding_cost": 1, "setup_cost": 90, "unit_cost": 2.5}


def demand(items, seed=0):
    draw = random.Random(seed)
    return [row for k in range(items) for row in series(f"S{k}", [draw.randint(0, 99) for _ in range(12)])]


def flipped(data, bit):
    changed = bytearray(data)
    changed[bit // 8] ^= 1 << bit % 8
    return changed


@pytest.fixture
def desk(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("LOTWISE_DEBUG", "1")
    return Desk(tmp_path)


def outputs(desk):
    for command, *rest in (["orders", "--to", "o.csv", "--periods", "all"], ["show", "S7"], ["diff"]):
        ended = CliRunner().invoke(lotwise, [command, str(desk.out), *rest])
        if ended.exit_code:
            yield ended.exit_code, ended.stderr.splitlines()[-1]
        else:
            yield 0, ended.stdout + Path("o.csv").read_text("utf-8")


def test_a_flipped_bit_changes_no_output_or_is_reported(desk):
    desk.night("old", demand(300, 1), set=COSTS)
    desk.night("new", demand(300), set=COSTS)
    files, expected, draw = sorted(desk.out.rglob("*.parquet")), list(outputs(desk)), random.Random(13)
    reported = 0
    for _ in range(FLIPS):
        file = draw.choice(files)
        whole = file.read_bytes()
        file.write_bytes(flipped(whole, draw.randrange(8 * len(whole))))
        found = list(outputs(desk))
        file.write_bytes(whole)
        for (status, text), same in zip(found, expected, strict=True):
            assert (status, text) == same or (status == 2 and f"{file} is missing or damaged" in text)
        reported += found != expected
    print(f"{FLIPS} flips: {reported} reported, {FLIPS - reported} without effect")
    assert reported > FLIPS / 2


def test_no_bit_of_a_file_is_unprotected(tmp_path):
    table, file = pa.table({"sku": ["A", "B"], "stock": [1.0, 2.0]}), tmp_path / "part.parquet"
    whole, unnoticed = bytes(encoding.parquet_bytes(table)), set()
    for bit in range(8 * len(whole)):
        file.write_bytes(flipped(whole, bit))
        try:
            with open_checked(Location.parse(file)) as stored:
                assert stored.read_row_group(0, ["sku", "stock"]) == table
            unnoticed.add(bit // 8)
        except InputError:
            pass
    mark = whole.index(b"LOTWISE1")
    assert unnoticed <= set(range(mark, mark + 8))


def test_only_the_blocks_that_are_read_are_checked(tmp_path):
    noise = np.random.default_rng(1).random((3, 40_000))
    table, file = pa.table(dict(zip("abc", noise, strict=True))), tmp_path / "part.parquet"
    whole = bytes(encoding.parquet_bytes(table))
    file.write_bytes(flipped(whole, 4 * len(whole)))
    with open_checked(Location.parse(file)) as stored:
        assert stored.read_row_group(0, ["c", "a"]) == table.select(["c", "a"])
        with pytest.raises(InputError, match=r"part\.parquet is missing or damaged"):
            stored.read_row_group(0, ["b"])
    with pytest.raises(OSError, match="checksum"):
        pq.read_table(file, page_checksum_verification=True)


def test_other_tools_read_a_sealed_file(desk):
    total = desk.night("n", demand(3), set=COSTS).summary.totals["total_cost"]
    (file,) = map(str, desk.out.glob("plans/*/*"))
    assert pl.read_parquet(file)["cost"].sum() == pytest.approx(total)
    assert duckdb.read_parquet(file).sum("cost").fetchall()[0][0] == pytest.approx(total)


def test_a_damaged_plan_is_not_frozen_until_it_is_restored(desk):
    before = desk.night("old", demand(3), set=COSTS)
    (file,) = desk.out.glob("plans/*/*")
    whole = file.read_bytes()
    for bit in (8 * 6, 8 * (whole.rindex(b"S0") + 1)):  # A page's header, and the footer's range of SKUs.
        file.write_bytes(flipped(whole, bit))
        assert f"{file} is missing or damaged" in desk.refusal(demand(3), previous="old", freeze=12)
    file.write_bytes(whole)
    assert desk.plan(previous="old", freeze=12).plans["order_qty"] == before.plans["order_qty"]


def test_the_remedy_for_a_damaged_record_lets_the_other_runs_be_listed(desk):
    for run in ("monday", "tuesday"):
        desk.night(run, demand(3), set=COSTS)
    record = desk.out / "runs/monday.parquet"
    record.write_bytes(flipped(record.read_bytes(), 400))
    assert "move it out of runs/" in desk.refuses("runs")
    record.rename(desk.out / record.name)
    assert "tuesday" in desk.says("runs")
    desk.says("prune", "--keep", "1")
    assert [folder.name for folder in desk.out.glob("plans/*")] == ["run_id=tuesday"]


@pytest.fixture
def unfinished(desk, monkeypatch):
    """A run that stopped just before its commit."""
    desk.write(demand=demand(6))
    with monkeypatch.context() as patch:
        patch.setattr(session.commit, "write_record", lambda *_: (_ for _ in ()).throw(RunError("stop")))
        with pytest.raises(RunError):
            desk.plan(run_id="n", set=COSTS, shard_size=2)
    return desk


@pytest.mark.parametrize(
    ("name", "key"), [("done/shard-00000.json", "total_cost"), ("manifest.json", "shard_rows")]
)
def test_a_resumed_run_does_not_trust_a_damaged_checkpoint(unfinished, name, key):
    file = unfinished.out / "_work/n" / name
    whole = file.read_bytes()
    first_digit = whole.index(json.dumps(key).encode()) + len(key) + 4
    file.write_bytes(flipped(whole, 8 * first_digit + 2))
    resumed, fresh = (unfinished.plan(run_id=run, set=COSTS, shard_size=2) for run in ("n", "fresh"))
    assert (resumed.summary.totals, resumed.plans) == (fresh.summary.totals, fresh.plans)


def damage_staged_files(desk):
    files = list(desk.out.glob("_work/*/staged/*"))
    for file in files:
        file.write_bytes(flipped(file.read_bytes(), 4 * file.stat().st_size))
    assert files


def test_damaged_staged_rows_stop_the_run_and_a_new_run_is_right(desk, monkeypatch):
    monkeypatch.setattr(partition, "shards_in_place", lambda *_: None)
    solve_all = session.solve_all
    with monkeypatch.context() as patch:
        patch.setattr(session, "solve_all", lambda *given: damage_staged_files(desk) or solve_all(*given))
        with pytest.raises(RunError, match=r"staged/scatter.* is damaged. .* Start a new run"):
            desk.plan(demand(6), shard_size=2)
    assert desk.plan(shard_size=2).plans["order_qty"].to_pylist() == [row["demand"] for row in demand(6)]


def test_damaged_sums_stop_a_sweep(desk, monkeypatch):
    finish = SweepSteps.finish
    monkeypatch.setattr(SweepSteps, "finish", lambda *given: damage_staged_files(desk) or finish(*given))
    with pytest.raises(RunError, match=r"staged/sums.* is damaged"):
        desk.sweep("s", demand(2))
