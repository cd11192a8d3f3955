"""Results as files. The formats are described in docs/files.md, and old versions must keep loading.

Nothing here pickles, so loading a file never runs code from it.
"""

import os
from collections.abc import Callable
from pathlib import Path
from typing import IO

from spdecore.files import suffix_of
from spdecore.solution import Solution
from spdecore.storage import fields, tables
from spdecore.storage.record import Unreadable
from spdecore.study import Study

_READERS: dict[str, Callable[[IO[bytes]], Solution | Study]] = {
    ".npz": fields.read_npz,
    ".nc": fields.read_netcdf,
    ".csv": tables.read_csv,
}


def load(path: str | os.PathLike[str]) -> Solution | Study:
    """The `Solution` (.npz, .nc) or the `Study` (.csv) that `save` wrote.

    Raises:
        OSError: when the file cannot be opened.
        ValueError: when it is damaged, edited, or from another program or a later version.
    """
    read = _READERS[suffix_of(path, _READERS)]
    with Path(path).open("rb") as file:
        try:
            return read(file)
        except Unreadable as reason:
            raise ValueError(f"{path} cannot be loaded: {reason}") from None
        except MemoryError:
            raise
        except Exception as error:  # on damaged bytes, NumPy and SciPy raise errors of every kind
            raise ValueError(
                f"{path} cannot be loaded: it is damaged, or spdecore did not write it "
                f"({type(error).__name__}: {error}). Save the result again."
            ) from error
