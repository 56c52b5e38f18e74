"""One page that needs no other file, no script and no network. `report.html` is its template."""

from collections.abc import Iterator, Mapping
from importlib import resources

import bnp
from experiments._report.document import Document
from experiments._report.table import FLAGGED, Table

_LONGEST_UNWRAPPED = 60


def page(document: Document, pictures: Mapping[str, bytes]) -> str:
    """`pictures` holds each figure's SVG by name."""
    return bnp.render_html(
        resources.files(__package__).joinpath("report.html").read_text(encoding="utf-8"),
        title=document.title,
        warnings=document.warnings,
        parts=[*document.overview, *document.figures, *document.details],
        pictures=pictures,
        header=lambda table: [(c.title, "n" if c.spec else "") for c in table.columns],
        cells=_cells,
    )


def _cells(table: Table) -> Iterator[list[tuple[str, str]]]:
    """Each row's texts, with their CSS classes."""
    for number, (cells, texts) in enumerate(zip(table.rows, table.printed, strict=True)):
        row = []
        for column, cell, text in zip(table.columns, cells, texts, strict=True):
            classes = {
                "n": column.spec,
                "long": len(text) > _LONGEST_UNWRAPPED,
                "block": number in table.block_starts,
                "best": cell.best,
                "flagged": FLAGGED in cell.mark,
            }
            row.append((text, " ".join(filter(classes.get, classes))))
        yield row
