"""Studies of typed schemes, of explicit ones, and with finite differences."""

import pickle
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial

import numpy as np
import pytest

import spdecore as sc
from spdecore.experiments import make_ladder
from spdecore.theory import inconsistency

study_of = partial(sc.convergence, paths=16, backend="numpy")
EXAMPLE = sc.examples["wang-gan-1"]
HEAT = sc.Problem(1, g=1)
COPY = sc.Scheme("(Y + g(Y) dW + f(Y) h)/(I - hA)", "Mine")
HEUN = sc.Scheme("Z = Y + g(Y) dW; exp(h A) (Y + h f(Y) + (g(Y) + g(Z)) dW/2)", "Heun")


class Pickling(ThreadPoolExecutor):
    """Sends work as an executor of processes does, without their time to start."""

    def submit(self, *work):
        return super().submit(*pickle.loads(pickle.dumps(work)))


def test_a_typed_copy_gets_the_originals_steps_errors_and_prediction_on_any_executor():
    with Pickling(1) as pool:
        study = study_of(EXAMPLE, levels=[2, 4], schemes=["euler", COPY, "etd"], executor=pool)
    ours, mine = study["euler"], study["Mine"]
    assert (mine.scheme, ours.scheme) == (COPY, sc.SCHEMES["euler"])
    assert (list(mine.M), mine.predicted) == ([8, 64], ours.predicted)
    assert mine.error == pytest.approx(ours.error)
    assert study["etd"].predicted is None
    assert "No order is predicted for ETD: the theorem is about other schemes." in study.notes


def test_exponential_euler_has_milsteins_prediction_only_where_it_takes_his_steps():
    time = partial(study_of, vary="time", levels=[2, 4], N=2, schemes=["milstein", "exponential"])
    same, other = time(HEAT), time(EXAMPLE)
    assert same["exponential"].predicted == same["milstein"].predicted > 0
    assert other["exponential"].predicted is None


@pytest.mark.parametrize("label", ["rk", "Runge-Kutta", "Mine"])
def test_two_schemes_cannot_share_a_name(label):
    with pytest.raises(ValueError, match=f"called '{label}'"):
        make_ladder(EXAMPLE, "time", schemes=["rk", COPY, sc.Scheme("Y", label)])


def test_a_scheme_given_twice_is_run_once():
    ladder = make_ladder(EXAMPLE, "time", schemes=["rk", sc.SCHEMES["rk"], COPY, COPY])
    assert list(ladder.runs) == ["rk", "Mine"]


@pytest.mark.parametrize("space", ["spectral", "differences"])
@pytest.mark.parametrize("vary", ["effort", "time", "space", "noise"])
def test_an_explicit_scheme_is_given_stable_steps(vary, space):
    ladder = make_ladder(HEAT, vary, schemes=["rk", "explicit"], space=space)
    assert len(ladder.runs["explicit"]) >= 4
    for run in {run for pair in ladder.pairs for run in pair[:2] if run.scheme == "explicit"}:
        assert (np.pi * run.N) ** 2 * (1 if run.space == "spectral" else 4 / np.pi**2) < 2 * run.M
    if vary in ("effort", "time"):
        assert ladder.runs["rk"] == make_ladder(HEAT, vary, space=space).runs["rk"]


def test_an_unstable_level_is_marked_before_its_error_has_grown():
    problem = sc.Problem(1, initial="sin(pi x)", T=0.1)
    study = study_of(problem, "time", [4, 8, 16, 32], N=4, schemes="explicit")
    curve = study["explicit"]
    assert list(curve.unstable) == [True, False, False, False]  # hλ_N = 3.9, 1.97, …
    assert curve.error[0] < 0.05
    assert curve.order == pytest.approx(1, abs=0.1)
    assert "amplify modes" in study.caveat


def test_stable_steps_out_of_reach_are_refused_at_once():
    with pytest.raises(ValueError, match=r"needs M = .* steps to be stable at N = 1024"):
        sc.convergence(HEAT, "time", schemes="explicit", N=1024)
    with pytest.raises(ValueError, match="raise its M to 2048"):
        sc.convergence(HEAT, "space", [2, 4], schemes="explicit", reference=(16, 64, 16))


def test_an_inconsistent_scheme_runs_and_the_study_says_that_its_error_stays():
    problem = sc.Problem(0.01, g="u", initial="sin(pi x)", T=0.25)
    study = study_of(problem, "time", [16, 32, 64], N=4, schemes=["rk", HEUN])
    assert abs(study["Heun"].order) < 0.1 < 0.7 < study["rk"].order
    assert "Stratonovich" in study.caveat
    assert "does not fall to 0" in study.caveat


@pytest.mark.parametrize(
    ("problem", "text", "reason"),
    [
        *[(EXAMPLE, scheme.text, "") for scheme in sc.SCHEMES.values()],
        (sc.examples["cube-3d"], sc.SCHEMES["rk"].text, ""),
        (sc.Problem((1, 2), ("v", "-u u_x"), ("v", "u")), sc.SCHEMES["milstein"].text, ""),
        (replace(EXAMPLE, calculus="stratonovich"), COPY.text, ""),
        (replace(EXAMPLE, calculus="stratonovich"), HEUN.text, ""),
        (HEAT, HEUN.text, ""),
        (HEAT, "exp(h A) (Y + dW)", ""),
        (sc.Problem(1, g="u"), "exp(h A) (Y exp(dW - h q/2))", ""),
        (EXAMPLE, "exp(h A) (Y + h f(Y)/(1 + h^0.25 abs(f(Y))) + g(Y) dW)", ""),
        (EXAMPLE, "exp(h A) (Y + h f(Y) + g(Y) dW - 0.5 dg(Y) g(Y) (dW^2 - h q))", ""),
        (EXAMPLE, "exp(h A) (Y + h f(Y) + g(Y) dW + 0.5 dg(Y) g(Y) (dW^2 - h))", "mean step"),
        (EXAMPLE, "exp(h A) (Y + f(Y) + g(Y) dW)", "mean step"),
        (EXAMPLE, "exp(-h A) (Y + h f(Y) + g(Y) dW)", "linear part"),
        (EXAMPLE, "exp(h A) (Y + h f(Y) + sqrt(h) g(Y) dW)", "its noise"),
    ],
)
def test_consistency_is_judged_on_the_problems_own_terms(problem, text, reason):
    found = inconsistency(problem, sc.Scheme(text, "It"))
    assert reason in found if reason else not found


def test_the_wrong_sign_of_the_noise_spoils_only_the_strong_error():
    scheme = sc.Scheme("exp(h A) (Y + h f(Y) - g(Y) dW)")
    assert "its noise" in inconsistency(EXAMPLE, scheme)
    assert not inconsistency(EXAMPLE, scheme, weak=True)


SMOOTH = sc.Problem(0.1, initial="sin(pi x)")


def test_differences_have_order_two_in_space_where_modes_are_exact():
    space = partial(study_of, SMOOTH, "space", [15, 31], schemes="rk", reference=(64, 2, 64))
    study = space(space="differences")
    dx = 1 / (study["rk"].N + 1)
    rates = 0.1 * (2 * np.sin(np.pi * dx / 2) / dx) ** 2
    assert study["rk"].error == pytest.approx((np.exp(-rates) - np.exp(-0.1 * np.pi**2)) / 2**0.5)
    assert (list(study["rk"].K), study["rk"].predicted) == ([15, 31], None)
    assert space()["rk"].error.max() < 1e-12


def test_a_study_in_time_with_differences_holds_no_error_in_space():
    study = study_of(SMOOTH, "time", [2, 4], schemes="rk", N=4, space="differences")
    assert study["rk"].error.max() < 1e-12


def test_the_budget_counts_the_differences_own_error_under_space():
    error = sc.error_budget(SMOOTH, "rk", 7, paths=1, space="differences").error
    expected = (np.exp(-0.1 * (16 * np.sin(np.pi / 16)) ** 2) - np.exp(-0.1 * np.pi**2)) / 2**0.5
    assert (error["space"], error["total"]) == pytest.approx((expected, expected))
    assert max(error["time"], error["aliasing"], error["noise"]) < 1e-12


@pytest.mark.slow
def test_the_budget_of_a_typed_explicit_scheme_keeps_its_fine_runs_stable():
    problem = sc.Problem(1, lambda x, u: 0 * u, 1, T=0.1)
    scheme = sc.Scheme(sc.SCHEMES["explicit"].text)
    assert max(sc.error_budget(problem, scheme, 4, paths=2).error.values()) < 0.3
    assert "unstable" in sc.error_budget(problem, scheme, 4, 4, paths=2).notes[0]
