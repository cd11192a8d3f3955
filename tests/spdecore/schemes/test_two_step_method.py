"""A two-step method, added from outside the package, works in `solve` and in the studies."""

import pickle
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

import spdecore as sc
from spdecore.schemes import CodedScheme
from spdecore.solving import Doubt
from spdecore.stepping import CodedStepper


class BDF2(CodedScheme):
    """The two-step backward differentiation formula in A, with f extrapolated and Maruyama's noise.

    (3 − 2hA) Yₙ₊₁ = 4 Yₙ − Yₙ₋₁ + 2h (2 fₙ − fₙ₋₁) + 3 gₙ ΔWₙ − gₙ₋₁ ΔWₙ₋₁
    """

    def step(self, system, Y, memory, dW, t):
        h, drift, noise = system.h, system.drift(Y, t), system.diffusion(Y, dW, t)
        if memory is None:
            return system.step(Y, dW, t), (Y, drift, noise)
        old_Y, old_drift, old_noise = memory
        known = 4 * Y - old_Y + 2 * h * (2 * drift - old_drift) + 3 * noise - old_noise
        return known / (3 + 2 * h * system.rates), (Y, drift, noise)

    def amplification(self, z):
        return abs((2 + np.sqrt(1 + 2 * z + 0j)) / (3 - 2 * z))


SCHEME = BDF2(sc.SCHEMES["euler"].text, "BDF2")


class AdamsBashforth(CodedScheme):
    """Stable for hλ ≤ 1, where its first step, explicit Euler, is stable for hλ ≤ 2."""

    def step(self, system, Y, memory, dW, t):
        slope = system.drift(Y, t) - system.rates * Y
        old = slope if memory is None else memory
        return Y + system.h * (1.5 * slope - 0.5 * old) + system.diffusion(Y, dW, t), slope

    def amplification(self, z):
        middle = (1 + 1.5 * z) / 2
        return abs(middle) + np.sqrt(middle**2 - z / 2)


HEAT = sc.Problem(0.1, "-u", "0", "sin(pi x)")
NOISY = sc.Problem(0.1, "x - u^3 + dx((1 + u^2) u_x)/99", "cos(u)/2", "sin(pi x)")


@pytest.mark.parametrize(
    ("problem", "exact"),
    [
        (HEAT, lambda x: np.exp(-1 - 0.1 * np.pi**2) * np.sin(np.pi * x)),
        (sc.Problem(1, "2t u^2", "0", "1/2", boundary="neumann"), lambda x: 1 + 0 * x),
    ],
)
def test_without_noise_it_tends_to_the_closed_form_at_order_two(problem, exact):
    solutions = [sc.solve(problem, SCHEME, N=4, M=M) for M in (128, 256)]
    coarse, fine = (abs(each.u[0, -1] - exact(each.x)).max() for each in solutions)
    assert np.log2(coarse / fine) == pytest.approx(2, abs=0.1)


def test_with_noise_it_takes_the_steps_of_the_scalar_recurrence():
    problem = sc.Problem(1, "-u", "u/2", "1", boundary="neumann", noise=sc.Noise.scalar())
    h, dW = 1 / 8, np.random.default_rng(0).normal(size=8) / 3
    y = [1, 1 - h + dW[0] / 2]
    for n in range(1, 8):
        noise = 3 * y[n] * dW[n] - y[n - 1] * dW[n - 1]
        y.append((4 * y[n] - y[n - 1] - 2 * h * (2 * y[n] - y[n - 1]) + noise / 2) / 3)
    solution = sc.solve(problem, SCHEME, N=3, increments=dW.reshape(1, 8, 1))
    assert_allclose(solution.u[0, :, 1], y, rtol=1e-12)


@pytest.mark.slow
@pytest.mark.parametrize(("chunk", "batch"), [(1, 1), (64, 16), (2**16, 1)])
def test_chunks_batches_and_frames_do_not_change_a_path(monkeypatch, chunk, batch):
    expected = sc.solve(NOISY, SCHEME, N=8, M=24, paths=5, frames=2).u[:, -1]
    monkeypatch.setattr(CodedStepper, "values_per_chunk", chunk)
    monkeypatch.setattr(CodedStepper, "values_per_batch", batch)
    assert_allclose(sc.solve(NOISY, SCHEME, N=8, M=24, paths=5).u[:, -1], expected, atol=1e-13)


@pytest.mark.slow
@pytest.mark.parametrize(("f", "g", "paths", "order"), [("0", "0", 2, 2), ("-u", "1/2", 64, 1)])
@pytest.mark.parametrize("chunk", [2**6, 2**16])
def test_a_study_measures_its_order(monkeypatch, f, g, paths, order, chunk):
    """The reference has order 1 in f. Without f it is exact, so that order 2 can show."""
    monkeypatch.setattr(CodedStepper, "values_per_chunk", chunk)
    problem = replace(HEAT, f=f, g=g)
    study = sc.convergence(problem, "time", [16, 32, 64], paths, schemes=[SCHEME], N=2)
    assert study["BDF2"].order == pytest.approx(order, abs=0.2)


def test_a_study_does_not_give_it_the_theory_of_its_first_step():
    problem = sc.Problem(0.1, "0", "1", "0")
    study = sc.convergence(problem, "time", [4, 8], 2, schemes=[SCHEME, "euler"], N=2)
    assert study["euler"].exact is not None
    assert study["BDF2"].exact is None
    assert study["BDF2"].predicted is None


@pytest.mark.parametrize(("h_lambda", "unstable"), [(0.9, False), (1.5, True)])
def test_its_stability_is_judged_by_its_own_amplification(h_lambda, unstable):
    scheme = AdamsBashforth(sc.SCHEMES["explicit"].text, "Adams-Bashforth")
    solution = sc.solve(sc.Problem(32 * h_lambda / np.pi**2, "0", "0", "sin(pi x)"), scheme, 1, 32)
    assert (abs(solution.u[0, -1]).max() > 1) == unstable
    assert (Doubt.UNSTABLE in [note.kind for note in solution.notes]) == unstable


def test_a_blow_up_is_found_at_the_same_step_whatever_the_chunks(monkeypatch):
    times = []
    for chunk in (1, 2**16):
        monkeypatch.setattr(CodedStepper, "values_per_chunk", chunk)
        monkeypatch.setattr("spdecore.solving.remedies.TRIAL_SECONDS", 0)
        with pytest.raises(sc.BlowUp) as caught:
            sc.solve(sc.Problem(0.01, "u^2", "0", "5"), SCHEME, N=4, M=64)
        times.append(caught.value.time)
    assert times[0] == times[1]


def test_it_pickles_but_is_not_saved_as_its_first_step(tmp_path):
    solution = sc.solve(HEAT, SCHEME, N=2)
    assert pickle.loads(pickle.dumps(solution)).scheme == SCHEME
    with pytest.raises(ValueError, match="BDF2 is Python code"):
        solution.save(tmp_path / "solution.npz")


def test_a_study_does_not_merge_two_values_of_a_parameter():
    first, second = BDF2(SCHEME.text, "BDF2"), BDF2(SCHEME.text, "BDF2")
    first.weights, second.weights = np.array([2, -1]), np.array([1, 0])
    assert pickle.loads(pickle.dumps(first)) == first != second
    with pytest.raises(ValueError, match="Two of the schemes are called 'BDF2'"):
        sc.convergence(HEAT, "time", [4, 8], 2, schemes=[first, second], N=2)


def test_edges_may_jump_but_not_at_the_start():
    problem = sc.Problem(0.1, edges=(0, "t > 1/4"))
    expected = sc.solve(problem, "exponential", N=8, M=256).u[0, -1]
    assert_allclose(sc.solve(problem, SCHEME, N=8, M=256).u[0, -1], expected, atol=0.005)
    with pytest.raises(ValueError, match="edges jump at t = 0"):
        sc.solve(replace(problem, edges=(0, "t > 0")), SCHEME, N=8)
