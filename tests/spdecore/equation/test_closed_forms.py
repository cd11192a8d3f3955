"""Each ability of the equation against a solution that is known."""

from dataclasses import replace

import numpy as np
import pytest
from numpy import cos, exp, pi, sin
from numpy.testing import assert_allclose
from scipy.special import erfc

import spdecore as sc

SCHEMES = ["euler", "milstein", "rk"]
MIXED = ("dirichlet", "neumann")
KNOWN = {
    "an interval": (
        sc.Problem(4, initial="sin(pi (x + 3)/10)", domain=(-3, 7)),
        lambda x: exp(-4 * pi**2 / 100) * sin(pi * (x + 3) / 10),
    ),
    "a box": (
        sc.Problem(
            0.1,
            initial="cos(pi x/2) cos(pi (y + 1)/5) cos(pi z/3)",
            dim=3,
            boundary="neumann",
            domain=((0, 2), (-1, 4), (0, 3)),
        ),
        lambda x, y, z: (
            exp(-0.1 * pi**2 * (1 / 4 + 1 / 25 + 1 / 9))
            * (cos(pi * x / 2) * cos(pi * (y + 1) / 5) * cos(pi * z / 3))
        ),
    ),
    "parameters, time, and no diffusion": (
        sc.Problem(0, "a cos(ωt) u", 0, "σ x", parameters={"a": 0.5, "omega": 2, "sigma": 3}),
        lambda x: 3 * x * exp(sin(2) / 4),
    ),
    "a callable with time": (
        sc.Problem(0, f=lambda x, u, t: x * t),
        lambda x: x / 2,
    ),
    "advection across a rectangle": (
        sc.Problem(
            0.1,
            f="-u_x + u_y/2 + u_xy/10",
            initial="sin(x + y/2)",
            dim=2,
            boundary="periodic",
            domain=((0, 2 * pi), (0, 4 * pi)),
        ),
        lambda x, y: exp(-0.125 - 0.05) * sin(x + y / 2 - 0.75),
    ),
    "diffusion that varies": (
        sc.Problem(0, "dx((1 + t) u_x)/20", initial="sin(pi x)"),
        lambda x: exp(-1.5 * pi**2 / 20) * sin(pi * x),
    ),
    "a fourth derivative": (
        sc.Problem(0, "-Δ²u/100", initial="sin(pi x) sin(pi y/2)", dim=2, domain=((0, 1), (0, 2))),
        lambda x, y: exp(-((1.25 * pi**2) ** 2) / 100) * sin(pi * x) * sin(pi * y / 2),
    ),
    "a wave as a system": (
        sc.Problem((0, 0), ("v", "u_xx"), initial=("sin(x/2)", 0), domain=(0, 2 * pi)),
        lambda x: [cos(0.5) * sin(x / 2), -sin(0.5) * sin(x / 2) / 2],
    ),
    "quarter sines": (
        sc.Problem(0.1, initial="sin(3 pi x/4)", boundary=MIXED, domain=(0, 2)),
        lambda x: exp(-0.1 * (3 * pi / 4) ** 2) * sin(3 * pi * x / 4),
    ),
    "quarter cosines": (
        sc.Problem(0.1, initial="cos(3 pi x/4)", boundary=MIXED[::-1], domain=(0, 2)),
        lambda x: exp(-0.1 * (3 * pi / 4) ** 2) * cos(3 * pi * x / 4),
    ),
}
VALUE, SLOPE = "exp(x/4 - t/8)", "exp(x/4 - t/8)/4"
for boundary, edges in {
    "dirichlet": (VALUE, VALUE),
    "neumann": (SLOPE, SLOPE),
    MIXED: (VALUE, SLOPE),
    MIXED[::-1]: (SLOPE, VALUE),
}.items():
    KNOWN[f"moving edges, {boundary}"] = (
        sc.Problem(
            0.5, "1.5 u_xx - u_x", 0, "exp(x/4)", boundary=boundary, domain=(1, 3), edges=edges
        ),
        lambda x: exp(x / 4 - 1 / 8),
    )


def end(problem, *points, **settings):
    run = sc.solve(problem, **{"frames": 2, "backend": "numpy"} | settings)
    return (run.at(*points) if points else run.u)[:, -1].squeeze()


@pytest.mark.slow
@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize("name", KNOWN)
def test_the_result_matches_a_known_solution(name, scheme):
    problem, exact = KNOWN[name]
    run = sc.solve(problem, scheme, N=8, M=512, frames=2, backend="numpy")
    expected = exact(*np.meshgrid(*run.axes, indexing="ij"))
    assert_allclose(run.u[0, -1], expected, atol=4e-3 * np.max(np.abs(expected)))


def test_at_takes_an_array_for_each_axis_and_includes_the_edges():
    problem, exact = KNOWN["a fourth derivative"]
    assert_allclose(end(problem, [0.3], [0.4, 1.9], N=4), exact(0.3, np.array([0.4, 1.9])))
    problem, exact = KNOWN["moving edges, dirichlet"]
    assert_allclose(end(problem, [1, 3], N=4), exact(np.array([1, 3])))


def test_time_is_taken_at_the_start_of_a_step():
    assert_allclose(end(sc.Problem(0, f="t"), N=1, M=2), 0.25)


@pytest.mark.slow
@pytest.mark.parametrize("edge", ["t > 0.3", "t >= 0.3", "heaviside(t - 0.3)"])
@pytest.mark.parametrize("M", [100, 110, 130, 150, 170, 190, 300])
def test_an_edge_that_jumps_just_between_two_steps_heats_a_rod_from_that_end(edge, M):
    x = np.array([0.1, 0.5])
    heated = end(sc.Problem(0.02, edges=(edge, 0)), x, N=16, M=M)
    assert_allclose(heated, erfc(x / np.sqrt(4 * 0.02 * 0.7)), atol=0.005)


def test_grid_values_restart_from_a_run_with_edges():
    problem = sc.Problem(0.1, "-u u_x", edges=(1, 0.5), boundary=MIXED, domain=(2, 3), T=0.5)
    later = replace(problem, initial=end(problem, N=8))
    assert_allclose(end(later, N=8), end(replace(problem, T=1), N=8, M=128))


def test_burgers_front_steepens():
    problem = sc.Problem(0.02, "-u*u_x", initial="sin(2 pi x)", boundary="periodic", T=0.5)
    assert end(problem, 0.25, N=64) == pytest.approx(0.3645, abs=0.001)


def test_a_source_fades_in_time():
    problem = sc.Problem(1, "(pi**2 - 1)*exp(-t)*sin(pi*x)", initial="sin(pi x)")
    assert end(problem, 0.5) == pytest.approx(0.3679, abs=0.002)


def test_fishers_exact_wave_passes_between_moving_edges():
    wave = "(1 + e^(x - 5t))^(-2)"
    problem = sc.Problem(1, "6u(1 - u)", initial=wave, edges=(wave, wave))
    assert end(problem, 0.5) == pytest.approx(0.97815, abs=0.001)


@pytest.mark.slow
def test_a_front_runs_along_a_long_rod():
    problem = sc.Problem(1, "u(1 - u)", 0, "x < 20", T=20, boundary="neumann", domain=(0, 100))
    x = np.linspace(0, 100, 2001)
    u = end(problem, x, N=256, M=4096)
    assert x[np.argmax(u < 0.5)] == pytest.approx(53.3, abs=0.4)
    assert -0.001 < u.min() < u.max() < 1.001


def test_a_mode_grows_under_swift_and_hohenbergs_operator():
    f = "-0.9u - 2Δu - Δ²u + u² - u³"
    problem = sc.Problem(0, f, 0, "1e-6 cos(x)", T=10, boundary="periodic", domain=(0, 2 * pi))
    assert end(problem, 0, N=8, M=8192) == pytest.approx(2.718e-6, rel=0.01)


@pytest.mark.parametrize(("space", "tolerance"), [("spectral", 0.01), ("differences", 0.04)])
def test_a_call_option_has_the_price_of_black_and_scholes(space, tolerance):
    """Its diffusion has no constant part, and still carries the edges into the domain."""
    call = sc.Problem(
        0,
        "0.005*x^2*u_xx + 0.12*x*u_x - 0.12*u",
        initial="max(x - 100, 0)",
        domain=(0, 200),
        edges=(0, "200 - 100*exp(-0.12*t)"),
    )
    run = sc.solve(call, N=64, space=space)
    assert run.at(100)[0, -1, 0] == pytest.approx(11.836, abs=tolerance)
    assert not run.notes


def test_a_string_that_is_shaken_at_one_end_carries_a_wave():
    edges = (("sin(t)", "sin(t - 1)"), (0, 0))
    string = sc.Problem((0, 0), ("v", "u_xx"), initial=("-sin(x)", "cos(x)"), edges=edges)
    run = sc.solve(string, N=16, M=2**13)
    assert abs(run.u[0, -1, 0] - np.sin(1 - run.x)).max() < 1e-3
