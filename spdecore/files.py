"""Writes a file whole or not at all."""

import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


@contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Yield a draft to write to, which takes the place of `path` only if the block succeeds.

    The draft is made at once, so a path that cannot be written fails before any long work.
    """
    target = Path(path).resolve()
    if target.is_dir():
        raise ValueError(f"{path} is a folder: give the name of a file.")
    draft = target.with_name(f".{secrets.token_hex(4)}-{target.name}")
    try:
        draft.touch()
    except OSError as error:
        raise ValueError(f"{path} cannot be written ({error.strerror}): choose another.") from None
    try:
        yield draft
        if target.exists():
            draft.chmod(target.stat().st_mode)
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)
