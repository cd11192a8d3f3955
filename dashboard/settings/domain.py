"""The domain as text: the two ends of each axis, with semicolons between the axes."""

import re
from collections.abc import Mapping

from spdecore.equation import TypedTerm
from spdecore.formulas import FormulaError

_BRACKETED = re.compile(r"[(\[](.*)[)\]]")


def intervals(text: str, parameters: Mapping[str, float]) -> tuple[tuple[float, float], ...]:
    """The axes of `0, 2pi; -1, 1`. An end is a formula in the parameters."""

    def value(end: str) -> float:
        try:
            number = TypedTerm(end, "initial").constant(parameters)
        except FormulaError as error:
            place = text.index(end) + error.place
            raise FormulaError(error.reason, text, place, "domain", error.unknown) from None
        if number is None:
            raise ValueError("an end of the domain is a number, such as 20 or 2pi")
        return number

    return tuple((value(low), value(high)) for low, high in ends_of(text))


def ends_of(domain: str) -> list[list[str]]:
    TypedTerm(domain).check_length()
    return [_ends(axis) for axis in domain.rstrip("; ").split(";")]


def _ends(axis: str) -> list[str]:
    inner = match[1] if (match := _BRACKETED.fullmatch(axis.strip())) else axis
    # With a space after the comma between the ends, the others can be decimal commas.
    for between in ("..", ", ", ","):
        if len(ends := inner.split(between)) == 2 and all(map(str.strip, ends)):
            return ends
    raise ValueError("give an axis its two ends, as in 0, 2pi, and put a semicolon between axes")
