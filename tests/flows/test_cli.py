"""The command's help, flags, exit statuses and messages, without Prefect."""

import dataclasses
import inspect
import shutil

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from lotwise.flows.commands.planning.plan import plan
from lotwise.pipeline import read_costs
from lotwise.pipeline.settings import Settings
from lotwise.solver.model.parameters import PARAMETERS
from tests.support.command import commits, lotwise

HERE = ("--direct", "--workers", 0)
LIST_IMPORTS = ("-X", "importtime", "-m", "lotwise.flows")
FAULTY_PIPELINE = """
import lotwise.pipeline.run
lotwise.pipeline.run.plan = lambda *arguments, **options: {}["shard"]
from lotwise.flows.cli import main
main()
"""
PANDAS_AFTERWARDS = """
import sys
from lotwise.flows.cli import main
try:
    main()
finally:
    assert "pandas" not in sys.modules
    import pyarrow
    print(type(pyarrow.table({"a": [1]}).to_pandas()))
"""


def imported(stderr: str) -> set[str]:
    return {line.rpartition("|")[2].strip() for line in stderr.splitlines()}


def test_help_lists_every_parameter_and_imports_nothing_heavy():
    outcome = lotwise("plan", "--help", program=LIST_IMPORTS)
    assert outcome.status == 0
    assert all(f"  {parameter.name} " in outcome.stdout for parameter in PARAMETERS)
    assert "click" in imported(outcome.stderr)
    assert not imported(outcome.stderr) & {"prefect", "dask", "numba", "numpy", "pyarrow", "rich"}


def test_a_run_does_not_load_pandas_and_leaves_it_usable(example, out):
    outcome = lotwise("plan", example, "--out", out, *HERE, program=("-c", PANDAS_AFTERWARDS))
    assert outcome.status == 0
    assert "DataFrame" in outcome.stdout


def test_version():
    outcome = lotwise("--version")
    assert outcome.status == 0
    assert outcome.stdout.startswith("lotwise 0.")


def test_flags_and_flow_parameters_are_the_fields_of_settings():
    from lotwise.flows import plan_flow

    fields = {field.name for field in dataclasses.fields(Settings)}
    assert {flag.name for flag in plan.params} == fields | {"direct", "config"}
    assert set(inspect.signature(plan_flow.fn).parameters) == fields


def test_a_direct_run_prints_its_summary_and_loads_neither_prefect_nor_dask(example, out):
    outcome = lotwise("plan", example, "--out", out, *HERE, "--run-id", "monday", program=LIST_IMPORTS)
    assert outcome.status == 0
    assert commits(out) == ["monday"]
    assert not imported(outcome.stderr) & {"prefect", "distributed", "rich"}
    total = sum(read_costs(out)["total_cost"].to_pylist())
    for text in ("12 optimal, 1 short", f"{total:,.2f}", "MOTOR-250W", f"{out}/plans/run_id=monday/"):
        assert text in outcome.stdout


def test_set_and_column_reach_the_run(tmp_path, out):
    table = tmp_path / "forecast.parquet"
    pq.write_table(pa.table({"part": ["A", "A"], "period": [1, 2], "demand": [10, 10]}), table)
    flags = ("--column", "sku=part", "--set", "holding_cost=1", "--set", "setup_cost=50")
    assert lotwise("plan", "--demand", table, "--out", out, *flags, *HERE).status == 0
    assert read_costs(out)["total_cost"].to_pylist() == [60]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (("--set", "holding_cost"), "Write it as NAME=VALUE"),
        (("--set", "holdng_cost=1"), "Did you mean holding_cost?"),
        (("--set", "holding_cost=-1"), "--set holding_cost=-1 is not usable"),
        (("--method", "simplex"), "--method does not know 'simplex'"),
        (("--workers", 1, "--scheduler", "tcp://127.0.0.1:1"), "only one of them"),
    ],
)
def test_an_unusable_call_is_one_line_and_status_2(example, out, flags, message):
    outcome = lotwise("plan", example, "--out", out, *flags)
    assert (outcome.status, outcome.stdout) == (2, "")
    (line,) = outcome.stderr.splitlines()
    assert message in line
    assert not out.exists()


def test_a_missing_flag_is_status_2(example):
    outcome = lotwise("plan", example)
    assert outcome.status == 2
    assert "--out" in outcome.stderr


@pytest.mark.parametrize("flags", [(), ("--direct",)])
def test_a_truncated_file_is_named_before_anything_starts(example, tmp_path, out, flags):
    demand = shutil.copytree(example, tmp_path / "in") / "demand.parquet"
    demand.write_bytes(demand.read_bytes()[:500])
    outcome = lotwise("plan", demand.parent, "--out", out, *flags, PREFECT_HOME=tmp_path / "prefect")
    assert (outcome.status, outcome.stdout) == (2, "")
    (line,) = outcome.stderr.splitlines()
    assert str(demand) in line
    assert not (tmp_path / "prefect" / "prefect.db").exists()


def test_a_run_that_plans_nothing_is_status_1(example, out):
    outcome = lotwise("plan", "--demand", example / "demand.parquet", "--out", out, *HERE)
    assert (outcome.status, outcome.stdout, commits(out)) == (1, "", [])
    assert "holding_cost" in outcome.stderr.splitlines()[-1]


def test_a_fault_of_ours_shows_its_traceback_only_on_request(example, out):
    call = ("plan", example, "--out", out, *HERE)
    outcome = lotwise(*call, program=("-c", FAULTY_PIPELINE))
    assert outcome.status == 1
    (line,) = outcome.stderr.splitlines()
    assert "KeyError: 'shard'" in line
    assert "LOTWISE_DEBUG=1" in line
    assert "Traceback" in lotwise(*call, program=("-c", FAULTY_PIPELINE), LOTWISE_DEBUG=1).stderr
