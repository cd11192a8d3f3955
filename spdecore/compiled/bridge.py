"""The increments of `spdecore.brownian`, one step after the other.

The bridge is walked depth first. Each level keeps its current increment and a pair of normal
variables, so a step costs one normal variable a mode on average, and memory is that of log M steps.
"""

import numpy as np

from spdecore import brownian
from spdecore.arrays import Array
from spdecore.brownian import GOLDEN, LEVEL_SHIFT, ROOT_HALF
from spdecore.compiled.elementary import log_of_ordinary, on_circle, unit_interval
from spdecore.compiled.intrinsics import Pointer, at
from spdecore.compiled.jit import entry_point, inlined, inner

ROWS_A_LEVEL = 3
_scramble = inlined(brownian.scramble)


@inner
def _normal_pair(keys: Pointer, level: int, even: int, pair: Pointer, modes: int) -> None:
    place = np.uint64(even + (level << LEVEL_SHIFT)) + GOLDEN
    for_radius, for_angle = _scramble(place), _scramble(place + np.uint64(1))
    # Two short loops keep the processor busier than one long chain of dependent operations.
    for j in range(modes):
        pair[j] = np.sqrt(-2 * log_of_ordinary(unit_interval(_scramble(keys[j] + for_radius))))
    for j in range(modes):
        turns = unit_interval(_scramble(keys[j] + for_angle))
        pair[j], pair[modes + j] = on_circle(pair[j], turns)


@inner
def walk_to(
    step: int, fresh: bool, keys: Pointer, modes: int, depth: int, tree: Pointer
) -> Pointer:
    """The standard increments of `step`. Unless `fresh`, `tree` holds the step before."""
    top = 0 if fresh else depth
    while top > 0 and (step >> (depth - top)) % 2 == 0:
        top -= 1
    z = tree
    for level in range(top, depth + 1):
        node = step >> (depth - level)
        z = at(tree, ROWS_A_LEVEL * level * modes)
        index = node if level == 0 else node // 2
        if fresh or node % (2 if level == 0 else 4) == 0:
            _normal_pair(keys, level, index - index % 2, at(z, modes), modes)
        zeta = at(z, (1 + index % 2) * modes)
        if level == 0:
            for j in range(modes):
                z[j] = zeta[j]
        else:
            parent, sign = at(z, -ROWS_A_LEVEL * modes), 1.0 - 2.0 * (node % 2)
            for j in range(modes):
                z[j] = (parent[j] + sign * zeta[j]) * ROOT_HALF
    return z


@entry_point
def _fill(keys: Array, depth: int, start: int, tree: Array, out: Array) -> None:
    for row in range(len(out)):
        z = walk_to(start + row, row == 0, at(keys, 0), keys.size, depth, at(tree, 0))
        for j in range(keys.size):
            out[row, j] = z[j]


def standard_increments(keys: Array, M: int, start: int, stop: int) -> Array:
    """As `brownian.standard_increments`."""
    depth, out = brownian.bridge_depth(M), np.empty((stop - start, keys.size))
    _fill(keys.ravel(), depth, start, np.empty(ROWS_A_LEVEL * (depth + 1) * keys.size), out)
    return out.reshape(-1, *keys.shape)
