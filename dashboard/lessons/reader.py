"""Reads one lesson file.

# Title
An introduction, and perhaps a `settings` block that every step starts from.

## A step
The question, then a `settings` block of `key = value` lines, then the explanation.
"""

import codecs
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from markdown_it import MarkdownIt
from markdown_it.token import Token
from mdit_py_plugins.dollarmath import dollarmath_plugin

from dashboard.address import write_query
from dashboard.settings import Settings

MAX_BYTES = 200_000
MAX_STEPS = 99

# HTML in a lesson stays text, and pictures are left out: they would need the network.
_MARKDOWN = MarkdownIt("commonmark", {"html": False}).enable("table").disable("image")
_MARKDOWN.use(dollarmath_plugin, allow_labels=False, allow_space=False, allow_digits=False)


class LessonError(ValueError):
    def __init__(self, path: Path, line: int, reason: str) -> None:
        super().__init__(f"{path.name}, line {line}: {reason}")


@dataclass(frozen=True)
class Step:
    """`question` and `explanation` are HTML; `address` is the query that sets the controls."""

    title: str
    question: str
    address: str
    explanation: str


@dataclass(frozen=True)
class Lesson:
    name: str
    title: str
    introduction: str
    address: str
    steps: tuple[Step, ...]


def read_lesson(path: Path) -> Lesson:
    """The lesson's name is its file's, less a leading number that only sets the order."""
    # A no-break space looks like the space that a heading needs after its #.
    tokens = _MARKDOWN.parse(re.sub(r"(?m)^(#+)\xa0", r"\1 ", _decode(path)))
    if not tokens or tokens[0].tag != "h1" or not tokens[1].content:
        line = _line(tokens[0]) if tokens else 1
        raise LessonError(path, line, "a lesson begins with its title. Write '# Title' first.")
    starts = [
        i for i, t in enumerate(tokens) if (t.type, t.tag, t.level) == ("heading_open", "h2", 0)
    ]
    if not starts:
        raise LessonError(path, 1, "the lesson has no step. Begin each one with '## Its title'.")
    if len(starts) > MAX_STEPS:
        reason = f"a lesson may have {MAX_STEPS} steps. Split it."
        raise LessonError(path, _line(tokens[starts[MAX_STEPS]]), reason)

    opening = tokens[3 : starts[0]]
    base: dict[str, tuple[str, int]] = {}
    for block in filter(_is_settings, opening):
        base |= _entries(path, block)
    address = _address(path, base)
    steps = [
        _step(path, tokens[start:stop], base)
        for start, stop in zip(starts, [*starts[1:], len(tokens)], strict=True)
    ]
    introduction = _html([token for token in opening if not _is_settings(token)])
    name = re.sub(r"^\d+[-_ ]+", "", path.stem).strip() or path.stem
    return Lesson(name, tokens[1].content, introduction, address, tuple(steps))


def _step(path: Path, tokens: Sequence[Token], base: dict[str, tuple[str, int]]) -> Step:
    blocks = [i for i, token in enumerate(tokens) if _is_settings(token)]
    if not blocks:
        reason = "this step has no settings. Put them between a line ```settings and a line ```."
        raise LessonError(path, _line(tokens[0]), reason)
    at, *others = blocks
    address = _address(path, base | _entries(path, tokens[at]))
    if others:
        reason = "this step has its settings already. Begin a new one with '## Its title'."
        raise LessonError(path, _line(tokens[others[0]]), reason)
    return Step(tokens[1].content, _html(tokens[3:at]), address, _html(tokens[at + 1 :]))


def _entries(path: Path, block: Token) -> dict[str, tuple[str, int]]:
    """Each key's text, and its line."""
    entries: dict[str, tuple[str, int]] = {}
    for line, text in enumerate(block.content.split("\n"), _line(block) + 1):
        if match := re.fullmatch(r"\s*(\w+)\s*[=:](.*)", text):
            if match[1] in entries:
                raise LessonError(path, line, f"{match[1]} is set twice in this block. Keep one.")
            entries[match[1]] = match[2].strip(), line
        elif text.strip():
            raise LessonError(
                path, line, "write a setting as key = value, or close the block: ```."
            )
    return entries


def _address(path: Path, entries: dict[str, tuple[str, int]]) -> str:
    settings, complaints = Settings.of().changed({key: text for key, (text, _) in entries.items()})
    for complaint in complaints:
        raise LessonError(path, entries[complaint.key][1], complaint.message)
    return write_query(settings)


def _decode(path: Path) -> str:
    """UTF-8, or UTF-16 as Windows saves it."""
    with path.open("rb") as file:
        data = file.read(MAX_BYTES + 1)
    if len(data) > MAX_BYTES:
        raise LessonError(path, 1, f"a lesson may have {MAX_BYTES:,} bytes. Split it.")
    encoding = "utf-8-sig"
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encoding = "utf-32"
    elif data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    elif b"\0" in data[:2]:
        encoding = "utf-16-le" if data[0] else "utf-16-be"
    try:
        return data.decode(encoding)
    except UnicodeDecodeError as error:
        line = error.object[: error.start].decode(encoding, "replace").count("\n") + 1
        raise LessonError(path, line, "this is not Unicode text. Save the file as UTF-8.") from None


def _is_settings(token: Token) -> bool:
    return token.type == "fence" and token.level == 0 and token.info.strip().lower() == "settings"


def _line(token: Token) -> int:
    return token.map[0] + 1 if token.map else 1


def _html(tokens: Sequence[Token]) -> str:
    return str(_MARKDOWN.renderer.render(tokens, _MARKDOWN.options, {}))
