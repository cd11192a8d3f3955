from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from spdecore.compiled import bridge
from spdecore.stepping import brownian


@settings(derandomize=True, database=None, deadline=None, max_examples=300)
@given(data=st.data())
def test_any_range_of_steps_of_the_compiled_bridge_is_that_of_numpy(data):
    draw = data.draw
    M = draw(st.sampled_from([1, 3, 5, 25])) << draw(st.integers(0, 30))
    start = draw(st.integers(0, M - 1))
    stop = min(M, start + draw(st.integers(1, 70)))
    keys = brownian.mode_keys(
        draw(st.integers(0, 2**64 - 1)), range(2), range(draw(st.integers(1, 40))), 1
    )
    compiled, plain = (way.standard_increments(keys, M, start, stop) for way in (bridge, brownian))
    assert_allclose(compiled, plain, rtol=0, atol=1e-13)
