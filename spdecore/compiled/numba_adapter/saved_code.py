"""Keeps the machine code that Numba makes in our cache folder.

Numba's own cache raises an error for a full disk or a damaged file, needs a source file for each
function, and uses paths that are too long for Windows. Its setting for cache locators would fix
only the paths, and would apply to the user's own functions too. So this class takes its place.
"""

import hashlib
import pickle
from typing import Any

from numba.core import caching, compiler, serialize

from spdecore.support import cache


def digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:20]


def cache_in(entry: str, function: Any) -> None:
    """Let a Numba function that is not yet compiled save its code in an entry of the cache.

    The entry's name must change with everything that the code depends on, apart from the
    function's name and the types of its arguments.
    """
    function._cache = _SavedCode(entry, f"{function.__module__}.{function.__qualname__}")


class _SavedCode(caching.NullCache):
    """One file for each set of argument types."""

    def __init__(self, entry: str, function: str) -> None:
        self._entry, self._function = entry, function

    def load_overload(self, signature: Any, context: Any) -> Any:
        context.refresh()
        saved = cache.read(self._entry, self._file(signature))
        if saved is None:
            return None
        return compiler.CompileResult._rebuild(context, *pickle.loads(saved))

    def save_overload(self, signature: Any, compiled: Any) -> None:
        if compiled.library.has_dynamic_globals:  # addresses that hold in this process only
            return
        cache.write(self._entry, self._file(signature), serialize.dumps(compiled._reduce()))
        cache.prune()

    def _file(self, signature: Any) -> str:
        return digest(f"{self._function}{signature!r}")
