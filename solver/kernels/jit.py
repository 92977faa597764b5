"""Decorators that compile kernels. Kernels allocate nothing, so Numba's reference counting is off."""

import inspect
from collections.abc import Callable
from types import SimpleNamespace
from typing import Any, Protocol, TypeVar, cast

import numba
from llvmlite import ir
from numba.core.cgutils import get_or_insert_function
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.registry import CPUDispatcher
from numba.extending import intrinsic
from numba.np.arrayobj import populate_array

from .records import Record, RecordArray

Function = TypeVar("Function", bound=Callable[..., Any])


class _Unlinked(JITCodeLibrary):  # type: ignore[misc]
    """Holds one kernel as unoptimised code, which runs only once it is linked into a program.

    Numba would link, optimise and translate a kernel again within each of its callers.
    """

    @property
    def codegen(self) -> Any:
        return SimpleNamespace(set_env=lambda name, environment: None)

    def add_llvm_module(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout
        self._final_module.link_in(module)

    def finalize(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        return 0

    def _get_module_for_linking(self) -> Any:
        """Return the kernel with everything that it calls."""
        libraries = [self]
        for library in libraries:
            if isinstance(library, _Unlinked):
                libraries += [
                    each for each in dict.fromkeys(library._linking_libraries) if each not in libraries
                ]
        whole = self._final_module.clone()
        # Numba's own functions come last, since the linker keeps only those that are called.
        for library in sorted(libraries[1:], key=lambda each: not isinstance(each, _Unlinked)):
            module = (
                library._final_module if isinstance(library, _Unlinked) else library._get_module_for_linking()
            )
            whole.link_in(module, preserve=True)
        for function in whole.functions:
            if not function.is_declaration and function.linkage.name == "external":
                function.linkage = "linkonce_odr"
        return whole


_UNUSED_PASSES = (
    *("WithLifting", "InlineClosureLikes", "MakeFunctionToJitFunction", "RewriteDynamicRaises"),
    *("FindLiterallyCalls", "LiteralUnroll", "LiteralPropagationSubPipelinePass"),
)
"""Numba's passes for what no kernel has: `with`, closures, comprehensions, `raise` and literal unrolling."""


class _KernelCompiler(Compiler):  # type: ignore[misc]
    def compile_extra(self, function: Any) -> Any:
        self.state.library = _Unlinked(self.state.targetctx.codegen(), function.__qualname__)
        return super().compile_extra(function)

    def define_pipelines(self) -> Any:
        (pipeline,) = super().define_pipelines()
        pipeline.passes = [each for each in pipeline.passes if each[0].__name__ not in _UNUSED_PASSES]
        pipeline.finalize()
        return [pipeline]


class _Kernel(CPUDispatcher):  # type: ignore[misc]
    """Compiles a kernel once for an integer argument. Numba would compile it again for each constant."""

    def get_call_template(self, arguments: Any, keywords: Any) -> Any:
        return super().get_call_template(tuple(map(numba.types.unliteral, arguments)), keywords)


_OPTIONS = {
    "nopython": True,
    "_nrt": False,
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
    "no_cpython_wrapper": True,
}


def _compiled(function: Function, **options: Any) -> Function:
    return cast(Function, _Kernel(function, targetoptions=_OPTIONS | options, pipeline_class=_KernelCompiler))


def kernel(function: Function) -> Function:
    """Compile a function that only other kernels call."""
    return _compiled(function)


def inline(function: Function) -> Function:
    """Compile a small or hot kernel, which is copied into its callers."""
    return _compiled(function, forceinline=True)


def returns_slice(function: Function) -> Function:
    """Compile a kernel that returns a slice. Without reference counts, Numba must inline such a kernel."""
    return _compiled(function, inline="always")


def compiled_apart(*examples: Any) -> Callable[[Function], Function]:
    """Mark a kernel that returns an integer, and that gets machine code of its own, for arguments like these.

    Its callers refer to it by name, so another process can compile it meanwhile.
    """

    def declare(function: Function) -> Function:
        signature, symbol = numba.int64(*map(numba.typeof, examples)), f"lotwise_{function.__name__}"

        def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
            kinds = signature.return_type, signature.args
            declared = get_or_insert_function(
                builder.module, context.call_conv.get_function_type(*kinds), symbol
            )
            status, result = context.call_conv.call_function(builder, declared, *kinds, values)
            with builder.if_then(status.is_error, likely=False):
                context.call_conv.return_status_propagate(builder, status)
            return result

        def choose(*_: Any) -> Any:
            return signature, emit

        # Numba reads the parameters from here, and drops the first, which is its own.
        names = ("context", *inspect.signature(function).parameters)
        parameters = [inspect.Parameter(name, inspect.Parameter.POSITIONAL_OR_KEYWORD) for name in names]
        vars(choose)["__signature__"] = inspect.Signature(parameters)
        call = intrinsic(choose)
        call.kernel, call.signature, call.symbol = kernel(function), signature, symbol
        return cast(Function, call)

    return declare


def _call_address(_: Any, address: Any, arguments: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        unpacked = [builder.extract_value(values[1], k) for k in range(len(arguments))]
        kind = ir.FunctionType(ir.VoidType(), [value.type for value in unpacked])
        builder.call(builder.inttoptr(values[0], kind.as_pointer()), unpacked)
        return context.get_dummy_value()

    return numba.void(numba.int64, arguments), emit


call_address: Callable[[int, tuple[int, ...]], None] = intrinsic(_call_address)
"""Call the C function at an address."""


def _record_at(_: Any, records: Any, index: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        data = context.make_array(records)(context, builder, values[0]).data
        return builder.gep(data, [values[1]], inbounds=True)

    return records.dtype(records, numba.int64), emit


class _RecordAt(Protocol):
    def __call__(self, records: RecordArray[Record], index: int, /) -> Record: ...


record_at: _RecordAt = intrinsic(_record_at)
"""Return `records[index]` of a contiguous array. It skips the test for a negative index, for hot loops."""


def _records_in(_: Any, records: Any, start: Any, stop: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        whole = context.make_array(records)(context, builder, values[0])
        part = context.make_array(records)(context, builder)
        data, count = builder.gep(whole.data, [values[1]], inbounds=True), builder.sub(values[2], values[1])
        size = context.get_constant(numba.intp, records.dtype.size)
        populate_array(part, data=data, shape=[count], strides=[size], itemsize=size, meminfo=None)
        return part._getvalue()

    return records(records, numba.int64, numba.int64), emit


class _RecordsIn(Protocol):
    def __call__(self, records: RecordArray[Record], start: int, stop: int, /) -> RecordArray[Record]: ...


records_in: _RecordsIn = intrinsic(_records_in)
"""Return `records[start:stop]` of a contiguous array. It does not clip the bounds, which must be valid."""


def _first_records(_: Any, records: Any, count: Any, repeats: Any) -> Any:
    strided = records.copy(layout="A")

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        whole = context.make_array(records)(context, builder, values[0])
        size = context.get_constant(numba.intp, records.dtype.size)
        stride = builder.select(values[2], size.type(0), size)
        view = context.make_array(strided)(context, builder)
        populate_array(
            view, data=whole.data, shape=[values[1]], strides=[stride], itemsize=size, meminfo=None
        )
        return view._getvalue()

    return strided(records, numba.int64, numba.boolean), emit


class _FirstRecords(Protocol):
    def __call__(self, records: RecordArray[Record], count: int, repeats: bool, /) -> RecordArray[Record]: ...


first_records: _FirstRecords = intrinsic(_first_records)
"""Return `records[:count]`, or if `repeats` is true, the first record `count` times without copying it."""
