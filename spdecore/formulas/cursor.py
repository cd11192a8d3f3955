"""The parser's position in a formula's tokens."""

from collections.abc import Iterator
from contextlib import contextmanager

from spdecore.formulas.tokens import BRACKETS, FormulaError, Token

MAX_DEPTH = 16


class Cursor:
    def __init__(self, text: str, tokens: list[Token]) -> None:
        self.text, self.tokens = text, tokens
        self.index = self.depth = 0
        self.closing = ["end"]

    @property
    def next(self) -> Token:
        return self.tokens[self.index]

    def take(self, *kinds: str) -> Token | None:
        """Read the next token, if it is of one of these kinds."""
        if self.next.kind not in kinds:
            return None
        self.index += 1
        return self.tokens[self.index - 1]

    def at_factor(self) -> bool:
        """Whether the next token can start a factor."""
        if self.next.kind == "|":
            return self.closing[-1] != "|"
        return self.next.kind in ("number", "fraction", "name", *BRACKETS)

    def touches(self) -> bool:
        """Whether the next token follows the last one without a space."""
        return self.tokens[self.index - 1].stop == self.next.start

    def since(self, first: Token) -> str:
        """The text from this token to the last one that was read."""
        return self.text[first.start : self.tokens[self.index - 1].stop]

    @contextmanager
    def nested(self) -> Iterator[None]:
        self.depth += 1
        if self.depth > MAX_DEPTH:
            raise self.error(f"this is nested more than {MAX_DEPTH} deep. Simplify it.")
        yield
        self.depth -= 1

    @contextmanager
    def refusing(self, token: Token) -> Iterator[None]:
        """Turn a ValueError into a FormulaError at this token."""
        try:
            yield
        except ValueError as reason:
            raise self.error(str(reason), token) from None

    def error(self, reason: str, token: Token | None = None) -> FormulaError:
        return FormulaError(reason, self.text, (token or self.next).start)

    def ambiguous(self, first: Token, one: str, other: str) -> FormulaError:
        reason = f"{self.since(first)} could mean {one} or {other}. Write the one that you mean."
        return self.error(reason, first)
