"""Takes the date of a timestamp. Spark and most warehouses write a local midnight as a time in UTC."""

import datetime
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...common.time_zones import find_zone
from ...errors import InputError
from ...options import option
from . import periods

_UTC_NAMES = ("UTC", "Etc/UTC", "GMT", "Etc/GMT", "Z", "+00:00", "-00:00", "+0000", "+00")
_ISO_TIME = r"^\d{4}-\d\d-\d\d[T ]\d\d:\d\d(:\d\d([.,]\d+)?)?"
_IN_UTC = r" ?(Z|UTC|[+-]00(:?00)?)$"
_HOUR = 3600
_EPOCH = datetime.datetime(1970, 1, 1, tzinfo=datetime.UTC)
_KNOWN_SECONDS = (0, 250 * 10**9)
"""Offsets are looked up between 1970 and about the year 9890, as Python's dates end soon after."""
_EARLIEST_EASTERN_MIDNIGHT = 10 * _HOUR
"""Midnight in a zone to the west of UTC comes no later in the day than this, and so has the right date."""
_EXAMPLE_ZONES = (
    "Europe/Berlin Europe/London Europe/Athens Europe/Istanbul Asia/Dubai Asia/Karachi Asia/Kolkata "
    "Asia/Bangkok Asia/Shanghai Asia/Tokyo Australia/Sydney Pacific/Auckland America/Sao_Paulo "
    "America/New_York America/Chicago America/Denver America/Los_Angeles"
)


@dataclass(frozen=True)
class TimeRules:
    """Says how periods with a time of day are read."""

    are_summed: bool = False
    """Whether any time of day is allowed. Otherwise only a midnight is."""
    zone: str | None = None
    is_utc: bool = False
    """Whether timestamps that state no zone are known to be in UTC, as Spark's INT96 are."""

    def days(self, file: str, values: pa.Array) -> pa.Array:
        """Return the dates of timestamps. Those that are all midnight as they stand are taken for dates."""
        if self.is_utc and values.type.tz is None:
            values = values.cast(pa.timestamp(values.type.unit, "UTC"))
        local = _wall_clock(values, values.type.tz)
        if not _is_midnight(local):
            local = self._in_zone(file, values, local)
        days = pc.floor_temporal(local, unit="day")
        if not self.are_summed and len(timed := values.filter(pc.not_equal(local, days))):
            where = f" in {self.zone}" if self.zone and values.type.tz in _UTC_NAMES else ""
            raise InputError(
                f"{file}: period {to_microseconds(timed)[0]} has a time of day{where}. Save periods as "
                f"dates, or sum them with {periods.any_bucket()}."
            )
        return days.cast(pa.date32())

    def without_times(self, file: str, words: pa.Array) -> pa.Array:
        """Return periods that are written as text without their times of day, where those are allowed."""
        if pc.any(pc.match_substring_regex(words, _ISO_TIME)).as_py():
            for ending, zone in ((_IN_UTC, "UTC"), ("$", None)):
                is_timed = pc.match_substring_regex(words, _ISO_TIME + ending).fill_null(False)
                seconds = pc.replace_substring_regex(words.filter(is_timed), _IN_UTC, "")
                try:
                    values = pc.utf8_slice_codeunits(seconds, 0, 19).cast(pa.timestamp("s"))
                except pa.ArrowInvalid:
                    continue  # Reading the cell names it.
                values = values.cast(pa.timestamp("s", zone))
                local = _wall_clock(values, zone)
                if not _is_midnight(local) and (moved := self._in_zone(file, values, local)) is not local:
                    words = pc.replace_with_mask(words, is_timed, moved.cast(words.type))
        return periods.without_times(words, self.are_summed)

    def _in_zone(self, file: str, values: pa.Array, local: pa.Array) -> pa.Array:
        """Return the time on the user's clock, for timestamps that are in UTC. Otherwise return `local`."""
        stated = values.type.tz
        if stated is not None and stated not in _UTC_NAMES:
            return local
        converted = local if self.zone is None else _wall_clock(values, self.zone)
        if _is_midnight(converted):
            return converted
        if not self.are_summed or (stated is not None and self.zone is None):
            self._refuse_midnights(file, values, local)
        return local if stated is None else converted  # A time with no zone is local, unless shown otherwise.

    def _refuse_midnights(self, file: str, values: pa.Array, local: pa.Array) -> None:
        """Ask for the zone if the timestamps share one time of day, give or take summer time."""
        since = pc.subtract(local, pc.floor_temporal(local, unit="day")).unique().drop_null()
        if len(since) > 2:
            return
        times = sorted(each.total_seconds() for each in since.cast(pa.duration("us"), safe=False).to_pylist())
        is_shared = times[-1] - times[0] in (0, _HOUR, 23 * _HOUR) and not any(t % 900 for t in times)
        if not is_shared or (self.are_summed and times[-1] <= _EARLIEST_EASTERN_MIDNIGHT):
            return
        zone = next((z for z in _EXAMPLE_ZONES.split() if _is_midnight(_wall_clock(values, z))), None)
        if zone is None and values.type.tz is None:
            return
        example = f", as in {option('timezone', zone)}" if zone else f" with {option('timezone')}"
        as_written = option("timezone", "UTC") + ("" if self.are_summed else f" and {periods.any_bucket()}")
        timed = values.filter(pc.not_equal(local, pc.floor_temporal(local, unit="day")))
        raise InputError(
            f"{file}: period {to_microseconds(timed)[0]} has a time of day that looks like midnight in "
            f"another time zone, written in UTC. Give the zone of your dates{example}. To take the dates as "
            f"they are written, give {as_written}."
        )


def to_microseconds(values: pa.Array) -> pa.Array:
    """Drop the nanoseconds of timestamps, which Python can hold only with pandas. Other types are kept."""
    if pa.types.is_timestamp(values.type) and values.type.unit == "ns":
        return values.cast(pa.timestamp("us", values.type.tz), safe=False)
    return values


def _wall_clock(values: pa.Array, zone: str | None) -> pa.Array:
    """Return the time that clocks in a zone show. Timestamps with no zone count as UTC."""
    in_utc = values.cast(pa.timestamp(values.type.unit))
    if zone is None or zone in _UTC_NAMES:
        return in_utc
    if zone[0] in "+-":
        return pc.local_timestamp(values)
    # Arrow's own time zones need a database that Windows may lack. Clocks change on a quarter of an hour.
    quarters = pc.floor_temporal(in_utc, 15, "minute").cast(pa.timestamp("s")).dictionary_encode()
    seconds = np.clip(quarters.dictionary.cast(pa.int64()).to_numpy(), *_KNOWN_SECONDS).tolist()
    if (rules := find_zone(zone)) is None:
        raise pa.ArrowInvalid(f"the time zone {zone} is not known")
    offsets = [(_EPOCH + datetime.timedelta(seconds=s)).astimezone(rules).utcoffset() for s in seconds]
    return pc.add(in_utc, pa.array(offsets, pa.duration("s")).take(quarters.indices))


def _is_midnight(local: pa.Array) -> bool:
    return not pc.any(pc.not_equal(local, pc.floor_temporal(local, unit="day"))).as_py()
