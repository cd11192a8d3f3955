"""The equation  dX = [k ΔX + f(x, X)] dt + g(x, X) dW  on (0, 1)^dim, in Itô's sense."""

import inspect
import reprlib
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import sympy

from spdecore import checks
from spdecore.basis import BASES
from spdecore.formulas import STATES, parse
from spdecore.noise import Noise

Formula = str | float | Callable[..., Any]


@dataclass(frozen=True)
class Problem:
    """A stochastic PDE, or a system of up to three that share one Wiener process.

    `f` and `g` are text, numbers or NumPy callables `f(x, u)`, and `initial` likewise,
    `initial(x)`. A system gives a tuple of each, and of `k`. `dg` is ∂g/∂u, which Milstein's scheme
    needs where `g` is a callable; for a system it holds the rows of the Jacobian.
    """

    k: float | tuple[float, ...]
    f: Formula | tuple[Formula, ...] = "0"
    g: Formula | tuple[Formula, ...] = "0"
    initial: Formula | tuple[Formula, ...] = "0"
    noise: Noise = field(default_factory=Noise)
    T: float = 1
    dim: int = 1
    boundary: str = "dirichlet"
    dg: Formula | tuple[tuple[Formula, ...], ...] | None = None

    def __post_init__(self) -> None:
        def settle(name: str, value: object) -> None:
            object.__setattr__(self, name, value)

        settle("T", checks.positive("T", self.T))
        settle("dim", checks.whole("dim", self.dim, most=3))
        checks.one_of("boundary", self.boundary, BASES)
        if not isinstance(self.noise, Noise):
            raise ValueError(f"noise is {reprlib.repr(self.noise)}: give Noise(decay=…, basis=…).")
        if self.boundary == "periodic":
            settle("noise", replace(self.noise, basis="fourier"))

        if isinstance(self.k, tuple | list):
            checks.whole("The number of entries of k", len(self.k), most=len(STATES))
            settle("k", tuple(checks.positive("k", k) for k in self.k))
        else:
            settle("k", checks.positive("k", self.k))
        for name in ("f", "g", "initial"):
            settle(name, _one_per_component(self, name, getattr(self, name)))
            read(self, name)
        if self.dg is not None:
            rows = _one_per_component(self, "dg", self.dg)
            if is_system(self):
                settle("dg", tuple(_one_per_component(self, "A row of dg", row) for row in rows))
            read(self, "dg")


def is_system(problem: Problem) -> bool:
    """Whether results carry an axis for the components."""
    return isinstance(problem.k, tuple)


def entries(value: Any) -> tuple[Any, ...]:
    """A problem's argument with one entry a component, system or not."""
    return value if isinstance(value, tuple) else (value,)


def components(problem: Problem) -> int:
    return len(entries(problem.k))


def read(problem: Problem, name: str) -> list[Any]:
    """The entries of f, g, initial or dg (row after row), as SymPy expressions or callables."""
    states = 0 if name == "initial" else components(problem)
    formulas = entries(getattr(problem, name))
    if name == "dg":
        formulas = sum(map(entries, formulas), ())
    return [_read_one(name, formula, problem.dim, states) for formula in formulas]


def _read_one(name: str, formula: object, dim: int, states: int) -> Any:
    if isinstance(formula, str):
        return parse(formula, dim, states, name)
    if callable(formula) and not isinstance(formula, sympy.Basic):
        _check_arguments(name, formula, ("x", "u") if states else ("x",))
        return formula
    try:
        return sympy.Float(checks.finite(name, formula))
    except ValueError:
        remedy = 'give text such as "1 - 2*u", a finite number or a callable'
        raise ValueError(f"{name} is {reprlib.repr(formula)}: {remedy}.") from None


def _check_arguments(name: str, function: Callable[..., Any], wanted: tuple[str, ...]) -> None:
    if isinstance(function, np.ufunc):  # np.sin(x, u) would write its result into u
        fits = function.nin == len(wanted)
    else:
        try:
            inspect.signature(function).bind(*wanted)
            fits = True
        except TypeError:
            fits = False
        except ValueError:  # some built-in functions have no signature
            fits = True
    if not fits:
        label, listed = getattr(function, "__name__", type(function).__name__), ", ".join(wanted)
        raise ValueError(
            f"{name} is the callable {label}, which does not take ({listed}): "
            f"write it as lambda {listed}: …, or give text."
        )


def _one_per_component(problem: Problem, name: str, value: Any) -> Any:
    count, several = components(problem), isinstance(value, tuple | list)
    if several and is_system(problem) and len(value) == count:
        return tuple(value)
    if not several and not is_system(problem):
        return value
    if isinstance(value, str) and value == "0":  # the default suits any number of components
        return (value,) * count
    raise ValueError(
        f"{name} is {reprlib.repr(value)}, and k is {problem.k}: a system gives both as tuples "
        "with one entry for each component, and a single equation gives neither as a tuple."
    )
