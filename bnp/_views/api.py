"""`plot`, `report` and `timetables`."""

from __future__ import annotations

import os
from pathlib import Path
from typing import TYPE_CHECKING, Any

from bnp._io.writing import write_bytes, write_text
from bnp._model.errors import InputError
from bnp._model.family import Family
from bnp._model.table import Table
from bnp._views.spreadsheets import as_csv, as_xlsx
from bnp._views.subject import AnyResult, Subject

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Output = str | os.PathLike[str]


def plot(
    instance: Any,
    result: AnyResult | None = None,
    *,
    kind: str | None = None,
    output: Output | None = None,
    problem: str | Family | None = None,
) -> Figure | None:
    """Draw an instance, or its result.

    Args:
        instance: As from `bnp.read` or `bnp.generate`.
        result: A `Result`, or its JSON object. Without one, only the instance is drawn.
        kind: One of the problem's plots or pages, or `"bounds"`. By default, it is the first plot
            that can be drawn; for a plan and an .html `output`, the first page if there is one.
        output: A .png, .svg, .pdf or .html file to write.
        problem: The problem's name or `Family`. By default, the instance's type decides.

    Returns:
        The Matplotlib figure, or None if the `kind` is a page.

    Raises:
        InvalidPlan: The result's plan fails the problem's checker.
        InputError: The kind is unknown or needs a plan, or the file cannot be written.
    """
    file_type = None if output is None else picture_type(output)
    subject = Subject.of(instance, result, problem)
    pages = subject.family.pages
    if output is not None and file_type == "html":
        kind = next(iter(pages), None) if kind is None and subject.solution is not None else kind
        if kind is not None and kind in pages:
            if subject.stored is None or subject.solution is None:
                raise InputError(f"the {kind} needs a result with a plan")
            write_text(output, pages[kind](instance, subject.stored))
            return None
    from bnp._views import pictures
    from bnp._views.pages import picture_page

    figure = pictures.draw(subject, kind)
    if output is not None and file_type == "html":
        write_text(output, picture_page(figure, str(figure.get_label() or Path(output).stem)))
    elif output is not None and file_type is not None:
        write_bytes(output, pictures.render(figure, file_type))
    return figure


def report(
    instance: Any,
    result: AnyResult,
    output: Output,
    *,
    title: str = "Plan",
    problem: str | Family | None = None,
) -> None:
    """Write one HTML page with a result's figures, pictures and timetables.

    The page needs no other file and no network. A part that fails is left out, with a warning.

    Args:
        instance: As from `bnp.read` or `bnp.generate`.
        result: A `Result`, or its JSON object. It need not hold a plan.
        output: The .html file to write.
        title: The page's heading.
        problem: The problem's name or `Family`. By default, the instance's type decides.

    Raises:
        InvalidPlan: The result's plan fails the problem's checker.
        InputError: There is no result, or the file cannot be written.
    """
    from bnp._views.pages import report_page

    require_page(output)
    if result is None:
        raise InputError("a report needs a result")
    write_text(output, report_page(Subject.of(instance, result, problem), title))


def timetables(
    instance: Any,
    result: AnyResult,
    *,
    kind: str | None = None,
    output: Output | None = None,
    problem: str | Family | None = None,
) -> dict[str, Table]:
    """Make a plan's timetables.

    Args:
        instance: As from `bnp.read` or `bnp.generate`.
        result: A `Result` with a plan, or its JSON object.
        kind: The one timetable to make, such as `"vehicles"`. By default, all of the problem's.
        output: A file to write. An .xlsx file gets a sheet for each kind. A .csv file gets the
            first kind, and each other kind goes beside it, as in `plan-riders.csv`.
        problem: The problem's name or `Family`. By default, the instance's type decides.

    Returns:
        The tables, by kind.

    Raises:
        InvalidPlan: The result's plan fails the problem's checker.
        InputError: There is no plan, the kind is unknown, or the file cannot be written.
    """
    subject = Subject.of(instance, result, problem)
    kinds = timetable_kinds(subject.family, kind)
    paths = {} if output is None else timetable_paths(output, kinds)
    if subject.solution is None:
        raise InputError("the result holds no plan, so there is no timetable")
    tables = {k: subject.family.timetables[k](instance, subject.solution) for k in kinds}
    if output is not None and _file_type(output) == "xlsx":
        write_bytes(output, as_xlsx(tables))
    else:
        for name, path in paths.items():
            write_text(path, "\ufeff" + as_csv(tables[name]))  # The mark tells Excel it is UTF-8.
    return tables


def picture_type(path: Output) -> str:
    return _required_type(path, "a picture", ("png", "svg", "pdf", "html"))


def require_page(path: Output) -> None:
    if _file_type(path) != "htm":
        _required_type(path, "a report", ("html",))


def timetable_kinds(family: Family, kind: str | None) -> list[str]:
    if not family.timetables:
        raise InputError(f"the problem {family.name!r} has no timetables")
    if kind is not None and kind not in family.timetables:
        raise InputError.unknown("timetable", kind, family.timetables)
    return list(family.timetables) if kind is None else [kind]


def timetable_paths(output: Output, kinds: list[str]) -> dict[str, str]:
    """Where each kind goes. A CSV file holds one table, so the others go beside it."""
    paths = dict.fromkeys(kinds, os.fspath(output))
    if _required_type(output, "a timetable", ("csv", "xlsx")) == "csv":
        stem, suffix = os.path.splitext(output)
        paths |= {kind: f"{stem}-{kind}{suffix}" for kind in kinds[1:]}
    return paths


def _file_type(path: Output) -> str:
    return Path(path).suffix[1:].lower()


def _required_type(path: Output, what: str, types: tuple[str, ...]) -> str:
    if _file_type(path) not in types:
        endings = " or ".join(f".{name}" for name in types).replace(" or", ",", len(types) - 2)
        raise InputError(f"the name of {what} must end in {endings}", path)
    return _file_type(path)
