"""Keeps pandas out of the command's processes. A program that calls lotwise is left as it is.

lotwise does not need pandas. But where it is installed, Arrow imports it to see whether an array is one of
its own, and Dask to report its version. That takes longer than loading Arrow and NumPy together.
"""

import contextlib
import sys
from collections.abc import Iterator


@contextlib.contextmanager
def without_pandas() -> Iterator[None]:
    """Run a block as if pandas were not installed, unless it is loaded already."""
    sys.meta_path.insert(0, _RefusePandas)
    try:
        yield
    finally:
        sys.meta_path.remove(_RefusePandas)


def is_pandas_hidden() -> bool:
    """Return whether this process is without pandas, so that its tasks can hold no object of pandas."""
    return _RefusePandas in sys.meta_path and "pandas" not in sys.modules


class _RefusePandas:
    @staticmethod
    def find_spec(name: str, path: object = None, target: object = None) -> None:
        if name == "pandas":
            raise ModuleNotFoundError("The lotwise command does not load pandas.", name=name)
