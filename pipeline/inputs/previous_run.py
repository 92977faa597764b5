"""Reads an earlier run's plans as one more input table, for `freeze` and `change_cost`."""

import json
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...solver.model.ragged import spread
from ..common.calendar import Calendar, spell
from ..common.cells import numbers, stamps
from ..errors import InputError
from ..options import option
from ..results.folders import RunFolders
from ..results.history import latest_run_id
from ..results.orders_only import WITHOUT_ORDERS, has_only_orders
from ..results.output_tables import BASE
from ..results.read import require_record
from ..results.record import calendar_of
from ..settings import LATEST, PlanningSettings, Settings
from ..storage.checked_parquet import open_checked
from ..storage.location import Location
from .formats.registry import open_files
from .table.columns import KEY
from .table.input_table import InputTable, TableRequest
from .table.parts import Part, WrappedPart
from .table.where import Selection

HAS_PAST_DUE = "has_past_due"
"""A column that is present if the earlier run's receipts in the first period include what is past due."""


def periods_kept(settings: PlanningSettings, items: InputTable, calendar: Calendar) -> int:
    """Return in how many periods the earlier run's orders matter. Refuse a run that would change nothing."""
    if "change_cost" in {*settings.set, *settings.supplied_parameters(), *items.roles}:
        return calendar.length
    if settings.freeze is None:
        raise InputError(
            f"{option('previous')} changes nothing on its own. Add {option('freeze', 2)} to keep the first "
            f"two periods' orders, or {option('set', {'change_cost': 50})} to charge 50 for each new order."
        )
    return min(settings.freeze, calendar.length)


def open_previous(
    settings: PlanningSettings, selection: Selection, calendar: Calendar, kept: int
) -> InputTable | None:
    """Open the earlier run's plans. Return None if the latest run is asked for and there is none yet.

    `kept` is the number of periods in which its orders matter.
    """
    if (found := _find(settings)) is None:
        return None
    out, record = found
    if record["command"] == "replay":
        raise InputError(
            f"{option('previous', settings.previous)} is a replay. Name a run of `lotwise plan`."
        )
    if record["bucket"] != calendar.unit:
        raise InputError(
            f"{option('previous', record['run_id'])} planned {record['calendar']}, but this run plans "
            f"{calendar}. Orders can be kept only between periods of one length."
        )
    if (day := calendar_of(record).first_day_off_in_one(replace(calendar, length=kept))) is not None:
        raise InputError(
            f"{spell(day, True)} is a working day in only one of this run and "
            f"{option('previous', record['run_id'])}, so its orders cannot be kept. Plan once without "
            f"{option('previous')} and {option('freeze')}."
        )
    request = TableRequest("previous", replace(settings, column={}), selection)
    plans = _open_results(request, out, record, "plans")
    if has_only_orders(record):
        outline = _open_results(replace(request, table=WITHOUT_ORDERS), out, record, WITHOUT_ORDERS)
        plans.parts += [(name, _EachPeriod(part, calendar_of(record))) for name, part in outline.parts]
        plans.versions += outline.versions
    has_past_due = _counted_the_same_past_due(record, calendar)
    parts: list[tuple[str, Part]] = [
        (name, _NeededRows(Location(name), part, calendar, kept, has_past_due)) for name, part in plans.parts
    ]
    return InputTable(parts, plans.versions)


def _open_results(request: TableRequest, out: Location, record: dict[str, Any], table: str) -> InputTable:
    folder = RunFolders(out, record["run_id"]).table(table)
    wanted = {out / name for name in record["files"] if name.startswith(f"{table}/")}
    files = [entry for entry in folder.files() if entry.location in wanted]
    if len(files) < len(wanted):
        raise InputError(
            f"{folder} lacks some of its files. Restore them, or name another run in {option('previous')}."
        )
    for entry in files:
        with open_checked(entry.location):  # Checks the footer, whose statistics assign rows to shards.
            pass
    return open_files(request, folder, files) if files else InputTable()


def _counted_the_same_past_due(record: dict[str, Any], calendar: Calendar) -> bool:
    """Return whether the earlier run put past-due receipts in the period that is still the first."""
    is_same_start = calendar.index(calendar_of(record).stamps()[:1])[0] == 0
    return bool(is_same_start and json.loads(record["settings"]).get("past_due") == "first")


def _find(settings: PlanningSettings) -> tuple[Location, dict[str, Any]] | None:
    """Return the results folder and the record of the earlier run."""
    run_id = str(settings.previous)
    if "/runs/" in run_id:
        folder, _, name = run_id.rpartition("/runs/")
        out = Location.parse(folder)
        return out, require_record(str(out), name.removesuffix(".parquet"))
    if settings.out is None:
        raise InputError(
            f"{option('previous', run_id)} needs {option('out')}, the folder that holds that run. Give it, "
            "or give the path of the run's record, such as results/runs/RUN_ID.parquet."
        )
    out = Location.parse(settings.out)
    if run_id == LATEST:
        # A committed run that is repeated must freeze the same run as it did the first time.
        own_id = settings.run_id if isinstance(settings, Settings) else None
        if (latest := latest_run_id(settings.out, before=own_id)) is None:
            return None
        run_id = latest
    return out, require_record(str(out), run_id)


@dataclass(frozen=True)
class _EachPeriod(WrappedPart):
    """Turns rows of `periods_without_orders` back into a row of `plans` for each period."""

    calendar: Calendar
    """That of the earlier run."""

    def read(self, only: tuple[str, ...] | None = None) -> Iterator[pa.Table]:
        for rows in self.part.read():
            first = self.calendar.index(stamps(rows["period"])[0])
            period, row = spread(first, numbers(rows["periods"]).astype(np.int64))
            yield pa.table(
                {
                    **{name: rows[name].take(row) for name in (*KEY, "scenario")},
                    "period": self.calendar.labels().take(period),
                    "arrival_period": pa.nulls(len(row)),
                    "order_qty": np.zeros(len(row)),
                    "receipts": np.where(period == first[row], numbers(rows["receipts"])[row], 0),
                }
            )


@dataclass(frozen=True)
class _NeededRows:
    """Keeps the base scenario's first `kept` periods, and the deliveries that it still expected."""

    file: Location
    part: Part
    calendar: Calendar
    kept: int
    has_past_due: bool

    @property
    def rows(self) -> int:
        return self.part.rows * min(self.kept + 2, self.calendar.length) // self.calendar.length + 1

    @property
    def sku_range(self) -> tuple[str, str] | None:
        return self.part.sku_range

    def read(self, only: tuple[str, ...] | None = None) -> Iterator[pa.Table]:
        with open_checked(self.file) as stored:
            stored.check_pages()
        for rows in self.part.read():
            period = self.calendar.index(stamps(rows["period"])[0])
            arrival, is_order = stamps(rows["arrival_period"])
            is_on_its_way = is_order & (period < 0) & (self.calendar.index(arrival) >= 0)
            is_needed = is_on_its_way | (
                (period >= 0) & ((period < self.kept) | (numbers(rows["receipts"]) > 0))
            )
            own = rows.filter(is_needed & pc.equal(rows["scenario"], BASE).to_numpy()).drop_columns(
                "scenario"
            )
            yield own.append_column(HAS_PAST_DUE, pa.repeat(True, len(own))) if self.has_past_due else own
