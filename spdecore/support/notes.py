"""A diagnostic about a result: a string for its readers, with fields for the code."""

from collections.abc import Iterable
from enum import IntEnum
from typing import Any, Self


class Gravity(IntEnum):
    """How much a note matters."""

    REMARK = 1
    """The numbers are right, but there is something to know about them."""
    INACCURATE = 2
    """The numbers may be far off. More modes, steps or paths would mend that."""
    WRONG = 3
    """The numbers do not describe the equation as it was written."""
    NO_SOLUTION = 4
    """The equation has no solution for any numbers to describe."""


class Note(str):
    """A finding and its remedy. As a string it is the sentence, and then the remedy.

    Code that depends on a note tests its `kind`, never its text. Each package lists its kinds in a
    `StrEnum`. A note that was saved as text, or pickled by an early release, is a plain string.

    Args:
        kind: what the note is about.
        gravity: how much it matters.
        sentence: what was found.
        remedy: what the user can do about it, if anything.
        M: the number of steps that the remedy names, if it names one.
        N: the same for the number of modes.

    >>> note = Note("stiff", Gravity.INACCURATE, "The steps are too long.", "Try M = 64.", M=64)
    >>> note, note.M
    ('The steps are too long. Try M = 64.', 64)
    """

    kind: str
    gravity: Gravity
    sentence: str
    remedy: str
    M: int | None
    N: int | None

    def __new__(
        cls,
        kind: str,
        gravity: Gravity,
        sentence: str,
        remedy: str = "",
        M: int | None = None,
        N: int | None = None,
    ) -> Self:
        note = super().__new__(cls, f"{sentence} {remedy}".strip())
        vars(note).update(
            kind=kind, gravity=Gravity(gravity), sentence=sentence, remedy=remedy, M=M, N=N
        )
        return note

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError(f"A note cannot be changed: make a new one with another {name}.")

    def __reduce__(self) -> tuple[Any, ...]:
        # Plain values, so that a stored pickle does not depend on where the kinds are listed.
        fields = (str(self.kind), int(self.gravity), self.sentence, self.remedy, self.M, self.N)
        return Note, fields


def gravest_first(notes: Iterable[Note | None]) -> tuple[Note, ...]:
    """The notes without `None` or repeats. Those of equal gravity keep their order."""
    distinct = dict.fromkeys(note for note in notes if note)
    return tuple(sorted(distinct, key=lambda note: -note.gravity))
