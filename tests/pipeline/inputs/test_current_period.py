"""Where a plan starts: inside a period, after overdue receipts, and after history of another kind."""

import pytest

from tests.support.planner import Planner, dates, every, series

MONDAYS = every(7, "2027-01-04", 4)
SUNDAYS = every(7, "2027-01-03", 4)
MONTH_STARTS = dates("2027-01-01 2027-02-01 2027-03-01")
MONTH_ENDS = dates("2027-01-31 2027-02-28 2027-03-31")


@pytest.mark.parametrize(
    ("periods", "start", "left"), [(MONTH_STARTS, "2027-01-04", 28 / 31), (SUNDAYS[:3], "2027-01-06", 4 / 7)]
)
def test_a_period_that_has_begun_is_dropped_with_a_warning_whose_remedies_work(
    planner: Planner, periods, start, left
):
    dropped = planner.plan(series("A", [2170, 5, 6], periods, receipts=[9, None, None]), start=start)
    assert (dropped.column("period"), dropped.column("demand")) == (periods[1:], [5, 6])
    assert "2,170 units in the period in progress" in dropped.warnings
    for rule, share in (("prorate", left), ("whole", 1)):
        assert f"--current-period {rule}" in dropped.warnings
        result = planner.plan(start=start, current_period=rule)
        assert (result.column("period"), result.warnings) == (dates(start) + periods[1:], "")
        assert result.column("order_qty") == pytest.approx([2170 * share - 9, 5, 6])
        assert result.column("arrival_period")[0] == dates(start)[0]
        assert result.summary.calendar.endswith(f"from {start}")


def test_a_month_that_is_dated_at_its_end_can_be_prorated(planner: Planner):
    kept = planner.plan(series("A", [310, 5, 6], MONTH_ENDS), start="2027-01-04")
    assert kept.column("demand") == [310, 5, 6]
    assert "all 310 units of the month in progress" in kept.warnings
    for rule, first in (("prorate", 280), ("whole", 310)):
        result = planner.plan(start="2027-01-04", current_period=rule)
        assert (result.column("demand"), result.warnings) == ([first, 5, 6], "")


@pytest.mark.parametrize("rule", ["drop", "prorate", "whole"])
@pytest.mark.parametrize(("periods", "start"), [(MONTH_STARTS, "2027-02-01"), (MONDAYS[:3], "2027-01-11")])
def test_a_start_on_a_periods_first_day_cuts_nothing(planner: Planner, rule, periods, start):
    result = planner.plan(series("A", [4, 5, 6], periods), start=start, current_period=rule)
    assert (result.column("period"), result.column("demand"), result.warnings) == (periods[1:], [5, 6], "")


@pytest.mark.parametrize(
    ("demand", "bucket", "start", "firsts"),
    [
        (series("A", range(1, 15), every(1, "2027-01-04", 14)), "week", "2027-01-06", [25, 25, 28]),
        (series("A", [70] * 8, every(7, "2027-01-04", 8)), "month", "2027-01-13", [140, 190, 280]),
        (series("A", [7] * 8, MONDAYS + every(7, "2027-01-10", 4)), "week", "2027-01-06", [7, 10, 14]),
        (
            series("A", [310, 5, 6], MONTH_STARTS)
            + series("A", [None] * 3, dates("2027-01-02 2027-02-10 2027-02-11"), receipts=1),
            "month",
            "2027-01-04",
            [0, 280, 310],
        ),
    ],
    ids=["days in weeks", "weeks in months", "two weekdays", "months with receipts on any day"],
)
def test_summed_dates_under_each_rule(planner: Planner, demand, bucket, start, firsts):
    for rule, first in zip(("drop", "prorate", "whole"), firsts, strict=True):
        result = planner.plan(demand, bucket=bucket, start=start, current_period=rule)
        assert (result.column("period")[0], result.column("demand")[0]) == (dates(start)[0], first), rule
        assert result.column("receipts")[0] == 0


def test_an_order_late_in_the_first_period_is_not_promised_early_in_silence(planner: Planner):
    items = {"sku": ["A"], "lead_time": [1], "on_hand": [40]}
    result = planner.plan(
        series("A", [310, 5, 6], MONTH_STARTS), items, start="2027-01-28", current_period="prorate"
    )
    assert result.column("order_qty") == [5, 6, 0]
    assert "1 order on the start date" in result.warnings
    assert "as if placed on 2027-01-01, 27 days earlier" in result.warnings


def test_the_last_period_can_be_the_current_one(planner: Planner):
    result = planner.plan(
        series("A", [1, 2, 310], MONTH_STARTS), start="2027-03-04", current_period="prorate"
    )
    assert result.column("demand") == [280]


def test_numbered_periods_have_no_current_one(planner: Planner):
    assert "--current-period needs dates" in planner.refusal(series("A", [1, 2]), current_period="whole")


@pytest.mark.parametrize("bucket", [None, "week"])
def test_history_on_another_weekday_does_not_decide_the_weeks(planner: Planner, bucket):
    demand = series("A", [9] * 4, every(7, "2026-12-12", 4)) + series("A", [1, 2, 3, 4], SUNDAYS)
    result = planner.plan(demand, start="2027-01-03", bucket=bucket)
    assert (result.column("period"), result.column("demand"), result.warnings) == (SUNDAYS, [1, 2, 3, 4], "")


def test_rows_after_the_last_period_do_not_decide_the_calendar(planner: Planner):
    demand = series("A", [1, 2, 3, 4], SUNDAYS) + series(
        "A", [9] * 3, dates("2027-02-01 2027-03-01 2027-04-01")
    )
    result = planner.plan(demand, periods=4)
    assert (result.column("period"), result.column("demand")) == (SUNDAYS, [1, 2, 3, 4])


def test_history_decides_if_one_date_is_left(planner: Planner):
    result = planner.plan(series("A", [1, 2, 3, 4], MONDAYS), start="2027-01-25")
    assert result.summary.calendar == "1 week from 2027-01-25"


@pytest.mark.parametrize(
    ("due", "stated"), [("2026-12-28", 0), ("2026-12-28", None), ("2026-12-30", 0), ("2019-03-05", None)]
)
def test_an_overdue_receipt_does_not_move_the_calendar(planner: Planner, due, stated):
    forecast = series("A", [10] * 4, MONDAYS) + series("B", [10] * 4, MONDAYS)
    result = planner.plan(forecast + series("A", [stated], dates(due), receipts=4))
    assert (result.column("period"), result.column("order_qty")) == (MONDAYS, [10] * 4)
    assert f"period {due} (1 row) holds nothing but receipts" in result.warnings
    assert "--past-due first" in result.warnings
    assert planner.plan(past_due="first").column("order_qty") == [6, 10, 10, 10]


def test_an_early_receipt_that_is_not_overdue_is_planned_with_the_start_in_its_warning(planner: Planner):
    demand = series("A", [None, 10, 10, 10], MONDAYS, receipts=[4, None, None, None])
    assert "If they are not yet due, give --start 2027-01-04" in planner.plan(demand).warnings
    result = planner.plan(start="2027-01-04")
    assert result.column("order_qty") == [0, 6, 10, 10]
    assert "receipts" not in result.warnings


@pytest.mark.parametrize("periods", [MONDAYS, [1, 2, 3, 4]])
def test_a_first_period_that_the_forecast_lists_is_kept_with_a_warning(planner: Planner, periods):
    result = planner.plan(series("A", [0, 10, 10, 10], periods, receipts=[4, 0, 0, 0]))
    assert result.column("period") == periods
    assert f"give --start {periods[1]} with --past-due first" in result.warnings
    assert planner.plan(start=periods[1], past_due="first").column("order_qty") == [6, 10, 10]


@pytest.mark.parametrize("stray", [{"demand": 1}, {"demand": None, "receipts": 1}])
def test_summing_a_stray_date_keeps_the_forecasts_weekday(planner: Planner, stray):
    demand = [*series("A", [10] * 4, SUNDAYS), {"sku": "A", "period": dates("2027-01-13")[0], **stray}]
    assert "out of step with the weekly dates" in planner.refusal(demand)
    result = planner.plan(bucket="week")
    assert result.column("period") == SUNDAYS
    assert result.column("order_qty") == [10, 11 if stray["demand"] else 9, 10, 10]


@pytest.mark.parametrize(
    ("periods", "flags", "words", "remedy", "planned"),
    [
        ([1, 2], {"bucket": "week"}, "Remove it", {}, [1, 2]),
        ([1, 2], {"start": 3}, "Start earlier", {"start": 2}, [2]),
        ([5, 6], {"start": 1, "periods": 2}, "Start later", {"start": 5, "periods": 2}, [5, 6]),
        ([1, 2, 3, 4000], {}, "--start and --periods", {"start": 1, "periods": 3}, [1, 2, 3]),
        (range(0, 30_000, 500), {}, "Cut it with", {"start": 500, "periods": 2}, [500, 501]),
        (MONDAYS, {"start": "4/1/2027"}, "such as 2027-01-04", {"start": "2027-01-04"}, MONDAYS),
        (MONTH_STARTS[1:], {}, "--bucket day, week or month", {"bucket": "month"}, MONTH_STARTS[1:]),
    ],
)
def test_the_remedy_of_a_refused_calendar_works(planner: Planner, periods, flags, words, remedy, planned):
    assert words in planner.refusal(series("A", [3] * len(periods), periods), **flags)
    result = planner.plan(**remedy)
    assert result.column("period") == planned
    assert result.column("order_qty") == [3 * (period in periods) for period in planned]
