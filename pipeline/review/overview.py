"""Collects the figures for a report. It streams the results, keeping only totals and each list's top."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...solver.model.batch import Floats
from ...solver.model.faults import PLANNED
from ..errors import InputError
from ..results.orders_only import has_only_orders, require_every_period
from ..results.output_tables import BASE
from ..results.read import Path, require_record, scan_results
from ..results.record import has_scenarios, summarise
from ..summary import Summary
from ..sweeps.comparison import condense
from .buying.open_orders import Advice, read_advice
from .buying.totals import PlanTotals, read_totals
from .exceptions import DIP, STOCKOUT, Exceptions, TopRows, scan_costs
from .groups.figures import GroupFigures, read_group_figures
from .item_plans import KEY

MAX_LISTED = 250
"""The most rows in each list."""
MAX_ASKED = 60
CHARTED = 12
SHORT_CHARTED = 4

Row = dict[str, Any]
_PLANS = [*KEY, "period", "demand", "receipts", "order_qty", "arrival_period", "stock", "safety_stock"]


@dataclass(frozen=True)
class ChartedItem:
    costs: Row
    plan: pa.Table | None
    """In order of period."""


@dataclass(frozen=True)
class Overview:
    """Holds the figures of a report. A sweep's are the base's, except the comparison and `sample_costs`."""

    record: Row
    summary: Summary
    exceptions: Exceptions
    totals: PlanTotals
    advice: Advice | None
    items: list[ChartedItem]
    asked: int
    """How many items have one of the SKUs that were asked for."""
    sample_costs: Floats
    ending_value: float
    groups: GroupFigures


def read_overview(out: Path, run_id: str | None = None, skus: Sequence[str] = ()) -> Overview:
    """Read the figures of a run. Without `skus`, chart the worst shortages and then the highest costs."""
    record = require_record(out, run_id)
    if skus:
        require_every_period(record, "charts of items")
    exceptions, asked = Exceptions(MAX_LISTED), TopRows(MAX_ASKED, ("rank", "ascending"))
    costliest = TopRows(CHARTED, ("total_cost", "descending"))
    found: set[str] = set()
    ending_value = 0.0
    for costs in scan_costs(out, record):
        exceptions.add(costs)
        ending_value += pc.sum(costs["ending_value"], min_count=0).as_py()
        costliest.add(costs.filter(pc.is_valid(costs["total_cost"])))
        asked.add(matches := _ranked(costs, "sku", skus))
        found.update(matches["sku"].unique().to_pylist())
    if missing := [sku for sku in skus if sku not in found]:
        raise InputError(f"Run {record['run_id']} has no SKU {missing[0]}. Check its spelling and its case.")

    short = exceptions.rows(STOCKOUT, DIP, limit=SHORT_CHARTED)
    default_items = {_key(row): row for row in (*short, *costliest.rows())}
    chosen = asked.rows() if skus else list(default_items.values())[:CHARTED]
    summary, sample_costs = summarise(record, str(out)), np.empty(0)
    if has_scenarios(record):
        scenarios = pa.concat_tables(scan_results(out, record, "summary", scenario=None))
        summary = replace(summary, comparison=condense(scenarios))
        changes = scenarios["total_cost_change"].filter(scenarios["is_sample"]).drop_null().to_numpy()
        sample_costs = scenarios["total_cost"][0].as_py() + changes
    totals, advice = read_totals(out, record, MAX_LISTED), read_advice(out, record, BASE, MAX_LISTED)
    items = [] if has_only_orders(record) else _with_plans(out, record, chosen)
    groups = read_group_figures(out, record, MAX_LISTED)
    return Overview(
        record, summary, exceptions, totals, advice, items, asked.seen, sample_costs, ending_value, groups
    )


def _key(row: Row) -> tuple[str, str]:
    return row["sku"] or "", row["location"] or ""


def _ranked(rows: pa.Table, column: str, values: Sequence[str]) -> pa.Table:
    """Return the rows whose `column` is in `values`, with its position there as `rank`."""
    rank = pc.index_in(rows[column], pa.array(values, pa.string()))
    return rows.append_column("rank", rank).filter(pc.is_valid(rank))


def _with_plans(out: Path, record: Row, chosen: list[Row]) -> list[ChartedItem]:
    pieces: dict[tuple[str, str], list[pa.Table]] = {
        _key(row): [] for row in chosen if row["status"] in PLANNED
    }
    skus = sorted({sku for sku, _ in pieces})
    for plans in scan_results(out, record, "plans", _PLANS, skus=skus) if skus else ():
        present, locations = set(plans["sku"].unique().to_pylist()), plans["location"].fill_null("")
        for (sku, location), own in pieces.items():
            if sku in present:
                is_own = pc.and_(pc.equal(plans["sku"], sku), pc.equal(locations, location))
                own.append(plans.drop_columns(["sku", "location"]).filter(is_own))
    plan_of = {key: pa.concat_tables(own).sort_by("period") for key, own in pieces.items() if own}
    return [ChartedItem(row, plan_of.get(_key(row))) for row in chosen]
