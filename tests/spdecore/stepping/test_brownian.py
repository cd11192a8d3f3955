import json

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import spdecore as sc
from spdecore.equation import noise_modes
from spdecore.stepping.brownian import mode_keys, share_a_path, standard_increments


def draw(seed=0, paths=1, K=1, M=1, dim=1):
    """Standard increments, shaped (M, paths, K, …, K)."""
    return standard_increments(mode_keys(seed, range(paths), range(1, K + 1), dim)[0], M, 0, M)


@pytest.fixture(scope="module")
def sample():
    """Shaped (seeds, steps, paths, modes)."""
    return np.stack([draw(seed, paths=16, K=16, M=192) for seed in range(16)])


def test_increments_of_a_seed_never_change(data):
    for pin in json.loads((data / "pinned.json").read_text())["increments"]:
        keys = mode_keys(
            pin["seed"], range(pin["path"], pin["path"] + 1), range(1, pin["K"] + 1), pin["dim"]
        )[0]
        z = standard_increments(keys, pin["M"], pin["start"], pin["stop"])
        assert_allclose(z.ravel(), pin["values"], rtol=0, atol=1e-13)


@pytest.mark.parametrize("backend", ["numpy", "numba"])
def test_the_field_of_a_seed_never_changes(data, backend):
    pin = json.loads((data / "pinned.json").read_text())["field"]
    problem = sc.examples[pin["example"]]
    run = sc.solve(problem, pin["scheme"], pin["N"], seed=pin["seed"], backend=backend)
    assert_allclose(run.u[0, -1], pin["final"], rtol=0, atol=1e-12)


@pytest.mark.parametrize(
    ("power", "mean", "variance"), [(1, 0, 1), (2, 1, 2), (3, 0, 15), (4, 3, 96)]
)
def test_moments_are_those_of_a_standard_normal(sample, power, mean, variance):
    assert abs(np.mean(sample**power) - mean) < 4 * np.sqrt(variance / sample.size)


def test_the_distribution_is_normal_into_the_tails():
    z = draw(paths=1024, K=512, M=1).ravel()  # one level: no sum of variables can hide a fault
    assert stats.kstest(z, "norm").pvalue > 1e-3
    expected = 2 * stats.norm.sf(3.5) * z.size
    assert abs(np.sum(abs(z) > 3.5) - expected) < 4 * np.sqrt(expected)


@pytest.mark.parametrize("lag", [1, 2, 3, 8])
@pytest.mark.parametrize("across", ["seeds", "steps", "paths", "modes"])
def test_increments_and_their_squares_are_uncorrelated(sample, across, lag):
    z = np.moveaxis(sample, ["seeds", "steps", "paths", "modes"].index(across), 0)
    for standardised in (z, (z**2 - 1) / np.sqrt(2)):
        products = standardised[lag:] * standardised[:-lag]
        assert abs(products.mean()) < 4 / np.sqrt(products.size)


def test_no_number_repeats_across_seeds_steps_paths_and_modes(sample):
    assert len(np.unique(sample)) == sample.size


def test_the_steps_of_a_bridge_have_the_identity_as_covariance():
    z = draw(paths=200, K=200, M=24).reshape(24, -1)
    stderr = np.sqrt((1 + np.eye(24)) / z.shape[1])
    assert (abs(z @ z.T / z.shape[1] - np.eye(24)) < 4.5 * stderr).all()  # 300 comparisons


def test_the_modes_of_a_square_are_uncorrelated():
    z = draw(paths=100, K=4, M=200, dim=2).reshape(-1, 16).T
    stderr = np.sqrt((1 + np.eye(16)) / z.shape[1])
    assert (abs(z @ z.T / z.shape[1] - np.eye(16)) < 4.5 * stderr).all()


@pytest.mark.parametrize("M", [1, 3, 8, 20])
def test_doubling_M_refines_the_same_path(M):
    fine = draw(paths=2, K=3, M=2 * M)
    assert_allclose((fine[::2] + fine[1::2]) / np.sqrt(2), draw(paths=2, K=3, M=M), atol=1e-14)


@pytest.mark.parametrize(("start", "stop"), [(0, 1), (5, 6), (3, 29), (17, 48)])
def test_any_range_of_steps_can_be_made_alone(start, stop):
    keys = mode_keys(0, range(2), range(1, 4), 1)[0]
    whole = standard_increments(keys, 48, 0, 48)
    assert_allclose(standard_increments(keys, 48, start, stop), whole[start:stop], atol=1e-14)


@pytest.mark.parametrize("dim", [1, 2, 3])
def test_a_key_depends_on_neither_K_nor_the_other_paths(dim):
    few, many = (
        mode_keys(3, range(2, 4), range(1, 3), dim)[0],
        mode_keys(3, range(5), range(1, 5), dim)[0],
    )
    assert_array_equal(few, many[(slice(2, 4), *[slice(2)] * dim)])


def test_only_doublings_share_a_path():
    assert share_a_path(3, 48)
    assert share_a_path(4096, 64)
    assert not share_a_path(16, 48)


@pytest.mark.slow
@pytest.mark.parametrize("dim", [1, 2, 3])
@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"N": 5},
        {"K": 6},
        {"K": 2},
        {"scheme": "euler"},
        {"scheme": "milstein"},
        {"paths": 5},
        {"frames": 7},
        {"M": 64},
        {"grid": 9},
    ],
    ids=str,
)
def test_every_resolution_sees_the_same_brownian_motions(dim, settings):
    problem = sc.Problem(k=1e-30, g="1", dim=dim)  # the solution is W itself
    settings = {"N": 3, "M": 8, "paths": 2, "frames": 2} | settings
    run = sc.solve(problem, seed=5, backend="numpy", **settings)
    W = np.sqrt(noise_modes(problem).variances(2)) * draw(5, paths=2, K=2, dim=dim)[0]
    assert_allclose(run.coefficients[(slice(2), -1, *[slice(2)] * dim)], W, atol=1e-12)


def test_one_seed_at_two_step_sizes_differs_by_the_time_error_alone(example):
    def final(M, seed):
        return sc.solve(example, N=16, M=M, seed=seed, frames=2).coefficients[0, -1]

    distance = np.linalg.norm(final(64, 0) - final(4096, 0))
    study = sc.convergence(
        example, "time", [64], paths=1, N=16, schemes="rk", reference=(16, 4096, 16)
    )
    assert distance == pytest.approx(study["rk"].error[0], rel=1e-9)
    assert distance < np.linalg.norm(final(64, 1) - final(4096, 0)) / 10
