from dataclasses import replace

import numpy as np
import pytest

import spdecore as sc
from spdecore.theory.orders import theory

GRID = np.arange(1, 41) / 41


def problem(decay=2, basis="sine", g="u", **others):
    return sc.Problem(1, g=g, noise=sc.Noise(decay, basis), **others)


@pytest.mark.parametrize(
    ("name", "space", "noise", "euler", "others", "euler_steps"),
    [("wang-gan-1", 1.5, 1.5, 3 / 8, 1 / 2, 16**3), ("wang-gan-2", 2, 2, 2 / 5, 2 / 3, 16**4)],
)
def test_the_rule_gives_the_papers_orders(name, space, noise, euler, others, euler_steps):
    theorem = theory(sc.examples[name])
    assert theorem.unmet_assumptions == ()
    assert (theorem.order("rk", "space"), theorem.order("rk", "noise")) == (space, noise)
    assert (theorem.order("euler", "effort"), theorem.steps("euler", 16)) == (euler, euler_steps)
    for scheme in ("milstein", "rk"):
        assert (theorem.order(scheme, "effort"), theorem.steps(scheme, 16)) == (others, 256)


@pytest.mark.parametrize(
    ("decay", "dim", "gamma", "noise", "time", "effort"),
    [
        (1.2, 1, 0.55, 1.1, 0.55, 1.1 / 3),
        (5, 1, 1, 3, 1, 2 / 3),
        (3, 2, 0.75, 1.5, 0.7, None),
        (3.2, 2, 0.8, 1.6, 0.8, 0.4),
        (4, 2, 1, 2, 1, 0.5),
        (4, 3, 0.75, 1.5, 0.3, None),
        (6, 3, 1, 2.5, 0.8, None),
    ],
)
def test_orders_follow_the_decay_and_the_dimension(decay, dim, gamma, noise, time, effort):
    theorem = theory(problem(decay, dim=dim))
    orders = [theorem.order("rk", vary) for vary in ("space", "noise", "time", "effort")]
    assert orders == pytest.approx([2 * gamma, noise, time, effort])
    assert theorem.order("euler", "time") == (
        0.5 if time >= 0.5 else None
    )  # else they don't compare
    assert theorem.steps("rk", 8) == 64


def test_steps_are_rounded_up_to_a_power_of_two():
    theorem = theory(problem(1.2))
    assert (theorem.steps("euler", 8), theorem.steps("rk", 5)) == (128, 32)  # 8^2.2 = 97


@pytest.mark.parametrize(
    ("outside", "reason"),
    [
        (problem(1), "not trace class"),
        (problem(2, dim=2), "decay above 2"),
        (problem(3.4, dim=3), "decay above 3.4"),
        (problem(boundary="neumann"), "Neumann boundaries lie outside"),
        (problem(boundary="periodic"), "Periodic boundaries lie outside"),
        (sc.Problem((1, 1), g=("v", "u")), "single equations only"),
    ],
)
def test_outside_the_theorem_M_is_N_squared_and_nothing_is_predicted(outside, reason):
    theorem = theory(outside)
    (sentence,) = theorem.unmet_assumptions
    assert reason in sentence
    assert theorem.steps("euler", 8) == 64
    assert {theorem.order("rk", vary) for vary in ("effort", "time", "space", "noise")} == {None}


@pytest.mark.parametrize(
    ("basis", "g", "gamma"),
    [
        ("cosine", "1 + u", 0.75),
        ("cosine", "x", 0.75),
        ("cosine", "sin(pi x) + u", 1),
        ("sine", "1 + u", 1),
    ],
)
def test_cosine_noise_that_reaches_the_boundary_caps_the_regularity(basis, g, gamma):
    assert theory(problem(3, basis, g)).gamma == gamma


@pytest.mark.parametrize("g", [1, "sin(pi x)", lambda x, u: x, lambda x, u: 2])
def test_under_additive_noise_all_schemes_share_their_steps_and_orders(g):
    theorem = theory(problem(g=g))
    assert theorem.steps("euler", 8) == 64
    for vary in ("effort", "time"):
        assert theorem.order("euler", vary) == theorem.order("rk", vary) is not None


def test_a_callable_that_depends_on_the_state_is_not_additive():
    assert not theory(problem(g=lambda x, u: np.maximum(u, 5))).additive


@pytest.mark.slow
@pytest.mark.parametrize("name", ["f", "g"])
@pytest.mark.parametrize(
    "term",
    [
        *["u^2", "u - u^3", "u*log(1 + u^2)", "abs(u)^1.1", "exp(u)", "exp(-u)", "u sin(u)"],
        *["sin(u^2)", "sqrt(abs(u))", "sqrt(u)", "sqrt(abs(u - 1))", "sqrt(u(1 - u))", "log(u)"],
        *["abs(u)^0.9", "1/(1 + u)", "tan(u)", "arcsin(u)", "sign(u - 7)", "u^2 max(x - 0.8, 0)"],
        lambda x, u: u**2,
    ],
)
def test_an_unbounded_derivative_breaks_an_assumption(example, name, term):
    theorem = theory(replace(example, **{name: term}))
    (sentence,) = theorem.unmet_assumptions
    assert f"derivative of {name} is unbounded" in sentence
    assert theorem.order("rk", "time") is None


@pytest.mark.parametrize(
    "term",
    [
        *["0", "u", "1e6 u", "sin(u)", "sin(1000u)", "tanh(50u)", "tanh(1e5 u)", "tanh(u - 100)"],
        *["abs(u)^3/(1 + u^2)", "exp(-u^2)", "sqrt(1 + u^2) - u", "1e12 + u", "arctan(u)"],
        *["log(1 + exp(u))", "1/(1 + exp(-u))", "u^3/(1 + u^2)", "u + sin(u)", "x u", "sin(u)/u"],
        lambda x, u: np.cos(u),
    ],
)
def test_a_bounded_derivative_meets_the_assumptions(term):
    assert theory(problem(f=term, g=term)).unmet_assumptions == ()


@pytest.mark.parametrize(
    ("name", "term", "dim"),
    [
        *[("g", g, 1) for g in ("abs(u)", "abs(u - 0.25)", "max(u - 50, 0)", "sign(x - 0.3)")],
        *[("f", f, 1) for f in ("abs(x - 0.5) u", "sin(30u) + 0.001 abs(u - 1)", "sqrt(x)")],
        ("initial", "sign(x - 0.3) sin(pi x)", 1),
        ("initial", "min(x, 1 - x)", 1),
        ("initial", "max(0, 0.01 - (x - 0.4)^2 - (y - 0.7)^2)", 2),
        ("g", "abs(z - 0.2)", 3),
        ("g", lambda x, u: np.where(x < 0.5, 1, 2), 1),
        ("f", lambda x, u: np.clip(u, -1, 1), 1),
        ("initial", 1.0 * (abs(GRID - 0.5) < 0.2), 1),
        ("initial", np.minimum(GRID, 1 - GRID), 1),
        ("initial", np.outer(np.sin(np.pi * GRID), np.minimum(GRID, 0.5 - GRID / 2)), 2),
    ],
)
def test_a_jump_or_a_kink_breaks_an_assumption(name, term, dim):
    theorem = theory(problem(5, dim=dim, **{name: term}))
    (sentence,) = theorem.unmet_assumptions
    assert "a jump or a kink" in sentence
    assert f" {name}" in sentence
    assert theorem.order("rk", "space") is None


@pytest.mark.parametrize(
    "initial",
    [
        *["sin(200 pi x)", "exp(-1e4 (x - 0.5)^2)", "x (1 - x) tanh(1000(x - 0.3))"],
        *[np.sin(3 * np.pi * GRID), GRID * (1 - GRID), 0 * GRID],
    ],
)
def test_a_steep_but_smooth_initial_value_meets_the_assumptions(initial):
    assert theory(problem(initial=initial)).unmet_assumptions == ()


@pytest.mark.parametrize(("dim", "edge"), [(1, -1), (2, 0), (3, 1)])
def test_the_solution_is_no_function_up_to_a_decay_of_d_minus_2(dim, edge):
    rough = theory(problem(edge, g=1, dim=dim))
    assert "no solution among functions" in rough.no_solution
    assert rough.unmet_assumptions[0] == rough.no_solution
    assert not theory(problem(edge + 0.1, g=1, dim=dim)).no_solution
    assert not theory(problem(edge, g=0, f=1, dim=dim)).no_solution


def test_a_product_of_two_components_breaks_an_assumption():
    unmet = theory(sc.Problem((1, 1), f=("u v", "0"), g=("sin(v)", "u - v"))).unmet_assumptions
    assert [sentence for sentence in unmet if "unbounded" in sentence] == [
        "The derivative of f is unbounded, and the theorem needs a bound."
    ]


@pytest.mark.parametrize(
    ("initial", "dim", "doubted"),
    [
        ("1", 1, True),
        ("x", 1, True),
        ("sin(pi x)", 1, False),
        ("1e9 sin(pi x)", 1, False),
        ("sin(pi x)", 2, True),
        ("sin(pi x) y (1 - y)", 2, False),
    ],
)
def test_an_initial_value_must_vanish_on_the_boundary(initial, dim, doubted):
    unmet = theory(problem(4, initial=initial, dim=dim)).unmet_assumptions
    assert any("not zero on the boundary" in sentence for sentence in unmet) == doubted
