"""The wider equation in pairs: two ways to the same numbers."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numba.core import event
from numpy.testing import assert_allclose

import spdecore as sc

SCHEMES = ["euler", "milstein", "rk"]
WALLS = ["dirichlet", "neumann", ("dirichlet", "neumann"), ("neumann", "dirichlet")]
BOUNDARIES = ["dirichlet", "neumann", "periodic"]
COMMON = {"parameters": {"a": 1}, "T": 0.002}
SHAPES = {
    "rod": sc.Problem(
        1,
        "a u(1 - u) - u u_x + sin(t) u_xx",
        "a cos(u + t)",
        "sin(x)",
        edges=("1 + sin(t) + (t > 0.001)", "a x"),
        calculus="stratonovich",
        **COMMON,
    ),
    "system": sc.Problem(
        (1, 0), ("v_x + a v_xx", "u_x - Δ²v/9"), ("sin(u v)", "a u + v"), "cos(x)", **COMMON
    ),
    "rectangle": sc.Problem(1, "u_x - u u_y + a u_xy + sin(u) u_yy/2", "u", "x y", dim=2, **COMMON),
    "box": sc.Problem(1, "u_x + y u_z + a u_yz - Δ²u", "t + cos(u)", "x - y z", dim=3, **COMMON),
}
NOISES = st.builds(
    replace,
    st.sampled_from(
        [
            sc.Noise(),
            sc.Noise.white(),
            sc.Noise.scalar(),
            sc.Noise(basis="cosine", spectrum="exp(-a*omega)", constant=True),
        ]
    ),
    shared=st.just(False),
)
intervals = st.builds(lambda a, length: (a, a + length), st.floats(-2, 2), st.floats(2, 5))
seeded = settings(derandomize=True, database=None, deadline=None, max_examples=15)


def assert_backends_agree(problem, scheme="rk", **arguments):
    compiled, plain = (
        sc.solve(problem, scheme, backend=b, **arguments) for b in ("numba", "numpy")
    )
    assert_allclose(compiled.u, plain.u, rtol=0, atol=1e-10 * max(1, abs(plain.u).max()))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("shape", "scheme"),
    [("rod", "rk"), *[("system", s) for s in SCHEMES], ("rectangle", "euler"), ("box", "milstein")],
)
@pytest.mark.filterwarnings("ignore:In boundary")
@seeded
@given(data=st.data())
def test_the_compiled_loop_agrees_with_numpy(shape, scheme, data):
    draw, problem = data.draw, SHAPES[shape]
    boundaries = {"rod": WALLS, "system": [*WALLS, "periodic"]}.get(shape, BOUNDARIES)
    problem = replace(
        problem,
        boundary=draw(st.sampled_from(boundaries)),
        domain=tuple(draw(intervals) for _ in range(problem.dim)),
        parameters={"a": draw(st.floats(0, 1))},
        noise=draw(NOISES),
    )
    sizes = st.integers(1, {1: 40, 2: 12, 3: 6}[problem.dim])
    N, K, M, paths = draw(sizes), draw(sizes), draw(st.integers(1, 9)), draw(st.integers(1, 5))
    grid = max(N, K) + draw(st.integers(0, 3))
    assert_backends_agree(problem, scheme, N=N, K=K, M=M, grid=grid, paths=paths, seed=N)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("shape", "boundary"), [*[("rod", walls) for walls in WALLS], ("system", "periodic")]
)
def test_the_compiled_loop_agrees_with_numpy_on_large_grids(shape, boundary):
    noise = sc.Noise.white(shared=False)
    problem = replace(SHAPES[shape], boundary=boundary, domain=(0, 300), noise=noise)
    if problem.edges:  # a slope of 300 would lift the field by 9e4, whose rounding is 1e-9
        problem = replace(problem, edges=(problem.edges[0], "a x/300"))
    assert_backends_agree(problem, N=1100, M=5, paths=2)


@pytest.mark.parametrize(("noise", "K"), [(sc.Noise(), 5), (sc.Noise.scalar(), 1)])
def test_the_compiled_loop_agrees_with_numpy_on_given_increments(noise, K):
    problem = replace(SHAPES["system"], noise=replace(noise, shared=False))
    increments = np.random.default_rng(0).standard_normal((3, 7, 2, K)) / 60
    assert_backends_agree(problem, N=4, increments=increments)


def test_a_new_number_compiles_nothing():
    problem = SHAPES["rod"]
    before = sc.solve(problem, N=8).u
    changes = [{"parameters": {"a": a}} for a in (0, -2.5)]
    changes += [{"k": 0.3}, {"domain": (-1, 8)}, {"T": 0.1}, {"noise": sc.Noise(spectrum="a/j")}]
    with event.install_recorder("numba:compiler_lock") as recorded:
        for change in changes:
            assert not np.allclose(sc.solve(replace(problem, **change), N=8).u, before)
    assert not recorded.buffer


@pytest.mark.slow
@pytest.mark.parametrize("dim", [1, 2])
@seeded
@given(st.sampled_from(SCHEMES), st.sampled_from(BOUNDARIES), st.data())
def test_a_domain_is_the_unit_cube_rescaled_by_hand(dim, scheme, boundary, data):
    (a, b), (c, d) = ends = data.draw(st.tuples(intervals, intervals))
    L, H = b - a, d - c
    volume, across = (L, "") if dim == 1 else (L * H, " + u_y")
    common = {"dim": dim, "boundary": boundary, "T": 0.1, "calculus": "stratonovich"}
    stated = sc.Problem(0.5, "x - u u_x" + across, "cos(u)", "sin(x)", domain=ends[:dim], **common)
    rescaled = sc.Problem(
        0,
        "u_xx/(2L^2) + a + L x - u u_x/L" + " + u_yy/(2H^2) + u_y/H" * (dim - 1),
        "cos(u)",
        "sin(a + L x)",
        sc.Noise(spectrum="j^-2 / V"),  # each η_j has norm 1 on the domain
        parameters={"a": a, "L": L, "H": H, "V": volume},
        **common,
    )
    one, other = (sc.solve(p, scheme, N=6, M=8, backend="numpy") for p in (stated, rescaled))
    assert_allclose(one.x, a + L * other.x, atol=1e-12)
    assert_allclose(one.u, other.u, atol=1e-10)
    assert_allclose(one.coefficients, np.sqrt(volume) * other.coefficients, atol=1e-9)
