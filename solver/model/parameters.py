"""Every parameter and tier column, declared once.

Reading tables, `--set`, validation, messages and the docs' tables all follow from these declarations.
"""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, TypeVar

if TYPE_CHECKING:  # The command reads these declarations before it needs NumPy.
    import numpy as np
    from numpy.typing import NDArray

METHODS = ("auto", "lattice", "frontier", "range-min", "all-pairs")
PRICINGS = ("all_units", "incremental")
ENDINGS = ("closed", "open")

TICKS = 1_000_000
"""Quantities are exact to one millionth of a unit: a tick."""

MAX_QUANTITY = 1e12
MAX_COST = 1e18
MAX_PERIODS = 20_000


@dataclass(frozen=True)
class Domain:
    """The values that a column may hold, and the words for them in an error."""

    words: str
    low: float
    high: float
    whole: bool = False
    may_be_infinite: bool = False
    choices: tuple[str, ...] = ()
    is_quantity: bool = False


QUANTITY = Domain("a quantity from 0 to 1e12", 0, MAX_QUANTITY, is_quantity=True)
SIGNED_QUANTITY = Domain("a quantity from -1e12 to 1e12", -MAX_QUANTITY, MAX_QUANTITY, is_quantity=True)
LIMIT = Domain(
    "a quantity from 0 to 1e12, or none for no limit", 0, MAX_QUANTITY, may_be_infinite=True, is_quantity=True
)
SIZE = Domain("a quantity from 0.000001 to 1e12, or none", 1 / TICKS, MAX_QUANTITY, is_quantity=True)
COST = Domain("a cost from 0 to 1e18", 0, MAX_COST)
SIGNED_COST = Domain("an amount from -1e18 to 1e18", -MAX_COST, MAX_COST)
EXPONENT = Domain("a number above 0 and at most 1", math.ulp(0), 1)
RATE = Domain("a yearly share from 0 to 5, such as 0.25 for 25%", 0, 5)
FREQUENCY = Domain("a number from 0.01 to 100,000", 0.01, 1e5)
COVER = Domain("a number of periods from 0 to 20,000", 0, MAX_PERIODS)
SHARE = Domain("a share from 0 to below 1, such as 0.95 for 95%", 0, 1)
DELAY = Domain("a whole number of periods, 0 or more", 0, 1e9, whole=True)
HORIZON = Domain("a whole number of periods, 1 or more", 1, 1e9, whole=True)
PRICING = Domain(" or ".join(PRICINGS), 0, len(PRICINGS) - 1, whole=True, choices=PRICINGS)
ENDING = Domain(" or ".join(ENDINGS), 0, len(ENDINGS) - 1, whole=True, choices=ENDINGS)


@dataclass(frozen=True)
class Parameter:
    """A number that the user states. A `default` of None means that the rule is off unless stated."""

    name: str
    domain: Domain
    meaning: str
    default: float | None = None
    per_period: bool = False
    required: bool = False


def _per_period(name: str, domain: Domain, meaning: str, default: float | None = None) -> Parameter:
    return Parameter(name, domain, meaning, default, per_period=True)


DEMAND = _per_period("demand", SIGNED_QUANTITY, "what leaves stock in the period; negative is a return", 0)
RECEIPTS = _per_period("receipts", QUANTITY, "open orders, already paid for, that arrive in the period", 0)

PARAMETERS = (
    _per_period("setup_cost", COST, "charged once for each period with an order", 0),
    _per_period("unit_cost", COST, "price of a unit where no tier applies; 0 for an item without tiers"),
    _per_period("min_order", QUANTITY, "the smallest order above 0"),
    _per_period("capacity", LIMIT, "the largest order; 0 closes the period"),
    Parameter("order_multiple", SIZE, "orders come in whole multiples of this; 1 gives whole units"),
    Parameter("batch_size", SIZE, "what one truck or batch holds"),
    Parameter("batch_cost", COST, "charged for each truck or batch that is started"),
    Parameter("pricing", PRICING, "how tiers are read: `all_units` or `incremental`", 0),
    _per_period(
        "firm_order", QUANTITY, "fixes the order, 0 included, overriding minimum, capacity and multiple"
    ),
    Parameter(
        "change_cost", COST, "discourages an order where `previous_plan` is 0; not part of `total_cost`"
    ),
    _per_period("previous_plan", QUANTITY, "the order of the last plan; `--previous` fills it in"),
    Parameter("lead_time", DELAY, "periods from placing an order to its arrival", 0),
    Parameter("on_hand", SIGNED_QUANTITY, "opening stock; negative is demand already owed", 0),
    Parameter(
        "holding_cost", COST, "for each unit of closing stock and period", per_period=True, required=True
    ),
    Parameter(
        "holding_rate", RATE, "in place of `holding_cost`: the yearly cost of stock as a share of its value"
    ),
    Parameter(
        "unit_value", COST, "for `holding_rate`; by default `unit_cost`, or else the first tier's price"
    ),
    Parameter("periods_per_year", FREQUENCY, "for `holding_rate`; 365, 52 or 12 on a calendar of dates"),
    _per_period("backlog_cost", COST, "for each unit owed and period; without it nothing may be owed"),
    _per_period("max_backlog", LIMIT, "the most that may be owed"),
    Parameter("lost_sale_cost", COST, "demand that no order can meet in time is lost, at this for each unit"),
    _per_period("safety_stock", QUANTITY, "the least closing stock", 0),
    Parameter("safety_cover", COVER, "a safety stock of the demand of this many periods ahead"),
    Parameter("service_level", SHARE, "with `demand_sd`: a safety stock for this chance of no stockout"),
    _per_period("demand_sd", QUANTITY, "the standard deviation of a period's forecast error"),
    _per_period(
        "shortfall_cost", COST, "allows stock below `safety_stock`, at this for each unit and period"
    ),
    _per_period("max_stock", LIMIT, "the most closing stock"),
    Parameter("max_cover", DELAY, "closing stock is at most the demand of this many periods ahead"),
    _per_period(
        "overstock_cost",
        COST,
        "allows stock above `max_stock` and `max_cover`, at this for each unit and period",
    ),
    Parameter("final_stock", QUANTITY, "the exact closing stock of the last period"),
    Parameter("ending", ENDING, "`open`: demand goes on after the horizon, so closing stock has a value", 0),
    Parameter(
        "steady_demand",
        QUANTITY,
        "the demand in each period after an `open` ending; by default the mean",
    ),
    Parameter("steady_sd", QUANTITY, "the standard deviation of the demand after an `open` ending"),
    _per_period("holding_fixed", COST, "charged for each period that closes with stock", 0),
    _per_period("backlog_fixed", COST, "charged for each period that closes with something owed", 0),
    _per_period("holding_exponent", EXPONENT, "holding costs `holding_cost * stock ** exponent`", 1),
    _per_period("backlog_exponent", EXPONENT, "backlog costs `backlog_cost * owed ** exponent`", 1),
    Parameter(
        "periods", HORIZON, "the item's horizon, from the calendar's start; the whole calendar by default"
    ),
)

TIER_COLUMNS = (
    Parameter("min_qty", QUANTITY, "the smallest order that the tier covers", required=True),
    Parameter("unit_cost", COST, "price of a unit", required=True),
    Parameter("max_qty", LIMIT, "the largest order that it covers; by default its source's next `min_qty`"),
    Parameter("fixed_cost", SIGNED_COST, "charged once for an order in the tier", 0),
    Parameter("exponent", EXPONENT, "an order of x costs `fixed_cost + unit_cost * x ** exponent`", 1),
)

BY_NAME = {parameter.name: parameter for parameter in PARAMETERS}
WORD_PARAMETERS = tuple(parameter.name for parameter in PARAMETERS if parameter.domain.choices)
"""The parameters whose values are words."""

_Amount = TypeVar("_Amount", float, "NDArray[np.float64]")


def holding_cost_from_rate(holding_rate: _Amount, unit_value: _Amount, periods_per_year: _Amount) -> _Amount:
    """Return the cost of holding a unit for one period. Keep this to arithmetic that Numba can compile.

    >>> holding_cost_from_rate(0.25, 104.0, 52.0)
    0.5
    """
    return holding_rate * unit_value / periods_per_year
