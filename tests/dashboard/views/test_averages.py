"""The variance, the ensemble, the spectrum and the budget claim only what they know."""

import numpy as np
import pytest
from pytest import approx

import spdecore as sc
from dashboard.views import averages

from ..lessons.checker import Shown

GEOMETRIC = "f=0&initial=sin(pi*x)&g="


@pytest.mark.parametrize(("g", "true"), [("2*u", 5100), ("u", 6.65)])
def test_a_variance_that_rare_paths_carry_has_no_interval_but_its_true_value(g, true):
    report = Shown(f"{GEOMETRIC}{g}&view=variance").report
    measured, exact = report.chart.series
    assert "A few paths carry" in report.sentence
    assert "(from" not in report.sentence
    assert measured.low is None
    assert "95" not in measured.label + "".join(report.numbers.columns)
    assert np.interp(0.5, exact.x, exact.y[-1]) == approx(true, rel=0.02)


def test_the_variances_band_holds_the_truth_with_few_paths():
    """One mode of the heat equation, by a step that gives it the exact variance."""
    problem, rate = sc.Problem(0.1, g=1), 0.1 * np.pi**2
    step = sc.Scheme("exp(h A) Y + sqrt(phi(2 h A)) g(Y) dW")
    truth, held = (1 - np.exp(-2 * rate)) / rate, []
    for seed in range(300):
        solution = sc.solve(problem, step, N=1, M=1, paths=8, seed=seed, backend="numpy")
        band = averages.variance(solution).chart.series[0]
        middle = len(band.x) // 2
        held.append(band.low[-1, middle] <= truth <= band.high[-1, middle])
    assert np.mean(held) > 0.95 - 4 * np.sqrt(0.95 * 0.05 / 300)  # a symmetric band holds 83 %


@pytest.mark.parametrize("view", ["ensemble", "spectrum"])
def test_other_averages_say_when_rare_paths_carry_them(view):
    assert "A few paths carry" in Shown(f"{GEOMETRIC}2*u&view={view}").report.sentence
    assert "A few paths carry" not in Shown(f"view={view}").report.sentence


@pytest.mark.slow
@pytest.mark.parametrize(("g", "fewest_bands"), [("1", 36), ("2*u", 0)])
def test_over_many_seeds_a_band_for_the_variance_is_seldom_wrong(g, fewest_bands):
    problem, hits = sc.Problem(0.005, g=g, initial="sin(pi*x)"), []
    for seed in range(40):
        solution = sc.solve(problem, N=4, M=64, paths=128, seed=seed, frames=2, backend="numpy")
        measured, exact = averages.variance(solution).chart.series
        if measured.band:
            hits.append(measured.low[-1, 20] <= exact.y[-1, 20] <= measured.high[-1, 20])
    assert len(hits) >= fewest_bands
    assert hits.count(False) <= 5  # 2 are expected of 40, with a standard deviation of 1.4


@pytest.mark.parametrize(
    ("query", "half_waves"),
    [
        ("boundary=dirichlet", 1),
        ("boundary=neumann&basis=cosine", 1),
        ("boundary=periodic", 2),
        ("example=bump-2d&initial=0&boundary=neumann&basis=cosine", 1),
    ],
)
def test_the_spectrum_sets_each_wave_beside_the_noise_that_drives_it(query, half_waves):
    shown = Shown(f"{query}&view=spectrum&f=0&g=1&N=7&M=256&paths=512")
    noise, *_, solution = shown.report.chart.series
    j = solution.x
    assert list(j) == list(noise.x[: len(j)]) == list(range(1, len(j) + 1))
    rate = 2 * shown.settings.k * np.pi**2 * ((half_waves * j) ** 2 + shown.settings.dim - 1)
    exact = noise.y[: len(j)] * -np.expm1(-rate) / rate
    assert solution.y == approx(exact, rel=4 * np.sqrt(2 / 512))


def test_the_constant_mode_is_listed_with_no_noise_beside_it():
    report = Shown("boundary=neumann&view=spectrum&N=4").report
    assert report.numbers.rows[0][::2] == ["0", "–"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("query", "advice"),
    [("g=0", "raise N first"), ("K=24", "raise N first"), ("K=32", "raise K first")],
)
def test_aliasing_is_sent_to_K_only_where_there_is_noise_and_K_sets_the_grid(query, advice):
    sentence = Shown(f"example=wang-gan-2&view=budget&paths=2&{query}").report.sentence
    assert "largest part is aliasing" in sentence
    assert advice in sentence


@pytest.mark.slow
def test_a_budget_that_rare_paths_carry_has_no_intervals():
    report = Shown(f"{GEOMETRIC}2*u&view=budget&N=8").report
    assert "A few paths carry" in report.sentence
    assert "±" not in str(report.summary.rows)
    assert "±" in str(Shown("view=budget").report.summary.rows)
