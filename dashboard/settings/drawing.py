"""A drawn initial value, as text that is short enough for a link.

Each component has one entry, `LOW~HIGH~DATA`, and semicolons stand between them. DATA holds a byte
for each point, in base64url: 0 stands for LOW and 255 for HIGH. An empty entry is not drawn.
"""

import base64
import math
import re

import numpy as np

from dashboard.settings.kinds import read_number
from spdecore.support import Array

MOST_POINTS = {1: 256, 2: 40}
"""Along each axis."""
_ENTRY = re.compile(r"([^~]+)~([^~]+)~([\w-]+)", re.ASCII)


def encode(values: Array) -> str:
    """One component's entry."""
    low, high = float(values.min()), float(values.max())
    levels = np.rint(255 * (values - low) / (high - low or 1)).astype(np.uint8)
    data = base64.urlsafe_b64encode(levels.tobytes()).decode().rstrip("=")
    return f"{low:.6g}~{high:.6g}~{data}"


def decode(text: str, dim: int) -> list[Array | None]:
    """Each component's values on its grid, or None where it is not drawn."""
    return [_values(entry, dim) if entry else None for entry in text.split(";")] if text else []


def _values(entry: str, dim: int) -> Array:
    low, high, levels = unpack(entry, dim)
    return low + (high - low) * (levels / 255)


def unpack(entry: str, dim: int) -> tuple[float, float, Array]:
    """LOW, HIGH, and the bytes on their grid."""
    if dim not in MOST_POINTS:
        raise ValueError("a drawing needs one or two dimensions")
    match = _ENTRY.fullmatch(entry)
    if not match or len(match[3]) % 4 == 1:
        raise ValueError("the drawing is damaged; copy the whole link, or draw it again")
    low, high = read_number(match[1]), read_number(match[2])
    if not math.isfinite(high - low):
        raise ValueError("the drawing's values are too large; draw it again")
    levels = np.frombuffer(base64.urlsafe_b64decode(match[3] + "=="), np.uint8)
    side = len(levels) if dim == 1 else math.isqrt(len(levels))
    if side**dim != len(levels) or not 2 <= side <= MOST_POINTS[dim]:
        raise ValueError(
            f"a drawing in {dim}-D has 2 to {MOST_POINTS[dim]} points along each axis, and this "
            f"has {len(levels)} in all; copy the whole link, or draw it again"
        )
    return low, high, levels.reshape((side,) * dim)
