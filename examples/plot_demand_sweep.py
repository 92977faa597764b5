"""Plot the latest run in OUT, a sweep of `--scale demand=...` alone. Needs matplotlib.

python examples/plot_demand_sweep.py OUT PICTURE
"""

import sys

import pyarrow.parquet as pq
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from lotwise.pipeline import read_runs


def main(out: str, picture: str) -> None:
    run_id = read_runs(out)["run_id"][-1].as_py()
    summary, scenarios = (pq.read_table(f"{out}/{name}/run_id={run_id}") for name in ("summary", "scenarios"))
    factors = scenarios.select(["scenario", "value"])
    rows = summary.join(factors, "scenario")
    rows = rows.append_column("factor", rows["value"].fill_null(1)).sort_by("factor")
    rise = rows["factor"].to_numpy() - 1

    figure = Figure(figsize=(9, 3.4), layout="constrained")
    cost, shortage = figure.subplots(1, 2, sharex=True)
    cost.plot(rise, rise, "--", color="grey", label="in step with demand")
    cost.plot(rise, rows["change_share"].to_numpy(), "o-", label="cheapest plans")
    cost.set_title("Change in total cost", loc="left")
    cost.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    cost.legend(frameon=False)
    shortage.plot(rise, rows["shortage_qty"].to_numpy(), "o-", color="tab:red")
    shortage.set_title("Units short at each item's worst, summed", loc="left")
    for panel in (cost, shortage):
        panel.set_xlabel("change in demand")
        panel.xaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    figure.savefig(picture, dpi=100)


if __name__ == "__main__":
    main(*sys.argv[1:])
