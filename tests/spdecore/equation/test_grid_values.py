"""An array as the initial value, and files whose problems hold one or an old reading."""

import json
import pickle
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import spdecore as sc
from spdecore.equation.boundaries import BOUNDARIES
from spdecore.equation.terms import Terms
from spdecore.support.arrays import mesh

DATA = Path(__file__).parents[1] / "storage" / "data"
WAVES = {"dirichlet": "sin(2pi x)", "neumann": "cos(2pi x)", "periodic": "(1 + sin(2pi x))"}


def solved(problem, N=6):
    return sc.solve(problem, N=N, M=2, frames=2, backend="numpy")


@pytest.mark.parametrize(
    ("dim", "n", "N"), [(1, 8, 8), (1, 5, 12), (1, 600, 7), (2, 6, 9), (3, 5, 4)]
)
@pytest.mark.parametrize("boundary", WAVES)
def test_values_on_their_own_grid_give_the_field_of_their_formula(boundary, dim, n, N):
    wave = WAVES[boundary]
    text = "*".join(wave.replace("x", axis).replace("2", "24"[axis == "y"]) for axis in "xyz"[:dim])
    if boundary == "periodic" or dim == 3:
        text = text.replace("4pi", "2pi")
    typed = sc.Problem(0.1, "-u", "1", text, dim=dim, boundary=boundary)
    values = Terms(typed, mesh([BOUNDARIES[boundary].grid(n).points] * dim)).initial()[0]
    assert_allclose(solved(replace(typed, initial=values), N).u, solved(typed, N).u, atol=1e-12)


def test_a_system_restarts_from_its_last_frame():
    first = solved(sc.examples["fitzhugh-nagumo"])
    second = solved(replace(first.problem, initial=first.u[0, -1]))
    assert_allclose(second.u[0, 0], first.u[0, -1], atol=1e-12)


def test_a_system_takes_one_array_for_all_or_a_number_for_each():
    values = np.array([1.0, 2, 3])
    assert sc.Problem((1, 1), initial=values) == sc.Problem((1, 1), initial=[values, values])
    assert sc.Problem((1, 1), initial=values[:2]) == sc.Problem((1, 1), initial=(1, 2))


def test_the_problem_keeps_its_own_copy_and_stays_hashable():
    values = np.array([1.0, 2, 3])
    problem = sc.Problem(1, initial=values)
    values[0] = 7
    assert pickle.loads(pickle.dumps(problem)) in {sc.Problem(1, initial=np.arange(1, 4))}
    assert problem != sc.Problem(1, initial=values)
    moved = replace(problem, boundary="neumann")
    assert moved == sc.Problem(1, initial=np.arange(1, 4), boundary="neumann")


@pytest.mark.parametrize(
    ("values", "message"),
    [(np.ones((3, 3)), "dim is 1"), (np.ones(0), "shape"), (np.array([1, np.nan]), "finite")],
)
def test_bad_values_are_named(values, message):
    with pytest.raises(ValueError, match=message):
        sc.Problem(1, initial=values)


def test_only_a_file_with_grid_values_has_version_2(tmp_path):
    for initial, version in ((np.ones((2, 3)), 2), ("x", 1)):
        run = solved(sc.Problem((1, 2), initial=initial))
        run.save(tmp_path / "run.npz")
        with np.load(tmp_path / "run.npz") as archive:
            assert json.loads(str(archive["settings"]))["version"] == version
        assert sc.load(tmp_path / "run.npz").problem == run.problem


@pytest.mark.slow
def test_a_study_keeps_many_grid_values(tmp_path):
    problem = sc.Problem(0.1, g="1", initial=np.sin(np.arange(10_000)))
    study = sc.convergence(problem, levels=[2], paths=2, schemes="rk", backend="numpy")
    study.save(tmp_path / "study.csv")
    assert sc.load(tmp_path / "study.csv").problem == problem


@pytest.mark.parametrize("name", ["solution-2.npz", "solution-2.nc"])
def test_a_file_of_version_2_loads(name):
    loaded = sc.load(DATA / name)
    assert_array_equal(loaded.problem.initial, [0.1, 1 / 3, -2])
    assert_allclose(solved(loaded.problem, N=3).u, loaded.u, atol=1e-12)


def test_a_file_that_took_indices_for_products_loads_whole_and_says_so(tmp_path):
    path = DATA / "solution-1-products.npz"
    for _ in range(2):  # and again, once it has been saved anew
        with pytest.warns(UserWarning, match="as a product") as caught:
            loaded = sc.load(path)
        assert {warning.filename for warning in caught} == {__file__}
        assert loaded.problem.f == ("1 - u[0]", "u(0) + 2")
        assert_allclose(loaded.u[0, -1], [[1, 1], [2, 2]])
        loaded.save(path := tmp_path / "again.nc")
    with pytest.raises(ValueError, match=r"u\(0\) would be"):
        solved(loaded.problem)


@pytest.mark.filterwarnings("error")
def test_a_new_file_with_indices_loads_without_a_warning(tmp_path):
    run = solved(sc.Problem(1, "1 - u[0]"))
    run.save(tmp_path / "run.npz")
    assert sc.load(tmp_path / "run.npz").problem == run.problem
