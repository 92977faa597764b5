"""Where compiled code is kept, so that an install compiles once even if its own folder is read-only."""

import contextlib
import functools
import hashlib
import importlib.util
import os
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

import llvmlite.binding as llvm
import platformdirs

from .source_digest import source_digest

COMPILING = "Compiling the solver. This takes about half a minute, once for an install."
_DIGEST_BYTES = 32
_COMPILED = ("model", "kernels", "methods", "runtime")
"""The folders that decide the machine code. The import layers keep them from using any other."""


def fetch(compile_code: Callable[[], bytes], *folders: str) -> bytes:
    """Return the cached code, or compile it. Of several processes, one compiles and the others wait.

    Code from further `folders` of the solver is cached separately, and compiled again when they change.
    """
    name = _name(folders)
    if (code := _read(name)) is not None:
        return code
    if (path := _writable_path(name)) is None:
        return compile_code()
    from filelock import FileLock

    with FileLock(path.with_suffix(".lock")):
        if (code := _read(name)) is None:
            code = compile_code()
            with contextlib.suppress(OSError):  # A full disk costs only the next start.
                path.write_bytes(hashlib.sha256(code).digest() + code)
    return code


def is_warm(*folders: str) -> bool:
    """Return whether the solver can be loaded without compiling it."""
    return _read(_name(folders)) is not None


@functools.cache
def explain_first_wait() -> None:
    """Tell a person at a terminal or in a notebook if the solver has yet to be compiled."""
    is_watched = "ipykernel" in sys.modules or (hasattr(sys.stderr, "isatty") and sys.stderr.isatty())
    if is_watched and not is_warm():
        print(COMPILING, file=sys.stderr, flush=True)


def _read(name: str) -> bytes | None:
    """Return the cached code, or None. The file starts with a hash, which shows if it is incomplete."""
    for root in _roots():
        with contextlib.suppress(OSError):
            data = (root / name).read_bytes() if _is_trusted(root) else b""
            if data[:_DIGEST_BYTES] == hashlib.sha256(data[_DIGEST_BYTES:]).digest():
                return data[_DIGEST_BYTES:]
        if _is_writable(root):
            break
    return None


@functools.cache
def _name(folders: tuple[str, ...]) -> str:
    """Return a file name that changes with the source, the toolchain and the processor."""
    numba = importlib.util.find_spec("numba")  # Importing it takes longer than the rest of a small run.
    releases = [sys.platform, llvm.llvm_version_info, llvm.get_host_cpu_name()]
    if numba and numba.origin:
        releases += [path.name for path in Path(numba.origin).parents[1].glob("numba-*-info")]
    digest = hashlib.sha256(f"{releases}{llvm.get_host_cpu_features().flatten()}".encode())
    digest.update(source_digest(*(f"lotwise.solver.{each}" for each in (*_COMPILED, *folders))).encode())
    return f"solver-{digest.hexdigest()[:16]}.bin"


def _roots() -> list[Path]:
    chosen = [Path(value, "lotwise") for value in [os.environ.get("NUMBA_CACHE_DIR")] if value]
    return [*chosen, platformdirs.user_cache_path("lotwise"), _shared_root()]


def _shared_root() -> Path:
    return Path(tempfile.gettempdir(), f"lotwise-{os.getuid() if hasattr(os, 'getuid') else 'user'}")


def _writable_path(name: str) -> Path | None:
    return next((root / name for root in _roots() if _is_writable(root)), None)


def _is_writable(root: Path) -> bool:
    try:
        root.mkdir(mode=0o700, parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=root).close()
        return _is_trusted(root)
    except OSError:
        return False


def _is_trusted(root: Path) -> bool:
    """Return False for a folder that another user could write to, since cached code is executed."""
    if root != _shared_root() or not hasattr(os, "getuid"):
        return True
    status = root.lstat()
    return status.st_uid == os.getuid() and not status.st_mode & 0o022
