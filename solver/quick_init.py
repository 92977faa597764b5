"""Speeds up the constructor of a frozen dataclass with many fields."""

import dataclasses
import functools
from typing import Any, TypeVar

Class = TypeVar("Class", bound=type)


def with_quick_init(cls: Class) -> Class:
    """Make the constructor set all fields at once, since a frozen dataclass is slow to set each one.

    The class must take only keywords, and have a `__post_init__` and no default factories.
    """
    usual = vars(cls)["__init__"]
    defaults = {each.name: each.default for each in dataclasses.fields(cls) if each.init}
    required = {name for name, default in defaults.items() if default is dataclasses.MISSING}

    @functools.wraps(usual)
    def quick(self: Any, /, *arguments: Any, **values: Any) -> None:
        if arguments or not required <= values.keys() <= defaults.keys():
            usual(self, *arguments, **values)  # It raises Python's own error.
        vars(self).update(defaults, **values)
        self.__post_init__()

    cls.__init__ = quick  # type: ignore[misc]
    return cls
