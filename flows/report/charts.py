"""Builds the report's charts. None has more than MAX_POINTS points, however long the horizon."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from ...solver.model.batch import Floats
from ..text.wording import money
from .axes import Period, amount_ticks, period_ticks
from .plot import Plot
from .text import quantity

MAX_POINTS = 400
_MOST_SAMPLE_BARS = 30
_LONGEST_CLOSE_LABEL = 7


class Spans:
    """Groups consecutive periods, `length` at a time, so that each group is one point of a chart."""

    def __init__(self, periods: list[Period]) -> None:
        self.periods = periods
        self.length = math.ceil(len(periods) / MAX_POINTS)
        self._starts = np.arange(0, len(periods), self.length)
        self._ends = np.append(self._starts[1:], len(periods)) - 1
        self.edges: Floats = np.append(self._starts, len(periods)) - 0.5
        self.names = [
            str(periods[first]) if first == last else f"{periods[first]} to {periods[last]}"
            for first, last in zip(self._starts.tolist(), self._ends.tolist(), strict=True)
        ]

    def total(self, values: Floats) -> Floats:
        return np.add.reduceat(values, self._starts)

    def most(self, values: Floats) -> Floats:
        return np.maximum.reduceat(values, self._starts)

    def closing(self, values: Floats) -> Floats:
        last: Floats = values[self._ends]
        return last

    def plot(self, *amounts: Floats) -> Plot:
        return Plot((self.edges[0], self.edges[-1]), period_ticks(self.periods), amounts)

    def tips(self, what: str, values: Floats) -> list[str]:
        return [f"{name}: {what} {quantity(value)}" for name, value in zip(self.names, values, strict=True)]


class OverTime(NamedTuple):
    spans: Spans
    spend: Plot
    stock: Plot | None
    """None if the run stored only its orders. The rows then end with the spend."""
    is_valued: bool
    """Whether the stock is drawn as money. It is drawn as units if none of it has a value."""
    rows: list[tuple[str, ...]]
    """The period, spend, value of the stock, units on hand and units owed."""


def over_time(timeline: pa.Table) -> OverTime:
    spans = Spans(timeline["period"].to_pylist())
    spend = spans.total(timeline["spend"].to_numpy())
    spend_plot = spans.plot(spend)
    spend_plot.bars("orders", spans.edges, spend, spans.tips("spend", spend), fill=0.75)
    if "stock" not in timeline.column_names:
        return OverTime(
            spans, spend_plot, None, False, list(zip(spans.names, map(money, spend), strict=True))
        )
    stock, value = (spans.closing(timeline[name].to_numpy()) for name in ("stock", "stock_value"))
    owed, owed_value = (spans.most(timeline[name].to_numpy()) for name in ("owed", "owed_value"))
    is_valued = bool(value.any() or owed_value.any())
    above, below = (value, -owed_value) if is_valued else (stock, -owed)
    stock_plot = spans.plot(above, below)
    stock_plot.steps("held", spans.edges, above)
    stock_plot.steps("owed", spans.edges, below)
    columns = (map(money, spend), map(money, value), map(quantity, stock), map(quantity, owed))
    return OverTime(spans, spend_plot, stock_plot, is_valued, list(zip(spans.names, *columns, strict=True)))


def item_chart(plan: pa.Table) -> Plot:
    spans = Spans(plan["period"].to_pylist())
    demand, receipts, orders = (spans.total(plan[n].to_numpy()) for n in ("demand", "receipts", "order_qty"))
    levels = plan["stock"].to_numpy()
    stock, owed = spans.closing(levels), spans.most(np.maximum(-levels, 0))
    safety_stock = spans.closing(plan["safety_stock"].fill_null(0).to_numpy())
    plot = spans.plot(demand, receipts, orders, stock, -owed, safety_stock)
    plot.steps("demand", spans.edges, demand)
    plot.steps("receipts", spans.edges, receipts)
    plot.steps("owed", spans.edges, -owed)
    plot.bars("orders", spans.edges, orders, spans.tips("order", orders), fill=0.5)
    if safety_stock.any():
        plot.line("safety", spans.edges, safety_stock)
    plot.line("stock", spans.edges, stock)
    return plot


def sample_chart(costs: Floats, base: float) -> Plot:
    """Return a histogram of the samples' costs, on an axis that also includes the cost of the base."""
    low, high = min(costs.min(), base), max(costs.max(), base)
    margin = max((high - low) / 20, abs(high) * 1e-6, 0.01)
    low, high = low - margin, high + margin
    bars = min(_MOST_SAMPLE_BARS, 8 + round(math.sqrt(len(costs))))
    tally, edges = np.histogram(costs, bars, (low, high))
    counts = tally.astype(np.float64)
    ticks = amount_ticks(low, high, 8)
    if len(ticks[-1].label) > _LONGEST_CLOSE_LABEL:
        ticks = amount_ticks(low, high, 4)
    plot = Plot((low, high), ticks, [counts], finest=1)
    tips = [f"{money(edges[k])} to {money(edges[k + 1])}: {count:,}" for k, count in enumerate(tally)]
    plot.bars("samples", edges, counts, tips, fill=0.92)
    plot.mark("base", base, "base")
    return plot


class Gauge(NamedTuple):
    """Describes a bar in a table's cell, in percent of the cell's width."""

    zero: float
    start: float
    width: float
    is_negative: bool


def gauges(values: Sequence[float | None]) -> list[Gauge]:
    """Return a bar for each value, all on one scale. None gives a bar of no width."""
    amounts = [value or 0.0 for value in values]
    low, high = min(0, *amounts), max(0, *amounts)
    scale = 100 / (high - low or 1)
    return [
        Gauge(round(-low * scale, 2), round((min(a, 0) - low) * scale, 2), round(abs(a) * scale, 2), a < 0)
        for a in amounts
    ]
