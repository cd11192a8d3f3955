"""The wider equation's arguments in saved files."""

import json
import pickle
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import spdecore as sc

DATA = Path(__file__).parent / "data"
WIDE = sc.Problem(
    (0.1, 0),
    ("a*v - u*u_x + sin(t)", "u - v"),
    ("σ*u", 1),
    ("x < 1", 0),
    sc.Noise(basis="cosine", spectrum="exp(-a*omega)", constant=True, shared=False),
    boundary=[("dirichlet", "neumann")] * 2,
    parameters={"a": 1 / 3, "σ": 0.3},
    domain=(-1, 4),
    edges=(("1 + sin(t)", 0.5), (0, 0)),
    calculus="stratonovich",
)
PROBLEMS = {
    "everything": WIDE,
    "a rectangle": sc.Problem(1, g=1, dim=2, domain=((0, 2), (-1, 4))),
    "white noise": sc.Problem(1, g=1, noise=sc.Noise.white(), boundary="periodic"),
    "scalar noise": sc.Problem(1, g=1, noise=sc.Noise.scalar()),
    "a spectrum that is a number": sc.Problem(1, g=1, noise=sc.Noise(spectrum=2)),
    "time alone": sc.Problem(1, "t"),
    "a derivative alone": sc.Problem(1, "1 + u_x"),
}


def solved(problem):
    return sc.solve(problem, N=3, M=8, frames=3, backend="numpy")


def studied(problem):
    return sc.convergence(problem, "time", [8, 16], N=2, schemes="rk", paths=2, backend="numpy")


@pytest.mark.parametrize("suffix", [".npz", ".nc"])
@pytest.mark.parametrize("name", PROBLEMS)
def test_a_solution_loads_back_whole_and_is_of_version_2(name, suffix, tmp_path):
    run = solved(PROBLEMS[name])
    run.save(path := tmp_path / f"run{suffix}")
    loaded = sc.load(path)
    assert (loaded.problem, hash(loaded.problem)) == (run.problem, hash(run.problem))
    assert_array_equal(loaded.coefficients, run.coefficients)
    assert json.loads(loaded.to_xarray().settings)["version"] == 2


def test_each_axis_keeps_its_own_points(tmp_path):
    run = solved(PROBLEMS["a rectangle"])
    run.save(tmp_path / "run.npz")
    with np.load(tmp_path / "run.npz") as archive:
        for points in (archive["y"], run.to_xarray().y):
            assert_allclose(points, [0.25, 1.5, 2.75])


@pytest.mark.slow
def test_a_study_loads_back_whole(tmp_path):
    study = studied(WIDE)
    study.save(tmp_path / "study.csv")
    loaded = sc.load(tmp_path / "study.csv")
    assert loaded.problem == WIDE
    assert_array_equal(loaded["rk"].error, study["rk"].error)


@pytest.mark.parametrize("name", ["solution-2-wide.npz", "solution-2-wide.nc"])
def test_a_stored_solution_loads_and_solves_to_its_numbers(name):
    loaded = sc.load(DATA / name)
    assert loaded.problem == WIDE
    assert_allclose(solved(loaded.problem).u, loaded.u, atol=1e-12)


def test_a_stored_study_loads_and_solves_to_its_numbers():
    loaded = sc.load(DATA / "study-2-wide.csv")
    assert loaded.problem == WIDE
    assert_allclose(studied(loaded.problem)["rk"].error, loaded["rk"].error)


@pytest.mark.parametrize("name", PROBLEMS)
def test_a_problem_pickles(name):
    assert pickle.loads(pickle.dumps(PROBLEMS[name])) in {PROBLEMS[name]}
