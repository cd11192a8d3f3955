"""Every private name of Numba that we use. pyproject.toml bounds Numba's version because of them.

If one of them disappears, importing or compiling fails, and `spdecore.compiled.availability` lets
NumPy take over. This file itself does not import Numba.
"""

import sys
from typing import Any


def compiler_lock() -> Any:
    """The lock that Numba holds while it compiles, or None if Numba has not been imported."""
    return getattr(sys.modules.get("numba.core.compiler_lock"), "global_compiler_lock", None)
