"""A kind of problem as the command line and the launcher know it: files, methods and bounds."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from pathlib import Path

    from bnp._model.problem import Number, Problem
    from bnp._model.session import Session
    from bnp._model.table import Table


@dataclass(frozen=True)
class Option:
    """A keyword of a reader or a generator. `waiting_laps` is `--waiting-laps` in a shell."""

    name: str
    """The keyword."""
    parse: Callable[[str], Any]
    """Turns the flag's text into a value. With `bool`, the flag takes no text."""
    help: str = ""
    """What `--help` says of it."""
    repeats: bool = False
    """Whether its flag may be given several times. Its value is then a list."""
    metavar: str | None = None
    """The kind of value as `--help` shows it, such as `SECONDS`. The default follows `parse`."""


@dataclass(frozen=True, kw_only=True)
class Family:
    """A kind of problem as the command line and the launcher know it.

    Only `name`, `parse` and `formulate` are required.
    """

    name: str
    """As results state it."""
    parse: Callable[..., Any]
    """`(text, **options)` to an instance. An `InputError` needs no path: `bnp.read` adds it."""
    formulate: Callable[..., Problem]
    """`(instance)`, or `(instance, parameters)` if the family has parameters."""
    options: Sequence[Option] = ()
    """The keywords of `parse`. An instance keeps them as `instance.options`, for results."""
    parameters: type | None = None
    """A dataclass with a bool, int, float or str default for every field."""
    tuning: Mapping[str, Any] = field(default_factory=dict)
    """The family's own defaults for the engine's parameters."""
    instance_type: type | None = None
    """The class of its instances, by which an installed family is found."""
    recognises: Callable[[str], bool] | None = None
    """Whether a file's text is meant to be of this family, be it faulty or not."""
    attach: Callable[[str, Path], str] | None = None
    """`(text, folder)` to the text with the files that it names, such as a map.

    `parse` gets that text. Attaching twice must change nothing."""
    format: Callable[[Any], str] | None = None
    """`(instance)` to the text that `parse` reads back."""
    check: Callable[[Any, Any], Number] | None = None
    """`(instance, solution)` to the objective; raises `InvalidPlan`.

    It also serves a `Problem` that has no check of its own."""
    parse_solution: Callable[[Any, str], Any] | None = None
    """`(instance, text)` to the solution in another program's file, or to None if it is none.

    `bnp check` and the views then take such a file in place of a result."""
    verify: Callable[[Callable[[Mapping[str, Any]], Any], Any], Mapping[str, Any]] | None = None
    """`(read, path)` to what a certificate proves. `read(options)` gives the instance."""
    describe: Callable[[Any, Any], str] | None = None
    """`(instance, solution)` to text for people."""
    remark: Callable[[Any, Any], str | None] | None = None
    """`(instance, result)` to what the user should know beyond its status, if anything."""
    generate: Callable[..., Any] | None = None
    """`(seed, **options)` to an instance."""
    generator_options: Sequence[Option] = ()
    """The keywords of `generate`."""
    methods: Mapping[str, Callable[[Session], None]] = field(default_factory=dict)
    """Further ways to solve. One that is named `branch-and-price` replaces the default."""
    bounds: Mapping[str, Callable[[Session], bool]] = field(default_factory=dict)
    """Each says whether it converged. The first is the default. Every family also has `root`."""
    plots: Mapping[str, Callable[[Any, Any], Any]] = field(default_factory=dict)
    """`(instance, solution or None)` to a Matplotlib figure. The first is the default."""
    pages: Mapping[str, Callable[[Any, Mapping[str, Any]], str]] = field(default_factory=dict)
    """`(instance, result as its JSON object)` to a self-contained HTML page."""
    timetables: Mapping[str, Callable[[Any, Any], Table]] = field(default_factory=dict)
    """`(instance, solution)` to a table, for spreadsheets and the report."""
    summary: Callable[[Any, Any], Table] | None = None
    """`(instance, solution)` to the table that opens the report."""


CUSTOM = Family(name="custom", parse=str, formulate=lambda itself: itself)
