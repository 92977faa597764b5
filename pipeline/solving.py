"""The task that solves one shard and writes its results. It may run twice, even at once, with no harm."""

import time
from dataclasses import dataclass
from typing import Any

import pyarrow as pa

from ..solver import engine
from ..solver.validation import validate
from .catalogue import build_catalogue
from .job import Job
from .series import batches
from .settings import TABLES
from .shards import Shard
from .tables import BASE, costs_table, parquet_bytes, plans_table
from .tally import Tally


@dataclass(frozen=True)
class SolveShard:
    job: Job
    shard: Shard

    @property
    def name(self) -> str:
        return f"shard-{self.shard.number:05}"

    def __call__(self) -> dict[str, Any]:
        engine.load()
        job, tally = self.job, Tally()
        demand, items, tiers = (self.shard.read(table) for table in TABLES)
        catalogue = build_catalogue(job, demand, items, tiers, tally.notes)
        for span, batch in batches(job, catalogue, demand, tally.notes):
            outcomes = catalogue.outcomes[span]
            started = time.perf_counter()
            validate(batch, outcomes)
            rows = engine.solve_valid(batch, outcomes, job.method)
            seconds = (time.perf_counter() - started) * outcomes["work"] / max(outcomes["work"].sum(), 1)

            scenario = pa.repeat(BASE, len(outcomes))
            keys = pa.table(
                {"scenario": scenario, "sku": catalogue.sku[span], "location": catalogue.location[span]}
            )
            costs = costs_table(keys, outcomes, seconds, job.calendar)
            plans = plans_table(keys, batch, outcomes, rows, catalogue.sources, job.calendar)
            tally.add(Tally.of(outcomes, costs))
            for name, table in (("plans", plans), ("costs", costs)):
                if len(table):
                    file = job.folders.table(name) / f"part-{self.shard.number:05}-{span.start:07}.parquet"
                    file.write(parquet_bytes(table))
                    tally.files.append(file.below(job.folders.out) or "")
        return tally.to_json()
