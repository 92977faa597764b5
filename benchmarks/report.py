"""A section's results, as Markdown tables and as a panel of the plot."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from matplotlib.figure import Figure


class Target(NamedTuple):
    """A measured ratio and its limit. With `is_lower_bound` the true ratio is higher."""

    name: str
    ratio: float
    limit: float
    at_most: bool = False
    is_lower_bound: bool = False

    def cells(self) -> list[str]:
        figure = f"{self.ratio:,.0f}" if self.ratio >= 100 else f"{self.ratio:.2f}"
        is_met = self.ratio <= self.limit if self.at_most else self.ratio >= self.limit
        return [
            at_least(figure, self.is_lower_bound),
            f"{'at most' if self.at_most else 'at least'} {self.limit:,g}: {'met' if is_met else 'MISSED'}",
        ]


class Report(NamedTuple):
    """`bars[series][label]` is a time in seconds."""

    title: str
    tables: list[str]
    bars: dict[str, dict[str, float]]

    def __str__(self) -> str:
        return "\n\n".join([f"## {self.title}", *self.tables])


def memory_target(peak_bytes: int) -> Target:
    return Target("peak memory over 1.5 GB", peak_bytes / 1.5e9, 1, at_most=True)


def time_bars(times: dict[str, float]) -> dict[str, dict[str, float]]:
    return {"time": {name.strip("`"): seconds for name, seconds in times.items()}}


def megabytes(size: int) -> str:
    return f"{size / 1e6:,.0f} MB"


def at_least(figure: str, is_lower_bound: bool) -> str:
    return f"≥ {figure}" if is_lower_bound else figure


def duration(seconds: float) -> str:
    unit, scale = ("s", 1) if seconds >= 0.9995 else ("ms", 1e3) if seconds >= 0.9995e-3 else ("µs", 1e6)
    return f"{seconds * scale:.3g} {unit}"


def table(header: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    return "\n".join(
        [f"| {' | '.join(header)} |", "|---" * len(header) + "|", *(f"| {' | '.join(row)} |" for row in rows)]
    )


def target_table(*targets: Target) -> str:
    return table(["comparison", "ratio", "target"], [[target.name, *target.cells()] for target in targets])


def draw(reports: Sequence[Report], path: Path) -> None:
    heights = [2.5 + sum(map(len, report.bars.values())) / 2 for report in reports]
    figure = Figure(figsize=(9, 0.4 * sum(heights)), layout="constrained")
    panels = figure.subplots(len(reports), squeeze=False, height_ratios=np.subtract(heights, 2))[:, 0]
    for report, panel in zip(reports, panels, strict=True):
        labels = list(dict.fromkeys(label for bars in report.bars.values() for label in bars))
        thickness = 0.85 / len(report.bars)
        for k, (series, bars) in enumerate(report.bars.items()):
            places = [labels.index(label) + thickness * (k - (len(report.bars) - 1) / 2) for label in bars]
            drawn = panel.barh(places, list(bars.values()), thickness, label=series)
            panel.bar_label(drawn, list(map(duration, bars.values())), padding=3, fontsize=7)
        times = [seconds for bars in report.bars.values() for seconds in bars.values()]
        if max(times) > 50 * min(times):
            panel.set(xscale="log", xlim=(min(times) / 3, max(times) * 4), xlabel="seconds, logarithmic")
        else:
            panel.set(xlim=(0, max(times) * 1.12), xlabel="seconds")
            panel.ticklabel_format(axis="x", scilimits=(-2, 4))
        panel.set_yticks(range(len(labels)), labels)
        panel.invert_yaxis()
        panel.set_title(report.title, loc="left")
        if len(report.bars) > 1:
            panel.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    path.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(path, dpi=100)
