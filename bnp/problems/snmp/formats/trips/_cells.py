"""What a cell says: a name, however it was typed, or a number, however it was written."""

import contextlib
import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Sequence
from decimal import Decimal
from functools import cached_property, lru_cache

from bnp import InputError

MAX_NAME = 200

_INVISIBLE = re.compile("[\0-\x08\x0e-\x1b\x7f-\x84\x86-\x9f\xad\u200b\u200e\u200f\u2060\ufeff]")
_SURROGATE = re.compile("[\ud800-\udfff]")
_TYPED = str.maketrans("\u2018\u2019\u02bc“”\u2010\u2011–—−", "'''\"\"-----")
_MARKS = {"\uff0e": ".", "\u066b": ".", "\uff1a": ":"}
_WHOLE = re.compile(r"\+?([0-9]{1,18})(?:[.,]0+)?")
_PLAIN = re.compile(r"[+-]?([0-9]{1,30}([.,][0-9]{0,30})?|[.,][0-9]{1,30})([eE][+-]?[0-9]{1,3})?")
_GROUPED = re.compile(r"([+-]?[1-9][0-9]{0,2}([.,' ])[0-9]{3}(?:\2[0-9]{3})*)(?:([.,])([0-9]+))?")
_PADDED_TIME = re.compile(r"(\d{4}-\d\d-\d\d) 00:00:00|0?(\d+:\d\d)(?::00)?")
_PAGES = (
    *("utf-8", *(f"cp{number}" for number in range(1250, 1258)), "iso8859-2", "mac-roman"),
    *("cp850", "cp866", "cp874", "koi8-r", "cp932", "gb18030", "big5hkscs", "cp949", "euc_jp"),
)


def clean(cell: str) -> str:
    """The cell without stray spaces and invisible characters, and with its accents composed."""
    if not (cell.isascii() and cell.isprintable()):
        cell = unicodedata.normalize("NFC", _SURROGATE.sub("\ufffd", _INVISIBLE.sub("", cell)))
    return " ".join(cell.split())


def name_in(cell: str) -> str:
    """The cell as a name. 1.0 is 1, since a column of numbers with a gap is often saved so."""
    text = clean(cell)
    if len(text) > MAX_NAME:
        raise InputError(f"the name {text[:30]!r}... has more than {MAX_NAME} characters")
    return text[:-2] if text.endswith((".0", ",0")) and text[:-2].isdecimal() else text


@lru_cache(maxsize=4096)
def key_of(name: str) -> str:
    """The same for names that differ only in case, in typography or in how a number is written."""
    text = clean(name)
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).translate(_TYPED)
    whole = _WHOLE.fullmatch(text)
    if whole and not _GROUPED.fullmatch(text):
        return str(int(whole[1]))
    if "e+" in text.lower() and is_number(text) and (value := _plain(text)) == int(value):
        return str(int(value))
    if padded := _PADDED_TIME.fullmatch(text):  # A workbook gives 8:30 as 08:30:00.
        return padded[1] or padded[2]
    return text.casefold()


def is_number(cell: str) -> bool:
    text = typed(cell)
    return bool(_PLAIN.fullmatch(text) or _GROUPED.fullmatch(text))


def number_in(cell: str, decimal_mark: Callable[[], str | None]) -> Decimal | None:
    """The cell's number, or None. `decimal_mark` is called only for a cell such as 1,234."""
    text = typed(cell)
    if grouped := _GROUPED.fullmatch(text):
        digits, between, mark, decimals = grouped.groups()
        if between in ".," and not mark and digits.count(between) == 1:
            if (known := decimal_mark()) is None:
                raise InputError(
                    f"the mark in {text!r} may stand for decimals or thousands: write it as "
                    f"{text.replace(between, '')} or {text}0"
                )
            if known == between:
                return _plain(text)
        if mark == between or len(text) > 60:
            return None
        return Decimal(f"{digits.replace(between, '')}.{decimals or 0}")
    return _plain(text) if _PLAIN.fullmatch(text) else None


@lru_cache(maxsize=4096)
def rough_number(cell: str) -> Decimal | None:
    """The cell's number, with 1.234 taken for a fraction. It serves to compare, not to read."""
    return number_in(cell, lambda: ".")


def decimal_mark_of(cells: Iterable[str]) -> str | None:
    """The decimal mark that these cells show beyond doubt, if they show just one."""
    marks = set()
    for text in map(typed, cells):
        if grouped := _GROUPED.fullmatch(text):
            digits, between, mark, _ = grouped.groups()
            if mark or (between in ".," and digits.count(between) > 1):
                marks.add(mark or ".,".replace(between, ""))
        elif _PLAIN.fullmatch(text):
            marks |= {".", ","} & set(text)
    return marks.pop() if len(marks) == 1 else None


def listed(names: Iterable[str], most: int = 12) -> str:
    """The first names, quoted for a message."""
    quoted = [repr(name[:40]) for name in names]
    more = f" and {len(quoted) - most:,} more" if len(quoted) > most else ""
    return ", ".join(quoted[:most]) + more


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}" + ("" if number == 1 else "s")


class Spellings:
    """Finds a name in a list, exactly if it is there, and otherwise if only one can be meant."""

    def __init__(self, names: Sequence[str]) -> None:
        self._names = names
        self._found: dict[str, int | None] = {name: n for n, name in enumerate(names)}
        self._keys: dict[str, int | None] = {}
        for number, key in enumerate(map(key_of, names)):
            self._keys[key] = None if key in self._keys else number

    def find(self, name: str) -> int | None:
        if name not in self._found:
            place = self._keys.get(key_of(name))
            if place is None and not name.isascii() and self._bytes:
                # The file's code page was detected wrongly, and the user's spelling settles it.
                places = {self._bytes.get(data) for data in _encodings(name.strip())} - {None}
                place = places.pop() if len(places) == 1 else None
            self._found[name] = place
        return self._found[name]

    @cached_property
    def _bytes(self) -> dict[bytes, int]:
        beyond_ascii = ((n, name) for n, name in enumerate(self._names) if not name.isascii())
        return {data: number for number, name in beyond_ascii for data in _encodings(name)}


def _encodings(name: str) -> Iterator[bytes]:
    for page in _PAGES:
        with contextlib.suppress(UnicodeError):
            yield name.encode(page)


def typed(cell: str) -> str:
    """The clean cell, with the digits and punctuation of other scripts as ASCII."""
    text = clean(cell)
    return text if text.isascii() else "".join(map(_ascii_digit, text.translate(_TYPED)[:100]))


def _ascii_digit(letter: str) -> str:
    return str(unicodedata.decimal(letter, _MARKS.get(letter, letter)))


def _plain(text: str) -> Decimal:
    return Decimal(typed(text).replace(",", "."))
