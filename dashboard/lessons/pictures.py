"""The pictures beside a lesson. They are inlined, so the server opens no file on request."""

import base64
import posixpath
import re
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import unquote

MAX_PICTURE_BYTES = 3_000_000
"""For all the pictures of one lesson."""

_SUFFIXES = (".png", ".jpg", ".jpeg", ".gif", ".webp", ".svg")
_SIGNATURES = {
    "png": rb"\x89PNG\r\n",
    "jpeg": rb"\xff\xd8\xff",
    "gif": rb"GIF8[79]a",
    "webp": rb"RIFF....WEBP",
    "svg+xml": rb"(\xef\xbb\xbf)?\s*(<[?!].{0,2000}?)?<svg\b",  # in an <img> it runs no script
}


@dataclass
class Pictures:
    folder: Path
    is_shown: dict[str, bool] = field(default_factory=dict)
    """For each file name that the lesson asks for, whether the picture can be shown."""
    bytes_left: int = MAX_PICTURE_BYTES

    def inlined(self, address: str) -> str:
        """A data: URL, or a ValueError that says why there is none."""
        if address.startswith("data:image/"):
            return address
        name = unquote(address).replace("\\", "/")
        if re.match(r"\w+:|/", name) or ".." in name.split("/") or "\0" in name:
            raise ValueError("Put it in the lesson's folder, and write its name from there.")
        if not name.lower().endswith(_SUFFIXES):
            raise ValueError("Use PNG, JPEG, GIF, WebP or SVG.")
        name = posixpath.normpath(name)
        self.is_shown.setdefault(name, False)
        data = self._read(name)
        if len(data) > self.bytes_left:
            raise ValueError(f"A lesson's pictures may have {MAX_PICTURE_BYTES:,} bytes in all.")
        for kind, signature in _SIGNATURES.items():
            if re.match(signature, data, re.S):
                self.bytes_left -= len(data)
                self.is_shown[name] = True
                return f"data:image/{kind};base64,{base64.b64encode(data).decode()}"
        raise ValueError("Its file holds no picture. Save it again as PNG.")

    def _read(self, name: str) -> bytes:
        try:
            path = (self.folder / name).resolve()  # a symbolic link may lead out
            if path.is_relative_to(self.folder.resolve()) and path.is_file():
                with path.open("rb") as file:
                    return file.read(self.bytes_left + 1)
        except (OSError, RuntimeError):  # the second is a loop of symbolic links
            pass
        raise ValueError("The lesson's folder has no such file that can be read.")
