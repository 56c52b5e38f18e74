"""The report, and a result in a notebook. A part that fails leaves a note, and the rest stands."""

import warnings
from collections.abc import Callable, Mapping
from functools import partial
from textwrap import shorten
from typing import Any

from markupsafe import Markup

import bnp
from bnp._model.errors import InputError
from bnp._model.table import Table
from bnp._solve.instances import reading_notes
from bnp._views import pictures
from bnp._views.facts import result_facts
from bnp._views.markup import NOTEBOOK_ROWS, PIECES, TEMPLATES, table_html
from bnp._views.subject import Subject

MOST_ROWS = 5000
_NOTEBOOK_LINES = 30
_LONGEST_OPTION = 300

Section = tuple[str, Markup]
"""A title, and its content."""


def report_page(subject: Subject, title: str) -> str:
    family, stored, planned = subject.family, subject.stored, subject.solution is not None
    assert stored is not None
    parts: list[tuple[str, Callable[[], Section]]] = []
    if planned and family.summary:
        parts.append(("summary", partial(_table, subject, family.summary)))
    parts += [(kind, partial(_picture, subject, kind)) for kind in pictures.kinds(subject)]
    if planned:
        parts += [(kind, partial(_page, subject, kind)) for kind in family.pages]
        parts += [(k, partial(_table, subject, make)) for k, make in family.timetables.items()]
        parts.append(("plan", partial(_description, subject)))
    shown = [section for name, make in parts if (section := _section_or_note(name, make, planned))]
    return TEMPLATES.get_template("report.html").render(
        title=title,
        origin=_origin(subject),
        notes=reading_notes(subject.instance, family),
        facts=result_facts(stored),
        warnings=["" if planned else "The result holds no plan.", stored.get("remark")],
        parts=[
            {"name": f"part-{n}", "title": t, "html": html} for n, (t, html) in enumerate(shown)
        ],
        version=bnp.__version__,
    )


def picture_page(figure: Any, title: str) -> str:
    return TEMPLATES.get_template("page.html").render(title=title, body=_image(figure, title))


def notebook_result(subject: Subject) -> str:
    """The facts, a picture, and the beginning of the plan."""
    stored, family = subject.stored, subject.family
    assert stored is not None
    facts = result_facts(stored)
    head = Table("", list(facts), [list(facts.values())], str(stored.get("remark") or ""))

    def picture() -> Section:
        data = pictures.render(pictures.draw(subject, None), "png", 110)
        return "", PIECES.image(data, "The result", "image/png")

    def plan() -> Section:
        if family.timetables:
            table = next(iter(family.timetables.values()))(subject.instance, subject.solution)
            return "", table_html(table, NOTEBOOK_ROWS)
        text = subject.described()
        start = "\n".join(text.split("\n")[:_NOTEBOOK_LINES])[: 100 * _NOTEBOOK_LINES]
        return "", PIECES.preformatted(start + " …" * (start != text))

    parts = [_section_or_note("picture", picture, False)]
    parts += [_section_or_note("plan", plan, False)] if subject.solution is not None else []
    return str(PIECES.in_notebook([table_html(head, 1), *(part[1] for part in parts if part)]))


def _origin(subject: Subject) -> str:
    options = dict((subject.stored or {}).get("options") or {})
    shown = [
        f"{name.replace('_', ' ')}: {shorten(_listed(value), _LONGEST_OPTION, placeholder=' …')}"
        for name, value in {"Problem": subject.family.name, **options}.items()
    ]
    checked = subject.solution is not None and subject.family.check is not None
    return "; ".join(shown) + "." + " The plan has passed the checker." * checked


def _listed(value: Any) -> str:
    if isinstance(value, Mapping):
        return ", ".join(f"{key} = {_listed(entry)}" for key, entry in value.items())
    if isinstance(value, list | tuple):
        return ", ".join(map(_listed, value))
    return "yes" if value is True else "no" if value is False else str(value)


def _section_or_note(
    name: str, make: Callable[[], Section], explain_refusal: bool
) -> Section | None:
    try:
        return make()
    except InputError as error:
        note = f"Not shown: {error.cause}."
        return (_heading(name), PIECES.paragraph(note)) if explain_refusal else None
    except Exception as error:
        cause = f"the part {name!r} failed, and is left out: {type(error).__name__}: {error}"
        warnings.warn(cause, RuntimeWarning, stacklevel=2)
        return _heading(name), PIECES.paragraph(cause[0].upper() + cause[1:], "warning")


def _table(subject: Subject, make: Callable[[Any, Any], Table]) -> Section:
    table = make(subject.instance, subject.solution)
    return table.title, table_html(table, MOST_ROWS)


def _description(subject: Subject) -> Section:
    text = PIECES.preformatted(subject.described())
    return "The plan in words", PIECES.folded("Show", text) if subject.family.timetables else text


def _picture(subject: Subject, kind: str) -> Section:
    figure = pictures.draw(subject, kind)
    title = str(figure.get_label() or f"Picture: {kind.replace('_', ' ')}")
    return title, _image(figure, title)


def _page(subject: Subject, kind: str) -> Section:
    stored: Mapping[str, Any] = subject.stored or {}
    return _heading(kind), PIECES.frame(subject.family.pages[kind](subject.instance, stored), kind)


def _image(figure: Any, description: str) -> Markup:
    return PIECES.image(pictures.render(figure, "svg"), description)


def _heading(kind: str) -> str:
    return kind.replace("_", " ").capitalize()
