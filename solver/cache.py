"""Where compiled code is kept, so that an install compiles once even if its own folder is read-only."""

import functools
import hashlib
import importlib.util
import os
import sys
import tempfile
from pathlib import Path

import platformdirs


@functools.cache
def folder() -> Path | None:
    """A folder for exactly this source, toolchain and processor; None if nowhere can be written.

    Numba notices a change only in the file of the cached function, not in the files that it calls.
    """
    import llvmlite.binding as llvm

    numba = importlib.util.find_spec("numba")  # Importing it takes longer than the rest of a small run.
    toolchain = [sys.version, numba and numba.origin and os.stat(numba.origin).st_mtime]
    digest = hashlib.sha256(f"{toolchain}{llvm.get_host_cpu_features().flatten()}".encode())
    for path in sorted(Path(__file__).parent.glob("*.py")):
        digest.update(f"{path}{path.stat().st_mtime}".encode() + path.read_bytes())
    for root in _roots():
        candidate = root / f"solver-{digest.hexdigest()[:16]}"
        try:
            root.mkdir(mode=0o700, parents=True, exist_ok=True)
            if root.parent == Path(tempfile.gettempdir()) and not _is_ours(root):
                continue
            candidate.mkdir(exist_ok=True)
            tempfile.TemporaryFile(dir=candidate).close()
        except OSError:
            continue
        return candidate
    return None


def _roots() -> list[Path]:
    chosen = [Path(value, "lotwise") for value in [os.environ.get("NUMBA_CACHE_DIR")] if value]
    user = os.getuid() if hasattr(os, "getuid") else "user"
    return [*chosen, platformdirs.user_cache_path("lotwise"), Path(tempfile.gettempdir(), f"lotwise-{user}")]


def _is_ours(path: Path) -> bool:
    """Cached code is executed, so a folder that another user could have planted is not used."""
    status = path.lstat()
    return not hasattr(os, "getuid") or (status.st_uid == os.getuid() and not status.st_mode & 0o022)


def is_warm() -> bool:
    return (path := folder()) is not None and (path / "ready").exists()
