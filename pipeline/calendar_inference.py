"""Works out the calendar from the periods that the demand table holds, and refuses to guess."""

import datetime
from dataclasses import dataclass, replace

import numpy as np

from ..solver.batch import Ints
from ..solver.parameters import MAX_PERIODS
from .calendar import Calendar, first_days, months, spell, stamp_of
from .errors import InputError
from .settings import Settings

_STRAY_GAP_DAYS = 730
_STRAY_GAP_NUMBERS = 1000
_MONDAY = 4  # 1970-01-05


@dataclass(frozen=True)
class Periods:
    """The distinct stamps of a table, in order, each with its number of rows and a file that has it."""

    is_date: bool
    stamps: Ints
    rows: Ints
    files: list[str]

    def __getitem__(self, span: slice) -> "Periods":
        return Periods(self.is_date, self.stamps[span], self.rows[span], self.files[span])

    def cite(self, position: int) -> str:
        rows = f"{self.rows[position]:,} row" + ("" if self.rows[position] == 1 else "s")
        return f"{self.files[position]}: period {spell(self.stamps[position], self.is_date)} ({rows})"


def infer_calendar(periods: Periods, settings: Settings) -> tuple[Calendar, list[str]]:
    """The calendar, and warnings about it."""
    if settings.bucket and not periods.is_date:
        raise InputError("--bucket needs dates, but the demand table's periods are whole numbers. Remove it.")
    start = _parse_start(settings.start, periods.is_date)
    periods = _without_strays(periods, start, settings.periods is not None)
    stamps = periods.stamps
    start = int(stamps[0]) if start is None else start
    if periods.is_date:
        calendar = _date_calendar(periods, start, settings)
    else:
        _refuse_coded_dates(periods)
        calendar = Calendar("number", start, 1, start)

    covered = int(calendar.index(stamps[-1:])[0]) + 1
    first, last = spell(calendar.first, periods.is_date), spell(stamps[-1], periods.is_date)
    if covered < 1 or stamps[-1] < calendar.history_before:
        raise InputError(
            f"--start {settings.start} is after the last period of demand, {last}. Start earlier."
        )
    length = settings.periods or covered
    if length > MAX_PERIODS:
        raise InputError(
            f"The calendar from {first} to {last} has {length:,} periods, past the limit of {MAX_PERIODS:,}. "
            "Cut it with --start and --periods, or use a longer --bucket."
        )
    warnings = []
    if length > covered:
        warnings.append(f"Demand ends at {last}, so the last {length - covered:,} periods have none.")
    if (idle := int(calendar.index(stamps[:1])[0])) > 0:
        if idle >= length:
            raise InputError(f"{periods.cite(0)} is the first, and the calendar ends before it. Start later.")
        warnings.append(
            f"Demand begins at {spell(stamps[0], periods.is_date)}, after {idle:,} empty periods."
        )
    return replace(calendar, length=length), warnings


def _parse_start(text: str | None, is_date: bool) -> int | None:
    if text is None:
        return None
    try:
        return stamp_of(datetime.date.fromisoformat(text)) if is_date else int(np.int64(text))
    except (ValueError, OverflowError):
        wanted = "a date such as 2027-01-04" if is_date else "a whole number"
        raise InputError(f"--start {text} is not like the demand table's periods. Give {wanted}.") from None


def _without_strays(periods: Periods, start: int | None, end_is_cut: bool) -> Periods:
    """Refuses periods that lie far from all others, unless --start or --periods deals with them."""
    while len(periods.stamps) > 1:
        stamps = periods.stamps
        gaps = np.diff(stamps.astype(np.float64))
        split = int(gaps.argmax()) + 1
        early, late = periods[:split], periods[split:]
        is_late = late.rows.sum() <= early.rows.sum()
        rest = early if is_late else late
        least = _STRAY_GAP_DAYS if periods.is_date else _STRAY_GAP_NUMBERS
        if gaps[split - 1] <= max(least, rest.stamps[-1] - rest.stamps[0]):
            break
        if start is not None and start > stamps[split - 1]:
            periods = late
        elif end_is_cut and (is_late or start is not None):
            periods = early
        else:
            span = " to ".join(spell(stamp, periods.is_date) for stamp in rest.stamps[[0, -1]])
            raise InputError(
                f"{periods.cite(split if is_late else split - 1)} lies far from the others, {span}. "
                "Correct it if it is mistyped, or state the calendar with --start and --periods."
            )
    return periods


def _refuse_coded_dates(periods: Periods) -> None:
    """From 202752 to 202801 is one week, not 49."""
    stamps = periods.stamps
    coded = (stamps % 100 >= 1) & (stamps % 100 <= 53)
    coded &= ((stamps // 100 >= 1990) & (stamps // 100 < 2100)) | (
        (stamps // 10_000 >= 1990) & (stamps // 10_000 < 2100)
    )
    jumps = np.flatnonzero(np.diff(stamps // 100))
    if coded.all() and len(jumps):
        raise InputError(
            f"{periods.cite(int(jumps[0]) + 1)} follows {stamps[jumps[0]]}, like a date written as a number. "
            "Save the periods as dates, or number them without gaps."
        )


def _date_calendar(periods: Periods, start: int, settings: Settings) -> Calendar:
    days = periods.stamps
    day_of_month = _shared_day_of_month(days)
    is_weekly = bool((np.diff(days) % 7 == 0).all())
    unit = settings.bucket or _infer_unit(periods, day_of_month is not None, is_weekly, settings)
    if unit == "day":
        return Calendar(unit, start, 1, start)
    if unit == "week":
        first = start - (start - int(days[0] if is_weekly else _MONDAY)) % 7
        return Calendar(unit, first, 1, first if is_weekly else start, sums_finer_dates=not is_weekly)
    month_start = int(first_days(months(np.array([start])))[0])
    is_finer = day_of_month is None
    calendar = Calendar(unit, month_start, 1, start if is_finer else month_start, day_of_month or 1, is_finer)
    return replace(calendar, first=int(calendar.stamps()[0]))


def _shared_day_of_month(days: Ints) -> int | None:
    month = months(days)
    day = days - first_days(month) + 1
    is_last = days + 1 == first_days(month + 1)
    if is_last.all():
        return 31
    return int(day.max()) if ((day == day.max()) | is_last).all() else None


def _infer_unit(periods: Periods, is_monthly: bool, is_weekly: bool, settings: Settings) -> str:
    days, gaps = periods.stamps, np.diff(periods.stamps)
    if len(days) == 1 and settings.start is None and settings.periods in (None, 1):
        return "day"
    fits = {
        "day": 2 * (gaps == 1).sum() > len(gaps),
        "week": is_weekly and (gaps == 7).any(),
        "month": is_monthly and not is_weekly and (np.diff(months(days)) == 1).any(),
    }
    for unit, fit in fits.items():
        if fit:
            return unit
    remedy = "--bucket day, week or month says what a period is, and sums the dates in each."
    weekday = np.bincount(days % 7, periods.rows, 7)
    day_of_month = np.bincount(days - first_days(months(days)), periods.rows, 31)
    for share, key, step in (
        (weekday, days % 7, "weekly"),
        (day_of_month, days - first_days(months(days)), "monthly"),
    ):
        if 0.75 * share.sum() <= share.max() < share.sum():
            odd = int(np.flatnonzero(key != share.argmax())[0])
            raise InputError(
                f"{periods.cite(odd)} is out of step with the {step} dates. Correct it; or {remedy}"
            )
    sample = ", ".join(spell(day, True) for day in days[:4])
    raise InputError(
        f"{periods.files[0]}: the dates {sample} are not clearly daily, weekly or monthly. {remedy}"
    )
