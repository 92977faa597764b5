"""The compiled entry point: solves each item of a batch, or takes given orders, and audits the plan."""

import math

from ..kernels.audit import audit, confirm_claim, price_given_order, read_given_orders, report_shortage
from ..kernels.bounds import report_clash
from ..kernels.ending.audit import audit_ending
from ..kernels.ending.steady import set_ending
from ..kernels.jit import kernel
from ..kernels.normal_form import normalise, orders_from_levels
from ..kernels.order_reasons import write_order_reasons
from ..kernels.records import (
    CLAIMED_ORDERS,
    GIVEN_ORDERS,
    PRICE_ORDERS,
    SOLVE_NORMAL_FORM,
    WRITE_NORMAL_FORM,
    Outcome,
    Problem,
    RecordArray,
    Scalars,
    Workspace,
)
from ..kernels.rounding import hidden_by_rounding
from ..kernels.terms import read_item
from ..model import faults
from ..model.batch import NO_METHOD, Batch, Ints, PlanRows
from ..model.parameters import METHODS
from .frontier.one_price import solve_one_price
from .frontier.price_breaks import solve_price_breaks
from .lattice.method import ALL_PAIRS, LATTICE
from .running import FRONTIER, run_method

AUTO = METHODS.index("auto")
_WORK_PER_CALL = 500_000_000
_WORK_TO_READ_A_PERIOD = 20


@kernel
def solve_items(
    batch: Batch,
    outcomes: RecordArray[Outcome],
    rows: PlanRows,
    items: Ints,
    space: Workspace,
    method: int,
    stock_function: int,
    work_limit: int,
    first: int,
) -> int:
    """Solve `items[first:]`, and return the position in `items` of the first that is left.

    Compiled code cannot be interrupted, so a call stops after a fixed amount of work. If `method` is
    GIVEN_ORDERS, nothing is solved: the orders in `rows.order_qty` are checked and priced. PRICE_ORDERS
    prices `rows.order_qty[k]` for `items[k]`, and an item may repeat.

    WRITE_NORMAL_FORM puts item `first` in `space`, and returns whether it can be solved. SOLVE_NORMAL_FORM
    solves the problem of `first` periods that is in `space`, and returns a fault code.
    """
    scalars, work = space.scalars[0], 0
    scalars.stock_function, scalars.work_limit = stock_function, work_limit
    if method == WRITE_NORMAL_FORM:
        item = read_item(batch, first, space, True)
        problem = Problem(scalars, space.periods[: len(item.terms)], space.segments)
        set_ending(item, problem, outcomes[0].steady_charge, space.states)
        return int(normalise(item, problem, outcomes[0]))
    if method == SOLVE_NORMAL_FORM:
        outcomes[0].method, outcomes[0].work, scalars.work = AUTO, 0, 0
        return _solve(Problem(scalars, space.periods[:first], space.segments), space, outcomes[0])
    if method == PRICE_ORDERS:
        for position in range(len(items)):
            price_given_order(read_item(batch, items[position], space, False), rows, position)
        return len(items)
    for position in range(first, len(items)):
        if work > _WORK_PER_CALL:
            return position
        index = items[position]
        outcome = outcomes[index]
        outcome.method = max(method, AUTO)
        if outcome.fault:
            continue
        item = read_item(batch, index, space, False)
        problem = Problem(scalars, space.periods[: len(item.terms)], space.segments)
        scalars.work = _WORK_TO_READ_A_PERIOD * len(item.terms)
        first_row, has_orders = batch.start[index], False
        set_ending(item, problem, outcome.steady_charge, space.states)
        if method == GIVEN_ORDERS or (method == CLAIMED_ORDERS and normalise(item, problem, outcome)):
            has_orders = read_given_orders(item, rows.order_qty[first_row:], space.orders, outcome)
        elif method != CLAIMED_ORDERS and normalise(item, problem, outcome) and method != NO_METHOD:
            fault = _solve(problem, space, outcome)
            if fault == faults.CLASH:
                report_clash(item, problem.periods[scalars.failed_period], outcome)
            elif fault:
                outcome.fault, outcome.value = fault, _exceeded_limit(fault, scalars, space)
            else:
                orders_from_levels(item, scalars.step, space.levels, space.orders)
                outcome.rounding = hidden_by_rounding(
                    item, problem, outcome.total_cost, space.levels[len(item.terms) - 1]
                )
                outcome.total_cost += scalars.sunk_cost
                has_orders = True
        if has_orders:
            claimed_cost = outcome.total_cost
            short_period = audit(item, space.orders, rows, first_row, outcome, stock_function, space.states)
            closing_stock = rows.stock[first_row + len(item.terms) - 1]
            if method == CLAIMED_ORDERS and outcome.fault in (faults.NONE, faults.SHORT):
                audit_ending(item, scalars, closing_stock, outcome)
                claimed_cost += outcome.ending_value
            if method == GIVEN_ORDERS:
                report_shortage(item, short_period, rows.stock[first_row:], outcome)
            elif confirm_claim(claimed_cost, short_period, outcome):
                write_order_reasons(item, space.orders, rows, first_row, space.levels)
            if outcome.fault in (faults.NONE, faults.SHORT):
                audit_ending(item, scalars, closing_stock, outcome)
        outcome.work += scalars.work
        work += outcome.work
    return len(items)


@kernel
def _solve(problem: Problem, space: Workspace, outcome: Outcome) -> int:
    """Run the method that `outcome` asks for. Record the one that answered and its cost. Return a fault."""
    scalars, is_auto = problem.scalars, outcome.method == AUTO
    if is_auto:
        outcome.method = (
            ALL_PAIRS if scalars.concave_prices else LATTICE if scalars.concave_stock else FRONTIER
        )
    if scalars.concave_prices and outcome.method != ALL_PAIRS:
        return faults.CONCAVE_PRICES
    if scalars.concave_stock and outcome.method == FRONTIER:
        return faults.CONCAVE_STOCK
    if is_auto and outcome.method == FRONTIER:
        outcome.total_cost = solve_one_price(problem, space.stages, space.levels)
        if math.isnan(outcome.total_cost) and not outcome.uses_pieces:
            outcome.total_cost = solve_price_breaks(problem, space)
        if not math.isnan(outcome.total_cost):
            return faults.NONE
    return run_method(problem, space, outcome, is_auto)


@kernel
def _exceeded_limit(fault: int, scalars: Scalars, space: Workspace) -> int:
    if fault == faults.TOO_MUCH_WORK:
        return int(scalars.work_limit)
    return len(space.states) if fault == faults.TOO_MANY_STATES else len(space.offers)
