"""Lets any number of threads share a list of tasks, without leaving compiled code.

Tasks are numbered, and come in phases. A thread takes the next number once all tasks of the phases
before it are done. So a thread that starts late or pauses between tasks delays no other, and
what a task computes does not depend on who takes it.
"""

import ctypes
import sys
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from spdecore.compiled.intrinsics import Pointer, at
from spdecore.compiled.jit import inlined
from spdecore.support import Array

_TAKEN, _DONE, _YIELD = 0, 16, 32  # each has a cache line of its own
_WORD = ir.IntType(64)

if sys.platform == "win32":
    _yield = ctypes.windll.kernel32.SwitchToThread
else:
    _yield = ctypes.CDLL(None).sched_yield


def new_team() -> Array:
    team = np.zeros(_YIELD + 1, np.int64)
    team[_YIELD] = ctypes.cast(_yield, ctypes.c_void_p).value or 0
    return team


@intrinsic
def next_task(_: Any, team: Any) -> Any:
    """The number of the first task that no thread has taken."""

    def generate(_: Any, builder: Any, __: Any, values: Any) -> Any:
        return builder.load_atomic(builder.gep(values[0], [_WORD(_TAKEN)]), "acquire", 8)

    return types.int64(team), generate


@inlined
def take(team: Pointer, task: int, first_of_phase: int) -> bool:
    """Whether this thread got the task. If it is too early for that, another thread may run."""
    if _read(at(team, _DONE)) < first_of_phase:
        _call(team[_YIELD])
        return False
    return _replace(at(team, _TAKEN), task, task + 1)


@intrinsic
def finish(_: Any, team: Any) -> Any:
    """Count one more task as done."""

    def generate(_: Any, builder: Any, __: Any, values: Any) -> None:
        builder.atomic_rmw("add", builder.gep(values[0], [_WORD(_DONE)]), _WORD(1), "seq_cst")

    return types.void(team), generate


@intrinsic
def _read(_: Any, counter: Any) -> Any:
    def generate(_: Any, builder: Any, __: Any, values: Any) -> Any:
        return builder.load_atomic(values[0], "acquire", 8)

    return types.int64(counter), generate


@intrinsic
def _replace(_: Any, counter: Any, old: Any, new: Any) -> Any:
    def generate(_: Any, builder: Any, __: Any, values: Any) -> Any:
        return builder.extract_value(builder.cmpxchg(*values, "seq_cst"), 1)

    return types.boolean(counter, types.int64, types.int64), generate


@intrinsic
def _call(_: Any, address: Any) -> Any:
    def generate(_: Any, builder: Any, __: Any, values: Any) -> None:
        function = ir.FunctionType(ir.IntType(32), []).as_pointer()
        builder.call(builder.inttoptr(values[0], function), [])

    return types.void(types.int64), generate
