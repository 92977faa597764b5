"""One item, as a Python program states it."""

import math
import numbers
from collections.abc import Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .model import faults
from .model.batch import (
    DEFAULTS,
    EVERY_PERIOD,
    NO_SOURCE,
    POSITION,
    STATED_NAN,
    TIER,
    Batch,
    Floats,
    Ints,
    Records,
    blank_outcomes,
    has_nan,
)
from .model.derived import unit_values
from .model.parameters import BY_NAME, DEMAND, MAX_PERIODS, PARAMETERS, RECEIPTS, TIER_COLUMNS, Parameter
from .model.validation import validate
from .quick_init import with_quick_init

Series = Sequence[float | None] | NDArray[Any]
PerPeriod = float | Series | None

_FIELDS = frozenset(("demand", "receipts", "tiers", *POSITION))
_TIER_ORDER = (
    "exponent",
    "fixed_cost",
    "max_qty",
    "unit_cost",
    "min_qty",
    "source",
    "period",
)  # The last leads.
_NO_TIERS = np.zeros(0, TIER), np.zeros((1, 2), np.int64)
_PLAIN_NUMBERS = frozenset((float, int, np.float64, np.int64))


@dataclass(frozen=True, kw_only=True)
class Tier:
    """One row of a price list, such as a quantity discount.

    Args:
        min_qty: The smallest order that the tier covers.
        unit_cost: The price of a unit.
        max_qty: The largest order that it covers. By default it runs to its source's next `min_qty`.
        fixed_cost: Charged once for an order in the tier.
        exponent: Above 0 and at most 1. An order of x costs `fixed_cost + unit_cost * x ** exponent`.
        period: The period, counted from 1, in which this row replaces the undated rows.
        source: The supplier. Each order goes whole to the cheapest source that can take it.

    Example:
        Buying 60 at the discount is cheaper than buying the 55 that are needed.

        >>> from lotwise.solver import Item, Tier, solve
        >>> tiers = [Tier(min_qty=1, unit_cost=5), Tier(min_qty=60, unit_cost=4)]
        >>> solve(Item(demand=[55], holding_cost=1, tiers=tiers)).order_qty.tolist()
        [60.0]
    """

    min_qty: float
    unit_cost: float
    max_qty: float | None = None
    fixed_cost: float | None = None
    exponent: float | None = None
    period: int | None = None
    source: str | None = None


@with_quick_init
@dataclass(frozen=True, kw_only=True)
class Item:
    """The demand, costs and rules of one item.

    A parameter of type `PerPeriod` takes one number, or a sequence with a value for each period. None means
    "not stated", in a sequence too. An item cannot be changed: copy it with `dataclasses.replace`.

    Args:
        demand: What leaves stock in each period. A negative value is a return.
        receipts: Open orders, already paid for, that arrive in each period.
        tiers: The price list, as `Tier` rows.
        setup_cost: Charged once for each period with an order.
        unit_cost: The price of a unit where no tier applies.
        min_order: The minimum order quantity (MOQ).
        capacity: The largest order. 0 allows no order in the period.
        order_multiple: The case pack. Orders are whole multiples of it.
        batch_size: What one truck or production batch holds.
        batch_cost: Charged for each truck or production batch that is started.
        pricing: How tiers are read: "all_units" (the default) or "incremental".
        firm_order: Fixes the order, even at 0. It overrides the minimum, capacity and multiple.
        change_cost: Charged for an order in a period whose `previous_plan` is 0. It steers the plan, is not
            part of `total_cost`, and never causes a stockout.
        previous_plan: The orders of the last plan, for `change_cost`.
        lead_time: The periods from placing an order to its arrival.
        on_hand: Opening stock. A negative value is demand already on backorder.
        holding_cost: Charged for each unit of closing stock in each period.
        holding_rate: In place of `holding_cost`, the yearly cost of stock as a share of its value.
        unit_value: The value of a unit, for `holding_rate`. By default `unit_cost`, or the first tier's.
        periods_per_year: For `holding_rate`, such as 52 for weeks.
        backlog_cost: Charged for each unit on backorder in each period. Without it, none is allowed.
        max_backlog: The most that may be on backorder.
        lost_sale_cost: Demand that no order can meet in time is lost, at this cost for each unit. Nothing is
            then backordered.
        safety_stock: The least closing stock.
        safety_cover: A safety stock of the demand of this many periods ahead. It may be a fraction.
        service_level: With `demand_sd`, a safety stock for this chance of no stockout, such as 0.95.
        demand_sd: The standard deviation of a period's forecast error.
        shortfall_cost: Allows stock below `safety_stock`, at this cost for each unit and period.
        max_stock: The most closing stock.
        max_cover: Closing stock is at most the demand of this many periods ahead.
        overstock_cost: Allows stock above `max_stock` and `max_cover`, at this for each unit and period.
        final_stock: The exact closing stock of the last period.
        ending: "closed" (the default) or "open". With "open", demand goes on after the last period, so
            closing stock has a value. Use it if you plan again before the horizon ends.
        steady_demand: For an open ending, the demand in each later period. By default the mean of `demand`.
        steady_sd: Its standard deviation. By default that of `demand`, or 0 if `steady_demand` is stated.
        holding_fixed: Charged for each period that closes with stock.
        backlog_fixed: Charged for each period that closes with a backorder.
        holding_exponent: Above 0 and at most 1. Holding costs `holding_cost * stock ** exponent`.
        backlog_exponent: The same for `backlog_cost`.
        periods: Plan only this many periods of `demand`.

    Raises:
        ValueError: A value is not allowed. The message names it.

    Example:
        >>> from lotwise.solver import Item, solve
        >>> item = Item(demand=[40, 10, 60], setup_cost=50, holding_cost=1, capacity=[100, 100, 0])
        >>> solve(item).order_qty.tolist()
        [40.0, 70.0, 0.0]
    """

    demand: Series
    receipts: Series | None = None
    tiers: Sequence[Tier] = ()
    setup_cost: PerPeriod = None
    unit_cost: PerPeriod = None
    min_order: PerPeriod = None
    capacity: PerPeriod = None
    order_multiple: float | None = None
    batch_size: float | None = None
    batch_cost: float | None = None
    pricing: str | None = None
    firm_order: PerPeriod = None
    change_cost: float | None = None
    previous_plan: PerPeriod = None
    lead_time: int | None = None
    on_hand: float | None = None
    holding_cost: PerPeriod = None
    holding_rate: float | None = None
    unit_value: float | None = None
    periods_per_year: float | None = None
    backlog_cost: PerPeriod = None
    max_backlog: PerPeriod = None
    lost_sale_cost: float | None = None
    safety_stock: PerPeriod = None
    safety_cover: float | None = None
    service_level: float | None = None
    demand_sd: PerPeriod = None
    shortfall_cost: PerPeriod = None
    max_stock: PerPeriod = None
    max_cover: int | None = None
    overstock_cost: PerPeriod = None
    final_stock: float | None = None
    ending: str | None = None
    steady_demand: float | None = None
    steady_sd: float | None = None
    holding_fixed: PerPeriod = None
    backlog_fixed: PerPeriod = None
    holding_exponent: PerPeriod = None
    backlog_exponent: PerPeriod = None
    periods: int | None = None

    _batch: Batch = field(init=False, repr=False, compare=False)
    _sources: list[str] = field(init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        # Copies, so that a later change to the caller's lists does not change the item.
        fields = vars(self)
        stated = {name: value for name, value in fields.items() if value is not None and name in _FIELDS}
        for name, value in stated.items():
            if type(value) not in _PLAIN_NUMBERS and is_sequence(value):
                stated[name] = fields[name] = tuple(value)
        if type(self.tiers) is not tuple or not all(isinstance(tier, Tier) for tier in self.tiers):
            raise ValueError(f"tiers is {self.tiers!r}. Give a list such as [Tier(min_qty=0, unit_cost=5)].")
        fields["_sources"] = sorted({str(tier.source) for tier in self.tiers if tier.source is not None})
        fields["_batch"] = _as_batch(self, stated)
        outcomes = blank_outcomes(1)
        validate(self._batch, outcomes)
        if outcomes["fault"][0]:
            prefix = "tiers: " if faults.FAULTS[outcomes[0]["fault"]].table == "tiers" else ""
            raise ValueError(prefix + faults.reason(outcomes[0]))


def is_sequence(value: object) -> bool:
    if type(value) in _PLAIN_NUMBERS:
        return False
    if type(value) in (tuple, list):
        return True
    has_length = hasattr(value, "__len__") and getattr(value, "ndim", 1) > 0
    return has_length and not isinstance(value, str | bytes | dict | set)


def as_number(column: Parameter, value: Any) -> float:
    """Convert a user's value to the number that a batch holds. Its range is checked later."""
    if value is None:
        return math.nan
    if column.domain.choices:
        if value in column.domain.choices:
            return column.domain.choices.index(value)
    elif type(value) in _PLAIN_NUMBERS or (
        isinstance(value, numbers.Real | Decimal) and not isinstance(value, bool)
    ):
        try:
            number = float(str(value)) if isinstance(value, (np.float32, np.float16)) else float(value)
        except OverflowError:
            number = -math.inf if value < 0 else math.inf
        return STATED_NAN if math.isnan(number) else number
    raise ValueError(f"{column.name} is {value!r}. Give {column.domain.words}.")


def _series(column: Parameter, values: Any, length: int, horizon: int, empty: float = math.nan) -> Floats:
    """Convert a value for each period. None becomes `empty`."""
    if not is_sequence(values) or len(values) != length:
        found = f"has {len(values)} values" if is_sequence(values) else f"is {values!r}"
        raise ValueError(f"{column.name} {found}. Give one value for each of the {length} periods of demand.")
    values = values[:horizon]
    if _PLAIN_NUMBERS.issuperset(map(type, values)):
        try:
            converted = np.fromiter(values, np.float64, horizon)
        except OverflowError:
            pass  # `as_number` makes a huge integer infinite.
        else:
            if has_nan(converted):
                converted[np.isnan(converted)] = STATED_NAN
            return converted
    return np.array([empty if value is None else as_number(column, value) for value in values], np.float64)


def _as_batch(item: Item, stated: dict[str, Any]) -> Batch:
    if not is_sequence(item.demand) or not 1 <= len(item.demand) <= MAX_PERIODS:
        raise ValueError(f"demand must be a sequence of 1 to {MAX_PERIODS:,} numbers, one for each period.")
    length = horizon = len(item.demand)
    parameters, varying = DEFAULTS.copy(), []
    for position in sorted([POSITION[name] for name in stated if name in POSITION]):
        parameter = PARAMETERS[position]
        value = stated[parameter.name]
        if parameter.per_period and is_sequence(value):
            varying.append(parameter)
        else:
            parameters[position] = as_number(parameter, value)
    if (periods := parameters[POSITION["periods"]]) > length:
        raise ValueError(f"periods is {item.periods}, but demand has {length}. Lower periods or add demand.")
    if periods >= 1:
        horizon = int(periods)
    if item.holding_rate is None:
        if item.holding_cost is None:  # `solve` asks for it, unless it is given a stock cost.
            parameters[POSITION["holding_cost"]] = 0
        elif is_sequence(item.holding_cost) and None in item.holding_cost[:horizon]:  # type: ignore[index]
            raise ValueError("holding_cost has an empty value. Give one for every period.")

    def flow(column: Parameter, values: Series | None) -> Floats:
        return np.zeros(horizon) if values is None else _series(column, values, length, horizon, empty=0)

    series, positions = np.empty((len(varying), horizon)), np.empty(len(varying), np.int64)
    for k, parameter in enumerate(varying):
        series[k] = _series(parameter, stated[parameter.name], length, horizon)
        positions[k] = POSITION[parameter.name]
    tiers, tier_span = _sorted_tiers(item) if item.tiers else _NO_TIERS
    return Batch(
        start=np.array((0, horizon), np.int64),
        demand=flow(DEMAND, item.demand),
        receipts=flow(RECEIPTS, item.receipts),
        parameters=parameters.reshape(1, -1),
        series=series,
        series_position=positions,
        tiers=tiers,
        tier_span=tier_span,
    )


def _sorted_tiers(item: Item) -> tuple[Records, Ints]:
    tiers = np.array([_tier_row(item, tier) for tier in item.tiers], TIER)
    return tiers[np.lexsort([tiers[name] for name in _TIER_ORDER])], np.array([[0, len(tiers)]], np.int64)


def _tier_row(item: Item, tier: Tier) -> tuple[float, ...]:
    if tier.period is not None and tier.period not in range(1, len(item.demand) + 1):
        raise ValueError(
            f"tiers: period is {tier.period!r}. Give a whole number from 1 to {len(item.demand)}."
        )
    values = ((column, getattr(tier, column.name)) for column in TIER_COLUMNS)
    return (
        *(as_number(column, column.default if value is None else value) for column, value in values),
        EVERY_PERIOD if tier.period is None else tier.period - 1,
        NO_SOURCE if tier.source is None else item._sources.index(str(tier.source)),
    )


def item_from_batch(batch: Batch, index: int, sources: Sequence[str]) -> Item:
    """Return item `index` of a batch as an `Item` that gets the same plan.

    `sources` names the source codes of the batch's tiers. Raises ValueError if the item is invalid.
    """
    rows = slice(*batch.start[index : index + 2])
    horizon = rows.stop - rows.start
    series = dict(zip(batch.series_position.tolist(), batch.series[:, rows], strict=True))
    values: dict[str, Any] = {}
    for position, parameter in enumerate(PARAMETERS):
        constant = batch.parameters[index, position]
        if position in series and not np.isnan(series[position]).all():
            by_period = np.where(np.isnan(series[position]), constant, series[position])
            values[parameter.name] = [_python_value(parameter, number) for number in by_period]
        elif constant != parameter.default:
            values[parameter.name] = _python_value(parameter, constant)
    if values.get("holding_rate") is not None and isinstance(values.get("unit_cost"), list):
        # A list of prices hides the item's own unit_cost, which may be its value.
        values["unit_value"] = _python_value(
            BY_NAME["unit_value"], unit_values(batch.take(np.array([index])))[0]
        )
    values["periods"] = None  # The batch's rows already end at the item's horizon.
    receipts = batch.receipts[rows]
    return Item(
        demand=[_python_value(DEMAND, number) for number in batch.demand[rows]],
        receipts=[_python_value(RECEIPTS, number) for number in receipts] if receipts.any() else None,
        tiers=[
            Tier(
                **{c.name: _python_value(c, row[c.name]) for c in TIER_COLUMNS if row[c.name] != c.default},
                period=None if row["period"] == EVERY_PERIOD else int(row["period"]) + 1,
                source=None if row["source"] == NO_SOURCE else sources[row["source"]],
            )
            for row in batch.tiers[slice(*batch.tier_span[index])]
            if row["period"] < horizon
        ],
        **values,
    )


def _python_value(column: Parameter, number: float) -> Any:
    """Convert a number of a batch to the value that an `Item` takes. This is the inverse of `as_number`."""
    number = float(number)
    if math.isnan(number):
        return None
    if number == STATED_NAN:
        return math.nan
    if column.domain.choices and number in range(len(column.domain.choices)):
        return column.domain.choices[int(number)]
    return int(number) if column.domain.whole and number.is_integer() else number
