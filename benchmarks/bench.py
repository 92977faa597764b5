"""What every section of the speed benchmark works with: its catalogues, and the pipeline's own timings."""

import shlex
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from lotwise.pipeline import read_costs
from lotwise.pipeline.run import plan
from lotwise.pipeline.settings import Settings

OWN_GENERATOR = shlex.join([sys.executable, "-m", "benchmarks.catalogue"])


class BenchmarkError(Exception):
    """A side failed or the sides disagree, so their times mean nothing."""


class Solved(NamedTuple):
    """The `solve_seconds` and `total_cost` of a catalogue's items, in order of SKU."""

    seconds: np.ndarray
    costs: np.ndarray


def run_command(command: list[str]) -> None:
    result = subprocess.run(command, capture_output=True, text=True, check=False)
    if result.returncode:
        raise BenchmarkError(f"{shlex.join(command)} ended with {result.returncode}:\n{result.stderr}")


@dataclass(frozen=True)
class Bench:
    scratch: Path
    generator: str
    quick: bool

    @property
    def rounds(self) -> int:
        return 1 if self.quick else 3

    def catalogue(
        self, skus: int, periods: int = 52, family: str | None = None, by_period: bool = False
    ) -> Path:
        folder = self.scratch / f"{family or 'mixed'}-{skus}-{periods}{'-by-period' if by_period else ''}"
        if not folder.exists():
            flags = [
                "--skus",
                str(skus),
                "--periods",
                str(periods),
                *(["--family", family] if family else []),
                *(["--by-period"] if by_period else []),
            ]
            run_command([*shlex.split(self.generator), str(folder), *flags])
        return folder

    def solve(self, *catalogues: Path) -> list[Solved]:
        """Each item's median time over interleaved runs of the pipeline in this process."""
        rounds = [[self.solve_once(folder) for folder in catalogues] for _ in range(self.rounds)]
        return [
            Solved(np.median([run.seconds for run in runs], axis=0), runs[0].costs)
            for runs in zip(*rounds, strict=True)
        ]

    def solve_once(self, catalogue: Path) -> Solved:
        with tempfile.TemporaryDirectory(dir=self.scratch) as out:
            plan(Settings(input=str(catalogue), out=out, workers=0))
            costs = read_costs(out).sort_by("sku")
        if unplanned := costs["total_cost"].null_count:
            raise BenchmarkError(f"{unplanned} items of {catalogue.name} got no plan.")
        return Solved(costs["solve_seconds"].to_numpy(), costs["total_cost"].to_numpy())
