"""Finds the cheapest plan where a huge cost that every plan pays would hide the other costs in rounding.

Split an item's costs into the huge ones G and the rest S. For any share s between 0 and 1, every plan costs

    G + S = (s * G + S) + (1 - s) * G

So the least of the first term plus the least of the second is a lower bound, and each is an ordinary problem
in which nothing is hidden. If the first one's plan meets the bound at the true costs, it is proven cheapest.
Otherwise the item keeps a `rounding` above 0, for which the caller warns.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..model.batch import COST_KINDS, Batch, Floats, Ints, PlanRows, Records, blank_outcomes, largest
from ..model.derived import holding_costs
from ..model.faults import NONE, SHORT
from ..model.parameters import COST, PARAMETERS

Mask = NDArray[np.bool_]

_HALF_A_CENT = 0.005
_SHARE_OF_LEAST_CHARGE = 0.01
"""Rounding matters if it is above half a cent, and above this share of the item's smallest charge."""

_LEAST_GAP = 100
_MOST_SPLITS = 3
_CLOSE = 1e-6
_LAST_DIGITS = 1e-14

_IS_COST = np.array([p.domain is COST and p.name != "unit_value" for p in PARAMETERS])
_IS_LUMP = np.isin(
    [p.name for p in PARAMETERS],
    ["setup_cost", "batch_cost", "change_cost", "holding_fixed", "backlog_fixed"],
)
_PRICED = [
    *COST_KINDS,
    *("orders", "shortage_qty", "stockout_qty", "first_stockout", "change_cost", "ending_value"),
]


class Engine(NamedTuple):
    """The calls that solve a batch and price given orders. Each fills in the outcomes."""

    solve: Callable[[Batch, Records], PlanRows]
    evaluate: Callable[[Batch, Records, Floats], PlanRows]


class _Charges(NamedTuple):
    """A batch's costs, each as money: a rate is multiplied by its item's typical demand. 0 is no cost."""

    parameters: Floats
    series: Floats
    unit_cost: Floats
    fixed_cost: Floats


def refine(batch: Batch, outcomes: Records, rows: PlanRows, engine: Engine | None, splits: int = 0) -> None:
    """Improve the plans in which rounding could hide a cheaper one. Without an engine, only find them.

    Afterwards `rounding` is 0 for every item in which it does not matter.
    """
    rounding = outcomes["rounding"]
    if not largest(rounding) > _HALF_A_CENT:
        rounding.fill(0)
        return
    rounding[(rounding <= _HALF_A_CENT) | ~_is_planned(outcomes)] = 0
    items = np.flatnonzero(rounding)
    part = _with_own_costs(batch, items)
    least, split, gap, has_close_pair = _survey(part)
    harmless = np.maximum(_HALF_A_CENT, _SHARE_OF_LEAST_CHARGE * least)
    rounding[items[rounding[items] <= harmless]] = 0
    chosen = np.flatnonzero((rounding[items] > 0) & (gap >= _LEAST_GAP))
    if engine is None or splits == _MOST_SPLITS or not len(chosen):
        return
    items, part, split = items[chosen], _with_own_costs(part, chosen), split[chosen]
    # A power of 2 rounds nothing, and the huge costs must stay the larger.
    share = 2.0 ** np.floor(np.log2(np.maximum(harmless[chosen] / rounding[items] / 4, 8 / gap[chosen])))

    first, (smaller, huge, priced) = outcomes[items], (blank_outcomes(len(items)) for _ in range(3))
    shrunk = _scaled(part, split, share, 1.0)
    found = engine.solve(shrunk, smaller)
    refine(shrunk, smaller, found, engine, splits + 1)
    engine.solve(_scaled(part, split, np.ones(len(items)), 0.0).with_parameter("ending", 0.0), huge)
    is_solved = _is_planned(smaller)
    true = engine.evaluate(part, priced, np.where(is_solved[part.item_of_row()], found.order_qty, np.nan))
    true.order_reason[:] = found.order_reason
    is_solved &= _is_planned(priced)

    cost, digits = _objective(priced), _LAST_DIGITS * np.abs(priced["total_cost"])
    is_proven = (
        is_solved
        & _is_planned(huge)
        & (cost <= _objective(smaller) + (1 - share) * _objective(huge) + digits)
    )
    is_proven &= (smaller["rounding"] == 0) & ~has_close_pair[chosen] & (100 * digits <= rounding[items])
    is_proven &= _ends_alike(part, shrunk, priced, smaller)
    rounding[items[is_proven]] = 0
    better = np.flatnonzero(is_proven | (is_solved & (cost < _objective(first))))
    for name in _PRICED:
        outcomes[name][items[better]] = priced[name][better]
    for name in rows._fields:
        getattr(rows, name)[batch.rows_of(items[better])] = getattr(true, name)[part.rows_of(better)]
    outcomes["work"][items] += smaller["work"] + huge["work"]


def _is_planned(outcomes: Records) -> Mask:
    planned: Mask = (outcomes["fault"] == NONE) | (outcomes["fault"] == SHORT)
    return planned


def _objective(outcomes: Records) -> Floats:
    objective: Floats = outcomes["total_cost"] + outcomes["change_cost"] - outcomes["ending_value"]
    return objective


def _ends_alike(batch: Batch, shrunk: Batch, outcomes: Records, smaller: Records) -> Mask:
    """Return whether closing stock has the same value under both sets of costs, as the bound assumes."""
    items, last = np.arange(len(outcomes)), batch.lengths() - 1
    holds_alike = batch.value_in("holding_cost", items, last) == shrunk.value_in("holding_cost", items, last)
    alike: Mask = (outcomes["steady_cost"] == smaller["steady_cost"]) & (
        holds_alike | (smaller["steady_cost"] == 0)
    )
    return alike


def _with_own_costs(batch: Batch, items: Ints) -> Batch:
    """Return these items, each with tiers of its own and with a `holding_cost` in place of a rate."""
    part = batch.take(items).with_tiers(*batch.tiers_of(items))
    return part.with_parameter("holding_cost", holding_costs(part))


def _tier_owners(batch: Batch) -> Ints:
    return np.repeat(np.arange(len(batch.parameters)), np.diff(batch.tier_span).ravel())


def _charges(batch: Batch) -> _Charges:
    owner, count, sells = batch.item_of_row(), len(batch.parameters), batch.demand > 0
    logs = np.bincount(owner[sells], np.log(batch.demand[sells]), count)
    typical = np.exp(logs / np.maximum(np.bincount(owner[sells], minlength=count), 1))
    weights = np.where(_IS_LUMP, 1, typical[:, None]) * _IS_COST
    tiers = batch.tiers
    unit = tiers["unit_cost"] * typical[_tier_owners(batch)]
    return _Charges(
        np.where(_IS_COST, np.nan_to_num(batch.parameters), 0) * weights,
        np.where(_IS_COST[batch.series_position, None], np.nan_to_num(batch.series), 0)
        * weights[:, batch.series_position].T[:, owner],
        unit,
        np.where(tiers["fixed_cost"] < 0, unit, tiers["fixed_cost"]),  # A rebate stays with its price.
    )


def _survey(batch: Batch) -> tuple[Floats, Floats, Floats, Mask]:
    """Return each item's smallest charge, and its widest gap between charges: the upper charge and the ratio.

    The last result says whether rounding could hide the difference of two charges above the gap.
    """
    charges, count, tier_owner = _charges(batch), len(batch.parameters), _tier_owners(batch)
    owners = (np.arange(count)[:, None], batch.item_of_row(), tier_owner, tier_owner)
    owner = np.concatenate([np.broadcast_to(o, c.shape)[c > 0] for o, c in zip(owners, charges, strict=True)])
    charge = np.concatenate([c[c > 0] for c in charges])
    order = np.lexsort((charge, owner))
    owner, charge = owner[order], charge[order]
    ratio = np.where(np.diff(owner, prepend=-1) == 0, charge / np.roll(charge, 1), 1)

    least, split, gap = np.full(count, np.inf), np.zeros(count), np.ones(count)
    np.minimum.at(least, owner, charge)
    np.maximum.at(gap, owner, ratio)
    np.maximum.at(split, owner, np.where(ratio == gap[owner], charge, 0))
    is_close = (ratio > 1) & (ratio < 1 + _CLOSE)
    np.minimum.at(least, owner[is_close], (charge * (1 - 1 / ratio))[is_close])
    return least, split, gap, np.bincount(owner[is_close & (charge > split[owner])], minlength=count) > 0


def _scaled(batch: Batch, split: Floats, huge_by: Floats, rest_by: float) -> Batch:
    """Return the batch with each item's charges from `split` up multiplied by `huge_by`, and the rest too."""
    charges, row_owner, tier_owner = _charges(batch), batch.item_of_row(), _tier_owners(batch)

    def scale(values: Floats, charge: Floats, owner: Ints) -> Floats:
        return values * np.where(charge >= split[owner], huge_by[owner], np.where(charge > 0, rest_by, 1))

    tiers = batch.tiers.copy()
    tiers["unit_cost"] = scale(tiers["unit_cost"], charges.unit_cost, tier_owner)
    tiers["fixed_cost"] = scale(tiers["fixed_cost"], charges.fixed_cost, tier_owner)
    return batch._replace(
        parameters=scale(batch.parameters, charges.parameters, np.arange(len(split))[:, None]),
        series=np.ascontiguousarray(scale(batch.series, charges.series, row_owner)),
        tiers=tiers,
    )
