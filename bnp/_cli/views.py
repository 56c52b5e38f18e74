"""`plot`, `report` and `timetable`, and the flags of `solve` that write the same files."""

import os
import sys
import traceback
from collections.abc import Callable
from contextlib import redirect_stdout
from functools import partial
from typing import Any

import click

import bnp
from bnp._cli import options
from bnp._cli.problem_flags import ProblemCommand
from bnp._cli.status import Exit
from bnp._cli.stored import given_instance, stored_plan
from bnp._io.writing import require_writable
from bnp._model.errors import InputError
from bnp._model.family import Family
from bnp._views import api


@click.command(
    cls=ProblemCommand,
    options_of=lambda family: family.options,
    lists={"Kinds": lambda family: [*family.plots, "bounds", *family.pages]},
)
@click.argument("file")
@click.argument("result", required=False)
@options.with_flags(
    click.option("--output", required=True, metavar="FILE", help="A .png, .svg, .pdf or .html."),
    click.option("--kind", metavar="NAME", help="Default: the first below that can be drawn."),
    options.problem_flag,
)
def plot(file: str, result: str | None, output: str, kind: str | None, **values: Any) -> None:
    """Draw FILE, or the plan for it in RESULT."""
    api.picture_type(output)
    _require_free([output], file, result)
    stored = None
    if result is None:
        family, instance = given_instance(file, values.pop("problem"), values)
    else:
        family, instance, stored = stored_plan(file, result, values.pop("problem"), values)
    bnp.plot(instance, stored, kind=kind, output=output, problem=family)


@click.command()
@click.argument("file")
@click.argument("result")
@click.option("--output", required=True, metavar="PAGE.html", help="Where to write the page.")
@options.problem_flag
def report(file: str, result: str, output: str, problem: str | None) -> None:
    """Write one self-contained page about the plan in RESULT."""
    api.require_page(output)
    _require_free([output], file, result)
    family, instance, stored = stored_plan(file, result, problem)
    bnp.report(instance, stored, output, title=_title(file), problem=family)


@click.command(cls=ProblemCommand, lists={"Kinds": lambda family: family.timetables})
@click.argument("file")
@click.argument("result")
@click.option("--output", metavar="FILE", help="A .csv or .xlsx. Default: CSV on standard output.")
@click.option("--kind", metavar="NAME", help="Write only this one of the kinds below.")
@options.problem_flag
def timetable(
    file: str, result: str, output: str | None, kind: str | None, problem: str | None
) -> None:
    """Write the timetables of the plan in RESULT."""
    family, instance, stored = stored_plan(file, result, problem)
    if output is not None:
        _require_free(_timetable_paths(output, family, kind), file, result)
    _write_timetables(instance, stored, family, kind, output)


class Extras:
    """The files that `--report` and `--timetable` ask for. Bad paths are refused at once."""

    def __init__(self, values: dict[str, Any], family: Family, file: str) -> None:
        self._page, self._sheets = values.pop("report", None), values.pop("timetable", None)
        self._family, self._file = family, file
        paths = []
        if self._page is not None:
            api.require_page(self._page)
            paths.append(self._page)
        if self._sheets is not None:
            paths += _timetable_paths(self._sheets, family, None)
        _require_free(paths, file, values.get("output"))

    def write(self, instance: Any, result: Any) -> Exit | None:
        """Write each, whatever becomes of the other. Returns the status of a failure."""
        family, failures = self._family, []
        if self._sheets is not None and result.solution is None:
            click.echo(f"bnp: there is no plan, so {self._sheets} was not written", err=True)
        elif self._sheets is not None:
            write = partial(_write_timetables, instance, result, family, None, self._sheets)
            failures.append(_attempt(write, self._sheets))
        if self._page is not None:
            write = partial(bnp.report, instance, result, self._page, title=_title(self._file))
            failures.append(_attempt(partial(write, problem=family), self._page))
        return next(filter(None, failures), None)


def _write_timetables(
    instance: Any, result: Any, family: Family, kind: str | None, output: str | None
) -> None:
    tables = bnp.timetables(instance, result, kind=kind, output=output, problem=family)
    if output is None:
        click.echo(next(iter(tables.values())).csv().replace("\r\n", "\n"), nl=False)
        return
    for name, path in api.timetable_paths(output, list(tables)).items():
        if path != output:
            click.echo(f"bnp: the timetable of the {name} is in {path}", err=True)


def _timetable_paths(output: str, family: Family, kind: str | None) -> list[str]:
    return list(api.timetable_paths(output, api.timetable_kinds(family, kind)).values())


def _require_free(paths: list[str], file: str, result: str | None) -> None:
    for path in paths:
        require_writable(path, source=file)
        if result is not None and os.path.realpath(path) == os.path.realpath(result):
            raise InputError("this would overwrite the result", path)


def _title(file: str) -> str:
    return f"Plan for {os.path.basename(file)}"


def _attempt(write: Callable[[], object], path: str) -> Exit:
    try:
        with redirect_stdout(sys.stderr):
            write()
    except InputError as error:
        click.echo(f"bnp: error: {error}", err=True)
        return Exit.USAGE
    except Exception:
        traceback.print_exc()
        click.echo(f"bnp: {path} could not be made. The result stands", err=True)
        return Exit.FAULT
    return Exit.OK
