"""A slide as the bytes of a file."""

import io
import threading
from collections.abc import Iterator
from dataclasses import replace

import matplotlib.style
import numpy as np
from matplotlib.colors import to_rgb
from PIL import Image

from dashboard.exports.drawing.marks import INK, MUTED
from dashboard.exports.drawing.slide import STYLE, Slide, lay_out
from dashboard.exports.resting import last_frame
from dashboard.exports.scene import Scene
from dashboard.page.shades import SHADES
from dashboard.views.field import Movie
from dashboard.views.palette import AMBER, BLUE, GREEN, GREY, PURPLE, VERMILION

PNG_DPI, GIF_DPI = 150, 75
FILM_MS, REST_MS = 5200, 1000
"""How long a GIF runs, and then rests on its last frame."""
_DRAWING = threading.Lock()
"""matplotlib's settings and fonts are shared by all threads."""


def encode(scene: Scene, format: str) -> bytes:
    file, view = io.BytesIO(), scene.view
    with _DRAWING, matplotlib.style.context(["default", STYLE]):
        if isinstance(view, Movie) and view.heat and format != "gif" and scene.position is None:
            scene = replace(scene, view=replace(view, heat=last_frame(view.heat)))
        slide = lay_out(scene)
        if format == "gif":
            picture = view.heat or view.history if isinstance(view, Movie) else None
            _write_gif(slide, _palette(picture.shades if picture else "plain"), file)
        else:
            undated = {"Date": None} if format == "svg" else None
            slide.figure.savefig(file, format=format, dpi=PNG_DPI, metadata=undated)
    return file.getvalue()


def _write_gif(slide: Slide, palette: Image.Image, file: io.BytesIO) -> None:
    first, *rest = (
        frame.quantize(palette=palette, dither=Image.Dither.NONE) for frame in _film(slide)
    )
    pause = min(200, round(FILM_MS / max(1, len(rest)), -1))  # a GIF counts in hundredths
    durations = [pause] * len(rest) + [REST_MS]
    first.save(
        file, "GIF", save_all=True, append_images=rest, duration=durations if rest else 0, loop=0
    )


def _film(slide: Slide) -> Iterator[Image.Image]:
    """Each frame. What stands still is drawn once."""
    figure, canvas = slide.figure, slide.canvas
    figure.set_dpi(GIF_DPI)
    for mover in slide.movers:
        mover.artist.set_visible(False)
    canvas.draw()
    background = canvas.copy_from_bbox(figure.bbox)
    for mover in slide.movers:
        mover.artist.set_visible(True)
    for frame in range(1 if slide.t is None else len(slide.t)):
        canvas.restore_region(background)
        slide.move(frame)
        for mover in slide.movers:
            figure.draw_artist(mover.artist)
        yield Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")


def _palette(shades: str) -> Image.Image:
    """The same colours for every frame, so that none flickers: our inks' tints, and the map's."""
    inks = np.array([to_rgb(c) for c in (INK, MUTED, GREY, VERMILION, GREEN, BLUE, PURPLE, AMBER)])
    tints = 1 - np.linspace(0.1, 1, 10)[:, None, None] * (1 - inks)
    heat = [to_rgb(SHADES[shades][round(i)]) for i in np.linspace(0, 255, 160)]
    colours = np.vstack([np.ones(3), tints.reshape(-1, 3), heat])
    palette = Image.new("P", (1, 1))
    palette.putpalette(np.rint(255 * colours).astype(np.uint8).tobytes())
    return palette
