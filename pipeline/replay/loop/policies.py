"""Chooses one period's orders under every policy, for all items of a batch at once."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ....solver.model.batch import Floats, Ints, Records
from ..settings import APART, LOTWISE, MIN_MAX, RECORDED, SUPPLIER_CYCLE, cover_of
from .outlook import Outlook
from .planner import Planner
from .prices import largest_orders
from .requirements import Requirements
from .rules import LOT_SIZES
from .stock import Stock
from .terms import Terms


class OwnOrdering(NamedTuple):
    """Holds how the user really ordered, for each item."""

    ordered: Floats
    """[item, period]."""
    reorder_point: Floats
    order_up_to: Floats


class Policies:
    def __init__(self, terms: Terms, names: Sequence[str], own: OwnOrdering, planner: Planner) -> None:
        self._names, self._own, self._together = names, own, planner.together
        self._planners = {LOTWISE: planner, APART: Planner(terms.count, planner.method)}
        if self._together and SUPPLIER_CYCLE in names:
            from .supplier_cycle import SupplierCycle

            self._cycle = SupplierCycle(self._together)
        self._rate: Floats | None = None
        self._largest = largest_orders(terms)

    def choose(self, outlook: Outlook, stock: Stock, left: Ints, outcomes: Records) -> Floats:
        """Return the orders by policy and item.

        `left` has the periods until each item ends. An item that lotwise cannot plan gets its fault in
        `outcomes`.
        """
        orders, t = np.zeros_like(stock.level), outlook.t
        has_rules = not {*LOT_SIZES, SUPPLIER_CYCLE}.isdisjoint(self._names)
        requirements = self._requirements(outlook, left < outlook.width) if has_rules else None
        positions = {}
        for p, name in enumerate(self._names):
            level, on_order, due = stock.level[p], stock.on_order[p], stock.due[t : t + outlook.width, p]
            if name == RECORDED:
                orders[p] = self._own.ordered[:, t]
            elif name in self._planners:
                orders[p] = self._planners[name].first_orders(outlook, level, due, left > 0, outcomes)
            elif requirements and name == SUPPLIER_CYCLE:
                position = requirements.position(level, on_order, due)
                orders[p] = self._cycle.orders(outlook, requirements, position, left > 0)
            elif requirements and name in LOT_SIZES:
                positions[p] = requirements.position(level, on_order, due)
            else:
                orders[p] = self._top_up(name, outlook, level + on_order)
        if requirements and positions:
            rules = [self._names[p] for p in positions]
            orders[list(positions)] = _by_rules(rules, outlook, requirements, np.array([*positions.values()]))
        if outlook.terms.is_stated("firm_order"):
            firm, keeps_it = outlook.terms.at("firm_order", t), np.not_equal(self._names, RECORDED)
            np.copyto(orders, firm, where=keeps_it[:, None] & ~np.isnan(firm))
        return orders

    def _requirements(self, outlook: Outlook, is_ending: np.ndarray) -> Requirements:
        """A window that is running out is a poor sample, so the mean of the last whole one is kept."""
        rate = outlook.shape.mean_from_arrival(outlook.forecast.demand)
        self._rate = rate if self._rate is None else np.where(is_ending, self._rate, rate)
        charges = np.zeros(len(rate))
        if self._together:
            charges = self._together.order_charges(outlook.window, outlook.t, outlook.width)
        return Requirements(outlook, self._rate, self._largest, charges)

    def _top_up(self, name: str, outlook: Outlook, position: Floats) -> Floats:
        """Order up to a level, under min-max or cover:N."""
        terms, t = outlook.terms, outlook.t
        position = (position + terms.over("receipts", t, terms.length - t).sum(axis=1)).round(6)
        if name == MIN_MAX:
            wanted = np.where(position <= self._own.reorder_point, self._own.order_up_to - position, 0)
        else:
            shares = np.clip(cover_of(name) - np.arange(outlook.width), 0, 1)
            wanted = (outlook.forecast.demand * shares).sum(axis=1) + outlook.safety_stock[:, 0] - position
        items, orders = np.flatnonzero(wanted.round(6) > 0), np.zeros(terms.count)
        orders[items] = outlook.prices.allowed(items, wanted[items])
        return orders


def _by_rules(names: list[str], outlook: Outlook, requirements: Requirements, position: Floats) -> Floats:
    """Return the orders by rule and item. Each rule sizes its lots, and then all are rounded at once."""
    needs, prices = [requirements.needs(own) for own in position], outlook.prices
    with np.errstate(divide="ignore", invalid="ignore"):
        lots = [LOT_SIZES[name](own, prices) for name, own in zip(names, needs, strict=True)]
    items, now = np.concatenate([own.items for own in needs]), np.concatenate([own.now for own in needs])
    cells = np.concatenate([own.items + rule * outlook.terms.count for rule, own in enumerate(needs)])
    # The stock limit cuts a lot, but never below what is needed now.
    room = np.maximum(requirements.room(position).take(cells), prices.whole_packs(items, now))
    orders = np.zeros(position.shape)
    orders.put(cells, prices.allowed(items, np.concatenate(lots), room))
    return orders
