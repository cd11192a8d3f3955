"""A scheme's step in TeX."""

from functools import lru_cache

import sympy
from sympy import Expr

from spdecore.formulas import TexPrinter
from spdecore.printing.expressions import name_tex
from spdecore.schemes import Scheme, scheme_of, step_of

_PAPER = {
    "euler": r"P_N \boxed{(I - hA)^{-1}} \big[ Y + h f + g\,\Delta W \big]",
    "milstein": r"P_N e^{hA} \big[ Y + h f + g\,\Delta W"
    r" + \boxed{\tfrac12 g' g\,(\Delta W^2 - v)} \big]",
    "rk": r"P_N e^{hA} \big[ Y + h f + g\,\Delta W"
    r" + \boxed{\frac{g(Y + \sqrt{h}\,g) - g}{2\sqrt{h}}} (\Delta W^2 - v) \big]",
}
r"""\boxed marks what sets each of the paper's schemes apart."""
_H, _A = sympy.symbols("h A")


def scheme_tex(scheme: str | Scheme, as_in_paper: bool = True) -> list[str]:
    """A line for each named value, and one for the step. The paper's three have its notation."""
    if as_in_paper and isinstance(scheme, str) and scheme in _PAPER:
        return [rf"Y \leftarrow {_PAPER[scheme]}"]
    return _as_parsed(scheme)


@lru_cache(maxsize=64)
def _as_parsed(scheme: str | Scheme) -> list[str]:
    *named, (_, step) = step_of(scheme_of(scheme)).lines
    printer = _AsAStep()
    whole = printer.doprint(step)
    if step.is_Add or whole.startswith("-"):
        whole = rf"\left[{whole}\right]"
    return [
        *(f"{name_tex(name.name)} = {printer.doprint(value)}" for name, value in named),
        rf"Y \leftarrow P_N\,{whole}",
    ]


def _is_operator(part: Expr) -> bool:
    return part.has(_A) and part.free_symbols <= {_A, _H}


def _names(part: Expr) -> set[str]:
    return {symbol.name for symbol in part.free_symbols}


def _place_in_sum(term: Expr) -> tuple[int, ...]:
    """Y, then A Y, the drift, the noise, and its corrections."""
    names = _names(term)
    noise = bool(names & {"g", "dg", "dW"})
    return "q" in names, noise, "f" in names, term.could_extract_minus_sign(), term.count_ops()


def _place_in_product(factor: Expr) -> tuple[int, ...]:
    """Numbers, h, the functions of A, and then what they act on, with the noise last."""
    names = _names(factor)
    scalar, operator = names <= {"h"}, _is_operator(factor)
    return bool(names), not scalar, not operator, factor.is_Add, "dW" in names, "dg" not in names


class _AsAStep(TexPrinter):
    """SymPy takes A for a number, and would divide by it, or write it after what it acts on."""

    def print_Symbol(self, symbol: sympy.Symbol, style: str = "plain") -> str:
        return {"dW": r"\Delta W", "dg": "g'"}.get(symbol.name) or name_tex(symbol.name)

    def print_Call(self, call: Expr, exp: str | None = None) -> str:
        return self._applied(self.part(call.args[0]), call.args[1], exp)

    def print_Phi(self, call: Expr, exp: str | None = None) -> str:
        return self._applied(r"\varphi", call.args[0], exp)

    def _applied(self, name: str, argument: Expr, exp: str | None) -> str:
        inner = self.part(argument)
        enclosed = f"({inner})" if argument.count_ops() < 2 else rf"\!\left({inner}\right)"
        return name + enclosed + (f"^{{{exp}}}" if exp else "")

    def print_Add(self, whole: Expr, order: object = None) -> str:
        terms = [
            "I" if term == 1 and _is_operator(whole) else self.part(term)
            for term in sorted(whole.args, key=_place_in_sum)
        ]
        signed = (f" - {term[1:]}" if term[0] == "-" else f" + {term}" for term in terms[1:])
        return terms[0] + "".join(signed)

    def print_Pow(self, power: Expr) -> str:
        if power.base.is_Add and _is_operator(power.base):
            return rf"\left({self.part(power.base)}\right)^{{{self.part(power.exp)}}}"
        return self.default_power(power)

    def print_Mul(self, product: Expr) -> str:
        number, factors = product.as_coeff_mul(rational=False)
        above, below = [], []
        for factor in sorted(factors, key=_place_in_product):
            base, exponent = factor.as_base_exp()
            if exponent.is_Number and exponent < 0 and not factor.has(_A):
                below.append(base**-exponent)
            else:
                above.append(factor)
        # A function of A acts on the whole product, so it stands before a fraction.
        before = [] if abs(number) == 1 else [abs(number)]
        sign = "-" if number < 0 else ""
        if not below:
            return sign + self._product(before + above, True)
        before += filter(_is_operator, above)
        above = [factor for factor in above if not _is_operator(factor)]
        fraction = rf"\frac{{{self._product(above) or 1}}}{{{self._product(below)}}}"
        return sign + self._product(before, True) + fraction

    def _product(self, factors: list[Expr], enclose: bool = False) -> str:
        enclose |= len(factors) > 1
        pieces = [
            rf"\left({self.part(part)}\right)" if part.is_Add and enclose else self.part(part)
            for part in factors
        ]
        # Two numbers side by side would read as one.
        joined = (rf" \cdot {piece}" if piece[0].isdigit() else piece for piece in pieces[1:])
        return r"\,".join([*pieces[:1], *joined])
