"""Improves a group's plans by simulated annealing, with a penalty on each broken limit that adapts."""

import math

from ...kernels.jit import kernel
from ...model.batch import Floats
from .chance import below, exponential
from .ledger import post_all, scale_rates
from .moves import move_calendar, move_items, undo
from .records import Core, Ledger, Trail
from .response import copy_plan

_RATE_RISE, _RATE_FALL = 1.03, 0.998


@kernel
def anneal(core: Core, ledger: Ledger, trail: Trail, shadow: Floats, work: int) -> int:
    """Search for about `work`, around the prices `shadow[resource, period]`. Return 1 at the end."""
    annealing, counters, totals = trail.annealing[0], core.counters[0], ledger.totals[0]
    stop_at = counters.work + work
    post_all(core, ledger, trail.plans)
    _keep_if_best(ledger, trail)
    while counters.work < stop_at:
        progress = max(
            (counters.solves - annealing.first_solve) / annealing.solves,
            (counters.work - annealing.first_work) / annealing.work,
        )
        if progress >= 1 or (annealing.best_cost <= annealing.target and not annealing.best_breach):
            return 1
        allowed = (
            totals.cost + totals.penalty + annealing.temperature * (1 - progress) * exponential(counters)
        )
        supplier = core.members[below(counters, len(core.members))].supplier
        # A calendar takes two solves for each of its items. This gives the two moves about equal work.
        if (
            supplier >= 0
            and below(counters, trail.supplier_start[supplier + 1] - trail.supplier_start[supplier] + 2) < 2
        ):
            count = move_calendar(core, ledger, trail, supplier, shadow)
        else:
            count = move_items(core, ledger, trail, shadow)
        _keep_if_best(ledger, trail)
        if totals.cost + totals.penalty > allowed:
            undo(core, ledger, trail, count)
        annealing.moves += 1
        if annealing.moves % annealing.moves_per_rate == 0:
            scale_rates(ledger, _RATE_RISE, _RATE_FALL)
        if annealing.moves % (20 * len(core.members)) == 0:
            post_all(core, ledger, trail.plans)
    return 0


@kernel
def _keep_if_best(ledger: Ledger, trail: Trail) -> None:
    """Keep the current plans if they break the limits by less than the best, or as little and are cheaper."""
    annealing, totals = trail.annealing[0], ledger.totals[0]
    breach = max(totals.breach, 1e-300) if totals.breaches else 0.0
    is_as_broken = math.fabs(breach - annealing.best_breach) <= 1e-9 * breach
    if totals.cost < annealing.best_cost if is_as_broken else breach < annealing.best_breach:
        annealing.best_cost, annealing.best_breach = totals.cost, breach
        for i in trail.changed[: annealing.changed]:
            copy_plan(trail.plans, i, trail.best, i)
            trail.is_changed[i] = 0
        annealing.changed = 0
