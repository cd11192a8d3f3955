"""Finds the lessons in our folder and in a lecturer's, and reads a file only when it has changed.

Visitors see the messages made here, so they name only the last part of a path.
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

_USUALLY_NOT_A_LESSON = re.compile(
    r"(readme|licen[cs]e|copying|changelog|contributing|code_of_conduct|authors|index|todo)\.", re.I
)
"""A file of such a name is skipped without an error, unless it does hold a lesson."""

Stamp = tuple[int, int] | None


@dataclass(frozen=True)
class _ListEntry:
    """What the list needs to know of one file. A README has neither a title nor an error."""

    stamp: Stamp
    title: str = ""
    error: str = ""


# Titles are cached for every file. Whole lessons hold their pictures, so only a few are cached.
_list_cache: dict[Path, _ListEntry] = {}
_lesson_cache: LRUCache[Path, tuple[list[Stamp], Lesson]] = LRUCache(maxsize=24)
_cache_lock = threading.Lock()  # so that simultaneous visitors cause one read of each file


def list_lessons() -> tuple[dict[str, str], list[str]]:
    """The lessons' titles by name, and what is wrong with each file that could not be read."""
    paths, errors = _choose(_folders())
    return {name: _list_entry(path).title for name, path in paths.items()}, errors


def find_lesson(name: str) -> tuple[Lesson | None, list[str]]:
    """One lesson, and what is wrong with the files of that name. No other file is read."""
    paths, errors = _choose(_folders(), only=name)
    return _read_all(paths, errors).get(name), errors


def find_lessons() -> tuple[dict[str, Lesson], list[str]]:
    """All the lessons by name, and what is wrong with each file that could not be read."""
    paths, errors = _choose(_folders())
    return _read_all(paths, errors), errors


def read_folder(folder: Path) -> tuple[dict[Path, Lesson], list[str]]:
    """The lessons of one folder by their files, and what is wrong with its other files."""
    paths, errors = _choose([folder])
    lessons = _read_all(paths, errors)
    return {paths[name]: lesson for name, lesson in lessons.items()}, errors


def _folders() -> list[Path]:
    if own := os.environ.get(FOLDER_SETTING):
        return [FOLDER, Path(own).expanduser()]
    return [FOLDER]


def _choose(folders: Iterable[Path], only: str | None = None) -> tuple[dict[str, Path], list[str]]:
    """The file of each lesson. One in a later folder replaces an earlier one of the same name."""
    chosen: dict[str, Path] = {}
    errors: list[str] = []
    for folder in folders:
        here: dict[str, Path] = {}
        for path in _files(folder, errors):
            name = lesson_name(path)
            if only is not None and name != only:
                continue
            listed = _list_entry(path)
            if listed.error:
                errors.append(listed.error)
            elif listed.title and name in here:
                reason = f"another lesson is called {name}. Rename one."
                errors.append(str(LessonError(path, 1, reason)))
            elif listed.title:
                here[name] = path
        chosen |= here
    return chosen, errors


def _files(folder: Path, errors: list[str]) -> list[Path]:
    try:
        paths = sorted(filter(_is_markdown, folder.iterdir()), key=_sort_key)
    except OSError as error:
        errors.append(
            f"The folder {folder.name} cannot be opened: {error.strerror}. "
            f"Correct --lessons or {FOLDER_SETTING}."
        )
        return []
    if all(
        _USUALLY_NOT_A_LESSON.match(path.name) and not _list_entry(path).title for path in paths
    ):
        errors.append(f"The folder {folder.name} has no lesson: their names must end in .md.")
    return paths


def _list_entry(path: Path) -> _ListEntry:
    stamp = _stamp(path)
    with _cache_lock:
        if path not in _list_cache or _list_cache[path].stamp != stamp:
            try:
                _list_cache[path] = _ListEntry(stamp, title=_read(path).title)
            except LessonError as error:
                is_lesson = not _USUALLY_NOT_A_LESSON.match(path.name)
                _list_cache[path] = _ListEntry(stamp, error=str(error) if is_lesson else "")
            except OSError as error:  # not cached, since a new permission changes no stamp
                return _ListEntry(stamp, error=_cannot_open(path, error))
        return _list_cache[path]


def _read_all(paths: dict[str, Path], errors: list[str]) -> dict[str, Lesson]:
    lessons = {}
    for name, path in paths.items():
        try:  # the file may have changed since it was listed
            with _cache_lock:
                lessons[name] = _read(path)
        except LessonError as error:
            errors.append(str(error))
        except OSError as error:
            errors.append(_cannot_open(path, error))
    return lessons


def _read(path: Path) -> Lesson:
    def picture_stamps(lesson: Lesson) -> list[Stamp]:
        return [_stamp(path.parent / name) for name in lesson.pictures]

    stamp = _stamp(path)
    if path in _lesson_cache:
        stamps, lesson = _lesson_cache[path]
        if stamps == [stamp, *picture_stamps(lesson)]:
            return lesson
    lesson = read_lesson(path)
    _lesson_cache[path] = [stamp, *picture_stamps(lesson)], lesson
    return lesson


def _cannot_open(path: Path, error: OSError) -> str:
    return f"{path.name} cannot be opened: {error.strerror}."


def _is_markdown(path: Path) -> bool:
    """Ignore the hidden files that macOS and editors leave beside a file."""
    return path.suffix.lower() == ".md" and not path.name.startswith((".", "~"))


def _sort_key(path: Path) -> tuple[float, str]:
    """2-name comes before 10-name."""
    number = re.match(r"\d+", path.name)
    return int(number[0]) if number else math.inf, path.name.lower()


def _stamp(path: Path) -> Stamp:
    """The file's modification time and size, or None if it cannot be read."""
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_mtime_ns, status.st_size
