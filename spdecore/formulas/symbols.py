"""The quantities that a formula can hold, and the chain rule among them."""

import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache

import sympy
from sympy import Expr

POSITIONS = sympy.symbols("x y z")
STATES = sympy.symbols("u v w")
TIME = sympy.Symbol("t")
MODE = sympy.symbols("j omega j1 j2 j3")
"""What a noise spectrum depends on: the index's length, the angular wavenumber, and the index."""

HIGHEST_ORDER = 4
GREEK = "α-ωµϵϑϕϱΓΘΛΞΠΣΦΨΩ"
"""The Greek letters that can be names. Δ is the Laplacian."""


class Parameter(sympy.Symbol):
    """A named constant. It differs from a variable of the same name."""

    __slots__ = ()


def parameter_name(written: str) -> str:
    """A name in Latin letters: sigma1 for σ₁."""

    def spelt(letter: re.Match[str]) -> str:
        word = unicodedata.name(letter[0]).split()[-1].replace("LAMDA", "LAMBDA")
        return word.title() if letter[0].isupper() else word.lower()

    return re.sub(f"[{GREEK}]", spelt, unicodedata.normalize("NFKC", written))


class Partial(sympy.Symbol):
    """A derivative of one component in space, such as u_xy."""

    __slots__ = ()

    @property
    def component(self) -> int:
        return "uvw".index(self.name[0])

    @property
    def orders(self) -> tuple[int, ...]:
        """How often it is taken along x, y and z."""
        return tuple(self.name[2:].count(axis) for axis in "xyz")

    @property
    def degree(self) -> int:
        return len(self.name) - 2


def component_and_orders(symbol: sympy.Symbol) -> tuple[int, tuple[int, ...]]:
    """Of a state, or of one of its derivatives."""
    if isinstance(symbol, Partial):
        return symbol.component, symbol.orders
    return STATES.index(symbol), (0, 0, 0)


def partial(of: sympy.Symbol, axes: str) -> Partial:
    """A state or one of its derivatives, taken further along some axes, as in "xy"."""
    return Partial(f"{of.name[0]}_{''.join(sorted(of.name[2:] + axes))}")


def partials(expressions: Sequence[Expr]) -> tuple[Partial, ...]:
    """The derivatives that some expressions hold."""
    return tuple(sorted(frozenset().union(*map(_partials_in, expressions)), key=str))


@lru_cache(maxsize=512)
def _partials_in(expression: Expr) -> frozenset[Partial]:
    return frozenset(expression.atoms(Partial))


def is_constant(expression: Expr) -> bool:
    return all(isinstance(symbol, Parameter) for symbol in expression.free_symbols)


def derivative(expression: Expr, symbol: sympy.Symbol) -> Expr:
    return joined_powers(expression.diff(symbol))


def joined_powers(expression: Expr) -> Expr:
    """uⁿ⁻¹ where SymPy writes uⁿ/u, which has no value at 0."""
    if all(power.exp.is_Number for power in expression.atoms(sympy.Pow)):
        return expression
    return sympy.powsimp(expression, combine="exp", deep=True)


def along(expression: Expr, axis: str) -> Expr:
    """The whole derivative along an axis, by the chain rule through the state."""
    moving = [s for s in expression.free_symbols if s in STATES or isinstance(s, Partial)]
    chain = [derivative(expression, symbol) * partial(symbol, axis) for symbol in moving]
    return sympy.Add(derivative(expression, POSITIONS["xyz".index(axis)]), *chain)
