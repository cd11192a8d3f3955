"""An Explorer in a real JupyterLab, and in a Panel app of a user's own."""

import json
import os
import re
import socket
import subprocess
import sys
import time
from pathlib import Path
from urllib.parse import urlsplit

import nbformat
import pytest
from playwright.sync_api import expect

REPOSITORY = Path(__file__).parents[2]
FRAMES = "iframe[title^='A stochastic PDE']"
CELLS = [
    "import dashboard\nexplorer = dashboard.show(N=6, paths=2)\nexplorer",
    "print('now', explorer.N, explorer.solution.u[0, -1].tolist(), explorer.study.paths)",
    "explorer.N = 12",
]
OWN_APP = """
import panel as pn
import dashboard
import spdecore as sc

modes = pn.widgets.IntInput(value=6, css_classes=["modes"])
first = dashboard.Explorer(N=modes, paths=2)
second = dashboard.Explorer(sc.Problem(k=0.3, g="0.5", domain=(0, 4)), N=5, embed="field")
told = pn.pane.Str(pn.bind("k is {}".format, first.param.k))
pn.Column(modes, told, first, second).servable()
"""


@pytest.fixture
def lab(tmp_path):
    """JupyterLab's address, with settings and kernels that are this test's alone."""
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(cell) for cell in CELLS])
    notebook.metadata.kernelspec = {"name": "python3", "display_name": "Python 3"}
    nbformat.write(notebook, tmp_path / "class.ipynb")
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    options = {
        "ServerApp.ip": "127.0.0.1",
        "ServerApp.port": port,
        "ServerApp.base_url": "/user/ann/",  # as on JupyterHub
        "ServerApp.allow_root": True,
        "IdentityProvider.token": "lesson",
        "LabApp.expose_app_in_browser": True,
        "LabApp.news_url": "",
        "LabApp.check_for_updates_class": "jupyterlab.NeverCheckForUpdate",
        "LabApp.extension_manager": "readonly",
    }
    folders = ("JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR", "IPYTHONDIR")
    env = {name: str(tmp_path / f".{name}") for name in folders} | {"PYTHONPATH": str(REPOSITORY)}
    flags = [f"--{name}={value}" for name, value in options.items()]
    command = [sys.executable, "-m", "jupyterlab", "--no-browser", *flags]
    with subprocess.Popen(command, cwd=tmp_path, env=os.environ | env) as process:
        try:
            while not list(tmp_path.glob(".JUPYTER_RUNTIME_DIR/jpserver-*.json")):
                assert process.poll() is None, "JupyterLab ended at once"
                time.sleep(0.1)
            yield f"http://127.0.0.1:{port}/user/ann/doc/tree/class.ipynb?token=lesson"
        finally:
            process.terminate()


def framed(screen, index=0):
    """The `Screen` of an Explorer on a page, once its pictures are finished."""
    frame = screen.page.locator(FRAMES).nth(index)
    expect(frame.content_frame.locator("#field-caption")).to_contain_text("N = ")
    return type(screen)(frame.element_handle().content_frame()).settle()


def test_in_jupyterlab_it_needs_no_port_but_jupyters_and_follows_both_ways(lab, open_page):
    screen, denied = open_page("about:blank"), []
    page = screen.page

    def is_elsewhere(url):
        return urlsplit(url).netloc != urlsplit(lab).netloc

    def run(cell):
        page.evaluate(
            """async (index) => {
                const panel = jupyterapp.shell.currentWidget;
                await panel.sessionContext.ready;
                panel.content.activeCellIndex = index;
                await jupyterapp.commands.execute("notebook:run-cell");
            }""",
            cell,
        )

    page.context.route(is_elsewhere, lambda route: (denied.append(route.request), route.abort()))
    page.context.route_web_socket(is_elsewhere, denied.append)
    page.goto(lab)
    expect(page.locator(".jp-Notebook .jp-Cell")).to_have_count(len(CELLS))
    run(0)
    app = framed(screen)
    assert len(app.field()) == 6

    field = app.press("#N-slider", "ArrowRight").field()
    run(1)
    printed = page.get_by_text(re.compile(r"^now \d")).text_content()
    N, values, paths = re.fullmatch(r"now (\d+) (\[.*\]) (\d+)\s*", printed).groups()
    assert (N, paths) == ("8", "2")
    assert json.loads(values) == pytest.approx(field, abs=1e-4)

    run(2)
    expect(app.page.locator("#field-caption")).to_contain_text("N = 12")
    assert not denied


def test_two_in_a_users_own_layout_follow_its_widgets_and_not_each_other(
    start_server, open_page, tmp_path
):
    (tmp_path / "own.py").write_text(OWN_APP)
    command = ("panel", "serve", str(tmp_path / "own.py"), "--address", "127.0.0.1")
    with start_server(*command, route="own") as (_, url):
        screen = open_page(url, size=(1366, 1700))
        page, first, second = screen.page, framed(screen, 0), framed(screen, 1)
        assert (len(first.field()), len(second.field())) == (6, 5)
        assert second.drawn("curves", "points")["x"][-1] > 3

        first.type("k", "0.05").type("N", "7")
        expect(page.get_by_text("k is 0.05")).to_be_visible()
        page.fill(".modes input", "9")
        page.press(".modes input", "Enter")
        expect(first.page.locator("#field-caption")).to_contain_text("N = 9")
        expect(first.page.locator("#k")).to_have_value("0.05")
        expect(second.page.locator("#k")).to_have_value("0.3")
        assert len(second.field()) == 5
        assert len(first.click("#undo-any").field()) == 7  # the change from Python
        first.click("#undo-any").click("#undo-any")
        expect(page.get_by_text("k is 0.005")).to_be_visible()
        page.close()
