"""Remakes the gallery's thumbnails, the paper's two figures, and the tables in figures.md."""

import re
from pathlib import Path

from dashboard.exports import stills, thumbnails
from dashboard.plans import plot_plan
from dashboard.settings import Settings
from dashboard.settings.gallery import GALLERY
from dashboard.views.chart import Report, Table
from spdecore.support.files import replacing

DOCS = Path(__file__).resolve().parent


def main() -> None:
    stills.require()
    for example in GALLERY:
        write(thumbnails.FOLDER / f"{example}.png", thumbnails.thumbnail(example))
    page = (DOCS / "figures.md").read_text("utf-8")
    for example, entry in GALLERY.items():
        if entry.in_paper:
            settings, _ = Settings.of(example).changed({"ladder": "full"})
            report = plot_plan(settings).compute()
            assert isinstance(report, Report)
            write(DOCS / "images" / f"{example}.png", stills.picture_bytes(report, "png"))
            page = with_tables(page, example, report)
    write(DOCS / "figures.md", page.encode())


def with_tables(page: str, example: str, report: Report) -> str:
    """The page, with new tables between the example's two comments."""
    start, end = f"<!-- {example}: written by make_figures.py -->", f"<!-- end of {example} -->"
    block = "\n\n".join([start, markdown(report.summary), markdown(errors(report.numbers)), end])
    page, found = re.subn(f"{re.escape(start)}.*?{end}", lambda _: block, page, flags=re.DOTALL)
    if not found:
        raise ValueError(f"figures.md has no place for the tables: add {start} and {end}.")
    return page


def errors(numbers: Table) -> Table:
    """The errors, with a row for each N and a column for each scheme."""
    rows = [dict(zip(numbers.columns, row, strict=True)) for row in numbers.rows]
    error = {(row["N"], row["Scheme"]): row["Error"] for row in rows}
    levels, schemes = (dict.fromkeys(keys) for keys in zip(*error, strict=True))
    cells = [[N, *(error.get((N, scheme), "–") for scheme in schemes)] for N in levels]
    return Table(["Error at N", *schemes], cells)


def markdown(table: Table) -> str:
    rule = ["---", *["---:"] * (len(table.columns) - 1)]
    return "\n".join(f"| {' | '.join(row)} |" for row in (table.columns, rule, *table.rows))


def write(path: Path, contents: bytes) -> None:
    path.parent.mkdir(exist_ok=True)
    with replacing(path) as draft:
        draft.write_bytes(contents)
    print(f"{path.parent.name}/{path.name}: {len(contents) / 1000:.0f} kB", flush=True)


if __name__ == "__main__":
    main()
