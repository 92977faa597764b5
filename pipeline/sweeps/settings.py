"""What a sweep can be asked beyond a plan."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from ...solver.model.parameters import DEMAND, PARAMETERS, RECEIPTS, TIER_COLUMNS
from ...solver.model.table_columns import (
    LEAD_TIME_DAYS,
    RESOURCE_COLUMNS,
    SUPPLIER_COLUMNS,
    UNIT_LOAD,
    USAGE_COLUMNS,
)
from ..common.declarations import check_choice, setting
from ..common.stated_numbers import stated_number
from ..errors import InputError
from ..options import option
from ..settings import ORDERS, Settings

MAX_SCENARIOS = 1_000_000
MAX_CHANGES = 5_000_000
MAX_RESULTS = 10**10
OPS = ("set", "scale", "add")
TIERS = "tiers."
RESOURCE = "resource"
"""In a table of scenarios for input with resources, this column narrows a change to one of them."""
SHARED_TARGETS = {
    **{f"suppliers.{column.name}": column for column in SUPPLIER_COLUMNS},
    **{f"resources.{column.name}": column for column in RESOURCE_COLUMNS},
    **{f"usage.{column.name}": column for column in USAGE_COLUMNS},
    UNIT_LOAD.name: UNIT_LOAD,
}
TARGETS = {
    **{c.name: c for c in (DEMAND, RECEIPTS, *PARAMETERS) if not c.domain.choices},
    **{TIERS + column.name: column for column in TIER_COLUMNS},
    LEAD_TIME_DAYS.name: LEAD_TIME_DAYS,
    **SHARED_TARGETS,
}
"""What a scenario can change."""

Values = str | float | Sequence[float | str]
Axis = tuple[str, str, list[float]]
"""A name, an op and values."""


@dataclass(frozen=True, kw_only=True)
class SweepSettings(Settings):
    """Holds the arguments of `lotwise sweep`: those of a plan, and the scenarios.

    >>> SweepSettings(input="in", out="out", scale={"demand": [0.8, 1.2]}).axes()
    [('demand', 'scale', [0.8, 1.2])]
    """

    scale: Mapping[str, Values] = setting(
        {},
        "NAME=V1,V2",
        "Multiply NAME by each value: demand, a parameter, or a column such as tiers.min_qty or "
        "suppliers.order_cost.",
        form="axes",
    )
    vary: Mapping[str, Values] = setting(
        {},
        "NAME=V1,V2",
        "Set NAME to each value. Several --scale and --vary flags give every combination.",
        form="axes",
    )
    scenarios: str | None = setting(
        None,
        "TABLE",
        "A table of changes: scenario, parameter, op (set, scale or add) and value, narrowed by sku, "
        "location, from_period, to_period or any column of items.",
        form="path",
    )
    samples: int | None = setting(
        None, "N", "Draw demand around the forecast this many times.", limits=(1, MAX_SCENARIOS)
    )
    demand_cv: float | None = setting(
        None, "X", "A draw's standard deviation over its forecast.", limits=(0, 10)
    )
    seed: int = setting(0, "S", "Seed of the draws.", limits=(0, 2**63 - 1))
    plans: str | None = setting(
        "base",
        "",
        "base stores the base scenario's plans, and all every scenario's. orders and all-orders store only "
        "their periods with an order. Costs are always stored.",
        choices=("base", "all", ORDERS, f"all-{ORDERS}"),
    )

    def __post_init__(self) -> None:
        if self.plans is None:  # As in a copy of a plan's settings.
            object.__setattr__(self, "plans", "base")
        super().__post_init__()
        if (self.samples is None) != (self.demand_cv is None):
            raise InputError(
                f"{option('samples')} and {option('demand_cv')} go together. Give both, as in "
                f"{option('samples', 100)} with {option('demand_cv', 0.3)}."
            )
        axes = self.axes()
        if not axes and self.scenarios is None and self.samples is None:
            raise InputError(
                f"There is no scenario. Give {option('scale')}, {option('vary')}, {option('scenarios')} or "
                f"{option('samples')}."
            )
        if (size := math.prod(len(values) for _, _, values in axes)) > MAX_SCENARIOS:
            shape = " by ".join(f"{len(values):,} of {name}" for name, _, values in axes)
            raise InputError(
                f"The grid has {size:,} scenarios ({shape}), past the limit of {MAX_SCENARIOS:,}. "
                "Give fewer values."
            )

    def supplied_parameters(self) -> frozenset[str]:
        varied = TARGETS if self.scenarios else self.vary
        return super().supplied_parameters().union(varied)

    def axes(self) -> list[Axis]:
        """Return each axis of the grid: a name, an op and values."""
        return grid_axes(self.vary, self.scale)


def covers_all_scenarios(plans: str | None) -> bool:
    """Return whether this value of `plans` writes the plans of every scenario, and not only the base's."""
    return plans is not None and plans.startswith("all")


def grid_axes(vary: Mapping[str, Values], scale: Mapping[str, Values]) -> list[Axis]:
    """Return the axes that the settings `vary` and `scale` give. Values are set before they are scaled."""
    return [
        (name, op, _values(given_as, name, op, values))
        for given_as, op, axes in (("vary", "set", vary), ("scale", "scale", scale))
        for name, values in axes.items()
    ]


def _values(given_as: str, name: str, op: str, stated: Values) -> list[float]:
    check_choice(given_as, name, TARGETS)
    words = (
        stated.split(",") if isinstance(stated, str) else stated if isinstance(stated, Sequence) else [stated]
    )
    values: dict[float, None] = {}
    for word in words:
        try:
            value = stated_number(word, TARGETS[name].domain if op == "set" else None)
        except (TypeError, ValueError):
            value = math.nan
        if wanted := wanted_instead(name, op, value):
            raise InputError(f"{option(given_as)} {name}: {word!r} is not usable. Give {wanted}.")
        if value in values:
            raise InputError(f"{option(given_as)} {name} has {word} twice. Give each value once.")
        values[value] = None
    if not values:
        raise InputError(f"{option(given_as)} {name} has no value. Give at least one.")
    return list(values)


def wanted_instead(name: str, op: str, value: float) -> str | None:
    """Return what to give in place of an unusable value, or None.

    A value that is only out of a parameter's range is usable: it makes items invalid in its scenario alone.
    """
    lifts_limit = op == "set" and value == math.inf and TARGETS[name].domain.may_be_infinite
    return None if math.isfinite(value) or lifts_limit else "a number"
