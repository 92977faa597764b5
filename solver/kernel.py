"""The one compiled call: for each item of a batch, put it in form, solve it and audit the plan."""

from . import faults
from .audit import audit
from .batch import Batch, Record, Records, Rows
from .bounds import report_clash
from .form import orders_from_levels, put_in_form
from .jit import entry, kernel
from .lattice import ALL_PAIRS, LATTICE, solve_lattice
from .layout import Problem, Workspace
from .parameters import METHODS
from .terms import read_item

AUTO = METHODS.index("auto")
_WORK_TO_READ_A_PERIOD = 20


@entry
def solve_items(
    batch: Batch,
    outcomes: Records,
    rows: Rows,
    space: Workspace,
    method: int,
    stock_function: int,
    work_limit: int,
) -> None:
    head = space.head[0]
    head.stock_function, head.work_limit = stock_function, work_limit
    for item in range(len(outcomes)):
        outcome = outcomes[item]
        outcome.method = method
        if outcome.fault:
            continue
        stated = read_item(batch, item, space)
        problem = Problem(head, space.periods[: len(stated.terms)], space.segments)
        head.work = _WORK_TO_READ_A_PERIOD * len(stated.terms)
        if put_in_form(stated, problem, outcome):
            fault = _solve(problem, space, outcome)
            if fault == faults.CLASH:
                report_clash(stated, problem.periods[head.stuck], outcome)
            elif fault:
                outcome.fault, outcome.value = fault, _limit(fault, head, space)
            else:
                orders_from_levels(stated, head.step, space.levels, space.orders)
                audit(stated, space.orders, rows, batch.start[item], outcome, stock_function, space.states)
        outcome.work = head.work


@kernel
def _solve(problem: Problem, space: Workspace, outcome: Record) -> int:
    """Run the method that `outcome` asks for, and record the one that answered. Gives a fault code."""
    head = problem.head
    if outcome.method == AUTO:
        outcome.method = ALL_PAIRS if head.concave_prices else LATTICE
    if head.concave_prices and outcome.method != ALL_PAIRS:
        return faults.CONCAVE_PRICES
    fault, cost = solve_lattice(problem, space, outcome.method)
    outcome.total_cost = cost + head.firm_cost
    return fault


@kernel
def _limit(fault: int, head: Record, space: Workspace) -> int:
    if fault == faults.TOO_MUCH_WORK:
        return int(head.work_limit)
    return len(space.states) if fault == faults.TOO_MANY_STATES else len(space.offers)
