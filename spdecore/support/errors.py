"""The ways in which a run ends early."""

from typing import Protocol


class BlowUp(ArithmeticError):
    """The solution stopped being finite at `time`, because of `term`."""

    def __init__(
        self, message: str, time: float, term: str, remedy: str = "", path: int = 0
    ) -> None:
        super().__init__(f"{message} {remedy}".rstrip(), time, term)  # all three, so it pickles
        self.time, self.term = time, term
        self.finding, self.remedy, self.path = message, remedy, path

    def advising(self, remedy: str) -> "BlowUp":
        """The same error with another remedy."""
        return BlowUp(self.finding, self.time, self.term, remedy, self.path)

    def __str__(self) -> str:
        return str(self.args[0])


class Stopped(Exception):
    """The caller asked for the work to end."""


class Stop(Protocol):
    """A request to stop, such as a `threading.Event`."""

    def is_set(self) -> bool: ...
