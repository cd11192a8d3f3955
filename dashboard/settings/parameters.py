"""Named constants as text, `a=1;sigma=0.3`, and the ranges of their sliders, `a=0..2`."""

import math
import re

from dashboard.settings.kinds import Text, read_constant, write_number
from spdecore.equation import MOST_PARAMETERS
from spdecore.formulas import normalised_signs, parameter_name

_SEPARATOR = re.compile(r";|,(?=[^,;=]*=)")  # a comma that no name follows is a decimal one


class Values(Text):
    def read(self, text: str, dim: int) -> str:
        return write_values(read_values(text))


class Ranges(Text):
    def read(self, text: str, dim: int) -> str:
        return ";".join(
            f"{name}={write_number(low)}..{write_number(high)}"
            for name, (low, high) in read_ranges(text).items()
        )


def read_values(text: str) -> dict[str, float]:
    return {
        name: read_constant(value) for name, value in _split_by_name(text, "a=1; b=0.5").items()
    }


def write_values(values: dict[str, float]) -> str:
    return ";".join(f"{name}={write_number(value)}" for name, value in values.items())


def read_ranges(text: str) -> dict[str, tuple[float, float]]:
    ranges = {}
    for name, ends in _split_by_name(text, "a=0..2; b=-1..1").items():
        low, dots, high = ends.partition("..")
        if not dots or not 0 < read_constant(high) - read_constant(low) < math.inf:
            raise ValueError(f"give the low end of {name} and then a higher one, as in {name}=0..2")
        ranges[name] = read_constant(low), read_constant(high)
    return ranges


def range_around(value: float) -> tuple[float, float]:
    """From 0 to a round number, at least twice the value."""
    if not 1e-300 < abs(value) < 1e300:
        return -1.0, 1.0
    power = math.floor(math.log10(abs(value)))
    end = next(end for m in (2, 5, 10, 20) if (end := float(f"{m}e{power}")) >= 2 * abs(value))
    return (0.0, end) if value > 0 else (-end, 0.0)


def _split_by_name(text: str, example: str) -> dict[str, str]:
    if len(text) > 60 * MOST_PARAMETERS:
        raise ValueError(f"give at most {MOST_PARAMETERS} parameters")
    entries: dict[str, str] = {}
    for entry in filter(str.strip, _SEPARATOR.split(text)):
        written, sign, value = entry.partition("=")
        name = parameter_name(normalised_signs(written[:40]).strip())
        if not sign or not re.fullmatch(r"[A-Za-z]\w*", name, re.ASCII):
            raise ValueError(f"write each with its name, as in {example}")
        if name in entries:
            raise ValueError(f"{name} stands twice; keep one")
        entries[name] = value
    return entries
