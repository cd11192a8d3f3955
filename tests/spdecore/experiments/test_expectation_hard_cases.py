"""Probabilities and slowly falling biases, against closed forms."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.special import ndtr, zeta

import spdecore as sc

SCALAR = sc.Problem(k=0, f="-u", g=1, noise=sc.Noise.scalar(), boundary="neumann")
DEVIATION = np.sqrt(-np.expm1(-2) / 2)
STRATONOVICH = sc.Problem(
    k=0.001, g="0.5*u", initial=1, boundary="periodic", calculus="stratonovich"
)
J = np.arange(1, 10**5)


def assert_keeps_tolerance(problem, observable, tolerance, exact, seeds):
    """The method aims at 0.8 of the tolerance, so these bounds leave room for any seeds."""
    estimates = [sc.expectation(problem, observable, tolerance, seed) for seed in range(seeds)]
    errors = np.array([estimate.value - exact for estimate in estimates])
    assert np.sqrt(np.mean(errors**2)) < 1.5 * tolerance
    assert all(np.hypot(e.stderr, e.bias) <= tolerance for e in estimates)
    assert all(level.variance > 0 for e in estimates for level in e.levels)
    assert not any(estimate.heavy_tails for estimate in estimates)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("observable", "tolerance", "exact"),
    [
        ("u > 1", 0.005, ndtr(-1 / DEVIATION)),
        ("(1 + tanh(200*(u - 1)))/2", 0.005, ndtr(-1 / DEVIATION)),
        ("100*(u > 2)", 0.08, 100 * ndtr(-2 / DEVIATION)),
    ],
)
def test_a_probability_keeps_its_tolerance(observable, tolerance, exact):
    assert_keeps_tolerance(SCALAR, observable, tolerance, exact, seeds=5)


@pytest.mark.slow
def test_an_event_that_needs_the_fine_modes_keeps_its_tolerance():
    assert_keeps_tolerance(sc.examples["white-noise"], "u > 2.5", 0.001, 0.00393, seeds=2)


@pytest.mark.slow
def test_the_drift_of_stratonovich_s_missing_modes_counts_as_bias():
    assert_keeps_tolerance(STRATONOVICH, "u", 0.05, np.exp(zeta(2) / 4), seeds=5)


@pytest.mark.slow
def test_the_squared_gradient_of_the_missing_modes_counts_as_bias():
    problem = sc.Problem(k=0.1, f="0.01*u_x^2", g=1, boundary="periodic")
    rates = 0.2 * (2 * np.pi * J) ** 2
    exact = 0.1 * np.sum((1 + np.expm1(-rates) / rates) / J**2)
    assert_keeps_tolerance(problem, "u", 0.015, exact, seeds=4)


def test_a_bias_that_hardly_falls_is_refused_with_that_reason():
    problem = replace(STRATONOVICH, g="0.15*u", noise=sc.Noise(decay=1.1))
    with pytest.raises(ValueError, match=r"out of reach.*removes at most \d % of the bias"):
        sc.expectation(problem, "u", 0.1)


def test_two_jumps_whose_quadrature_errors_agree_on_three_levels_are_resolved():
    problem = sc.Problem(k=0.01, initial=1, boundary="neumann")
    estimate = sc.expectation(problem, "u*(0.251 < x < 0.764)", 0.004)
    assert [level.mean for level in estimate.levels[1:3]] == pytest.approx([0, 0], abs=1e-12)
    assert estimate.value == pytest.approx(0.513, abs=0.004)


def test_a_level_without_events_has_the_variance_of_one_event():
    estimate = sc.expectation(SCALAR, "2*(u > 10)", 0.01)
    assert [level.variance * level.paths for level in estimate.levels] == pytest.approx([4] * 3)
    assert estimate.interval[1] > 2 * 3 / estimate.levels[-1].paths


def test_the_printed_width_is_that_of_the_95_percent_interval():
    estimate = replace(sc.expectation(SCALAR, "u", 0.1), value=1.0, stderr=0.03, bias=0.04)
    assert estimate.interval == pytest.approx((0.902, 1.098))
    assert "1.000 ± 0.098 (95 %)" in repr(estimate)
    assert replace(estimate, heavy_tails=True).interval is None
