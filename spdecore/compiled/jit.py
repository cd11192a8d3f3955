"""Numba's decorators with our options, and with their output in our cache folder."""

import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
import numpy as np

from spdecore.compiled.numba_adapter.compiler import (
    TARGET,
    c_function,
    gc_paused,
    lazy_function,
    subroutine,
)
from spdecore.compiled.numba_adapter.saved_code import cache_in, digest
from spdecore.stepping import brownian

# Any of these files may affect the code of any function, and so may Python and the processor.
_SOURCES = [*sorted(Path(__file__).parent.rglob("*.py")), Path(brownian.__file__)]
_TOOLS = [sys.version, numba.__version__, np.__version__, TARGET]
VERSION = digest("".join([*_TOOLS, *(path.read_text("utf-8") for path in _SOURCES)]))


def entry_point(function: Callable[..., Any]) -> Any:
    """Compile a function that Python calls. It releases the GIL."""
    compiled = lazy_function(function)
    cache_in(VERSION, compiled)
    return compiled


def callback(function: Callable[..., Any], signature: Any, entry: str) -> Any:
    """Compile now a function that compiled code calls by its `address`. `entry` caches it."""
    compiled = c_function(function, signature)
    cache_in(entry, compiled)
    with gc_paused():
        compiled.compile()
    return compiled


def inner(function: Callable[..., Any]) -> Any:
    """Compile a function that only compiled code calls."""
    return subroutine(function, inline=False)


def inlined(function: Callable[..., Any]) -> Any:
    """The same, inlined at each call."""
    return subroutine(function, inline=True)
