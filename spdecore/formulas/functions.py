"""The functions that a formula may call.

They are SymPy functions that know their derivative, their TeX and their NumPy form, and nothing
else. SymPy's own would rewrite what was typed, and some rewrites take unbounded time:
exp(10⁹ log 9u) becomes a number with a billion digits.
"""

import importlib
import math
from collections.abc import Callable
from typing import Any

import numpy as np
import sympy

from spdecore.formulas.sympy_hooks import CustomFunction
from spdecore.support import IN_BROWSER, of_each

FUNCTIONS: dict[str, Any] = {}


def _define(
    name: str, ufunc: Callable[..., Any], *partials: Callable[..., Any], tex: str | None = None
) -> Any:
    template = tex or rf"\operatorname{{{name}}}\left(%s\right)"

    def as_tex(self: Any, arguments: tuple[str, ...], exp: str | None) -> str:
        text = template % (arguments if template.count("%s") > 1 else ", ".join(arguments))
        if exp is None:
            return text
        if tex:
            return rf"\left({text}\right)^{{{exp}}}"
        return text.replace(r"\left(", rf"^{{{exp}}}\left(", 1)

    def fdiff(self: Any, argindex: int = 1) -> Any:
        return sympy.S.One * partials[argindex - 1](*self.args)

    members = {"ufunc": staticmethod(ufunc), "fdiff": fdiff, "tex": as_tex}
    # SymPy looks a function's numerics up by its name, so ours must not share its names.
    FUNCTIONS[name] = type(f"{name}_", (CustomFunction,), members)
    return FUNCTIONS[name]


def _special(name: str) -> Callable[[Any], Any]:
    """One of SciPy's ufuncs, which are slow to import and seldom needed."""
    if IN_BROWSER:
        return of_each(getattr(math, name))
    return lambda a: getattr(importlib.import_module("scipy.special"), name)(a)


def _zero_derivative(*_: Any) -> int:
    return 0


def _erf_derivative(a: Any) -> Any:
    return float(2 / np.sqrt(np.pi)) * exp(-(a**2))


sin: Any = _define("sin", np.sin, lambda a: cos(a))
cos: Any = _define("cos", np.cos, lambda a: -sin(a))
tan: Any = _define("tan", np.tan, lambda a: 1 + tan(a) ** 2)
sinh: Any = _define("sinh", np.sinh, lambda a: cosh(a))
cosh: Any = _define("cosh", np.cosh, lambda a: sinh(a))
tanh: Any = _define("tanh", np.tanh, lambda a: 1 - tanh(a) ** 2)
exp: Any = _define("exp", np.exp, lambda a: exp(a), tex="e^{%s}")
sign = _define("sign", np.sign, _zero_derivative)
_define("log", np.log, lambda a: 1 / a)
_define("log2", np.log2, lambda a: float(1 / np.log(2)) / a, tex=r"\log_2\left(%s\right)")
_define("log10", np.log10, lambda a: float(1 / np.log(10)) / a, tex=r"\log_{10}\left(%s\right)")
_define("arcsin", np.arcsin, lambda a: 1 / sympy.sqrt(1 - a**2))
_define("arccos", np.arccos, lambda a: -1 / sympy.sqrt(1 - a**2))
_define("arctan", np.arctan, lambda a: 1 / (1 + a**2))
_define("abs", np.absolute, sign, tex=r"\left|%s\right|")
_define("max", np.maximum, lambda a, b: (1 + sign(a - b)) / 2, lambda a, b: (1 - sign(a - b)) / 2)
_define("min", np.minimum, lambda a, b: (1 - sign(a - b)) / 2, lambda a, b: (1 + sign(a - b)) / 2)
sech: Any = _define("sech", lambda a: 1 / np.cosh(a), lambda a: -sech(a) * tanh(a))
_define("arcsinh", np.arcsinh, lambda a: 1 / sympy.sqrt(a**2 + 1))
_define("arccosh", np.arccosh, lambda a: 1 / sympy.sqrt(a**2 - 1))
_define("arctanh", np.arctanh, lambda a: 1 / (1 - a**2))
_define("arctan2", np.arctan2, lambda a, b: b / (a**2 + b**2), lambda a, b: -a / (a**2 + b**2))
_define("expm1", np.expm1, exp)
_define("log1p", np.log1p, lambda a: 1 / (1 + a))
_define("erf", _special("erf"), _erf_derivative)
_define("erfc", _special("erfc"), lambda a: -_erf_derivative(a))
floor = _define("floor", np.floor, _zero_derivative, tex=r"\left\lfloor %s\right\rfloor")
_define("ceil", np.ceil, _zero_derivative, tex=r"\left\lceil %s\right\rceil")
_define("mod", np.remainder, lambda a, b: 1, lambda a, b: -floor(a / b))
heaviside = _define("heaviside", lambda a: np.heaviside(a, 0.5), _zero_derivative)

# A condition is 1 where it holds, and 0 elsewhere.
less = _define(
    "less",
    lambda a, b: np.heaviside(b - a, 0.0),
    _zero_derivative,
    _zero_derivative,
    tex=r"\left[%s < %s\right]",
)
less_equal = _define(
    "less_equal",
    lambda a, b: np.heaviside(b - a, 1.0),
    _zero_derivative,
    _zero_derivative,
    tex=r"\left[%s \le %s\right]",
)
where = _define("where", np.where)
# The branch that is not taken may be NaN, so it must not be multiplied by 0.
where.differentiate = lambda self, u: where(self.args[0], *[a.diff(u) for a in self.args[1:]])

JUMPS = tuple(
    FUNCTIONS[name]
    for name in ("sign", "floor", "ceil", "mod", "heaviside", "less", "less_equal", "where")
)

COMPARISONS: dict[str, Callable[[Any, Any], Any]] = {
    "<": less,
    "<=": less_equal,
    ">": lambda a, b: less(b, a),
    ">=": lambda a, b: less_equal(b, a),
}

SHORTHANDS: dict[str, Callable[..., Any]] = {
    "cot": lambda a: 1 / tan(a),
    "sec": lambda a: 1 / cos(a),
    "csc": lambda a: 1 / sin(a),
    "coth": lambda a: 1 / tanh(a),
    "csch": lambda a: 1 / sinh(a),
    "clip": lambda a, low, high: FUNCTIONS["min"](FUNCTIONS["max"](a, low), high),
    "unitstep": lambda a: less_equal(0, a),
    "ind": lambda condition: truth(condition),
    "heaviside": lambda a, at_zero=None: (
        heaviside(a) if at_zero is None else less(0, a) + at_zero * (less_equal(0, a) - less(0, a))
    ),
}
"""Functions that are defined in terms of the others."""

POWERS = {"sqrt": sympy.S.Half, "square": sympy.Integer(2), "power": None}
"""Functions that are read as powers, with their exponent unless it is an argument."""

ARGUMENTS = {
    **dict.fromkeys(("max", "min", "power", "mod", "arctan2", "less", "less_equal"), (2,)),
    **dict.fromkeys(("where", "clip"), (3,)),
    "heaviside": (1, 2),
}
"""How many arguments a function takes, unless it is one."""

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
    "asinh": "arcsinh",
    "acosh": "arccosh",
    "atanh": "arctanh",
    "atan2": "arctan2",
    "ceiling": "ceil",
    "clamp": "clip",
    "heavisidetheta": "heaviside",
    "boole": "ind",
    **dict.fromkeys(("if", "ifelse", "conditional"), "where"),
}


def function_named(word: str) -> str | None:
    """The name under which a table above holds a word such as `Sin` or `ln`."""
    name = ALIASES.get(word.lower(), word.lower())
    return name if name in FUNCTIONS or name in POWERS or name in SHORTHANDS else None


def is_condition(value: sympy.Expr) -> bool:
    return all(factor.func in (less, less_equal) for factor in sympy.Mul.make_args(value))


def truth(value: sympy.Expr) -> sympy.Expr:
    """1 where a value is not 0."""
    return value if is_condition(value) else less(0, FUNCTIONS["abs"](value))
