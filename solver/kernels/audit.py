"""Prices orders from the user's own numbers and checks every rule. Every plan passes through here.

This shares nothing with the methods but the reading of the input: no segments, levels or bounds.
"""

import math

import numpy as np

from ..model import faults
from ..model.batch import NO_SOURCE, Floats, Ints, PlanRows
from ..model.parameters import MAX_QUANTITY, PRICINGS
from . import broken_rules
from .jit import inline, kernel
from .records import (
    LEVEL_LIMIT,
    UNBOUNDED,
    Outcome,
    States,
    Terms,
    Tiers,
)
from .stock_cost import call_stock_function
from .terms import (
    ItemInput,
    is_stated,
    limit_ticks,
    or_zero,
    round_running,
    stock_limit,
    ticks,
    tiers_in,
    units,
)

_INCREMENTAL = PRICINGS.index("incremental")
AGREEMENT = 1e-9
_MAX_TOTAL = 4 * MAX_QUANTITY
"""Leaves room for the orders of any plan that `solve` gives, and keeps stock in ticks within int64."""


@kernel
def audit(
    item: ItemInput,
    orders: Ints,
    rows: PlanRows,
    first_row: int,
    outcome: Outcome,
    stock_function: int,
    scratch: States,
) -> int:
    """Write the plan's rows and costs, or record in `outcome` the first rule that the orders break.

    The rows must start as zeros. Return the first period with a shortage that no orders could avoid, or -1.
    """
    periods, lead_time = len(item.terms), int(item.terms[0].lead_time)
    stock = stock_without_orders = ticks(item.terms[0].on_hand)
    demand_carry = receipt_carry = setups = purchases = holding = shortage = 0.0
    order_count = deepest = known_largest = worst_stockout = lost_total = 0
    short_period = first_stockout = -1
    loses_sales, changes = is_stated(item.terms[0].lost_sale_cost), 0.0
    safety, safety_qty = 0, 0.0
    for t in range(periods):
        terms, order = item.terms[t], orders[t]
        row = np.uint64(first_row + t)  # An unsigned index needs no test for counting from the end.
        if item.varies or t == 0:
            safety = ticks(terms.safety_stock)
            safety_qty = units(safety)
        setup, price, source = 0.0, 0.0, NO_SOURCE
        order_qty = 0.0
        if order:
            order_qty = units(order)
            price, source = order_price(item, t, order)
            setup, order_count = _setup_and_trucks(terms, order), order_count + 1
            if terms.previous_plan == 0 and not is_stated(terms.firm_order):
                changes += or_zero(terms.change_cost)
        if not _check_order(item, t, order, price, outcome):
            return -1

        demand, demand_carry = round_running(item.demand[t], demand_carry)
        receipts = 0
        if item.receipts[t]:
            receipts, receipt_carry = round_running(item.receipts[t], receipt_carry)
            rows.receipts[row] = units(receipts)
        arrival = orders[t - lead_time] if t >= lead_time else 0
        stock += arrival + receipts - demand
        stock_without_orders += receipts - demand
        if t >= lead_time and is_stated(item.terms[t - lead_time].firm_order):
            stock_without_orders += arrival

        stockout, lost = max(-stock, 0), 0
        if loses_sales:
            stock, lost, stock_without_orders = stock + stockout, stockout, max(stock_without_orders, 0)

        rule, limit, excess = broken_rules.NONE, 0, 0
        least, least_rule = 0, broken_rules.LOST_SALE
        if t == periods - 1 and is_stated(terms.final_stock):
            if stock != ticks(terms.final_stock):
                rule, limit = broken_rules.FINAL_STOCK, ticks(terms.final_stock)
        else:
            most, is_cover = stock_limit(item, t)
            if not lost:
                least, least_rule = _least_stock(terms, t == periods - 1)
            if is_stated(terms.overstock_cost):
                excess = max(stock - most, 0)
            elif stock > max(most, stock_without_orders):
                rule, limit = broken_rules.MAX_COVER if is_cover else broken_rules.MAX_STOCK, most
        if not rule and stock - lost < least:
            short_period = t if short_period < 0 else short_period
            # A shortage is allowed only if every order that arrives by now is as large as it can be.
            while not rule and known_largest <= t - lead_time:
                if _could_order_more(item, known_largest, orders[known_largest]):
                    rule, limit = least_rule, least
                known_largest += 1
        if rule:
            outcome.fault, outcome.period, outcome.value = faults.BROKEN_STOCK, t, units(stock - lost)
            outcome.rules, outcome.other = (
                rule,
                terms.max_cover if rule == broken_rules.MAX_COVER else units(limit),
            )
            return -1

        below_safety = max(safety - stock, 0)
        held, owed = 0.0, terms.shortfall_cost * units(below_safety) if terms.shortfall_cost > 0 else 0.0
        if stock_function:
            scratch[0].level, scratch[0].cost = 0, 0.0
            call_stock_function(stock_function, t, stock, 1, scratch[:1])
            held, owed = (scratch[0].cost, owed) if stock >= 0 else (0.0, owed + scratch[0].cost)
        elif stock > 0:
            held = terms.holding_fixed + terms.holding_cost * _units_to_power(stock, terms.holding_exponent)
        elif stock < 0:
            owed += terms.backlog_fixed + or_zero(terms.backlog_cost) * _units_to_power(
                -stock, terms.backlog_exponent
            )
        if excess:
            held += terms.overstock_cost * units(excess)
        if stockout:
            if lost:
                rows.lost_qty[row] = units(lost)
                owed += terms.lost_sale_cost * units(lost)
            worst_stockout, lost_total = max(worst_stockout, stockout), lost_total + lost
            first_stockout = t if first_stockout < 0 else first_stockout

        setups, purchases, holding, shortage = (
            setups + setup,
            purchases + price,
            holding + held,
            shortage + owed,
        )
        deepest = max(deepest, below_safety + lost)
        rows.demand[row], rows.stock[row], rows.order_value[row] = units(demand), units(stock), price
        rows.order_qty[row], rows.arrival_qty[row] = order_qty, units(arrival) if lead_time else order_qty
        rows.cost[row], rows.source[row] = setup + price + held + owed, source
        if safety:
            rows.safety_stock[row] = safety_qty

    outcome.total_cost = setups + purchases + holding + shortage
    outcome.setup_cost, outcome.purchase_cost = setups, purchases
    outcome.holding_cost, outcome.shortage_cost = holding, shortage
    outcome.orders, outcome.shortage_qty = order_count, units(deepest)
    outcome.stockout_qty, outcome.first_stockout = units(worst_stockout), first_stockout
    outcome.lost_qty, outcome.change_cost = units(lost_total), changes
    return short_period


@inline
def confirm_claim(claimed_cost: float, short_period: int, outcome: Outcome) -> bool:
    """Return whether the audit passed a method's plan, and found the cost and status that it claimed."""
    if outcome.fault in (faults.BROKEN_ORDER, faults.BROKEN_STOCK):
        return False
    cost = outcome.total_cost + outcome.change_cost
    if not abs(cost - claimed_cost) <= AGREEMENT * (abs(cost) + 1e-3) + outcome.rounding:
        outcome.fault, outcome.value, outcome.other = faults.WRONG_COST, claimed_cost, cost
        return False
    if (short_period >= 0) != (outcome.fault == faults.SHORT):
        outcome.fault = faults.WRONG_STATUS
        return False
    return True


@kernel
def read_given_orders(item: ItemInput, given: Floats, orders: Ints, outcome: Outcome) -> bool:
    """Convert a user's orders to ticks and check each on its own. NaN is a period that is left open.

    Return whether the orders are allowed and complete, and so ready for the audit.
    """
    total, is_complete = abs(item.terms[0].on_hand), True
    for t in range(len(item.terms)):
        total += abs(item.demand[t]) + item.receipts[t] + abs(or_zero(given[t]))
    if total > _MAX_TOTAL:
        outcome.fault, outcome.value = faults.HUGE_QUANTITIES, total
        return False
    for t in range(len(item.terms)):
        is_complete &= is_stated(given[t])
        if is_stated(given[t]):
            order = orders[t] = ticks(given[t])
            if not _check_order(item, t, order, order_price(item, t, order)[0] if order else 0.0, outcome):
                return False
    return is_complete


@inline
def price_given_order(item: ItemInput, rows: PlanRows, row: int) -> None:
    """Price `rows.order_qty[row]` in the item's first period. Its `cost` is the setup and the trucks."""
    quantity, setup, price, source = rows.order_qty[row], 0.0, math.inf, NO_SOURCE
    if 0 <= quantity <= _MAX_TOTAL:
        order, price = ticks(quantity), 0.0
        if order:
            setup = _setup_and_trucks(item.terms[0], order)
            price, source = order_price(item, 0, order)
    rows.cost[row], rows.order_value[row], rows.source[row] = setup, price, source


@inline
def _setup_and_trucks(terms: Terms, order: int) -> float:
    trucks = terms.batch_cost * -(-order // ticks(terms.batch_size)) if terms.batch_cost > 0 else 0.0
    return terms.setup_cost + trucks


@inline
def report_shortage(item: ItemInput, t: int, stock: Floats, outcome: Outcome) -> None:
    """Record the shortage that the audit found in period t of a user's orders, unless t is -1."""
    if t >= 0:
        least, outcome.rules = _least_stock(item.terms[t], t == len(item.terms) - 1)
        outcome.fault, outcome.period, outcome.value, outcome.other = faults.SHORT, t, stock[t], units(least)
        if outcome.lost_qty:
            outcome.rules, outcome.value = broken_rules.LOST_SALES, -outcome.lost_qty
            outcome.period = outcome.first_stockout


@inline
def _units_to_power(quantity: int, exponent: float) -> float:
    return units(quantity) if exponent == 1 else math.pow(units(quantity), exponent)


@inline
def _least_stock(terms: Terms, is_last: bool) -> tuple[int, int]:
    """Return the least closing stock in ticks, and the rule that sets it."""
    if terms.safety_stock > 0 and (is_last or not is_stated(terms.shortfall_cost)):
        return ticks(terms.safety_stock), broken_rules.SAFETY_STOCK
    if not is_stated(terms.backlog_cost):
        return 0, broken_rules.FINAL_STOCKOUT if is_last else broken_rules.STOCKOUT
    if is_last:
        return 0, broken_rules.FINAL_BACKLOG
    return -limit_ticks(terms.max_backlog), broken_rules.MAX_BACKLOG


@inline
def _check_order(item: ItemInput, t: int, order: int, price: float, outcome: Outcome) -> bool:
    """Return whether an order is allowed. If it is not, record the rule in `outcome`."""
    rule, limit = _broken_order_rule(item, t, order)
    if not rule and price == math.inf:
        rule = broken_rules.NO_TIER
    if rule:
        outcome.fault, outcome.period, outcome.value = faults.BROKEN_ORDER, t, units(order)
        outcome.rules, outcome.other = rule, limit
    return not rule


@inline
def _broken_order_rule(item: ItemInput, t: int, order: int) -> tuple[int, float]:
    """Return the first rule on order quantities that an order breaks, and that rule's value."""
    terms = item.terms[t]
    if is_stated(terms.firm_order) and order != ticks(terms.firm_order):
        return broken_rules.FIRM_ORDER, terms.firm_order
    if order == 0:
        return broken_rules.NONE, 0.0
    if order < 0:
        return broken_rules.NEGATIVE, 0.0
    if t + terms.lead_time >= len(item.terms):
        return broken_rules.TOO_LATE, terms.lead_time
    if is_stated(terms.firm_order):
        return broken_rules.NONE, 0.0
    if order > limit_ticks(terms.capacity):
        return broken_rules.CAPACITY, terms.capacity
    if order < ticks(or_zero(terms.min_order)):
        return broken_rules.MIN_ORDER, terms.min_order
    if is_stated(terms.order_multiple) and order % ticks(terms.order_multiple):
        return broken_rules.ORDER_MULTIPLE, terms.order_multiple
    return broken_rules.NONE, 0.0


@kernel
def _could_order_more(item: ItemInput, t: int, order: int) -> bool:
    """Return whether a larger order is allowed in period t.

    The largest allowed order is the capacity or the end of a tier, rounded down to whole packs.
    """
    terms = item.terms[t]
    pack = ticks(terms.order_multiple) if is_stated(terms.order_multiple) else 1
    start, stop = tiers_in(item.tiers, t)
    for k in range(2 * start - 1, 2 * stop):
        end = terms.capacity
        if k >= 2 * start:
            end = item.tiers[k // 2].max_qty if k % 2 else item.tiers[k // 2].min_qty
        larger = min(limit_ticks(end), 2 * LEVEL_LIMIT) // pack * pack
        is_allowed = larger > order and not _broken_order_rule(item, t, larger)[0]
        if is_allowed and order_price(item, t, larger)[0] < math.inf:
            return True
    return False


@kernel
def order_price(item: ItemInput, t: int, order: int) -> tuple[float, int]:
    """Return the price of an order's goods, and their source. It is infinite if no tier covers it."""
    terms = item.terms[t]
    start, stop = tiers_in(item.tiers, t)
    if start == stop:
        return or_zero(terms.unit_cost) * units(order), NO_SOURCE
    best, best_source, lowest = math.inf, NO_SOURCE, UNBOUNDED
    while start < stop:
        end = start
        while end < stop and item.tiers[end].source == item.tiers[start].source:
            end += 1
        tiers = item.tiers[start:end]
        if terms.pricing == _INCREMENTAL:
            price = _incremental_price(tiers, order, terms.unit_cost)
        else:
            price = _all_units_price(tiers, order)
        if price < best:
            best, best_source = price, tiers[0].source
        lowest, start = min(lowest, ticks(tiers[0].min_qty)), end
    if order <= lowest and terms.unit_cost * units(order) < best:
        return terms.unit_cost * units(order), NO_SOURCE
    return best, best_source


@inline
def _all_units_price(tiers: Tiers, order: int) -> float:
    best, last_passed = math.inf, -1.0
    for tier in tiers:
        if ticks(tier.min_qty) < order:
            last_passed = tier.min_qty
    for tier in tiers:
        ends_in_time = (
            order <= limit_ticks(tier.max_qty) if is_stated(tier.max_qty) else tier.min_qty >= last_passed
        )
        if ticks(tier.min_qty) <= order and ends_in_time:
            best = min(best, tier.fixed_cost + tier.unit_cost * _units_to_power(order, tier.exponent))
    return best


@inline
def _incremental_price(tiers: Tiers, order: int, base_price: float) -> float:
    if not ticks(tiers[0].min_qty) <= order <= limit_ticks(tiers[len(tiers) - 1].max_qty):
        return math.inf
    price, unpriced = 0.0, order
    for k in range(len(tiers) - 1, -1, -1):
        if k and is_stated(tiers[k - 1].max_qty):
            beyond = ticks(tiers[k - 1].max_qty)
        else:
            beyond = ticks(tiers[k].min_qty) if k or is_stated(base_price) else 0
        if order > beyond:
            price += tiers[k].fixed_cost + tiers[k].unit_cost * units(unpriced - beyond)
            unpriced = beyond
    return price + or_zero(base_price) * units(unpriced)
