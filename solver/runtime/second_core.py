"""Compiles the methods in a second process, while this one compiles the rest of the solver.

That process runs this module. If it cannot start, fails or has other source, this one does its work.
"""

import contextlib
import hashlib
import os
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable, Iterator

from .source_digest import source_digest

_SEAL_BYTES = 32


@contextlib.contextmanager
def compiling_methods() -> Iterator[Callable[[], bytes]]:
    """Start compiling the methods, and yield a function that returns their code."""
    with contextlib.ExitStack() as resources:
        collect = _compile_methods
        if _has_second_core():
            with contextlib.suppress(OSError):
                collect = _start(resources)
        yield collect


def _has_second_core() -> bool:
    # On Windows, a thread that reads standard input can hang the loading of a library.
    if os.name != "posix" or not sys.executable or hasattr(sys, "frozen"):
        return False
    return (len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1) > 1


def _start(resources: contextlib.ExitStack) -> Callable[[], bytes]:
    file = resources.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
    process = subprocess.Popen(
        [sys.executable, "-P", "-m", __name__, str(file.fileno())],
        stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        pass_fds=[file.fileno()],
        env=os.environ | {"PYTHONPATH": os.pathsep.join(map(str, sys.path))},
    )
    resources.enter_context(process)
    resources.callback(process.kill)

    def collect() -> bytes:
        process.wait()
        file.seek(0)
        seal, code = file.read(_SEAL_BYTES), file.read()
        return code if seal == _seal(code) else _compile_methods()

    return collect


def _compile_methods() -> bytes:
    from ..methods.running import run_method
    from .compile import object_code_apart

    return object_code_apart(run_method)


def _seal(code: bytes) -> bytes:
    """Return a hash that shows whether the code is whole, and whether it fits this process's code.

    The files may have changed since this process imported them, so the arguments' layout counts too.
    """
    from ..methods.running import run_method

    layout = vars(run_method)["signature"]
    return hashlib.sha256(f"{source_digest('lotwise.solver')}{layout}".encode() + code).digest()


def _exit_with_parent() -> None:
    os.read(0, 1)
    os._exit(1)


if __name__ == "__main__":
    threading.Thread(target=_exit_with_parent, daemon=True).start()
    compiled = _compile_methods()
    with open(int(sys.argv[1]), "wb") as result:
        result.write(_seal(compiled) + compiled)
    os._exit(0)  # Freeing Numba's objects would take a second.
