"""How the hot loops are compiled: cached on disk, and free of the GIL so that threads scale."""

from collections.abc import Callable
from typing import Any

import numba
from llvmlite import ir
from numba.extending import intrinsic

Compiler = Callable[[Callable[..., Any]], Callable[..., Any]]

_njit: Any = numba.njit  # its type stubs lack the options below
_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "cache": True,
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
}

# It builds on numba's insides, which a later version may change. That then compiles as it likes.
if numba.version_info.short <= (0, 68):
    from spatial.compiler import LeanCompiler

    _OPTIONS["pipeline_class"] = LeanCompiler

kernel: Compiler = _njit(**_OPTIONS)

#: For functions that allocate nothing. It spares them numba's atomic reference counts, which
#: otherwise cost more than the work of a short function and make threads contend.
leaf: Compiler = _njit(_nrt=False, **_OPTIONS)

#: A leaf that only compiled code calls. Leaving out its Python wrapper halves the time to compile.
inner: Compiler = _njit(_nrt=False, no_cpython_wrapper=True, **{**_OPTIONS, "cache": False})

#: The same, copied into each caller: for a short function, passing its tuples is half the work.
inlined: Compiler = _njit(
    _nrt=False, no_cpython_wrapper=True, forceinline=True, **{**_OPTIONS, "cache": False}
)

#: As `inner`, for a function that allocates.
allocating: Compiler = _njit(no_cpython_wrapper=True, **{**_OPTIONS, "cache": False})


def _prefetch(typing_context: Any, array: Any, index: Any) -> tuple:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        pointer, integer = ir.IntType(8).as_pointer(), ir.IntType(32)
        kind = ir.FunctionType(ir.VoidType(), [pointer, integer, integer, integer])
        function = builder.module.declare_intrinsic("llvm.prefetch", [pointer], kind)
        start = context.make_array(array)(context, builder, args[0]).data
        address = builder.bitcast(builder.gep(start, [args[1]]), pointer)
        for_reading, into_all_caches, as_data = integer(0), integer(3), integer(1)
        builder.call(function, [address, for_reading, into_all_caches, as_data])
        return context.get_dummy_value()

    return numba.void(array, index), generate


#: In compiled code, ``prefetch(array, index)`` starts an element on its way from memory. It is a
#: hint that reads nothing, so the index may be out of bounds.
prefetch: Any = intrinsic(_prefetch)
