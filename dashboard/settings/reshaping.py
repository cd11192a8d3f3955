"""What follows from another dimension or number of components, so that neither is a dead end."""

import re
from dataclasses import replace
from typing import Any

from dashboard.settings.equation import EDGES, FORMULAS, Equation
from dashboard.settings.kinds import write_number
from dashboard.settings.parameters import read_values, write_values
from spdecore.equation import space_of
from spdecore.formulas import FormulaError, why_reserved


def reshaped(equation: Equation, dim: int, count: int) -> dict[str, Any]:
    """The values to go with a new shape.

    A new component starts at rest. A component that goes is 0 in the other formulas, and an axis
    that goes is cut through its middle. What still cannot be read starts afresh.
    """
    if (dim, count) == (equation.dim, equation.components):
        return {}
    values = read_values(equation.parameters)
    kept = {name: value for name, value in values.items() if not why_reserved(name, dim, count)}
    gone = {name: value for name, value in values.items() if name not in kept}
    gone |= dict.fromkeys("uvw"[count : equation.components], 0.0)
    for axis in range(dim, equation.dim):
        gone["xyz"[axis]] = sum(space_of(equation.problem).domain.ends[axis]) / 2

    def fitted(text: str, key: str, afresh: str) -> str:
        for name, value in gone.items():
            text = re.sub(rf"(?<![A-Za-z_]){name}\b", f"({write_number(value)})", text)
        if (equation.dim, equation.components) == (1, 1):  # there, y and X may name the state
            text = re.sub(r"(?<![A-Za-z_])[yX]\b", "u", text)
        try:
            term = replace(equation.term(key, text), dim=dim, components=count, count=1)
            replace(term, parameters=tuple(sorted(kept))).check(key)
        except FormulaError:
            return afresh
        return text

    changes = {"dim": dim, "components": count, "parameters": write_values(kept)}
    for key in (*FORMULAS, *EDGES):
        old = equation.entries(key)
        new = (*(fitted(text, key, "0") for text in old), "0", "0")[:count]
        if new != old:
            changes[key] = "0" if {*new} == {"0"} else "; ".join(new)
    axes = equation.domain.rstrip("; ").split(";")
    if len(axes) > 1:
        changes["domain"] = ";".join((axes + axes[-1:])[:dim])
    drawn = equation.drawing.split(";")[:count] if dim == equation.dim else []
    spectrum = equation.spectrum and fitted(equation.spectrum, "spectrum", "")
    return changes | {"drawing": ";".join(drawn).rstrip(";"), "spectrum": spectrum}


def losses(before: Equation, after: Equation) -> dict[str, str]:
    """A sentence for each key of which a new shape has rewritten some part that remains."""
    found = {}
    for key in (*FORMULAS, *EDGES):
        if any(
            old != new for old, new in zip(before.entries(key), after.entries(key), strict=False)
        ):
            found[key] = f"To fit, {key} = {getattr(before, key)} became {getattr(after, key)}."
    if before.spectrum != after.spectrum:
        found["spectrum"] = f"The spectrum {before.spectrum} does not fit, and was changed."
    if before.drawing and before.dim != after.dim:
        found["drawing"] = "The drawing does not fit this dimension, so the formula is back."
    return found
