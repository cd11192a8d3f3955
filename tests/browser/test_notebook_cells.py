"""What `dashboard.show` and `dashboard.plot` put into a cell, opened in a browser."""

import subprocess
import sys

import pytest
from playwright.sync_api import expect

import dashboard
import spdecore as sc

KERNEL = "import dashboard; print(dashboard.show(N=6)._repr_html_(), flush=True); input()"
PLOTS_DRAWN = """window.Bokeh?.documents[0]?.is_idle
    && [...Bokeh.documents[0].all_models].filter(model => model.type === 'Figure').length"""


@pytest.fixture
def open_cell(open_page, tmp_path):
    """A cell's output on a page of another origin, as a `Screen` of its frame."""

    def open_cell(output):
        (tmp_path / "cell.html").write_text(f'<meta charset="utf-8">{output}', "utf-8")
        screen = open_page((tmp_path / "cell.html").as_uri())
        screen.page = screen.page.query_selector("iframe").content_frame()
        return screen

    return open_cell


def test_the_shown_app_comes_alive_with_the_settings_asked_for(open_cell):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", KERNEL], text=True, **pipes) as kernel:
        screen = open_cell(kernel.stdout.readline()).settle()
        expect(screen.page.locator("#field")).to_contain_text("N = 6")
        assert len(screen.field()) == 6
        screen.page.page.close()
        kernel.communicate("\n")
    assert kernel.returncode == 0


@pytest.mark.parametrize("plots", [2, 1], ids=["solution", "study"])
def test_a_plot_draws_offline_and_fits_its_frame(open_cell, plots):
    problem = sc.examples["wang-gan-1"]
    if plots == 2:
        result = sc.solve(problem, "rk", N=8)
    else:
        result = sc.convergence(problem, "effort", [2, 4], paths=2)
    frame = open_cell(dashboard.plot(result)._repr_mimebundle_()["text/html"]).page
    assert frame.wait_for_function(PLOTS_DRAWN).json_value() == plots
    assert 300 < frame.evaluate("document.body.scrollHeight") <= frame.evaluate("innerHeight")
