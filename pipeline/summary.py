"""What a committed run came to."""

from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Reason:
    """One kind of trouble: how many items have it, and one of them in full."""

    status: str
    count: int
    sku: str | None
    location: str | None
    text: str


@dataclass(frozen=True)
class Comparison:
    """A sweep's `summary` table, cut to what a person can read."""

    scenarios: int
    rows: list[dict[str, Any]]
    """The base first. Samples are not among them."""
    omitted: int
    samples: dict[str, Any] | None
    """Their `count`, the most items `left_out` in one, and the quantiles of their cost."""


@dataclass(frozen=True)
class Summary:
    """The headline of a run's record."""

    run_id: str
    out: str
    calendar: str
    """In words, such as "52 weeks from 2027-01-04"."""
    counts: dict[str, int]
    """Items by status, with every status present."""
    totals: dict[str, float]
    """`total_cost`, `setup_cost`, `purchase_cost`, `holding_cost`, `shortage_cost` and `orders`."""
    reasons: list[Reason]
    """The commonest first."""
    warnings: list[str]
    seconds: dict[str, float]
    """By stage."""
    cluster: str
    """In words, such as "2 local workers"."""
    comparison: Comparison | None = None
    """For a sweep, where the counts and totals above are those of the base."""
