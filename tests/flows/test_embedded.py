"""The whole stack as a new user meets it: no server, no Prefect database and no compiled code."""

import signal
import sqlite3
from contextlib import closing

import pytest
from filelock import FileLock

from lotwise.pipeline import read_plans
from tests.support.command import Command, commits, lotwise, wait_for


def test_two_first_runs_at_once(example, tmp_path):
    home, cold, warm = tmp_path / "prefect", tmp_path / "cold", tmp_path / "warm"
    cache = tmp_path / "numba"
    cache.mkdir()
    with (
        Command(
            *("plan", example, "--out", cold, "--workers", 2, "--shard-size", 3),
            PREFECT_HOME=home,
            NUMBA_CACHE_DIR=cache,
        ) as first,
        Command("plan", example, "--out", warm, "--workers", 0, PREFECT_HOME=home) as second,
    ):
        first.wait_until(lambda: len(first.running("worker_main")) >= 2)
        hosts = set()
        wait_for(lambda: hosts.update(first.listening_hosts()) or first.process.poll() is not None)
        outcomes = [first.finish(), second.finish()]

    for outcome in outcomes:
        assert (outcome.status, outcome.survivors) == (0, []), outcome.stderr
        assert "embedded Prefect server" in outcome.stderr
        assert "12 optimal, 1 short" in outcome.stdout
    assert hosts == {"127.0.0.1"}
    assert list(cache.rglob("solver-*.bin"))
    order = [("sku", "ascending"), ("period", "ascending")]
    assert read_plans(cold).sort_by(order)["order_qty"] == read_plans(warm).sort_by(order)["order_qty"]
    with closing(sqlite3.connect(home / "prefect.db")) as database:
        assert database.execute("select state_type from flow_run").fetchall() == [("COMPLETED",)] * 2
        assert database.execute("select state_type from task_run").fetchall() == [("COMPLETED",)] * 8


@pytest.mark.parametrize("workers", [0, 2])
def test_compiling_does_not_wait_for_the_server_and_can_be_stopped(example, tmp_path, out, workers):
    folders = {"PREFECT_HOME": tmp_path, "NUMBA_CACHE_DIR": tmp_path}
    with (
        FileLock(tmp_path / "lotwise-server.lock") as holds_back_the_server,
        Command("plan", example, "--out", out, "--workers", workers, **folders) as command,
    ):
        command.wait_until(lambda: list(tmp_path.glob("lotwise/solver-*.lock")))
        command.send(signal.SIGINT, to_group=True)
        holds_back_the_server.release()
        outcome = command.finish()
    assert (outcome.status, outcome.survivors, commits(out)) == (130, [], []), outcome.stderr


def test_the_server_records_every_task_before_it_stops(tmp_path):
    many_quick_tasks = """
from prefect import flow, task
from lotwise.flows.orchestration.server import prefect_server
with prefect_server():
    flow(lambda: [task(lambda: 0)() for _ in range(40)])()
"""
    outcome = lotwise(program=("-c", many_quick_tasks), PREFECT_HOME=tmp_path)
    assert outcome.status == 0, outcome.stderr
    with closing(sqlite3.connect(tmp_path / "prefect.db")) as database:
        assert database.execute("select state_type from task_run").fetchall() == [("COMPLETED",)] * 40


def test_a_server_that_cannot_start_is_one_error(example, tmp_path, out):
    (tmp_path / "prefect.db").write_text("This is not a database. " * 100)
    outcome = lotwise("plan", example, "--out", out, PREFECT_HOME=tmp_path)
    assert (outcome.status, outcome.survivors, commits(out)) == (1, [], [])
    _notice, error = outcome.stderr.splitlines()
    for text in ("not a database", "PREFECT_HOME", "--direct"):
        assert text in error
