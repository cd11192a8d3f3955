"""A chunk of time steps of one path on a large grid, a few lines of the grid at a time.

A line runs along the last axis. A stage transforms the lines of each field, and that axis then
moves to the front, so the next stage finds the next axis last. In the last stage a group of lines
goes to the points, through the formula and back while it is in the cache. The earlier stages are
then undone in reverse, and the first of them makes the new coefficients.

So a step has 2·dim − 1 phases, which take the stages 0, …, dim − 1, …, 0. A phase is divided into
tasks, one for each group of lines, which the threads of a `team` share.
"""

from typing import NamedTuple

from spdecore.compiled.bridge import four_steps
from spdecore.compiled.fft import BLOCK, transpose_square
from spdecore.compiled.intrinsics import Pointer, at, call_formula
from spdecore.compiled.jit import entry_point, inlined, inner
from spdecore.compiled.kernel import add_product, copy, multiply
from spdecore.compiled.products import TO_MODES, TO_POINTS
from spdecore.compiled.sums import INPUTS, OUTPUTS, RECORD, take_sums
from spdecore.compiled.team import finish, next_task, take
from spdecore.support import Array

GROUP = 16
"""The lines of one task."""


class Plan(NamedTuple):
    """What all paths share. A row is one field: a component, a derivative in f, or a noise source.

    They come in that order. Unused rows follow the derivatives if the formula has more results than
    inputs. Fields without a description are as in `kernel.Plan`.
    """

    formula: int
    constants: Array
    depth: int
    tree_rows: int
    dim: int
    components: int
    terms: int
    direct: int
    first_source: int
    rows: int
    origins: Array
    """The component that each row before the sources is made from, or −1."""
    makers: Array
    """By stage and row, the row whose sums it shares (often itself), or −1 if it needs none."""
    no_noise: Array
    """The formula's dW, all zeros, where the noise is added to the coefficients. Else empty."""
    syntheses: Array
    """The records of the sums, by stage and row."""
    analysis: Array
    lines: Array
    """The number of lines, by stage and row."""
    phases: Array
    """The first task of each phase in a step, and then that of the next step."""
    amplitudes: Array
    factors: Array
    """R₀, unless it is 0, the Rᵢ, and that of any noise that is added to the coefficients."""
    q: Array
    x: Array
    """The coordinates, stored group by group."""


class PathMemory(NamedTuple):
    """The arrays of one path."""

    state: Array
    keys: Array
    tree: Array
    noise: Array
    between: Array
    """Each row between one stage and the next."""


class Chunk(NamedTuple):
    """The steps that one call takes: start … stop − 1."""

    start: int
    stop: int
    given: Array
    """Each step's √μ_j Δβ_j, or nothing if the bridge is to make them."""
    fresh: bool
    """False if the bridge has already come to `start`."""
    slots: Array
    """For each step, its place in `saved`, or −1."""
    saved: Array


class _Task(NamedTuple):
    """One group of lines, in one stage of one step."""

    step: int
    stage: int
    first: int
    """The group's first line."""
    count: int
    """Its lines in a component's row. The noise may have more lines, so this may be 0 or less."""
    before: Pointer
    """The rows between the previous stage and this one."""
    after: Pointer
    """The rows between this stage and the next one."""
    row_size: int
    """How far apart the rows are in those two."""
    tile: Pointer
    """The thread's memory for this group's values in all rows."""
    analysed: Pointer
    """The same for their coefficients in one row."""
    work: Pointer
    """The thread's memory for `take_sums`."""


@entry_point
def advance(
    plan: Plan, path: PathMemory, chunk: Chunk, team: Array, tile: Array, work: Array
) -> None:
    """As `kernel.advance`. Each thread of a `team` calls it, with its own `tile` and `work`."""
    dim, rows, phases, counters = plan.dim, plan.rows, at(plan.phases, 0), at(team, 0)
    tasks_per_step, middle = phases[2 * dim - 1], dim - 1
    row_size = path.between.size // (rows * middle) if middle else 0
    while True:
        number = next_task(counters)
        step, place = chunk.start + number // tasks_per_step, number % tasks_per_step
        if step >= chunk.stop:
            return
        phase = 0
        while place >= phases[phase + 1]:
            phase += 1
        if not take(counters, number, number - place + phases[phase]):
            continue
        stage = phase if phase < middle else 2 * middle - phase
        first = (place - phases[phase]) * GROUP
        task = _Task(
            step,
            stage,
            first,
            _group_size(first, plan.lines[stage * rows]),
            at(path.between, (stage - 1) * rows * row_size),
            at(path.between, stage * rows * row_size),
            row_size,
            at(tile, 0),
            at(tile, tile.size // (rows + 1) * rows),
            at(work, 0),
        )
        if phase <= middle:
            _synthesise(plan, path, chunk, task)
        if phase == middle:
            _apply_formula(plan, task)
        if phase >= middle and task.count > 0:
            _analyse(plan, path, chunk, task)
        finish(counters)


@inlined
def _group_size(first: int, lines: int) -> int:
    return GROUP if first + GROUP < lines else lines - first


@inlined
def _synthesise(plan: Plan, path: PathMemory, chunk: Chunk, task: _Task) -> None:
    """Take the task's lines in each row from coefficients to points, along the last axis."""
    rows, stage, first, step = plan.rows, task.stage, task.first, task.step
    G, makers = plan.analysis[INPUTS], at(plan.makers, stage * rows)
    for row in range(rows):
        record = at(plan.syntheses, (stage * rows + row) * RECORD)
        n, lines = record[INPUTS], plan.lines[stage * rows + row]
        count, is_made = _group_size(first, lines), makers[row] == row
        if count <= 0 or not (is_made or (row >= plan.first_source and stage == 0)):
            continue
        mode = (row - plan.first_source) * plan.amplitudes.size + first * n
        if stage:
            source = at(task.before, makers[row - rows] * task.row_size + first * n)
        elif row < plan.first_source:
            source = at(path.state, (plan.origins[row] * lines + first) * n)
        elif chunk.given.size:
            source = at(chunk.given, (step - chunk.start) * path.keys.size + mode)
        else:  # the bridge makes the increments of four steps at once
            noise, fresh = at(path.noise, 4 * mode), chunk.fresh and step == chunk.start
            if fresh or step % 4 == 0:
                keys, tree = at(path.keys, mode), at(path.tree, plan.tree_rows * mode)
                amplitudes = at(plan.amplitudes, first * n)
                four_steps(step // 4, fresh, plan.depth, keys, amplitudes, count * n, tree, noise)
            source = at(noise, step % 4 * count * n)
        if not is_made:  # this noise stays in its coefficients, and `_analyse` adds it
            continue
        target = at(task.tile, row * count * G if stage == plan.dim - 1 else 0)
        take_sums(record, source, target, count, TO_POINTS, task.work)
        if stage < plan.dim - 1:
            _transpose(target, G, at(task.after, row * task.row_size + first), lines, count, G)


@inlined
def _apply_formula(plan: Plan, task: _Task) -> None:
    """Replace the values in the tile with the scheme's pᵢ."""
    G, constants = plan.analysis[INPUTS], at(plan.constants, 0)
    points, time = task.count * G, task.step * constants[0]
    dW = at(plan.no_noise, 0) if plan.no_noise.size else at(task.tile, plan.first_source * points)
    q, x = at(plan.q, task.first * G), at(plan.x, plan.dim * task.first * G)
    call_formula(plan.formula, task.tile, dW, q, x, constants, time, points)


@inlined
def _analyse(plan: Plan, path: PathMemory, chunk: Chunk, task: _Task) -> None:
    """Take the task's lines of each pᵢ from points to coefficients, along the last axis.

    Stage 0 then has all of P_N pᵢ, and ends the step:  Y ← R₀ Y + Σ Rᵢ P_N pᵢ.
    """
    stage, first, count, step = task.stage, task.first, task.count, task.step
    record, lines, size = at(plan.analysis, 0), plan.lines[stage * plan.rows], path.state.size
    G, N, slot = record[INPUTS], record[OUTPUTS], chunk.slots[step - chunk.start]
    for row in range(plan.terms * plan.components):
        source = at(task.tile, row * count * G)
        if stage < plan.dim - 1:
            _transpose(at(task.after, row * task.row_size + first), lines, source, G, G, count)
        target = at(task.before, row * task.row_size + first * N) if stage else task.analysed
        take_sums(record, source, target, count, TO_MODES, task.work)
        if stage:
            continue
        term, mode = row // plan.components, (row % plan.components * lines + first) * N
        Y, R = at(path.state, mode), at(plan.factors, (plan.direct + term) * size + mode)
        if term == 0:
            multiply(count * N, (Y, at(plan.factors, mode), Y if plan.direct else target))
        if term or plan.direct:
            add_product(count * N, (Y, R, target))
        if term == 0 and plan.no_noise.size:
            noise_mode = row % (plan.rows - plan.first_source) * plan.amplitudes.size + first * N
            noise = at(path.noise, 4 * noise_mode + step % 4 * count * N)
            if chunk.given.size:
                noise = at(chunk.given, (step - chunk.start) * path.keys.size + noise_mode)
            add_product(count * N, (Y, at(R, plan.terms * size), noise))
        if slot >= 0:
            copy(count * N, (at(chunk.saved, slot * size + mode), Y))


@inner
def _transpose(source: Pointer, stride: int, to: Pointer, to_stride: int, n: int, m: int) -> None:
    """Transpose n rows of m values. A stride is the distance from one row to the next."""
    whole_n, whole_m = n & -BLOCK, m & -BLOCK
    for j in range(0, whole_m, BLOCK):
        for i in range(0, whole_n, BLOCK):
            target = at(to, j * to_stride + i)
            transpose_square(at(source, i * stride + j), stride, target, to_stride)
    for i in range(n):
        for j in range(whole_m if i < whole_n else 0, m):
            to[j * to_stride + i] = source[i * stride + j]
