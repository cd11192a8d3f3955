"""Reads one lesson file.

# Title
An introduction, and perhaps a `settings` block that every step starts from.

## A step
The question, then a `settings` block of `key = value` lines, then the explanation.

## A summary
The last part may have no settings.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from markdown_it.token import Token

from dashboard.lessons.blocks import (
    SHOW,
    Entries,
    address_of,
    card_of,
    is_settings,
    looks_like_settings,
    read_block,
)
from dashboard.lessons.pictures import Pictures
from dashboard.lessons.prose import Formulas, html, line_of, parse, title_text
from dashboard.lessons.source import MAX_BYTES, LessonError, Source, read_source
from dashboard.lessons.tex import Formula

__all__ = ["MAX_BYTES", "MAX_STEPS", "Lesson", "LessonError", "lesson_name", "read_lesson"]

MAX_STEPS = 99

_FENCES = "between a line ```settings and a line ```, at the left margin"


@dataclass(frozen=True)
class LessonStep:
    """`question` and `explanation` are HTML; `address` is the query that sets the controls."""

    title: str
    question: str
    address: str
    explanation: str
    card: str
    """The picture that shows the answer: "field", "plot" or "both". Empty for a summary."""
    is_card_chosen: bool
    """Whether the author named the card. If not, it is a guess."""


@dataclass(frozen=True)
class Lesson:
    name: str
    title: str
    introduction: str
    address: str
    steps: tuple[LessonStep, ...]
    notes: tuple[str, ...]
    """For the author: the lines that may not be shown as they were meant."""
    pictures: dict[str, bool]
    """The files that it asks for, from its own folder, and whether each is shown."""
    file: str = field(compare=False)
    formulas: tuple[Formula, ...] = field(compare=False)
    """With their lines, so that the page can note one that it cannot typeset."""
    macros: tuple[str, ...]
    """The TeX definitions in its formulas, in order."""


def lesson_name(path: Path) -> str:
    """The file's name, without a leading number that only sets the order."""
    return re.sub(r"^\d+[-_ ]+", "", path.stem).strip() or path.stem


def read_lesson(path: Path) -> Lesson:
    source, pictures, formulas = read_source(path), Pictures(path.parent), Formulas()
    title, tokens = _title(source, parse(source, pictures, formulas))
    opening, *parts = _parts(source, tokens)
    base: Entries = {}
    for block in filter(is_settings, opening):
        base = read_block(source, block, base)
    address = address_of(source, base)
    if not base:
        for token in filter(looks_like_settings, opening):
            source.note(line_of(token), f"this sets nothing. Put settings {_FENCES}.")

    *earlier, last = parts
    steps = [_step(source, part, base) for part in earlier]
    if steps and not any(is_settings(token) or looks_like_settings(token) for token in last[3:]):
        steps.append(
            LessonStep(title_text(last[1]), html(last[3:]), steps[-1].address, "", "", False)
        )
    else:
        steps.append(_step(source, last, base))
    return Lesson(
        name=lesson_name(path),
        title=title,
        introduction=html([token for token in opening if not is_settings(token)]),
        address=address,
        steps=tuple(steps),
        notes=tuple(source.notes),
        pictures=pictures.is_shown,
        file=path.name,
        formulas=tuple(formulas.found),
        macros=tuple(formulas.macros),
    )


def _title(source: Source, tokens: list[Token]) -> tuple[str, list[Token]]:
    """The title, and what follows it."""
    if tokens and tokens[0].tag == "h1" and tokens[1].content:
        return title_text(tokens[1]), tokens[3:]
    if source.title:
        return source.title, tokens
    line = line_of(tokens[0]) if tokens else 1
    raise LessonError(source.path, line, "a lesson begins with its title. Write '# Title' first.")


def _parts(source: Source, tokens: list[Token]) -> list[list[Token]]:
    """The introduction, and each step from its heading on."""
    starts = [
        i for i, t in enumerate(tokens) if (t.type, t.tag, t.level) == ("heading_open", "h2", 0)
    ]
    if not starts:
        reason = "the lesson has no step. Begin each one with '## Its title'."
        raise LessonError(source.path, 1, reason)
    if len(starts) > MAX_STEPS:
        reason = f"a lesson may have {MAX_STEPS} steps. Split it."
        raise LessonError(source.path, line_of(tokens[starts[MAX_STEPS]]), reason)
    return [tokens[a:b] for a, b in zip([0, *starts], [*starts, len(tokens)], strict=True)]


def _step(source: Source, tokens: Sequence[Token], base: Entries) -> LessonStep:
    blocks = [i for i, token in enumerate(tokens) if is_settings(token)]
    if not blocks:
        reason = f"this step has no settings. Put them {_FENCES}."
        raise LessonError(source.path, line_of(tokens[0]), reason)
    at, *others = blocks
    entries = read_block(source, tokens[at], base)
    address = address_of(source, entries)
    if others:
        reason = "this step has its settings already. Begin a new one with '## Its title'."
        raise LessonError(source.path, line_of(tokens[others[0]]), reason)
    return LessonStep(
        title=title_text(tokens[1]),
        question=html(tokens[3:at]),
        address=address,
        explanation=html(tokens[at + 1 :]),
        card=card_of(source, entries),
        is_card_chosen=SHOW in entries,
    )
