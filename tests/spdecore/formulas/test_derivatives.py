"""Derivatives, time and parameters, as people write them."""

import pytest
import sympy

import spdecore as sc
from spdecore.formulas import FormulaError

from .reading import parse

NAMES = ("a", "nu", "omega", "sigma", "k")
SPELLINGS = {
    "u_x": "dx(u); dx u; ∂u/∂x; du/dx; ∂_x u; d/dx(u); d_dx(u); dudx; u_{x}; u_x(x, t); X_x",
    "u_xx + u_yy": "Δu; ∇²u; ∇^2 u; lap(u); laplace(u); laplacian(u); ∂²u/∂x² + d2_dy2(u)",
    "u_xy": "u_yx; dx(dy(u)); ∂²u/∂x∂y",
    "u_xxxx + 2u_xxyy + u_yyyy": "Δ²u; ΔΔu; ∇⁴u; laplace(laplace(u)); biharmonic(u)",
    "u_x^2 + u_y^2": "|∇u|²; (∇u)^2; gradient_squared(u)",
    "2*u*u_x": "2uu_x; dx(u^2); 2u dx(u); 2dx(u)u",
    "u + 2Δu + Δ²u": "(1 + Δ)²u; (1+∇²)^2u; (Δ + 1)^2*u; (1 + 2Δ + Δ²)(u); (1 + Δ)((1 + Δ)u)",
    "a*u - k^2*u - 2k*Δu - Δ²u": "au - (k + Δ)^2 u; (a - (k + ∇²)²) u",
    "nu*u_xx": "νu_xx; nu u_xx; nuu_xx",
    "sigma*sin(omega*t)": "σ sin(ωt); sigma sin(omega t)",
}


@pytest.mark.parametrize("plain", SPELLINGS)
def test_other_spellings_mean_the_same(plain):
    for text in SPELLINGS[plain].split("; "):
        one, other = (parse(formula, dim=2, parameters=NAMES) for formula in (text, plain))
        assert sympy.expand(one - other) == 0, text


REFUSALS = {
    "one point at a time": "u_x(0); u_x[1]; u_x(x); u_xx(0, t); u(t - 1); u(x, t - a)",
    "x is the position": "-x(t)",
    "grid's spacing": "Δt*u; Δx; u/Δx^2; u/dx^2; dx*u; (1 + Δ); (1 + Δ)*2*u; 1/(1 + Δ)*u",
    "needs brackets": "Δu^3; d/dx u^2; (1 + Δ)u^3",
    "with constants": "(u + Δ)^2 u; (1 + xΔ)u; (abs(Δ) + 1)u",
    "acts on another": "Δ(1 + Δ)u; (1 + Δ)(1 + Δ)u",
    "no vectors": "div(grad(u)); ∇·(u∇u); u∇u",
    "write a derivative as": "diff(u, x); d(u^2)/dx; (u^2)_x; u_x_x; u_2x; dxu; u''",
    "derivative of a jump": "dx(u + (x < 0.5)); Δ(abs(x)); dx(sign(u))",
    "up to order 4": "u_xxxxx; Δ(Δ²u); (1 + Δ)^3 u",
    "needs more dimensions": "u_y; dy(u)",
    "write only the f": "u_t; ∂u/∂t; ut",
    "do not see the final time": "t/T",
    r'parameters=\{"L": 1\}': "sin(pi x/L)",
}


@pytest.mark.parametrize("reason", REFUSALS)
def test_what_could_be_misread_is_refused(reason):
    for text in REFUSALS[reason].split("; "):
        with pytest.raises(FormulaError, match=reason):
            parse(text, parameters=NAMES)


def test_k_in_a_formula_is_not_taken_for_the_diffusion():
    with pytest.raises(FormulaError, match="adds k Δu to f by itself") as caught:
        sc.Problem(1, "k*u_xx")
    assert caught.value.unknown == "k"


@pytest.mark.parametrize(
    ("f", "doubt"), [("asin(t)", r"arcsin\. Write that, or a\*sin"), ("a(x)", "read as a product")]
)
def test_a_parameter_that_looks_like_a_function_brings_a_warning(f, doubt):
    with pytest.warns(UserWarning, match=doubt):
        sc.Problem(1, f, parameters={"a": 1})


@pytest.mark.parametrize("name", ["sin", "dx", "u_x", "t", "pi", "2a", "Δ"])
def test_a_name_that_is_taken_is_no_parameter(name):
    with pytest.raises(ValueError, match="choose another name"):
        sc.Problem(1, parameters={name: 1})
