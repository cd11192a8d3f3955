"""Problems that the default sizes cannot see get a note, and come out right with a tolerance."""

from dataclasses import replace

import numpy as np
import pytest

import spdecore as sc
from spdecore import Noise, Problem
from spdecore.solving import Doubt
from spdecore.solving.survey import narrowest, survey
from spdecore.theory import narrow_areas

SOURCE = Problem(k=1, f="exp(-(x/0.2)^2)", domain=(-20, 20), boundary="neumann", T=10)
PULSE = Problem(k=0.01, f="1000*(0.5 < t < 0.501)", initial=1, T=10, boundary="neumann")


def kinds(problem, **sizes):
    return [note.kind for note in sc.solve(problem, **sizes).notes]


def end(problem, tolerance=0.01, **sizes):
    solution = sc.solve(problem, tolerance=tolerance, frames=2, **sizes)
    assert solution.notes == ()
    return solution.u[:, -1]


@pytest.mark.parametrize("N", [32, 33])
def test_a_narrow_source_is_noted_whether_the_grid_misses_it_or_hits_it(N):
    (note,) = sc.solve(SOURCE, N=N).notes
    assert note.kind == Doubt.NARROW_DATA
    assert kinds(SOURCE, N=note.N, M=1024) == []


@pytest.mark.slow
@pytest.mark.parametrize("f", [SOURCE.f, lambda x, u: np.exp(-((x / 0.2) ** 2))])
def test_a_narrow_source_gives_its_heat(f):
    assert 40 * end(replace(SOURCE, f=f)).mean() == pytest.approx(2 * np.pi**0.5, rel=1e-3)


def test_a_hot_spot_is_seen_on_a_large_background():
    problem = replace(SOURCE, f=0, initial="300 + 100*exp(-(x/0.2)^2)")
    assert kinds(problem) == [Doubt.NARROW_DATA]
    assert 40 * (end(problem).mean() - 300) == pytest.approx(20 * np.pi**0.5, rel=1e-3)


@pytest.mark.parametrize(
    ("terms", "mean"),
    [
        ({"initial": "100*cos(pi*x) + exp(-((x - 0.37)/0.002)^2)", "T": 3}, 0.002 * np.pi**0.5),
        ({"f": "1000*cos(2*pi*t) + 200*exp(-((t - 0.3)/0.002)^2)"}, 0.4 * np.pi**0.5),
    ],
)
def test_a_small_share_of_a_term_counts_where_the_rest_decays_or_cancels(terms, mean):
    problem = Problem(k=1, boundary="neumann", **terms)
    assert end(problem, backend="numpy").mean() == pytest.approx(mean, rel=0.01)


def test_a_trial_that_misses_the_only_source_does_not_make_every_detail_count():
    f = "1000*cos(pi*x)*(t < 0.1) + 100*exp(-((x - 0.37)/0.001)^2)*(t < 0.1)"
    problem = Problem(k=1, f=f, boundary="neumann", T=3)
    solution = sc.solve(problem, "etd", tolerance=0.05, frames=2, backend="numpy")
    assert solution.u[0, -1].mean() == pytest.approx(0.01 * np.pi**0.5, rel=0.05)
    assert solution.N <= 4096


def test_a_spike_of_small_area_counts_by_its_norm_unless_it_diffuses():
    problem = Problem(k=1e-9, initial="sin(pi*x) + exp(-((x - 0.37)/0.001)^2)")
    assert sc.solve(problem, tolerance=0.02).at(0.37)[0, -1] == pytest.approx(1.916, rel=0.02)
    assert sc.solve(replace(problem, k=0.05), tolerance=0.02).N <= 64


@pytest.mark.parametrize(
    ("f", "is_narrow"),
    [
        ("exp(-u - ((x - 0.37)/0.001)^2)", True),
        ("1/(1 + u^2 + ((x - 0.37)/0.001)^4)", True),
        ("max(u - 1000*abs(x - 0.37), 0)", True),
        ("sin(u + x)", False),
        ("u > x", False),
        ("sqrt(u - x)", False),
        ("1/(u - x)", False),
    ],
)
def test_a_peak_is_found_inside_a_function_of_the_state(f, is_narrow):
    found = narrowest(survey(Problem(k=1, f=f, initial=5)).in_space, 0.01)
    assert (found is not None and found.width < 0.01) == is_narrow


def test_a_short_pulse_is_noted_and_then_felt():
    assert kinds(PULSE) == [Doubt.FAST_DATA]
    assert end(PULSE).mean() == pytest.approx(2, rel=0.01)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_a_pulse_is_felt_wherever_its_ends_fall_among_the_steps(seed):
    start, length = np.random.default_rng(seed).uniform([0.5, 0.02], [9, 0.1])
    problem = replace(PULSE, f="(a < t < a + b)/b", parameters={"a": start, "b": length})
    assert end(problem).mean() == pytest.approx(2, rel=0.015)


@pytest.mark.slow
@pytest.mark.parametrize("f", ["dx((1.01 + tanh(x))*u_x)", "(1.01 + tanh(x))*u_xx + u_x/cosh(x)^2"])
def test_a_diffusion_that_cancels_its_constant_part_is_noted(f):
    problem = Problem(k=0, f=f, initial=1, domain=(-5, 5), T=100)
    assert kinds(problem)
    assert kinds(problem, M=2**14) == [Doubt.CANCELLED_DIFFUSION]
    assert kinds(problem, scheme="euler") == []
    if f.startswith("dx"):
        assert end(problem, 0.04).max() == pytest.approx(0.368, rel=0.08)
        assert end(problem, scheme="euler").max() == pytest.approx(0.368, rel=0.02)


def test_one_step_over_many_periods_is_noted():
    problem = Problem(k=0, f="cos(t)", T=10)
    assert kinds(problem, N=1) == [Doubt.FAST_DATA]
    assert end(problem, N=1).item() == pytest.approx(np.sin(10), rel=0.01)


def test_steps_that_are_too_long_for_the_noise_are_noted():
    problem = replace(sc.examples["geometric"], parameters={"sigma": 3})
    assert kinds(problem, N=4) == [Doubt.NOISE_STEP]
    assert end(problem, 0.05, N=4, paths=50).min() > 0


@pytest.mark.slow
def test_white_noise_that_the_steps_damp_away_is_noted():
    problem = Problem(k=1, g=1, noise=Noise.white(), T=10)
    assert kinds(problem) == [Doubt.DAMPED_MODES]
    solution = sc.solve(problem, tolerance=0.2, paths=4)
    squares = (solution.coefficients[:, 10:] ** 2).sum(axis=-1)
    assert squares.mean() == pytest.approx(1 / 12, abs=0.04 / 12 + 4 * squares.std() / 15)


def test_noise_that_lies_beyond_the_modes_is_noted():
    problem = Problem(k=0.001, g=1, noise=Noise(spectrum="exp(-(j - 100)^2) + 1e-6/j^2"))
    assert kinds(problem) == [Doubt.MISSING_NOISE]


@pytest.mark.parametrize(
    ("terms", "width"),
    [
        ({"f": "exp(-((x - 0.3)/1e-3)^2)"}, 1.7e-3),
        ({"f": "exp(-((x - 0.3)/1e-7)^2)"}, 1.7e-7),
        ({"initial": "exp(-1e6 x^2)"}, 1.7e-3),
        ({"f": "x - 50 u (0.3 < x < 0.302) (t > 0.5)"}, 2e-3),
        ({"g": "u (1 + exp(-1e6 (x - 0.7)^2))"}, 1.7e-3),
        ({"f": "dx((1 - 0.9 exp(-1e6 (x - 0.7)^2)) u_x)"}, 1.7e-3),
        ({"f": "exp(-1e6 (x - t)^2)"}, 1.7e-3),
        ({"f": "exp(-1e8 ((x - 0.3)^2 + (y - 0.6)^2))", "dim": 2}, 1.7e-4),
        ({"initial": 1.0 * (np.arange(1000) == 300)}, 1e-3),
    ],
)
def test_the_width_of_narrow_data_is_found(terms, width):
    found = narrowest(survey(Problem(k=1, **terms)).in_space, 0.01)
    assert width / 2.5 < found.width < 2 * width


@pytest.mark.parametrize(
    "terms",
    [
        {"f": "tanh(1e5 (t - 0.3)) - tanh(1e5 (t - 0.301))"},
        {"g": "u sin(pi x) (abs(t - 0.3) < 0.0005)"},
        {"edges": (0, "0.3 < t < 0.301")},
        {"f": lambda x, u, t: 1.0 if 0.3 < t < 0.301 else 0.0},
    ],
)
def test_the_length_of_a_pulse_is_found_in_any_term(terms):
    found = survey(Problem(k=1, **terms))
    assert found.fastest[0] == pytest.approx(1e-3, rel=0.1)
    assert 4e-4 < narrowest(found.in_time, 0.01).width < 2e-3


@pytest.mark.slow
@pytest.mark.parametrize(
    "terms",
    [
        {"initial": "x < 0.37"},
        {"initial": "sin(12 pi x)"},
        {"initial": "sqrt(x) (1 - x)"},
        {"initial": np.random.default_rng(0).standard_normal(32)},
        {"f": "(t > 0.001) + 1e-6 sin(900 t)"},
    ],
)
def test_jumps_and_resolved_waves_are_not_called_narrow(terms):
    found = kinds(Problem(k=0.1, **terms), backend="numpy")
    assert not {Doubt.NARROW_DATA, Doubt.FAST_DATA} & set(found)


def test_a_peak_counts_from_its_own_width_on_and_a_jump_never_does():
    values = np.zeros(64)
    values[20:23] = 2
    assert narrow_areas(values, (False, False)).tolist() == [0, 0, 6, 6, 6, 6]
    assert not narrow_areas(np.sign(np.arange(64.0) - 30), (False, False)).any()


def test_a_fault_in_a_callable_is_not_hidden():
    def f(x, u):
        return -u if x.size == 4 else undefined  # noqa: F821

    with pytest.raises(NameError):
        _ = sc.solve(Problem(k=1, f=f, initial=1), N=4).notes


@pytest.mark.parametrize("rate", ["1000 (0.3 < u < 0.301)", "564.19 exp(-((u - 0.3)/0.001)^2)"])
def test_a_narrow_range_of_the_state_is_not_stepped_over(rate):
    problem = Problem(k=(0, 0), f=("1", rate), initial=(0, 1), boundary="neumann")
    assert end(problem, 0.02)[0, 1] == pytest.approx(2, rel=0.03)
