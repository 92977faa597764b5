"""Matches a table's headings to lotwise's columns.

A heading is a column's name in the user's table, such as "Part no". Its role is the lotwise column that it is
read as, such as `sku`. `names` maps roles to headings throughout this package.
"""

import functools
import re
from collections.abc import Mapping

from ...common.tables import INPUT_TABLES
from ...common.tables import KEY as KEY
from ...errors import InputError
from ...options import option
from ...results.orders_only import WITHOUT_ORDERS
from . import forecast_tools

TEXT = (*KEY, "scenario", "parameter", "op", *(name for each in INPUT_TABLES.values() for name in each.text))
LABELS = ("service_level", "supplier", "order_id")
"""Text that may have any type, and in which a spreadsheet's error such as #N/A is an empty cell."""
WHERE = "where:"
"""Starts the role of a column of items that `where` or a scenario compares, as text."""
UNREADABLE, UNREADABLE_ROW = "unreadable", "unreadable_row"
"""Further columns of a part with a cell that is not a number: that cell in words, and its row in the file."""
SCENARIO_COLUMNS = ("scenario", "parameter", "op", "value", "from_period", "to_period")
_DECLARED_PERIODS = (name for each in INPUT_TABLES.values() for name in each.periods)
PERIODS = tuple(dict.fromkeys([*_DECLARED_PERIODS, "from_period", "to_period", "arrival_period"]))
KNOWN = {
    name: tuple(role for role in each.columns if role not in each.replay_columns)
    for name, each in INPUT_TABLES.items()
}
KNOWN["previous"] = (*KEY, "scenario", "period", "arrival_period", "order_qty", "receipts")
KNOWN[WITHOUT_ORDERS] = (*KEY, "scenario", "period", "periods", "receipts")
KNOWN["scenarios"] = (*KEY, *SCENARIO_COLUMNS)
REQUIRED = {name: each.required for name, each in INPUT_TABLES.items()}
REQUIRED |= {
    "scenarios": SCENARIO_COLUMNS[:4],
    **{name: KNOWN[name] for name in ("previous", WITHOUT_ORDERS)},
}
_WIDE_HINT = (
    " A column for each period needs a heading in that row, such as 2027-01-04, 2027-W01, Jan 2027 or 1."
)


class MissingColumnsError(InputError):
    """A file lacks the columns that its table needs, so it may hold something else."""


def has_shared_rows(table: str) -> bool:
    """Return whether a row without a SKU is normal in the table."""
    return table in INPUT_TABLES and INPUT_TABLES[table].has_shared_rows


def column_option(table: str, role: str, heading: str, is_taken: bool = False) -> str:
    """Return the option that reads a heading as `role`, and changes no other table.

    `is_taken` says that the option for all tables already maps this role.
    """
    is_in_others = sum(role in each.columns for each in INPUT_TABLES.values()) > 1
    is_scoped = is_taken or (is_in_others and table != "demand" and role not in KEY)
    return option("column", {f"{table}.{role}" if is_scoped else role: heading})


@functools.lru_cache(4096)
def plain(name: str) -> str:
    """Return a heading in lower case with underscores: "Lead time" becomes lead_time."""
    return re.sub(r"[\s_-]+", "_", name.strip().lower())


def match(
    table: str,
    file: str,
    headings: list[str],
    renames: Mapping[str, str],
    is_wide: bool = False,
    for_replay: bool = False,
) -> dict[str, str]:
    """Return the heading for each role that the file has. `renames` is the `column` setting."""
    roles = KNOWN[table] + (INPUT_TABLES[table].replay_columns if for_replay else ())
    found: dict[str, str] = {}
    renamed = {plain(name) for role, name in renames.items() if role in roles}
    spellings: dict[str, list[str]] = {}
    for name in headings:
        spellings.setdefault(plain(name), []).append(name)
    free = {name: alike[0] for name, alike in spellings.items() if name not in {*renamed, *roles}}
    for role in roles:
        if is_wide and role in ("period", "demand"):
            continue
        candidates = spellings.get(plain(renames[role]), []) if role in renames else []
        if not candidates and role not in renamed:
            candidates = spellings.get(role, [])
        if not candidates and (table != "demand" or role not in renames):
            candidates = _usual_columns(table, file, role, spellings, free, found)
        if len(candidates) > 1 and candidates.count(renames.get(role, "")) != 1:
            raise InputError(f"{file}: the columns {_listed(candidates)} could each be {role}. Remove one.")
        if candidates:
            found[role] = candidates[0] if len(candidates) == 1 else renames[role]
        elif role in REQUIRED[table]:
            may_be_wide = (table, role) == ("demand", "period") and "demand" not in spellings
            mapping = column_option(table, role, "NAME", role in renames and table != "demand")
            remedy = f"say so with {mapping}" if table in INPUT_TABLES else "rename it"
            raise MissingColumnsError(
                f"{file} has no column {role}, which the {table} table needs. It has {_listed(headings)}. "
                f"If one of these is it, {remedy}.{_WIDE_HINT if may_be_wide else ''}"
            )
    if "lead_time" in found and says_days(found["lead_time"]):
        found["lead_time_days"] = found.pop("lead_time")
    return found


def says_days(heading: str) -> bool:
    """Return whether a heading such as "Lead time (days)" or LT_D says that its column counts days."""
    pattern = r"days|(?<![a-z])(day|d|tage|jours|d[ií]as|giorni|dagen|plifz)(?![a-z'])"
    return re.search(pattern, plain(heading)) is not None


def _usual_columns(
    table: str,
    file: str,
    role: str,
    spellings: Mapping[str, list[str]],
    free: Mapping[str, str],
    found: Mapping[str, str],
) -> list[str]:
    """Return the headings that have this role in a forecasting tool's output, such as yhat for demand."""
    taken = {name: plain(heading) for name, heading in found.items()}
    if usual := forecast_tools.usual_name(table, role, free, taken):
        return spellings[usual]
    if role == "demand" and (taken["sku"], taken["period"]) == ("unique_id", "ds"):
        others = {name: heading for name, heading in free.items() if name not in taken.values()}
        if model := forecast_tools.nixtla_model(table, file, others):
            return spellings[plain(model)]
    return []


def describe_columns(file: str, names: Mapping[str, str], constants: Mapping[str, str | None]) -> list[str]:
    """Return sentences that say which of a file's columns are read, and as what."""
    read = [
        role if plain(name) == role else f"{name} as {role}"
        for role, name in names.items()
        if not role.startswith(WHERE) and name != forecast_tools.SERIES
    ]
    series = [
        f"{file}: one series, with the sku {constants[name]}"
        for name in constants
        if name == forecast_tools.SERIES
    ]
    return [f"{file}: reads {', '.join(read)}", *series]


def _listed(names: list[str]) -> str:
    return ", ".join(names[:20]) + (f" and {len(names) - 20} more" if len(names) > 20 else "") or "none"
