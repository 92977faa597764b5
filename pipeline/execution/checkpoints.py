"""Lets a run resume where it stopped, through a manifest and a checkpoint for each finished task."""

import contextlib
import hashlib
import json
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from ..common.declarations import settings_of
from ..errors import FinalRunError, InputError, RunError
from ..inputs.inspection import Inspection
from ..options import named_as_flags, names_flags, option
from ..results.encoding import FORMAT_VERSION
from ..results.folders import RunFolders
from ..settings import Settings
from ..storage.checksums import DamagedError, checksum_line, verified, with_checksum
from ..storage.location import Location
from ..watcher import Watcher
from .cluster import Cluster, Task
from .task_output import TaskOutput
from .worker_version import product_version

_ALWAYS_IN_FINGERPRINT = frozenset(
    [
        "column",
        "past_due",
        "method",
        "where",
        "zero_means_none",
        "freeze",
        "date_order",
        "decimal",
        "encoding",
    ]
)
"""Any other setting counts only away from its default, so that stored runs keep their fingerprints."""


def fingerprint(settings: Settings, inspection: Inspection, further: list[Any]) -> dict[str, str]:
    """Return digests of all that shapes the results. The cluster and the shard size do not."""
    chosen = {"set": settings.defaults()}
    owner: type = type(settings)
    for each in settings_of(owner):
        value = getattr(settings, each.name)
        is_default = value == each.default or (each.name, value) == ("plans", "all")
        if each.declaration.shapes_results and (each.name in _ALWAYS_IN_FINGERPRINT or not is_default):
            chosen[each.name] = value
    facts = {
        "input": inspection.versions(),
        "settings": [chosen, inspection.calendar.identity(), *further],
    }
    return {k: hashlib.sha256(json.dumps(v, sort_keys=True).encode()).hexdigest() for k, v in facts.items()}


def require_same(run_id: str, stored: dict[str, str], current: dict[str, str]) -> None:
    if changed := [name for name in current if stored[name] != current[name]]:
        raise InputError(
            f"Run {run_id} exists already, with other {' and '.join(changed)}. "
            f"Repeat it with the same input and settings, or give a new {option('run_id')}."
        )


def read_manifest(folders: RunFolders) -> dict[str, Any] | None:
    """Return the run's manifest, or None if it is missing, damaged or from a different version of lotwise."""
    try:
        manifest = json.loads(folders.manifest.read()) if folders.manifest.entry() else {}
    except ValueError:
        return None
    is_whole = manifest.pop("checksum", None) == _checksum(manifest)
    return manifest if is_whole and manifest.get("made_by") == product_version() else None


def write_manifest(folders: RunFolders, manifest: dict[str, Any]) -> None:
    heading = {"format_version": FORMAT_VERSION, "made_by": product_version()}
    manifest = heading | manifest
    folders.manifest.write(json.dumps(manifest | {"checksum": _checksum(manifest)}).encode())


def _checksum(manifest: dict[str, Any]) -> str:
    return checksum_line(json.dumps(manifest).encode()).decode().strip()


@dataclass(frozen=True)
class Checkpointed:
    """A task that saves its result once all its files are written."""

    task: Task
    output: TaskOutput
    as_flags: bool = field(default_factory=names_flags)
    """How the driver's messages name options, so that the worker's do the same."""

    @property
    def name(self) -> str:
        return self.task.name

    @property
    def checkpoint(self) -> Location:
        return self.output.folders.work / "done" / f"{self.name}.json"

    def __call__(self) -> Any:
        with named_as_flags(self.as_flags):
            self.output.require_lease()
            result = self.task()
            self.output.require_lease()
        self.checkpoint.write(with_checksum(json.dumps(result).encode()))
        return result


def run_remaining(
    stage: str, tasks: Sequence[Task], output: TaskOutput, cluster: Cluster, watcher: Watcher
) -> list[Any]:
    """Return the result of each task, in order. A task with an undamaged checkpoint is not run again."""
    done = {checkpoint.name for checkpoint in (output.folders.work / "done").children()}
    wrapped = [Checkpointed(task, output) for task in tasks]
    results = {}
    for task in (task for task in wrapped if task.checkpoint.name in done):
        with contextlib.suppress(DamagedError):
            results[task.name] = json.loads(bytes(verified(task.checkpoint.read(), task.checkpoint)))
    if results:
        watcher.notice(f"Keeping {len(results):,} of {len(tasks):,} {stage} tasks from an earlier attempt.")
    watcher.progress(stage, len(results), len(tasks))
    try:
        for finished, result in cluster.run([task for task in wrapped if task.name not in results]):
            results[finished.name] = result
            watcher.progress(stage, len(results), len(tasks))
    except (KeyboardInterrupt, RunError) as error:
        if not isinstance(error, FinalRunError):  # The user may not know the run's id.
            resume = option("run_id", output.folders.run_id)
            watcher.notice(f"To keep the finished tasks, repeat the run with {resume}.")
        raise
    return [results[task.name] for task in tasks]
