"""A program that was written against the release keeps working: its imports, arguments and flags."""

import dataclasses
import json
import pkgutil
import subprocess
import sys

import pytest

from lotwise.pipeline.settings import Settings
from lotwise.pipeline.sweeps.settings import SweepSettings

from .conftest import STORED

INTERFACE = json.loads((STORED / "interface.json").read_text())

PROGRAM = """
from lotwise.pipeline import read_costs, read_plans, read_runs
from lotwise.pipeline.errors import InputError, RunError
from lotwise.pipeline.example import write_example
from lotwise.pipeline.run import plan
from lotwise.pipeline.settings import Settings
from lotwise.pipeline.summary import Summary
from lotwise.pipeline.sweeps.run import sweep
from lotwise.pipeline.sweeps.settings import SweepSettings
from lotwise.pipeline.watcher import Watcher
from lotwise.solver import Item, Plan, Tier, solve

tiers = [Tier(min_qty=1, unit_cost=5), Tier(min_qty=60, unit_cost=4)]
one = solve(Item(demand=[55, 20], holding_cost=1, tiers=tiers), method="auto")
assert isinstance(one, Plan)
assert (one.status, one.total_cost, list(one.order_qty)) == ("optimal", 320, [60, 15])
assert solve(Item(demand=[1, 1], setup_cost=9), stock_cost=lambda t, stock: 2 * abs(stock)).total_cost == 11

class Progress(Watcher):
    stages = set()

    def progress(self, stage, done, total):
        self.stages.add(stage)

called = []

def stage(name, work):
    called.append(name)
    return work()

write_example("example")
settings = Settings(input="example", out="new", workers=0)
summary = plan(settings, Progress(), stage=stage, flow_run_id="mine")
assert isinstance(summary, Summary) and "solve" in Progress.stages
assert called == ["inspect", "partition", "solve", "publish"]
assert sum(summary.counts.values()) == len(read_costs("new", summary.run_id)) >= 13
assert abs(summary.totals["total_cost"] - sum(read_plans("new")["cost"].to_pylist())) < 0.01

swept = sweep(SweepSettings(input="in", out="new", workers=0, set={"holding_cost": 1}, scale={"demand": [2]}))
assert swept.comparison.scenarios == 2
assert read_runs("new")["flow_run_id"].to_pylist() == ["mine", None]

for error, options in ((InputError, {"method": "fastest"}), (RunError, {"max_failed": 0})):
    try:
        plan(Settings(input="in", out="new", workers=0, set={"holding_cost": 1}, **options))
    except error:
        print(error.__name__)
"""


def test_a_program_against_the_released_import_paths_runs(stored):
    done = subprocess.run([sys.executable, "-c", PROGRAM], capture_output=True, text=True)
    assert (done.stderr, done.stdout.split()) == ("", ["InputError", "RunError"])


def test_a_sweep_can_be_made_from_the_settings_of_a_plan():
    settings, scale = Settings(input="in", out="out"), {"demand": [2]}
    assert SweepSettings(**dataclasses.asdict(settings), scale=scale).plans == "base"
    assert SweepSettings(**vars(settings), scale=scale, plans="all").plans == "all"


@pytest.mark.parametrize(("name", "kind"), [("plan_flow", "Settings"), ("sweep_flow", "SweepSettings")])
def test_the_flows_keep_the_path_that_prefect_servers_store_and_their_parameters(name, kind):
    flow = pkgutil.resolve_name(f"lotwise.flows.planning.{name}")
    assert flow is pkgutil.resolve_name(f"lotwise.flows:{name}")
    assert (flow.name, flow.fn.__module__) == (f"lotwise-{name[:-5]}", "lotwise.flows.planning")
    (released,) = [fields for path, fields in INTERFACE["fields"].items() if path.endswith(f":{kind}")]
    assert list(flow.parameters.properties)[:2] == ["input", "out"]
    assert set(released) <= set(flow.parameters.properties)


@pytest.mark.parametrize("path", INTERFACE["fields"])
def test_a_public_class_keeps_its_fields_and_their_defaults(path):
    defaults = {
        field.name: None if field.default is dataclasses.MISSING else field.default
        for field in dataclasses.fields(pkgutil.resolve_name(path))
    }
    released = INTERFACE["fields"][path]
    assert json.loads(json.dumps({name: defaults[name] for name in released})) == released


@pytest.mark.parametrize("name", INTERFACE["flags"])
def test_a_command_keeps_its_flags(name):
    from lotwise.flows.cli import lotwise

    flags = {flag for each in lotwise.commands[name].params for flag in (*each.opts, *each.secondary_opts)}
    assert set(INTERFACE["flags"][name]) <= flags


@pytest.mark.parametrize(
    "program", [("-m", "lotwise.flows"), ("-c", "from lotwise.flows.cli import main; main()")]
)
@pytest.mark.parametrize(
    ("arguments", "status"),
    [
        ("plan --config plan.toml", 0),
        ("plan --config plan.toml --max-failed 0", 1),
        ("plan --config plan.toml --method fastest", 2),
    ],
)
def test_both_entry_points_keep_their_exit_statuses(stored, program, arguments, status):
    done = subprocess.run([sys.executable, *program, *arguments.split()], capture_output=True, text=True)
    assert done.returncode == status, done.stderr
