"""The live page in Chromium, beside the served one: python tests/benchmarks/browser.py

It needs the runtime of `spde export --live`. `--agreement` compares fields with Python's instead.
"""

import os
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path
from statistics import median

import numpy as np
from playwright.sync_api import sync_playwright
from timing import table, withholding

import spdecore as sc
from dashboard.address import read_query
from dashboard.plans import field_plan
from dashboard.settings import GALLERY
from spdecore.schemes import SCHEMES

ROUNDS = 5
TIMED = """async ([changes, channel]) => {
    const client = await import("spde/client");
    const began = performance.now();
    client.change(changes);
    const card = document.getElementById(channel);
    while (card.getAttribute("aria-busy") === "true") await new Promise((go) => setTimeout(go, 5));
    return (performance.now() - began) / 1000;
}"""
AT_REST = "import('spde/client').then((client) => (window.client = client)), window.client?.state && !client.isWaiting()"  # noqa: E501
FIELD = """async (query) => {
    const client = await import("spde/client");
    client.open(query);
    while (client.isWaiting()) await new Promise((go) => setTimeout(go, 5));
    return client.ask("download", { channel: "field", format: "npz" }).then(({ data }) => [...atob(data)].map((c) => c.charCodeAt(0)), ({ message }) => message);
}"""  # noqa: E501


@contextmanager
def served():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    command = ["panel", "serve", "dashboard", "--address", "127.0.0.1", "--port", str(port)]
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    server = subprocess.Popen(
        [sys.executable, "-m", *command], cwd=Path(__file__).parents[2], **quiet
    )
    try:
        while server.poll() is None:
            with socket.socket() as probe:
                if probe.connect_ex(("127.0.0.1", port)) == 0:
                    break
            time.sleep(0.2)
        yield f"http://localhost:{port}/dashboard"
    finally:
        server.terminate()
        server.wait()


def opened(browser, address):
    """In a fresh profile. The animation rests, since its drawing would take a core."""
    page = browser.new_page(viewport={"width": 1366, "height": 768}, reduced_motion="reduce")
    page.set_default_timeout(300_000)
    page.goto(address, wait_until="commit")
    return page


def moments(page):
    """Seconds from opening to the precomputed picture, and to the first computed field."""
    times = []
    for sign in ("#equation svg", "html[data-computed]"):
        page.wait_for_selector(sign, state="attached")
        times.append(page.evaluate("performance.now() / 1000"))
    return times


def timed(page, changes, channel):
    page.wait_for_function(AT_REST, polling=50)
    return page.evaluate(TIMED, [changes, channel])


def speeds(browser, address):
    starts = []
    for _ in range(3):
        page = opened(browser, address)
        starts.append(moments(page))
        page.close()
    with served() as url:
        live, server = opened(browser, address), opened(browser, url)
        moments(live)
        for page in (live, server):
            timed(page, {"N": "64"}, "plot")
            page.wait_for_function(AT_REST, polling=50)
        moves = [{"k": f"0.005{i + 1}"} for i in range(ROUNDS)]
        studies = [[timed(page, move, "plot") for page in (live, server)] for move in moves]
        server.close()
    slider = [timed(live, {"k": f"0.006{i + 1}"}, "field") for i in range(ROUNDS)]
    typed = [timed(live, {"g": f"cos(u)/(2 + u^{i + 2})"}, "field") for i in range(ROUNDS)]
    live.close()
    (picture, start), (here, there) = (np.median(each, axis=0) for each in (starts, studies))
    rows = [
        ["From opening the file to its picture", picture],
        ["From opening the file to the first computed field", start],
        ["A moved slider, to the field at N = 64", median(slider)],
        ["A typed formula, to the field at N = 64", median(typed)],
        ["The live study", here],
        ["The same on the served page", there],
        ["The one over the other", here / there],
    ]
    table(["Medians", "Seconds"], rows)


def agreement(browser, address, file):
    page = opened(browser, address)
    moments(page)
    queries = [f"example={name}" for name, entry in GALLERY.items() if not entry.chaotic]
    rows = []
    for query in [*queries, *(f"scheme={name}" for name in SCHEMES)]:
        answer = page.evaluate(FIELD, f"{query}&embed=field")
        if not isinstance(answer, str):
            file.write_bytes(bytes(answer))
            expected = field_plan(read_query(query)[0]).solutions()[0]
            answer = float(abs(sc.load(file).u - expected.u).max())
        rows.append([query, answer])
    table(["Field", "Largest difference from Python"], rows)


if __name__ == "__main__":
    found = shutil.which("chromium-headless-shell") or shutil.which("chromium")
    program = os.environ.get("SPDECORE_CHROMIUM") or found
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright, withholding():
        file = Path(folder, "page.html")
        subprocess.run([sys.executable, "-m", "dashboard", "export", file, "--live"], check=True)
        print(f"The file takes {file.stat().st_size / 1e6:.1f} MB.\n")
        flags = ["--disable-background-networking", "--disable-component-update"]
        browser = playwright.chromium.launch(executable_path=program, args=flags)
        if "--agreement" in sys.argv:
            agreement(browser, file.as_uri(), Path(folder, "field.npz"))
        else:
            speeds(browser, file.as_uri())
