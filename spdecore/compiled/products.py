"""The folded transforms, axis by axis.

The products are our own because BLAS is slow on one short row, starts threads of its own, and
rounds differently for different batch sizes. Here each entry is one chain of multiply-adds in a
fixed order, so a path has the same bits whatever it is batched with.
"""

from spdecore.compiled.intrinsics import WIDTH, Pointer, add_multiple, at, load, store, zeros
from spdecore.compiled.jit import inner


@inner
def _product(
    source: Pointer, panels: Pointer, target: Pointer, batch: int, rest: int, n: int, m: int
) -> None:
    """Transform the first axis and put it last: (batch, 2, n, rest) to (batch, rest, 2, m)."""
    rows, block = batch * rest, n * ((m + WIDTH - 1) // WIDTH * WIDTH)

    def start_of(row: int) -> Pointer:
        return at(source, 2 * n * row if rest == 1 else 2 * n * rest * (row // rest) + row % rest)

    for row in range(0, rows - 3, 4):  # four rows share each load from the matrix
        a, b, c, d = start_of(row), start_of(row + 1), start_of(row + 2), start_of(row + 3)
        for half in range(2):
            for column in range(0, m, WIDTH):
                panel = at(panels, half * block + column * n)
                A = B = C = D = zeros()
                for j in range(n):
                    lanes, i = load(at(panel, j * WIDTH)), (half * n + j) * rest
                    A, B = add_multiple(A, a[i], lanes), add_multiple(B, b[i], lanes)
                    C, D = add_multiple(C, c[i], lanes), add_multiple(D, d[i], lanes)
                out = at(target, (2 * row + half) * m + column)
                store(out, A, m - column)
                store(at(out, 2 * m), B, m - column)
                store(at(out, 4 * m), C, m - column)
                store(at(out, 6 * m), D, m - column)

    # Fewer rows run their two halves side by side, to have as many sums under way.
    if rows % 4 >= 2:
        row = rows - rows % 4
        a, b = start_of(row), start_of(row + 1)
        for column in range(0, m, WIDTH):
            panel = at(panels, column * n)
            A = B = C = D = zeros()
            for j in range(n):
                even, odd = load(at(panel, j * WIDTH)), load(at(panel, block + j * WIDTH))
                i, k = j * rest, (n + j) * rest
                A, B = add_multiple(A, a[i], even), add_multiple(B, a[k], odd)
                C, D = add_multiple(C, b[i], even), add_multiple(D, b[k], odd)
            out = at(target, 2 * row * m + column)
            store(out, A, m - column)
            store(at(out, m), B, m - column)
            store(at(out, 2 * m), C, m - column)
            store(at(out, 3 * m), D, m - column)

    if rows % 2:
        row = rows - 1
        a = start_of(row)
        for column in range(0, m, WIDTH):
            panel = at(panels, column * n)
            A = B = zeros()
            for j in range(n):
                A = add_multiple(A, a[j * rest], load(at(panel, j * WIDTH)))
                B = add_multiple(B, a[(n + j) * rest], load(at(panel, block + j * WIDTH)))
            store(at(target, 2 * row * m + column), A, m - column)
            store(at(target, (2 * row + 1) * m + column), B, m - column)


@inner
def products(
    source: Pointer,
    panels: Pointer,
    target: Pointer,
    spare: Pointer,
    batch: int,
    dim: int,
    n: int,
    m: int,
) -> None:
    """Take a batch of cubes with 2n entries an axis to cubes with 2m, through `spare` memory."""
    room = batch * (2 * max(n, m)) ** dim
    for axis in range(dim):
        result = target if axis == dim - 1 else at(spare, axis * room)
        _product(source, panels, result, batch, (2 * n) ** (dim - 1 - axis) * (2 * m) ** axis, n, m)
        source = result


@inner
def butterflies(values: Pointer, batch: int, dim: int, m: int) -> None:
    """Along each axis, replace the halves (a, b) with (a + b, a − b)."""
    for axis in range(dim):
        span = m * (2 * m) ** (dim - 1 - axis)
        for pair in range(batch * (2 * m) ** axis):
            for i in range(0, span, WIDTH):
                first, second = (
                    at(values, 2 * pair * span + i),
                    at(values, (2 * pair + 1) * span + i),
                )
                a, b = load(first), load(second)
                store(first, add_multiple(a, 1.0, b), span - i)
                store(second, add_multiple(a, -1.0, b), span - i)
