"""The one estimate of f′ and g′ from their values: a Jacobian by finite differences."""

from collections.abc import Callable, Sequence

import numpy as np

from spdecore.support.arrays import Array


def jacobian(
    term: Callable[[Array], Array], u: Array, widths: Sequence[float] | Array, central: bool = True
) -> Array:
    """∂termᵢ/∂uⱼ at each point, shaped (i, j, *points).

    Args:
        term: a pointwise function. Its result has the components i first, and may be constant.
        u: the state, shaped (j, *points).
        widths: how far to move each component. A wide difference keeps a jump in the term from
            looking infinitely steep.
        central: whether to move both ways. A forward difference stays at or above u, where a term
            such as √u has a value.

    >>> jacobian(np.square, np.array([[1.0, 3.0]]), [0.5])
    array([[[2., 6.]]])
    """
    columns = []
    for width, unit in zip(widths, np.eye(len(u)), strict=True):
        shift = width * unit.reshape(-1, *[1] * (u.ndim - 1))
        if central:
            column = np.subtract(term(u + shift), term(u - shift), dtype=float) / (2 * width)
        else:
            column = np.subtract(term(u + shift), term(u), dtype=float) / width
        columns.append(np.broadcast_to(column, np.broadcast_shapes(column.shape, u[:1].shape)))
    return np.stack(columns, axis=1)
