"""Finds the prices of capacity in rounds: prices go out, and each block's cost and use come back."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...model.batch import Floats
from ..audit import rounding
from ..model import Group, Search
from ..prepared import Response
from .ascent import MOST_PRICES, Ascent
from .master import Master, Mix
from .responses import ROUND_EFFORT

_ROUNDS, _ROUNDS_WITH_SUPPLIERS = 150, 30
_SMALL_GROUP, _SMOOTH_GROUP = 64, 2000
_CAP_RISE, _HIGHEST_CAP = 2.0, 1e4
_PROOF_FACTOR = 1e6
_EXTRA_ROOM, _ROUNDS_WITH_ROOM = 1e-5, 10


class Request(NamedTuple):
    """Asks every block for its response."""

    prices: Floats
    """[resource, period]"""
    effort: float
    """The share of the usual effort for planning a supplier."""


class Rounds:
    """Chooses each round's prices, and keeps the best bound.

    While `request` is not None, let every block respond to it and call `add`. The same responses always lead
    to the same prices, so stored responses resume a run. `terms` needs no items.

    Args:
        first: The blocks' plans without prices.
        scale: About the avoidable cost.
        most_cost: No plans of the items cost more, before overtime.
        items: The size of the group.
    """

    def __init__(
        self, terms: Group, first: Response, scale: float, most_cost: float, items: int, search: Search
    ) -> None:
        self._terms, self._most_cost, self._limits = terms, most_cost, terms.limits()
        self._is_exact, self._is_small = not len(terms.suppliers), items <= _SMALL_GROUP
        tolerance = 1e-3 if not self._is_exact else 1e-7 if self._is_small else 2e-4
        self._slack = max(tolerance, search.gap / 10) * scale
        self._most_rounds = (_ROUNDS if self._is_exact else _ROUNDS_WITH_SUPPLIERS) * max(search.effort, 0.5)
        self._was_missed = self._is_proof = self._is_last = False
        self.bound = float(first.bound.sum())
        """No plans that fit cost less. It is infinite once it is proven that none fit."""
        self._reached = float(first.cost.sum())
        """What the bound would be if every response were its block's cheapest."""
        self.shadow = np.zeros(self._limits.shape)
        """The best prices."""
        self._costs, self._used = [first.cost], [first.used]
        self.history = [self.shadow]
        """Each round's prices."""
        self.request: Request | None = None
        self._mix = Mix(math.inf, self.shadow, np.ones((1, len(first.cost))), self.shadow)
        capacity, used = terms.resources["capacity"], first.used.sum(axis=0)
        self._ascent: Ascent | None = None
        self.fits_apart = not (used > capacity + rounding(capacity)).any()
        if not self.fits_apart and self.bound < math.inf:
            total = used.sum(axis=1, keepdims=True)
            self._cap = self._first_cap = np.broadcast_to(scale / np.where(total > 0, total, 1), used.shape)
            self._master = Master(terms, first, scale)
            if self._is_exact and items >= _SMOOTH_GROUP and used.size <= MOST_PRICES:
                self._ascent = Ascent(self._slope(used, self.shadow), used.mean(axis=1), self._cap[:, 0])
            self._choose_prices()

    @property
    def weights(self) -> Floats:
        """[round, block]: the share of each round's plan in the cheapest mix."""
        return self._mix.weights

    def mixed_use(self) -> Floats:
        """Return what each block uses of each resource and period in the cheapest mix."""
        use: Floats = np.einsum("kb,kbrt->brt", self.weights, np.array(self._used[: len(self.weights)]))
        return use

    def mixed_cost(self) -> Floats:
        """Return what each block costs in the cheapest mix."""
        cost: Floats = np.einsum("kb,kb->b", self.weights, np.array(self._costs[: len(self.weights)]))
        return cost

    def add(self, response: Response) -> None:
        """Take the blocks' response to `request`, and choose the next."""
        assert self.request is not None
        prices, self.request, priced = self.request.prices, None, sum(response.bound.tolist())
        if self._is_proof:
            if priced - self._most_cost > _worth(prices, self._limits + rounding(self._limits)) * (1 + 1e-9):
                self.bound = math.inf
            return
        worth = self._capacity_worth(prices)
        self.bound = max(self.bound, priced - worth)
        if self._is_last or self.bound == math.inf:
            return
        reached = float(response.cost.sum() + np.tensordot(response.used, prices).sum()) - worth
        if self._ascent:
            self._ascent.add(prices, self._slope(response.used.sum(axis=0), prices), reached > self._reached)
        if reached > self._reached:
            self._reached, self.shadow = reached, prices
        # A plan helps only if it beats its block's mix at the master's own prices.
        saved_use = np.tensordot(self.mixed_use() - response.used, self._mix.prices)
        gain = self.mixed_cost() - response.cost + saved_use
        helpful = np.flatnonzero(gain > 1e-3 * self._slack / len(gain))
        self._was_missed = not len(helpful)
        self.history.append(prices)
        self._costs.append(response.cost)
        self._used.append(response.used)
        self._master.add(response, helpful)
        self._choose_prices()

    def lowest_shadow(self, respond: Callable[[Floats], Response]) -> Floats:
        """Return the lowest prices that prove the bound. Call it last, and not if `fits_apart`.

        Where plans fill a capacity exactly, a range of prices proves the same bound. The lowest is what one
        more unit saves, and the master chooses it if it has a little more capacity.
        """
        if not (self._is_exact and self._is_small and math.isfinite(self.bound)):
            return self.shadow
        self._master.add_room(_EXTRA_ROOM)
        for _ in range(_ROUNDS_WITH_ROOM):
            if (mix := self._master.solve(self._cap)) is None:
                break
            prices = np.fmin(mix.prices, self._highest_prices())
            response = respond(prices)
            if response.bound.sum() - self._capacity_worth(prices) >= self.bound - self._slack:
                return prices
            self._master.add(response, np.arange(len(response.cost)))
        return self.shadow

    def _capacity_worth(self, prices: Floats) -> float:
        """Return the capacity at these prices, with the overtime that costs less than they do."""
        capacity, overtime_cost = (self._terms.resources[name] for name in ("capacity", "overtime_cost"))
        overtime = self._limits - np.where(np.isfinite(capacity), capacity, 0)
        return _worth(prices, capacity) + _worth(np.nan_to_num(prices - overtime_cost), overtime)

    def _highest_prices(self) -> Floats:
        """Return the cost of unlimited overtime, because a price above that gives no bound."""
        return np.where(np.isinf(self._limits), self._terms.resources["overtime_cost"], np.inf)

    def _slope(self, used: Floats, prices: Floats) -> Floats:
        """Return how the bound changes with each price: the use above what may be used at that price."""
        terms = self._terms.resources
        allowed = np.where(prices > terms["overtime_cost"], self._limits, terms["capacity"])
        slope: Floats = np.where(np.isinf(allowed), 0, used - allowed)
        return slope

    def _smoothed(self, ascent: Ascent, mix: Mix, most: Floats) -> Floats:
        """Climb while that pays, and then stay near the best prices until the master's mix is as good."""
        most = np.where(np.isinf(self._terms.resources["capacity"]), 0, most)
        if (prices := ascent.next_prices(most, self._slack / 10)) is not None:
            return prices
        if self._was_missed:
            return mix.prices
        return ascent.towards(mix.prices, max(mix.cost - self._reached, self._slack))

    def _choose_prices(self) -> None:
        if (mix := self._master.solve(self._cap)) is None:
            return
        self._mix, is_close = mix, mix.cost - self._reached <= self._slack
        may_rise = (mix.overload > 0) & (self._cap < _HIGHEST_CAP * self._first_cap)
        self._cap = np.where(may_rise, _CAP_RISE * self._cap, self._cap)
        overload = _worth(mix.prices, mix.overload)
        if overload:
            is_close = not may_rise.any() and mix.cost - self._reached <= 1e-2 * overload
        if not is_close and len(self.history) < self._most_rounds:
            prices = mix.prices if self._was_missed else (mix.prices + self.shadow) / 2
            most = self._highest_prices()
            if self._ascent:
                prices = self._smoothed(self._ascent, mix, np.fmin(most, self._cap))
            self.request = Request(np.fmin(prices, most), ROUND_EFFORT)
        elif overload:
            # At prices that dwarf every cost, the items use as little as they can. If that is still too much,
            # no plan fits.
            factor = _PROOF_FACTOR * (abs(self._most_cost) + self._slack) / overload
            prices = np.where(np.isinf(self._limits), 0, factor * mix.prices)
            self.request, self._is_proof = Request(prices, ROUND_EFFORT), True
        elif not self._is_exact and self.shadow.any():
            self.request, self._is_last = Request(self.shadow, 1.0), True


def _worth(prices: Floats, amounts: Floats) -> float:
    """Return the amounts at the positive prices. An infinite amount without a price is worth nothing."""
    return float(prices[prices > 0] @ amounts[prices > 0])
