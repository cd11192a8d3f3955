"""Lessons: the Markdown files in this folder, and in a lecturer's own. See docs/teaching.md."""

import os
from functools import lru_cache
from pathlib import Path

from dashboard.lessons.reader import Lesson, LessonError, read_lesson

FOLDER_SETTING = "SPDE_LESSONS"

__all__ = ["FOLDER_SETTING", "Lesson", "find_lessons"]


def find_lessons() -> tuple[dict[str, Lesson], list[str]]:
    """The lessons by name, and what is wrong with each file that could not be read.

    A file is read again when it changes, so a lecturer needs no restart. One of theirs replaces
    ours of the same name.
    """
    lessons, troubles = {}, []
    own = os.environ.get(FOLDER_SETTING)
    for folder in [Path(__file__).parent, *([Path(own)] if own else [])]:
        if not folder.is_dir():
            troubles.append(f"{folder.name} is not a folder: correct {FOLDER_SETTING}.")
        for path in sorted(folder.glob("*.[mM][dD]")):
            try:
                lesson = _read(path, path.stat().st_mtime_ns)
                lessons[lesson.name] = lesson
            except LessonError as error:
                troubles.append(str(error))
            except OSError as error:
                troubles.append(f"{path.name} cannot be opened: {error.strerror}.")
    return lessons, troubles


@lru_cache(maxsize=256)
def _read(path: Path, modified: int) -> Lesson:
    return read_lesson(path)
