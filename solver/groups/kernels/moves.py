"""The moves of the search. Each plans some items again by best responses, and can be undone."""

from ...kernels.jit import inline, kernel
from ...model.batch import Floats
from .chance import below, uniform
from .ledger import add_resource_charges, best_response, post
from .records import MOVED_ITEMS, Core, Ledger, Plans, Trail
from .response import add_price, clear_prices, copy_plan, respond

_SHARE_OF_TRIPLES = 0.25
_PRICE_SPREAD, _PRICE_NOISE = 1.8, 0.05
_SAME_QUANTITY = 1e-5


@kernel
def _take_out(core: Core, ledger: Ledger, trail: Trail, count: int) -> None:
    for i in trail.moved[:count]:
        copy_plan(trail.plans, i, trail.saved, i)
        post(core, ledger, i, trail.plans, i, -1)
        _mark_changed(trail, i)


@kernel
def undo(core: Core, ledger: Ledger, trail: Trail, count: int) -> None:
    """Undo the last move, which changed `count` items."""
    for i in trail.moved[:count]:
        post(core, ledger, i, trail.plans, i, -1)
        copy_plan(trail.saved, i, trail.plans, i)
        post(core, ledger, i, trail.plans, i, 1)
        _mark_changed(trail, i)


@inline
def _mark_changed(trail: Trail, i: int) -> None:
    if not trail.is_changed[i]:
        trail.is_changed[i], trail.changed[trail.annealing[0].changed] = 1, i
        trail.annealing[0].changed += 1


@kernel
def move_items(core: Core, ledger: Ledger, trail: Trail, shadow: Floats) -> int:
    """Plan two or three items again, and return their number.

    All but the last return under random prices around `shadow[resource, period]`, so that they leave room for
    the last. Then they respond once more without those prices. Most items return to the plan that they had,
    and unless a limit is broken, the rest of such a move is hardly ever worth its solves.
    """
    counters, size = core.counters[0], len(core.members)
    count = min(MOVED_ITEMS if uniform(counters) < _SHARE_OF_TRIPLES else 2, size)
    fits = not ledger.totals[0].breaches
    _choose_items(core, trail, count)
    _take_out(core, ledger, trail, count)
    for k in range(2 * count - 1):
        i = trail.moved[k % count]
        clear_prices(core)
        if k < count - 1:
            _add_random_prices(core, ledger, i, shadow)
        if k < count:
            best_response(core, ledger, i, trail.plans, i)
            post(core, ledger, i, trail.plans, i, 1)
            if fits and (k == 0 or count == 2) and _is_unchanged(trail, i):
                for waiting in trail.moved[k + 1 : count]:
                    post(core, ledger, waiting, trail.plans, waiting, 1)
                break
        else:
            _respond_again(core, ledger, trail.plans, i)
    return count


@inline
def _is_unchanged(trail: Trail, i: int) -> bool:
    change = 0.0
    for t in range(trail.plans.lines.shape[1]):
        change = max(change, abs(trail.plans.lines[i, t].quantity - trail.saved.lines[i, t].quantity))
    return change <= _SAME_QUANTITY


@kernel
def _respond_again(core: Core, ledger: Ledger, plans: Plans, i: int) -> None:
    """Replace a posted plan by the item's best response, unless that is approximate and turns out dearer."""
    totals, spare = ledger.totals[0], len(core.members)
    before = totals.cost + totals.penalty
    post(core, ledger, i, plans, i, -1)
    copy_plan(plans, i, plans, spare)
    best_response(core, ledger, i, plans, i)
    post(core, ledger, i, plans, i, 1)
    if totals.cost + totals.penalty > before + 1e-12 * abs(before):
        post(core, ledger, i, plans, i, -1)
        copy_plan(plans, spare, plans, i)
        post(core, ledger, i, plans, i, 1)


@inline
def _choose_items(core: Core, trail: Trail, count: int) -> None:
    """Choose different items, often from one supplier."""
    counters, k = core.counters[0], 0
    while k < count:
        i, is_new = below(counters, len(core.members)), True
        supplier = core.members[trail.moved[0]].supplier if k else -1
        if supplier >= 0 and uniform(counters) < 0.5:
            first, stop = trail.supplier_start[supplier], trail.supplier_start[supplier + 1]
            i = trail.by_supplier[first + below(counters, stop - first)]
        for j in range(k):
            is_new &= trail.moved[j] != i
        trail.moved[k] = i
        k += is_new


@inline
def _add_random_prices(core: Core, ledger: Ledger, i: int, shadow: Floats) -> None:
    member, counters = core.members[i], core.counters[0]
    for usage in core.usage[member.first_usage : member.stop_usage]:
        for t in range(member.periods):
            noise = _PRICE_NOISE * ledger.loads[usage.resource, t].base_rate * uniform(counters)
            add_price(
                core.prices[t], usage, _PRICE_SPREAD * uniform(counters) * (shadow[usage.resource, t] + noise)
            )
    if member.supplier >= 0:  # The next item may share a new purchase order, or fill up a small one.
        terms = ledger.suppliers[member.supplier]
        for t in range(member.periods):
            if not ledger.orders[member.supplier, t].lines:
                core.prices[t].per_order -= (terms.order_cost + terms.truck_cost) * uniform(counters)


@kernel
def move_calendar(core: Core, ledger: Ledger, trail: Trail, supplier: int, shadow: Floats) -> int:
    """Change the periods in which a supplier gets orders, plan its items again, and return their number.

    The items first order freely in the open periods, and then respond to the supplier's terms in turn.
    """
    counters, first = core.counters[0], trail.supplier_start[supplier]
    count = trail.supplier_start[supplier + 1] - first
    for k in range(count):
        other = below(counters, k + 1)
        trail.moved[k] = trail.moved[other]
        trail.moved[other] = trail.by_supplier[first + k]
    _choose_calendar(core, ledger, trail, supplier)
    _take_out(core, ledger, trail, count)
    for k in range(2 * count):
        i = trail.moved[k % count]
        clear_prices(core)
        for t in range(len(core.prices)):
            core.prices[t].is_closed = not trail.calendar[t]
        if k < count:
            member = core.members[i]
            for usage in core.usage[member.first_usage : member.stop_usage]:
                for t in range(member.periods):
                    add_price(core.prices[t], usage, shadow[usage.resource, t] * (1 - (k + 1) / count))
            add_resource_charges(core, ledger, i)
            respond(core, i, trail.plans, i)
            post(core, ledger, i, trail.plans, i, 1)
        else:
            _respond_again(core, ledger, trail.plans, i)
    return int(count)


@inline
def _choose_calendar(core: Core, ledger: Ledger, trail: Trail, supplier: int) -> None:
    """Start from the periods that have an order. Open or close one, or shift a run of periods by one."""
    counters, periods, calendar = core.counters[0], len(core.prices), trail.calendar
    for t in range(periods):
        calendar[t] = ledger.orders[supplier, t].lines > 0
    start, kind = below(counters, periods), below(counters, 3)
    if kind == 0 or start == periods - 1:
        calendar[start] = 1 - calendar[start]
        return
    stop = min(start + 1 + int(uniform(counters) ** 3 * periods), periods - 1)
    for k in range(stop - start):
        t = start + k if kind == 1 else stop - 1 - k
        calendar[t], calendar[t + 1] = calendar[t + 1], calendar[t]
