"""Markdown, with pipe tables."""

import functools
import re

from experiments._report.document import Document
from experiments._report.table import Table, one_line

_SPECIAL = re.compile(r"[\\`*_\[\]|~#$@]|(?<=www)\.|:(?=//)")
_ENTITIES = str.maketrans({"&": "&amp;", "<": "&lt;", ">": "&gt;"})


def table(table: Table) -> str:
    lines = [
        [_text(column.full_title) for column in table.columns],
        ["---:" if column.spec else ":---" for column in table.columns],
    ]
    for cells, texts in zip(table.rows, table.printed, strict=True):
        shown = zip(cells, map(_text, texts), strict=True)
        lines.append([f"**{text}**" if cell.best else text for cell, text in shown])
    grid = "".join(f"| {' | '.join(line)} |\n" for line in lines)
    return f"## {_text(table.title)}\n\n{grid}" + f"\n{_text(table.note)}\n" * bool(table.note)


def page(document: Document) -> str:
    parts = [f"# {_text(document.title)}\n"]
    parts += [f"**Warning:** {_text(warning)}\n" for warning in document.warnings]
    parts += [table(part) for part in document.overview]
    for figure in document.figures:
        title = _text(figure.title)
        parts.append(
            f"## {title}\n\n![{title}](figures/{figure.name}.svg)\n\n{_text(figure.note)}\n"
        )
    return "\n".join(parts + [table(part) for part in document.details])


@functools.lru_cache(maxsize=2**16)
def _text(text: str) -> str:
    return _SPECIAL.sub(r"\\\g<0>", one_line(text).translate(_ENTITIES))
