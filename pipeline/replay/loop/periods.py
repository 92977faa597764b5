"""Takes a batch through the replay's periods under every policy, and records what happens."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ....solver.model.batch import NO_SOURCE, Floats, Ints, Records
from ....solver.model.faults import Fault, flag
from ..settings import MIN_MAX, RECORDED
from .charges import charge_orders, charge_stock
from .forecasts import Forecaster
from .outlook import Outlook
from .planner import Planner
from .policies import OwnOrdering, Policies
from .prices import prices_by_period
from .shape import WindowShape
from .stock import Stock
from .terms import Terms

_BY_PERIOD = ("order_qty", "stock", "lost_qty", "order_value", "cost")


@dataclass(frozen=True)
class Replayed:
    """Holds what happened to a batch. Arrays have the names of the results' columns."""

    by_policy: dict[str, Floats]
    """Matrices of [period, policy, item], which are 0 after an item's last period."""
    totals: dict[str, Floats]
    """Matrices of [policy, item]: the kinds of cost, and `unmet_qty`."""
    shared: dict[str, Floats]
    """Matrices of [item, period] that are the same under every policy. `unmet_qty` is the most of any."""
    terms: Terms
    lengths: Ints
    """The periods that each item was replayed for."""
    planner: Planner


def replay_batch(
    terms: Terms,
    demand: Floats,
    horizon: Ints,
    forecaster: Forecaster,
    policies: Sequence[str],
    own: OwnOrdering,
    planner: Planner,
    outcomes: Records,
) -> Replayed:
    """Replay a valid batch. An item that fails under any policy gets a fault in `outcomes`.

    Args:
        terms: The items, with at least a window's length of periods after the last one that is replayed.
        demand: The real demand, by item and replayed period. The policies are not given it.
        horizon: The number of periods after which each item's life or data ends.
    """
    periods, stock = demand.shape[1], Stock(terms, len(policies))
    choices = Policies(terms, policies, own, planner)
    by_policy = {name: np.empty((periods, *stock.level.shape)) for name in _BY_PERIOD}
    by_policy["source"] = np.full((periods, *stock.level.shape), NO_SOURCE, np.int32)
    totals: dict[str, Floats] = defaultdict(lambda: np.zeros(stock.level.shape))
    shared = {name: np.empty(demand.shape) for name in ("forecast", "safety_stock", "unmet_qty")}
    uses_forecast = not set(policies) <= {RECORDED, MIN_MAX}
    shape: WindowShape | None = None
    for t, prices in enumerate(prices_by_period(terms, periods)):
        forecast, left = forecaster.at(t), horizon - t
        if uses_forecast:
            # A forecast that lasts as long as the replay is long enough: a later arrival changes nothing.
            ends_early = forecast.reach < np.minimum(left, periods - t)
            blind = np.flatnonzero(ends_early & (forecast.reach <= terms.lead_time))
            flag(outcomes, blind, Fault.FORECAST_TOO_SHORT, period=t, value=terms.lead_time[blind])
        lengths = np.minimum(forecast.reach, left).clip(min=1)
        if shape is None or not np.array_equal(lengths, shape.lengths):
            shape = WindowShape(lengths, terms.lead_time, forecast.demand.shape[1])
        outlook = Outlook(terms, t, forecast, shape, prices)

        orders = choices.choose(outlook, stock, left, outcomes)
        orders[:, (left <= 0) | (outcomes["fault"] != 0)] = 0
        charges = charge_orders(outlook, orders, outcomes)
        moved = stock.advance(t, orders, demand[:, t])
        holding, shortage = charge_stock(outlook, moved)

        is_running = left > 0
        costs = {"setup_cost": charges.setup, "purchase_cost": charges.goods}
        costs |= {"holding_cost": holding * is_running, "shortage_cost": shortage * is_running}
        for name, values in (*costs.items(), ("unmet_qty", moved.unmet)):
            totals[name] += values
        rows = (orders, moved.stock, moved.lost, charges.goods, sum(costs.values()))
        for name, row in zip(_BY_PERIOD, rows, strict=True):
            np.multiply(row, is_running, out=by_policy[name][t])
        by_policy["source"][t], shared["unmet_qty"][:, t] = charges.source, moved.unmet.max(axis=0)
        shared["forecast"][:, t] = forecast.demand[:, 0]
        shared["safety_stock"][:, t] = outlook.safety_stock[:, 0] * is_running
    by_policy["arrival_qty"] = stock.due[:periods]
    shared |= {"demand": demand, "receipts": terms.over("receipts", 0, periods).copy()}
    return Replayed(by_policy, dict(totals), shared, terms, np.minimum(horizon, periods), planner)
