"""Reading a command's instance: under its flags, or under the options of a result file."""

from __future__ import annotations

from typing import Any

import click

from bnp._cli.options import take_options
from bnp._io.json import Json
from bnp._io.reading import read_text
from bnp._model.errors import InputError
from bnp._model.family import Family
from bnp._solve import instances


def given_instance(file: str, problem: str | None, values: dict[str, Any]) -> tuple[Family, Any]:
    """The family and the instance. The family's flags are taken out of `values`."""
    family, text = instances.opened(file, problem)
    instance = instances.parsed(family, text, file, take_options(values, family.options))
    for note in instances.reading_notes(instance, family):
        click.echo(f"bnp: {file}: {note}", err=True)
    return family, instance


def stored_plan(file: str, result: str, problem: str | None) -> tuple[Family, Any, dict[str, Any]]:
    """The family, the instance under the result's options, and the result."""
    stored = _stored_result(result)
    family, text = instances.opened(file, problem)
    if stored.get("problem", family.name) != family.name:
        raise InputError(f"the result is for {stored['problem']!r}, not {family.name!r}", result)
    try:
        instance = instances.parsed(family, text, file, stored.get("options", {}))
    except InputError as error:
        if error.line is None and stored.get("options"):
            raise InputError(f"with its options on {file}, {error.cause}", result) from None
        raise
    return family, instance, stored


def _stored_result(path: str) -> dict[str, Any]:
    text = read_text(path)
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
