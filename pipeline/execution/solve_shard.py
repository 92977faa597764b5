"""The task that solves one shard and writes its results. It may run twice, even at once, with no harm."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pyarrow as pa

from ...solver.model.faults import Fault, flag
from ...solver.runtime import engine
from ..batching.details import detail_tables
from ..batching.planning import BatchResults, KeyedBatch, plan_batch, read_batches
from ..batching.rules import PlanningRules
from ..results.encoding import ROW_GROUP, ParquetEncoder
from ..results.orders_only import plan_files
from ..results.tally import Tally
from .shards import Shard
from .task_output import TaskOutput


@dataclass(frozen=True)
class SolveShard:
    """Plans a shard. Another kind of run overrides `solve_batch`."""

    rules: PlanningRules
    shard: Shard
    output: TaskOutput
    items: range | None = None
    """Only these of the shard's items, by position in key order. The task then reports no warnings.

    In a run with groups, the positions are those of `count_units`, so that no group is cut.
    """
    is_blamed: bool = False
    """Mark the items `failed`, and do not solve them."""

    @property
    def name(self) -> str:
        part = "" if self.items is None else f"-{self.items.start}-{self.items.stop}"
        return f"shard-{self.shard.number:05}{part}" + ("-blamed" if self.is_blamed else "")

    def only(self, items: range, is_blamed: bool = False) -> Self:
        return replace(self, items=items, is_blamed=is_blamed)

    def __call__(self) -> dict[str, Any]:
        engine.load()
        tally = Tally()
        for items in self.batches(tally if self.items is None else Tally()):
            self.solve_batch(items, tally)
        return tally.to_json()

    def batches(self, tally: Tally) -> Iterator[KeyedBatch]:
        """Yield the batches to solve. The items of a blamed task are `failed` already."""
        for items in self.read(tally):
            if self.is_blamed:
                flag(items.outcomes, np.arange(len(items)), Fault.WORKER_DIED)
            yield items

    def count(self, tally: Tally) -> int:
        """Return how many positions `only` can choose from, and count the shard's warnings."""
        items = max((items.span.stop for items in self.read(tally)), default=0)
        if not self.rules.has_groups:
            return items
        from ..groups.routing import count_units

        return count_units(self.rules, self.shard.tables())

    def input(self) -> tuple[dict[str, pa.Table], range | None]:
        """Return the task's tables, and the positions of its items in them if it does not have them all."""
        if self.items is None or not self.rules.has_groups:
            return self.shard.tables(), self.items
        from ..groups.routing import only_units

        return only_units(self.rules, self.shard.tables(), self.items), None

    def read(self, tally: Tally) -> Iterator[KeyedBatch]:
        tables, only = self.input()
        return read_batches(self.rules, tables, tally.notes, only)

    def solve_batch(self, items: KeyedBatch, tally: Tally) -> None:
        """Solve and encode one row group at a time, to save memory. With groups, the batch stays whole."""
        plan = planner(self.rules)
        parts = [items] if self.rules.has_groups else items.parts(ROW_GROUP)
        self.write_results(items, (plan(self.rules, part) for part in parts), tally)

    def write_results(self, items: KeyedBatch, results: Iterable[BatchResults], tally: Tally) -> None:
        """Write the results of a batch's parts, in one file for each table."""

        def tables(part: BatchResults) -> dict[str, pa.Table]:
            tally.add(part.tally)
            return {"plans": part.plans, "costs": part.costs, **part.further}

        self.write(self.file_label(items), map(tables, results), tally)
        self.write_details(items, tally)

    def write(self, label: str, parts: Iterable[dict[str, pa.Table]], tally: Tally) -> None:
        """Write one file for each result table. Each part has some rows of the tables, by name."""
        files: dict[str, ParquetEncoder] = {}
        for tables in parts:
            self._encode(tables, files)
            del tables  # The next part can then reuse its memory.
        for name, file in files.items():
            self.output.store(name, label, file.finish(), tally)

    def _encode(self, tables: dict[str, pa.Table], files: dict[str, ParquetEncoder]) -> None:
        """Add rows to their tables' files. Plans with no order still get a file, for readers to find."""
        for table, rows in tables.items():
            stored = plan_files(rows, self.rules.only_orders) if table == "plans" else {table: rows}
            for name, kept in stored.items():
                if len(rows if name == table else kept):
                    if name not in files:
                        files[name] = ParquetEncoder(kept.schema)
                    files[name].add(kept)

    def write_details(self, items: KeyedBatch, tally: Tally) -> None:
        """Write what the order list and the report need of a batch's input."""
        for name, rows in detail_tables(self.rules, items).items():
            self.output.write(name, self.file_label(items), rows, tally)

    def file_label(self, items: KeyedBatch) -> str:
        """Return the numbers that name a batch's files."""
        span = self.items if self.items is not None and self.rules.has_groups else items.span
        return f"{self.shard.number:05}-{span.start:07}-{span.stop:07}"


def planner(rules: PlanningRules) -> Callable[[PlanningRules, KeyedBatch], BatchResults]:
    """Return the function that plans a batch. The code for groups is loaded only if the input has any."""
    if not rules.has_groups:
        return plan_batch
    from ..groups.planning import plan_together

    return plan_together
