"""Finds out whether Numba works here, and remembers what does not."""

from collections.abc import Callable, Hashable
from typing import TypeVar

from spdecore.compiled.forking import LOADING

T = TypeVar("T")


class NumbaUnavailable(ImportError):
    """Numba is missing or switched off, or it cannot compile our code."""

    def __init__(self, reason: str) -> None:
        super().__init__(reason)
        self.reason = reason

    def __str__(self) -> str:
        return f"backend is 'numba', but {self.reason}: leave backend out, or use 'numpy'."


_results: dict[Hashable, object] = {}
_failures: dict[Hashable, Exception] = {}


def once(key: Hashable, load: Callable[[], T]) -> T:
    """Import or compile something, unless that was tried under this key before.

    Raises:
        NumbaUnavailable: if it fails, or failed then. A changed Numba can raise any exception.
    """
    if key in _results:  # without waiting for a thread that compiles something else
        return _results[key]  # type: ignore[return-value]
    with LOADING:
        if key not in _results and key not in _failures:
            try:
                _results[key] = load()
            except MemoryError:
                raise
            except Exception as error:
                _failures[key] = error
        if key in _failures:
            raise NumbaUnavailable(_reason(_failures[key])) from _failures[key]
        return _results[key]  # type: ignore[return-value]


def _reason(error: Exception) -> str:
    if isinstance(error, NumbaUnavailable):
        return error.reason
    if isinstance(error, ModuleNotFoundError) and error.name == "numba":
        return "Numba is not installed (python -m pip install numba)"
    first_line = str(error).strip().partition("\n")[0][:200]
    return f"Numba could not compile the solver ({type(error).__name__}: {first_line})"
