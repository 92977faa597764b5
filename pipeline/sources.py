"""Finds the input tables and pins them: which files, of which size and version, with which columns."""

import difflib
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from typing import Any, NamedTuple
from urllib.parse import unquote

import pyarrow as pa
import pyarrow.parquet as pq

from . import columns
from .errors import InputError
from .parts import BATCH_ROWS, ParquetPart, Part, reading
from .settings import TABLES, Settings
from .storage import Entry, Location

_HIVE_NULL = "__HIVE_DEFAULT_PARTITION__"
_NOTES = (".md", ".json", ".crc", ".txt")


class Pin(NamedTuple):
    """What the run record keeps of one input file."""

    table: str
    path: str
    size: int
    version: str


@dataclass
class Source:
    """One input table. `parts` pairs each part with the name to give it in a message."""

    parts: list[tuple[str, Part]] = field(default_factory=list)
    pins: list[Pin] = field(default_factory=list)
    ours: set[str] = field(default_factory=set)
    theirs: set[str] = field(default_factory=set)
    ignored: set[str] = field(default_factory=set)

    def extend(self, other: "Source") -> None:
        self.parts += other.parts
        self.pins += other.pins
        self.ours |= other.ours
        self.theirs |= other.theirs
        self.ignored |= other.ignored


def pin_tables(settings: Settings) -> dict[str, Source]:
    """All three tables. One that is absent has no parts."""
    found = _find_tables(settings)
    out = Location.parse(settings.out)
    sources = {table: Source() for table in TABLES}
    for table, location in found.items():
        if out == location or out.below(location) is not None:
            raise InputError(f"--out {out} lies inside the {table} table. Give a folder outside it.")
        sources[table] = _pin_table(table, location, settings)
    present = {columns.plain(name) for source in sources.values() for name in source.theirs}
    for ours, theirs in settings.column.items():
        if columns.plain(theirs) not in present:
            raise InputError(f"--column {ours}={theirs}: no table has a column {theirs}. Check its spelling.")
    return sources


def unread_warnings(settings: Settings, sources: dict[str, Source]) -> list[str]:
    """Warnings for files in INPUT, such as tier.parquet, that seem meant as a table which is absent."""
    if settings.input is None or not (folder := Location.parse(settings.input)).is_folder():
        return []
    absent = [table for table, source in sources.items() if not source.pins]
    return [
        f"{child} is not read. If it is the {close[0]} table, save it as {close[0]}.parquet."
        for child in folder.children()
        if (close := difflib.get_close_matches(child.name.lower().partition(".")[0], absent, 1, cutoff=0.75))
    ]


def _find_tables(settings: Settings) -> dict[str, Location]:
    found = {table: Location.parse(path) for table in TABLES if (path := getattr(settings, table))}
    if settings.input is None:
        return found
    folder = Location.parse(settings.input)
    if folder.entry():
        return {"demand": folder} | found
    if not folder.is_folder():
        raise InputError(f"{folder} does not exist. Give a folder that holds demand.parquet or demand/.")
    children = folder.children()
    for table in TABLES:
        candidates = [child for child in children if child.name.lower() in (table, f"{table}.parquet")]
        if len(candidates) > 1 and table not in found:
            names = " and ".join(candidate.name for candidate in candidates)
            raise InputError(f"{folder} holds both {names}. Remove one, or choose with --{table}.")
        if candidates:
            found.setdefault(table, candidates[0])
    if "demand" not in found:
        raise InputError(f"{folder} holds no demand.parquet or demand/. Add it, or name it with --demand.")
    return found


def _pin_table(table: str, location: Location, settings: Settings) -> Source:
    entries = [entry] if (entry := location.entry()) else list(_data_files(location))
    if not entries:
        trouble = "holds no data files" if location.is_folder() else "does not exist"
        raise InputError(
            f"{location} {trouble}. Give the {table} table as a Parquet file or a folder of them."
        )
    source = Source()
    with ThreadPoolExecutor(8) as pool:
        for pinned in pool.map(lambda entry: _pin_file(table, location, entry, settings), entries):
            source.extend(pinned)
    return source


def _data_files(folder: Location) -> Iterator[Entry]:
    for entry in folder.files():
        steps = (entry.location.below(folder) or "").split("/")
        is_hidden = any(step.startswith((".", "_")) and "=" not in step for step in steps)
        if not is_hidden and not entry.location.name.lower().endswith(_NOTES):
            yield entry


def _hive_values(file: Location, folder: Location) -> dict[str, str | None]:
    """Kept as text, so that `sku=007` stays 007."""
    pairs = (step.split("=", 1) for step in (file.below(folder) or "").split("/")[:-1] if "=" in step)
    return {unquote(name): None if value == _HIVE_NULL else unquote(value) for name, value in pairs}


def _pin_file(table: str, folder: Location, entry: Entry, settings: Settings) -> Source:
    file = str(entry.location)
    with reading(entry) as opened:
        metadata = pq.read_metadata(opened)
        schema = metadata.schema.to_arrow_schema()
    constants = {k: v for k, v in _hive_values(entry.location, folder).items() if k not in schema.names}
    theirs = [*schema.names, *constants]
    names = columns.match(table, file, theirs, settings.column)
    for ours, name in names.items():
        if name in constants:
            columns.convert(file, ours, pa.array([constants[name]], pa.string()), settings.bucket is not None)
            continue
        kind = schema.field(name).type
        if (wanted := columns.wanted_instead(ours, kind)) and not _is_empty(metadata, name):
            raise InputError(f"{file}: column {name} holds {kind} values. Save it as {wanted}.")

    parts: list[tuple[str, Part]] = []
    for groups in _runs_of_row_groups(metadata):
        rows = sum(metadata.row_group(group).num_rows for group in groups)
        sku = constants.get(names["sku"])
        sku_range = (sku, sku) if sku else _sku_range(metadata, groups, names["sku"])
        part = ParquetPart(entry, groups, rows, sku_range, names, constants, settings.bucket is not None)
        parts.append((file, part))
    pin = Pin(table, file, entry.size, str(entry.modified_ns))
    return Source(parts, [pin], set(names), set(theirs), set(theirs) - set(names.values()))


def _is_empty(metadata: Any, name: str) -> bool:
    """A writer has to guess the type of a column without values, so its type proves nothing."""
    paths = [metadata.schema.column(k).path for k in range(metadata.num_columns)]
    if name not in paths:
        return False
    groups = (metadata.row_group(group) for group in range(metadata.num_row_groups))
    chunks = (group.column(paths.index(name)) for group in groups if group.num_rows)
    return all(chunk.is_stats_set and chunk.statistics.null_count == chunk.num_values for chunk in chunks)


def _runs_of_row_groups(metadata: Any) -> Iterator[tuple[int, ...]]:
    """Small row groups are read together."""
    run: list[int] = []
    rows = 0
    for group in range(metadata.num_row_groups):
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
    bounds = []
    for group in groups:
        statistics = metadata.row_group(group).column(paths.index(name)).statistics
        if statistics is None or not statistics.has_min_max or statistics.null_count != 0:
            return None
        try:
            bounds += [statistics.min_raw.decode(), statistics.max_raw.decode()]
        except UnicodeDecodeError:  # A writer may cut a bound in the middle of a character.
            return None
    return min(bounds), max(bounds)
