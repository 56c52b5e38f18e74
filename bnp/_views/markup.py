"""Writing HTML with Jinja2, which escapes all text. The markup is in `templates/`."""

import base64
from typing import Any

import jinja2
from markupsafe import Markup, escape

from bnp._model.table import Table
from bnp._views.facts import figure

NOTEBOOK_ROWS = 30
_LONGEST_CELL, _FOLDED_CELL = 60, 24

TEMPLATES = jinja2.Environment(
    loader=jinja2.PackageLoader("bnp._views"),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    keep_trailing_newline=True,
)
TEMPLATES.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
TEMPLATES.filters["base64"] = lambda data: base64.b64encode(data).decode()
PIECES: Any = TEMPLATES.get_template("pieces.html").module
"""Its macros, as functions that return `Markup`."""


def render_html(template: str, /, **values: Any) -> str:
    """Fill a Jinja2 template, with every value escaped. Use it for a family's `pages`.

    For the look of bnp's own pages, begin with `{% extends "page.html" %}`, pass a `title`, and
    fill the blocks `body` and `style`. `{% from "pieces.html" import ... %}` offers these macros:

    - `paragraph(text, style="note")`: a note in small print, or a `"warning"`.
    - `image(data, description)`: the bytes of an SVG file, embedded in the page.
    - `grid(header, rows, groups=())`: a table. Each cell is a pair of its text and its CSS class,
      which is `"n"` for a number. `groups` are pairs of a shared heading and its width.
    - `sections(parts)`: links to the parts, which have a `name` and a `title`, and then a section
      for each. A `{% call(part) ... %}` block writes a section's content.

    Args:
        template: The template's text. It is code, so put users' text in `values`.
        **values: The template's variables.

    Returns:
        The HTML.
    """
    return TEMPLATES.from_string(template).render(values)


def table_html(table: Table, most_rows: int) -> Markup:
    rows = table.rows[:most_rows]
    styles = [
        "n" if any(isinstance(row[column], int | float) for row in rows) else ""
        for column in range(len(table.columns))
    ]
    header, *body = (zip(map(_cell, row), styles, strict=True) for row in (table.columns, *rows))
    html: Markup = PIECES.grid(header, body)
    if len(rows) < len(table.rows):
        html += PIECES.paragraph(f"These are the first {len(rows):,} of {len(table.rows):,} rows.")
    return html + PIECES.paragraph(table.note)


def notebook_table(table: Table) -> str:
    return str(PIECES.in_notebook([table_html(table, NOTEBOOK_ROWS)], table.title))


def _cell(value: Any) -> Markup:
    text = "" if value is None else figure(value) if isinstance(value, float) else str(value)
    if len(text) <= _LONGEST_CELL:
        return _without_formulas(text)
    return PIECES.folded(_without_formulas(text[:_FOLDED_CELL] + "…"), _without_formulas(text))


def _without_formulas(text: str) -> Markup:
    """A notebook's MathJax does not look across elements, whichever classes it honours."""
    return escape(text).replace("$", Markup("<span>$</span>"))
