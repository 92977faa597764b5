"""Causes faults inside the processes of a test, which put this folder on PYTHONPATH.

FAULT_HOLD=STAGE:N  Each process works N times in that stage, and then waits at the gate in FAULT_GATE.
FAULT_POISON=DEMAND A process dies when it solves an item with this demand.
FAULT_DIE=WHEN      Every worker dies: at its `start`, or in each `task`.
FAULT_DIE=handover  One worker dies as it is asked for a result, and leaves its mark in FAULT_GATE.
FAULT_HOST=NAME     The process believes itself to be on that machine.
FAULT_PYTHON=X.Y.Z  The process claims that version of Python.
"""

import functools
import importlib.machinery
import itertools
import os
import platform
import signal
import socket
import sys
import time
from pathlib import Path

STAGE, _, FREE_CALLS = os.environ.get("FAULT_HOLD", "").partition(":")
CALLS = itertools.count()


def die():
    os.kill(os.getpid(), signal.SIGKILL)


def pass_gate(stage):
    if stage == STAGE and next(CALLS) >= int(FREE_CALLS):
        gate = Path(os.environ["FAULT_GATE"])
        (gate / f"held-{os.getpid()}").touch()
        while not (gate / "open").exists():
            time.sleep(0.02)


def before_solving(batch, outcomes, *_, **__):
    pass_gate("solve")
    if poison := os.environ.get("FAULT_POISON"):
        items = batch.start.searchsorted((batch.demand == float(poison)).nonzero()[0], "right") - 1
        if not outcomes["fault"][items].all():
            die()


def before_any_task(_):
    if os.environ.get("FAULT_DIE") == "task":
        die()


def before_handing_over(*_, **__):
    if os.environ.get("FAULT_DIE") == "handover" and not os.listdir(gate := os.environ["FAULT_GATE"]):
        Path(gate, f"held-{os.getpid()}").touch()
        die()


def precede(owner, name, action):
    original = getattr(owner, name)

    @functools.wraps(original)
    def replacement(*arguments, **options):
        action(*arguments, **options)
        return original(*arguments, **options)

    setattr(owner, name, replacement)


PATCHES = {
    "distributed.worker": lambda m: precede(m.Worker, "get_data", before_handing_over),
    "lotwise.solver.runtime.engine": lambda m: precede(m, "solve_valid", before_solving),
    "lotwise.pipeline.execution.regrouping.exchange": lambda m: precede(
        m.Scatter, "__call__", lambda _: pass_gate("partition")
    ),
    "lotwise.solver.groups.blocks": lambda m: precede(m.Block, "respond", lambda *_: pass_gate("price")),
    "lotwise.pipeline.execution.checkpoints": lambda m: precede(m.Checkpointed, "__call__", before_any_task),
}


class PatchOnImport:
    @staticmethod
    def find_spec(name, path, target=None):
        if name not in PATCHES:
            return None
        spec = importlib.machinery.PathFinder.find_spec(name, path)
        execute = spec.loader.exec_module
        spec.loader.exec_module = lambda module: (execute(module), PATCHES[name](module))
        return spec


sys.meta_path.insert(0, PatchOnImport)
if host := os.environ.get("FAULT_HOST"):
    socket.gethostname = lambda: host
if version := os.environ.get("FAULT_PYTHON"):
    platform.python_version = lambda: version
if os.environ.get("FAULT_DIE") == "start" and "lotwise.pipeline.execution.worker_main" in sys.orig_argv:
    die()
