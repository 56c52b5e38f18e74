"""Reading a result file together with its instance."""

from __future__ import annotations

import json
from typing import Any

from bnp import _instances
from bnp._errors import InputError
from bnp._family import Family
from bnp._files import read_text


def stored_plan(file: str, result: str, problem: str | None) -> tuple[Family, Any, dict[str, Any]]:
    """The family, the instance under the result's options, and the result."""
    stored = _stored_result(result)
    family, text = _instances.opened(file, problem)
    if stored.get("problem", family.name) != family.name:
        raise InputError(f"the result is for {stored['problem']!r}, not {family.name!r}", result)
    try:
        instance = _instances.parsed(family, text, file, stored.get("options", {}))
    except InputError as error:
        if error.line is None and stored.get("options"):
            raise InputError(f"with its options on {file}, {error.cause}", result) from None
        raise
    return family, instance, stored


def _stored_result(path: str) -> dict[str, Any]:
    text = read_text(path)
    try:
        stored = json.loads(text)
    except json.JSONDecodeError as error:
        raise InputError(f"this is no JSON: {error.msg}", path, error.lineno) from None
    except (RecursionError, ValueError):
        raise InputError("the JSON is nested too deeply, or has an endless number", path) from None
    if not isinstance(stored, dict) or "solution" not in stored:
        raise InputError('this is no result of bnp solve: it has no "solution"', path, 1)
    if not isinstance(stored.get("options", {}), dict):
        raise InputError('the result\'s "options" are not those of an instance', path)
    try:
        _instances.require_known_format(stored)
    except InputError as error:
        raise InputError(error.cause, path) from None
    return stored
