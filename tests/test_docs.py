"""The docs agree with the code. Run this module to print the tables of docs/reference/input.md."""

import re
from collections.abc import Iterable

import pytest

from lotwise.pipeline import read_runs
from lotwise.solver.kernels.records import Limits
from lotwise.solver.model.faults import STATUSES
from lotwise.solver.model.parameters import MAX_PERIODS, PARAMETERS, TIER_COLUMNS, Parameter
from tests.support import CHECKOUT
from tests.support.command import lotwise
from tests.support.planner import Planner, series

REFERENCE = CHECKOUT / "docs/reference"


def default(column: Parameter) -> str:
    if column.default is None:
        return "required" if column.required else ""
    choices = column.domain.choices
    return f"`{choices[int(column.default)]}`" if choices else f"{column.default:g}"


def table(columns: Iterable[Parameter]) -> str:
    rows = [
        f"| `{c.name}`{' †' if c.per_period else ''} | {default(c)} | {c.meaning} | {c.domain.words} |"
        for c in columns
    ]
    return "\n".join(["| column | default | meaning | values |", "|---|---|---|---|", *rows])


@pytest.mark.parametrize("columns", [PARAMETERS, TIER_COLUMNS], ids=["parameters", "tiers"])
def test_the_input_page_has_the_declared_columns(columns: tuple[Parameter, ...]) -> None:
    page = (REFERENCE / "input.md").read_text(encoding="utf-8")
    assert f"\n\n{table(columns)}\n\n" in page, "Paste the output of `python -m tests.test_docs`."


def test_the_input_page_states_the_limits() -> None:
    page = (REFERENCE / "input.md").read_text(encoding="utf-8")
    assert [limit for limit in (*Limits(), MAX_PERIODS) if f"| {limit:,} |" not in page] == []


def test_the_results_page_names_every_column_and_status(tmp_path) -> None:
    planner = Planner(tmp_path)
    result = planner.plan(series("A", [1]))
    names = [*result.plans.column_names, *result.costs.column_names, *read_runs(planner.out).column_names]
    page = (REFERENCE / "results.md").read_text(encoding="utf-8")
    assert [name for name in (*names, *STATUSES) if f"`{name}`" not in page] == []


def test_the_readme_example_plans_its_table() -> None:
    (example,) = re.findall(r"(?s)```python\n(.*?)```", (CHECKOUT / "README.md").read_text(encoding="utf-8"))
    names = {}
    exec(example, names)
    assert names["result"].costs["total_cost"].to_pylist() == [1380]
    assert names["result"].orders.num_rows == 2


@pytest.mark.parametrize(
    ("page", "command"),
    [("README.md", ["plan"]), ("docs/guides/sweeps.md", ["sweep", "--scale", "demand=1.15,1.2"])],
)
def test_a_page_shows_what_the_example_prints(page, command, tmp_path) -> None:
    lotwise("example", tmp_path / "in")
    printed = lotwise(*command, tmp_path / "in", "--out", tmp_path / "out", "--direct", "--workers", 0).stdout
    shown = re.findall(r"(?s)```text\n(.*?)```", (CHECKOUT / page).read_text(encoding="utf-8"))[0]
    assert [line for line in shown.splitlines() if line not in printed] == []


if __name__ == "__main__":
    print(table(PARAMETERS), table(TIER_COLUMNS), sep="\n\n")
