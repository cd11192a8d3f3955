"""How much processor time a picture has used, and how much each visitor has used recently."""

import time
import weakref
from dataclasses import dataclass
from typing import Any

from dashboard.conversation import TooSlow

ACTIVE_SECONDS = 15
"""A visitor counts as present for this long after asking for something."""


@dataclass
class TimeAllowance:
    """The seconds that the tasks of one picture or file may take together."""

    allowed: float
    spent: float = 0

    @property
    def is_spent(self) -> bool:
        return self.spent > self.allowed

    def refusal(self) -> TooSlow:
        return TooSlow(
            f"This was stopped after {self.allowed:g} s of computing, which is the limit. "
            "Lower N, M or the paths, or simplify the formulas."
        )


class Usage:
    """A leaky bucket for each visitor: it drains by `rate` seconds every second."""

    def __init__(self, rate: float) -> None:
        self._rate = rate
        self._empty_at: weakref.WeakKeyDictionary[Any, float] = weakref.WeakKeyDictionary()
        self._seen: weakref.WeakKeyDictionary[Any, float] = weakref.WeakKeyDictionary()

    def of(self, visitor: object) -> float:
        return max(0, self._empty_at.get(visitor, 0) - time.monotonic()) * self._rate

    def add(self, visitor: object, seconds: float) -> None:
        self._empty_at[visitor] = time.monotonic() + (self.of(visitor) + seconds) / self._rate

    def note_request(self, visitor: object) -> None:
        self._seen[visitor] = time.monotonic()

    def is_alone(self, visitor: object) -> bool:
        """Whether nobody else has asked for anything recently."""
        since = time.monotonic() - ACTIVE_SECONDS
        return all(other is visitor or seen < since for other, seen in self._seen.items())
