"""Writes the live page: as one file, or with its scripts beside it for a site."""

import asyncio
import base64
import json
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import jinja2

from dashboard.address import write_query
from dashboard.conversation import DOWNLOADS, Session
from dashboard.exports.page_packing import zipped
from dashboard.exports.standalone import BOKEH_COPIES
from dashboard.lessons import read_folder
from dashboard.page.html import live_template
from dashboard.serverless import packing
from dashboard.serverless.pool import BrowserPool
from dashboard.serverless.worker import warm_up
from dashboard.settings import Settings
from spdecore.support import replacing

MOST_BYTES = 20_000_000
"""Of one file, apart from a lecturer's lessons and their pictures."""
SCRIPTS = "spde"
"""The folder of a site's scripts, beside its index.html."""

_JINJA = jinja2.Environment(autoescape=True)


def export_file(settings: Settings, path: Path, lessons: Path | None = None) -> None:
    with replacing(path) as draft:
        page = live_page(settings, lessons=lessons).encode()
        size = len(page) - sum(map(len, _lesson_files(lessons).values()))
        if size > MOST_BYTES:
            raise ValueError(
                f"The page would take {size / 1e6:.1f} MB, and one file may take "
                f"{MOST_BYTES / 1e6:g}. Export to a folder, or open it on a smaller field."
            )
        draft.write_bytes(page)


def export_site(settings: Settings, folder: Path, lessons: Path | None = None) -> None:
    """The page is written last, so a site that is in use never lacks a script."""
    page = live_page(settings, scripts=f"{SCRIPTS}/", lessons=lessons)
    write_scripts(folder / SCRIPTS)
    with replacing(folder / "index.html") as draft:
        draft.write_text(page, "utf-8")


def write_scripts(folder: Path) -> None:
    """All that live pages have in common."""
    files = {name: file.read_bytes() for name, file in BOKEH_COPIES.items()}
    files |= {f"{p.name}.js": p.script.encode() for part in packing.parts() for p in part}
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise ValueError(f"{folder} cannot be made ({error.strerror}): choose another.") from None
    for name, contents in files.items():
        with replacing(folder / name) as draft:
            draft.write_bytes(contents)


def live_page(
    settings: Settings,
    scripts: str | None = None,
    lessons: Path | None = None,
    is_figure: bool = False,
) -> str:
    """The page holds everything, unless `scripts` is the relative URL of `write_scripts`' folder.

    A figure has few controls, and starts Python only once its reader touches it.
    """
    parts, is_whole = packing.parts(), scripts is None
    contents = {
        "opening": zipped(json.dumps(_opening(settings)).encode()),
        "bokeh": [zipped(file.read_bytes()) for file in BOKEH_COPIES.values() if is_whole],
        "kernel": Path(__file__).with_name("kernel.js").read_text("utf-8"),
        "worker": Path(__file__).with_name("worker.js").read_text("utf-8"),
        "parts": packing.names(parts),
        "scripts": scripts,
        "lessons": _lesson_files(lessons),
        "isFigure": is_figure,
    }
    template = "figure.html" if is_figure else "serverless.html"
    return _JINJA.from_string(live_template(DOWNLOADS, template)).render(
        contents=contents,
        bokeh_urls=[] if is_whole else [f"{scripts}{name}" for name in BOKEH_COPIES],
        pieces=[piece for part in parts for piece in part if is_whole],
    )


def _lesson_files(folder: Path | None) -> dict[str, str]:
    """The lessons and the pictures that they show, in base 64. Nothing else leaves the folder."""
    if folder is None:
        return {}
    names = []
    for path, lesson in read_folder(folder)[0].items():
        names += [path.name, *(name for name, is_shown in lesson.pictures.items() if is_shown)]
    return {name: base64.b64encode((folder / name).read_bytes()).decode() for name in names}


def _opening(settings: Settings) -> dict[str, Any]:
    """Where an event loop is running already, as in a notebook, ours needs another thread."""
    try:
        asyncio.get_running_loop()
    except RuntimeError:
        pass
    else:
        with ThreadPoolExecutor(1) as thread:
            return thread.submit(_opening, settings).result()
    return asyncio.run(_final_messages(settings))


async def _final_messages(settings: Settings) -> dict[str, Any]:
    """The last message on each channel, once a session with these settings has finished."""
    warm_up()
    last: dict[str, Any] = {}
    has_message = asyncio.Event()

    def on_message(message: dict[str, Any]) -> None:
        last[message["channel"]] = message
        has_message.set()

    session = Session(BrowserPool(), on_message, lambda: True)
    session.receive({"id": 0, "address": write_query(settings)})
    channels = session.channels.values()
    while "page" not in last or any(c.key and c.state in ("", "working") for c in channels):
        await has_message.wait()
        has_message.clear()
    return last
