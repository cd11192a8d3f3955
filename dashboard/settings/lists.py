"""Texts with an entry for each component or axis, between semicolons."""

import re
from collections.abc import Mapping
from dataclasses import replace

from spdecore.equation import evaluate, for_all_components
from spdecore.formulas import FormulaError, Scope, is_constant, normalised_signs, parse_formula

_BRACKETED = re.compile(r"[(\[](.*)[)\]]")


def split(text: str, count: int) -> str | tuple[str, ...]:
    """A formula for each component, or one for all."""
    if count == 1 or ";" not in text.rstrip("; "):
        return text
    return tuple(part.strip() for part in text.rstrip("; ").split(";"))


def each(text: str, count: int) -> tuple[str, ...]:
    parts = split(text, count)
    return (parts,) * count if isinstance(parts, str) else parts


def check_formulas(key: str, text: str, scope: Scope, count: int) -> None:
    """Raises a FormulaError that is named for the key, and placed in the whole text."""
    try:
        normalised_signs(text)  # the limit on length holds for all of a system's entries together
        parts, start = split(text, count), 0
        if isinstance(parts, str):
            parts = for_all_components(key, parts, count)[:1]
        elif len(parts) != count:
            reason = f"this system needs {count} formulas between semicolons, or one for all."
            raise FormulaError(reason, text, len(text))
    except FormulaError as error:
        raise FormulaError(error.reason, error.text, error.place, key) from None
    for part in parts:
        start = text.index(part, start)
        try:
            parse_formula(part, parts, scope)
        except FormulaError as error:
            raise FormulaError(
                error.reason, text, start + error.place, key, error.unknown
            ) from None
        start += len(part)


def unknown_names(key: str, text: str, scope: Scope, count: int) -> tuple[str, ...]:
    """The words in a text that parameters would explain."""
    names: list[str] = []
    while True:
        try:
            check_formulas(key, text, replace(scope, parameters=(*scope.parameters, *names)), count)
        except FormulaError as error:
            if error.unknown and error.unknown not in names and len(names) < 12:
                names.append(error.unknown)
                continue
        return tuple(names)


def intervals(text: str, parameters: Mapping[str, float]) -> tuple[tuple[float, float], ...]:
    """The axes of `0, 2pi; -1, 1`. An end is a formula in the parameters."""
    scope = Scope("initial", 1, 1, tuple(sorted(parameters)))

    def value(end: str) -> float:
        try:
            expression = parse_formula(end, [end], scope).expression
        except FormulaError as error:
            place = text.index(end) + error.place
            raise FormulaError(error.reason, text, place, "domain", error.unknown) from None
        if not is_constant(expression):
            raise ValueError("an end of the domain is a number, such as 20 or 2pi")
        return float(evaluate(expression, parameters))

    return tuple((value(low), value(high)) for low, high in ends_of(text))


def ends_of(domain: str) -> list[list[str]]:
    normalised_signs(domain)  # its limit on length
    return [_ends(axis) for axis in domain.rstrip("; ").split(";")]


def _ends(axis: str) -> list[str]:
    inner = match[1] if (match := _BRACKETED.fullmatch(axis.strip())) else axis
    # With a space after the comma between the ends, the others can be decimal commas.
    for between in ("..", ", ", ","):
        if len(ends := inner.split(between)) == 2 and all(map(str.strip, ends)):
            return ends
    raise ValueError("give an axis its two ends, as in 0, 2pi, and put a semicolon between axes")
