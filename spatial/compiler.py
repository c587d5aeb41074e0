"""numba's compiler, less the work that plain loops over numbers do not need.

Users wait for it in their first run.
"""

import copy
import functools
import operator
from collections.abc import Callable
from typing import Any

from numba import types
from numba.core import cgutils, ir
from numba.core.compiler import Compiler
from numba.core.compiler_machinery import FunctionPass, register_pass
from numba.core.untyped_passes import IRProcessing
from numba.extending import intrinsic

# These serve closures, expressions of whole arrays, and overloads that ask to be inlined.
_NEEDLESS_PASSES = ("inline_closure_likes", "nopython_rewrites", "inline_overloads")


def _extreme(beats: Callable[[Any, Any], Any]) -> Any:
    def typed(typing_context: Any, *numbers: Any) -> tuple:
        kind = typing_context.unify_types(*map(types.unliteral, numbers))

        def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            compare = context.get_function(beats, types.boolean(kind, kind))
            given = zip(cgutils.unpack_tuple(builder, args[0]), signature.args[0], strict=True)
            best, *others = (context.cast(builder, *number, kind) for number in given)
            for other in others:
                best = builder.select(compare(builder, (other, best)), other, best)
            return best

        return kind(types.StarArgTuple.from_types(numbers)), generate

    return intrinsic(typed)


def _whole(typing_context: Any, number: Any) -> tuple:
    kind = types.unliteral(number) if isinstance(number, types.Integer) else types.intp
    return kind(number), lambda context, builder, _, args: context.cast(
        builder, *args, number, kind
    )


_OF_NUMBERS = {"min": _extreme(operator.lt), "max": _extreme(operator.gt), "int": intrinsic(_whole)}


@register_pass(mutates_CFG=False, analysis_only=False)
class _DirectBuiltins(FunctionPass):
    """numba compiles a function of its own for each of these, and each set of types."""

    _name = "fjordlice_direct_builtins"

    def __init__(self) -> None:
        super().__init__()

    def run_pass(self, state: Any) -> bool:
        for block in state.func_ir.blocks.values():
            for used in (assignment.value for assignment in block.find_insts(ir.Assign)):
                if isinstance(used, ir.Global) and used.name in _OF_NUMBERS:
                    used.name, used.value = f"direct_{used.name}", _OF_NUMBERS[used.name]
        return True


def _remembering(typing_context: Any) -> Any:
    """A copy that works out a call's type once. Inference asks again in each of its rounds."""
    resolve, own = typing_context.resolve_function_type, copy.copy(typing_context)
    once = functools.cache(lambda function, *args: resolve(function, args, {}))

    def recall(function: Any, args: Any, keywords: Any) -> Any:
        if keywords or not all(isinstance(arg, types.Type) for arg in args):
            return resolve(function, args, keywords)
        return once(function, *args)

    own.resolve_function_type = recall
    return own


class LeanCompiler(Compiler):
    """It takes no closures or comprehensions, and ``min``, ``max`` and ``int`` only of numbers."""

    def define_pipelines(self) -> list:
        (pipeline,), state = super().define_pipelines(), self.state
        pipeline.add_pass_after(_DirectBuiltins, IRProcessing)
        pipeline.passes = [p for p in pipeline.passes if p[0].name() not in _NEEDLESS_PASSES]
        pipeline.finalize()
        state.typingctx = _remembering(state.typingctx)
        state.library = state.targetctx.codegen().create_library(state.func_id.func_qualname)
        state.library.enable_object_caching()
        # Each function is optimised again with its whole module.
        state.library._optimize_functions = lambda module: None
        return [pipeline]
