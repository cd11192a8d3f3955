"""Joins the kernel, which is written once, and a problem's formula into one module."""

from functools import cache, lru_cache
from inspect import signature
from typing import Any

from spdecore.compiled.wasm import binary, code
from spdecore.compiled.wasm.intrinsics import FORMULA
from spdecore.compiled.wasm.jobs import received
from spdecore.compiled.wasm.sources import executed, shared


@lru_cache(maxsize=64)
def module_for(source: str) -> bytes:
    """The module that steps with a traced formula."""
    functions: Any = dict(_kernel())
    with code.function(functions, "formula", [each.kind for each in FORMULA]) as parameters:
        arguments = [each([local]) for each, local in zip(FORMULA, parameters, strict=True)]
        executed(source, "formula").formula(*arguments)
    return binary.module(list(functions.values()), main=list(functions).index("run"))


@cache
def arguments_of_kernel() -> dict[str, Any]:
    """The annotations of those that follow the plan, by their names."""
    _, *parameters = signature(shared("kernel").advance).parameters.values()
    return {parameter.name: parameter.annotation for parameter in parameters}


@cache
def _kernel() -> code.Functions:
    kernel = shared("kernel")
    functions: code.Functions = {}
    with code.function(functions, "run", []):
        items = received(arguments_of_kernel() | kernel.DensePlan.__annotations__)
        plan = kernel.DensePlan(*[items.pop(name) for name in kernel.DensePlan._fields])
        kernel.advance(plan, *items.values())
    return functions
