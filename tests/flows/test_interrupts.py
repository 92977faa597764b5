"""Ctrl-C and SIGTERM stop every process, commit nothing and print one line."""

from signal import SIGINT, SIGKILL, SIGTERM

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from tests.support.command import Command, Outcome, commits, lotwise, wait_for

LAST_LINE = {SIGINT: "Interrupted. Nothing was committed.", SIGTERM: "Terminated. Nothing was committed."}

SIGNAL_IN_A_STAGE = """
import os, signal, time
import lotwise.pipeline.run as run
from lotwise.flows.cli import main

class Finaliser:
    def __del__(self):
        signal.raise_signal(signal.SIGINT)

def plan(settings, watcher, stage, real_plan=run.plan):
    def signalled(name, work):
        def signal_then_work():
            if name == os.environ["STAGE"] == "publish":
                signal.raise_signal(signal.SIGINT)
            elif name == os.environ["STAGE"]:
                Finaliser()
                for _ in range(600):
                    time.sleep(0.1)
            return work()
        return stage(name, signal_then_work)
    return real_plan(settings, watcher, stage=signalled)

run.plan = plan
main()
"""


@pytest.fixture(scope="module")
def long_run(tmp_path_factory) -> tuple:
    """The arguments of a run with hundreds of small shards."""
    items, periods = 20_000, 52
    demand = tmp_path_factory.mktemp("catalogue") / "demand.parquet"
    columns = {
        "sku": pa.array(np.repeat(np.arange(items), periods)).cast(pa.string()),
        "period": np.tile(np.arange(periods), items),
        "demand": np.random.default_rng(1).uniform(0, 100, items * periods),
    }
    pq.write_table(pa.table(columns), demand)
    costs = ("holding_cost=1", "setup_cost=300", "capacity=170", "min_order=90")
    return ("plan", "--demand", demand, "--shard-size", 50, *(f"--set={cost}" for cost in costs))


def is_solving(out) -> bool:
    return any(out.glob("costs/*/*.parquet"))


def assert_stopped_cleanly(outcome: Outcome, number, out) -> None:
    assert (outcome.status, outcome.stdout, outcome.survivors) == (128 + number, "", []), outcome.stderr
    assert commits(out) == []
    *notices, last = outcome.stderr.splitlines()
    assert last == LAST_LINE[number]
    expected = ("Starting", "Compiling", "partition:", "solve:", "To keep the finished tasks")
    assert [line for line in notices if not line.startswith(expected)] == []


@pytest.mark.parametrize(("number", "to_group"), [(SIGINT, False), (SIGTERM, True)])
def test_while_workers_solve(long_run, out, number, to_group):
    with Command(*long_run, "--out", out, "--direct", "--workers", 2) as command:
        command.wait_until(lambda: is_solving(out))
        command.send(number, to_group=to_group)
        assert_stopped_cleanly(outcome := command.finish(), number, out)
    (work,) = out.glob("_work/*")
    assert f"--run-id {work.name}." in outcome.stderr


@pytest.mark.parametrize("processes", [1, 2])
def test_while_workers_start(long_run, out, processes):
    with Command(*long_run, "--out", out, "--direct", "--workers", 2) as command:
        command.wait_until(lambda: len(command.running("worker_main")) >= processes)
        command.send(SIGINT, to_group=True)
        assert_stopped_cleanly(command.finish(), SIGINT, out)


def test_the_flow_run_is_not_left_running(server, long_run, out):
    with Command(*long_run, "--out", out, "--workers", 1, PREFECT_API_URL=server.url) as command:
        command.wait_until(lambda: is_solving(out))
        command.send(SIGTERM, to_group=False)
        assert_stopped_cleanly(command.finish(), SIGTERM, out)
    assert server.flow_run(out)["state_type"] == "CRASHED"


def test_with_an_embedded_server_and_workers(long_run, out):
    with Command(*long_run, "--out", out, "--workers", 2) as command:
        command.wait_until(lambda: is_solving(out))
        assert command.running("embedded_main")
        command.send(SIGINT, to_group=True)
        assert_stopped_cleanly(command.finish(), SIGINT, out)


def test_the_embedded_server_does_not_outlive_a_killed_command(example, out):
    with Command("plan", example, "--out", out) as command:
        command.wait_until(lambda: command.running("embedded_main"))
        command.send(SIGKILL, to_group=False)
        wait_for(lambda: not command.running(), 120)


def test_a_signal_that_lands_in_a_finaliser_is_not_lost(example, out):
    call = ("plan", example, "--out", out, "--direct", "--workers", 0)
    assert_stopped_cleanly(lotwise(*call, program=("-c", SIGNAL_IN_A_STAGE), STAGE="solve"), SIGINT, out)


def test_a_signal_during_the_commit_lets_it_finish(example, out):
    call = ("plan", example, "--out", out, "--direct", "--workers", 0)
    outcome = lotwise(*call, program=("-c", SIGNAL_IN_A_STAGE), STAGE="publish")
    assert (outcome.status, len(commits(out))) == (0, 1)
