"""Opens a table of CSV files or sheets. It scans them all before it decides how to read dates and numbers."""

import collections
import itertools
from collections.abc import Iterator, Mapping
from dataclasses import replace

import pyarrow as pa

from ....common.plurals import counted
from ....errors import InputError
from ....storage.location import Entry, Location
from ...spelling import cell_text, numbers, period_checks, periods
from ...spelling.ambiguity import Cell, Evidence
from ...table import columns, file_names
from ...table.conversion import convert
from ...table.findings import Finding
from ...table.input_table import InputTable, InputVersion, TableRequest
from ...table.parts import current_entry
from ...table.wide import letters, planned_total
from . import text_bytes
from .backslashes import EscapedQuotesError
from .empty_keys import empty_key_findings
from .grids import Grid, Piece
from .part import CellRules, SheetPart
from .rows import Layout, is_numeric
from .scan import BlockSummary, footer, scan
from .text_files import TextFile

_ORDERS = {"dmy": "day", "mdy": "month", "ymd": "year"}


def open_sheets(
    request: TableRequest,
    folder: Location,
    files: Mapping[Entry, Mapping[str, str | None]],
) -> InputTable:
    """Open the CSV files and workbooks of a table. `files` has the values that each path states."""
    scanned = [_open(request, folder, entry, stated) for entry, stated in files.items()]
    dates = Evidence.pooled(each.dates for each in scanned)
    marks = Evidence.pooled(evidence for each in scanned for evidence in each.marks.values())
    opened = InputTable()
    for each in scanned:
        opened.extend(each.input_table(dates, marks, len(scanned) == 1))
    return opened


def _open(
    request: TableRequest,
    folder: Location,
    listed: Entry,
    stated: Mapping[str, str | None],
) -> "_ScannedFile":
    file = listed.location
    entry = current_entry(file)
    name = file.name if file == folder else f"{folder.name}/{file.below(folder)}"
    if file_names.is_workbook(file.name):
        from .workbooks import Sheet

        return _ScannedFile(request, entry, name, Sheet(request, entry, stated, request.sheet))
    guess, has_backslashes = "UTF-8", False
    while True:
        try:
            return _ScannedFile(
                request, entry, name, TextFile(request, entry, stated, guess, has_backslashes)
            )
        except EscapedQuotesError:
            has_backslashes = True
        except text_bytes.EncodingError:
            if guess == text_bytes.WESTERN:
                raise
            guess = text_bytes.WESTERN


class _ScannedFile:
    """A file whose rows have been scanned, but whose date order and decimal mark are not yet decided."""

    def __init__(self, request: TableRequest, entry: Entry, name: str, grid: Grid) -> None:
        self.request, self.entry, self.grid, header = request, entry, grid, grid.header
        self.name = name + grid.file.removeprefix(str(entry.location))
        headings = header.wide.headings if header.wide else {}
        self.has_year = request.table == "demand" and bool(
            period_checks.year_column([*header.cells, *header.constants])
        )
        self.wide_periods = header.wide.periods if header.wide else []
        self.layout = Layout(
            grid.file,
            request.table,
            header.positions,
            {role: header.names[role] for role in header.positions},
            {k: header.cells[k] for k in headings},
            request.times,
            header.row,
            tuple(k for k, cell in enumerate(header.cells) if headings and not cell and k > min(headings)),
            header.wide.role if header.wide else "period",
        )
        if not header.positions and not headings:
            raise InputError(f"{grid.file} has none of the columns of {request.table}. Check its header.")
        self.pieces: list[tuple[Piece, BlockSummary]] = []
        first_cells: dict[str, dict[str, Cell]] = collections.defaultdict(dict)
        for piece, found in scan(grid, self.layout):
            for role in list(found.periods):
                for cell in found.periods.pop(role):
                    first_cells[role].setdefault(cell.text, cell)
            self.pieces.append((piece, found))
        self.summaries = [found for _, found in self.pieces]
        self.footer = footer(self.summaries, header.row)
        self.stop_row = self.footer[0].row if self.footer else None
        self.periods = {
            role: [cell for cell in cells.values() if self.stop_row is None or cell.row < self.stop_row]
            for role, cells in first_cells.items()
        }
        self.dates = periods.evidence_in(itertools.chain(self.wide_periods, *self.periods.values()))
        self.marks = {
            role: Evidence.pooled(found.marks[role] for found in self.summaries if role in found.marks)
            for role in (*filter(is_numeric, header.positions), *(["demand"] if headings else []))
        }

    def input_table(self, dates: Evidence, marks: Evidence, is_only_file: bool) -> InputTable:
        """Decide how to read the file, given the evidence of the whole table, and return its parts."""
        request, header, entry = self.request, self.grid.header, self.entry
        for cells in (self.wide_periods, *self.periods.values()):
            period_checks.require_clear_years(cells, request.settings.date_order is not None)
        order = request.settings.date_order or periods.resolve_order(self.dates, dates)
        decimals = {role: request.settings.decimal or self._decimal(role, marks) for role in self.marks}
        labels = header.wide.read(order) if header.wide else None
        spelt = [(self.wide_periods, labels.to_pylist())] if labels is not None and self.wide_periods else []
        for cells in self.periods.values():
            _refuse_errors(cells)
            spelt.append((cells, periods.read(cells, order).to_pylist()))
            is_whole = is_only_file and request.table == "demand" and not self.has_year
            period_checks.require_clear_values(*spelt[-1], is_whole)
        constants = {
            role: convert(
                self.grid.file,
                role,
                pa.array([header.constants[name]], pa.string()),
                request.times,
                order,
            )[0]
            for role, name in header.names.items()
            if name in header.constants
        }
        stated = {role: decimal or "point" for role, decimal in decimals.items()}
        rules = CellRules(self.layout, constants, stated, order, labels, self.stop_row, self.name)
        groups = itertools.groupby(self.pieces, lambda pair: id(pair[0]))
        parts = [self._part(rules, list(pairs)) for _, pairs in groups]
        version = InputVersion.of_file(request.table, self.grid.file, entry)
        others = [cell for k, cell in enumerate(header.cells) if cell and k not in self.layout.wide]
        opened = request.input_table(
            version,
            [part for part in parts if part.rows],
            header.names,
            [*others, *header.constants],
            entry.modified_ns,
        )
        opened.roles |= {header.wide.role, "demand"} if header.wide else set()
        opened.keyless = [self.grid.file] if header.is_keyless else []
        for cells, values in spelt:
            opened.note_periods(cells, values)
        opened.understood = [f"{self.name}: {', '.join(self._facts(order, set(decimals.values())))}"]
        opened.understood += columns.describe_columns(self.name, header.names, header.constants)
        opened.findings = [
            replace(each, example=each.example.replace(self.grid.file, self.name, 1))
            for each in self._findings()
        ]
        return opened

    def _decimal(self, role: str, table: Evidence) -> str | None:
        """Return a column's decimal mark. In a comma-separated file, 1.250 is a fraction by default."""
        doubts = [evidence.doubt.text for evidence in self.marks.values() if evidence.doubt]
        is_plain = self.grid.separator == "," and not any("," in text for text in doubts)
        usual = "point" if is_plain else None
        return numbers.DECIMAL.resolve(
            self.marks[role], Evidence.pooled(self.marks.values()), table, usual=usual
        )

    def _part(self, rules: CellRules, pairs: list[tuple[Piece, BlockSummary]]) -> SheetPart:
        notes = [cell for _, found in pairs for cell, _ in found.tail if cell in self.footer]
        rows = sum(found.rows for _, found in pairs) - len(notes)
        span = 1 if rules.labels is None else len(rules.labels)
        if self.wide_periods:
            return SheetPart(pairs[0][0], rules, rows * span, (rules.labels, [rows] * span))
        if "period" not in self.periods or notes:
            return SheetPart(pairs[0][0], rules, rows * span, None)
        counts = sum((collections.Counter(found.counts) for _, found in pairs), collections.Counter[str]())
        values = pa.array([periods.parse(word, rules.date_order) for word in counts])
        return SheetPart(
            pairs[0][0], rules, rows * span, (values, [count * span for count in counts.values()])
        )

    def _facts(self, order: str | None, decimals: set[str | None]) -> list[str]:
        header, facts = self.grid.header, list(self.grid.facts)
        if header.row > 1:
            facts.append(f"header in row {header.row}")
        facts += [f"decimal {decimal}s" for decimal in sorted(filter(None, decimals))]
        if order and (self.dates.proofs or self.dates.doubt):
            facts.append(f"dates {_ORDERS[order]} first")
        if header.wide:
            facts.append(f"wide with {counted(len(header.wide.headings), f'{header.wide.role} column')}")
        return facts

    def _findings(self) -> Iterator[Finding]:
        file, wide = self.grid.file, self.grid.header.wide
        yield from self.grid.findings
        yield from wide.findings if wide else ()
        yield from empty_key_findings(self.layout, self.summaries, self.footer)
        if not any(found.rows for found in self.summaries):
            yield Finding("no_rows", file, f"{file} has a header, but no rows")
        totals = [cell for found in self.summaries for cell in found.totals]
        for cells, kind in ((totals, "a total"), (self.footer, "a note or total below the table")):
            if cells:
                label = cell_text.shown(cells[0].text)[:60]
                example = f"{file}: row {cells[0].row} ({label!r}) is taken for {kind} and left out"
                yield Finding(kind, file, example, count=len(cells))
        for k in sorted({k for found in self.summaries for k in found.unnamed}):
            example = f"{file}: column {letters(k)} has numbers but no heading, and is left out"
            yield Finding("no_heading", file, example)
        if short := [row for found in self.summaries for row in found.short_rows]:
            example = f"{file}: row {short[0]} has fewer cells than the header"
            yield Finding("short_row", file, example, "The missing cells were read as empty.", len(short))
        for found in self.summaries:
            yield from (planned_total(cell) for cell in found.named_totals if cell not in self.footer)


def _refuse_errors(cells: list[Cell]) -> None:
    for cell in cells:
        if cell.text.startswith(cell_text.NO_VALUE):
            raise InputError(
                f"{cell._replace(text=cell_text.shown(cell.text))}, {cell_text.trouble(cell.text)}"
            )
