from functools import partial

import numpy as np
import pytest

import spdecore as sc

HEAT = sc.Problem(0.1, g=1)
weak = partial(sc.convergence, vary="time", N=2, backend="numpy", observable="u^2")


@pytest.mark.slow
def test_the_weak_error_of_the_squared_norm_is_the_gap_between_two_variances():
    curve = weak(HEAT, levels=[2, 4, 8], paths=512, schemes="exponential")["exponential"]
    rates, mu, h = 0.1 * (np.pi * np.array([[1], [2]])) ** 2, np.array([1, 1 / 4]), 1 / curve.M
    gap = mu @ (-np.expm1(-2 * rates) * (h / np.expm1(2 * rates * h) - 1 / (2 * rates)))
    assert curve.exact == pytest.approx(-gap)
    assert (abs(curve.bias - gap) < 4 * curve.stderr).all()
    assert (curve.stderr < 0.1 * curve.error).all()
    assert curve.predicted is None


@pytest.mark.slow
def test_the_intervals_hold_the_true_error_for_about_95_seeds_in_100():
    """Crank-Nicolson's weak error is far below the reference's, which must not pass for it."""
    problem, held = sc.Problem(0.2, g=1), []
    for seed in range(40):
        settings = {"paths": 64, "seed": seed, "N": 1, "reference": (1, 32, 1)}
        study = weak(problem, levels=[8], schemes=["exponential", "crank-nicolson"], **settings)
        held.append([abs(c.error - c.exact) <= c.upper - c.error for c in study.values()])
    assert (np.mean(held, axis=0) >= 0.95 - 3 * np.sqrt(0.95 * 0.05 / 40)).all()


def test_a_point_whose_interval_holds_zero_is_a_bound_and_is_not_fitted():
    study = weak(HEAT, levels=[2, 4, 8], paths=32, schemes="euler", observable="u")
    curve = study["euler"]
    assert curve.unresolved.all()
    assert curve.upper == pytest.approx(curve.error + 2.0395 * curve.stderr, rel=1e-4)
    assert (curve.order, curve.exact) == (None, None)
    assert repr(study).count("upper bound, not fitted") == 3
    assert "upper bound" in study.caveat


def test_the_weak_error_of_geometric_brownian_motions_mean_is_the_textbook_one():
    problem = sc.Problem(1e-3, "u", "u/2", 1, boundary="neumann", noise=sc.Noise.scalar())
    settings = {
        "paths": 256,
        "N": 1,
        "reference": (1, 64, 1),
        "schemes": "euler",
        "observable": "u",
    }
    curve = weak(problem, levels=[2, 4, 8], **settings)["euler"]
    gap = (1 + 1 / curve.M) ** curve.M - np.e
    assert (abs(curve.bias - gap) < 4 * curve.stderr).all()
    assert abs(curve.order - np.log2(gap[0] / gap[2]) / 2) < 4 * curve.order_stderr < 0.4


def test_an_observable_that_cannot_be_read_is_refused_before_any_run():
    with pytest.raises(ValueError, match="observable is 'u\\^'"):
        weak(HEAT, observable="u^", paths=10**9)


def test_samples_that_cancel_leave_a_bound_and_not_an_error_of_zero():
    """On one point, an indicator's samples are −1, 0 or 1, and so their mean can be exactly 0."""
    problem = sc.Problem(0, "-u", 1, boundary="neumann", noise=sc.Noise.scalar())
    settings = {"levels": [1], "N": 1, "schemes": "euler", "reference": (1, 16, 1)}
    studies = (weak(problem, observable="u > 0", seed=seed, **settings) for seed in range(60))
    study = next(s for s in studies if s["euler"].error[0] < 1e-12 < s["euler"].stderr[0])
    assert study["euler"].unresolved[0] or study["euler"].limited[0]
    assert study["euler"].upper[0] > 2 * study["euler"].stderr[0]
    assert study.note("zero") is None
