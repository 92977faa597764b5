"""Making an `Item`, and the errors of the Python API."""

import dataclasses
import inspect
import math
import pickle
import subprocess
import sys
from pathlib import Path
from typing import Any

import numpy as np
import pytest

from lotwise.solver import Item, Tier, solve
from lotwise.solver.model.parameters import METHODS, PARAMETERS
from tests.support.agreement import CONCAVE_PRICE_METHODS

NUMBERS = [parameter.name for parameter in PARAMETERS if parameter.name != "pricing"]
SIGNED = ("on_hand",)


def item_with(**parameters: Any) -> Item:
    stated: dict[str, Any] = {"demand": [5, 7, 2], "holding_cost": 1} | parameters
    return Item(**stated)


def test_a_discount_is_worth_a_surplus() -> None:
    tiers = [Tier(min_qty=1, unit_cost=5), Tier(min_qty=60, unit_cost=4)]
    plan = solve(Item(demand=[55], holding_cost=1, tiers=tiers))
    assert (plan.status, plan.total_cost) == ("optimal", 245)
    assert isinstance(plan.order_qty, np.ndarray)
    assert (list(plan.order_qty), list(plan.stock)) == ([60], [5])


def test_parameters_are_attributes() -> None:
    item = item_with(setup_cost=40, capacity=[9, None, 4])
    assert (item.setup_cost, item.backlog_cost) == (40, None)
    assert item.capacity[2] == 4


def test_an_item_is_frozen() -> None:
    with pytest.raises(AttributeError):
        item_with().holding_cost = 2  # type: ignore[misc]


def test_an_item_keeps_its_own_copy_of_an_array() -> None:
    demand = np.array([5.0, 7.0])
    item = item_with(demand=demand)
    demand[:] = 0
    assert list(solve(item).order_qty) == [5, 7]


@pytest.mark.parametrize("name", NUMBERS)
@pytest.mark.parametrize("value", [-1, math.nan, -math.inf, 1e30, "many"])
def test_a_bad_parameter_is_named(name: str, value: object) -> None:
    if value == -1 and name in SIGNED:
        value = -1e30
    with pytest.raises(ValueError, match=name):
        item_with(**{"demand_sd": 1, name: value})


@pytest.mark.parametrize(
    ("parameters", "words"),
    [
        ({"demand": []}, "demand"),
        ({"demand": [1, math.nan]}, "demand"),
        ({"demand": [1, math.inf]}, "demand"),
        ({"demand": [[1, 2], [3, 4]]}, "demand"),
        ({"receipts": [0, -1, 0]}, "receipts"),
        ({"receipts": [0, 1]}, "receipts"),
        ({"setup_cost": [1, 2]}, "setup_cost"),
        ({"setup_cost": [1, -2, 3]}, "setup_cost"),
        ({"lead_time": [1, 1, 1]}, "lead_time"),
        ({"lead_time": 1.5}, "lead_time"),
        ({"order_multiple": 0}, "order_multiple"),
        ({"holding_exponent": 0}, "holding_exponent"),
        ({"backlog_exponent": 1.5}, "backlog_exponent"),
        ({"pricing": "bulk"}, "pricing"),
        ({"min_order": 500, "capacity": 400}, "min_order.*500.*capacity.*400"),
    ],
)
def test_a_bad_value_is_named(parameters: dict[str, Any], words: str) -> None:
    with pytest.raises(ValueError, match=words):
        item_with(**parameters)


@pytest.mark.parametrize(
    ("cells", "name"),
    [
        ({"min_qty": -1}, "min_qty"),
        ({"unit_cost": -1}, "unit_cost"),
        ({"unit_cost": math.nan}, "unit_cost"),
        ({"max_qty": 3}, "max_qty"),
        ({"exponent": 2}, "exponent"),
        ({"fixed_cost": -21}, "fixed_cost"),
        ({"period": 0}, "period"),
    ],
)
def test_a_bad_tier_is_named(cells: dict[str, Any], name: str) -> None:
    stated: dict[str, Any] = {"min_qty": 10, "unit_cost": 2} | cells
    with pytest.raises(ValueError, match=name):
        item_with(tiers=[Tier(**stated)])


def test_a_misspelt_parameter_is_named() -> None:
    with pytest.raises((TypeError, ValueError), match="setup_costs"):
        item_with(setup_costs=3)


def test_a_minimum_above_one_periods_capacity_closes_it() -> None:
    plan = solve(item_with(min_order=5, capacity=[20, 4, 20]))
    assert list(plan.order_qty) == [12, 0, 5]


def test_periods_cuts_the_horizon() -> None:
    assert list(solve(item_with(periods=2, setup_cost=[50, 50, 50])).order_qty) == [12, 0]


def test_an_order_names_its_source() -> None:
    tiers = [Tier(min_qty=0, unit_cost=3, source="local"), Tier(min_qty=7, unit_cost=2, source="import")]
    plan = solve(item_with(demand=[2, 7, 0], holding_cost=9, tiers=tiers))
    assert plan.source == ("local", "import", None)


def test_solving_needs_a_holding_cost() -> None:
    item = Item(demand=[1, 2])
    with pytest.raises(ValueError, match="holding_cost"):
        solve(item)


def test_an_unknown_method_lists_the_known_ones() -> None:
    with pytest.raises(ValueError, match="lattice"):
        solve(item_with(), "simplex")


@pytest.mark.parametrize("method", [method for method in METHODS if method not in CONCAVE_PRICE_METHODS])
def test_a_method_for_linear_prices_names_one_for_concave_prices(method: str) -> None:
    item = item_with(tiers=[Tier(min_qty=0, unit_cost=3, exponent=0.5)])
    with pytest.raises(ValueError, match="all-pairs"):
        solve(item, method)


@pytest.mark.parametrize("method", METHODS)
def test_a_plan_names_the_method_that_answered(method: str) -> None:
    expected = set(METHODS) - {"auto"} if method == "auto" else {method}
    assert solve(item_with(), method).method in expected


def test_the_folder_cannot_be_imported_under_its_bare_name() -> None:
    checkout = Path(__file__).parents[2]
    command = [sys.executable, "-c", "import solver"]
    result = subprocess.run(command, cwd=checkout, capture_output=True, text=True, check=False)
    assert result.returncode != 0
    assert "lotwise.solver" in result.stderr.splitlines()[-1]


@pytest.mark.parametrize("value", [10**400, np.array(1.0)], ids=["past a float", "an array of no length"])
def test_an_odd_number_is_a_value_error(value: Any) -> None:
    with pytest.raises(ValueError, match=r"holding_cost (is array|inf)"):
        Item(demand=[1, 2], holding_cost=value)


@pytest.mark.parametrize(
    ("arguments", "keywords", "words"),
    [
        (([1],), {}, "positional"),
        ((), {"holding_cost": 1}, "demand"),
        ((), {"demand": [1], "holding": 1}, "holding"),
        ((), {"demand": [1], "_batch": None}, "_batch"),
    ],
)
def test_wrong_arguments_get_pythons_own_error(arguments, keywords, words):
    with pytest.raises(TypeError, match=words):
        Item(*arguments, **keywords)


def test_an_item_is_an_ordinary_frozen_dataclass():
    item = Item(demand=[4, 5], holding_cost=1)
    assert "holding_cost" in inspect.signature(Item).parameters
    assert pickle.loads(pickle.dumps(item)) == item == dataclasses.replace(item, capacity=None)
    assert vars(item).keys() == {each.name for each in dataclasses.fields(Item)}
    with pytest.raises(dataclasses.FrozenInstanceError):
        item.capacity = 3
