"""Reading JSON so that every fault, of syntax or of content, is told with its line."""

from __future__ import annotations

import itertools
import json
import re
from collections.abc import Iterable, Iterator
from typing import Any

from bnp._io.fields import FieldError, Path, number_complaint, path_text, shown
from bnp._model.errors import InputError

MAX_DEPTH = 50
MAX_NUMBER = 10**15
MAX_CONTAINERS = 1_000_000
MAX_VALUES = 5_000_000
MAX_TEXTS = 2_000_000

_SPACE = re.compile(r"[\s,:]*")
_COLON = re.compile(r"\s*:")
_STRING_OR_BRACKET = re.compile(r'"(?:[^"\\]++|\\.)*+"?|([\[{])|([\]}])', re.S)
_STRING_OR_ODD_SPACE = re.compile(r'("(?:[^"\\]++|\\.)*+"?)|[\xa0\u2000-\u200b\u202f\u3000]', re.S)
_ODD_SPACE = re.compile("[\xa0\u2000-\u200b\u202f\u3000]")
_ALL_BUT_STRUCTURE = bytes(set(range(256)) - set(b'"[]{},'))
_MOST_SEARCHED = 200_000
"""Steps spent on finding a fault's line, so that a huge file is still refused at once."""
_REQUIRED: Any = object()


class Json:
    """A value in a JSON text, for a family's reader. Start with `Json.parse(text)`.

    `json[key]` gives an object's value, and `key in json` says whether it has one. Iterating gives
    a list's items. If the value is not what a method asks for, the method raises `InputError` with
    the value's line and path.

    Args:
        value: The value, as Python's `json` module gives it.
        text: The whole text, in which errors look up their line.
        place: The keys and list positions that lead to the value.
    """

    def __init__(self, value: Any, text: str = "", place: Path = ()) -> None:
        self.value, self._text, self._place = value, text, place

    @classmethod
    def parse(cls, text: str) -> Json:
        """The top value of a `text`. A repeated key is refused, and so is a text of huge size."""
        _require_limits(text)
        try:
            return cls(json.loads(text, object_pairs_hook=_without_repeats), text)
        except json.JSONDecodeError as error:
            if _ODD_SPACE.match(text, error.pos):  # As in text that was copied from a web page.
                plain = _STRING_OR_ODD_SPACE.sub(lambda m: m[1] or " ", text, _MOST_SEARCHED)
                if not _ODD_SPACE.match(plain, error.pos):
                    return cls.parse(plain)
            raise InputError(f"this is no JSON: {error.msg}", line=error.lineno) from None
        except _RepeatedKey as error:
            line = _line_of_repeat(text, str(error))
            raise InputError(
                f"an object has the key {str(error)[:40]!r} twice", line=line
            ) from None
        except ValueError:
            raise InputError("the JSON has a number with thousands of digits") from None

    def error(self, cause: str) -> InputError:
        """The error to raise for this value: `tasks[3].load` and then the `cause`."""
        message = f"{path_text(self._place) or 'the file'} {cause}"
        return self.located(FieldError(message))

    def located(self, error: FieldError) -> InputError:
        """The `error` with its line. Its path starts at this value."""
        place = (*self._place, *error.where)
        line = _line(self._text, _offset(self._text, place)) if self._text else None
        return InputError(error.cause, line=line)

    def __contains__(self, key: str) -> bool:
        """Whether an object has the key, with a value other than null."""
        return self._of(dict, "an object").get(key) is not None

    def __getitem__(self, key: str) -> Json:
        return self.get(key, _REQUIRED)

    def get(self, key: str, default: Any = None) -> Json:
        """An object's value under `key`, or `default` if that is missing or null."""
        if key not in self and default is _REQUIRED:
            raise self.error(f"has no {key!r}")
        return Json(self.value[key] if key in self else default, self._text, (*self._place, key))

    def only(self, keys: Iterable[str]) -> Json:
        """This object, if it has no key besides `keys`. A misspelt key is never skipped."""
        known = set(keys)
        for key in self._of(dict, "an object"):
            if key not in known:
                cause = InputError.unknown("key", key[:40], known).cause
                raise self.located(FieldError(cause, (key,)))
        return self

    def __iter__(self) -> Iterator[Json]:
        """The items of a list."""
        items = self._of(list, "a list")
        return (Json(item, self._text, (*self._place, i)) for i, item in enumerate(items))

    def text(self) -> str:
        """The value, which must be text."""
        return str(self._of(str, "text"))

    def number(self, least: float = -MAX_NUMBER, most: float = MAX_NUMBER) -> float:
        """The value, which must be a number from `least` to `most`."""
        if complaint := number_complaint(self.value, least, most):
            raise self.error(complaint)
        return self.value

    def whole(self, least: int = -MAX_NUMBER, most: int = MAX_NUMBER) -> int:
        """The value, which must be a whole number from `least` to `most`. `3.0` counts as 3."""
        if complaint := number_complaint(self.value, least, most, whole=True):
            raise self.error(complaint)
        return int(self.value)

    def _of(self, kind: Any, name: str) -> Any:
        if not isinstance(self.value, kind):
            raise self.error(f"must be {name}, not {shown(self.value)}")
        return self.value


class _RepeatedKey(Exception):
    pass


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for key, value in pairs:
        if key in found:
            raise _RepeatedKey(key)
        found[key] = value
    return found


def _require_limits(text: str) -> None:
    """Before parsing, which takes some 80 bytes for each list, however short its text."""
    data = text.encode(errors="replace").replace(b"\\\\", b"").replace(b'\\"', b"")
    marks = data.translate(None, _ALL_BUT_STRUCTURE)
    if marks.count(b'"') > 2 * MAX_TEXTS:
        raise InputError(f"the JSON has more than the limit of {MAX_TEXTS:,} keys and texts")
    outside = b"".join(marks.replace(b'""', b"").split(b'"')[::2])
    if outside.count(b",") > MAX_VALUES:
        raise InputError(f"the JSON has more than the limit of {MAX_VALUES:,} values")
    brackets = outside.translate(bytes.maketrans(b"[{]}", b"\1\1\xff\xff"), b",")
    depths = itertools.accumulate(memoryview(brackets[: 2 * MAX_CONTAINERS]).cast("b"))
    if max(depths, default=0) > MAX_DEPTH:
        raise InputError(f"the JSON is nested more than {MAX_DEPTH} deep", line=_too_deep(text))
    if brackets.count(1) > MAX_CONTAINERS:
        cause = f"the JSON has more than the limit of {MAX_CONTAINERS:,} lists and objects"
        raise InputError(cause)


def _too_deep(text: str) -> int | None:
    depth = 0
    for match in itertools.islice(_STRING_OR_BRACKET.finditer(text), _MOST_SEARCHED):
        depth += bool(match[1]) - bool(match[2])
        if depth > MAX_DEPTH:
            return _line(text, match.start())
    return None


def _offset(text: str, place: Path) -> int:
    """Where the value at `place` starts, or the nearest one around it that exists."""
    decode = json.JSONDecoder().raw_decode

    def next_value(start: int) -> int:
        space = _SPACE.match(text, start)
        return space.end() if space else start

    at = next_value(0)
    for step in place:
        if text[at] not in "[{":
            break
        inner, index = next_value(at + 1), 0
        while text[inner] not in "]}" and index < _MOST_SEARCHED:
            key: str | int = index
            if text[at] == "{":
                key, end = decode(text, inner)
                inner = next_value(end)
            if key == step:
                break
            inner, index = next_value(decode(text, inner)[1]), index + 1
        else:
            break
        at = inner
    return at


def _line(text: str, offset: int) -> int:
    return text.count("\n", 0, offset) + 1


def _line_of_repeat(text: str, key: str) -> int | None:
    """Where an object first has the key again, unless the search would take long."""
    seen, spelt = [False], json.dumps(key, ensure_ascii=False)
    for match in itertools.islice(_STRING_OR_BRACKET.finditer(text), _MOST_SEARCHED):
        if match[1]:
            seen.append(False)
        elif match[2]:
            seen.pop()
        elif match[0] == spelt and _COLON.match(text, match.end()):
            if seen[-1]:
                return _line(text, match.start())
            seen[-1] = True
        if not seen:
            break
    return None
