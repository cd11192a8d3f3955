"""Packs the runtime, the libraries and our own code as scripts, which a page holds or links to.

A part is base 64 of gzip of one line of JSON, which lists its files and their lengths, followed by
those files. worker.js undoes that. A script hands the page one piece of a part: unlike a fetch, it
also works from disk.
"""

import hashlib
import io
import json
import re
import zipfile
from collections.abc import Callable
from dataclasses import dataclass
from importlib import metadata
from importlib.util import find_spec
from pathlib import Path, PurePosixPath

from dashboard.exports.page_packing import zipped
from dashboard.serverless import runtime
from dashboard.serverless.bytecode import bytecode, compiler
from spdecore.support import cache

Files = dict[str, bytes]

SLOW_START = (
    "The page would start several times sooner if it were exported with python3.12 on the PATH, "
    "which can compile its libraries beforehand."
)
PIECE_LENGTH = 2**20
LIBRARIES = {
    "sympy": "sympy",
    "mpmath": "mpmath",
    "cachetools": "cachetools",
    "platformdirs": "platformdirs",
    "segno": "segno",
    "markdown_it": "markdown-it-py",
    "mdit_py_plugins": "mdit-py-plugins",
    "mdurl": "mdurl",
}
"""Pure Python, so the installed copies are used. Each import name maps to its distribution."""
_UNUSED = re.compile(
    r"/(tests|benchmarks|_examples|_pyinstaller|include)/|\.(pyi|pxd|a)$"
    r"|^numpy/(f2py|distutils|testing)/"
    r"|^sympy/(categories|crypto|diffgeom|holonomic|liealgebras|stats|vector|parsing/\w+)/"
    r"|^sympy/physics/(?!units/|matrices|__init__)"
    r"|^(dbm|multiprocessing|pydoc_data|tomllib|unittest|wsgiref|xml/(dom|etree)|xmlrpc|zoneinfo)\b"
    r"|^(_pydatetime|_pydecimal|_pyio|aifc|bdb|cgi|cgitb|configparser|doctest|ftplib|imaplib)\."
    r"|^(mailbox|nntplib|optparse|pdb|pickletools|plistlib|profile|pstats|smtplib|trace)\."
    r"|^http/(cookiejar|cookies|server)\.|^logging/(config|handlers)\."
)
_PACKING_MODULES = ("packing", "bytecode")
_NOT_IN_A_BROWSER = re.compile(
    r"^dashboard/(adapters|cli|notebook|server|sphinxext|exports/drawing)/"
)


@dataclass(frozen=True)
class Piece:
    name: str
    """Changes with the contents, so a browser may keep the script forever."""
    encoded: str

    @property
    def script(self) -> str:
        return f'spdePiece("{self.name}", "{self.encoded}");'


def parts() -> list[list[Piece]]:
    """Python itself, the libraries and our code, each in pieces. Raises NoRuntime."""
    files, ours = runtime.read_runtime(), _our_files()
    versions = [metadata.version(name) for name in (*LIBRARIES.values(), "scipy")]
    return [
        _pieces("python", runtime.SHA256, lambda: _python(files)),
        _pieces("libraries", (runtime.SHA256, versions), lambda: _libraries(files)),
        _pieces("spdecore", ours, lambda: _with_bytecode(ours)),
    ]


def names(parts: list[list[Piece]]) -> list[list[str]]:
    return [[piece.name for piece in part] for part in parts]


def starts_slowly() -> bool:
    """Whether each reader's browser will have to compile the libraries."""
    return compiler(runtime.PYTHON) is None


def _pieces(part: str, origin: object, gather: Callable[[], Files]) -> list[Piece]:
    """Packing takes a while, so a part is cached for as long as its `origin` stays the same."""
    packing_code = [
        Path(__file__).with_name(f"{name}.py").read_bytes() for name in _PACKING_MODULES
    ]
    entry = f"{part}-{_digest(repr((origin, packing_code, starts_slowly())))}"
    if cached := cache.read(entry, "letters"):
        encoded = cached.decode()
    else:
        files = gather()
        index = json.dumps([[name, len(contents)] for name, contents in files.items()])
        encoded = zipped(b"".join([index.encode(), b"\n", *files.values()]))
        cache.write(entry, "letters", encoded.encode())
    name = f"{part}-{_digest(encoded)}"
    return [
        Piece(f"{name}-{number}", encoded[start : start + PIECE_LENGTH])
        for number, start in enumerate(range(0, len(encoded), PIECE_LENGTH), 1)
    ]


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:12]


def _python(files: Files) -> Files:
    library = io.BytesIO()
    with zipfile.ZipFile(library, "w") as archive:  # stored: the part is compressed as a whole
        for name, contents in _trimmed(_unzipped(files[runtime.STANDARD_LIBRARY])).items():
            archive.writestr(zipfile.ZipInfo(name), contents)
    own = {name: contents for name, contents in files.items() if name != runtime.NUMPY}
    return own | {runtime.STANDARD_LIBRARY: library.getvalue()}


def _libraries(files: Files) -> Files:
    gathered = _netcdf()
    for package, distribution in LIBRARIES.items():
        gathered |= _installed(package, ".py") | _licences(distribution)
    return _trimmed(gathered) | _trimmed(_unzipped(files[runtime.NUMPY]), lean=False)


def _netcdf() -> Files:
    """All that the page has of SciPy: its writer of NetCDF, which is one file of pure Python."""
    return _licences("scipy") | {
        "scipy/__init__.py": b"",
        "scipy/io.py": (_folder("scipy") / "io" / "_netcdf.py").read_bytes(),
    }


def _our_files() -> Files:
    files = _installed("spdecore", ".py", ".js") | _installed("dashboard", ".py", ".md")
    return {name: text for name, text in files.items() if not _NOT_IN_A_BROWSER.search(name)}


def _trimmed(files: Files, lean: bool = True) -> Files:
    """Only what is used, with bytecode for source. NumPy cannot be `lean`: it reads docstrings."""
    files = {name: contents for name, contents in files.items() if not _UNUSED.search(name)}
    for name, code in bytecode(_sources(files), runtime.PYTHON, lean).items():
        del files[name]
        files[f"{name}c"] = code
    return files


def _with_bytecode(files: Files) -> Files:
    """The source stays, since the kernel is generated from it."""
    tag = "cpython-{}{}".format(*runtime.PYTHON)
    compiled = bytecode(_sources(files), runtime.PYTHON, lean=False)
    paths = {PurePosixPath(name): code for name, code in compiled.items()}
    return files | {f"{p.parent}/__pycache__/{p.stem}.{tag}.pyc": code for p, code in paths.items()}


def _sources(files: Files) -> Files:
    return {name: contents for name, contents in files.items() if name.endswith(".py")}


def _unzipped(contents: bytes) -> Files:
    with zipfile.ZipFile(io.BytesIO(contents)) as archive:
        return {name: archive.read(name) for name in archive.namelist() if not name.endswith("/")}


def _folder(package: str) -> Path:
    spec = find_spec(package)
    assert spec and spec.origin
    return Path(spec.origin).parent


def _installed(package: str, *suffixes: str) -> Files:
    folder = _folder(package)
    paths = sorted(path for suffix in suffixes for path in folder.rglob(f"*{suffix}"))
    return {path.relative_to(folder.parent).as_posix(): path.read_bytes() for path in paths}


def _licences(distribution: str) -> Files:
    return {
        f"licences/{distribution}/{path.name}": Path(str(path.locate())).read_bytes()
        for path in metadata.files(distribution) or ()
        if path.name.startswith("LICEN") and path.parts[0].endswith(".dist-info")
    }
