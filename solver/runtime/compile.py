"""Compiles a kernel, with all that it calls, to the object code that load.py runs."""

import contextlib
import gc
import itertools
from collections.abc import Callable, Iterator
from typing import Any

import llvmlite.binding as llvm
import numba
from numba.extending import intrinsic
from numba.np.arrayobj import populate_array

from ..kernels.jit import kernel
from .load import LENGTH, SYMBOL, this_machine

_RUNTIME = ("numba_", "NRT_", "Py")
_KERNELS = "_ZN7lotwise"
"""How Numba's name for each of our functions starts."""

_FIRST_ROUND = (
    *("sroa", "instruction_combine", "jump_threading"),
    *("sroa", "simplify_cfg", "instruction_combine", "always_inliner", "sroa", "instruction_combine"),
    *("simplify_cfg", "dead_arg_elimination", "instruction_combine", "dead_arg_elimination", "ipsccp"),
)
"""Quick passes that drop unused arguments, so that the full optimiser needs only one round.

Jump threading must come before `simplify_cfg`, or each `range` loop keeps Numba's two counters.
"""


def object_code(function: Callable[..., int], examples: tuple[Any, ...]) -> bytes:
    """Compile `function` for arguments like `examples`: integers, arrays, and named tuples of arrays."""
    kind = numba.typeof(examples)

    def read_arguments(_: Any, words: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            places = (
                builder.gep(values[0], [context.get_constant(numba.intp, k)]) for k in itertools.count()
            )
            return _read(context, builder, kind, map(builder.load, places))

        return kind(words), emit

    arguments = intrinsic(read_arguments)

    def entry(words: Any) -> int:
        return function(*arguments(words))

    return _compile(kernel(entry), (numba.types.CPointer(numba.int64),), SYMBOL)


def object_code_apart(function: Any) -> bytes:
    """Compile a kernel that is marked `compiled_apart`. Append the result to the code of its callers."""
    return _compile(function.kernel, function.signature.args, function.symbol)


@contextlib.contextmanager
def _without_collecting() -> Iterator[None]:
    """Numba keeps millions of objects, and looking through them takes a fifth of the time."""
    was_collecting = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_collecting:
            gc.enable()


@_without_collecting()
def _compile(compiled: Any, signature: tuple[Any, ...], symbol: str) -> bytes:
    compiled.compile(signature)
    result, machine = compiled.overloads[signature], this_machine()
    module = result.library._get_module_for_linking()
    module.get_function(result.fndesc.llvm_func_name).name = symbol
    _optimise(module, machine, symbol)
    # Numba's runtime is not there when the code is loaded.
    if needs := [f.name for f in module.functions if f.is_declaration and f.name.startswith(_RUNTIME)]:
        raise RuntimeError(f"a kernel needs {', '.join(needs)}")
    code = bytes(machine.emit_object(module))
    return LENGTH.pack(len(code)) + code


def _optimise(module: Any, machine: Any, symbol: str) -> None:
    """Optimise all kernels at once. Of the seven words in which Numba passes an array, one or two remain."""
    for function in module.functions:
        if not function.is_declaration:
            function.linkage = "external" if function.name == symbol else "internal"
            is_inline = any(b"alwaysinline" in each for each in function.attributes)
            if function.name.startswith(_KERNELS) and not is_inline:
                function.add_function_attribute("noinline")
    options = llvm.create_pipeline_tuning_options(speed_level=2)
    options.loop_unrolling = options.slp_vectorization = False  # They lengthen the code, and gain nothing.
    first_round = llvm.create_new_module_pass_manager()
    for name in _FIRST_ROUND:
        getattr(first_round, f"add_{name}_pass")()
    first_round.run(module, llvm.create_pass_builder(machine, options))
    builder = llvm.create_pass_builder(machine, options)
    builder.getModulePassManager().run(module, builder)


def _read(context: Any, builder: Any, kind: Any, words: Iterator[Any]) -> Any:
    if isinstance(kind, numba.types.BaseTuple):
        return context.make_tuple(builder, kind, [_read(context, builder, part, words) for part in kind])
    if not isinstance(kind, numba.types.Array):
        return next(words)
    array = context.make_array(kind)(context, builder)
    data = builder.inttoptr(next(words), array.data.type)
    shape = [next(words) for _ in range(kind.ndim)]
    size = context.get_constant(numba.intp, context.get_abi_sizeof(context.get_data_type(kind.dtype)))
    strides = list(itertools.accumulate(reversed(shape[1:]), builder.mul, initial=size))[::-1]
    populate_array(array, data=data, shape=shape, strides=strides, itemsize=size, meminfo=None)
    return array._getvalue()
