"""Checks of arguments. Each message names the argument, the value and the remedy."""

import math
import reprlib
from collections.abc import Collection
from numbers import Integral, Real

from spdecore.support.machine import memory

LARGEST_COUNT = 2**40


def whole(name: str, value: object, least: int = 1, most: int = LARGEST_COUNT) -> int:
    """`value` as an int from `least` to `most`. 64.0 is whole, too."""
    if isinstance(value, Real) and not isinstance(value, Integral) and abs(value) <= 2**53:  # type: ignore[operator]
        value = int(float(value)) if float(value).is_integer() else value
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise ValueError(f"{name} is {reprlib.repr(value)}: give a whole number, {least} or more.")
    if int(value) > most:
        raise ValueError(
            f"{name} is {reprlib.repr(value)}, which is too large: use at most {most}."
        )
    return int(value)


def finite(name: str, value: object) -> float:
    """`value` as a finite float."""
    if isinstance(value, bool) or not isinstance(value, Real) or not abs(value) < math.inf:  # type: ignore[operator]
        raise ValueError(f"{name} is {reprlib.repr(value)}: give a finite number.")
    if abs(value) >= 1e300:  # type: ignore[operator]
        raise ValueError(
            f"{name} is {reprlib.repr(value)}, which is too large: "
            "give a finite number below 1e300 in size."
        )
    return float(value)


def within(name: str, value: object, least: float, most: float) -> float:
    """`value` as a float from `least` to `most`."""
    if isinstance(value, bool) or not isinstance(value, Real) or not least <= value <= most:  # type: ignore[operator]
        allowed = f"from {least:g} to {most:g}".replace("e+", "e")
        raise ValueError(f"{name} is {reprlib.repr(value)}: give a number {allowed}.")
    return float(value)


def positive(name: str, value: object) -> float:
    """`value` as a finite float above zero."""
    number = finite(name, value)
    if number <= 0:
        raise ValueError(f"{name} is {number:g}: give a number greater than 0.")
    return number


def one_of(name: str, value: object, choices: Collection[str]) -> str:
    """`value` as one of some names."""
    if not isinstance(value, str) or value not in choices:
        listed = ", ".join(map(repr, choices))
        raise ValueError(f"{name} is {reprlib.repr(value)}: choose one of {listed}.")
    return value


def fits_in_memory(what: str, numbers: int, remedy: str) -> None:
    """Refuse an array of `numbers` floats that needs more than half of the machine's memory."""
    needed, allowed = 8 * numbers / 2**30, memory() / 2 / 2**30
    if needed > allowed:
        raise ValueError(
            f"{what} needs {needed:.3g} GB of memory, and half of this machine's is "
            f"{math.floor(allowed * 10) / 10:g} GB: {remedy}."
        )
