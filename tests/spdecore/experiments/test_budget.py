import numpy as np
import pytest

import spdecore as sc


@pytest.mark.slow
def test_aliasing_dominates_the_papers_second_example():
    budget = sc.error_budget(sc.examples["wang-gan-2"], N=32, paths=16)
    error, stderr = budget.error, budget.stderr
    assert abs(error["total"] - 1.515e-3) < 3 * stderr["total"] + 1.515e-4  # data/errors.csv
    for part in ("time", "space", "noise"):
        assert error["aliasing"] - 3 * stderr["aliasing"] > error[part] + 3 * stderr[part]
    assert (budget.paths, budget.reference) == (16, (128, 16384, 128))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("part", "sizes"),
    [("time", (16, 2, 16)), ("space", (2, 256, 16)), ("noise", (16, 256, 1))],
)
def test_the_part_that_is_starved_is_the_largest(example, part, sizes):
    error = sc.error_budget(example, "rk", *sizes, paths=8).error
    assert max(("time", "aliasing", "space", "noise"), key=error.get) == part


def test_additive_noise_in_the_solutions_basis_has_no_aliasing():
    budget = sc.error_budget(sc.Problem(0.005, g=1), N=4, paths=1)
    assert budget.error["aliasing"] < 1e-13 < budget.error["space"]
    assert budget.stderr is None


def test_bad_input_is_named(example):
    with pytest.raises(ValueError, match="paths is 0"):
        sc.error_budget(example, paths=0)


@pytest.mark.slow
def test_long_steps_do_not_shrink_the_parts_in_space(example):
    coarse, fine = (sc.error_budget(example, M=M, paths=4) for M in (16, 1024))
    for part in ("space", "noise", "aliasing"):
        assert coarse.error[part] == pytest.approx(fine.error[part], rel=0.1)
    assert coarse.notes == fine.notes == ()


@pytest.mark.slow
@pytest.mark.parametrize(("part", "N", "K"), [("space", 16, 2), ("noise", 2, 16)])
def test_few_modes_of_one_kind_do_not_shrink_the_part_of_the_other(part, N, K):
    heat, j = sc.Problem(0.005, g=1), np.arange(17, 4096)
    rate = 2 * heat.k * (np.pi * j) ** 2
    exact = np.sqrt(np.sum(-np.expm1(-rate) / rate / j**2))
    budget = sc.error_budget(heat, N=N, K=K, M=4)
    assert budget.error[part] == pytest.approx(exact, rel=0.15)


def test_a_budget_marks_the_part_whose_reference_is_too_coarse():
    budget = sc.error_budget(sc.Problem(10, g=1), N=4, paths=8)
    assert budget.limited == ("time",)
    assert "time may be off by over a fifth" in budget.notes[0]


@pytest.mark.slow
@pytest.mark.parametrize(("k", "decay"), [(0.02, 0), (1, 2)])
def test_neither_damping_nor_a_near_reference_shrinks_the_parts_in_space(k, decay):
    j = np.arange(17.0, 10**6)
    rate = 2 * k * (np.pi * j) ** 2
    true = np.sqrt(np.sum(-np.expm1(-rate) / rate / j**decay))  # 0.392 for white noise
    budget = sc.error_budget(sc.Problem(k, g=1, noise=sc.Noise(decay)), N=16, paths=16)
    for part in ("space", "noise"):
        assert part not in budget.limited
        assert abs(budget.error[part] - true) < 4 * budget.stderr[part] + 0.05 * true


def test_where_no_solution_is_a_function_the_total_is_infinite():
    square = sc.Problem(0.02, g=1, noise=sc.Noise.white(), dim=2)
    budget = sc.error_budget(square, N=4, paths=2)
    assert [part for part, error in budget.error.items() if np.isinf(error)] == [
        "space",
        "noise",
        "total",
    ]
    assert "no solution among functions" in budget.notes[0]


def test_a_budget_of_zeros_says_that_the_solution_stays_zero():
    (note,) = sc.error_budget(sc.Problem(0.005, f="u(1-u)", g="u"), N=4, paths=1).notes
    assert "starts at 0" in note
