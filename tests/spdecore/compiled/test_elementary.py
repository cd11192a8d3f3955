import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

SIZES = np.concatenate([np.geomspace(5e-324, 1e308, 5000), np.linspace(0, 40, 20001)])
POINTS = np.concatenate([SIZES, -SIZES, np.linspace(-760, 720, 5000), [np.nan, np.inf, -np.inf]])


@pytest.mark.parametrize("ufunc", [np.exp, np.log, np.tanh, np.sign])
def test_a_function_agrees_with_numpy_everywhere_nan_and_infinity_included(on_lanes, ufunc):
    with np.errstate(all="ignore"):
        assert_allclose(on_lanes(ufunc, POINTS), ufunc(POINTS), rtol=2e-15, atol=1e-322)


@pytest.mark.parametrize("ufunc", [np.sin, np.cos])
def test_a_wave_agrees_with_numpy_up_to_huge_arguments_and_stays_bounded_beyond(on_lanes, ufunc):
    ours, huge = on_lanes(ufunc, POINTS), np.isfinite(POINTS) & (abs(POINTS) > 1e12)
    with np.errstate(all="ignore"):
        assert_allclose(ours[~huge], ufunc(POINTS[~huge]), rtol=0, atol=2e-15)
    assert (abs(ours[huge]) <= 1 + 1e-12).all()


@pytest.mark.parametrize("ufunc", [np.sin, np.cos])
def test_a_wave_has_numpys_sign_at_its_zeros(on_lanes, ufunc):
    x = np.pi / 2 * np.arange(-8, 9)
    assert_allclose(on_lanes(ufunc, x), ufunc(x), rtol=1e-14)


@pytest.mark.parametrize("ufunc", [np.sin, np.cos])
def test_a_wave_has_the_same_bits_whether_or_not_a_neighbour_needs_reducing(on_lanes, ufunc):
    small = np.geomspace(1e-20, 1, 5000)
    x = np.concatenate([small, -small, np.linspace(-3.2, 3.2, 20001)])
    beside_large = np.stack([x, np.full_like(x, 100)], axis=1).ravel()
    assert_array_equal(on_lanes(ufunc, x), on_lanes(ufunc, beside_large)[::2])


@pytest.mark.parametrize("ufunc", [np.maximum, np.minimum])
def test_the_larger_and_the_smaller_are_nan_if_either_is(on_lanes, ufunc):
    a, b = np.reshape(np.meshgrid(*[[-np.inf, -1, 0, 2, np.inf, np.nan]] * 2), (2, -1))
    assert_array_equal(on_lanes(ufunc, a, b), ufunc(a, b))
