"""A new norm needs one class, and gives the right errors on the default backend."""

import numpy as np
import pytest

import spdecore as sc
from spdecore.experiments import NORMS, Experiment, StrongError, make_ladder, run_study

PROBLEM = sc.Problem(k=0.002, g=1, noise=sc.Noise(decay=4))


class MeanGradient(StrongError):
    """‖e‖² is the mean of ∫ e_x² dx over the times T/4, T/2, 3T/4 and T."""

    name = "mean gradient"

    def times(self, M):
        return np.arange(1, 5) / 4

    def squared_norm(self, problem, Y):
        frequencies = np.pi * np.arange(1, Y.shape[-1] + 1)
        return np.sum((frequencies * Y) ** 2, axis=(1, 3)).mean(axis=0)


def study_in_space(paths, reference=None):
    ladder = make_ladder(PROBLEM, "space", [2, 4, 8], "rk", reference=reference, undamped=True)
    experiment = Experiment(PROBLEM, ladder.pairs, seed=0, measure=MeanGradient())
    return run_study(ladder, experiment, paths)


def true_error(N):
    """At time t, mode j has the variance μ_j (1 − exp(−2 λ_j t)) / 2λ_j."""
    j, t = np.arange(N + 1.0, 10**4), np.arange(1, 5)[:, None] / 4
    rates = PROBLEM.k * (np.pi * j) ** 2
    variances = j**-4 * -np.expm1(-2 * rates * t) / (2 * rates)
    return np.sqrt(np.sum((np.pi * j) ** 2 * variances, axis=1).mean())


def test_a_new_norm_measures_its_closed_form():
    study = study_in_space(256, reference=(128, 64, 128))
    curve = study["rk"]
    assert (abs(curve.error - [*map(true_error, curve.N)]) < 4 * curve.stderr).all()
    assert (curve.stderr < 0.03 * curve.error).all()
    assert not curve.limited.any()
    assert repr(study).startswith("Strong error in mean gradient by space")
    assert (curve.true_error, curve.predicted) == (None, None)  # those are about the L² norm


def test_the_reference_is_judged_in_the_new_norm():
    curve = study_in_space(64, reference=(10, 64, 10))["rk"]
    assert curve.error[-1] < true_error(8) / 1.2
    assert list(curve.limited[[0, -1]]) == [False, True]


def test_a_file_holds_a_norm_only_if_it_is_listed(tmp_path, monkeypatch):
    study, path = study_in_space(2), tmp_path / "study.csv"
    with pytest.raises(ValueError, match="a norm of your own"):
        study.save(path)
    monkeypatch.setitem(NORMS, MeanGradient.name, MeanGradient())
    study.save(path)
    assert repr(sc.load(path)) == repr(study)


def study_in_time(measure, problem=PROBLEM):
    ladder = make_ladder(problem, "time", [4, 8], "euler", N=2)
    return run_study(ladder, Experiment(problem, ladder.pairs, seed=0, measure=measure), 2)


@pytest.mark.parametrize(
    ("times", "reason"),
    [([1 / 3, 1], "M = 4 has no step"), ([0.25, 0.5], "the last is 1"), ([2, 1], "rising")],
)
def test_times_at_which_a_level_has_no_step_are_refused(monkeypatch, times, reason):
    monkeypatch.setattr(MeanGradient, "times", lambda self, M: np.array(times))
    with pytest.raises(ValueError, match=reason):
        study_in_time(MeanGradient())


def test_a_norm_must_give_a_number_for_each_path(monkeypatch):
    monkeypatch.setattr(MeanGradient, "squared_norm", lambda self, problem, Y: np.sum(Y**2))
    with pytest.raises(ValueError, match="one number for each path"):
        study_in_time(MeanGradient())


def test_a_new_norm_takes_a_drift_that_is_a_callable():
    as_text, as_callable = (
        study_in_time(MeanGradient(), sc.Problem(1, f, initial="sin(pi x)"))["euler"].error
        for f in ("-u", lambda x, u: -u)
    )
    assert as_callable == pytest.approx(as_text)
