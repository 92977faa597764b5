"""Works out the calendar from the periods that the demand table holds, and refuses to guess."""

import datetime
from dataclasses import replace

import numpy as np

from ...solver.model.parameters import MAX_PERIODS
from ..common.calendar import Calendar, spell, stamp_of
from ..common.plurals import counted, inflected
from ..errors import InputError
from ..options import option
from ..settings import PlanningSettings
from .calendar_steps import date_calendar
from .period_scan import Periods, ReceiptScan

_OUTLIER_GAP_DAYS = 730
_OUTLIER_GAP_NUMBERS = 1000
_OUTER_SHARE = 0.1
_ODD_GAP_FACTOR = 3
_MONTH_DAYS = range(28, 32)


def infer_calendar(
    periods: Periods, settings: PlanningSettings, scan: ReceiptScan
) -> tuple[Calendar, list[str]]:
    """Return the calendar, and warnings about it."""
    if not periods.is_date:
        _refuse_coded_dates(periods)
        for name, default in (("bucket", None), ("current_period", "drop")):
            if getattr(settings, name) != default:
                raise InputError(
                    f"{option(name)} needs dates, but the demand table's periods are whole numbers. "
                    "Remove it."
                )
    start, warnings = _parse_start(settings, periods.is_date), list[str]()
    if start is None:
        periods, warnings = _without_overdue_receipts(periods, scan)
    periods = _without_outliers(periods, start, settings.periods is not None)
    stamps = periods.stamps
    start = int(stamps[0]) if start is None else start
    calendar = Calendar("number", start, 1, start)
    if periods.is_date:
        calendar = date_calendar(periods, start, settings, scan)

    covered = max(1, int(calendar.index(stamps[-1:])[0]) + 1)
    first, last = spell(calendar.first, periods.is_date), spell(stamps[-1], periods.is_date)
    if stamps[-1] < min(start, calendar.current.first if calendar.current else start):
        raise InputError(
            f"{option('start', settings.start)} is after the last period of demand, {last}. Start earlier."
        )
    length = settings.periods or covered
    if length > MAX_PERIODS:
        raise InputError(
            f"The calendar from {first} to {last} has {length:,} periods, past the limit of {MAX_PERIODS:,}. "
            f"Cut it with {option('start')} and {option('periods')}, or use a longer {option('bucket')}."
        )
    if length > covered:
        empty = inflected(f"[period has|{length - covered:,} periods have]", length - covered)
        warnings.append(f"Demand ends at {last}, so the last {empty} none.")
    if (idle := int(calendar.index(stamps[:1])[0])) > 0:
        if idle >= length:
            raise InputError(f"{periods.cite(0)} is the first, and the calendar ends before it. Start later.")
        warnings.append(
            f"Demand begins at {spell(stamps[0], periods.is_date)}, after {counted(idle, 'empty period')}."
        )
    calendar = replace(calendar, length=length, has_stated_start=settings.start is not None)
    return calendar, warnings + _outlier_warnings(periods, calendar, settings)


def _without_overdue_receipts(periods: Periods, scan: ReceiptScan) -> tuple[Periods, list[str]]:
    """Drop the first dates if they hold nothing but receipts, unless the forecast seems to list them."""
    if len(periods) < 2 or not scan.only_receipts(periods[:1]):
        return periods, []
    zeros = scan.only_receipts(periods)
    count = int(np.isin(periods.stamps, list(zeros)).argmin())
    if not count:
        return periods, []
    first, later = (spell(stamp, periods.is_date) for stamp in periods.stamps[[0, count]])
    found = f"{periods.cite(0)} holds nothing but receipts"
    gaps = [30 if gap in _MONTH_DAYS else gap for gap in np.diff(periods.stamps).tolist()]
    is_in_step = set(gaps[:count]) <= set(gaps[count:] or gaps)
    is_listed = all(zeros[stamp] >= periods.rows[count] for stamp in periods.stamps[:count].tolist())
    if not periods.is_date or (is_listed and is_in_step):
        remedy = f"{option('start', later)} with {option('past_due', 'first')}"
        return periods, [f"{found}, and the plan starts there. If they are overdue, give {remedy}."]
    return periods[count:], [
        f"{found}, so they are taken as past due and the plan starts with the demand, at {later}. If they "
        f"are not yet due, give {option('start', first)}."
    ]


def _outlier_warnings(periods: Periods, calendar: Calendar, settings: PlanningSettings) -> list[str]:
    """Warn of a first or last period far from the rest. A year that is out by one stretches every plan."""
    index = calendar.index(periods.stamps)
    inside = slice(*np.searchsorted(index, [0, calendar.length]).tolist())
    periods, gaps = periods[inside], np.diff(index[inside])
    if len(gaps) < 3:
        return []
    share = np.cumsum(periods.rows)[:-1] / periods.rows.sum()
    early = max(1, int((share <= _OUTER_SHARE).sum()))
    late = len(gaps) - max(1, int((share >= 1 - _OUTER_SHARE).sum()))
    usual = gaps[early:late].max(initial=1)
    first, last = int(gaps[:early].argmax()), late + int(gaps[late:].argmax())
    return [
        f"{periods.cite(position)} lies {gaps[gap]:,} periods {side} the rest, and stretches every item's "
        f"plan. Correct it if it is mistyped, or give {option(name)}."
        for gap, position, side, name, stated in (
            (first, first, "before", "start", settings.start),
            (last, last + 1, "after", "periods", settings.periods),
        )
        if stated is None and gaps[gap] > _ODD_GAP_FACTOR * usual
    ]


def _parse_start(settings: PlanningSettings, is_date: bool) -> int | None:
    if (text := settings.start) is None:
        return None
    if text == "today" and is_date:
        return stamp_of(datetime.datetime.now(settings.zone()).date())
    try:
        return stamp_of(datetime.date.fromisoformat(text)) if is_date else int(np.int64(text))
    except (ValueError, OverflowError):
        wanted = "a date such as 2027-01-04" if is_date else "a whole number"
        raise InputError(
            f"{option('start', text)} is not like the demand table's periods. Give {wanted}."
        ) from None


def _without_outliers(periods: Periods, start: int | None, end_is_cut: bool) -> Periods:
    """Drop far-off periods that `start` or `periods` cuts off, and refuse any others."""
    least = _OUTLIER_GAP_DAYS if periods.is_date else _OUTLIER_GAP_NUMBERS
    while len(periods.stamps) > 1:
        stamps = periods.stamps
        gaps = np.diff(stamps.astype(np.float64))
        split = int(gaps.argmax()) + 1
        early, late = periods[:split], periods[split:]
        is_late = late.rows.sum() <= early.rows.sum()
        rest = early if is_late else late
        rest_gaps = gaps[: split - 1] if is_late else gaps[split:]
        if gaps[split - 1] <= max(least, rest_gaps[rest_gaps <= least].sum()):
            break
        if start is not None and start > stamps[split - 1]:
            periods = late
        elif end_is_cut and (is_late or start is not None):
            periods = early
        else:
            span = " to ".join(spell(stamp, periods.is_date) for stamp in rest.stamps[[0, -1]])
            raise InputError(
                f"{periods.cite(split if is_late else split - 1)} lies far from the others, {span}. "
                f"Correct it if it is mistyped, or state the calendar with {option('start')} and "
                f"{option('periods')}."
            )
    if start is not None and not end_is_cut and int(periods.stamps[0]) - start > least:
        raise InputError(
            f"{periods.cite(0)} lies far after {option('start', spell(start, periods.is_date))}. "
            f"Correct the one that is mistyped, or state the calendar's length with {option('periods')}."
        )
    return periods


def _refuse_coded_dates(periods: Periods) -> None:
    """Refuse dates written as numbers: from 202752 to 202801 is one week, not 49 periods."""
    stamps = periods.stamps
    coded = (stamps % 100 >= 1) & (stamps % 100 <= 53)
    coded &= ((stamps // 100 >= 1990) & (stamps // 100 < 2100)) | (
        (stamps // 10_000 >= 1990) & (stamps // 10_000 < 2100)
    )
    has_days = stamps[0] >= 10**7
    jumps = np.flatnonzero(np.diff(stamps) > 1 if has_days else np.diff(stamps // 100))
    if coded.all() and len(jumps):
        before, after = stamps[jumps[0] : jumps[0] + 2].tolist()
        example = f"{after // 10_000}-{after // 100 % 100:02}-{after % 100:02}" if has_days else "2027-01-04"
        raise InputError(
            f"{periods.cite(int(jumps[0]) + 1)} follows {before}, like a date written as a number. As "
            f"numbers they are {after - before:,} periods apart. Save the column as dates or as text such "
            f"as {example}, or number the periods without gaps."
        )
