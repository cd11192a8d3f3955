"""Loads the files that Numba compiles a second time, with our modules in place of Numba's.

The copies are private, so both targets can be at work in one process.
"""

import builtins
import importlib.util
import math
from functools import cache
from types import ModuleType, SimpleNamespace
from typing import Any

from spdecore.compiled.wasm import intrinsics, jit, lanes, vectors
from spdecore.support import of_each

_PACKAGE = "spdecore.compiled"
_REPLACEMENTS = {"intrinsics": intrinsics, "jit": jit, "lanes": lanes, "vectors": vectors}
_SCIPY = SimpleNamespace(special=SimpleNamespace(erf=of_each(math.erf), erfc=of_each(math.erfc)))


@cache
def shared(name: str) -> Any:
    """A module of `compiled`, as this target has it."""
    return _REPLACEMENTS.get(name) or copy_of(name)


def copy_of(name: str, **replacements: Any) -> Any:
    """A new copy of a module of `compiled`, which finds these in place of some sibling modules."""
    spec: Any = importlib.util.find_spec(f"{_PACKAGE}.{name}")
    return executed(spec.loader.get_code(spec.name), spec.name, **replacements)


def executed(source: Any, name: str, **replacements: Any) -> Any:
    """The module that some source makes, when its imports from `compiled` lead to this target."""

    def sibling(name: str) -> Any:
        return replacements.get(name) or shared(name)

    def redirected(name: str, scope: Any, _: Any, wanted: Any, level: int) -> Any:
        if name == _PACKAGE:
            return SimpleNamespace(**{each: sibling(each) for each in wanted})
        if name.startswith(f"{_PACKAGE}."):
            return sibling(name.removeprefix(f"{_PACKAGE}."))
        return _SCIPY if name == "scipy" else __import__(name, scope, None, wanted, level)

    module = ModuleType(name)
    vars(module)["__builtins__"] = vars(builtins) | {"__import__": redirected}
    exec(source, vars(module))
    return module
