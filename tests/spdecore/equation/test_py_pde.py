"""Against py-pde's finite differences. Its SciPy backend serves, since that compiles nothing."""

import numpy as np
import pde
import pytest
from numpy import pi
from numpy.testing import assert_allclose

import spdecore as sc

pytestmark = pytest.mark.slow


def burgers(u, t):
    bc = {"x-": {"value": 1 + np.sin(2 * t) / 2}, "x+": {"derivative": 0.2}}
    return 0.3 * u.laplace(bc, backend="scipy") - u * u.gradient(bc, backend="scipy")[0]


def kuramoto_sivashinsky(u, t):
    bend, slope = u.laplace("periodic", backend="scipy"), u.gradient("periodic", backend="scipy")
    return -bend - bend.laplace("periodic", backend="scipy") - slope[0] ** 2 / 2


def reaction(u, t):
    y, bc = u.grid.cell_coords[..., 1], {"derivative": 0}
    moved = u.laplace(bc, backend="scipy") / 20 - u.gradient(bc, backend="scipy")[1] / 9
    return moved + u - u**3 + t * y / 4


CASES = {
    burgers: sc.Problem(
        0.3,
        "-u u_x",
        initial="1 + x/5",
        boundary=("dirichlet", "neumann"),
        domain=(0, 4),
        edges=("1 + sin(2t)/2", 0.2),
    ),
    kuramoto_sivashinsky: sc.Problem(
        0, "-Δu - Δ²u - |∇u|²/2", 0, "cos(x/2) + sin(x/4)", boundary="periodic", domain=(0, 8 * pi)
    ),
    reaction: sc.Problem(
        0.05,
        "u - u^3 + t y/4 - u_y/9",
        initial="cos(pi*x/2)*cos(pi*(y + 1)/3)",
        dim=2,
        boundary="neumann",
        domain=((0, 2), (-1, 2)),
    ),
}
CELLS = {burgers: [64], kuramoto_sivashinsky: [64], reaction: [40, 60]}


@pytest.mark.parametrize("rate", CASES, ids=lambda rate: rate.__name__)
def test_py_pde_finds_the_same_solution(rate):
    class Equation(pde.PDEBase):
        def evolution_rate(self, state, t=0):
            return rate(state, t)

    problem = CASES[rate]
    ends, periodic = np.reshape(problem.domain, (-1, 2)), problem.boundary == "periodic"
    grid = pde.CartesianGrid(ends, CELLS[rate], periodic=periodic)
    ours = sc.solve(problem, N=32, M=1024, frames=2, backend="numpy").at(*grid.axes_coords)[0]
    start = pde.ScalarField(grid, ours[0])
    theirs = Equation().solve(start, problem.T, solver="scipy", tracker=None, backend="numpy")
    assert abs(ours[1] - ours[0]).max() > 0.3
    assert_allclose(ours[1], theirs.data, atol=0.005)  # their error is of order Δx²
