"""Periods that are timestamps, and above all local midnights that were written in UTC."""

import datetime
import re
import zoneinfo

import pyarrow as pa
import pytest

from tests.support.command import lotwise
from tests.support.planner import Planner, every, write

MONDAYS = every(7, "2027-03-08", 5)
"""Summer time begins among them, in Europe and in America."""
FORMS = {
    "zoned": lambda times: pa.array(times, pa.timestamp("us", "UTC")),
    "naive": lambda times: pa.array(times, pa.timestamp("ms")),
    "int96": lambda times: pa.array(times, pa.timestamp("ns")),
    "text": lambda times: pa.array([f"{time:%Y-%m-%dT%H:%M:%S}.000Z" for time in times]),
    "csv": lambda times: [f"{time:%Y-%m-%d %H:%M:%S}+00" for time in times],
}


def save(planner: Planner, form: str, times: list[datetime.datetime]) -> None:
    periods = FORMS[form]([time.astimezone(datetime.UTC) for time in times])
    if form == "csv":
        planner.input.mkdir()
        rows = (f"A,{period},{k + 1}\n" for k, period in enumerate(periods))
        (planner.input / "demand.csv").write_text("sku,period,demand\n" + "".join(rows))
    else:
        table = {"sku": ["A"] * len(times), "period": periods, "demand": range(1, len(times) + 1)}
        write(planner.input / "demand.parquet", table, use_deprecated_int96_timestamps=form == "int96")


def midnights(zone: str) -> list[datetime.datetime]:
    return [datetime.datetime.combine(day, datetime.time(), zoneinfo.ZoneInfo(zone)) for day in MONDAYS]


@pytest.mark.parametrize(
    ("form", "zone"),
    [(form, "Europe/Berlin") for form in FORMS]
    + [("zoned", zone) for zone in ("Europe/London", "Asia/Kolkata", "America/New_York")],
)
def test_another_zones_midnight_asks_for_the_zone_and_the_example_works(planner: Planner, form, zone):
    save(planner, form, midnights(zone))
    assert re.search(r"as in --timezone (\S+)\.", planner.refusal())[1] == zone
    result = planner.plan(timezone=zone)
    assert (result.column("period"), result.column("demand")) == (MONDAYS, [1, 2, 3, 4, 5])


@pytest.mark.parametrize("form", ["zoned", "int96", "csv"])
def test_a_bucket_does_not_hide_the_question(planner: Planner, form):
    save(planner, form, midnights("Europe/Berlin"))
    assert "give --timezone UTC" in planner.refusal(bucket="week")
    assert planner.plan(bucket="week", timezone="Europe/Berlin").column("period") == MONDAYS
    assert planner.plan(bucket="week", timezone="UTC").column("period") == every(7, "2027-03-07", 5)


@pytest.mark.parametrize("form", FORMS)
def test_midnight_in_utc_is_a_date_whatever_the_zone_of_the_schedule(planner: Planner, form):
    save(planner, form, midnights("UTC"))
    assert planner.plan(timezone="America/New_York").column("period") == MONDAYS
    assert planner.plan(timezone="America/New_York", bucket="week").column("period") == MONDAYS


@pytest.mark.parametrize(
    ("form", "demand"), [("zoned", [1, 5]), ("int96", [1, 5]), ("csv", [1, 5]), ("naive", [3, 3])]
)
def test_times_of_day_are_summed_by_the_local_date(planner: Planner, form, demand):
    noon = datetime.datetime(2027, 1, 4, 12, 7, tzinfo=datetime.UTC)
    save(planner, form, [noon + datetime.timedelta(hours=hours) for hours in (0, 11, 20)])
    assert "--bucket day" in planner.refusal(timezone="Europe/Berlin")
    assert planner.plan(bucket="day", timezone="Europe/Berlin").column("demand") == demand
    assert planner.plan(bucket="day").column("demand") == [3, 3]


def test_a_timestamp_in_another_zone_keeps_its_own_date(planner: Planner):
    periods = pa.array(midnights("Asia/Tokyo"), pa.timestamp("us", "Asia/Tokyo"))
    demand = {"sku": ["A"] * 5, "period": periods, "demand": [1] * 5}
    assert planner.plan(demand, timezone="America/New_York").column("period") == MONDAYS


def test_nanoseconds_need_no_pandas(tmp_path):
    """The command runs without pandas, and Arrow then refuses to give Python such a timestamp."""
    times = pa.array([1_799_056_800_123_456_789], pa.timestamp("ns"))
    write(tmp_path / "in" / "demand.parquet", {"sku": ["A"], "period": times, "demand": [1]})
    write(tmp_path / "closed.parquet", {"date": MONDAYS[:1], "loaded_at": times})
    check = ("check", tmp_path / "in", "--set", "holding_cost=1", "--set", "setup_cost=1")
    assert "period 2027-01-04 10:00:00.123456 has a time of day" in lotwise(*check).stderr
    assert lotwise(*check, "--bucket", "workday", "--holidays", tmp_path / "closed.parquet").status == 0
