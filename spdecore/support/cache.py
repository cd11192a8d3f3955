"""The folder of compiled code: one subfolder for each entry. The least recently used go first.

The cache only saves time. A file that cannot be written is not kept, and one that is damaged
counts as missing, so neither is an error.
"""

import atexit
import hashlib
import os
import secrets
import shutil
import tempfile
from contextlib import suppress
from functools import cache
from pathlib import Path

import platformdirs

FOLDER_SETTING = "SPDECORE_CACHE"
LIMIT_SETTING = "SPDECORE_CACHE_MB"
DEFAULT_LIMIT_MB = 100
LONGEST_PATH = 120
"""The most characters below the root. Windows allows a path 259, and a root may take 128."""
_PREFIX = "compiled-"
_CHECKSUM_BYTES = hashlib.sha256().digest_size


@cache
def root() -> Path:
    """The user's cache folder or, if that cannot be written or lies too deep, a temporary one."""
    folder = Path(os.environ.get(FOLDER_SETTING) or platformdirs.user_cache_dir("spdecore"))
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        tempfile.NamedTemporaryFile(dir=folder, prefix="x" * (LONGEST_PATH - 8)).close()
    except OSError:
        with suppress(OSError):  # on a full disk there may be no temporary folder either
            folder = Path(tempfile.mkdtemp(prefix="spdecore-"))
            atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return folder.resolve()


def read(entry: str, name: str) -> bytes | None:
    """What `write` stored under these names, or None. The entry is marked as just used."""
    folder = _folder(entry)
    try:
        stored = (folder / name).read_bytes()
    except OSError:
        return None
    with suppress(OSError):
        os.utime(folder)
    checksum, contents = stored[:_CHECKSUM_BYTES], stored[_CHECKSUM_BYTES:]
    return contents if hashlib.sha256(contents).digest() == checksum else None


def write(entry: str, name: str, contents: bytes) -> None:
    """Store a file in an entry, after a checksum of its contents, if the disk allows it."""
    folder = _folder(entry)
    with suppress(OSError):
        folder.mkdir(parents=True, exist_ok=True)
        draft = folder / f"{name}.{secrets.token_hex(4)}"
        try:
            draft.write_bytes(hashlib.sha256(contents).digest() + contents)
            draft.replace(folder / name)
        finally:
            draft.unlink(missing_ok=True)


def _folder(entry: str) -> Path:
    return root() / f"{_PREFIX}{entry}"


def prune() -> None:
    """Drop the oldest entries until the rest fit the limit."""
    bytes_left = _limit_mb() * 2**20
    with suppress(OSError):  # another process may be pruning too
        for folder in sorted(root().glob(f"{_PREFIX}*/"), key=os.path.getmtime, reverse=True):
            bytes_left -= _size(folder)
            if bytes_left < 0:
                shutil.rmtree(folder, ignore_errors=True)


def _size(folder: os.PathLike[str]) -> int:
    """Each new formula waits for this over the whole cache, and `rglob` is much slower."""
    with os.scandir(folder) as items:
        return sum(_size(item) if item.is_dir() else item.stat().st_size for item in items)


def _limit_mb() -> float:
    setting = os.environ.get(LIMIT_SETTING) or DEFAULT_LIMIT_MB
    try:
        return float(setting)
    except ValueError:
        raise ValueError(f"{LIMIT_SETTING} is {setting!r}: give a number of megabytes.") from None
