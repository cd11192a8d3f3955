"""Numba's compiler, changed so that it does not repeat work.

Numba optimises each function and makes machine code of it, and does both again in every caller.
Here that happens once, in the function that Python calls. Should Numba rename the methods that
are overridden below, compiling takes longer and nothing else changes.
"""

import gc
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

import numba
from numba import types
from numba.core import cgutils, compiler
from numba.core.ccallback import CFunc
from numba.core.codegen import JITCodeLibrary
from numba.core.registry import cpu_target
from numba.extending import intrinsic

# No fast-math: it would let a loop's vectorised body and its scalar remainder round differently,
# and a path's bits would then depend on its place in a batch.
_OPTIONS = {"error_model": "numpy", "_nrt": False, "no_rewrites": True}

TARGET = " ".join(cpu_target.target_context.codegen().magic_tuple())
"""The processor that Numba compiles for, and its features: by default, the one it runs on."""


@contextmanager
def gc_paused() -> Iterator[None]:
    """Numba makes many long-lived objects, and each garbage collection would scan all of SymPy."""
    if collecting := gc.isenabled():
        gc.disable()
    try:
        yield
    finally:
        if collecting:
            gc.enable()


def lazy_function(function: Callable[..., Any]) -> Any:
    """A function that Python calls. It is compiled at its first call, and releases the GIL."""
    decorator = numba.njit(nogil=True, no_cfunc_wrapper=True, pipeline_class=_Pipeline, **_OPTIONS)
    return decorator(function)


def c_function(function: Callable[..., Any], signature: Any) -> Any:
    """A function that has an `address` once its `compile` has been called."""
    return CFunc(function, (signature.args, signature.return_type), {}, _OPTIONS, _Pipeline)


class _Pipeline(compiler.Compiler):
    """Compiles a function and its subroutines, and optimises them together."""

    def compile_extra(self, function: Any) -> Any:
        self.state.library = _Library(self.state.targetctx.codegen(), function.__qualname__)
        self.state.library.enable_object_caching()
        with gc_paused():
            return super().compile_extra(function)


def subroutine(function: Callable[..., Any], inline: bool) -> Any:
    """A function that is only translated to LLVM, and optimised later as a part of its callers."""

    @cache
    def translated(arguments: tuple[Any, ...]) -> Any:
        flags, target = compiler.Flags(), cpu_target.target_context
        flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = True
        flags.error_model, flags.no_rewrites, flags.forceinline = "numpy", True, inline
        library = _SubroutineLibrary(target.codegen(), function.__qualname__)
        return compiler.compile_extra(
            cpu_target.typing_context, target, function, arguments, None, flags, {}, library
        )

    def typed(_: Any, *arguments: Any) -> Any:
        arguments = tuple(map(types.unliteral, arguments))
        callee = translated(arguments)

        def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
            context.add_linking_libs([callee.library])
            given = cgutils.unpack_tuple(builder, values[0])
            return context.call_internal_no_propagate(
                builder, callee.fndesc, callee.signature, given
            )[1]

        return callee.signature.return_type(types.StarArgTuple(arguments)), generate

    return intrinsic(typed)


class _Library(JITCodeLibrary):
    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout


class _SubroutineLibrary(_Library):
    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True
