"""Reading a command's instance: under its flags, or under the options of a result file."""

from typing import Any

import click

from bnp._cli.problem_flags import take_options
from bnp._io.json import Json
from bnp._io.reading import read_text
from bnp._model.errors import InputError
from bnp._model.family import Family
from bnp._solve import instances


def given_instance(file: str, problem: str | None, values: dict[str, Any]) -> tuple[Family, Any]:
    """The family and the instance. The family's flags are taken out of `values`."""
    family, text = instances.opened(file, problem)
    return family, _noted(family, text, file, take_options(values, family.options))


def _noted(family: Family, text: str, file: str, options: dict[str, Any]) -> Any:
    instance = instances.parsed(family, text, file, options)
    for note in instances.reading_notes(instance, family):
        click.echo(f"bnp: {file}: {note}", err=True)
    return instance


def stored_plan(
    file: str, result: str, problem: str | None, values: dict[str, Any] | None = None
) -> tuple[Family, Any, dict[str, Any]]:
    """The family, the instance under the result's options, and the result.

    Another program's solution file records no options. It gets the family's flags in `values`.
    """
    written = read_text(result)
    family, text = instances.opened(file, problem)
    given = take_options(values, family.options) if values else {}
    if family.parse_solution and not written.lstrip().startswith("{"):
        instance = _noted(family, text, file, given)
        try:
            solution = family.parse_solution(instance, written)
        except InputError as error:
            raise InputError(error.cause, result, error.line) from None
        if solution is None:
            raise InputError("this is no result of bnp solve, and no solution file", result, 1)
        return family, instance, {"solution": solution}
    stored = _stored_result(written, result)
    if given:
        raise InputError("the result records the instance's options: give none with it", result)
    if stored.get("problem", family.name) != family.name:
        raise InputError(f"the result is for {stored['problem']!r}, not {family.name!r}", result)
    try:
        instance = instances.parsed(family, text, file, stored.get("options", {}))
    except InputError as error:
        if error.line is None and stored.get("options"):
            raise InputError(f"with its options on {file}, {error.cause}", result) from None
        raise
    return family, instance, stored


def _stored_result(text: str, path: str) -> dict[str, Any]:
    try:
        stored = Json.parse(text).value
    except InputError as error:
        raise InputError(error.cause, path, error.line) from None
    if not isinstance(stored, dict) or "solution" not in stored:
        raise InputError('this is no result of bnp solve: it has no "solution"', path, 1)
    if not isinstance(stored.get("options", {}), dict):
        raise InputError('the result\'s "options" are not those of an instance', path)
    try:
        instances.require_known_format(stored)
    except InputError as error:
        raise InputError(error.cause, path) from None
    return stored
