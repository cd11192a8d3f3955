"""The functions that a formula may call.

They are SymPy functions that know their derivative, their TeX and their NumPy ufunc, and nothing
else. SymPy's own would rewrite what was typed, and some rewrites take without bound:
exp(10⁹ log 9u) becomes a number with a billion digits.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
import sympy

FUNCTIONS: dict[str, Any] = {}


def _define(
    name: str, ufunc: np.ufunc, *partials: Callable[..., Any], tex: str | None = None
) -> Any:
    template = tex or rf"\operatorname{{{name}}}\left(%s\right)"

    def _latex(self: Any, printer: Any, exp: str | None = None) -> str:
        text = template % ", ".join(map(printer._print, self.args))
        if exp is None:
            return text
        if tex:
            return rf"\left({text}\right)^{{{exp}}}"
        return text.replace(r"\left(", rf"^{{{exp}}}\left(", 1)

    def fdiff(self: Any, argindex: int = 1) -> Any:
        return sympy.S.One * partials[argindex - 1](*self.args)

    members = {"ufunc": ufunc, "fdiff": fdiff, "_latex": _latex}
    # SymPy looks a function's numerics up by its name, so ours must not share its names.
    FUNCTIONS[name] = type(f"{name}_", (sympy.Function,), members)
    return FUNCTIONS[name]


sin: Any = _define("sin", np.sin, lambda a: cos(a))
cos: Any = _define("cos", np.cos, lambda a: -sin(a))
tan: Any = _define("tan", np.tan, lambda a: 1 + tan(a) ** 2)
sinh: Any = _define("sinh", np.sinh, lambda a: cosh(a))
cosh: Any = _define("cosh", np.cosh, lambda a: sinh(a))
tanh: Any = _define("tanh", np.tanh, lambda a: 1 - tanh(a) ** 2)
exp: Any = _define("exp", np.exp, lambda a: exp(a), tex="e^{%s}")
sign = _define("sign", np.sign, lambda a: 0)
_define("log", np.log, lambda a: 1 / a)
_define("log2", np.log2, lambda a: float(1 / np.log(2)) / a, tex=r"\log_2\left(%s\right)")
_define("log10", np.log10, lambda a: float(1 / np.log(10)) / a, tex=r"\log_{10}\left(%s\right)")
_define("arcsin", np.arcsin, lambda a: 1 / sympy.sqrt(1 - a**2))
_define("arccos", np.arccos, lambda a: -1 / sympy.sqrt(1 - a**2))
_define("arctan", np.arctan, lambda a: 1 / (1 + a**2))
_define("abs", np.absolute, sign, tex=r"\left|%s\right|")
_define("max", np.maximum, lambda a, b: (1 + sign(a - b)) / 2, lambda a, b: (1 - sign(a - b)) / 2)
_define("min", np.minimum, lambda a, b: (1 - sign(a - b)) / 2, lambda a, b: (1 + sign(a - b)) / 2)

POWERS = {"sqrt": sympy.S.Half, "square": sympy.Integer(2), "power": None}
"""Functions that are read as powers, with their exponent unless it is an argument."""

TAKE_TWO = ("max", "min", "power")

ALIASES = {
    "ln": "log",
    "pow": "power",
    "asin": "arcsin",
    "acos": "arccos",
    "atan": "arctan",
    "sgn": "sign",
    "fabs": "abs",
    "absolute": "abs",
    "maximum": "max",
    "minimum": "min",
}


def function_named(word: str) -> str | None:
    """The name under which `FUNCTIONS` or `POWERS` holds a word such as `Sin` or `ln`."""
    name = ALIASES.get(word.lower(), word.lower())
    return name if name in FUNCTIONS or name in POWERS else None
