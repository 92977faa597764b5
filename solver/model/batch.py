"""Many items as flat arrays, and their results. Nothing else is passed to compiled code."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from . import ragged
from .parameters import PARAMETERS, TIER_COLUMNS

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Record = Any
Records = NDArray[Any]

STATED_NAN = float(np.finfo(np.float64).min)
"""NaN means "not stated" in these arrays, so a NaN that the user did state travels as this value."""

EVERY_PERIOD = -1
NO_SOURCE = -1
NO_REASON = -1
NO_METHOD = -1
ORDER_REASONS = (
    "firm_order", "capacity", "minimum", "price_break", "full_batch", "stock_limit", "pack", "demand",
    "price_rise",
)  # fmt: skip

FLOWS = ("demand", "receipts")
"""The per-period columns that are quantities moving in or out of stock, and not parameters."""

POSITION = {parameter.name: position for position, parameter in enumerate(PARAMETERS)}
DEFAULTS = np.array([np.nan if p.default is None else p.default for p in PARAMETERS], np.float64)

TERMS = np.dtype([(parameter.name, "f8") for parameter in PARAMETERS], align=True)
TIER = np.dtype([*((c.name, "f8") for c in TIER_COLUMNS), ("period", "i8"), ("source", "i8")], align=True)

COST_KINDS = ("total_cost", "setup_cost", "purchase_cost", "holding_cost", "shortage_cost")
OUTCOME = np.dtype(
    [
        # A `Fault`, then the details that its message may name.
        ("fault", "i8"),
        ("period", "i8"),
        ("other_period", "i8"),
        ("value", "f8"),
        ("other", "f8"),
        ("rules", "i8"),
        ("lead_time", "i8"),
        ("frozen", "i8"),  # Set before solving: the periods in which a `previous_plan` became a firm order.
        ("table", "i2"),  # A position in `faults.TABLES`.
        ("column", "i2"),  # A position in `faults.COLUMNS`.
        ("quote", "i4"),  # A position in the caller's list of the user's own texts.
        ("method", "i8"),
        ("work", "i8"),
        ("uses_pieces", "i8"),  # Set before solving: skip the shortcut for price breaks.
        *((kind, "f8") for kind in COST_KINDS),
        ("orders", "i8"),
        ("shortage_qty", "f8"),
        ("stockout_qty", "f8"),
        ("first_stockout", "i8"),  # A period, if `stockout_qty` is above 0.
        ("lost_qty", "f8"),
        ("change_cost", "f8"),
        ("ending_value", "f8"),
        ("steady_charge", "f8"),  # Set before solving: what an order after an open ending pays its supplier.
        ("steady_cost", "f8"),  # Of a unit that is bought after an open ending.
        ("steady_demand", "f8"),
        ("steady_holding", "f8"),
        ("ending_cap", "f8"),  # The most closing stock that has a value. It is 0 under a closed ending.
        ("rounding", "f8"),  # How much cheaper a plan could be that rounding hides, or 0 if that is harmless.
    ],
    align=True,
)


class Batch(NamedTuple):
    """Holds many items. Item i owns rows `start[i]` to `start[i + 1]` of the per-period arrays.

    No method changes a batch. Those that return a new one may share unchanged arrays with it.
    """

    start: Ints
    demand: Floats
    receipts: Floats
    parameters: Floats
    """[item, parameter], with the defaults filled in."""
    series: Floats
    """[k, row]: per-period values of the parameter at position `series_position[k]`."""
    series_position: Ints
    tiers: Records
    """Each price list is a run of rows, sorted by period, source and min_qty. Periods count from 0."""
    tier_span: Ints
    """[item, 2]: where the item's tiers start and stop. Items may share them."""

    @staticmethod
    def from_columns(
        start: Ints, columns: Mapping[str, Floats], parameters: Floats, tiers: Records, tier_span: Ints
    ) -> "Batch":
        """Build a batch from per-period columns by name: demand, and any receipts and parameters."""
        size, varying = int(start[-1]), [name for name in columns if name not in FLOWS]
        return Batch(
            start=start,
            demand=columns["demand"],
            receipts=columns["receipts"] if "receipts" in columns else np.zeros(size),
            parameters=parameters,
            series=np.array([columns[name] for name in varying], np.float64).reshape(len(varying), size),
            series_position=np.array([POSITION[name] for name in varying], np.int64),
            tiers=tiers,
            tier_span=tier_span,
        )

    def lengths(self) -> Ints:
        """Return each item's number of periods."""
        return np.diff(self.start)

    def item_of_row(self) -> Ints:
        """Return the item that owns each row."""
        return ragged.owners(self.lengths())

    def rows_of(self, items: Ints) -> Ints:
        """Return the rows of these items, item after item."""
        return ragged.spread(self.start[items], self.lengths()[items])[0]

    def tiers_of(self, items: Ints) -> tuple[Records, Ints]:
        """Return a copy of these items' tiers, and for each tier its item's position in `items`."""
        first, stop = self.tier_span[items].T
        rows, owner = ragged.spread(first, stop - first)
        return self.tiers[rows], owner

    def parameter(self, name: str) -> Floats:
        """Return a parameter's value for each whole item, or NaN where it is not stated."""
        return self.parameters[:, POSITION[name]]

    def columns(self) -> dict[str, Floats]:
        """Return the per-period columns by name: demand, receipts and the parameters that vary by period."""
        names = (PARAMETERS[position].name for position in self.series_position)
        return {"demand": self.demand, "receipts": self.receipts} | dict(zip(names, self.series, strict=True))

    def column(self, name: str) -> Floats:
        """Return a copy of what each row itself states. NaN means that the item's value applies."""
        values = self.columns().get(name)
        return np.full(len(self.demand), np.nan) if values is None else values.copy()

    def by_row(self, name: str) -> Floats:
        """Return a copy of the parameter that applies to each row: its own value, or else its item's."""
        values = np.repeat(self.parameter(name), self.lengths())
        own = self.columns().get(name)
        return values if own is None else np.where(np.isnan(own), values, own)

    def states(self, name: str) -> NDArray[np.bool_]:
        """Return whether each item states a parameter, for itself or for any period."""
        is_stated = ~np.isnan(self.parameter(name))
        if (own := self.columns().get(name)) is not None:
            is_stated[self.item_of_row()[~np.isnan(own)]] = True
        return is_stated

    def value_in(self, name: str, items: Ints, periods: Ints) -> Floats:
        """Return the parameter that applies to each item in a period: its row's value, or else the item's."""
        values: Floats = self.parameter(name)[items]
        if (column := self.columns().get(name)) is None:
            return values
        own = column[self.start[items] + periods]
        return np.where(np.isnan(own), values, own)

    def with_parameter(self, name: str, values: Floats | float, items: Ints | None = None) -> "Batch":
        """Replace a parameter of all items, or of `items`. Values stated by period still override it."""
        parameters = self.parameters.copy()
        parameters[slice(None) if items is None else items, POSITION[name]] = values
        return self._replace(parameters=parameters)

    def with_column(self, name: str, values: Floats | float, rows: Ints | None = None) -> "Batch":
        """Replace demand, receipts or a per-period parameter in all rows, or in `rows`."""
        if name not in FLOWS and not PARAMETERS[POSITION[name]].per_period:
            raise ValueError(f"{name} cannot vary by period. Use with_parameter.")
        column = self.column(name)
        column[slice(None) if rows is None else rows] = values
        if name in FLOWS:
            return self._replace(demand=column) if name == "demand" else self._replace(receipts=column)
        columns = self.columns() | {name: column}
        return Batch.from_columns(self.start, columns, self.parameters, self.tiers, self.tier_span)

    def with_tiers(self, tiers: Records, owner: Ints) -> "Batch":
        """Replace all tiers. `owner` gives the item of each, and must be sorted."""
        start = np.searchsorted(owner, np.arange(len(self.start)))
        return self._replace(tiers=tiers, tier_span=np.stack([start[:-1], start[1:]], axis=1))

    def take(self, items: Ints, lengths: Ints | None = None) -> "Batch":
        """Return these items, which may repeat. With `lengths`, keep only that many of their first rows."""
        return self._cut(items, self.start[items], self.lengths()[items] if lengths is None else lengths)

    def part(self, first: int, stop: int) -> "Batch":
        """Return the items from `first` to before `stop`. Unlike `take`, it shares the large arrays."""
        rows, spans = slice(self.start[first], self.start[stop]), self.tier_span[first:stop]
        has_tiers = spans[:, 0] < spans[:, 1]
        tiers = slice(spans[has_tiers].min(initial=len(self.tiers)), spans[has_tiers].max(initial=0))
        return self._replace(
            start=self.start[first : stop + 1] - rows.start,
            demand=self.demand[rows],
            receipts=self.receipts[rows],
            parameters=self.parameters[first:stop],
            series=np.ascontiguousarray(self.series[:, rows]),
            tiers=self.tiers[tiers],
            tier_span=(spans - tiers.start) * has_tiers[:, None],
        )

    def window(self, first: Ints | int, stop: Ints | int) -> "Batch":
        """Return each item's periods from `first` to before `stop`, numbered from 0 again.

        A bound is one number, or one for each item. The window ends early where the item does. Dated tiers
        move with their periods. `final_stock` is kept only if the window holds the item's last period.
        `on_hand` is not changed: replace it with the stock at the start of the window.
        """
        items, whole = np.arange(len(self.parameters)), self.lengths()
        begin, end = np.broadcast_to(first, len(items)), np.minimum(stop, whole)
        if len(empty := np.flatnonzero((begin < 0) | (begin >= end))):
            raise ValueError(
                f"Item {empty[0]} has {whole[empty[0]]} periods, and its window starts at {begin[empty[0]]} "
                "and holds none of them. Take only the items that the window reaches."
            )
        tiers, owner = self.tiers_of(items)
        is_dated = tiers["period"] != EVERY_PERIOD
        kept = ~is_dated | ((begin[owner] <= tiers["period"]) & (tiers["period"] < end[owner]))
        tiers["period"] -= np.where(is_dated, begin[owner], 0)
        has_horizon = np.flatnonzero(~np.isnan(self.parameter("periods")))
        return (
            self._cut(items, self.start[:-1] + begin, end - begin)
            .with_tiers(tiers[kept], owner[kept])
            .with_parameter("periods", (end - begin)[has_horizon].astype(np.float64), has_horizon)
            .with_parameter("final_stock", np.nan, np.flatnonzero(end < whole))
        )

    def _cut(self, items: Ints, first_rows: Ints, lengths: Ints) -> "Batch":
        rows, _ = ragged.spread(first_rows, lengths)
        return self._replace(
            start=ragged.starts(lengths),
            demand=self.demand.take(rows),
            receipts=self.receipts.take(rows),
            parameters=self.parameters[items],
            series=self.series.take(rows, axis=1),
            tier_span=self.tier_span[items],
        )


class PlanRows(NamedTuple):
    """Holds the plans of a batch, row for row. The rows of an item without a plan are undefined."""

    demand: Floats
    order_qty: Floats
    arrival_qty: Floats
    stock: Floats
    cost: Floats
    order_value: Floats
    receipts: Floats
    safety_stock: Floats
    lost_qty: Floats
    source: NDArray[np.int32]
    order_reason: NDArray[np.int32]

    def take(self, rows: Ints) -> "PlanRows":
        """Return a copy of these rows."""
        return PlanRows._make(column.take(rows) for column in self)


def largest(values: NDArray[Any]) -> float:
    """Return the largest value that is not NaN, or NaN if there is none. It is quick for a single item."""
    most: float = values.item() if len(values) == 1 else np.fmax.reduce(values, initial=np.nan, dtype=float)
    return most


def has_nan(values: Floats) -> bool:
    """Return whether any value is NaN. `argmax` finds one, and on few values is quicker than `np.isnan`."""
    return len(values) > 0 and math.isnan(values.item(values.argmax()))


def blank_outcomes(count: int) -> Records:
    """Return outcomes with no fault, for validation and the solver to fill in."""
    return np.ndarray(count, OUTCOME, bytearray(count * OUTCOME.itemsize))  # `np.zeros` visits each field.
