"""Where Numba does not work, NumPy takes over. Each case needs an interpreter of its own."""

import json
import re
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

import spdecore as sc
from spdecore.compiled import availability
from spdecore.compiled.dense import Dense
from spdecore.compiled.large import Large
from spdecore.solving import Backend, backends, make_stepper
from spdecore.stepping import Galerkin, make_run

NUMBERS = """
import numpy as np
import spdecore as sc

example = sc.examples["wang-gan-1"]
numbers = [
    sc.solve(example, N=8, paths=70).u[::23, -1],
    sc.solve(example, "euler", N=4, seed=1).u[:, -1],
    sc.convergence(example, "time", [4, 8], 4, schemes=["rk"], N=4)["rk"].error,
]
numbers = np.concatenate(numbers, axis=None).tolist()
"""
SCRIPT = f"""
import json, sys, warnings
{{damage}}
with warnings.catch_warnings(record=True) as caught:
    warnings.simplefilter("always")
    exec({NUMBERS!r})
try:
    sc.solve(example, N=8, backend="numba")
except ImportError as error:
    print(json.dumps([numbers, [str(each.message) for each in caught], str(error)]))
"""
CASES = {
    "not installed": ("sys.modules['numba'] = None", {}),
    "NUMBA_DISABLE_JIT": ("", {"NUMBA_DISABLE_JIT": 1}),
    "JITCodeLibrary": ("import numba.core.codegen as c; del c.JITCodeLibrary", {}),
    "compile_extra": ("import numba.core.compiler as c; del c.CompilerBase.compile_extra", {}),
}


@pytest.fixture(scope="module")
def compiled_numbers():
    scope = {}
    exec(NUMBERS, scope)
    return scope["numbers"]


@pytest.mark.slow
@pytest.mark.parametrize("cause", CASES)
def test_the_default_warns_once_and_gives_the_same_numbers(
    python, tmp_path, compiled_numbers, cause
):
    damage, settings = CASES[cause]
    printed = python(SCRIPT.format(damage=damage), SPDECORE_CACHE=tmp_path, **settings)
    numbers, (warning,), refusal = json.loads(printed)
    assert_allclose(numbers, compiled_numbers, atol=1e-12)
    assert cause in warning
    assert cause in refusal


def test_a_kernel_that_fails_to_compile_is_tried_once_and_the_other_is_still_used(
    monkeypatch, example
):
    attempts = []

    def fail(stepper):
        attempts.append(stepper)
        raise RuntimeError("no such instruction")

    monkeypatch.setattr(Large, "compile_kernel", fail)
    monkeypatch.setattr(availability, "_failures", {})
    monkeypatch.delitem(availability._results, Large, raising=False)
    monkeypatch.setattr(backends, "_first_fallback", backends.threading.Lock())
    large, small = (make_run(example, "rk", N, 1) for N in (2048, 8))
    with pytest.warns(RuntimeWarning, match="no such instruction"):
        steppers = [make_stepper(example, run, Backend.AUTO) for run in (large, large, small)]
    assert [*map(type, steppers)] == [Galerkin, Galerkin, Dense]
    assert len(attempts) == 1


def test_a_mistake_in_the_problem_is_not_blamed_on_numba(recwarn):
    with pytest.raises(ValueError, match="initial is not finite"):
        sc.solve(sc.Problem(1, "0", "0", lambda x: np.nan * x))
    assert not recwarn.list


def test_a_kernel_refuses_a_run_that_it_does_not_support():
    problem = sc.Problem(1, "dx((u > 0) u_x)", "0", "x")
    with pytest.raises(TypeError, match="Dense does not support"):
        Dense(problem, make_run(problem, "euler", 8))


def test_only_the_adapter_names_numbas_internals():
    sources = Path(sc.__file__).parent.rglob("*.py")
    users = [path for path in sources if re.search(r"numba\.core", path.read_text("utf-8"))]
    assert {path.parent.name for path in users} == {"numba_adapter"}
