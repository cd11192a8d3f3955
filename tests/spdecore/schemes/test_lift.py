"""In a scheme's text Y is the solution, boundary values included."""

import numpy as np
import pytest

import spdecore as sc
from spdecore.schemes import step_of, with_lift

CLIPPED = "exp(h A) max(Y + h f(Y) + g(Y) dW, 0)"
NONLINEAR = [
    sc.SCHEMES["tamed"].text,
    CLIPPED,
    "exp(h A) max(Y, 1.5) + h phi(h A) f(Y)",
    "exp(h A) Y + h phi(h A) f(Y)/(1 + h abs(f(Y)))",
    "Z = max(Y, 0); Z + h A Z + h f(Z)",
    "(1 - h A/2)^(-1) ((1 + h A/2) abs(Y) + h f(Y))",
    "exp(h A) (Y exp(h f(Y)/Y))",
    "(1 + 3 h - h A)^(-1) (max(Y, 0) (1 + 3 h) + h f(Y))",
    # These hold the drift −u themselves.
    "exp(h A) (Y - h Y)",
    "(1 + h - h A)^(-1) Y",
    "exp(h A) (Y + 2 h f(Y/2))",
]


def middle(solution):
    return solution.u[0, -1, ..., solution.N // 2]


@pytest.mark.parametrize("backend", ["numpy", "numba"])
def test_taming_leaves_a_jump_of_the_edges_alone(backend):
    problem = sc.Problem(k=0.05, edges=("5*(t > 0.5)",) * 2)
    j = np.arange(1, 40, 2)
    exact = 5 - np.sum(20 / (np.pi * j) * np.sin(np.pi * j / 2) * np.exp(-0.025 * (np.pi * j) ** 2))
    solution = sc.solve(problem, "tamed", N=127, M=256, backend=backend)
    assert middle(solution) == pytest.approx(exact, abs=3e-4)


@pytest.mark.parametrize("backend", ["numpy", "numba"])
def test_clipping_acts_on_the_solution(backend):
    problem = sc.Problem(k=0.1, f="-u", initial=1, edges=(1, 1))
    solution = sc.solve(problem, sc.Scheme(CLIPPED), N=31, M=1024, backend=backend)
    assert middle(solution) == pytest.approx(0.483, abs=1e-3)


@pytest.mark.slow
@pytest.mark.parametrize("text", NONLINEAR)
@pytest.mark.parametrize(
    ("boundary", "edges"),
    [
        ("dirichlet", ("exp(-t) (5 + 0.2 t)", "exp(-t) (6 + 0.2 t)")),
        ("neumann", ("0", "2 exp(-t)")),
        (("dirichlet", "neumann"), ("exp(-t) (5 + 0.2 t)", "2 exp(-t)")),
    ],
)
def test_any_scheme_follows_moving_edges(text, boundary, edges):
    """The solution is e⁻ᵗ (5 + x² + 2kt)."""
    problem = sc.Problem(0.1, f="-u", initial="5 + x^2", boundary=boundary, edges=edges, T=0.5)
    solution = sc.solve(problem, sc.Scheme(text), N=12, M=256, frames=2, backend="numpy")
    assert solution.u[0, -1] == pytest.approx(np.exp(-0.5) * (5.1 + solution.x**2), rel=4e-3)


@pytest.mark.slow
@pytest.mark.parametrize("shared", [True, False])
def test_a_clip_that_never_acts_changes_nothing_in_a_noisy_system(shared):
    problem = sc.Problem(
        (0.1, 0.2),
        f=("v - u + 0.1 u_x", "-v"),
        g=("0.1 u v", "0.1 v"),
        initial=("2", "1 + x"),
        edges=(("2 + t", 2), (1, "2 cos(t)")),
        noise=sc.Noise(shared=shared),
        calculus="stratonovich",
    )
    lines, last = sc.SCHEMES["rk"].text.split("exp(h A)")
    clipped = sc.Scheme(f"{lines} exp(h A) max({last}, 0)")
    plain = sc.solve(problem, "rk", N=8, M=32, paths=3, backend="numpy")
    for backend in ("numpy", "numba"):
        solution = sc.solve(problem, clipped, N=8, M=32, paths=3, backend=backend)
        assert solution.u == pytest.approx(plain.u, abs=1e-11)


def test_linear_schemes_are_stepped_as_they_stand():
    texts = [scheme.text for name, scheme in sc.SCHEMES.items() if name != "tamed"]
    texts += [
        "Z = Y + h f(Y); exp(h A) (Y + h f((Y + Z)/2))",
        "exp(h A) Y + ((exp(h A) - 1)/A) f(Y)",
    ]
    for text in texts:
        step = step_of(sc.Scheme(text))
        assert with_lift(step) == step


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("exp(h A) Y + ((exp(h A) - 1)/A) tanh(f(Y))", "divides by A"),
        ("Y + h A max(Y, 0)", "no term that could carry"),
    ],
)
def test_a_scheme_that_cannot_take_boundary_values_is_refused(text, reason):
    with pytest.raises(ValueError, match=reason):
        sc.solve(sc.Problem(1, edges=(1, 1)), sc.Scheme(text), N=4)
