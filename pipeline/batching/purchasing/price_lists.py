"""Reads the `tiers` table into the sorted price lists that the solver takes."""

from typing import NamedTuple

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from ....solver.model.batch import EVERY_PERIOD, TIER, Floats, Ints, Records
from ....solver.model.faults import Fault
from ....solver.model.parameters import TIER_COLUMNS
from ....solver.model.table_columns import PRICE_UNIT
from ....solver.model.validation import outside
from ...common.calendar import Calendar
from ...common.cells import disagreeing, numbers, sorted_order, stamps
from ...common.keys import encode
from ...results.reasons import Quotes
from ..item_rows import ItemRows
from .price_validity import VALIDITY, Validity, by_period, overlapping_prices, read_validity


class PriceLists(NamedTuple):
    sources: pa.Array
    tiers: Records
    span: Ints
    """[item, 2]: where each item's tiers start and stop."""
    is_used: NDArray[np.bool_]
    """Whether each row of the table applies in any period."""
    outside: Ints
    """The keys of rows whose `period` is outside the calendar."""
    overlapping: Ints
    """The keys of rows that give two prices for the same order."""


def read_price_lists(calendar: Calendar, rows: ItemRows, outcomes: Records, quotes: Quotes) -> PriceLists:
    """Return the tiers that apply within the calendar."""
    table, keys = rows.table, rows.keys
    sources, (source_codes,) = encode([table], "source")
    tiers = np.empty(len(table), TIER)
    for column in TIER_COLUMNS:
        is_given = column.name in table.column_names
        values = numbers(table[column.name]) if is_given else np.full(len(table), np.nan)
        if column.default is not None:
            values = np.where(np.isnan(values), column.default, values)
        tiers[column.name] = values
    tiers["source"], tiers["period"] = source_codes - 1, EVERY_PERIOD
    kept = np.arange(len(table))
    if "period" in table.column_names:
        stamp, is_dated = stamps(table["period"])
        period = calendar.index(stamp)
        tiers["period"] = np.where(is_dated, period, EVERY_PERIOD)
        kept = np.flatnonzero(
            ~is_dated | ((period >= 0) & (period < calendar.length) & ~calendar.is_day_off(stamp))
        )
        period, dates = tiers["period"][kept], np.where(is_dated, stamp, np.nan)[kept]
        clash, _ = disagreeing(keys[kept] * calendar.length + period, dates)
        rows.flag(outcomes, kept[clash], Fault.TIERS_ON_SEVERAL_DATES, period=period[clash])
    is_used, validity = np.zeros(len(table), np.bool_), None
    is_used[kept] = True
    if VALIDITY & set(table.column_names):
        validity = _within_own_period(read_validity(calendar, rows, outcomes, quotes), tiers["period"])
        is_used &= validity.first < validity.stop
    if PRICE_UNIT.name in table.column_names:
        tiers["unit_cost"] /= _price_units(rows, is_used, outcomes)
    if len(kept) < len(table):
        tiers, keys = tiers[kept], keys[kept]
    # Sorting by every column makes the result independent of the order of the input's rows.
    fields = [tiers[column.name] for column in TIER_COLUMNS]
    order = sorted_order([keys, tiers["period"], tiers["source"], *fields])
    tiers, keys, overlapping = tiers.take(order), keys[order], keys[:0]
    if validity is not None:
        validity = validity[kept[order]]
        overlapping = overlapping_prices(tiers, keys, validity)
        tiers, keys = by_period(tiers, keys, validity, calendar.length)
    span = np.stack([np.searchsorted(keys, rows.serving, side) for side in ("left", "right")], axis=1)
    return PriceLists(sources[1:], tiers, span, is_used, np.delete(rows.keys, kept), overlapping)


def _within_own_period(validity: Validity, period: Ints) -> Validity:
    """Make a row apply nowhere if it has a `period` in which it is not valid."""
    is_void = (period != EVERY_PERIOD) & ((period < validity.first) | (period >= validity.stop))
    return Validity(validity.first, np.where(is_void, validity.first, validity.stop), validity.is_stated)


def _price_units(rows: ItemRows, is_used: NDArray[np.bool_], outcomes: Records) -> Floats:
    """Return the number of units that each row's price is for, and flag the items with a bad one."""
    units = numbers(rows.table[PRICE_UNIT.name])
    units = np.where(np.isnan(units) | ~is_used, 1.0, units)
    bad = outside(units, PRICE_UNIT.domain)
    bad = bad[np.argsort(units[bad])]
    rows.flag(outcomes, bad, Fault.BAD_ITEM_VALUE, PRICE_UNIT, value=units[bad])
    units[bad] = 1
    return units
