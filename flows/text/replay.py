"""Formats a replay's comparison for the terminal, the report and the Prefect artifact."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from ...pipeline.replay.settings import APART, LOTWISE, OWN_POLICIES
from .wording import counted, money

Row = dict[str, Any]
"""One row of a replay's `summary` table."""

MAX_ROWS = 40
MAX_VERDICTS = 12
FORECASTS = {
    "table": "the latest past forecast",
    "smooth": "a flat forecast from exponential smoothing",
    "actual": "the real demand, which is perfect foresight",
}

_BREACHES = {
    "min_order_value_breaches": ("purchase order", "below the supplier's minimum"),
    "capacity_breaches": ("load", "above a resource's capacity"),
    "order_days_breaches": ("purchase order", "outside the supplier's order days"),
}


class Verdict(NamedTuple):
    """Holds lotwise's result against one other scenario."""

    role: str
    """What the other is, such as "the best rule"."""
    ours: Row
    theirs: Row

    @property
    def is_clear(self) -> bool:
        """Whether the interval leaves out 0."""
        low, high = self.theirs["saving_low"], self.theirs["saving_high"]
        return low is not None and (low > 0 or high < 0)

    def __str__(self) -> str:
        return " ".join([self._saving(), *filter(None, map(broken_rules, (self.theirs, self.ours)))])

    def _saving(self) -> str:
        ours, theirs, saving = self.ours, self.theirs, self.theirs["saving"]
        opening = f"Against {self.role}, {theirs['scenario']}: {ours['scenario']}"
        if abs(saving) < 0.005:
            return f"{opening} costs the same."
        text = f"{opening} saves {money(saving)}" if saving > 0 else f"{opening} loses {money(-saving)}"
        if theirs["saving_share"] is not None:
            text += f", or {abs(theirs['saving_share']):.1%} of avoidable cost"
        if theirs["saving_low"] is None:
            units = "items or groups" if "breaches" in theirs else "items"
            text += f". Too few {units} carry the cost to tell this from noise."
        else:
            low, high = theirs["saving_low"], theirs["saving_high"]
            low, high = (low, high) if saving > 0 else (-high, -low)
            interval = f"95% interval{'' if saving > 0 else ' of the loss'} {low:z.1%} to {high:z.1%}"
            text += f" ({interval}).{'' if self.is_clear else ' This may be noise.'}"
        if ours["fill_rate"] is not None and percent(ours["fill_rate"]) != percent(theirs["fill_rate"]):
            text += f" Its fill rate is {percent(ours['fill_rate'])} against {percent(theirs['fill_rate'])}."
        return text


def broken_rules(row: Row) -> str:
    """Return a sentence on the shared rules that a scenario broke, or nothing if it kept them all."""
    kinds = [f"{counted(row[name], noun)} {how}" for name, (noun, how) in _BREACHES.items() if row.get(name)]
    return f"{row['scenario']} has {' and '.join(kinds)}." if kinds else ""


def percent(share: float | None) -> str:
    """Format a fill rate. Only one that is complete is shown as 100%."""
    return "n/a" if share is None else "100.0%" if share > 1 - 1e-12 else f"{min(share, 0.999):.1%}"


def verdicts(rows: Sequence[Row]) -> list[Verdict]:
    """Return lotwise's results against the best rule and the user's own policies."""
    found = []
    for ours in (row for row in rows if row["policy"] == LOTWISE):
        rivals = [row for row in rows if row["compared_with"] == ours["scenario"]]
        rules = [row for row in rivals if row["policy"] not in (*OWN_POLICIES, APART)]
        groups = {"the best rule": rules}
        if rules and min(rules, key=lambda row: row["avoidable_cost"]).get("breaches"):
            groups["the best rule that keeps the shared rules"] = [
                row for row in rules if not row["breaches"]
            ]
        groups["planning apart"] = [row for row in rivals if row["policy"] == APART]
        for name, role in zip(OWN_POLICIES, ("your past orders", "your own rule"), strict=True):
            groups[role] = [row for row in rivals if row["policy"] == name]
        for role, group in groups.items():
            if group:
                found.append(Verdict(role, ours, min(group, key=lambda row: row["avoidable_cost"])))
    return found


def shown_rows(rows: Sequence[Row]) -> list[Row]:
    """Return all rows or, of too many, those in a verdict and the first policy's."""
    if len(rows) <= MAX_ROWS:
        return list(rows)
    named = [row for verdict in verdicts(rows)[:MAX_VERDICTS] for row in (verdict.ours, verdict.theirs)]
    wanted = [*named, *(row for row in rows if row["policy"] == rows[0]["policy"])]
    kept = set(list(dict.fromkeys(row["scenario"] for row in wanted))[:MAX_ROWS])
    return [row for row in rows if row["scenario"] in kept]


def policy_table(rows: Sequence[Row]) -> list[tuple[str, ...]]:
    """Return a header, and the cells of each row. Stock is in units if no item has a value."""
    stock = "mean_stock_value" if any(row["mean_stock_value"] for row in rows) else "mean_stock"
    header = ("policy", "total cost", "avoidable cost", "fill rate", stock.replace("_", " "), "orders")
    has_groups = "breaches" in rows[0]
    cells = [
        (
            row["scenario"],
            money(row["total_cost"]),
            money(row["avoidable_cost"]),
            percent(row["fill_rate"]),
            money(row[stock]),
            f"{row['orders']:,}",
            *((money(row["shared_cost"]), f"{row['breaches']:,}") if has_groups else ()),
        )
        for row in rows
    ]
    return [(*header, *(("shared cost", "breaches") if has_groups else ())), *cells]


def findings(rows: Sequence[Row]) -> list[str]:
    """Return a sentence for each verdict that there is room for."""
    return [str(verdict) for verdict in verdicts(rows)[:MAX_VERDICTS]]


def replay_notes(rows: Sequence[Row]) -> list[str]:
    """Return what a reader needs to judge the comparison."""
    first, found = rows[0], verdicts(rows)
    notes = [
        f"Each policy saw {FORECASTS[first['forecast']]}, up to {counted(first['window'], 'period')} of it.",
        "Avoidable cost is the total less the goods at their lowest price, so leftover stock is no loss.",
    ]
    if any(row.get("breaches") for row in rows):
        notes.append(
            "A breach is a broken minimum, capacity or order day. It costs nothing here, so a policy with "
            "breaches looks cheaper than it is. breaches/ lists them."
        )
    if first["left_out"]:
        notes.append(
            f"{counted(first['left_out'], 'item')} could not be replayed, and no policy's figures count them."
        )
    if first["grid_point"] and len({verdict.ours["scenario"] for verdict in found}) == 1:
        notes.append(
            "Each policy is compared at its cheapest point of the grid, which is chosen in hindsight."
        )
    if len(rows) > MAX_ROWS or len(found) > MAX_VERDICTS:
        notes.append(f"All {len(rows):,} scenarios and their savings are in summary/.")
    return notes
