"""Numba's helpers for writing LLVM instructions in an intrinsic."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numba import types
from numba.core.cgutils import (
    alloca_once_value,
    for_range,
    for_range_slice,
    get_or_insert_function,
    intp_t,
    is_not_null,
    unpack_tuple,
)

__all__ = [
    "alloca_once_value",
    "array_data",
    "call_ufunc",
    "for_range",
    "for_range_slice",
    "get_or_insert_function",
    "intp_t",
    "is_not_null",
    "unpack_tuple",
]


def array_data(context: Any, builder: Any, array_type: Any, array: Any) -> Any:
    """The pointer to an array's first element."""
    return context.make_array(array_type)(context, builder, array).data


def call_ufunc(context: Any, builder: Any, ufunc: np.ufunc, doubles: Sequence[Any]) -> Any:
    """Numba's scalar version of a ufunc, with its result converted to a double."""
    function = context.typing_context.resolve_value_type(ufunc)
    signature = function.get_call_type(context.typing_context, (types.float64,) * ufunc.nin, {})
    value = context.get_function(function, signature)(builder, doubles)
    return context.cast(builder, value, signature.return_type, types.float64)
