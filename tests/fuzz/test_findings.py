"""Inputs of the kinds that have crashed or stalled a parser. Each must be read or refused promptly."""

import pyarrow as pa
import pytest

from lotwise.flows.commands.config import Config
from lotwise.flows.commands.planning.plan import plan
from lotwise.pipeline.common.conditions import parse_condition
from lotwise.pipeline.errors import InputError
from lotwise.pipeline.inputs.spelling import numbers
from lotwise.pipeline.settings import PlanningSettings
from tests.fuzz.runner import run
from tests.fuzz.targets import read_demand

MANY = 60_000


def survives(parse, folder):
    report = run(lambda *_: parse(), 0, [0], folder)
    assert not report.failures, report.failures[0]


@pytest.mark.parametrize(
    ("start", "piece", "end"),
    [("", " ", "sku"), ("sku", " ", "x"), ("sku=A", " ", "B="), ("sku", " in (", ""), ("sku=A", " or x", "")],
)
def test_conditions(tmp_path, start, piece, end):
    survives(lambda: parse_condition(start + piece * MANY + end), tmp_path)


@pytest.mark.parametrize(
    ("start", "piece", "end"),
    [
        ('input = "', "s3://", '"'),
        ('input = "', "/s3:a:", '"'),
        ("periods = ", "[", ""),
        ("periods = ", "9", ""),
        ("start = 0x", "f", ""),
        ("max_failed = 0x", "f", ""),
        ('input = "~\\u0000', "", '"'),
    ],
)
def test_configs(tmp_path, start, piece, end):
    (file := tmp_path / "run.toml").write_text(f'out = "out"\ndemand = "d"\n{start}{piece * MANY}{end}')
    survives(lambda: plan.settings(Config(str(file)).flags(plan.params)), tmp_path)


@pytest.mark.parametrize("piece", [" ", "1", "a", "-", '"', "\\", "week "])
@pytest.mark.parametrize(
    "text", ["sku,period,demand\nA,1{}x,1\n", "sku,1,{}x\nA,1,1\n", "period,a{}x\n1,{}x\n"]
)
def test_long_cells(tmp_path, text, piece):
    (file := tmp_path / "demand.csv").write_text(text.replace("{}", piece * (MANY // 3)))
    survives(lambda: read_demand(file), tmp_path)


def test_the_only_period_heading_has_another_role():
    table = {"sku": ["A"], "1": [5]}
    with pytest.raises(InputError, match="no other heading is left that is a period"):
        read_demand(table, column={"location": "1"})
    assert read_demand(table)["demand"].to_pylist() == [5]


def test_text_that_starts_like_the_number_of_a_workbook():
    values, is_bad = numbers.read(pa.array(["\x01x", "\x012.5"]), "comma", "demand")
    assert (values.to_pylist(), is_bad.tolist()) == ([None, 2.5], [True, False])


@pytest.mark.parametrize(
    "text",
    [
        "sku,1,2\nA,1,1\n,\x01,\n",
        "sku,period,demand\nA,1,1\n,,\x01\n",
        "sku,period,demand\nA,1,1\n\x01\x01,,\n",
    ],
)
def test_a_last_row_with_only_the_mark_of_a_workbooks_number(tmp_path, text):
    (file := tmp_path / "demand.csv").write_text(text)
    survives(lambda: read_demand(file), tmp_path)


@pytest.mark.parametrize("zone", ["a/" * 900 + "b", "a." * 900 + "/b", "__init__/x"], ids=range(3))
def test_time_zones_that_read_as_the_names_of_modules(zone):
    with pytest.raises(InputError, match="Give one such as Europe/Athens"):
        PlanningSettings(timezone=zone)
    with pytest.raises(InputError):
        read_demand({"sku": ["A"], "period": pa.array([0], pa.timestamp("s", zone)), "demand": [1]})
