"""Formulas and callables as users of other programs write them."""

import math
import warnings
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

import spdecore as sc
from spdecore.equation.terms import Terms
from spdecore.formulas import POSITIONS, STATES, FormulaError, Program

from .reading import parse

pytestmark = pytest.mark.filterwarnings("error")
SYSTEM, SQUARE = {"k": (1, 1)}, {"dim": 2}


def problem(f, **more):
    return sc.Problem(**{"k": 1, "f": f} | more)


@pytest.mark.parametrize(
    ("text", "meant", "dim", "components"),
    [
        ("1 - 2u[0]", "1 - 2u", 1, 1),
        ("u[1]^2 + y[0]", "u^2 + u", 1, 1),
        ("u[x]*(1 - u(x, t)) + u[t, x]^3 + u(t)", "u(1 - u) + u^3 + u", 1, 1),
        ("sin(pi*x[0]) + x(1)", "sin(pi*x) + x", 1, 1),
        ("pow(x[0], 2)*x[1]*u(x, y)", "x^2 y u", 2, 1),
        ("x[1]^2*x[2]", "x^2 y", 2, 1),
        ("x(1) - x(2)", "x - y", 2, 1),
        ("u[0] - u[1]", "u - v", 1, 2),
        ("u[1] - u[2]", "u - v", 1, 2),
        ("u(1) - u(2)", "u - v", 1, 2),
        ("u[[2]]", "v", 1, 2),
        ("q -> sin.(q) .- 1", "sin(u) - 1", 1, 1),
    ],
)
def test_indices_and_arguments_are_no_products(text, meant, dim, components):
    assert parse(text, dim, components) == parse(meant, dim, components)


def test_the_brusselator_with_indices_reaches_its_cycle():
    f = ("1-4*u[0]+u[0]**2*u[1]", "3*u[0]-u[0]**2*u[1]")
    brusselator = sc.Problem((0.01, 0.01), f, initial=(1, 3.1), boundary="neumann", T=20)
    assert_allclose(sc.solve(brusselator, N=2, M=32768).u[0, -1, :, 0], (0.413, 4.208), rtol=0.01)


def test_one_formula_tells_how_the_others_count():
    Y = np.array([[[2.0]], [[5.0]]])
    rotation = problem(("u[1]", "-u[0]"), **SYSTEM)
    assert Terms(rotation, np.array([[0.5]])).f(Y).ravel().tolist() == [5, -2]


@pytest.mark.parametrize(
    ("f", "more", "advice"),
    [
        (("u[1]", "0"), SYSTEM, "v, counting from 0, or u, counting from 1"),
        ("x[1]", SQUARE, "y, counting from 0, or x, counting from 1"),
        ("x[0]*x[1]", {}, "more dimensions"),
        ("u[0]*u[1]", {}, "more components"),
        ("u(0)", {}, r"would be u\*0"),
        ("Log[2, u]", {}, r"log\(u\)/log\(2\)"),
        ("ArcTan[x, u]", {}, r"atan2\(y, x\)"),
        ("1d-3*u", {}, "Did you mean 1e-3"),
        ("np.max(u)", {}, "one point at a time"),
        ("sinc(x)", {}, "programs differ"),
        ("(x < 0.2) | (x > 0.8)", {}, "Join conditions with or"),
        ("2<u> - u", {}, "point both ways"),
        ("heaviside(x - 0,5)", {}, "decimals with a point"),
        ("x < 1 ? 2", {}, "lacks its ':'"),
        ("1,3", SYSTEM, "or a list of them"),
        ("[v -u]", SYSTEM, "or a list of them"),
        *[(text, {}, "derivative as u_x") for text in ("u'", "D[u, x]", "∇u")],
        *[(text, {}, "only the f of du/dt") for text in ("ut", "u_t", "∂u/∂t")],
        *[(text, {}, "hold noise") for text in ("u*dW", "xi", "randn()")],
        *[(text, {}, "give parameters=") for text in ("sigma*u", "eps", "phi", "σ", "a*u")],
        (lambda u, x: u * (1 - u), {}, r"does not take \(x, u\) but \(u, x\)"),
        (lambda t, x, u: u * t, {}, "lambda x, u, t"),
    ],
)
def test_what_cannot_be_read_is_refused_with_its_cause(f, more, advice):
    with pytest.raises(ValueError, match=advice):
        problem(f, **more)


@pytest.mark.parametrize(
    ("text", "read", "other", "more"),
    [
        ("-u*ux", "-u*u*x", r"product u\*x, not as the derivative u_x", {}),
        ("uxx", "u*x*x", "derivative u_xx", {}),
        ("uy", "u*y", "derivative u_y", SQUARE),
        ("xx", "x*x", "one name", {}),
        ("u - ue", "u - u*e", "one name", {}),
        ("u(1)", "u", "value at a point", {}),
        ("u[x + 1]", "u*(x + 1)", "value at a point", {}),
        ("sin(pi*x)*sin(pi*y)", "sin(pi*x)*sin(pi*u)", "two dimensions", {}),
        ("u*X", "u*u", "not as a position", {}),
        ("@(x) sin(pi*x)", "sin(pi*u)", "not as a position", {}),
        ("f(x,t) = -x/0.8", "-x/0.8", "x is the position here, and the second argument the", {}),
        ("f(e) = e^2", "e^2", "not as the state", {}),
        ("log(u + 1,2)", "log(u + 1.2)", "two arguments", {}),
        ("[0,1]", "0.1", "not as two", {}),
        ("1 e-3", "e - 3", "Write 1e-3", {}),
        ("1e^-3", "exp(-3)", "Write 1e-3", {}),
        ("E*u", "e*u", "constant of your own", {}),
        ("u.^2.^3", "u^8", r"MATLAB's \(u\^2\)\^3", {}),
        ("np.max(u, 0)", "max(u, 0)", "along an axis", {}),
    ],
)
def test_an_ambiguous_formula_is_accepted_with_a_warning_that_gives_both_meanings(
    text, read, other, more
):
    with pytest.warns(UserWarning, match=other):
        doubted = problem(text, **more)
    assert parse(text, doubted.dim) == parse(read, doubted.dim)
    problem(read, **more)  # the plain spelling is quiet


@pytest.mark.parametrize(
    ("f", "more", "doubt"),
    [
        (lambda x, t: -x / 0.8, {}, "x is the position here, and the second argument, t, the"),
        (lambda x, t: np.exp(-t) * np.sin(np.pi * x), {}, "Neither is the time"),
        (lambda t, u: np.sin(t) - u, {}, "Neither is the time"),
        (lambda y, x: -y, {}, "other way round"),
        (lambda x, y: x[0] * y, SQUARE, "not a coordinate"),
        (lambda x, u, t=0: u * t, {}, "keeps its default"),
        ("-u", SYSTEM, "first component in every equation"),
    ],
)
def test_names_that_show_another_meaning_are_warned_of(f, more, doubt):
    with pytest.warns(UserWarning, match=doubt):
        problem(f, **more)


@pytest.mark.parametrize(
    "f",
    [
        *["1 - 2y", "2X", "f(x, y) = x*y", "f(u, x) = u*x", "@(x) 1 - 2*x", "sin(pi x) - u"],
        *["2e-3u", "2e^-u", "E^u", "e^u^2", "u(1 - u)", "u(x - 0.5)", "xu", "2pix", "0,5u"],
        *[lambda t, y: -y, lambda x, y: x * y, lambda s, q: q, lambda _, x: -x, np.multiply],
    ],
)
def test_plain_input_gets_no_warning(f):
    assert problem(f).f == f


def test_a_warning_comes_once_and_at_the_line_that_wrote_the_formula():
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        doubted = replace(sc.examples["heat"], f="-u*ux")
        sc.solve(doubted, N=4, backend="numpy")
        sc.convergence(doubted, levels=[2], paths=2, schemes="rk", backend="numpy")
        sc.Problem(1, g="ux")
    assert [warning.filename for warning in caught] == [__file__] * 2


def test_one_formula_serves_all_components():
    assert sc.Problem((1, 2), "uv", 0.1, "x") == sc.Problem(
        (1, 2), ["uv"] * 2, [0.1] * 2, ["x"] * 2
    )


def test_a_whole_number_may_be_a_float():
    floats = sc.solve(sc.Problem(1, g="1", dim=2.0), N=4.0, M=8.0, paths=2.0, backend="numpy")
    whole = sc.solve(sc.Problem(1, g="1", dim=2), N=4, M=8, paths=2, backend="numpy")
    assert repr(floats) == repr(whole) and (floats.u == whole.u).all()
    with pytest.raises(ValueError, match="whole number"):
        sc.solve(floats.problem, N=4.5)


@pytest.mark.parametrize(
    ("texts", "values"),
    [
        (["x < 0.5", "0.5 > x", "If[x<0.5, 1, 0]", "x < 0.5 ? 1 : 0", "ind(x .< 0.5)"], [1, 0, 0]),
        (["x ≤ 0.5", "1 if x <= 0.5 else 0", "np.heaviside(0.5 - x, 1)"], [1, 1, 0]),
        (["UnitStep[x - 0.5]", "ifelse(x >= 0.5, 1, 0)", "floor(2x)"], [0, 1, 1]),
        (["heaviside(x - 0.5)", "clip(5x - 2, 0, 1)"], [0, 0.5, 1]),
        (["0.3 < x < 0.7", "(x > 0.3) & (x < 0.7)", "x > 0.3 and x < 0.7"], [0, 1, 0]),
        (["x < 0.3 or x > 0.7 or x > 0.6"], [1, 0, 1]),
        (["np.where(x > 0.5, sqrt(x - 0.5), 0)", "mod(-2x, 1)*(x > 0.5)"], [0, 0, 0.5]),
    ],
)
def test_steps_have_their_values_on_both_sides_and_at_the_edge(texts, values):
    program = Program([parse(text) for text in texts], (POSITIONS[0], STATES[0]))
    with np.errstate(invalid="ignore"):
        assert_allclose(program(np.array([0.25, 0.5, 0.75]), 0), [values] * len(texts))


SPECIAL = {
    **{f"{name}(u)": getattr(math, name) for name in ("erf", "erfc", "asinh", "atanh")},
    **{f"{name}(u)": getattr(math, name) for name in ("expm1", "log1p", "floor", "ceil")},
    "acosh(2 + u)": lambda u: math.acosh(2 + u),
    "sech(u)": lambda u: 1 / math.cosh(u),
    "cot(u + 2) + sec(u)": lambda u: 1 / math.tan(u + 2) + 1 / math.cos(u),
    "csc(u + 2) + coth(u + 2)": lambda u: 1 / math.sin(u + 2) + 1 / math.tanh(u + 2),
    "csch(u + 2)": lambda u: 1 / math.sinh(u + 2),
    "atan2(u, u - 1)": lambda u: math.atan2(u, u - 1),
    "mod(3u, 2 + u)": lambda u: 3 * u % (2 + u),
    "where(u > 0, sqrt(u), u^2)": lambda u: math.sqrt(u) if u > 0 else u**2,
    "u heaviside(u) + (u <= 0)": lambda u: u if u > 0 else 1,
}


@pytest.mark.parametrize("u", [-0.3, 0.4])
@pytest.mark.parametrize("g", SPECIAL)
def test_special_functions_have_their_values_and_slopes(g, u):
    terms, exact = Terms(sc.Problem(1, g=g), np.array([[0.5]])), SPECIAL[g]
    slope = (exact(u + 1e-6) - exact(u - 1e-6)) / 2e-6
    with np.errstate(invalid="ignore"):
        assert terms.g(np.array([u])) == pytest.approx(exact(u), rel=1e-13)
        assert terms.dg_g(np.array([u])) == pytest.approx(slope * exact(u), rel=1e-7)


def test_both_backends_agree_on_steps_and_special_functions():
    f = " + ".join(SPECIAL) + " + where(x < 0.5, 1, 2) + erf(1)"
    g = "0.05(erf(u) + sech(u) + where(u > 0, u sqrt(u), 0))"
    special = sc.Problem(0.01, f, g, "0.4 cos(3x) - 0.1", T=0.01, boundary="neumann")
    compiled, plain = (
        sc.solve(special, "milstein", N=19, M=4, backend=b) for b in ("numba", "numpy")
    )
    assert_allclose(compiled.u, plain.u, atol=1e-12)


def test_a_long_choice_is_limited_like_any_nesting():
    with pytest.raises(FormulaError, match="16 deep"):
        parse("x<1?1:" * 40 + "0")
