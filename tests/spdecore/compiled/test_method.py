from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numba.core import event
from numpy.testing import assert_allclose

import spdecore as sc
from spdecore.equation.boundaries import BOUNDARY_NAMES
from spdecore.equation.noise import NOISE_BASES
from spdecore.formulas.functions import ARGUMENTS, FUNCTIONS
from spdecore.schemes.builtin import PAPER

EXAMPLE = sc.examples["wang-gan-1"]
SHAPES = {
    "line": replace(EXAMPLE, initial="x"),
    "square": sc.Problem(1, "x - y u", "cos(u + y)/2", "x - 2y", dim=2),
    "cube": sc.Problem(1, "x - y u + z^2", "cos(u + z)/3", "x - 2y z", dim=3),
    "system": sc.Problem((1, 2, 3), ("v", "x - w", "1"), ("sin(v)", "1/2", "u/4"), ("x", 1, 0)),
}


def assert_backends_agree(problem, scheme="rk", **arguments):
    compiled, plain = (
        sc.solve(problem, scheme, backend=b, **arguments) for b in ("numba", "numpy")
    )
    assert_allclose(compiled.u, plain.u, rtol=0, atol=1e-10)


@pytest.mark.slow
@pytest.mark.parametrize("scheme", PAPER)
@pytest.mark.parametrize("shape", SHAPES)
@settings(derandomize=True, database=None, deadline=None, max_examples=30)
@given(data=st.data())
def test_the_compiled_loop_agrees_with_numpy(shape, scheme, data):
    draw, problem = data.draw, SHAPES[shape]
    k = draw(st.floats(1e-3, 1))
    problem = replace(
        problem,
        k=(k, 2 * k, 3 * k) if shape == "system" else k,
        T=draw(st.floats(0.01, 0.5)),
        noise=sc.Noise(draw(st.floats(1.5, 5)), draw(st.sampled_from(NOISE_BASES))),
        boundary=draw(st.sampled_from(BOUNDARY_NAMES)),
    )
    sizes = st.integers(1, {1: 70, 2: 18, 3: 7}[problem.dim])
    N, K = draw(sizes), draw(sizes)
    assert_backends_agree(
        problem,
        scheme,
        N=N,
        K=K,
        grid=max(N, K) + draw(st.integers(0, 3)),
        M=draw(st.integers(1, 48)),
        paths=draw(st.integers(1, 9)),
        frames=draw(st.integers(2, 20)),
        seed=draw(st.integers(0, 2**64 - 1)),
    )


@pytest.mark.slow
@pytest.mark.parametrize("scheme", PAPER)
@pytest.mark.parametrize("boundary", [*BOUNDARY_NAMES, ("neumann", "dirichlet")])
@pytest.mark.parametrize(("N", "K"), [(256, 255), (600, 31), (1100, 1100), (40, 2049)])
def test_the_compiled_loop_agrees_with_numpy_on_large_grids(scheme, boundary, N, K):
    assert_backends_agree(
        replace(SHAPES["line"], boundary=boundary), scheme, N=N, K=K, M=6, paths=2
    )


def test_the_compiled_loop_agrees_with_numpy_on_a_large_system():
    assert_backends_agree(SHAPES["system"], N=1100, M=6, paths=2)


@pytest.mark.slow
def test_the_compiled_loop_agrees_with_numpy_across_chunks():
    assert_backends_agree(EXAMPLE, N=64, M=3 * 2**10, paths=17, frames=8)


@pytest.mark.parametrize("shape", SHAPES)
def test_the_compiled_loop_agrees_with_numpy_on_given_increments(shape):
    problem = SHAPES[shape]
    increments = np.random.default_rng(0).standard_normal((3, 11, *[5] * problem.dim)) / 11**0.5
    assert_backends_agree(problem, N=4, increments=increments)


@pytest.mark.slow
def test_every_function_compiles_with_its_derivative():
    calls = [
        f"{name}({0.5 + (name == 'arccosh')}+sin(u)/4{', x' * (ARGUMENTS.get(name, [1])[0] - 1)})"
        for name in FUNCTIONS
    ]
    system = sc.Problem(
        (0.1, 0.1, 0.1),
        g=tuple(f"({'+'.join(calls[i::3])})/20" for i in range(3)),
        f=("(1 + u^2)^0.3", "2^-v", 0),
    )
    assert_backends_agree(system, "milstein", N=8)


@pytest.mark.slow
@pytest.mark.parametrize(
    "f", ["log(u - 1)", "sqrt(u - 1)", "1/u", "exp(800 + u)", "sin(1/u)", "max(log(u - 1), 0)"]
)
def test_the_compiled_loop_catches_what_is_not_finite(f):
    with pytest.raises(sc.BlowUp) as caught:
        sc.solve(sc.Problem(1, f), "euler", N=4, backend="numba")
    assert (caught.value.time, caught.value.term) == (1 / 16, "f")


def test_changing_a_number_never_recompiles():
    sc.solve(EXAMPLE, N=8)
    # Numba takes this lock to compile, and to load from the disk too.
    with event.install_recorder("numba:compiler_lock") as recorded:
        for change in ({"k": 0.3}, {"noise": sc.Noise(3.3)}, {"T": 2}, {"initial": "x"}):
            sc.solve(replace(EXAMPLE, **change), N=8)
        for change in ({"N": 1}, {"N": 131}, {"M": 7}, {"K": 3}, {"seed": 2**63}, {"paths": 40}):
            sc.solve(EXAMPLE, **{"N": 8, "M": 16} | change)
        assert not recorded.buffer
        sc.solve(replace(EXAMPLE, f="0.123 - u"), N=8)
        assert recorded.buffer
