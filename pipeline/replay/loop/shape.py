"""Which cells of a window each item sees. This seldom changes from one period to the next."""

import functools
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ....solver.model.batch import Floats, Ints


@dataclass(frozen=True)
class WindowShape:
    """Holds masks and indexes that are worked out once, and reused while the lengths stay the same."""

    lengths: Ints
    """How many periods each item sees, from 1 to `width`."""
    lead_time: Ints
    width: int

    @functools.cached_property
    def is_full(self) -> bool:
        """Whether every item sees the whole window."""
        return bool(self.lengths.min() == self.width)

    @functools.cached_property
    def is_seen(self) -> NDArray[np.bool_]:
        """[item, period]: the cells that are rows of the window's batch."""
        return np.arange(self.width) < self.lengths[:, None]

    @functools.cached_property
    def can_order(self) -> NDArray[np.bool_]:
        """[item, period]: whether an order would arrive in a period that the item sees."""
        return np.arange(self.width) < (self.lengths - self.lead_time)[:, None]

    @functools.cached_property
    def arrivals(self) -> Ints:
        """[period, item]: the cell in which an order arrives, or the last that the item sees."""
        period = np.minimum(np.arange(self.width)[:, None] + self.lead_time, self.lengths - 1)
        cells: Ints = period * len(self.lengths) + np.arange(len(self.lengths))
        return cells

    @functools.cached_property
    def _after_arrival(self) -> tuple[Floats, Floats]:
        counts = (self.is_seen & (np.arange(self.width) >= self.lead_time[:, None])).astype(np.float64)
        return counts, counts.sum(axis=1).clip(min=1)

    def mean_from_arrival(self, matrix: Floats) -> Floats:
        """Return each item's mean over the periods from the arrival of an order that is placed now."""
        counts, periods = self._after_arrival
        mean: Floats = (matrix * counts).sum(axis=1) / periods
        return mean

    def rows(self, matrix: Floats) -> Floats:
        """Return a matrix of items by periods as a column of the window's batch."""
        return matrix.ravel() if self.is_full else matrix[self.is_seen]

    def matrix(self, rows: Floats) -> Floats:
        """Return a column of the window's batch by item and period, with 0 in the cells that are not seen."""
        if self.is_full:
            return rows.reshape(-1, self.width)
        matrix = np.zeros(self.is_seen.shape)
        matrix[self.is_seen] = rows
        return matrix
