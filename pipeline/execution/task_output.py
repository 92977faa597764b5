"""Where a run's tasks write, and the check that they still may."""

from dataclasses import dataclass

import pyarrow as pa

from ..results.encoding import parquet_bytes
from ..results.folders import RunFolders
from ..results.lease import lost_error
from ..results.tally import Tally
from ..storage.location import Location


@dataclass(frozen=True)
class TaskOutput:
    folders: RunFolders
    lease: Location

    @property
    def staged(self) -> Location:
        """The folder for files that pass between stages. It is removed once the run is committed."""
        return self.folders.work / "staged"

    def require_lease(self) -> None:
        """A task can outlive its driver, and must not then write into a run that another has committed."""
        if self.lease.entry() is None:
            raise lost_error(self.folders)

    def write(self, table: str, part: str, rows: pa.Table, tally: Tally, even_if_empty: bool = False) -> None:
        """Write rows of a result table as the file `part-PART.parquet`, and list it in the tally."""
        if len(rows) or even_if_empty:
            self.store(table, part, parquet_bytes(rows), tally)

    def store(self, table: str, part: str, parquet: bytes, tally: Tally) -> None:
        """Write an encoded file, and list it in the tally."""
        file = self.folders.table(table) / f"part-{part}.parquet"
        self.require_lease()
        file.write(parquet)
        tally.files.append(file.below(self.folders.out) or "")
