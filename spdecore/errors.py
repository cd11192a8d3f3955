"""The ways in which a run ends early."""

from typing import Protocol


class BlowUp(ArithmeticError):
    """The solution stopped being finite at `time`, because of `term`."""

    def __init__(self, message: str, time: float, term: str) -> None:
        super().__init__(message, time, term)  # all three, so that it pickles
        self.time = time
        self.term = term

    def __str__(self) -> str:
        return str(self.args[0])


class Stopped(Exception):
    """The caller asked for the work to end."""


class Stop(Protocol):
    """A request to stop, such as a `threading.Event`."""

    def is_set(self) -> bool: ...
