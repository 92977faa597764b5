"""Where a run's files lie under OUT."""

from dataclasses import dataclass

from .storage import Location

WORK = "_work"


@dataclass(frozen=True)
class RunFolders:
    out: Location
    run_id: str

    def table(self, name: str) -> Location:
        return self.out / name / f"run_id={self.run_id}"

    @property
    def record(self) -> Location:
        """The commit: until this file exists, the run does not."""
        return self.out / "runs" / f"{self.run_id}.parquet"

    @property
    def work(self) -> Location:
        """Checkpoints and staged rows. They go once the run is committed."""
        return self.out / WORK / self.run_id
