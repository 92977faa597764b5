"""Picks out the rows of a block that hold data, without empty rows, totals and repeated headers."""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from .....solver.model.batch import Ints
from .....solver.model.parameters import WORD_PARAMETERS
from ....errors import InputError
from ...spelling import cell_text, key_text, periods
from ...spelling.ambiguity import Cell
from ...spelling.cell_text import Mask
from ...spelling.times import TimeRules
from ...table import columns
from ...table.wide import row_by_row
from .grids import Block


@dataclass(frozen=True)
class Layout:
    """Says where lotwise's columns are in a file."""

    file: str
    table: str
    positions: dict[str, int]
    headings: dict[str, str]
    wide: dict[int, str]
    """The headings of the columns that are periods or SKUs, by position."""
    times: TimeRules
    header_row: int
    unnamed: tuple[int, ...]
    """The columns without a heading that come after the first period."""
    across: str
    """The role of the headings in `wide`: period or sku."""


def is_numeric(role: str) -> bool:
    return role not in (*columns.TEXT, *columns.PERIODS) and not role.startswith(columns.WHERE)


class SheetRows:
    """The data rows of a block. `cells` has text and periods as dictionaries, and numbers as text."""

    def __init__(self, layout: Layout, block: Block, stop_row: int | None = None) -> None:
        self.layout = layout
        wanted = sorted({*layout.positions.values(), *layout.wide})
        raw = dict(zip(wanted, block.cells(wanted), strict=True))
        self.cells = {role: self._tidy(role, raw[position]) for role, position in layout.positions.items()}
        if layout.wide:
            self.cells["demand"] = cell_text.trimmed(row_by_row([raw[position] for position in layout.wide]))
        self.numbers: Ints = np.arange(len(raw[wanted[0]])) + block.first_row
        self.filled = sum((self._filled(role) for role in self.cells), np.zeros(len(self), np.int32))
        is_data = (self.filled > 0) & ~self._is_header() & ~self._is_units() & ~self._is_rule()
        self.totals = [] if layout.table == "scenarios" else self._totals(block, is_data)
        is_data[np.array([cell.row - block.first_row for cell in self.totals], np.int64)] = False
        self._keep(is_data if stop_row is None else is_data & (self.numbers < stop_row))

    def __len__(self) -> int:
        return len(self.numbers)

    def span(self, role: str) -> int:
        """Return how many cells one row has for a role: one for each period of wide demand, otherwise 1."""
        return len(self.layout.wide) if role == "demand" and self.layout.wide else 1

    def cite(self, role: str, position: int) -> Cell:
        row, period = divmod(position, self.span(role))
        is_wide = role not in self.layout.positions
        heading = list(self.layout.wide.values())[period] if is_wide else self.layout.headings[role]
        stored = self.cells[role][position].as_py() or ""
        text = stored.removeprefix(cell_text.NUMBER) or stored  # A cell that is filled always has text.
        return Cell(self.layout.file, int(self.numbers[row]), heading, text)

    def has(self, role: str) -> Mask:
        return self._filled(role) > 0

    @property
    def _label(self) -> str:
        """The role of the column that says what a row is about."""
        return "sku" if "sku" in self.cells or self.layout.table != "demand" else "period"

    def _tidy(self, role: str, cells: pa.Array) -> pa.Array:
        if is_numeric(role):
            return cell_text.trimmed(cells)
        encoded = cells.dictionary_encode()
        distinct = cell_text.tidied(encoded.dictionary)
        if role in ("location", "source", *WORD_PARAMETERS, *columns.PERIODS):
            distinct = pc.replace_substring_regex(distinct, cell_text.NULL, "")
        if role in columns.LABELS:
            distinct = pc.replace_substring_regex(distinct, f"{cell_text.NULL}|{cell_text.ERROR}.*", "")
        if role in ("valid_from", "valid_to"):  # ERP systems write these for an open end.
            distinct = pc.replace_substring_regex(distinct, r"^(0000-?00-?00|00[./]00[./]0000|-)$", "")
            distinct = pc.replace_substring_regex(distinct, "^99991231$", "9999-12-31")
        if role in columns.PERIODS:
            distinct = pc.replace_substring_regex(distinct, "^NA$", "")
            distinct = periods.with_dashes(self.layout.times.without_times(self.layout.file, distinct))
        return cell_text.rewritten(encoded, key_text.normalised(distinct))

    def _filled(self, role: str) -> Ints:
        cells = self.cells[role]
        is_filled = cell_text.mask(pc.not_equal(cells, "") if is_numeric(role) else cells.is_valid())
        return np.asarray(is_filled.reshape(len(self), self.span(role)).sum(axis=1, dtype=np.int32))

    def _is_header(self) -> Mask:
        """Mark repeats of the header, as in printed pages and in files joined end to end."""
        same = np.full(len(self), bool(self.layout.headings))
        for role, heading in self.layout.headings.items():
            if same.any():
                cells = self.cells[role]
                found = pc.equal(cells if is_numeric(role) else cells.dictionary, heading)
                same &= cell_text.mask(found if is_numeric(role) else found.take(cells.indices))
        if (role := self._label) in self.layout.headings:
            labels = self.cells[role]
            if (is_heading := pc.equal(labels.dictionary, self.layout.headings[role])).true_count:
                self._require_same_headings(np.flatnonzero(cell_text.mask(is_heading.take(labels.indices))))
        return same

    def _require_same_headings(self, rows: Ints) -> None:
        """Refuse a second header that differs. The rows below it would be read in the wrong columns."""
        for role, cells in self.cells.items():
            own = self.layout.headings.get(role)
            expected = pa.array(list(self.layout.wide.values()) if own is None else [own])
            positions = (rows[:, None] * len(expected) + np.arange(len(expected))).ravel()
            found = cell_text.tidied(cells.take(positions).cast(pa.string()).fill_null(""))
            differs = cell_text.mask(pc.not_equal(found, expected.take(positions % len(expected))))
            if differs.any():
                raise InputError(
                    f"{self.cite(role, int(positions[differs.argmax()]))}, in a second header that differs "
                    "from the first. Keep one header, or save each table as a file of its own."
                )

    def _is_rule(self) -> Mask:
        """Mark the lines of dashes that printed reports draw."""
        if (
            self._label not in self.cells
            or not (found := cell_text.matches(self.cells[self._label], cell_text.RULE)).any()
        ):
            return np.zeros(len(self), np.bool_)
        for role, cells in self.cells.items():
            found &= ~cell_text.matches(cells, r"\d").reshape(len(self), self.span(role)).any(axis=1)
        return found

    def _is_units(self) -> Mask:
        """Mark a row of units right below the header, which has no key and no digit."""
        found: Mask = self.numbers == self.layout.header_row + 1
        if not found.any() or self._label not in self.cells or self.has(self._label)[0]:
            return np.zeros(len(self), np.bool_)
        has_digit = any(
            cell_text.matches(cells[: self.span(role)], r"\d").any() for role, cells in self.cells.items()
        )
        return found & (not has_digit)

    def _totals(self, block: Block, is_data: Mask) -> list[Cell]:
        """Return the totals rows. A label such as North Total counts only with no key or no period."""
        needed = ["sku"]
        if self.layout.table == "demand":
            has_locations = "location" in self.cells and (is_data & self.has("location")).any()
            needed += ["period", "location"] if has_locations else ["period"]
        is_whole = np.logical_and.reduce(
            [is_data, *(self.has(role) for role in needed if role in self.cells)]
        )
        is_partial = is_data & ~is_whole
        found: dict[int, Cell] = {}
        for role in (role for role in ("period", "location", "sku") if role in self.cells):
            is_total = is_data & cell_text.matches(self.cells[role], cell_text.TOTAL)
            if role == self._label and self.layout.wide:
                is_total |= is_data & cell_text.matches(self.cells[role], cell_text.SUMMARY)
            if is_partial.any() or role == "period":
                is_total |= (is_partial | (role == "period")) & cell_text.matches(
                    self.cells[role], cell_text.NAMED_TOTAL
                )
            found |= {row: self.cite(role, row) for row in np.flatnonzero(is_total).tolist()}
        if "sku" in self.cells and len(keyless := np.flatnonzero(is_data & ~self.has("sku"))):
            others = [k for k in range(block.width) if k not in self.layout.wide]
            for cells in block.cells(others):
                labels = cell_text.tidied(cells.take(keyless))
                for k in np.flatnonzero(cell_text.matches(labels, cell_text.NAMED_TOTAL)).tolist():
                    found.setdefault(
                        int(keyless[k]), self.cite("sku", keyless[k])._replace(text=labels[k].as_py())
                    )
        return [found[row] for row in sorted(found)]

    def _keep(self, kept: Mask) -> None:
        if not kept.all():
            self.cells = {
                role: cells.filter(kept.repeat(self.span(role))) for role, cells in self.cells.items()
            }
            self.numbers, self.filled = self.numbers[kept], self.filled[kept]
