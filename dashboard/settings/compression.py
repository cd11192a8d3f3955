"""A drawing in fewer characters, so that its QR code can be read from further away.

A compressed entry is `LOW~HIGH~WIDTH~DATA`. Its bytes stand in rows of WIDTH. DATA holds their
differences along both axes, modulo 256, compressed by zlib and in base64url.
"""

import base64
import re
import zlib

import numpy as np

from dashboard.settings.drawing import MOST_POINTS, unpack

_COMPRESSED = re.compile(r"([^~]+~[^~]+)~([1-9]\d{0,2})~([\w-]+)", re.ASCII)
_MOST_BYTES = max(points**dim for dim, points in MOST_POINTS.items())


def compress_drawing(drawing: str, dim: int) -> str:
    """Each entry in whichever form is shorter."""
    return ";".join(entry and _shorter(entry, dim) for entry in drawing.split(";"))


def expand_drawing(drawing: str) -> str:
    """A damaged entry is left as it is, and refused where the drawing is read."""
    return ";".join(map(_expanded, drawing.split(";")))


def _shorter(entry: str, dim: int) -> str:
    differences = np.atleast_2d(unpack(entry, dim)[2])
    for axis in (0, 1):
        differences = np.diff(differences, axis=axis, prepend=np.uint8(0))
    data = _base64(zlib.compress(differences.tobytes(), 9))
    return min(entry, f"{entry.rpartition('~')[0]}~{differences.shape[1]}~{data}", key=len)


def _expanded(entry: str) -> str:
    if not (match := _COMPRESSED.fullmatch(entry)):
        return entry
    stream = zlib.decompressobj()
    try:
        data = stream.decompress(base64.urlsafe_b64decode(match[3] + "=="), _MOST_BYTES + 1)
        differences = np.frombuffer(data, np.uint8).reshape(-1, int(match[2]))
    except (ValueError, zlib.error):
        return entry
    if not stream.eof:
        return entry
    levels = differences.cumsum(0, np.uint8).cumsum(1, np.uint8)
    return f"{match[1]}~{_base64(levels.tobytes())}"


def _base64(data: bytes) -> str:
    return base64.urlsafe_b64encode(data).decode().rstrip("=")
