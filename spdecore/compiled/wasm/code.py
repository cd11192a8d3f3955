"""The function that is being written: its locals, its instructions, its branches and its loops.

Each result goes into a local of its own. The browser's compiler turns those into registers.
"""

from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field

from spdecore.compiled.wasm import binary
from spdecore.compiled.wasm.binary import NO_RESULT, OPCODES, unsigned

Local = bytes
"""A local's number, as instructions encode it."""
Functions = dict[Hashable, binary.Function | None]
"""Those of one module, in the order of their numbers. None keeps the place of one to come."""


@dataclass
class _Draft:
    functions: Functions
    kinds: list[bytes] = field(default_factory=list)
    instructions: bytearray = field(default_factory=bytearray)
    known: dict[bytes, Local] = field(default_factory=dict)
    """The results since the last store, assignment or jump, which need not be made again."""


_draft: ContextVar[_Draft] = ContextVar("draft")
_GET, _SET = OPCODES["local.get"], OPCODES["local.set"]


@contextmanager
def function(functions: Functions, key: Hashable, kinds: Sequence[bytes]) -> Iterator[list[Local]]:
    """What is done inside becomes `functions[key]`. Yields its parameters, of these kinds."""
    functions[key], draft = None, _Draft(functions)
    token = _draft.set(draft)
    try:
        yield [local(kind) for kind in kinds]
    finally:
        _draft.reset(token)
    functions[key] = binary.function(kinds, draft.kinds[len(kinds) :], bytes(draft.instructions))


def module_functions() -> Functions:
    return _draft.get().functions


def local(kind: bytes) -> Local:
    kinds = _draft.get().kinds
    kinds.append(kind)
    return unsigned(len(kinds) - 1)


def compute(kind: bytes, name: str, *operands: Local, immediate: bytes = b"") -> Local:
    """The result of an instruction that changes nothing."""
    draft, spelled = _draft.get(), _encoded(name, operands, immediate)
    if spelled not in draft.known:
        draft.known[spelled] = local(kind)
        draft.instructions += spelled + _SET + draft.known[spelled]
    return draft.known[spelled]


def do(name: str, *operands: Local, immediate: bytes = b"") -> None:
    """An instruction with an effect, and no result."""
    draft = _draft.get()
    draft.instructions += _encoded(name, operands, immediate)
    draft.known.clear()


def _encoded(name: str, operands: Sequence[Local], immediate: bytes) -> bytes:
    return b"".join([_GET + operand for operand in operands]) + OPCODES[name] + immediate


def call(key: Hashable, *arguments: Local) -> None:
    functions = module_functions()
    functions.setdefault(key, None)
    do("call", *arguments, immediate=unsigned(list(functions).index(key)))


@contextmanager
def when(condition: Local) -> Iterator[None]:
    """What is done inside runs if the condition holds or, after `otherwise()`, if it does not."""
    do("if", condition, immediate=NO_RESULT)
    yield
    do("end")


def otherwise() -> None:
    do("else")


@contextmanager
def repeat(condition: Callable[[], Local]) -> Iterator[None]:
    """What is done inside runs while the condition holds."""
    with when(condition()):
        do("loop", immediate=NO_RESULT)
        yield
        do("br_if", condition(), immediate=unsigned(0))
        do("end")
