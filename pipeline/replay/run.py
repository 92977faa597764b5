"""A replay from start to commit. It differs from a plan in its tasks and in two more results."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from ..batching.planning import KeyedBatch
from ..execution.cluster import RunTasks
from ..execution.partition import Layout
from ..execution.session import StageRunner, directly, execute
from ..execution.shards import MAX_SHARDS, Shard, total_rows
from ..execution.solve_shard import SolveShard
from ..execution.task_output import TaskOutput
from ..inputs.table.parts import BATCH_ROWS
from ..results.orders_only import order_rows
from ..results.read import read_results
from ..results.record import summarise
from ..results.tally import Tally
from ..storage.checked_parquet import open_checked
from ..summary import Summary
from ..watcher import Watcher
from .comparison import Totals
from .items import replay_items
from .past import ItemsWithPast, read_with_past
from .settings import ReplaySettings
from .setup import ReplaySetup, inspect_replay

_SHARDS_A_WORKER = 2
"""Few, because each step of the loop costs about the same for ten items as for a thousand."""
_LEAST_SHARD_ROWS = 20_000


def replay(
    settings: ReplaySettings,
    watcher: Watcher | None = None,
    *,
    stage: StageRunner = directly,
    flow_run_id: str | None = None,
) -> Summary:
    """Replay history under each policy and commit the run, as `lotwise replay --direct` does.

    The other arguments and the errors are those of `lotwise.pipeline.run.plan`.

    Returns:
        The summary of the first policy, whose `policies` has the rows of the `summary` table.

    >>> from lotwise.pipeline.replay.example import START, write_history
    >>> write_history("sales")
    >>> settings = ReplaySettings(input="sales", out="out", start=START, policy=["lotwise,eoq"], workers=0)
    >>> [row["scenario"] for row in replay(settings).policies]
    ['lotwise', 'eoq']
    """
    return execute(lambda: ReplaySteps(settings), settings, watcher, stage, flow_run_id)


@dataclass(frozen=True)
class ReplayShard(SolveShard):
    """The task that replays one shard."""

    setup: ReplaySetup = field(kw_only=True)

    def read(self, tally: Tally) -> Iterator[KeyedBatch]:
        tables, only = self.input()
        return read_with_past(self.setup, tables, tally.notes, only)

    def solve_batch(self, items: KeyedBatch, tally: Tally) -> None:
        assert isinstance(items, ItemsWithPast)
        for part, results in replay_items(self.setup, items, tally):
            for name, rows in {"costs": results.costs, **results.further}.items():
                self.output.write(name, self.file_label(part), rows, tally)
            for number, plans in enumerate(results.plans):
                kept = order_rows(plans) if self.rules.only_orders else plans
                self.output.write(
                    "plans", f"{self.file_label(part)}-{number:07}", kept, tally, even_if_empty=len(plans) > 0
                )


class ReplaySteps:
    """The `RunSteps` of a replay."""

    command = "replay"

    def __init__(self, settings: ReplaySettings) -> None:
        self._shard_size = settings.shard_size
        self.inspection, self._setup = inspect_replay(settings)

    def shaping_facts(self) -> list[Any]:
        setup = self._setup
        return [self.command, setup.window, setup.forecast, setup.policies, setup.variants]

    def layout(self, workers: int) -> Layout:
        setup, rows = self._setup, total_rows(self.inspection)
        points = len(setup.variants)
        wanted = max(rows // (_SHARDS_A_WORKER * workers), _LEAST_SHARD_ROWS // points)
        if self._shard_size is not None:
            wanted = self._shard_size * (setup.history + setup.known)
        return {"shard_rows": max(min(wanted, BATCH_ROWS // 4 // points), math.ceil(rows / MAX_SHARDS))}

    def tasks(
        self, shards: list[Shard], layout: Layout, output: TaskOutput, run_tasks: RunTasks
    ) -> Sequence[ReplayShard]:
        return [ReplayShard(self._setup.rules, shard, output, setup=self._setup) for shard in shards]

    def finish(self, tally: Tally, output: TaskOutput) -> dict[str, Any]:
        totals = Totals(self._setup)
        for name in sorted(tally.files):
            if (kind := name.partition("/")[0]) in totals.columns:
                with open_checked(output.folders.out / name) as file:
                    totals.add(kind, file.read(totals.columns[kind]))
        tables = {"scenarios": self._setup.scenarios_table(), "summary": totals.summary()}
        for name, table in tables.items():
            output.write(name, f"00000-{0:07}-{len(table):07}", table, tally)
        return {"scenarios": len(tables["summary"])}

    def summarise(self, record: dict[str, Any], out: str) -> Summary:
        return summarise_replay(record, out)


def summarise_replay(record: dict[str, Any], out: str) -> Summary:
    """Return the summary of a committed replay."""
    return replace(summarise(record, out), policies=read_results(out, record, "summary").to_pylist())
