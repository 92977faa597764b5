"""Builds the charts of a resource: its load against capacity, and its shadow price."""

from typing import NamedTuple

import numpy as np
import pyarrow as pa

from ..text.wording import counted, money
from .charts import Spans
from .plot import Plot
from .text import quantity


class ResourceCharts(NamedTuple):
    name: str
    verdict: str
    load: Plot
    price: Plot | None
    """None if no period has a price above 0."""
    is_priced: bool
    rows: list[tuple[str, ...]]
    """The period, load, capacity, load above capacity and price."""


def resource_charts(loads: pa.Table, period: str) -> ResourceCharts:
    """Chart one resource's rows of `loads`. `period` is the word for one period, such as `week`."""
    spans = Spans(loads["period"].to_pylist())
    used, capacity, above = (spans.total(loads[name].to_numpy()) for name in ("used", "capacity", "overtime"))
    price = spans.most(loads["price"].to_numpy())
    load = spans.plot(used, np.nan_to_num(capacity))
    tips = spans.tips("load", used)
    load.bars("owed", spans.edges, np.where(above > 0, used, 0), tips, fill=0.75)
    load.bars("orders", spans.edges, used - above, tips, fill=0.75)
    load.levels("capacity", spans.edges, capacity)
    prices, shown = None, np.nan_to_num(price).round(6)
    if shown.any():
        prices = spans.plot(shown)
        prices.bars("rise", spans.edges, shown, spans.tips("shadow price", shown), fill=0.75)
    columns = (
        ["" if np.isnan(amount) else quantity(amount) for amount in amounts]
        for amounts in (used, capacity, above, price.round(6))
    )
    rows = list(zip(spans.names, *columns, strict=True))
    name, is_priced = loads["resource"][0].as_py(), not np.isnan(price).all()
    return ResourceCharts(name, _verdict(loads, period), load, prices, is_priced, rows)


def _verdict(loads: pa.Table, period: str) -> str:
    used, capacity, above, cost = (
        loads[n].to_numpy() for n in ("used", "capacity", "overtime", "shared_cost")
    )
    if count := int((above > 0).sum()):
        overtime = f", with overtime costing {money(cost.sum())}" if cost.any() else ""
        return f"above capacity in {counted(count, period)}{overtime}"
    is_limited = capacity > 0
    return (
        f"{(used[is_limited] / capacity[is_limited]).max():.0%} full at its peak" if is_limited.any() else ""
    )
