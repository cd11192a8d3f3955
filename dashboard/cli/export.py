"""`spde export`: a page that needs no server, precomputed or live."""

import argparse
import os
import sys
from pathlib import Path

from dashboard.cli import flags, output
from dashboard.cli.parsing import Parser
from dashboard.lessons import read_folder
from dashboard.settings import CONTROLS, Settings
from spdecore.support import check_writable, suffix_of

SLIDERS = ("N", "k", "decay")
_SUFFIXES = (".html", ".htm")
_LIVE_PAGE_ONLY = ("lesson", "step")


def add_arguments(parser: Parser) -> None:
    parser.add_argument(
        "page", metavar="FILE", help="The .html file to write or, with --live, a folder: site/."
    )
    parser.add_argument(
        "--live",
        action="store_true",
        help="Write the whole app, which then computes in the reader's browser.",
    )
    parser.add_argument(
        "--lessons", metavar="FOLDER", help="With --live, add the lessons in this folder."
    )
    for key in SLIDERS:
        parser.add_argument(
            f"--grid-{key}",
            nargs="+",
            metavar="NUMBER",
            help=f"The values of {key} that the slider offers. Each one is computed in advance.",
        )
    flags.add_settings(parser, [key for key in CONTROLS if key not in _LIVE_PAGE_ONLY])


def run(arguments: argparse.Namespace) -> None:
    if arguments.live:
        _export_live(arguments)
        return
    if arguments.lessons is not None:
        raise ValueError("Only a live page has lessons: add --live, or leave out --lessons.")
    if arguments.page.endswith(("/", os.sep)):
        raise ValueError(f"{arguments.page} is a folder: add --live, or name an .html file.")
    suffix_of(arguments.page, _SUFFIXES)
    settings = flags.read_settings(arguments)
    grid = {
        key: [_slider_value(settings, key, text) for text in texts]
        for key in SLIDERS
        if (texts := getattr(arguments, f"grid_{key}"))
    }
    check_writable(arguments.page)
    from dashboard.exports.standalone import export_page  # Bokeh takes a while to import

    with output.progress_bar("pictures") as progress:
        export_page(settings, arguments.page, grid=grid or None, progress=progress)
    output.announce(arguments.page)


def _export_live(arguments: argparse.Namespace) -> None:
    if key := next((key for key in SLIDERS if getattr(arguments, f"grid_{key}")), None):
        raise ValueError(f"A live page computes any value: leave out --grid-{key}, or --live.")
    target = Path(arguments.page)
    is_site = arguments.page.endswith(("/", os.sep)) or target.is_dir() or not target.suffix
    if not is_site:
        suffix_of(target, _SUFFIXES)
        check_writable(target)
    settings = flags.read_settings(arguments)
    lessons = None if arguments.lessons is None else _lessons(Path(arguments.lessons).expanduser())
    from dashboard.serverless import export, packing

    (export.export_site if is_site else export.export_file)(settings, target, lessons)
    output.announce(target / "index.html" if is_site else target)
    if packing.starts_slowly():
        print(packing.SLOW_START, file=sys.stderr)


def _lessons(folder: Path) -> Path:
    """A lesson that cannot be read is an error, since it could not be corrected in the page."""
    if not folder.is_dir():
        raise ValueError(f"--lessons is {folder}, which is not a folder: give one with .md files.")
    lessons, errors = read_folder(folder)
    if errors:
        raise ValueError(" ".join(errors))
    for lesson in lessons.values():
        for note in lesson.notes:
            print(f"Note: {note}", file=sys.stderr)
    return folder


def _slider_value(settings: Settings, key: str, text: str) -> float:
    try:
        return CONTROLS[key].kind.read(text, settings.dim)
    except ValueError as remedy:
        raise ValueError(f"--grid-{key} has {text!r}: {remedy}.") from None
