"""Choices for static rendering that matplotlib and HoloViews share: slices, scales and labels."""

from dataclasses import replace

import numpy as np

from dashboard.views.chart import Chart, Landmark, Series
from dashboard.views.field import Movie, Picture, colour_scale
from dashboard.views.lines import middle
from spdecore.support import Array


def middle_slice(picture: Picture) -> Array:
    """The levels, with a cube cut through its middle."""
    levels = picture.levels
    return levels[:, levels.shape[1] // 2] if levels.ndim == 4 else levels


def title_suffix(movie: Movie) -> str:
    """The end of a title: which component a heat map shows, and which slice."""
    if not (heat := movie.heat):
        return ""
    suffix = f", component {heat.scale.label}" if movie.components else ""
    if heat.z:
        suffix += f", at z = {middle([heat.z.low, heat.z.high])}"
    return suffix


def last_frame(heat: Picture) -> Picture:
    """The last frame on its own colour scale. On the animation's, a decayed field is all dark."""
    values = heat.scale.low + (heat.scale.high - heat.scale.low) / 255 * heat.levels[-1:]
    shown = middle_slice(replace(heat, levels=values))
    scale, shades = colour_scale(heat.scale.label, shown)
    levels = 255 * (values - scale.low) / (scale.high - scale.low)
    return replace(heat, levels=levels, scale=scale, shades=shades)


def landmark_place(chart: Chart, landmark: Landmark) -> tuple[float, float, str, str]:
    """The position and alignment of a vertical line's label, on a logarithmic x axis.

    Errors fall from left to right, so the lower left and upper right corners are free.
    """
    x, y = chart.x, chart.y
    within = min(max(landmark.x, x.low), x.high)
    across = (x.high / x.low) ** 0.01
    spaced = np.geomspace if y.log else np.linspace
    _, bottom, *_, top, _ = spaced(y.low, y.high, 101)
    if within**2 > x.low * x.high:
        return within / across, top, "right", "top"
    return within * across, bottom, "left", "bottom"


def tag_place(series: Series) -> tuple[float, float]:
    """Where a slope's label starts if it is above the line, or ends if it is below."""
    if series.tag_above:
        return series.x[0], series.y[0]
    return np.sqrt(series.x[0] * series.x[-1]), np.sqrt(series.y[0] * series.y[-1])
