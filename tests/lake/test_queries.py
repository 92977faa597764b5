"""Runs the queries of docs/lake.md as they stand there."""

import re
from pathlib import Path

import duckdb
import pytest

from lotwise.pipeline.run import plan
from tests.lake.tables import demand, results, settings
from tests.pipeline.planner import write

PAGE = (Path(__file__).parents[2] / "docs" / "lake.md").read_text()
OFFLINE = {"autoinstall_known_extensions": False, "autoload_known_extensions": False}


def blocks(language: str, out: object) -> list[str]:
    return [text.replace("OUT/", f"{out}/") for text in re.findall(rf"(?s)```{language}\n(.*?)```", PAGE)]


@pytest.fixture
def out(tmp_path):
    """Runs 01 and 02 are committed. 03 has its results but no record."""
    for k in (1, 2, 3):
        plan(settings(write(tmp_path / "d.parquet", demand(scale=k)), tmp_path / "out", run_id=f"0{k}"))
    (tmp_path / "out/runs/03.parquet").unlink()
    return tmp_path / "out"


def orders(out) -> list[tuple]:
    plans = results(out, "02")[1]
    return sorted((r["sku"], r["location"], r["period"], r["order_qty"]) for r in plans if r["order_qty"])


def test_duckdb_sees_committed_runs_only(out):
    with duckdb.connect(config=OFFLINE) as database:
        latest, every = (database.execute(query).fetchall() for query in blocks("sql", out))
    assert sorted(latest) == orders(out)
    assert dict(every) == {k: sum(row["total_cost"] for row in results(out, k)[0]) for k in ("01", "02")}


def test_polars_sees_the_latest_committed_run(out, s3, monkeypatch):
    monkeypatch.setenv("AWS_ALLOW_HTTP", "true")
    for place in (out, s3.upload(out, "out")):
        names = {}
        exec(blocks("python", place)[0], names)
        assert sorted(names["orders"].rows()) == orders(out)
