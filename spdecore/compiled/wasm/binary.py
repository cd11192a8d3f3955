"""WebAssembly's binary format, as far as we need it: chapter 5 of its specification, version 2."""

from collections.abc import Sequence
from typing import NamedTuple

I32, I64, F64, V128 = b"\x7f", b"\x7e", b"\x7c", b"\x7b"


def unsigned(number: int) -> bytes:
    """Seven bits a byte, the lowest first. The eighth says that more follow."""
    low, rest = number & 127, number >> 7
    return bytes([low | 128]) + unsigned(rest) if rest else bytes([low])


def signed(number: int) -> bytes:
    low = number & 127
    return bytes([low]) if -64 <= number < 64 else bytes([low | 128]) + signed(number >> 7)


def place(offset: int = 0) -> bytes:
    """What follows a load or a store: no promise of alignment, and an offset in bytes."""
    return unsigned(0) + unsigned(offset)


_PLAIN = {
    "loop": 0x03,
    "if": 0x04,
    "else": 0x05,
    "end": 0x0B,
    "br_if": 0x0D,
    "call": 0x10,
    "local.get": 0x20,
    "local.set": 0x21,
    "i64.load": 0x29,
    "i32.const": 0x41,
    "i64.const": 0x42,
    "i64.eq": 0x51,
    "i64.ne": 0x52,
    "i64.lt_s": 0x53,
    "i64.gt_s": 0x55,
    "i64.le_s": 0x57,
    "i64.ge_s": 0x59,
    "i32.add": 0x6A,
    "i64.add": 0x7C,
    "i64.sub": 0x7D,
    "i64.mul": 0x7E,
    "i64.div_s": 0x7F,
    "i64.rem_s": 0x81,
    "i64.and": 0x83,
    "i64.xor": 0x85,
    "i64.shl": 0x86,
    "i64.shr_u": 0x88,
    "i32.wrap_i64": 0xA7,
    "i64.extend_i32_u": 0xAD,
    "f64.convert_i64_s": 0xB9,
}
_ON_VECTORS = {
    "v128.load": 0x00,
    "v128.load64_splat": 0x0A,
    "v128.store": 0x0B,
    "v128.const": 0x0C,
    "i64x2.splat": 0x12,
    "f64x2.splat": 0x14,
    "f64x2.eq": 0x47,
    "f64x2.lt": 0x49,
    "f64x2.gt": 0x4A,
    "f64x2.le": 0x4B,
    "f64x2.ge": 0x4C,
    "v128.and": 0x4E,
    "v128.or": 0x50,
    "v128.xor": 0x51,
    "v128.bitselect": 0x52,
    "v128.any_true": 0x53,
    "f64x2.ceil": 0x74,
    "f64x2.floor": 0x75,
    "f64x2.nearest": 0x94,
    "i64x2.shl": 0xCB,
    "i64x2.shr_u": 0xCD,
    "i64x2.add": 0xCE,
    "i64x2.mul": 0xD5,
    "i64x2.gt_s": 0xD9,
    "f64x2.abs": 0xEC,
    "f64x2.neg": 0xED,
    "f64x2.sqrt": 0xEF,
    "f64x2.add": 0xF0,
    "f64x2.sub": 0xF1,
    "f64x2.mul": 0xF2,
    "f64x2.div": 0xF3,
}
OPCODES = {name: bytes([number]) for name, number in _PLAIN.items()} | {
    name: b"\xfd" + unsigned(number) for name, number in _ON_VECTORS.items()
}
NO_RESULT = b"\x40"
"""The type of a block that leaves nothing on the stack."""


class Function(NamedTuple):
    """A function with no result, in bytes."""

    signature: bytes
    body: bytes


def function(parameters: Sequence[bytes], others: Sequence[bytes], code: bytes) -> Function:
    """From the types of its parameters and of its other locals, and its instructions."""
    declared = _listed([unsigned(1) + kind for kind in others])
    return Function(
        b"\x60" + _listed(parameters) + _listed([]), _sized(declared + code + OPCODES["end"])
    )


def module(functions: Sequence[Function], main: int) -> bytes:
    """A module that imports the memory `host.memory`, and exports function `main` as `run`.

    A browser allows only about a hundred memories, so all modules of a worker share one.
    """
    sections = {
        1: [each.signature for each in functions],
        2: [_sized(b"host") + _sized(b"memory") + b"\x02\x00" + unsigned(1)],  # a page or more
        3: [unsigned(index) for index in range(len(functions))],  # each has its own signature
        7: [_sized(b"run") + b"\x00" + unsigned(main)],
        10: [each.body for each in functions],
    }
    parts = [bytes([number]) + _sized(_listed(items)) for number, items in sections.items()]
    return b"\x00asm\x01\x00\x00\x00" + b"".join(parts)


def _listed(items: Sequence[bytes]) -> bytes:
    return unsigned(len(items)) + b"".join(items)


def _sized(contents: bytes) -> bytes:
    return unsigned(len(contents)) + contents
