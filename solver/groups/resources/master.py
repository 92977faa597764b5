"""The master program of Dantzig and Wolfe: mixes the plans found so far, and so prices each capacity."""

from typing import Any, NamedTuple

import numpy as np

from ...model.batch import Floats
from ..model import Group
from ..prepared import Response


class Mix(NamedTuple):
    """Holds the master's solution."""

    cost: float
    prices: Floats
    """[resource, period]"""
    weights: Floats
    """[round, block]: the share of each plan."""
    overload: Floats
    """[resource, period]: the use above the limit, which pays the price cap."""


class Master:
    """Holds the linear program. It has a row for each capacity and each block, and a column for each plan.

    Costs are counted from those of `first`, and are scaled like the rows so that HiGHS sees numbers near 1.
    """

    def __init__(self, terms: Group, first: Response, scale: float) -> None:
        import highspy

        capacity = terms.resources["capacity"]
        self._shape, self._cells = capacity.shape, np.flatnonzero(np.isfinite(capacity))
        self._first, self._blocks = first, len(first.cost)
        use = np.broadcast_to(first.used.sum(axis=0).mean(axis=1, keepdims=True), self._shape)
        self._size = self._of_rows(np.where(use > 0, use, 1.0))
        self._money = scale / capacity.shape[1]
        self._columns: list[Any] = []
        self._highs: Any = highspy.Highs()  # type: ignore[no-untyped-call]
        self._is_solved = highspy.HighsModelStatus.kOptimal
        for option in (("output_flag", False), ("threads", 1), ("presolve", "off"), ("simplex_strategy", 4)):
            self._highs.setOptionValue(*option)
        count, ones = len(self._cells), np.ones(self._blocks)
        self._capacity = self._of_rows(capacity) / self._size
        lower, upper = np.append(np.full(count, -np.inf), ones), np.append(self._capacity, ones)
        self._highs.addRows(len(lower), lower, upper, 0, np.zeros(len(lower), np.int32), [], [])
        overtime = (self._of_rows(terms.limits()) - self._of_rows(capacity)) / self._size
        rows = np.arange(count, dtype=np.int32)
        for cost, most in (
            (np.zeros(count), np.full(count, np.inf)),
            (self._scaled(np.nan_to_num(terms.resources["overtime_cost"])), overtime),
        ):
            self._highs.addCols(count, cost, np.zeros(count), most, count, rows, rows, -np.ones(count))
        self.add(first, np.arange(self._blocks))

    def add(self, response: Response, blocks: Any) -> None:
        """Add the plans of these blocks as the next round."""
        used = response.used.reshape(self._blocks, -1)[np.ix_(blocks, self._cells)] / self._size
        matrix = np.hstack([used, np.eye(self._blocks)[blocks]])
        column, row = np.nonzero(matrix)
        starts, count = np.searchsorted(column, np.arange(len(blocks))).astype(np.int32), len(blocks)
        cost = (response.cost - self._first.cost)[blocks] / self._money
        self._highs.addCols(
            count,
            cost,
            np.zeros(count),
            np.full(count, np.inf),
            len(row),
            starts,
            row.astype(np.int32),
            matrix[column, row],
        )
        self._columns.append(blocks)

    def add_room(self, share: float) -> None:
        """Raise each capacity by this share of its resource's mean use."""
        count = len(self._cells)
        rows, upper = np.arange(count, dtype=np.int32), self._capacity + share
        self._highs.changeRowsBounds(count, rows, np.full(count, -np.inf), upper)

    def solve(self, price_cap: Floats) -> Mix | None:
        """Return the cheapest mix when overload costs `price_cap`, or None if HiGHS fails."""
        count = len(self._cells)
        self._highs.changeColsCost(count, np.arange(count, dtype=np.int32), self._scaled(price_cap))
        self._highs.run()
        if self._highs.getModelStatus() != self._is_solved:
            return None
        solution = self._highs.getSolution()
        values = np.maximum(solution.col_value, 0)
        prices, overload = np.zeros(self._shape), np.zeros(self._shape)
        prices.flat[self._cells] = (
            np.maximum(-np.array(solution.row_dual[:count]), 0) * self._money / self._size
        )
        overload.flat[self._cells] = np.where(values[:count] > 1e-9, values[:count], 0) * self._size
        weights = np.zeros((len(self._columns), self._blocks))
        rounds = np.repeat(np.arange(len(self._columns)), [len(blocks) for blocks in self._columns])
        weights[rounds, np.concatenate(self._columns)] = values[2 * count :]
        cost = self._highs.getObjectiveValue() * self._money + self._first.cost.sum()
        return Mix(float(cost), prices, weights / weights.sum(axis=0), overload)

    def _of_rows(self, values: Floats) -> Floats:
        return values.ravel()[self._cells]

    def _scaled(self, prices: Floats) -> Floats:
        scaled: Floats = self._of_rows(prices) * self._size / self._money
        return scaled
