"""Everything that a user can ask of a run, declared once and grouped by concern.

Users see one flat `Settings`. Each field is also a flag, a config key and a parameter of the flow.
"""

import copy
import math
import re
import zoneinfo
from collections.abc import Mapping, Sequence
from dataclasses import MISSING, dataclass, fields
from typing import Self

from ..solver.model.parameters import BY_NAME, MAX_PERIODS, METHODS
from ..solver.model.table_columns import LEAD_TIME_DAYS
from .common.conditions import Condition, parse_age, parse_condition
from .common.declarations import check_choice, check_declared, setting
from .common.stated_numbers import stated_number
from .common.tables import INPUT_TABLES, TablePaths
from .common.time_zones import find_zone
from .common.weekdays import parse_weekdays
from .errors import InputError
from .options import option

TABLES = tuple(name for name, each in INPUT_TABLES.items() if not each.may_be_unrelated)
"""The tables whose names are reserved: a file or sheet with such a name holds nothing else."""
LATEST, ORDERS = "latest", "orders"
COLUMN_NAMES = frozenset(name for each in INPUT_TABLES.values() for name in each.columns)
_ADDRESS = r"((tcp|tls)://)?(\[[\da-fA-F:]+\]|[\w.-]+):(?P<port>\d{1,5})/?"
_LAST_PORT = 65535
_OUT = "Folder or URI for the results. Each run adds to it."


@dataclass(frozen=True, kw_only=True)
class _TableSettings(TablePaths):
    """Where the tables are, and how to read them."""

    input: str | None = setting(None, "INPUT", "Folder, file or URI of the tables.", form="path")
    out: str | None = setting(None, "OUT", _OUT, form="path")
    column: Mapping[str, str] = setting(
        {},
        "OURS=THEIRS",
        "Read your column THEIRS as OURS, as in sku=item_id, or in one table only, as in "
        "tiers.unit_cost=price. Repeatable.",
        shapes_results=True,
    )
    date_order: str | None = setting(
        None,
        "",
        "How to read a date such as 03/04/2027, where no other date in the table shows the order.",
        choices=("dmy", "mdy", "ymd"),
        shapes_results=True,
    )
    decimal: str | None = setting(
        None,
        "",
        "The decimal mark of numbers saved as text, where 1,250 or 1.250 could be read either way.",
        choices=("point", "comma"),
        shapes_results=True,
    )
    encoding: str | None = setting(
        None,
        "NAME",
        "The encoding of text files that are not Unicode or Windows-1252, as in cp1251.",
        shapes_results=True,
    )
    where: Sequence[str] = setting(
        (),
        "COLUMN=V1,V2",
        "Plan only the items with one of these values, as in location=DC1. Repeatable; all must hold.",
        shapes_results=True,
    )
    keep_column: Sequence[str] = setting(
        (),
        "NAME",
        "Keep this column of items, such as a description, for the workbook and the report. Repeatable.",
        shapes_results=True,
    )
    max_input_age: str | None = setting(
        None, "AGE", "Refuse a demand table that was last written longer ago than this, as in 90m, 36h or 7d."
    )
    require_success: bool = setting(
        False, "", "Refuse a table that is a folder, unless a _SUCCESS file shows that its job finished."
    )

    def conditions(self) -> list[Condition]:
        return [parse_condition(text) for text in self.where]

    def for_table(self, table: str) -> Self:
        """Return the settings for reading one table, in which its own renames override those for all."""
        renames = {name: heading for name, heading in self.column.items() if "." not in name}
        if len(renames) == len(self.column):
            return self
        scoped = ((name.partition("."), heading) for name, heading in self.column.items())
        own = {role: heading for (scope, dot, role), heading in scoped if dot and scope == table}
        renames = {role: heading for role, heading in renames.items() if heading not in own.values()}
        settings = copy.copy(self)
        object.__setattr__(settings, "column", renames | own)
        return settings

    def _check_tables(self) -> None:
        for name in self.column:
            table, dot, _ = name.partition(".")
            if dot:
                check_choice("column", table, INPUT_TABLES)
                check_choice("column", name, [f"{table}.{role}" for role in INPUT_TABLES[table].columns])
            else:
                check_choice("column", name, sorted(COLUMN_NAMES))
        try:
            if self.encoding is not None:
                "sku".encode(self.encoding)
        except (LookupError, ValueError):
            raise InputError(
                f"{option('encoding', self.encoding)} is not known. Give one such as utf-8, cp1251 or "
                "shift_jis."
            ) from None
        self.conditions()
        if self.max_input_age is not None:
            parse_age(self.max_input_age)


@dataclass(frozen=True, kw_only=True)
class _CalendarSettings:
    """Which periods are planned."""

    start: str | None = setting(
        None, "PERIOD", "First period to plan: a number, YYYY-MM-DD or today.", form="period"
    )
    timezone: str | None = setting(
        None,
        "ZONE",
        "The time zone of your dates, as in Europe/Athens: for timestamps in UTC, and for --start today, "
        "which otherwise takes this machine's.",
    )
    periods: int | None = setting(None, "N", "Plan only this many periods.", limits=(1, MAX_PERIODS))
    bucket: str | None = setting(
        None,
        "",
        "Length of a period; finer dates are summed. By default it is inferred from the dates.",
        choices=("day", "workday", "week", "month"),
    )
    workdays: str | None = setting(
        None, "DAYS", "The weekdays of --bucket workday, as in Mon-Sat or Sun-Thu. By default, Mon-Fri."
    )
    holidays: str | None = setting(
        None, "FILE", "Further days off for --bucket workday: a file with a column of dates.", form="path"
    )
    current_period: str = setting(
        "drop",
        "",
        "Demand of the week or month that contains --start: leave out the rows dated before it, keep the "
        "share of the days that are left, or keep all.",
        choices=("drop", "prorate", "whole"),
    )
    past_due: str = setting(
        "drop",
        "",
        "Receipts dated before --start: leave them out and report them, or count them in the first period.",
        choices=("drop", "first"),
        shapes_results=True,
    )

    def working_weekdays(self) -> tuple[int, ...] | None:
        """Return the weekdays that the user gave, from 0 for Monday."""
        return None if self.workdays is None else parse_weekdays("workdays", self.workdays)

    def _check_calendar(self) -> None:
        self.zone()
        self.working_weekdays()
        for name in ("workdays", "holidays"):
            if getattr(self, name) is not None and self.bucket != "workday":
                raise InputError(
                    f"{option(name)} applies only to a calendar of working days. Give "
                    f"{option('bucket', 'workday')}, or leave it out."
                )

    def zone(self) -> zoneinfo.ZoneInfo | None:
        """Return the time zone that the user gave, or None for this machine's."""
        if self.timezone is None:
            return None
        if (zone := find_zone(self.timezone)) is None:
            raise InputError(
                f"{option('timezone', self.timezone)} is not known. Give one such as Europe/Athens."
            )
        return zone


@dataclass(frozen=True, kw_only=True)
class _ModelSettings:
    """Costs and rules that the tables do not state, and how items are solved."""

    set: Mapping[str, float | str] = setting(
        {},
        "NAME=VALUE",
        "A parameter's value wherever the tables give none. Repeatable; the names are below.",
        form="values",
    )
    periods_per_year: float | None = setting(
        None, "N", "For holding_rate, where periods are numbers, or days that are not 365 a year."
    )
    zero_means_none: bool = setting(
        False,
        "",
        "Read a 0 in items as no limit, as ERP exports mean it: capacity, order_multiple, batch_size, "
        "max_stock, max_cover, and max_qty in tiers.",
        shapes_results=True,
    )
    previous: str | None = setting(
        None, "RUN", "The run whose orders --freeze or a change_cost keeps: its id, or latest.", form="run"
    )
    freeze: int | None = setting(
        None,
        "N",
        "Keep the first N periods' orders as --previous planned them, less those now in receipts.",
        limits=(1, MAX_PERIODS),
        shapes_results=True,
    )
    method: str = setting(
        "auto",
        "METHOD",
        f"One of {', '.join(METHODS)}. Leave it at auto, which picks a method for each item. The others "
        "give the same cost, and are there for comparison.",
        choices=METHODS,
        shapes_results=True,
    )
    effort: float = setting(
        1.0,
        "FACTOR",
        "The length of the search for items that share a supplier or a resource: 0.5, 1, 2, 4, 8 and so on.",
        limits=(0, 10_000),
        shapes_results=True,
    )
    gap: float = setting(
        0.0,
        "SHARE",
        "Stop that search once a group's plan is proven to be within this share of the cheapest, as in 0.01.",
        limits=(0, 1),
        shapes_results=True,
    )
    max_failed: float | None = setting(
        None,
        "SHARE",
        "Commit nothing if more than this share of the items, from 0 to 1, has no plan.",
        limits=(0, 1),
    )

    def defaults(self) -> dict[str, float]:
        """Return the values of `set` as numbers."""
        values = {name: _parameter(name, value, "set", {name: value}) for name, value in self.set.items()}
        if (yearly := self.periods_per_year) is not None:
            values["periods_per_year"] = _parameter("periods_per_year", yearly, "periods_per_year", yearly)
        return values

    def supplied_parameters(self) -> frozenset[str]:
        """Return the parameters that the run may fill in, although the input does not state them."""
        return frozenset(() if self.previous is None else ["previous_plan"])

    def _check_model(self) -> None:
        if self.previous is None and self.freeze is not None:
            raise InputError(
                f"{option('previous')} and {option('freeze')} go together. Give both, as in "
                f"{option('previous', LATEST)} with {option('freeze', 2)}."
            )
        self.defaults()


@dataclass(frozen=True, kw_only=True)
class _ResultSettings:
    """What the results keep."""

    plans: str | None = setting(
        None,
        "",
        "all, the default, stores every period of a plan, and orders only those with an order. Stock, cover "
        "and advice on open orders need all.",
        choices=("all", ORDERS),
        shapes_results=True,
    )

    def keeps_only_orders(self) -> bool:
        return self.plans is not None and self.plans.endswith(ORDERS)


@dataclass(frozen=True, kw_only=True)
class PlanningSettings(_ResultSettings, _ModelSettings, _CalendarSettings, _TableSettings):
    """The settings that decide the plans. They need no cluster, and `out` only to find earlier runs."""

    def __post_init__(self) -> None:
        if self.decimal in (".", ","):
            object.__setattr__(self, "decimal", "point" if self.decimal == "." else "comma")
        check_declared(self)
        if self.plans is None:  # Programs may call SweepSettings(**vars(settings), plans="all").
            del vars(self)["plans"]
        self._check_tables()
        self._check_calendar()
        self._check_model()

    def without_earlier_runs(self) -> "PlanningSettings":
        """Return the settings for reading the input alone, with no `out` and nothing frozen."""
        kept = {field.name: getattr(self, field.name) for field in fields(PlanningSettings)}
        kept.update(out=None, previous=None, freeze=None, plans=None)
        return PlanningSettings(**kept)


@dataclass(frozen=True, kw_only=True)
class _ClusterSettings:
    """Where the work is done. None of these changes a plan."""

    workers: int | None = setting(
        None,
        "N",
        "Local Dask worker processes; 0 works in this process. By default, one for each core.",
        limits=(0, 1024),
    )
    scheduler: str | None = setting(None, "ADDRESS", "Use this running Dask scheduler's workers instead.")
    tls_ca: str | None = setting(
        None, "FILE", "The certificate authority of a tls:// scheduler.", form="path"
    )
    tls_cert: str | None = setting(None, "FILE", "The client certificate for that scheduler.", form="path")
    tls_key: str | None = setting(None, "FILE", "Its private key, unless --tls-cert holds it.", form="path")
    shard_size: int | None = setting(
        None, "N", "Items in one task, roughly. Changes no plan.", limits=(1, 10**9)
    )

    def _check_cluster(self) -> None:
        """A wrong address may hold a password, so no message quotes it."""
        if self.workers is not None and self.scheduler is not None:
            raise InputError(
                f"{option('workers')} starts a cluster and {option('scheduler')} joins one. Give only one "
                "of them."
            )
        address = self.scheduler or ""
        found = re.fullmatch(_ADDRESS, address)
        if self.scheduler is not None and not found:
            raise InputError(
                f"{option('scheduler')} is not an address. Give it as tcp://HOST:PORT or tls://HOST:PORT."
            )
        if found and not 1 <= int(found["port"]) <= _LAST_PORT:
            raise InputError(
                f"{option('scheduler')} has a port outside 1 to {_LAST_PORT}. Give the scheduler's, which is "
                "usually 8786."
            )
        if self.tls_ca or self.tls_cert or self.tls_key:
            if not address or address.startswith("tcp://"):
                raise InputError(
                    "TLS certificates need a scheduler that uses TLS. Give "
                    f"{option('scheduler', 'tls://HOST:PORT')}."
                )
            if not (self.tls_ca and self.tls_cert):
                raise InputError(
                    f"TLS needs both {option('tls_ca')} and {option('tls_cert')}. Give the missing one."
                )


@dataclass(frozen=True, kw_only=True)
class Settings(_ClusterSettings, PlanningSettings):
    """Holds the arguments of `lotwise plan`. Each field has the name of its flag, with underscores.

    A repeatable flag becomes a dict or a list. A value that is not usable raises `InputError`.

    >>> Settings(input="in", out="out", set={"holding_cost": 0.1}, where=["location=DC1"]).where
    ('location=DC1',)
    """

    out: str = setting(MISSING, "OUT", _OUT, form="path")
    run_id: str | None = setting(None, "ID", "Name of the run; repeat it to resume. By default a new one.")

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.input is None and self.demand is None:
            raise InputError(
                f"There is no input. Give a folder as {option('input')}, or a table with {option('demand')}."
            )
        self._check_cluster()
        if self.run_id is not None and not re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9._-]{0,99}", self.run_id):
            raise InputError(
                f"{option('run_id', self.run_id)} cannot name a file. Use up to 100 letters, digits, dots, "
                "dashes and underscores, starting with a letter or digit."
            )


def _parameter(name: str, value: float | str, setting_name: str, as_given: object) -> float:
    """Return a parameter's value as a number. The other arguments say where it came from, for an error."""
    known = BY_NAME | {LEAD_TIME_DAYS.name: LEAD_TIME_DAYS}
    check_choice(setting_name, name, known)
    domain = known[name].domain
    if "or none" in domain.words and str(value).lower() == "none":
        return math.inf if domain.may_be_infinite else math.nan
    try:
        number = float(domain.choices.index(str(value))) if domain.choices else stated_number(value, domain)
    except (TypeError, ValueError, OverflowError):
        number = math.nan
    if str(value) in ("True", "False"):  # Python's and NumPy's booleans convert to numbers.
        number = math.nan
    in_range = domain.low <= number <= domain.high and (not domain.whole or number.is_integer())
    if not in_range and not (domain.may_be_infinite and number == math.inf):
        raise InputError(f"{option(setting_name, as_given)} is not usable. Give {domain.words}.")
    return number
