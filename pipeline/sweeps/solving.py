"""The task that solves one shard under a run of scenarios."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa

from ..batching.planning import KeyedBatch
from ..batching.rules import PlanningRules
from ..execution.solve_shard import SolveShard
from ..results.tally import Tally
from ..storage.checksums import with_checksum
from .batch_sweep import BatchSweep
from .scenarios import Scenarios


@dataclass(frozen=True)
class SweepShard(SolveShard):
    scenarios: Scenarios = field(kw_only=True)
    writes_all_plans: bool = field(kw_only=True)

    @property
    def name(self) -> str:
        return f"{super().name}-from-{self.scenarios.first}"

    def read(self, tally: Tally) -> Iterator[KeyedBatch]:
        """Report no warnings, since `MeasureShard` has done so once for all of the shard's tasks."""
        return super().read(Tally())

    def solve_batch(self, items: KeyedBatch, tally: Tally) -> None:
        sweep, sums = batch_sweep(self.rules, self.scenarios, items, self.writes_all_plans), []
        for numbers in sweep.chunks():
            swept = sweep.results(numbers)
            sums.append(swept.sums)
            if numbers.start == 0:
                tally.add(sweep.tally(swept.tables["costs"]))
                self.write_details(items, tally)
            self.write(f"{self.file_label(items)}-{numbers.start:07}", [swept.tables], tally)
        name = f"sums-{self.file_label(items)}-{self.scenarios.first}.arrows"
        table, sink = pa.table({"sum": np.concatenate(sums).ravel()}), pa.BufferOutputStream()
        with pa.ipc.new_stream(sink, table.schema) as writer:
            writer.write_table(table)
        self.output.require_lease()
        (self.output.staged / name).write(with_checksum(sink.getvalue()))
        tally.sums.append((name, self.scenarios.first))


def batch_sweep(rules: PlanningRules, scenarios: Scenarios, items: KeyedBatch, all_plans: bool) -> BatchSweep:
    """Solve a batch's base. The code for groups is loaded only if the input has any."""
    if not rules.has_groups:
        return BatchSweep(rules, scenarios, items, all_plans)
    from .groups.sweep import GroupSweep

    return GroupSweep(rules, scenarios, items, all_plans)
