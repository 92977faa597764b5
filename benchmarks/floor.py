"""The floor under a run: pyarrow reads its input and writes its output, and nothing is computed."""

import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

from lotwise.pipeline.results.encoding import parquet_bytes

TEXT_COLUMNS = ("scenario", "sku", "location", "source")


def _read(path: Path, threads: bool = False) -> pa.Table:
    """Text stays dictionary-encoded, which is the quickest to read and to write."""
    text = [name for name in pq.read_schema(path).names if name in TEXT_COLUMNS]
    return pq.ParquetFile(path, read_dictionary=text).read(use_threads=threads)


class Floor:
    """Holds a finished run's plans and costs in memory, so that only their writing is timed."""

    def __init__(self, catalogue: Path, out: Path) -> None:
        self.inputs = sorted(catalogue.rglob("*.parquet"))
        files = [path for name in ("plans", "costs") for path in sorted((out / name).rglob("*.parquet"))]
        self.outputs = [_read(path).unify_dictionaries() for path in files]
        self.scratch = catalogue.parent

    def seconds(self, *, threads: bool) -> float:
        """With `threads`, files go side by side too, since pyarrow writes each on one thread."""
        with tempfile.TemporaryDirectory(dir=self.scratch) as folder:

            def write(number: int) -> int:
                return Path(folder, f"{number}.parquet").write_bytes(parquet_bytes(self.outputs[number]))

            started = time.perf_counter()
            with ThreadPoolExecutor(pa.cpu_count() if threads else 1) as pool:
                list(pool.map(lambda path: len(_read(path, threads)), self.inputs))
                list(pool.map(write, range(len(self.outputs))))
            return time.perf_counter() - started
