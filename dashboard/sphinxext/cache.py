"""Caches the figures of a build, under file names that change with the settings and the code."""

import hashlib
from functools import cache
from importlib.resources import files
from pathlib import Path

import bokeh

from dashboard.exports.page_grid import Grid
from dashboard.exports.page_table import Plan, outcome
from dashboard.exports.standalone import BOKEH_COPIES, export_page
from dashboard.exports.stills import picture_bytes, require
from dashboard.page.messages import key_of
from dashboard.serverless import packing
from dashboard.serverless.export import live_page
from dashboard.settings import Settings
from dashboard.views.field import Movie
from spdecore.support import replacing


@cache
def code_version() -> str:
    """A digest of all that a figure is made with, so that an editable install is noticed too."""
    digest = hashlib.sha256(bokeh.__version__.encode())
    for package in ("spdecore", "dashboard"):
        for file in sorted(Path(str(files(package))).rglob("*")):
            if file.suffix in (".py", ".js", ".css", ".html"):
                digest.update(file.read_bytes())
    return digest.hexdigest()


def cached_page(folder: Path, settings: Settings, grid: Grid) -> Path:
    """The exported page, which looks for Bokeh in its own folder."""
    path = _cache_path(folder, (settings, sorted(grid.items())), ".html")
    if not path.exists():
        export_page(settings, path, grid, bokeh_urls=list(BOKEH_COPIES))
    return path


def cached_live_page(folder: Path, settings: Settings) -> Path:
    """The live figure, which looks for Bokeh and the runtime in its own folder."""
    path = _cache_path(folder, (settings, packing.names(packing.parts())), ".html")
    if not path.exists():
        with replacing(path) as draft:
            draft.write_text(live_page(settings, "", is_figure=True), "utf-8")
    return path


def cached_still(folder: Path, plan: Plan) -> tuple[Path | None, str]:
    """A picture and its description or, where the solution blows up, just the explanation."""
    picture, description = (_cache_path(folder, plan, suffix) for suffix in (".png", ".txt"))
    if not description.exists():
        require()
        view = outcome(plan)
        if isinstance(view, str):
            text = view
        else:
            picture.write_bytes(picture_bytes(view, "png"))
            text = f"One path: {view.caption}" if isinstance(view, Movie) else view.sentence
        with replacing(description) as draft:  # written last, so the picture is complete
            draft.write_text(text, "utf-8")
    return picture if picture.exists() else None, description.read_text("utf-8")


def _cache_path(folder: Path, contents: object, suffix: str) -> Path:
    folder.mkdir(parents=True, exist_ok=True)
    return folder / f"spde-{key_of((code_version(), contents))}{suffix}"
