import multiprocessing
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import pytest
from numpy.testing import assert_allclose, assert_array_equal

import spdecore as sc
from spdecore.solving import parallel


@pytest.fixture(scope="module", params=["threads", "processes"])
def executor(request):
    if request.param == "threads":
        pool = ThreadPoolExecutor(3)
    else:
        pool = ProcessPoolExecutor(2, multiprocessing.get_context("spawn"))
    with pool:
        yield pool


def test_a_solution_does_not_depend_on_the_executor(example, executor):
    settings = {"N": 32, "M": 16, "paths": 70}
    spread = sc.solve(example, executor=executor, **settings)
    assert_allclose(spread.u, sc.solve(example, **settings).u, atol=1e-12)


def test_a_study_does_not_depend_on_the_executor(example, executor):
    settings = {"levels": [2, 4], "paths": 13, "schemes": "rk"}
    spread, alone = (
        sc.convergence(example, executor=e, **settings)["rk"] for e in (executor, None)
    )
    assert_allclose([spread.error, spread.stderr], [alone.error, alone.stderr], rtol=1e-10)


@pytest.mark.slow
def test_a_blow_up_in_a_worker_reaches_the_caller(executor):
    with pytest.raises(sc.BlowUp) as caught:
        sc.solve(sc.Problem(1, f="log(u)"), N=4, executor=executor, backend="numpy")
    assert (caught.value.term, caught.value.time) == ("f", 1 / 16)


def test_results_do_not_depend_on_the_number_of_cores(example, monkeypatch):
    def results(cores):
        monkeypatch.setattr(parallel, "most_threads", lambda: cores)
        study = sc.convergence(example, levels=[2, 4], paths=21)
        return sc.solve(example, N=32, M=16, paths=70).u, study["rk"].error, study["rk"].stderr

    for one, five in zip(results(1), results(5), strict=True):
        assert_array_equal(one, five)


@pytest.mark.slow
def test_more_batches_than_are_in_flight_arrive_in_order():
    batches = [range(i, i + 1) for i in range(2 * parallel.IN_FLIGHT + 1)]
    assert list(parallel.spread(lambda batch, stop: batch, batches, None, threads=True)) == batches
