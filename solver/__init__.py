"""Finds the provably cheapest orders for one item, and prices orders of your own."""

import importlib
from typing import TYPE_CHECKING, Any

if __name__ != "lotwise.solver":
    raise ImportError(
        f"Import this package as lotwise.solver, not as {__name__}, which would be a second copy of it. "
        "Install the project first, with `pip install -e .` in its folder."
    )

__all__ = ["Item", "Plan", "Tier", "evaluate", "solve"]

if TYPE_CHECKING:
    from .evaluation import evaluate
    from .item import Item, Tier
    from .plan import Plan, solve
else:
    _MODULES = {"Item": "item", "Tier": "item", "Plan": "plan", "solve": "plan", "evaluate": "evaluation"}

    def __getattr__(name: str) -> Any:
        """Load the solver only when it is asked for, which lets a command start its workers first."""
        if name in _MODULES.values():
            return importlib.import_module(f".{name}", __name__)
        if name not in _MODULES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        found = globals()[name] = getattr(__getattr__(_MODULES[name]), name)
        return found

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
