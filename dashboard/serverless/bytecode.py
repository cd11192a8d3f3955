"""Compiles Python for Pyodide beforehand, which saves most of the start-up time.

Bytecode belongs to one version of Python. `bytecode` finds that version, which then runs this
file as a script: so it imports nothing of ours.
"""

import importlib.util
import marshal
import os
import pickle
import shutil
import subprocess
import sys
from functools import cache


@cache
def compiler(version: tuple[int, int]) -> str | None:
    """This Python if it has that version, or else one on the PATH."""
    program = sys.executable if sys.version_info[:2] == version else None
    program = program or shutil.which("python{}.{}".format(*version))
    asked = "import sys; print(sys.implementation.name, sys.version_info[:2])"
    try:
        output = _run([program, "-I", "-c", asked], b"", version) if program else b""
    except (OSError, subprocess.CalledProcessError):
        return None
    return program if output.decode().strip() == f"cpython {version}" else None


def bytecode(sources: dict[str, bytes], version: tuple[int, int], lean: bool) -> dict[str, bytes]:
    """Each source's .pyc, or none without a compiler. If `lean`, with no docstring or assert."""
    if (program := compiler(version)) is None:
        return {}
    payload = pickle.dumps((sources, 2 if lean else 0))
    flags = ["-I", "-W", "ignore", "-X", "no_debug_ranges"]  # columns are a fifth of the size
    return dict(pickle.loads(_run([program, *flags, __file__], payload, version)))


def _run(command: list[str], given: bytes, version: tuple[int, int]) -> bytes:
    chosen = os.environ | {"PYENV_VERSION": "{}.{}".format(*version)}  # for pyenv's shims
    return subprocess.run(command, input=given, capture_output=True, check=True, env=chosen).stdout


def _compiled(name: str, source: bytes, optimize: int) -> bytes:
    """The flag 1 asks an import not to compare it with its source (PEP 552)."""
    code = compile(source, name, "exec", dont_inherit=True, optimize=optimize)
    head = importlib.util.MAGIC_NUMBER + (1).to_bytes(4, "little")
    return head + importlib.util.source_hash(source) + marshal.dumps(code)


if __name__ == "__main__":
    texts, level = pickle.load(sys.stdin.buffer)
    pickle.dump({name: _compiled(name, texts[name], level) for name in texts}, sys.stdout.buffer)
