"""Solves one item from Python, and presents the plan."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass, field
from operator import itemgetter
from typing import TYPE_CHECKING, Any

import numpy as np

from . import display
from .item import Item
from .model import faults
from .model.batch import (
    COST_KINDS,
    NO_SOURCE,
    ORDER_REASONS,
    OUTCOME,
    Floats,
    PlanRows,
    blank_outcomes,
)
from .model.parameters import METHODS
from .runtime.cache import explain_first_wait
from .runtime.engine import solve_valid
from .runtime.stock_function import StockCost, StockFunction

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_NUMBER_COLUMNS = ("demand", "receipts", "order_qty", "arrival_qty", "stock", "cost", "order_value")
_LATER_COLUMNS = ("safety_stock", "lost_qty")
_TOTALS = (*COST_KINDS, "change_cost", "ending_value", "stockout_qty", "first_stockout")
_FIELDS = _TOTALS + PlanRows._fields
_totals_of = itemgetter(*map(list(OUTCOME.names or ()).index, _TOTALS))
_REASONS = [*ORDER_REASONS, None]  # NO_REASON is -1, and so takes the last.


def _no_rows() -> Floats:
    return np.empty(0)


@dataclass(frozen=True, kw_only=True, eq=False)
class Plan:
    """The orders, stock and costs of one item, as `solve` or `evaluate` returns them.

    Each array has a value for every period. If there is no plan, the arrays are empty and the costs are None.

    Attributes:
        status: With a plan, "optimal" (proven cheapest), "feasible" (your own orders, which break no rule) or
            "short" (a shortage cannot be avoided). Without one, "infeasible", "too_large" or "failed".
        reason: Why the status is not "optimal" or "feasible", or else None.
        method: The method that chose the orders, or "given" if you gave them all.
        total_cost: The sum of the next four costs.
        setup_cost: Setup and truck charges.
        purchase_cost: The price of the goods.
        holding_cost: The cost of stock, with any `overstock_cost`.
        shortage_cost: The cost of backorders, of lost sales, and of stock below the safety stock.
        change_cost: The charges for orders that `previous_plan` did not have. They are not in `total_cost`.
        ending_value: What the closing stock is worth under an open ending, else 0. It is not in `total_cost`:
            the plan has the least `total_cost - ending_value`.
        stockout_qty: The most that is on backorder, or that is lost in one period.
        first_stockout: The first period, counted from 1, with a backorder or a lost sale, or None.
        demand: What leaves stock.
        receipts: Open orders that arrive.
        order_qty: The order that is placed.
        arrival_qty: The order that arrives, `lead_time` periods after it was placed.
        stock: Closing stock. A negative value is on backorder.
        cost: All the costs of the period.
        order_value: The price of the goods in the order.
        source: The supplier of the order, or None.
        order_reason: The rule that set the order's quantity, "given" for an order of your own, or None.
        safety_stock: The largest of those from `safety_stock`, `safety_cover` and `service_level`.
        lost_qty: Demand that is lost. It is 0 without a `lost_sale_cost`.

    Example:
        >>> from lotwise.solver import Item, solve
        >>> print(solve(Item(demand=[40, 10, 60], setup_cost=50, holding_cost=1)))
        optimal
        total cost 110.00
        period         order         stock          cost
             1            50            10         60.00
             2             0             0          0.00
             3            60             0         50.00
    """

    status: str
    reason: str | None
    method: str
    total_cost: float | None = None
    setup_cost: float | None = None
    purchase_cost: float | None = None
    holding_cost: float | None = None
    shortage_cost: float | None = None
    change_cost: float | None = None
    ending_value: float | None = None
    stockout_qty: float | None = None
    first_stockout: int | None = None
    demand: Floats = field(default_factory=_no_rows)
    receipts: Floats = field(default_factory=_no_rows)
    order_qty: Floats = field(default_factory=_no_rows)
    arrival_qty: Floats = field(default_factory=_no_rows)
    stock: Floats = field(default_factory=_no_rows)
    cost: Floats = field(default_factory=_no_rows)
    order_value: Floats = field(default_factory=_no_rows)
    source: tuple[str | None, ...] = ()
    order_reason: tuple[str | None, ...] = ()
    safety_stock: Floats = field(default_factory=_no_rows)
    lost_qty: Floats = field(default_factory=_no_rows)

    def to_dict(self) -> dict[str, list[Any]]:
        """Return the plan as columns, for `pandas.DataFrame`, `polars.DataFrame` or `pyarrow.table`.

        Returns:
            A list for `period`, counted from 1, and for each attribute that has a value in every period.

        Example:
            >>> from lotwise.solver import Item, solve
            >>> columns = solve(Item(demand=[40, 10], setup_cost=50, holding_cost=1)).to_dict()
            >>> columns["period"], columns["order_qty"], columns["order_reason"]
            ([1, 2], [50.0, 0.0], ['demand', None])
        """
        return {
            "period": list(range(1, len(self.order_qty) + 1)),
            **{name: getattr(self, name).tolist() for name in _NUMBER_COLUMNS},
            "source": list(self.source),
            "order_reason": list(self.order_reason),
            **{name: getattr(self, name).tolist() for name in _LATER_COLUMNS},
        }

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the demand, orders and closing stock of each period. This needs the extra `plot`.

        Args:
            ax: The matplotlib axes to draw on. By default a new figure is made.

        Returns:
            The axes. Save the picture with `plan.plot().figure.savefig("plan.png")`.

        Raises:
            ValueError: There is no plan to draw.
            ImportError: matplotlib is not installed.

        Example:
            >>> from lotwise.solver import Item, solve
            >>> solve(Item(demand=[40, 10, 60], setup_cost=50, holding_cost=1)).plot().get_title()
            'optimal, total cost 110.00'
        """
        if self.total_cost is None:
            raise ValueError(f"There is no plan to plot. The status is {self.status}: {self.reason}")
        return display.plot(self._headline(), self.to_dict(), ax)

    def _headline(self) -> str:
        return self.status + ("" if self.total_cost is None else f", total cost {self.total_cost:,.2f}")

    def _repr_html_(self) -> str:
        return display.html(self._headline(), self.reason, self.to_dict())

    def __str__(self) -> str:
        lines = [self.status + (f": {self.reason}" if self.reason else "")]
        if self.total_cost is not None:
            worth = f", closing stock worth {self.ending_value:,.2f}" if self.ending_value else ""
            lines += [
                f"total cost {self.total_cost:,.2f}{worth}",
                f"period{'order':>14}{'stock':>14}{'cost':>14}",
            ]
            rows = enumerate(zip(self.order_qty, self.stock, self.cost, strict=True), 1)
            lines += [
                f"{t:>6}{order:>14.12g}{stock:>14.12g}{cost:>14,.2f}" for t, (order, stock, cost) in rows
            ]
        return "\n".join(lines)


def solve(item: Item, method: str = "auto", *, stock_cost: StockCost | None = None) -> Plan:
    """Find the cheapest orders for an item.

    Args:
        item: The demand, costs and rules.
        method: "auto", "lattice", "frontier", "range-min" or "all-pairs". Only "auto" suits every item.
        stock_cost: A function `f(t, stock)` that replaces the holding and backlog costs. It gets a period,
            counted from 0, and an array of closing stocks, and returns their costs. It must be concave on
            each side of 0. To forbid backorders, return infinity for all negative stock.

    Returns:
        A `Plan`. Check its `status`: if no orders meet the rules it is "infeasible", and `reason` says why.

    Raises:
        ValueError: The item has no holding cost, or the method or `stock_cost` cannot be used.

    Warns:
        RuntimeWarning: The costs differ so much in size that rounding could hide a cheaper plan.

    Example:
        >>> from lotwise.solver import Item, solve
        >>> plan = solve(Item(demand=[40, 10, 60], setup_cost=50, holding_cost=1))
        >>> plan.status, plan.total_cost, plan.order_qty.tolist()
        ('optimal', 110.0, [50.0, 0.0, 60.0])
    """
    if method not in METHODS:
        raise ValueError(f"method is {method!r}. Choose from {', '.join(METHODS)}.")
    outcomes = blank_outcomes(1)
    rows = run_engine(item, stock_cost, solve_valid, outcomes, method)

    outcome = outcomes[0]
    fault = outcome["fault"]
    status, reason = faults.FAULTS[fault].status, faults.reason(outcome) if fault else None
    if status == "invalid":
        raise ValueError(reason)
    if outcome["rounding"]:
        warnings.warn(
            "The item's costs differ so much in size that rounding could hide a plan up to "
            f"{outcome['rounding']:,.2f} cheaper. Lower the huge costs, or take out what every plan pays.",
            RuntimeWarning,
            stacklevel=2,
        )
    method = METHODS[outcome["method"]]
    if status not in faults.PLANNED:
        return Plan(status=status, reason=reason, method=method)
    plan = object.__new__(Plan)  # Setting frozen fields one by one takes as long as solving a plain item.
    vars(plan).update(plan_fields(item, outcome, rows), status=status, reason=reason, method=method)
    return plan


def run_engine(
    item: Item, stock_cost: StockCost | None, call: Callable[..., PlanRows], *arguments: Any
) -> PlanRows:
    """Call the engine with the item's batch, `arguments` and its stock cost. Raise that function's error."""
    explain_first_wait()
    if stock_cost is None:
        if item.holding_cost is None and item.holding_rate is None:
            raise ValueError("holding_cost is missing. State it in the Item, or pass a stock_cost.")
        return call(item._batch, *arguments)
    function = StockFunction(stock_cost, item._batch)
    rows = call(function.batch, *arguments, stock_function=function.address)
    function.raise_any_error()
    return rows


def plan_fields(item: Item, outcome: Any, rows: PlanRows) -> dict[str, Any]:
    """Return the costs and columns of a `Plan`, from the engine's result for one item."""
    fields = dict(zip(_FIELDS, _totals_of(outcome.item()) + rows, strict=True))
    fields["first_stockout"] = fields["first_stockout"] + 1 if fields["stockout_qty"] else None
    fields["source"] = (None,) * len(rows.source)
    if item._sources:
        fields["source"] = tuple(
            None if code == NO_SOURCE else item._sources[code] for code in rows.source.tolist()
        )
    fields["order_reason"] = tuple(map(_REASONS.__getitem__, rows.order_reason.tolist()))
    return fields
