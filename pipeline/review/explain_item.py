"""Reads one item of a committed run: its costs, its plan, and the demand that each order covers."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ..errors import InputError
from ..inputs.spelling.key_text import normalised_word
from ..results.read import Path, RunRecord, scan_results
from .scenarios import require_scenario
from .suggestions import choices, suggest

Row = dict[str, Any]


@dataclass(frozen=True)
class OrderCoverage:
    """Holds an order, and the periods from its arrival until the next order arrives."""

    order: Row
    periods: Sequence[Row]
    backordered: float
    """The quantity on backorder when the order arrives."""
    builds_ahead_of: Row | None
    """The next order, if this one brings stock that is used only after that has arrived."""

    @property
    def demand(self) -> float:
        return float(sum(row["demand"] for row in self.periods))

    @property
    def left(self) -> float:
        return float(self.periods[-1]["stock"])


def find_items(out: Path, record: RunRecord, sku: str, location: str | None, scenario: str) -> list[Row]:
    """Return the SKU's rows of `costs`: one for each of its locations, or only the one for `location`."""
    skus, items, places = sorted({sku, normalised_word(sku)}), [], []
    for rows in scan_results(out, record, "costs", scenario=scenario, skus=skus):
        places += rows["location"].fill_null("").chunks
        if location is not None:
            spellings = pa.array([location, normalised_word(location)])
            rows = rows.filter(pc.is_in(rows["location"].fill_null(""), spellings))
        items += rows.to_pylist()
    if items:
        return sorted(items, key=lambda row: row["location"] or "")
    if not places:
        require_scenario(out, record, scenario)
        raise _not_found_error(out, record, sku, scenario)
    if not (locations := sorted(filter(None, pa.chunked_array(places).to_pylist()))):
        raise InputError(f"SKU {sku} has no locations in run {record['run_id']}. Leave out --location.")
    raise InputError(f"SKU {sku} is not at {location}. Give --location {choices(locations)}.")


def read_plan(out: Path, record: RunRecord, item: Row) -> list[Row]:
    """Return the item's rows of `plans`, which are only its orders if the run stored no more.

    There are none if it has no plan, or a sweep did not store it.
    """
    plan: list[Row] = []
    for rows in scan_results(out, record, "plans", scenario=item["scenario"], skus=[item["sku"]]):
        plan += rows.filter(pc.equal(rows["location"].fill_null(""), item["location"] or "")).to_pylist()
    if plan and "order_reason" not in plan[0]:
        raise InputError(f"Run {record['run_id']} has no order_reason column. Plan again.")
    return plan


def stockout(item: Row, plan: Sequence[Row]) -> tuple[Any, float]:
    """Return the first period without stock and the worst quantity. Older runs have them only in `plan`."""
    if "stockout_qty" in item:
        return item["first_stockout"], item["stockout_qty"]
    short = [row for row in plan if row["stock"] < 0]
    return (short[0]["period"], -min(row["stock"] for row in short)) if short else (None, 0)


def coverage(plan: Sequence[Row]) -> list[OrderCoverage]:
    """Return the periods that each order of a plan covers."""
    position = {row["period"]: t for t, row in enumerate(plan)}
    orders = [row for row in plan if row["order_qty"]]
    starts = [position[order["arrival_period"]] for order in orders]
    stock = np.array([row["stock"] for row in plan])
    found = []
    for k, (order, start) in enumerate(zip(orders, starts, strict=True)):
        stop = starts[k + 1] if k + 1 < len(orders) else len(plan)
        is_ahead = stop < len(plan) and stock[start:stop].min() > max(0, stock[stop:].min())
        backordered = max(0.0, -_opening_stock(plan[start]))
        found.append(OrderCoverage(order, plan[start:stop], backordered, orders[k + 1] if is_ahead else None))
    return found


def _opening_stock(row: Row) -> float:
    return float(round(row["stock"] + row["demand"] - row["receipts"] - row["arrival_qty"], 6))


def _not_found_error(out: Path, record: RunRecord, sku: str, scenario: str) -> InputError:
    run = f"Run {record['run_id']}"
    alike = suggest(sku, (rows["sku"] for rows in scan_results(out, record, "costs", ["sku"], scenario)))
    if not alike:
        return InputError(f"{run} has no SKU {sku}. Check the spelling, or name another run with --run.")
    zeros = " Leading zeros count." if alike[0].lstrip("0") == sku.lstrip("0") else ""
    return InputError(f"{run} has no SKU {sku}. Did you mean {choices(alike)}?{zeros}")
