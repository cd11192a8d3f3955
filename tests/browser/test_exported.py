"""The exported page, opened from disk with the network off."""

from dataclasses import replace

import numpy as np
import pytest
from playwright.sync_api import expect

from dashboard.address import read_query
from dashboard.exports.standalone import export_page
from dashboard.plans import field_plan

QUERY = "N=8&paths=4"
ONE_POINT = {"N": [], "k": [], "decay": []}


@pytest.fixture(scope="module")
def exported(tmp_path_factory):
    path = tmp_path_factory.mktemp("exported") / "page.html"
    export_page(read_query(QUERY)[0], path, {"N": [4], "k": [0.1], "decay": [3]})
    return path.as_uri()


@pytest.fixture
def show(tmp_path, open_page):
    def show(settings, **grid):
        export_page(settings, tmp_path / "page.html", ONE_POINT | grid)
        return open_page((tmp_path / "page.html").as_uri(), offline=True).settle()

    return show


@pytest.mark.parametrize("part", ["field", "convergence", "full"])
def test_a_part_reads_well_at_every_width(show, part):
    page = show(read_query(f"N=4&paths=2&embed={part}")[0]).page
    for width in (320, 390, 630, 643, 701, 881, 1200):
        page.set_viewport_size({"width": width, "height": 760})
        for stage in page.locator(".stage:visible").all():
            box = stage.bounding_box()
            assert box["width"] > min(width - 60, 300), width
            assert box["height"] > 200, width
        for whole in page.locator("html, #summary").all():
            assert whole.evaluate("whole => whole.scrollWidth <= whole.clientWidth"), width


def test_each_control_gives_the_live_apps_numbers(exported, open_page, visit):
    screen, live = open_page(exported, offline=True).settle(), visit(QUERY)
    fields, plots = [], []

    def compare():
        assert screen.field() == pytest.approx(live.field(), abs=1e-4)
        assert screen.numbers()
        assert [row[:6] for row in screen.numbers()] == [row[:6] for row in live.numbers()]
        assert screen.drawn("chart", "lines") == live.drawn("chart", "lines")
        for part in ("#sentence", "#field-caption"):
            assert screen.page.text_content(part) == live.page.text_content(part)
        fields.append(tuple(screen.field()))
        plots.append(tuple(screen.drawn("chart", "bars")["high"]))

    compare()
    for key, arrow, text in [("k", "Right", "0.1"), ("decay", "Right", "3"), ("N", "Left", "4")]:
        screen.press(f"#{key}-slider", f"Arrow{arrow}")
        expect(screen.page.locator(f"#{key}")).to_have_value(text)
        live.type(key, text)
        compare()
    for each in (screen, live):
        each.click("[name=scheme][value=euler]")
    compare()
    assert len(set(fields)) == 5
    assert len(set(plots[:3])) == 3


def test_the_page_plays_states_its_grid_and_asks_for_no_other_file(exported, open_page):
    page = open_page(exported, offline=True, moving=True).settle().page
    expect(page.locator("#precomputed")).to_have_text(
        "Precomputed by spdecore for N = 4, 8; k = 0.005, 0.1; r = 2, 3."
    )
    expect(page.locator("#equation svg").first).to_be_visible()
    expect(page.locator("#clock")).not_to_have_text(page.text_content("#clock"))
    assert page.evaluate("performance.getEntriesByType('resource').length") == 0


def test_the_theme_stays_when_a_slider_moves(exported, open_page):
    screen = open_page(exported, offline=True).settle().click("#toggle-theme")
    screen.press("#N-slider", "ArrowLeft")
    expect(screen.page.locator("#N")).to_have_value("4")
    expect(screen.page.locator("html")).to_have_attribute("data-theme", "dark")


def test_a_point_that_blows_up_shows_its_explanation_and_the_others_their_animations(show):
    settings = read_query("N=8&k=1&f=4*u^2&g=0&initial=sin(pi*x)&embed=field")[0]
    screen = show(settings, k=[0.001])
    with pytest.raises(ArithmeticError) as blow_up:
        field_plan(replace(settings, k=0.001)).compute()
    overlay = screen.page.locator("#field .overlay")
    screen.press("#k-slider", "ArrowLeft")
    expect(overlay).to_have_text(str(blow_up.value))
    screen.press("#k-slider", "ArrowRight")
    expect(overlay).to_be_hidden()
    expect(screen.page.locator("#N-slider")).to_be_hidden()


def test_a_cube_is_unpacked_to_the_solvers_own_pixels_and_typed_text_stays_text(show):
    settings = read_query("example=cube-3d&N=3&embed=field")[0]
    screen = show(replace(settings, lesson="</script><script>window.harmed = 1</script>"))
    screen.drawn("heat", "image")
    levels = screen.page.evaluate(
        "document.querySelector('#heat').figure.data.levels.numbers.join()"
    )
    expected = field_plan(settings).compute().heat.levels.ravel()
    assert np.array_equal(np.array(levels.split(","), int), expected)
    assert screen.page.evaluate("window.harmed") is None


def test_a_plot_of_averages_follows_the_slider_without_the_field(show):
    screen = show(read_query("example=heat&N=4&paths=8&embed=convergence")[0], N=[8])
    before = screen.drawn("chart", "lines")
    assert screen.press("#N-slider", "ArrowRight").drawn("chart", "lines") != before
    expect(screen.page.locator("#plot-title")).to_contain_text("Variance")
    expect(screen.page.locator("#field")).to_be_hidden()
    assert screen.page.locator("#plot").bounding_box()["width"] > 1300
