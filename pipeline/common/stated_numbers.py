"""Reads the number that a setting gives for a parameter."""

from ...solver.model.parameters import RATE, SHARE, Domain


def stated_number(value: float | str, domain: Domain | None) -> float:
    """Convert as `float` does. A share may also be a percentage, as in the input tables.

    >>> stated_number("95%", SHARE)
    0.95
    """
    if domain in (RATE, SHARE) and isinstance(value, str) and value.rstrip().endswith("%"):
        return float(value.rstrip().removesuffix("%")) / 100
    return float(value)
