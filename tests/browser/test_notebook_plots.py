"""`dashboard.plot` in a browser: it plays, and composes."""

import holoviews as hv
import numpy as np
import pytest
from playwright.sync_api import expect

import dashboard
import spdecore as sc

MODELS = "[...Bokeh.documents[0].all_models]"
ANIMATIONS = f"""{MODELS}.filter((model) => model.tags[0] === 'animated' && model.data)
    .map(({{ data }}) =>
    [...(data.image ? data.image[0] : Object.values(data)[1])])"""
TITLES = f"{MODELS}.filter((model) => model.type === 'Title').map((title) => title.text)"
CLIPPED = """[...Bokeh.index.all_views()].filter((view) => view.model.type === 'Figure')
    .flatMap(({ model: { title }, frame, bbox }) => {
        const pen = document.createElement('canvas').getContext('2d');
        pen.font = `bold ${title.text_font_size} ${title.text_font}`;
        const room = bbox.width - frame.bbox.left;
        return title.text.split('\\n').filter((line) => pen.measureText(line).width > room);
    })"""


def solve(**problem):
    return sc.solve(sc.Problem(k=0.1, g=0.1, **problem), N=8, M=8, frames=9, backend="numpy")


@pytest.fixture
def display(open_page, tmp_path):
    def display(figure, **options):
        bundle = figure._repr_mimebundle_()
        output = (bundle[0] if isinstance(bundle, tuple) else bundle)["text/html"]
        (tmp_path / "cell.html").write_text(f'<meta charset="utf-8">{output}', "utf-8")
        page = open_page((tmp_path / "cell.html").as_uri(), **options).page
        frame = page.query_selector("iframe").content_frame()
        frame.wait_for_function("window.Bokeh?.documents[0]?.is_idle")
        assert frame.evaluate("document.body.scrollHeight <= innerHeight")
        return frame

    return display


def test_composed_solutions_play_their_own_frames_under_whole_titles(display):
    rod = solve(initial="x", domain=(0, 3), T=4, edges=("t", 3))
    plate = solve(initial="sin(pi*x)*sin(pi*y/4)", dim=2, domain=((0, 1), (0, 4)))
    frame = display(dashboard.plot(rod) + dashboard.plot(plate))
    assert frame.evaluate(CLIPPED) == []

    frame.locator("#time").fill("32")
    dots, _, image = sorted(frame.evaluate(ANIMATIONS), key=len)
    assert dots == pytest.approx(rod.u[0, 2], abs=1e-3)
    expected = plate.at(np.linspace(0, 1, 65), np.linspace(0, 4, 65))[0, 2].T
    assert image == pytest.approx(expected.ravel(), abs=0.005)
    assert {"t = 1", "t = 0.25"} <= {title.split("\n")[0] for title in frame.evaluate(TITLES)}

    frame.click("#play")
    expect(frame.locator("#time")).not_to_have_value("32")


def test_a_study_keeps_its_axes_under_the_users_own_layer(display):
    study = sc.convergence(sc.examples["wang-gan-1"], "effort", [2, 4], paths=2, backend="numpy")
    frame = display(dashboard.plot(study) * hv.HLine(0.05))
    assert frame.evaluate(f"{MODELS}.filter((model) => model.type === 'LogScale').length") == 2
    assert frame.evaluate(CLIPPED) == []
    expect(frame.locator("#play")).to_have_count(0)
    assert hv.Curve([1, 2])._repr_mimebundle_() == ({}, {})
