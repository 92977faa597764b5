"""Warns of unread columns and files that could change a plan, judging by names common in ERP systems.

A hint offers to read a column only if that gives the right plan. One in another unit must be converted.
"""

import difflib
import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping

from ....solver.model.parameters import BY_NAME
from ...common.tables import INPUT_TABLES
from ...options import option
from ...settings import TABLES, PlanningSettings
from . import columns
from .input_table import InputTable

_VALID = "((price_)?valid(ity)?|effective|eff|price|contract|gültig|gueltig)"
_USUAL_NAMES = {
    "location": "warehouse|plant|site|store(_id)?|dc|depot|branch",
    "valid_from": rf"({_VALID}_?)?(date_?)?(from|start(s|ing)?|begin|since|ab|von)(_?(date|dt|on|at))?|datab|"
    r"(effective|eff)(_?(date|dt))?",
    "valid_to": rf"({_VALID}_?)?(date_?)?(to|end(s|ing)?|until|till|thru|through|bis)(_?(date|dt|on|at))?|"
    r"datbi|(price_)?expir[a-z]*(_(date|on|at))?",
    "period": "ds|date|week|month",
    "source": "(supplier|vendor)(_id|_name)?",
    "receipts": "open_(orders?|pos?)|on_order|in_transit",
    "min_order": "moq|minimum(_order)?(_qty|_quantity)?",
    "order_multiple": r"(order_?)?(multiple|increment)|rounding_(value|qty|quantity)|spq|vpe|"
    r"((case|inner|order)_?)?(pack|case|carton|box)(_?(size|qty|quantity))?|"
    r"(units|pieces|pcs|qty|quantity)_per_(pack|case|carton|box)",
    "safety_cover": r"safety_(time(_[a-z]+)?|(days|weeks|months|periods))",
    "on_hand": "((opening|current|initial)_)?(stock|inventory)|soh",
    "price_unit": r"((price|cost)_?)?per(_(qty|quantity))?|(price|pricing)_?(units?|qty|quantity|base|basis)|"
    r"peinh|preiseinheit",
    "unit_cost": "(purchase_)?price",
    "setup_cost": "order(ing)?_cost",
    "holding_cost": "carrying_cost",
    "capacity": r"capacity[_(\[].*|max(imum)?_order(_qty|_quantity)?",
    "lead_time": r"(.*_)?(lead_?time|lt|(planned_)?deliv(ery)?_time|lieferzeit)(_.*|days)?|"
    r"(lead|delivery)_days|delay|plifz",
    "min_order_value": r"mov|mindestbestellwert|"
    r"(order_)?min(imum)?(_(order|purchase|po))?(_(value|amount|spend))?",
    "free_from": r"(.*_)?free_(delivery|shipping|freight)(_.*)?|(carriage|freight)_(paid|free)(_.*)?",
    "order_cost": r"(order(ing)?|delivery|shipping|freight|setup|po)_(cost|charge|fee)s?|freight|shipping",
    "order_days": "order(ing)?_(week)?days?",
    "truck_size": "(truck|container)_?(size|capacity|load)",
    "truck_cost": "(truck|container)_(cost|charge|fee|rate|price)|cost_per_(truck|container)",
    "overtime_cost": "overtime_(rate|price)",
    "max_overtime": "overtime(_(hours|limit|max))?",
    "per_order": "(set_?up|changeover)(_(time|hours|minutes))?",
    "per_unit": "(run|cycle|processing)_?time|(hours|minutes|time)_per_unit",
}
_SHARED_TERMS = ("suppliers", "resources", "usage")
_UNREAD_KINDS = {
    "an expiry date": (
        r"expir[a-z]*|exp_(date|dt)|best_(before|by)|(use|sell)_by|shelf_?life|bbd|mhd|sled",
        "Stock is planned as if it never expires. Take stock that will expire unsold out of on_hand, and "
        "limit new stock with max_cover.",
    ),
    "a validity date": (
        rf"{_VALID}_?(from|to|until|till|thru|through|start|end)|effective|(date_(start|end)|(start|end)_date)",
        "Every row is used, whatever its dates. Remove the rows that do not apply.",
    ),
    "a currency": (
        r"currency[a-z]*|curr?|ccy|waers|währung|devise|(exchange|fx)_rate",
        "Amounts are not converted. Give all costs and prices in one currency.",
    ),
    "a pack size": (
        r"pack(s|age|aging|size|qty)?|cartons?|casepack|pallets?|(case|box)_?(size|qty|quantity)|"
        r"per_(case|box)|multiple|spq|lot_?size|gebinde|verpackungseinheit",
        "Give quantities and prices for single units, and the pack as order_multiple in items.",
    ),
    "a unit of measure": (
        r"[a-z]?uom|u/m|units?_of_measure(ment)?|meins|einheit|^((base|order|purchase|purchasing|stock|sales|"
        r"price|qty|quantity|measure)_?)?unit(_(code|name|id))?$|^um$|conversion_(factor|rate)",
        "Quantities are not converted. Give each item's demand, stock, orders and prices in one unit.",
    ),
    "open orders": (
        r"on_order|in_transit|open_(orders?|pos?)",
        "To count them, list them with their due dates in the table open_orders.",
    ),
}
"""For each kind of column that lotwise has no use for where it is: words in its name, and the remedy."""
_UNREAD_IN_TABLE = {
    "open_orders": {
        "the part of a line that has arrived or is still open": (
            r"(received|delivered|open|outstanding|remaining|balance|cancell?ed)(?!_(date|dt|on|at|by))|rcvd|"
            r"wemng|offen[a-z]*|geliefert[a-z]*",
            "All of each line's quantity is counted as still to come. Give only the open part as quantity.",
        ),
        "a line's status": (
            r"status|state|closed|completed?|deleted|deletion|elikz|loekz",
            "Every line is counted as still to come. Remove those that are closed or cancelled.",
        ),
        "a newer due date": (
            r"(confirmed|promised?|revised|rescheduled|expected)(_[a-z]+)?_(date|dt)|eta",
            "Each line is counted on its period. Give the date on which you now expect it as period.",
        ),
    },
    "tiers": {
        "a discount or surcharge": (
            r"discount|rebate|surcharge|rabatt",
            "Prices are used as they are. Give the net price as unit_cost.",
        ),
    },
    "items": {
        "stock that cannot be used": (
            r"(reserved|allocated|blocked|quarantined?)_(stock|qty|quantity)|"
            r"(stock|qty|quantity)_(reserved|allocated|blocked)|^(reserved|allocated)$",
            "All of on_hand is used. Take out any stock that is not free for the demand table.",
        ),
    },
}
"""Further such kinds, which matter in one table only."""
_TIME_UNITS = {
    "hour": "hours?|hrs?|seconds?|secs?",
    "day": "days?|daily|(arbeits|werk|kalender)?tage",
    "week": "weeks?|wks?|weekly",
    "month": "months?|monthly",
    "year": "years?|yr|yearly|annual",
}
_OTHER_UNITS = r"value|amount|pct|percent(age)?|%|per_\d+|cases|packs|pallets|kg|lbs?|tons?"
_LEAD_TIMES = {"lead_time", "lead_time_days"}
_IN_PERIODS = ("lead_time", "max_cover", "safety_cover")
_AS_COVER = {"safety_stock": "safety_cover", "max_stock": "max_cover"}
_PER_PERIOD = ("holding_cost", "backlog_cost", "shortfall_cost", "capacity")
_WORKING_DAYS = r"(work(ing)?|business)_?days?"


def column_warnings(tables: Mapping[str, InputTable], settings: PlanningSettings, unit: str) -> list[str]:
    """Return one warning for each table and kind of ignored column that may matter.

    `unit` is that of the calendar.
    """
    warnings = _rename_warnings(settings.column, unit)
    for name, table in tables.items():
        covered = {*table.roles, *settings.set}
        if name == "demand":
            covered |= tables["items"].roles - {"location"} | {"unit_cost"}  # A price there is for selling.
        elif "location" not in tables["demand"].roles:
            covered.add("location")
        if name in _SHARED_TERMS:
            covered |= tables["items"].roles - {"location"}
        if "valid_from" in table.roles:
            covered.add("period")
        warnings += _table_warnings(name, table.ignored, covered, unit)
    return warnings


def _table_warnings(table: str, ignored: Iterable[str], covered: Collection[str], unit: str) -> list[str]:
    """Return one table's warnings. A usual name for a `covered` role gets none, but a misspelling does."""
    misplaced, alike, unread = defaultdict(list), defaultdict(list), defaultdict(list)
    own_kinds, price_units = _UNREAD_IN_TABLE.get(table, {}), []
    for name in sorted(ignored):
        if (plain := columns.plain(name)) in INPUT_TABLES[table].columns:
            continue
        homes = [other for other in TABLES if plain in columns.KNOWN[other]]
        role, is_usual = _likely_role(table, name)
        if kind := _unread_kind(name, own_kinds):
            unread[kind].append(name)
        elif table == "items" and _likely_role("tiers", name) == ("price_unit", True):
            price_units.append(name)
        elif homes and table in TABLES and (plain == "service_level" or plain not in columns.LABELS):
            misplaced[" or ".join(homes)].append(name)
        elif table in _SHARED_TERMS and not role and _is_missing_from_items(name, covered):
            misplaced["items"].append(name)
        elif role and not (role in covered and (is_usual or role in columns.LABELS)):
            alike[role].append(name)
        elif role not in ("order_multiple", "receipts") and (kind := _unread_kind(name)):
            unread[kind].append(name)
    warnings = [
        f"{_ignored(table, names)} here. {'It belongs' if len(names) == 1 else 'They belong'} in {homes}."
        for homes, names in misplaced.items()
    ]
    if price_units:
        warnings.append(
            f"{_ignored(table, price_units)}, so unit_cost is the price of one unit. If it is the price of "
            "that many, divide it."
        )
    if dates := {role: alike.pop(role)[0] for role in ("valid_from", "valid_to") if role in alike}:
        remedy = option("column", {f"{table}.{role}": name for role, name in dates.items()})
        warnings.append(
            f"{_ignored(table, list(dates.values()))}, so prices may be used outside their dates. To read "
            f"{'it' if len(dates) == 1 else 'them'} as {' and '.join(dates)}, add {remedy}."
        )
    warnings += [
        f"{_ignored(table, names)}. {_hint(table, role, names, unit)}" for role, names in alike.items()
    ]
    return warnings + [
        f"{_ignored(table, names)}, but may hold {kind}. {(_UNREAD_KINDS | own_kinds)[kind][1]}"
        for kind, names in unread.items()
    ]


def _is_missing_from_items(name: str, covered: Collection[str]) -> bool:
    """Return whether a heading, such as a supplier's lead time, resembles a parameter that no item has."""
    role = _likely_role("items", name)[0]
    roles = _LEAD_TIMES if role in _LEAD_TIMES else {role} if role in BY_NAME else set()
    return bool(roles) and roles.isdisjoint(covered)


def _rename_warnings(renames: Mapping[str, str], unit: str) -> list[str]:
    """Return warnings for columns that the user maps to a length of time, and that name another unit."""
    warnings = []
    for name, heading in renames.items():
        role, named = name.rpartition(".")[2], _time_unit(heading)
        is_days = role == "lead_time_days" or (role == "lead_time" and columns.says_days(heading))
        if is_days and _has_word(heading, _WORKING_DAYS):
            read, remedy = "calendar days", "If it counts working days, multiply it by 7/5."
        elif role == "lead_time_days" and named not in (None, "day"):
            read, remedy = "calendar days", f"If it counts {named}s, convert it."
        elif role in _AS_COVER and named:
            read = "a quantity"
            remedy = f"If it counts {named}s, convert it to periods and name it {_AS_COVER[role]}."
        elif not is_days and role in _IN_PERIODS and named and unit != "number" and not unit.endswith(named):
            read, remedy = f"{unit}s", f"If it counts {named}s, convert it."
        else:
            continue
        warnings.append(f"{option('column', {name: heading})}: the column is read as {read}. {remedy}")
    return warnings


def _words(name: str) -> str:
    """Return a heading's words, joined by underscores: "LeadTime (days)" gives lead_time_days."""
    return "_".join(re.findall(r"[^\W_]+(?:/m\b)?|%", re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", name).lower()))


def _has_word(name: str, pattern: str) -> bool:
    return re.search(rf"(?<![^_])({pattern})(?![^_])", _words(name)) is not None


def _time_unit(name: str) -> str | None:
    return next((unit for unit, pattern in _TIME_UNITS.items() if _has_word(name, pattern)), None)


def _unread_kind(name: str, kinds: Mapping[str, tuple[str, str]] = _UNREAD_KINDS) -> str | None:
    return next((kind for kind, (pattern, _) in kinds.items() if _has_word(name, pattern)), None)


def _likely_role(table: str, name: str) -> tuple[str | None, bool]:
    """Return the column that a heading resembles, and whether by a usual name and not by its spelling."""
    known, words = columns.KNOWN[table], _words(name)
    usual = [role for role, pattern in _USUAL_NAMES.items() if role in known and re.fullmatch(pattern, words)]
    if not usual and _unread_kind(name):
        return None, False
    extended = [role for role in known if "_" in role and role in words]
    role = next(iter(usual or difflib.get_close_matches(words, known, 1, cutoff=0.8) or extended), None)
    if role in _LEAD_TIMES:
        role = "lead_time_days" if columns.says_days(name) else "lead_time"
    return role, bool(usual) and role not in _LEAD_TIMES


def _ignored(table: str, names: list[str]) -> str:
    if len(names) == 1:
        return f"{table}: column {names[0]} is ignored"
    shown = ", ".join(names[:5]) + (f" and {len(names) - 5:,} more" if len(names) > 5 else "")
    return f"{table}: columns {shown} are ignored"


def _hint(table: str, role: str, names: list[str], unit: str) -> str:
    """Return how to read the first of the columns that resemble `role`."""
    name = names[0]
    it, named = "it" if len(names) == 1 else name, _time_unit(name)
    extra = _words(name).replace(role, "")

    def add(role: str) -> str:
        return f"add {columns.column_option(table, role, name)}"

    if role == "period" and table == "tiers":
        return (
            f"If {it} is period, the only one in which the price holds, {add(role)}. For prices that hold "
            "longer, give valid_from and valid_to."
        )
    if role == "lead_time" and not named:
        return f"If {it} is the lead time in days, {add('lead_time_days')}. If in periods, {add(role)}."
    fits = not named or unit == "number" or unit.endswith(named)
    if role == "lead_time" and not fits:
        return f"If {it} is the lead time, convert it to days and name it lead_time_days."
    if role in BY_NAME:
        fits = (
            fits if role in (*_IN_PERIODS, *_PER_PERIOD) else not named or role.endswith(("_rate", "_year"))
        )
        if not fits or _has_word(extra, _OTHER_UNITS):
            meaning = BY_NAME[role].meaning.replace("`", "")
            return f"It seems to have another unit than {role} ({meaning}). To use it, convert and rename it."
    if role == "lead_time_days" and _has_word(name, _WORKING_DAYS):
        return f"If {it} is the lead time in working days, multiply it by 7/5 and name it lead_time_days."
    if role == "receipts":
        return f"If {it} is receipts, which arrive in the period of their row, {add(role)}."
    return f"If {it} is {role}, {add(role)}."


def table_meant(name: str, tables: Iterable[str]) -> str | None:
    """Return which of the tables a file or sheet such as `tier` or `Item master (1)` may hold."""
    words = re.findall("[a-z]+", name.lower())
    words = [name.lower(), "_".join(words), *words]
    for table in tables:
        names = {table, *INPUT_TABLES[table].other_names}
        is_misspelt = difflib.get_close_matches(words[0], [table], 1, cutoff=0.75)
        if is_misspelt or any({word, f"{word}s"} & names for word in words):
            return table
    return None
