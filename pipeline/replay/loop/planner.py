"""The policy `lotwise`: plan the window, and place the plan's first order."""

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from ....solver.model.batch import Floats, Ints, Records, blank_outcomes
from ....solver.model.faults import PLANNED, Fault
from ...batching.planning import solve_timed
from ...results.output_tables import statuses
from .outlook import Outlook
from .shape import WindowShape

if TYPE_CHECKING:  # The code for groups is loaded only if the input has any.
    from .together import Together


class Planner:
    """Plans a batch period after period, and counts for each item how much its plans change."""

    def __init__(self, count: int, method: str, together: "Together | None" = None) -> None:
        """Without `together`, each item is planned alone."""
        self.method, self.together = method, together
        self._last: tuple[Floats, WindowShape] | None = None
        """The orders of the last period's plan, and its window."""
        self.seconds = np.zeros(count)
        self.planned, self.moved = np.zeros(count, np.int64), np.zeros(count, np.int64)
        """The later orders of each plan, and those that the next plan does not have in their period."""

    def first_orders(
        self, outlook: Outlook, level: Floats, due: Floats, is_running: np.ndarray, outcomes: Records
    ) -> Floats:
        """Return each item's order. `due` has its open orders, by period and item."""
        batch, shape = outlook.window.with_parameter("on_hand", level), outlook.shape
        batch = batch._replace(receipts=batch.receipts + shape.rows(due.T))
        if self._last and outlook.terms.is_stated("change_cost"):
            batch = batch.with_column("previous_plan", shape.rows(_a_period_later(*self._last)))
        solved = blank_outcomes(len(outcomes))
        solved["fault"] = outcomes["fault"]  # The solver skips these.
        if self.together:
            solved["fault"][~is_running] = Fault.NO_DEMAND  # An item that has ended must not fill a minimum.
            quantities, seconds = self.together.plan(batch, outlook.t, outlook.width, solved, self.method)
        else:
            rows, seconds = solve_timed(batch, solved, self.method)
            quantities = rows.order_qty
        self.seconds += seconds

        has_plan = statuses(solved) < len(PLANNED)
        failed = np.flatnonzero(~has_plan & (outcomes["fault"] == 0) & (solved["fault"] != Fault.NO_DEMAND))
        outcomes[failed] = solved[failed]
        for name in ("period", "other_period"):
            outcomes[name][failed] += np.where(outcomes[name][failed] >= 0, outlook.t, 0)

        orders = shape.matrix(quantities)
        orders[~has_plan] = 0
        if self._last:
            was_planned = (self._last[0] > 0)[:, 1:] & shape.can_order[:, :-1]
            self.planned += _count(was_planned)
            self.moved += _count(was_planned & (orders == 0)[:, :-1])
        self._last = orders, shape
        return orders[:, 0]


def _a_period_later(orders: Floats, shape: WindowShape) -> Floats:
    """Return a plan's orders from its second period on, with NaN where it could place none."""
    later = np.full(orders.shape, np.nan)
    later[:, :-1] = np.where(shape.can_order, orders, np.nan)[:, 1:]
    return later


def _count(cells: NDArray[np.bool_]) -> Ints:
    """Return the true cells of each row. Few are true, so this is quicker than a sum."""
    return np.bincount(np.flatnonzero(cells) // max(cells.shape[1], 1), minlength=len(cells))
