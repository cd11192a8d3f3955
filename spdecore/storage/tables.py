"""A `Study` as CSV, and as a pandas DataFrame.

A spreadsheet rounds numbers and turns text into dates or formulas, but leaves JSON alone. So the
settings are one JSON cell, and each row ends with an exact copy of itself in JSON. Loading takes
the copies, and checks that the cells still show them.
"""

import csv
import json
import os
from collections.abc import Iterator
from typing import IO, Any

import numpy as np

from spdecore.checks import one_of
from spdecore.extras import require
from spdecore.files import replacing, suffix_of
from spdecore.schemes import SCHEMES
from spdecore.storage.record import Unreadable, read_record, write_record
from spdecore.storage.spreadsheets import read_rows, shows
from spdecore.study import Curve, Study

VERSION = 1
COUNTS = ("level", "N", "M", "K", "cost")
MEASURES = ("error", "stderr", "seconds")
FITS = ("order", "order_stderr", "predicted")
COLUMNS = ("scheme", *COUNTS, *MEASURES, *FITS)
_REMEDY = "Load the file as it was saved, or read this one with pandas."


def save(study: Study, path: str | os.PathLike[str]) -> None:
    suffix_of(path, (".csv",))
    with replacing(path) as draft, draft.open("w", encoding="ascii", newline="") as file:
        writer = csv.writer(file)
        writer.writerow([*COLUMNS, "exact", "settings"])
        for index, row in enumerate(_rows(study)):
            writer.writerow([*row, json.dumps(row), "" if index else _record(study)])


def frame(study: Study) -> Any:
    pandas = require("pandas", "Study.to_frame")
    measured = [row for row in _rows(study) if row[1] is not None]
    types = dict.fromkeys(COUNTS, "int64") | dict.fromkeys((*MEASURES, *FITS), "float64")
    table = pandas.DataFrame(measured, columns=COLUMNS).astype(types)
    table.attrs["settings"] = _record(study)
    return table


def read_csv(file: IO[bytes]) -> Study:
    rows = dict(read_rows(file.read(), (*COLUMNS, "exact", "settings")))
    texts = {row["settings"] for row in rows.values()} - {""}
    if len(texts) > 1:
        raise Unreadable("it holds the settings of several studies. Keep one study in a file.")
    record = read_record(texts.pop() if texts else None, "study", VERSION)
    exact = [_exact(line, row) for line, row in rows.items()]
    exact.sort(key=lambda row: row["level"] or 0)
    if len(exact) != sum(max(1, len(levels)) for levels in record["levels"].values()):
        raise Unreadable(f"rows have been added or removed. {_REMEDY}")
    N, M, K = record["reference"]
    return Study(
        **{key: record[key] for key in ("problem", "vary", "seed", "paths")},
        **{key: record[key] for key in ("coupled", "complete", "rounding")},
        reference=(N, M, K),
        notes=tuple(record["notes"]),
        curves={scheme: _curve(scheme, exact, record) for scheme in record["levels"]},
    )


def _rows(study: Study) -> Iterator[list[Any]]:
    """A row for each level. A scheme with no level yet has one row, with no numbers."""
    for scheme, curve in study.items():
        columns = [curve.levels, *(getattr(curve, name) for name in (*COUNTS[1:], *MEASURES))]
        fits = [getattr(curve, name) for name in FITS]
        for i in range(len(curve.levels)):
            yield [scheme, *(None if c is None else c[i].item() for c in columns), *fits]
        if not len(curve.levels):
            yield [scheme, *[None] * len(columns), *fits]


def _record(study: Study) -> str:
    return write_record(
        "study",
        VERSION,
        study.problem,
        vary=study.vary,
        reference=study.reference,
        seed=study.seed,
        paths=study.paths,
        coupled=bool(study.coupled),
        complete=study.complete,
        rounding=study.rounding,
        levels={scheme: curve.levels.tolist() for scheme, curve in study.items()},
        notes=study.notes,
    )


def _exact(line: int, row: dict[str, str]) -> dict[str, Any]:
    try:
        values = dict(zip(COLUMNS, json.loads(row["exact"]), strict=True))
    except (ValueError, TypeError):
        raise Unreadable(f"on line {line}, exact is missing or changed. {_REMEDY}") from None
    for column, value in values.items():
        if not shows(row[column], value):
            saved = "empty" if value is None else f"as {value}"
            raise Unreadable(
                f"on line {line}, {column} is {row[column]!r}, but was saved {saved}. {_REMEDY}"
            )
    return values


def _curve(scheme: str, exact: list[dict[str, Any]], record: dict[str, Any]) -> Curve:
    own = [row for row in exact if row["scheme"] == one_of("scheme", scheme, SCHEMES)]
    rows = [row for row in own if row["level"] is not None]
    if not own or [row["level"] for row in rows] != record["levels"][scheme]:
        raise Unreadable(f"rows of {scheme} have been added or removed. {_REMEDY}")
    levels, N, M, K, cost = (np.array([row[name] for row in rows], int) for name in COUNTS)
    error, stderr, seconds = (np.array([row[name] for row in rows], float) for name in MEASURES)
    return Curve(
        levels=levels,
        N=N,
        M=M,
        K=K,
        cost=cost,
        abscissa=cost if record["vary"] == "effort" else levels,
        error=error,
        stderr=stderr if record["paths"] > 1 else None,
        seconds=seconds,
        **{name: own[0][name] for name in FITS},
    )
