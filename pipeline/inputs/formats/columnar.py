"""Opens a table whose columns have types, such as a Parquet file or a DataFrame.

A format implements `Columnar`. This module does the rest: it matches the columns, finds the periods of wide
demand, works out the order of day and month, and checks how periods are numbered.
"""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Protocol

import pyarrow as pa

from ...common.plurals import counted
from ...errors import InputError
from ..spelling import period_checks, periods
from ..spelling.ambiguity import Cell, Evidence
from ..table import columns, forecast_tools, wide
from ..table.conversion import holds_text
from ..table.file_names import stem
from ..table.findings import Finding
from ..table.input_table import InputTable, InputVersion, TableRequest
from ..table.layouts import Content, TableLayout, content_of, read_layout
from ..table.parts import BATCH_ROWS, Part
from .pandas_metadata import range_indexes

_PLAIN_PERIOD = re.compile(r"\d+|\d{4}-\d\d-\d\d")


class Columnar(Protocol):
    """One file of a table, or a whole table in memory. Columns go by the names that they have in it."""

    schema: pa.Schema
    version: InputVersion
    """Its `path` is what messages call the data."""
    changed_ns: int
    format_name: str
    file_name: str
    table_name: str
    """The name of the folder that holds the table, or `file_name` if this is all of it."""
    is_whole_table: bool
    constants: Mapping[str, str | None]
    """Further columns that have one value throughout, such as those in a hive path."""

    def bounds(self, name: str) -> list[str]:
        """Return pairs of a least and a greatest value that cover a column, or [] if none are known."""

    def distinct(self, names: list[str]) -> list[dict[str, str]]:
        """Return each combination of values in some columns, as text. Rows with an empty cell are skipped."""

    def date_texts(self, name: str) -> set[str]:
        """Return the values of a text column. It may return none if all are known to start with a year."""

    def parts(
        self, request: TableRequest, names: dict[str, str], constants: dict[str, str | None], batch_rows: int
    ) -> Sequence[Part]:
        """Check the types of the columns in `names`, and return parts that read `batch_rows` at a time."""


def open_with_date_order(
    request: TableRequest, open_each: Callable[[TableRequest], Sequence[InputTable | Evidence]]
) -> InputTable:
    """Join the files of a table. If some have dates such as 03/04/2027, all decide the order together."""
    opened = open_each(request)
    if evidence := [each for each in opened if isinstance(each, Evidence)]:
        settings = replace(request.settings, date_order=periods.resolve_order(Evidence.pooled(evidence)))
        return open_with_date_order(replace(request, settings=settings), open_each)
    table = InputTable()
    for each in opened:
        assert isinstance(each, InputTable)
        table.extend(each)
    table.understood = list(dict.fromkeys(table.understood))
    return table


def open_columnar(request: TableRequest, data: Columnar) -> InputTable | Evidence:
    """Open the data. If its dates need an order of day and month first, return what it shows about that."""
    file, stored, order = data.version.path, data.schema.names, request.settings.date_order
    layout = _read_layout(request, data)
    names, constants, found = layout.names, layout.constants, layout.wide
    headings = [*stored, *constants]
    if order is None:
        cells = found.periods if found else []
        cells = cells or _text_periods(request, data, names, constants)
        period_checks.require_clear_years(cells, False)
        if (evidence := periods.evidence_in(cells)).proofs or evidence.doubt:
            return evidence
    demand = {wide.column_of(t): stored[k] for t, k in enumerate(found.headings if found else ())}
    labels = found.read(order) if found else None
    parts = data.parts(request, names | demand, constants, max(1, BATCH_ROWS // max(1, len(demand))))
    wide_parts = [wide.WidePart(part, labels, found.role) for part in parts] if found else []
    period_headings = set(demand.values())
    others = [name for name in headings if name not in period_headings]
    table = request.input_table(data.version, wide_parts or parts, names, others, data.changed_ns)
    shape = f", wide with {counted(len(demand), f'{found.role} column')}" if found else ""
    table.understood = [
        f"{data.table_name}: {data.format_name}{shape}",
        *columns.describe_columns(data.table_name, names, constants),
    ]
    table.keyless = [file] if layout.is_keyless else []
    if found and labels is not None and found.periods:
        table.note_periods(found.periods, labels.to_pylist())
    elif "period" in names:
        table.note_periods(*_numbered_periods(request, data, names["period"], constants))
    if found:
        table.roles |= {found.role, "demand"}
        table.findings = list(found.findings)
        if totals := sum(part.count_totals() for part in wide_parts):
            example = f"{file}: a row is taken for a total and left out"
            table.findings.append(Finding("a total", file, example, count=totals))
    return table


def _read_layout(request: TableRequest, data: Columnar) -> TableLayout:
    """Match the columns, and refuse a pandas index that is needed but was not stored."""
    file, stored = data.version.path, data.schema.names

    def content(position: int) -> Content:
        kind = data.schema.field(position).type
        if pa.types.is_null(kind):
            return "nothing"
        if pa.types.is_integer(kind) or pa.types.is_floating(kind) or pa.types.is_decimal(kind):
            return "numbers"
        is_date = holds_text(kind) and content_of(data.bounds(stored[position])) == "dates"
        return "dates" if is_date or pa.types.is_temporal(kind) else "text"

    for name in range_indexes(data.schema):
        renamed = map(columns.plain, request.settings.column.values())
        usual = forecast_tools.NAMES if request.table == "demand" else ()
        if columns.plain(name) in (*columns.KNOWN[request.table], *usual, *renamed):
            raise InputError(
                f"{file}: {name} is a pandas RangeIndex, whose values are not stored as a column. Call "
                "reset_index() on the DataFrame, and save it again."
            )
    return read_layout(request, file, 0, stored, data.constants, stem(data.file_name), content)


def _text_periods(
    request: TableRequest, data: Columnar, names: dict[str, str], constants: dict[str, str | None]
) -> list[Cell]:
    """Return the periods that are stored as text and may depend on the order of day and month."""
    cells = []
    for name in (names[role] for role in columns.PERIODS if role in names):
        words = {word} if (word := constants.get(name)) and not _PLAIN_PERIOD.fullmatch(word) else set()
        if name in data.schema.names:
            kind = data.schema.field(name).type
            if holds_text(kind.value_type if pa.types.is_dictionary(kind) else kind):
                words |= data.date_texts(name)
        if stated := sorted(filter(None, words)):
            days = request.times.without_times(data.version.path, pa.array(stated, pa.string()))
            cells += [Cell(data.version.path, 0, name, word) for word in days.unique().to_pylist()]
    return cells


def _numbered_periods(
    request: TableRequest, data: Columnar, period: str, constants: Mapping[str, str | None]
) -> tuple[list[Cell], list[object]]:
    """Return the spellings and numbers of weeks or months that lack a year, after checking them."""
    file, stated = data.version.path, constants.get(period)
    bounds = list(filter(None, [stated])) if period in constants else data.bounds(period)
    if request.table == "demand":
        period_checks.require_true_months([Cell(file, 0, period, bound) for bound in bounds[:2]])
    if not bounds or not all(map(period_checks.is_within_a_year, bounds)):
        return [], []
    if period.lower() not in ("week", "month") and not periods.unit(bounds[0]):
        return [], []
    words = bounds if stated else [row[period] for row in data.distinct([period])]
    cells = [Cell(file, 0, period, word) for word in words if period_checks.is_within_a_year(word)]
    values = periods.read(cells, None).to_pylist()
    if request.table == "demand" and not period_checks.year_column([*data.schema.names, *constants]):
        period_checks.require_clear_values(cells, values, data.is_whole_table)
    return cells, values


def distinct_rows(tables: Iterable[pa.Table], names: list[str]) -> list[dict[str, str]]:
    """Return what `Columnar.distinct` does, from tables that have just those columns."""
    rows: dict[tuple[str, ...], None] = {}
    for table in tables:
        distinct = table.drop_null().group_by(names, use_threads=False).aggregate([])
        rows |= dict.fromkeys(tuple(str(row[name]) for name in names) for row in distinct.to_pylist())
    return [dict(zip(names, row, strict=True)) for row in rows]
