"""How numba compiles the kernels: only those that Python calls get machine code.

By itself, numba optimises each function and makes machine code for it, and does both again within each of its
callers. Here a kernel is at first only translated into LLVM's language. When Python calls one, it is joined
with all that it calls, and the whole is optimised once.

Only this module overrides private methods of numba, so it is imported only for `kernel.TESTED_NUMBA`.
"""

import pickle
import secrets
from collections.abc import Callable
from functools import cached_property
from typing import Any

import llvmlite.binding as llvm  # type: ignore[import-untyped]
import numba
from llvmlite import ir
from numba.core import serialize
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler, CompileResult
from numba.core.compiler_lock import global_compiler_lock
from numba.core.itanium_mangler import mangle
from numba.core.registry import CPUDispatcher
from numba.core.runtime import rtsys

from olfc_core.kernel_cache import CacheEntry, compiler_switched_on
from olfc_core.kernel_types import ArgumentTypes

# There is no fast-math, so a kernel gives the same bits wherever it is inlined.
_OPTIONS = {
    "nopython": True,
    "error_model": "numpy",
    "forceinline": True,
    "no_cpython_wrapper": True,
    "no_cfunc_wrapper": True,
    "_nrt": False,
}


class InnerKernel(CPUDispatcher):  # type: ignore[misc]
    """A function as other kernels call it. It has no machine code of its own."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function, targetoptions=_OPTIONS, pipeline_class=_Translator)

    def get_call_template(self, arguments: ArgumentTypes, keywords: dict[str, Any]) -> Any:
        """numba would translate the function again for each constant among its arguments."""
        return super().get_call_template(tuple(map(numba.types.unliteral, arguments)), keywords)

    def add_overload(self, translated: Any) -> None:
        """The library stands in for the machine code, as the key by which callers find the function."""
        library = translated.library
        self.targetctx.insert_user_function(library, translated.fndesc, [library])
        self.overloads[translated.signature.args] = translated._replace(entry_point=library)


class Kernel(CPUDispatcher):  # type: ignore[misc]
    """A function that Python can call too."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function, targetoptions=_OPTIONS)

    @cached_property
    def _inner(self) -> InnerKernel:
        return InnerKernel(self.py_func)

    def get_call_template(self, arguments: ArgumentTypes, keywords: dict[str, Any]) -> Any:
        return self._inner.get_call_template(arguments, keywords)

    def get_overload(self, arguments: ArgumentTypes) -> Any:
        return self._inner.get_overload(arguments)

    def compile(self, arguments: ArgumentTypes) -> Any:
        """The machine code for arguments of these types: from memory, from the cache, or newly made."""
        with global_compiler_lock:
            if arguments not in self.overloads:
                with compiler_switched_on():
                    self.add_overload(self._load_or_make(arguments))
            return self.overloads[arguments].entry_point

    def _load_or_make(self, arguments: ArgumentTypes) -> Any:
        entry = CacheEntry(self.py_func, arguments)
        if (stored := entry.read()) is None:
            with entry.turn_to_write():
                if (stored := entry.read()) is None:
                    entry.announce_compiling()
                    self._inner.compile(arguments)
                    compiled = _with_machine_code(self._inner.overloads[arguments])
                    entry.write(serialize.dumps(compiled._reduce()))
                    return compiled
        rtsys.initialize(self.targetctx)  # all that loading needs of numba's slow `refresh`
        return CompileResult._rebuild(self.targetctx, *pickle.loads(stored))


class _Library(JITCodeLibrary):  # type: ignore[misc]
    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self.codegen._data_layout


class _Translation(_Library):
    """One function in LLVM's language. It lists the libraries that it calls, and does not include them."""

    def add_ir_module(self, module: Any) -> None:
        _mark_loops_as_short(module)
        super().add_ir_module(module)

    def finalize(self) -> None:
        self._finalized = True


def _mark_loops_as_short(module: Any) -> None:
    """Our loops run over a few states or areas. Unrolling one of unknown length only makes it slower."""
    advice = module.add_metadata(["llvm.loop.unroll.runtime.disable"])
    mark = ir.MDValue(module, [], name=str(len(module.metadata)))
    mark.operands = (mark, advice)  # LLVM wants the mark of a loop to start with itself
    for function in module.functions:
        earlier = set()
        for block in function.blocks:
            earlier.add(id(block))
            if not earlier.isdisjoint(map(id, block.terminator.operands)):
                block.terminator.set_metadata("llvm.loop", mark)


class _Translator(Compiler):  # type: ignore[misc]
    def define_pipelines(self) -> Any:
        state = self.state
        state.library = _Translation(state.targetctx.codegen(), state.func_id.func_qualname)
        state.flags.no_compile = True
        state.targetctx.mangler = _unique_name  # this context is the function's own copy
        return super().define_pipelines()


def _unique_name(name: str, *_: object, **__: object) -> str:
    """A function's name in the machine code. Code from several processes meets there, through the cache.

    numba's own names spell out the types of all arguments, which takes many kilobytes for our records.
    """
    return str(mangle(name, (), uid=secrets.randbits(64)))


class _MachineCode(_Library):
    """A kernel with all that it calls. Only the names in `exported` are kept, so the rest is inlined away."""

    exported: tuple[str, ...]

    def _optimize_final_module(self) -> None:
        module = self._final_module
        for symbol in (*module.functions, *module.global_variables):
            if not symbol.is_declaration and symbol.name not in self.exported:
                symbol.linkage = "internal"
        options = llvm.create_pipeline_tuning_options(speed_level=2)
        options.loop_vectorization = False  # the loops are short
        builder = llvm.create_pass_builder(self.codegen._tm, options)
        builder.getModulePassManager().run(module, builder)


def _with_machine_code(translated: Any) -> Any:
    description, environment = translated.fndesc, translated.environment
    context = translated.target_context.subtarget(fndesc=description, environment=environment)
    library = _MachineCode(context.codegen(), description.qualname)
    library.exported = description.llvm_cpython_wrapper_name, description.env_name
    library.enable_object_caching()
    parts = [translated.library]
    for part in parts:  # the list grows until it has every callee
        library.add_linking_library(part)
        if isinstance(part, _Translation):
            parts += [callee for callee in dict.fromkeys(part._linking_libraries) if callee not in parts]
    with context.push_code_library(library):
        context.create_cpython_wrapper(library, description, environment, translated.call_helper)
    entry_point = context.get_executable(library, description, environment)
    return translated._replace(library=library, entry_point=entry_point, type_annotation="")
