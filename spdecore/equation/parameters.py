"""A problem's named constants."""

import reprlib
from collections.abc import Iterator, Mapping
from functools import lru_cache
from typing import Any

import numpy as np
import sympy

from spdecore.formulas import Parameter, Program, parameter_name, why_reserved
from spdecore.support import checks

MOST_PARAMETERS = 24

program = lru_cache(maxsize=256)(Program)


class Parameters(Mapping[str, float]):
    """Values by name. Unlike a dict, it is hashable and immutable. `σ` and `sigma` are one name."""

    def __init__(self, values: Mapping[str, float] | None = None) -> None:
        self._values = dict(values or {})

    def __getitem__(self, name: str) -> float:
        return self._values[parameter_name(name) if isinstance(name, str) else name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._values)

    def __len__(self) -> int:
        return len(self._values)

    def __hash__(self) -> int:
        return hash(frozenset(self._values.items()))

    def __or__(self, other: Mapping[str, float]) -> dict[str, float]:
        return self._values | {parameter_name(name): value for name, value in other.items()}

    def __repr__(self) -> str:
        return repr(self._values)


def checked_parameters(given: Any, dim: int, components: int) -> Parameters:
    if not isinstance(given, Mapping | None) or not all(isinstance(n, str) for n in given or ()):
        raise ValueError(f'parameters is {reprlib.repr(given)}: give a dict, such as {{"a": 1}}.')
    checks.whole("The number of parameters", len(given or ()), least=0, most=MOST_PARAMETERS)
    values: dict[str, float] = {}
    for written, value in (given or {}).items():
        if (name := parameter_name(written)) in values:
            raise ValueError(f"parameters holds {name} twice, in two spellings: keep one.")
        if reason := why_reserved(name, dim, components):
            raise ValueError(
                f"The parameter {reprlib.repr(written)} {reason}: choose another name."
            )
        values[name] = checks.finite(f"The parameter {written}", value)
    return Parameters(values)


def evaluate(
    expression: sympy.Expr,
    parameters: Mapping[str, float],
    variables: Mapping[sympy.Symbol, Any] | None = None,
) -> Any:
    """The value of an expression in the parameters and some variables."""
    values = {Parameter(name): value for name, value in parameters.items()} | dict(variables or {})
    with np.errstate(all="ignore"):
        return program((expression,), tuple(values))(*values.values())[0]
