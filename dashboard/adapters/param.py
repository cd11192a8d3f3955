"""Two things that param offers only under private names."""

from collections.abc import Iterable
from contextlib import AbstractContextManager

import param
from param.parameterized import _syncing


def keeping_links(owner: param.Parameterized, names: Iterable[str]) -> AbstractContextManager[None]:
    """Within this block, setting these parameters leaves them linked to their widgets."""
    return _syncing(owner, names)


class UncheckedString(param.String):
    """Gets a text box as a `String` does, but takes any value. Its owner checks the value."""

    def _validate(self, value: object) -> None:
        pass
