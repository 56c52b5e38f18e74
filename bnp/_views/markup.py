"""Pieces of HTML. All text passes through `escape` here."""

from __future__ import annotations

import base64
from collections.abc import Iterable, Mapping
from html import escape
from typing import Any

from bnp._model.table import Table
from bnp._views.facts import figure

NOTEBOOK_ROWS = 30
_LONGEST_CELL, _FOLDED_CELL = 60, 24

_STYLE = """
body { font: 15px/1.5 system-ui, sans-serif; color: #1c1c1c; background: #fff;
       max-width: 58rem; margin: 2rem auto; padding: 0 1rem; overflow-wrap: anywhere }
h1 { font-size: 1.6rem; margin: 0 0 .3rem }
h2 { font-size: 1.15rem; margin: 2.2rem 0 .6rem; break-after: avoid }
nav { display: flex; flex-wrap: wrap; gap: .2rem 1.2rem }
a { color: #005a8f }
dl { display: flex; flex-wrap: wrap; gap: .6rem 2rem; margin: 1.2rem 0; padding: .8rem 1rem;
     background: #f2f5f8; border-radius: 6px }
dt { color: #555; font-size: .85rem }
dd { margin: 0; font-size: 1.15rem; font-weight: 600 }
.scroll { overflow: auto; max-height: 34rem; width: fit-content; max-width: 100% }
table { border-collapse: collapse; font-variant-numeric: tabular-nums; overflow-wrap: normal;
        font-size: .93rem }
thead { position: sticky; top: 0; background: #e6ebf0 }
th, td { padding: .2rem .7rem; text-align: left; vertical-align: top }
td { white-space: nowrap }
details[open] { white-space: normal; min-width: 14rem }
tbody tr { border-bottom: 1px solid #e6ebf0 }
.n { text-align: right }
.note { color: #555; font-size: .87rem }
.warning { background: #fff4d6; border-left: 4px solid #e69f00; padding: .4rem .8rem }
pre { white-space: pre-wrap; overflow: auto; max-height: 34rem; font-size: .87rem }
img { width: 100%; max-height: 95rem; object-fit: contain }
iframe { width: 100%; height: 46rem; border: 1px solid #ccd2d8 }
@media print { nav, iframe { display: none } .scroll, pre { max-height: none; overflow: visible }
               thead { position: static } img { max-height: 22cm } }
"""


def document(title: str, body: Iterable[str]) -> str:
    """A page that needs no other file and no network."""
    head = [
        '<!DOCTYPE html>\n<html lang="en">\n<meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        '<link rel="icon" href="data:,">',
        f"<title>{escape(title)}</title>\n<style>{_STYLE}</style>\n<h1>{escape(title)}</h1>",
    ]
    return "\n".join([*head, *body, "</html>\n"])


def sections(contents: Iterable[tuple[str, str]]) -> list[str]:
    """Links to the sections, and then each under its title."""
    parts = [(f"part-{n}", escape(title), html) for n, (title, html) in enumerate(contents)]
    links = "".join(f'<a href="#{name}">{title}</a>' for name, title, _ in parts)
    shown = [f'<section id="{n}"><h2>{title}</h2>\n{html}</section>' for n, title, html in parts]
    return [f"<nav>{links}</nav>", *shown]


def paragraph(text: str, style: str = "note") -> str:
    return f'<p class="{style}">{escape(text)}</p>' if text else ""


def preformatted(text: str) -> str:
    return f"<pre>{escape(text)}</pre>"


def folded(summary: str, html: str) -> str:
    return f"<details><summary>{_inert(summary)}</summary>{html}</details>"


def definitions(facts: Mapping[str, str]) -> str:
    pairs = (f"<div><dt>{escape(k)}</dt><dd>{escape(v)}</dd></div>" for k, v in facts.items())
    return f"<dl>{''.join(pairs)}</dl>" if facts else ""


def image(data: bytes, media_type: str, description: str) -> str:
    source = f"data:{media_type};base64,{base64.b64encode(data).decode()}"
    return f'<img alt="{escape(description)}" src="{source}">'


def frame(page: str, title: str) -> str:
    """Another page within this one, with its styles and scripts kept to itself."""
    attributes = f'title="{escape(title)}" sandbox="allow-scripts" srcdoc="{escape(page)}"'
    return f"<iframe {attributes}></iframe>"


def grid(table: Table, most_rows: int) -> str:
    rows = table.rows[:most_rows]
    styles = [
        ' class="n"' * any(isinstance(row[column], int | float) for row in rows)
        for column in range(len(table.columns))
    ]

    def line(tag: str, cells: Iterable[Any]) -> str:
        pairs = zip(styles, cells, strict=True)
        return f"<tr>{''.join(f'<{tag}{s}>{_cell(cell)}</{tag}>' for s, cell in pairs)}</tr>"

    body = "\n".join(line("td", row) for row in rows)
    cut = f"These are the first {len(rows):,} of {len(table.rows):,} rows."
    return (
        f'<div class="scroll" tabindex="0"><table><thead>{line("th", table.columns)}</thead>\n'
        f"<tbody>{body}</tbody></table></div>"
        f"{paragraph(cut if len(rows) < len(table.rows) else '')}{paragraph(table.note)}"
    )


def notebook_table(table: Table) -> str:
    return in_notebook(f"<h4>{escape(table.title)}</h4>{grid(table, NOTEBOOK_ROWS)}")


def in_notebook(html: str) -> str:
    """The classes keep MathJax from setting `$x$` as a formula."""
    return f'<div class="tex2jax_ignore mathjax_ignore">{html}</div>'


def _cell(value: Any) -> str:
    if value is None:
        return ""
    text = figure(value) if isinstance(value, float) else str(value)
    if len(text) <= _LONGEST_CELL:
        return _inert(text)
    return folded(text[:_FOLDED_CELL] + "…", _inert(text))


def _inert(text: str) -> str:
    """A notebook's MathJax does not look across elements, whichever classes it honours."""
    return escape(text).replace("$", "<span>$</span>")
