import math

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import special

SIZES = np.concatenate([np.geomspace(5e-324, 1e308, 5000), np.linspace(0, 40, 20001)])
POINTS = np.concatenate([SIZES, -SIZES, np.linspace(-760, 720, 5000), [np.nan, np.inf, -np.inf]])
NAMES = """exp expm1 log log2 log1p sinh cosh tanh sign
    arcsin arccos arctan arcsinh arccosh arctanh"""
EDGES = [0, 5e-324, 1e-200, 0.3, 0.5, 1, 1.001, 2, 2.5, 3, 10, 1e200, np.inf, np.nan]


@pytest.mark.slow
@pytest.mark.parametrize("ufunc", [getattr(np, name) for name in NAMES.split()])
def test_a_function_agrees_with_numpy_everywhere_nan_and_infinity_included(on_lanes, ufunc):
    with np.errstate(all="ignore"):
        assert_allclose(on_lanes(ufunc, POINTS), ufunc(POINTS), rtol=2e-15, atol=1e-322)


@pytest.mark.parametrize("ufunc", [np.sin, np.cos])
def test_a_sine_or_cosine_agrees_with_numpy_up_to_huge_arguments_and_stays_bounded_beyond(
    on_lanes, ufunc
):
    ours, huge = on_lanes(ufunc, POINTS), np.isfinite(POINTS) & (abs(POINTS) > 1e12)
    with np.errstate(all="ignore"):
        assert_allclose(ours[~huge], ufunc(POINTS[~huge]), rtol=0, atol=2e-15)
    assert (abs(ours[huge]) <= 1 + 1e-12).all()


@pytest.mark.parametrize("ufunc", [np.sin, np.cos])
def test_a_sine_or_cosine_has_numpys_sign_at_its_zeros(on_lanes, ufunc):
    x = np.pi / 2 * np.arange(-8, 9)
    assert_allclose(on_lanes(ufunc, x), ufunc(x), rtol=1e-14)


@pytest.mark.parametrize("ufunc", [np.sin, np.cos])
def test_a_sine_or_cosine_has_the_same_bits_whether_or_not_a_neighbour_needs_reducing(
    on_lanes, ufunc
):
    small = np.geomspace(1e-20, 1, 5000)
    x = np.concatenate([small, -small, np.linspace(-3.2, 3.2, 20001)])
    beside_large = np.stack([x, np.full_like(x, 100)], axis=1).ravel()
    assert_array_equal(on_lanes(ufunc, x), on_lanes(ufunc, beside_large)[::2])


@pytest.mark.parametrize("ufunc", [np.maximum, np.minimum])
def test_the_larger_and_the_smaller_are_nan_if_either_is(on_lanes, ufunc):
    a, b = np.reshape(np.meshgrid(*[[-np.inf, -1, 0, 2, np.inf, np.nan]] * 2), (2, -1))
    assert_array_equal(on_lanes(ufunc, a, b), ufunc(a, b))


@pytest.mark.parametrize("name", ["erf", "erfc"])
def test_the_error_function_agrees_with_the_c_library(on_lanes, name):
    exact = list(map(getattr(math, name), POINTS))
    assert_allclose(on_lanes(getattr(special, name), POINTS), exact, rtol=2e-15, atol=1e-322)


def test_erf_has_the_same_bits_beside_a_large_neighbour(on_lanes):
    x = np.linspace(-2.5, 2.5, 2001)
    beside_large = np.stack([x, np.full_like(x, 100)], axis=1).ravel()
    assert_array_equal(on_lanes(special.erf, x), on_lanes(special.erf, beside_large)[::2])


def test_the_tangent_agrees_with_numpy(on_lanes):
    x = np.linspace(-40, 40, 20001)
    assert_allclose(on_lanes(np.tan, x), np.tan(x), rtol=2e-15)


@pytest.mark.parametrize("ufunc", [np.power, np.arctan2])
def test_a_function_of_two_agrees_with_numpy_at_every_pair_of_edge_cases(on_lanes, ufunc):
    a, b = np.reshape(np.meshgrid(*[[*EDGES, *-np.array(EDGES)]] * 2), (2, -1))
    with np.errstate(all="ignore"):
        assert_allclose(on_lanes(ufunc, a, b), ufunc(a, b), rtol=2e-15, atol=1e-322)


@pytest.mark.parametrize("exponent", [1 / 3, -0.7, 1.5, 3])
def test_a_power_agrees_with_numpy_everywhere(on_lanes, exponent):
    y = np.full_like(POINTS, exponent)
    with np.errstate(all="ignore"):
        assert_allclose(on_lanes(np.power, POINTS, y), POINTS**y, rtol=2e-15, atol=1e-322)


def test_a_whole_power_of_two_is_exact(on_lanes):
    n = np.arange(-1080.0, 1024)
    assert_array_equal(on_lanes(np.power, np.full_like(n, 2), n), 2**n)
