"""The commands. Each returns its exit status."""

from __future__ import annotations

import json
import traceback
from collections.abc import Callable
from typing import Any

import click

import bnp
from bnp import _family, _instances
from bnp._cli import options, output
from bnp._cli.progress import progress_display
from bnp._cli.status import Exit
from bnp._errors import InputError, InvalidPlan, SolveError
from bnp._family import Family
from bnp._files import read_text, require_writable, write_text
from bnp._plugins import load

_BUILT_IN = [_family.named(name) for name in _family.BUILT_IN]
_INSTANCE_FLAGS = options.family_flags(lambda family: family.options)


def _methods_help(names_of: Callable[[Family], list[str]]) -> str:
    return "\n\n".join(
        f"\b\nMethods for {family.name}:\n  " + "\n  ".join(names_of(family))
        for family in _BUILT_IN
    ).replace("\n  ", "\n  (default) ", 1)


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
@click.version_option(bnp.__version__, prog_name="bnp")
def cli() -> None:
    """Branch-and-price: plans with proofs of how good they are."""


@cli.command(epilog=_methods_help(lambda family: ["branch-and-price", *family.methods]))
@click.argument("file")
@options.with_flags(*options.run_flags, *options.search_flags, *_INSTANCE_FLAGS)
def solve(file: str, **values: Any) -> Exit:
    """Find the best plan for FILE, and prove it."""
    return _compute(bnp.solve, file, values)


@cli.command(epilog=_methods_help(lambda family: list(family.bounds)))
@click.argument("file")
@options.with_flags(*options.run_flags, *_INSTANCE_FLAGS)
def bound(file: str, **values: Any) -> Exit:
    """Compute a lower bound for FILE."""
    return _compute(bnp.bound, file, values)


@cli.command()
@click.argument("file")
@click.argument("result")
@options.problem_flag
def check(file: str, result: str, problem: str | None) -> Exit:
    """Check the plan in RESULT against FILE, with no solver involved."""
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
    try:
        objective = bnp.check(instance, stored, problem=family)
    except InvalidPlan as error:
        click.echo(f"invalid: {error}")
        return Exit.REFUTED
    click.echo(f"valid: the plan keeps every rule, and its objective is {output.figure(objective)}")
    return Exit.OK


@cli.command()
@options.with_flags(
    click.option("--problem", default="snmp", metavar="NAME", help="Default: snmp."),
    click.option("--seed", type=int, default=0, metavar="N", help="Default: 0."),
    click.option("--output", metavar="FILE", help="Default: standard output."),
    *options.family_flags(lambda family: family.generator_options),
)
def generate(problem: str, seed: int, **values: Any) -> Exit:
    """Draw a random instance."""
    family, path = _family.named(problem), values.pop("output")
    given = options.take_options(values, family.generator_options)
    text = _instances.formatted(bnp.generate(family, seed=seed, **given), family)
    if path is None:
        click.echo(text, nl=False)
    else:
        write_text(path, text)
    return Exit.OK


def _compute(function: Callable[..., Any], file: str, values: dict[str, Any]) -> Exit:
    family, text = _instances.opened(file, values.pop("problem"))
    instance = _instances.parsed(family, text, file, options.take_options(values, family.options))
    as_json, path, quiet, observer = map(values.pop, ("as_json", "output", "quiet", "observer"))
    if path is not None:
        require_writable(path, source=file)
    values["parameters"] = options.parameter_values(values["parameters"])
    try:
        with progress_display(quiet, observer and load("observer", observer)) as show:
            result = function(instance, problem=family, observer=show, **values)
    except SolveError as error:
        if error.__cause__ is not None:
            traceback.print_exception(error.__cause__)
        click.echo(f"bnp: the solve broke off: {error}", err=True)
        result = error.result
    shown = output.as_json(result) if as_json else output.readable(result, family, instance)
    try:
        if path is not None:
            write_text(path, output.as_json(result) + "\n")
    finally:
        click.echo(shown)
    return output.exit_status(result)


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
