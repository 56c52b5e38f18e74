"""The statements of an OPL data file: `name = value;`, with numbers in lists up to two deep."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from bnp import InputError
from bnp.problems.vrptw._instance import MAX_CUSTOMERS
from bnp.problems.vrptw.formats._text import MAX_LINES, amounts

_MOST_ITEMS = MAX_CUSTOMERS + 1
_MOST_NUMBERS = _MOST_ITEMS * (_MOST_ITEMS + 10)
_MOST_STATEMENTS = 20

_COMMENT = re.compile(r"//[^\n]*|/\*.*?(\*/|\Z)", re.S)
_TOKEN = re.compile(r"[\[\]=;]|[^\[\]=;\s,][^\[\]=;]*")
_NAME = re.compile(r"[A-Za-z_]\w{0,50}")
_MIXED = re.compile(r"\d,\d[\d.]{0,20}[ \t]{1,20}\d|\d[ \t]{1,20}[\d.]{1,20},\d")

Token = tuple[str, int]
"""A bracket, `=`, `;`, or all that stands between two of them; and its line. The last is empty."""


@dataclass
class Value:
    line: int
    depth: int = 0
    items: list[Any] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)
    """Where each item starts."""


def statements(text: str) -> dict[str, Value]:
    tokens = _tokens(_without_comments(text))
    values: dict[str, Value] = {}
    numbers_left = _MOST_NUMBERS
    for token, line in tokens:
        if not token:
            break
        if not values:  # A title may stand above the first statement.
            *title, token = token.rstrip().split("\n")
            line += len(title)
        name = token.strip()
        if not _NAME.fullmatch(name) or next(tokens)[0] != "=":
            raise InputError(f"expected name = value, not {name[:30]!r}", line=line)
        if name in values:
            raise InputError(f"{name} is given twice, first on line {values[name].line}", line=line)
        values[name] = value = _value(tokens, name, line)
        numbers_left -= sum(map(len, value.items)) if value.depth == 2 else 0
        if numbers_left < 0 or len(values) > _MOST_STATEMENTS:
            raise InputError("the file has more data than any dialect needs", line=line)
    return values


def _value(tokens: Iterator[Token], name: str, start: int) -> Value:
    token, line = next(tokens)
    if token == "[":
        value = _list(tokens, name, start, inner=False)
    else:
        words = token.split(None, 1)
        if len(words) != 1 or token in "]=;":
            raise InputError(f"expected one number or a list after {name} =, then ;", line=line)
        value = Value(start, 0, amounts(words, line), [line])
    token, line = next(tokens)
    if token not in (";", ""):
        raise InputError(f"expected ; after the value of {name}", line=line)
    return value


def _list(tokens: Iterator[Token], name: str, start: int, inner: bool) -> Value:
    value = Value(start)
    while True:
        token, line = next(tokens)
        if token == "]":
            value.depth = value.depth or 1
            return value
        if token in ("=", ";", ""):
            raise InputError(f"a [ of {name} is never closed", line=start)
        depth = 2 if token == "[" else 1
        if value.depth not in (0, depth) or (inner and depth == 2):
            raise InputError(f"a bracket of {name} is missing or out of place", line=line)
        value.depth = depth
        if depth == 2:
            value.items.append(_list(tokens, name, line, inner=True).items)
            value.lines.append(line)
        else:
            _add_numbers(value, token, line)
        if len(value.items) > _MOST_ITEMS:
            raise InputError(
                f"{name} is beyond the limit of {MAX_CUSTOMERS:,} customers", line=line
            )


def _add_numbers(value: Value, token: str, first_line: int) -> None:
    if "," in token and (mixed := _MIXED.search(token[:20_000])):
        line = first_line + token.count("\n", 0, mixed.start())
        raise InputError("a comma here could be a decimal comma: write a point", line=line)
    spaced = token.replace(",", " ")
    words = spaced.split(None, _MOST_ITEMS + 1)[: _MOST_ITEMS + 1]
    lines = [first_line] * len(words)
    if "\n" in spaced.rstrip():
        lines, line, end = [], first_line, 0
        for word in words:
            start = spaced.index(word, end)
            line, end = line + spaced.count("\n", end, start), start + len(word)
            lines.append(line)
    try:
        value.items += amounts(words, first_line)
    except InputError:
        for word, line in zip(words, lines, strict=True):
            amounts([word], line)
        raise
    value.lines += lines


def _tokens(text: str) -> Iterator[Token]:
    line, end = 1, 0
    for match in _TOKEN.finditer(text):
        line += text.count("\n", end, match.start())
        end = match.start()
        yield match[0], line
    while True:
        yield "", line


def _without_comments(text: str) -> str:
    def blank(comment: re.Match[str]) -> str:
        if comment[1] == "":
            line = text.count("\n", 0, comment.start()) + 1
            raise InputError("this comment is never closed", line=line)
        return " " + "\n" * comment[0].count("\n")

    bare, count = _COMMENT.subn(blank, text, MAX_LINES)
    if count == MAX_LINES:
        raise InputError(f"the file has more than the limit of {MAX_LINES:,} comments", line=1)
    return bare
