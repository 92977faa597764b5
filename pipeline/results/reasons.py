"""Builds the `reason` column from the items' faults, for all items with one fault at a time."""

import string
from collections.abc import Callable

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...solver.model.batch import EVERY_PERIOD, Ints, Records
from ...solver.model.faults import FAULTS, NO_REASON, PHRASES, TABLES, Fault, wording, wording_rules
from ..common.calendar import Calendar
from ..options import option

ORDER_DAYS = 1 << 16
"""A further bit of a short item's `rules`, well above those that the solver sets."""
_ORDER_DAYS_CAUSE = (
    "Its supplier's order_days allow no order in period {other_period}, and any earlier orders are as large "
    "as allowed. Add an order day, or expedite an open order."
)


class Quotes:
    """Holds the user's own texts that reasons quote. An outcome's `quote` is a position among them."""

    def __init__(self) -> None:
        self._texts = pa.array([], pa.string())

    def add(self, texts: pa.ChunkedArray) -> Ints:
        """Keep the texts, and return the position of each."""
        first = len(self._texts)
        self._texts = pa.concat_arrays([self._texts, *texts.cast(pa.string()).chunks])
        return np.arange(first, len(self._texts))

    def take(self, positions: Ints) -> pa.Array:
        return self._texts.take(positions)


class _AnyValue:
    """Shows where the user's value goes: as VALUE after a flag, and as `...` in Python."""

    def __str__(self) -> str:
        return "VALUE"

    def __repr__(self) -> str:
        return "..."


def reasons(keys: pa.Table, outcomes: Records, calendar: Calendar, quotes: Quotes) -> pa.Array:
    """Return each item's reason, or null if it has no fault. `keys` has its `sku` and `location`."""
    pieces, position = [pa.nulls(1, pa.string())], np.zeros(len(outcomes), np.int64)
    kinds = wording_rules(outcomes) * len(FAULTS) + outcomes["fault"]
    for kind in np.setdiff1d(kinds, NO_REASON):
        items, (rules, code) = np.flatnonzero(kinds == kind), divmod(int(kind), len(FAULTS))
        position[items] = sum(map(len, pieces)) + np.arange(len(items))
        own = outcomes[items]
        words = [_spell_each(own["table"], lambda table: f"{TABLES[table]}: " if table else "")]
        for literal, field, _, _ in string.Formatter().parse(_template(FAULTS[code], rules)):
            words.append(literal)
            if field:
                words.append(_item(keys, items) if field == "item" else _field(field, own, calendar, quotes))
        pieces.append(pc.binary_join_element_wise(*words, ""))
    return pa.concat_arrays(pieces).take(position)


def _template(fault: Fault, rules: int) -> str:
    """Return a fault's wording. Where an option of the run solves the problem, the remedy names it."""
    if fault is Fault.GROUP_FAILED:
        return (
            "a bug in lotwise stopped the planning of its whole group. "
            "Please report it, with the group's reason from the result table groups."
        )
    if fault is Fault.SHORT and rules & ORDER_DAYS:
        return f"{_template(fault, rules ^ ORDER_DAYS)} {_ORDER_DAYS_CAUSE}"
    if fault is Fault.NO_HOLDING_COST:
        remedy = f"State it in items, or with {option('set', {'holding_cost': _AnyValue()})}."
    elif fault is Fault.NO_PERIODS_PER_YEAR:
        remedy = f"Give {option('periods_per_year')}, such as 52 for weeks."
    else:
        return wording(fault, rules).replace("{freeze}", option("freeze"))
    return f"{fault.problem} " + remedy.replace("{", "{{").replace("}", "}}")


def _item(keys: pa.Table, items: Ints) -> pa.Array:
    sku, location = (keys[name].take(items).combine_chunks() for name in ("sku", "location"))
    at = pc.binary_join_element_wise(" at ", location, "").fill_null("")
    return _printable(pc.binary_join_element_wise("SKU ", sku.fill_null(""), at, ""))


def _field(name: str, outcomes: Records, calendar: Calendar, quotes: Quotes) -> pa.Array:
    if name in PHRASES:
        field, spell = PHRASES[name]
        return _spell_each(outcomes[field], spell)
    if name == "when":
        periods = pa.array(np.ascontiguousarray(outcomes["period"]), mask=outcomes["period"] == EVERY_PERIOD)
        labels = calendar.labels().take(periods).cast(pa.string())
        return pc.binary_join_element_wise(" in period ", labels, "").fill_null("")
    values = np.ascontiguousarray(outcomes["lead_time" if name == "arrival_period" else name])
    if name == "quote":
        return _printable(quotes.take(values))
    return (calendar.labels().take(values) if name.endswith("period") else pa.array(values)).cast(pa.string())


def _printable(texts: pa.Array) -> pa.Array:
    """Replace control characters, so that the user's text cannot break a line or drive a terminal."""
    return pc.replace_substring_regex(texts, r"\p{Cc}", "?")


def _spell_each(codes: Ints, spell: Callable[[int], str]) -> pa.Array:
    distinct, position = np.unique(codes, return_inverse=True)
    return pa.array([spell(int(code)) for code in distinct]).take(position)
