import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from spdecore.compiled.lanes import LANES

pytestmark = pytest.mark.slow

INSTRUCTIONS = [np.subtract, np.divide, np.negative, np.sqrt, np.absolute]
LANE_BY_LANE = [np.log10, np.remainder, np.hypot, np.greater]


@pytest.mark.parametrize("ufunc", INSTRUCTIONS + LANE_BY_LANE)
def test_a_loop_of_any_length_agrees_with_numpy_and_writes_no_further(on_lanes, ufunc):
    for length in range(2 * LANES + 2):
        operands = np.random.default_rng(length).uniform(0.1, 2, (ufunc.nin, length))
        out = on_lanes(ufunc, *operands, out=np.full(length + LANES, -7.0))
        assert_allclose(out[:length], ufunc(*operands), rtol=1e-15)
        assert_array_equal(out[length:], -7)
