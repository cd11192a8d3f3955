"""What a figure without a player or sliders shows of a view, whichever library draws it."""

from dataclasses import replace

import numpy as np

from dashboard.views.chart import Series, linear_axis
from dashboard.views.field import Picture
from spdecore.arrays import Array


def middle_slice(picture: Picture) -> Array:
    """The levels, with a cube cut at z = ½."""
    levels = picture.levels
    return levels[:, levels.shape[1] // 2] if levels.ndim == 4 else levels


def last_frame(heat: Picture) -> Picture:
    """A heat map of one frame with a scale of its own: on the film's, a faded field is all dark."""
    values = heat.scale.low + (heat.scale.high - heat.scale.low) / 255 * heat.levels[-1:]
    shown = middle_slice(replace(heat, levels=values))
    scale = linear_axis(heat.scale.label, shown, margin=0)
    return replace(heat, levels=255 * (values - scale.low) / (scale.high - scale.low), scale=scale)


def tag_place(series: Series) -> tuple[float, float]:
    """Where a slope's tag starts if it stands above the line, and else where it ends."""
    if series.tag_above:
        return series.x[0], series.y[0]
    return np.sqrt(series.x[0] * series.x[-1]), np.sqrt(series.y[0] * series.y[-1])
