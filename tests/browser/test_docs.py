"""The manual, built with warnings as errors and opened from disk."""

import subprocess
import sys
from pathlib import Path

import pytest
from playwright.sync_api import expect

DOCS = Path(__file__).parents[2] / "docs"


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    out = tmp_path_factory.mktemp("site")
    command = [sys.executable, "-m", "sphinx", "-W", "-q", DOCS, out]
    build = subprocess.run(command, capture_output=True, text=True)
    assert build.returncode == 0, build.stderr
    return out


def figure_in(screen):
    screen.page.locator("figure.spde iframe").scroll_into_view_if_needed()
    frame = screen.page.query_selector("figure.spde iframe").content_frame()
    frame.wait_for_selector("#equation svg")
    return type(screen)(frame).settle()


def test_every_page_is_in_the_contents_and_typesets_its_mathematics_offline(site, open_page):
    page = open_page((site / "index.html").as_uri(), offline=True).page
    listed = page.locator(".sidebar-tree a").evaluate_all("links => links.map(a => a.href)")
    names = [path.stem for path in DOCS.glob("*.md") if path.stem != "index"]
    assert sorted(listed) == sorted((site / f"{name}.html").as_uri() for name in names)
    formulas = 0
    for address in listed:
        page.goto(address)
        expect(page.locator(".math:not(:has(svg))")).to_have_count(0)
        assert page.locator("[data-mml-node=merror], .math [fill=red]").count() == 0, address
        formulas += page.locator(".math").count()
    assert formulas


def test_a_figures_slider_moves_its_field(site, open_page):
    figure = figure_in(open_page((site / "embedding.html").as_uri(), offline=True))
    modes = len(figure.field())
    assert len(figure.press("#N-slider", "ArrowLeft").field()) == modes // 2


@pytest.mark.parametrize("width", [390, 1366])
def test_a_figure_needs_no_scrollbar_of_its_own(site, open_page, width):
    figure = figure_in(open_page((site / "index.html").as_uri(), size=(width, 800)))
    figure.page.wait_for_function("document.documentElement.scrollHeight <= innerHeight")
    assert figure.page.evaluate("document.documentElement.scrollWidth <= innerWidth")


def test_a_figure_follows_the_sites_dark_mode(site, open_page):
    screen = open_page((site / "embedding.html").as_uri(), color_scheme="null")
    root = figure_in(screen).page.locator("html")
    for theme in ("dark", "light"):
        screen.page.evaluate("theme => document.body.dataset.theme = theme", theme)
        expect(root).to_have_attribute("data-theme", theme)


def test_the_front_page_starts_python_at_the_first_touch(runtime_folder, site, open_page):
    """On a phone the figure is taller than the screen, and its messages must still be seen."""
    figure = figure_in(open_page((site / "index.html").as_uri(), size=(390, 720)))
    assert figure.page.evaluate("spdePieces.size") == 0
    figure.page.click("[data-opens=numbers]")
    for part in ("#numbers", "#starting"):
        expect(figure.page.locator(part)).to_be_in_viewport(ratio=0.99)
    figure.page.press("#numbers button", "Escape")
    figure.page.fill("#N", "11")
    figure.page.press("#N", "Enter")
    figure.page.wait_for_selector("html[data-computed]", state="attached", timeout=180_000)
    assert len(figure.settle().field()) == 11
    assert "N=11" in figure.page.get_attribute("#in-figure a", "href")
