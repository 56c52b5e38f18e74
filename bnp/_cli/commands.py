"""The commands. Each returns its exit status."""

import dataclasses
import traceback
import warnings
from collections.abc import Callable, Iterable
from typing import Any

import click

import bnp
from bnp._cli import options, output, views
from bnp._cli.comparison import DEFAULT_SECONDS, Comparison
from bnp._cli.data import data
from bnp._cli.problem_flags import ProblemCommand, take_options
from bnp._cli.progress import progress_display
from bnp._cli.simulate import simulate
from bnp._cli.status import Exit
from bnp._cli.stop_number import service, trade_off
from bnp._cli.stored import given_instance, stored_plan
from bnp._cli.verify import verify
from bnp._io.plugins import load
from bnp._io.writing import require_apart, require_writable, write_text
from bnp._model.errors import InvalidPlan, RemarkWarning, SolveError
from bnp._model.family import Family
from bnp._model.settings import Tuning
from bnp._solve import instances, registry


def _parameters(family: Family) -> list[str]:
    """The problem's own, and then the engine's, each with its default."""
    groups = filter(None, [family.parameters, Tuning])
    defaults = {f.name: f.default for group in groups for f in dataclasses.fields(group)}
    pairs = {**defaults, **family.tuning}.items()
    return [f"{name}={str(v).lower() if isinstance(v, bool) else v}" for name, v in pairs]


def _computing(methods_of: Callable[[Family], Iterable[str]]) -> Any:
    return cli.command(
        cls=ProblemCommand,
        options_of=lambda family: family.options,
        lists={"Methods": methods_of},
        details={"Parameters for --set, with their defaults": _parameters},
    )


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
@click.version_option(bnp.__version__, prog_name="bnp")
def cli() -> None:
    """Branch-and-price: plans with proofs of how good they are."""


@_computing(lambda family: {"branch-and-price": None, **family.methods})
@click.argument("file")
@options.with_flags(*options.run_flags, *options.search_flags, *options.result_flags)
@options.with_flags(*options.file_flags, *options.tree_flags, *options.pricing_flags)
def solve(file: str, **values: Any) -> Exit:
    """Find the best plan for FILE, and prove it."""
    return _compute(bnp.solve, file, values)


@_computing(registry.bounds_of)
@click.argument("file")
@click.option(
    "--compare",
    is_flag=True,
    help="Compute every bound, and the root with each family of cuts. Then solve, for their gaps. "
    f"The time limit holds for each. Default: {DEFAULT_SECONDS} seconds.",
)
@options.with_flags(*options.run_flags, *options.result_flags, *options.pricing_flags)
def bound(file: str, compare: bool, **values: Any) -> Exit:
    """Compute a lower bound for FILE."""
    return _compare(file, values) if compare else _compute(bnp.bound, file, values)


@cli.command(cls=ProblemCommand, options_of=lambda family: family.options)
@click.argument("file")
@click.argument("result")
@options.problem_flag
def check(file: str, result: str, problem: str | None, **values: Any) -> Exit:
    """Check the plan in RESULT against FILE, with no solver involved.

    For vrptw, RESULT may be a CVRPLIB solution file. Only then do the instance's flags apply.
    """
    try:
        family, instance, stored = stored_plan(file, result, problem, values)
        objective = bnp.check(instance, stored, problem=family)
    except InvalidPlan as error:
        click.echo(f"invalid: {error}")
        return Exit.REFUTED
    click.echo(f"valid: the plan keeps every rule, and its objective is {output.figure(objective)}")
    return Exit.OK


@cli.command(cls=ProblemCommand, options_of=lambda family: family.generator_options, default="snmp")
@options.with_flags(
    options.flag("--problem", "NAME", f"{options.PROBLEMS} Default: snmp.", default="snmp"),
    options.seed_flag,
    options.flag("--output", "FILE", "Write the instance to this file. Default: standard output."),
)
def generate(problem: str, seed: int | None, **values: Any) -> Exit:
    """Draw a random instance."""
    family, path = registry.named(problem), values.pop("output")
    given = take_options(values, family.generator_options)
    text = instances.formatted(bnp.generate(family, seed=seed or 0, **given), family)
    if path is None:
        click.echo(text, nl=False)
    else:
        write_text(path, text)
    return Exit.OK


for _command in (views.plot, views.report, views.timetable, service, simulate, trade_off, verify):
    cli.add_command(_command)
cli.add_command(data)


def _compare(file: str, values: dict[str, Any]) -> Exit:
    family, instance = given_instance(file, values.pop("problem"), values)
    as_json, path, quiet, observer = map(values.pop, ("as_json", "output", "quiet", "observer"))
    if path is not None:
        require_writable(path, source=file)
    values["parameters"] = options.parameter_values(values.pop("set"))
    warnings.simplefilter("ignore", RemarkWarning)
    with progress_display(quiet, observer and load("observer", observer)) as show:
        comparison = Comparison.of(instance, family, values | {"observer": show})
    output.deliver(comparison, None if as_json else comparison.readable(), path)
    for remark in comparison.remarks():
        click.echo(f"bnp: {remark}", err=True)
    return comparison.exit_status()


def _compute(function: Callable[..., Any], file: str, values: dict[str, Any]) -> Exit:
    family, instance = given_instance(file, values.pop("problem"), values)
    written = {name: values.get(name) for name in ("output", "report", "timetable")}
    require_apart(values.get("checkpoint"), "checkpoint", **written)
    if proof := values.get("certificate"):
        require_apart(proof, "certificate", **written)
        require_writable(proof, source=file)
    extras = views.Extras(values, family, file)
    as_json, path, quiet, observer = map(values.pop, ("as_json", "output", "quiet", "observer"))
    if path is not None:
        require_writable(path, source=file)
    values["parameters"] = options.parameter_values(values.pop("set"))
    warnings.simplefilter("ignore", RemarkWarning)
    try:
        with progress_display(quiet, observer and load("observer", observer)) as show:
            result = function(instance, problem=family, observer=show, **values)
    except SolveError as error:
        if error.__cause__ is not None:
            traceback.print_exception(error.__cause__)
        click.echo(f"bnp: the solve broke off: {error}", err=True)
        result = error.result
    saved, text = False, None
    try:  # Files come first, since printing can block. No failure here may cost the result.
        saved = output.save(result, path)
    finally:
        try:
            failure = extras.write(instance, result)
            text = None if as_json else output.readable(result, family, instance)
        finally:
            output.show(text or output.as_json(result), saved)
    if result.remark:
        click.echo(f"bnp: {result.remark}", err=True)
    if proof and "certificate_bytes" not in result.statistics:
        failure = Exit.USAGE
    return output.exit_status(result) or failure or Exit.OK
