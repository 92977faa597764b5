"""Plans tables in memory, in the caller's process. It writes no file, and needs no Dask or Prefect."""

import html
from dataclasses import dataclass, field
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from ..solver.item import Item, item_from_batch
from ..solver.model.faults import PLANNED
from ..solver.runtime.cache import explain_first_wait
from .batching.planning import KeyedBatch, read_batches
from .batching.rules import PlanningRules
from .common.plurals import counted
from .errors import InputError
from .execution.commit import require_enough_plans
from .execution.shards import whole_input
from .execution.solve_shard import planner
from .inputs.inspection import inspect
from .inputs.spelling.key_text import normalised_word
from .keywords import as_plain_text, split_keywords
from .results.group_tables import group_schemas
from .results.order_lines import order_lines
from .results.orders_only import order_rows
from .results.tally import Tally
from .settings import PlanningSettings

_SHOWN_ORDERS = 10


def plan_tables(demand: Any, items: Any = None, tiers: Any = None, **settings: Any) -> "PlannedTables":
    """Find the cheapest orders for every item of the tables, as `lotwise plan` does for files.

    Args:
        demand: The forecast, with a row for each item and period or a column for each period.
        items: A row of costs and rules for each item.
        tiers: Price breaks. Each table may be a pandas or Polars DataFrame, a DuckDB relation, an Arrow
            table, a dict of columns or a path.
        settings: Keywords of `Settings`, such as `set={"holding_cost": 0.1}` or `start="2027-01-04"`. Those
            for a cluster do not apply. Any further table, such as `open_orders`, `suppliers`,
            `resources` or `usage`, is a keyword too. `items` and `open_orders` may each be a list of tables,
            which are merged.

    Returns:
        The plans, costs and orders as Arrow tables, with the warnings.

    Raises:
        InputError: A setting or a whole table is unusable.
        RunError: No item could be planned, or more than `max_failed` of them could not.

    >>> demand = {"sku": ["A", "A", "A"], "period": [1, 2, 3], "demand": [10, 20, 80]}
    >>> result = plan_tables(demand, set={"setup_cost": 50, "holding_cost": 1})
    >>> result.plans["order_qty"].to_pylist()
    [30.0, 0.0, 80.0]
    >>> result.costs["total_cost"].to_pylist()
    [120.0]
    """
    chosen, given = split_keywords("plan", PlanningSettings, demand, items, tiers, settings)
    inspection = inspect(chosen, given=given)
    rules, tally = PlanningRules.of(chosen, inspection), Tally()
    tables = whole_input(inspection).tables()
    if rules.has_groups:
        from .groups.census import Census, count_shard

        inspection.warnings.extend(Census.of([count_shard(rules, tables)]).warnings(rules, inspection))
    explain_first_wait()
    batches = list(read_batches(rules, tables, tally.notes))
    results = [planner(rules)(rules, batch) for batch in batches]
    for each in results:
        tally.add(each.tally)
    require_enough_plans(tally, chosen.max_failed, None)
    plans = as_plain_text(pa.concat_tables(each.plans for each in results))
    empty = {name: schema.empty_table() for name, schema in group_schemas(rules.calendar.is_date).items()}
    shared = empty | results[0].further
    return PlannedTables(
        groups=shared["groups"].sort_by("group"),
        purchase_orders=shared["purchase_orders"],
        loads=shared["loads"],
        plans=order_rows(plans) if rules.only_orders else plans,
        costs=pa.concat_tables(each.costs for each in results),
        orders=order_lines(plans, rules.calendar.is_date),
        warnings=inspection.warnings + tally.notes.messages(),
        notes=tally.suggestions(),
        _calendar=str(rules.calendar),
        _tally=tally,
        _batches=batches,
    )


@dataclass(frozen=True, eq=False, repr=False)
class PlannedTables:
    """Holds the result of `plan_tables`. Each table is in order of SKU, location and period."""

    plans: pa.Table
    """A row for each planned item and period, or with `plans="orders"` for each order."""
    costs: pa.Table
    """A row for each item, with its status and the reason for any problem."""
    orders: pa.Table
    """A row for each order, with the columns that `lotwise orders` writes."""
    warnings: list[str]
    notes: list[str] = field(default_factory=list, kw_only=True)
    """Suggestions for better plans, such as an open ending."""
    groups: pa.Table = field(kw_only=True)
    """A row for each set of items that share a supplier or a resource, with its status and proven gap."""
    purchase_orders: pa.Table = field(kw_only=True)
    """A row for each order to a supplier that has terms, with its value, trucks and charges."""
    loads: pa.Table = field(kw_only=True)
    """A row for each resource and period, with its use and its shadow price."""
    _calendar: str = field(kw_only=True)
    _tally: Tally = field(kw_only=True)
    _batches: list[KeyedBatch] = field(kw_only=True)

    def item(self, sku: object, location: object = None) -> Item:
        """Return one item as it was planned, to change or to pass to `solve` or `evaluate`.

        Args:
            sku: The item's SKU.
            location: Needed only if the SKU is at several locations.

        Raises:
            InputError: There is no such item, or its data is invalid.

        >>> demand = {"sku": ["A", "A"], "period": [1, 2], "demand": [10, 20]}
        >>> plan_tables(demand, set={"holding_cost": 1}).item("A").demand
        (10.0, 20.0)
        """
        place = None if location is None else normalised_word(str(location))
        position = self._position(normalised_word(str(sku)), place)
        row = self.costs.slice(position, 1).to_pylist()[0]
        if row["status"] in ("invalid", "no_demand"):
            raise InputError(f"SKU {sku} has the status {row['status']}: {row['reason']}")
        (own,) = (each for each in self._batches if each.span.start <= position < each.span.stop)
        return item_from_batch(own.batch, position - own.span.start, own.catalogue.sources.to_pylist())

    def _position(self, sku: str, location: str | None) -> int:
        positions = pc.indices_nonzero(pc.equal(self.costs["sku"], sku))
        found = dict(
            zip(self.costs["location"].take(positions).to_pylist(), positions.to_pylist(), strict=True)
        )
        if not found:
            raise InputError(f"There is no SKU {sku!r}. Check its spelling, its case and any leading zeros.")
        if location is None and len(found) == 1:
            (location,) = found
        if location not in found:
            choices = ", ".join(map(repr, list(found)[:20]))
            trouble = "is at several locations" if location is None else f"is not at {location!r}"
            raise InputError(f"SKU {sku!r} {trouble}. Give `location` as one of {choices}.")
        return int(found[location])

    def __repr__(self) -> str:
        return "\n".join(self._lines())

    def _repr_html_(self) -> str:
        """Show the summary and the first orders in a notebook."""

        def row(tag: str, cells: Any) -> str:
            return "<tr>" + "".join(f"<{tag}>{html.escape(_cell(cell))}</{tag}>" for cell in cells) + "</tr>"

        headline, *details = map(html.escape, self._lines())
        first = self.orders.slice(0, _SHOWN_ORDERS)
        first = first.select([name for name in first.column_names if first[name].null_count < len(first)])
        rows = "".join(row("td", order.values()) for order in first.to_pylist())
        table = f"<table><thead>{row('th', first.column_names)}</thead><tbody>{rows}</tbody></table>"
        count = f"<p>The first {len(first)} of {len(self.orders):,} rows of <code>.orders</code>:</p>"
        listed = "".join(f"<li>{line}</li>" for line in details)
        return f"<p><b>{headline}</b></p><ul>{listed}</ul>" + (count + table if len(first) else "")

    def _lines(self) -> list[str]:
        counts, totals = self._tally.counts, self._tally.totals
        planned = sum(counts[status] for status in PLANNED)
        return [
            f"Planned {planned:,} of {counted(counts.total(), 'item')} over {self._calendar}.",
            "Items: " + ", ".join(f"{count:,} {status}" for status, count in counts.items() if count),
            *([f"Shortages: {shortages}"] if (shortages := str(self._tally.shortages())) else []),
            f"Orders: {int(totals['orders']):,}, at a total cost of {totals['total_cost']:,.2f}",
            *(["Groups: " + ". ".join(each.sentences())] if (each := self._tally.groups.totals()) else []),
            *(
                f"{reason.count:,} {reason.status}, such as {reason.sku}: {reason.text_without_key()}"
                for reason in self._tally.commonest_reasons()[:5]
            ),
            *(f"Warning: {warning}" for warning in self.warnings),
        ]


def _cell(value: object) -> str:
    return "" if value is None else f"{value:,.12g}" if isinstance(value, float) else str(value)
