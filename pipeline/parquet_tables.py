"""Pins a table that is one Parquet file or a folder of them."""

from collections.abc import Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from typing import Any
from urllib.parse import unquote

import pyarrow as pa
import pyarrow.parquet as pq

from . import columns
from .errors import InputError
from .parts import BATCH_ROWS, InputChangedError, ParquetPart, reading
from .pins import Pin, Request, Source
from .storage import Entry, Location

_HIVE_NULL = "__HIVE_DEFAULT_PARTITION__"
_NOTES = (".md", ".json", ".crc", ".txt")


def pin_parquet(request: Request, location: Location, files: list[Entry]) -> Source:
    entries = [entry for entry in files if entry.location == location or _is_data(entry.location, location)]
    if not entries:
        trouble = "holds no data files" if location.is_folder() else "does not exist"
        raise InputError(
            f"{location} {trouble}. Give the {request.table} table as a Parquet file or a folder of them."
        )
    needed = [entry for entry in entries if may_be_needed(request, _hive_values(entry.location, location))]
    source = Source(is_partial=len(needed) < len(entries))
    with ThreadPoolExecutor(8) as pool:
        for pinned in pool.map(lambda entry: _pin_file(request, location, entry), needed):
            source.extend(pinned)
    return source


def _is_data(file: Location, folder: Location) -> bool:
    steps = (file.below(folder) or "").split("/")
    is_hidden = any(step.startswith((".", "_")) and "=" not in step for step in steps)
    return not is_hidden and not file.name.lower().endswith(_NOTES)


def _hive_values(file: Location, folder: Location) -> dict[str, str | None]:
    """Kept as text, so that `sku=007` stays 007."""
    pairs = (step.split("=", 1) for step in (file.below(folder) or "").split("/")[:-1] if "=" in step)
    return {unquote(name): None if value == _HIVE_NULL else unquote(value) for name, value in pairs}


def may_be_needed(request: Request, constants: Mapping[str, str | None]) -> bool:
    return all(
        request.selection.may_hold(request.table, key, value or "", value or "")
        for name, value in constants.items()
        if (key := request.key_named(name))
    )


def _pin_file(request: Request, folder: Location, listed: Entry) -> Source:
    file = str(listed.location)
    if (entry := listed.location.pinned()) is None:
        raise InputChangedError(f"{file} changed during the run. Start a new run.")
    with reading(entry) as opened:
        metadata = pq.read_metadata(opened)
        schema = metadata.schema.to_arrow_schema()
    constants = {k: v for k, v in _hive_values(entry.location, folder).items() if k not in schema.names}
    theirs = [*schema.names, *constants]
    names = request.match(file, theirs)
    pin = Pin(request.table, file, entry.size, f"{entry.modified_ns} {entry.tag}".strip())
    parts = file_parts(request, entry, metadata, names, constants)
    return request.source(pin, parts, names, theirs, entry.modified_ns)


def file_parts(
    request: Request, entry: Entry, metadata: Any, names: dict[str, str], constants: dict[str, str | None]
) -> list[ParquetPart]:
    """The file's row groups, but for those whose statistics show that --where has no use for them."""
    file = str(entry.location)
    request.check_types(
        file, names, metadata.schema.to_arrow_schema(), lambda name: _is_empty(metadata, name)
    )
    for ours, name in names.items():
        if name in constants:
            columns.convert(file, ours, pa.array([constants[name]], pa.string()), request.allow_times)

    parts = []
    for groups in _runs_of_row_groups(metadata, _needed_row_groups(request, metadata, names)):
        rows = sum(metadata.row_group(group).num_rows for group in groups)
        sku = constants.get(names.get("sku", ""))
        sku_range = (sku, sku) if sku else _sku_range(metadata, groups, names.get("sku", ""))
        parts.append(ParquetPart(entry, groups, rows, sku_range, names, constants, request.allow_times))
    return parts


def _needed_row_groups(request: Request, metadata: Any, names: dict[str, str]) -> list[int]:
    groups, selection = list(range(metadata.num_row_groups)), request.selection
    if not selection.on_keys and selection.skus is None:
        return groups
    paths = [metadata.schema.column(k).path for k in range(metadata.num_columns)]

    def may_hold(group: int, key: str) -> bool:
        statistics = metadata.row_group(group).column(paths.index(names[key])).statistics
        if statistics is None or not statistics.has_min_max:
            return True
        has_empty = statistics.null_count != 0
        if statistics.logical_type.type == "STRING":
            bounds = _text_bounds(statistics)
            return bounds is None or selection.may_hold(request.table, key, *bounds, has_empty)
        if statistics.physical_type in ("INT32", "INT64") and statistics.logical_type.type in ("NONE", "INT"):
            return selection.may_hold_numbers(request.table, key, statistics.min, statistics.max, has_empty)
        return True

    stored = [key for key in columns.KEY if names.get(key) in paths]
    return [group for group in groups if all(may_hold(group, key) for key in stored)]


def _is_empty(metadata: Any, name: str) -> bool:
    """A writer has to guess the type of a column without values, so its type proves nothing."""
    paths = [metadata.schema.column(k).path for k in range(metadata.num_columns)]
    if name not in paths:
        return False
    groups = (metadata.row_group(group) for group in range(metadata.num_row_groups))
    chunks = (group.column(paths.index(name)) for group in groups if group.num_rows)
    return all(chunk.is_stats_set and chunk.statistics.null_count == chunk.num_values for chunk in chunks)


def _runs_of_row_groups(metadata: Any, groups: list[int]) -> Iterator[tuple[int, ...]]:
    """Small row groups are read together."""
    run: list[int] = []
    rows = 0
    for group in groups:
        if size := metadata.row_group(group).num_rows:
            if run and rows + size > BATCH_ROWS // 4:
                yield tuple(run)
                run, rows = [], 0
            run.append(group)
            rows += size
    if run:
        yield tuple(run)


def _sku_range(metadata: Any, groups: tuple[int, ...], name: str) -> tuple[str, str] | None:
    """Statistics count only for text: whole numbers sort in another order than their digits do."""
    paths = [metadata.schema.column(k).path for k in range(metadata.num_columns)]
    if name not in paths or metadata.schema.column(paths.index(name)).logical_type.type != "STRING":
        return None
    bounds: list[str] = []
    for group in groups:
        statistics = metadata.row_group(group).column(paths.index(name)).statistics
        if statistics is None or not statistics.has_min_max or statistics.null_count != 0:
            return None
        if (pair := _text_bounds(statistics)) is None:
            return None
        bounds += pair
    return min(bounds), max(bounds)


def _text_bounds(statistics: Any) -> tuple[str, str] | None:
    try:
        return statistics.min_raw.decode(), statistics.max_raw.decode()
    except UnicodeDecodeError:  # A writer may cut a bound in the middle of a character.
        return None
