"""`lotwise replay`, and the commands that read its results."""

import re

import pyarrow.parquet as pq
import pytest
from click.testing import CliRunner

from lotwise.flows.cli import lotwise
from lotwise.flows.text.replay import findings
from lotwise.pipeline import read_costs, read_plans, read_runs, replay_tables
from lotwise.pipeline.replay.example import START
from lotwise.pipeline.replay.run import ReplayShard
from tests.support import CHECKOUT, command
from tests.support.planner import series, write
from tests.support.replays import mixed_catalogue

HERE = ("--direct", "--workers", 0)


def run(*arguments, status=0):
    ended = CliRunner().invoke(lotwise, list(map(str, arguments)))
    assert ended.exit_code == status, ended.output
    return ended.output


@pytest.fixture
def catalogue(tmp_path):
    for name, table in mixed_catalogue(30, 12).items():
        write(tmp_path / f"in/{name}.parquet", table)
    return tmp_path / "in"


def test_the_guide_s_commands_print_what_it_shows(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    guide, printed = (CHECKOUT / "docs/guides/replay.md").read_text(encoding="utf-8"), ""
    for line in re.findall(r"(?m)^lotwise (.* (?:sales|out) .*?) *(?:#.*)?$", guide):
        printed += run(*line.split(), *(HERE if line.startswith("replay") else ()))
    assert f"Next: lotwise replay sales --out out --start {START}" in printed
    shown = [line for block in re.findall(r"(?s)```text\n(.*?)```", guide) for line in block.splitlines()]
    assert len(shown) > 10
    for line in shown:  # Another of several equally cheap plans would change lotwise's own figures.
        pattern = re.sub(r"(\\ )+", " +", re.escape(line))
        assert re.search(
            re.sub(r"(\\-)?\d([\d,]|\\\.\d)*", r"[-\\d,.]+", pattern) if "lotwise" in line else pattern,
            printed,
        ), line
    page = (tmp_path / "replay.html").read_text(encoding="utf-8")
    assert all(
        part in page for part in ('class="curve policy-0"', "Against the best rule", 'class="figures gain"')
    )


def test_a_stopped_replay_resumes_and_equals_one_in_memory(catalogue, out, monkeypatch):
    call = (
        "replay",
        catalogue,
        "--out",
        out,
        "--start",
        5,
        "--window",
        5,
        "--run-id",
        "x",
        "--shard-size",
        10,
        *HERE,
    )
    solve, solved = ReplayShard.solve_batch, []

    def fails_once(self, items, tally):
        solved.append(self.name)
        if len(solved) == 2:
            raise OSError("the disk is full")
        solve(self, items, tally)

    monkeypatch.setattr(ReplayShard, "solve_batch", fails_once)
    assert "--run-id x" in run(*call, status=1)
    assert "with other settings" in run(*call, "--policy", "eoq", status=2)
    assert "Keeping 1 of" in run(*call)
    assert "committed already" in run(*call)
    whole = replay_tables(None, input=str(catalogue), start=5, window=5)
    assert read_plans(out).equals(whole.plans)
    assert read_costs(out).drop_columns("solve_seconds").equals(whole.costs.drop_columns("solve_seconds"))
    stored = pq.read_table(out / "summary/run_id=x")
    assert stored["saving_low"].to_pylist() == pytest.approx(whole.summary["saving_low"].to_pylist())


def test_a_config_runs_a_replay_and_other_commands_know_it_from_a_plan(catalogue, out, tmp_path):
    config = (
        'input = "in"\nstart = 5\nwindow = 4\npolicy = ["lotwise", "eoq"]\n[vary]\nsafety_cover = [0, 1]\n'
    )
    (tmp_path / "replay.toml").write_text(config)
    run("replay", "--config", tmp_path / "replay.toml", "--out", out, "--run-id", "r", *HERE)
    assert "Policy      lotwise,safety_cover=0" in run("show", out, "S001")
    assert "eoq,safety_cover=1" in run("show", out, "S001", "--policy", "eoq", status=2)
    assert "Did you mean S001" in run("show", out, "s001", status=2)
    assert "is a replay" in run("orders", out, "--to", tmp_path / "orders.csv", status=2)
    run("plan", catalogue, "--out", out, "--run-id", "p", *HERE)
    assert "is a replay" in run("diff", out, "r", "p", status=2)
    assert "Fill rate" in run("show", out, "S001", "--policy", "eoq,safety_cover=1")
    assert "is not a replay" in run("show", out, "S001", "--policy", "eoq", "--run", "p", status=2)
    assert read_runs(out)["command"].to_pylist() == ["replay", "plan"]


def test_the_report_keeps_a_key_as_text_and_names_what_is_left_out(out, tmp_path):
    write(tmp_path / "in/demand.parquet", series("<b>x", [5, 9, 5]) + series("B", [1, float("inf")]))
    costs = ("--set", "holding_cost=1", "--set", "setup_cost=20")
    printed = run("replay", tmp_path / "in", "--out", out, "--forecast", "actual", *costs, *HERE)
    assert all(
        words in printed for words in ("1 of 2 items", "perfect foresight", "1 item could not be replayed")
    )
    assert "it is left out" in run("show", out, "B")
    run("report", out, "--to", tmp_path / "page.html", "--sku", "<b>x", "--sku", "B")
    page = (tmp_path / "page.html").read_text(encoding="utf-8")
    assert ("&lt;b&gt;x" in page, "<b>x" in page, "SKU B has demand inf" in page) == (True, False, True)


@pytest.mark.parametrize(
    ("saving", "low", "high", "words"),
    [
        (10, 0.05, 0.15, "saves 10.00, or 10.0% of avoidable cost (95% interval 5.0% to 15.0%). Its"),
        (
            -10,
            -0.15,
            -0.05,
            "loses 10.00, or 10.0% of avoidable cost (95% interval of the loss 5.0% to 15.0%)",
        ),
        (10, -0.05, 0.25, "(95% interval -5.0% to 25.0%). This may be noise."),
        (10, None, None, "Too few items"),
        (0, 0, 0, "costs the same."),
    ],
)
def test_a_loss_is_as_plain_as_a_saving(saving, low, high, words):
    ours = {"scenario": "lotwise", "policy": "lotwise", "compared_with": None, "fill_rate": 0.9}
    theirs = {
        "scenario": "eoq",
        "policy": "eoq",
        "compared_with": "lotwise",
        "fill_rate": 0.95,
        "avoidable_cost": 100,
    }
    theirs |= {"saving": saving, "saving_share": saving / 100, "saving_low": low, "saving_high": high}
    dearer = theirs | {"scenario": "groff", "policy": "groff", "avoidable_cost": 200}
    (sentence,) = findings([ours, dearer, theirs])
    assert sentence.startswith("Against the best rule, eoq: lotwise")
    assert words in sentence


def test_the_flow_replays_on_a_dask_worker_and_records_the_comparison(server, catalogue, out):
    flags = ("--start", 5, "--window", 4, "--workers", 1)
    outcome = command.lotwise("replay", catalogue, "--out", out, *flags, PREFECT_API_URL=server.url)
    assert outcome.status == 0, outcome.stderr
    (artifact,) = server.artifacts(server.flow_run(out))
    assert "Against your own rule, min-max" in artifact["data"]
    assert "Against your past orders, recorded" in outcome.stdout
