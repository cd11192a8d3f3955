"""A visitor gets a list and then one lesson, and an unchanged file is not read again."""

import asyncio
import json
from types import SimpleNamespace

import pytest

from dashboard.conversation.services import SERVICES
from dashboard.lessons import FOLDER_SETTING, find_lesson, folders, list_lessons

TEXT = "# Mine\n\n![A sketch](a.png)\n\n## Step\n\nWhy?\n\n```settings\n```\n\nSo.\n"
PICTURE = b"\x89PNG\r\n" + bytes(30_000)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv(FOLDER_SETTING, str(tmp_path))
    (tmp_path / "a.png").write_bytes(PICTURE)
    for name in ("one", "two"):
        (tmp_path / f"{name}.md").write_text(TEXT)
    return tmp_path


@pytest.fixture
def reads(folder, monkeypatch):
    """The names of the lecturer's files, as they are read."""
    names, read_lesson = [], folders.read_lesson

    def counted(path):
        if path.parent == folder:
            names.append(path.stem)
        return read_lesson(path)

    monkeypatch.setattr(folders, "read_lesson", counted)
    return names


def ask(service, **details):
    visitor = SimpleNamespace(pool=SimpleNamespace(in_thread=asyncio.to_thread))
    return asyncio.run(SERVICES[service](visitor, details))


def test_the_list_holds_no_picture_and_a_lesson_only_its_own(folder):
    listed = ask("lessons")
    assert json.loads(listed)["titles"]["two"] == "Mine"
    assert len(listed) < 5000
    assert 1 < len(ask("lesson", name="two")) / len(PICTURE) < 2
    assert json.loads(ask("lesson", name="../two"))["lesson"] is None


def test_a_link_to_one_lesson_reads_no_other(reads):
    assert find_lesson("two")[0].title == "Mine"
    assert reads == ["two"]


@pytest.mark.slow
def test_however_many_files_there_are_only_a_changed_one_is_read_again(folder, reads):
    for number in range(300):
        (folder / f"lesson{number}.md").write_text(TEXT if number % 2 else "No title")
    first = list_lessons()
    assert len(reads) == 302
    assert list_lessons() == first
    (folder / "one.md").write_text(TEXT.replace("Mine", "Edited"))
    assert list_lessons()[0]["one"] == "Edited"
    assert reads[302:] == ["one"]


def test_a_readme_is_passed_over_unless_it_is_a_lesson(folder):
    (folder / "README.md").write_text("# Our course\n\n## Use\n\nServe this folder.")
    (folder / "index-sets.md").write_text("No title")
    titles, (trouble,) = list_lessons()
    assert "README" not in titles
    assert trouble.startswith("index-sets.md")
    (folder / "README.md").write_text(TEXT)
    assert list_lessons()[0]["README"] == "Mine"
