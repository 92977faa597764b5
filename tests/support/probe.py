"""Runs a method under chosen limits, and reports what a `Plan` does not show: its work and its passes."""

from collections.abc import Iterable
from typing import NamedTuple

import pytest

from lotwise.solver import Item
from lotwise.solver.kernels.records import Limits
from lotwise.solver.model.batch import blank_outcomes
from lotwise.solver.model.faults import FAULTS, PLANNED
from lotwise.solver.model.parameters import METHODS
from lotwise.solver.runtime import engine


class Probe(NamedTuple):
    status: str
    method: str
    cost: float
    orders: list[float]
    stock: list[float]
    work: int
    passes: int


def probe(item: Item, method: str, **limits: int) -> Probe:
    chosen, outcomes = Limits(**limits), blank_outcomes(1)
    space = engine._workspace(chosen)  # The engine lets go of it after a large item.
    rows = engine.solve_valid(item._batch, outcomes, method, limits=chosen)
    outcome = outcomes[0]
    status = FAULTS[outcome["fault"]].status
    return Probe(
        status=status,
        method=METHODS[outcome["method"]],
        cost=float(outcome["total_cost"]),
        orders=rows.order_qty.tolist() if status in PLANNED else [],
        stock=rows.stock.tolist() if status in PLANNED else [],
        work=int(outcome["work"]),
        passes=int(space.scalars["passes"][0]),
    )


def assert_is_the_lattices_plan(found: Probe, item: Item) -> None:
    expected = probe(item, "lattice")
    assert found.status == expected.status, item
    assert found.status in (*PLANNED, "infeasible"), item
    if found.status in PLANNED:
        assert found.cost == pytest.approx(expected.cost, rel=1e-11, abs=1e-9), item
        assert (found.orders, found.stock) == (expected.orders, expected.stock), item


def count_shortcuts(items: Iterable[Item]) -> int:
    """Assert that `auto` gives each item the frontier's plan. Return how many took a shortcut."""
    direct = 0
    for item in items:
        found, expected = probe(item, "auto"), probe(item, "frontier")
        assert (found.status, found.orders) == (expected.status, expected.orders), item
        assert found.status != "failed", item
        direct += found.work != expected.work
    return direct
