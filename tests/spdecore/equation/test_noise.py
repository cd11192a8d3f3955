"""Each kind of noise, and Stratonovich's integral, against exact paths and moments."""

from dataclasses import replace

import numpy as np
import pytest
from numpy import exp, pi
from numpy.testing import assert_allclose

import spdecore as sc

SCHEMES = ["euler", "milstein", "rk"]
APART = sc.Noise.scalar(shared=False)


def solved(problem, scheme="rk", **settings):
    return sc.solve(problem, scheme, **{"frames": 2, "backend": "numpy"} | settings)


def increments(*shape):
    return np.random.default_rng(0).normal(size=shape) / np.sqrt(shape[1])


def assert_mean(samples, expected):
    assert abs(samples.mean() - expected) < 4 * samples.std() / np.sqrt(samples.size)


@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize(("calculus", "loss"), [("ito", 0.125), ("stratonovich", 0)])
@pytest.mark.parametrize("terms", [{"g": "u/2"}, {"g": lambda x, u: u / 2, "dg": 0.5}])
def test_scalar_noise_gives_geometric_growth_path_by_path(scheme, calculus, loss, terms):
    problem = sc.Problem(1, initial="sin(pi x/5)", noise=sc.Noise.scalar(), domain=(0, 5))
    given = increments(3, 256, 1)
    run = solved(replace(problem, calculus=calculus, **terms), scheme, N=4, increments=given)
    exact = exp(-(pi**2) / 25 + given.sum(axis=1) / 2 - loss) * np.sin(pi * run.x / 5)
    assert_allclose(run.u[:, -1], exact, rtol=0.04 if scheme == "euler" else 0.003)


@pytest.mark.parametrize("scheme", SCHEMES[1:])
def test_stratonovichs_integral_keeps_the_chain_rule_with_edges_and_a_noise_each(scheme):
    problem = sc.Problem(
        (1e-9, 0),
        g=("u/2", "sqrt(1 + v^2)/2"),
        initial=("1 + x", 0),
        noise=APART,
        edges=((1, 2), (0, 0)),
        calculus="stratonovich",
    )
    given = increments(3, 512, 2, 1)
    run, beta = solved(problem, scheme, N=3, increments=given), given.sum(axis=1)
    assert_allclose(run.u[:, -1, 0], (1 + run.x) * exp(beta[:, 0] / 2), rtol=0.003)
    assert_allclose(run.u[:, -1, 1], np.sinh(beta[:, 1] / 2) + 0 * run.x, atol=0.003)


@pytest.mark.slow
@pytest.mark.parametrize(("calculus", "mean"), [("stratonovich", 4.04), ("ito", np.e)])
def test_stratonovichs_mean_grows_faster_than_itos(calculus, mean):
    problem = sc.Problem(0.01, "u", "u/2", 1, boundary="periodic", calculus=calculus)
    assert solved(problem, M=128, paths=400).u[:, -1].mean() == pytest.approx(mean, rel=0.03)


@pytest.mark.parametrize(("shared", "correlation"), [(False, 0), (True, 1)])
def test_components_with_a_noise_each_are_uncorrelated(shared, correlation):
    problem = sc.Problem((0.01, 0.01), ("-u", "-v"), (3, 3), noise=sc.Noise(shared=shared))
    u, v = solved(problem, N=8, M=16, paths=4000).u[:, -1].swapaxes(0, 1).reshape(2, -1)
    assert np.corrcoef(u, v)[0, 1] == pytest.approx(correlation, abs=0.05)


@pytest.mark.parametrize("scheme", SCHEMES[1:])
def test_with_a_noise_each_the_correction_moves_only_the_components_own_state(scheme):
    problem = sc.Problem((0, 0), g=("u v", "u + 3v"), initial=(2, 5), noise=APART)
    a, b = 0.3, -0.7
    run = solved(problem, scheme, N=1, increments=[[[[a], [b]]]])
    expected = [2 + 10 * a + 5 * 10 * (a * a - 1) / 2, 5 + 17 * b + 3 * 17 * (b * b - 1) / 2]
    assert_allclose(run.u[0, -1, :, 0], expected)


@pytest.mark.slow
def test_the_heat_equation_with_white_noise_has_its_exact_mean_square():
    """Lord, Powell and Shardlow's Example 10.31. A step adds e^(−2hλ) h to a mode's variance."""
    problem = sc.Problem(0.1, g=1, noise=sc.Noise.white(), T=0.1)
    lam, h = 0.1 * (pi * np.arange(1, 10**5)) ** 2, 0.1 / 256
    exact = (1 - exp(-0.2 * lam)) / (2 * lam)
    assert exact.sum() == pytest.approx(0.3489, abs=1e-4)
    stepped = (exact[:32] * 2 * h * lam[:32] / np.expm1(2 * h * lam[:32])).sum()
    assert_mean((solved(problem, M=256, paths=600).coefficients[:, -1] ** 2).sum(axis=1), stepped)


def test_white_noise_moves_the_spatial_mean():
    problem = sc.Problem(1, "3u-u^3", 1, "x(1-x)", sc.Noise.white(), 0.05, boundary="periodic")
    means = solved(problem, N=16, M=64, paths=2000).u[:, -1].mean(axis=1)
    assert means.var() == pytest.approx(0.058, abs=0.005)


@pytest.mark.parametrize("boundary", ["dirichlet", "neumann", "periodic", ("neumann", "dirichlet")])
def test_white_noise_drives_each_eigenfunction_alike(boundary):
    problem = sc.Problem(0, g=1, noise=sc.Noise.white(), boundary=boundary, domain=(2, 9))
    given = increments(2, 3, 5)
    assert_allclose(solved(problem, N=5, increments=given).coefficients[:, -1], given.sum(axis=1))


def test_a_spectrum_sees_the_index_the_wavenumber_and_the_parameters():
    noise = sc.Noise(spectrum="a*j1 + j2^2/j + exp(-omega)")
    problem = sc.Problem(0, g=1, noise=noise, dim=2, domain=((0, 2), (0, 5)), parameters={"a": 3})
    j1, j2 = np.mgrid[1:4, 1:4]
    mu = 3 * j1 + j2**2 / np.hypot(j1, j2) + exp(-pi * np.hypot(j1 / 2, j2 / 5))
    run = solved(problem, N=3, increments=np.ones((1, 1, 3, 3)))
    assert_allclose(run.coefficients[0, -1] ** 2, mu)


@pytest.mark.parametrize(("boundary", "basis"), [("neumann", "cosine"), ("periodic", "fourier")])
def test_the_constant_mode_leaves_the_other_modes_their_brownian_motions(boundary, basis):
    problem = sc.Problem(0.1, g=1, noise=sc.Noise(basis=basis), boundary=boundary)
    without = solved(problem, N=5, K=4).coefficients[0, -1]
    noise = sc.Noise(basis=basis, constant=True)
    with_it = solved(replace(problem, noise=noise), N=5).coefficients[0, -1]
    assert_allclose(with_it[1:], without[1:])
    assert abs(without[0]) < 1e-14 < abs(with_it[0])


@pytest.mark.parametrize(
    ("noise", "shape", "wanted"),
    [
        (sc.Noise(shared=False), (1, 4, 3), "paths, M, 2, K"),
        (sc.Noise(), (1, 4, 2, 3), "paths, M, K"),
        (sc.Noise.scalar(), (1, 4, 3), "paths, M, 1"),
        (APART, (1, 4, 1), "paths, M, 2, 1"),
    ],
)
def test_increments_of_another_noises_shape_are_refused(noise, shape, wanted):
    with pytest.raises(ValueError, match=rf"shaped \({wanted}\)"):
        solved(sc.Problem((1, 1), g=1, noise=noise), increments=np.ones(shape))


@pytest.mark.parametrize(
    ("spectrum", "message"),
    [("2 - j", "is -1 at the mode j = 3"), ("1/j", "inf at the mode j = 0")],
)
def test_a_negative_or_infinite_variance_is_refused_with_its_mode(spectrum, message):
    noise = sc.Noise(basis="cosine", spectrum=spectrum, constant=True)
    with pytest.raises(ValueError, match=message):
        solved(sc.Problem(1, g=1, noise=noise, boundary="neumann"))


def test_a_spectrum_that_loses_much_with_the_constant_modes_gets_a_note():
    def notes(**options):
        noise = sc.Noise(**{"spectrum": "exp(-0.5*omega^2)", **options})
        domain = ((0, 2 * np.pi), (0, 3 * np.pi))
        problem = sc.Problem(0, g=1, dim=2, boundary="periodic", domain=domain, noise=noise)
        solution = sc.solve(problem, N=16, M=1, backend="numpy")
        return [note for note in solution.notes if "constant" in note]

    # The variances are 0.068 without those modes, and 1/2π with them.
    assert "56 % of the variance" in notes()[0]
    assert not notes(constant=True)
    assert not notes(spectrum=None)
