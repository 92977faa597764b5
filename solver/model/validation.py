"""Finds the invalid items of a batch, so that compiled code never has to check a value."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .batch import POSITION, Batch, Floats, Ints, Records, has_nan
from .derived import is_used, unit_values
from .faults import Fault, flag
from .parameters import DEMAND, ENDINGS, PARAMETERS, PRICINGS, RECEIPTS, TIER_COLUMNS, Domain
from .ragged import first_within

Mask = NDArray[np.bool_]

_DOMAINS = [(k, float(p.domain.low), float(p.domain.high), p.domain.whole) for k, p in enumerate(PARAMETERS)]
_, _LOW, _HIGH, _IS_WHOLE = map(np.array, zip(*_DOMAINS, strict=True))


def validate(batch: Batch, outcomes: Records) -> None:
    """Record the first fault of each item in `outcomes`."""
    _check_values(batch, outcomes)
    _check_combinations(batch, outcomes)
    if len(batch.tiers):
        _check_tiers(batch, outcomes)


def outside(values: Floats, domain: Domain) -> Ints:
    """Return the positions of the values that are stated but not allowed."""
    bad = (values < domain.low) | (values > domain.high)
    if domain.whole:
        bad |= np.floor(values) < values
    found = bad.ravel().nonzero()[0]
    return found[values[found] != np.inf] if domain.may_be_infinite else found


def _surely_within(values: Floats, domain: Domain) -> bool:
    """Return whether the two extremes alone show that all values are allowed, which is quick to see."""
    if domain.whole or not len(values):
        return False
    return domain.low <= values.item(values.argmin()) and values.item(values.argmax()) <= domain.high


def _check_values(batch: Batch, outcomes: Records) -> None:
    series = [(PARAMETERS[p], batch.series[k]) for k, p in enumerate(batch.series_position.tolist())]
    for column, values in [(DEMAND, batch.demand), (RECEIPTS, batch.receipts), *series]:
        if not _surely_within(values, column.domain) and len(rows := outside(values, column.domain)):
            items = np.searchsorted(batch.start, rows, "right") - 1
            period = rows - batch.start[items]
            flag(outcomes, items, Fault.BAD_PERIOD_VALUE, column=column, period=period, value=values[rows])
    for position in _suspect_parameters(batch.parameters):
        column, values = PARAMETERS[position], batch.parameters[:, position]
        # Many item masters have a service_level of their own kind. It is checked only where it is used.
        if column.name != "service_level" and len(items := outside(values, column.domain)):
            flag(outcomes, items, Fault.BAD_ITEM_VALUE, column=column, value=values[items])


def _suspect_parameters(stated: Floats) -> list[int]:
    """Return the positions of the parameters for which some item may have a value that is not allowed."""
    if len(stated) == 1:  # For one item, a plain loop is quicker than NumPy.
        return [
            position
            for (position, low, high, is_whole), value in zip(_DOMAINS, stated[0].tolist(), strict=True)
            if value < low or value > high or (is_whole and value % 1 > 0)
        ]
    suspect = (stated < _LOW) | (stated > _HIGH) | (_IS_WHOLE & (np.floor(stated) < stated))
    return list(np.flatnonzero(suspect.any(axis=0)))


def _first_unstated(batch: Batch, items: Ints, names: tuple[str, ...]) -> Ints:
    """Return each item's first period whose row states none of `names`, or -1 if there is none."""
    if not len(items):
        return items
    columns = np.isin(batch.series_position, [POSITION[name] for name in names])
    unstated = np.flatnonzero(np.isnan(batch.series[columns]).all(axis=0))
    row = first_within(unstated, batch.start[items], batch.start[items + 1])
    return np.where(row < 0, -1, row - batch.start[items])


def _check_combinations(batch: Batch, outcomes: Records) -> None:
    if has_nan(holding := batch.parameter("holding_cost")):
        _check_holding_rate(batch, outcomes, np.flatnonzero(np.isnan(holding)))

    if is_used(batch, "service_level"):
        level = batch.parameter("service_level")
        items = np.flatnonzero(((level < 0) | (level >= 1)) & batch.states("demand_sd"))
        flag(outcomes, items, Fault.BAD_SERVICE_LEVEL, value=level[items])

    if is_used(batch, "capacity"):
        # A capacity below the minimum in a single period is no error: it allows no order in that period.
        low, high = batch.parameter("min_order"), batch.parameter("capacity")
        items = np.flatnonzero((low > high) & (high > 0))
        items = items[_first_unstated(batch, items, ("min_order", "capacity")) >= 0]
        flag(outcomes, items, Fault.MINIMUM_ABOVE_CAPACITY, value=low[items], other=high[items])

    if is_used(batch, "batch_cost"):
        batch_cost = batch.parameter("batch_cost")
        items = np.flatnonzero((batch_cost > 0) & np.isnan(batch.parameter("batch_size")))
        flag(outcomes, items, Fault.NO_BATCH_SIZE, value=batch_cost[items])

    if is_used(batch, "final_stock"):
        final_stock = batch.parameter("final_stock")
        items = np.flatnonzero((batch.parameter("ending") == ENDINGS.index("open")) & ~np.isnan(final_stock))
        flag(outcomes, items, Fault.OPEN_WITH_FINAL_STOCK, value=final_stock[items])


def _check_holding_rate(batch: Batch, outcomes: Records, items: Ints) -> None:
    """Check the items that state no `holding_cost` as a whole."""
    period = _first_unstated(batch, items, ("holding_cost",))
    items, period = items[period >= 0], period[period >= 0]
    rate = batch.parameter("holding_rate")[items]
    flag(outcomes, items[np.isnan(rate)], Fault.NO_HOLDING_COST, period=period[np.isnan(rate)])
    if len(items):
        lacks = np.isnan(unit_values(batch)[items])
        flag(outcomes, items[lacks], Fault.NO_UNIT_VALUE, value=rate[lacks])
        lacks = np.isnan(batch.parameter("periods_per_year")[items])
        flag(outcomes, items[lacks], Fault.NO_PERIODS_PER_YEAR, value=rate[lacks])


def _check_tiers(batch: Batch, outcomes: Records) -> None:
    tiers = batch.tiers
    low, high, fixed, exponent = (tiers[name] for name in ("min_qty", "max_qty", "fixed_cost", "exponent"))
    everyone = np.arange(len(outcomes))
    incremental = np.flatnonzero(batch.parameter("pricing") == PRICINGS.index("incremental"))

    def report(rows: Ints, among: Ints, fault: Fault, value: Floats, **details: Any) -> None:
        """Flag each of the items `among` whose tiers include one of `rows`."""
        if len(rows):
            row = first_within(rows, batch.tier_span[among, 0], batch.tier_span[among, 1])
            items, row = among[row >= 0], row[row >= 0]
            period = tiers["period"][row]
            flag(outcomes, items, fault, period=period, value=value[row], other=low[row], **details)

    for column in TIER_COLUMNS:
        values = tiers[column.name]
        report(outside(values, column.domain), everyone, Fault.BAD_TIER_VALUE, values, column=column)
        if column.required:
            report(np.flatnonzero(np.isnan(values)), everyone, Fault.EMPTY_TIER_VALUE, values, column=column)

    report(np.flatnonzero(high < low), everyone, Fault.TIER_ENDS_BEFORE_START, high)
    if len(rebates := np.flatnonzero(fixed < 0)):
        report(rebates, incremental, Fault.INCREMENTAL_REBATE, fixed)
        with np.errstate(all="ignore"):
            least = tiers["unit_cost"][rebates] * low[rebates] ** exponent[rebates] * (1 + 1e-12)
        report(rebates[least < -fixed[rebates]], everyone, Fault.TIER_COST_BELOW_ZERO, fixed)
    if not len(incremental):
        return

    report(np.flatnonzero(exponent < 1), incremental, Fault.INCREMENTAL_EXPONENT, exponent)
    follows = _follows_in_list(batch)
    report(np.flatnonzero(follows & (low == np.roll(low, 1))), incremental, Fault.INCREMENTAL_SAME_BREAK, low)
    breaks = np.where(follows & ~np.isnan(np.roll(high, 1)), np.roll(high, 1), low)
    overlaps = np.flatnonzero(follows & ((breaks < np.roll(breaks, 1)) | np.isinf(breaks)))
    report(overlaps, incremental, Fault.INCREMENTAL_OVERLAP, np.maximum(np.roll(breaks, 1), breaks))


def _follows_in_list(batch: Batch) -> Mask:
    """Return whether each tier is in the same price list as the row before it."""
    period, source = batch.tiers["period"], batch.tiers["source"]
    follows = np.zeros(len(period) + 1, np.bool_)
    follows[1:-1] = (period[1:] == period[:-1]) & (source[1:] == source[:-1])
    follows[batch.tier_span.ravel()] = False
    return follows[:-1]
