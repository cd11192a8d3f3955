"""The two kinds of Bokeh figure, empty. scripts/chart.js and scripts/picture.js fill them.

They are built once and are the same for everyone, so a visitor costs the server no Bokeh models,
and a new picture is one message.
"""

from functools import cache
from typing import Any

from bokeh.embed import json_item
from bokeh.models import ColumnDataSource, FixedTicker, HoverTool, LinearColorMapper, Range1d
from bokeh.models.annotations.geometry import Span
from bokeh.models.annotations.legends import ColorBar
from bokeh.plotting import figure

from dashboard.page.shades import CURSORS, SHADES


@cache
def figure_items() -> dict[str, Any]:
    """Each figure, as `Bokeh.embed.embed_item` takes it."""
    return {"chart": json_item(_chart()), "picture": json_item(_picture())}


def _blank() -> Any:
    plot: Any = figure(
        x_range=Range1d(start=0, end=1),
        y_range=Range1d(start=0, end=1),
        sizing_mode="stretch_both",
        tools="",
        toolbar_location=None,
        background_fill_color=None,
        border_fill_color=None,
        outline_line_color=None,
    )
    for axis in plot.axis:
        axis.update(
            ticker=FixedTicker(ticks=[]),
            axis_label_text_font_style="normal",
            major_tick_in=0,
            major_tick_out=4,
        )
    return plot


def _source(name: str, columns: str) -> ColumnDataSource:
    return ColumnDataSource({column: [] for column in columns.split()}, name=name)


def _chart() -> Any:
    plot = _blank()
    stroke = {"line_color": "colour", "line_alpha": "opacity", "line_width": "width"}
    bands = _source("bands", "x y colour opacity")
    plot.patches("x", "y", fill_color="colour", fill_alpha="opacity", line_color=None, source=bands)
    lines = _source("lines", "x y colour opacity width dash")
    plot.multi_line("x", "y", line_dash="dash", line_join="round", source=lines, **stroke)
    bars = _source("bars", "x low high colour opacity width")
    plot.segment("x", "low", "x", "high", source=bars, **stroke)
    points = _source("points", "x y colour opacity width marker size fill")
    plot.scatter(
        "x",
        "y",
        marker="marker",
        size="size",
        fill_color="colour",
        fill_alpha="fill",
        source=points,
        **stroke,
    )
    tags = _source("tags", "x y text colour align baseline dx dy size font")
    plot.text(
        "x", "y", "text", text_color="colour", text_align="align", text_baseline="baseline",
        x_offset="dx", y_offset="dy", text_font_size={"field": "size"},
        text_font={"field": "font"}, source=tags,
    )  # fmt: skip
    # Invisible and wider than the markers, so that a finger can hit them.
    targets = plot.scatter("x", "y", size=20, alpha=0, source=_source("targets", "x y hover"))
    tooltip = '<div style="white-space: pre; font: 13px/1.4 system-ui; padding: 2px">@hover</div>'
    plot.add_tools(HoverTool(renderers=[targets], tooltips=tooltip))
    return plot


def _picture() -> Any:
    plot = _blank()
    plot.grid.visible = False
    choices = [[name, CURSORS[name], *shades] for name, shades in SHADES.items()]
    colours = LinearColorMapper(palette="Viridis256", low=0, high=1, name="colours", tags=choices)
    plot.image(
        "image",
        "x",
        "y",
        "dw",
        "dh",
        color_mapper=colours,
        source=_source("image", "image x y dw dh"),
    )
    plot.add_layout(Span(dimension="width", line_color="white", line_width=2, name="cursor"))
    bar = ColorBar(
        color_mapper=colours,
        ticker=FixedTicker(ticks=[]),
        width=10,
        padding=0,
        margin=0,
        background_fill_color=None,
        major_tick_line_color=None,
        name="bar",
    )
    plot.add_layout(bar, "right")
    return plot
