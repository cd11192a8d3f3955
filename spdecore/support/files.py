"""Writes a file whole or not at all."""

import errno
import itertools
import os
import secrets
import time
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

_NO_SPACE = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
_PAUSES = (0.05, 0.1, 0.2, 0.4)
"""Seconds to wait for a locked file. A virus scanner releases it within this time."""


class SavedBeside(PermissionError):
    """A file could not be replaced, so the result has another name, which the message gives."""


@contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Yield a draft to write to, which takes the place of `path` only if the block succeeds.

    The draft is made at once, so a path that cannot be written fails before any long work.
    """
    target = Path(path).resolve()
    draft = _draft(path)
    try:
        yield draft
        if target.exists():
            draft.chmod(target.stat().st_mode)
        _put(draft, target)
    except OSError as error:
        if error.errno in _NO_SPACE:  # the system's own message names no file
            remedy = "free some space, or choose another folder"
            raise OSError(f"{path} cannot be written ({error.strerror}): {remedy}.") from error
        raise
    finally:
        draft.unlink(missing_ok=True)


def check_writable(path: str | os.PathLike[str]) -> None:
    """Fail now if `replacing` would, and leave nothing behind."""
    _draft(path).unlink()


def suffix_of(path: str | os.PathLike[str], allowed: Collection[str]) -> str:
    """The ending that chooses the file's format, in lower case."""
    if not isinstance(path, str | os.PathLike):
        raise ValueError(f"path is a {type(path).__name__}: give the name of a file.")
    suffix = Path(path).suffix.lower()
    if suffix not in allowed:
        raise ValueError(f"{path} names no format for this: end it in {' or '.join(allowed)}.")
    return suffix


def _put(draft: Path, target: Path) -> None:
    """Windows will not replace a file that a program has open. The work is then not thrown away."""
    for pause in _PAUSES:
        with suppress(PermissionError):
            draft.replace(target)
            return
        time.sleep(pause)
    names = (target.with_stem(f"{target.stem} ({number})") for number in itertools.count(2))
    beside = next(name for name in names if not name.exists())
    draft.replace(beside)
    raise SavedBeside(
        f"{target.name} is protected, or open in another program such as Excel, so the result is "
        f"in {beside}. Close {target.name} before the next save."
    )


def _draft(path: str | os.PathLike[str]) -> Path:
    try:
        target = Path(path).resolve()
        if target.is_dir():
            raise ValueError(f"{path} is a folder: give the name of a file.")
        # The name's end keeps the suffix, and leaves room under the limit on a name's length.
        draft = target.with_name(f".{secrets.token_hex(4)}-{target.name[-50:]}")
        draft.touch()
    except OSError as error:
        raise ValueError(f"{path} cannot be written ({error.strerror}): choose another.") from None
    return draft
