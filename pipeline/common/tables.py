"""Declares each input table once.

Its flag, config key and `plan_tables` keyword follow from that, as do finding it in a folder or workbook,
reading it in every format, recording its version and handing its rows to the shards.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, fields
from typing import Any

from ...solver.model.parameters import BY_NAME, PARAMETERS, TIER_COLUMNS, WORD_PARAMETERS
from .declarations import Declaration

KEY = ("sku", "location")
SUPPLIER_TERMS = ("order_cost", "min_order_value", "free_from", "truck_size", "truck_cost", "order_days")


@dataclass(frozen=True)
class TableDeclaration:
    """Says which columns a table has, and which shards need its rows."""

    columns: tuple[str, ...]
    """All of them, with any key first. A column holds numbers unless it is listed below."""
    required: tuple[str, ...]
    text: tuple[str, ...] = ()
    periods: tuple[str, ...] = ()
    """Columns of dates or period numbers. A column's name has the same type in every table."""
    empty_sku_serves_all: bool = False
    """Whether a row with an empty `sku` is for every item, and so goes to every shard."""
    may_be_unrelated: bool = True
    """Whether a file that has only the table's name, and not its columns, is skipped with a warning."""
    other_names: tuple[str, ...] = ()
    """A file or sheet with such a name is not read, but gets a warning if the table is absent."""
    replay_columns: tuple[str, ...] = ()
    """Those of `columns` that only a replay reads."""

    @property
    def is_keyed(self) -> bool:
        """Whether rows go to the shard of their SKU. Every shard gets the whole of any other table."""
        return "sku" in self.columns

    @property
    def has_shared_rows(self) -> bool:
        return self.empty_sku_serves_all or not self.is_keyed


def table(help: str, *, is_repeatable: bool = False, **details: Any) -> Any:
    """Return the field for a table's path. `details` are the fields of `TableDeclaration`."""
    help += " A file, folder or BOOK.xlsx#SHEET." + (" Repeat it to merge several." if is_repeatable else "")
    declaration = Declaration("TABLE", help, form="paths" if is_repeatable else "path")
    return field(default=None, metadata={"declaration": declaration, "table": TableDeclaration(**details)})


@dataclass(frozen=True, kw_only=True)
class TablePaths:
    """Holds the path of each table that is not to be looked for in the input folder or workbook."""

    demand: str | None = table(
        "The forecast, or for a replay the real demand.",
        columns=(
            *KEY,
            "period",
            "demand",
            "receipts",
            "ordered",
            *(p.name for p in PARAMETERS if p.per_period),
        ),
        required=("sku", "period", "demand"),
        periods=("period",),
        may_be_unrelated=False,
        replay_columns=("ordered",),
    )
    items: str | Sequence[str] | None = table(
        "Each item's costs, rules and stock.",
        is_repeatable=True,
        columns=(*KEY, *BY_NAME, "lead_time_days", "supplier", "unit_load", "reorder_point", "order_up_to"),
        required=("sku",),
        text=(*WORD_PARAMETERS, "service_level", "supplier"),
        may_be_unrelated=False,
        other_names=("materials", "products", "parameters"),
        replay_columns=("reorder_point", "order_up_to"),
    )
    tiers: str | None = table(
        "Price breaks.",
        columns=(
            *(*KEY, "period", "source", *(column.name for column in TIER_COLUMNS)),
            *("valid_from", "valid_to", "price_unit", "lead_time", "lead_time_days"),
        ),
        required=("sku", *(column.name for column in TIER_COLUMNS if column.required)),
        text=("source",),
        periods=("period", "valid_from", "valid_to"),
        may_be_unrelated=False,
        other_names=("prices", "pricelist", "discounts"),
    )
    open_orders: str | Sequence[str] | None = table(
        "Purchase order lines that have not arrived.",
        is_repeatable=True,
        columns=(*KEY, "period", "quantity", "order_id"),
        required=("sku", "period", "quantity"),
        text=("order_id",),
        periods=("period",),
        other_names=("open_pos", "open_purchase_orders", "on_order", "in_transit"),
    )
    suppliers: str | None = table(
        "Each supplier's terms for a purchase order. Its items are planned together.",
        columns=("supplier", "location", *SUPPLIER_TERMS),
        required=("supplier",),
        text=("supplier", "order_days"),
    )
    resources: str | None = table(
        "The capacity of machines, budgets and space that items share.",
        columns=("resource", "location", "period", "capacity", "overtime_cost", "max_overtime"),
        required=("resource", "capacity"),
        text=("resource",),
        periods=("period",),
    )
    usage: str | None = table(
        "What each item uses of a resource.",
        columns=(*KEY, "resource", "per_order", "per_unit", "per_value", "per_stock"),
        required=("sku", "resource"),
        text=("resource",),
        empty_sku_serves_all=True,
    )

    def table_names(self) -> list[str]:
        """Return the tables that this kind of run reads."""
        return [name for name in INPUT_TABLES if hasattr(self, name)]

    def paths(self, table: str) -> tuple[str, ...]:
        """Return the paths that were given for a table."""
        given = getattr(self, table, None) or ()
        return (given,) if isinstance(given, str) else tuple(given)


@dataclass(frozen=True, kw_only=True)
class ReplayTablePaths:
    """Holds the paths of the tables that only a replay reads."""

    forecasts: str | None = table(
        "The forecasts that were made in the past, each with its cutoff.",
        columns=(*KEY, "cutoff", "period", "demand"),
        required=("sku", "cutoff", "period", "demand"),
        periods=("cutoff", "period"),
    )


INPUT_TABLES: dict[str, TableDeclaration] = {
    each.name: each.metadata["table"] for each in (*fields(TablePaths), *fields(ReplayTablePaths))
}
