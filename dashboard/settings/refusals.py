"""Refused settings: an exception that names its keys, and the messages made from it."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from spdecore.formulas import FormulaError

_WORDS = {
    "edges has": "the formula has",
    "edges": "values at the ends",
    "an edge ": "an end ",
    "leave them out": "set them to 0",
    "use dim=1": "stay in one dimension",
}
"""The page's words for the arguments of `Problem` that the library's messages name."""


@dataclass(frozen=True)
class Complaint:
    """A message on why a key's text was refused. `place` is a character's index in a formula."""

    key: str
    message: str
    """For whoever wrote the key itself: in a link, a flag or a lesson."""
    text: str = ""
    place: int | None = None
    unknown: tuple[str, ...] = ()
    """Unknown names. Making them parameters would make the text valid."""
    is_notice: bool = False
    """Whether the change was accepted, and the message only reports a side effect."""
    reason: str = ""
    """The message without the key, shown at the key's control. If empty, `message` is shown."""


class Refusal(ValueError):
    """Some settings cannot be used. `keys` are those involved, in the order to drop them.

    `mistake` is set if the cause lies at one place in a formula.
    """

    def __init__(
        self, reason: str, keys: tuple[str, ...], mistake: FormulaError | None = None
    ) -> None:
        super().__init__(reason, keys, mistake)
        self.reason, self.keys, self.mistake = reason, keys, mistake

    def __str__(self) -> str:
        return self.reason if self.mistake is None else str(self.mistake)


@contextmanager
def concerning(*keys: str) -> Iterator[None]:
    """Turn any ValueError from the block into a `Refusal` of these keys."""
    try:
        yield
    except Refusal:
        raise
    except FormulaError as error:
        named = (error.name,) if error.name in keys else ()
        raise Refusal(_reworded(error.reason), (*named, *keys), error) from None
    except ValueError as error:
        raise Refusal(_reworded(str(error)), keys) from None


def _reworded(reason: str) -> str:
    for library_words, page_words in _WORDS.items():
        reason = reason.replace(library_words, page_words)
    return reason


def not_used(key: str, text: str, reason: str) -> Complaint:
    reason = reason.rstrip(".") + "."
    message = f"{_shorten(key)} = {_shorten(text)} was not used: {reason}"
    return Complaint(key, message, _shorten(text), reason=reason)


def misread(key: str, refusal: Refusal, unknown: tuple[str, ...]) -> Complaint:
    """The complaint about a formula's mistake. `unknown` are the names that it lacks."""
    mistake, reason, remedy = refusal.mistake, refusal.reason, ""
    assert mistake is not None
    if unknown:
        reason = without_remedy(refusal)
        values = ";".join(f"{name}=1" for name in unknown)
        remedy = f" If it is a constant, give parameters {values}."
    message = f"{key}, character {mistake.place + 1}: {reason}{remedy}"
    if len(unknown) > 1:
        others = (" and " if len(unknown) < 4 else ", ").join(unknown[1:])
        reason += f" So {'is' if len(unknown) == 2 else 'are'} {others}."
    return Complaint(key, message, mistake.text, mistake.place, unknown, reason=reason)


def without_remedy(refusal: Refusal) -> str:
    """The reason. The library's remedy for an unknown name is Python, so it is left out."""
    if refusal.mistake is not None and refusal.mistake.unknown:
        return refusal.reason.partition(". ")[0] + "."
    return refusal.reason


def notice(key: str, sentence: str) -> Complaint:
    return Complaint(key, sentence, is_notice=True)


def _shorten(text: str) -> str:
    return text if len(text) <= 40 else text[:40] + "…"
