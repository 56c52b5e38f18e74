"""The flags that several commands share, and how their text becomes keyword arguments."""

import json
from collections.abc import Callable, Iterable
from typing import Any

import click

from bnp._cli.problem_flags import named_values
from bnp._solve import registry

Command = Callable[..., Any]


def flag(name: str, metavar: str, text: str, **more: Any) -> Callable[[Command], Command]:
    """A flag that takes a value of the kind `metavar`."""
    return click.option(name, metavar=metavar, help=text, **more)


PROBLEMS = f"{', '.join(registry.BUILT_IN)}, or your own module:name."
problem_flag = flag("--problem", "NAME", f"{PROBLEMS} Default: told from the file's content.")
seed_flag = flag("--seed", "N", "The seed of all random choices. Default: 0.", type=int)
json_flag = click.option(
    "--json", "as_json", is_flag=True, help="Print the result as one JSON object."
)
result_flags = (
    json_flag,
    flag("--output", "FILE", "Also write the result to this file, as JSON."),
    click.option("--quiet", is_flag=True, help="Show no progress."),
)

run_flags = (
    problem_flag,
    flag("--method", "NAME", "One of the methods below. Default: the first."),
    seed_flag,
    flag("--time-limit", "SECONDS", "Stop after this time. Compiling is not counted.", type=float),
)

search_flags = (
    flag("--node-limit", "N", "Stop after this many nodes.", type=int),
    flag("--gap", "FRACTION", "Stop at this gap: 0.05 is 5%.", type=float),
    flag("--threads", "N", "Threads to use. Default: 1, which is reproducible.", type=int),
)

file_flags = (
    flag("--report", "PAGE.html", "Write a page about the plan."),
    flag("--timetable", "FILE", "Write the plan's timetables, as .csv or .xlsx."),
    flag("--tree", "FILE.svg", "Draw the search tree."),
    flag("--certificate", "FILE", "Write a proof of the result, for bnp verify."),
    flag("--checkpoint", "FILE", "Save the solve in this file, and go on from it if it exists."),
    flag("--checkpoint-interval", "SECONDS", "Between saves. Default: from 1 to 60.", type=float),
)

tree_flags = (
    flag("--branching", "NAME,NAME", "The branching rules, in the order to try them."),
    flag("--node-selection", "NAME", "best-bound (default), depth-first, or your module:name."),
    flag("--heuristics", "NAME,NAME", "The primal heuristics that run in the tree."),
)

pricing_flags = (
    flag("--pricers", "NAME,NAME", "The problem's pricers by name, or your module:name."),
    flag("--stabilisation", "NAME", "Of the duals: adaptive, smoothing, none, or module:name."),
    flag("--separators", "NAME,NAME", "The sources of cuts."),
    flag("--observer", "NAME", "Your module:name, a function that is told of all progress."),
    flag("--set", "NAME=VALUE", "Set a parameter. May be repeated.", multiple=True),
    click.option("--debug", is_flag=True, help="Check every answer of a pricer. It is slower."),
)


def with_flags(*flags: Callable[[Command], Command]) -> Callable[[Command], Command]:
    def decorate(command: Command) -> Command:
        for one in reversed(flags):
            command = one(command)
        return command

    return decorate


def parameter_values(pairs: Iterable[str]) -> dict[str, Any]:
    """Numbers, `true` and `false` as such, and anything else as text."""
    values: dict[str, Any] = {}
    for name, text in named_values("--set", pairs).items():
        try:
            values[name] = json.loads(text.lower())
        except ValueError:
            values[name] = text
    return values
