"""A run from start to commit: inspect, partition, solve, publish. Every caller takes this one path."""

import contextlib
import datetime
import math
import secrets
import time
from collections.abc import Callable
from typing import Any, Protocol, TypeVar

import pyarrow as pa

from ..solver import cache
from ..solver.faults import PLANNED
from . import checkpoints
from .cluster import Cluster, open_cluster
from .committed import find_record
from .errors import InputError, RejectedError, RunError
from .folders import RunFolders
from .inspection import Inspection, inspect
from .job import Job
from .record import SCHEMA, STAGES, describe_run, summarise
from .settings import Settings
from .shards import Shard, rows_for_a_shard, shards_in_place, total_rows
from .shuffle import scatter_tasks, staged_shards
from .solving import SolveShard
from .storage import Location
from .summary import Summary
from .tables import parquet_bytes
from .tally import Tally
from .watcher import Watcher

T = TypeVar("T")


class RunStage(Protocol):
    """Calls a stage's work, which may safely be called again after a fault."""

    def __call__(self, name: str, work: Callable[[], T], /) -> T: ...


def _directly(name: str, work: Callable[[], T], /) -> T:
    return work()


def plan(
    settings: Settings,
    watcher: Watcher | None = None,
    *,
    stage: RunStage = _directly,
    flow_run_id: str | None = None,
) -> Summary:
    """Plan every item and commit the run. Raises InputError or RunError, with nothing committed."""
    with contextlib.ExitStack() as resources:
        run = _Run(settings, watcher or Watcher(), flow_run_id, resources)

        def timed(name: str, work: Callable[[], T]) -> T:
            return stage(name, lambda: run.timed(name, work))

        inspection = timed("inspect", run.inspect)
        if run.committed is None:
            shards = timed("partition", lambda: run.partition(inspection))
            tally = timed("solve", lambda: run.solve(inspection, shards))
            return timed("publish", lambda: run.publish(inspection, tally))
        run.watcher.notice(f"Run {run.folders.run_id} is committed already. Nothing was changed.")
        return summarise(run.committed, str(run.folders.out))


class _Run:
    def __init__(
        self, settings: Settings, watcher: Watcher, flow_run_id: str | None, resources: contextlib.ExitStack
    ) -> None:
        self.settings, self.watcher = settings, watcher
        self.flow_run_id, self.resources = flow_run_id, resources
        self.started_at = datetime.datetime.now(datetime.UTC)
        new_id = f"{self.started_at:%Y%m%dT%H%M%S.%f}"[:-3] + f"Z-{secrets.token_hex(2)}"
        self.folders = RunFolders(Location.parse(settings.out), settings.run_id or new_id)
        self.seconds = dict.fromkeys(STAGES, 0.0)
        self.stage_started = 0.0
        self.fingerprint: dict[str, str] = {}
        self.committed: dict[str, Any] | None = None
        self.manifest: dict[str, Any] | None = None
        self._cluster: Cluster | None = None

    def timed(self, name: str, work: Callable[[], T]) -> T:
        self.stage_started = time.perf_counter()
        try:
            return work()
        except OSError as error:
            raise RunError(f"The {name} stage could not read or write a file: {error}") from error
        finally:
            self.seconds[name] += time.perf_counter() - self.stage_started

    @property
    def cluster(self) -> Cluster:
        if self._cluster is None:
            if self.settings.scheduler is None and not cache.is_warm():
                self.watcher.notice(
                    "Compiling the solver. This takes about half a minute, once for an install."
                )
            self._cluster = self.resources.enter_context(contextlib.closing(open_cluster(self.settings)))
        return self._cluster

    def inspect(self) -> Inspection:
        inspection = inspect(self.settings)
        self.fingerprint = checkpoints.fingerprint(self.settings, inspection)
        self.committed = find_record(self.folders)
        self.manifest = checkpoints.read_manifest(self.folders)
        if earlier := self.committed or self.manifest:
            checkpoints.require_same(self.folders.run_id, earlier["fingerprint"], self.fingerprint)
        else:
            try:
                (self.folders.work / "probe").write(b"")
            except (PermissionError, NotADirectoryError, FileNotFoundError) as error:
                raise InputError(
                    f"--out {self.folders.out} cannot be written: {error}. Give another."
                ) from None
        return inspection

    def partition(self, inspection: Inspection) -> list[Shard]:
        if self.manifest is None:
            rows = rows_for_a_shard(inspection, self.cluster.size(), self.settings.shard_size)
            manifest: dict[str, Any] = {"fingerprint": self.fingerprint, "shard_rows": rows}
            checkpoints.write_manifest(self.folders, manifest)
            self.manifest = manifest
        shard_rows = self.manifest["shard_rows"]
        if (shards := shards_in_place(inspection, shard_rows)) is not None:
            return shards
        count = math.ceil(total_rows(inspection) / shard_rows)
        tasks = scatter_tasks(inspection, count, shard_rows, self.folders.work / "staged")
        offsets = checkpoints.run_remaining("partition", tasks, self.folders, self.cluster, self.watcher)
        return staged_shards(tasks, offsets)

    def solve(self, inspection: Inspection, shards: list[Shard]) -> Tally:
        job = Job(
            folders=self.folders,
            calendar=inspection.calendar,
            has_location="location" in inspection.sources["demand"].ours,
            has_items=bool(inspection.sources["items"].parts),
            defaults=self.settings.defaults(),
            method=self.settings.method,
            count_past_due=self.settings.past_due == "first",
        )
        tasks = [SolveShard(job, shard) for shard in shards]
        tally = Tally()
        for result in checkpoints.run_remaining("solve", tasks, self.folders, self.cluster, self.watcher):
            tally.add(Tally.from_json(result))
        return tally

    def publish(self, inspection: Inspection, tally: Tally) -> Summary:
        self._require_enough_plans(tally)
        self._keep_only(tally.files)
        record = describe_run(self.settings, inspection, tally) | {
            "run_id": self.folders.run_id,
            "started_at": self.started_at,
            "fingerprint": self.fingerprint,
            "cluster": self.cluster.describe(),
            "flow_run_id": self.flow_run_id,
            "seconds": self.seconds | {"publish": time.perf_counter() - self.stage_started},
        }
        self.folders.record.write(parquet_bytes(pa.Table.from_pylist([record], SCHEMA)))
        with contextlib.suppress(OSError):
            self.folders.work.delete()
        return summarise(record, str(self.folders.out))

    def _require_enough_plans(self, tally: Tally) -> None:
        planned = sum(tally.counts[status] for status in PLANNED)
        asked = tally.counts.total() - tally.counts["no_demand"]
        limit = self.settings.max_failed
        if planned and (limit is None or (asked - planned) / asked <= limit):
            return
        verdict = "No item could be planned"
        if planned:
            verdict = (
                f"{asked - planned:,} of {asked:,} items could not be planned, past --max-failed {limit:g}"
            )
        troubles = [r for r in tally.commonest_reasons() if r.status not in (*PLANNED, "no_demand")]
        examples = "".join(f" {r.count:,} {r.status}, such as {r.sku}: {r.text}" for r in troubles[:2])
        raise RejectedError(
            f"{verdict}, so nothing was committed.{examples} "
            f"Each item's reason is in {self.folders.table('costs')}."
        )

    def _keep_only(self, files: list[str]) -> None:
        """Tools that read a run's folders must find the files of its record: all of them, and no others."""
        missing = set(files)
        for table in ("plans", "costs"):
            for entry in self.folders.table(table).files():
                name = entry.location.below(self.folders.out) or ""
                if name not in missing:
                    entry.location.delete()
                missing.discard(name)
        if missing:
            raise RunError(
                f"{self.folders.out / min(missing)} has gone since it was written. Start a new run."
            )
