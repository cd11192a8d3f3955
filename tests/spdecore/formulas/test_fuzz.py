import re

import numpy as np
import pytest
import sympy
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import spdecore as sc
from spdecore.equation.expressions import symbolic_dg_g
from spdecore.formulas import POSITIONS, STATES, FormulaError, Program
from spdecore.formulas.functions import FUNCTIONS
from spdecore.stepping import Galerkin, make_run

from .reading import parse

pytestmark = pytest.mark.slow

SYMBOLS = (POSITIONS[0], STATES[0])
ATOMS = ["u", "x", "X", "pi", "e", "0", "1", "2", "0.0", "0,5", "100", "1e99", "1e-99", "½", "(-1)"]
PIECES = [*ATOMS, *FUNCTIONS, *"+-*/^()[]|,.; ²⁻√=", "**", "np.", "@(x)", "pow", "lambda u:"]

well_formed = st.recursive(
    st.sampled_from(ATOMS),
    lambda inner: st.one_of(
        st.builds("({}){}({})".format, inner, st.sampled_from([*"+-*/^", ""]), inner),
        st.builds("{}({})".format, st.sampled_from([*FUNCTIONS, "sqrt", "-"]), inner),
        st.builds("max({}, {})".format, inner, inner),
    ),
    max_leaves=12,
)
seeded = settings(derandomize=True, database=None, deadline=None, max_examples=400)


@pytest.mark.parametrize(
    "texts",
    [st.text(), st.lists(st.sampled_from(PIECES), max_size=10).map("".join), well_formed],
    ids=["characters", "tokens", "formulas"],
)
@seeded
@given(data=st.data())
def test_any_text_gives_a_usable_formula_or_a_formula_error(texts, data):
    text = data.draw(texts)
    try:
        expression = parse(text)
    except FormulaError as error:
        assert 0 <= error.place <= len(text)
        assert error.reason.endswith((".", "?"))
        return
    (product,) = symbolic_dg_g(sc.Problem(1, g=text))
    assert sympy.latex(expression) and sympy.latex(product)
    with np.errstate(all="ignore"):
        values = Program([expression, product], SYMBOLS)(np.array([0.3]), np.array([0.7]))
    assert all(np.asarray(value).dtype == float for value in values)


WIDER = ["u", "x", "t", "a", "2", "0", "u_x", "u_xx", "u_xy", "Δu", "du/dx", "|∇u|²"]
OPERATORS = ["dx", "dy", "Δ", "Δ²", "(1 + Δ)", "(a - Δ)²", "∂_x", "gradient_squared"]
differentiated = st.recursive(
    st.sampled_from(WIDER),
    lambda inner: st.one_of(
        st.builds("({}){}({})".format, inner, st.sampled_from("+-*/^"), inner),
        st.builds("{}({})".format, st.sampled_from([*OPERATORS, "tanh", "abs", "sqrt"]), inner),
    ),
    max_leaves=6,
)
scrambled = st.lists(st.sampled_from([*WIDER, *OPERATORS, *"()+*/^²_,∂∇d "]), max_size=7)


@pytest.mark.filterwarnings("ignore:In f")
@settings(seeded, max_examples=200)
@given(differentiated | scrambled.map("".join))
def test_any_drift_with_derivatives_takes_a_step_or_is_refused_with_a_reason(text):
    try:
        problem = sc.Problem(1, text, initial="x y", dim=2, parameters={"a": 0.5})
    except ValueError as error:
        assert isinstance(error, FormulaError) or re.search(
            "ill-posed|explicitly|finite", str(error)
        )
        return
    method = Galerkin(problem, make_run(problem, "euler", N=2))
    with np.errstate(all="ignore"):
        assert method.step(method.initial[:, None], 0.0, 0.5).dtype == float


def combined(left, operator, right):
    ufunc = {"+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide}[operator]
    # Brackets only where precedence needs them.
    rank = 1 if operator in "+-" else 2
    a = left[0] if left[2] >= rank else f"({left[0]})"
    b = right[0] if right[2] > rank else f"({right[0]})"
    with np.errstate(all="ignore"):
        value = ufunc(left[1], right[1])
    return f"{a} {operator} {b}", value if 1e-4 < abs(value) < 1e4 else np.nan, rank


arithmetic = st.recursive(
    st.sampled_from(
        [("u", 0.7, 3), ("x", 0.31, 3), ("2", 2, 3), ("u^2", 0.49, 3), ("-u", -0.7, 3)]
    ),
    lambda inner: st.builds(combined, inner, st.sampled_from("+-*/"), inner),
    max_leaves=8,
)


@seeded
@given(arithmetic)
def test_arithmetic_has_the_value_of_its_tree(tree):
    text, expected, _ = tree
    assume(np.isfinite(expected))
    assert Program([parse(text)], SYMBOLS)(0.31, 0.7)[0] == pytest.approx(expected, rel=1e-8)
