import io
import re
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from functools import cache

import matplotlib
import numpy as np
import pytest
from matplotlib.text import Text
from PIL import Image

from dashboard.address import read_query
from dashboard.exports import stills
from dashboard.exports.drawing.slide import STYLE, lay_out
from dashboard.exports.static_rendering import last_frame
from dashboard.plans import field_plan, plot_plan

FIELDS = {
    "curves": "N=4",
    "compare": "N=4&compare=1",
    "system": "example=fitzhugh-nagumo&N=4&T=0.1",
    "square": "example=bump-2d&N=4&k=0.1",
    "square compared": "example=bump-2d&N=4&compare=1",
    "cube": "example=cube-3d&N=4",
    "flat": "N=4&f=0&g=0",
}
PLOTS = {
    "effort": "paths=2&square=1",
    "one path": "paths=1&vary=time&N=4",
    "zero error": "paths=2&vary=time&N=4&f=0&g=0",
    **{v: f"paths=4&N=4&view={v}" for v in ("budget", "spectrum", "ensemble", "wiener")},
    "variance": "example=heat&paths=4&N=4",
}


@cache
def view(name):
    settings, complaints = read_query((FIELDS | PLOTS)[name])
    assert not complaints
    return (
        field_plan(settings).compute("numpy") if name in FIELDS else plot_plan(settings).compute()
    )


def slide(shown):
    with matplotlib.rc_context(STYLE):
        return lay_out(shown)


def words(shown):
    """matplotlib writes each text of an SVG as a comment beside its outlines."""
    svg = stills.picture_bytes(shown, "svg").decode()
    return " ".join(" ".join(re.findall("<!-- (.*?) -->", svg)).split())


def frames(shown):
    gif = Image.open(io.BytesIO(stills.picture_bytes(shown, "gif")))
    return np.array([gif.seek(i) or np.asarray(gif.convert("RGB")) for i in range(gif.n_frames)])


@pytest.mark.slow
@pytest.mark.filterwarnings("error::UserWarning")  # a missing glyph, or a collapsed layout
@pytest.mark.parametrize("name", FIELDS | PLOTS)
def test_every_view_has_its_caption_and_keeps_its_words_on_the_slide(name):
    figure = slide(view(name)).figure
    texts = [text for text in figure.findobj(Text) if text.get_visible() and text.get_text()]
    assert view(name).caption.split() in [text.get_text().split() for text in texts]
    for text in texts:
        corners = text.get_window_extent().get_points()
        assert all(figure.bbox.contains(*corner) for corner in corners), text


@pytest.mark.slow
def test_a_png_fills_a_full_hd_slide():
    image = Image.open(io.BytesIO(stills.picture_bytes(view("effort"), "png")))
    assert (image.format, image.size) == ("PNG", (1920, 1080))


@pytest.mark.slow
def test_a_study_shows_its_slopes_and_measured_beside_predicted_orders():
    report = view("effort")
    written = words(report)
    cells = [cell for row in report.summary.rows for cell in row]
    for text in ("slope −3/8", "slope −1/2", "measured", "predicted", *cells):
        assert text in written


def test_a_study_draws_the_solvers_points_and_bars():
    report = view("effort")
    (axes,) = slide(report).figure.axes
    measured = [series for series in report.chart.series if series.label]
    marked = [line for line in axes.lines if line.get_marker()]
    assert len(measured) == 4
    for series, line, bars in zip(measured, marked, axes.collections, strict=True):
        np.testing.assert_array_equal(line.get_data(), [series.x, series.y])
        np.testing.assert_array_equal(np.array(bars.get_segments()).T[1], [series.low, series.high])


@pytest.mark.slow
def test_a_zero_error_is_said_in_words():
    assert "The error is zero." in words(view("zero error"))


def test_a_still_shows_the_last_frame():
    movie = view("curves")
    line = slide(movie).figure.axes[0].lines[0]
    np.testing.assert_array_equal(line.get_ydata(), movie.curves.series[0].y[-1])


def test_a_cube_is_cut_through_its_middle():
    levels = view("cube").heat.levels
    (image,) = slide(view("cube")).figure.axes[0].images
    assert np.linspace(0, 1, levels.shape[1])[17] == 0.5
    np.testing.assert_array_equal(image.get_array(), levels[-1, 17])


def test_a_faded_heat_map_gets_all_the_colours_and_keeps_its_values():
    def values(heat):
        return heat.scale.low + (heat.scale.high - heat.scale.low) / 255 * heat.levels[-1]

    animation = view("square").heat
    still = last_frame(animation)
    assert np.ptp(animation.levels[-1]) < 128
    assert np.ptp(still.levels) == pytest.approx(255)
    np.testing.assert_allclose(values(still), values(animation), atol=1e-12)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["curves", "square", "ensemble"])
def test_a_gif_moves_within_fixed_axes(name):
    shown = view(name)
    animation = frames(shown)
    assert len(animation) == len(shown.t if name in FIELDS else shown.chart.t)
    moved = (animation != animation[0]).any(axis=(0, 3))
    assert moved[100:400, 150:450].mean() > 0.02
    assert not moved[:, :70].any()  # the ordinate's label and ticks
    assert (animation[:, 0, 0] == 255).all()


@pytest.mark.slow
def test_the_gif_of_a_study_has_one_frame():
    assert len(frames(view("effort"))) == 1


@pytest.mark.slow
def test_pictures_neither_read_nor_change_the_callers_style():
    plain = stills.picture_bytes(view("spectrum"), "svg")
    with matplotlib.rc_context({"figure.facecolor": "black", "font.size": 3}):
        before = matplotlib.rcParams.copy()
        with ThreadPoolExecutor(2) as threads:
            drawn = list(threads.map(stills.picture_bytes, [view("spectrum")] * 2, ["svg"] * 2))
        assert dict.__eq__(matplotlib.rcParams, before)
    assert drawn == [plain, plain]


@pytest.mark.slow
def test_the_import_loads_no_matplotlib_and_a_picture_no_pyplot():
    script = """
import sys
from dashboard.exports import stills
print("matplotlib" in sys.modules, "PIL" in sys.modules)
from dashboard.views.averages import wiener
from spdecore import examples
stills.picture_bytes(wiener(examples["heat"], 2, 0), "png")
print("matplotlib.pyplot" in sys.modules, "holoviews" in sys.modules)
"""
    assert (
        subprocess.check_output([sys.executable, "-c", script], text=True).split() == ["False"] * 4
    )


@pytest.mark.parametrize("module", ["matplotlib", "PIL"])
def test_a_missing_package_is_explained_with_the_command(module, monkeypatch):
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(ValueError, match="pip install matplotlib pillow"):
        stills.picture_bytes(view("curves"), "png")


def test_an_unknown_format_is_refused_with_the_known_ones():
    with pytest.raises(ValueError, match="svg, png or gif"):
        stills.picture_bytes(view("curves"), "jpg")
