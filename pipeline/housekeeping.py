"""Removing old runs, and what dead ones left behind."""

import contextlib
from collections.abc import Iterator
from dataclasses import dataclass

from .committed import read_runs
from .errors import InputError
from .folders import RESULT_TABLES, WORK, RunFolders
from .lease import InProgressError, Lease
from .storage import Location, delete_all


@dataclass(frozen=True)
class Pruned:
    run_id: str
    kind: str
    """`old`, `dead`, or `running` for one that was left alone."""
    size: int = 0


def prune(out: str, keep: int, dry_run: bool = False) -> Iterator[Pruned]:
    """Keep the latest `keep` committed runs. A run in progress and a file that is not ours always stay."""
    root = Location.parse(out)
    if keep < 0:
        raise InputError(f"--keep {keep} is not usable. Give 0 or more.")
    if not root.is_folder():
        raise InputError(f"{root} does not exist. Give the folder that was --out.")
    committed = read_runs(out)["run_id"].to_pylist()
    old = committed[: max(0, len(committed) - keep)]
    begun = {folder.name for folder in (root / WORK).children() if folder.is_folder()}
    with_results = {
        folder.name.removeprefix("run_id=")
        for table in RESULT_TABLES
        for folder in (root / table).children()
        if folder.name.startswith("run_id=")
    }
    for run_id in [*old, *sorted((begun | (with_results - set(committed))) - set(old))]:
        folders = RunFolders(root, run_id)
        lease = Lease(folders)
        try:
            lease.acquire(None)
        except InProgressError:
            yield Pruned(run_id, "running")
            continue
        with contextlib.ExitStack() as held:
            held.callback(lease.release)
            if size := _remove(folders, run_id in old, dry_run):
                yield Pruned(run_id, "old" if run_id in old else "dead", size)


def _remove(folders: RunFolders, is_old: bool, dry_run: bool) -> int:
    """The bytes freed. The record goes first, so that no reader meets a run with files missing."""
    record = folders.record.entry()
    results = list(folders.result_files()) if is_old or record is None else []
    size = sum(
        entry.size for entry in [*results, *folders.work_files(), *([record] if record and is_old else [])]
    )
    if not dry_run:
        if is_old:
            folders.record.delete()
        folders.clear_work()
        delete_all(entry.location for entry in results)
        for table in RESULT_TABLES:
            folders.table(table).delete_if_empty()
    return size
