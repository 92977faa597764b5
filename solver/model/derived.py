"""Works out the parameters that follow from others: a unit's value, and the safety stock of each period.

An item's result never depends on the other items of its batch, so no running total crosses two items.
"""

import math
from collections.abc import Iterator
from statistics import NormalDist

import numpy as np

from .batch import EVERY_PERIOD, POSITION, Batch, Floats, Ints, largest
from .parameters import MAX_QUANTITY, holding_cost_from_rate


def with_derived(batch: Batch) -> Batch:
    """Return the batch as the kernels read it, with `unit_value` and `safety_stock` filled in."""
    if is_used(batch, "holding_rate") and np.isnan(batch.parameter("unit_value")).any():
        batch = batch.with_parameter("unit_value", unit_values(batch))
    if is_used(batch, "safety_cover") or (
        is_used(batch, "service_level") and batch.states("demand_sd").any()
    ):
        batch = batch.with_column("safety_stock", safety_stocks(batch))
    return batch


def is_used(batch: Batch, name: str) -> bool:
    """Return whether any item states a parameter as a whole. Values by period do not count."""
    if len(batch.parameters) == 1:
        return not math.isnan(batch.parameters.item(POSITION[name]))
    return not math.isnan(largest(batch.parameter(name)))


def holding_costs(batch: Batch) -> Floats:
    """Return each item's `holding_cost`, or else the one that follows from its `holding_rate`."""
    stated, rate, per_year = map(batch.parameter, ("holding_cost", "holding_rate", "periods_per_year"))
    with np.errstate(all="ignore"):
        return np.where(np.isnan(stated), holding_cost_from_rate(rate, unit_values(batch), per_year), stated)


def unit_values(batch: Batch) -> Floats:
    """Return each item's `unit_value`, or else its `unit_cost`, or else its first price, or else NaN."""
    values = batch.parameter("unit_value")
    values = np.where(np.isnan(values), batch.parameter("unit_cost"), values)
    if len(items := np.flatnonzero(np.isnan(values))):
        values[items] = _first_tier_prices(batch, items)
    if np.isnan(values).any() and (prices := batch.columns().get("unit_cost")) is not None:
        rows = np.flatnonzero(~np.isnan(prices))
        items, first = np.unique(batch.item_of_row()[rows], return_index=True)
        values[items] = np.where(np.isnan(values[items]), prices[rows[first]], values[items])
    return values


def _first_tier_prices(batch: Batch, items: Ints) -> Floats:
    """Return the price of the lowest tier in the first period that has prices. Of several, the cheapest."""
    tiers, owner = batch.tiers_of(items)
    can_order = tiers["max_qty"] != 0
    tiers, owner = tiers[can_order], owner[can_order]
    # The first period's own tiers replace the undated ones.
    turn = np.where(tiers["period"] == EVERY_PERIOD, 0.5, tiers["period"])
    is_first = np.ones(len(tiers), np.bool_)
    for key in (turn, tiers["min_qty"], tiers["unit_cost"]):
        least = np.full(len(items), np.nan)
        np.fmin.at(least, owner[is_first], key[is_first])
        is_first &= key == least[owner]
    return least


def safety_stocks(batch: Batch) -> Floats:
    """Return each row's safety stock: the largest that its three rules ask for."""
    stocks, cover, level = (
        batch.by_row("safety_stock"),
        *map(batch.parameter, ("safety_cover", "service_level")),
    )
    with np.errstate(all="ignore"):  # An invalid item is never solved.
        for items, rows in _equal_horizons(batch, np.flatnonzero((cover > 0) & (cover < np.inf))):
            demand, steady = batch.demand[rows], batch.parameter("steady_demand")[items]
            steady = np.where(np.isnan(steady), demand.mean(axis=1).clip(0), steady)
            stocks[rows] = _larger(stocks[rows], _demand_ahead(demand, cover[items], steady))
        if len(served := np.flatnonzero((level > 0.5) & (level < 1) & batch.states("demand_sd"))):
            variance = np.nan_to_num(batch.by_row("demand_sd")) ** 2
            for items, rows in _equal_horizons(batch, served):
                error = _error_over_lead_time(variance[rows], batch.parameter("lead_time")[items])
                stocks[rows] = _larger(stocks[rows], _z(level[items])[:, None] * error)
    return stocks


def _equal_horizons(batch: Batch, items: Ints) -> Iterator[tuple[Ints, Ints]]:
    """Yield the items that have each number of periods, and their rows as [item, period]."""
    lengths = batch.lengths()[items]
    for length in np.unique(lengths[lengths > 0]):
        alike = items[lengths == length]
        yield alike, batch.start[alike, None] + np.arange(length)


def _larger(stated: Floats, derived: Floats) -> Floats:
    return np.fmax(stated, np.minimum(derived.round(6), MAX_QUANTITY))


def _demand_ahead(demand: Floats, cover: Floats, beyond: Floats) -> Floats:
    """Return the demand of the `cover` periods after each one. After the horizon it is `beyond` a period."""
    length = demand.shape[1]
    end = np.arange(1, length + 1) + cover[:, None]
    whole = np.minimum(end, length).astype(np.int64)
    total, following = demand.cumsum(axis=1), np.column_stack([demand, beyond])
    ahead: Floats = np.take_along_axis(total, whole - 1, 1) - total
    return ahead + (end - whole) * np.take_along_axis(following, whole, 1)


def _error_over_lead_time(variance: Floats, lead_time: Floats) -> Floats:
    """Return the error of the demand in each period and the `lead_time` before it.

    Errors are independent. Periods before the first have the first one's error.
    """
    first = np.arange(variance.shape[1]) - np.nan_to_num(lead_time).clip(0)[:, None]
    total = np.column_stack([np.zeros(len(variance)), variance.cumsum(axis=1)])
    within = total[:, 1:] - np.take_along_axis(total, first.clip(0).astype(np.int64), 1)
    error: Floats = np.sqrt(within - first.clip(max=0) * variance[:, :1])
    return error


def _z(levels: Floats) -> Floats:
    distinct, position = np.unique(levels, return_inverse=True)
    return np.array([NormalDist().inv_cdf(level) for level in distinct]).take(position)
