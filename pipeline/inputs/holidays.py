"""Reads the list of holidays, which a calendar of working days leaves out."""

import csv
import datetime
import io

import pyarrow as pa
import pyarrow.parquet as pq

from ..common.calendar import stamp_of
from ..errors import InputError
from ..options import option
from ..settings import PlanningSettings
from ..storage.location import Entry, Location
from .formats.sheets import text_bytes
from .spelling import cell_text, periods
from .spelling.ambiguity import Cell
from .spelling.times import to_microseconds
from .table import file_names
from .table.parts import open_unchanged
from .table.wide import letters

_MAX_BYTES = 1_000_000
_MAX_ROWS = 20_000
_FORM = "Give one date on each row, as in 2027-12-25."


def read_holidays(settings: PlanningSettings) -> list[int]:
    """Return the stamps of the dates in the file `holidays`, which has one column of them."""
    if settings.holidays is None:
        return []
    path, sheet = file_names.split_sheet(settings.holidays)
    location = Location.parse(path)
    if location.is_folder() or (entry := location.entry()) is None:
        raise InputError(f"{option('holidays', settings.holidays)} is not a file. Give a file of dates.")
    if entry.size > _MAX_BYTES:
        raise InputError(f"{location} is past the limit of {_MAX_BYTES / 1e6:g} MB for holidays. {_FORM}")
    rows = _rows(entry, sheet, settings.encoding)
    _require_few(entry, len(rows))
    cells = _date_cells(str(location), rows)
    order = settings.date_order or periods.resolve_order(periods.evidence_in(cells))
    for cell in cells:
        if not _is_day(cell.text):
            raise InputError(f"{cell}, which is not a day. {_FORM}")
    return sorted({stamp_of(day) for day in periods.read(cells, order).to_pylist()})


def _require_few(entry: Entry, rows: int) -> None:
    if rows > _MAX_ROWS:
        raise InputError(f"{entry.location} is past the limit of {_MAX_ROWS:,} rows for holidays. {_FORM}")


def _rows(entry: Entry, sheet: str | None, encoding: str | None) -> list[list[str]]:
    if file_names.is_workbook(entry.location.name):
        from .formats.sheets.workbooks import Workbook

        book = Workbook(entry)
        title = book.named(sheet or "holidays") or (book.titles[0] if len(book.titles) == 1 else None)
        if title is None or (sheet and not book.named(sheet)):
            raise InputError(
                f"{book.file} has no sheet {sheet or 'holidays'}. Name the one that has the dates, as in "
                f"{option('holidays', f'{book.file}#{book.titles[-1]}')}."
            )
        return [[cell_text.shown(cell) for cell in row] for row in book.rows(title)]
    with open_unchanged(entry) as file:
        if entry.location.name.lower().endswith(".parquet"):
            _require_few(entry, pq.read_metadata(file).num_rows)
            table = pq.read_table(file)
            rows = zip(*(to_microseconds(column).to_pylist() for column in table.columns), strict=True)
            return [table.column_names, *([str(v or "") for v in row] for row in rows)]
        data = file.read()
    encoding = text_bytes.stated_encoding(str(entry.location), data) or encoding or "utf-8"
    # Only the dates are read, so a holiday's name may be in any encoding.
    text = data.decode(encoding, "replace").lstrip("\ufeff")
    separator = next((mark for mark in "\t;" if mark in text.lstrip().partition("\n")[0]), ",")
    try:
        return list(csv.reader(io.StringIO(text, newline=""), delimiter=separator))
    except csv.Error as error:
        raise InputError(f"{entry.location} cannot be read: {error}. {_FORM}") from None


def _date_cells(file: str, rows: list[list[str]]) -> list[Cell]:
    """Return the cells of the one column that has dates, without its heading and any comment lines."""
    filled = [
        (number, _without_midnight(row))
        for number, row in enumerate(rows, 1)
        if "".join(row).strip() and not row[0].startswith("#")
    ]
    dated = sorted({k for _, row in filled for k, word in enumerate(row) if _is_day(word)})
    if len(dated) != 1:
        found = f"dates in columns {' and '.join(map(letters, dated[:2]))}" if dated else "no dates"
        raise InputError(f"{file} has {found}. {_FORM}")
    (k,) = dated
    cells = [Cell(file, number, letters(k), row[k] if k < len(row) else "") for number, row in filled]
    has_heading = not any(letter.isdigit() for letter in cells[0].text)
    return cells[has_heading:]


def _without_midnight(row: list[str]) -> list[str]:
    words = pa.array([word.strip() for word in row], pa.string())
    return list(periods.with_dashes(periods.without_times(words, False)).to_pylist())


def _is_day(word: str) -> bool:
    dates = (periods.parse(word, order) for order in ("dmy", "mdy"))
    return any(isinstance(date, datetime.date) for date in dates) and periods.unit(word) is None
