"""The rules that hold for every item of a run."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ...solver.model.batch import Floats
from ..common.calendar import Calendar
from ..errors import InputError
from ..inputs.inspection import Inspection
from ..inputs.previous_run import periods_kept
from ..options import option
from ..settings import PlanningSettings


@dataclass(frozen=True)
class PlanningRules:
    """Holds the settings and facts needed to turn tables into plans. Each task gets a copy."""

    calendar: Calendar
    has_location: bool
    has_items: bool
    defaults: dict[str, float]
    method: str
    count_past_due: bool
    zero_means_none: bool = False
    freeze: int = 0
    previous_periods: int = 0
    """In how many periods an earlier run's orders matter."""
    supplied: frozenset[str] = frozenset()
    """The parameters that the run itself may fill in, so that no warning says they are missing."""
    varied: frozenset[str] = frozenset()
    """What the scenarios of a sweep or a replay change."""
    has_demand_sd: bool = False
    """Without one, a `service_level` may hold anything."""
    cuts_horizons: bool = True
    """False if a scenario may lengthen an item's `periods`, so that all its rows are needed."""
    pools_history: bool = True
    """Whether an open ending's steady demand comes from history and horizon together."""
    defers_history: bool = False
    """Whether a batch comes with its history apart, so that a scenario can change the demand first."""
    lead_time_days: float | None = None
    """As `set` gives it."""
    may_omit_locations: bool = False
    """Whether `where` may keep some locations of a SKU and drop others."""
    idle_weekdays: tuple[int, ...] = ()
    """The weekdays on which an order suggests that the calendar should be of working days."""
    set_names: tuple[str, ...] = ()
    """The parameters that `set` gives."""
    days_may_be_periods: bool = False
    """Whether the user mapped a column of days to `lead_time`, and so may mean that a period is a day."""
    keep_column: tuple[str, ...] = ()
    has_groups: bool = False
    """Whether items may share a supplier or a resource. A shard is then one batch."""
    effort: float = 1.0
    gap: float = 0.0
    only_orders: bool = False
    """Whether `plans` keeps only the periods with an order."""

    @classmethod
    def for_tables(cls, inspection: Inspection) -> Self:
        """Return rules that serve only to match the rows of the tables, whatever the settings."""
        tables = {name: table for name, table in inspection.tables.items() if name != "previous"}
        return cls.of(PlanningSettings(), replace(inspection, tables=tables))

    @classmethod
    def of(cls, settings: PlanningSettings, inspection: Inspection) -> Self:
        return cls(
            calendar=inspection.calendar,
            has_location="location" in inspection.tables["demand"].roles,
            has_items=bool(inspection.tables["items"].parts),
            defaults=_defaults(settings, inspection.calendar),
            lead_time_days=settings.defaults().get("lead_time_days"),
            set_names=tuple(dict.fromkeys(name.removesuffix("_days") for name in settings.set)),
            days_may_be_periods=any(name.rpartition(".")[2] == "lead_time" for name in settings.column),
            zero_means_none=settings.zero_means_none,
            freeze=(settings.freeze or 0) if "previous" in inspection.tables else 0,
            previous_periods=periods_kept(settings, inspection.tables["items"], inspection.calendar)
            if "previous" in inspection.tables
            else 0,
            supplied=settings.supplied_parameters(),
            has_demand_sd="demand_sd" in settings.set
            or any("demand_sd" in inspection.tables[name].roles for name in ("demand", "items")),
            method=settings.method,
            has_groups=inspection.has_groups,
            effort=settings.effort,
            gap=settings.gap,
            only_orders=settings.keeps_only_orders(),
            keep_column=tuple(settings.keep_column),
            idle_weekdays=inspection.idle_weekdays,
            count_past_due=settings.past_due == "first",
            may_omit_locations=any(each.column == "location" for each in inspection.selection.on_keys)
            or bool(inspection.selection.on_items and "location" in inspection.tables["items"].roles),
        )


def days_in_periods(calendar: Calendar, days: Floats, per_year: Floats) -> Floats:
    """Round calendar days up to whole periods. Numbered periods need `per_year`, or else give NaN."""
    if calendar.is_date:
        return calendar.periods_in(days)
    with np.errstate(all="ignore"):
        return np.ceil(np.round(days * per_year / 365, 9))


def _defaults(settings: PlanningSettings, calendar: Calendar) -> dict[str, float]:
    defaults = calendar.defaults() | settings.defaults()
    if (days := defaults.pop("lead_time_days", None)) is None:
        return defaults
    if "lead_time" in defaults:
        raise InputError(f"{option('set')} gives both lead_time and lead_time_days. Keep one.")
    per_year = np.array([defaults.get("periods_per_year", np.nan)])
    if np.isnan(periods := days_in_periods(calendar, np.array([days]), per_year)[0]):
        raise InputError(
            f"{option('set')} lead_time_days: the periods are numbers, so their length is not known. Give "
            f"{option('periods_per_year')}, such as 52 for weeks."
        )
    return defaults | {"lead_time": float(periods)}
