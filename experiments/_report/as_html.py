"""One page that needs no other file, no script and no network."""

from __future__ import annotations

import base64
from collections.abc import Mapping
from html import escape

from experiments._report.curves import Figure
from experiments._report.document import Document
from experiments._report.table import FLAGGED, Table

_OPEN_ROWS = 300
_STYLE = """
body { font: 15px/1.45 system-ui, sans-serif; color: #1c1c1c; background: #fff;
       max-width: 72rem; margin: 2rem auto; padding: 0 1rem }
nav { display: flex; flex-wrap: wrap; gap: .2rem 1.2rem }
a { color: #005a8f }
h2 { font-size: 1.15rem; margin: 2.2rem 0 .5rem }
.scroll { overflow: auto; max-height: 85vh; width: fit-content; max-width: 100% }
table { border-collapse: collapse; font-variant-numeric: tabular-nums }
thead { position: sticky; top: 0; background: #eef1f4 }
th, td { padding: .2rem .7rem; text-align: left; white-space: nowrap }
th[colspan] { text-align: center }
td.long { white-space: normal; min-width: 22rem }
tr.block td { border-top: 1px solid #ccd2d8 }
tbody tr:hover { background: #f5f7f9 }
.n { text-align: right }
.flagged, #contradictions h2 { color: #b00020 }
.note { color: #555; font-size: .87rem; max-width: 50rem }
.warning { background: #fff4d6; border-left: 4px solid #e69f00; padding: .4rem .8rem }
img { width: 50rem; max-width: 100% }
"""


def page(document: Document, pictures: Mapping[str, bytes]) -> str:
    """`pictures` holds each figure's SVG by name."""
    parts: list[Table | Figure] = [*document.overview, *document.figures, *document.details]
    lines = [
        '<!DOCTYPE html>\n<html lang="en">\n<meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f"<title>{escape(document.title)}</title>\n<style>{_STYLE}</style>",
        f"<h1>{escape(document.title)}</h1>",
        *(f'<p class="warning">{escape(warning)}</p>' for warning in document.warnings),
        "<nav>",
        *(f'<a href="#{part.name}">{escape(part.title)}</a>' for part in parts),
        "</nav>",
    ]
    for part in parts:
        content = _table(part) if isinstance(part, Table) else _image(part, pictures[part.name])
        lines += [f'<section id="{part.name}">\n<h2>{escape(part.title)}</h2>', content]
        lines += [f'<p class="note">{escape(part.note)}</p>'] * bool(part.note) + ["</section>"]
    return "\n".join([*lines, "</html>\n"])


def _image(figure: Figure, svg: bytes) -> str:
    data = base64.b64encode(svg).decode()
    return f'<img alt="{escape(figure.title)}" src="data:image/svg+xml;base64,{data}">'


def _table(table: Table) -> str:
    shared = "".join(f'<th colspan="{n}">{escape(over)}</th>' for over, n in table.spans())
    aligned = [' class="n"' if column.spec else "" for column in table.columns]
    titles = (f"<th{a}>{escape(c.title)}</th>" for c, a in zip(table.columns, aligned, strict=True))
    lines = ['<div class="scroll" tabindex="0"><table><thead>', f"<tr>{shared}</tr>" * bool(shared)]
    lines += [f"<tr>{''.join(titles)}</tr></thead><tbody>"]
    for number, (cells, texts) in enumerate(zip(table.rows, table.printed, strict=True)):
        line = '<tr class="block">' if number in table.block_starts else "<tr>"
        for cell, text, style in zip(cells, texts, aligned, strict=True):
            content = f"<b>{escape(text)}</b>" if cell.best else escape(text)
            if FLAGGED in cell.mark:
                content = f'<span class="flagged">{content}</span>'
            style = ' class="long"' if len(text) > 60 else style
            line += f"<td{style}>{content}</td>"
        lines.append(line + "</tr>")
    grid = "\n".join([*lines, "</tbody></table></div>"])
    if len(table.rows) <= _OPEN_ROWS:
        return grid
    return f"<details><summary>{len(table.rows):,} rows</summary>{grid}</details>"
