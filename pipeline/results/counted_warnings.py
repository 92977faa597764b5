"""Warnings about the input that each task counts, and that are added up and worded once for the run."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Self, SupportsFloat, SupportsInt

from ..common.plurals import inflected
from ..options import option

_LONGEST_EXAMPLE = 100
SET_OFFERED, SET_TAKEN = "set_offered:", "set_taken:"
"""With a parameter's name, these kinds count the items that `set` was given for, and those that took it."""


class Occurrences(NamedTuple):
    """Holds how often one kind of warning applies."""

    times: int = 0
    example: tuple[str, str] | None = None
    """The first SKU and location in key order, so that it does not depend on how the work was split."""
    quantity: float = 0.0
    """The total of the units concerned, for a warning that has one."""
    details: Sequence[str] = ()
    """Words that hold for the whole run, which the message names as `{0}`, `{1}` and so on."""

    def worded(self, template: str) -> str:
        """Return the message. Its words agree with the count, or with the units if it gives no count."""
        units = inflected(f"{self.quantity:,.12g} [unit|units]", self.quantity)
        facts = {"count": self.times, "sku": self.example and self.example[0], "quantity": self.quantity}
        subject = self.times if "{count" in template else self.quantity
        return inflected(template, subject).format(*self.details, units=units, **facts)


@dataclass
class CountedWarnings:
    """Counts warnings by kind. The kinds are the keys of `_wordings`.

    >>> warnings = CountedWarnings()
    >>> warnings.add("empty_demand", 1000)
    >>> warnings.add("empty_demand", 200)
    >>> warnings.messages()
    ['demand: 1,200 empty cells were read as zero demand.']
    """

    kinds: dict[str, Occurrences] = field(default_factory=dict)

    def add(
        self,
        kind: str,
        count: SupportsInt,
        example: tuple[str, str] | None = None,
        quantity: SupportsFloat = 0.0,
        details: Sequence[str] = (),
    ) -> None:
        """Count a warning `count` more times. `example` is the first SKU and location that it concerns."""
        if not int(count):
            return
        known = self.kinds.get(kind, Occurrences())
        if example:
            example = example[0][:_LONGEST_EXAMPLE], example[1][:_LONGEST_EXAMPLE]
        first = min(filter(None, (known.example, example)), default=None)
        self.kinds[kind] = Occurrences(
            known.times + int(count), first, known.quantity + float(quantity), tuple(details)
        )

    def update(self, other: Self) -> None:
        """Add another task's counts to these."""
        for kind, occurrences in other.kinds.items():
            self.add(kind, *occurrences)

    def messages(self) -> list[str]:
        """Return a message for each kind that was counted, in a fixed order."""
        wordings = _wordings()
        order = list(wordings)
        worded = [each for each in self.kinds.items() if not each[0].startswith((SET_OFFERED, SET_TAKEN))]
        worded.sort(key=lambda each: order.index(each[0]))
        return [found.worded(wordings[kind]) for kind, found in worded] + self._unused_defaults()

    def _unused_defaults(self) -> list[str]:
        offered = (kind.removeprefix(SET_OFFERED) for kind in self.kinds if kind.startswith(SET_OFFERED))
        if not (names := sorted(name for name in offered if SET_TAKEN + name not in self.kinds)):
            return []
        return [
            f"{option('set')} {', '.join(names)} reaches no item, because the tables state a value for every "
            "item, even if it is 0. To use it, remove that column or empty its cells."
        ]

    def to_json(self) -> dict[str, Any]:
        return {kind: list(occurrences) for kind, occurrences in self.kinds.items()}

    @classmethod
    def from_json(cls, data: dict[str, Any]) -> Self:
        warnings = cls()
        for kind, occurrences in data.items():
            warnings.add(kind, *occurrences)
        return warnings


def _wordings() -> dict[str, str]:
    """Return each kind's message for `inflected`, with `{count}`, `{sku}`, `{quantity}` and `{units}`."""
    return {
        "empty_demand": "demand: {count:,} empty [cell was|cells were] read as zero demand.",
        "repeated_rows": "demand: {count:,} [row repeats|rows repeat] an item and period, and [was|were] "
        "added up.",
        "current_dropped": "demand: {units} in the period in progress [is|are] dated before the start, such "
        "as [that|those] of {sku!r}, and [was|were] left out. "
        f"{option('current_period', 'prorate')} plans the share of the days that are left, and "
        f"{option('current_period', 'whole')} plans all of them.",
        "current_whole": "demand: [the|all] {units} of the month in progress [was|were] planned, such as "
        "[that|those] of {sku!r}, as [it is|they are] dated after the start. "
        f"{option('current_period', 'prorate')} plans the share of the days that are left, and "
        f"{option('current_period', 'whole')} plans all of them without this warning.",
        "days_off": "demand: {count:,} [row|rows] with {units} [is|are] dated on [a day|days] off, such as "
        "one of {sku!r}, and [was|were] counted on the working day before. If you work on those days, name "
        f"them in {option('workdays')}.",
        "shortened_lead_times": "{count:,} [order|orders] on the start date, such as one for {sku!r}, "
        "[is|are] planned to arrive as if placed on {0}, {1} earlier, because lead times count whole "
        "periods. Confirm [its arrival date|their arrival dates] with the supplier.",
        "idle_orders": "{count:,} [order is|orders are] dated on a {0}, such as one for {sku!r}, though "
        "demand never is. To order on working days only, give {1}. lead_time then counts working days, and "
        "costs for each period are for each working day.",
        "fractional_orders": "{count:,} [item|items] with demand in whole units [has|have] orders that are "
        "not whole, such as {sku!r}, because of a computed safety stock or a prorated period. To order "
        "whole units, add {0}.",
        "fractional_in_group": "{count:,} [item|items] with demand in whole units [has|have] orders that "
        "are not whole, such as {sku!r}, to fit what [its|their] group shares. To order whole units, add "
        "{0}.",
        "idle_usage": "usage: {count:,} [item has|items have] a resource of which no item uses anything, "
        "such as {sku!r}, so its capacity limits nothing. Give per_order, per_unit, per_value or per_stock.",
        "unpriced_in_group": "{count:,} [item is|items are] ordered at no price, such as {sku!r}, so [it "
        "counts|they count] for nothing in per_value, min_order_value or free_from. Give [its|their] "
        "unit_cost.",
        "without_load": "{count:,} [item|items] on trucks [has|have] no unit_load, such as {sku!r}, so each "
        "unit takes 1 of truck_size. Give a unit's weight or volume, or 1 if truck_size counts units.",
        "past_due": "demand: {count:,} [receipt is|receipts are] dated before the start, and [was|were] "
        f"left out. {option('past_due', 'first')} counts [it|them] in the first period.",
        "past_due_counted": "demand: {count:,} [receipt|receipts] dated before the start [was|were] counted "
        "in the first period.",
        "late_receipts": "demand: {count:,} [receipt is|receipts are] dated after the last period, and "
        "[was|were] left out.",
        "orders_past_due": "open_orders: {count:,} [line|lines] for {units} [was|were] due before the "
        "start, such as one for {sku!r}, and [was|were] left out. "
        f"{option('past_due', 'first')} counts [it|them] in the first period.",
        "orders_past_due_counted": "open_orders: {count:,} [line|lines] for {units} [was|were] due before "
        "the start, such as one for {sku!r}, and [was|were] counted in the first period.",
        "late_orders": "open_orders: {count:,} [line is|lines are] due after the last period, and "
        "[was|were] left out.",
        "unused_orders": "open_orders: {count:,} [line is for an item that is|lines are for items that are] "
        "not in the demand table, such as {sku!r}. If such a key is misspelt, its item is planned without "
        "that order.",
        "orders_and_receipts": "open_orders: {count:,} [item has|items have] the same quantity due in the "
        "same period in the receipts of demand. Both were counted. If they are the same orders, remove the "
        "receipts.",
        "repeated_orders": "open_orders: {count:,} [line|lines] for {units} [repeats|repeat] another's "
        "item, order_id, due date and quantity, such as one for {sku!r}. All were counted. If a line was "
        "exported twice, remove one.",
        "several_suppliers": "items: {count:,} [item has|items have] rows that name different suppliers, "
        "such as {sku!r}, and [was|were] given none. Keep one supplier for each item.",
        "unlisted_items": "items: {count:,} [item|items] of the demand table [has|have] no row here, such "
        "as {sku!r}. [It takes|They take] "
        f"{option('set')} and defaults.",
        "case_twins": "{count:,} [key differs|keys differ] from another only in case, such as {sku}. They "
        "are kept apart. If they mean the same, write them alike in every table.",
        "repeated_items": "items: {count:,} [row repeats|rows repeat] an item. [The two|They] were read as "
        "one row, not added up.",
        "both_holding": "items: {count:,} [item has|items have] both holding_cost and holding_rate. The "
        "holding_cost was used.",
        "idle_service_level": "{count:,} [item has|items have] a service_level but no demand_sd, such as "
        "{sku!r}, so it changes nothing. For a safety stock, give demand_sd: the standard deviation of a "
        "period's forecast error.",
        "idle_change_cost": "{count:,} [item has|items have] a change_cost but no earlier plan, such as "
        "{sku!r}, so it changes nothing. Add "
        f"{option('previous', 'latest')}.",
        "idle_backlog_cost": "{count:,} [item has|items have] both lost_sale_cost and backlog_cost, such as "
        "{sku!r}. [Its|Their] unmet demand is lost. To backorder it, remove lost_sale_cost.",
        "zero_capacity": "items: {count:,} [row has|rows have] capacity 0, which allows no order. If 0 "
        f"means no limit, add {option('zero_means_none', True)}.",
        "placed_orders": f"{option('freeze')}: "
        "{count:,} frozen [order is now an open order|orders are now open orders] in receipts, wholly or in "
        "part. Those units were not ordered again.",
        "unfrozen_items": f"{option('freeze')}: "
        "{count:,} [item has|items have] no earlier plan for these periods, so nothing was frozen for "
        "[it|them].",
        "two_lead_times": "items: {count:,} [item has|items have] a lead_time that differs from [its|their] "
        "lead_time_days, such as {sku!r}. The lead_time was used, as periods. To use the days, remove "
        "lead_time.",
        "several_lead_times": "tiers: {count:,} [item has|items have] tiers with different lead times, such "
        "as {sku!r}. The longest was used for every order. To use another, state it in items.",
        "days_as_periods": "{count:,} [item has|items have] a lead time in days, such as {sku!r}, but the "
        "periods are numbers. Each day was taken for one period. If periods are longer, give "
        f"{option('periods_per_year')}, such as 52 for weeks.",
        "overlapping_prices": "tiers: {count:,} [item has|items have] two prices that are valid at once for "
        "one source and min_qty, such as {sku!r}. The cheaper was used. If one replaces the other, give the "
        "older a valid_to.",
        "no_valid_price": "tiers: {count:,} [item has|items have] periods with no valid price and no "
        "unit_cost, such as {sku!r}. Nothing can be ordered in those periods. Extend valid_to, or give "
        "unit_cost in items.",
        "rounding": "{count:,} [item has|items have] costs that differ so much in size that rounding could "
        "hide a cheaper plan, such as {sku!r}. The saving is at most {quantity:,.2f} in all. Lower the huge "
        "costs, or take out what every plan pays.",
        "replay_final_stock": "items: {count:,} [item has|items have] a final_stock, which a replay does "
        "not use.",
        "replay_free_shortages": "{count:,} [item runs|items run] out under some policy and [has|have] no "
        "cost for that, such as {sku!r}. A policy can then look cheap by running out. Compare the fill "
        f"rates, or give {option('set')} lost_sale_cost or backlog_cost.",
        "outside_tiers": "tiers: {count:,} [row is|rows are] dated outside the calendar, and [was|were] "
        "left out.",
        "unused_tiers": "tiers: {count:,} [row is for an item that is|rows are for items that are] not in "
        "the demand table, such as {sku!r}. If such a key is misspelt, its item is planned without these "
        "prices.",
        "unpriced_items": "tiers: {count:,} [item has|items have] tiers in some periods only and no "
        "unit_cost, so goods are free in the others. For a price that holds for several periods, give "
        "valid_from and valid_to in place of period.",
    }
