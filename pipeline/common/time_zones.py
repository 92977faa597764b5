"""Finds a time zone by a name that a user or a file gave."""

import re
import zoneinfo

_NAME = re.compile(r"[A-Za-z][\w+-]*(/[A-Za-z][\w+-]*){0,3}", re.ASCII)
"""`zoneinfo` imports each part of a name as a package, and fails in many ways on other text."""


def find_zone(name: str) -> zoneinfo.ZoneInfo | None:
    """Return the zone with a name such as Europe/Athens, or None if there is none."""
    try:
        return zoneinfo.ZoneInfo(name) if _NAME.fullmatch(name) else None
    except (KeyError, ValueError, OSError):
        return None
