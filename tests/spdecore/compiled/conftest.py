from functools import cache

import numba
import numpy as np
import pytest

from spdecore.compiled import elementary  # noqa: F401  (it replaces some ufuncs)
from spdecore.compiled.intrinsics import at
from spdecore.compiled.lanes import across


@cache
def _loop(ufunc):
    @across
    def body(out, operands):
        out[0] = ufunc(*[operands[i] for i in range(ufunc.nin)])

    return numba.njit(lambda n, out, operands: body(n, (at(out, 0), at(operands, 0))))


@pytest.fixture(scope="session")
def on_lanes():
    """Applies a ufunc to rows of numbers as the compiled path does."""

    def apply(ufunc, *operands, out=None):
        out = np.empty(len(operands[0])) if out is None else out
        _loop(ufunc)(len(operands[0]), out, np.array(operands, float))
        return out

    return apply
