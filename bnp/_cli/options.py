"""The flags that several commands share, and how their text becomes keyword arguments."""

from __future__ import annotations

import json
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import click

from bnp._model.errors import InputError
from bnp._model.family import Family, Option
from bnp._solve import registry

Command = Callable[..., Any]

problem_flag = click.option(
    "--problem",
    metavar="NAME",
    help=f"{', '.join(registry.BUILT_IN)}, or your own module:name. Default: by the content.",
)

seed_flag = click.option("--seed", type=int, metavar="N", help="Default: 0.")
json_flag = click.option(
    "--json", "as_json", is_flag=True, help="Print the result as one JSON object."
)
result_flags = (
    json_flag,
    click.option("--output", metavar="FILE", help="Write the result there, as JSON."),
    click.option("--quiet", is_flag=True, help="Show no progress."),
)

run_flags = (
    problem_flag,
    click.option("--method", metavar="NAME", help="See below."),
    click.option("--time-limit", type=float, metavar="SECONDS", help="Compiling is not counted."),
    seed_flag,
    click.option("--pricers", metavar="NAME,NAME", help="Built-in ones, or your module:name."),
    click.option("--separators", metavar="NAME,NAME", help="Sources of cuts."),
    click.option("--observer", metavar="NAME", help="Your module:name, told of all progress."),
    click.option("--debug", is_flag=True, help="Check every answer of a pricer. It is slower."),
    click.option("--set", "parameters", multiple=True, metavar="NAME=VALUE", help="A parameter."),
    *result_flags,
)

search_flags = (
    click.option("--node-limit", type=int, metavar="N", help="Stop after this many nodes."),
    click.option("--gap", type=float, metavar="FRACTION", help="Stop at this gap: 0.05 is 5%."),
    click.option("--threads", type=int, metavar="N", help="Default: 1, which is reproducible."),
    click.option("--branching", metavar="NAME,NAME", help="Rules, in the order to try them."),
    click.option("--node-selection", metavar="NAME", help="best-bound (default) or depth-first."),
    click.option("--heuristics", metavar="NAME,NAME", help="Primal heuristics in the tree."),
    click.option("--tree", metavar="FILE.svg", help="Draw the search tree there."),
    click.option("--certificate", metavar="PROOF", help="Write a proof there, for bnp verify."),
    click.option("--checkpoint", metavar="STATE", help="Save the solve there, and go on from it."),
    click.option(
        "--checkpoint-interval", type=float, metavar="SECONDS", help="Default: from 1 to 60."
    ),
)


def with_flags(*flags: Callable[[Command], Command]) -> Callable[[Command], Command]:
    def decorate(command: Command) -> Command:
        for flag in reversed(flags):
            command = flag(command)
        return command

    return decorate


def family_flags(options_of: Callable[[Family], Sequence[Option]]) -> list[Any]:
    """A flag for each option of a built-in family, and `--option` for those of a user's."""
    owners: dict[str, dict[str, Option]] = {}
    for family in map(registry.named, registry.BUILT_IN):
        for option in options_of(family):
            owners.setdefault(option.name, {})[family.name] = option
    flags = [
        click.option(
            _flag(name),
            f"own_{name}",
            default=None,
            is_flag=all(o.parse is bool for o in options.values()),
            multiple=any(o.repeats for o in options.values()),
            metavar="N" if all(o.parse is int for o in options.values()) else "VALUE",
            help=_merged_help(options),
        )
        for name, options in owners.items()
    ]
    generic = click.option("--option", multiple=True, metavar="NAME=VALUE", help="Of your problem.")
    return [*flags, generic]


def _merged_help(options: Mapping[str, Option]) -> str:
    """Each text once, after the families that it is for."""
    families: dict[str, list[str]] = {}
    for family, option in options.items():
        families.setdefault(option.help, []).append(family)
    return " ".join(f"[{', '.join(names)}] {text}" for text, names in families.items())


def take_options(values: dict[str, Any], known: Sequence[Option]) -> dict[str, Any]:
    """Remove the values of `family_flags` from a command's, and parse those that were given."""
    texts = {name[4:]: values.pop(name) for name in list(values) if name.startswith("own_")}
    texts |= named_values("--option", values.pop("option"))
    by_name = {option.name: option for option in known}
    options = {}
    for name, text in texts.items():
        if text is None or text == ():
            continue
        if name not in by_name:
            raise InputError.unknown("option", name, by_name)
        parsed = [_parsed(by_name[name], t) for t in (text if isinstance(text, tuple) else [text])]
        options[name] = parsed if by_name[name].repeats else parsed[-1]
    return options


def _parsed(option: Option, text: Any) -> Any:
    if option.parse is bool and str(text).lower() in ("false", "no", "0"):
        return False
    try:
        return option.parse(text)
    except (ValueError, ArithmeticError):
        wanted = "a whole number" if option.parse is int else "another kind of value"
        raise InputError(f"{_flag(option.name)} takes {wanted}, not {text!r}") from None


def parameter_values(pairs: Iterable[str]) -> dict[str, Any]:
    """Numbers, `true` and `false` as such, and anything else as text."""
    values: dict[str, Any] = {}
    for name, text in named_values("--set", pairs).items():
        try:
            values[name] = json.loads(text.lower())
        except ValueError:
            values[name] = text
    return values


def named_values(flag: str, pairs: Iterable[str]) -> dict[str, str]:
    parsed = {}
    for pair in pairs:
        name, equals, text = pair.partition("=")
        if not equals:
            raise InputError(f"{flag} takes NAME=VALUE, not {pair!r}")
        parsed[name.strip().replace("-", "_")] = text.strip()
    return parsed


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")
