"""Calls compiled code through LLVM alone. Starting Numba would take longer than planning 10,000 items.

The code is one function in Numba's calling convention: it takes where to put its result, where to put an
exception, and its one argument, and gives 0 for success. That argument is the address of int64 words, which
give each array's address and shape and then each integer.
"""

import ctypes
import struct
from collections.abc import Iterable
from typing import Any

import llvmlite.binding as llvm
import numpy as np
from numpy.typing import NDArray

SYMBOL = "lotwise_entry"
LENGTH = struct.Struct("<Q")
"""Code is a series of object files, each after its length."""
_WORD = ctypes.sizeof(ctypes.c_size_t)
_FIRST_FIELDS = ctypes.cast(object.__basicsize__, ctypes.POINTER(ctypes.c_size_t))
"""Entry k is the first field of the Python object that starts k words into memory."""


def this_machine() -> Any:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    return llvm.Target.from_triple(llvm.get_process_triple()).create_target_machine(
        cpu=llvm.get_host_cpu_name(), features=llvm.get_host_cpu_features().flatten(), opt=3, jit=True
    )


class Linked:
    """Holds the function of some compiled code. A call releases the GIL."""

    def __init__(self, code: bytes) -> None:
        self._engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), this_machine())
        while code:
            end = LENGTH.size + LENGTH.unpack_from(code)[0]
            self._engine.add_object_file(llvm.ObjectFileRef.from_data(code[LENGTH.size : end]))
            code = code[end:]
        self._engine.finalize_object()
        self.address: int = self._engine.get_function_address(SYMBOL)
        self._function = ctypes.CFUNCTYPE(ctypes.c_int32, *[ctypes.c_void_p] * 3)(self.address)

    def __call__(self, words: bytes) -> int:
        result, exception = ctypes.c_int64(), ctypes.c_void_p()
        if self._function(ctypes.byref(result), ctypes.byref(exception), words):
            raise RuntimeError("the compiled solver raised an exception")
        return result.value


def packed(*words: int) -> bytes:
    """Return the words as the bytes that compiled code reads."""
    return struct.pack(f"{len(words)}q", *words)


def words_of(arrays: Iterable[NDArray[Any]], examples: Iterable[NDArray[Any]]) -> list[int]:
    """Return each array's address and shape. Compiled code checks nothing, so check the layouts here."""
    words = []
    for array, example in zip(arrays, examples, strict=True):
        kind = example.dtype
        is_alike = (array.dtype is kind or array.dtype == kind) and array.ndim == example.ndim
        if not (is_alike and isinstance(array, np.ndarray) and array.flags.c_contiguous):
            raise TypeError(f"expected a contiguous array of {example.dtype} in {example.ndim} dimensions")
        words.append(address_of(array))
        words += array.shape
    return words


def address_of(array: NDArray[Any]) -> int:
    """Return the address of an array's data, which is its first field. `array.ctypes.data` is far slower."""
    address: int = _FIRST_FIELDS[id(array) // _WORD]
    return address
