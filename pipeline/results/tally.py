"""The counts and totals that a task returns. Its plans go to files, and never through the scheduler."""

from collections import Counter
from dataclasses import asdict, dataclass, field, replace
from typing import Any

import numpy as np
import pyarrow as pa

from ...solver.model.batch import COST_KINDS, Records
from ...solver.model.faults import COLUMNS, FAULTS, NO_REASON, PLANNED, SHORT, STATUSES, TABLES, wording_rules
from ...solver.model.shortages import STOCKOUT
from ..options import option
from ..summary import Reason, Shortages
from .counted_warnings import CountedWarnings
from .group_tables import GroupTally
from .output_tables import statuses

TOTALS = (*COST_KINDS, "orders")
_STOCKOUT = "stockout "
_SHARE_WORTH_A_NOTE = 0.1


@dataclass
class Tally:
    counts: Counter[str] = field(default_factory=Counter)
    totals: dict[str, float] = field(default_factory=lambda: dict.fromkeys(TOTALS, 0.0))
    notes: CountedWarnings = field(default_factory=CountedWarnings)
    reasons: dict[str, Reason] = field(default_factory=dict)
    """One for each wording of a fault, table and column, with the first item in key order as the example."""
    files: list[str] = field(default_factory=list)
    """The files written, as paths relative to the output folder."""
    sums: list[tuple[str, int]] = field(default_factory=list)
    """A sweep's staged sums: each file's name, and its first scenario."""
    short_items: Counter[str] = field(default_factory=Counter)
    """The counts of `shortages`."""
    few_cycles: int = 0
    """The items with a closed ending whose horizon holds only a few order cycles."""
    groups: GroupTally = field(default_factory=GroupTally)

    @staticmethod
    def of(outcomes: Records, costs: pa.Table) -> "Tally":
        """Count a batch's outcomes. `costs` must start with the same items in the same order."""
        status = statuses(outcomes)
        is_planned = status < len(PLANNED)
        planned = {n: outcomes[n][is_planned] for n in (*TOTALS, "fault", "stockout_qty", "shortage_qty")}
        counts = np.bincount(status, minlength=len(STATUSES)).tolist()
        tally = Tally(
            Counter(dict(zip(STATUSES, counts, strict=True))), {n: float(planned[n].sum()) for n in TOTALS}
        )
        runs_out = planned["stockout_qty"] > 0
        tally.short_items.update(
            stockouts=int(runs_out.sum()),
            by_choice=int((runs_out & (planned["fault"] != SHORT)).sum()),
            dips=int((~runs_out & (planned["shortage_qty"] > 0)).sum()),
        )
        if len(doubtful := np.flatnonzero(outcomes["rounding"])):
            first = costs.slice(doubtful[0], 1).to_pylist()[0]
            example = first["sku"] or "", first["location"] or ""
            tally.notes.add("rounding", len(doubtful), example, outcomes["rounding"].sum())
        faulty = np.flatnonzero(~np.isin(outcomes["fault"], NO_REASON))
        fault, table, column = (outcomes[name][faulty] for name in ("fault", "table", "column"))
        rules = wording_rules(outcomes)[faulty]
        sizes = (len(FAULTS), len(TABLES), len(COLUMNS), rules.max(initial=0) + 1)
        kinds = np.ravel_multi_index((fault, table, column, rules), sizes)
        for _, first, count in zip(*np.unique(kinds, True, return_counts=True), strict=True):
            row = costs.slice(faulty[first], 1).to_pylist()[0]
            kind = f"{FAULTS[fault[first]].name} {TABLES[table[first]]} {COLUMNS[column[first]].name}"
            kind = (_STOCKOUT if fault[first] == SHORT and rules[first] & STOCKOUT else "") + kind
            tally.reasons[f"{kind} {rules[first]}"] = Reason(
                row["status"], int(count), row["sku"], row["location"], row["reason"]
            )
        return tally

    def add(self, other: "Tally") -> None:
        self.counts.update(other.counts)
        self.short_items.update(other.short_items)
        self.notes.update(other.notes)
        self.totals = {name: total + other.totals[name] for name, total in self.totals.items()}
        self.few_cycles += other.few_cycles
        self.groups.add(other.groups)
        self.files += other.files
        self.sums += other.sums
        for kind, reason in other.reasons.items():
            if known := self.reasons.get(kind):
                first = min(known, reason, key=lambda r: (r.sku or "", r.location or ""))
                reason = replace(first, count=known.count + reason.count)
            self.reasons[kind] = reason

    def commonest_reasons(self) -> list[Reason]:
        """Return the reasons for stockouts and then the others, each with the commonest first."""
        ranked = sorted(
            self.reasons.items(), key=lambda k: (not k[0].startswith(_STOCKOUT), -k[1].count, k[1].text)
        )
        return [reason for _, reason in ranked]

    def shortages(self) -> Shortages:
        return Shortages(*(self.short_items[name] for name in ("stockouts", "by_choice", "dips")))

    def suggestions(self) -> list[str]:
        """Return what could make the plans better. Unlike a warning, it does not question the input."""
        planned = sum(self.counts[status] for status in PLANNED)
        if self.few_cycles < max(_SHARE_WORTH_A_NOTE * planned, 1):
            return []
        return [
            f"The horizon holds only a few order cycles for {self.few_cycles:,} of the items, so its end "
            "changes their first orders. If demand goes on after it, add "
            f"{option('set', {'ending': 'open'})}."
        ]

    def to_json(self) -> dict[str, Any]:
        reasons = {kind: asdict(reason) for kind, reason in self.reasons.items()}
        return {
            **vars(self),
            "notes": self.notes.to_json(),
            "reasons": reasons,
            "groups": self.groups.to_json(),
        }

    @staticmethod
    def from_json(data: dict[str, Any]) -> "Tally":
        reasons = {kind: Reason(**reason) for kind, reason in data["reasons"].items()}
        return Tally(
            Counter(data["counts"]),
            data["totals"],
            CountedWarnings.from_json(data["notes"]),
            reasons,
            data["files"],
            data["sums"],
            Counter(data.get("short_items", {})),
            data.get("few_cycles", 0),
            GroupTally.from_json(data.get("groups")),
        )
