"""Reads the results of committed runs. A run is committed once its record is in `runs/`."""

import bisect
import functools
import os
from collections.abc import Collection, Iterator, Sequence
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from ..errors import InputError
from ..storage.checked_parquet import CheckedParquet, open_checked
from ..storage.location import Location
from .folders import RunFolders
from .output_tables import BASE, later_columns
from .run_list import find_latest, list_runs, read_record

Path = str | os.PathLike[str]
RunRecord = dict[str, Any]
"""One row of `read_runs`."""


def read_runs(out: Path) -> pa.Table:
    """Read the list of committed runs.

    Args:
        out: The results folder or URI that the runs were given as `out`.

    Returns:
        A table with a row for each committed run, the latest last. It is empty if there are none. A column
        is null for runs that were stored before lotwise had that column.

    Raises:
        InputError: A file in `runs/` is damaged, is not a run's record, or needs a later lotwise.

    >>> from lotwise.pipeline.example import write_example
    >>> from lotwise.pipeline.run import plan
    >>> from lotwise.pipeline.settings import Settings
    >>> write_example("runs_demo")
    >>> summary = plan(Settings(input="runs_demo", out="runs_demo/out", run_id="monday", workers=0))
    >>> read_runs("runs_demo/out").select(["run_id", "items", "calendar"]).to_pylist()
    [{'run_id': 'monday', 'items': 13, 'calendar': '26 weeks from 2027-01-04'}]
    """
    return list_runs(Location.parse(out))


def read_costs(out: Path, run_id: str | None = None) -> pa.Table:
    """Read the status and costs of each item in a run.

    Args:
        out: The results folder or URI that the run was given as `out`.
        run_id: The run to read. By default it is the latest committed run, of any kind.

    Returns:
        A table with a row for each scenario and item, sorted by scenario, SKU and location. An item without
        a plan has null costs, and its `reason` says why.

    Raises:
        InputError: There is no such run, or one of its files is missing or damaged.

    >>> from lotwise.pipeline.example import write_example
    >>> from lotwise.pipeline.run import plan
    >>> from lotwise.pipeline.settings import Settings
    >>> write_example("costs_demo")
    >>> summary = plan(Settings(input="costs_demo", out="costs_demo/out", run_id="monday", workers=0))
    >>> read_costs("costs_demo/out").select(["sku", "status", "orders"]).to_pylist()[0]
    {'sku': 'BELL-BRASS', 'status': 'optimal', 'orders': 4}
    """
    return _in_key_order(read_results(out, require_record(out, run_id), "costs"))


def read_plans(out: Path, run_id: str | None = None) -> pa.Table:
    """Read the orders and stock of each item in a run, period by period.

    Args:
        out: The results folder or URI that the run was given as `out`.
        run_id: The run to read. By default it is the latest committed run, of any kind.

    Returns:
        A table with a row for each scenario, planned item and period, sorted by scenario, SKU, location and
        period. A run with `plans="orders"` has only the periods with an order. The whole table is read into
        memory.

    Raises:
        InputError: There is no such run, or one of its files is missing or damaged.

    >>> from lotwise.pipeline.example import write_example
    >>> from lotwise.pipeline.run import plan
    >>> from lotwise.pipeline.settings import Settings
    >>> write_example("plans_demo")
    >>> summary = plan(Settings(input="plans_demo", out="plans_demo/out", run_id="monday", workers=0))
    >>> plans = read_plans("plans_demo/out", "monday")
    >>> plans.num_rows  # 13 items over 26 weeks
    338
    >>> plans.select(["sku", "demand", "order_qty", "stock"]).to_pylist()[0]
    {'sku': 'BELL-BRASS', 'demand': 36.0, 'order_qty': 0.0, 'stock': 74.0}
    """
    return _in_key_order(read_results(out, require_record(out, run_id), "plans"))


def find_record(folders: RunFolders) -> RunRecord | None:
    """Return the run's record, or None if the run is not committed."""
    return read_record(folders.record).to_pylist()[0] if folders.record.entry() else None


def require_record(out: Path, run_id: str | None) -> RunRecord:
    """Return the record of `run_id`, by default the latest run. Raise `InputError` if there is none."""
    if run_id is None and (run_id := find_latest(Location.parse(out))) is None:
        raise InputError(f"{Location.parse(out)} holds no committed run. Make one with `lotwise plan`.")
    folders = RunFolders(Location.parse(out), str(run_id))
    if "/" in folders.run_id or (record := find_record(folders)) is None:
        raise InputError(f"{folders.out} holds no committed run {run_id}. Check the id.")
    return record


def _read_table(file: Location) -> pa.Table:
    with open_checked(file) as stored:
        return stored.read()


def read_results(out: Path, record: RunRecord, table: str) -> pa.Table:
    """Read one of a run's result tables whole, in the order in which it is stored."""
    files = [name for name in record["files"] if name.startswith(f"{table}/")]
    return pa.concat_tables(_read_table(Location.parse(out) / name) for name in files)


def no_rows(out: Path, record: RunRecord, table: str, columns: Sequence[str]) -> pa.Table:
    """Return an empty table with the types that `scan_results` gives these columns."""
    later = later_columns(record["bucket"] != "number")
    first = next(name for name in record["files"] if name.startswith(f"{table}/"))
    with open_checked(Location.parse(out) / first) as file:
        stored = file.metadata.schema.to_arrow_schema()
    kinds = {name: stored.field(name).type if name in stored.names else later[name] for name in columns}
    return pa.schema(kinds).empty_table()


def scan_results(
    out: Path,
    record: RunRecord,
    table: str,
    columns: Sequence[str] | None = None,
    scenario: str | None = BASE,
    skus: Collection[str] | None = None,
) -> Iterator[pa.Table]:
    """Yield a run's rows one row group at a time, skipping empty ones. A `scenario` of None means all.

    An item's periods come in order, but may continue in the next table. Items come in no particular order.
    A column that is named in `columns`, but is newer than the run, is null.
    """
    later = later_columns(record["bucket"] != "number")
    wanted = {} if scenario is None else {"scenario": [scenario]}
    if skus is not None:
        wanted["sku"] = sorted(skus)
    for name in record["files"]:
        if name.startswith(f"{table}/"):
            with open_checked(Location.parse(out) / name) as file:
                yield from _scan_file(file, columns, wanted, later)


def _scan_file(
    file: CheckedParquet,
    columns: Sequence[str] | None,
    wanted: dict[str, list[str]],
    later: dict[str, pa.DataType],
) -> Iterator[pa.Table]:
    """Yield the rows that have the `wanted` values, reading only the row groups that may hold some.

    `pyarrow.dataset` can skip row groups too, but it always imports pandas if that is installed.
    """
    names = file.names
    columns = list(names if columns is None else columns)
    if missing := [name for name in columns if name not in names and name not in later]:
        raise InputError(f"The run's results have no column {missing[0]}. Plan again with this lotwise.")
    for group in range(file.metadata.num_row_groups):
        chunks = file.metadata.row_group(group)
        ranges = {name: _value_range(chunks.column(names.index(name)).statistics) for name in wanted}
        if not all(_may_hold(ranges[name], values) for name, values in wanted.items()):
            continue
        mixed = [name for name, span in ranges.items() if span is None or span[0] != span[1]]
        masks = [
            pc.is_in(column, pa.array(wanted[name], pa.string()))
            for name, column in zip(mixed, file.read_row_group(group, mixed).columns, strict=True)
        ]
        mask = functools.reduce(pc.and_, masks) if masks else None
        if chunks.num_rows and (mask is None or pc.any(mask).as_py()):
            rows = file.read_row_group(group, [name for name in columns if name in names])
            for position, name in enumerate(columns):
                if name not in names:
                    rows = rows.add_column(position, name, pa.nulls(chunks.num_rows, later[name]))
            yield rows if mask is None else rows.filter(mask)


def _value_range(statistics: pq.Statistics | None) -> tuple[str, str] | None:
    """Return a column's minimum and maximum, or None if they are not stored or it has nulls."""
    if statistics is None or not statistics.has_min_max or statistics.null_count:
        return None
    return statistics.min, statistics.max


def _may_hold(span: tuple[str, str] | None, values: list[str]) -> bool:
    return span is None or bisect.bisect_left(values, span[0]) < bisect.bisect_right(values, span[1])


def _in_key_order(rows: pa.Table) -> pa.Table:
    return rows.sort_by([(name, "ascending") for name in ("scenario", "sku", "location")])
