"""Nets the forecast against stock and open orders, as MRP does, for the rules to size their lots."""

import itertools

import numpy as np

from ....solver.model.batch import Floats, Ints
from .outlook import Outlook
from .rules import Needs

LEAST_NEED = 5e-7


class Requirements:
    """Holds what must have arrived by each period, before any policy's own stock is counted.

    Matrices are by period and item, so that a step over periods works on whole rows. Row k is for the
    order of k periods from now, in the period of its arrival.
    """

    def __init__(self, outlook: Outlook, rate: Floats, largest: Floats, shared_charge: Floats) -> None:
        """`rate` is the mean forecast for a period, and `largest` is the result of `largest_orders`.

        A rule adds `shared_charge`, the item's part of its supplier's charge, to the cost of an order.
        """
        terms, self._outlook, self.rate, self._shared_charge = outlook.terms, outlook, rate, shared_charge
        shape, everyone = outlook.shape, np.arange(terms.count)
        self._net = (outlook.forecast.demand - outlook.ahead("receipts")).T
        self._can_arrive = terms.lead_time < shape.lengths
        used = _accumulate(np.add, self._net.copy())
        limit = outlook.stock_limit[everyone, np.minimum(terms.lead_time, shape.lengths - 1)]
        self._most: Floats = used.take(shape.arrivals[0]) + limit
        used += outlook.safety_stock.T
        required = used.take(shape.arrivals)

        if terms.is_stated("firm_order"):
            firm = np.where(shape.can_order, np.nan_to_num(outlook.ahead("firm_order")), 0)
            required[1:] -= firm[:, 1:].cumsum(axis=1).T
        _accumulate(np.maximum, required)
        later, largest = np.diff(required, axis=0), largest[outlook.t : outlook.t + outlook.width]
        self._first, self._later = required[0], later
        if len(tight := np.flatnonzero((later > largest[1:]).any(axis=0))):
            early = _built_ahead(required.take(tight, axis=1), largest.take(tight, axis=1))
            self._first[tight], later[:, tight] = early[0], np.diff(early, axis=0)

        truck_cost = np.nan_to_num(terms.at("batch_cost", outlook.t))
        self._setup = terms.at("setup_cost", outlook.t) + truck_cost
        self._truck = np.where(truck_cost > 0, terms.at("batch_size", outlook.t), np.nan)

    def position(self, level: Floats, on_order: Floats, due: Floats) -> Floats:
        """Return stock plus open orders, plus the sales that will be lost before a new order can arrive.

        `due` has the open orders by period, from the current one on, and item.
        """
        terms, position = self._outlook.terms, level + on_order
        if terms.is_stated("lost_sale_cost"):
            loses = ~np.isnan(terms.at("lost_sale_cost", 0))
            for k in range(terms.lead_time.max()):
                level = level + due[k] - self._net[k]
                lost = np.maximum(-level, 0) * (loses & (k < terms.lead_time))
                level, position = level + lost, position + lost
        return position

    def needs(self, position: Floats) -> Needs:
        """Return the items that must order now, given their `position`."""
        need = self._first - position
        items = np.flatnonzero((need > LEAST_NEED) & self._can_arrive)
        needs = self.for_items(items, need[items].round(6))
        return needs._replace(setup=needs.setup + self._shared_charge[items])

    def over(self, periods: Ints | int, position: Floats) -> Floats:
        """Return what an order must bring to last this many periods. Past the window, the mean goes on."""
        known = (self._outlook.shape.lengths - self._outlook.terms.lead_time).clip(min=1)
        is_covered = np.arange(1, self._outlook.width)[:, None] < np.minimum(periods, known)
        later = (self._later * is_covered).sum(axis=0) + self.rate * (periods - known).clip(min=0)
        need: Floats = (self._first - position + later) * self._can_arrive
        return need

    def for_items(self, items: Ints, now: Floats) -> Needs:
        """Return the needs of items that must order `now`, with their own costs alone."""
        holding = self._outlook.terms.at("holding_cost", self._outlook.t)
        return Needs(
            items, now, self._later, self.rate[items], self._setup[items], holding[items], self._truck[items]
        )

    def room(self, position: Floats) -> Floats:
        """Return the largest order that keeps each item within its stock limit when it arrives."""
        return self._most - position


def _accumulate(operation: np.ufunc, matrix: Floats) -> Floats:
    """Accumulate down the rows, in place. NumPy's own `accumulate` would go one cell at a time."""
    for above, row in itertools.pairwise(matrix):
        operation(above, row, out=row)
    return matrix


def _built_ahead(required: Floats, largest: Floats) -> Floats:
    """Bring forward what later orders cannot supply, for lack of capacity or because they are firm."""
    for k in range(len(required) - 1, 0, -1):
        np.maximum(required[k - 1], required[k] - largest[k], out=required[k - 1])
    return required
