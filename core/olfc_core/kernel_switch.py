"""Kernels that choose among other kernels, by a record of flags.

The record has a flag only for the kernels that a study may need, and the others are never compiled. numba has
no loop over functions of different types, so these are written as the instructions that they stand for.
"""

from collections.abc import Callable, Mapping
from typing import Any, Concatenate, ParamSpec, TypeVar, cast

from llvmlite import ir  # type: ignore[import-untyped]
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from olfc_core.kernel import KernelFlags

P = ParamSpec("P")
R = TypeVar("R")


def switch(kernels: Mapping[str, Callable[P, R]]) -> Callable[Concatenate[KernelFlags, P], R]:
    """A kernel that calls the one of `kernels` whose flag is set. Exactly one must be."""
    return cast(Callable[Concatenate[KernelFlags, P], R], _caller(kernels, only_one=True))


def in_turn(kernels: Mapping[str, Callable[P, None]]) -> Callable[Concatenate[KernelFlags, P], None]:
    """A kernel that calls each of `kernels` whose flag is set, in their order."""
    return cast(Callable[Concatenate[KernelFlags, P], None], _caller(kernels, only_one=False))


def _caller(kernels: Mapping[str, Callable[..., Any]], *, only_one: bool) -> Any:
    def call_flagged(typing: Any, flags: Any, *arguments: Any) -> Any:
        callees = {name: typing.resolve_value_type(kernels[name]) for name in kernels if name in flags.fields}
        calls = {name: callee.get_call_type(typing, arguments, {}) for name, callee in callees.items()}
        returned = typing.unify_types(*(call.return_type for call in calls.values())) if calls else types.none

        def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
            record, given = values[0], cgutils.unpack_tuple(builder, values[1])
            result = cgutils.alloca_once(builder, context.get_value_type(returned), zfill=True)
            end = builder.append_basic_block()
            for number, (name, call) in enumerate(calls.items(), 1):
                flag = cgutils.get_record_member(builder, record, flags.offset(name), cgutils.int8_t)
                is_left = only_one and number == len(calls)
                is_set = cgutils.true_bit if is_left else cgutils.is_not_null(builder, builder.load(flag))
                # Without this hint, the compiler spends its registers on kinds that are seldom used.
                with builder.if_then(is_set, likely=True if only_one else None):
                    passed = zip(given, arguments, call.args, strict=True)
                    function = context.get_function(callees[name], call)
                    value = function(builder, [context.cast(builder, *argument) for argument in passed])
                    builder.store(context.cast(builder, value, call.return_type, returned), result)
                    if only_one:
                        builder.branch(end)
            builder.branch(end)
            builder.position_at_end(end)
            return builder.load(result)

        return returned(flags, types.StarArgTuple.from_types(arguments)), generate

    return intrinsic(call_flagged)


def _usually(_: Any, condition: Any) -> Any:
    def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
        expect = builder.module.declare_intrinsic(
            "llvm.expect", [cgutils.bool_t], ir.FunctionType(cgutils.bool_t, [cgutils.bool_t] * 2)
        )
        return builder.call(expect, [values[0], cgutils.true_bit])

    return types.boolean(types.boolean), generate


usually: Callable[[bool], bool] = intrinsic(_usually)
"""Within a kernel, a condition whose true branch is to get the processor's registers first."""
