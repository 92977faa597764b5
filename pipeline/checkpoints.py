"""What lets a run go on where it stopped: a manifest, and a note of the result of each finished task."""

import hashlib
import json
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from .cluster import Cluster, Task
from .errors import InputError
from .folders import RunFolders
from .inspection import Inspection
from .settings import Settings
from .storage import Location
from .tables import FORMAT_VERSION
from .watcher import Watcher

_SHAPE_RESULTS = ("set", "column", "past_due", "method", "where")


def fingerprint(settings: Settings, inspection: Inspection) -> dict[str, str]:
    """Digests of all that shapes the results. The cluster and the shard size do not."""
    chosen = {name: getattr(settings, name) for name in _SHAPE_RESULTS} | {"set": settings.defaults()}
    facts = {
        "input": [source.pins for source in inspection.sources.values()],
        "settings": [chosen, vars(inspection.calendar)],
    }
    return {k: hashlib.sha256(json.dumps(v, sort_keys=True).encode()).hexdigest() for k, v in facts.items()}


def require_same(run_id: str, stored: dict[str, str], current: dict[str, str]) -> None:
    if changed := [name for name in current if stored[name] != current[name]]:
        raise InputError(
            f"Run {run_id} exists already, with other {' and '.join(changed)}. "
            "Repeat its command on its input, or give a new --run-id."
        )


def read_manifest(folders: RunFolders) -> dict[str, Any] | None:
    file = folders.work / "manifest.json"
    return json.loads(file.read()) if file.entry() else None


def write_manifest(folders: RunFolders, manifest: dict[str, Any]) -> None:
    (folders.work / "manifest.json").write(
        json.dumps({"format_version": FORMAT_VERSION, **manifest}).encode()
    )


@dataclass(frozen=True)
class Checkpointed:
    """A task that notes its result once all its files are written."""

    task: Task
    note: Location
    lease: Location

    @property
    def name(self) -> str:
        return self.task.name

    def __call__(self) -> Any:
        result = self.task()
        if self.lease.entry():
            self.note.write(json.dumps(result).encode())
        return result


def run_remaining(
    stage: str,
    tasks: Sequence[Task],
    folders: RunFolders,
    lease: Location,
    cluster: Cluster,
    watcher: Watcher,
) -> list[Any]:
    """The result of each task, in order. Those with a note are not run again."""
    folder = folders.work / "done"
    noted = {note.name for note in folder.children()}
    wrapped = [Checkpointed(task, folder / f"{task.name}.json", lease) for task in tasks]
    results = {task.name: json.loads(task.note.read()) for task in wrapped if task.note.name in noted}
    if results:
        watcher.notice(f"Keeping {len(results):,} of {len(tasks):,} {stage} tasks from an earlier attempt.")
    watcher.progress(stage, len(results), len(tasks))
    for task, result in cluster.run([task for task in wrapped if task.name not in results]):
        results[task.name] = result
        watcher.progress(stage, len(results), len(tasks))
    return [results[task.name] for task in tasks]
