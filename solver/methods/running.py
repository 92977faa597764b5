"""Runs the frontier or the lattice. They are half of the solver's code, and are compiled beside the rest."""

from ..kernels.jit import compiled_apart, kernel
from ..kernels.records import UNBOUNDED, Limits, Outcome, Problem, Workspace, workspace
from ..model import faults
from ..model.batch import blank_outcomes
from ..model.parameters import METHODS
from .frontier.method import solve_frontier
from .lattice.method import LATTICE, solve_lattice

FRONTIER = METHODS.index("frontier")
_BUDGET_FACTOR = 64
_MANY_BREAKPOINTS = 24


def _example_arguments() -> tuple[Problem, Workspace, Outcome, bool]:
    space = workspace(Limits())
    return Problem(space.scalars[0], space.periods, space.segments), space, blank_outcomes(1)[0], True


@compiled_apart(*_example_arguments())
def run_method(problem: Problem, space: Workspace, outcome: Outcome, is_auto: bool) -> int:
    """Run `outcome.method` and record its cost. Return a fault. `auto` changes to the lattice if it must."""
    scalars = problem.scalars
    fault, cost = faults.NONE, 0.0
    if outcome.method == FRONTIER:
        fault, cost = solve_frontier(
            problem, space, _frontier_budget(problem, space) if is_auto else scalars.work_limit
        )
        if is_auto and fault and fault != faults.CLASH:
            outcome.method, outcome.work, scalars.work = LATTICE, scalars.work, 0
    if outcome.method != FRONTIER:
        fault, cost = solve_lattice(problem, space, outcome.method)
    outcome.total_cost = cost
    return fault


@kernel
def _frontier_budget(problem: Problem, space: Workspace) -> int:
    """Return the work after which `auto` changes to the lattice, so that it keeps the O(T^(m+2)) bound."""
    scalars, periods = problem.scalars, problem.periods
    if scalars.truck_size:
        return int(scalars.work_limit)
    # Distinct breakpoints over all periods: m for the paper's items, and more where they vary by period.
    known, count, listed = space.breakpoints, 0, -1
    bound = float(_BUDGET_FACTOR * len(periods) * (len(periods) + 1))
    for period in periods:
        if period.largest and period.first_segment != listed and bound < scalars.work_limit:
            listed = period.first_segment
            for segment in problem.segments[period.first_segment : period.stop_segment][:_MANY_BREAKPOINTS]:
                for quantity in (segment.lo, segment.hi):
                    is_new = 0 < quantity < UNBOUNDED
                    for state in known[:count]:
                        is_new &= state.level != quantity
                    known[count].level = quantity
                    if is_new:  # The bound is the factor times (m + 1) * T * binomial(T + m + 1, m + 1).
                        count += 1
                        bound *= (len(periods) + count + 1) / count
    return int(min(bound, scalars.work_limit))
