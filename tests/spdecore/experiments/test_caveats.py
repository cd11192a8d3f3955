"""A study claims only what it knows."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.special import stdtrit

import spdecore as sc
from spdecore.experiments.tails import HEAVY_TAILS, few_carry


def in_time(problem, levels, **settings):
    defaults = {"N": 4, "paths": 16, "backend": "numpy", "reference": (4, 4 * levels[-1], 4)}
    return sc.convergence(problem, "time", levels, **defaults | settings)


@pytest.mark.slow
def test_an_unstable_level_is_marked_and_the_rest_is_fitted(example):
    study = sc.convergence(replace(example, T=18), "time")
    euler = study["euler"]
    assert list(euler.levels[euler.unstable]) == [16]
    assert 0.6 < euler.order < 0.8
    slope, _ = np.polyfit(np.log(euler.M[1:]), np.log(euler.error[1:]), 1)
    assert euler.order == pytest.approx(-slope)
    assert "unstable at M = 16" in study.caveat
    assert repr(study).count("unstable, not fitted") == 3


def test_an_instability_that_stays_bounded_is_marked_too():
    # Near the steady state π, a step multiplies a disturbance by 1 − 20 h, which is −1.5 at M = 8.
    problem = sc.Problem(0.01, "20 sin(u)", 0.01, 3, boundary="neumann")
    curve = in_time(problem, [8, 16, 32], schemes="rk")["rk"]
    assert list(curve.unstable) == [True, False, False]
    assert curve.error[0] < np.pi


def test_an_error_far_above_a_faded_solution_is_no_instability():
    curve = in_time(sc.Problem(1, initial="sin(pi x)"), [2, 4, 8], schemes="euler")["euler"]
    assert curve.error.min() > 10 * np.exp(-(np.pi**2))
    assert not curve.unstable.any()


def test_stability_depends_on_a_schemes_damping():
    # At M = 2 a step multiplies the first mode by −9 / (1 + π²/2) or by −9 exp(−π²/2).
    study = in_time(sc.Problem(1, "1 - 20u"), [2, 16])
    assert (study["euler"].unstable[0], study["rk"].unstable[0]) == (True, False)


@pytest.mark.slow
def test_a_level_that_blows_up_leaves_the_others_as_they_would_be_without_it():
    problem = sc.Problem(0.005, "20(u - u^3)", 1)
    study, rest = (in_time(problem, levels, paths=40) for levels in ([16, 64, 128], [64, 128]))
    with pytest.raises(sc.BlowUp):
        sc.solve(problem, "euler", N=4, M=16, paths=40, backend="numpy")
    assert (study["euler"].error[0], study["euler"].unstable[0]) == (np.inf, True)
    assert_allclose(study["euler"].error[1:], rest["euler"].error)
    assert_allclose(study["euler"].order_stderr, rest["euler"].order_stderr)
    assert "blew up at M = 16" in study.caveat
    assert "nan" not in repr(study)


def test_where_every_level_blows_up_the_notes_keep_the_cause():
    problem = sc.Problem(0.01, "-40u^3", initial="2 sin(pi x)")
    study = in_time(problem, [8, 16], reference=(4, 512, 4), schemes="rk", paths=2)
    assert study["rk"].order is None
    assert "nothing is fitted" in study.caveat
    assert any("drift f" in note for note in study.notes)


def test_few_paths_carry_a_lognormal_mean_but_not_the_squares_of_normals():
    normals = np.random.default_rng(0).normal(size=(200, 64))
    assert np.mean([few_carry(row**2) for row in normals]) < 0.02
    assert np.mean([few_carry(np.exp(3 * row)) for row in normals]) > 0.8
    assert not few_carry(np.zeros(64))


def coverage(problem, seeds):
    """How often the 95 % intervals of errors and orders hold, and how often none is given."""
    settings = {"levels": [4, 8, 16], "schemes": "euler"}
    truth = in_time(problem, paths=4096, seed=seeds, **settings)["euler"]
    studies = [in_time(problem, paths=32, seed=seed, **settings) for seed in range(seeds)]
    curves, t = [study["euler"] for study in studies], stdtrit(31, 0.975)
    return (
        np.mean([abs(np.log(c.error / truth.error)) < t * c.stderr / c.error for c in curves]),
        np.mean([abs(c.order - truth.order) < t * c.order_stderr for c in curves if c.order]),
        np.mean([study.heavy_tails for study in studies]),
    )


@pytest.mark.slow
def test_on_a_tame_equation_the_intervals_nearly_hold_and_are_claimed(example):
    errors, orders, withheld = coverage(example, seeds=100)
    # Squared errors are skewed, so with 32 paths the true rate is near 92 %, and not quite 95 %.
    assert min(errors, orders) > 0.92 - 3 * np.sqrt(0.92 * 0.08 / 100)
    assert withheld < 0.02


@pytest.mark.slow
def test_under_heavy_tails_the_intervals_would_fail_and_are_withheld():
    errors, _, withheld = coverage(sc.Problem(0.005, g="2u", initial="sin(pi x)"), seeds=50)
    assert errors < 0.5
    assert withheld > 0.85


def test_a_printed_study_names_its_plus_minus_and_has_none_under_heavy_tails(example):
    study = in_time(example, [4, 8, 16], reference=(4, 1024, 4), schemes="rk")
    margin = stdtrit(15, 0.975) * study["rk"].order_stderr
    assert f"± {np.ceil(100 * margin) / 100:.2f} (95 %)" in repr(study)
    heavy = in_time(sc.Problem(0.005, g="2u", initial="sin(pi x)"), [16, 32], paths=32)
    assert heavy.caveat == HEAVY_TAILS
    assert "±" not in repr(heavy)


@pytest.mark.slow
def test_the_order_at_fixed_N_is_named_and_falls_once_N_outruns_the_steps():
    white = sc.Problem(0.005, g=1, noise=sc.Noise(0))
    few, many = (in_time(white, [16, 32, 64], N=N, reference=None, schemes="rk") for N in (8, 256))
    assert many.resolving_steps == pytest.approx(0.005 * (256 * np.pi) ** 2)
    assert "orders at fixed N" in few.caveat
    assert not many.caveat
    assert few["rk"].order > 0.9 > 0.5 > many["rk"].order


def test_a_study_of_an_equation_with_no_solution_says_that_first():
    study = in_time(sc.Problem(0.003, g=1, noise=sc.Noise(0), dim=2), [4, 8])
    assert "no solution among functions" in study.caveat
    assert study.notes[0] == study.caveat


@pytest.mark.slow
@pytest.mark.parametrize("vary", ["space", "noise"])
def test_in_space_and_noise_no_scheme_is_charged_its_error_in_time(example, vary):
    problem = replace(example, noise=sc.Noise(4))
    study = sc.convergence(problem, vary, [4, 8, 16], reference=(16, 32, 16), backend="numpy")
    assert [curve.error[-1] for curve in study.values()] == [0, 0, 0]
    assert study["euler"].order == pytest.approx(study["rk"].order, abs=0.1)
    assert "each scheme against itself" in repr(study)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("problem", "vary", "reason"),
    [
        (sc.Problem(1, "u(1 - u)", "u"), "effort", "The initial value is 0"),
        (sc.Problem(1, "1 - u"), "noise", "With g = 0"),
        (sc.Problem(1, initial="sin(pi x)"), "space", "already hold the whole solution"),
        (sc.Problem(1, "u(1 - u)", initial=1, boundary="neumann"), "effort", "steady state"),
    ],
)
def test_a_zero_error_says_why(problem, vary, reason):
    study = sc.convergence(problem, vary, [2, 4], 2, reference=(8, 64, 8), backend="numpy")
    assert reason in study.caveat


def test_a_scheme_more_exact_than_its_reference_is_not_given_order_zero_in_silence():
    steady = sc.Problem(1, f=8, initial="4x(1 - x)")
    study = sc.convergence(
        steady, "time", [16, 32, 64], 2, schemes=["exponential", "etd"], N=8, backend="numpy"
    )
    assert study.caveat.startswith("The error of ETD does not change with M")
