"""Defines a run's record: the one-row file in `runs/` that describes the run. Writing it commits the run."""

import datetime
import functools
import importlib.metadata
import json
import platform
from typing import Any

import pyarrow as pa

from ...solver.model.statuses import ONLY_IN_GROUPS, STATUSES
from ..common.calendar import MONDAY_TO_FRIDAY, Calendar, spell, stamp_of
from ..summary import GroupTotals, Reason, Shortages, Summary
from .encoding import parquet_bytes
from .group_tables import GROUP_TOTALS
from .tally import TOTALS

STAGES = ("inspect", "partition", "solve", "publish")
_PACKAGES = ("lotwise", "numba", "numpy", "pyarrow", "dask", "distributed", "prefect")
_TEXT, _COUNT, _TIME = pa.string(), pa.int64(), pa.timestamp("us", "UTC")

_STORED_COLUMNS = pa.schema(
    {
        "run_id": _TEXT,
        "format_version": _COUNT,
        "command": _TEXT,
        "started_at": _TIME,
        "finished_at": _TIME,
        "scenarios": _COUNT,
        "items": _COUNT,
        **{status: _COUNT for status in STATUSES if status not in ONLY_IN_GROUPS},
        **{name: _COUNT if name == "orders" else pa.float64() for name in TOTALS},
        "calendar": _TEXT,
        "bucket": _TEXT,
        "settings": _TEXT,
        "inputs": pa.list_(pa.struct({"table": _TEXT, "path": _TEXT, "size": _COUNT, "version": _TEXT})),
        "fingerprint": pa.struct({"input": _TEXT, "settings": _TEXT}),
        "versions": pa.struct(dict.fromkeys(("python", *_PACKAGES), _TEXT)),
        "cluster": _TEXT,
        "flow_run_id": _TEXT,
        "seconds": pa.struct(dict.fromkeys(STAGES, pa.float64())),
        "warnings": pa.list_(_TEXT),
        "reasons": pa.list_(
            pa.struct({"status": _TEXT, "count": _COUNT, "sku": _TEXT, "location": _TEXT, "text": _TEXT})
        ),
        "files": pa.list_(_TEXT),
    }
)
"""The columns of the file. Never add one: Polars refuses to scan `runs/*.parquet` if their columns differ."""
_PERIODS = {"unit": _TEXT, "first": _TEXT, "length": _COUNT, "day_of_month": _COUNT, "start": _TEXT}
_DAYS_OFF = {"workdays": pa.list_(_COUNT), "holidays": pa.list_(_TEXT)}
_SHORTAGES = dict.fromkeys(("stockouts", "by_choice", "dips"), _COUNT)
_LATER_COLUMNS = pa.schema(
    {"periods": pa.struct(_PERIODS | _DAYS_OFF), "shortages": pa.struct(_SHORTAGES), "notes": pa.list_(_TEXT)}
    | dict.fromkeys(ONLY_IN_GROUPS, _COUNT)
    | {"groups": GROUP_TOTALS}
)
"""These are stored as JSON in the file's metadata, each under `lotwise.NAME`."""
SCHEMA = pa.schema([*_STORED_COLUMNS, *_LATER_COLUMNS])


def record_bytes(record: dict[str, Any]) -> pa.Buffer:
    """Return the contents of a record's file."""
    metadata = {f"lotwise.{name}": json.dumps(record.get(name)) for name in _LATER_COLUMNS.names}
    return parquet_bytes(pa.Table.from_pylist([record], _STORED_COLUMNS), metadata)


def with_later_columns(row: pa.Table, metadata: dict[bytes, bytes]) -> pa.Table:
    """Add the columns in a record file's metadata to its row. Those that it lacks are null."""
    for field in _LATER_COLUMNS:
        value = json.loads(metadata.get(f"lotwise.{field.name}".encode(), b"null"))
        row = row.append_column(field, pa.array([value], field.type))
    return row


@functools.cache
def versions() -> dict[str, str | None]:
    """Return the versions of Python and the main libraries, with None for any that is not installed."""
    found: dict[str, str | None] = {"python": platform.python_version()}
    for package in _PACKAGES:
        try:
            found[package] = importlib.metadata.version(package)
        except importlib.metadata.PackageNotFoundError:
            found[package] = None
    return found


def calendar_columns(calendar: Calendar) -> dict[str, Any]:
    """Return the columns of a record that describe its calendar."""
    periods = {
        "unit": calendar.unit,
        "first": spell(calendar.first, calendar.is_date),
        "length": calendar.length,
        "day_of_month": calendar.day_of_month if calendar.unit == "month" else None,
        "start": spell(calendar.first_label, calendar.is_date),
        "workdays": [day + 1 for day in calendar.workdays] if calendar.unit == "workday" else None,
        "holidays": [spell(day, True) for day in calendar.holidays] if calendar.unit == "workday" else None,
    }
    return {"calendar": str(calendar), "bucket": calendar.unit, "periods": periods}


def calendar_of(record: dict[str, Any]) -> Calendar:
    """Rebuild a run's periods from its record. How the input's dates mapped to them is not recorded."""
    periods = record.get("periods") or _periods_from_sentence(record)

    def stamp(text: str) -> int:
        return int(text) if periods["unit"] == "number" else stamp_of(datetime.date.fromisoformat(text))

    return Calendar(
        periods["unit"],
        stamp(periods["first"]),
        periods["length"],
        stamp(periods.get("start") or periods["first"]),
        periods["day_of_month"] or 1,
        workdays=tuple(day - 1 for day in periods.get("workdays") or ()) or MONDAY_TO_FRIDAY,
        holidays=tuple(map(stamp, periods.get("holidays") or ())),
        has_stated_start=True,
    )


def _periods_from_sentence(record: dict[str, Any]) -> dict[str, Any]:
    """Parse a `calendar` such as "52 weeks from 2027-01-04", for a record that has no `periods`.

    The sentence does not give the day that labels each month, so the result is good only for counting.
    """
    length, *_, first = record["calendar"].split()
    count = int(length.replace(",", ""))
    return {"unit": record["bucket"], "first": first, "length": count, "day_of_month": None}


def has_scenarios(record: dict[str, Any]) -> bool:
    """Return whether a run compares scenarios, and so has a `summary` table."""
    return any(name.startswith("summary/") for name in record["files"])


def summarise(record: dict[str, Any], out: str) -> Summary:
    """Return the `Summary` of a run from its record."""
    groups = GroupTotals(**record["groups"]) if record.get("groups") else None
    return Summary(
        run_id=record["run_id"],
        out=out,
        calendar=record["calendar"],
        counts={
            status: record[status]
            for status in STATUSES
            if record.get(status) or status not in ONLY_IN_GROUPS
        },
        totals={name: record[name] for name in TOTALS},
        reasons=[Reason(**reason) for reason in record["reasons"]],
        warnings=record["warnings"],
        seconds=record["seconds"],
        cluster=record["cluster"],
        shortages=Shortages(**record["shortages"]) if record.get("shortages") else None,
        groups=groups,
        notes=record.get("notes") or [],
    )
