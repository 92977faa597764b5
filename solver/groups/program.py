"""Compiles, caches and calls a program for groups. Input without groups never gets here."""

import importlib
from collections.abc import Iterator
from typing import Any

import numpy as np

from ..runtime import cache
from ..runtime.load import Linked, packed, words_of


class Program:
    """Runs a kernel that returns an integer. It takes integers, arrays and named tuples of them.

    `kernel` is a dotted name below `solver`, imported only if the code must be compiled. The code is cached
    under the source of `folders`, which must hold every kernel it uses and every record and tuple it takes.
    """

    def __init__(self, kernel: str, *folders: str) -> None:
        self._kernel, self._folders = kernel, folders
        self._function: Linked | None = None
        self._examples: list[Any] = []

    def is_warm(self) -> bool:
        """Return whether the program can be loaded without compiling it."""
        return cache.is_warm(*self._folders)

    def __call__(self, *arguments: Any) -> int:
        leaves = list(_leaves(arguments))
        if self._function is None:
            self._examples = [np.empty((0,) * np.ndim(x), x.dtype) if np.ndim(x) else 0 for x in leaves]
            self._function = Linked(cache.fetch(lambda: self._compile(arguments), *self._folders))
        words: list[int] = []
        for leaf, example in zip(leaves, self._examples, strict=True):
            words += [int(leaf)] if isinstance(example, int) else words_of([leaf], [example])
        return self._function(packed(*words))

    def _compile(self, arguments: tuple[Any, ...]) -> bytes:
        from ..runtime.compile import object_code

        module, _, name = f"lotwise.solver.{self._kernel}".rpartition(".")
        return object_code(getattr(importlib.import_module(module), name), arguments)


def _leaves(arguments: tuple[Any, ...]) -> Iterator[Any]:
    for argument in arguments:
        if isinstance(argument, tuple):
            yield from _leaves(argument)
        else:
            yield argument
