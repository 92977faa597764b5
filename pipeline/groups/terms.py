"""Reads and checks the tables `suppliers` and `resources`, which every shard has whole.

A supplier or a resource with a bad row gets a *problem*: the reason why its items are `invalid`.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from ...solver.groups.model import RESOURCE_COLUMNS, SUPPLIER_COLUMNS, resource_terms, supplier_terms
from ...solver.model.batch import STATED_NAN, Floats, Ints, Records
from ...solver.model.parameters import Parameter
from ...solver.model.validation import outside
from ..batching.rules import PlanningRules
from ..common.calendar import Calendar, spell, weekdays
from ..common.cells import numbers, stamps
from ..common.keys import encode
from ..common.weekdays import parse_weekdays
from ..errors import InputError
from ..inputs.table.columns import UNREADABLE, UNREADABLE_ROW

Problems = Iterator[tuple[int, str]]
"""Rows of a table, each with what is wrong with it."""
_ALL_LOCATIONS = (
    "one resource serves all locations. Give each site's resource its own name, and move the column location "
    "to usage."
)


def column_values(table: pa.Table, columns: Sequence[Parameter]) -> dict[str, Floats]:
    """Return these columns as numbers. One that the table lacks is empty."""
    return {
        name: numbers(table[name]) if name in table.column_names else np.full(len(table), np.nan)
        for name in (column.name for column in columns)
    }


def texts(table: pa.Table, name: str) -> list[str | None]:
    """Return a column of text, with None for an empty cell."""
    values, (codes,) = encode([table], name)
    found: list[str | None] = values.take(codes).to_pylist()
    return found


def bad_cells(
    table: pa.Table, values: Mapping[str, Floats], columns: Sequence[Parameter], owner: Callable[[int], str]
) -> Problems:
    """Yield the rows with a cell that is unreadable, missing or out of range. `owner` names a row."""
    if UNREADABLE in table.column_names:
        for row in np.flatnonzero(table[UNREADABLE].is_valid().to_numpy()).tolist():
            yield row, f"row {table[UNREADABLE_ROW][row].as_py()} of {table[UNREADABLE][row].as_py()}"
    for column in columns:
        cells = values[column.name]
        for row in outside(cells, column.domain).tolist():
            value = np.nan if cells[row] == STATED_NAN else cells[row]
            yield row, f"{owner(row)} has {column.name} {value:.15g}. Give {column.domain.words}."
        for row in np.flatnonzero(np.isnan(cells) & column.required).tolist():
            yield row, f"{owner(row)} has no {column.name}. Give {column.domain.words}."


def supplier_name(supplier: str | None, location: str | None) -> str:
    """Return how messages name a supplier's orders for one location."""
    return f"{supplier}" + (f" at {location}" if location else "")


@dataclass(frozen=True)
class Suppliers:
    """Holds the rows of `suppliers`."""

    row_of: dict[tuple[str | None, str | None], int]
    """By supplier and location. A row with no location serves those that have none of their own."""
    terms: Records
    order_days: NDArray[np.bool_]
    """[row, weekday]"""
    problems: dict[int, str]

    @classmethod
    def of(cls, rules: PlanningRules, table: pa.Table) -> Self:
        locations = texts(table, "location") if rules.has_location else [None] * len(table)
        keys = list(zip(texts(table, "supplier"), locations, strict=True))
        values = column_values(table, SUPPLIER_COLUMNS)
        if rules.zero_means_none:
            values |= {n: np.where(values[n] == 0, np.nan, values[n]) for n in ("truck_size", "free_from")}
        row_of = {key: row for row, key in enumerate(keys) if key[0]}

        def owner(row: int) -> str:
            return f"supplier {supplier_name(*keys[row])}"

        found = [
            (row, f"{owner(row)} has several rows. Keep one.")
            for row, key in enumerate(keys)
            if row_of.get(key, row) != row
        ]
        found += bad_cells(table, values, SUPPLIER_COLUMNS, owner)
        for row in np.flatnonzero((values["truck_cost"] > 0) & np.isnan(values["truck_size"])).tolist():
            trouble = f"has truck_cost {values['truck_cost'][row]:.15g} but no truck_size"
            found.append((row, f"{owner(row)} {trouble}. Give truck_size, or use order_cost."))
        order_days = np.ones((len(table), 7), np.bool_)
        for row, text in enumerate(texts(table, "order_days")):
            if text and (ending := _read_order_days(rules.calendar, text, order_days[row])):
                found.append((row, f"{owner(row)} has order_days {text!r}{ending}"))
        problems = {row_of[keys[row]]: f"suppliers: {text}" for row, text in reversed(found) if keys[row][0]}
        terms = supplier_terms(len(table), **values)
        terms[list(problems)] = supplier_terms(1)
        return cls(row_of, terms, order_days, problems)

    def find(self, supplier: str | None, location: str | None) -> int:
        """Return the row that serves a supplier's orders for a location, or -1."""
        return self.row_of.get((supplier, location), self.row_of.get((supplier, None), -1))

    def order_periods(self, rows: Ints, calendar: Calendar) -> NDArray[np.bool_]:
        """Return [row, period]: whether it takes orders. A week or a month holds every weekday."""
        if calendar.unit not in ("day", "workday"):
            return np.ones((len(rows), calendar.length), np.bool_)
        return self.order_days[rows][:, weekdays(calendar.stamps())]


def _read_order_days(calendar: Calendar, text: str, is_open: NDArray[np.bool_]) -> str | None:
    """Write the weekdays to `is_open`, or return the end of a sentence that says why they cannot apply."""
    if not calendar.is_date:
        return ", but the periods are numbers. Give dates as periods, or remove order_days."
    try:
        days = parse_weekdays("order_days", text.replace(";", ","))
    except InputError:
        return ". Give weekdays, such as Mon,Thu or Mon-Fri."
    if calendar.unit == "workday" and not set(days) & set(calendar.workdays):
        return ", and none of them is a working day. Give a working day."
    is_open[:] = np.isin(np.arange(7), days)
    return None


@dataclass(frozen=True)
class Resources:
    """Holds the rows of `resources` that apply to the calendar."""

    names: list[str]
    """In order."""
    resource: Ints
    """[row]: a position in `names`."""
    period: Ints
    """[row]: a position in the calendar, or -1 for an undated row."""
    values: dict[str, Floats]
    problems: dict[int, str]
    """By position in `names`."""

    @classmethod
    def of(cls, rules: PlanningRules, table: pa.Table) -> Self:
        calendar, (distinct, (codes,)) = rules.calendar, encode([table], "resource")
        names, period, applies = distinct[1:].to_pylist(), np.full(len(table), -1), codes > 0
        if "period" in table.column_names:
            stamp, is_dated = stamps(table["period"])
            period = np.where(is_dated, calendar.index(stamp), -1)
            applies &= ~is_dated | ((period >= 0) & (period < calendar.length) & ~calendar.is_day_off(stamp))
        rows = np.flatnonzero(applies)
        rows = rows[np.lexsort((period[rows], codes[rows]))]
        table, resource, period = table.take(rows), codes[rows] - 1, period[rows]
        values, labels = column_values(table, RESOURCE_COLUMNS), calendar.stamps()

        def owner(row: int) -> str:
            when = "" if period[row] < 0 else f" in period {spell(labels[period[row]], calendar.is_date)}"
            return f"resource {names[resource[row]]}{when}"

        found = [
            (row, f"{owner(row)} has location {location}, but {_ALL_LOCATIONS}")
            for row, location in enumerate(texts(table, "location") if rules.has_location else ())
            if location
        ]
        found += [
            (row, f"{owner(row)} has several rows. Keep one, with the capacity of the whole period.")
            for row in np.flatnonzero((np.diff(resource) == 0) & (np.diff(period) == 0)).tolist()
        ]
        found += bad_cells(table, values, RESOURCE_COLUMNS, owner)
        for row in np.flatnonzero((values["max_overtime"] > 0) & np.isnan(values["overtime_cost"])).tolist():
            trouble = f"has max_overtime {values['max_overtime'][row]:.15g} but no overtime_cost"
            found.append((row, f"{owner(row)} {trouble}. Give overtime_cost, which may be 0."))
        problems = {int(resource[row]): f"resources: {text}" for row, text in reversed(found)}
        return cls(names, resource, period, values, problems)

    def terms(self, chosen: Ints, periods: int) -> Records:
        """Return the terms of these resources, which must be in order. A period with no row has no limit."""
        terms = resource_terms(len(chosen), periods, capacity=np.inf)
        is_used = np.isin(self.resource, np.setdiff1d(chosen, list(self.problems)))
        position = np.searchsorted(chosen, self.resource)
        undated, dated = is_used & (self.period < 0), is_used & (self.period >= 0)
        for name, values in self.values.items():
            terms[name][position[undated]] = values[undated, None]
            terms[name][position[dated], self.period[dated]] = values[dated]
        return terms

    def with_gaps(self, periods: int) -> list[str]:
        """Return the resources that have no row for some period."""
        covered = np.bincount(self.resource, np.where(self.period < 0, periods, 1), len(self.names))
        return [self.names[k] for k in np.flatnonzero(covered < periods)]


@dataclass(frozen=True)
class Terms:
    """Holds the terms of every supplier and resource."""

    suppliers: Suppliers
    resources: Resources

    @classmethod
    def of(cls, rules: PlanningRules, tables: Mapping[str, pa.Table]) -> Self:
        """Read a shard's tables, or `Inspection.shared`."""
        suppliers, resources = (tables.get(name, pa.table({})) for name in ("suppliers", "resources"))
        return cls(Suppliers.of(rules, suppliers), Resources.of(rules, resources))
