"""Makes sure that workers run the driver's own code. Another version could plan otherwise, and unnoticed."""

import functools
import hashlib
import importlib.metadata
from collections.abc import Callable
from pathlib import Path
from typing import Any

from .. import solver


@functools.cache
def product_version() -> str:
    """The version with a digest of the source, since installs from two commits may share a number."""
    digest = hashlib.sha256()
    for folder in (Path(solver.__file__).parent, Path(__file__).parent):
        for path in sorted(folder.rglob("*.py")):
            digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return f"lotwise {importlib.metadata.version('lotwise')} ({digest.hexdigest()[:10]})"


def checked_call() -> Callable[[bytes | None], tuple[bool, Any]]:
    """A function that runs a pickled task: `(True, result)`, or `(False, version)` under another version.

    It is a closure so that it travels as code, and runs even where lotwise is missing.
    """
    expected, module = product_version(), __name__

    def call(task: bytes | None) -> tuple[bool, Any]:
        import importlib
        import pickle

        try:
            found = importlib.import_module(module).product_version()
        except ImportError:
            found = "no lotwise, or an unknown version"
        if found != expected:
            return False, found
        return True, task and pickle.loads(task)()

    return call
