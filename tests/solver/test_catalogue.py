"""The benchmark catalogue gives the same items in memory and through Parquet."""

from pathlib import Path

import pytest

from benchmarks import catalogue
from benchmarks.catalogue import FAMILIES, Entry, generate, load_entries, write
from lotwise.solver import solve


def outcomes(entries: list[Entry]) -> list[tuple[str, str, float | None]]:
    return [(entry.sku, entry.family, solve(entry.item).total_cost) for entry in entries]


@pytest.mark.parametrize("by_period", [False, True])
def test_written_tables_hold_the_generated_items(
    tmp_path: Path, monkeypatch: pytest.MonkeyPatch, by_period: bool
) -> None:
    monkeypatch.setattr(catalogue, "ITEMS_PER_FILE", 10)
    write(tmp_path, 24, periods=11, by_period=by_period)
    expected = outcomes(generate(24, periods=11))
    assert [family for _, family, _ in expected] == 3 * list(FAMILIES)
    assert len(list((tmp_path / "items").iterdir())) == 3
    assert outcomes(load_entries(tmp_path)) == expected
    assert outcomes(load_entries(tmp_path, limit=5)) == expected[:5]


def test_the_seed_decides_the_items() -> None:
    first, again, other = (outcomes(generate(8, periods=6, seed=seed)) for seed in (1, 1, 2))
    assert first == again != other
