import pickle
import sys
import threading
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

import spdecore as sc
from spdecore.solving.solver import simulate
from spdecore.stepping import make_run
from spdecore.stepping.brownian import mode_keys, standard_increments
from spdecore.support.errors import Stopped


@pytest.mark.parametrize(("N", "M"), [(1, 1), (5, 32), (8, 64)])
def test_by_default_K_is_N_and_M_is_the_power_of_two_from_N_squared(example, N, M):
    run = sc.solve(example, N=N)
    assert (run.M, run.K, run.grid, run.seed, len(run.u)) == (M, N, N, 0, 1)


@pytest.mark.parametrize(("M", "frames", "kept"), [(64, 2, 2), (4, 101, 5), (100, 7, 7)])
def test_frames_are_true_step_times_from_zero_to_T(example, M, frames, kept):
    problem = replace(example, T=0.3)
    run, every = (sc.solve(problem, N=4, M=M, frames=n) for n in (frames, M + 1))
    assert (len(run.t), run.t[0], run.t[-1]) == (kept, 0, 0.3)
    steps = np.searchsorted(every.t, run.t)
    assert_allclose(run.t, steps * 0.3 / M)
    assert_allclose(run.u, every.u[:, steps], atol=1e-13)


def test_given_increments_equal_to_a_seeds_give_that_seeds_field(example):
    increments = (
        standard_increments(mode_keys(3, range(2), range(1, 6), 1)[0], 16, 0, 16).swapaxes(0, 1) / 4
    )
    given = sc.solve(example, N=8, increments=increments)
    assert (given.M, given.K, given.seed) == (16, 5, None)
    assert_allclose(given.u, sc.solve(example, N=8, M=16, K=5, paths=2, seed=3).u, atol=1e-12)


def test_noise_modes_above_N_do_not_fold_onto_the_low_ones():
    few, many = (sc.solve(sc.Problem(0.01, g=1), N=4, K=K, backend="numpy") for K in (4, 16))
    assert many.grid == 16
    assert_allclose(many.u, few.u, atol=1e-13)


@pytest.mark.parametrize(
    ("dim", "initial", "wavenumbers"),
    [(2, "sin(pi x) sin(2 pi y)", [1, 2]), (3, "sin(pi x) sin(2 pi y) sin(3 pi z)", [1, 2, 3])],
)
def test_axes_come_in_the_order_x_y_z(dim, initial, wavenumbers):
    run = sc.solve(sc.Problem(0.01, initial=initial, dim=dim), N=4, backend="numpy")
    decay = np.exp(-0.01 * np.pi**2 * np.sum(np.square(wavenumbers)))
    for points, u in ((run.x, run.u), (np.array([0.1, 0.3]), run.at([0.1, 0.3]))):
        axes = np.meshgrid(*[np.sin(j * np.pi * points) for j in wavenumbers], indexing="ij")
        assert_allclose(u[0, -1], decay * np.prod(axes, axis=0), atol=1e-13)


@pytest.mark.parametrize("dim", [2, 3])
def test_additive_noise_has_its_exact_variance_in_each_mode_of_a_cube(dim):
    problem = sc.Problem(0.005, g=1, noise=sc.Noise(4), dim=dim)
    run = sc.solve(problem, N=2, M=64, paths=2000, frames=2, backend="numpy")
    squares = np.sum((np.indices([2] * dim) + 1.0) ** 2, axis=0)
    eigenvalues = 0.005 * np.pi**2 * squares
    exact = squares**-2 * -np.expm1(-2 * eigenvalues) / (2 * eigenvalues)
    assert_allclose(np.mean(run.coefficients[:, -1] ** 2, 0), exact, rtol=4 * np.sqrt(2 / 2000))


def test_uncoupled_components_are_single_equations_on_one_wiener_process():
    system = sc.Problem((0.01, 0.1, 1), ("1 - u", "1 - v", "1 - w"), ("sin u", "sin v", "sin w"))
    run = sc.solve(system, "milstein", N=4, paths=2, frames=3, backend="numpy")
    assert run.u.shape == (2, 3, 3, 4)
    for i, k in enumerate(system.k):
        single = sc.Problem(k, "1 - u", "sin u")
        alone = sc.solve(single, "milstein", N=4, paths=2, frames=3, backend="numpy")
        assert_allclose(run.u[:, :, i], alone.u, atol=1e-13)


def test_a_solution_pickles_and_describes_itself(example):
    run = pickle.loads(pickle.dumps(sc.solve(example, N=4)))
    assert "Runge-Kutta: N = 4, M = 16, K = 4, seed 0" in repr(run)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"N": 0}, "N is 0: give a whole number, 1 or more"),
        ({"N": 2.5}, "N is 2.5: give a whole number"),
        ({"N": True}, "N is True"),
        ({"M": float("nan")}, "M is nan: give a whole number"),
        ({"M": 2**70}, "M is .* too large: use at most"),
        ({"K": -1}, "K is -1"),
        ({"paths": 0}, "paths is 0"),
        ({"seed": -1}, "seed is -1: give a whole number, 0 or more"),
        ({"seed": 2**64}, "seed is .* too large"),
        ({"frames": 1}, "frames is 1: give a whole number, 2 or more"),
        ({"N": 8, "grid": 4}, "grid is 4: give a whole number, 8 or more"),
        ({"scheme": "heun"}, "scheme is 'heun': choose one of 'euler', 'milstein', 'rk'"),
        ({"backend": "gpu"}, "backend is 'gpu': choose one of"),
        ({"executor": 4}, "executor is 4: give a concurrent.futures.Executor"),
        ({"problem": "wang-gan-1"}, "problem is .*: give a Problem"),
        ({"increments": np.zeros((4, 4))}, r"shape \(4, 4\): give .* \(paths, M, K\)"),
        ({"increments": np.zeros((1, 0, 4))}, r"shape \(1, 0, 4\)"),
        ({"increments": np.zeros((1, 4, 4)), "M": 8}, "M is 8, but .* leave M out"),
        ({"increments": np.full((1, 4, 4), np.nan)}, "increments holds NaN"),
        ({"increments": np.zeros((1, 4, 4), complex)}, "increments holds complex"),
        ({"increments": [[[1], [1, 2]]]}, "increments has rows of different lengths"),
        ({"paths": 10**11}, "needs .* GB of memory.*lower paths, frames or N"),
        ({"problem": sc.Problem(1, dim=3), "N": 4096}, "4096 × 4096 × 4096 .* GB.*lower N"),
        (
            {"problem": sc.Problem(1, initial="1/(x - 0.5)"), "N": 1, "backend": "numpy"},
            "initial is not finite at x = 0.5",
        ),
        ({"problem": sc.Problem(1, noise=sc.Noise(-999)), "backend": "numpy"}, "decay is -999"),
    ],
)
def test_bad_input_is_named_with_its_remedy(example, arguments, message):
    with pytest.raises(ValueError, match=message):
        sc.solve(**{"problem": example} | arguments)


@pytest.mark.slow
@pytest.mark.parametrize("backend", ["numpy", "numba"])
def test_a_blow_up_names_its_time_and_its_term(backend):
    problem = sc.Problem(1e-9, f="u^2", initial="2")  # u = 2/(1 − 2t)
    with pytest.raises(sc.BlowUp, match=r"t = 0\.5.*the drift f overflowed\. Try") as caught:
        sc.solve(problem, N=4, M=1024, backend=backend)
    assert caught.value.term == "f"
    assert 0.5 < caught.value.time < 0.52


@pytest.mark.slow
@pytest.mark.parametrize(
    ("f", "g", "scheme", "term", "message"),
    [
        ("log(u - 1)", "1", "euler", "f", "the drift f has no finite value"),
        ("0", "sqrt(u - 1)", "rk", "g", "the noise term g has no finite value"),
        ("0", "10 + u^4", "euler", "g", "the noise term g overflowed"),
        ("0", "sqrt(1 - 99u)", "rk", "g", "the scheme's correction is not"),
    ],
)
def test_a_blow_up_blames_the_term_that_failed(f, g, scheme, term, message):
    with pytest.raises(sc.BlowUp, match=message) as caught:
        sc.solve(sc.Problem(0.01, f, g), scheme, N=8, backend="numpy")
    assert caught.value.term == term


def test_a_blow_up_survives_pickling():
    copy = pickle.loads(pickle.dumps(sc.BlowUp("It grew.", 0.5, "f")))
    assert (str(copy), copy.time, copy.term) == ("It grew.", 0.5, "f")


@pytest.mark.parametrize("paths", [1, 100])
def test_a_run_that_would_take_days_can_be_stopped(example, paths):
    stop = threading.Event()
    threading.Timer(0.05, stop.set).start()
    run = make_run(example, "rk", 32, 2**40)
    with pytest.raises(Stopped):
        simulate(example, run, paths=paths, seed=0, frames=2, backend="numba", stop=stop)


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="reads the peak memory from /proc")
def test_a_million_euler_steps_of_32_paths_stay_under_500_megabytes(python):
    # getrusage would report the peak of the test process, which a child inherits.
    kilobytes = python(
        """
        import spdecore as sc
        sc.solve(sc.examples["wang-gan-1"], "euler", N=32, M=2**20, paths=32)
        print(open("/proc/self/status").read().split("VmHWM:")[1].split()[0])
        """
    )
    assert int(kilobytes) * 1024 < 500e6
