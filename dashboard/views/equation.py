"""The equation in TeX. It is printed from SymPy's tree, so no typed text reaches the page."""

from collections.abc import Sequence

import sympy

from spdecore import Problem
from spdecore.formulas import POSITIONS, STATES
from spdecore.problem import components, entries, read
from spdecore.schemes import SCHEMES

_LONGEST_INLINE = 160
"""Characters of TeX. A longer formula stands in the equation by its name."""


def equation_tex(problem: Problem) -> list[str]:
    """One line for each component, then the noise."""
    lines = []
    terms = zip(
        _states(problem), entries(problem.k), read(problem, "f"), read(problem, "g"), strict=True
    )
    for state, k, f, g in terms:
        drift = _inline(f, "f", problem)
        drift = "" if f.is_zero else drift if drift.startswith("-") else f"+ {drift}"
        spread = "" if g == 1 else _inline(g, "g", problem)
        if g.is_Add or spread.startswith("-"):
            spread = rf"\left({spread}\right)"
        noise = "" if g.is_zero else rf" + {spread}\,dW"
        factor = "" if k == 1 else rf"{k:.6g}\,"
        lines.append(rf"d{state} = \left[{factor}\Delta {state} {drift}\right] dt{noise}")
    index = r"\lceil j/2 \rceil" if problem.noise.basis == "fourier" else "j"
    index = index if problem.dim == 1 else f"|{index}|"
    return [*lines, rf"\mu_j = {index}^{{{-problem.noise.decay + 0:.6g}}}"]


def formula_tex(problem: Problem, name: str) -> str:
    """How f, g or the initial value was read."""
    return f"{'X_0' if name == 'initial' else name} = {_vector(read(problem, name), problem)}"


def formula_note(problem: Problem, name: str) -> str:
    """A warning for those who, like the paper's listing, call the state x."""
    formulas = read(problem, name)
    has_x, has_state = (any(f.has(*s) for f in formulas) for s in (POSITIONS[:1], STATES))
    if name != "initial" and has_x and not has_state:
        return "Here x is the position. For the state write u, or begin with @(x)."
    return ""


def scheme_tex(scheme: str) -> str:
    return rf"Y \leftarrow {SCHEMES[scheme].tex}"


def derivative_tex(problem: Problem) -> str:
    """g′, or a system's Jacobian: what Milstein needs and Runge-Kutta does not."""
    states = STATES[: components(problem)]
    rows = [[_tex(g.diff(u), problem) for u in states] for g in read(problem, "g")]
    if sum(len(entry) for row in rows for entry in row) > 8 * _LONGEST_INLINE:
        return r"g' \text{ is too long to show}"
    if len(rows) == 1:
        return f"g' = {rows[0][0]}"
    return "g' = " + _matrix([" & ".join(row) for row in rows])


def _states(problem: Problem) -> list[str]:
    return ["X"] if components(problem) == 1 else [str(u) for u in STATES[: components(problem)]]


def _tex(expression: sympy.Expr, problem: Problem) -> str:
    names = dict(zip(STATES, _states(problem), strict=False))
    floats = [x for x in expression.atoms(sympy.Float) if abs(x) < 10 and float(x).is_integer()]
    whole = {x: sympy.Integer(int(x)) for x in floats}  # 1.0·v reads better as v
    return str(sympy.latex(expression.xreplace(whole), symbol_names=names))


def _inline(expression: sympy.Expr, name: str, problem: Problem) -> str:
    tex = _tex(expression, problem)
    return tex if len(tex) <= _LONGEST_INLINE else f"{name}(x, {', '.join(_states(problem))})"


def _vector(expressions: Sequence[sympy.Expr], problem: Problem) -> str:
    rows = [_tex(expression, problem) for expression in expressions]
    return rows[0] if len(rows) == 1 else _matrix(rows)


def _matrix(rows: Sequence[str]) -> str:
    return r"\begin{pmatrix}" + r" \\ ".join(rows) + r"\end{pmatrix}"
