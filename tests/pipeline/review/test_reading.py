import pyarrow.parquet as pq

from lotwise.pipeline.results import encoding
from lotwise.pipeline.results.read import require_record, scan_results
from tests.support.planner import series


def test_a_scan_reads_only_the_row_groups_that_may_hold_the_sku(desk, monkeypatch):
    monkeypatch.setattr(encoding, "ROW_GROUP", 4)
    desk.night("n", [row for sku in "ABCDEFGH" for row in series(sku, [1, 2, 3])])
    read, groups = pq.ParquetFile.read_row_group, set()
    monkeypatch.setattr(
        pq.ParquetFile, "read_row_group", lambda file, k, columns: groups.add(k) or read(file, k, columns)
    )
    found = scan_results(desk.out, require_record(desk.out, "n"), "plans", ["demand"], skus=["C"])
    assert [rows.to_pydict() for rows in found] == [{"demand": [1, 2]}, {"demand": [3]}]
    assert groups == {1, 2}


def test_the_commands_say_the_same_on_an_object_store(desk, s3):
    desk.night("old", series("A", [5, 0]))
    desk.night("new", series("A", [7, 1]))
    calls = [("show", "A"), ("diff",), ("orders", "--to", "o.csv")]
    local = [desk.says(*call) for call in calls]
    desk.out = s3.upload(desk.out, "out")
    assert [desk.says(*call) for call in calls] == local
    desk.says("orders", "--to", f"{s3.uri}/o.csv")
    with open("o.csv", "rb") as file:
        assert s3.client.get_object(Bucket=s3.name, Key="o.csv")["Body"].read() == file.read()
