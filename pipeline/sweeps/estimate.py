"""What a sweep would take, from a small trial. Nothing is written under OUT."""

import math
import tempfile
import time
from dataclasses import dataclass, replace

import numpy as np

from ...solver.model.batch import Ints
from ...solver.runtime import engine
from ..batching.planning import read_batches
from ..batching.rules import PlanningRules
from ..execution.cluster import announce_compiling, local_worker_count, run_here
from ..execution.partition import local_shards
from ..execution.shards import Shard
from ..results.encoding import parquet_bytes
from ..results.orders_only import plan_files
from ..results.tally import Tally
from ..watcher import Watcher
from .run import SweepSteps
from .scenarios import Scenarios
from .settings import OPS, SweepSettings, covers_all_scenarios
from .solving import batch_sweep

_TRIAL_ITEMS = 200
_TRIAL_SOLVES = 400
_TRIALS = 8
_START_SECONDS = 2


@dataclass(frozen=True)
class Estimate:
    items: int
    scenarios: int
    """With the base."""
    solves: int
    """At most: a change that turns out to leave an item as it was costs no solve."""
    workers: int | None
    """None on a running cluster, whose size is not asked."""
    seconds: float
    """For those workers, or for one."""
    output_bytes: int


def estimate(settings: SweepSettings, watcher: Watcher) -> Estimate:
    """Return the size of a sweep. It freezes no orders, and does not look at the settings' `out`."""
    workers = None if settings.scheduler else max(1, local_worker_count(settings))
    with tempfile.TemporaryDirectory(prefix="lotwise-") as unused:
        steps = SweepSteps(replace(settings, out=unused, previous=None, freeze=None))
    layout = steps.layout(1)
    with local_shards(steps.inspection, layout) as shards:
        items, matched = steps.measure(shards, run_here)
        tasks = list(steps.split(shards, layout))
        announce_compiling(watcher)
        engine.load()
        picked = np.unique(np.linspace(0, len(tasks) - 1, _TRIALS).astype(int))
        trials = [_trial(steps.rules, *tasks[k]) for k in picked]
    solved, seconds, cost_bytes, plan_bytes = np.sum(trials, axis=0)
    scenarios, solves = len(steps.scenarios), _most_solves(steps.scenarios, items, matched)
    if steps.rules.has_groups:  # A change to one item may reach any other.
        solves = items * scenarios
    planned = scenarios if covers_all_scenarios(settings.plans) else 1
    return Estimate(
        items=items,
        scenarios=scenarios,
        solves=solves,
        workers=workers,
        seconds=_START_SECONDS + solves * seconds / max(solved, 1) / (workers or 1),
        output_bytes=int(items * (scenarios * cost_bytes + planned * plan_bytes) / len(picked)),
    )


def _most_solves(scenarios: Scenarios, items: int, matched: Ints) -> int:
    changes, count = scenarios.changes, len(scenarios)
    does_nothing = (changes["op"] != OPS.index("set")) & (
        changes["value"] == (changes["op"] == OPS.index("scale"))
    )
    pairs = np.unique(np.stack([changes["scenario"], changes["filter"]])[:, ~does_nothing], axis=1)
    reached = np.bincount(pairs[0], np.append(matched, items)[pairs[1]], count)
    return int(np.minimum(reached, items).sum()) + items * (1 + count - scenarios.first_sample)


def _trial(rules: PlanningRules, shard: Shard, scenarios: Scenarios) -> tuple[int, float, float, float]:
    """Return the solves made and their time, then the bytes of one item's costs and of its plan."""
    only = None if rules.has_groups else range(_TRIAL_ITEMS)  # No group may be cut.
    items = next(read_batches(rules, shard.tables(), Tally().notes, only))
    numbers = scenarios.numbers[: 2 if rules.has_groups else max(2, math.ceil(_TRIAL_SOLVES / len(items)))]
    started = time.perf_counter()
    swept = batch_sweep(rules, scenarios, items, all_plans=True).results(numbers)
    costs, plans = swept.tables["costs"], swept.tables["plans"]
    seconds = time.perf_counter() - started
    plan_bytes = sum(len(parquet_bytes(table)) for table in plan_files(plans, rules.only_orders).values())
    return len(items) + swept.solves, seconds, len(parquet_bytes(costs)) / len(costs), plan_bytes / len(costs)
