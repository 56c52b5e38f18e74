"""The flags that come from a problem's options, and the commands that take and explain them."""

import numbers
import os
import re
import sys
import textwrap
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import redirect_stdout
from typing import Any

import click

from bnp._model.errors import InputError
from bnp._model.family import Family, Option
from bnp._solve import registry

_KINDS: dict[type, tuple[str, str]] = {
    int: ("N", "a whole number"),
    numbers.Number: ("NUMBER", "a number"),
    os.PathLike: ("FILE", "a path"),
    str: ("TEXT", "text"),
}
"""For each class that parses a value: its kind in the help, and in a message."""


class ProblemCommand(click.Command):
    """It takes the flags of every built-in problem, and those of the one that `--problem` names.

    Its help shows only the named problem's.

    Args:
        options_of: A family's options that this command takes.
        lists: By title, the names that a family offers to this command, such as its methods.
        details: More such lists, which are shown only for a named problem.
        default: The problem that is meant if none is named.
    """

    def __init__(
        self,
        *arguments: Any,
        options_of: Callable[[Family], Sequence[Option]] | None = None,
        lists: Mapping[str, Callable[[Family], Iterable[str]]] | None = None,
        details: Mapping[str, Callable[[Family], Iterable[str]]] | None = None,
        default: str | None = None,
        **keywords: Any,
    ) -> None:
        super().__init__(*arguments, **keywords)
        self._options_of, self._default = options_of or (lambda family: ()), default
        self._lists, self._details = lists or {}, details or {}
        self._takes_any_problem = any(flag.name == "problem" for flag in self.params)
        if options_of and self._takes_any_problem:
            text = "An option of the problem, as an alternative to its flag. May be repeated."
            flag = click.Option(["--option"], multiple=True, metavar="NAME=VALUE", help=text)
            self.params.append(flag)
        self._taken = {"--help", *(name for flag in self.params for name in flag.opts)}
        built_in = {o.name: o for family in _built_in() for o in self._options_of(family)}
        self.params += map(_hidden_flag, built_in.values())

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        name = self._default
        for word, following in zip(args, [*args[1:], None], strict=False):
            flag, equals, value = word.partition("=")
            if flag == "--problem" and self._takes_any_problem:
                name = value if equals else following
        with redirect_stdout(sys.stderr):  # A user's module may print as it is imported.
            ctx.meta["family"] = name and registry.named(name)
        return super().parse_args(ctx, args)

    def get_params(self, ctx: click.Context) -> list[click.Parameter]:
        family = ctx.meta.get("family")
        own = map(_hidden_flag, filter(self._has_flag, self._options_of(family) if family else ()))
        return list({flag.name: flag for flag in [*super().get_params(ctx), *own]}.values())

    def format_epilog(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        family = ctx.meta.get("family")
        if family and (options := self._options_of(family)):
            with formatter.section(f"Options of {family.name}"):
                formatter.write_dl([(self._usage(option), _help(option)) for option in options])
        for title, names_of in {**self._lists, **(self._details if family else {})}.items():
            families = [family] if family else _built_in()
            rows = [(one.name, _listed(names_of(one), formatter.width - 12)) for one in families]
            with formatter.section(title):
                formatter.write_dl(rows)
        if "--option" in self._taken and (not family or family.name == self._default):
            formatter.write_paragraph()
            formatter.write_text(
                f"Each problem has its own options: see {ctx.command_path} --problem NAME --help"
            )

    def _has_flag(self, option: Option) -> bool:
        plain = re.fullmatch(r"[a-z][a-z0-9_]*", option.name)
        return bool(plain) and _flag(option.name) not in self._taken

    def _usage(self, option: Option) -> str:
        kind = option.metavar or _kind(option)[0]
        if not self._has_flag(option):
            return f"--option {option.name}={'true' if option.parse is bool else kind}"
        return _flag(option.name) + ("" if option.parse is bool else f" {kind}")


def take_options(values: dict[str, Any], known: Sequence[Option]) -> dict[str, Any]:
    """Remove the problems' flags from a command's values, and parse those that were given."""
    texts = {name[4:]: values.pop(name) for name in list(values) if name.startswith("own_")}
    texts |= named_values("--option", values.pop("option", ()))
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


def named_values(flag: str, pairs: Iterable[str]) -> dict[str, str]:
    parsed = {}
    for pair in pairs:
        name, equals, text = pair.partition("=")
        if not equals:
            raise InputError(f"{flag} takes NAME=VALUE, not {pair!r}")
        parsed[name.strip().replace("-", "_")] = text.strip()
    return parsed


def _built_in() -> list[Family]:
    return [registry.named(name) for name in registry.BUILT_IN]


def _hidden_flag(option: Option) -> click.Option:
    """Its value stays text, since the file may be what tells whose option it is."""
    names = [_flag(option.name), f"own_{option.name}"]
    switch = option.parse is bool
    return click.Option(names, default=None, is_flag=switch, multiple=not switch, hidden=True)


def _listed(names: Iterable[str], width: int) -> str:
    """Wrapped here, since Click would break a name at its hyphen."""
    return "\b\n" + textwrap.fill(", ".join(names) or "none", width, break_on_hyphens=False)


def _help(option: Option) -> str:
    return f"{option.help} May be repeated." if option.repeats else option.help


def _kind(option: Option) -> tuple[str, str]:
    for kind, words in _KINDS.items():
        if isinstance(option.parse, type) and issubclass(option.parse, kind):
            return words
    return option.name.upper(), "another kind of value"


def _parsed(option: Option, text: Any) -> Any:
    if option.parse is bool and str(text).lower() in ("false", "no", "0"):
        return False
    try:
        return option.parse(text)
    except (ValueError, ArithmeticError):
        raise InputError(f"{_flag(option.name)} takes {_kind(option)[1]}, not {text!r}") from None


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")
