"""The passes of a fast Fourier transform, as vector instructions.

A transform of length L = 8 · … uses Stockham's order, so it needs no bit reversal.
Numbers lie in blocks: a register of real parts, and then one of imaginary parts.
The first pass splits the transform into eight, which lie side by side. From there on, eight numbers
are treated as a single one would be. The twiddle factors are the roots of unity between passes.
"""

import cmath
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from spdecore.compiled import vectors
from spdecore.compiled.numba_adapter import codegen

BLOCK, RADIX = vectors.WIDTH // 2, 8
_BLOCKS_PER_NUMBER = RADIX // BLOCK
"""The blocks that hold one number of each of the eight transforms."""
_REALS = ir.VectorType(ir.DoubleType(), BLOCK)


class _Block:
    """Complex numbers in two registers."""

    def __init__(self, builder: Any, real: Any, imag: Any) -> None:
        self.builder, self.real, self.imag = builder, real, imag

    def __add__(self, other: "_Block") -> "_Block":
        b = self.builder
        return _Block(b, b.fadd(self.real, other.real), b.fadd(self.imag, other.imag))

    def __sub__(self, other: "_Block") -> "_Block":
        b = self.builder
        return _Block(b, b.fsub(self.real, other.real), b.fsub(self.imag, other.imag))

    def __mul__(self, other: "_Block") -> "_Block":
        b = self.builder

        def sum_of_products(x: Any, y: Any) -> Any:
            terms = [self.real, x, b.fmul(self.imag, y)]
            return vectors.call(b, f"llvm.fmuladd.v{BLOCK}f64", _REALS, terms)

        real = sum_of_products(other.real, b.fneg(other.imag))
        return _Block(b, real, sum_of_products(other.imag, other.real))

    def scaled(self, factor: Any) -> "_Block":
        """Times a real number, or one for each lane."""
        b, factor = self.builder, _constant(factor) if isinstance(factor, float) else factor
        return _Block(b, b.fmul(self.real, factor), b.fmul(self.imag, factor))

    def conjugate(self) -> "_Block":
        return _Block(self.builder, self.real, self.builder.fneg(self.imag))

    def rotated(self, k: int, n: int) -> "_Block":
        """Times exp(2πi k/n)."""
        if k == 0:
            return self
        if 4 * k == n:
            return _Block(self.builder, self.builder.fneg(self.imag), self.real)
        root = cmath.exp(2j * cmath.pi * k / n)
        return self * _Block(self.builder, _constant(root.real), _constant(root.imag))


def _constant(value: float) -> Any:
    return _REALS([value] * BLOCK)


def _dft(x: Sequence[_Block]) -> list[_Block]:
    """Σ_j x_j exp(2πi jk/n) for each k, written out."""
    n = len(x)
    if n % 2 == 0:
        odds = [odd.rotated(k, n) for k, odd in enumerate(_dft(x[1::2]))]
        pairs = list(zip(_dft(x[::2]), odds, strict=True))
        return [even + odd for even, odd in pairs] + [even - odd for even, odd in pairs]
    half = range(1, n // 2 + 1)
    sums, differences = [x[j] + x[-j] for j in half], [x[j] - x[-j] for j in half]
    y = [sum(sums, x[0])] * n
    for k in half:
        roots = [cmath.exp(2j * cmath.pi * j * k / n) for j in half]
        cosines = sum((a.scaled(root.real) for a, root in zip(sums, roots, strict=True)), x[0])
        sines = [a.scaled(root.imag) for a, root in zip(differences, roots, strict=True)]
        across = sum(sines[1:], sines[0]).rotated(1, 4)
        y[k], y[-k] = cosines + across, cosines - across
    return y


class _Code:
    """Emits the loops of a pass, and its reads and writes. An index is a sum of products."""

    def __init__(self, builder: Any) -> None:
        self.builder = builder

    def index(self, *terms: Any) -> Any:
        """(a, b), c stands for a·b + c."""
        total = codegen.intp_t(0)
        for term in terms:
            product = codegen.intp_t(1)
            for factor in term if isinstance(term, tuple) else [term]:
                factor = codegen.intp_t(factor) if isinstance(factor, int) else factor
                product = self.builder.mul(product, factor)
            total = self.builder.add(total, product)
        return total

    @contextmanager
    def loop(self, count: Any) -> Iterator[Any]:
        with codegen.for_range(self.builder, count) as loop:
            yield loop.index

    def at(self, pointer: Any, *terms: Any) -> Any:
        return self.builder.gep(pointer, [self.index(*terms)])

    def read(self, pointer: Any, block: Any) -> _Block:
        parts = [self.builder.load(p, align=8, typ=_REALS) for p in self._parts(pointer, block)]
        return _Block(self.builder, *parts)

    def write(self, pointer: Any, block: Any, value: _Block) -> None:
        for place, part in zip(self._parts(pointer, block), (value.real, value.imag), strict=True):
            self.builder.store(part, place, align=8)

    def read_one(self, pointer: Any, index: Any) -> _Block:
        """One of NumPy's complex numbers, in every lane."""
        parts = [self.builder.load(self.at(pointer, (2, index), part)) for part in (0, 1)]
        return _Block(self.builder, *[vectors.splat(self.builder, part, BLOCK) for part in parts])

    def read_pair(self, lines: Any, n: Any, block: Any) -> _Block:
        """From two lines of n reals, one for the real parts and one for the imaginary."""
        places = self._in_pair(lines, n, block)
        return _Block(self.builder, *[self.builder.load(p, align=8, typ=_REALS) for p in places])

    def write_pair(self, lines: Any, n: Any, block: Any, z: _Block) -> None:
        for place, part in zip(self._in_pair(lines, n, block), (z.real, z.imag), strict=True):
            self.builder.store(part, place, align=8)

    def read_pair_backwards(self, lines: Any, n: Any, last: Any) -> _Block:
        """The same from the place `last` down, with zeros beyond the ends of the lines."""
        b, first, lanes = self.builder, self.index(last, 1 - BLOCK), [*range(BLOCK)]
        places = b.add(vectors.splat(b, first, BLOCK), ir.VectorType(n.type, BLOCK)(lanes))
        inside = b.icmp_unsigned("<", places, vectors.splat(b, n, BLOCK))
        parts = [vectors.read_where(b, self.at(lines, (k, n), first), inside) for k in (0, 1)]
        backwards = ir.VectorType(ir.IntType(32), BLOCK)(lanes[::-1])
        return _Block(b, *[b.shuffle_vector(part, part, backwards) for part in parts])

    def is_positive(self, count: Any) -> Any:
        return self.builder.icmp_signed(">", count, count.type(0))

    def transposed(self, rows: list[Any]) -> list[Any]:
        """A square of vectors, by swapping the corners of ever larger squares within it."""
        rows, kind = list(rows), ir.VectorType(ir.IntType(32), BLOCK)
        for span in (2**power for power in range(BLOCK.bit_length() - 1)):
            upper = [lane + (BLOCK - span if lane & span else 0) for lane in range(BLOCK)]
            masks = kind(upper), kind([lane + span for lane in upper])
            for i in (i for i in range(BLOCK) if not i & span):
                a, b = rows[i], rows[i + span]
                rows[i], rows[i + span] = (self.builder.shuffle_vector(a, b, m) for m in masks)
        return rows

    def _in_pair(self, lines: Any, n: Any, block: Any) -> list[Any]:
        places = [self.at(lines, (k, n), (BLOCK, block)) for k in (0, 1)]
        return [self.builder.bitcast(place, _REALS.as_pointer()) for place in places]

    def _parts(self, pointer: Any, block: Any) -> list[Any]:
        places = [self.at(pointer, (2 * BLOCK, block), part) for part in (0, BLOCK)]
        return [self.builder.bitcast(place, _REALS.as_pointer()) for place in places]


def _emitted(body: Callable[..., None]) -> Any:
    """Let compiled code call `body`, which runs once to emit its instructions."""

    def generate(_: Any, builder: Any, __: Any, values: Any) -> None:
        body(_Code(builder), *codegen.unpack_tuple(builder, values[0]))

    def typed(_: Any, *arguments: Any) -> Any:
        return types.void(types.StarArgTuple(tuple(map(types.unliteral, arguments)))), generate

    return intrinsic(typed)


def _split(code: _Code, x: list[_Block], p: Any, twiddles: Any, target: Any) -> None:
    """The first pass, for blocks that lie an eighth of the length apart from block p on."""
    first, *others = _dft(x)
    y = [first] + [z * code.read(twiddles, code.index((7, p), k)) for k, z in enumerate(others)]
    for group in range(_BLOCKS_PER_NUMBER):
        square = y[BLOCK * group :][:BLOCK]
        parts = (code.transposed([getattr(z, part) for z in square]) for part in ("real", "imag"))
        for lane, (real, imag) in enumerate(zip(*parts, strict=True)):
            place = code.index((RADIX, p), _BLOCKS_PER_NUMBER * lane + group)
            code.write(target, place, _Block(code.builder, real, imag))


def _eighths(code: _Code, p: Any, eighth: Any) -> list[Any]:
    return [code.index((k, eighth), p) for k in range(RADIX)]


@_emitted
def first_pass(
    code: _Code, x: Any, n: Any, factors: Any, stride: Any, twiddles: Any, to: Any
) -> None:
    """Begin the transform of n real numbers, each times its factor, and followed by zeros.

    Its eighths lie `stride` numbers apart. Each eighth of the factors begins a block.
    """
    eighth = code.builder.udiv(code.index(stride, BLOCK - 1), stride.type(BLOCK))
    with code.loop(eighth) as p:
        blocks = []
        for k, block in enumerate(_eighths(code, p, eighth)):
            place = code.index((k, stride), (BLOCK, p))
            left = code.index(n, (-1, place))
            place = code.builder.select(code.is_positive(left), place, place.type(0))
            values = vectors.read(code.builder, code.at(x, place), BLOCK, left)
            blocks.append(code.read(factors, block).scaled(values))
        _split(code, blocks, p, twiddles, to)


def middle_pass(radix: int) -> Any:
    """From 8 · stride transforms of radix · m numbers each, to radix times as many of m."""

    def body(code: _Code, source: Any, m: Any, stride: Any, roots: Any, to: Any) -> None:
        wide = code.index((_BLOCKS_PER_NUMBER, stride))
        with code.loop(m) as p:
            twiddles = [code.read_one(roots, code.index((k, p, stride))) for k in range(1, radix)]
            with code.loop(wide) as q:
                places = [code.index(q, (p, wide), (k, m, wide)) for k in range(radix)]
                for k, y in enumerate(_dft([code.read(source, place) for place in places])):
                    place = code.index(q, (radix, p, wide), (k, wide))
                    code.write(to, place, y * twiddles[k - 1] if k else y)

    return _emitted(body)


@_emitted
def convolution_pass(
    code: _Code, source: Any, factors: Any, eighth: Any, twiddles: Any, to: Any
) -> None:
    """End one transform, and begin that of its conjugate times some factors."""
    with code.loop(eighth) as p:
        blocks = _eighths(code, p, eighth)
        y = _dft([code.read(source, block) for block in blocks])
        x = [z.conjugate() * code.read(factors, block) for z, block in zip(y, blocks, strict=True)]
        _split(code, x, p, twiddles, to)


@_emitted
def last_pass(code: _Code, source: Any, factors: Any, eighth: Any, y: Any, m: Any) -> None:
    """End a transform, and keep the real parts of its first m values times their factors."""
    with code.loop(eighth) as p:
        blocks = _eighths(code, p, eighth)
        for z, block in zip(_dft([code.read(source, b) for b in blocks]), blocks, strict=True):
            _keep(code, z, factors, block, y, m)


@_emitted
def real_parts(code: _Code, source: Any, factors: Any, blocks: Any, y: Any, m: Any) -> None:
    """The same for a transform that the middle passes have ended."""
    with code.loop(blocks) as block:
        _keep(code, code.read(source, block), factors, block, y, m)


def _keep(code: _Code, z: _Block, factors: Any, block: Any, y: Any, m: Any) -> None:
    left = code.index(m, (-BLOCK, block))
    with code.builder.if_then(code.is_positive(left)):
        value = (z * code.read(factors, block)).real
        vectors.write(code.builder, code.at(y, (BLOCK, block)), value, left)


@_emitted
def first_of_pair(
    code: _Code, x: Any, n: Any, factors: Any, eighth: Any, twiddles: Any, to: Any
) -> None:
    """As `first_pass`, for a pair of lines that fill the length."""
    with code.loop(eighth) as p:
        z = [code.read_pair(x, n, b) * code.read(factors, b) for b in _eighths(code, p, eighth)]
        _split(code, z, p, twiddles, to)


@_emitted
def last_of_pair(code: _Code, source: Any, factors: Any, eighth: Any, y: Any, n: Any) -> None:
    """As `last_pass`, but the imaginary parts are kept too, as a second line."""
    with code.loop(eighth) as p:
        blocks = _eighths(code, p, eighth)
        for z, block in zip(_dft([code.read(source, b) for b in blocks]), blocks, strict=True):
            code.write_pair(y, n, block, z * code.read(factors, block))


@_emitted
def with_mirror(code: _Code, x: Any, blocks: Any, centre: Any, factors: Any, y: Any) -> None:
    """y_k = a_k x_k + b_k x_(centre − k) for a pair of lines. The factors are a and then b."""
    n = code.index((BLOCK, blocks))
    with code.loop(blocks) as block:
        near = code.read_pair(x, n, block) * code.read(factors, block)
        far = code.read_pair_backwards(x, n, code.index(centre, (-BLOCK, block)))
        code.write_pair(y, n, block, near + far * code.read(factors, code.index(blocks, block)))


@_emitted
def transpose_square(code: _Code, source: Any, stride: Any, to: Any, to_stride: Any) -> None:
    """Transpose a square of reals, with as many rows as a block has lanes."""
    builder, kind = code.builder, _REALS.as_pointer()
    rows = [builder.bitcast(code.at(source, (k, stride)), kind) for k in range(BLOCK)]
    for k, column in enumerate(
        code.transposed([builder.load(r, align=8, typ=_REALS) for r in rows])
    ):
        builder.store(column, builder.bitcast(code.at(to, (k, to_stride)), kind), align=8)
