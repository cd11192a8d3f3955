"""A download holds what the card shows: the frame, the pinned curves and the settings."""

import asyncio
import base64
import csv
import io
import json

import matplotlib.style
import numpy as np
import pytest

import spdecore as sc
from dashboard.conversation import Session
from dashboard.exports import stills
from dashboard.exports.drawing.slide import STYLE, lay_out
from dashboard.exports.scene import PINNED_GREY, scene_of
from dashboard.exports.screen import Pin, Screen, read_screen
from dashboard.exports.script import python_script
from dashboard.plans import field_plan, plot_plan
from dashboard.views.convergence import study_report

from ..links import settings_of
from .inline_pool import InlinePool

PINNED = {"address": "N=4&paths=4", "name": "k = 0.005", "progress": 0.5}


def downloads(query, *requests):
    """The files that a page at this address gets, once its plot is done."""

    async def converse():
        heard = asyncio.Queue()
        session = Session(InlinePool(), heard.put_nowait, lambda: True)

        async def until(channel, state=None):
            while True:
                message = await asyncio.wait_for(heard.get(), 100)
                if (
                    message["channel"] == channel
                    and message.get("status", {}).get("state") == state
                ):
                    return message

        session.receive({"id": 1, "address": query, "changes": {}})
        await until("plot", "done")
        files = []
        for details in requests:
            session.receive({"id": 2, "service": "download", "details": details})
            answer = await until("service")
            assert "error" not in answer
            files.append(base64.b64decode(json.loads(answer["body"])["data"]))
        return files

    return asyncio.run(converse())


def slide_of(scene):
    with matplotlib.style.context(["default", STYLE]):
        return lay_out(scene).figure


def words(figure):
    texts = [text.get_text() for text in figure.findobj(matplotlib.text.Text)]
    return " ".join(" ".join(texts).split())


@pytest.mark.slow
def test_the_csv_holds_every_curve_and_each_study_loads(tmp_path):
    details = {"channel": "plot", "format": "csv", "pinned": PINNED}
    (table,) = downloads("N=4&paths=2&square=1&k=0.1", details)
    rows = list(csv.DictReader(io.StringIO(table.decode("ascii"))))
    names = [row["beside"] for row in rows]
    assert {name: names.count(name) for name in names} == {
        "": 12,
        "square": 4,
        "pinned: k = 0.005": 12,
    }

    (tmp_path / "all.csv").write_bytes(table)
    assert sc.load(tmp_path / "all.csv").problem.k == 0.1
    with (tmp_path / "pinned.csv").open("w", newline="") as file:
        writer = csv.DictWriter(file, rows[0])
        writer.writeheader()
        writer.writerows(row for row in rows if row["beside"].startswith("pinned"))
    pinned = sc.load(tmp_path / "pinned.csv")
    (again,) = downloads("N=4&paths=2", {"channel": "plot", "format": "csv"})
    (tmp_path / "again.csv").write_bytes(again)
    assert b"beside" not in again
    assert pinned["rk"].error == pytest.approx(sc.load(tmp_path / "again.csv")["rk"].error)


@pytest.mark.slow
def test_a_fields_picture_has_the_frame_the_pinned_curve_and_the_settings():
    now, then = settings_of("N=4&M=128&decay=3&g=a*u&parameters=a=2"), settings_of("N=4&M=16")
    animation, pinned = (field_plan(settings).compute("numpy") for settings in (now, then))
    figure = slide_of(scene_of(animation, now, Screen(0.25, pin=Pin("", "r = 2")), pinned))
    lines = {line.get_color(): line for line in reversed(figure.axes[0].lines)}
    present = animation.curves.series[0]
    assert lines[present.look.colour].get_ydata() == pytest.approx(present.y[32])
    assert lines[PINNED_GREY].get_ydata() == pytest.approx(pinned.curves.series[0].y[4])
    for fact in ("t = 0.25", "k = 0.005", "r = 3", "a = 2", "g = a*u", "Pinned, in grey: r = 2"):
        assert fact in words(figure)


@pytest.mark.slow
def test_a_plots_picture_names_the_pinned_curves_with_their_orders():
    now, then = (settings_of(f"N=4&paths=2&vary=time&decay={r}") for r in (3, 2))
    report, pinned = (plot_plan(settings).compute() for settings in (now, then))
    figure = slide_of(scene_of(report, now, Screen(pin=Pin("", "r = 2")), pinned))
    for name, order, *_ in pinned.summary.rows:
        assert " ".join(f"{name} {order}".split()) in words(figure)
    low, high = figure.axes[0].get_ylim()
    assert (low, high) == pytest.approx(
        (min(report.chart.y.low, pinned.chart.y.low), max(report.chart.y.high, pinned.chart.y.high))
    )


def test_a_boxs_picture_is_of_the_slice_and_the_frame_on_the_screen():
    settings = settings_of("example=cube-3d&N=4")
    animation = field_plan(settings).compute("numpy")
    figure = slide_of(scene_of(animation, settings, Screen(position=0.5, slice=0.25)))
    slices = animation.heat.levels.shape[1]
    index = int(0.25 * (slices - 1) + 0.5)
    assert np.array_equal(figure.axes[0].images[0].get_array(), animation.heat.levels[8, index])
    assert f"One path, at z = {index / (slices - 1):.2f}" in [t.get_text() for t in figure.texts]


def test_a_pictures_clock_rounds_a_half_upwards_as_the_page_does():
    settings = settings_of("N=4")
    scene = scene_of(field_plan(settings).compute("numpy"), settings, Screen(position=0.625))
    assert "t = 0.63" in words(slide_of(scene))


@pytest.mark.slow
def test_the_picture_of_a_blow_up_is_the_film_that_leads_to_it():
    details = {"channel": "field", "format": "svg"}
    (picture,) = downloads("N=4&M=256&f=10+10u^2&view=wiener", details)
    assert b"t = 0.1" in picture


def test_the_script_computes_the_frame_and_the_pinned_curves():
    name = "r = 2'\nraise SystemExit"
    field, plot = (read_screen({"position": 0.25, "pinned": PINNED | {"name": name}}),) * 2
    settings, names = settings_of("N=4&paths=2&decay=3&view=ensemble"), {}
    exec(python_script(settings, field, plot), names)
    assert names["shown"] == pytest.approx(field_plan(settings).solutions()[0].u[0, 4])
    assert names["pinned"]["problem"] == sc.examples["wang-gan-1"]
    assert names["pinned"]["study"].paths == 2


@pytest.mark.parametrize("details", [{"position": 2}, {"slice": "nan"}, {"pinned": {"name": 1}}])
def test_a_screen_that_cannot_be_is_refused(details):
    with pytest.raises(ValueError, match="Reload"):
        read_screen(details)


@pytest.mark.slow
def test_a_label_with_dollar_signs_is_drawn_as_text():
    scheme = sc.Scheme("exp(h A) (Y + g(Y) dW)", r"$\tfrac12$")
    study = sc.convergence(
        sc.Problem(1, g=1), vary="time", levels=[2, 4], schemes=[scheme], N=2, paths=2
    )
    assert rb"$\tfrac12$" in stills.picture_bytes(study_report(study), "svg")
