import pickle
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import spdecore as sc
from spdecore.experiments.corrections import Tally
from spdecore.experiments.expectation import begin_multilevel
from spdecore.experiments.hierarchy import hierarchy_for
from spdecore.experiments.observables import Observable

J = np.arange(1, 10**5)
LINEAR = sc.Problem(k=0.05, f="1 - u", g="1")


def squared_norm(rates, mu, drift=0):
    """E‖X_1‖² for independent Ornstein-Uhlenbeck modes that start at 0."""
    means = -drift * np.expm1(-rates) / rates
    return np.sum(means**2 - mu * np.expm1(-2 * rates) / (2 * rates))


EXACT = squared_norm(1 + 0.05 * (np.pi * J) ** 2, J**-2.0, J % 2 * np.sqrt(8) / (np.pi * J))


def expect(problem, observable, tolerance, **options):
    return sc.expectation(problem, observable, tolerance, backend="numpy", **options)


@pytest.mark.slow
def test_the_error_over_seeds_is_within_the_tolerance_and_the_standard_error_is_honest():
    estimates = [sc.expectation(LINEAR, "u^2", 0.02, seed) for seed in range(30)]
    values = np.array([estimate.value for estimate in estimates])
    assert np.sqrt(np.mean((values - EXACT) ** 2)) < 0.02
    assert values.std(ddof=1) == pytest.approx(estimates[0].stderr, rel=3 / np.sqrt(60))
    assert all(e.complete and np.hypot(e.stderr, e.bias) <= 0.02 for e in estimates)


@pytest.mark.slow
def test_a_nonlinear_mean_agrees_with_plain_sampling():
    problem = sc.Problem(k=0.05, f="1 - u^3", g="cos(u)")
    run = sc.solve(problem, N=16, M=256, paths=1000, frames=2, seed=1)
    plain = (run.coefficients[:, -1] ** 2).sum(axis=1)
    estimate = sc.expectation(problem, "u^2", 0.005)
    assert abs(estimate.value - plain.mean()) < 3 * np.hypot(0.005, plain.std() / np.sqrt(1000))


@pytest.mark.slow
def test_a_quarter_of_the_tolerance_costs_at_most_fifty_times_as_much():
    loose, tight = (sc.expectation(LINEAR, "u^2", tolerance) for tolerance in (0.016, 0.004))
    assert 4 < tight.cost / loose.cost <= 50
    assert tight.cost == sum(level.paths * level.M * level.N for level in tight.levels)
    assert tight.plain_cost > 50 * tight.cost


def test_any_executor_and_a_pickled_state_give_the_same_numbers():
    alone = sc.expectation(LINEAR, "u^2", 0.02, seed=3)
    with ThreadPoolExecutor(3) as pool:
        assert sc.expectation(LINEAR, "u^2", 0.02, seed=3, executor=pool) == alone
    state = begin_multilevel(LINEAR, "u^2", 0.02, 3, "rk", 60)
    while state.pending:
        state = pickle.loads(pickle.dumps(state.after(state.pending[0].sample())))
    assert state.estimate() == alone


def test_stopping_returns_the_estimate_so_far():
    stop, seen = threading.Event(), []

    def progress(estimate):
        seen.append(estimate)
        if len(estimate.levels) == 3:
            stop.set()

    estimate = expect(LINEAR, "u^2", 0.002, progress=progress, stop=stop)
    assert estimate == seen[-1]
    assert not estimate.complete
    assert 0 < estimate.progress < 1
    assert "short of the tolerance" in repr(estimate)
    assert "no paths yet" in repr(expect(LINEAR, "u^2", 0.002, stop=stop))


def test_a_tolerance_out_of_reach_is_refused_after_a_few_batches_with_its_cost():
    seen = []
    with pytest.raises(ValueError, match=r"out of reach.*e\+15 normal variables.*years"):
        expect(LINEAR, "u^2", 1e-7, progress=seen.append)
    assert seen[-1].cost < 1e5


def test_noise_that_coarse_levels_lack_is_not_missed():
    problem = sc.Problem(k=0.0005, g="1", noise=sc.Noise(spectrum="exp(-(j - 24)^2)"))
    exact = squared_norm(0.0005 * (np.pi * J) ** 2, np.exp(-((J - 24.0) ** 2)))
    assert expect(problem, "u^2", 0.05).value == pytest.approx(exact, abs=0.1)
    assert exact > 0.25


@pytest.mark.slow
def test_faint_detail_beyond_an_empty_stretch_of_modes_counts_at_a_tight_tolerance():
    problem = sc.Problem(k=0, f="-u", initial="sin(pi*x) + 0.05*sin(40*pi*x)")
    assert expect(problem, "u^2", 1e-4).levels[-1].N >= 64


@pytest.mark.slow
def test_forcing_that_vanishes_at_every_coarse_step_is_not_missed():
    problem = sc.Problem(k=0.01, f="sin(64*pi*t)^2", boundary="neumann")
    assert expect(problem, "u", 0.01).value == pytest.approx(0.5, abs=0.01)


def test_the_first_level_holds_the_modes_of_a_turing_pattern():
    problem = sc.Problem(k=(1e-4, 2e-3), f=("u - v", "3*u - 2*v"), g="0.01", T=20)
    assert hierarchy_for(Observable(problem, "u^2"), "rk").N >= 16


def test_a_stiff_drift_starts_where_it_is_stable():
    problem = sc.Problem(k=0.01, f="30*(1 - u^3)", boundary="neumann", initial="2")
    estimate = sc.expectation(problem, "u", 0.01)
    assert estimate.value == pytest.approx(1, abs=0.01)
    assert estimate.levels[0].M >= 2 * 90


def test_an_explicit_scheme_takes_stable_steps_on_every_level():
    problem = sc.Problem(k=0.2, initial="cos(pi*x)", boundary="neumann")
    estimate = expect(problem, "u^2", 0.001, scheme="explicit")
    assert estimate.value == pytest.approx(np.exp(-0.4 * np.pi**2) / 2, abs=0.001)
    assert all(0.2 * (np.pi * (level.N - 1)) ** 2 <= level.M for level in estimate.levels)
    assert (estimate.stderr, estimate.levels[0].paths) == (0, 2)


def test_a_typed_scheme_gives_its_original_s_numbers_and_notes():
    mine = sc.Scheme("exp(h A) (Y + h f(Y) + g(Y) dW)")
    typed, named = (expect(LINEAR, "u^2", 0.05, scheme=s) for s in (mine, "exponential"))
    assert typed.value == pytest.approx(named.value)
    assert typed.notes == named.notes


@pytest.mark.slow
def test_an_equation_that_blows_up_has_no_mean():
    with pytest.raises(sc.BlowUp, match="the equation itself may blow up"):
        expect(sc.Problem(k=0.01, f="u^2", initial="50", boundary="neumann"), "u", 0.1)


def test_heavy_tails_withdraw_the_claim():
    with pytest.warns(UserWarning, match="A few paths carry"):
        estimate = expect(LINEAR, "exp(10*u - 30)", 0.1)
    assert estimate.heavy_tails
    assert "±" not in repr(estimate)


def test_an_unseen_event_takes_enough_paths_to_bound_it():
    estimate = expect(LINEAR, "u > 10", 0.001)
    assert (estimate.value, estimate.levels[0].paths) == (0, 3000)
    assert "too rare" in estimate.notes[0]


def test_a_solution_that_is_no_function_is_refused():
    with pytest.raises(ValueError, match="no solution among functions"):
        expect(sc.Problem(k=1, g="1", dim=2, noise=sc.Noise.white()), "u^2", 0.1)


@pytest.mark.parametrize(
    "bad",
    [
        {"tolerance": 0},
        {"tolerance": 1e-300},
        {"tolerance": float("nan")},
        {"seed": -1},
        {"scheme": "none"},
        {"progress": 1},
        {"stop": 1},
        {"max_seconds": 0},
    ],
)
def test_a_bad_argument_is_named(bad):
    with pytest.raises(ValueError, match=next(iter(bad))):
        sc.expectation(LINEAR, "u^2", **{"tolerance": 0.1} | bad)


def test_tallies_add_as_their_numbers_join():
    values = 1e3 + np.random.default_rng(0).exponential(size=100)
    joined = Tally() + Tally.of(values[:7]) + Tally.of(values[7:60]) + Tally.of(values[60:])
    assert vars(joined) == pytest.approx(vars(Tally.of(values)))
