"""The textbook lot-sizing rules. Each one sizes the order of the items that need one, all at once."""

import itertools
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ....solver.model.batch import Floats, Ints
from .prices import Prices

_TINY = 1e-9
_PRICED_AT_ONCE = 6
"""Least unit cost tries this many lots at a time, since most lots stop growing early."""


class Lot(NamedTuple):
    """Holds each item's lot that lasts `wait` periods beyond its arrival."""

    wait: int
    last: Floats
    """The requirement of its last period."""
    size: Floats
    held: Floats
    """The cost of holding it."""


class Needs(NamedTuple):
    """Holds the items that must order now, and their net requirements."""

    items: Ints
    now: Floats
    """What must arrive with this order."""
    later: Floats
    """[k, item], for the whole batch: the further requirement of the period k + 1 after the arrival."""
    rate: Floats
    """The mean forecast for a period."""
    setup: Floats
    holding: Floats
    truck: Floats
    """What a truck holds, or NaN."""

    def lots(self) -> Iterator[Lot]:
        """Yield the lots that last one period, two periods and so on, to the end of the window."""
        added = held = np.zeros(len(self.now))
        yield Lot(0, self.now, self.now, held)
        for wait, row in enumerate(self.later, 1):
            last = row.take(self.items)
            added, held = added + last, held + self.holding * wait * last
            yield Lot(wait, last, self.now + added, held)

    def grown(self, is_better: Callable[[Lot, Lot], NDArray[np.bool_]]) -> Floats:
        """Return the lot that takes in each later period, until a lot is not better than the one before."""
        size, grows = self.now, np.ones(len(self.now), np.bool_)
        for shorter, longer in itertools.pairwise(self.lots()):
            grows &= is_better(longer, shorter)
            if not np.count_nonzero(grows):
                break
            size = np.where(grows, longer.size, size)
        return size


def lot_for_lot(needs: Needs, prices: Prices) -> Floats:
    """Order only what is needed now."""
    return needs.now


def fixed_period(needs: Needs, prices: Prices) -> Floats:
    """Cover as many whole periods as the economic order quantity lasts."""
    cycle = np.round(np.sqrt(2 * needs.setup / (needs.holding * needs.rate.clip(min=_TINY))))
    return needs.grown(lambda lot, _: lot.wait < cycle)


def silver_meal(needs: Needs, prices: Prices) -> Floats:
    """Grow the lot while its cost for each period does not rise."""

    def mean(lot: Lot) -> Floats:
        return (needs.setup + lot.held) / (lot.wait + 1)

    return needs.grown(lambda lot, shorter: mean(lot) <= mean(shorter))


def groff(needs: Needs, prices: Prices) -> Floats:
    """Grow the lot while the setup cost saved for each period is at least the holding cost added."""
    setup, holding = needs.setup, needs.holding
    return needs.grown(lambda lot, _: lot.last * holding / 2 <= setup / (lot.wait * (lot.wait + 1)))


def part_period(needs: Needs, prices: Prices) -> Floats:
    """Grow the lot while its holding cost is at most the setup cost."""
    return needs.grown(lambda lot, _: lot.held <= needs.setup)


def least_unit_cost(needs: Needs, prices: Prices) -> Floats:
    """Grow the lot while its cost for each unit, with the goods and the trucks, does not rise."""
    lots, best, growing = needs.lots(), needs.now.copy(), np.arange(len(needs.now))
    least = np.full(len(growing), np.inf)
    while len(growing) and (tried := list(itertools.islice(lots, _PRICED_AT_ONCE))):
        size = np.array([lot.size for lot in tried]).take(growing, axis=1)
        held, items = np.array([lot.held for lot in tried]).take(growing, axis=1), needs.items[growing]
        priced = np.maximum(size, prices.listed.smallest_priced[items])
        charges = prices.charge(np.tile(items, len(tried)), priced.ravel())
        units = (charges.setup.reshape(size.shape) + held) / size + charges.goods.reshape(size.shape) / priced
        grows, chosen = np.ones(len(growing), np.bool_), best[growing]
        for lot, own, unit in zip(tried, size, units, strict=True):
            if lot.wait:
                grows &= (unit <= least * (1 + 1e-12)) & (unit < np.inf)
            least, chosen = unit, np.where(grows, own, chosen)
        best[growing] = chosen
        growing, least = growing[grows], least[grows]
    return best


def economic_quantity(needs: Needs, prices: Prices) -> Floats:
    """Order the square-root quantity, or a price break or whole trucks if that costs less for each period."""
    items, rate, everyone = needs.items, needs.rate.clip(min=_TINY), np.arange(len(needs.now))
    root = np.sqrt(2 * needs.setup * rate / needs.holding)
    # With free holding the formula has no answer, so the lot covers the whole forecast.
    free = np.flatnonzero(~(needs.holding > 0))
    root[free] = needs.now[free] + needs.later.T[items[free]].sum(axis=1)
    root = np.maximum(root, prices.minimum[items])
    breaks, _, owner = prices.listed.tiers(items)
    is_larger = breaks > root[owner]
    trucked = np.flatnonzero(needs.truck > 0)
    truck = needs.truck[trucked]
    loads = [rounded(root[trucked] / truck) * truck for rounded in (np.floor, np.ceil)]
    sizes = np.concatenate([root, breaks[is_larger], *loads])
    owner = np.concatenate([everyone, owner[is_larger], trucked, trucked])
    sizes = np.minimum(sizes, prices.capacity[items][owner]).clip(min=1e-6).round(6)
    charges = prices.charge(items[owner], sizes)
    cost = (charges.setup + charges.goods) * rate[owner] / sizes + needs.holding[owner] * sizes / 2
    least, best = np.full(len(items), np.inf), np.full(len(items), np.inf)
    np.minimum.at(least, owner, cost)
    np.minimum.at(best, owner, np.where(cost == least[owner], sizes, np.inf))
    lot: Floats = np.maximum(needs.now, best)
    return lot


LOT_SIZES: dict[str, Callable[[Needs, Prices], Floats]] = {
    "lot-for-lot": lot_for_lot,
    "fixed-period": fixed_period,
    "eoq": economic_quantity,
    "silver-meal": silver_meal,
    "groff": groff,
    "least-unit-cost": least_unit_cost,
    "part-period": part_period,
}
