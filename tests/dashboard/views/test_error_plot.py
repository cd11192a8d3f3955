"""What the error plot marks and withholds, on the page and in its stills."""

from functools import cache

import holoviews as hv
import pytest

import spdecore as sc
from dashboard.address import read_query
from dashboard.exports import elements
from dashboard.exports.drawing.slide import lay_out
from dashboard.page.messages import encode
from dashboard.plans import plot_plan
from dashboard.views.convergence import study_report
from dashboard.views.palette import GREY


@cache
def report(query):
    settings, complaints = read_query(query)
    assert not complaints
    return plot_plan(settings).compute()


def crosses(shown):
    return [series for series in shown.chart.series if series.look.marker == "x"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("query", "cell"),
    [("T=18&vary=time", "(unstable)"), ("f=10*(u-u^3)&g=1&vary=time", "blew up")],
)
def test_an_unstable_level_is_a_cross_above_the_scale_and_the_rest_is_plotted(query, cell):
    shown = report(query)
    euler = next(series for series in shown.chart.series if series.label == "Euler")
    assert list(euler.x) == [32, 64, 128, 256, 512, 1024]
    assert [list(series.x) for series in crosses(shown)] == [[16]] * 3
    assert all(euler.y.max() < series.y[0] < shown.chart.y.high for series in crosses(shown))
    assert cell in shown.numbers.rows[0][4]
    assert "16: the fit leaves that out" in shown.sentence
    assert encode(shown)


def test_with_no_stable_level_the_plot_says_so():
    shown = report("T=100&vary=time&paths=2&f=1-30u&g=0.1")
    assert shown.chart.message == "No level is stable."
    assert "nothing is fitted" in shown.sentence
    assert encode(shown)


@pytest.mark.slow
def test_the_stills_carry_the_crosses_and_the_landmark():
    shown = report("T=18&vary=time")
    (axes,) = lay_out(shown).figure.axes
    assert {"unstable", "hλɴ = 1"} <= {text.get_text().strip() for text in axes.texts}
    assert sum(line.get_marker() == "x" for line in axes.lines) == 3
    overlay = elements.of_report(shown)
    assert {"unstable", "hλɴ = 1"} <= {e.text.strip() for e in overlay if isinstance(e, hv.Text)}
    assert hv.render(overlay, backend="bokeh").renderers


@pytest.mark.slow
def test_heavy_tails_get_no_bars_and_no_plus_minus():
    shown = report("f=0&g=2*u&initial=sin(pi*x)&vary=time")
    assert all(series.low is None for series in shown.chart.series)
    assert "±" not in str(shown.summary.rows) + shown.caption
    assert "A few paths carry" in shown.sentence
    assert not crosses(shown)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("query", "M", "label", "fixed_N"),
    [
        ("vary=time", 50.53, "hλɴ = 1", True),
        ("vary=time&g=1&decay=0", 50.53, "hλɴ = 1", True),
        ("vary=time&N=8", 3.158, "← hλɴ = 1 at M = 3.2", True),
        ("vary=time&N=256", 3234, "hλɴ = 1 at M = 3,234 →", False),
    ],
)
def test_a_study_in_time_marks_where_the_steps_resolve_every_mode(query, M, label, fixed_N):
    shown = report(f"{query}&paths=8")
    (landmark,) = shown.chart.landmarks
    assert (landmark.x, landmark.label) == (pytest.approx(M, rel=1e-3), label)
    assert ("orders at fixed N" in shown.sentence) == fixed_N


@pytest.mark.parametrize(
    ("query", "rules"),
    [("", "N³ for Euler, N² for the others"), ("boundary=neumann", "N² for every scheme")],
)
def test_the_effort_plot_states_each_rule_for_M(query, rules):
    assert rules in report(f"{query}&paths=2").caption


@pytest.mark.slow
@pytest.mark.parametrize(
    "query",
    [
        "initial=sign(x-0.3)*sin(pi*x)&k=0.001&T=0.01&vary=space",
        "g=sign(x-0.3)&vary=space&decay=4",
        "g=abs(u-0.25)&vary=time",
    ],
)
def test_past_a_jump_or_a_kink_no_slope_is_drawn(query):
    shown = report(f"{query}&paths=2")
    assert [row[-1] for row in shown.summary.rows] == ["none"] * 3
    assert not any(series.tag for series in shown.chart.series)


@pytest.mark.slow
def test_eulers_order_in_K_is_that_of_the_others():
    euler, _, rk = (float(row[1].split()[0]) for row in report("decay=4&vary=noise").summary.rows)
    assert euler == pytest.approx(rk, abs=0.05)
    assert euler > 2


@pytest.mark.slow
def test_a_limited_level_is_grey_in_the_stills_too_and_the_true_error_is_drawn():
    problem = sc.Problem(1, g=1)
    settings = {"schemes": "rk", "reference": (32, 1024, 32), "backend": "numpy"}
    study = sc.convergence(problem, "space", [1, 2, 3, 8], 8, **settings)
    shown = study_report(study)
    true, *others = shown.chart.series
    assert list(true.y) == list(study["rk"].true_error)
    (line,) = (series for series in others if series.label)
    (limited,) = (series for series in others if series.look.hollow)
    assert (list(line.x), list(limited.x), limited.look.colour) == ([1, 2, 3], [8], GREY)
    assert list(line.high) == list(study["rk"].interval[1][:3])
    assert "(limited)" in shown.numbers.rows[-1][4]
    assert "Grey: limited by the reference." in shown.caption
    assert "--reference 128 2048 128 --undamped" in shown.sentence
    (axes,) = lay_out(shown).figure.axes
    assert [list(line.get_xdata()) for line in axes.lines if line.get_color() == GREY][-1] == [8]


def test_strong_diffusion_does_not_steepen_the_order_in_space():
    shown = report("k=1&vary=space&paths=8")
    assert float(shown.summary.rows[-1][1].split()[0]) == pytest.approx(1.5, abs=0.3)
    assert "The curves coincide" in shown.sentence


def test_steps_too_long_for_any_mode_get_one_true_sentence():
    assert report("k=1e9&paths=2").sentence == (
        "Even the reference's 16,384 steps are too long for the slowest mode, so no error can be "
        "measured: lower k, or shorten T."
    )


def test_the_reference_of_a_pattern_has_as_many_modes_as_its_field():
    """With half as many, Cahn-Hilliard's solution blows up however short the steps are."""
    settings, _ = read_query("example=cahn-hilliard&view=error&vary=space")
    assert plot_plan(settings).ladders[0].reference.N >= settings.N


def test_an_infinite_budget_is_drawn_and_says_why():
    shown = report("example=white-noise&dim=2&N=4&M=16&view=budget&paths=2")
    assert dict(row[:2] for row in shown.summary.rows)["total"] == "∞"
    assert shown.sentence.startswith("This equation has no solution among functions")
    assert encode(shown)


def test_a_flat_line_is_traced_to_its_initial_value():
    assert "The initial value is 0" in report("f=u(1-u)&vary=time&paths=2").sentence


def test_an_equation_with_no_solution_says_so_in_the_sentence_and_in_the_caption():
    shown = report("example=bump-2d&decay=0&g=1&vary=time&N=8&paths=2")
    assert all("no solution among functions" in text for text in (shown.sentence, shown.caption))
