"""Reads CSV as spreadsheets save it: in any encoding, separator and style of number."""

import codecs
import csv
import io
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from decimal import Decimal, InvalidOperation

from spdecore.storage.joined import BESIDE
from spdecore.storage.record import Unreadable

_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def read_rows(data: bytes, columns: Sequence[str]) -> Iterator[tuple[int, dict[str, str]]]:
    """Each row below the header, with its line. Empty rows and other columns are skipped.

    So are the rows of further studies (see `joined`), unless the file holds no others.
    """
    encoding = next(
        (name for mark, name in _BYTE_ORDER_MARKS.items() if data.startswith(mark)), "utf-8-sig"
    )
    text = data.decode(encoding, errors="replace")  # our own text is ASCII, in any code page
    wanted, missing = [column.lower() for column in columns], list(columns)
    for separator in ",;\t|":
        rows = _split(text, separator)
        with suppress(csv.Error):
            for _, cells in rows:
                header = [cell.lower() for cell in cells]
                absent = [column for column in columns if column.lower() not in header]
                missing = min(missing, absent, key=len)
                if not absent:
                    break
        if not missing:
            places = dict(zip(columns, map(header.index, wanted), strict=True))
            found: list[tuple[int, dict[str, str]]] = []
            beside: list[tuple[int, dict[str, str]]] = []
            for line, cells in rows:
                cells += [""] * (len(header) - len(cells))
                is_beside = BESIDE in header and cells[header.index(BESIDE)]
                if any(row := [cells[place] for place in places.values()]):
                    kind = beside if is_beside else found
                    kind.append((line, dict(zip(columns, row, strict=True))))
            yield from found or beside
            return
    raise Unreadable(
        f"no row names the columns {', '.join(missing)}. Give a file that Study.save wrote; "
        "in a spreadsheet, import it with the comma as the separator."
    )


def cell_matches(cell: str, value: str | float | None) -> bool:
    """Whether a cell is `value`, perhaps rounded or with other separators between its digits."""
    if value is None:
        return cell.lower() in ("", "nan", "na", "n/a")
    if isinstance(value, str):
        return cell.lower() == value
    digits = re.sub(r"[\s'’]", "", cell).replace("−", "-")
    for reading in (digits.replace(",", ""), digits.replace(".", "").replace(",", ".")):
        with suppress(InvalidOperation, OverflowError):
            number = Decimal(reading)
            if isinstance(exponent := number.as_tuple().exponent, int):
                last_place = 10.0**exponent
                if abs(float(number) - value) <= last_place / 2 + 1e-14 * abs(value):
                    return True
    return False


def _split(text: str, separator: str) -> Iterator[tuple[int, list[str]]]:
    csv.field_size_limit(max(csv.field_size_limit(), len(text)))  # settings may hold grid values
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True)
    for cells in reader:
        yield reader.line_num, [cell.strip() for cell in cells]
