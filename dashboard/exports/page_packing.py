"""Shrinks a message without loss, for an exported page. scripts/exported.js undoes it.

A packed message is base 64 of gzip of one line of JSON, followed by the bytes of its arrays.
An array is stored as differences between neighbours, which are small in a smooth field.
"""

import base64
import gzip
import json
from typing import Any

import numpy as np

from spdecore.support import Array

_ARRAY_KEYS = {"shape", "low", "step", "bytes", "data"}
"""The keys of an array that `messages.encode` has written."""


def zipped(data: bytes) -> str:
    return base64.b64encode(gzip.compress(data, compresslevel=6, mtime=0)).decode()


def packed(message: str) -> str:
    """The JSON from `messages.encode`, at about a third of its length."""
    tail = bytearray()

    def move_to_tail(entry: dict[str, Any]) -> dict[str, Any]:
        if entry.keys() != _ARRAY_KEYS:
            return entry
        values = np.frombuffer(base64.b64decode(entry["data"]), f"<i{entry['bytes']}")
        differences, axes = _differences(values.reshape(entry["shape"]))
        entry["data"] = {"start": len(tail), "axes": axes}
        # 0, −1, 1, −2 … become 0, 1, 2, 3 …, and the high bytes, mostly zeros, stand together.
        folded = (differences << 1) ^ (differences >> (8 * entry["bytes"] - 1))
        tail.extend(folded.ravel().view(np.uint8).reshape(-1, entry["bytes"]).T.tobytes())
        return entry

    head = json.dumps(json.loads(message, object_hook=move_to_tail), separators=(",", ":"))
    return zipped(head.encode() + b"\n" + tail)


def _differences(values: Array) -> tuple[Array, list[int]]:
    """Take differences, along whichever axis helps most, for as long as that helps."""
    axes: list[int] = []
    zero = values.dtype.type(0)  # of the same type, so that differences wrap around
    while True:
        tries = [np.diff(values, axis=axis, prepend=zero) for axis in range(values.ndim)]
        costs = [_bits(entry) for entry in tries]
        if min(costs) >= 0.97 * _bits(values):
            return values, axes
        axes.append(costs.index(min(costs)))
        values = tries[axes[-1]]


def _bits(values: Array) -> float:
    return float(np.log2(1 + np.abs(values.ravel()[::7].astype(np.float32))).sum())
