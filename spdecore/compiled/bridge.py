"""The increments of `spdecore.stepping.brownian`, four steps at a time.

The bridge is walked depth first. One pair of normal variables splits two increments into four: the
first two go down to the next level, and the other two are kept for later. So a step costs one
normal variable per mode on average, and memory is that of log M steps.

Each level holds its increments at the size that they have in the last, so a split only adds.
"""

import numpy as np

from spdecore.compiled.elementary import log_of_ordinary, on_circle, unit_interval
from spdecore.compiled.intrinsics import Pointer, at
from spdecore.compiled.jit import entry_point, inlined, inner
from spdecore.compiled.lanes import Lanes, Rows, across
from spdecore.stepping import GOLDEN, LEVEL_SHIFT, brownian
from spdecore.support import Array

_scramble = inlined(brownian.scramble)


def tree_rows(depth: int) -> int:
    """The working memory of `four_steps`, in increments."""
    return 2 * (depth + 1)


@inlined
def _word(level: int, index: int) -> np.uint64:
    """What is added to a key for one uniform variable of a level."""
    return _scramble(np.uint64(index + (level << LEVEL_SHIFT)) + GOLDEN)


def _uniform(keys: Rows, word: Lanes) -> Lanes:
    return unit_interval(brownian.scramble(keys[0] + word))


# Box and Muller's method takes two loops. In one, the roots come last and all else waits for them.
@across
def _squared_radii(out: Rows, keys: Rows, word: Lanes, variance: Lanes) -> None:
    out[0] = -2 * variance * log_of_ordinary(_uniform(keys, word))


@across
def _draw(out: Rows, keys: Rows, word: Lanes, amplitudes: Rows) -> None:
    """Two increments, from the squared radii in `out`."""
    out[0], out[1] = on_circle(np.sqrt(out[0]) * amplitudes[0], _uniform(keys, word))


@across
def _split(
    parents: Rows, left: Rows, right: Rows, keys: Rows, word: Lanes, amplitudes: Rows
) -> None:
    """Four increments, from two and the squared radii in `right`."""
    first, second = on_circle(np.sqrt(right[0]) * amplitudes[0], _uniform(keys, word))
    a, b = parents[0], parents[1]
    left[0], left[1], right[0], right[1] = a + first, a - first, b + second, b - second


@inner
def four_steps(
    group: int,
    fresh: bool,
    depth: int,
    keys: Pointer,
    amplitudes: Pointer,
    modes: int,
    tree: Pointer,
    out: Pointer,
) -> None:
    """Amplitudes times the standard increments of the four steps from 4·group on.

    `tree` holds the two increments that go down, and then the two that wait on each level. Unless
    `fresh`, it is as the group before left it.
    """
    top = 0 if fresh else depth
    while top > 0 and (group >> (depth - top)) % 2 == 0:
        top -= 1
    for level in range(top, depth + 1):
        node = group >> (depth - level)
        left, right = out, at(out, 2 * modes)
        if level < depth:
            left, right = tree, at(tree, 2 * (level + 1) * modes)
        if level == 0:
            for rows, even in ((left, 4 * node), (right, 4 * node + 2)):
                _squared_radii(modes, (rows, keys, _word(0, even), 1 / (1 << depth)))
                _draw(modes, (rows, keys, _word(0, even + 1), amplitudes))
        else:
            parents = at(tree, 2 * level * modes) if node % 2 else tree
            _squared_radii(modes, (right, keys, _word(level, 2 * node), 1 / (2 << depth - level)))
            _split(modes, (parents, left, right, keys, _word(level, 2 * node + 1), amplitudes))


@entry_point
def _fill(keys: Array, ones: Array, depth: int, first: int, tree: Array, out: Array) -> None:
    modes = keys.size
    for i in range(len(out)):
        rows = at(out, 4 * i * modes)
        four_steps(first + i, i == 0, depth, at(keys, 0), at(ones, 0), modes, at(tree, 0), rows)


def standard_increments(keys: Array, M: int, start: int, stop: int) -> Array:
    """As `brownian.standard_increments`."""
    depth, groups = brownian.bridge_depth(M), range(start // 4, (stop + 3) // 4)
    tree, out = np.empty((tree_rows(depth), keys.size)), np.empty((len(groups), 4, keys.size))
    _fill(keys.ravel(), np.ones(keys.size), depth, groups.start, tree, out)
    return out.reshape(-1, *keys.shape)[start % 4 :][: stop - start]
