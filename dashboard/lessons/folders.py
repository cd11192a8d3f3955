"""Finds the lessons in our folder and in a lecturer's, and reads a file only when it has changed.

Visitors see the messages made here, so these name no more of a path than its last part.
"""

import math
import os
import re
import threading
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from cachetools import LRUCache

from dashboard.lessons.reader import Lesson, LessonError, lesson_name, read_lesson

FOLDER = Path(__file__).parent
FOLDER_SETTING = "SPDE_LESSONS"

_ABOUT_THE_FOLDER = re.compile(
    r"(readme|licen[cs]e|copying|changelog|contributing|code_of_conduct|authors|index|todo)\.", re.I
)
"""A file of such a name is passed over in silence, unless it does hold a lesson."""

Stamp = tuple[int, int] | None


@dataclass(frozen=True)
class _Listed:
    """What the list needs to know of one file. A README has neither a title nor a trouble."""

    stamp: Stamp
    title: str = ""
    trouble: str = ""


# Titles are kept for every file. Whole lessons hold their pictures, so only a few are kept.
_listed: dict[Path, _Listed] = {}
_whole: LRUCache[Path, tuple[list[Stamp], Lesson]] = LRUCache(maxsize=24)
_reading = threading.Lock()  # a class that arrives at once has each file read once


def list_lessons() -> tuple[dict[str, str], list[str]]:
    """The lessons' titles by name, and what is wrong with each file that could not be read."""
    paths, troubles = _choose(_folders())
    return {name: _look_at(path).title for name, path in paths.items()}, troubles


def find_lesson(name: str) -> tuple[Lesson | None, list[str]]:
    """One lesson, and what is wrong with the files of that name. No other file is read."""
    paths, troubles = _choose(_folders(), only=name)
    return _read_all(paths, troubles).get(name), troubles


def find_lessons() -> tuple[dict[str, Lesson], list[str]]:
    """All the lessons by name, and what is wrong with each file that could not be read."""
    paths, troubles = _choose(_folders())
    return _read_all(paths, troubles), troubles


def read_folder(folder: Path) -> tuple[dict[Path, Lesson], list[str]]:
    """The lessons of one folder by their files, and what is wrong with its other files."""
    paths, troubles = _choose([folder])
    lessons = _read_all(paths, troubles)
    return {paths[name]: lesson for name, lesson in lessons.items()}, troubles


def _folders() -> list[Path]:
    if own := os.environ.get(FOLDER_SETTING):
        return [FOLDER, Path(own).expanduser()]
    return [FOLDER]


def _choose(folders: Iterable[Path], only: str | None = None) -> tuple[dict[str, Path], list[str]]:
    """The file of each lesson. One in a later folder replaces an earlier one of the same name."""
    chosen: dict[str, Path] = {}
    troubles: list[str] = []
    for folder in folders:
        here: dict[str, Path] = {}
        for path in _files(folder, troubles):
            name = lesson_name(path)
            if only is not None and name != only:
                continue
            listed = _look_at(path)
            if listed.trouble:
                troubles.append(listed.trouble)
            elif listed.title and name in here:
                reason = f"another lesson is called {name}. Rename one."
                troubles.append(str(LessonError(path, 1, reason)))
            elif listed.title:
                here[name] = path
        chosen |= here
    return chosen, troubles


def _files(folder: Path, troubles: list[str]) -> list[Path]:
    try:
        paths = sorted(filter(_is_markdown, folder.iterdir()), key=_place)
    except OSError as error:
        troubles.append(
            f"The folder {folder.name} cannot be opened: {error.strerror}. "
            f"Correct --lessons or {FOLDER_SETTING}."
        )
        return []
    if all(_ABOUT_THE_FOLDER.match(path.name) and not _look_at(path).title for path in paths):
        troubles.append(f"The folder {folder.name} has no lesson: their names must end in .md.")
    return paths


def _look_at(path: Path) -> _Listed:
    stamp = _stamp(path)
    with _reading:
        if path not in _listed or _listed[path].stamp != stamp:
            try:
                _listed[path] = _Listed(stamp, title=_read(path).title)
            except LessonError as error:
                is_meant = not _ABOUT_THE_FOLDER.match(path.name)
                _listed[path] = _Listed(stamp, trouble=str(error) if is_meant else "")
            except OSError as error:  # not kept, since a new permission changes no stamp
                return _Listed(stamp, trouble=_cannot_open(path, error))
        return _listed[path]


def _read_all(paths: dict[str, Path], troubles: list[str]) -> dict[str, Lesson]:
    lessons = {}
    for name, path in paths.items():
        try:  # the file may have changed since it was listed
            with _reading:
                lessons[name] = _read(path)
        except LessonError as error:
            troubles.append(str(error))
        except OSError as error:
            troubles.append(_cannot_open(path, error))
    return lessons


def _read(path: Path) -> Lesson:
    def picture_stamps(lesson: Lesson) -> list[Stamp]:
        return [_stamp(path.parent / name) for name in lesson.pictures]

    stamp = _stamp(path)
    if path in _whole:
        stamps, lesson = _whole[path]
        if stamps == [stamp, *picture_stamps(lesson)]:
            return lesson
    lesson = read_lesson(path)
    _whole[path] = [stamp, *picture_stamps(lesson)], lesson
    return lesson


def _cannot_open(path: Path, error: OSError) -> str:
    return f"{path.name} cannot be opened: {error.strerror}."


def _is_markdown(path: Path) -> bool:
    """Not the hidden companions that macOS and editors leave beside a file."""
    return path.suffix.lower() == ".md" and not path.name.startswith((".", "~"))


def _place(path: Path) -> tuple[float, str]:
    """2-name comes before 10-name."""
    number = re.match(r"\d+", path.name)
    return int(number[0]) if number else math.inf, path.name.lower()


def _stamp(path: Path) -> Stamp:
    """It changes whenever the file does."""
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_mtime_ns, status.st_size
