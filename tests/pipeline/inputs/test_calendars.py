"""The run's calendar: what is inferred, what is cut and what is refused."""

import datetime
from typing import Any

import pytest

from tests.support.planner import Planner, dates, every, series

MONDAYS = every(7, "2027-01-04", 8)
MONTH_STARTS = dates("2027-01-01 2027-02-01 2027-03-01 2027-04-01")
MONTH_ENDS = dates("2027-12-31 2028-01-31 2028-02-29 2028-03-31 2028-04-30")


@pytest.mark.parametrize(
    ("periods", "words"),
    [
        ([-1, 0, 1, 2], "4 periods from -1"),
        ([202701, 202702, 202703, 202704], "4 periods from 202701"),
        (every(1, "2027-02-26", 5), "5 days from 2027-02-26"),
        (MONDAYS, "8 weeks from 2027-01-04"),
        (every(7, "2026-12-20", 4), "4 weeks from 2026-12-20"),
        (MONTH_STARTS, "4 months from 2027-01-01"),
        (MONTH_ENDS, "5 months from 2027-12-31"),
        (dates("2027-01-30 2027-02-28 2027-03-30 2027-04-30"), "4 months from 2027-01-30"),
    ],
)
def test_a_missing_period_has_no_demand(planner: Planner, periods: list[Any], words: str) -> None:
    stated = [period for t, period in enumerate(periods) if t != 2]
    result = planner.plan(series("A", [5] * len(stated), stated) + series("B", [1], periods[1:2]))
    assert (result.summary.calendar, result.warnings) == (words, "")
    assert result.column("period") == result.column("period", "B") == periods
    assert result.column("order_qty") == [0 if t == 2 else 5 for t in range(len(periods))]


def test_working_days_are_daily(planner: Planner) -> None:
    days = [day for day in every(1, "2027-01-04", 19) if day.weekday() < 5]
    assert planner.plan(series("A", [1] * 15, days)).summary.calendar == "19 days from 2027-01-04"


def test_one_date_is_one_period(planner: Planner) -> None:
    assert planner.plan(series("A", [3], MONDAYS[:1])).column("period") == MONDAYS[:1]


@pytest.mark.parametrize(
    ("bucket", "periods", "demand"),
    [
        ("week", dates("2027-01-25 2027-02-01 2027-02-08"), [3, 7, 2]),
        ("month", dates("2027-01-01 2027-02-01"), [3, 9]),
    ],
)
def test_a_bucket_sums_finer_dates(
    planner: Planner, bucket: str, periods: list[Any], demand: list[int]
) -> None:
    result = planner.plan(series("A", [1] * 12, every(1, "2027-01-29", 12)), bucket=bucket)
    assert (result.column("period"), result.column("demand"), result.warnings) == (periods, demand, "")


def test_a_start_inside_a_bucket_leaves_out_its_earlier_days(planner: Planner) -> None:
    result = planner.plan(
        series("A", [1] * 14, every(1, "2027-01-04", 14)), bucket="week", start="2027-01-06"
    )
    assert (result.column("period"), result.column("demand")) == (dates("2027-01-06 2027-01-11"), [5, 7])


@pytest.mark.parametrize(
    ("periods", "start"),
    [
        ([1, 2, 3, 4], "2"),
        (MONDAYS, "2027-01-11"),
        (MONDAYS, "2027-01-05"),
        (every(7, "2027-01-03", 4), "2027-01-04"),
        (MONTH_STARTS, "2027-01-15"),
        (MONTH_ENDS, "2028-01-01"),
    ],
)
def test_rows_before_the_start_are_history(planner: Planner, periods: list[Any], start: str) -> None:
    result = planner.plan(series("A", range(1, len(periods) + 1), periods), start=start, periods=2)
    assert (result.column("period"), result.column("order_qty")) == (periods[1:3], [2, 3])


def test_a_calendar_wider_than_the_demand_is_reported(planner: Planner) -> None:
    result = planner.plan(series("A", [4, 5], [3, 4]), start=1, periods=7)
    assert result.column("demand") == [0, 0, 4, 5, 0, 0, 0]
    assert "last 3 periods" in result.warnings
    assert "after 2 empty periods" in result.warnings


def test_an_item_has_its_own_horizon(planner: Planner) -> None:
    items = {"sku": ["A", "B"], "periods": [2, 9]}
    result = planner.plan(series("A", [1, 2, 3]) + series("B", [1, 2, 3]), items)
    assert (result.column("order_qty"), result.column("order_qty", "B")) == ([1, 2], [1, 2, 3])


@pytest.mark.parametrize(
    ("past_due", "receipts", "words"),
    [("drop", [1, 0], "left out"), ("first", [7, 0], "counted in the first")],
)
def test_past_due_receipts(planner: Planner, past_due: str, receipts: list[int], words: str) -> None:
    demand = series("A", [50, 50, 10, 10], receipts=[2, 4, 1, None], capacity=[0, 1, None, None])
    result = planner.plan(demand, start=3, past_due=past_due)
    assert (result.column("receipts"), result.column("order_qty")) == (receipts, [10 - receipts[0], 10])
    (warning,) = result.summary.warnings
    assert "2 receipts" in warning
    assert words in warning


@pytest.mark.parametrize(
    "periods",
    [
        every(14, "2027-01-04", 5),
        dates("2027-01-01 2027-04-01 2027-07-01"),
        dates("2027-02-01 2027-03-01"),
        every(2, "2027-01-04", 6),
        MONDAYS + every(7, "2027-01-03", 8),
    ],
    ids=["fortnights", "quarters", "a month or four weeks", "every other day", "Mondays and Sundays"],
)
def test_unclear_dates_need_a_bucket(planner: Planner, periods: list[datetime.date]) -> None:
    message = planner.refusal(series("A", [1] * len(periods), periods))
    assert "demand.parquet" in message
    assert "--bucket" in message
    assert sum(planner.plan(bucket="week").column("demand")) == len(periods)


def test_receipts_on_any_day_do_not_make_a_weekly_forecast_daily(planner: Planner) -> None:
    forecast = [row for k in range(20) for row in series(f"S{k}", [5] * 4, MONDAYS[:4])]
    receipts = series("S0", [None] * 20, every(1, "2027-01-05", 20), receipts=1)
    assert "2027-01-05 (1 row) is out of step with the weekly dates" in planner.refusal(forecast + receipts)


def test_daily_history_does_not_make_a_weekly_forecast_daily(planner: Planner) -> None:
    demand = series("A", [1] * 120, every(1, "2026-09-01", 120)) + series("A", [7] * 8, MONDAYS)
    assert planner.plan(demand, start="2027-01-04").column("demand") == [7] * 8
    assert planner.plan(start="2027-01-04", bucket="week").column("demand") == [7] * 8


@pytest.mark.parametrize(
    "typos", ["2207-01-05", "2207-01-06", "1927-01-03", "2307-01-07 2207-01-05 2127-01-06"]
)
def test_a_mistyped_year_is_named(planner: Planner, typos: str) -> None:
    periods = MONDAYS + dates(typos)
    message = planner.refusal(series("A", [1] * len(periods), periods))
    assert f"demand.parquet: period {typos[:10]} (1 row) lies far from the others" in message
    assert planner.plan(start="2027-01-04", periods=8).column("period") == MONDAYS


@pytest.mark.parametrize(
    ("periods", "flags", "words"),
    [
        ([1, 2, 3, 4000], {}, "period 4000"),
        ([202751, 202752, 202801], {}, "date written as a number"),
        ([20270104, 20270111, 20270118], {}, "date written as a number"),
        ([20271230, 20271231, 20280101], {"periods": 3}, "date written as a number"),
        ([20260131, 20260228], {"start": "2026-01-31"}, "as text such as 2026-02-28"),
        ([20260131, 20260228], {"bucket": "month"}, "they are 97 periods apart"),
        (range(0, 30_000, 500), {}, "limit of 20,000"),
        ([1, 2], {"bucket": "week"}, "--bucket needs dates"),
        ([1, 2], {"start": "2027-01-04"}, "a whole number"),
        ([1, 2], {"start": 3}, "after the last period"),
        ([5, 6], {"start": 1, "periods": 2}, "Start later"),
        (MONDAYS, {"start": "4/1/2027"}, "a date such as"),
        (MONDAYS, {"start": "1927-01-04"}, "far after --start 1927-01-04"),
        (MONDAYS + dates("2207-01-05"), {"start": "2028-01-03", "bucket": "week"}, "2207-01-05"),
    ],
)
def test_an_unusable_calendar(planner: Planner, periods: Any, flags: dict[str, Any], words: str) -> None:
    assert words in planner.refusal(series("A", [1] * len(periods), periods), **flags)


@pytest.mark.parametrize(
    ("typo", "words", "flags"),
    [
        ("2026-04-01", "9 periods before", {"start": "2026-04-01"}),
        ("2028-07-01", "7 periods after", {"periods": 19}),
    ],
)
def test_a_year_that_is_out_by_one_is_named(
    planner: Planner, typo: str, words: str, flags: dict[str, Any]
) -> None:
    periods = [datetime.date(2027, month, 1) for month in range(1, 13)] + dates(typo)
    assert (
        f"period {typo} (1 row) lies {words} the rest"
        in planner.plan(series("A", [1] * 13, periods)).warnings
    )
    assert not planner.plan(**flags).warnings


def test_sparse_demand_is_not_taken_for_a_mistyped_period(planner: Planner) -> None:
    assert not planner.plan(series("A", [1] * 7, [1, 9, 12, 13, 19, 22, 33])).warnings


def test_one_dates_rule_does_not_pass_for_its_buckets(planner: Planner) -> None:
    days, week = every(1, "2027-01-04", 7), [1] * 7
    demand = series("A", week, days, firm_order=[50, None, None, 50, None, None, None])
    demand += series("B", week, days, capacity=[None] * 5 + [0, 0])
    demand += series("C", week, days, firm_order=[None, 100, *[None] * 5])
    demand += series("D", week, days, capacity=0) + series("D", [1], days[:1])
    demand += series("E", [1], days[:1], capacity=0) + series("E", [None], days[3:4], receipts=1)
    result = planner.plan(demand, bucket="week")
    assert result.costs["status"].to_pylist() == ["invalid", "invalid", "optimal", "short", "optimal"]
    assert "has a firm_order on several dates of period 2027-01-04" in result.item("A")["reason"]
    assert "has capacity 0 on only some dates of period 2027-01-04" in result.item("B")["reason"]
