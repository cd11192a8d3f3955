import numba
import numpy as np
import pytest
from numpy.testing import assert_allclose

from spdecore.compiled import elementary

SIZES = np.concatenate([np.geomspace(5e-324, 1e308, 5000), np.linspace(0, 40, 20001)])
POINTS = np.concatenate([SIZES, -SIZES, np.linspace(-760, 720, 5000), [np.nan, np.inf, -np.inf]])


def both(name, points):
    function = getattr(elementary, name)

    @numba.njit
    def apply(x, out):
        for i in range(len(x)):
            out[i] = function(x[i])

    values = np.empty_like(points)
    apply(points, values)
    with np.errstate(all="ignore"):
        return values, getattr(np, name)(points)


@pytest.mark.parametrize("name", ["exp", "log", "tanh"])
def test_a_function_agrees_with_numpy_everywhere_nan_and_infinity_included(name):
    assert_allclose(*both(name, POINTS), rtol=2e-15, atol=1e-322)


@pytest.mark.parametrize("name", ["sin", "cos"])
def test_a_wave_agrees_with_numpy_up_to_huge_arguments_and_stays_bounded_beyond(name):
    ours, numpys = both(name, POINTS)
    huge = np.isfinite(POINTS) & (abs(POINTS) > 1e12)
    assert_allclose(ours[~huge], numpys[~huge], rtol=0, atol=2e-15)
    assert (abs(ours[huge]) <= 1 + 1e-12).all()
