"""A sweep from start to commit. It differs from a plan only in its tasks and in two more results."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np
import pyarrow as pa

from ...solver.model.batch import Ints
from ..batching.rules import PlanningRules
from ..errors import InputError
from ..execution.cluster import KILLED, RunTasks
from ..execution.isolation import workers_keep_dying
from ..execution.partition import Layout
from ..execution.session import StageRunner, directly, execute
from ..execution.shards import MAX_SHARDS, Shard, total_rows
from ..execution.task_output import TaskOutput
from ..inputs.inspection import inspect
from ..inputs.table.parts import BATCH_ROWS
from ..options import option
from ..results.read import read_results
from ..results.record import summarise
from ..results.tally import Tally
from ..storage.checksums import verified
from ..summary import Summary
from ..watcher import Watcher
from .comparison import SUMS, condense, summary_table
from .fingerprint import changes_digest
from .measuring import MeasureShard
from .scenario_table import ScenarioTable
from .scenarios import Scenarios, gather
from .settings import MAX_RESULTS, SweepSettings, covers_all_scenarios
from .solving import SweepShard
from .targets import require_targets

_TASKS_A_WORKER = 12
_TASK_ROWS = (50_000, 20_000_000)
"""The least and most periods that a task solves, over all its items and scenarios."""
_LEAST_SHARD_ROWS = 5_000
_GROUP_WEIGHT = 300
"""About how many times each item of a group is solved."""


def sweep(
    settings: SweepSettings,
    watcher: Watcher | None = None,
    *,
    stage: StageRunner = directly,
    flow_run_id: str | None = None,
) -> Summary:
    """Plan every item under every scenario and commit the run, as `lotwise sweep --direct` does.

    The other arguments and the errors are those of `lotwise.pipeline.run.plan`.

    Returns:
        The summary of the unchanged input, whose `comparison` has a row for each scenario.

    >>> from lotwise.pipeline.example import write_example
    >>> write_example("in")
    >>> summary = sweep(SweepSettings(input="in", out="out", workers=0, scale={"demand": [0.8, 1.2]}))
    >>> [row["scenario"] for row in summary.comparison.rows]
    ['base', 'demand*0.8', 'demand*1.2']
    """
    return execute(lambda: SweepSteps(settings), settings, watcher, stage, flow_run_id)


class SweepSteps:
    """The `RunSteps` of a sweep."""

    command = "sweep"

    def __init__(self, settings: SweepSettings) -> None:
        self._settings = settings
        self._table = table = None if settings.scenarios is None else ScenarioTable(settings)
        inspection = inspect(settings, table.narrowing if table else ())
        self.scenarios, self._described = gather(settings, table.parse(inspection) if table else None)
        self.inspection = replace(inspection, other_versions=table.versions if table else ())
        rules, varied = PlanningRules.of(settings, inspection), frozenset(self.scenarios.targets())
        require_targets(varied, rules, inspection)
        self.rules = replace(rules, cuts_horizons="periods" not in varied, defers_history=True, varied=varied)
        self._measures: list[Any] = []

    def shaping_facts(self) -> list[Any]:
        scenarios = self.scenarios
        digest = changes_digest(scenarios.changes)
        return [digest, len(scenarios), scenarios.seed, scenarios.demand_cv, self._settings.plans]

    def layout(self, workers: int) -> Layout:
        """Split by items while shards stay worth reading, since each task solves its items' base again."""
        rows, scenarios = total_rows(self.inspection), len(self.scenarios)
        task_rows = int(np.clip(rows * scenarios // (_TASKS_A_WORKER * workers), *_TASK_ROWS))
        shard_rows = max(task_rows // scenarios, _LEAST_SHARD_ROWS)
        if self._settings.shard_size is not None:
            shard_rows = self._settings.shard_size * self.inspection.calendar.length
        return {
            "shard_rows": max(min(shard_rows, BATCH_ROWS // 2), math.ceil(rows / MAX_SHARDS)),
            "task_rows": task_rows,
        }

    def tasks(
        self, shards: list[Shard], layout: Layout, output: TaskOutput, run_tasks: RunTasks
    ) -> Sequence[SweepShard]:
        try:
            self.measure(shards, run_tasks)
        except InputError:
            output.folders.clear_work()  # So that the run id is free for the corrected call.
            raise
        all_plans = covers_all_scenarios(self._settings.plans)
        return [
            SweepShard(self.rules, shard, output, scenarios=part, writes_all_plans=all_plans)
            for shard, part in self.split(shards, layout)
        ]

    def measure(self, shards: list[Shard], run_tasks: RunTasks) -> tuple[int, Ints]:
        """Return the number of items, and how many of them each filter matches. Refuse an unusable sweep."""
        self._measures = run_tasks(
            [MeasureShard(self.rules, each, self.scenarios.filters) for each in shards]
        )
        if KILLED in self._measures:
            raise workers_keep_dying()
        items = sum(measure["items"] for measure in self._measures)
        matched = np.zeros(len(self.scenarios.filters), np.int64)
        for measure in self._measures:
            matched[measure["filters"]] += np.array(measure["matched"], np.int64)
        if self._table:
            self._table.require_matches(matched)
        if (results := items * len(self.scenarios)) > MAX_RESULTS:
            raise InputError(
                f"{items:,} items under {len(self.scenarios):,} scenarios make {results:,} results, past the "
                f"limit of {MAX_RESULTS:,}. Give fewer scenarios, or pick items with {option('where')}."
            )
        return items, matched

    def split(self, shards: list[Shard], layout: Layout) -> Iterator[tuple[Shard, Scenarios]]:
        """Yield the shard and the scenarios of each task. The shards must have been measured."""
        count, weight = len(self.scenarios), _GROUP_WEIGHT if self.rules.has_groups else 1
        for shard, measure in zip(shards, self._measures, strict=True):
            pieces = min(
                max(1, round(weight * measure["rows"] * count / layout["task_rows"])), math.ceil(count / 8)
            )
            for cut in pairwise(count * k // pieces for k in range(pieces + 1)) if measure["items"] else ():
                yield shard, self.scenarios.part(range(*cut))

    def finish(self, tally: Tally, output: TaskOutput) -> dict[str, Any]:
        for measure in self._measures:
            tally.add(Tally.from_json(measure["tally"]))
        totals = np.zeros((len(self.scenarios), len(SUMS)))
        for name, first in tally.sums:
            data = verified((output.staged / name).read(), output.staged / name)
            sums = pa.ipc.open_stream(data).read_all()["sum"].to_numpy().reshape(-1, len(SUMS))
            totals[first : first + len(sums)] += sums
        tables = {
            "scenarios": self._described,
            "summary": summary_table(self.scenarios, totals, self.rules.has_groups),
        }
        for name, table in tables.items():
            output.write(name, f"00000-{0:07}-{len(table):07}", table, tally)
        return {"scenarios": len(self.scenarios)}

    def summarise(self, record: dict[str, Any], out: str) -> Summary:
        return replace(summarise(record, out), comparison=condense(read_results(out, record, "summary")))
