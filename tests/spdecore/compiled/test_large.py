import threading
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import spdecore as sc
from spdecore.compiled import compiled_stepper, large
from spdecore.compiled.dense import Dense
from spdecore.compiled.large import Large
from spdecore.compiled.method import transforms_win
from spdecore.equation.boundaries import BOUNDARIES, BOUNDARY_NAMES
from spdecore.equation.noise import NOISE_BASES
from spdecore.schemes import step_of
from spdecore.solving import integrate, simulate
from spdecore.stepping import Galerkin, make_run

APART = sc.Noise(shared=False)
CASES = {
    "line": (sc.Problem(1, "t x - u u_x", "cos(u + x)/2", "x"), "rk"),
    "square": (sc.Problem(1, "x - y u + u_y/9 + u_xy/99", "cos(u + y)/2", "x - 2y", dim=2), "etd"),
    "cube": (sc.Problem(1, "x - y u + z^2 + u_x/9", "cos(u + z)/3", "x - 2y z", dim=3), "euler"),
    "system": (
        sc.Problem((1, 2), ("v", "x - y u"), ("sin(v)", "u/4"), ("x", "y"), dim=2, noise=APART),
        sc.Scheme("exp(h A) (Y + g(Y) dW) + phi(h A) h f(Y) + (1 - h A)^(-1) h Y^2"),
    ),
}
ADDITIVE = {
    "line": (sc.Problem(1, "x - u u_x", "a/2", "x", parameters={"a": 3}), "rk"),
    "square": (sc.Problem(0, "Δ(u^3 - u)/99 - Δ²u", 2, "x y", dim=2), "etd"),
    "cube": (sc.Problem(1, "u_x u_z + u_xz/99", 2, "x - 2y z", dim=3), "explicit"),
    "apart": (replace(CASES["system"][0], g=(2, 3)), CASES["system"][1]),
    "shared": (replace(CASES["system"][0], g=(2, 3), noise=sc.Noise()), "milstein"),
}
SQUARE = CASES["square"][0]


def steps(method, paths=range(2), increments=None):
    return integrate(method, 7, paths, np.array([1, method.run.M]), increments)


@pytest.mark.slow
@pytest.mark.parametrize("fast", [True, False])
@pytest.mark.parametrize("case", CASES)
@settings(derandomize=True, database=None, deadline=None, max_examples=30)
@given(data=st.data())
def test_lines_agree_with_numpy(case, fast, data):
    draw, (problem, scheme) = data.draw, CASES[case]
    noise = replace(
        problem.noise, basis=draw(st.sampled_from(NOISE_BASES)), constant=draw(st.booleans())
    )
    boundary = draw(st.sampled_from(list(BOUNDARIES) if problem.dim == 1 else BOUNDARY_NAMES))
    problem = replace(problem, T=0.01, noise=noise, boundary=boundary)
    sizes = st.integers(1, {1: 70, 2: 35, 3: 9}[problem.dim])
    if problem.dim < 3:
        sizes |= st.sampled_from([32, 63, 64])
    run = make_run(problem, scheme, draw(sizes), draw(st.integers(2, 9)), draw(sizes))
    shape = (run.M, 1 if noise.shared else 2, 2, *[run.K] * problem.dim)
    given = np.random.default_rng(0).normal(0, 0.05, shape) if draw(st.booleans()) else None
    ours, plain = Large(problem, run, fast), Galerkin(problem, run)
    assert_allclose(steps(ours, increments=given), steps(plain, increments=given), atol=1e-12)


@pytest.mark.slow
@pytest.mark.parametrize("boundary", BOUNDARY_NAMES)
@pytest.mark.parametrize("case", ADDITIVE)
def test_additive_noise_in_the_modes_is_the_noise_on_the_grid(case, boundary):
    problem, scheme = ADDITIVE[case]
    noise = replace(problem.noise, basis="own", constant=True)
    problem = replace(problem, T=1e-4, noise=noise, boundary=boundary)
    for N, fast in [(5, True), (5, False), (18, True), (18, False)]:
        run = make_run(problem, scheme, N, 6)
        ours, plain = Large(problem, run, fast), Galerkin(problem, run)
        assert ours._noise_factors
        shape = (run.M, plain.sources, 2, *[N] * problem.dim)
        for z in (None, np.random.default_rng(0).normal(0, 0.01, shape)):
            assert_allclose(steps(ours, increments=z), steps(plain, increments=z), atol=1e-12)


@pytest.mark.parametrize("term", ["g(Y) dW^2", "Y dW", "h f(Y + g(Y) dW)", "sin(g(Y) dW)"])
def test_noise_that_a_scheme_does_more_than_add_has_no_weight(term):
    step = step_of(sc.Scheme(f"exp(h A) (Y + h f(Y) + g(Y) dW + {term})"))
    assert step.noise_weights(np.ones(1), 0.1) is None


@pytest.mark.parametrize("boundary", BOUNDARIES)
@pytest.mark.parametrize("N", [64, 120, 128, 192])
def test_transforms_in_the_order_of_the_states_own_basis_agree_with_numpy(boundary, N):
    problem = replace(CASES["line"][0], boundary=boundary, noise=sc.Noise(1, "own"), T=1e-3)
    run = make_run(problem, "rk", N, 3)
    assert_allclose(steps(Large(problem, run, True)), steps(Galerkin(problem, run)), atol=1e-13)


@pytest.mark.slow
@pytest.mark.parametrize("boundary", BOUNDARIES)
@pytest.mark.parametrize("N", [128, 192, 200, 251, 320, 359, 448, 511, 960, 1000, 1024, 4096, 4099])
def test_transforms_of_every_radix_and_of_prime_lengths_agree_with_numpy(boundary, N):
    problem = replace(CASES["line"][0], boundary=boundary, noise=sc.Noise(1, "fourier"), T=1e-3)
    run = make_run(problem, "rk", N, 3)
    assert_allclose(steps(Large(problem, run, True)), steps(Galerkin(problem, run)), atol=1e-13)


@pytest.mark.slow
@pytest.mark.parametrize("boundary", BOUNDARY_NAMES)
@pytest.mark.parametrize("basis", NOISE_BASES)
@pytest.mark.parametrize(("N", "K"), [(64, 64), (128, 37)])
def test_lines_in_pairs_agree_with_numpy_and_keep_their_bits(boundary, basis, N, K):
    problem = replace(SQUARE, boundary=boundary, noise=sc.Noise(1, basis), T=1e-3)
    run = make_run(problem, "etd", N, 3, K)
    ours = steps(Large(problem, run, True, threads=2))
    assert_allclose(ours, steps(Galerkin(problem, run)), atol=1e-13)
    assert_array_equal(ours[:, :, 1:], steps(Large(problem, run, True), range(1, 2)))


@pytest.mark.slow
@pytest.mark.parametrize("fast", [True, False])
@pytest.mark.parametrize("case", ["square", "cube"])
def test_a_path_has_the_same_bits_in_any_batch_and_chunks_on_any_threads(monkeypatch, case, fast):
    monkeypatch.setattr(large, "POINTS_PER_THREAD", 1)
    problem, scheme = CASES[case]
    run = make_run(problem, scheme, {2: 70, 3: 13}[problem.dim], 24)
    alone = steps(Large(problem, run, fast), range(1, 2))
    for threads, chunk in [(1, 1), (2, 2**22), (5, 2**15)]:
        method = Large(problem, run, fast, threads)
        method.values_per_chunk = chunk
        assert_array_equal(steps(method, range(3))[:, :, 1:2], alone)


@pytest.mark.slow
def test_a_chunk_can_be_taken_again_or_out_of_order():
    method = Large(SQUARE, make_run(SQUARE, "etd", 9, 32), True)
    keys, state, none = method.keys(0, range(1)), method.initial_state(1), np.empty(0, int)
    for start, stop in [(0, 6), (6, 9), (6, 9), (21, 30), (2, 3)]:
        expected, _ = Galerkin.advance(method, state, keys, None, start, stop, none)
        assert_allclose(
            method.advance(state, keys, None, start, stop, none)[0].Y, expected.Y, atol=1e-12
        )


@pytest.mark.slow
def test_a_large_grid_says_in_which_step_it_blows_up():
    problem, errors = sc.Problem(0.01, "u^3", "u", "9", boundary="periodic"), []
    for backend in ("numba", "numpy"):
        with pytest.raises(sc.BlowUp) as caught:
            sc.solve(problem, "euler", N=512, M=64, backend=backend)
        errors.append(caught.value.time)
    assert errors[0] == errors[1]


def test_only_a_solve_with_cores_to_spare_starts_threads_for_one_path(monkeypatch):
    monkeypatch.setattr("spdecore.solving.solver.most_threads", lambda: 3)
    callers, advance = [], large.lines.advance

    def watched(*arguments):
        callers.append(threading.current_thread())
        advance(*arguments)

    monkeypatch.setattr(large.lines, "advance", watched)
    sc.solve(SQUARE, "etd", N=128, M=1)
    assert len(set(callers)) == 3
    sc.solve(SQUARE, "etd", N=128, M=1, paths=2)
    assert len(callers) == 3 + 2
    simulate(SQUARE, make_run(SQUARE, "etd", 128, 1), paths=1, seed=0, frames=2, backend="numba")
    assert len(callers) == 3 + 2 + 1


@pytest.mark.parametrize("boundary", BOUNDARIES)
def test_small_grids_take_products_and_large_ones_transforms(boundary):
    problem = replace(CASES["line"][0], boundary=boundary)
    assert isinstance(compiled_stepper(problem, make_run(problem, "rk", 64)), Dense)
    assert all(transforms_win(problem, make_run(problem, "rk", N)) for N in (509, 512, 4096))
