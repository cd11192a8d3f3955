"""No short text keeps SymPy busy for long. Work is counted in Python calls, and not timed."""

import random
import sys
from contextlib import suppress

import numpy as np
import pytest
import sympy

import spdecore as sc
from spdecore.equation.expressions import symbolic_dg_g
from spdecore.formulas import POSITIONS, STATES, FormulaError, Program, derivative

from .reading import parse

pytestmark = pytest.mark.filterwarnings("ignore:In [fg]")
U, X = STATES[0], POSITIONS[0]
MOST_CALLS = 5_000_000
"""About a second's worth."""
LAYERS = (
    *("u^@", "9^@", "1.5^@", "(@)^u", "(u*@)^x", "(@+u)^99", "(1e99+@)^99", "(u+@)^.3"),
    *("sqrt(1-@)", "sqrt((@+x)^3)", "sqrt(1/(1+@))", "1/(u+@)", "u*(1+@)", "(pi+@)^pi"),
    *("tan(@)", "tanh(u*@)", "max(@,u)", "atan2(@,u)", "heaviside(@,.3)", "(0<@<1)"),
)


def nested(layers, depth, text="u"):
    """The text within each layer in turn, as far as a formula's length allows."""
    for level in range(depth):
        if len(longer := layers[level % len(layers)].replace("@", text)) < 380:
            text = longer
    return text


def calls(read, text):
    count = 0

    def note(frame, event, argument):
        nonlocal count
        count += event == "call"

    sys.setprofile(note)
    try:
        with suppress(ValueError):
            read(text)
    finally:
        sys.setprofile(None)
    return count


def as_flux(text):
    sc.Problem(1, f=f"dx({text})")


def as_laplacian(text):
    sc.Problem(1, f=f"Δ({text})", dim=3)


def as_noise(text):
    symbolic_dg_g(sc.Problem(1, g=text))


def as_scheme(text):
    """With a named value, which is written out later."""
    text = text.replace("u", "Z").replace(",x", ",h").replace("+x", "+h").replace("^x", "^h")
    sc.Scheme(f"Z=9Y;Y+h*{text}")


@pytest.mark.parametrize(
    ("f", "advice"),
    [
        ("Δ(9^9^9^9^u)", "exponents are too large"),
        ("Δ(1.5^1.5^9^9^9^u)", "exponents are too large"),
        ("dx(9^(1/(u + 1/10^20)))", "exponents are too large"),
        (nested(["(@+2)^99"], 6, "u_xx"), "exponents are too large"),
        (nested(["(0<@<1)"], 15), "too long"),
        (nested(["heaviside(@,.3)"], 15), "too long"),
        ("+".join(f"0dx({nested(['tan(u*@)'], 8, f'x^{i}')})" for i in range(2, 7)), "too long"),
    ],
    ids=lambda text: text[:20],
)
def test_text_that_stands_for_much_work_is_refused(f, advice, never_hangs):
    with never_hangs(f), pytest.raises(FormulaError, match=advice):
        sc.Problem(1, f)


@pytest.mark.slow
def test_the_work_on_a_tower_of_powers_does_not_double_with_each_level(never_hangs):
    with never_hangs("a tower"):
        assert calls(as_flux, nested(["u^@"], 14)) < MOST_CALLS


@pytest.mark.slow
@pytest.mark.parametrize("read", [as_flux, as_laplacian, as_noise, as_scheme])
def test_nested_text_is_read_or_refused_with_bounded_work(read, never_hangs):
    dice = random.Random(read.__name__)
    for _ in range(12):
        text = nested(dice.sample(LAYERS, dice.randint(1, 3)), dice.randint(3, 14))
        with never_hangs(text):
            assert calls(read, text) < MOST_CALLS, text


@pytest.mark.parametrize(
    ("text", "exact"),
    [
        ("sqrt(2/(1 + (u + x + 1)^20))", lambda u, x: np.sqrt(2 / (1 + (u + x + 1) ** 20))),
        ("(((u + x + 1)^9 - 9)^2)^0.5", lambda u, x: abs((u + x + 1) ** 9 - 9)),
        ("(((u + x + 1)^9 + 9)^3)^x", lambda u, x: (((u + x + 1) ** 9 + 9) ** 3) ** x),
        ("(1 + u^100)^100", lambda u, x: (1 + u**100) ** 100),
        ("2^(-(u - 0.5)^2/1e-6) + 2^2^u", lambda u, x: 2 ** (-((u - 0.5) ** 2) / 1e-6) + 2**2**u),
    ],
)
def test_powers_of_powers_keep_their_values(text, exact):
    u = np.array([-0.9, 0.1, 0.501])
    np.testing.assert_allclose(Program([parse(text)], (U, X))(u, 0.3)[0], exact(u, 0.3), 1e-12)


@pytest.mark.slow
def test_our_derivative_has_the_value_of_sympys():
    dice = random.Random(0)
    layers = [layer for layer in LAYERS if "9" not in layer] + ["where(u<1,@,x)", "mod(x,@)"]
    for _ in range(40):
        expression = parse(nested(dice.sample(layers, 3), 3))
        pair = derivative(expression, U), expression.diff(U)
        with np.errstate(all="ignore"):
            ours, theirs = Program(pair, (U, X))(np.float64(0.4), np.float64(0.7))
        np.testing.assert_allclose(ours, theirs, 1e-9, 1e-12)


@pytest.mark.parametrize("text", ["u^x", "(-u)^x", "sin(u^x)", "(1 + u)(u^x + 1)^2"])
def test_the_derivative_of_a_power_has_a_value_at_zero(text):
    slope = derivative(parse(text), U)
    assert not slope.has(sympy.Pow(U, -1))
    assert np.isfinite(Program([slope], (U, X))(np.float64(0), np.float64(2))[0])
