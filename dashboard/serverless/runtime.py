"""Pyodide and its NumPy: the files that a live page includes, each pinned by its hash."""

import hashlib
import os
from pathlib import Path

from spdecore.support import cache

SETTING = "SPDE_RUNTIME"
VERSION = "0.27.7"
PYTHON = (3, 12)
"""The Python that this Pyodide is."""
DISTRIBUTION = f"https://cdn.jsdelivr.net/pyodide/v{VERSION}/full/"
STANDARD_LIBRARY = "python_stdlib.zip"
NUMPY = "numpy-2.0.2-cp312-cp312-pyodide_2024_0_wasm32.whl"
SHA256 = {
    "pyodide.js": "b4cb23a53aba19c221659b9fb40a2f18281d685691dc06647fb0afd0681baf98",
    "pyodide.asm.js": "6b4c90de5b7172873f04f21884d0e9d2274e305fe32116558fe3e4fbe3618d51",
    "pyodide.asm.wasm": "a50dd1843f805a0b7c45b61037ee0d7b26dfe85efe0e18ef95a34ad24e401f5f",
    STANDARD_LIBRARY: "16611534726e5d8ac2bd8f926410b2dcb8d6f49aa24913463533b457a2115c16",
    NUMPY: "ebb61241d962b98b21597d7ce43b67668a6d5bab3acec4fbe958657320d7cd08",
}


class NoRuntime(ValueError):
    """The runtime is not available, or is damaged. The message says how to get it."""


def read_runtime() -> dict[str, bytes]:
    """The files by name: from the folder in SPDE_RUNTIME, or else fetched once and kept."""
    own = os.environ.get(SETTING)
    return read_folder(Path(own).expanduser() if own else _fetched())


def read_folder(folder: Path) -> dict[str, bytes]:
    if missing := [name for name in SHA256 if not (folder / name).is_file()]:
        raise NoRuntime(
            f"{SETTING} is {folder}, which lacks {', '.join(missing)}. "
            f"Download them into it from {DISTRIBUTION}, or unset {SETTING} to have them fetched."
        )
    files = {name: (folder / name).read_bytes() for name in SHA256}
    for name, contents in files.items():
        if hashlib.sha256(contents).hexdigest() != SHA256[name]:
            raise NoRuntime(
                f"{folder / name} is damaged, or is not that of Pyodide {VERSION}: its SHA-256 "
                f"should be {SHA256[name]}. Replace it with {DISTRIBUTION}{name}"
            )
    return files


def _fetched() -> Path:
    """A cached file that has been damaged is fetched again."""
    import pooch

    folder = cache.root() / f"pyodide-{VERSION}"
    for name, digest in SHA256.items():
        try:
            pooch.retrieve(DISTRIBUTION + name, f"sha256:{digest}", name, folder)
        except (OSError, ValueError) as error:
            raise NoRuntime(
                f"A live page needs Pyodide {VERSION}, and {name} {_failure(error, folder)}. "
                f"Or download {', '.join(SHA256)} from {DISTRIBUTION} into a folder, "
                f"and name that folder in {SETTING}."
            ) from error
    return folder


def _failure(error: OSError | ValueError, folder: Path) -> str:
    """What went wrong with a download, and the first remedy."""
    if not isinstance(error, OSError):
        return "arrived damaged. Try again"
    if (response := getattr(error, "response", None)) is not None:
        return (
            f"was refused with HTTP {response.status_code} {response.reason}. "
            "Try again later, or on a network whose proxy allows it"
        )
    if error.errno:  # the errors of `requests` have no number
        return f"could not be saved in {folder} ({error.strerror}). Free some space there"
    return "could not be fetched. Try again with a network"
