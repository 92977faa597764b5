"""Reads the parameters of a batch as matrices of items by periods."""

import numpy as np

from ....solver.model.batch import EVERY_PERIOD, Batch, Floats, Ints
from ....solver.model.derived import holding_costs
from .shape import WindowShape


class Terms:
    """Gives the value that applies to each item in each period. All items must have the same length."""

    def __init__(self, batch: Batch) -> None:
        self.count = len(batch.parameters)
        self.batch = batch.with_tiers(*batch.tiers_of(np.arange(self.count)))
        self.has_dated_tiers = bool((self.batch.tiers["period"] != EVERY_PERIOD).any())
        self.length = len(batch.demand) // self.count
        self.lead_time: Ints = batch.parameter("lead_time").astype(np.int64)
        self._values: dict[str, Floats] = {}
        self._is_stated: dict[str, bool] = {}

    def _all(self, name: str) -> Floats:
        """Return values by item and period, or in one column if the batch has none by period."""
        if name not in self._values:
            column = self.batch.columns().get(name)
            if name in ("demand", "receipts") and column is not None:
                return column.reshape(self.count, -1)
            values = (
                holding_costs(self.batch) if name == "holding_cost" else self.batch.parameter(name).copy()
            )
            self._values[name] = values[:, None]
            if column is not None:
                own = column.reshape(self.count, -1)
                self._values[name] = np.where(np.isnan(own), values[:, None], own)
        return self._values[name]

    def is_stated(self, name: str) -> bool:
        """Return whether any item states a parameter in any period."""
        if name not in self._is_stated:
            self._is_stated[name] = not np.isnan(self._all(name)).all()
        return self._is_stated[name]

    def varies(self, name: str) -> bool:
        """Return whether the batch has values of a parameter by period."""
        return bool(self._all(name).shape[1] > 1)

    def at(self, name: str, t: int) -> Floats:
        """Return each item's value in period t, or NaN where it is not stated."""
        values = self._all(name)
        return values[:, min(t, values.shape[1] - 1)]

    def over(self, name: str, first: int, width: int) -> Floats:
        """Return a read-only matrix of each item's values in `width` periods from `first`."""
        values = self._all(name)
        if values.shape[1] > 1:
            values = values[:, first : first + width]
        return np.broadcast_to(values, (self.count, width))

    def window(self, first: int, shape: WindowShape) -> Batch:
        """Return the batch over the periods that each item sees from `first`."""
        batch = self.batch
        if not shape.is_full or self.has_dated_tiers or any(map(self.is_stated, ("periods", "final_stock"))):
            return batch.window(first, first + shape.lengths)

        # Only the rows differ then, and slicing them is several times as quick as picking each one.
        def cut(rows: Floats) -> Floats:
            cells = rows.reshape(*rows.shape[:-1], self.count, self.length)[..., first : first + shape.width]
            return cells.copy().reshape(*rows.shape[:-1], self.count * shape.width)

        return batch._replace(
            start=np.arange(self.count + 1) * shape.width,
            demand=cut(batch.demand),
            receipts=cut(batch.receipts),
            series=cut(batch.series),
        )
