"""All that a policy may know in one period, other than its own stock."""

import functools
from dataclasses import dataclass

import numpy as np

from ....solver.model.batch import Batch, Floats
from ....solver.model.derived import safety_stocks
from .forecasts import Forecast
from .prices import Prices
from .shape import WindowShape
from .terms import Terms


@dataclass(frozen=True)
class Outlook:
    terms: Terms
    t: int
    forecast: Forecast
    shape: WindowShape
    prices: Prices

    @property
    def width(self) -> int:
        return self.shape.width

    def ahead(self, name: str) -> Floats:
        """Return a parameter or the receipts, by item and period of the window."""
        return self.terms.over(name, self.t, self.width)

    @functools.cached_property
    def window(self) -> Batch:
        """The items over the window, with the forecast as their demand."""
        batch = self.terms.window(self.t, self.shape)._replace(demand=self.shape.rows(self.forecast.demand))
        if self.terms.is_stated("firm_order"):
            firm = self.shape.rows(np.where(self.shape.can_order, self.ahead("firm_order"), np.nan))
            batch = batch.with_parameter("firm_order", np.nan).with_column("firm_order", firm)
        if self.forecast.error is not None and self.terms.is_stated("service_level"):
            stated = batch.parameter("demand_sd")
            batch = batch.with_parameter("demand_sd", np.where(np.isnan(stated), self.forecast.error, stated))
        return batch

    @functools.cached_property
    def safety_stock(self) -> Floats:
        """[item, period]: the same that a plan of `window` keeps."""
        if not (self.terms.is_stated("safety_cover") or self.terms.is_stated("service_level")):
            return self.ahead("safety_stock")
        return self.shape.matrix(safety_stocks(self.window))

    @functools.cached_property
    def stock_limit(self) -> Floats:
        """[item, period]: the most closing stock under `max_stock` and `max_cover`."""
        limit: Floats = np.broadcast_to(np.inf, self.forecast.demand.shape)
        if self.terms.is_stated("max_stock"):
            limit = np.fmin(self.ahead("max_stock"), limit)
        if not self.terms.is_stated("max_cover"):
            return limit
        cover, lengths = self.ahead("max_cover"), self.shape.lengths[:, None]
        total = np.pad(self.forecast.demand.cumsum(axis=1), ((0, 0), (1, 0)))
        # As in a plan, a cover that reaches past the window uses the demand of its last periods.
        span = np.minimum(np.nan_to_num(cover), lengths).astype(np.int64)
        stop = np.minimum(np.arange(1, self.width + 1) + span, lengths)
        demand = np.take_along_axis(total, stop, 1) - np.take_along_axis(total, stop - span, 1)
        covered: Floats = np.maximum(demand * np.maximum(cover / lengths, 1), self.safety_stock)
        return np.fmin(limit, covered)
