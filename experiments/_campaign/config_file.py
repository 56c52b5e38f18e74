"""Reading a config file, and pointing at the line of a key that is wrong."""

from __future__ import annotations

import contextlib
import datetime
import re
import tomllib
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from pydantic import ValidationError

import bnp
from bnp import InputError
from experiments._campaign import schema

Keys = Sequence[str | int]
S = TypeVar("S", bound=schema.Section)

MAX_CHARACTERS = 1_000_000
MAX_DEPTH = 50
_KEY = r"""(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')"""
_DEEP_KEY = re.compile(rf"(?m)(?:^|[{{,])[ \t\[]*+(?:{_KEY}[ \t]*+\.[ \t]*+){{{MAX_DEPTH}}}")
"""tomllib takes time and memory by the square of a dotted key's length."""
_TYPOGRAPHY = str.maketrans("\xa0\u202f\u3000\u201c\u201d\u201e\u2018\u2019", '   """\'\'')
_TEXT_OR_OTHER = re.compile(r"""("(?:[^"\\\n]|\\.)*+"|'[^'\n]*+'|#.*)|[^"'#]+""")
_SECTIONS: dict[str | int, type[schema.Section]] = {
    "methods": schema.Method,
    "reference": schema.Reference,
    "report": schema.Report,
}


@dataclass(frozen=True)
class ConfigFile:
    path: Path
    text: str

    @classmethod
    def read(cls, path: Path) -> ConfigFile:
        text = bnp.read_text(path)
        if len(text) > MAX_CHARACTERS:
            raise InputError("a config holds at most 1,000,000 characters", path)
        if deep := _DEEP_KEY.search(text):
            line = text.count("\n", 0, deep.start()) + 1
            raise InputError(f"the keys are nested more than {MAX_DEPTH} deep", path, line)
        return cls(path, _with_plain_typography(text))

    @property
    def folder(self) -> Path:
        return self.path.absolute().parent

    def config(self, quick: bool = False) -> schema.Config:
        """With `quick`, the [quick] table lies over the rest, and has an output of its own."""
        try:
            data = tomllib.loads(self.text)
        except tomllib.TOMLDecodeError as error:
            raise self._syntax_error(str(error)) from None
        except RecursionError:
            raise InputError("the values are nested too deeply", self.path) from None
        except ValueError:
            raise InputError("a number has thousands of digits", self.path) from None
        self._refuse_dates(data, ())
        full = self.checked(schema.Config, data)
        if full.quick is None:
            if quick:
                raise InputError("--quick needs a [quick] table in the config", self.path)
            return full
        own = {"output": f"{full.output.rstrip('/')}-quick"}
        own["name"] = f"{full.name or self.path.stem} (quick profile)"
        short = self.checked(schema.Config, _overlaid(data | own, full.quick), ("quick",))
        return short if quick else full

    def checked(self, section: type[S], data: dict[str, Any], within: Keys = ()) -> S:
        try:
            return section.model_validate(data)
        except ValidationError as error:
            # A misspelt key also makes the right one missing, so it is the fault to name.
            fault = min(error.errors(), key=lambda fault: fault["type"] != "extra_forbidden")
        keys = (*within, *fault["loc"])
        name = next((key for key in reversed(keys) if isinstance(key, str)), "")
        if fault["type"] == "extra_forbidden":
            holder = _SECTIONS[fault["loc"][0]] if len(fault["loc"]) > 1 else section
            cause = InputError.unknown("key", name, holder.model_fields).cause
            if holder is not schema.Config and name in schema.Config.model_fields:
                cause = f"{name!r} belongs at the top of the file, before the first [table]"
        elif fault["type"] == "missing":
            cause = f"the key {name!r} is missing"
        elif fault["type"] == "value_error":
            cause = f"{name}: {fault['ctx']['error']}"
        else:
            wanted = re.sub(r"a valid dictionary.*", "a table", fault["msg"])
            wanted = re.sub(r"^\w+ should | after validation.*", "", wanted)
            cause = f"{name} must {wanted}, not {str(fault['input'])[:60]!r}"
        raise self.error(cause, *keys)

    def error(self, cause: str, *keys: str | int) -> InputError:
        return InputError(cause, self.path, self._line(keys))

    def unknown(self, kind: str, name: str, known: Iterable[str], *keys: str | int) -> InputError:
        return self.error(InputError.unknown(kind, name, known).cause, *keys)

    @contextlib.contextmanager
    def errors_at(self, *keys: str | int) -> Iterator[None]:
        """Run the block in the config's folder, and report its errors at the line of these keys."""
        try:
            with contextlib.chdir(self.folder):
                yield
        except InputError as error:
            named = re.match(r"unknown [\w ]+ '([^']+)'|(\w+) must", error.cause)
            word = [named[1] or named[2]] if named else []
            raise self.error(str(error), *keys, *word) from None
        except (Exception, SystemExit) as error:
            raise self.error(f"{type(error).__name__}: {error}", *keys) from None

    def _line(self, keys: Keys) -> int | None:
        """Where the keys appear one after the other, as far as they do. tomllib keeps no lines."""
        text = re.sub(r"(?m)^\s*?#.*$", lambda comment: "\n" * comment[0].count("\n"), self.text)
        start, found = 0, None
        for depth, key in enumerate(keys):
            if isinstance(key, int):
                headers = list(re.finditer(rf"\[\[\s*{re.escape(str(keys[depth - 1]))}", text))
                match = headers[key] if key < len(headers) else None
            else:
                pattern = rf"""(?<![\w/-]){re.escape(key)}["']?\s*([=.\],]|$)"""
                # A key of the top level starts its line. A text above may end in the same word.
                leading = depth == 0 and re.search(rf"""(?m)^[ \t\["']*+{pattern}""", text)
                match = leading or re.compile(pattern, re.MULTILINE).search(text, start)
            if match:
                start, found = match.end(), text.count("\n", 0, match.start()) + 1
        return found

    def _syntax_error(self, message: str) -> InputError:
        place = re.search(r" \(at (?:line (\d+), column \d+|end of document)\)", message)
        lines = self.text.split("\n")
        line = int(place[1]) if place and place[1] else len(lines)
        cause = f"this is not valid TOML: {message[: place.start()] if place else message}"
        if "\\" in lines[line - 1]:
            cause += ". Put text with a backslash in 'single quotes'"
        elif re.search(r"=\s*\d+,\d+\s*(#|$)", lines[line - 1]):
            cause += ". Write a decimal with a point, as 0.5, and a list in brackets, as [1, 2]"
        elif re.search("[\u201c\u201d\u2018\u2019\u00a0]", lines[line - 1]):
            cause += ". The line has curly quotes or a no-break space: type plain ones"
        return InputError(cause, self.path, line)

    def _refuse_dates(self, value: Any, keys: Keys) -> None:
        if len(keys) > MAX_DEPTH:
            raise InputError(f"the values are nested more than {MAX_DEPTH} deep", self.path)
        if isinstance(value, (datetime.date, datetime.time)):
            raise self.error(f'put {value} in quotes: "{value}"', *filter(None, keys))
        if isinstance(value, dict):
            for key, item in value.items():
                self._refuse_dates(item, (*keys, key))
        elif isinstance(value, list):
            for item in value:
                self._refuse_dates(item, (*keys, ""))


def _with_plain_typography(text: str) -> str:
    """With plain spaces and quotes for a word processor's, if only then it is TOML."""
    if text.isascii() or _is_toml(text):
        return text
    plain = _TEXT_OR_OTHER.sub(lambda m: m[1] or m[0].translate(_TYPOGRAPHY), text)
    return plain if plain != text and _is_toml(plain) else text


def _is_toml(text: str) -> bool:
    try:
        tomllib.loads(text)
    except (ValueError, RecursionError):
        return False
    return True


def _overlaid(table: Any, over: Any) -> Any:
    """Tables are merged key by key. Anything else, lists included, is replaced."""
    if not isinstance(table, dict) or not isinstance(over, dict):
        return over
    return table | {key: _overlaid(table.get(key), value) for key, value in over.items()}
