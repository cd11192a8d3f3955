"""Several studies in one CSV file, as the page's plot may show them. See docs/files.md."""

import csv
import io
import json
from collections.abc import Mapping

BESIDE = "beside"
"""The column that names a further study. It is empty in the rows of the main one."""
_LAST_COLUMNS = ("exact", "settings")


def join_studies(main: bytes, others: Mapping[str, bytes]) -> bytes:
    """One table of the files that `Study.save` wrote. Each name must start with a word."""
    if not others:
        return main
    rows = []
    for name, contents in {"": main, **others}.items():
        csv.field_size_limit(max(csv.field_size_limit(), len(contents)))
        table = csv.DictReader(io.StringIO(contents.decode("ascii"), newline=""))
        rows += [{**row, BESIDE: escape_separators(json.dumps(name)[1:-1])} for row in table]
    columns = dict.fromkeys(column for row in rows for column in row)
    file = io.StringIO(newline="")
    first = [column for column in columns if column not in (BESIDE, *_LAST_COLUMNS)]
    writer = csv.DictWriter(file, [*first, BESIDE, *_LAST_COLUMNS])
    writer.writeheader()
    writer.writerows(rows)
    return file.getvalue().encode("ascii")


def escape_separators(written: str) -> str:
    """The same JSON without the characters at which some spreadsheets start another cell."""
    return written.replace(";", r"\u003b").replace("|", r"\u007c")
