"""Lists the records in `runs/`, and finds the latest without reading them all."""

import math
from collections.abc import Sequence

import pyarrow as pa

from ..errors import InputError
from ..storage.checked_parquet import damaged, open_checked
from ..storage.location import Entry, Location
from .encoding import ORDERS_ONLY_FORMAT
from .folders import RunFolders
from .record import SCHEMA, with_later_columns

_FILE_TIME_STEP = 2
"""The seconds by which a file system or store may round a file's time down."""
_HEADING = ("run_id", "command", "finished_at")
_REMEDY = "move it out of runs/ to give up that run"
"""Planning again would not do: the damaged record would still stop every listing of the runs."""


def read_record(file: Location, columns: Sequence[str] | None = None) -> pa.Table:
    """Return a record as one row: whole, or only some `columns`."""
    with open_checked(file, _REMEDY) as stored:
        if not {"format_version", *_HEADING} <= set(stored.names) or stored.metadata.num_rows != 1:
            raise InputError(f"{file} is not the record of a run. Move it out of runs/.")
        row = stored.read(columns and [name for name in ("format_version", *columns) if name in stored.names])
    if (version := row["format_version"][0].as_py()) > ORDERS_ONLY_FORMAT:
        raise InputError(f"{file} has format {version}, from a later lotwise. Upgrade lotwise to read it.")
    try:
        if not columns or not set(columns) <= set(stored.names):
            row = with_later_columns(row, stored.metadata.metadata or {})
        return row.select(columns) if columns else row
    except (ValueError, TypeError):
        raise damaged(file, _REMEDY) from None


def list_runs(out: Location, columns: Sequence[str] | None = None) -> pa.Table:
    """Return the committed runs, the latest last. Any `columns` must include `run_id` and `finished_at`."""
    rows = [row for entry in _records(out) if (row := _unless_pruned(entry.location, columns))]
    no_runs = SCHEMA.empty_table().select(columns or SCHEMA.names)
    table = pa.concat_tables(rows or [no_runs], promote_options="permissive")
    return table.sort_by([("finished_at", "ascending"), ("run_id", "ascending")])


def find_latest(out: Location, command: str | None = None, before: str | None = None) -> str | None:
    """Return the id of the last run to finish, of any `command` by default, before the run `before`.

    A record is written after its run has finished. So files are read from the newest, until the rest were
    written before the best run so far had finished. Copying a record only makes it look newer.
    """
    records, limit = _records(out), (math.inf, "")
    named = before and RunFolders(out, before).record
    if (
        any(entry.location == named for entry in records)
        and named
        and (row := _unless_pruned(named, _HEADING))
    ):
        limit = _rank(row)
    best: tuple[float, str] | None = None
    lag = 0.0  # How far the store's clock has been seen to run behind a driver's.
    for entry in sorted(records, key=lambda entry: -entry.modified_ns):
        written = entry.modified_ns / 1e9
        if best and written + lag + _FILE_TIME_STEP < best[0]:
            break
        if row := _unless_pruned(entry.location, _HEADING):
            rank = _rank(row)
            lag = max(lag, rank[0] - written)
            if command in (None, row["command"][0].as_py()) and rank < limit:
                best = max(best or rank, rank)
    return best[1] if best else None


def _rank(row: pa.Table) -> tuple[float, str]:
    """Return when a run finished, in seconds, and its id."""
    return row["finished_at"][0].value / 1e6, row["run_id"][0].as_py()


def _records(out: Location) -> list[Entry]:
    folder = out / "runs"
    return [
        entry
        for entry in folder.files()
        if (name := entry.location.name) == entry.location.below(folder)
        and name.endswith(".parquet")
        and not name.startswith((".", "_"))
    ]


def _unless_pruned(file: Location, columns: Sequence[str] | None) -> pa.Table | None:
    """Read a record, or return None if it has been deleted since the listing."""
    try:
        return read_record(file, columns)
    except (InputError, OSError):
        if file.entry():
            raise
        return None
