"""Finds jumps, kinks and narrow peaks by sampling, which also works for callables."""

from collections.abc import Callable

import numpy as np

from spdecore.support import Array

_POINTS, _ZOOMS = 513, 3
_GROWTH = 4
"""Each zoom is by 64. At a kink the curvature gains about as much, and where smooth it gains 1."""


def has_kink(function: Callable[[Array], Array], low: float, high: float) -> bool:
    """Whether the curvature grows without bound as we zoom in on the roughest place.

    `function` maps points to values, with the points along the last axis. Eighth differences find
    the place, since a smooth but strongly curved part adds almost nothing to them.
    """
    scale, before = None, 0.0
    for _ in range(_ZOOMS + 1):
        points = np.linspace(low, high, _POINTS)
        values = np.asarray(function(points), float).reshape(-1, _POINTS)
        scale = scale or 1 + np.max(abs(values), where=np.isfinite(values), initial=0)
        bends = abs(np.diff(values, 8)) - 1e-12 * scale  # minus rounding
        bends = np.max(bends, axis=0, where=np.isfinite(bends), initial=0)
        i = int(bends.argmax())
        curvature = bends[i] / (high - low) ** 2
        if curvature <= _GROWTH * before:
            return False
        before, low, high = curvature, points[i], points[i + 8]
    return True


def shows_kink(values: Array, zero_ends: bool) -> bool:
    """The same for values on a grid, where we can only zoom out.

    On every second point, fourth differences grow 16-fold where smooth, and 2 to 5-fold at a kink.
    """
    values = np.pad(values, int(zero_ends))
    for axis in range(values.ndim):
        rows = np.moveaxis(values, axis, -1)
        if rows.shape[-1] >= 10:
            fine, *coarse = (
                abs(np.diff(part, 4)).max() for part in (rows, rows[..., ::2], rows[..., 1::2])
            )
            if fine > max(coarse) / 7 + 1e-12 * abs(values).max():
                return True
    return False


def narrow_areas(values: Array, mirrored: tuple[bool, bool] = (True, True)) -> Array:
    """The area of the peaks and dips that are at most 1, 2, 4, … samples wide, along the last axis.

    These are the top-hat transforms of mathematical morphology. A slope or a single jump has no
    such area. The widths end at half the samples. Beyond a `mirrored` end the values repeat in
    reverse, so that half a peak counts there. Beyond any other end they stay constant.
    """
    size = values.shape[-1]
    margin = size // 2
    rows = padded = values.reshape(-1, size)
    for ends, is_mirrored in zip(((margin, 0), (0, margin)), mirrored, strict=True):
        padded = np.pad(padded, ((0, 0), ends), "symmetric" if is_mirrored else "edge")
    areas = []
    lows = highs = padded
    shifts: list[int] = []
    while (width := 2 ** len(shifts)) <= margin:
        shift = max(1, width // 2)
        shifts.append(shift)
        lows = np.minimum(lows[:, :-shift], lows[:, shift:])  # over the next `width` samples
        highs = np.maximum(highs[:, :-shift], highs[:, shift:])
        near = slice(margin - width, margin + size)
        without_peaks, without_dips = lows[:, near], highs[:, near]
        for shift in shifts:
            without_peaks = np.maximum(without_peaks[:, :-shift], without_peaks[:, shift:])
            without_dips = np.minimum(without_dips[:, :-shift], without_dips[:, shift:])
        areas.append((without_dips - without_peaks).sum() / len(rows))
    return np.array(areas)
