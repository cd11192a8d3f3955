"""Numba's decorators with our options, and with their output in our cache folder."""

import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
import numpy as np
from numba.core.ccallback import CFunc
from numba.core.registry import cpu_target

from spdecore.compiled.pipeline import Once, part, uncollected
from spdecore.compiled.saved_code import digest, keep_in
from spdecore.stepping import brownian

# No fast-math: it would let a loop's vectorised body and its scalar remainder round differently,
# and a path's bits would then depend on its place in a batch.
_OPTIONS = {"error_model": "numpy", "_nrt": False, "no_rewrites": True}

TARGET = " ".join(cpu_target.target_context.codegen().magic_tuple())
"""The processor that Numba compiles for, and its features: by default, the one it runs on."""

# Any of these files may shape the code of any function, and so may Python and the processor.
_SOURCES = [*sorted(Path(__file__).parent.rglob("*.py")), Path(brownian.__file__)]
_TOOLS = [sys.version, numba.__version__, np.__version__, TARGET]
VERSION = digest("".join([*_TOOLS, *(path.read_text("utf-8") for path in _SOURCES)]))


def entry_point(function: Callable[..., Any]) -> Any:
    """Compile a function that Python calls. It releases the GIL."""
    decorator = numba.njit(nogil=True, no_cfunc_wrapper=True, pipeline_class=Once, **_OPTIONS)
    compiled = decorator(function)
    keep_in(VERSION, compiled)
    return compiled


def callback(function: Callable[..., Any], signature: Any, entry: str) -> Any:
    """Compile now a function that compiled code calls by its `address`. `entry` caches it."""
    compiled = CFunc(function, (signature.args, signature.return_type), {}, _OPTIONS, Once)
    keep_in(entry, compiled)
    with uncollected():
        compiled.compile()
    return compiled


def inner(function: Callable[..., Any]) -> Any:
    """Compile a function that only compiled code calls."""
    return part(function, inline=False)


def inlined(function: Callable[..., Any]) -> Any:
    """The same, into the very place of each call."""
    return part(function, inline=True)
