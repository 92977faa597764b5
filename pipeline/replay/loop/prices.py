"""What can be ordered in one period, and what it costs. The solver's audit prices tiers and trucks."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ....solver.model import ragged
from ....solver.model.batch import (
    DEFAULTS,
    EVERY_PERIOD,
    NO_SOURCE,
    POSITION,
    Batch,
    Floats,
    Ints,
    Records,
)
from ....solver.runtime import engine
from .terms import Terms

_PRICE_TERMS = ("setup_cost", "unit_cost", "batch_size", "batch_cost", "pricing")
_SLACK = 1e-9
"""Keeps an error in a float's last digit from rounding a quantity up by a whole pack."""


class Charges(NamedTuple):
    """Holds the cost of some orders. It is infinite for a quantity that no tier covers."""

    setup: Floats
    """The setup cost and the trucks."""
    goods: Floats
    source: NDArray[np.int32]


class PriceList:
    """Holds what an order of any size costs for each item, in one period."""

    def __init__(self, terms: Terms, t: int) -> None:
        window, parameters = terms.batch.window(t, t + 1), np.tile(DEFAULTS, (terms.count, 1))
        for name in _PRICE_TERMS:
            parameters[:, POSITION[name]] = terms.at(name, t)
        self._batch = Batch.from_columns(
            window.start, {"demand": window.demand}, parameters, window.tiers, window.tier_span
        )

        tiers, owner = window.tiers_of(np.arange(terms.count))
        has_dated = np.bincount(owner[tiers["period"] == 0], minlength=terms.count) > 0
        applies = tiers["period"] == np.where(has_dated, 0, EVERY_PERIOD)[owner]
        self._breaks, self._ends = tiers["min_qty"][applies], tiers["max_qty"][applies]
        owner = owner[applies]
        self._first_break = np.searchsorted(owner, np.arange(terms.count + 1))
        self.largest, self.may_have_gaps = _largest_priced(tiers[applies], owner, terms.count)
        lowest = np.full(terms.count, np.inf)
        np.minimum.at(lowest, owner, self._breaks)

        self.smallest_priced = np.where(np.isnan(terms.at("unit_cost", t)) & (lowest < np.inf), lowest, 0)
        self._setup, self._unit_cost = terms.at("setup_cost", t), np.nan_to_num(terms.at("unit_cost", t))
        self._has_tiers_or_trucks = (lowest < np.inf) | (terms.at("batch_cost", t) > 0)

    def charge(self, items: Ints, quantity: Floats) -> Charges:
        """Price an order for each of `items`, whatever the minimum, capacity and pack. Items may repeat."""
        quantity = quantity.round(6)
        setup, goods = self._setup.take(items) * (quantity > 0), self._unit_cost.take(items) * quantity
        source = np.full(len(items), NO_SOURCE, np.int32)
        if len(listed := np.flatnonzero(self._has_tiers_or_trucks.take(items))):
            rows = engine.price_orders(self._batch, items[listed], quantity[listed])
            setup[listed], goods[listed], source[listed] = rows.cost, rows.order_value, rows.source
        return Charges(setup, goods, source)

    def tiers(self, items: Ints) -> tuple[Floats, Floats, Ints]:
        """Return the `min_qty` and `max_qty` of the tiers of `items`, and each tier's position in `items`."""
        first = self._first_break[items]
        rows, owner = ragged.spread(first, self._first_break[items + 1] - first)
        return self._breaks[rows], self._ends[rows], owner


class Prices:
    """Holds each item's price list and its rules on order quantities, in one period."""

    def __init__(self, terms: Terms, t: int, listed: PriceList) -> None:
        self.listed, self.charge = listed, listed.charge
        self.pack = np.nan_to_num(terms.at("order_multiple", t), nan=1e-6)
        self.minimum = np.fmax(terms.at("min_order", t), listed.smallest_priced)
        self.capacity = np.fmin(terms.at("capacity", t), listed.largest)
        self._least, self._most = round_up(self.minimum, self.pack), round_down(self.capacity, self.pack)

    def whole_packs(self, items: Ints, quantity: Floats) -> Floats:
        """Round a quantity for each of `items` up to whole packs."""
        return round_up(quantity, self.pack[items])

    def allowed(self, items: Ints, wanted: Floats, room: Floats | float = np.inf) -> Floats:
        """Return the smallest allowed order that is at least `wanted`, or else the largest allowed order.

        An order is cut to the whole packs that fit in `room`, but never to less than the minimum.
        """
        pack, least, most = self.pack[items], self._least[items], self._most[items]
        quantity = np.maximum(np.minimum(round_up(wanted, pack), round_down(room, pack)), least)
        quantity = np.where(least <= most, np.minimum(quantity, most), 0)
        doubtful = np.flatnonzero(self.listed.may_have_gaps[items] & (quantity > 0))
        if len(doubtful):
            gap = doubtful[np.isinf(self.charge(items[doubtful], quantity[doubtful]).goods)]
            quantity[gap] = self._nearest_priced(items[gap], quantity[gap], least[gap], most[gap])
        return quantity

    def _nearest_priced(self, items: Ints, quantity: Floats, least: Floats, most: Floats) -> Floats:
        """Move quantities that no tier covers to the next end of a tier above them, or else below them."""
        if not len(items):
            return quantity
        breaks, limits, owner = self.listed.tiers(items)
        pack = self.pack[items][owner]
        ends = [round_up(breaks, pack), round_down(breaks, pack), round_down(limits, pack)]
        sizes, owner = np.concatenate(ends), np.tile(owner, len(ends))
        fits = np.isfinite(sizes) & (least[owner] <= sizes) & (sizes <= most[owner])
        sizes, owner = sizes[fits], owner[fits]
        is_priced = np.isfinite(self.charge(items[owner], sizes).goods)
        sizes, owner = sizes[is_priced], owner[is_priced]
        above, largest = np.full(len(items), np.inf), np.zeros(len(items))
        np.minimum.at(above, owner, np.where(sizes >= quantity[owner], sizes, np.inf))
        np.maximum.at(largest, owner, sizes)
        nearest: Floats = np.minimum(above, largest)
        return nearest


def prices_by_period(terms: Terms, periods: int) -> Iterator[Prices]:
    """Yield the prices of each period in turn. A price list that cannot change is read once."""
    changes = terms.has_dated_tiers or any(map(terms.varies, _PRICE_TERMS))
    for t in range(periods):
        if t == 0 or changes:
            listed = PriceList(terms, t)
        yield Prices(terms, t, listed)


def _largest_priced(tiers: Records, owner: Ints, count: int) -> tuple[Floats, NDArray[np.bool_]]:
    """Return where each sorted price list ends, if one source's highest tier alone has a `max_qty`.

    Also return which lists have any other `max_qty`. Only the audit can tell what those cover.
    """
    is_last = np.diff(owner, append=count) > 0
    is_odd = np.zeros(len(owner), np.bool_)
    is_odd[:-1] = (np.diff(tiers["source"]) != 0) | (np.diff(tiers["min_qty"]) == 0)
    has_end = np.isfinite(tiers["max_qty"])
    is_unclear = np.bincount(owner[(is_odd | has_end) & ~is_last], minlength=count) > 0
    largest = np.full(count, np.inf)
    largest[owner[has_end]] = tiers["max_qty"][has_end]
    return np.where(is_unclear, np.inf, largest), is_unclear & (largest < np.inf)


def largest_orders(terms: Terms) -> Floats:
    """Return the most that a policy can choose to order, by period and item."""
    capacity = np.fmin(terms.over("capacity", 0, terms.length), np.inf)
    tiers, owner = terms.batch.tiers_of(np.arange(terms.count))
    is_general = tiers["period"] == EVERY_PERIOD
    largest, _ = _largest_priced(tiers[is_general], owner[is_general], terms.count)
    priced = np.repeat(largest[:, None], terms.length, axis=1)
    is_dated = ~is_general & (tiers["period"] < terms.length)
    cells, position = np.unique(
        owner[is_dated] * terms.length + tiers["period"][is_dated], return_inverse=True
    )
    priced.put(cells, _largest_priced(tiers[is_dated], position, len(cells))[0])
    pack = np.nan_to_num(terms.over("order_multiple", 0, 1), nan=1e-6)
    most = round_down(np.minimum(capacity, priced), pack)
    is_firm = ~np.isnan(terms.over("firm_order", 0, terms.length))
    return np.where(is_firm | (most < terms.over("min_order", 0, terms.length)), 0, most).T.copy()


def round_up(quantity: Floats, pack: Floats) -> Floats:
    """Round up to whole packs."""
    return (np.ceil(quantity.round(6) / pack * (1 - 1e-15) - _SLACK) * pack).round(6) + 0.0


def round_down(quantity: Floats | float, pack: Floats) -> Floats:
    """Round down to whole packs."""
    packs: Floats = np.floor(np.round(quantity, 6) / pack * (1 + 1e-15) + _SLACK)
    return (packs * pack).round(6)
