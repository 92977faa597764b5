"""Defines where a run's files are in the results folder, and recognises the files that lotwise wrote."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from ..storage.location import Entry, Location, delete_all
from .details import ITEM_DETAILS, OPEN_ORDER_LINES
from .group_tables import BREACHES, GROUP_TABLES
from .orders_only import WITHOUT_ORDERS

WORK = "_work"
RESULT_TABLES = (
    "plans",
    WITHOUT_ORDERS,
    "costs",
    ITEM_DETAILS,
    OPEN_ORDER_LINES,
    *GROUP_TABLES,
    BREACHES,
    "scenarios",
    "summary",
)

_TEMPORARY = r"\.[0-9a-f]{32}\.tmp"
_RESULT = re.compile(rf"part-\d{{5}}(-\d{{7,}}){{2,}}\.parquet|{_TEMPORARY}")
_LEASE = re.compile(r"\d+-[0-9a-f]{12}-\d+-[0-9a-f]{8}")
_TASK = r"[\w-]*\d{5}[\w-]*"
"""The name of every task holds its number, in five digits or more."""
_CHECKPOINT = re.compile(
    rf"manifest\.json|done/{_TASK}\.json|staged/{_TASK}\.(arrows|block)|(\w+/)?{_TEMPORARY}"
)


@dataclass(frozen=True)
class RunFolders:
    """Gives the paths of one run inside the results folder `out`."""

    out: Location
    run_id: str

    def table(self, name: str) -> Location:
        return self.out / name / f"run_id={self.run_id}"

    @property
    def record(self) -> Location:
        """The run's record. Writing it commits the run: until then, readers do not see the run."""
        return self.out / "runs" / f"{self.run_id}.parquet"

    @property
    def work(self) -> Location:
        """The folder for checkpoints and staged rows, which are deleted once the run is committed."""
        return self.out / WORK / self.run_id

    @property
    def manifest(self) -> Location:
        """The file that says which input and settings the checkpoints belong to."""
        return self.work / "manifest.json"

    @property
    def drivers(self) -> Location:
        """The folder for the lease files of the processes that are working on the run."""
        return self.work / "drivers"

    @staticmethod
    def is_lease(name: str) -> bool:
        return bool(_LEASE.fullmatch(name))

    @staticmethod
    def is_temporary(name: str) -> bool:
        """Return whether this is the name of a temporary file from `Location.write`."""
        return bool(re.fullmatch(_TEMPORARY, name))

    def result_files(self) -> Iterator[Entry]:
        for folder in map(self.table, RESULT_TABLES):
            yield from (e for e in folder.files() if _RESULT.fullmatch(e.location.below(folder) or ""))

    def work_files(self) -> Iterator[Entry]:
        yield from (e for e in self.work.files() if _CHECKPOINT.fullmatch(e.location.below(self.work) or ""))

    def clear_work(self) -> None:
        """Delete the checkpoints, then the manifest: without it they could be mistaken for other input's."""
        delete_all(e.location for e in self.work_files() if e.location != self.manifest)
        self.manifest.delete()
        for name in ("done", "staged"):
            (self.work / name).delete_if_empty()
