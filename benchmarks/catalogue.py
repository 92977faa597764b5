"""The benchmark catalogue: seeded items in eight families of cost shapes.

    python -m benchmarks.catalogue DIR --skus 100000 [--periods 52] [--family NAME]... [--by-period]

Mean demand is log-uniform from 10 to 10,000 a period, thresholds are multiples of it and so not round, and
every third item may backlog.
"""

import argparse
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from benchmarks.entries import Entry, entries_of, load_entries

__all__ = ["FAMILIES", "Entry", "generate", "load_entries", "write"]

FAMILIES = ("plain", "capacity", "minimum", "discounts", "deep_discounts", "overtime", "calendar", "packs")
ITEMS_PER_FILE = 20_000
ITEM_COLUMNS = (
    *("setup_cost", "unit_cost", "holding_cost", "backlog_cost", "on_hand"),
    *("capacity", "min_order", "order_multiple", "lead_time", "safety_stock"),
)
TIER_COLUMNS = ("min_qty", "max_qty", "unit_cost", "fixed_cost")


class _Block:
    """Consecutive items, drawn together. NaN marks what an item does not state."""

    def __init__(self, numbers: np.ndarray, periods: int, families: Sequence[str], seed: int) -> None:
        self.rng = rng = np.random.default_rng([seed, periods, int(numbers[0])])
        count = len(numbers)
        self.skus = pa.array(np.char.add("ITEM-", np.char.zfill(numbers.astype(str), 7)))
        self.families = np.asarray(families)[numbers % len(families)]
        self.mean_demand = np.exp(rng.uniform(np.log(10), np.log(10_000), count))
        self.price = np.exp(rng.uniform(0, np.log(100), count)).round(2)

        years = np.arange(periods) / 52 + rng.random(count)[:, None]
        noise = rng.gamma(shape=3, scale=1 / 3, size=(count, periods))
        self.demand = np.floor(self.mean_demand[:, None] * (1 + 0.3 * np.sin(2 * np.pi * years)) * noise)
        self.period_capacity = np.full((count, periods), np.nan)

        self.columns = {name: np.full(count, np.nan) for name in ITEM_COLUMNS}
        holding = self.price * rng.uniform(0.005, 0.015, count)
        # The setup cost at which the economic order quantity lasts `cycle` periods.
        cycle = rng.uniform(2, 6, count)
        self.columns["setup_cost"] = 0.5 * holding * self.mean_demand * cycle**2
        self.columns["holding_cost"] = holding
        self.columns["backlog_cost"] = np.where(numbers % 3 == 0, 5 * holding, np.nan)
        self.columns["on_hand"] = self.supply(np.arange(count), 1, 3)
        self.tiers = [np.empty((1 + len(TIER_COLUMNS), 0))]
        for family in dict.fromkeys(families):
            getattr(self, family)(np.flatnonzero(self.families == family))

    def supply(self, rows: np.ndarray, fewest: float, most: float) -> np.ndarray:
        """Whole quantities that cover between `fewest` and `most` periods of mean demand."""
        return np.asarray(np.ceil(self.mean_demand[rows] * self.rng.uniform(fewest, most, len(rows))))

    def add_tier(
        self,
        rows: np.ndarray,
        min_qty: np.ndarray | float,
        price_share: float,
        fixed_cost: np.ndarray | float = 0,
        max_qty: np.ndarray | float = np.nan,
    ) -> None:
        cells = np.broadcast_arrays(rows, min_qty, max_qty, self.price[rows] * price_share, fixed_cost)
        self.tiers.append(np.stack(cells))

    def plain(self, rows: np.ndarray) -> None:
        self.columns["unit_cost"][rows] = self.price[rows]

    def capacity(self, rows: np.ndarray) -> None:
        self.plain(rows)
        self.columns["capacity"][rows] = self.supply(rows, 2.5, 5)

    def minimum(self, rows: np.ndarray) -> None:
        self.capacity(rows)
        self.columns["min_order"][rows] = self.supply(rows, 1, 2)

    def discounts(self, rows: np.ndarray) -> None:
        self.add_tier(rows, self.supply(rows, 1, 2), 1)
        self.add_tier(rows, self.supply(rows, 3, 5), 0.97)
        self.add_tier(rows, self.supply(rows, 7, 10), 0.95)

    def deep_discounts(self, rows: np.ndarray) -> None:
        threshold = np.zeros(len(rows))
        for depth in range(6):
            threshold = threshold + self.supply(rows, 0.8, 2.5)
            self.add_tier(rows, threshold, 1 - 0.012 * depth)

    def overtime(self, rows: np.ndarray) -> None:
        self.columns["setup_cost"][rows] /= 4
        shift_cost = self.columns["setup_cost"][rows] / 2
        self.add_tier(rows, 0, 1)
        self.add_tier(rows, self.supply(rows, 1, 1.4), 1.05, shift_cost)
        self.add_tier(rows, self.supply(rows, 1.6, 2), 1.1, shift_cost, max_qty=self.supply(rows, 3, 4))

    def calendar(self, rows: np.ndarray) -> None:
        self.plain(rows)
        self.columns["min_order"][rows] = self.supply(rows, 0.5, 1)
        shape = self.demand[rows].shape
        available = np.ceil(self.supply(rows, 2.5, 5)[:, None] * self.rng.uniform(0.5, 1, shape))
        self.period_capacity[rows] = np.where(self.rng.random(shape) < 0.04, 0, available)

    def packs(self, rows: np.ndarray) -> None:
        self.discounts(rows)
        self.columns["order_multiple"][rows] = self.supply(rows, 0.05, 0.5)
        self.columns["lead_time"][rows] = self.rng.integers(3, size=len(rows))
        self.columns["safety_stock"][rows] = self.supply(rows, 0, 1)

    def tables(self) -> dict[str, pa.Table]:
        count, periods = self.demand.shape
        row_item, row_period = np.divmod(np.arange(count * periods), periods)
        demand = {
            "sku": self.skus.take(row_item),
            "period": row_period + 1,
            "demand": self.demand.ravel(),
            "capacity": _with_nulls(self.period_capacity.ravel()),
        }
        items = {name: _with_nulls(values) for name, values in self.columns.items()}
        items["lead_time"] = items["lead_time"].cast(pa.int64())
        items["pricing"] = np.where(self.families == "overtime", "incremental", "all_units")
        cells = np.concatenate(self.tiers, axis=1)
        tier_item, *tier_columns = cells[:, np.argsort(cells[0], kind="stable")]
        tiers = dict(zip(TIER_COLUMNS, map(_with_nulls, tier_columns), strict=True))
        return {
            "demand": pa.table(demand),
            "items": pa.table({"sku": self.skus, "family": self.families, **items}),
            "tiers": pa.table({"sku": self.skus.take(tier_item.astype(np.int64)), **tiers}),
        }


def _with_nulls(values: np.ndarray) -> pa.Array:
    return pa.array(values, mask=np.isnan(values))


def _blocks(count: int, periods: int, families: Sequence[str], seed: int) -> Iterator[dict[str, pa.Table]]:
    if unknown := set(families) - set(FAMILIES):
        raise ValueError(f"No family is called {min(unknown)}. Choose from {', '.join(FAMILIES)}.")
    for first in range(0, count, ITEMS_PER_FILE):
        yield _Block(np.arange(first, min(first + ITEMS_PER_FILE, count)), periods, families, seed).tables()


def generate(count: int, periods: int = 52, families: Sequence[str] = FAMILIES, seed: int = 1) -> list[Entry]:
    """The items that `write` writes for the same arguments. The families take turns."""
    return [entry for tables in _blocks(count, periods, families, seed) for entry in entries_of(**tables)]


def write(
    folder: Path,
    count: int,
    periods: int = 52,
    families: Sequence[str] = FAMILIES,
    seed: int = 1,
    *,
    by_period: bool = False,
) -> None:
    """Write the three tables as data sets. `by_period` gives `demand` a hive partition for each period."""
    for number, tables in enumerate(_blocks(count, periods, families, seed)):
        if by_period:
            demand = tables.pop("demand").drop_columns("period")
            for t in range(periods):
                tables[f"demand/period={t + 1}"] = demand.take(np.arange(t, len(demand), periods))
        for name, table in tables.items():
            if len(table):
                (folder / name).mkdir(parents=True, exist_ok=True)
                pq.write_table(table, folder / name / f"part-{number:05}.parquet", compression="zstd")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", type=Path, help="a new or empty folder")
    parser.add_argument("--skus", type=int, default=10_000, help="how many items")
    parser.add_argument("--periods", type=int, default=52)
    parser.add_argument("--family", action="append", choices=FAMILIES, help="all eight by default")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--by-period", action="store_true", help="partition demand by period")
    options = parser.parse_args()
    if options.folder.exists() and any(options.folder.iterdir()):
        parser.error(f"{options.folder} is not empty: its files would mix with the new ones")
    families = options.family or FAMILIES
    write(options.folder, options.skus, options.periods, families, options.seed, by_period=options.by_period)


if __name__ == "__main__":
    main()
