"""A study measures the true error, or marks the levels at which it cannot."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

import spdecore as sc
from spdecore.experiments import StudyDoubt
from spdecore.stepping import make_run
from spdecore.theory import exact_error, true_error

WHITE = sc.Noise.white()


def tail(k, decay, N, T=1):
    """The root of the variances of the modes beyond N, for f = 0 and g = 1."""
    j = np.arange(N + 1.0, 10**6)
    rate = 2 * k * (np.pi * j) ** 2
    return np.sqrt(np.sum(-np.expm1(-rate * T) / rate / j**decay))


def disguised(problem):
    """The same equation, but for a start too small to matter, which rules out the closed form."""
    return replace(problem, initial="1e-9 sin(pi x)")


@pytest.mark.slow
@pytest.mark.parametrize("vary", ["space", "noise"])
@pytest.mark.parametrize(("decay", "finest", "order"), [(2, 7.0e-4, 1.42), (0, 3.9e-2, 0.47)])
def test_the_time_step_does_not_damp_the_errors_in_space_and_noise(vary, decay, finest, order):
    study = sc.convergence(sc.Problem(1, g=1, noise=sc.Noise(decay)), vary, paths=8)
    curve = study["rk"]
    assert_allclose(curve.true_error, [tail(1, decay, N) for N in curve.levels], rtol=1e-3)
    assert curve.true_error[-1] == pytest.approx(finest, rel=0.02)
    assert not curve.limited.any()
    assert (abs(curve.error - curve.true_error) < 5 * curve.stderr + 0.05 * curve.error).all()
    assert abs(curve.order - order) < 5 * curve.order_stderr + 0.02
    assert list(study["euler"].error) == list(curve.error)
    assert study.note(StudyDoubt.COINCIDE)


@pytest.mark.slow
def test_undamped_steps_agree_with_short_ones_on_a_nonlinear_multiplicative_equation(example):
    problem, settings = replace(example, k=1), {"levels": [2, 4], "schemes": "rk", "paths": 64}
    undamped, damped, short = (
        sc.convergence(problem, "space", reference=(16, M, 16), undamped=choice, **settings)["rk"]
        for M, choice in ((256, True), (256, None), (2**14, None))
    )
    assert (abs(undamped.error - short.error) < 4 * np.hypot(undamped.stderr, short.stderr)).all()
    assert damped.error[-1] < 0.7 * short.error[-1]
    assert damped.limited[-1]
    assert not undamped.limited.any()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("k", "decay", "vary", "levels", "reference"),
    [
        (1, 0, "effort", [2, 4, 8, 16], (64, 4096, 64)),
        (0.03, 1, "effort", [2, 4, 8, 16], (20, 1024, 20)),
        (1, 0, "time", [4, 16, 64, 256], (64, 1024, 64)),
        (1, 2, "space", [1, 2, 8, 16], (64, 1024, 64)),
        (0.03, 0, "noise", [1, 2, 16, 32], (64, 4096, 64)),
    ],
)
def test_the_estimate_marks_the_levels_that_the_closed_form_shows_to_be_off(
    k, decay, vary, levels, reference
):
    problem = sc.Problem(k, g=1, noise=sc.Noise(decay))
    settings = {"schemes": "rk", "reference": reference, "paths": 16, "N": None}
    if vary == "time":
        settings["N"] = reference[0]
    known = sc.convergence(problem, vary, levels, **settings)["rk"]
    study = sc.convergence(disguised(problem), vary, levels, **settings)
    curve = study["rk"]
    assert curve.true_error is None
    assert (known.limited[0], known.limited[-1]) == (False, True)
    assert (curve.limited[0], curve.limited[-1]) == (False, True)
    good = ~curve.limited
    assert (abs(curve.error - known.true_error) < 0.2 * known.true_error + 4 * curve.stderr)[
        good
    ].all()
    assert "take a finer reference" in study.caveat
    assert repr(study).count("limited by the reference") == curve.limited.sum()


def test_the_fit_leaves_limited_levels_out():
    problem = sc.Problem(1, g=1, noise=WHITE)
    study = sc.convergence(problem, levels=[2, 4, 8, 16], reference=(64, 4096, 64), schemes="rk")
    curve = study["rk"]
    assert list(curve.fitted(study.rounding)) == [True, True, True, False]
    assert curve.order == pytest.approx(
        -np.polyfit(*np.log([curve.cost[:3], curve.error[:3]]), 1)[0]
    )


@pytest.mark.slow
@pytest.mark.parametrize("vary", ["effort", "time"])
def test_rough_noise_gets_a_default_reference_that_limits_no_level(vary):
    settings = {"levels": [4, 8, 16]} if vary == "effort" else {"levels": [16, 64, 256]}
    study = sc.convergence(sc.Problem(1, g=1, noise=WHITE), vary, paths=8, **settings)
    assert study.undamped
    for curve in study.values():
        assert not curve.limited.any()
        assert (abs(curve.error - curve.true_error) < 5 * curve.stderr + 0.1 * curve.error).all()


@pytest.mark.slow
def test_a_weak_error_is_the_true_one_or_is_marked():
    problem = sc.Problem(0.1, g=1, T=0.1, noise=WHITE)
    settings = {"schemes": "euler", "space": "differences", "observable": "u^2"}
    default = sc.convergence(problem, "effort", [3, 7, 15], 16, **settings)["euler"]
    assert default.true_error[-1] == pytest.approx(0.0088, abs=1e-4)
    assert not default.limited.any()
    assert (abs(default.error - default.true_error) < 5 * default.stderr + 0.0012).all()
    settings |= {"reference": (60, 1024, 60), "paths": 200}
    near = sc.convergence(disguised(problem), "effort", [3, 7, 15], **settings)["euler"]
    assert near.limited[-1]
    assert near.interval[1][-1] > 0.0088 > 2 * near.error[-1]


@pytest.mark.slow
def test_a_bias_of_zero_has_no_order():
    settings = {"N": 1, "schemes": "rk", "observable": "u", "levels": [16, 32, 64, 128]}
    for seed in range(20):
        study = sc.convergence(sc.examples["geometric"], "time", seed=seed, **settings)
        assert study["rk"].order is None


def test_steps_that_erase_every_mode_measure_nothing_and_are_not_called_unstable(example):
    study = sc.convergence(replace(example, k=1e9), levels=[2, 4], paths=4)
    assert all(c.limited.all() and not c.unstable.any() for c in study.values())
    assert "too long for the slowest mode" in study.caveat
    assert not any("zero" in note for note in study.notes)


def test_where_no_solution_is_a_function_no_level_is_fitted():
    square = sc.Problem(0.02, g=1, noise=WHITE, dim=2)
    curve = sc.convergence(square, "space", [2, 4], 2, reference=(8, 16, 8))["rk"]
    assert np.isinf(curve.true_error).all()
    assert (curve.limited.all(), curve.order) == (True, None)


@pytest.mark.parametrize(
    ("dim", "boundary", "space"),
    [(1, "periodic", "spectral"), (1, "neumann", "differences"), (2, "dirichlet", "spectral")],
)
def test_the_true_error_is_where_ever_finer_references_lead(dim, boundary, space):
    problem = sc.Problem(0.1, g=2, noise=sc.Noise(dim + 1, "own"), dim=dim, boundary=boundary)
    run = make_run(problem, "euler", 6, 32, space=space)
    expected = exact_error(problem, run, make_run(problem, "rk", 256))
    assert true_error(problem, run) == pytest.approx(expected, rel=2e-3)


@pytest.mark.parametrize("M", [2, 32])
def test_the_closed_form_knows_a_reference_with_other_steps(M):
    problem = sc.Problem(0.5, g=1)
    run, reference = make_run(problem, "euler", 2, 8), make_run(problem, "rk", 4, M)
    coarse, fine = (
        sc.solve(problem, r.scheme, N=r.N, M=r.M, paths=4000, frames=2).coefficients[:, -1]
        for r in (run, reference)
    )
    squares = np.sum((fine - np.pad(coarse, ((0, 0), (0, 2)))) ** 2, axis=1)
    expected = exact_error(problem, run, reference, own=True) ** 2
    assert abs(squares.mean() - expected) < 4 * squares.std() / np.sqrt(4000)


def test_a_typed_equation_gets_one_line_on_the_theorem():
    problem = sc.Problem(0.1, "u - u^3", "abs(u)", 1, sc.Noise(1), boundary="neumann")
    study = sc.convergence(problem, "time", [16, 32], 8, N=2, backend="numpy")
    assert sum("theorem" in note for note in study.notes) == 1


def test_undamped_must_be_true_or_false(example):
    with pytest.raises(ValueError, match="undamped is 'yes': give True or False"):
        sc.convergence(example, "space", undamped="yes")


def test_the_interval_of_a_level_that_is_far_too_small_still_holds_the_truth():
    problem, held = sc.Problem(0.5, g=1, noise=sc.Noise.white()), []
    settings = {"schemes": "rk", "reference": (16, 256, 16)}
    for seed in range(10):
        curve = sc.convergence(problem, "space", [8], 16, seed, **settings)["rk"]
        assert curve.limited[0]
        held.append(curve.interval[0][0] <= curve.true_error[0] <= curve.interval[1][0])
    assert sum(held) >= 7
