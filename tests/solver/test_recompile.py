"""An edited kernel is compiled again, and never runs as stale machine code."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import lotwise.solver
from lotwise.solver.runtime import cache, engine

PROGRAM = """
import lotwise.solver as solver
from lotwise.solver.runtime import cache

print(solver.__file__, cache.is_warm(), sep="\\n")
item = solver.Item(demand=[0], on_hand=10, holding_rate=1, unit_value=12, periods_per_year=12)
print(solver.solve(item).total_cost)
"""


@pytest.mark.slow
def test_an_edited_kernel_in_a_subfolder_is_compiled_again(tmp_path):
    copy = tmp_path / "lotwise" / "solver"
    shutil.copytree(Path(lotwise.solver.__file__).parent, copy, ignore=shutil.ignore_patterns("__pycache__"))
    (copy.parent / "__init__.py").touch()
    engine.load()
    (folder := tmp_path / "cache" / "lotwise").mkdir(parents=True)
    shutil.copy(
        cache._writable_path(cache._name(())), folder
    )  # Saves compiling the copy before it is edited.

    def run():
        environment = os.environ | {"NUMBA_CACHE_DIR": str(folder.parent), "PYTHONPATH": str(tmp_path)}
        command = [sys.executable, "-B", "-c", PROGRAM]
        result = subprocess.run(command, env=environment, cwd=tmp_path, capture_output=True, text=True)
        assert result.returncode == 0, result.stderr
        return result.stdout.splitlines()

    assert run() == [str(copy / "__init__.py"), "True", "10.0"]
    kernel = copy / "kernels" / "terms.py"
    kernel.write_text(kernel.read_text().replace("(terms.holding_rate,", "(3 * terms.holding_rate,"))
    assert run() == [str(copy / "__init__.py"), "False", "30.0"]
    assert len(list(folder.glob("*.bin"))) == 2


@pytest.mark.parametrize("is_warm", [False, True])
@pytest.mark.parametrize("is_terminal", [False, True])
def test_only_a_person_who_must_wait_is_told_of_compiling(is_warm, is_terminal, monkeypatch, capsys):
    monkeypatch.setattr(cache, "is_warm", lambda: is_warm)
    monkeypatch.setattr(sys.stderr, "isatty", lambda: is_terminal)
    monkeypatch.delitem(sys.modules, "ipykernel", raising=False)
    cache.explain_first_wait.cache_clear()
    for _ in range(2):
        lotwise.solver.solve(lotwise.solver.Item(demand=[1], holding_cost=1))
    assert capsys.readouterr().err.count("Compiling the solver") == (is_terminal and not is_warm)
