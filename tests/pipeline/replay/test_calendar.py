"""A replay runs over whole weeks or months, wherever the start and the history fall."""

import datetime
import re

import pytest

from lotwise.pipeline.errors import InputError
from tests.support.planner import series
from tests.support.replays import Replay

MONTHS = [datetime.date(2026, month, 1) for month in range(1, 10)]
DAYS = [datetime.date(2026, 1, 5) + datetime.timedelta(day) for day in range(238)]


def daily(start, bucket, days=DAYS):
    return Replay(series("A", [10] * len(days), days), start=start, bucket=bucket, forecast="smooth")


@pytest.mark.parametrize(("bucket", "demands"), [("month", [300, 310]), ("week", [70, 70])])
def test_a_start_that_cuts_a_period_is_refused_with_two_that_do_not(bucket, demands):
    with pytest.raises(InputError, match=f"runs over whole {bucket}s") as caught:
        daily("2026-06-17", bucket)
    _, *starts = re.findall(r"--start (\S+?),? ", str(caught.value))
    replays = [daily(start, bucket) for start in starts]
    assert [replay.column("demand")[0] for replay in replays] == demands
    assert not any("is inside" in replay.warnings for replay in replays)


def test_a_start_between_monthly_rows_says_where_the_replay_begins():
    replay = Replay(series("A", [300] * 9, MONTHS), start="2026-06-15")
    assert replay.column("period") == MONTHS[6:]
    assert "begins with the whole month dated 2026-07-01" in replay.warnings


def test_a_first_week_of_history_that_lacks_days_does_not_lower_the_forecast():
    assert set(daily("2026-03-02", "week", DAYS[6:]).column("forecast")) == {70}
