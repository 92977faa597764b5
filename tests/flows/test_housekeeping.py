"""`lotwise runs` and `lotwise prune`."""

import pytest

from lotwise.pipeline.folders import RunFolders
from lotwise.pipeline.lease import Lease
from lotwise.pipeline.run import plan
from lotwise.pipeline.settings import Settings
from lotwise.pipeline.storage import Location

from .command import commits, lotwise


@pytest.fixture
def summaries(example, out):
    return [plan(Settings(input=example, out=out, workers=0, run_id=name)) for name in ("b", "007")]


def test_runs_lists_only_what_is_committed(summaries, out):
    (out / "plans" / "run_id=unfinished").mkdir()
    outcome = lotwise("runs", out)
    header, *rows = outcome.stdout.splitlines()
    assert (outcome.status, header.split()[0]) == (0, "RUN")
    assert [row.split()[0] for row in rows] == ["b", "007"]
    assert rows[0].split()[-6:-2] == ["13", "1", "0", f"{summaries[0].totals['total_cost']:,.2f}"]


@pytest.mark.usefixtures("summaries")
def test_prune_says_what_goes_and_spares_the_rest(out):
    notes = out / "plans" / "run_id=b" / "notes.txt"
    notes.write_text("mine")
    dead = out / "_work" / "killed" / "done" / "solve-00000.json"
    dead.parent.mkdir(parents=True)
    dead.write_text("{}")
    lease = Lease(RunFolders(Location.parse(out), "busy"))
    lease.acquire(None)
    try:
        dry = lotwise("prune", out, "--keep", 1, "--dry-run")
        assert (commits(out), dead.exists()) == (["007", "b"], True)
        real = lotwise("prune", out, "--keep", 1)
    finally:
        lease.release()
    assert (real.status, commits(out), dead.exists(), notes.exists()) == (0, ["007"], False, True)
    assert dry.stdout.replace("Would remove", "Removed") == real.stdout
    for text in ("Removed old run b (", "Left run busy", "leftovers of run killed (2 bytes)"):
        assert text in real.stdout


@pytest.mark.parametrize("call", [("runs",), ("prune", "--keep", 1)])
def test_a_missing_folder_is_named_as_plain_text(out, call):
    outcome = lotwise(*call, out / "[red]\x1b[2J")
    assert (outcome.status, outcome.stdout) == (2, "")
    assert rf"{out}/[red]\x1b[2J does not exist" in outcome.stderr
