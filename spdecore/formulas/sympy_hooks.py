"""The only place that uses SymPy's underscore names.

SymPy is extended through methods such as `_print_Add` and `_latex`. The classes here offer the same
hooks under public names, so that a change in SymPy needs a change in this file alone.
"""

from collections.abc import Callable
from typing import Any

import sympy
from sympy import Expr
from sympy.printing.latex import LatexPrinter
from sympy.printing.printer import Printer
from sympy.printing.str import StrPrinter


class CustomFunction(sympy.Function):
    """A function that has its own TeX, and may have its own rule for `diff`."""

    def tex(self, arguments: tuple[str, ...], exponent: str | None) -> str:
        """The call as TeX, from that of its arguments and of the power to which it is raised."""
        raise NotImplementedError

    differentiate: Callable[[sympy.Symbol], Expr] | None = None
    """A method that replaces the chain rule."""

    def _latex(self, printer: Printer, exp: str | None = None) -> str:
        return self.tex(tuple(map(printer._print, self.args)), exp)

    def _eval_derivative(self, symbol: sympy.Symbol) -> Expr:
        return (self.differentiate or super()._eval_derivative)(symbol)


class _PublicPrinter(Printer):
    """A subclass prints the class `Name` with its method `print_Name`."""

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        for name, method in list(vars(cls).items()):
            if name.startswith("print_"):
                setattr(cls, f"_{name}", method)

    def part(self, expression: Expr) -> str:
        """A subexpression, printed by this printer."""
        return str(self._print(expression))


class TextPrinter(_PublicPrinter, StrPrinter):
    """Prints plain text."""


class TexPrinter(_PublicPrinter, LatexPrinter):
    """Prints TeX."""

    @property
    def symbol_names(self) -> dict[sympy.Symbol, str]:
        return dict(self._settings["symbol_names"])

    def default_power(self, power: Expr) -> str:
        """A power as SymPy would print it."""
        return str(LatexPrinter._print_Pow(self, power))
