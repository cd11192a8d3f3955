import numpy as np
import pytest
from numpy.testing import assert_allclose

import spdecore as sc

N, H = 9, 1e-3
ENDS = {"dirichlet": 1.5, "neumann": 0.7}


@pytest.mark.parametrize("backend", ["numpy", "numba"])
@pytest.mark.parametrize("boundary", ["dirichlet", "neumann", "periodic", ("dirichlet", "neumann")])
def test_a_step_is_that_of_the_central_stencil(boundary, backend):
    left, right = [boundary] * 2 if isinstance(boundary, str) else boundary
    edges = None if boundary == "periodic" else (ENDS[left], -ENDS[right])
    u = np.random.default_rng(0).random(N)
    problem = sc.Problem(
        0.3, "u u_xx - u u_x", initial=u, T=H, domain=(1, 3), boundary=boundary, edges=edges
    )
    run = sc.solve(problem, "explicit", N, 1, space="differences", backend=backend)
    dx = run.x[1] - run.x[0]
    ghosts = {
        "dirichlet": (1.5, -1.5),
        "neumann": (u[0] - 0.7 * dx, u[-1] - 0.7 * dx),
        "periodic": (u[-1], u[0]),
        ("dirichlet", "neumann"): (3 - u[0], u[-1] - 0.7 * dx),
    }[boundary]
    wide = np.r_[ghosts[0], u, ghosts[1]]
    second, first = np.diff(wide, 2) / dx**2, (wide[2:] - wide[:-2]) / (2 * dx)
    assert_allclose(run.u[0, -1], u + H * ((0.3 + u) * second - u * first), atol=1e-12)


def test_differences_have_order_two_where_the_modes_are_exact():
    problem = sc.Problem(0.1, initial="sin(pi x) sin(pi y/2)", dim=2, domain=((0, 1), (0, 2)))

    def error(N, space):
        run = sc.solve(problem, N=N, M=1, space=space, backend="numpy")
        return abs(run.at(0.5, 1)[0, -1].item() - np.exp(-0.125 * np.pi**2))

    assert error(15, "differences") / error(31, "differences") == pytest.approx(4, rel=0.01)
    assert error(15, "spectral") < 1e-14


@pytest.mark.slow
def test_the_heat_equation_with_white_noise_has_the_mean_square_of_its_stencil():
    """Lord, Powell and Shardlow's Example 10.31. One path for each mode and step makes it exact."""
    problem = sc.Problem(0.1, g=1, noise=sc.Noise.white(), T=0.1)
    impulses = np.eye(1024)[:, :, None] * np.ones(63) * (0.1 / 1024) ** 0.5
    run = sc.solve(problem, "euler", 63, frames=2, increments=impulses, space="differences")
    assert np.sum(run.coefficients[:, -1] ** 2) == pytest.approx(0.3470, abs=1e-4)


def test_more_noise_modes_than_points_are_refused():
    with pytest.raises(ValueError, match="lower K to N"):
        sc.solve(sc.Problem(1), N=8, K=9, space="differences")


def test_increments_for_half_a_pair_of_fourier_modes_get_the_remedy():
    ring = sc.Problem(1, g=1, noise=sc.Noise(basis="fourier"), boundary="periodic")
    increments = np.random.default_rng(0).normal(size=(1, 4, 5))
    with pytest.raises(ValueError, match="leave out the last mode, or raise N"):
        sc.solve(ring, N=5, increments=increments, space="differences")
    assert sc.solve(ring, N=5, increments=increments[..., :4], space="differences").K == 4
    assert sc.solve(ring, N=6, increments=increments, space="differences").K == 5
