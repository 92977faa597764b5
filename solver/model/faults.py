"""Every reason why an item is not simply optimal, with its status and its wording.

An item's outcome holds a `Fault` and the details that its message names. Text is made from them only later.
"""

from collections.abc import Callable
from enum import IntEnum
from typing import Any, Self

import numpy as np

from . import shortages
from .batch import EVERY_PERIOD, STATED_NAN, Ints, Record, Records
from .parameters import DEMAND, METHODS, PARAMETERS, RECEIPTS, TIER_COLUMNS, Parameter
from .statuses import PLANNED as PLANNED
from .statuses import STATUSES as STATUSES
from .table_columns import TABLE_COLUMNS

TABLES = ("", "demand", "items", "tiers", "open_orders", "forecasts")
COLUMNS = (DEMAND, RECEIPTS, *PARAMETERS, *TIER_COLUMNS, *TABLE_COLUMNS)

_SIMPLIFY = "Plan fewer periods, use fewer tiers or a larger batch_size, or round with an order_multiple."
_SIMPLIFY_OR_AUTO = f"{_SIMPLIFY} If you chose the method, use auto instead."
_REPORT = "This is a bug in lotwise: please report it, and try another method."
_SAVE_AS_TEXT = "Spreadsheets drop such zeros: save sku and location as text in every table."


class Fault(IntEnum):
    """Names what is wrong with an item. Each member declares a status, a problem, a remedy and a table.

    The problem and the remedy may name these fields:

    - `{item}`: the SKU and its location, or "The item" where it has no key.
    - `{value}`, `{other}`, `{period}` and `{other_period}`: those of the outcome.
    - `{lead_time}`, and `{arrival_period}`: the first period in which a new order can arrive.
    - `{freeze}` and `{frozen}`: the option that freezes orders, and its value.
    - `{when}`: " in period ...", or nothing if the outcome's period is EVERY_PERIOD.
    - `{quote}`: the user's own text.
    - The keys of PHRASES.

    Codes are never stored, so a new member may go anywhere after NONE.
    """

    status: str
    problem: str
    remedy: str
    table: str

    def __new__(cls, status: str, problem: str = "", remedy: str = "", table: str = "") -> Self:
        fault = int.__new__(cls, len(cls.__members__))
        fault._value_ = int(fault)
        fault.status, fault.problem, fault.remedy, fault.table = status, problem, remedy, table
        return fault

    # fmt: off
    NONE = ("optimal",)

    # Found by the solver.
    SHORT = ("short",)  # Worded in shortages.py.
    CLASH = ("infeasible",
        "{ceiling} {value} in period {period} clashes with {floor} in period {other_period}: "
        "no orders meet both{limits}.",
        "Set overstock_cost to allow the excess, or relax one of these rules.")
    FINAL_TOO_LOW = ("infeasible",
        "final_stock is {value}, but on_hand, receipts and firm orders already leave {other} in stock at the "
        "end of period {period}.", "Raise or remove final_stock.")
    FINAL_TOO_HIGH = ("infeasible",
        "final_stock is {value}, but at most {other} can be in stock at the end of period {period}{limits}.",
        "Remove final_stock or relax the limit.")
    FIRM_TOO_LATE = ("infeasible",
        "firm_order {value} in period {period} would arrive after the last period, with lead_time {other}.",
        "Remove it or plan more periods.")
    FIRM_UNPRICED = ("infeasible",
        "firm_order {value} in period {period} has no price, because no tier covers that quantity.",
        "Change the order or add a tier.")
    CONCAVE_PRICES = ("invalid",
        "method {method} cannot take a tier with an exponent below 1.", "Use all-pairs or auto.")
    CONCAVE_STOCK = ("invalid", "method {method} cannot take a concave stock cost.", "Use lattice or auto.")
    HUGE_QUANTITIES = ("too_large",
        "its quantities add up to {value}, past the limit of 1e12.", "State them in a larger unit.")
    TOO_MUCH_WORK = ("too_large", "method {method} passed the limit of {value} steps.", _SIMPLIFY_OR_AUTO)
    TOO_MANY_STATES = ("too_large", "method {method} passed the limit of {value} states.", _SIMPLIFY_OR_AUTO)
    TOO_MANY_SEGMENTS = ("too_large", "its prices pass the limit of {value} segments.", _SIMPLIFY)
    BROKEN_ORDER = ("failed", "the plan orders {value} in period {period}, which is not allowed.", _REPORT)
    BROKEN_STOCK = ("failed", "the plan closes period {period} at {value}, which is not allowed.", _REPORT)
    WRONG_COST = ("failed", "the solver's cost is {value}, but the audit's is {other}.", _REPORT)
    WRONG_STATUS = ("failed", "the solver and the audit disagree on whether the plan is short.", _REPORT)

    # Found in a group.
    FEASIBLE = ("feasible",)
    OVERLOADED = ("overloaded", "{quote}")
    BAD_SHARED_TERMS = ("invalid", "{quote}")
    CONCAVE_IN_GROUP = ("invalid",
        "{item} has a tier with exponent {value}, which cannot be planned with a supplier or a resource.",
        "State the discount as price breaks, or take the item out of its group.", "tiers")
    CONCAVE_WITH_SPACE = ("invalid",
        "{item} has holding_exponent {value}, which cannot be planned with per_stock.",
        "Remove one of the two.", "items")
    GROUP_TOO_LARGE = ("too_large", "its group is past a limit of size.", "See the group's reason.")
    GROUP_FAILED = ("failed", "the audit refused another plan of its group.", "See that item's reason.")

    # Found by validating a batch.
    BAD_PERIOD_VALUE = ("invalid",
        "{item} has {column} {value} in period {period}.", "Give {allowed}.", "demand")
    BAD_ITEM_VALUE = ("invalid", "{item} has {column} {value}.", "Give {allowed}.", "items")
    NO_HOLDING_COST = ("invalid",
        "{item} has no holding_cost in period {period}.", "Give holding_cost or holding_rate.", "items")
    NO_UNIT_VALUE = ("invalid",
        "{item} has holding_rate {value} but no price.", "Give unit_value, unit_cost or tiers.", "items")
    NO_PERIODS_PER_YEAR = ("invalid",
        "{item} has holding_rate {value} but no periods_per_year.",
        "Give periods_per_year, such as 52 for weeks.", "items")
    BAD_SERVICE_LEVEL = ("invalid",
        "{item} has service_level {value}.", "Give a share from 0 to below 1, such as 0.95 for 95%.", "items")
    MINIMUM_ABOVE_CAPACITY = ("invalid",
        "{item} has min_order {value} above capacity {other}.", "Lower min_order or raise capacity.", "items")
    NO_BATCH_SIZE = ("invalid",
        "{item} has batch_cost {value} but no batch_size.", "Give batch_size, or use setup_cost.", "items")
    OPEN_WITH_FINAL_STOCK = ("invalid",
        "{item} has ending open and final_stock {value}.",
        "Remove final_stock, or give it ending closed.", "items")
    BAD_TIER_VALUE = ("invalid", "{item} has a tier with {column} {value}{when}.", "Give {allowed}.", "tiers")
    EMPTY_TIER_VALUE = ("invalid", "{item} has a tier with no {column}{when}.", "Give {allowed}.", "tiers")
    TIER_ENDS_BEFORE_START = ("invalid",
        "{item} has a tier with max_qty {value} below min_qty {other}{when}.",
        "Raise max_qty or leave it empty.", "tiers")
    TIER_COST_BELOW_ZERO = ("invalid",
        "{item} has a tier with fixed_cost {value}{when}, so an order of {other} costs less than 0.",
        "Raise fixed_cost.", "tiers")
    INCREMENTAL_REBATE = ("invalid",
        "{item} has incremental pricing and a tier with fixed_cost {value}{when}.",
        "Give 0 or more, or use all_units.", "tiers")
    INCREMENTAL_EXPONENT = ("invalid",
        "{item} has incremental pricing and a tier with exponent {value}{when}.",
        "Remove the exponent, or use all_units.", "tiers")
    INCREMENTAL_SAME_BREAK = ("invalid",
        "{item} has two incremental tiers that start at min_qty {value}{when}.",
        "Remove one, or name their sources.", "tiers")
    INCREMENTAL_OVERLAP = ("invalid",
        "{item} has an incremental tier with max_qty {value}, past the next price break at {other}{when}.",
        "Lower max_qty.", "tiers")

    # Found while tables are turned into batches. Where no table is declared, `flag` may be given one.
    UNREADABLE_CELL = ("invalid", "row {value} of {quote}")
    EMPTY_SKU = ("invalid", "some rows have an empty sku.", "Fill it in, or remove them.", "demand")
    EMPTY_PERIOD = ("invalid",
        "{item} has a row with an empty period.", "Fill it in, or remove the row.", "demand")
    NO_DEMAND = ("no_demand",
        "listed in items, but the demand table has no row for it.",
        "Add its demand, or remove it from items.")
    OWED_WITHOUT_DEMAND = ("no_demand",
        "{item} is owed {value}, but the demand table has no row for it, so nothing is ordered.",
        "Add a row of demand for it, even of 0.")
    LOW_WITHOUT_DEMAND = ("no_demand",
        "{item} has on_hand {value}, below its safety_stock of {other}, but the demand table has no row for "
        "it, so nothing is ordered.", "Add a row of demand for it, even of 0.")
    NO_DEMAND_BY_ZEROS = ("no_demand",
        "listed in items, with a key that differs from one in demand only by leading zeros.", _SAVE_AS_TEXT)
    NO_ROW_BY_ZEROS = ("invalid",
        "{item} has no row here, but an unused row's key differs from it only by leading zeros.",
        _SAVE_AS_TEXT)
    SEVERAL_LOCATIONS = ("invalid",
        "{item} has rows for several locations, but the demand table has no location column.",
        "Add location to demand.")
    ITEM_ROWS_DISAGREE = ("invalid",
        "{item} has rows that disagree on {column}: {value} and {other}.",
        "Keep one row for each item.", "items")
    CHOICES_DISAGREE = ("invalid",
        "{item} has rows that disagree on {column}.", "Keep one row for each item.", "items")
    UNKNOWN_CHOICE = ("invalid", "{item} has {column} '{quote}'.", "Give {allowed}.", "items")
    PERIOD_ROWS_DISAGREE = ("invalid",
        "{item} has rows for period {period} that disagree on {column}: {value} and {other}.",
        "Keep one value.", "demand")
    FIRM_ON_SEVERAL_DATES = ("invalid",
        "{item} has a firm_order on several dates of period {period}.",
        "State their total on one date.", "demand")
    CLOSED_ON_SOME_DATES = ("invalid",
        "{item} has capacity 0 on only some dates of period {period}.",
        "State it on all of them, or on none.", "demand")
    TIERS_ON_SEVERAL_DATES = ("invalid",
        "{item} has prices for several dates of period {period}.",
        "Keep one date's prices for each period.", "tiers")
    VALIDITY_ENDS_BEFORE_START = ("invalid",
        "{item} has a tier that is valid {quote}.", "Correct valid_from or valid_to.", "tiers")
    DAYS_WITHOUT_DATES = ("invalid",
        "{item} has lead_time_days {value}, but the periods are numbers, so their length is not known.",
        "Give periods_per_year, such as 52 for weeks.")
    ORDER_WITHOUT_QUANTITY = ("invalid",
        "{item} has a line with no quantity.", "Fill it in, or remove the line.", "open_orders")
    ORDER_WITHOUT_LOCATION = ("invalid",
        "{item} may be meant by a line that has no location.",
        "Give each line the location that receives it.", "open_orders")

    # Found by a replay.
    WINDOW_TOO_SHORT = ("invalid",
        "{item} has lead_time {value}, so no order arrives within a window of {other}.",
        "Raise {quote} above the lead time.", "items")
    BAD_HISTORY = ("invalid", "{item} has demand {value} in period {quote}.", "Give {allowed}.", "demand")
    BAD_RECORDED_ORDER = ("invalid",
        "{item} has ordered {value} in period {quote}.", "Give {allowed}.", "demand")
    UNPRICED_ORDER = ("invalid",
        "{item} has an order of {value} in period {period}, and no tier covers that quantity.",
        "Add a tier or a unit_cost for it.", "tiers")
    NO_MIN_MAX = ("invalid",
        "{item} has no single {quote}.", "State one, or leave out the policy min-max.", "items")
    BAD_MIN_MAX = ("invalid",
        "{item} has reorder_point {value} and order_up_to {other}.",
        "Give two quantities, with order_up_to at or above reorder_point.", "items")
    NO_FORECAST = ("invalid",
        "{item} has no forecast with a cutoff before period {period}.",
        "Add one, or start the replay later.", "forecasts")
    FORECAST_TOO_SHORT = ("invalid",
        "{item} has lead_time {value}, but in period {period} its latest forecast ends before an order could "
        "arrive.", "Forecast further ahead, or add later cutoffs.", "forecasts")
    BAD_FORECAST = ("invalid",
        "{item} has a forecast of {value} for period {period}.", "Give {allowed}.", "forecasts")
    REPEATED_FORECAST = ("invalid",
        "{item} has two forecasts for period {period} with the same cutoff.", "Keep one.", "forecasts")
    UNDATED_FORECAST = ("invalid",
        "{item} has a forecast with an empty cutoff or period.",
        "Fill it in, or remove the row.", "forecasts")

    # Found by the run.
    WORKER_DIED = ("failed",
        "a worker process died each time it solved this item.",
        "Check the workers' memory limit, and please report it.")
    # fmt: on


FAULTS = tuple(Fault)
"""Each fault, at the position of its code."""
NO_REASON = (Fault.NONE, Fault.FEASIBLE)
"""The outcomes that need no explanation."""

# Kernels mix these codes with the integers of an outcome, and Numba needs one type for both.
NONE = int(Fault.NONE)
SHORT = int(Fault.SHORT)
CLASH = int(Fault.CLASH)
FINAL_TOO_LOW = int(Fault.FINAL_TOO_LOW)
FINAL_TOO_HIGH = int(Fault.FINAL_TOO_HIGH)
FIRM_TOO_LATE = int(Fault.FIRM_TOO_LATE)
FIRM_UNPRICED = int(Fault.FIRM_UNPRICED)
CONCAVE_PRICES = int(Fault.CONCAVE_PRICES)
CONCAVE_STOCK = int(Fault.CONCAVE_STOCK)
HUGE_QUANTITIES = int(Fault.HUGE_QUANTITIES)
TOO_MUCH_WORK = int(Fault.TOO_MUCH_WORK)
TOO_MANY_STATES = int(Fault.TOO_MANY_STATES)
TOO_MANY_SEGMENTS = int(Fault.TOO_MANY_SEGMENTS)
BROKEN_ORDER = int(Fault.BROKEN_ORDER)
BROKEN_STOCK = int(Fault.BROKEN_STOCK)
WRONG_COST = int(Fault.WRONG_COST)
WRONG_STATUS = int(Fault.WRONG_STATUS)

# An outcome's `rules` has one bit for each rule that its message names.
_LIMITS = (
    "lead_time", "min_order", "capacity", "order_multiple", "firm_order", "the tiers", "receipts", "returns",
)  # fmt: skip
_FLOORS = ("demand", "safety_stock", "max_backlog", "final_stock")
_CEILINGS = ("max_stock", "final_stock", "max_cover")
_RULES = (*_LIMITS, *_FLOORS, *_CEILINGS)
(
    BY_LEAD_TIME,
    BY_MIN_ORDER,
    BY_CAPACITY,
    BY_MULTIPLE,
    BY_FIRM_ORDER,
    BY_TIERS,
    BY_RECEIPTS,
    BY_RETURNS,
    FLOOR_DEMAND,
    FLOOR_SAFETY,
    FLOOR_BACKLOG,
    FLOOR_FINAL,
    CEILING_MAX,
    CEILING_FINAL,
    CEILING_COVER,
) = (1 << bit for bit in range(len(_RULES)))


def _named(rules: int, first: int, count: int) -> str:
    names = [_RULES[bit] for bit in range(first, first + count) if rules >> bit & 1]
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def _limits(rules: int) -> str:
    names = _named(rules, 0, len(_LIMITS))
    return f", given {names}" if names else ""


PHRASES: dict[str, tuple[str, Callable[[int], str]]] = {
    "limits": ("rules", _limits),
    "floor": ("rules", lambda rules: _named(rules, len(_LIMITS), len(_FLOORS))),
    "ceiling": ("rules", lambda rules: _named(rules, len(_LIMITS) + len(_FLOORS), len(_CEILINGS))),
    "method": ("method", lambda method: METHODS[method]),
    "column": ("column", lambda column: COLUMNS[column].name),
    "allowed": ("column", lambda column: COLUMNS[column].domain.words),
}
"""The fields of a message that spell out a code: the outcome's field that holds it, and how to spell it."""


def flag(
    outcomes: Records,
    items: Ints,
    fault: Fault,
    *,
    table: str = "",
    column: Parameter = DEMAND,
    **details: Any,
) -> None:
    """Give a fault to each of `items` that has none yet.

    `details` are fields of the outcome, each one value or one for each of `items`. Where an item repeats, its
    first values count.
    """
    if not len(items):
        return
    unique, first = np.unique(items, return_index=True)
    is_fresh = outcomes["fault"][unique] == NONE
    flagged, first = unique[is_fresh], first[is_fresh]
    outcomes["fault"][flagged] = fault
    outcomes["table"][flagged] = TABLES.index(table or fault.table)
    outcomes["column"][flagged] = COLUMNS.index(column)
    for name, value in details.items():
        chosen = np.broadcast_to(value, len(items))[first]
        outcomes[name][flagged] = np.where(chosen == STATED_NAN, np.nan, chosen)


def wording(fault: Fault, rules: int) -> str:
    """Return a fault's problem and remedy, with their fields. For some, they depend on the rules at fault."""
    if fault is Fault.SHORT:
        return shortages.wording(rules)
    if fault is Fault.CLASH and rules & CEILING_FINAL:
        return f"{fault.problem} Remove final_stock, or relax one of the other rules."
    return f"{fault.problem} {fault.remedy}".strip()


def wording_rules(outcomes: Records) -> Ints:
    """Return the part of each outcome's `rules` that decides its `wording`."""
    fault = outcomes["fault"]
    rules: Ints = outcomes["rules"] & np.where(fault == SHORT, -1, np.where(fault == CLASH, CEILING_FINAL, 0))
    return rules


def reason(outcome: Record) -> str:
    """Return the message for one item that has no key, with periods counted from 1."""
    fault, period = FAULTS[outcome["fault"]], outcome["period"]
    return wording(fault, int(outcome["rules"])).format(
        item="The item",
        lead_time=outcome["lead_time"],
        arrival_period=outcome["lead_time"] + 1,
        freeze="freeze",
        frozen=outcome["frozen"],
        period=period + 1,
        when="" if period == EVERY_PERIOD else f" in period {period + 1}",
        other_period=outcome["other_period"] + 1,
        value=f"{outcome['value']:.15g}",
        other=f"{outcome['other']:.15g}",
        **{name: spell(int(outcome[field])) for name, (field, spell) in PHRASES.items()},
    )
