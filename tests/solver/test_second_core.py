"""The process that compiles half of the solver is only a help, and never outlives its parent."""

import os
import shutil
import sys

import pytest

from lotwise.solver.runtime import second_core
from tests.support.command import Command, wait_for

pytestmark = pytest.mark.skipif(os.name != "posix", reason="Windows compiles in one process.")

WAITS_WHILE_COMPILING = """
import sys, tempfile, time
from lotwise.solver.runtime import second_core

tempfile.TemporaryFile = lambda: open(sys.argv[1], "w+b")
second_core._has_second_core = lambda: True
with second_core.compiling_methods():
    time.sleep(600)
"""


@pytest.mark.parametrize("python", ["no-such-python", "false", "true"])
def test_the_parent_compiles_what_the_helper_does_not_deliver(python, monkeypatch):
    monkeypatch.setattr(sys, "executable", shutil.which(python) or python)
    monkeypatch.setattr(second_core, "_has_second_core", lambda: True)
    monkeypatch.setattr(second_core, "_compile_methods", lambda: b"compiled here")
    with second_core.compiling_methods() as code:
        assert code() == b"compiled here"


def test_the_helper_ends_with_a_parent_that_is_killed(tmp_path):
    with Command(tmp_path / "code", program=("-c", WAITS_WHILE_COMPILING)) as parent:
        wait_for(lambda: parent.running(f"-m {second_core.__name__}"))
        parent.process.kill()
        wait_for(lambda: not parent.running())
    assert (tmp_path / "code").stat().st_size == 0
