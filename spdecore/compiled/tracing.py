"""Runs a scheme's formula on placeholders for arrays, and writes down each operation as a line.

The lines hold only our own variable names, the names of ufuncs, and floats. No character of a
user's text reaches them.
"""

import re
from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

from spdecore.compiled import fluxes
from spdecore.equation import Problem, Terms, components, drift_of, sources
from spdecore.formulas import POSITIONS, STATES, TIME
from spdecore.schemes import StepRule

_SOURCE = """import numpy as np

from spdecore.compiled import elementary  # it replaces some ufuncs
from spdecore.compiled.lanes import across


@across
def step(y, dW, q, x, now, {numbers}):
    {body}


def formula(y, dW, q, x, constants, now, n):
    step(n, (y, dW, q, x, now, {constants}))
"""


class _Traced(NDArrayOperatorsMixin):
    """A value at one point: the name of a variable, or one name for each component."""

    def __init__(self, names: Sequence[str], lines: dict[str, str]) -> None:
        self.names, self.lines, self.shape = names, lines, (len(names),)

    def __getitem__(self, component: int) -> "_Traced":
        return _Traced([self.names[component]], self.lines)

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any) -> "_Traced":  # type: ignore[override]
        operands = np.broadcast(*map(_names, inputs))
        return _Traced([self._line(ufunc.__name__, names) for names in operands], self.lines)

    def __array_function__(self, function: Any, _: Any, inputs: Any, options: Any) -> "_Traced":
        return self.__array_ufunc__(function, "__call__", *inputs)  # np.where is no ufunc

    def _line(self, ufunc: str, operands: Sequence[str]) -> str:
        if ufunc == "divide" and not _varies(operands[1]):  # the division moves out of the loop
            ufunc, operands = "multiply", [operands[0], f"np.divide(1, {operands[1]})"]
        module = "np" if hasattr(np, ufunc) else "special"
        code = f"{module}.{ufunc}({', '.join(operands)})"
        letter = "t" if any(map(_varies, operands)) else "c"
        return self.lines.setdefault(code, f"{letter}{len(self.lines)}")


def _varies(name: str) -> bool:
    """Whether a value differs from point to point: an array's entry, or a `t` made from one."""
    return name.endswith("]") or name.startswith("t")


def _names(value: Any) -> Sequence[str]:
    if isinstance(value, _Traced):
        return value.names
    return [repr(float(value)).replace("nan", "np.nan").replace("inf", "np.inf")]


def trace(problem: Problem, step: StepRule) -> str:
    """The source of a loop that applies the scheme's formula in place, as `FORMULA` is called."""
    lines: dict[str, str] = {}

    def traced(*names: str) -> Any:
        return _Traced(names, lines)

    def stack(values: list[Any], _: Any) -> Any:
        return traced(*[_names(value)[0] for value in values])

    states = [f"y[{c}]" for c in range(components(problem))]
    Y, x = traced(*states), [traced(f"x[{axis}]") for axis in range(problem.dim)]
    values = {symbol: f"p{i}" for i, symbol in enumerate(fluxes.constants_of(problem, G=1))}
    constants = {symbol: traced(name) for symbol, name in values.items()}
    terms = Terms(problem, x, constants, stack, drift_of(problem))
    rows = {row: traced(f"y[{i}]") for i, row in enumerate(fluxes.rows_of(problem), len(states))}
    slopes = list(rows.values())[: len(terms.partials)]
    dW, q, h = traced(*[f"dW[{i}]" for i in range(sources(problem))]), traced("q[0]"), traced("h")
    early = fluxes.early_parts(problem, step)
    divergences: dict[Any, Any] = {}
    for i, (symbol, _) in enumerate(early, len(states) + len(rows)):
        divergences[symbol] = divergences.get(symbol, 0.0) + traced(f"y[{i}]")
    terms = terms.during(traced("now"), h, q, Y, slopes, list(divergences.values()))
    results = [np.broadcast_to(_names(p), len(states)) for p in step.pointwise(Y, terms, dW, q, h)]
    names = np.concatenate(results).tolist()
    variables = constants | {TIME: traced("now")} | dict(zip(POSITIONS, x, strict=False))
    variables |= dict(zip(STATES, map(traced, states), strict=False))
    extra = [part for result in fluxes.extra_results(problem, step) for part in result]
    for part in (*extra, *[part for _, part in early]):
        names += _names(fluxes.values_of(part, problem, variables, rows))
    body = [f"{name} = {code}" for code, name in lines.items()]
    if any(code.startswith("special.") for code in lines):
        body.insert(0, "from scipy import special")
    body.append(f"{', '.join(f'y[{i}]' for i in range(len(names)))} = {', '.join(names)}")
    numbers = ["h", *values.values()]
    return _SOURCE.format(
        numbers=", ".join(numbers),
        body="\n    ".join(body),
        constants=", ".join(f"constants[{i}]" for i in range(len(numbers))),
    )


def operations(problem: Problem, step: StepRule) -> Counter[str]:
    """How often one step applies each ufunc at each point."""
    return Counter(re.findall(r"^ +t\d+ = \w+\.(\w+)", trace(problem, step), re.MULTILINE))
