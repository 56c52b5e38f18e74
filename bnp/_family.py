"""A kind of problem as the command line and the launcher know it: files, methods and bounds."""

from __future__ import annotations

import sys
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from bnp._errors import InputError
from bnp._plugins import entry_points, load

if TYPE_CHECKING:
    from pathlib import Path

    from bnp._engine.problem import Number, Problem
    from bnp._engine.session import Session
    from bnp._table import Table

BUILT_IN = {
    "snmp": "bnp.problems.snmp:FAMILY",
    "vrptw": "bnp.problems.vrptw:FAMILY",
    "pdp": "bnp.problems.pdp:FAMILY",
    "agv": "bnp.problems.agv:FAMILY",
}
LAST_RESORT = "snmp"
"""Its files have the least form, so it takes a file only if no other family recognises it."""


@dataclass(frozen=True)
class Option:
    """A keyword of a reader or a generator. `waiting_laps` is `--waiting-laps` in a shell.

    With `bool` to parse it, its flag takes no value.
    """

    name: str
    parse: Callable[[str], Any]
    help: str = ""
    repeats: bool = False
    """Whether its flag may be given several times. Its value is then a list."""


@dataclass(frozen=True, kw_only=True)
class Family:
    """Only `name`, `parse` and `formulate` are required."""

    name: str
    parse: Callable[..., Any]
    """`(text, **options)` to an instance. An `InputError` needs no path: `bnp.read` adds it."""
    formulate: Callable[..., Problem]
    """`(instance)`, or `(instance, parameters)` if the family has parameters."""
    options: Sequence[Option] = ()
    """An instance that takes options keeps them as `instance.options`, for results to record."""
    parameters: type | None = None
    """A dataclass with a bool, int, float or str default for every field."""
    tuning: Mapping[str, Any] = field(default_factory=dict)
    """The family's own defaults for the engine's parameters."""
    instance_type: type | None = None
    recognises: Callable[[str], bool] | None = None
    """Whether a file's text is meant to be of this family, be it faulty or not."""
    attach: Callable[[str, Path], str] | None = None
    """`(text, folder)` to the text with the files that it names, as `parse` then gets it."""
    format: Callable[[Any], str] | None = None
    check: Callable[[Any, Any], Number] | None = None
    """`(instance, solution)` to the objective; raises `InvalidPlan`."""
    verify: Callable[[Callable[[Mapping[str, Any]], Any], Any], Mapping[str, Any]] | None = None
    """`(read, path)` to what a certificate proves. `read(options)` gives the instance."""
    describe: Callable[[Any, Any], str] | None = None
    """`(instance, solution)` to text for people."""
    remark: Callable[[Any, Any], str | None] | None = None
    """`(instance, result)` to what the user should know beyond its status, if anything."""
    generate: Callable[..., Any] | None = None
    """`(seed, **options)` to an instance."""
    generator_options: Sequence[Option] = ()
    methods: Mapping[str, Callable[[Session], None]] = field(default_factory=dict)
    """Ways to solve, besides `branch-and-price`."""
    bounds: Mapping[str, Callable[[Session], bool]] = field(default_factory=dict)
    """Each says whether it converged. The first is the default; with none, there is `root`."""
    plots: Mapping[str, Callable[[Any, Any], Any]] = field(default_factory=dict)
    """`(instance, solution or None)` to a Matplotlib figure. The first is the default."""
    pages: Mapping[str, Callable[[Any, Mapping[str, Any]], str]] = field(default_factory=dict)
    """`(instance, result as its JSON object)` to a self-contained HTML page."""
    timetables: Mapping[str, Callable[[Any, Any], Table]] = field(default_factory=dict)
    """`(instance, solution)` to a table, for spreadsheets and the report."""
    summary: Callable[[Any, Any], Table] | None = None
    """`(instance, solution)` to the table that opens the report."""


CUSTOM = Family(name="custom", parse=str, formulate=lambda itself: itself)


def named(problem: str | Family) -> Family:
    """A built-in or installed family by name, or a user's by `module:name`."""
    if isinstance(problem, Family):
        return problem
    family = load("problem", BUILT_IN.get(problem, problem), BUILT_IN)
    if not isinstance(family, Family):
        raise InputError(f"the problem {problem!r} is no bnp.Family")
    return family


def matching(test: Callable[[Family], bool]) -> list[Family]:
    """The built-in families that pass the test, or else the installed ones that do."""
    found = [family for family in map(named, BUILT_IN) if test(family)]
    return found or [family for family in installed() if test(family)]


def installed() -> list[Family]:
    return [named(name) for name in entry_points("problem")]


def for_solving(instance: Any, problem: str | Family | None) -> Family:
    """The family of an instance, or the one that stands in for that of a bare `Problem`."""
    engine = sys.modules.get("bnp._engine.problem")  # Whoever has a Problem has imported it.
    if engine is not None and isinstance(instance, engine.Problem):
        return CUSTOM
    return of_instance(instance, problem)


def of_instance(instance: Any, problem: str | Family | None) -> Family:
    if problem is not None:
        return named(problem)
    found = matching(
        lambda f: f.instance_type is not None and isinstance(instance, f.instance_type)
    )
    if not found:
        raise TypeError(
            f"expected an instance from bnp.read or a bnp.Problem, not {type(instance).__name__}; "
            "for an instance of your own bnp.Family, pass it as problem=..."
        )
    return found[0]
