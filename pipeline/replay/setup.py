"""Checks a replay's input as a whole, and settles its periods, its forecast and its policies."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...solver.model.batch import Records
from ...solver.model.parameters import ENDINGS, MAX_PERIODS
from ..batching.rules import PlanningRules
from ..common.calendar import Calendar, spell
from ..common.cells import stamps
from ..errors import InputError
from ..inputs.inspection import Inspection, inspect
from ..inputs.table.input_table import InputTable
from ..options import option
from ..sweeps.scenarios import describe, grid
from ..sweeps.targets import require_targets
from .settings import APART, LOTWISE, OWN_POLICIES, RULES, SUPPLIER_CYCLE, ReplayTableSettings

LEAST_HISTORY = 3
MOST_HISTORY = 104
"""Smoothing gives older demand a weight below 0.001."""


@dataclass(frozen=True)
class ReplaySetup:
    """Holds all that a task needs to know. Periods count from the first one that is replayed."""

    rules: PlanningRules
    """Their calendar runs on to the end of the last window."""
    periods: int
    known: int
    """The periods that have real demand. They may be more than are replayed."""
    history: int
    window: int
    forecast: str
    policies: list[str]
    variants: list[str]
    """The name of each point of the grid. Without a grid there is one, with an empty name."""
    changes: Records

    def scenarios(self) -> list[str]:
        """Return the name of each policy at each point of the grid, policy after policy."""
        return [",".join(filter(None, (name, each))) for name in self.policies for each in self.variants]

    def scenarios_table(self) -> pa.Table:
        """Return the `scenarios` result: a row for each scenario and change."""
        pieces = []
        for name in self.policies:
            names = pa.array([",".join(filter(None, (name, each))) for each in self.variants])
            rows = describe(names, self.changes)
            pieces.append(rows if len(rows) else pa.table({"scenario": names}))
            pieces[-1] = pieces[-1].add_column(1, "policy", pa.repeat(name, len(pieces[-1])))
        empty = describe(names, self.changes[:0]).add_column(1, "policy", pa.array([], pa.string()))
        return pa.concat_tables([empty, *pieces], promote_options="default")


def inspect_replay(
    settings: ReplayTableSettings, given: Mapping[str, object] | None = None
) -> tuple[Inspection, ReplaySetup]:
    """Open and check the input. The inspection's calendar holds the periods that are replayed."""
    inspection = inspect(settings, given=given)
    calendar, tables = inspection.calendar, inspection.tables
    if (span := _span(tables["demand"], "period")) is None:
        raise InputError("The demand table states no demand. A replay needs what really happened.")
    first, last = calendar.index(np.array(span)).tolist()
    inspection.warnings.extend(_check_start(calendar))
    if first < -LEAST_HISTORY and calendar.sums_finer_dates:
        # A week or month of history that lacks its first days would pass for one of low demand.
        first = int(calendar.index(np.array([span[0] - 1]))[0]) + 1
    known, periods = last + 1, settings.periods or last + 1
    if not 1 <= periods <= known:
        remedy = f"Give {option('periods', known)} or fewer." if known > 0 else "Start earlier."
        raise InputError(
            f"Demand ends at {spell(span[1], calendar.is_date)}, and a replay needs the real demand of every "
            f"period. {remedy}"
        )
    if periods + settings.window - 1 > MAX_PERIODS:
        raise InputError(
            f"{periods:,} periods and a window of {settings.window:,} pass the limit of {MAX_PERIODS:,} "
            f"periods. Give fewer {option('periods')}."
        )
    inspection = replace(inspection, calendar=replace(calendar, length=periods))
    forecast = settings.forecast or (
        "table" if tables["forecasts"].versions or tables["forecasts"].warnings else "smooth"
    )
    if forecast == "smooth":
        _require_history(inspection.calendar, first, known)
    if forecast == "table":
        _require_cutoffs(tables["forecasts"], inspection.calendar)
    points = grid(settings.axes())
    rules, varied = PlanningRules.of(settings, inspection), {name for name, _, _ in settings.axes()}
    require_targets(varied, rules, inspection)
    supplied = {"previous_plan", *settings.vary, *(["demand_sd"] if forecast == "smooth" else [])}
    has_demand_sd = rules.has_demand_sd or "demand_sd" in supplied
    if "service_level" in varied and not has_demand_sd:
        raise InputError(
            "service_level changes nothing without a demand_sd. State one in items, or give "
            f"{option('vary', {'safety_cover': '0,1,2'})} in its place."
        )
    rules = replace(
        rules,
        defaults={"ending": ENDINGS.index("open"), **rules.defaults},
        calendar=replace(calendar, length=periods + settings.window - 1),
        cuts_horizons=False,
        pools_history=False,  # The batch holds the real demand to come, which no policy may see.
        supplied=frozenset(supplied),
        varied=frozenset(varied),
        has_demand_sd=has_demand_sd,
    )
    return inspection, ReplaySetup(
        rules=rules,
        periods=periods,
        known=known,
        history=min(-first, MOST_HISTORY) if forecast == "smooth" else 0,
        window=settings.window,
        forecast=forecast,
        policies=_policies(settings, inspection),
        variants=points.names.to_pylist() or [""],
        changes=points.changes,
    )


def _check_start(calendar: Calendar) -> list[str]:
    """Refuse a start that cuts the first period, and warn of one that is not where the replay begins.

    A part of a period would meet the forecast of a whole one, and would then drag the later forecasts down.
    """
    start, unit = calendar.history_before, calendar.unit
    if unit not in ("week", "month") or not calendar.has_stated_start or start == calendar.first:
        return []
    begins, ends = calendar.period_in_progress()
    inside = f"{option('start', spell(start, True))} is inside a {unit}"
    if calendar.first < start:
        raise InputError(
            f"{inside}, and a replay runs over whole {unit}s. Give {option('start', spell(begins, True))} or "
            f"{option('start', spell(ends + 1, True))}, with on_hand as it was on that day."
        )
    if begins == start:
        return []
    return [
        f"{inside}, so the replay begins with the whole {unit} dated {spell(calendar.first, True)}. "
        f"on_hand is taken as the stock when that {unit} begins."
    ]


def _span(table: InputTable, role: str) -> tuple[int, int] | None:
    """Return the first and last stamp in a column, among the rows that state a demand."""
    low, high = math.inf, -math.inf
    for rows in (rows for _, part in table.parts for rows in part.read((role, "demand"))):
        if {role, "demand"} <= set(rows.column_names):
            stamp, _ = stamps(rows[role].filter(pc.is_valid(rows["demand"])).drop_null())
            low, high = (min(low, stamp.min()), max(high, stamp.max())) if len(stamp) else (low, high)
    return (int(low), int(high)) if low <= high else None


def _label(calendar: Calendar, period: int) -> str:
    return spell(replace(calendar, length=period + 1).stamps()[-1], calendar.is_date)


def _require_history(calendar: Calendar, first: int, known: int) -> None:
    if -first >= LEAST_HISTORY:
        return
    later = first + LEAST_HISTORY
    remedy = f"Give {option('start', _label(calendar, later))} or later" if later < known else "Add history"
    raise InputError(
        f"A smoothed forecast needs at least {LEAST_HISTORY} periods of demand before "
        f"{_label(calendar, 0)}, and the table has {max(-first, 0)}. {remedy}, or add a forecasts table."
    )


def _require_cutoffs(forecasts: InputTable, calendar: Calendar) -> None:
    if not forecasts.versions:
        raise InputError(
            f"{option('forecast', 'table')} needs a forecasts table. "
            + "".join(f"{warning} " for warning in forecasts.warnings)
            + f"Name one with {option('forecasts')}, or give {option('forecast', 'smooth')}."
        )
    path, cutoffs, periods = (
        forecasts.versions[0].path,
        _span(forecasts, "cutoff"),
        _span(forecasts, "period"),
    )
    if cutoffs is None or periods is None:
        raise InputError(f"{path} holds no forecast. Fill it, or give {option('forecast', 'smooth')}.")
    first, last = calendar.index(np.array([cutoffs[0], periods[1]])).tolist()
    if first >= 0:
        later = f"Give {option('start', _label(calendar, first + 1))}" if first + 1 < calendar.length else ""
        raise InputError(
            f"{path} has no cutoff before period {_label(calendar, 0)}: its first is "
            f"{spell(cutoffs[0], calendar.is_date)}. {later or 'Start later'}, or add earlier forecasts."
        )
    if last < calendar.length - 1:
        raise InputError(
            f"{path} has no forecast after period {spell(periods[1], calendar.is_date)}, but the replay "
            f"runs to {_label(calendar, calendar.length - 1)}. Add later forecasts, or give fewer "
            f"{option('periods')}."
        )


def _policies(settings: ReplayTableSettings, inspection: Inspection) -> list[str]:
    """Return the policies that were asked for, or else all that the input has the columns for."""
    tables = inspection.tables
    lacking = {
        name: (table, [column for column in columns if column not in tables[table].roles])
        for name, (table, columns) in OWN_POLICIES.items()
    }
    asked = settings.policies()
    for name, (table, columns) in lacking.items():
        if columns and name in asked:
            raise InputError(
                f"{option('policy', name)} needs the column {columns[0]} in {table}. Add it, or name "
                f"yours with {option('column', {columns[0]: 'NAME'})}."
            )
    apart, cycle = [APART] * inspection.has_groups, [SUPPLIER_CYCLE] * ("suppliers" in inspection.shared)
    for name, is_usable, needed in (
        (APART, apart, "suppliers or resources"),
        (SUPPLIER_CYCLE, cycle, "suppliers"),
    ):
        if name in asked and not is_usable:
            raise InputError(
                f"{option('policy', name)} needs a table of {needed}. Add one, or leave that policy out."
            )
    own = (name for name, (_, columns) in lacking.items() if not columns)
    return asked or [LOTWISE, *apart, *own, *RULES, *cycle]
