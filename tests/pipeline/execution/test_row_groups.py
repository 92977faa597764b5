"""A batch is solved and encoded one row group at a time, which must change no result and add no file."""

import pyarrow.parquet as pq
import pytest

from lotwise.pipeline.execution import solve_shard
from lotwise.pipeline.options import named_as_flags
from lotwise.pipeline.results import encoding
from lotwise.pipeline.run import plan
from tests.support.planner import Planner, series

SKUS = [f"S{number:02}" for number in range(30)]


def tables():
    """Items of 3 to 8 periods. Some have tiers, some are invalid, some are short and some need no order."""
    demand = [row for k, sku in enumerate(SKUS) for row in series(sku, [(k * t) % 11 for t in range(1, 9)])]
    items = [
        {
            "sku": sku,
            "periods": 3 + k % 6,
            "setup_cost": -1 if k in (0, 1, 2, 17) else 5 + k,
            "capacity": 2 if k % 7 == 3 else None,
            "on_hand": 100 if 20 <= k < 26 else 0,
        }
        for k, sku in enumerate(SKUS)
    ]
    tiers = [
        {"sku": sku, "min_qty": least, "unit_cost": price + k, "source": f"from {k}"}
        for k, sku in enumerate(SKUS[9::4])
        for least, price in [(0, 9), (12, 7)]
    ]
    return demand, items, tiers


def stored(folder, plans):
    """The run's summary, and the rows of each file by its table and name."""
    planner = Planner(folder)
    demand, items, tiers = tables()
    planner.write(demand=demand, items=items, tiers=tiers)
    with named_as_flags():
        summary = plan(planner.settings(plans=plans))
    files = {(path.parts[-3], path.name): pq.ParquetFile(path) for path in planner.out.glob("*/run_id=*/*")}
    return summary, files


def rows(files):
    return {
        name: [row | {"solve_seconds": 0} for row in file.read().to_pylist()] for name, file in files.items()
    }


@pytest.mark.parametrize("plans", ["all", "orders"])
@pytest.mark.parametrize("row_group", [1, 14, 40])
def test_the_size_of_a_row_group_changes_no_result(tmp_path, monkeypatch, row_group, plans):
    expected, whole = stored(tmp_path / "whole", plans)
    for module in (encoding, solve_shard):
        monkeypatch.setattr(module, "ROW_GROUP", row_group)
    summary, parted = stored(tmp_path / "parted", plans)
    assert all(file.num_row_groups == 1 for file in whole.values())
    assert all(file.num_row_groups > 1 for (table, _), file in parted.items() if table == "plans")
    assert rows(parted) == rows(whole)
    assert {status for status, count in expected.counts.items() if count} == {"optimal", "short", "invalid"}
    for name in ("counts", "totals", "reasons", "warnings"):
        assert getattr(summary, name) == getattr(expected, name)
