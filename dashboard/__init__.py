"""The teaching app behind `panel serve dashboard`, and two functions for notebooks.

Every worker process imports this file, and `panel serve` runs it under another name: hence the
lazy import, by its absolute name.
"""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from dashboard.notebook import plot, show

__all__ = ["plot", "show"]


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module 'dashboard' has no attribute {name!r}")
    import dashboard.notebook

    return getattr(dashboard.notebook, name)


def __dir__() -> list[str]:
    return [*globals(), *__all__]
